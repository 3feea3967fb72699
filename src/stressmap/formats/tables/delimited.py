"""From delimited text to rows of cells: the delimiter, comments and blank lines."""

import re
from collections import Counter

import numpy as np

from ...arrays import Array
from ...columns.names import names_a_class, names_the_rows
from ...errors import InputError
from ...kernels.jit import as_python
from ...problem.partial.signs import BOUND
from ...runtime import memory
from ..checks import first_true
from ..document import Document
from .cell_kernels import HASH, PERCENT, QUOTE, split_cells
from .cells import Cells
from .interpreting import is_left_to_python
from .numbers import NumberStyle
from .rows import BYTES_PER_CELL, Rows

WHITESPACE = " "
# The lines by which the delimiter is chosen. More outvote a longer preamble, and take longer.
SAMPLE_LINES = 200
# The bytes in which those lines are sought, which bounds the work if lines are long.
SAMPLE_BYTES = 2**20
# The bytes that are compared at once. Smaller blocks stay in the cache, and cost more calls.
# benchmarks/reading.py would show a better value.
COUNTING_BLOCK = 2**18
_COMMENT_OR_QUOTED = re.compile(
    r'^[ \t]*([#%])(?: |$|\1|\t.*[ ]).*|(?P<quoted>(?<![^\s,;|])"[^"]*(?:""[^"]*)*")', re.MULTILINE
)
_EXCEL_HINT = re.compile(rb'"?sep=([\t -~])"?(?=\n)')
_LAST_COMMENT = re.compile(rb"(?:(?:[#%][^\n]*+)?\n)*?(#) ([^\n]++)\n([^#%\n][^\n]*+)")
_FENCED = re.compile(rb"\s*(```\w*)\n")


def split_rows(document: Document, decimal: str | None = None) -> Rows:
    """The rows that hold data. This uses up the document."""
    data = document.data
    fence = _FENCED.match(data)
    if fence and data[-8:].rstrip().endswith(b"\n```"):  # a code block from Markdown
        del data[data.rindex(b"```") :]
        del data[fence.start(1) : fence.end(1)]
    if hint := _EXCEL_HINT.match(data):
        delimiter = hint[1].decode()
        del data[: hint.end()]
    else:
        delimiter = _choose_delimiter(data[:SAMPLE_BYTES].decode(errors="ignore"))
    _uncomment_header(data, delimiter)
    head = document.head.split("\n")
    rows = _without_unspaced_comments(split_on(document, delimiter, decimal))
    above = [line for line in head[: rows.lines[0] - 1] if line.strip()]
    if above and above[-1].lstrip()[0] in "#%":
        lines = enumerate(head[: rows.lines[0] - 1], 1)
        rows.origin.leave_out((number for number, line in lines if line.strip()), "a comment")
        rows.commented = re.findall(r"[^\s#%,;|]+", above[-1])
    return rows


def _uncomment_header(data: bytearray, delimiter: str) -> None:
    """NumPy and some QIIME tools write a header as "# id,a,b". Its mark becomes a space."""
    found = _LAST_COMMENT.match(data[:SAMPLE_BYTES])
    if found and delimiter != WHITESPACE:
        cells, below = (line.decode(errors="ignore").split(delimiter) for line in found.group(2, 3))
        has_known_name = names_the_rows(cells[0]) or any(map(names_a_class, cells))
        if (
            len(cells) == len(below) > 2
            and has_known_name
            and any(map(NumberStyle().is_number, below))
        ):
            data[found.start(1)] = ord(" ")


