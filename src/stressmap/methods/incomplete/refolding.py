"""Random moves that take a map out of a fold, for rectangles and for bounds.

Where items of one kind have no distances to each other, or far pairs have only bounds, a whole
cluster or one end of the map can lie mirrored at little cost. No seam of high energy then shows
where. So parts are mirrored at random, and a change is kept if it gains after a descent.
benchmarks/bounds.py shows the effect of every number here.
"""

from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...optimising.lbfgs import Minima
from ...optimising.search import improve, mirrored
from ...runtime.job import Job
from ..core.listed_task import ListedTask
from ..local.candidates import TRIAL_TOLERANCE, Candidates
from ..local.lbfgs import descend
from .repair import TOLERANCE, Move, is_done, lifted_and_pressed

# Each part is mirrored in its own copy of the map. A round's copies share one descent.
MIRRORED_PARTS = 6
# The smallest part. Fewer nodes are mended by `repair`.
SMALLEST_PART = 4
# An end of the map is mirrored about the middle of this share of it, which is next to the rest.
NECK_SHARE = 1 / 3
# The steps of L-BFGS for each copy, and then for the best before it is compared with the map.
TRIAL_STEPS = 60
POLISH_STEPS = 100


class Refolding(NamedTuple):
    """How long the search goes on."""

    patience: int
    """The rounds in a row that may gain nothing before it ends."""
    pair_budget: float
    """The known pairs that all rounds may hold together."""


REFOLDING = {
    "fast": Refolding(patience=3, pair_budget=3e4),
    "normal": Refolding(patience=18, pair_budget=4e5),
    "best": Refolding(patience=150, pair_budget=4e6),
}


def refold(
    task: ListedTask, coords: Array, plan: Refolding, rng: np.random.Generator, job: Job
) -> Array:
    """A (dim, n) layout that is at least as good."""

    def polished(coords: Array) -> Minima:
        return Minima(*descend(task, coords, POLISH_STEPS, job, tolerance=TOLERANCE))

    def attempt(move: Move, coords: Array) -> Minima:
        starts = move(task, coords[0], rng, job)
        trials = Candidates.by_descent(task, starts, TRIAL_STEPS, job, tolerance=TRIAL_TOLERANCE)
        return polished(trials.best())

    best = polished(coords[None])
    moves = islice(cycle(MOVES), int(plan.pair_budget // len(task.pairs.first)))
    done = partial(is_done, task, job)
    return improve(best, moves, attempt, patience=plan.patience, is_done=done)[0]


def _with_clusters_mirrored(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job
) -> Array:
    """Each is the nodes nearest to a random one. Clusters of all sizes are as likely."""
    starts = []
    for centre in rng.integers(task.n, size=MIRRORED_PARTS):
        size = round(SMALLEST_PART * (task.n / 2 / SMALLEST_PART) ** rng.random())
        cluster = np.argsort(np.linalg.norm(coords - coords[:, [centre]], axis=0))[:size]
        starts.append(_mirrored(coords, cluster, cluster, rng.standard_normal(task.dim)))
    return np.array(starts)[:, None]


def _with_ends_mirrored(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job
) -> Array:
    """Each is the nodes beyond a random cut, and is turned over so that it stays at that cut."""
    starts = []
    for outward, normal in rng.standard_normal((MIRRORED_PARTS, 2, task.dim)):
        end = np.argsort(-outward @ coords)[: rng.integers(1, task.n // 2 + 1)]
        neck = end[int((1 - NECK_SHARE) * len(end)) :]
        if task.dim > 1:
            normal -= outward * (outward @ normal) / (outward @ outward)
        starts.append(_mirrored(coords, end, neck, normal))
    return np.array(starts)[:, None]


def _mirrored(coords: Array, nodes: Array, about: Array, normal: Array) -> Array:
    """With `nodes` reflected in a plane through the mean of the nodes `about`."""
    inside = np.isin(np.arange(coords.shape[1]), nodes)
    return mirrored(coords, inside, coords[:, about].mean(axis=1, keepdims=True), normal[:, None])


def _lifted_and_pressed(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job
) -> Array:
    return lifted_and_pressed(task, coords, rng, job, steps=20)[None, None]


# Each gives (copies, 1, dim, n) starts from a (dim, n) layout.
MOVES: tuple[Move, ...] = (
    _with_clusters_mirrored,
    _with_ends_mirrored,
    _lifted_and_pressed,
)
