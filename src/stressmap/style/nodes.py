"""The nodes' colours, sizes and order."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import note
from ..nodes.values import NodeAttributes, Values, degrees, node_values
from ..problem import Problem
from ..problem.nodes import is_unknown
from .colors import color_by, color_by_class, is_a_color, one_color
from .description import FULL_SIDE, Coloring, Legend, Nodes
from .options import StyleOptions
from .palettes import MOST_CLASSES, PLAIN, Palette
from .plane import projected
from .shapes import rows_and_columns
from .sizes import amounts, as_factor, diameters_for, usual_diameter


def node_colors(
    problem: Problem,
    color: Any,
    palette: Palette,
    groups: Values | None = None,
    points: Array | None = None,
) -> Coloring:
    if color is None and groups is not None:
        return color_by_class(groups, palette, points)
    if color is None and problem.kind == "rectangle":
        return color_by_class(rows_and_columns(problem), palette)
    if color is None:
        color = _class_column(problem)
    if color is None or color is False:
        return one_color(PLAIN, problem.n)
    if _is_one_color(color, problem):
        return one_color(color, problem.n)
    if isinstance(color, str) and color in map(str, problem.features or ()):
        note(
            f"{color!r} is the colour and also a feature, so the map separates its values by "
            "design. To see whether the other features do, exclude it (--exclude)"
        )
    return color_by(node_values(problem, "color", color), palette, points=points)


def _is_one_color(color: Any, problem: Problem) -> bool:
    if isinstance(color, str):
        return color not in NodeAttributes(problem) and is_a_color(color)
    return isinstance(color, tuple) and len(color) != problem.n and is_a_color(color)


def _class_column(problem: Problem) -> str | None:
    """In a table of points, the first text column with a few repeated values."""
    if problem.kind != "points":
        return None
    most_classes = min(MOST_CLASSES, problem.n // 2)
    for name, values in problem.attributes.items():
        first_known = next((value for value in values if not is_unknown(value)), None)
        if isinstance(first_known, str) and 1 < len(set(map(str, values))) <= most_classes:
            return name
    return None


def node_diameters(
    problem: Problem, size: Any, coords: Array | None = None
) -> tuple[Array, list[Legend]]:
    """Given the `coords`, a graph's nodes are kept so small that its hubs can all be seen."""
    usual = usual_diameter(problem.n, is_graph=problem.edges is not None)
    factor = as_factor("size", size)
    if factor is not None:
        return np.full(problem.n, factor * usual), []
    values = node_values(problem, "size", size)
    numbers = amounts("size", values, owner=lambda node: f"node {problem.labels[node]!r}")
    places = None
    if coords is not None and problem.edges is not None and problem.n:
        points = projected(coords)
        places = points / (np.ptp(points, axis=0).max() or 1) * FULL_SIDE
    return diameters_for(numbers, values.title, usual, hubs_at=places)


def style_nodes(
    problem: Problem, coords: Array, options: StyleOptions, colors: Coloring
) -> tuple[Nodes, list[Legend]]:
    """With the legend of their sizes."""
    diameters, legends = node_diameters(problem, options.size, coords)
    # Shuffled, so that no class hides another because it comes later in the file.
    order = np.random.default_rng(0).permutation(problem.n)
    if problem.edges is not None:
        degree = np.array(degrees(problem))
        importance = np.lexsort((-degree, -diameters))
        order = order[np.lexsort((degree[order], diameters[order]))]
    else:
        importance = np.lexsort((-remoteness(coords, centre_of(coords)), -diameters))
        # Points are no hubs, and a large one would hide the small ones under it.
        order = order[np.argsort(-diameters[order], kind="stable")]
    usual = usual_diameter(problem.n, is_graph=problem.edges is not None)
    is_shown = ~are_invisible(problem, problem.attributes, problem.n)
    nodes = Nodes(
        colors, diameters, usual, importance[is_shown[importance]], order[is_shown[order]]
    )
    return nodes, legends


def own_sizes(sizes: Array, diameters: Array, *, is_sized: bool) -> Array | None:
    """The option `size` overrules a map's own, unless they are discs in the same proportions."""
    if not len(sizes):
        return None
    if not is_sized:
        return sizes
    if sizes.ndim == 2 or not sizes.any():
        return None
    return sizes if np.allclose(sizes / sizes.max(), diameters / diameters.max()) else None


def are_invisible(problem: Problem, attributes: Mapping[str, Any], count: int) -> Array:
    """Which of the nodes or edges with these attributes a DOT file hides."""
    if problem.provenance.dot_text is None or "style" not in attributes:
        return np.zeros(count, bool)
    return np.array(["invis" in str(style) for style in attributes["style"]], bool)


def centre_of(coords: Array) -> Array:
    """The mean, or the origin if there are no nodes."""
    return (coords / max(len(coords), 1)).sum(axis=0)


def remoteness(positions: Array, centre: Array) -> Array:
    """It rises with the distance from the centre. People ask about the outliers first."""
    offsets = positions - centre
    return np.linalg.norm(offsets / (abs(offsets).max(initial=0) or 1), axis=1)
