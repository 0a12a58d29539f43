"""The paper's settings, the sizes of the samples, and what a figure is made of."""

from typing import NamedTuple

from fpsolver import PowerLaw, Regular
from fpsolver._core.output.plots import Draw
from fpsolver._core.output.table import Table

REGULAR = Regular(10)
HEAVY = PowerLaw(2.5, 4)
LAW_NAMES = {REGULAR: "10-regular", HEAVY: "γ = 2.5"}
OLDEST = 10.0


class Sizes(NamedTuple):
    """How much is sampled for each curve."""

    paths: int
    network_memes: int
    duration: float  # of the network's run for the moments, in units of N updates
    popularity_nodes: int = 10**5
    moment_nodes: int = 10**6


DEFAULT = Sizes(paths=2 * 10**6, network_memes=10**6, duration=50)
# The paper does not say how many memes its networks gave, so they match its paths.
FULL = Sizes(paths=10**7, network_memes=10**7, duration=100)


class Figure(NamedTuple):
    """A drawing, and every number in it."""

    table: Table
    draw: Draw
