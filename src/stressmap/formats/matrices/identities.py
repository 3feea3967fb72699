"""Percent identities as Clustal and MUSCLE write them: rows such as "1: name 100.00 80.10"."""

import numpy as np

from ..checks import first_true
from ..content import Matrix
from ..document import Document
from ..tables.rows import split_words

SIGNATURE = r"(?:[ \t]*+(?:#[^\n]*+)?\n)*+[ \t]*1:[ \t]+\S+[ \t]+100(?:\.0*)?[ \t]"


def read_identities(document: Document) -> Matrix:
    rows = split_words(document)
    first_bytes = np.frombuffer(document.data, np.uint8)[rows.cells.starts[rows.firsts]]
    rows = rows[first_bytes != ord("#")]
    n = len(rows)
    row = first_true(rows.lengths != n + 2)
    if row is not None:
        message = f"there are {n:,} rows, but this one has {max(rows.lengths[row] - 2, 0):,} values"
        raise rows.error(message, row)
    grid = rows.grid(n + 2)
    for row, column in np.argwhere(grid[:, 2:].is_text):
        # Two sequences that do not overlap have no identity.
        text = grid[row, column + 2].text
        if text.lower() != "-nan":
            raise rows.error(f"{text[:40]!r} is not a number", row)
    return Matrix(grid.values[:, 2:], list(grid[:, 1].texts()), conversion="percent")
