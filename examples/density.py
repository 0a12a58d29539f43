"""The paper's density against a simulation of the network that it approximates.

python examples/density.py [SAMPLE.npz]

SAMPLE.npz is a run of your own, from `Sample.save`.
"""

import sys

import fpsolver
import validation

if len(sys.argv) > 1:
    sample = validation.load(sys.argv[1])
else:
    model = fpsolver.MemeModel(nodes=20_000, followers=10, innovation=0.01)
    sample = validation.simulate(model, [1, 10], memes=50_000, seed=1)

solution = fpsolver.solve(sample.model, sample.ages)

for row, age in enumerate(sample.ages):
    print(
        f"survival at age {age:g}: {solution.survival[row]:.4f} by the diffusion, "
        f"{sample.survival[row]:.4f} ± {sample.survival_error[row]:.4f} in the sample"
    )

ax = solution.plot()
sample.plot(ax)
ax.figure.savefig("density.png")
