"""Heavy-tailed models, and what is known of them without a mesh."""

import math

import mpmath
import numpy as np
from scipy import integrate, special

from fpsolver import MemeModel, PowerLaw


def heavy(exponent=2.5, innovation=0, nodes=1e15, minimum=4, **options):
    followers = PowerLaw(exponent, minimum)
    return MemeModel(nodes=nodes, followers=followers, innovation=innovation, **options)


def constants(model):
    """α, a_φ and κ = c N^(1−α)."""
    law = model.followers
    alpha = law.exponent - 1
    weight = 1 / (alpha * special.zeta(law.exponent, law.minimum))
    gain = (1 - model.innovation) * (model.fitness - 1) * law.mean
    return alpha, model.innovation * (law.mean + 1) - gain, weight * model.nodes ** (1 - alpha)


def gathered(model, t):
    """K in the stable limit E[e^(−λs)] = exp(−s₀e^(−at) (λ^(1−α) + K)^(−1/(α−1)))."""
    alpha, decay, rate = constants(model)
    memory = t * special.exprel((1 - alpha) * decay * t)
    return (1 - model.innovation) * model.fitness * rate * math.gamma(2 - alpha) * memory


def stable_limit(model, t, frequency=math.inf, expm1=np.expm1):
    """1 − E[e^(−λs)], which is the survival at λ = ∞."""
    alpha, decay, _ = constants(model)
    u = (frequency ** (1 - alpha) + gathered(model, t)) ** (1 / (1 - alpha))
    return -expm1(-model.start * np.exp(-decay * t) * u)


def stable_tail(model, t, s):
    def transform(frequency):
        return stable_limit(model, t, frequency, mpmath.expm1) / frequency

    return float(mpmath.invertlaplace(transform, s, method="talbot"))


def solved_transform(solution, frequency):
    """1 − E[e^(−λs)] = ∫ P(S > s) d(1 − e^(−λs)), by Gauss's rule between the solution's edges."""
    edges = np.union1d(solution.edges, np.minimum(np.geomspace(1e-9, 50, 200) / frequency, 1))
    roots, weights = np.polynomial.legendre.leggauss(3)
    widths = np.diff(edges)[:, None]
    s = (edges[:-1, None] + widths * (1 + roots) / 2).ravel()
    return solution.ccdf(s) @ ((widths * weights / 2).ravel() * frequency * np.exp(-frequency * s))


def neutral_std(model, t):
    """At μ = 0, ⟨s⟩ stays s₀ and ⟨s(1 − s)⟩ decays at the rate 2κ/(2 − α), on any network."""
    alpha, _, rate = constants(model)
    return np.sqrt(-model.start * (1 - model.start) * np.expm1(-2 * rate * t / (2 - alpha)))


def unshared_moment(model, t, order):
    """⟨s^order⟩ for the meme of `unshared_moments`, by quadrature over the jumps."""
    alpha, decay, rate = constants(model)

    def change(r):
        """Of s^order in a jump by r s, less its compensation, over r²."""
        if r < 1e-5:
            return order * (order - 1) / 2 * (1 - (order - 2) * r / 3)
        return ((1 - r) ** order - 1 + order * r) / r**2

    inside = integrate.quad(change, 0, 1, weight="alg", wvar=(1 - alpha, 0))[0]
    fatal = order * alpha / (alpha - 1) - 1
    return model.start**order * np.exp((rate * (alpha * inside + fatal) - order * decay) * t)


def unshared_moments(model, t):
    """The mean and σ of a meme that is never retweeted, and never comes near s = 1.

    Each jump multiplies s by 1 − r, at the rate κ α r^(−α−1) dr, so its moments are exponentials.
    """
    alpha, decay, rate = constants(model)
    first = rate / (alpha - 1)
    second = 2 * rate / ((alpha - 1) * (2 - alpha))
    mean = model.start * np.exp((first - decay) * t)
    return mean, mean * np.sqrt(np.expm1((second - 2 * first) * t))


def assert_sound(solution):
    assert solution.mass_error.max() < 1e-11
    assert solution.error_estimate.max() <= 1e-3
    points = np.concatenate([solution.edges, (solution.edges[1:] + solution.edges[:-1]) / 2])
    assert solution.pdf(points).min() >= 0
