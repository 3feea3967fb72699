"""A square of numbers, with or without labels around it."""

from collections.abc import Hashable

import numpy as np

from ...arrays import Array
from ..advice import AS_POINTS
from ..content import Matrix
from ..tables.headers import has_header
from ..tables.table import Table

# The most columns of text beside a matrix. Each is tried as the labels, so more take longer.
MOST_REMARKS = 20


def find_square(table: Table, header: bool | None, *, strict: bool) -> Matrix | None:
    """Text among the cells is an error if `strict` or if the labels prove a matrix."""
    if header is not False and (found := _among_other_columns(table)):
        return found
    margins = _margins(table, table.named or header)
    if margins is None or margins[1] == table.width:
        return None
    top, left = margins
    names = table.names(top)[left:]
    row_names = table.cells[top:, 0].texts()
    if top and left and len(set(map(str.casefold, names))) == len(names):
        spelling = {name.casefold(): name for name in row_names}
        names = [spelling.get(name.casefold(), name) for name in names]
    has_same_items = bool(top and left) and sorted(names) == sorted(row_names)
    if table.width == 2 and table.cells.is_text[-1, 1]:
        has_same_items = False  # two edges that meet, such as "a b" and "b c"
    if not (strict or has_same_items) and table.cells[top:, left:].is_text.any():
        return None
    order: slice | list[int] = slice(left, None)
    if has_same_items and names != row_names:
        position = {name: index for index, name in enumerate(names)}
        if len(position) < len(names):
            raise table.error("rows and columns are in different orders, and a label is repeated")
        order = [left + position[name] for name in row_names]
    values = table.numbers(top, order)
    labels: list[Hashable] | None = None
    if left and any(row_names):
        labels = list(row_names)
    elif top:
        labels = list(names)
    labels_differ = bool(top and left) and not has_same_items
    bound_kinds = table.bound_kinds(top, order)
    return Matrix(values, labels, has_same_items, labels_differ, bound_kinds=bound_kinds)


def _among_other_columns(table: Table) -> Matrix | None:
    """A labelled matrix whose labels are not the first column, or that has columns of remarks."""
    if not 3 < table.height <= table.width:
        return None
    names = table.names(1)
    body = table.cells[1:]
    others = np.flatnonzero(~body.is_number.any(axis=0) & ~body.is_empty.all(axis=0)).tolist()
    if others == [0] or len(others) > MOST_REMARKS or table.width - len(others) != len(body):
        return None
    position = {name: index for index, name in enumerate(names) if index not in others}
    for side in others:
        labels = body[:, side].texts()
        if sorted(labels) == sorted(position):
            order = [position[label] for label in labels]
            values = table.numbers(1, order)
            remarks = {names[k]: body[:, k].as_attribute() for k in others if k != side}
            return Matrix(
                values, list(labels), attributes=remarks, bound_kinds=table.bound_kinds(1, order)
            )
    return None


def _margins(table: Table, header: bool | None) -> tuple[int, int] | None:
    """The header rows and label columns that would leave a square."""
    first = table.cells[0]
    extra_rows = table.height - table.width
    if abs(extra_rows) > 1:
        return None
    if header is None:
        header = bool(first.is_text.any())
        if extra_rows == -1:
            header = has_header(table)
        elif extra_rows == 1:
            header = header or first.texts() == list(map(str, range(len(first))))
        elif first.is_empty[0]:  # an empty corner may start an empty diagonal
            numbered = first[1:].is_whole.all() and len(set(first.texts())) == len(first)
            diagonal = table.cells[np.diag_indices(table.width)]
            header = header or bool(numbered) or not diagonal.is_empty.all()
    top = 1 if header else 0
    left = top - extra_rows
    if left not in (0, 1) or (left and not top and not first.is_text[0]):
        return None
    return top, left


def refuse_broken_square(table: Table) -> None:
    """A matrix that has lost or gained a row or a column would pass for a table of points."""
    if table.width < 4 or table.height > 2 * table.width or not table.cells[-1].is_number.any():
        return
    header = table.cells[0].texts()
    for index in {0, *np.flatnonzero(table.cells[-1].is_text)[:MOST_REMARKS].tolist()}:
        column = table.cells[1:, index]
        columns = set(header) - {header[index]}
        rows = set(column.texts())
        shared = columns & set(column[column.is_text].texts())
        if len(shared) > 1 and 2 * len(shared) > min(len(columns), len(rows)):
            odd = min(columns ^ rows, default=min(shared))
            raise table.error(
                f"rows and columns share labels as in a distance matrix, but {odd!r} is not once "
                "a row and once a column",
                advice=[AS_POINTS],
            )
    top = int(has_header(table))
    # Under a name, a first column of numbers may be the rows' ids or the matrix's own.
    may_have_labels = table.cells[:, 0].is_text.any() or not header[0]
    for left in (1, 0) if may_have_labels else (0,):
        values = table.cells.values[top:, left:]
        if _starts_like_a_matrix(values):
            raise table.error(
                f"this starts like a symmetric matrix, but has {len(values):,} rows of "
                f"{values.shape[1]:,} numbers",
                advice=[AS_POINTS],
            )


def _starts_like_a_matrix(values: Array, *, corner_rows: int = 200) -> bool:
    """Whether the largest square in the corner is symmetric, with one value on its diagonal."""
    size = min(*values.shape, corner_rows)
    corner = values[:size, :size]
    noise = 1e-8 * min(abs(corner).max(where=np.isfinite(corner), initial=0), 1)
    mirrored = np.allclose(corner, corner.T, atol=noise) and len(np.unique(corner)) > 2
    return bool(size > 2 and mirrored and (corner.diagonal() == corner[0, 0]).all())
