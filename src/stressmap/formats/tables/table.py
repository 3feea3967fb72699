"""A rectangle of cells that knows where in its file each one is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...columns.choosing import as_choice
from ...columns.names import distinct_names, end_columns
from ...errors import InputError, counted, listing
from ...problem.partial.titres import resemble_titres
from ..advice import Advice
from ..checks import first_true, is_among
from ..document import SKIPPED, Origin
from ..options import Options
from .cells import Cells
from .numbers import MISSING_WORDS, WHICH_DECIMAL, NumberStyle
from .rows import Rows

# The rows that may be titles. More would skip a longer preamble, and risk skipping data.
MOST_TOP_ROWS = 20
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

    def error(
        self, message: str, row: int | None = None, advice: Sequence[Advice] = ()
    ) -> InputError:
        return self.origin.error(message, None if row is None else self.lines[row], advice)

    def without(self, rows: Array, reason: str) -> "Table":
        """`rows` is a mask."""
        self.origin.leave_out(self.lines[rows], reason)
        return replace(self, cells=self.cells[~rows], lines=self.lines[~rows])

    def adjusted(self, options: Options) -> "Table":
        """With the user's gap marks and without the skipped rows, for Parquet and JSON."""
        self.cells.mark_gaps(options.gap_marks)
        if not options.skip or SKIPPED in self.origin.left_out:  # as JSON text has lost them
            return self
        table = self.without(is_among(self.lines, options.skipped), SKIPPED)
        if not table.height:
            raise self.error("--skip leaves no data")
        return table

    def numbers(self, top: int, columns: slice | list[int]) -> Array:
        """The values below the `top` rows of header, NaN where missing. Text is refused."""
        block = self.cells[top:, columns]
        texts = block.is_text
        if texts.any():
            row, column = np.unravel_index(texts.argmax(), texts.shape)
            name = np.array(self.names(top), object)[columns][column]
            message = f"{block[row, column].text[:60]!r} in column {name!r} is not a number"
            raise self.error(message, top + int(row), self.text_advice(top + int(row), block))
        if block.doubtful and block.in_doubt().any():
            row, column = np.argwhere(block.in_doubt())[0]
            cell = block[row, column]
            other = NumberStyle(",").read(cell.text)[0]
            message = f"{cell.text!r} could be {cell.values:g} or {other:g}"
            raise self.error(message, top + int(row), [WHICH_DECIMAL])
        return block.values

    def text_advice(self, row: int, block: Cells) -> list[Advice]:
        """For a block of numbers whose first text is in this row of the table."""
        marks = block[block.is_text].distinct()[0]
        advice = []
        if resemble_titres(block.values):
            advice.append(Advice("If these are titres, pass", {"conversion": "titres"}))
        if len(marks) <= 3 and not any(re.search(r"(^\W?| )[0-9]|,", mark) for mark in marks):
            lead_in = f"If a missing value is written as {listing(marks)}, pass"
            known = self.cells[self.cells.is_missing & ~self.cells.is_empty].distinct()[0]
            stated = [mark for mark in known if mark.lower() not in MISSING_WORDS]
            advice.append(Advice(lead_in, {"gaps": ",".join(stated + marks)}))
        if not self.cells[row].is_number.any():
            advice.append(skip_advice(self.origin, self.lines[row]))
        return advice

    def bound_kinds(self, top: int, columns: slice | list[int]) -> Array | None:
        """Which of those `numbers` are bounds, as in `Pairs`. None if the table has none."""
        return None if self.cells.bound_kinds is None else self.cells.bound_kinds[top:, columns]

    def finite_numbers(self, top: int, columns: list[int], *, allow_gaps: bool) -> Array:
        """As `numbers`, for features."""
        values = self.numbers(top, columns)
        unusable = np.isinf(values) if allow_gaps else ~np.isfinite(values)
        if unusable.any():
            row, column = np.argwhere(unusable)[0]
            cell = self.cells[top + row, columns[column]]
            name = self.names(top)[columns[column]]
            choice = as_choice(distinct_names(self.names(top)), [columns[column]], quoted=False)
            advice = [Advice("To leave the column out, pass", {"exclude": choice})]
            if cell.is_missing:
                advice = [
                    Advice("To leave out each item with a gap, pass", {"missing": "drop"}),
                    Advice(
                        "To compare two items on the features that both have, pass",
                        {"missing": "pairwise"},
                    ),
                ]
            found = repr(cell.text) if cell.text else "no value"
            message = f"column {name!r} has {found}, where a finite number is needed"
            raise self.error(message, top + row, advice)
        return values


