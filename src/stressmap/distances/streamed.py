"""Distances between the rows of a table that is too large to copy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from ..arrays import Array, chunks, power_of_two_near
from ..pickling import Stored
from .block_kernels import CANCELLED

# The cells of a table that are copied at a time. More take more memory, and fewer take more calls.
# `benchmarks/scale.py points` measures norm_sums.
CELLS_AT_ONCE = 2**19


def dense_rows(table: Any, rows: Array) -> Array:
    """A float64 copy of some rows of an array, a memory-mapped one, or a CSR matrix."""
    part = table[rows]
    return np.asarray(part.toarray() if scipy.sparse.issparse(part) else part, np.float64, "C")


def row_blocks(rows: Array, width: int) -> list[Array]:
    """Cut rows of this width into blocks that are small enough to copy."""
    return chunks(rows, max(CELLS_AT_ONCE // max(width, 1), 1))


@dataclass(eq=False)
class Streamed(Stored, stored_as="streamed"):
    """Any metric, a block of rows at a time."""

    points: Any
    labels: Array
    prepare: Callable[[Array, Any], Array]
    """From dense rows and their labels to the rows as the metric takes them."""
    compare: Callable[[Array, Any], Any]
    """From prepared rows and their labels to a metric on them."""

    def take(self, rows: Array) -> Array:
        return self.prepare(dense_rows(self.points, rows), self.labels[rows])

    def __call__(self, rows: Array, columns: Array) -> Array:
        return self.from_others(self.take(rows), columns)

    def from_others(self, points: Array, columns: Array) -> Array:
        blocks = []
        for part in row_blocks(columns, self.points.shape[1]):
            metric = self.compare(self.take(part), self.labels[part])
            blocks.append(metric.from_others(points, np.arange(len(part))))
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)

    def copied(self) -> Any:
        """The same metric on a prepared copy of the whole table."""
        return self.compare(self.take(np.arange(len(self.labels))), self.labels)


class SparseProducts(Stored, stored_as="sparse products"):
    """As `Products`, for a CSR matrix with too many columns to make any of it dense."""

    def __init__(self, points: Any, squared: bool, scale: float = 1.0) -> None:
        """Takes `points` over and changes it."""
        self.unit = power_of_two_near(abs(points.data).max(initial=0))
        points.data /= self.unit
        self.points = points
        self.norms = _squared_norms(points)
        self.squared = squared
        self.scale = scale * self.unit * (self.unit if squared else 1)

    def take(self, rows: Array) -> Any:
        return self.points[rows]

    def __call__(self, rows: Array, columns: Array) -> Array:
        return self._block(self.points[rows], columns)

    def from_others(self, points: Array, columns: Array) -> Array:
        return self._block(scipy.sparse.csr_array(points / self.unit), columns)

    def _block(self, points: Any, columns: Array, *, near_pairs_at_once: int = 2**12) -> Array:
        norm_sums = _squared_norms(points)[:, None] + self.norms[columns]
        block = norm_sums - 2 * (self.points[columns] @ points.T).toarray().T
        for near in chunks(np.argwhere(block < CANCELLED * norm_sums), near_pairs_at_once):
            rows, slots = near.T
            block[rows, slots] = _squared_norms(points[rows] - self.points[columns[slots]])
        return np.ascontiguousarray(self.scale * (block if self.squared else np.sqrt(block)))


def _squared_norms(points: Any) -> Array:
    return points.multiply(points).sum(axis=1)
