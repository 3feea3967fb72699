"""The labels of nodes and edges, the most important first, each where there is room for it."""

import numpy as np

from ...arrays import Array
from ...style.description import Style
from ...style.labels import MOST_NAMED
from ..edges import EdgeLines
from ..nodes import BRIGHTNESS
from ..text import INK, SMALLEST_FONT, text_width
from ..view import View
from .lettering import QuickText
from .writer import LabelWriter

# Each label that is tried is compared with all nodes.
MOST_TRIED = 2000
# The first labels are drawn even if they cover other nodes, or need a long leader line. In a graph,
# whose hubs lie where there is least room, that holds for more of them.
INSISTED = 5
INSISTED_HUBS = 15
# The longest leader line of those, in points.
LONG_REACH = 82
# More leader lines would be a second web over the edges.
MOST_LED = 100
# Its length, in points.
SHORT_REACH = 16
# A large node's font grows by this power of its diameter.
FONT_GROWTH = 0.25
LARGEST_GROWTH = 1.3
# A label is written on its node if it fits there at this share of its font size.
LEAST_INSIDE = 0.75
# The share of a disc's diameter that the text on it may span.
INSIDE_SPAN = 0.9
# The text on a node is dark if the node is brighter than this, and otherwise white.
BRIGHT = 0.55
# The places that are tried, as shares of an edge's length.
SHARES = np.array((0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74))
# Smaller and lighter than the nodes' labels, so that the two are not confused.
FONT_SHARE = 0.85
COLOR = "#4a4a4a"


def font_size(count: int, zoom: float) -> float:
    """In points: it shrinks with the number of labels, so that more fit, but stays readable."""
    size = min(13.5 - 3.3 * np.log10(max(count, 1)), 9.5) * np.sqrt(zoom)
    return float(max(size, SMALLEST_FONT))


def label_nodes(writer: LabelWriter, view: View, style: Style, radii: Array, zoom: float) -> None:
    labels = style.labels
    assert labels is not None
    wanted = [node for node in style.nodes.importance.tolist() if labels.short[node]]
    if not wanted:
        return
    if len(wanted) > MOST_NAMED:
        writer.kind = QuickText
    usual = font_size(len(wanted), zoom)
    growth = np.ones(len(radii))
    if style.edges is not None and view.nearness is None and np.median(radii) > 0:
        growth = np.clip((radii / np.median(radii)) ** FONT_GROWTH, 1, LARGEST_GROWTH)
    for rank, node in enumerate(wanted if labels.forced else wanted[:MOST_TRIED]):
        text = labels.short[node]
        size = usual * growth[node]
        is_insisted = rank < (INSISTED if style.edges is None else INSISTED_HUBS)
        # Short texts on some dots and long ones beside the others would look haphazard.
        may_be_inside = rank < INSISTED or view.sizes is not None
        inside = _font_inside(text, radii[node], size) if may_be_inside else 0
        if inside >= max(LEAST_INSIDE * usual, SMALLEST_FONT):
            is_bright = style.nodes.colors.rgba[node, :3] @ BRIGHTNESS > BRIGHT
            if writer.on(view.points[node], text, size=inside, color=INK if is_bright else "white"):
                continue
        reach = SHORT_REACH if rank < MOST_LED else 0
        if is_insisted or (labels.forced and len(wanted) <= MOST_TRIED / 4):
            reach = LONG_REACH
        writer.beside(
            view.points[node],
            radii[node],
            text,
            size=size,
            upright=view.is_a_line,
            reach=reach,
            insist=is_insisted,
            force=labels.forced,
        )


def _font_inside(text: str, radius: float, largest: float) -> float:
    """The largest font size at which the text fits on a disc."""
    if radius < SMALLEST_FONT:
        return 0.0
    diagonal = np.hypot(text_width(text, largest) / largest, 0.7)  # capitals are so high
    return min(INSIDE_SPAN * 2 * radius / diagonal, largest)


def label_edges(writer: LabelWriter, lines: EdgeLines, zoom: float) -> None:
    """The edges that lie on top come first."""
    texts = lines.edges.labels or []
    wanted = [edge for edge, text in enumerate(texts) if text][::-1][:MOST_TRIED]
    size = max(FONT_SHARE * font_size(len(wanted), zoom), SMALLEST_FONT)
    paths = lines.get_paths()
    crowded_out = []
    for edge in wanted:
        places = _along(np.asarray(paths[edge].vertices))
        if not writer.across(places, texts[edge], size=size, color=COLOR):
            crowded_out.append((places[0], texts[edge]))
    if len(wanted) <= MOST_LED:
        for middle, text in crowded_out:
            writer.beside(middle, 0, text, size=size, color=COLOR, reach=LONG_REACH, insist=True)


def _along(vertices: Array) -> Array:
    shares = np.linspace(0, 1, len(vertices))
    return np.column_stack([np.interp(SHARES, shares, column) for column in vertices.T])
