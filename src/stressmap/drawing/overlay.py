"""Outlines, fitted arrows, centroids and features on the axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch, Polygon

from ..arrays import Array
from ..style.description import Marker, Outline, Overlay, Style
from ..style.outlines import circle, hull
from ..style.plane import projected
from .labelling.placing import LONG_REACH, SHORT_REACH, font_size
from .labelling.writer import LabelWriter
from .text import INK, SMALLEST_FONT
from .view import MOST_VECTOR_MARKS, places_of, points_per_unit

# The opacity of an outline's fill, through which other outlines must show.
FILL_OPACITY = 0.12
# In points: the room between a node and an outline that is drawn around it.
PADDING = 3
# The corners of the circle that rounds such an outline.
ROUNDNESS = 24
# In points.
OUTLINE_WIDTH = 0.9
ARROW_WIDTH = 1.2
ARROW_HEAD = 11
CENTROID_DIAMETER = 7
FEATURE_DIAMETER = 4.5
NAME_FONT = 9.5
# The markers of centroids and features, here and in the legend.
CENTROID = "D"
FEATURE = "+"
# These are named before any node is, and wherever there is room.
MAIN_FEATURES = 20
BOLD = {"weight": "bold"}
ITALIC = {"style": "italic"}


def draw_outlines(ax: Axes, style: Style, radii: Array, zoom: float) -> list[Array]:
    """Returns the polygons as they are drawn."""
    polygons = []
    for outline in style.outlines:
        polygon = outline.corners
        if style.is_spider(outline):
            _draw_spider(ax, projected(style.coords[outline.members]), outline.rgba, zoom)
            polygons.append(polygon)
            continue
        if style.is_padded(outline):
            polygon = _around(ax, outline, radii, zoom)
        polygons.append(polygon)
        patch = Polygon(
            polygon, facecolor=(*outline.rgba[:3], FILL_OPACITY), edgecolor=outline.rgba
        )
        width = OUTLINE_WIDTH if outline.axis_ends is None else OUTLINE_WIDTH / 2
        patch.set(linewidth=zoom * width, joinstyle="round", zorder=0.5)
        ax.add_artist(patch)
    return polygons


def _draw_spider(ax: Axes, points: Array, rgba: Any, zoom: float) -> None:
    legs = np.stack((np.broadcast_to(points.mean(axis=0), points.shape), points), axis=1)
    spider = LineCollection(list(legs), color=rgba, lw=zoom * OUTLINE_WIDTH * 0.7, zorder=0.6)
    spider.set(alpha=0.6, rasterized=len(legs) > MOST_VECTOR_MARKS)
    ax.add_collection(spider, autolim=False)


def _around(ax: Axes, outline: Outline, radii: Array, zoom: float) -> Array:
    """The hull, widened so that it clears the group's usual node."""
    padding = (np.median(radii[outline.members]) + zoom * PADDING) / points_per_unit(ax)
    return hull((outline.corners[:, None] + padding * circle(ROUNDNESS)).reshape(-1, 2))


def draw_overlay(ax: Axes, overlay: Overlay, zoom: float) -> None:
    origin = projected(overlay.origin[None])[0]
    for arrow, tip in zip(overlay.arrows, places_of(overlay.arrows), strict=True):
        patch = FancyArrowPatch(tuple(origin), tuple(tip), arrowstyle="-|>", shrinkA=0, shrinkB=0)
        patch.set(color=arrow.rgba, linewidth=zoom * ARROW_WIDTH, zorder=2.5)
        patch.set(mutation_scale=zoom * ARROW_HEAD, joinstyle="miter")
        ax.add_artist(patch)
    if overlay.features:
        x, y = places_of(overlay.features).T
        rgba = np.array([feature.rgba for feature in overlay.features])
        diameters = np.full(len(rgba), zoom * FEATURE_DIAMETER)
        # Those that are too many to name recede, and leave the nodes visible.
        unnamed = slice(len(_named_features(overlay)), None)
        rgba[unnamed, 3] = 0.3
        diameters[unnamed] /= 2
        ax.scatter(
            x, y, s=diameters**2, c=rgba, marker=FEATURE, linewidths=diameters / 6, zorder=1.8
        )
    if overlay.centroids:
        x, y = places_of(overlay.centroids).T
        ax.scatter(
            x,
            y,
            s=(zoom * CENTROID_DIAMETER) ** 2,
            c=[centroid.rgba for centroid in overlay.centroids],
            marker=CENTROID,
            edgecolors="black",
            linewidths=0.6 * zoom,
            zorder=2.6,
        )


