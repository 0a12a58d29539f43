"""The exact mean of the screen model on any network.

`system` states the linear system. `series` sums its exponential where that is cheap, and
`krylov` takes long steps where hubs or old ages make it stiff, with the solves of `resolvent`.
"""

from analytics._networks.mean.result import NetworkMean, mean_on_network

__all__ = ["NetworkMean", "mean_on_network"]
