"""Placing the rows of an array in chunks, which may go to other machines."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..runtime.job import Job, start_job
from ..runtime.remote import Parcel
from ..solving.result import Layout
from .choosing import rule_for
from .newcomers import newcomers

# Larger chunks cost less to send, and smaller ones keep more workers busy.
BATCHES_PER_CHUNK = 32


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
