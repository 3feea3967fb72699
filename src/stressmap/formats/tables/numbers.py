"""Which cells are numbers, and how a file spells them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ..advice import Advice
from .cell_kernels import EMPTY, MISSING, PADDED, REAL, TEXT, WHOLE

MISSING_WORDS = frozenset(
    {"na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?", "-", "\u2013", "\u2014"}
)
INTEGER = re.compile(r"[-+]?[0-9]+")
# 1,234 and 1.234 could be either a decimal or a thousand.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FULL_WIDTH = re.compile("[\uff0b-\uff19]+")
# The cells that vote on the decimal mark. More outvote more stray labels, and take longer.
VOTES = 100
WHICH_DECIMAL = Advice("Say which with", {"decimal": "."}, {"decimal": ","})


@dataclass(frozen=True)
class NumberStyle:
    decimal: str = "."

    @property
    def other(self) -> "NumberStyle":
        return NumberStyle("," if self.decimal == "." else ".")

    @cached_property
    def _grouping(self) -> str:
        return f"[{self.other.decimal} '\u00a0\u202f\u2019]"

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{self._grouping}[0-9]{{3}})+)"
        mark = re.escape(self.decimal)
        digits = rf"(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:e[-+]?[0-9]+)?"
        return re.compile(rf"[-+\u2212]?(?:{digits}|inf|infinity)", re.IGNORECASE | re.ASCII)

    def is_number(self, cell: str) -> bool:
        return self._pattern.fullmatch(cell) is not None

    def read(self, cell: str) -> tuple[float, int]:
        """A cell's value and kind. The kernel does the same for the usual spellings."""
        cell = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), cell)
        if not cell:
            return math.nan, EMPTY
        if not self.is_number(cell):
            return math.nan, MISSING if cell.lower() in MISSING_WORDS else TEXT
        value = float(re.sub(self._grouping, "", cell).replace(",", ".").replace("\u2212", "-"))
        if not INTEGER.fullmatch(cell):
            return value, REAL
        return value, PADDED if re.match(r"[-+]?0.", cell) else WHOLE


def guess_style(cells: Iterable[str], delimiter: str) -> tuple[NumberStyle, bool]:
    """The style that the cells show, and whether they leave a number such as 1,234 in doubt."""
    point = NumberStyle(".")
    comma = NumberStyle(",")
    doubtful = False
    votes = Counter[NumberStyle]()
    for cell in cells:
        if _EITHER.fullmatch(cell):
            # Where semicolons separate the cells, a point often groups thousands.
            doubtful = doubtful or "," in cell or delimiter == ";"
        elif point.is_number(cell) != comma.is_number(cell):
            # A vote, because a label such as "1,5" may come before the numbers.
            votes[point if point.is_number(cell) else comma] += 1
            if votes.total() == VOTES:
                break
    style = comma if votes[comma] > votes[point] else point
    return style, doubtful and not votes
