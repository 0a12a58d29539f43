"""Popularity by slow, plain routes that share nothing with the code under test."""

import mpmath
import numpy as np
from scipy import integrate, special, stats


def regular_log_pmf(k, mu, y, fitness=1):
    """ln P(Y = y) at an infinite age with k followers each, by Lagrange inversion."""
    screens = (k + 1) * (np.asarray(y, float) + 1)
    ways = -np.log((screens + 1) * (y + 1)) - special.betaln(screens - y + 1, y + 1)
    retweet = (1 - mu) * fitness
    total = k + mu + retweet
    return ways + special.xlogy(y, retweet / total) + (screens - y) * np.log((k + mu) / total)


def power_law_pmf(gamma, least, most, mu, size):
    """P(Y = y) for y < size at an infinite age, by Dwass's formula for the size of a tree."""
    followers = np.arange(least, most + 1)
    chances = special.softmax(-gamma * np.log(followers))
    retweet = (1 - mu) / (chances @ followers + 1)
    children = stats.binom.pmf(np.arange(size)[:, None], followers + 1, retweet) @ chances
    of_all, law = children, []
    for y in range(size):
        law.append(of_all[y] / (y + 1))
        of_all = np.convolve(of_all, children)[:size]
    return np.array(law)


def by_series(chances, mean, mu, age, size, fitness=1):
    """P(Y > y) for y < size: the branching equation, for the Taylor coefficients of G."""

    def tweet(series):
        total = np.zeros(size)
        for chance in np.trim_zeros(chances, "b")[::-1]:
            total[0] += chance
            total = np.convolve(total, series)[:size]
        return total

    def field(_, series):
        retweet = (1 - mu) * fitness
        slope = -(mean + mu + retweet) * series + retweet * np.append(0, tweet(series)[:-1])
        slope[0] += mean + mu
        return slope

    return 1 - np.cumsum(tweet(final_value(field, np.eye(size)[0], age)))


def on_circle(complement, size):
    """P(Y > y) for y < size, from 1 − E[x^Y] as a function of 1 − x, at every point of a circle."""
    points = 8 * size
    rest = -np.expm1(-(28 + 2j * np.pi * np.arange(points // 2 + 1)) / points)
    return np.fft.irfft(complement(rest) / rest)[:size] * np.exp(28 * np.arange(size) / points)


def by_contour(complement, y):
    """P(Y > y) by Talbot's contour in 30 digits, from 1 − E[x^Y] as a function of 1 − x."""

    def transform(s):
        return complement(-mpmath.expm1(-s)) / -mpmath.expm1(-s)

    with mpmath.workdps(30):
        return float(mpmath.invertlaplace(transform, y, method="talbot", degree=24))


def final_value(field, start, age):
    run = integrate.solve_ivp(field, (0, age), start, "DOP853", [age], rtol=3e-14, atol=1e-19)
    return run.y[:, -1]


def sample_counts(rng, memes, mu, draw_followers, mean, *, age=np.inf, cap=10**9, fitness=1):
    """Retweets of independent memes, from the branching process itself."""
    counts = np.zeros(memes, np.int64)
    owner, born = np.arange(memes), np.zeros(memes)
    retweet = (1 - mu) * fitness
    total = mean + 1 + (retweet - (1 - mu))
    while owner.size:
        screens = 1 + draw_followers(owner.size)
        retweeting = rng.binomial(screens, retweet / total)
        owner, born = np.repeat(owner, retweeting), np.repeat(born, retweeting)
        born = born + rng.exponential(1 / total, born.size)
        going = (born < age) & (counts[owner] < cap)
        owner, born = owner[going], born[going]
        np.add.at(counts, owner, 1)
    return counts
