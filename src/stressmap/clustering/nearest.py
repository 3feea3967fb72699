"""Each item's nearest others, among the items of one component."""

import operator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, chunks
from ..distances.listed import ListedSource
from ..distances.points import PointSource
from ..distances.source import Source
from ..kernels.jit import lean_exact_kernel
from ..runtime.job import Job

STAGE = "neighbours"
# A large table is cut into cells of about this many rows, each around a random row.
CELL_SIZE = 64
# A row is compared with the members of this many cells. docs/performance.md gives the share of the
# true neighbours that this finds.
PROBED_CELLS = 24
# Up to this number of rows, comparing all pairs is as quick.
MOST_COMPARED = 3 * PROBED_CELLS * CELL_SIZE


class Nearest(NamedTuple):
    """(rows, count) arrays, nearest first. A row with too few known distances ends in infinity."""

    items: Array
    distances: Array

    @classmethod
    def empty(cls, rows: int, count: int) -> "Nearest":
        return cls(np.full((rows, count), -1, np.intp), np.full((rows, count), np.inf))

    def offer(self, rows: Array, columns: Array, block: Array) -> None:
        """Keep those of these distances that are known, and nearer than the ones so far."""
        _insert(rows, columns, np.ascontiguousarray(block, np.float64), *self)


def near_pairs(source: Source, count: int, rng: np.random.Generator, job: Job) -> Any:
    """A symmetric CSR matrix, with 1 where either item is among the other's `count` nearest."""
    n = source.n
    source = source.in_memory()
    if isinstance(source, ListedSource):
        known = csr_array((-source.distances, source.indices, source.indptr), shape=(n, n))
        first, second = largest_in_rows(known, count).tocoo().coords
    else:
        nearest = nearest_items(source, count + 1, rng, job)
        first, ranks = np.nonzero(nearest.distances < np.inf)
        second = nearest.items[first, ranks]
    is_other = first != second
    near = csr_array((np.ones(is_other.sum()), (first[is_other], second[is_other])), shape=(n, n))
    return near.maximum(near.T)


def largest_in_rows(matrix: Any, count: int) -> Any:
    """A CSR matrix with only the `count` largest entries of each row."""
    lengths = np.diff(matrix.indptr)
    if lengths.max() <= count:
        return matrix
    rows = np.repeat(np.arange(len(lengths)), lengths)
    ranks = np.arange(len(rows)) - matrix.indptr[rows]
    kept = np.lexsort((-matrix.data, rows))[ranks < count]
    indptr = np.append(0, np.minimum(lengths, count).cumsum())
    return csr_array((matrix.data[kept], matrix.indices[kept], indptr), shape=matrix.shape)


def nearest_items(source: Source, count: int, rng: np.random.Generator, job: Job) -> Nearest:
    """Each item counts among its own nearest. In a large table, a few may be missed."""
    everyone = np.arange(source.n)
    if isinstance(source, PointSource):
        return _among_rows(source, everyone, np.ones(source.n), count, rng, job)
    nearest = Nearest.empty(source.n, count)

    def search(rows: Array) -> None:
        for span in source.spans():
            nearest.offer(rows, everyone[span], source.tile(rows, span).distances)
        job.advance(STAGE, len(rows) / source.n)

    job.map(search, chunks(everyone, source.tile_shape[0]))
    return nearest


def _among_rows(
    source: PointSource,
    candidates: Array,
    factors: Array,
    count: int,
    rng: np.random.Generator,
    job: Job,
) -> Nearest:
    """For every row, its nearest candidates. A distance to row k counts `factors[k]` times."""
    nearest = Nearest.empty(source.n, count)
    is_exact = len(candidates) <= MOST_COMPARED
    if is_exact:
        cells = [(np.arange(source.n), candidates)]
    else:
        job = job.part(0.5)
        cells = _cells(source, candidates, rng, job)
    tiles = [
        (rows, columns)
        for probing, members in cells
        for columns in chunks(members, source.tile_shape[1])
        for rows in chunks(probing, 2**17 // len(columns))
    ]
    is_mutual = len(candidates) == source.n and not is_exact

    def computed(rows: Array, columns: Array) -> list[tuple[Array, Array, Array]]:
        block = source.metric(source.nodes[rows], source.nodes[columns])
        block *= factors[columns]
        job.advance(STAGE, 1 / len(tiles))
        both_ways = [(columns, rows, block.T.copy())] if is_mutual else []
        return [(rows, columns, block), *both_ways]

    def offer(blocks: list[tuple[Array, Array, Array]]) -> list[Any]:
        for block in blocks:
            nearest.offer(*block)
        return []

    # Tiles share rows, so one thread offers a batch in order while the others compute the next.
    blocks: list[Any] = []
    for first in range(0, len(tiles), 32):
        work = [partial(computed, *tile) for tile in tiles[first : first + 32]]
        blocks = list(chain(*job.map(operator.call, [partial(offer, blocks), *work])))
    offer(blocks)
    return nearest


def _cells(
    source: PointSource, candidates: Array, rng: np.random.Generator, job: Job
) -> list[tuple[Array, Array]]:
    """For each random centre: the rows near it, and the candidates that have no nearer one."""
    centres = np.sort(rng.choice(candidates, len(candidates) // CELL_SIZE, replace=False))
    # In many dimensions a few central rows are near to all, and their cells would hold most of the
    # table. Measured in each centre's own radius, the cells come out about equally large.
    radii = nearest_items(source.subset(centres), PROBED_CELLS, rng, job.part(0)).distances[:, -1]
    factors = np.ones(source.n)
    factors[centres] = 1 / np.maximum(radii / source.extent, 1e-12)
    probed = _among_rows(source, centres, factors, PROBED_CELLS, rng, job).items
    probing = _by_cell(np.repeat(np.arange(source.n), PROBED_CELLS), probed.ravel(), centres)
    members = _by_cell(candidates, probed[candidates, 0], centres)
    return list(zip(probing, members, strict=True))


def _by_cell(rows: Array, cells: Array, centres: Array) -> list[Array]:
    order = np.argsort(cells, kind="stable")
    return np.split(rows[order], np.searchsorted(cells[order], centres[1:]))


@lean_exact_kernel
def _insert(rows: Array, columns: Array, block: Array, items: Array, distances: Array) -> None:
    one = np.uint64(1)
    count = np.uint64(items.shape[1])
    for index in range(len(rows)):
        row = np.uint64(rows[index])
        limit = distances[row, count - one]
        for column in range(np.uint64(len(columns))):
            distance = block[index, column]
            if distance >= limit or distance < 0:
                continue
            item = columns[column]
            repeats = 0
            place = 0
            for slot in range(count):
                repeats += items[row, slot] == item
                place += distances[row, slot] <= distance
            if repeats:
                continue
            for step in range(one, count - np.uint64(place)):
                items[row, count - step] = items[row, count - step - one]
                distances[row, count - step] = distances[row, count - step - one]
            items[row, place] = item
            distances[row, place] = distance
            limit = distances[row, count - one]
