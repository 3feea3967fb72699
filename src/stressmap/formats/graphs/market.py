"""Matrix Market files, as a dense or a sparse array."""

import re
from typing import Any

import numpy as np
import scipy.sparse

from ...arrays import Array
from ..checks import as_counts, first_true
from ..content import check_node_count
from ..document import Document
from ..tables.delimited import WHITESPACE, split_on
from ..tables.rows import Rows

_BANNER = re.compile(
    r"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(\w+)[ \t]*([\w-]*)", re.IGNORECASE
)
_COMMENTS = re.compile(rb"(?:\s*+%.*)*+")


def read_market(document: Document, *, both_sides: bool) -> tuple[Any, Array | None]:
    """The array, and for a sparse one the line of each entry.

    A sparse symmetric matrix stores one triangle. That is all that pairs need, and the other is
    added only for `both_sides`.
    """
    banner = _BANNER.match(document.head)
    if not banner:
        raise document.origin.error("expected %%MatrixMarket matrix coordinate, or array", 1)
    layout, field, symmetry = (word.lower() for word in banner.groups())
    if comments := _COMMENTS.match(document.data):
        document.data[: comments.end()] = b"\n" * comments[0].count(b"\n")
    rows = split_on(document, WHITESPACE, decimal=".")
    sparse = layout == "coordinate"
    sizes = rows.row(0)
    size_count = 3 if sparse else 2
    if len(sizes) != size_count or not sizes.is_whole.all() or sizes.values[:2].min() < 1:
        what = "rows and columns and entries" if sparse else "rows and columns"
        raise rows.error(f"expected the numbers of {what}", 0)
    height, width, *listed = as_counts(sizes.values)
    with document.origin.blamed(rows.lines[0]):
        check_node_count(max(height, width))
    mirrored = symmetry not in ("", "general")
    skew = symmetry.startswith("skew")
    if mirrored and height != width:
        raise rows.error(f"a {symmetry} matrix must be square", 0)
    if sparse:
        count = listed[0]
    elif mirrored:  # a skew-symmetric matrix leaves out its diagonal
        count = height * (height - 1 if skew else height + 1) // 2
    else:
        count = height * width
    index_columns = 2 if sparse else 0
    value_columns = {"pattern": 0, "complex": 2}.get(field, 1)
    numbers = _numbers(rows, count, index_columns + value_columns)
    values = _real_values(numbers[:, index_columns:])
    if not sparse:
        return _dense(values, height, width, mirrored=mirrored, skew=skew), None
    ends = numbers[:, :2]
    is_inside = (ends >= 1) & (ends <= (height, width)) & (ends % 1 == 0)
    row = first_true(~is_inside.all(axis=1))
    if row is not None:
        raise rows.error(f"this entry is outside the {height} x {width} matrix", row + 1)
    ends = ends.astype(np.int32) - 1
    values = values.copy()
    lines = rows.lines[1:].copy()
    if mirrored and both_sides:
        off_diagonal = ends[:, 0] != ends[:, 1]
        ends = np.vstack((ends, ends[off_diagonal, ::-1]))
        lines = np.append(lines, lines[off_diagonal])
        values = np.append(values, -values[off_diagonal] if skew else values[off_diagonal])
    return scipy.sparse.coo_array((values, ends.T), shape=(height, width)), lines


def _numbers(rows: Rows, count: int, width: int) -> Array:
    body = rows[1:]
    row = first_true(body.lengths != width)
    if row is not None:
        raise body.error(f"this line has {body.lengths[row]} values, not {width}", row)
    if len(body) != count:
        raise rows.error(f"the header claims {count:,} entries, but there are {len(body):,}", 0)
    cells = body.joined()
    cell = first_true(cells.is_text)
    if cell is not None:
        raise rows.origin.error(f"{cells[cell].text[:40]!r} is not a number", body.line_of(cell))
    return cells.values.reshape(count, width)


def _real_values(columns: Array) -> Array:
    """1 for each entry of a pattern, and the modulus of a complex number."""
    if columns.shape[1] == 0:
        return np.ones(len(columns))
    if columns.shape[1] == 1:
        return columns[:, 0]
    return np.hypot(columns[:, 0], columns[:, 1])


def _dense(values: Array, height: int, width: int, *, mirrored: bool, skew: bool) -> Array:
    """The values run down the columns, of the lower triangle alone if `mirrored`."""
    if not mirrored:
        return values.reshape(width, height).T
    matrix = np.zeros((height, height))
    upper = np.tri(height, k=-1 if skew else 0, dtype=bool).T
    matrix.T[upper] = values
    matrix[upper] = -values if skew else values
    return matrix
