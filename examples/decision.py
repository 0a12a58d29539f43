"""Fit a decision model with collapsing bounds to response times, by maximum likelihood.

python examples/decision.py [TRIALS.csv]

TRIALS.csv has a row of titles, then a row for each trial: the response time in seconds, and 1 for a
correct choice or 0 for an error. Without it, the trials are random walks with the parameters TRUTH.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize

import fpsolver

# Evidence drifts, with unit noise, until it meets ±height·exp(−collapse·t). The response comes
# after a further delay.
TRUTH = {"drift": 1.0, "height": 1.2, "collapse": 0.5, "delay": 0.3}
FLOOR = 1e-8  # no trial counts as less likely than this, so that one stray cannot decide the fit


def densities(times, drift, height, collapse, delay):
    """The densities of a correct response and of an error, each within 1 % above FLOOR."""

    def bound(t):
        return height * np.exp(-collapse * t)

    problem = fpsolver.Problem(
        drift=drift, diffusion=0.5, domain=(lambda t: -bound(t), bound), start=0, upper="absorbing"
    )
    solution = fpsolver.solve(problem, np.maximum(times - delay, 0), tol=1e-3, floor=FLOOR)
    return solution.flux_upper, solution.flux_lower


def walk(rng, drift, height, collapse, delay, step=2e-4, longest=5):
    """One trial, made without the solver."""
    t = np.arange(step, longest, step)
    evidence = np.cumsum(rng.normal(drift * step, np.sqrt(step), t.size))
    first = np.argmax(np.abs(evidence) >= height * np.exp(-collapse * t))
    return t[first] + delay, evidence[first] > 0


if len(sys.argv) > 1:
    times, correct = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, unpack=True)
    if not ((times > 0) & (times < 60) & np.isin(correct, [0, 1])).all():
        sys.exit(f"{sys.argv[1]}: give a time of 0 to 60 seconds, then 1 or 0, in each row")
else:
    rng = np.random.default_rng(1)
    times, correct = np.transpose([walk(rng, **TRUTH) for _ in range(1000)])


def cost(parameters):
    likelihoods = np.where(correct, *densities(times, *parameters))
    return -np.log(np.maximum(likelihoods, FLOOR)).sum()


quick = np.quantile(times, 0.05)  # not the quickest, which may be a guess
fit = minimize(
    cost,
    x0=[0.5, 1, 0.3, quick / 2],
    bounds=[(-5, 5), (0.2, 3), (0, 2), (0, quick)],
    method="COBYQA",  # it needs no gradient
    options={"scale": True, "initial_tr_radius": 0.2, "final_tr_radius": 2e-3},
)
if not fit.success:
    sys.exit(f"The fit did not converge: {fit.message}")
for name, value in zip(TRUTH, fit.x, strict=True):
    print(f"{name} = {value:.2f}")

figure, ax = plt.subplots(layout="constrained")
grid = np.linspace(0, times.max(), 200)
bins, width = np.linspace(0, times.max(), 40, retstep=True)
for choice, label, density in zip(
    [1, 0], ["correct", "error"], densities(grid, *fit.x), strict=True
):
    (line,) = ax.plot(grid, density, label=label)
    counts, _ = np.histogram(times[correct == choice], bins)
    ax.stairs(counts / (times.size * width), bins, fill=True, alpha=0.3, color=line.get_color())
ax.set(title="Trials and the fitted model", xlabel="response time, s", ylabel="probability density")
ax.legend()
figure.savefig("decision.png")
