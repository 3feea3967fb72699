"""A start for distances that level off, as they do once two sites share no species.

A metric map curls up under such distances, and the descent can then end twisted. Shortest paths
through each item's nearest others go on growing, as in Isomap, and give a map that lies flat.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, chunks, with_narrow_indices
from ..distances.source import BATCH
from ..methods.core.task import Task
from ..methods.local.classical import quick_classical
from ..runtime.job import Job

# Distances level off if their median is above this share of the longest.
LEVEL = 0.8


def levels_off(distances: Array) -> bool:
    return bool(np.median(distances) > LEVEL * distances.max() > distances.min())


def unrolled(task: Task, rng: np.random.Generator, job: Job, neighbours: int = 12) -> Array:
    """(dim, n), for a task of one problem. Its size means nothing."""
    count = min(neighbours, task.n - 1)

    def nearest(nodes: Array) -> tuple[Array, Array]:
        rows = task.rows(nodes)[0]
        # A pair at the longest distance may be any further apart, so no path leads through it.
        rows[(rows < 0) | (rows >= np.float32(task.longest[0]) * (1 - 1e-6))] = np.inf
        rows[np.arange(len(nodes)), nodes] = np.inf
        partners = np.argpartition(rows, count - 1)[:, :count].copy()
        job.advance("distances", 0)
        return partners, np.take_along_axis(rows, partners, axis=1)

    parts = job.map(nearest, chunks(np.arange(task.n), BATCH))
    partners, lengths = (np.concatenate(part).ravel() for part in zip(*parts, strict=True))
    graph = csr_array((lengths, partners, count * np.arange(task.n + 1)), shape=(task.n, task.n))

    def path_lengths(nodes: Array) -> Array:
        paths = dijkstra(with_narrow_indices(graph), directed=False, indices=nodes)
        return np.minimum(paths, paths[paths < np.inf].max())[None]

    return quick_classical(task.changed(rows=path_lengths), rng, job)[0]
