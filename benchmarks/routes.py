"""The error and the cost of the four routes to a meme's survival, for docs/choosing.md.

python -m benchmarks.routes
"""

from concurrent.futures import ThreadPoolExecutor

import analytics
import fpsolver
import validation

from ._timing import hardware, processor_seconds

MODEL = fpsolver.MemeModel(nodes=100_000, followers=10, innovation=0.01)
AGES = [0.1, 1, 10]
MEMES = 100_000
REFERENCE_MEMES = 4_000_000  # so that the reference's own error is under 0.5 % at every age


def main() -> None:
    print(hardware())
    network = validation.simulate(MODEL, AGES, memes=REFERENCE_MEMES, seed=0)
    print("the network's survival:", network.survival, "±", network.survival_error)

    with ThreadPoolExecutor(1) as one_core:
        sampling = {"memes": MEMES, "seed": 1, "executor": one_core}
        routes = {
            "solve": lambda: fpsolver.solve(MODEL, AGES),
            "predict": lambda: analytics.predict(MODEL, AGES),
            "simulate": lambda: validation.simulate(MODEL, AGES, **sampling),
            "langevin": lambda: validation.langevin(MODEL, AGES, **sampling),
        }
        for name, route in routes.items():
            result = route()
            seconds = processor_seconds(route, budget=2)
            gap = 100 * (result.survival / network.survival - 1)
            line = f"{name:9} {1000 * seconds:8.1f} ms   error in % {gap.round(1)}"
            if isinstance(result, validation.Sample):
                line += f" ± {(100 * result.survival_error / network.survival).round(1)}"
            print(line)


if __name__ == "__main__":
    main()
