"""Lifting a map into more axes, where nodes can pass each other, and pressing it flat again."""

import numpy as np

from ...arrays import Array
from ...optimising.lbfgs import minimise
from ...optimising.search import pressed
from ...runtime.job import Job
from ..core.listed_task import ListedTask
from ..core.stress import Stress

# Shares of each node's stiffness.
PRESSURES = np.geomspace(1e-4, 0.1, 10)


def lifted_and_pressed(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job, steps: int = 80
) -> Array:
    """From a (dim, n) layout to another. On random pairs, half the steps need many more tries."""
    extra = 2 if task.dim <= 2 else 3  # the kernel takes four axes at a time
    heights = 0.02 * task.longest * rng.standard_normal((extra, task.n))
    points = np.concatenate((coords, heights))[None]
    stress = Stress(task, job)
    for pressure in PRESSURES:
        term = pressed(stress, task.dim, pressure, extra)
        points, _ = minimise(term, points, job, steps=steps, tolerance=1e-4)
    return points[0, : task.dim]
