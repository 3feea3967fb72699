"""A rectangle of cells that knows where in its file each one is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...columns.names import end_columns
from ...errors import InputError
from ..checks import first_true
from ..document import Origin
from .cells import Cells
from .numbers import NumberStyle
from .rows import Rows

# The rows that may be titles. More would skip a longer preamble, and risk skipping data.
MOST_OPENING_ROWS = 20
# The rows from which the usual width is taken. They must far outnumber the titles.
WIDTH_SAMPLE = 200
# A first line with more than this share of words may be a sentence. Less would skip more titles
# that hold numbers, and risk skipping data.
SENTENCE_WORDS = 0.6


@dataclass
class Table:
    origin: Origin
    cells: Cells
    lines: Array
    commented: Sequence[str] = ()
    """As in `Rows`."""
    named: bool = False
    """Whether the format says that the first row is a header."""
    is_labelled: bool = False
    """Whether the format says that the first column labels the rows."""

    @property
    def height(self) -> int:
        return self.cells.shape[0]

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def names(self, top: int) -> list[str]:
        """The header, or else the columns' numbers."""
        if top:
            return self.cells[0].texts()
        if len(self.commented) == self.width and end_columns(self.commented):
            return list(self.commented)
        return [str(index + 1) for index in range(self.width)]

    def error(self, message: str, row: int | None = None) -> InputError:
        return self.origin.error(message, None if row is None else self.lines[row])

    def numbers(self, top: int, columns: slice | list[int]) -> Array:
        """The values below the `top` rows of header, NaN where missing. Text is refused."""
        block = self.cells[top:, columns]
        texts = block.is_text
        if texts.any():
            row, column = np.unravel_index(texts.argmax(), texts.shape)
            name = np.array(self.names(top), object)[columns][column]
            message = f"{block[row, column].text[:60]!r} in column {name!r} is not a number"
            raise self.error(message, top + int(row))
        if block.doubtful and block.in_doubt().any():
            row, column = np.argwhere(block.in_doubt())[0]
            cell = block[row, column]
            raise self.error(
                f"{cell.text!r} could be {cell.values:g} or "
                f"{NumberStyle(',').read(cell.text)[0]:g}; say which with --decimal . or "
                "--decimal ,",
                top + int(row),
            )
        return block.values

    def senses(self, top: int, columns: slice | list[int]) -> Array | None:
        """Which of those `numbers` are bounds, as in `Pairs`. None if the table has none."""
        return None if self.cells.senses is None else self.cells.senses[top:, columns]

    def finite_numbers(self, top: int, columns: list[int], *, allow_gaps: bool) -> Array:
        """As `numbers`, for features."""
        values = self.numbers(top, columns)
        unusable = np.isinf(values) if allow_gaps else ~np.isfinite(values)
        if unusable.any():
            row, column = np.argwhere(unusable)[0]
            cell = self.cells[top + row, columns[column]]
            name = self.names(top)[columns[column]]
            advice = "correct it, or leave the column out with --exclude"
            if cell.is_missing:
                advice = (
                    "pass --missing drop to leave out each item with a gap, or --missing pairwise "
                    "to compare two items on the features that both have"
                )
            raise self.error(
                f"column {name!r} has {repr(cell.text) if cell.text else 'no value'}, where a "
                f"finite number is needed; {advice}",
                top + row,
            )
        return values


def count_titles(rows: Rows) -> int:
    """How many rows at the top are not part of the table."""
    opening = rows[:MOST_OPENING_ROWS]
    usual = int(np.median(rows.used[:WIDTH_SAMPLE]))
    for count in range(1, min(len(opening), len(rows) - 1)):
        above = opening[:count]
        row = opening.row(count)
        if not row.is_number.any() and end_columns(row.texts()):
            return 0 if end_columns(opening.row(0).texts()) else count
        after_gap = opening.lines[count] > above.lines[-1] + 1
        narrow = above.used.max() <= 2 and above.used.max() < min(usual, opening.used[count])
        worded = all(opening.row(k)[: above.used[k]].is_text.any() for k in range(count))
        if after_gap and narrow and worded:  # details such as "Exported, 2020", then a blank line
            return count
    for count in range(len(opening)):
        row = opening.row(count)
        if np.count_nonzero(~row.is_empty) > 1 or (opening.used[count] > 1 and usual <= 2):
            return count
        if not row.is_text.any():
            break
    return 0


def without_titles(rows: Rows, count: int) -> Rows:
    if count:
        unit = rows.origin.unit
        first = rows.lines[0]
        last = rows.lines[count - 1]
        which = f"{unit} {first} was" if count == 1 else f"{unit}s {first} to {last} were"
        title = next(filter(None, rows.row(0).texts()), "")
        rows.origin.note(f"{which} skipped as a title: {title[:60]!r}")
    return rows[count:]


def as_table(rows: Rows) -> Table:
    """Give every row the same length, or name the line that differs."""
    titles = count_titles(rows)
    if not titles and _starts_with_sentence(rows):
        titles = 1
    rows = without_titles(rows, titles)
    usual = _commonest(rows.lengths[1:] if len(rows) > 1 else rows.lengths)
    width = min(int(rows.used.max()), usual)
    indent = int(rows.used[0] == width - 1 and _lacks_corner(rows, width))
    wrong = (rows.lengths < width) | (rows.used > width)
    wrong[:indent] = False
    row = first_true(wrong)
    if row is not None:
        raise rows.error(
            f"this {rows.origin.unit} has {rows.used[row]} cells where most have {width}. Every "
            "one needs the same number, with quotes around a label that holds the separator",
            row,
        )
    cells = rows.grid(width, indent)
    left = 0
    while left < width - 1 and cells[:, left].is_empty.all():  # a table that starts in column B
        left += 1
    return Table(rows.origin, cells[:, left:], rows.lines, rows.commented)


def _starts_with_sentence(rows: Rows) -> bool:
    """Whether the first line is words that can be neither a row nor a header."""
    if not rows.spaced or len(rows) < 3 or rows.row(0).is_text.mean() <= SENTENCE_WORDS:
        return False
    stands_out = rows.lines[1] > rows.lines[0] + 1 or rows.row(2).is_number[:2].any()
    return bool(stands_out and rows.lengths[0] not in (rows.lengths[2], rows.lengths[2] - 1))


def _commonest(lengths: Array) -> int:
    """Of equally common lengths, the first."""
    return int(lengths[np.bincount(lengths)[lengths].argmax()])


def _lacks_corner(rows: Rows, width: int) -> bool:
    """Whether the first row is a header with no cell above the row names, as R writes it."""
    header = rows.row(0)[: width - 1]
    names = rows.cells[rows.firsts[1:]]
    if len(header) == len(names) and sorted(header.texts()) == sorted(names.texts()):
        return True
    if rows.lengths[0] >= width or not header.is_text.all():
        return False
    below = rows[1:].joined()
    words = below[below.is_text].distinct()[0]
    return len(names.distinct()[0]) == len(names) and set(header.texts()).isdisjoint(words)