def skip_advice(origin: Origin, line: int) -> Advice:
    lines = sorted([*origin.left_out.get(SKIPPED, ()), line])
    rows = ",".join(map(str, lines))
    if len(lines) == 1 and line > 1:  # a bare number would be a count of rows
        rows = f"{line}-{line}"
    return Advice(f"To leave that {origin.unit} out, pass", {"skip": rows})


def count_titles(rows: Rows) -> int:
    """How many rows at the top are not part of the table."""
    first_rows = rows[:MOST_TOP_ROWS]
    usual = int(np.median(rows.used[:WIDTH_SAMPLE]))
    details = 0
    for count in range(1, min(len(first_rows), len(rows) - 1)):
        above = first_rows[:count]
        row = first_rows.row(count)
        if not row.is_number.any() and end_columns(row.texts()):
            return 0 if end_columns(first_rows.row(0).texts()) else count
        after_gap = first_rows.lines[count] > above.lines[-1] + 1
        narrow = above.used.max() <= 2 and above.used.max() < min(usual, first_rows.used[count])
        worded = all(first_rows.row(k)[: above.used[k]].is_text.any() for k in range(count))
        if after_gap and narrow and worded:  # details such as "Exported, 2020", then a blank line
            details = count
            break
    for count in range(details, len(first_rows)):
        row = first_rows.row(count)
        if np.count_nonzero(~row.is_empty) > 1 or (first_rows.used[count] > 1 and usual <= 2):
            return count
        if not row.is_text.any():
            break
    return details


def without_titles(rows: Rows, count: int) -> Rows:
    if count:
        unit = rows.origin.unit
        first = rows.lines[0]
        last = rows.lines[count - 1]
        which = f"{unit} {first} was" if count == 1 else f"{unit}s {first} to {last} were"
        title = next(filter(None, rows.row(0).texts()), "")
        rows.origin.note(f"{which} skipped as a title: {title[:60]!r}")
        rows.origin.leave_out(rows.lines[:count], "a title")
    return rows[count:]


def as_table(rows: Rows, wanted: Sequence[str] = (), *, may_be_ragged: bool = False) -> Table:
    """Give every row the same length, or name the line that differs.

    `wanted` are names that the user expects the header to have.
    """
    first_rows = range(min(len(rows), MOST_TOP_ROWS)) if wanted else ()
    titles = next((k for k in first_rows if set(wanted) <= set(rows.row(k).texts())), 0)
    titles = titles or count_titles(rows)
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
        unit = rows.origin.unit
        difference = f"has {counted(rows.used[row], 'cell')} where most have {width}"
        if not may_be_ragged:
            raise rows.error(
                f"this {unit} {difference}. Every one needs the same number, with quotes around a "
                "label that holds the separator",
                row,
                _advice_on_lengths(rows, wrong),
            )
        rows.origin.note(f"{unit} {rows.lines[row]} {difference}; cells were counted from the left")
        width = int(rows.used.max())
    cells = rows.grid(width, indent)
    left = 0
    while left < width - 1 and cells[:, left].is_empty.all():  # a table that starts in column B
        left += 1
    return Table(rows.origin, cells[:, left:], rows.lines, rows.commented)


def _advice_on_lengths(rows: Rows, is_odd: Array) -> list[Advice]:
    origin = rows.origin
    odd = np.flatnonzero(is_odd)
    if odd[-1] < MOST_TOP_ROWS and len(odd) > odd[-1] / 2 and odd[-1] + 1 < len(rows) / 2:
        top = int(rows.lines[odd[-1]])
        return [Advice(f"If the table starts below {origin.unit} {top}, pass", {"skip": str(top)})]
    if len(odd) == 1:
        return [skip_advice(origin, rows.lines[odd[0]])]
    ends = rows.cells[rows.firsts[:WIDTH_SAMPLE, None] + np.minimum(rows.used.min() - 1, (0, 1))]
    if rows.used.min() < 2 or set(ends[:, 0].texts()).isdisjoint(ends[:, 1].texts()):
        # Titles hide a matrix that has rules of its own, such as PHYLIP's.
        is_title = rows.used[0] == 1 and rows.row(0)[0].is_text
        above = int(rows.lines[0]) - (0 if is_title else 1)
        return [Advice("To leave out the titles, pass", {"skip": str(above)})] if above else []
    return [Advice("If each one starts with the ends of an edge, pass", {"ends": "1,2"})]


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
