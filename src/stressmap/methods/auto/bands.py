"""One more start for a mesh that is a closed band, such as a cylinder.

Its best map is a ring with one rim inside and the other outside. Cooling chooses the inner rim for
each stretch of the ring by itself, which leaves twists, and no descent undoes a twist.
"""

import math

import numpy as np

from ...arrays import Array
from ...distances.source import SMALL
from ...runtime.job import Job
from ..core.task import Task
from ..local.candidates import TRIAL_TOLERANCE, Candidates

# A map is a ring if no node is nearer to its centre than this share of the mean radius. A lower
# share tries more maps, each for the time of a polish.
HOLLOW = 0.5
# A ring whose radii vary by less than this share of the shortest distance is a plain cycle.
THIN = 0.1
# The L-BFGS steps of that polish: time against ranking it rightly.
STEPS = 25
# The steps of the power method in each window. Half of the window is known, so few are needed.
POWER_STEPS = 12


def with_untwisted(task: Task, candidates: Candidates, job: Job) -> Candidates:
    """The candidates, and one more if the best is a ring. A smaller problem has starts enough."""
    if task.dim != 2 or task.n <= SMALL or task.pins is not None or job.stopping:
        return candidates
    best = candidates.best()[0]
    offsets = best - best.mean(axis=1, keepdims=True)
    radii = np.linalg.norm(offsets, axis=0)
    if radii.min() <= HOLLOW * radii.mean() or radii.std() < THIN * task.shortest[0]:
        return candidates
    directions = offsets / radii
    across = _across(task, radii.mean() * directions, radii - radii.mean())
    start = directions * (radii.mean() + radii.std() * across)
    found = Candidates.by_descent(task, start[None, None], STEPS, job, tolerance=TRIAL_TOLERANCE)
    return Candidates.of(candidates, found)


def _across(task: Task, circle: Array, guess: Array) -> Array:
    """Each node's place across the band, with a variance of about 1.

    A window goes around the circle. In it, the places are those that best part the pairs which the
    circle crowds together, and they take their sign from the last window.
    """
    order = np.argsort(np.arctan2(*circle))
    half = math.isqrt(task.n)  # no band is wider
    places = np.zeros(task.n)
    places[order[:half]] = guess[order[:half]]
    for first in range(0, task.n - half, half):
        nodes = order[first : first + 2 * half]
        distances, weights = task.block(0, nodes, nodes)
        squares = sum((axis[:, None] - axis) ** 2 for axis in circle[:, nodes])
        crowding = (weights > 0) * np.maximum(distances**2 - squares, 0)
        own = places[nodes]
        for _ in range(POWER_STEPS):
            own = -crowding @ own
            own -= own.mean()
            own /= own.std() or 1
        places[nodes] = own
    return places
