"""The text of a DOT file, kept so that it can be written out again with only positions added."""

from dataclasses import dataclass, field

from ..pickling import Stored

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
