"""Plain solutions of the equation of whole tweets, which share no code with the package."""

import numpy as np

from analytics import Network


def small_network():
    """A source, a mutual pair, a cycle, a triangle and two accounts without followers."""
    edges = [(0, 1), (0, 2), (1, 2), (2, 1), (2, 3), (3, 4), (4, 1), (4, 5), (3, 5), (0, 6)]
    matrix = np.zeros((7, 7))
    matrix[tuple(zip(*edges, strict=True))] = 1
    return Network.from_scipy(matrix)


def _by_trapezoids(links, mu, fitness, age, z, x, steps):
    """T [point, account] from the manual's form of the equation, on even steps."""
    d = links.sum(axis=0)
    retweet = (1 - mu) * fitness
    delta = d - 1 + retweet + mu
    h = age / steps
    waits = h * np.arange(steps + 1)[:, None, None]
    on = np.exp(-(delta + 1) * waits)
    off = d * (np.exp(-waits) - on) / np.where(d > 0, delta, 1)
    z, x = z[:, None], x[:, None]

    def product(factors):
        return np.stack([factors[..., row > 0].prod(axis=-1) for row in links], axis=-1)

    t = np.zeros((steps + 1, z.size, d.size), complex)
    b = np.zeros_like(t)
    b[0] = 1 - z
    t[0] = z * product(1 - b[0])
    for n in range(1, steps + 1):
        t[n] = t[n - 1]
        for _ in range(7):
            gain = np.exp(-delta * h) * (1 - x * t[n - 1]) + 1 - x * t[n]
            b[n] = np.exp(-delta * h) * b[n - 1] + retweet * h / 2 * gain
            followers = product(1 - b[n] + np.exp(-delta * waits[: n + 1]) * b[n::-1])
            own = on[: n + 1] * (retweet * x * t[n::-1] + mu) + off[: n + 1]
            t[n] = np.trapezoid(followers * own, dx=h, axis=0)
            t[n] += product(1 - b[n]) * (on[n] * z + off[n])
    return t[-1]


def generating_function(network, mu, fitness, age, z, x):
    """E[zⁿ xʸ] for each point and author, extrapolated from three step sizes."""
    links = network.to_scipy().toarray()
    z, x = np.broadcast_arrays(np.atleast_1d(z) + 0j, x)
    a, b, c = (_by_trapezoids(links, mu, fitness, age, z, x, steps) for steps in (6, 12, 24))
    return (64 * c - 20 * b + a) / 45


def final_chances(network, mu, most):
    """P(Y = y) for each author and y ≤ most, by iterating the final equation on power series."""
    links = network.to_scipy().toarray()
    d = links.sum(axis=0)
    r = 1 - mu
    roots, weights = np.polynomial.legendre.leggauss(30)  # exact for a polynomial in e^(−Δ)
    one = np.eye(most + 1)[0]
    t = np.zeros((d.size, most + 1))
    for _ in range(most + 1):  # each round makes one more coefficient right
        w = one - np.pad(t, [(0, 0), (1, 0)])[:, :-1]
        t = np.zeros_like(t)
        for silent, weight in zip((roots + 1) / 2, weights / 2, strict=True):
            for i, row in enumerate(links):
                series = one - r * silent ** d[i] * w[i]
                for j in np.flatnonzero(row):
                    factor = one - r * w[j] * (1 - silent ** d[j]) / d[j]
                    series = np.convolve(series, factor)[: most + 1]
                t[i] += weight * series
    return t
