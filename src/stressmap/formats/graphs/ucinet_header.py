"""The header of a UCINET DL file: its counts, its format and its labels."""

import re
from dataclasses import dataclass, field

from ..content import check_node_count, counting_labels
from ..document import Document

_KEYWORD = re.compile(
    r"""\b(?: (?P<count>n[rcm]?) (?:\s*+=\s*+|\s++) (?P<number>[0-9]{1,18}) \b
    | format (?:\s*+=\s*+|\s++) (?P<format>\w+)
    | diagonal (?:\s*+=\s*+|\s++) (?P<diagonal>present|absent)
    | (?:(?P<side>row|col|column|level|matrix)\s++)?
      labels \s*+ (?:(?P<embedded>embedded\s*+:?)|:) )
    """,
    re.IGNORECASE | re.VERBOSE,
)
_LABEL = re.compile(r'"([^"\n]*+)"|([^\s,="]++)')
SHORT_FORMATS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "edgelist": "edgelist1",
    "el1": "edgelist1",
    "el2": "edgelist2",
    "nodelist": "nodelist1",
    "nl1": "nodelist1",
    "nl2": "nodelist2",
}
MATRICES = "fullmatrix", "upperhalf", "lowerhalf"
LISTS = "edgelist1", "edgelist2", "nodelist1", "nodelist2"


@dataclass
class Header:
    counts: dict[str, int] = field(default_factory=dict)
    format: str = "fullmatrix"
    has_diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=dict)
    """Under "row" and "col"."""
    embedded: set[str] = field(default_factory=set)
    """The sides whose labels are among the data."""

    @property
    def shape(self) -> tuple[int, int]:
        n = self.counts.get("n", 0)
        return self.counts.get("nr", n), self.counts.get("nc", n)

    @property
    def matrix_count(self) -> int:
        return self.counts.get("nm", 1)

    def count(self, side: str) -> int:
        height, width = self.shape
        return width if side == "col" else height

    @property
    def has_two_modes(self) -> bool:
        """Whether rows and columns are different things."""
        if self.format in LISTS:
            return self.format.endswith("2")
        rows = [label.casefold() for label in self.labels.get("row", [])]
        columns = [label.casefold() for label in self.labels.get("col", [])]
        return self.shape[0] != self.shape[1] or bool(rows and columns and rows != columns)


def read_header(document: Document, text: str) -> Header:
    header = Header()
    keywords = list(_KEYWORD.finditer(text))
    for found, following in zip(keywords, [*keywords[1:], None], strict=False):
        if found["count"]:
            header.counts[found["count"].lower()] = int(found["number"])
        elif found["format"]:
            header.format = SHORT_FORMATS.get(found["format"].lower(), found["format"].lower())
        elif found["diagonal"]:
            header.has_diagonal = found["diagonal"].lower() == "present"
        elif not found["side"] or found["side"].lower() in ("row", "col", "column"):
            sides = [found["side"].lower()[:3]] if found["side"] else ["row", "col"]
            listed = text[found.end() : following.start() if following else len(text)]
            labels = [quoted or bare for quoted, bare in _LABEL.findall(listed)]
            if labels:
                header.labels |= dict.fromkeys(sides, labels)
            if found["embedded"]:
                header.embedded.update(sides)
    _check(document, header)
    return header


def _check(document: Document, header: Header) -> None:
    error = document.origin.error
    if header.format not in (*MATRICES, *LISTS):
        raise error(
            f"DL's format {header.format[:40]!r} is not read; use fullmatrix or edgelist1", 1
        )
    if not all(header.shape) or not header.matrix_count:
        raise error("the header must give N, or NR and NC", 1)
    with document.origin.blamed(1):
        check_node_count(sum(header.shape))
    for side, count in zip(("row", "col"), header.shape, strict=True):
        if side in header.labels and len(header.labels[side]) != count:
            raise error(
                f"the header counts {count:,} nodes, but has {len(header.labels[side]):,} labels", 1
            )
    may_be_oblong = header.format in ("fullmatrix", "edgelist2", "nodelist2")
    if header.shape[0] != header.shape[1] and not may_be_oblong:
        raise error(f"format {header.format} needs as many rows as columns", 1)


def side_labels(header: Header, side: str) -> list[str]:
    """The labels of "row" or "col", with numbers for any that the file does not give."""
    count = header.count(side)
    labels = header.labels.get(side)
    if not header.has_two_modes:
        labels = header.labels.get("row") or header.labels.get("col")
    labels = labels or []
    return labels + list(map(str, counting_labels(count)[len(labels) :]))
