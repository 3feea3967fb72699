"""Distance matrices: square, condensed, sparse, a DataFrame or scikit-bio's."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy.sparse

from ..arrays import Array, chunks, power_of_two_near
from ..distances.listed import ListedSource, is_worth_listing, source_of_pairs
from ..distances.matrix import MappedSource, MatrixSource, condensed_index
from ..distances.source import MISSING, Block, Source
from ..errors import InputError
from ..matching import match_all, reordering
from ..runtime import memory
from .nodes import as_list, checked_labels, is_frame, relabelled
from .parsed import Parsed
from .sparse_matrices import stored_diagonal, stored_entries, stored_pairs
from .tables import ASYMMETRIC, DOUBLE_ROUNDING, ROUNDING, bad_cell, cell_name, real_array

CELLS_AT_ONCE = 2**17
# Their columns are read too, which is slow for a single row.
LEAST_ROWS_AT_ONCE = 16
# A smaller memory-mapped matrix is copied, like any other. A copy takes memory, and a mapped
# matrix is read from its file again on each pass.
SMALLEST_MAPPED = 2000


@dataclass
class _Cells:
    """A square or condensed array, and how to name its cells."""

    values: Array
    labels: list[Hashable]
    noun: str
    """What a cell holds, for messages."""
    is_symmetric: bool = True
    """As far as it has been read."""

    def __post_init__(self) -> None:
        self.n = len(self.labels)
        self.largest = 0.0
        self.padding = padded_side(self.values)
        width = self.n if self.values.ndim == 2 else 1
        rows_at_once = max(CELLS_AT_ONCE // max(width, 1), 1)
        for part in chunks(self.values, rows_at_once):
            self.largest = max(self.largest, float(part.max(where=np.isfinite(part), initial=0)))

    def checked_rows(self, rows: Array) -> tuple[Array, Array]:
        """These rows and the matching columns, from the first row's diagonal on, as float64."""
        first = rows[0]
        if self.values.ndim == 2:
            span = slice(first, rows[-1] + 1)
            upper = self._checked(self.values[span, first:], rows, is_lower=False)
            lower = self._checked(self.values[first:, span].T, rows, is_lower=True)
        else:
            cells = self.values[condensed_index(self.n, rows[:, None], np.arange(first, self.n))]
            upper = lower = self._checked(cells, rows, is_lower=False)
        if self.padding == "upper":
            return lower, lower
        if self.padding == "lower":
            return upper, upper
        return upper, lower

    def _checked(self, side: Array, rows: Array, *, is_lower: bool) -> Array:
        """One side of the diagonal, with 0 elsewhere. The lower side comes transposed."""
        columns = np.arange(rows[0], self.n)
        side = np.where(columns > rows[:, None], side, 0).astype(np.float64, copy=False)
        rounding = ROUNDING if self.values.dtype == np.float32 else DOUBLE_ROUNDING
        is_bad = (side < -rounding * self.largest) | (side == np.inf)
        if is_bad.any():
            i, j = np.argwhere(is_bad)[0]
            row = columns[j] if is_lower else rows[i]
            column = rows[i] if is_lower else columns[j]
            raise bad_cell(self.noun, cell_name(self.labels, row, column), side[i, j])
        return np.maximum(side, 0)


