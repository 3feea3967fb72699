"""A convex hull or an ellipse around each group of nodes, and single nodes' regions."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from ..arrays import Array
from ..errors import InputError, TooLargeError
from ..nodes.classes import classify
from ..nodes.values import Values
from ..solving.result import Layout
from .colors import color_by_class, legends_of
from .description import Coloring, Legend, Nodes, Outline
from .labels import shortened
from .palettes import Palette
from .plane import projected

# The share of a normal distribution that an ellipse holds.
COVERAGE = 0.95
# Enough to look round at any size of a page.
ELLIPSE_CORNERS = 120
# A group counts as a line if it is less wide than this share of its length, which is rounding.
FLAT = 1e-6
# More outlines would be a tangle. They are likely to be measurements or ids that were given.
MOST_GROUPS = 500
# The colour of outlines while the nodes' colours show something else.
NEUTRAL = "#555555"


def style_outlines(
    groups: Values, kind: str, points: Array, nodes: Nodes, palette: Palette
) -> tuple[list[Outline], list[Legend]]:
    """They take the colours of their nodes, if each group has one of its own."""
    node_colors = nodes.colors
    names, codes = classify(groups)
    if len(names) > MOST_GROUPS:
        raise TooLargeError(
            f"groups has {len(names):,} classes, but at most {MOST_GROUPS} can be outlined"
        )
    members = [np.flatnonzero(codes == code) for code in range(len(names))]
    firsts = [own[0] for own in members]
    legends = []
    are_named = False
    if node_colors.is_uniform:
        own_colors = color_by_class(groups, palette)
        colors = own_colors.rgba[firsts]
        legends = legends_of(own_colors, "outline")
    elif _colors_follow(node_colors, codes):
        assert node_colors.classes is not None
        colors = node_colors.rgba[firsts]
        are_named = node_colors.classes.names != names
    else:
        colors = np.tile(to_rgba(NEUTRAL), (len(names), 1))
        are_named = True
    is_shown = np.isin(np.arange(len(codes)), nodes.order)
    shown = [own[is_shown[own]] for own in members]
    outlines = [
        Outline(name, tuple(rgba), own, corners_around(points[own], kind), are_named)
        for name, rgba, own in zip(shortened(names), colors.tolist(), shown, strict=True)
        if len(own)
    ]
    return outlines, legends


def style_regions(
    result: Layout, spread: Any, node_colors: Coloring, shown: list[int]
) -> list[Outline]:
    """The ellipsoids of what `stressmap.resample` returned, each in its node's colour."""
    if spread is None:
        return []
    if not hasattr(spread, "regions"):
        raise InputError(f"regions must be what resample returned, not {type(spread).__name__}")
    if not np.array_equal(spread.layout.coords, result.coords):
        raise InputError("the regions belong to another map; resample this one")
    regions = [(item, centre[shown], halves[:, shown]) for item, centre, halves in spread.regions]
    shapes = list(regions)
    for (item, first, _), (other, second, _) in pairwise(regions):
        if item == other:  # a line, which is a flat ellipse, joins an item's two regions
            shapes.append((item, (first + second) / 2, (second - first)[None] / 2))
    outlines = []
    for item, centre, half_axes in shapes:
        _, lengths, axes = np.linalg.svd(projected(np.vstack((half_axes, 0 * centre))))
        corners = projected(centre[None]) + (circle(ELLIPSE_CORNERS // 3) * lengths) @ axes
        ends = np.vstack((centre + half_axes, centre - half_axes))
        rgba = tuple(node_colors.rgba[item].tolist())
        outlines.append(
            Outline("", rgba, np.array([item]), corners, is_named=False, axis_ends=ends)
        )
    return outlines


def _colors_follow(colors: Coloring, codes: Array) -> bool:
    """Whether no group has nodes of two classes of colour."""
    if colors.classes is None:
        return False
    pairs = set(zip(codes.tolist(), colors.classes.codes.tolist(), strict=True))
    return len(pairs) == len(set(codes.tolist()))


def corners_around(points: Array, kind: str) -> Array:
    """The corners of one group's outline. A spider's lines lie within its hull."""
    if kind in ("hull", "spider"):
        return hull(points)
    return ellipse(points, of_mean=kind == "confidence")


def hull(points: Array) -> Array:
    """The corners of the convex hull, in order: one for a single place, and two for a line."""
    from scipy.spatial import ConvexHull

    along, spreads, _ = _principal_axes(points)
    if not spreads[0]:
        return points[:1]
    if spreads[1] <= FLAT * spreads[0]:
        return points[[along[:, 0].argmin(), along[:, 0].argmax()]]
    return points[ConvexHull(along).vertices]


def ellipse(points: Array, *, of_mean: bool = False) -> Array:
    """It holds COVERAGE of the normal distribution with the points' mean and covariance.

    With `of_mean`, the covariance is that of their mean, as in vegan's ordiellipse(kind="se").
    Points on a line have no such ellipse, and get their hull.
    """
    _, spreads, axes = _principal_axes(points)
    if spreads[1] <= FLAT * spreads[0]:
        return hull(points)
    radius = np.sqrt(-2 * np.log(1 - COVERAGE))  # of chi-squared with 2 degrees of freedom
    deviations = spreads / np.sqrt(len(points) - 1)
    if of_mean:
        deviations /= np.sqrt(len(points))
    return points.mean(axis=0) + (circle(ELLIPSE_CORNERS) * radius * deviations) @ axes


def circle(corners: int) -> Array:
    """Points on the circle of radius 1."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.column_stack((np.cos(angles), np.sin(angles)))


def _principal_axes(points: Array) -> tuple[Array, Array, Array]:
    """The singular value decomposition of the centred points, with two values even for one."""
    offsets = points - points[0]  # so that equal points give exactly 0
    along, spreads, axes = np.linalg.svd(offsets - offsets.mean(axis=0), full_matrices=False)
    return along, np.append(spreads, 0.0)[:2], axes
