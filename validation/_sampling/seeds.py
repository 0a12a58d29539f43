"""Seeds, and the random streams that they start."""

import numbers

import numpy as np

from fpsolver._core import checks

_SEEDS = 2**53  # a drawn seed survives any reader of JSON


def checked_seed(seed: object) -> int:
    """`seed`, or fresh entropy if it is None."""
    if seed is None:
        return int(np.random.default_rng().integers(_SEEDS))
    if isinstance(seed, numbers.Integral) and not isinstance(seed, bool) and int(seed) >= 0:
        return int(seed)
    return checks.integer("seed", seed)


def generator(seed: int | np.random.SeedSequence) -> np.random.Generator:
    """The one kind of random stream that the package uses."""
    return np.random.Generator(np.random.SFC64(seed))
