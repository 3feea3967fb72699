"""Which rule places new items: their distances to all old items, or their nearest ones."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..distances.source import MISSING, whole_rows
from ..errors import InputError
from ..runtime.job import Job
from ..solving.result import Layout
from ..solving.scoring import FROM_COORDS, best_scale
from .neighbours import AmongNeighbours
from .newcomers import Newcomers, landmarks
from .search import Search


def locate(result: Layout, new: Newcomers, job: Job) -> Array:
    """The (items, dim) places of new items."""
    if not len(new.labels):
        return np.zeros((0, result.dim))
    return rule_for(result, new, job).place_all(new, job)


def rule_for(result: Layout, new: Newcomers, job: Job) -> Search | AmongNeighbours:
    if not len(new.columns):
        raise InputError("the map is empty, so there is nothing to place items beside")
    if result.clusters:
        return AmongNeighbours(result)
    scale = 1.0
    if result.settings.get(FROM_COORDS):
        scale = best_scale(result.problem, result.coords, job.part(0)) or 1.0
        if _keeps_neighbours_better(result, scale, job.part(0)):
            return AmongNeighbours(result)
    return Search(result, new.columns, new.matches_duplicates, job, scale=scale)


def _keeps_neighbours_better(result: Layout, scale: float, job: Job, tried: int = 32) -> bool:
    """Whether old items, placed as if they were new, come back nearer by their neighbours."""
    problem = result.problem
    membership = problem.objective.membership
    members = np.flatnonzero(membership == np.bincount(membership).argmax())
    if len(members) < 3:
        return False
    chosen = np.random.default_rng(0).permutation(len(members))[:tried]
    source = problem.objective.source.without_bounds().subset(members)
    distances = np.full((len(chosen), problem.n), MISSING)
    distances[:, members] = np.vstack(whole_rows(source, chosen, lambda _, rows: rows, job))
    distances[distances <= source.negligible] = MISSING
    columns = landmarks(problem.n)
    is_placeable = (distances[:, columns] >= 0).any(axis=1)
    distances = distances[is_placeable]
    if not len(distances):
        return False

    again = Newcomers(range(len(distances)), np.arange(problem.n), lambda items: distances[items])
    sampled = replace(again, columns=columns, rows=lambda items: distances[items][:, columns])
    by_neighbours = AmongNeighbours(result).place_all(again, job)
    by_distances = Search(result, columns, False, job, scale=scale).place_all(sampled, job)
    places = result.coords[members[chosen[is_placeable]]]
    errors = np.linalg.norm([by_neighbours - places, by_distances - places], axis=2)
    return bool(np.median(errors[0]) < np.median(errors[1]))
