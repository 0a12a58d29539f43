"""The firing rate of a noisy, leaky integrate-and-fire neuron that follows a changing input.

python examples/neuron.py [INPUT.csv]

INPUT.csv has a row of titles, then rows of a time, rising from 0, and the input at that time. Time
is in units of the membrane's time constant, and the input in units of the threshold.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import fpsolver

# The voltage has no lower limit. At the threshold of 1 the neuron fires, and starts again at 0.
NEURON = {"diffusion": 0.01, "domain": (-np.inf, 1), "upper": "absorbing", "reset": 0}

if len(sys.argv) > 1:
    knots, inputs = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, unpack=True)
    if knots[0] != 0 or not (np.diff(knots) > 0).all():
        sys.exit(f"{sys.argv[1]}: the times in the first column must rise from 0")
else:
    knots = np.array([0, 1, 1.2, 7, 7.2, 10])
    inputs = np.array([0.8, 0.8, 1.5, 1.5, 0.8, 0.8])


def steady(current):
    neuron = fpsolver.Problem(drift=lambda v: current - v, start=0, **NEURON)
    return fpsolver.stationary(neuron)


driven = fpsolver.Problem(
    drift=lambda v, t: np.interp(t, knots, inputs) - v,
    time_dependent=True,
    breakpoints=knots[1:],
    start=steady(inputs[0]),
    **NEURON,
)
times = np.linspace(0, knots[-1], 401)[1:]
rate = fpsolver.solve(driven, times, tol=1e-4).flux_upper

levels = np.linspace(inputs.min(), inputs.max(), 15)
steady_rates = [steady(level).flux_upper[0] for level in levels]
print(f"steady rate at the strongest input: {steady_rates[-1]:.4f}")
print(f"highest rate: {rate.max():.4f}, at time {times[rate.argmax()]:.2f}")

# A sudden input makes the neurons fire together, so that the rate rings about its steady value.
figure, ax = plt.subplots(layout="constrained")
ax.plot(times, rate, label="firing rate")
followed = np.interp(np.interp(times, knots, inputs), levels, steady_rates)
ax.plot(times, followed, "k--", label="steady rate at the same input")
ax.set(title="A population of neurons", xlabel="time", ylabel="spikes in a unit of time")
ax.legend()
figure.savefig("neuron.png")
