"""PHYLIP distances: a count, then each name with its row, which may wrap."""

import re
from collections.abc import Iterator

import numpy as np

from ..content import Matrix
from ..document import Document
from ..options import Options
from ..tables.bounds import with_bounds_as_numbers
from ..tables.delimited import WHITESPACE, split_on
from ..tables.rows import Rows

SIGNATURE = re.compile(r"\s*([0-9]{1,18})[ \t]*\n")
# In the strict form a name is ten characters, which may hold spaces and touch the first number.
_STRICT_NAME = re.compile(r"^(\S.{0,9})", re.MULTILINE)


def read_phylip(document: Document, options: Options) -> Matrix | None:
    """Nothing, if the rows do not fit the count."""
    count = SIGNATURE.match(document.head)
    if not count:
        return None
    n = int(count[1])
    decimal = options.decimal or "."
    for data, delimiter in _ways_to_split(document, count.end()):
        rows = split_on(Document(document.origin, data), delimiter, decimal)[1:]
        rows.cells.mark_gaps(options.gap_marks)
        if found := _arrange(rows, n, decimal):
            return found
    return None


def _ways_to_split(document: Document, start: int) -> Iterator[tuple[bytearray, str]]:
    """A name ends at a space, at a tab, or after ten characters."""
    yield document.data.copy(), WHITESPACE
    yield document.data.copy(), "\t"
    text = document.text
    quoted = _STRICT_NAME.sub(lambda name: '"' + name[0].replace('"', '""') + '" ', text[start:])
    yield bytearray(text[:start] + quoted, "utf-8"), WHITESPACE


def _arrange(rows: Rows, n: int, decimal: str) -> Matrix | None:
    """The matrix in the first shape that the rows fit, if any."""
    cells = rows.joined()
    cells = with_bounds_as_numbers(cells, decimal) or cells
    if not 0 < n <= len(rows) or (n > 1 and rows.lengths.max() == 1):
        return None
    index = np.arange(n)
    zeros = np.zeros_like(index)
    # For each shape, each row's first column and its number of values.
    for firsts, counts in (
        (zeros, np.full(n, n)),  # square
        (zeros, index),  # lower triangle
        (index + 1, index[::-1]),  # upper triangle
        (zeros, index + 1),  # lower triangle with its diagonal
        (index, index[::-1] + 1),  # upper triangle with its diagonal
    ):
        names = np.cumsum(counts + 1) - counts - 1  # where each name is among the cells
        if len(cells) != n + counts.sum() or not np.isin(names + rows.firsts[0], rows.firsts).all():
            continue
        if np.delete(cells.is_text, names).any():
            continue
        values = np.full((n, n), np.nan)
        bound_kinds = None if cells.bound_kinds is None else np.zeros((n, n), np.int8)
        for row, (name, first, count) in enumerate(zip(names, firsts, counts, strict=True)):
            values[row, first : first + count] = cells.values[name + 1 : name + 1 + count]
            if bound_kinds is not None and cells.bound_kinds is not None:
                bound_kinds[row, first : first + count] = cells.bound_kinds[name + 1 :][:count]
        if counts.min() == n or not np.nan_to_num(values.diagonal()).any():
            return Matrix(values, list(cells[names].texts()), bound_kinds=bound_kinds)
    return None
