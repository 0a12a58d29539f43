"""The errors of the three theories against one simulation."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate

from analytics import Network, popularity, predict
from fpsolver import MemeModel, solve
from validation import Sample, random_network, simulate

INNOVATION = 0.05
AGES = [0.2, 1, 5]
RETWEETS = np.array([0, 3, 10, 30, 100, 200, 400])
LEAST_TAIL = 0.01  # smaller ones are reported apart
LIFETIMES = 10  # of a meme whose author follows no one; by then its popularity is final


class Error(NamedTuple):
    """Relative errors against a simulation, and its relative standard errors."""

    values: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, theory: np.ndarray, simulated: np.ndarray, noise: np.ndarray) -> "Error":
        """A value of which the simulation saw no trace is left out."""
        seen = simulated > 0
        return cls(theory[seen] / simulated[seen] - 1, noise[seen] / simulated[seen])

    @property
    def largest(self) -> float:
        return float(np.abs(self.values).max(initial=0))

    @property
    def certain(self) -> float:
        """The largest error that is left after three standard errors are taken off."""
        return float((np.abs(self.values) - 3 * self.noise).max(initial=0))

    def __str__(self) -> str:
        if not self.values.size:
            return "-"
        worst = np.abs(self.values).argmax()
        return f"{100 * self.values[worst]:+.2f} ± {100 * self.noise[worst]:.2f}"


class Comparison(NamedTuple):
    """A simulation at `AGES` and at an age that stands for inf."""

    model: MemeModel
    network: Network | None
    sample: Sample

    @classmethod
    def of(cls, model: MemeModel, network: Network | None, memes: float) -> "Comparison":
        ages = [*AGES, LIFETIMES / model.innovation]
        return cls(model, network, simulated(model, ages, memes=memes, network=network))

    def of_prediction(self) -> dict[str, Error]:
        result = predict(self.model, [*AGES, math.inf], network=self.network)
        final = predict(self.model, math.inf, network=self.network).popularity_ccdf(RETWEETS)[0]
        return {
            "survival": self._survival(result.survival[:-1]),
            "std": Error.of(result.std[:-1], self.sample.std[:-1], self.sample.std_error[:-1]),
            "tails": self._tails(final),
            "far_tails": self._tails(final, far=True),
        }

    def of_diffusion(self) -> dict[str, Error]:
        return {
            "survival": self._survival(solve(self.model, AGES).survival),
            "tails": self._tails(popularity(self.model, math.inf).ccdf(RETWEETS)[0]),
        }

    def of_branching(self) -> dict[str, Error]:
        network = self.network or random_network(self.model, seed=1)  # the simulated one
        final = popularity(self.model, math.inf, method="branching")
        return {
            "survival": self._survival(branching_survival(network, self.model.innovation, AGES)),
            "tails": self._tails(final.ccdf(RETWEETS)[0]),
        }

    def _survival(self, theory: np.ndarray) -> Error:
        return Error.of(theory, self.sample.survival[:-1], self.sample.survival_error[:-1])

    def _tails(self, theory: np.ndarray, *, far: bool = False) -> Error:
        """The noise is that of independent memes, which is a little less than a simulation's."""
        tails = self.sample.popularity_ccdf(RETWEETS)[-1]
        noise = np.sqrt(tails * (1 - tails) / self.sample.memes)
        kept = ((tails <= LEAST_TAIL) == far) & (tails > 10 * noise)
        if self.network is not None:
            # An author that follows no one retweets about once in a unit of age.
            kept &= self.sample.ages[-1] / 2 >= RETWEETS
        return Error.of(theory[kept], tails[kept], noise[kept])


def simulated(model: MemeModel, ages: list[float], **options: Any) -> Sample:
    """On one core, and seeded."""
    with ThreadPoolExecutor(1) as executor:
        return simulate(model, ages, seed=1, executor=executor, **options)


def branching_survival(network: Network, innovation: float, ages: list[float]) -> np.ndarray:
    """1 − G f(G), where G' = k + μ − (k + 1) G + (1 − μ) G f(G): every screen is independent."""
    counts, sizes = np.unique(network.follower_counts, return_counts=True)
    k = network.edges / network.nodes

    def tweet(screen: np.ndarray) -> np.ndarray:
        return screen[:, None] ** (counts + 1) @ sizes / network.nodes

    def slope(_: float, screen: np.ndarray) -> np.ndarray:
        return k + innovation - (k + 1) * screen + (1 - innovation) * tweet(screen)

    found = integrate.solve_ivp(slope, (0, ages[-1]), [0.0], t_eval=ages, rtol=1e-10, atol=1e-12)
    return 1 - tweet(found.y[0])
