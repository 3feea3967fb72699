"""Rows of cells that need not have one length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...runtime import memory
from ..advice import Advice
from ..document import Document, Origin
from .cell_kernels import NEWLINE, SPACE
from .cells import Cells

# An allowance for a cell's bounds, value and kind, and an index to it, for the memory check.
BYTES_PER_CELL = 30


@dataclass
class Rows:
    """The rows that are not blank. Indexing chooses rows."""

    origin: Origin
    cells: Cells
    lines: Array
    firsts: Array
    """Where each row starts among the cells."""
    lengths: Array
    used: Array
    """The lengths without the empty cells at the end."""
    commented: Sequence[str] = ()
    """The words of the comment above the first row, which may name the columns."""
    spaced: bool = False
    """Whether spaces separate the cells, so that a sentence is several."""

    @classmethod
    def of(
        cls, origin: Origin, rows: list[list[str]], lines: Sequence[int], decimal: str | None
    ) -> "Rows":
        lengths = np.array(list(map(len, rows)), np.int64)
        used = np.array([max((k for k, c in enumerate(row, 1) if c), default=0) for row in rows])
        cells = Cells.of(list(chain.from_iterable(rows)), decimal)
        firsts = np.cumsum(lengths) - lengths
        return cls(origin, cells, np.array(lines), firsts, lengths, used)[used > 0]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: Any) -> "Rows":
        names = "lines", "firsts", "lengths", "used"
        return replace(self, **{name: getattr(self, name)[index] for name in names})

    def row(self, index: int) -> Cells:
        return self.cells[self.firsts[index] : self.firsts[index] + self.lengths[index]]

    def joined(self) -> Cells:
        """The cells of these rows, if no row between them was left out."""
        if not len(self):
            return self.cells[:0]
        return self.cells[self.firsts[0] : self.firsts[-1] + self.lengths[-1]]

    def line_of(self, cell: int) -> int:
        """For a position in `joined`."""
        return int(self.lines[np.searchsorted(self.firsts, self.firsts[0] + cell, "right") - 1])

    def error(
        self, message: str, row: int | None = None, advice: Sequence[Advice] = ()
    ) -> InputError:
        return self.origin.error(message, None if row is None else self.lines[row], advice)

    def grid(self, width: int, indent: int = 0) -> Cells:
        """Every row cut or padded to `width`, with `indent` empty cells before the first."""
        length = int(self.lengths[0])
        joined = self.joined()
        regular = (self.lengths == length).all() and len(joined) == len(self) * length
        if regular and width <= length and not indent:
            return joined.reshaped(len(self), length)[:, :width]
        memory.require(BYTES_PER_CELL * len(self) * width, f"reading {self.origin.name}")
        index = self.firsts[:, None] + np.arange(width)
        absent = np.arange(width) >= self.lengths[:, None]
        index[0] -= indent
        absent[0] = (np.arange(width) < indent) | (np.arange(width) >= length + indent)
        index[absent] = 0
        grid = self.cells[index]
        grid.clear(absent)
        return grid


def split_words(document: Document) -> Rows:
    """Rows of bare words, for formats in which quotes and # mean nothing."""
    data = np.frombuffer(document.data, np.uint8)
    is_word = np.concatenate(([False], data > SPACE))
    is_boundary = is_word[1:] != is_word[:-1]
    count = int(np.count_nonzero(is_boundary)) // 2
    memory.require(2 * BYTES_PER_CELL * count, f"reading {document.origin.name}")
    # The data ends in a newline, so each start has its end.
    starts, ends = np.flatnonzero(is_boundary).astype(np.uint32).reshape(-1, 2).T.copy()
    line_ends = np.searchsorted(starts, np.flatnonzero(data == NEWLINE))
    lengths = np.diff(line_ends, prepend=0)
    filled = np.flatnonzero(lengths)
    if not len(filled):
        raise document.origin.error("there is no data")
    lengths = lengths[filled]
    cells = Cells.read(document.data, starts, ends, ".")
    firsts = line_ends[filled] - lengths
    return Rows(document.origin, cells, filled + 1, firsts, lengths, lengths, spaced=True)