def padded_side(values: Array) -> Literal["upper", "lower"] | None:
    """The side of the diagonal that holds only zeros, if a triangle was padded to a square."""
    if values.ndim != 2:
        return None
    has_upper = False
    has_lower = False
    rows_at_once = max(CELLS_AT_ONCE // max(len(values), 1), 2)
    for rows in chunks(np.arange(len(values)), rows_at_once):
        is_value = abs(values[rows[0] : rows[-1] + 1].astype(np.float64)) > 0
        has_upper |= bool(np.triu(is_value, rows[0] + 1).any())
        has_lower |= bool(np.tril(is_value, rows[0] - 1).any())
        if has_upper and has_lower:
            return None
    if has_lower:
        return "upper"
    return "lower" if has_upper else None


def blank_padding(values: Array) -> None:
    """Make the zeros that pad a triangle unknown, in place."""
    side = padded_side(values)
    if side is not None:
        above = values if side == "upper" else values.T
        above[~np.tri(len(values), dtype=bool)] = np.nan


def parse_distances(
    matrix: Any, pair_weights: Any, labels: Any, given_as: tuple[Any, list[Hashable]] | None = None
) -> Parsed:
    """`given_as` is the matrix and labels that `pair_weights` go with, if it was converted."""
    if scipy.sparse.issparse(matrix):
        return _parse_sparse(matrix, pair_weights, labels)
    values, own_labels = square_or_condensed(matrix, "the distance matrix")
    if given_as is not None:
        matrix, own_labels = given_as
    labels = relabelled(own_labels, labels, are_names=has_names(matrix, own_labels))
    cells = _Cells(values, labels, noun="distance")
    notes: list[str] = []
    if values.ndim == 2:
        _check_diagonal(values.diagonal(), cells.largest, labels, notes)
    is_mapped = isinstance(matrix, np.memmap) and given_as is None and cells.padding is None
    if is_mapped and cells.n >= SMALLEST_MAPPED and pair_weights is None:
        return Parsed(_mapped(cells, notes), labels, notes=notes)
    triangle = _condense(cells, notes)
    factors = None
    factor_unit = 1.0
    if pair_weights is not None:
        factors = _condense(_weight_cells(pair_weights, matrix, own_labels, labels), notes)
        triangle[factors <= 0] = MISSING
        factor_unit = _normalise(factors)
    source = MatrixSource.whole(cells.n, triangle, factors, factor_unit)
    if source.has_missing and is_worth_listing(cells.n, int(np.count_nonzero(triangle >= 0))):
        return Parsed(ListedSource.from_source(source), labels, notes=notes)
    return Parsed(source, labels, notes=notes)


def _normalise(factors: Array) -> float:
    """Divide pair weights by a unit, in place, and return it."""
    unit = power_of_two_near(float(factors.max(initial=0)))
    np.maximum(factors / unit, 0, out=factors)
    return unit


def _parse_sparse(matrix: Any, pair_weights: Any, labels: Any) -> Parsed:
    entries = stored_entries(matrix, "the distance matrix")
    n = matrix.shape[0]
    labels = list(range(n)) if labels is None else checked_labels(labels, n)
    notes: list[str] = []
    largest = entries.data.max(where=np.isfinite(entries.data), initial=0)
    _check_diagonal(stored_diagonal(entries), largest, labels, notes)
    pairs, distances = stored_pairs(entries, labels, "distance", notes)
    first, second = np.divmod(pairs, max(n, 1))
    block = Block(distances)
    factor_unit = 1.0
    if pair_weights is not None:
        factors = _weights_of_pairs(pair_weights, first, second, labels, notes)
        factor_unit = _normalise(factors)
        has_weight = factors > 0
        first = first[has_weight]
        second = second[has_weight]
        block = Block(distances, factors).cells(has_weight)
    return Parsed(source_of_pairs(n, first, second, block, factor_unit), labels, notes=notes)


def _weights_of_pairs(
    weights: Any, first: Array, second: Array, labels: list[Hashable], notes: list[str]
) -> Array:
    """The weights of the pairs (first[k], second[k]), and at most 0 for a pair that has none."""
    n = len(labels)
    if not scipy.sparse.issparse(weights):
        triangle = _condense(
            _weight_cells(weights, matrix=None, own_labels=labels, labels=labels), notes
        )
        return triangle[condensed_index(n, first, second)].astype(np.float64)
    if weights.shape[0] != n:
        raise InputError(f"pair_weights is for {weights.shape[0]:,} nodes, not {n:,}")
    entries = stored_entries(weights, "pair_weights")
    pairs, values = stored_pairs(entries, labels, "pair weight", notes)
    _, ours, theirs = np.intersect1d(first * n + second, pairs, return_indices=True)
    factors = np.zeros(len(first))
    factors[ours] = values[theirs]
    return factors


def _weight_cells(
    weights: Any, matrix: Any, own_labels: list[Hashable], labels: list[Hashable]
) -> _Cells:
    """The pair weights, in the order of the matrix that they go with."""
    values, names = square_or_condensed(weights, "pair_weights")
    if len(names) != len(labels):
        raise InputError(f"pair_weights is for {len(names):,} nodes, not {len(labels):,}")
    if is_frame(weights):
        # The weights may have the matrix's own labels, or those that replaced them.
        order = reordering(own_labels, names) if has_names(matrix, own_labels) else None
        if order is None and labels != list(range(len(labels))):
            order = match_all("pair_weights", labels, names, is_index=True)
        if order is not None:
            values = values[np.ix_(order, order)]
    return _Cells(values, labels, noun="pair weight")


def has_names(matrix: Any, own_labels: list[Hashable]) -> bool:
    """Whether the matrix's own labels are more than row numbers."""
    return is_frame(matrix) or own_labels != list(range(len(own_labels)))


def is_distance_matrix(matrix: Any) -> bool:
    """Whether it is scikit-bio's."""
    return isinstance(getattr(matrix, "ids", None), tuple)


def square_or_condensed(matrix: Any, what: str) -> tuple[Array, list[Hashable]]:
    """Its values and its own labels. A DataFrame's columns are put in the order of its rows."""
    if scipy.sparse.issparse(matrix):
        raise InputError(f"{what} is sparse, but the matrix that it goes with is not")
    labels = None
    if is_distance_matrix(matrix):
        labels = list(matrix.ids)
        matrix = matrix.data
    values = real_array(matrix, what)
    if values.ndim == 1:
        n = (1 + math.isqrt(1 + 8 * len(values))) // 2
        if n * (n - 1) // 2 != len(values):
            raise InputError(f"{what} has {len(values):,} values, which is not n(n - 1) / 2")
        return values, labels or list(range(n))
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(
            f"{what} must be square or condensed, not of shape {values.shape}; "
            "for a table of points use Problem.from_points, and for distances from rows to "
            "columns Problem.from_rectangle"
        )
    if is_frame(matrix):
        labels = as_list(matrix.index)
        columns = as_list(matrix.columns)
        order = reordering(labels, columns)
        if order is not None and (order != np.arange(len(order))).any():
            values = values[:, order]
        elif labels == list(range(len(labels))):
            labels = columns
    return values, labels or list(range(len(values)))


def _check_diagonal(
    diagonal: Array, largest: float, labels: list[Hashable], notes: list[str]
) -> None:
    diagonal = diagonal.astype(np.float64)
    noise = ROUNDING * largest
    if len(labels) > 1 and largest > 0 and (diagonal >= largest - noise).all():
        raise InputError(
            "the diagonal holds the matrix's largest value, so it looks like similarities, not "
            "distances. Use Problem.from_similarities or --kind similarities, which take 1 - s, "
            "sqrt(2(1 - r)) for correlations, or max - s"
        )
    if (diagonal < -noise).any():
        node = np.flatnonzero(diagonal < -noise)[0]
        cell = cell_name(labels, node, node)
        raise InputError(f"the distance in {cell} is {diagonal[node]:g}, not 0")
    if (diagonal > noise).any():
        node = np.flatnonzero(diagonal > noise)[0]
        cell = cell_name(labels, node, node)
        notes.append(f"the diagonal is not 0 ({diagonal[node]:g} in {cell}) and is ignored")


def _condense(cells: _Cells, notes: list[str]) -> Array:
    """The upper triangle, averaged with the lower, and MISSING where both are NaN."""
    n = cells.n
    dtype = np.dtype(np.float32 if cells.values.dtype == np.float32 else np.float64)
    memory.require(n * (n - 1) // 2 * dtype.itemsize, f"checking a matrix of {n:,} nodes")
    triangle = np.empty(n * (n - 1) // 2, dtype)
    filled = 0
    for part in _upper_parts(cells, notes):
        triangle[filled : filled + len(part)] = part
        filled += len(part)
    return triangle


def _mapped(cells: _Cells, notes: list[str]) -> Source:
    """Check a memory-mapped matrix in one pass, and leave it where it is."""
    extent = 0.0
    shortest = np.inf
    has_missing = False
    known = 0
    for part in _upper_parts(cells, notes):
        extent = max(extent, part.max())
        shortest = part.min(where=part >= 0, initial=shortest)
        has_missing = has_missing or bool(part.min() < 0)
        known += int(np.count_nonzero(part >= 0))
    source = MappedSource(
        triangle=cells.values,
        factors=None,
        size=cells.n,
        nodes=np.arange(cells.n),
        extent=float(extent),
        has_missing=has_missing,
        factor_unit=1.0,
        is_symmetric=cells.is_symmetric,
        shortest=shortest,
    )
    return ListedSource.from_source(source) if is_worth_listing(cells.n, known) else source


def _upper_parts(cells: _Cells, notes: list[str]) -> Iterator[Array]:
    """The triangle of `_condense`, a few rows at a time. Asymmetry gets a note at the end."""
    n = cells.n
    worst_gap = 0.0
    worst_cell = (0, 0)
    rows_at_once = max(CELLS_AT_ONCE // max(n, 1), LEAST_ROWS_AT_ONCE)
    for rows in chunks(np.arange(n - 1), rows_at_once):
        upper, lower = cells.checked_rows(rows)
        high = np.fmax(upper, lower)
        low = np.fmin(upper, lower)
        gaps = np.nan_to_num(high - low, copy=False)
        row, column = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[row, column] > worst_gap:
            worst_gap = gaps[row, column]
            worst_cell = (int(rows[row]), int(rows[0] + column))
        mean = (low + gaps / 2)[np.arange(rows[0], n) > rows[:, None]]
        if cells.is_symmetric and (worst_gap or (np.isnan(upper) != np.isnan(lower)).any()):
            cells.is_symmetric = False
        yield np.nan_to_num(mean, copy=False, nan=MISSING)
    if worst_gap > ROUNDING * cells.largest:
        worst = cell_name(cells.labels, *worst_cell)
        notes.append(ASYMMETRIC.format(noun=cells.noun, gap=worst_gap, cell=worst))