def reserve_room(writer: LabelWriter, style: Style, polygons: list[Array], zoom: float) -> None:
    overlay = style.overlay
    room = writer.room
    origin = writer.in_points(projected(overlay.origin[None])[0])
    for tip in writer.in_points(places_of(overlay.arrows)):
        room.add_barrier(origin, tip)
    room.add_marks(writer.in_points(places_of(overlay.centroids)), _centroid_radius(zoom))
    features = places_of(_named_features(overlay))  # all would leave no room for any label
    room.add_marks(writer.in_points(features), zoom * FEATURE_DIAMETER / 2)
    pairs = zip(style.outlines, polygons, strict=True)
    polygons = [polygon for outline, polygon in pairs if not style.is_spider(outline)]
    if polygons:
        starts = writer.in_points(np.concatenate(polygons))
        ends = writer.in_points(
            np.concatenate([np.roll(polygon, 1, axis=0) for polygon in polygons])
        )
        room.add_lines(starts, ends, np.full(len(starts), OUTLINE_WIDTH))


def _centroid_radius(zoom: float) -> float:
    return zoom * CENTROID_DIAMETER / np.sqrt(2)


def name_variables_and_groups(
    writer: LabelWriter, style: Style, polygons: list[Array], zoom: float
) -> None:
    overlay = style.overlay
    count = len(overlay.arrows) + len(overlay.centroids) + sum(o.is_named for o in style.outlines)
    size = min(max(NAME_FONT * np.sqrt(zoom), SMALLEST_FONT), font_size(2 * count, zoom))
    look: dict[str, Any] = {"size": size, "font": BOLD, "reach": LONG_REACH, "force": True}
    origin = projected(overlay.origin[None])[0]
    for arrow, tip in zip(overlay.arrows, places_of(overlay.arrows), strict=True):
        way = writer.in_points(tip) - writer.in_points(origin)
        toward = way / (np.linalg.norm(way) or 1)
        writer.beside(tip, 1, arrow.name, color=arrow.rgba, toward=toward, **look)
    for centroid, place in zip(overlay.centroids, places_of(overlay.centroids), strict=True):
        writer.beside(place, _centroid_radius(zoom), centroid.name, **look)
    for outline, polygon in zip(style.outlines, polygons, strict=True):
        if outline.is_named and style.is_spider(outline):
            mean = projected(style.coords[outline.members]).mean(axis=0)
            _name_place(writer, mean, outline.name, size, INK)
        elif outline.is_named:
            top = polygon[polygon[:, 1].argmax()]
            writer.beside(top, 0, outline.name, toward=np.array((0, 1)), **look)


def name_classes(writer: LabelWriter, style: Style, zoom: float) -> None:
    """A name stands on its class, or beside it if it would hide most of the class."""
    names = style.class_names
    size = font_size(len(names), zoom)
    points = writer.in_points(projected(style.coords))
    for name, place in zip(names, places_of(names), strict=True):
        darker = tuple(0.6 * np.array(name.rgba[:3]))
        is_member = (style.nodes.colors.rgba == name.rgba).all(axis=1)
        offsets = abs(points[is_member] - writer.in_points(place))
        is_hidden = (offsets < writer.half_sides(name.name, size, BOLD)).all(axis=1)
        if is_hidden.mean() < 0.7:
            _name_place(writer, place, name.name, size, darker)
        else:
            radius = offsets[is_hidden, 1].max() + size / 2
            look: Any = {"size": size, "color": darker, "font": BOLD, "reach": LONG_REACH}
            writer.beside(place, radius, name.name, force=True, **look)


def _name_place(writer: LabelWriter, place: Array, name: str, size: float, color: Any) -> None:
    if not writer.on(place, name, size=size, color=color, is_name=True):
        writer.beside(
            place, 0, name, size=size, color=color, font=BOLD, reach=LONG_REACH, force=True
        )


def _named_features(overlay: Overlay, *, most: int = 60) -> list[Marker]:
    are_few = len(overlay.features) <= most
    return overlay.features if are_few else overlay.features[:MAIN_FEATURES]


def name_features(writer: LabelWriter, overlay: Overlay, zoom: float, *, first: bool) -> None:
    """Name the main features if `first`, and else the others."""
    named = _named_features(overlay)
    features = named[:MAIN_FEATURES] if first else named[MAIN_FEATURES:]
    for feature, place in zip(features, places_of(features), strict=True):
        writer.beside(
            place,
            zoom * FEATURE_DIAMETER / 2,
            feature.name,
            size=font_size(2 * len(named), zoom),
            color=feature.rgba,
            font=ITALIC,
            reach=LONG_REACH if first else 2 * SHORT_REACH,
            insist=first,
        )
