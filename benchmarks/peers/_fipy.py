"""FiPy in x = ln(1 + y/w), for u = y p, which obeys (y′/y) ∂u/∂t = (d u′/y′)′ + a u′.

A step costs FiPy about the same on any mesh, so the meshes of all the times are laid end to end
and stepped as one. A strong sink holds u at 0 on the walls between them.
"""

import fipy
import numpy as np

from benchmarks.peers._setup import WIDTH, Tail, Task, extrapolate_in_time, tail_from_nodes
from fpsolver._core.types import Floats


def tails(task: Task) -> list[Tail]:
    parts = [task.graded_nodes(time) for time in task.times]
    sizes, spacing = [x.size for x, _ in parts], parts[0][0][1]
    y = np.concatenate([y for _, y in parts])
    mesh = fipy.Grid1D(nx=y.size, dx=spacing)
    capacity = (y + WIDTH) / np.where(y > 0, y, 1)
    conductance = np.append(0, task.noise * np.exp(-spacing / 2) / (y + WIDTH))
    flow = fipy.DiffusionTerm(coeff=fipy.FaceVariable(mesh=mesh, value=conductance))
    flow -= fipy.ImplicitSourceTerm(coeff=fipy.CellVariable(mesh=mesh, value=1e30 * (y == 0)))
    if task.decay:
        flow += fipy.CentralDifferenceConvectionTerm(coeff=(task.decay,))
    inertia = fipy.CellVariable(mesh=mesh, value=capacity / np.repeat(task.times, sizes))
    equation = fipy.TransientTerm(coeff=inertia) == flow
    solver = fipy.LinearLUSolver(tolerance=1e-14, iterations=1)
    start = np.concatenate([task.point_mass(size) for size in sizes]) / capacity
    u = fipy.CellVariable(mesh=mesh)

    def implicit_euler(steps: int) -> Floats:
        u.setValue(start)
        for _ in range(steps):
            equation.solve(var=u, dt=1 / steps, solver=solver)
        return u.value * capacity

    masses = np.split(
        extrapolate_in_time(implicit_euler, task.accuracy, task.below_start), np.cumsum(sizes)[:-1]
    )
    return [tail_from_nodes(y, part) for (_, y), part in zip(parts, masses, strict=True)]
