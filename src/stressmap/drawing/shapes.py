"""Nodes at sizes in the map's own units, as `remove_overlaps` leaves them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, EllipseCollection, PolyCollection

from ..arrays import Array
from ..errors import InputError
from ..problem.nodes import take
from ..solving.result import Layout
from ..style.description import FULL_SIDE, Nodes
from ..style.labels import choose_labels
from ..style.nodes import node_diameters
from ..style.shapes import INSCRIBED_SHAPES
from .nodes import rim_colors
from .text import literal_style, text_width
from .view import points_per_unit

# A box is drawn at this share of its shorter side, which leaves a gap between two that touch.
DRAWN_SHARE = 0.9
# Labels cover at most this share of the map. More gives a larger font, and moves nodes further.
COVERED_SHARE = 0.25
# A thin map counts as if its shorter side were this share of its longer one.
THINNEST = 0.3
# The font is at most this share of the map's side, however few the labels are.
LARGEST_FONT = 1 / 55
# In points. A label that would be smaller is left out.
SMALLEST_READABLE = 1.5
# In points. A label is no larger, however large its node.
LARGEST_DRAWN = 11
# The share of a node's colour in its fill, if a label must be read on it. The rest is white.
TINT = 0.25
# In points.
MEASURING_FONT = 10
# Of a square of side 1 around the origin.
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def label_boxes(result: Layout) -> Array:
    """Sizes for all labels, in a font that the map has room for."""
    if result.dim != 2:
        raise InputError(f"labels are flat, so give the nodes' sizes for a {result.dim}-D map")
    labels = choose_labels(result.problem, labels=True)
    boxes = _boxes(labels.short if labels else [])
    if not len(boxes):
        return boxes
    spans = np.ptp(result.coords, axis=0)
    side = spans.max() or 1.0
    map_area = np.maximum(spans / side, THINNEST).prod()
    label_area = boxes.prod(axis=1).sum()
    font_share = min(np.sqrt(COVERED_SHARE * map_area / label_area), LARGEST_FONT)
    return boxes * side * font_share


def disc_sizes(result: Layout, size: Any) -> Array:
    """The diameters that the option `size` gives the nodes in a picture, in the map's units."""
    diameters, _ = node_diameters(result.problem, size)
    side = np.ptp(result.coords, axis=0).max() if result.problem.n else 0
    return diameters / FULL_SIDE * (side or 1.0)


def _boxes(texts: list[str], *, height_in_ems: float = 1.7, padding_in_ems: float = 1.0) -> Array:
    """Each label's width and height, in font sizes."""
    widths = [text_width(text, MEASURING_FONT) / MEASURING_FONT for text in texts]
    return np.column_stack((np.add(widths, padding_in_ems), np.full(len(texts), height_in_ems)))


def drawn_sides(sizes: Array) -> Array:
    """The (n, 2) sides that boxes of these sizes are drawn with."""
    return sizes - (1 - DRAWN_SHARE) * sizes.min(axis=1, keepdims=True)


def draw_discs(ax: Axes, points: Array, diameters: Array, nodes: Nodes) -> None:
    """A shape other than the disc lies inside its node's disc, so that it too overlaps none."""
    shown = np.sort(nodes.order)
    rgba = nodes.colors.rgba[shown]
    look: Any = {"facecolors": rgba, "edgecolors": rim_colors(rgba), "lw": 0.5, "zorder": 2}
    discs: Collection
    if nodes.shapes is None:
        sides = diameters[shown]
        discs = EllipseCollection(
            sides,
            sides,
            0,
            units="xy",
            offsets=points[shown],
            offset_transform=ax.transData,
            **look,
        )
    else:
        corners = take(INSCRIBED_SHAPES, nodes.shapes)
        polygons = [points[node] + diameters[node] / 2 * corners[node] for node in shown]
        discs = PolyCollection(polygons, **look)
    ax.add_collection(discs, autolim=False)


def draw_boxes(ax: Axes, points: Array, sizes: Array, nodes: Nodes, texts: list[str]) -> None:
    """With the texts inside, if there are any."""
    shown = np.sort(nodes.order)
    points = points[shown]
    sizes = sizes[shown]
    rgba = nodes.colors.rgba[shown]
    texts = take(texts, shown) if texts else []
    outlines = points[:, None] + drawn_sides(sizes)[:, None] * CORNERS
    fills = 1 - TINT * (1 - rgba) if texts else rgba
    boxes = PolyCollection(
        list(outlines), facecolors=fills, edgecolors=rgba, linewidths=0.6, zorder=2
    )
    ax.add_collection(boxes, autolim=False)
    if not texts:
        return
    fonts = (sizes / _boxes(texts)).min(axis=1) * points_per_unit(ax)[0]
    for (x, y), text, font in zip(points, texts, np.minimum(fonts, LARGEST_DRAWN), strict=True):
        if font >= SMALLEST_READABLE:
            ax.text(x, y, text, size=font, ha="center", va="center_baseline", **literal_style())
