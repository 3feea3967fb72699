"""UCINET's DL: a header of keywords, and then a matrix, a list of edges or lists of neighbours."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...problem.links import Links
from ...runtime import memory
from ..checks import first_true
from ..content import Matrix, Network, check_node_count, counting_labels
from ..document import Document
from ..tables.delimited import WHITESPACE, split_on
from ..tables.rows import Rows
from .adjacency import from_adjacency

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
SIGNATURE = r"\s*dl[\s,]+(?:(?:n|nr|nc|nm)\s*[=\s]\s*[0-9]|format\b)"
_DATA = re.compile(rb"\bdata[ \t]*:", re.IGNORECASE)
_COMMA_OR_QUOTED = re.compile(rb'("[^"\n]*+")|,')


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


def read_dl(document: Document, *, as_matrix: bool) -> Network | Matrix:
    """`as_matrix` if the user calls its values distances or similarities."""
    mark = _DATA.search(document.data)
    if not mark:
        raise document.origin.error("there is no DATA: line; the file may be cut short")
    header = read_header(document, document.data[: mark.start()].decode(errors="replace"))
    body = _COMMA_OR_QUOTED.sub(lambda found: found[1] or b" ", document.data[mark.end() :])
    document.data = bytearray(b"\n" * document.data.count(b"\n", 0, mark.end()) + body)
    rows = split_on(document, WHITESPACE, decimal=".")
    if header.matrix_count > 1:
        document.origin.note(
            f"the file holds {header.matrix_count} matrices, of which the first was read"
        )
    if header.format in LISTS:
        if as_matrix:
            raise document.origin.error(f"DL in format {header.format} holds a graph")
        return read_lists(rows, header)
    values = _matrix(rows, header)
    if as_matrix and not header.has_two_modes:
        return Matrix(values, list(side_labels(header, "row")))
    if as_matrix:
        raise document.origin.error("rows and columns are different items, so this is a graph")
    if header.has_two_modes:
        ends = np.argwhere(np.nan_to_num(values))
        return network_of(header, ends, values[tuple(ends.T)], lines=None)
    is_symmetric = np.array_equal(values, values.T, equal_nan=True)
    network = from_adjacency(values, list(side_labels(header, "row")), keep_zeros=False)
    network.links.directed = not is_symmetric
    return network


def _matrix(rows: Rows, header: Header) -> Array:
    """The first, with NaN for what a triangle or a missing cell leaves out."""
    height, width = header.shape
    cells = rows.joined()
    row_labels = height if "row" in header.embedded else 0
    column_labels = width if "col" in header.embedded else 0
    count = height * width if header.format == "fullmatrix" else height * (height + 1) // 2
    if not header.has_diagonal:
        count -= min(height, width)
    size = column_labels + row_labels + count
    if len(cells) != size * header.matrix_count:
        raise rows.error(
            f"the header calls for {size * header.counts.get('nm', 1):,} values and labels, but "
            f"there are {len(cells):,}",
            0,
        )
    memory.require(18 * height * width, f"a matrix of {height:,} rows")
    is_given = np.ones((height, width), bool)
    if header.format != "fullmatrix":
        is_given = np.tril(is_given) if header.format == "lowerhalf" else np.triu(is_given)
    np.fill_diagonal(is_given, header.has_diagonal)
    slots = np.arange(column_labels, size)
    if column_labels:
        header.labels["col"] = cells[:column_labels].texts()
    if row_labels:
        lengths = is_given.sum(axis=1) + 1
        starts = np.cumsum(lengths) - lengths
        header.labels["row"] = cells[slots[starts]].texts()
        slots = np.delete(slots, starts)
    text_slots = slots[cells.is_text[slots]]
    if len(text_slots):
        slot = text_slots[0]
        raise rows.origin.error(f"{cells[slot].text[:40]!r} is not a number", rows.line_of(slot))
    values = np.full((height, width), np.nan)
    values[is_given] = cells.values[slots]
    return values if header.format == "fullmatrix" else np.fmax(values, values.T)


def read_lists(rows: Rows, header: Header) -> Network:
    rows = _first_matrix(rows)
    is_edge_list = header.format.startswith("edge")
    if is_edge_list:
        row = first_true((rows.lengths < 2) | (rows.lengths > 3))
        if row is not None:
            raise rows.error("expected two nodes, and perhaps a value", row)
        degrees = np.ones(len(rows), np.intp)
    else:
        degrees = rows.lengths - 1
    # A row's first cell is its source, and the next `degrees` cells are its targets.
    row_of = np.repeat(np.arange(len(rows)), degrees)
    first_edges = np.cumsum(degrees) - degrees
    place_in_row = np.arange(len(row_of)) - first_edges[row_of]
    target_slots = rows.firsts[row_of] + 1 + place_in_row
    sources, targets = _sources_and_targets(rows, header, target_slots)
    values = _edge_values(rows) if is_edge_list else np.ones(len(row_of))
    is_edge = abs(values) > 0
    ends = np.column_stack((sources[row_of], targets))
    return network_of(header, ends[is_edge], values[is_edge], rows.lines[row_of][is_edge])


def _first_matrix(rows: Rows) -> Rows:
    """The rows above a lone "!", which starts the next matrix."""
    lone_words = np.flatnonzero(rows.cells[rows.firsts].is_text & (rows.lengths == 1))
    texts = rows.cells[rows.firsts[lone_words]].texts()
    return rows[: lone_words[texts.index("!")]] if "!" in texts else rows


def _sources_and_targets(rows: Rows, header: Header, target_slots: Array) -> tuple[Array, Array]:
    """Each row's source and each edge's target, as numbers from 0."""
    if header.has_two_modes:
        return _nodes(rows, header, "row", rows.firsts), _nodes(rows, header, "col", target_slots)
    # Embedded labels are numbered as they appear, so the cells are taken in the file's order.
    slots = np.concatenate((rows.firsts, target_slots))
    order = np.argsort(slots)
    nodes = _nodes(rows, header, "row", slots[order])[np.argsort(order)]
    return nodes[: len(rows)], nodes[len(rows) :]


def _edge_values(rows: Rows) -> Array:
    """Each row's third cell, or 1 if it has none."""
    has_value = rows.lengths == 3
    last_cells = rows.cells[rows.firsts + rows.lengths - 1]
    row = first_true(has_value & last_cells.is_text)
    if row is not None:
        raise rows.error(f"{last_cells[row].text[:40]!r} is not a number", row)
    return np.where(has_value, last_cells.values, 1)


