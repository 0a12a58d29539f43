"""Going viral: a meme that is retweeted a little more readily than the rest.

python examples/viral.py [NETWORK]

NETWORK is a file that `read_network` reads. It gives the size and the follower counts.
"""

import dataclasses
import sys

import matplotlib.pyplot as plt

import analytics
import fpsolver

INNOVATION = 0.02

if len(sys.argv) > 1:
    neutral = analytics.read_network(sys.argv[1]).model(innovation=INNOVATION)
else:
    neutral = fpsolver.MemeModel(nodes=50_000, followers=10, innovation=INNOVATION)

threshold = analytics.takeover(neutral).threshold
model = dataclasses.replace(neutral, fitness=threshold + 0.03)
viral = analytics.takeover(model)
print(viral)

# The survivors leave the small shares, and settle around the share that `takeover` gives.
solution = fpsolver.solve(model, [10, 20, 30, 60], tol=1e-4)
print(solution)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
viral.plot(left)
solution.plot(right)
figure.savefig("viral.png")
