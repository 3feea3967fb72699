"""Either triangle of a matrix, with or without its diagonal."""

from collections.abc import Hashable

import numpy as np

from ...arrays import Array
from ..content import Matrix
from ..options import MATRIX_KINDS, Options
from ..tables.cells import Cells
from ..tables.rows import Rows
from ..tables.table import Table, count_titles, without_titles

UNNAMED = "(unnamed)"


def find_triangle(all_rows: Rows, options: Options) -> Matrix | None:
    """Nothing, unless the numbers form an exact triangle."""
    titles = count_titles(all_rows)
    rows = all_rows[titles:]
    width = int(rows.used.max()) + 1
    # Two cheap tests come first: the rows are about square, and about half of that holds numbers.
    if options.kind in ("points", "rectangle") or not 1 < len(rows) <= width + 1 <= len(rows) + 4:
        return None
    if np.count_nonzero(rows.joined().is_number) > width * (width + 6) / 2:
        return None
    table = Table(rows.origin, rows.grid(width), rows.lines)
    top, left = _margins(table.cells, int(rows.used[0]), options.header)
    body = table.cells[top:, left:]
    filled = body.is_number
    if body.is_text.any() or not filled.any():
        return None
    first_row, last_row = np.flatnonzero(filled.any(axis=1))[[0, -1]]
    first_column, last_column = np.flatnonzero(filled.any(axis=0))[[0, -1]]
    core = np.s_[first_row : last_row + 1, first_column : last_column + 1]
    size = last_row + 1 - first_row
    least_size = 2 if options.kind in MATRIX_KINDS or left else 3
    if size != last_column + 1 - first_column or size < least_size or len(body) > size + 1:
        return None
    lengths = rows.lengths[top:][first_row : last_row + 1] - left - first_column
    shape = _shape(filled[core], lengths)
    if shape is None:
        return None
    values = _upper_right(table.numbers(top, slice(left, None))[core], shape)
    bound_kinds = None if body.bound_kinds is None else _upper_right(body.bound_kinds[core], shape)

    row_names = table.cells[top:, 0].texts() if left else []
    names = list(filter(None, table.names(top))) if top else []
    # The corner may have a name too.
    has_all_names = len(names) - size in (0, left) and names[-size:] == row_names
    if not (_has_diagonal(values) or has_all_names):
        values = np.pad(values, ((0, 1), (1, 0)), constant_values=np.nan)
        bound_kinds = None if bound_kinds is None else np.pad(bound_kinds, ((0, 1), (1, 0)))
    if shape == "lower" and titles and not top and len(row_names) == len(values) - 1:
        titles -= 1  # the first row has only its label
        row_names.insert(0, all_rows.row(titles)[0].text)
    labels = _labels(names, row_names, len(values), lower=shape == "lower")
    if labels is None and top:
        if size < 3:
            return None
        raise table.error(f"the labels do not fit this triangle of {len(values):,} items")
    without_titles(all_rows, titles)  # for its note
    if labels and UNNAMED in labels:
        table.origin.note(f"the triangle has no row for one item, which is labelled {UNNAMED}")
    return Matrix(
        values, labels, bound_kinds=None if bound_kinds is None else np.nan_to_num(bound_kinds)
    )


def _margins(grid: Cells, used: int, header: bool | None) -> tuple[int, int]:
    """The header rows and label columns. `used` is the length of the first row."""
    first = grid[0]
    side = grid[1:, 0]
    has_empty_corner = first.is_empty[0] and not (
        first[1:used].is_empty.any() or side.is_empty.any()
    )
    left = side.is_text.any() or (has_empty_corner and used > 2)
    if header is None:
        header = bool(first[1:].is_text.any() or (has_empty_corner and used > 2))
    return int(header), int(left)


def _shape(filled: Array, lengths: Array) -> str | None:
    """A row may hold a missing value, but may not stop short."""
    size = len(filled)
    counts = np.arange(1, len(filled) + 1)
    for shape, inside, needed in (
        ("lower", np.tri(size, dtype=bool), counts),
        ("upper", np.tri(size, dtype=bool).T, size),
        ("upper, aligned left", np.tri(size, dtype=bool)[::-1], counts[::-1]),
    ):
        mostly_known = 2 * np.count_nonzero(filled) > np.count_nonzero(inside) + size / 2
        if mostly_known and not (filled & ~inside).any() and (lengths >= needed).all():
            return shape
    return None


def _upper_right(values: Array, shape: str) -> Array:
    """The triangle, moved to the upper right of its square."""
    if shape != "upper, aligned left":
        return values.T if shape == "lower" else values
    inside = np.tri(len(values), dtype=bool)
    moved = np.full(values.shape, np.nan)
    moved[inside.T] = values[inside[::-1]]
    return moved


def _has_diagonal(upper: Array, *, relative_tolerance: float = 1e-9) -> bool:
    """Whether the triangle's long edge holds zeros, or the most that a similarity can be."""
    edge = upper.diagonal()
    others = upper[np.triu(np.isfinite(upper), 1)]
    if (abs(edge) <= relative_tolerance * abs(others).max(initial=0)).all():
        return True
    is_most = (others <= edge[0]).all() and (others < edge[0]).any()
    return bool(is_most and edge[0] in (1, 100) and (edge == edge[0]).all())


def _labels(
    names: list[str], row_names: list[str], n: int, *, lower: bool
) -> list[Hashable] | None:
    """Without a diagonal, the rows may lack one item and the columns another."""
    if not names:
        if len(row_names) == n - 1:
            row_names = [UNNAMED, *row_names] if lower else [*row_names, UNNAMED]
        return list(row_names) if len(row_names) == n else None
    for columns in (names, names[1:] if row_names else names):  # the corner may have a name
        before, after = (columns, row_names) if lower else (row_names, columns)
        labels = next((side for side in (before, after) if len(side) == n), before + after[-1:])
        fits = before == labels[: len(before)] and after == labels[n - len(after) :]
        if len(labels) == n and fits:
            return list(labels)
    labels_differ = set(names).isdisjoint(row_names) and n - 1 <= len(names) <= n + 1
    return list(row_names) if labels_differ and len(row_names) == n else None
