"""The text of a DOT file, kept so that it can be written out again with only positions added."""

import re
from dataclasses import dataclass, field
from typing import Any

from ..pickling import Stored

KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
# Graphviz would take these for an old drawing, or would open the file or link that they name.
NEVER_KEPT = (
    *("pos", "lp", "xlp", "head_lp", "tail_lp", "rects", "vertices", "_draw_", "_ldraw_"),
    *("_hdraw_", "_tdraw_", "_hldraw_", "_tldraw_", "image", "shapefile", "id"),
    *(part + link for part in ("", "edge", "head", "tail", "label") for link in ("url", "href")),
)
# These would undo the new layout or the file's encoding, or clash with the exact coordinates.
RENAMED = frozenset(
    (*NEVER_KEPT, "bb", "layout", "charset", "stylesheet", "imagepath", "fontpath", "x", "y", "z")
)
# Graphviz cannot scan a longer string in one piece.
LONGEST_STRING = 2000
_NEEDS_NO_QUOTES = re.compile(r"[^\W\d]\w*|-?(\.[0-9]+|[0-9]+(\.[0-9]*)?)")

Edit = tuple[int, int, str]
"""A start, an end, and what replaces the text between them."""


@dataclass
class Cluster(Stored, stored_as="DOT cluster"):
    members: list[int]
    """The nodes in it, as row numbers."""
    parent: int | None
    """Its place among the clusters."""
    has_label: bool
    end: int
    """Where its last closing brace is in the text."""
    name: str = ""
    """Its label, or else its id."""


@dataclass
class DotText(Stored, stored_as="DOT text"):
    text: str
    is_directed: bool = False
    end: int = 0
    """Where the graph's closing brace is."""
    ids: list[str] = field(default_factory=list)
    """Each node's id as it is spelt there, with its quotes."""
    attributes: set[str] = field(default_factory=set)
    """The names of the node attributes that the text holds."""
    clusters: list[Cluster] = field(default_factory=list)
    edits: list[tuple[int, int, str]] = field(default_factory=list)
    """The start and end of each piece that must not be written again, and what replaces it."""


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def dot_id(value: Any) -> str:
    """Quoted only where it must be, since pydot keeps the quotes."""
    text = str(value)
    is_short = len(text) <= LONGEST_STRING
    if is_short and _NEEDS_NO_QUOTES.fullmatch(text) and text.lower() not in KEYWORDS:
        return text
    starts = range(0, len(text) or 1, LONGEST_STRING)
    return " + ".join(quoted(text[at : at + LONGEST_STRING]) for at in starts)


def entry(name: str, value: Any) -> str:
    """An attribute as it stands in a list of them."""
    if name.endswith(("label", "tooltip")):  # in these, entities are decoded
        value = str(value).replace("&", "&amp;")
    return f"{dot_id(name)}={dot_id(value)}"


def edited(text: str, edits: list[Edit], start: int = 0, end: int | None = None) -> str:
    """The text, or its part from `start` to `end`. Insertions at one place keep their order."""
    pieces = []
    done = start
    for first, last, replacement in sorted(edits, key=lambda edit: edit[:2]):
        pieces += [text[done:first], replacement]
        done = last
    return "".join([*pieces, text[done:end]])
