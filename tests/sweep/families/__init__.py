"""The families of problems. Each is a function from a `Draw` to a `Case`.

No exact answer here uses the code under test.
"""

from tests.sweep.case import Draw
from tests.sweep.families import (
    barriers,
    brownian,
    gaussian,
    killing,
    resetting,
    rings,
    square_root,
    steady,
    wright_fisher,
)

_BOUNDED = {
    "interval": brownian.interval,
    "driven-interval": brownian.driven_interval,
    "wright-fisher": wright_fisher.with_mutation,
    "meme-neutral": wright_fisher.neutral_meme,
    "meme": square_root.meme,
    "meme-fitness": square_root.fit_meme,
    "steady-bounded": steady.bounded,
    "meeting-barriers": barriers.meeting,
    "shaken-box": barriers.shaken_box,
    "constant-killing": killing.constant,
    "tilted-ring": rings.tilted,
    "ring": rings.in_time,
}
# Each of these has an end that only stands for infinity, and a twin in which it is infinite.
_UNBOUNDED = {
    "half-line": brownian.half_line,
    "geometric": brownian.geometric,
    "ornstein-uhlenbeck": gaussian.ornstein_uhlenbeck,
    "driven": gaussian.driven,
    "mixed-start": gaussian.mixed_start,
    "cox-ingersoll-ross": square_root.cox_ingersoll_ross,
    "bessel": square_root.bessel,
    "steady": steady.unbounded,
    "linear-barrier": barriers.linear,
    "moving-wall": barriers.moving_wall,
    "daniels": barriers.daniels,
    "jumping-barrier": barriers.jumping,
    "quadratic-killing": killing.quadratic,
    "resetting": resetting.in_time,
    "steady-resetting": resetting.steady,
    "leaky-neuron": resetting.leaky_neuron,
    "perfect-neuron": resetting.perfect_neuron,
}
_INFINITE = "-infinite"

FAMILIES = {
    **_BOUNDED,
    **_UNBOUNDED,
    **{name + _INFINITE: family for name, family in _UNBOUNDED.items()},
}


def drawn(family, seed):
    """The case, and the draw that holds its `tol` and `floor`."""
    draw = Draw(family, seed, infinite=family.endswith(_INFINITE))
    return FAMILIES[family](draw), draw
