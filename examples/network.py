"""Whose memes travel furthest on a real network, and how long a meme lasts there.

python examples/network.py [NETWORK]

NETWORK is a file that `read_network` reads. Without it, this takes Knuth's network of the
characters of Les Misérables from NetworkX, or a random network if NetworkX is not installed.
"""

import sys
from importlib.util import find_spec

import matplotlib.pyplot as plt
import numpy as np

import analytics
import fpsolver
import validation

INNOVATION = 0.2

if len(sys.argv) > 1:
    network = analytics.read_network(sys.argv[1])
elif find_spec("networkx"):
    import networkx

    network = analytics.Network.from_networkx(networkx.les_miserables_graph())
else:
    print("NetworkX is not installed, so this network is a random one.")
    uneven = fpsolver.MemeModel(nodes=2000, followers=fpsolver.PowerLaw(2.5, 2, 50))
    network = validation.random_network(uneven, seed=1)
print(network)

ranking = analytics.influence(network, innovation=INNOVATION)
print(ranking.top(5))

# Each theory warns of those of its assumptions that fail on this network.
model = network.model(innovation=INNOVATION)
ages = np.geomspace(0.25, 8, 11)
diffusion = fpsolver.solve(model, ages)
prediction = analytics.predict(model, ages, network=network)
sample = validation.simulate(model, ages, memes=20_000, seed=1, network=network)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
ranking.plot(left)
right.errorbar(ages, sample.survival, sample.survival_error, fmt="ko", label="simulate")
right.plot(ages, prediction.survival, label="predict")
right.plot(ages, diffusion.survival, label="solve, the paper's diffusion")
right.set(title="Survival of a meme", xlabel="age", ylabel="chance that a screen shows it")
right.set(yscale="log", ylim=(sample.survival[sample.survival > 0].min() / 10, 1.2))
right.legend()
figure.savefig("network.png")
