"""Cells that say only "at least" or "at most"."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from ...arrays import Array
from ...distances.bounded import BoundedSource
from ...distances.listed import ListedSource, source_of_pairs
from ...distances.pairs import AT_LEAST, AT_MOST, EXACT
from ...distances.source import Block, Source
from ...errors import InputError, counted
from ...matching import match_all
from ...runtime import memory
from ..matrices import blank_padding, has_names, parse_distances, square_or_condensed
from ..nodes import as_list, is_frame, relabelled
from ..parsed import Parsed
from ..sparse_matrices import stored_entries
from ..tables import cell_name, real_array

# The peak memory while a known pair is listed, sorted and stored.
BYTES_PER_PAIR = 200
BOUND_KINDS = {"at_least": AT_LEAST, "at_most": AT_MOST}


def bound_kinds_of_masks(table: Any, at_least: Any, at_most: Any, *, is_square: bool) -> Any:
    """The kind of bound of each cell of a table, as a sparse matrix. None if there are no masks.

    A square matrix's mask may be condensed, and a DataFrame's mask is matched by label.
    """
    masks = {"at_least": at_least, "at_most": at_most}
    marked = [
        BOUND_KINDS[name] * _checked_mask(name, mask, table, is_square=is_square)
        for name, mask in masks.items()
        if mask is not None
    ]
    if len(marked) < 2:
        return marked[0] if marked else None
    rows, columns = marked[0].multiply(marked[1]).nonzero()
    if len(rows):
        raise InputError(
            f"at_least and at_most both mark the cell at position {rows[0]}, {columns[0]}; "
            "a cell can be one bound only"
        )
    return marked[0] + marked[1]


def _checked_mask(name: str, mask: Any, table: Any, *, is_square: bool) -> Any:
    shape = _shape_of(table, is_square=is_square)
    if is_frame(mask) and is_frame(table) and mask.shape == shape:
        # The columns of a square matrix are put in the order of its rows.
        is_reordered = is_square and set(table.columns) == set(table.index)
        columns = table.index if is_reordered else table.columns
        mask = mask.iloc[_order(name, table.index, mask.index), _order(name, columns, mask.columns)]
    elif is_frame(table) and is_square and np.shape(mask) == shape:
        mask = square_or_condensed(type(table)(mask, table.index, table.columns), name)[0]
    if not scipy.sparse.issparse(mask):
        mask = real_array(mask, name)
        if is_square and mask.shape == (shape[0] * (shape[0] - 1) // 2,):
            upper = np.zeros(shape, mask.dtype)
            upper[~np.tri(shape[0], dtype=bool)] = mask
            mask = upper + upper.T
    if mask.shape != shape:
        raise InputError(f"{name} has shape {mask.shape}, but the distances have shape {shape}")
    marks = scipy.sparse.csr_array(mask, dtype=np.float64)
    is_bad = (marks.data != 0) & (marks.data != 1)
    if is_bad.any():
        raise InputError(
            f"{name} must hold True or False for each cell, not {marks.data[is_bad][0]:g}; "
            "a bound's value goes among the distances"
        )
    return marks.astype(np.int8)


def _shape_of(table: Any, *, is_square: bool) -> tuple[int, ...]:
    if scipy.sparse.issparse(table):
        return tuple(table.shape)
    if not is_square:
        return real_array(table, "the table").shape
    return (len(square_or_condensed(table, "the distance matrix")[1]),) * 2


def _order(name: str, wanted: Any, given: Any) -> Array:
    if as_list(wanted) == as_list(given):
        return np.arange(len(given))
    return match_all(name, as_list(wanted), as_list(given), is_index=True)


def bound_kinds_at(bound_kinds: Any, rows: Array, columns: Array) -> Array:
    """Some cells of a CSR matrix, which SciPy gives in another form if there are none."""
    return np.ravel(bound_kinds[rows, columns]) if len(rows) else np.zeros(0, np.int8)


def refuse_bounds_without_values(name_cell: Any, rows: Array, columns: Array) -> None:
    """The cells are those that are marked as bounds, and are unknown."""
    if len(rows):
        raise InputError(
            f"the cell in {name_cell(rows[0], columns[0])} is marked as a bound, but has no value"
        )


def source_with_bounds(
    n: int, first: Array, second: Array, block: Block, bound_kinds: Array, factor_unit: float = 1.0
) -> Source:
    """Each pair comes once. "At most 0" is a distance of 0, and "at least 0" says nothing."""
    is_zero = block.distances == 0
    kept = ~(is_zero & (bound_kinds == AT_LEAST))
    bound_kinds = np.where(is_zero, EXACT, bound_kinds)[kept]
    pairs = n, first[kept], second[kept], block.cells(kept)
    if bound_kinds.any():
        return BoundedSource.of(*pairs, bound_kinds, factor_unit)
    return source_of_pairs(*pairs, factor_unit)


def parse_bounded(matrix: Any, pair_weights: Any, labels: Any, bound_kinds: Any) -> Parsed:
    """`parse_distances` with the square `bound_kinds` of the cells, if there are any."""
    if (
        bound_kinds is None
        or not (bound_kinds := scipy.sparse.csr_array(bound_kinds)).count_nonzero()
    ):
        return parse_distances(matrix, pair_weights, labels)
    n = bound_kinds.shape[0]
    given_as = None
    if scipy.sparse.issparse(matrix):
        values = stored_entries(matrix, "the distance matrix")
        names = relabelled(list(range(n)), labels, are_names=False)
    else:
        memory.require(BYTES_PER_PAIR * n * n // 2, f"a matrix of {n:,} items with bounds")
        values, own_labels = square_or_condensed(matrix, "the distance matrix")
        values = _square_copy(values, n)
        names = relabelled(own_labels, labels, are_names=has_names(matrix, own_labels))
        given_as = matrix, own_labels
    notes: list[str] = []
    bound_kinds = _reconciled(values, bound_kinds, names, notes)
    parsed = parse_distances(values, pair_weights, labels, given_as)
    parsed.notes += notes
    source = parsed.source
    listed = source if isinstance(source, ListedSource) else ListedSource.from_source(source)
    first, second, block = listed.known_pairs()
    of_pairs = bound_kinds_at(bound_kinds, first, second)
    parsed.source = source_with_bounds(n, first, second, block, of_pairs, source.factor_unit)
    return parsed


def _square_copy(values: Array, n: int) -> Array:
    """As floats. The zeros that pad a triangle are unknown, and so overrule no bound."""
    if values.ndim == 1:
        square = np.full((n, n), np.nan)
        square[~np.tri(n, dtype=bool)] = values
        return square
    square = values.astype(np.float64)
    blank_padding(square)
    return square


def _reconciled(values: Any, bound_kinds: Any, labels: list[Hashable], notes: list[str]) -> Any:
    """Each pair's kind of bound, above the diagonal. Bounds that are overruled become unknown.

    A bound holds for both sides of the diagonal, unless the other has another value and is no
    bound. That is a measurement, which says more.
    """
    rows, columns = (index.astype(np.int64) for index in bound_kinds.nonzero())
    off_diagonal = rows != columns
    rows = rows[off_diagonal]
    columns = columns[off_diagonal]
    own = bound_kinds_at(bound_kinds, rows, columns)
    mirrored = bound_kinds_at(bound_kinds, columns, rows)
    if (own == -mirrored).any():
        k = (own == -mirrored).argmax()
        raise InputError(
            f"the cell in {cell_name(labels, rows[k], columns[k])} and its mirror image are a "
            "lower and an upper bound; a pair can have one bound only"
        )
    bounds = _values_at(values, rows, columns)
    others = _values_at(values, columns, rows)
    is_empty = np.isnan(bounds) & np.isnan(others)
    refuse_bounds_without_values(partial(cell_name, labels), rows[is_empty], columns[is_empty])
    is_overruled = (mirrored == EXACT) & (abs(bounds - others) > 0)
    if is_overruled.any():
        k = is_overruled.argmax()
        notes.append(
            f"a measured distance was used for {counted(int(is_overruled.sum()), 'pair')} with a "
            "bound on the other side of the diagonal, as in "
            f"{cell_name(labels, rows[k], columns[k])}"
        )
        _blank(values, rows[is_overruled], columns[is_overruled])
    low, high = np.sort([rows[~is_overruled], columns[~is_overruled]], axis=0)
    return scipy.sparse.csr_array((own[~is_overruled], (low, high)), shape=bound_kinds.shape).sign()


def _values_at(values: Any, rows: Array, columns: Array) -> Array:
    """Of an array or a COO matrix, with NaN where nothing is stored."""
    if not scipy.sparse.issparse(values):
        return values[rows, columns]
    n = values.shape[0]
    stored = np.append(values.row.astype(np.int64) * n + values.col, n * n)
    order = np.argsort(stored)
    slots = order[np.searchsorted(stored[order], rows * n + columns)]
    return np.where(stored[slots] == rows * n + columns, np.append(values.data, 0)[slots], np.nan)


def _blank(values: Any, rows: Array, columns: Array) -> None:
    if scipy.sparse.issparse(values):
        n = values.shape[0]
        stored = values.row.astype(np.int64) * n + values.col
        values.data[np.isin(stored, rows * n + columns)] = np.nan
    else:
        values[rows, columns] = np.nan
