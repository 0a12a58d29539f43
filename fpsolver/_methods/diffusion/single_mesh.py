"""Plain Chang–Cooper on one mesh with a given number of cells."""

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.diffusion.reading import Figures, Totals
from fpsolver._methods.diffusion.space.grid import Grid
from fpsolver._methods.diffusion.space.smoothness import roughness, sudden_changes
from fpsolver._methods.diffusion.space.survey import Survey
from fpsolver._methods.diffusion.start import Start
from fpsolver._methods.diffusion.time.evolution import MAX_VALUES, Evolution, Snapshots
from fpsolver._methods.mesh import split_while, widths_between
from fpsolver._methods.profile import Profile
from fpsolver._problem.equation import Equation

MIN_CELLS, MAX_CELLS = 8, 1_000_000


def graded_grid(survey: Survey, cells: int) -> Grid:
    """`cells` cells on a smooth map through the edges of the survey, with a node at its centre.

    The map does not depend on `cells`, so the error falls as 1/cells².
    """
    from scipy.interpolate import PchipInterpolator

    mesh, equation = survey.probes(), survey.equation
    offsets = mesh.edges - survey.centre
    reached = (offsets[1:] > -survey.extent[0]) & (offsets[:-1] < survey.extent[1])
    mesh = split_while(
        mesh,
        lambda mesh: roughness(equation, mesh, 0.0),
        np.where(reached, 1e-3, np.inf),
        depth=24,
        reads_gaps=equation.reads_gaps,
    )
    centre = int(np.searchsorted(mesh.edges, survey.centre))
    intervals = cells + 1
    if 0 < centre < mesh.size:
        # In whole quarters, so that doubling the cells halves each of them.
        below = round(intervals * min(3, max(1, round(4 * centre / mesh.size))) / 4)
        marks = np.interp(np.arange(intervals + 1), [0, below, intervals], [0, centre, mesh.size])
    else:
        marks = np.linspace(0, mesh.size, intervals + 1)
    # Mirroring the edges beyond each end makes the map quadratic there.
    mirrored = np.pad([mesh.edges, mesh.gaps], ((0, 0), (1, 1)), mode="reflect")
    nodes = PchipInterpolator(np.arange(-1, mesh.size + 2), mirrored, axis=1)(marks)
    nodes[:, [0, -1]] = mirrored[:, [1, -2]]
    points = np.repeat(nodes, 2, axis=1)
    points = (points[:, :-1] + points[:, 1:]) / 2
    spacings = widths_between(nodes[0], nodes[1])
    if spacings.min() <= 0:
        raise ValueError(f"cells={cells} is finer than floats can resolve here: give fewer")
    grid = Grid.of(points[0], points[1], spacings, np.array([0]), np.array([intervals]))
    grid.volumes[[1, -2]] += spacings[[0, -1]] / 2  # with no extrapolation, cells fill the domain
    return grid


def survey_for(equation: Equation, start: Start, times: Floats) -> Survey:
    """The survey on which a mesh of a given size is built."""
    return Survey.of(equation, start.mean, start.std, (0.0, times[0], times[-1]), 1e-8)


def solve_on(cells: int, equation: Equation, evolution: Evolution) -> Answer:
    """The answer on `cells` cells. Its error is taken as its distance from one on half as many."""
    times = evolution.times
    if cells * times.size > MAX_VALUES:
        raise ValueError(
            f"cells={cells} at {times.size:,} times is too much: keep their product within "
            f"{MAX_VALUES:,}"
        )
    survey = survey_for(equation, evolution.start, times)
    evolution.changes = sudden_changes(equation, survey.probes(), times[-1])
    (figures, profiles, repairs), (coarse_figures, coarse_profiles, _) = (
        _read(grid, evolution.on_fixed(equation, grid))
        for grid in (graded_grid(survey, cells), graded_grid(survey, cells // 2))
    )
    gaps = [coarse.distance(fine) for fine, coarse in zip(profiles, coarse_profiles, strict=True)]
    signed = equation.lower < 0 < equation.upper
    error = figures.distance(coarse_figures, np.array(gaps) + repairs, signed=signed)
    return figures.answer(error, profiles)


def _read(grid: Grid, snapshots: Snapshots) -> tuple[Figures, list[Profile], Floats]:
    """The figures, the profiles, and the error from time and from dropping negative noise."""
    masses, mesh = snapshots.states[:, 1:-1], grid.cell_mesh(0)
    figures = Totals.of(grid, snapshots.states, snapshots.outflow).figures(0)
    profiles = [Profile.on_cells(mesh, np.maximum(row, 0)) for row in masses]
    noise = np.maximum(-masses, 0) + np.abs(masses - snapshots.second[:, 1:-1])
    return figures, profiles, noise.sum(axis=1) / np.abs(figures.survival)
