"""Placing new items, in chunks if they are many, by their distances or by their neighbours."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..distances.source import MISSING, whole_rows
from ..errors import InputError
from ..runtime.job import Job, start_job
from ..runtime.remote import Parcel
from ..solving.result import Layout
from ..solving.scoring import FROM_COORDS, best_scale
from .neighbours import AmongNeighbours
from .newcomers import Newcomers, landmarks, newcomers
from .search import Search

# Larger chunks cost less to send, and smaller ones keep more workers busy.
BATCHES_PER_CHUNK = 32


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


class _Placer:
    """Chunks are whole batches, so that a row meets the same rounding however they are cut."""

    def __init__(self, result: Layout, kind: str | None, width: int, job: Job) -> None:
        self.problem = result.problem
        self.kind = kind
        empty = newcomers(self.problem, np.zeros((0, width)), kind)
        self.search = rule_for(result, empty, job)

    def place(self, chunk: tuple[int, Array], job: Job) -> Array:
        first, rows = chunk
        new = newcomers(self.problem, rows, self.kind, labels=range(first, first + len(rows)))
        return self.search.place_all(new, job)


def locate_rows(result: Layout, rows: Array, kind: str | None, job: Job) -> Array:
    if not len(rows):
        return np.zeros((0, result.dim))
    placer = _Placer(result, kind, rows.shape[1], job)
    size = BATCHES_PER_CHUNK * placer.search.batch
    chunks = [(first, rows[first : first + size]) for first in range(0, len(rows), size)]
    shares = [len(part) / len(rows) for _, part in chunks]
    return np.concatenate(job.spread(_Placer.place, placer, chunks, shares, stage="placing"))


def locate_lazily(result: Layout, rows: Any, kind: str | None, job: Job) -> Any:
    """A Dask array of places, for a Dask array of rows."""
    import dask

    if rows.ndim != 2 or np.isnan(rows.shape).any() or (kind or result.problem.kind) == "graph":
        raise InputError(
            "a Dask array needs a row of features or distances for each new item, and a known "
            f"shape; this one's is {rows.shape}"
        )
    placer = _Placer(result, kind, rows.shape[1], job)
    batch = placer.search.batch
    size = max(rows.chunksize[0] // batch, 1) * batch
    rows = rows.rechunk((size, -1))
    # One node of the graph, so that each worker fetches it once.
    shared = dask.delayed(Parcel(placer), pure=False, traverse=False)
    shape = rows.chunks[0], (result.dim,)
    return rows.map_blocks(_place_block, shared, size, chunks=shape, meta=np.zeros((0, 0)))


def _place_block(rows: Array, shared: Parcel, size: int, block_id: Any = None) -> Array:
    with start_job(threads=1) as job:
        return shared.content.place((block_id[0] * size, rows), job)
