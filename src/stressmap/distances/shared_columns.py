"""Distances between rows that have gaps, each pair on the columns that both have."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, chunks
from ..errors import InputError
from ..pickling import Stored
from .block_kernels import DICE_ADVICE, named_distances, ruzicka_from_bray
from .source import MISSING

# The differences that are held at a time. More take more memory, and fewer take more calls.
CELLS_AT_ONCE = 2**18
# These are a root of a sum over the columns. As in R's dist and scikit-learn's nan_euclidean, the
# sum is scaled up to all columns, so that rows with many gaps do not seem close to everything.
ROOTS = {"euclidean": 2, "minkowski": 2, "sqeuclidean": 1, "cityblock": 1, "canberra": 1}
# These are computed here, and the others by SciPy.
BY_FORMULA = "euclidean", "sqeuclidean", "cityblock", "braycurtis", "ruzicka"


@dataclass(eq=False)
class SharedColumns(Stored, stored_as="shared columns"):
    """A pair that shares no column, or on whose columns the metric is undefined, is MISSING."""

    points: Array
    metric: Any
    """A name that `named_distances` takes, "gower", or a function of two rows."""

    def __call__(self, rows: Array, columns: Array) -> Array:
        return self.from_others(self.points[rows], columns)

    def take(self, rows: Array) -> Array:
        return self.points[rows]

    def from_others(self, points: Array, columns: Array) -> Array:
        others = self.points[columns]
        width = points.shape[1]
        shared = (~np.isnan(points)).astype(float) @ (~np.isnan(others)).T
        with np.errstate(all="ignore"):
            if self.metric == "gower":
                block = _gower_sums(points, others) / shared
            elif self.metric in BY_FORMULA:
                size = max(CELLS_AT_ONCE // max(others.size, 1), 1)
                block = np.vstack([self._by_formula(part, others) for part in chunks(points, size)])
            else:
                block = self._by_pattern(points, others)
            if self.metric in ROOTS:
                block *= (width / shared) ** (1 / ROOTS[self.metric])
        return np.where((shared > 0) & np.isfinite(block), np.maximum(block, 0), MISSING)

    def _by_formula(self, points: Array, others: Array) -> Array:
        """As `_by_pattern`, but its cost does not grow with the number of patterns."""
        differences = np.fmax(abs(points[:, None] - others), 0)  # fmax turns NaN into 0
        if self.metric == "cityblock":
            return differences.sum(axis=2)
        if self.metric in ("braycurtis", "ruzicka"):
            totals = np.fmax(abs(points[:, None] + others), 0).sum(axis=2)
            bray = np.where(differences.any(axis=2), differences.sum(axis=2) / totals, 0)
            return ruzicka_from_bray(bray) if self.metric == "ruzicka" else bray
        squares = np.einsum("ijk,ijk->ij", differences, differences)
        return np.sqrt(squares) if self.metric == "euclidean" else squares

    def _by_pattern(self, points: Array, others: Array) -> Array:
        """Rows that have their gaps in the same columns go to SciPy together."""
        block = np.full((len(points), len(others)), np.nan)
        other_groups = _patterns(others)
        for known, rows in _patterns(points):
            for other_known, columns in other_groups:
                both = known & other_known
                if both.any():
                    first = points[rows][:, both]
                    second = others[columns][:, both]
                    block[rows[:, None], columns] = named_distances(first, second, self.metric)
        if self.metric == "dice":
            _refuse_negative_dice(block, points, others)
        return block


def _refuse_negative_dice(block: Array, points: Array, others: Array) -> None:
    """Rows that agree wherever both are known are simply at 0."""
    for row, column in np.argwhere(block < 0):
        if (abs(points[row] - others[column]) > 0).any():
            raise InputError(
                f"the dice distance between two rows is {block[row, column]}; {DICE_ADVICE}"
            )


def _gower_sums(points: Array, others: Array) -> Array:
    """Numbers have been scaled to a range of 1, and classes are whole numbers.

    So a difference that is cut off at 1 serves for both, and for a new value outside the range.
    """
    sums = np.zeros((len(points), len(others)))
    size = max(CELLS_AT_ONCE // max(len(others), 1), 1)
    other_columns = np.ascontiguousarray(others.T)
    for rows, part in zip(chunks(points, size), chunks(sums, size), strict=True):
        differences = np.empty(part.shape)
        for column, other_column in zip(rows.T, other_columns, strict=True):
            np.subtract(column[:, None], other_column, out=differences)
            np.minimum(np.abs(differences, out=differences), 1, out=differences)
            part += np.fmax(differences, 0, out=differences)  # fmax turns NaN into 0
    return sums


def _patterns(points: Array) -> list[tuple[Array, Array]]:
    """Each set of known columns, with the rows that have it."""
    known, groups = np.unique(~np.isnan(points), axis=0, return_inverse=True)
    groups = groups.ravel()
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    return list(zip(known, members, strict=True))
