"""Every measured figure in docs/paper.md.

python -m benchmarks.claims

The samples are seeded, and those of popularity are the ones that `fpsolver figures` draws.
"""

import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import special, stats

import analytics
import validation
from fpsolver import ApproximationWarning, Empirical, MemeModel
from fpsolver._core.follower_law import FollowerLaw, pmf, stable_tail
from validation._reports.figures.popularity import AGES, STEPS, Samples
from validation._reports.figures.setting import DEFAULT, HEAVY, LAW_NAMES, OLDEST, REGULAR

Lines = Iterator[tuple[str, object]]

NODES, SEED = DEFAULT.popularity_nodes, 1
SAMPLES = Samples(DEFAULT, SEED)


def computed(law: FollowerLaw, mu: float, ages: object, method: str) -> analytics.Popularity:
    model = MemeModel(nodes=NODES, followers=law, innovation=mu)
    return analytics.popularity(model, ages, method=method)


def tails(law: FollowerLaw, mu: float, age: float, y: list[int]) -> dict[str, np.ndarray]:
    """P(Y > y) by each of the four routes."""
    row = AGES.index(age)
    return {
        "network": SAMPLES.sample(law, mu, None).popularity_ccdf(y)[row],
        "Langevin": SAMPLES.sample(law, mu, STEPS[0]).popularity_ccdf(y)[row],
        "branching": computed(law, mu, age, "branching").ccdf(y)[0],
        "diffusion": computed(law, mu, age, "diffusion").ccdf(y)[0],
    }


def slopes() -> Lines:
    for law, mu, age, y, limit in [
        (REGULAR, 0.0, OLDEST, [30, 300], math.inf),
        (HEAVY, 0.0, OLDEST, [100, 1000], math.inf),
        (HEAVY, 0.0, 0.1, [20, 200], 0.1),
        (HEAVY, 0.3, OLDEST, [50, 500], OLDEST),
    ]:
        setting = f"{LAW_NAMES[law]}, μ = {mu:g}"
        for route, (near, far) in tails(law, mu, age, y).items():
            yield f"{setting}, age {age:g}, y in {y}, {route}", math.log10(far / near)
        for method in ("branching", "diffusion"):
            near, far = computed(law, mu, limit, method).ccdf([10**5, 10**6])[0]
            yield f"{setting}, age {limit:g}, y in [1e5, 1e6], {method}", math.log10(far / near)


def exponential_tails() -> Lines:
    y = np.arange(10**5)
    for method in ("branching", "diffusion"):
        for age, tail in zip(AGES, computed(REGULAR, 0, AGES, method).ccdf(y), strict=True):
            marks = np.searchsorted(-tail, [-1e-5, -1e-7, -1e-9])
            lengths = -np.diff(marks) / np.diff(np.log(tail[marks]))
            yield (
                f"{method}, age {age:g}: retweets for each factor e, above and below 1e-7",
                lengths,
            )


def langevin_against_network() -> Lines:
    for law, age, y in [
        (REGULAR, OLDEST, [0, 10, 100, 1000]),
        (REGULAR, 0.1, [5]),
        (HEAVY, OLDEST, [0, 10, 100, 1000, 10_000]),
        (HEAVY, 0.1, [10, 100]),
    ]:
        for route, tail in tails(law, 0.0, age, y).items():
            yield f"{LAW_NAMES[law]}, age {age:g}, P(Y > {y}), {route}", tail
    built = validation.random_network(MemeModel(nodes=NODES, followers=HEAVY), seed=SEED)
    yield "γ = 2.5, the network's largest follower count", built.follower_counts.max()
    own = analytics.popularity(built.model(), OLDEST, method="branching")
    yield "γ = 2.5, age 10, P(Y > 10000), branching on the network's own counts", own.ccdf(10_000)
    yield f"10-regular, survival at {AGES}, network", SAMPLES.sample(REGULAR, 0.0, None).survival
    yield "the same, diffusion", computed(REGULAR, 0, AGES, "diffusion").survival


def innovation() -> Lines:
    yield "tail weight c", stable_tail(HEAVY).weight
    for mu in (0.0, 0.1, 0.3):
        yield f"μ = {mu:g}, P(Y > 1000), network", tails(HEAVY, mu, OLDEST, [1000])["network"]
    for mu in (0.3, 0.5, 0.9):
        tail = computed(HEAVY, mu, OLDEST, "branching").ccdf([100, 10**4, 10**5])[0]
        yield f"μ = {mu:g}, P(Y > 100) and far slope", [tail[0], math.log10(tail[2] / tail[1])]


def random_start() -> Lines:
    """A chance 1 − e^(−n₀u) from the mean start is 1 − Σ p_k e^(−(k+1)u) from a random one."""
    counts = np.arange(10**6)
    law = computed(HEAVY, 0, 1, "diffusion")
    for name, chance in [("survival", law.survival[0]), ("P(Y > 0)", law.ccdf(0)[0])]:
        u = -math.log1p(-chance) / (HEAVY.mean + 1)
        mixed = 1 - pmf(HEAVY, counts) @ np.exp(-(counts + 1) * u)
        yield f"γ = 2.5, age 1, {name}: mean start, random start", [chance, mixed]


