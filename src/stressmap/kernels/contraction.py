"""Shortest paths from many sources without a queue, in a contraction hierarchy.

Nodes are taken out one by one, and shortcuts keep the distances between the rest. Every shortest
path then climbs to later nodes and descends again, so two sweeps over the nodes find them all.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Array, with_narrow_indices
from .intrinsics import registers
from .jit import lean_exact_kernel
from .lanes import WIDTH, lesser, load, splat, store

SOURCES = 2 * WIDTH
# Kernels assume that values are finite, and two of these must still add up to one.
FAR = 1e300


class Hierarchy(NamedTuple):
    """The arcs from each node to later ones, in CSR form. Node k is number `ranks[k]` here."""

    ranks: Array
    indptr: Array
    indices: Array
    lengths: Array

    def rows(self, nodes: Array) -> Array:
        out = np.empty((len(nodes), len(self.ranks)))
        table = np.empty((len(self.ranks), SOURCES))
        for first in range(0, len(nodes), SOURCES):
            some = slice(first, first + SOURCES)
            is_reached = np.zeros(len(self.ranks), bool)
            _sweep(*self, self.ranks[nodes[some]], is_reached, table, out[some])
        return out


def hierarchy_of(lengths: Any) -> Hierarchy | None:
    """For a connected, symmetric CSR matrix. None if it would need too many shortcuts."""
    n = lengths.shape[0]
    shortcuts = _filled_in(lengths)
    if shortcuts is None:
        return None
    ranks, indptr, heads = shortcuts
    tails = np.repeat(np.arange(n), np.diff(indptr))
    edges = lengths.tocoo()
    first, second = ranks[edges.row], ranks[edges.col]
    is_upward = first < second
    below = np.full(len(heads), FAR)
    below[np.searchsorted(tails * n + heads, (first * n + second)[is_upward])] = edges.data[
        is_upward
    ]
    if not _close_triangles(indptr, heads, below, is_upward=True):
        return None
    anywhere = below.copy()
    _close_triangles(indptr, heads, anywhere, is_upward=False)
    is_kept = (heads > tails) & (below <= (1 + 1e-12) * anywhere)
    counts = np.bincount(tails[is_kept], minlength=n)
    return Hierarchy(ranks, np.append(0, counts.cumsum()), heads[is_kept], below[is_kept])


def _filled_in(lengths: Any) -> list[Array] | None:
    """The ranks, and the arcs with all shortcuts, which are the cells of a Cholesky factor."""
    from scipy.sparse.linalg import splu

    n = lengths.shape[0]
    links = csr_array((np.ones(lengths.nnz), lengths.indices, lengths.indptr), shape=(n, n))
    # The queue of a breadth-first search cuts the graph, and a cut of k nodes can fill k^2 cells.
    order, parents = breadth_first_order(with_narrow_indices(links), 0)
    longest_queue = (np.arange(1, n) - np.argsort(order)[parents[order[1:]]]).max()
    if longest_queue**2 > 16 * links.nnz:
        return None
    # The small excess on the diagonal makes the Laplacian positive definite.
    matrix = with_narrow_indices(csc_array(diags_array((1 + 1e-9) * links.sum(axis=1)) - links))
    factor = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    lower = factor.L.sorted_indices()
    return [own.astype(np.int64) for own in (factor.perm_c, lower.indptr, lower.indices)]


@lean_exact_kernel
def _close_triangles(indptr: Array, heads: Array, lengths: Array, is_upward: bool) -> bool:
    """Upward, an arc gets the shortest path through earlier nodes. Downward, through any.

    False if a shortcut is missing, as it would be if a cell of the factor had underflowed.
    """
    n = len(indptr) - 1
    for step in range(n):
        node = step if is_upward else n - 1 - step
        stop = uint64(indptr[node + 1])
        for near in range(uint64(indptr[node] + 1), stop):
            between = uint64(indptr[heads[near]])
            last = uint64(indptr[heads[near] + 1] - 1)
            for far in range(near + uint64(1), stop):
                while between < last and heads[between] < heads[far]:
                    between += uint64(1)
                if heads[between] != heads[far]:
                    return False
                if is_upward:
                    lengths[between] = min(lengths[between], lengths[near] + lengths[far])
                else:
                    lengths[near] = min(lengths[near], lengths[far] + lengths[between])
                    lengths[far] = min(lengths[far], lengths[near] + lengths[between])
    return True


@lean_exact_kernel
def _sweep(
    ranks: Array,
    indptr: Array,
    heads: Array,
    lengths: Array,
    sources: Array,
    is_reached: Array,  # (n,), False on entry
    table: Array,  # (n, SOURCES), to work in
    out: Array,  # (len(sources), n)
) -> None:
    n = len(ranks)
    best = registers(np.float64, SOURCES)
    for cell in range(0, n * SOURCES, WIDTH):
        store(table, cell, splat(np.float64, FAR))
    for lane in range(len(sources)):
        table[sources[lane], lane] = 0
        is_reached[sources[lane]] = True
    for node in range(n):
        if is_reached[node]:
            for arc in range(indptr[node], indptr[node + 1]):
                is_reached[heads[arc]] = True
                for lane in range(0, SOURCES, WIDTH):
                    cell = heads[arc] * SOURCES + lane
                    through = load(table, node * SOURCES + lane) + lengths[arc]
                    store(table, cell, lesser(through, load(table, cell)))
    for node in range(n - 1, -1, -1):
        for lane in range(0, SOURCES, WIDTH):
            store(best, lane, load(table, node * SOURCES + lane))
        for arc in range(uint64(indptr[node]), uint64(indptr[node + 1])):
            for lane in range(0, SOURCES, WIDTH):
                through = load(table, heads[arc] * SOURCES + lane) + lengths[arc]
                store(best, lane, lesser(through, load(best, lane)))
        for lane in range(0, SOURCES, WIDTH):
            store(table, node * SOURCES + lane, load(best, lane))
    for first in range(0, n, 32):  # in blocks that stay in the cache
        for lane in range(uint64(len(out))):
            for column in range(uint64(first), uint64(min(first + 32, n))):
                out[lane, column] = table[uint64(ranks[column]), lane]
