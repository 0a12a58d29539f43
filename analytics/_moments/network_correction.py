"""⟨s⟩ and σ_s on a fixed network, where a node and its followers tend to show the same meme."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from analytics._core.small_share import mean_share
from analytics._moments.curves import Moments
from fpsolver import ConvergenceError, MemeModel
from fpsolver._core import checks
from fpsolver._core.terms import require_neutral, terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion

_CHAIN_LENGTHS = [2**power for power in range(3, 13)]
_TOLERANCE = 1e-10  # relative, in the variance


def network_moments(model: MemeModel, times: ArrayLike) -> Moments:
    """The moments on a large fixed network in which every node follows k > 1 others.

    The mean is the paper's. The variance allows for the correlation between a node and its
    followers, and for the random follower count of the meme's author. In screens, with r = 1 − μ
    and m = ⟨n⟩ = (k + 1)e^(−at):

        V′   = −2a V + (k + rk² + μ) m + k(k−1) Q − 2(rk − μ) U₁        V(0) = 0
        Q′   = −(2k − 1 + 2μ) Q + r m                                   Q(0) = 1
        A′   = [r(k+1) − 2(k+μ)] A + rk m + (μ − r) U₁                  A(0) = k
        U_d′ = −2(k+μ) U_d + r(k U_(d−1) + U_(d+1)) + [d=1] μ U₁        U₁(0) = k, U₀ = m

        Var n = V + σ² (V + m² − m − 2A) / (k(k−1))

    The chain U_d is doubled in length until the variance changes by less than 1e-10. With a fitness
    other than 1, the mean depends on pairs and the pairs on triples, so no such system exists.

    Args:
        model: A neutral model with a finite σ² and the default start. Its closure plays no part.
        times: The ages, in any order.

    Examples:
        >>> import analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.01)
        >>> print((1e6 * analytics.network_moments(model, [1, 10]).std).round(2))
        [31.07 47.97]
    """
    checks.instance("model", model, MemeModel)
    times = checks.times("times", times)
    _check_coverage(model)
    warn_about_diffusion(model)
    variance = _variance(model, times, _CHAIN_LENGTHS[0])
    for length in _CHAIN_LENGTHS[1:]:
        shorter = variance
        variance = _variance(model, times, length)
        change = np.max(np.abs(variance - shorter) / np.where(variance, np.abs(variance), 1))
        if change <= _TOLERANCE:
            std = np.sqrt(variance) * np.exp(-terms(model).decay_rate * times / 2) / model.nodes
            return Moments(times, mean_share(model, times), std, model, "network")
    raise ConvergenceError(
        f"the network's variance still changes by {change:.1g} with paths of "
        f"{_CHAIN_LENGTHS[-1]} links, as the mean follower count {model.followers.mean!r} is so "
        "close to 1: ask for earlier times",
        reached=float(change),
    )


def _check_coverage(model: MemeModel) -> None:
    require_neutral(model, "the network correction", remedy="use analytics.predict")
    _ = terms(model).variance  # raises if it is infinite
    if model.followers.mean <= 1:
        raise ValueError(
            f"followers={model.followers!r} has the mean {model.followers.mean:g}, but the network "
            "correction needs a mean above 1: give more followers, or simulate the network"
        )
    if not terms(model).has_default_start:
        raise ValueError(
            f"start={model.start:g}, but the network correction assumes a meme that is born on "
            "one node and its followers: leave start out"
        )


def _variance(model: MemeModel, times: Floats, length: int) -> Floats:
    """e^(at) Var n, with a chain of `length` terms.

    Times e^(at), m is constant, and Q and U₁ are sums of decaying exponentials. V and A follow
    from them in closed form, so no time is too long or too short.
    """
    k = model.followers.mean
    mu = model.innovation
    a = terms(model).decay_rate
    r = 1 - mu
    born = k + 1

    def response(rate: float, source_rate: float) -> Floats:
        """x(t), where x′ = −rate x + e^(−source_rate t) and x(0) = 0."""
        slower = min(rate, source_rate)
        gap = abs(rate - source_rate)
        values: Floats = np.exp(-slower * times) * times * special.exprel(-gap * times)
        return values

    sibling_rate = 2 * k - 1 + 2 * mu - a
    path_rate = k - 1 + 2 * mu
    siblings = r * born / sibling_rate  # the limit of Q
    regular = ((k + r * k * k + mu) * born + k * (k - 1) * siblings) * response(a, 0)
    regular += k * (k - 1) * (1 - siblings) * response(a, sibling_rate)
    paths = k * np.exp(-path_rate * times) + r * k * born * response(path_rate, 0)
    for rate, size in zip(*_link_modes(model, length), strict=True):
        regular -= 2 * (r * k - mu) * size * response(a, rate)
        paths += (mu - r) * size * response(path_rate, rate)
    distant_pairs = regular + born**2 * np.exp(-a * times) - born - 2 * paths
    variance: Floats = regular + model.followers.variance * distant_pairs / (k * (k - 1))
    return variance


def _link_modes(model: MemeModel, length: int) -> tuple[Floats, Floats]:
    """The terms of e^(at) U₁ = Σ size e^(−rate t). In U_d/k^(d/2) the chain is symmetric."""
    k = model.followers.mean
    mu = model.innovation
    diagonal = np.full(length, 2 * (k + mu) - terms(model).decay_rate)
    diagonal[0] -= mu
    rates, vectors = linalg.eigh_tridiagonal(diagonal, np.full(length - 1, (mu - 1) * np.sqrt(k)))
    weights = vectors[0] ** 2
    limits = weights * (1 - mu) * k * (k + 1) / rates
    return np.append(rates, 0), np.append(k * weights - limits, limits.sum())
