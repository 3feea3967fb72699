"""Undoing the twists of a map that is a long band, open as a chain or closed as a cylinder.

Cooling chooses which way up each stretch of a band lies by itself, and no descent undoes a twist.
"""

import math
from functools import partial

import numpy as np

from ...arrays import Array
from ...distances.source import LARGEST_STACKED
from ...optimising.lbfgs import Minima
from ...optimising.search import improve, mirrored
from ...runtime.job import Job
from ..core.task import Task
from ..local.candidates import TRIAL_TOLERANCE, Candidates

# A map is an annulus if no node is nearer to its centre than this share of the mean radius. A lower
# share tries more maps, each for the time of a polish.
HOLLOW = 0.5
# An annulus whose radii vary by less than this share of the shortest distance is a plain cycle.
THIN = 0.1
# That polish only has to rank the layout rightly.
STEPS = 25
# The steps of the power method in each window. Half of the window is known, so few are needed.
POWER_STEPS = 12
# A map is a strip if it is this many times as long as it is wide.
ELONGATED = 2.5


def with_strip_untwisted(
    task: Task, candidates: Candidates, rng: np.random.Generator, job: Job, budget: float = 3e7
) -> Candidates:
    """The candidates, and one more if the best is long and thin: with stretches turned over.

    Each round mirrors what lies beyond two cuts. The rounds times n squared stay below `budget`.
    """
    # Without weights that favour near pairs, a twist costs next to nothing.
    if task.dim == 1 or task.n <= LARGEST_STACKED or task.power == 0 or task.pins is not None:
        return candidates
    best = candidates.best_few(1)
    variances = np.linalg.eigvalsh(np.cov(best.coords[0, 0]))
    if variances[-1] < ELONGATED**2 * variances[-2]:
        return candidates
    rim = task.rows(np.zeros(1, np.intp))[0].argmax(axis=1)
    from_rim = task.rows(rim)[0, 0]

    def turned_over(coords: Array, node: Array) -> Candidates:
        near = np.argsort(task.rows(node[None])[0, 0])[: min(task.n // 8, 64)]
        centre = coords[:, near].mean(axis=1, keepdims=True)
        along = (coords[:, near] - centre) @ from_rim[near]
        across = np.linalg.svd(along[None])[2][-1]
        start = mirrored(coords, from_rim > from_rim[node], centre, across[:, None])
        return Candidates.by_descent(task, start[None, None], 40, job, tolerance=1e-4)

    def attempt(nodes: Array, coords: Array) -> Minima:
        found = Candidates.of(*job.map(partial(turned_over, coords[0]), list(nodes))).best_few(1)
        return Minima(found.coords[0], found.energies[0])

    rounds = int(min(budget / task.n**2, task.n / 24))
    # Multiples of the golden ratio spread any number of cuts evenly along the strip.
    shares = (rng.random() + np.arange(2 * rounds) * (1 + 5**0.5) / 2) % 1
    cuts = np.argsort(from_rim)[(shares * task.n).astype(np.intp)]
    coords = improve(
        Minima(best.coords[0], best.energies[0]),
        cuts.reshape(rounds, 2),
        attempt,
        patience=20,
        is_done=lambda _: job.stopping,
        most_repeats=1,
    )
    return Candidates.of(candidates, Candidates.by_descent(task, coords[None], 0, job))


def with_annulus_untwisted(task: Task, candidates: Candidates, job: Job) -> Candidates:
    """The candidates and, if the best is an annulus, one with the same rim inside all around."""
    if task.dim != 2 or task.n <= LARGEST_STACKED or task.pins is not None or job.stopping:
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
