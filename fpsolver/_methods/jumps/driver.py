"""Splits a heavy-tailed solve into what formulas answer, and groups of ages that share meshes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from fpsolver._core import checks
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer, Work
from fpsolver._methods.blas import one_blas_thread
from fpsolver._methods.budget import Budget
from fpsolver._methods.jumps import extent, limits
from fpsolver._methods.jumps.process import JumpProcess
from fpsolver._methods.jumps.refinement import MAX_CELLS, Refinement
from fpsolver._methods.jumps.track import horizon
from fpsolver._model.meme import MemeModel

# Ages within this factor share their meshes. Each group starts again from the birth, which costs
# less than the cells that would serve all.
_WIDEST_GROUP = 2e4


@np.errstate(all="ignore")  # ln 0 stands for a kind of jump that never comes
def solve_jumps(
    model: MemeModel,
    times: Floats,
    *,
    budget: Budget,
    cells: int | None,
    work: Work,
    advance: Callable[[float], object],
) -> list[Answer]:
    """The density of a heavy-tailed model at increasing, positive times, a group of them at a time.

    With `cells`, every mesh has that size, whatever the error.
    """
    process = JumpProcess.of(model)
    if cells is not None:
        checks.integer("cells", cells, minimum=1, maximum=MAX_CELLS)
    if not (process.jumps_up or process.jumps_down):
        return [limits.at_points(model.start * np.exp(process.growth * times))]
    sticks = limits.sticks_at_one(process, float(times[-1]))
    if sticks and model.start == 1:
        return [limits.at_points(np.ones(times.size))]
    if sticks:
        process = replace(process, absorbs_at_one=True)
    elif extent.stays_small(process, float(special.logit(model.start))):
        process = replace(process, absorbs_at_one=False)  # the mesh will end far below s = 1

    in_sight = limits.count_in_sight(process, model.start, times)
    groups = _groups(np.minimum(times[:in_sight], horizon(process)))
    answers = []
    with one_blas_thread():
        for group in groups:
            ages = times[group]
            start = max(model.start, limits.least_start(process, ages[0], budget.unseen))
            refinement = Refinement(
                process=process,
                start=limits.start_in_z(process, start, ages[0], budget.unseen),
                times=ages,
                finish=limits.revived if sticks else lambda answer: answer,
                work=work,
                advance=lambda part: advance(part / len(groups)),
            )
            answer = refinement.within(budget) if cells is None else refinement.on(cells)
            if start > model.start:
                answer = limits.thinned(answer, model.start / start)
            answers.append(answer)
    return [*answers, limits.out_of_sight(process, times[in_sight:])]


def _groups(ages: Floats) -> list[slice]:
    groups: list[slice] = []
    begin = 0
    while begin < ages.size:
        end = int(np.searchsorted(ages, _WIDEST_GROUP * ages[begin], side="right"))
        groups.append(slice(begin, end))
        begin = end
    return groups
