"""Check the solver against finite differences, Langevin paths and the network itself.

The first three solve one equation, and the exit status is 1 if they disagree. The network differs
from that equation by nature; its difference is reported, and does not fail the check. The theory of
whole tweets (as `predict`) stands beside them, with advice on which to trust.
"""

import argparse

import validation
from fpsolver._core.flags import options
from fpsolver._core.flags.outputs import Outputs, add_outputs
from fpsolver._core.flags.status import FAILED, SUCCESS


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, nodes=1e5)
    options.add_numbers(parser, "--ages", "--times", default=[0.1, 1, 10], help="ages of the meme")
    parser.add_argument(
        "--memes", type=options.number, default=1e5, help="size of each sample (default: 1e5)"
    )
    parser.add_argument("--seed", type=options.number, help="fixes the samples (default: random)")
    parser.add_argument("--no-network", action="store_true", help="leave out the network")
    add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    outputs = Outputs(arguments)
    check = validation.cross_check(
        options.model(arguments),
        arguments.ages,
        memes=arguments.memes,
        seed=arguments.seed,
        simulate_network=not arguments.no_network,
    )
    details = ("model", "memes", "seed", "passed", "failures", "findings", "missing")
    outputs.deliver(
        text=check._text(),
        table=check._export(),
        draw=check.plot,
        details={name: getattr(check, name) for name in details},
        appended=check._theories().summary(),
    )
    return SUCCESS if check.passed else FAILED