def _nodes(rows: Rows, header: Header, side: str, slots: Array) -> Array:
    """The number from 0 of the node that each of these cells names."""
    cells = rows.cells[slots]
    count = header.count(side)
    if side in header.embedded and len(slots):
        texts, codes = cells.distinct()
        label_of = _labels_of_spellings(rows, header.labels.get(side, []), texts, count)
        position = {label: k for k, label in enumerate(dict.fromkeys(label_of.values()))}
        header.labels[side] = list(position)[:count]
        numbers = np.array([position[label_of[text]] + 1 for text in texts])[codes]
    else:
        numbers = np.where(cells.is_whole, cells.values, 0)
    unknown_slots = slots[(numbers < 1) | (numbers > count)]
    if len(unknown_slots):
        slot = unknown_slots[0]
        line = rows.line_of(slot - rows.firsts[0])
        raise rows.origin.error(
            f"{rows.cells[slot].text[:40]!r} is not one of the {count:,} nodes", line
        )
    return numbers.astype(np.intp) - 1


def _labels_of_spellings(
    rows: Rows, declared: list[str], texts: list[str], count: int
) -> dict[str, str]:
    """UCINET ignores case, so a label is spelt as it first was, unless the header counts both."""
    spellings = list(dict.fromkeys(declared + texts))
    distinct = spellings if len(spellings) == count else declared
    first_of = {text.casefold(): text for text in reversed(spellings)}
    label_of = {text: first_of[text.casefold()] for text in spellings}
    twins = [text for text in distinct if label_of[text] != text]
    if twins:
        rows.origin.note(
            f"{label_of[twins[0]]!r} and {twins[0]!r} are two nodes, since the header counts "
            "both. UCINET ignores case, and would take them for one"
        )
    return label_of | {text: text for text in twins}


def network_of(header: Header, ends: Array, values: Array, lines: Array | None) -> Network:
    """With two modes, the columns become nodes of their own, after the rows."""
    labels = side_labels(header, "row")
    attributes = {}
    if header.has_two_modes:
        columns = side_labels(header, "col")
        attributes = {"side": ["row"] * len(labels) + ["column"] * len(columns)}
        ends = np.column_stack((ends[:, 0], ends[:, 1] + len(labels)))
        labels = labels + columns
        if len(set(labels)) < len(labels):
            labels = [
                f"{side} {label}" for side, label in zip(attributes["side"], labels, strict=True)
            ]
    weights = {"weight": values} if (values != 1).any() else {}
    links = Links(ends, weights, directed=not header.has_two_modes)
    return Network(list(labels), links, attributes, lines=lines, weights="weight", chosen=values)