def split_on(document: Document, delimiter: str, decimal: str | None) -> Rows:
    """The rows of cells between delimiters. WHITESPACE stands for any run of spaces and tabs."""
    data = np.frombuffer(document.data, np.uint8)
    lines = _count(data, "\n")
    most = lines + sum(_count(data, mark) for mark in delimiter.replace(WHITESPACE, " \t"))
    if delimiter == WHITESPACE:
        most = min(most, len(data) // 2 + 1)
    memory.require(BYTES_PER_CELL * (most + lines), f"reading {document.origin.name}")
    starts = np.empty(most, np.uint32)
    ends = np.empty(most, np.uint32)
    spans = np.empty((lines, 4), np.int64 if len(data) >= 2**31 else np.int32)
    if is_left_to_python(text_bytes=len(data)):
        count = as_python(split_cells)(document.data, ord(delimiter), starts, ends, spans)
    else:
        count = split_cells(data, ord(delimiter), starts, ends, spans)
    if count < 0:
        raise document.origin.error("a quote is never closed", -count)
    if not count:
        raise InputError(f"{document.origin.name} holds no data")
    total = spans[count - 1, 1] + spans[count - 1, 2]
    cells = Cells.read(document.data, starts[:total], ends[:total], decimal, delimiter)
    line_numbers, firsts, lengths, used = spans[:count].T
    spaced = delimiter == WHITESPACE
    return Rows(document.origin, cells, line_numbers, firsts, lengths, used, spaced=spaced)


def _count(data: Array, mark: str) -> int:
    """Several times faster than bytes.count."""
    blocks = (data[start : start + COUNTING_BLOCK] for start in range(0, len(data), COUNTING_BLOCK))
    return sum(int(np.count_nonzero(block == ord(mark))) for block in blocks)


def _choose_delimiter(text: str) -> str:
    """Of those that split at least half of the lines, the one that splits most of them alike."""
    bare = _COMMENT_OR_QUOTED.sub(lambda found: "q" if found["quoted"] else "", text)
    sample = [line for line in bare.split("\n") if line.strip(",;|\t ")][:SAMPLE_LINES]
    lines_alike = {}
    for delimiter in "\t;,|":
        split = [line.split(delimiter) for line in sample]
        lines_split = sum(_count_filled(row) > 1 for row in split)
        if 2 * lines_split >= max(len(split), 1):
            lines_alike[delimiter] = Counter(map(len, split)).most_common(1)[0][1]
    best = max(lines_alike, key=lines_alike.__getitem__, default=WHITESPACE)
    words = [line.split() for line in sample]
    if best == "," and _has_decimal_commas(words):
        return WHITESPACE
    if best == "\t" and lines_alike[best] < len(sample) and len(set(map(len, words))) == 1:
        return WHITESPACE  # tabs and spaces mixed, or columns lined up with several tabs
    if not lines_alike:  # a small triangle has few cells in most of its lines
        return next((mark for mark in "\t;," if all(mark in line for line in sample)), best)
    return best


def _count_filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _has_decimal_commas(words: list[list[str]]) -> bool:
    """Whether lines such as "1,5 2,25" are numbers between spaces rather than CSV."""

    def is_number(word: str) -> bool:
        bound = BOUND.fullmatch(word)
        return NumberStyle(",").is_number(bound[2] if bound else word)

    if len(words) < 2 or not all(
        len(row) > 1 and is_number(row[-1]) and not row[-2].endswith(",") for row in words[1:]
    ):
        return False
    # "Site 1,5" could be either, so the first line decides.
    return "," not in "".join(words[0]) or all(map(is_number, words[0]))


def _without_unspaced_comments(rows: Rows) -> Rows:
    """Drop lines such as "#note", unless they are shaped like data: "#tag" is a fair label."""
    data = np.frombuffer(rows.cells.data, np.uint8)
    starts = rows.cells.starts[rows.firsts]
    marked = np.isin(data[starts], (HASH, PERCENT)) & (data[starts.astype(np.intp) - 1] != QUOTE)
    plain = rows[np.flatnonzero(~marked)[:SAMPLE_LINES]]
    if not marked.any() or not len(plain):
        return rows
    numbered = rows.cells[plain.firsts].is_number.all()
    shaped = rows.lengths == np.bincount(plain.lengths).argmax()
    if numbered:  # only a header such as "#OTU ID" can stand above numbers
        header = int(marked.argmin()) - 1
        if header > 0 and rows.row(header)[0].text.startswith("#q2:"):
            header -= 1
        shaped &= np.arange(len(rows)) == header
        shaped &= header >= 0 and _is_marked_header(rows[header:], int(np.count_nonzero(~marked)))
    if len(rows) > 1 and rows.row(1)[0].text.startswith("#q2:"):  # QIIME 2's row of types
        shaped[1] = False
    kept = ~marked | shaped
    below_first = first_true(marked[kept][1:])
    if below_first is not None:
        row = below_first + 1
        label = rows[kept].row(row)[0].text
        rows.origin.note(
            f"{rows.origin.name}, line {rows.lines[kept][row]}: {label!r} was read as a label; "
            f"a comment needs a space after the {label[0]}"
        )
    return rows[kept]


def _is_marked_header(rows: Rows, data_rows: int) -> bool:
    """For a first row such as "#SampleID a b c" that is as long as the rows of numbers below."""
    header = rows.row(0)
    corner = header[0].text[1:]
    if len(header) < 3:
        return False
    has_numbers_as_names = corner.isalpha() and header[1:].is_number.all() and len(header) > 3
    if names_the_rows(corner) or has_numbers_as_names:
        return True
    # Words between spaces may be a sentence, and above a square they would be labels with a mark.
    return not rows.spaced and bool(header.is_text.all()) and data_rows != len(header)
