"""Solves random problems with exact answers. Exits with 1 if any is outside its promise."""

import argparse
import sys

from tests.sweep import run
from tests.sweep.families import FAMILIES


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m tests.sweep", description=__doc__)
    parser.add_argument("--count", type=int, default=150, help="cases in all (default: 150)")
    parser.add_argument(
        "--family", nargs="+", choices=FAMILIES, metavar="F", help=", ".join(FAMILIES)
    )
    parser.add_argument("--seed", type=int, default=0, help="the first seed of each family")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--limit", type=float, default=run.TIME_LIMIT, help="seconds for a solve")
    parser.add_argument("--only", type=int, metavar="SEED", help="replay one case of --family")
    parser.add_argument("--no-floor", action="store_true", help="never pass floor=")
    arguments = parser.parse_args(argv)
    options = {"limit": arguments.limit, "floors": not arguments.no_floor}
    if min(arguments.count, arguments.jobs, arguments.limit) <= 0:
        parser.error("--count, --jobs and --limit must be positive")
    if min(arguments.seed, arguments.only or 0) < 0:
        parser.error("a seed must not be negative")
    if arguments.only is not None:
        if len(arguments.family or ()) != 1:
            parser.error("--only needs one --family")
        return _replay(arguments.family[0], arguments.only, options)

    pairs = run.chosen(arguments.family or FAMILIES, arguments.count, arguments.seed)
    outcomes = run.run_all(pairs, arguments.jobs, **options)
    print(run.summary(outcomes))
    print(f"\nThe paper's solve takes {1e3 * run.paper_seconds():.2f} ms.")
    for outcome in sorted(outcomes, key=lambda outcome: outcome.family):
        if outcome.is_outside or outcome.refusal or outcome.is_slow:
            print(outcome)
    return int(any(outcome.is_outside for outcome in outcomes))


def _replay(family, seed, options):
    (outcome,) = run.run_all([(family, seed)], **options)
    print(outcome)
    print(f"It took {outcome.cost:.3g} times the paper's solve. Errors over what is allowed:")
    for quantity, ratio in outcome.ratios.items():
        print(f"  {quantity:22}{ratio:10.3g}{'  outside' * (ratio > 1)}")
    print(outcome.trace, end="")
    return int(outcome.is_outside)


if __name__ == "__main__":
    sys.exit(main())