def on_network(name: str, counts: np.ndarray) -> Lines:
    model = MemeModel(nodes=NODES, followers=Empirical(counts))
    sample = validation.simulate(model, [1, OLDEST], memes=DEFAULT.network_memes, seed=SEED)
    yield f"{name}: k, σ²", [counts.mean(), counts.var()]
    yield (
        f"{name}: survival at age 1, with its error",
        [sample.survival[0], sample.survival_error[0]],
    )
    yield f"{name}: P(Y > [0, 10, 1000]) at age 10", sample.popularity_ccdf([0, 10, 1000])[1]


def same_two_moments() -> Lines:
    yield from on_network("half 0, half 20", np.array([0, 20]))
    yield from on_network("9, and 110 for one in 101", np.array([9] * 100 + [110]))


def same_mean_and_tail() -> Lines:
    """The second law moves every count below 50 to 0 or 50, and keeps the sum."""
    model = MemeModel(nodes=NODES, followers=HEAVY)
    counts = validation.random_network(model, seed=SEED).follower_counts
    body = counts < 50
    moved = np.zeros(np.count_nonzero(body), np.int64)
    moved[: round(counts[body].sum() / 50)] = 50
    yield from on_network("γ = 2.5", counts)
    yield from on_network("γ = 2.5 with its body moved", np.append(counts[~body], moved))


def moments() -> Lines:
    model = MemeModel(nodes=1e6, followers=REGULAR, innovation=0.1)
    routes = analytics.compare_moments(model, 1)
    closed = routes.linearised
    yield (
        "N = 1e6, μ = 0.1, age 1: σ from the closed form in %, solver",
        100 * routes.std_difference,
    )
    yield "the same, network correction", 100 * routes.network_difference
    for wiring in ("fixed", "annealed"):
        sample = validation.simulate(model, 1, memes=4e6, seed=SEED, wiring=wiring)
        for name in ("mean", "std"):
            scale = 100 / getattr(closed, name)
            found = getattr(sample, name) * scale - 100, getattr(sample, f"{name}_error") * scale
            yield f"the same, {wiring} wiring, {name} with its error", found
    paper, exact = (MemeModel(nodes=1e6, followers=10, closure=name) for name in ("paper", "exact"))
    s = [0.001, 0.1, 0.5]
    yield f"h² at s = {s}, from the true in %", 100 * (paper.diffusion(s) / exact.diffusion(s) - 1)


def step_size() -> Lines:
    for law, name in LAW_NAMES.items():
        limit = computed(law, 0, OLDEST, "diffusion").ccdf(100)[0]
        found = [SAMPLES.sample(law, 0.0, step).popularity_ccdf(100)[-1] / limit for step in STEPS]
        yield f"{name}, P(Y > 100) over the diffusion's, for n = {STEPS}", found
    sample = SAMPLES.sample(REGULAR, 0.0, STEPS[0])
    yield "n = 1000, age 1: ⟨s⟩/s₀", sample.mean[1] / sample.model.start


def uneven_following() -> Lines:
    """Reversing a network's edges gives everyone about k followers, and an uneven following."""
    built = validation.random_network(MemeModel(nodes=NODES, followers=HEAVY), seed=SEED)
    network = analytics.Network.from_scipy(built.to_scipy(), edges="follows")
    exact = analytics.mean_on_network(network, [1, 5], innovation=0.05).mean
    paper = analytics.linearised_moments(network.model(innovation=0.05), [1, 5]).mean
    yield (
        "in-degrees with γ = 2.5, μ = 0.05, ages 1 and 5: the paper's ⟨s⟩ over the exact",
        paper / exact,
    )


def stable_sampler() -> Lines:
    alpha, size, rng = 1.5, 5000, np.random.default_rng(SEED)
    shift = math.atan(special.tandg(90 * alpha))
    angle, wait = rng.uniform(-math.pi / 2, math.pi / 2, size), rng.exponential(size=size)
    printed = np.sin(shift + alpha * angle) / (math.cos(shift) * np.cos(angle)) ** (1 / alpha)
    printed *= (np.cos((alpha - 1) * angle) / wait) ** (1 / alpha - 1)
    mended = validation.stable_noise(alpha, 1, size, seed=SEED)
    for name, draws in [("as printed", printed), ("mended", mended)]:
        distance = stats.kstest(draws, stats.levy_stable(alpha, 1).cdf).statistic
        yield f"Kolmogorov–Smirnov distance of {size} draws, {name}", distance
    yield "variance at α = 2", validation.stable_noise(2, 1, 10**6, seed=SEED).var()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ApproximationWarning)
    for topic in (
        slopes,
        exponential_tails,
        langevin_against_network,
        innovation,
        random_start,
        same_two_moments,
        same_mean_and_tail,
        moments,
        step_size,
        uneven_following,
        stable_sampler,
    ):
        print(f"\n{topic.__name__.replace('_', ' ').capitalize()}")
        for label, values in topic():
            print(f"  {label}:", *(f"{value:.4g}" for value in np.ravel(values)), flush=True)
