"""Fit the innovation probability and the exponent of follower counts to retweet counts.

python examples/fit.py [COUNTS]

COUNTS is a file that `read_counts` reads, without each meme's first tweet. Without it, the counts
are drawn from the model, with μ = 0.2 and an exponent of 2.7.
"""

import math
import sys

import numpy as np

import analytics
import fpsolver

LEAST_FOLLOWERS = 4

if len(sys.argv) > 1:
    counts = analytics.read_counts(sys.argv[1])
    largest = None
else:
    largest = 2000
    followers = fpsolver.PowerLaw(2.7, LEAST_FOLLOWERS)
    model = fpsolver.MemeModel(nodes=1e9, followers=followers, innovation=0.2)
    law = analytics.popularity(model, math.inf, method="branching")
    chances = law.pmf(np.arange(largest + 1))[0]
    counts = np.random.default_rng(1).choice(largest + 1, size=20_000, p=chances / chances.sum())

fit = analytics.fit_innovation(
    counts,
    followers=fpsolver.PowerLaw(2.5, LEAST_FOLLOWERS),
    fit_exponent=True,
    minimum=counts.min(),  # published counts often leave out the smallest
    maximum=largest,
)
print(fit)
fit.plot().figure.savefig("fit.png")
