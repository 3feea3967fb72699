"""Distances from each row of a table to each of its columns."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse

from ...arrays import Array
from ...distances.source import Block
from ...errors import InputError, counted, listing
from ...runtime import memory
from ..nodes import as_list, is_frame, relabelled
from ..parsed import Parsed
from ..tables import DOUBLE_ROUNDING, bad_cell, real_array
from .bounds import BYTES_PER_PAIR, bound_kinds_at, refuse_bounds_without_values, source_with_bounds

# The attribute that tells the rows from the columns, and its two values.
KIND = "kind"
ROW = "row"
COLUMN = "column"


def parse_rectangle(
    table: Any,
    bound_kinds: Any,
    labels: Any,
    names: tuple[list[Hashable], list[Hashable]] | None = None,
) -> Parsed:
    """`bound_kinds` has the table's shape, and `names` are those of the rows and of the columns."""
    if is_frame(table):
        names = as_list(table.index), as_list(table.columns)
    (height, width), rows, columns, values = _known_cells(table)
    notes: list[str] = []
    if names is None or names == (list(range(height)), list(range(width))):
        names = list(range(height)), list(range(width))
        own: list[Hashable] = list(range(height + width))
    else:
        own = distinct_labels(*names, notes)
    labels = relabelled(own, labels, are_names=own != list(range(len(own))))

    def name_cell(row: int, column: int) -> str:
        return f"row {names[0][row]!r}, column {names[1][column]!r}"

    largest = values.max(where=np.isfinite(values), initial=0)
    is_bad = (values < -DOUBLE_ROUNDING * largest) | np.isinf(values)
    if is_bad.any():
        k = is_bad.argmax()
        raise bad_cell("distance", name_cell(rows[k], columns[k]), values[k])
    of_pairs = np.zeros(len(values), np.int8)
    if bound_kinds is not None:
        bound_kinds = scipy.sparse.csr_array(bound_kinds)
        marked = np.ravel_multi_index(bound_kinds.nonzero(), (height, width))
        unknown = np.setdiff1d(marked, rows * width + columns)
        refuse_bounds_without_values(name_cell, *np.divmod(unknown, width))
        of_pairs = bound_kinds_at(bound_kinds, rows, columns)
    block = Block(np.maximum(values, 0))
    source = source_with_bounds(height + width, rows, height + columns, block, of_pairs)
    attributes = {KIND: [ROW] * height + [COLUMN] * width}
    return Parsed(source, labels, attributes, notes, columns=tuple(names[1]))


def distinct_labels(
    rows: list[Hashable], columns: list[Hashable], notes: list[str]
) -> list[Hashable]:
    """The rows' names and then the columns'. A column that is named as a row gets a suffix."""
    row_texts = set(map(str, rows))
    shared = [name for name in columns if str(name) in row_texts]
    taken = row_texts | set(map(str, columns))
    renamed = {}
    for name in shared:
        label = f"{name} ({COLUMN})"
        while label in taken:
            label += f" ({COLUMN})"
        renamed[name] = label
    if shared:
        notes.append(
            f"rows and columns are different items, so a column that is named as a row gets a "
            f"label such as {renamed[shared[0]]!r}. That holds for "
            f"{counted(len(shared), 'name')}: {listing(shared, 3)}"
        )
    return [*rows, *(renamed.get(name, name) for name in columns)]


def _known_cells(table: Any) -> tuple[tuple[int, int], Array, Array, Array]:
    """The table's shape, and the row, the column and the value of each cell that is known."""
    is_sparse = scipy.sparse.issparse(table)
    cells: Any = scipy.sparse.coo_array(table) if is_sparse else real_array(table, "the table")
    if cells.ndim != 2 or 0 in cells.shape:
        raise InputError(f"the table needs rows and columns, but has shape {cells.shape}")
    if is_sparse:
        stored = real_array(cells.data, "the table")
        is_known = ~np.isnan(stored)
        if table.format in ("bsr", "dia"):  # these store zeros to fill their blocks
            is_known &= stored != 0
        rows = cells.row[is_known].astype(np.int64)
        columns = cells.col[is_known].astype(np.int64)
        numbers, firsts = np.unique(rows * cells.shape[1] + columns, return_index=True)
        values = stored[is_known].astype(np.float64)
        differs = (
            values != values[firsts][np.searchsorted(numbers, rows * cells.shape[1] + columns)]
        )
        if differs.any():
            k = differs.argmax()
            raise InputError(f"the table has two values at position {rows[k]}, {columns[k]}")
        return cells.shape, rows[firsts], columns[firsts], values[firsts]
    is_known = ~np.isnan(cells)
    count = int(np.count_nonzero(is_known))
    memory.require(BYTES_PER_PAIR * count, f"a table of {count:,} distances")
    rows, columns = np.nonzero(is_known)
    return cells.shape, rows, columns, cells[is_known].astype(np.float64)
