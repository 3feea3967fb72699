"""Estimates of how large Graphviz draws a node or a label. They err on the large side."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Array
from ..formats.graphs.dot_tokens import Token
from ..formats.graphs.gml import unescaped

# In points.
INCH = 72
NO_PADDING = np.zeros(2)
# Shapes that need no more than the box of their label.
BOXES = {"box", "rect", "rectangle", "square", "plain", "plaintext", "none", "underline", "note"}
BOXES |= {"tab", "folder", "box3d", "component", "record", "Mrecord", "Msquare"}
ROUND = {"ellipse", "oval", "circle", "doublecircle", "Mcircle"}
REGULAR = {"circle", "doublecircle", "Mcircle", "square", "Msquare", "star"}
PERIPHERIES = {"doublecircle": 2, "doubleoctagon": 2, "tripleoctagon": 3}

Attributes = dict[str, Any]


def number(value: Any, default: float) -> float:
    try:
        parsed = float(value)
    except (TypeError, ValueError, OverflowError):
        return default
    return parsed if 0 <= parsed < 1e6 else default


def node_size(attributes: Attributes, name: str) -> Array:
    shape = str(attributes.get("shape") or "ellipse")
    width = INCH * number(attributes.get("width"), 0.75)
    height = INCH * number(attributes.get("height"), 0.5)
    size = np.array([width, height])
    if shape == "point":
        given = [attributes.get(side) for side in ("width", "height")]
        size[:] = INCH * max(number(side, 0.05) for side in given)
    elif not _is_true(attributes.get("fixedsize")):
        margins = [number(part, 0.11) for part in str(attributes.get("margin")).split(",")[:2]]
        padding = 2 * INCH * np.resize(margins if "margin" in attributes else [0.11, 0.055], 2)
        attributes = {"label": Token("name", r"\N", 0, 0, 0)} | attributes
        label = label_size(attributes, name, padding)
        size = np.maximum(size, label * _room_for_label(shape))
    if shape in REGULAR or _is_true(attributes.get("regular")):
        size[:] = size.max()
    peripheries = number(attributes.get("peripheries"), PERIPHERIES.get(shape, 1))
    return size + (8 if shape in BOXES | ROUND else 24) * max(peripheries - 1, 0)


def _room_for_label(shape: str) -> float:
    """By how much the outline is larger than the box of the label in it."""
    if shape in BOXES:
        return 1
    if shape in ROUND:
        return 1.45
    return 3 if shape in ("star", "triangle", "invtriangle", "polygon") else 2.1


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "yes", "1")


def label_size(attributes: Attributes, name: str, padding: Array = NO_PADDING) -> Array:
    label: Token | None = attributes.get("label")
    if label is None or not label.text:
        return padding
    font = number(attributes.get("fontsize"), 14)
    if label.kind == "markup":
        return _markup_size(label.text, font) + padding
    text = re.sub(r"\\[NG]", lambda _: name, label.text)
    if attributes.get("shape") not in ("record", "Mrecord"):
        return _text_size(label._replace(text=text).shown(is_label=True), font) + padding
    pieces = re.findall(r"(?s)[{}|]|(?:\\.|[^{}|])+", text)
    # Which way the fields run depends on rankdir and on the version of Graphviz.
    ways = [_record_size(iter(pieces), axis, font, padding) for axis in range(2)]
    return np.maximum(*ways)


def _text_size(text: str, font: float) -> Array:
    lines = text.removesuffix("\n").split("\n")
    return font * np.array([max(sum(map(_letter_width, line)) for line in lines), 1.3 * len(lines)])


def _letter_width(letter: str) -> float:
    """In font sizes, in the widest of the usual fonts."""
    if letter in "mwMW@%" or unicodedata.east_asian_width(letter) in "WF":
        return 1.15
    return 0.7 if letter.isascii() and not letter.isupper() else 0.9


def _joined(sizes: list[Array], axis: int) -> Array:
    """The size of boxes that lie in a row along this axis."""
    stacked = np.array(sizes or [np.zeros(2)])
    size = stacked.max(axis=0)
    size[axis] = stacked[:, axis].sum()
    return size


def _record_size(
    pieces: Iterator[str], axis: int, font: float, padding: Array, depth: int = 0
) -> Array:
    """Of the fields up to the closing brace. Each pair of braces turns their direction."""
    empty = _text_size(" ", font) + padding
    fields = [empty]
    for piece in pieces:
        if piece == "}":
            break
        if piece == "|":
            fields.append(empty)
        elif piece == "{" and depth < 100:
            fields[-1] = _record_size(pieces, 1 - axis, font, padding, depth + 1)
        elif piece.strip():
            without_port = re.sub(r"(?<!\\)<[^<>]*>", "", piece)
            shown = Token("name", without_port, 0, 0, 0).shown(is_label=True)
            fields[-1] = np.maximum(fields[-1], _text_size(shown, font) + padding)
    return _joined(fields, axis)


def _markup_size(markup: str, font: float) -> Array:
    """Of an HTML label. All its text counts as being in its largest font."""

    def largest(attribute: str, default: float, within: str = markup) -> float:
        found = re.findall(rf"""(?i)\b{attribute}\s*=\s*["']([\d.]+)""", within)
        return max([default, *(number(value, 0) for value in found)])

    font = largest("point-size", font)
    around_cell = 2 * (largest("cellpadding", 2) + largest("(?:cell)?border", 1))
    around_cell += 2 * largest("cellspacing", 2)
    # The open tables, as rows of cells. The first row and each first cell are spare.
    tables: list[list[list[Array]]] = [[[np.zeros(2)]]]
    text = ""
    for piece in [*re.findall(r"<[^<>]*>|[^<>]+", markup), "</td>"]:
        tag = re.match(r"<\s*(/?\w*)", piece.lower())
        name = tag[1] if tag else None
        rows = tables[-1]
        least = np.array([largest("width", 0, piece), largest("height", 0, piece)])
        if name is None:
            text += unescaped(re.sub(r"[\n\r\t]", "", piece))
        elif name == "br":
            text += "\n"
        elif name == "table":
            rows[-1][-1] = np.maximum(rows[-1][-1], least)
            tables.append([[np.zeros(2)]])
        elif name == "tr":
            rows.append([np.zeros(2)])
        elif name == "td":
            rows[-1].append(least)
            text = ""
        elif name == "/td" and text.strip():
            rows[-1][-1] = np.maximum(rows[-1][-1], _text_size(text, font))
            text = ""
        elif name == "/table" and len(tables) > 1:
            cells = [row[1:] for row in tables.pop()[1:]]
            size = _table_size(cells, around_cell, has_spans="rowspan" in markup.lower())
            tables[-1][-1][-1] = np.maximum(tables[-1][-1][-1], size)
    return tables[0][-1][-1]


def _table_size(rows: list[list[Array]], around_cell: float, *, has_spans: bool) -> Array:
    columns = max(map(len, rows), default=0)
    sizes = np.zeros((len(rows), columns, 2))
    for index, row in enumerate(rows):
        sizes[index, : len(row)] = np.reshape(row, (-1, 2)) + around_cell
    widths = sizes[:, :, 0].max(axis=0, initial=0)
    heights = sizes[:, :, 1].max(axis=1, initial=0)
    # A cell that spans several rows pushes those below it into other columns.
    width = columns * widths.max(initial=0) if has_spans else widths.sum()
    return np.array([width, heights.sum()]) + around_cell
