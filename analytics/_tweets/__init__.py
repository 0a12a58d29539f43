"""Whole tweets: a theory of the network itself, in which followers lose a meme together.

`equation/step.py` states the equation, and `wiring` puts it on a generated or a given network.
`theory` refines it to a tolerance, `tails` inverts it, and `caveats` says where it does not hold,
from the estimates of `meetings` and `audience`.
"""
