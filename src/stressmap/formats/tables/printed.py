"""Tables as R and pandas print them: aligned on the right, unquoted, and wrapped in blocks."""

import re
from itertools import pairwise

from ..document import Document
from .numbers import NumberStyle
from .rows import Rows

_SIGNATURE = re.compile(r"\n* +\S[^\n\t\"]*\n[^\s#%][^\n\t\"]*\n")
_WORD = re.compile(r"\S+")
_R_INDEX = re.compile(r"^\[,?([0-9]+),?\]$")
# R stops printing long before this, and splitting on spaces is much faster.
LARGEST = 10**7

Block = list[tuple[int, str]]


def read_printed(document: Document, decimal: str | None) -> Rows | None:
    """Nothing, unless the columns line up exactly."""
    if len(document.data) > LARGEST or not _SIGNATURE.match(document.head):
        return None
    blocks: list[Block] = []
    for number, line in enumerate(document.text.split("\n"), 1):
        if "omitted" in line and "max.print" in line:
            raise document.origin.error("R left out some rows; save with write.csv", number)
        if line.strip():
            if line[0] == " ":  # a header, which starts a block
                blocks.append([])
            blocks[-1].append((number, line.rstrip().removesuffix(" \\").rstrip()))
    rows: list[list[str]] = []
    for block in blocks:
        cells = _split_block(block)
        if cells is None:
            return None
        if rows and [row[0] for row in rows] != [row[0] for row in cells]:
            raise document.origin.error("this block has other rows than the first", block[0][0])
        for row, more in zip(rows, cells, strict=False):
            row += more[1:]
        rows = rows or cells
    return Rows.of(document.origin, rows, [number for number, _ in blocks[0]], decimal)


def _split_block(block: Block) -> list[list[str]] | None:
    """A column ends where a word of the header and a word below it both end."""
    header, *body = (line for _, line in block)
    numbers = NumberStyle()
    word_ends = {word.end() for line in body for word in _WORD.finditer(line)}
    column_ends = [word.end() for word in _WORD.finditer(header) if word.end() in word_ends]
    if not column_ends or column_ends[-1] != len(header) or len(header) * len(body) > 2 * LARGEST:
        return None
    rows = [["", *(header[a:b].strip() for a, b in pairwise([0, *column_ends]))]]
    for line in body:
        line = line.ljust(column_ends[-1])
        if len(line) > column_ends[-1] or any(line[end] != " " for end in column_ends[:-1]):
            return None
        label, _, first = line[: column_ends[0]].rpartition(" ")
        cells = [line[a:b].lstrip() for a, b in pairwise(column_ends)]
        if not label or any(cell.endswith((" ", ",", ";")) for cell in (first, *cells)):
            return None
        if any(" " in cell and all(map(numbers.is_number, cell.split())) for cell in cells):
            return None
        rows.append([label.strip(), first, *cells])
    return [[_R_INDEX.sub(r"\1", cell) for cell in row] for row in rows]
