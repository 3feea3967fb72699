"""How far the neighbourhoods of each edge's two ends overlap."""

from typing import Any

import numpy as np

from ..arrays import Array
from .jit import lean_kernel


def shared_neighbours(indptr: Array, indices: Array, weights: Array) -> Array:
    """For each entry of a symmetric CSR matrix, the inner product of its row and its column."""
    shared = np.zeros(len(indices))
    row = np.zeros(len(indptr) - 1)
    _add_up(indptr.astype(np.int64), indices.astype(np.int32), weights, row, shared)
    return shared


@lean_kernel
def _add_up(indptr: Array, indices: Array, weights: Array, row: Array, shared: Array) -> None:
    """Only the neighbours of an edge's end with fewer are visited, so that a hub costs little."""
    for node in range(len(row)):
        degree = indptr[node + 1] - indptr[node]
        for entry in range(indptr[node], indptr[node + 1]):
            row[indices[entry]] = weights[entry]
        for entry in range(indptr[node], indptr[node + 1]):
            other = indices[entry]
            other_degree = indptr[other + 1] - indptr[other]
            if other_degree > degree or (other_degree == degree and other > node):
                continue
            total = 0.0
            mirrored: Any = np.uint64(0)
            for far in range(np.uint64(indptr[other]), np.uint64(indptr[other + 1])):
                total += weights[far] * row[np.uint32(indices[far])]
                if indices[far] == node:
                    mirrored = far
            shared[entry] = shared[mirrored] = total
        for entry in range(indptr[node], indptr[node + 1]):
            row[indices[entry]] = 0
