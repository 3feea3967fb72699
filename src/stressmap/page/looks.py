"""The looks of nodes and edges, and their legends, as the page's script reads them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ..arrays import Array
from ..drawing.shapes import drawn_sides
from ..errors import note
from ..problem import Problem
from ..style.building import names_classes
from ..style.description import FULL_SIDE, Coloring, Edges, Legend, Nodes, Style
from ..style.shapes import INSCRIBED_SHAPES, SHAPES, node_legends, node_shapes
from .packing import packed, packed_color, packed_indices

# More nodes and edges are written into pixels while the map moves, and not drawn as shapes.
MOST_MOVING_SHAPES = 3000
# Drawing the looks of more edges would stall the page even while it stands still.
MOST_STILL_SHAPES = 30_000


def look_content(
    problem: Problem, style: Style, steps: Sequence[Style], unit: float
) -> dict[str, Any]:
    """What holds for all steps. `unit` is the length that is 1 in the page's coordinates."""
    options = style.options
    shapes = max(len(own.coords) + (len(own.edges.ends) if own.edges else 0) for own in steps)
    is_small = shapes <= MOST_MOVING_SHAPES
    is_shaped = is_small or (shapes <= MOST_STILL_SHAPES and _has_looks(style))
    shape_legend = None if style.nodes.shapes is None else node_shapes(problem, options.shape)[1]
    legends = _fixed_legends(style, shape_legend)
    edges = style.edges
    if not is_shaped and edges and len(edges.ends) and _asks_for_edge_looks(style):
        note(f"the page draws plain edges, since it has over {MOST_STILL_SHAPES:,} nodes and edges")
        legends = [legend for legend in legends if not _explains_edges(legend)]
    return {
        "isSmall": is_small,
        "isShaped": is_shaped,
        "mostShapes": MOST_MOVING_SHAPES,
        "usualDiameter": style.nodes.usual_diameter,
        "fullSide": FULL_SIDE,
        "legendPlace": options.legend if options.legend == "map" else bool(options.legend),
        "legends": list(map(_legend_content, legends)),
        "shapeLegend": shape_legend and _legend_content(shape_legend),
        **_size_content(style, unit),
        **_shape_content(style.nodes),
    }


def step_look_content(style: Style, *, is_shaped: bool) -> dict[str, Any]:
    nodes = style.nodes
    has_order = is_shaped or style.options.size is not None or len(nodes.order) < len(style.coords)
    links = None
    if is_shaped and style.edges is not None:
        links = _link_content(style.edges, are_colored=style.options.edge_color is not None)
    return {"order": packed_indices(nodes.order) if has_order else None, "links": links}


def edge_content(problem: Problem, style: Style) -> dict[str, Any]:
    """Each pair of neighbours once. Those that are joined by a visible edge come first."""
    if problem.edges is None or style.edges is None:
        return {"edges": packed_indices(np.empty(0, int)), "drawnEdges": 0, "ways": None}
    # Shuffled, so that the first few are a fair sample of all.
    pairs = problem.edges[np.random.default_rng(0).permutation(len(problem.edges))]
    is_drawn = np.ones(len(pairs), bool)
    if not np.array_equal(style.edges.ends, problem.edges):
        is_drawn = _ways(pairs, style.edges.ends, problem.n) > 0
        pairs = np.concatenate((pairs[is_drawn], pairs[~is_drawn]))
    links = problem.provenance.links
    ways = _ways(pairs, links.ends, problem.n) if links and problem.directed else None
    return {
        "edges": packed_indices(pairs),
        "drawnEdges": int(is_drawn.sum()),
        "ways": None if ways is None else packed_indices(ways),
    }


def _ways(pairs: Array, ends: Array, n: int) -> Array:
    """For each pair, 1 if an edge leaves its first node, plus 2 if one leaves its second."""
    given = ends @ np.array((n, 1), np.int64)
    forward = np.isin(pairs @ np.array((n, 1), np.int64), given)
    backward = np.isin(pairs @ np.array((1, n), np.int64), given)
    return forward + 2 * backward


def _fixed_legends(style: Style, shape_legend: Legend | None) -> list[Legend]:
    """Without those that change with the colour menu, which the page makes itself."""
    colors = style.nodes.colors
    if names_classes(colors, style.options):
        colors = Coloring(colors.rgba)
    others = style.legends[len(node_legends(colors, style.nodes.shapes, shape_legend)) :]
    return [own for own in others if all(entry.mark != "outline" for entry in own.entries)]


def _size_content(style: Style, unit: float) -> dict[str, Any]:
    """`sizes` are multiples of the usual one. That is `usualSide` if it scales with the map."""
    nodes = style.nodes
    if nodes.sizes is None:
        sizes = packed(nodes.diameters / nodes.usual_diameter, "float32")
        return {"sizes": None if style.options.size is None else sizes}
    sides = nodes.sizes[:, None] if nodes.sizes.ndim == 1 else drawn_sides(nodes.sizes)
    shorter = sides.min(axis=1)
    usual = float(shorter.mean() * nodes.usual_diameter / nodes.diameters.mean()) or unit
    return {
        "sizes": packed(shorter / usual, "float32"),
        "boxes": packed(sides / usual, "float32") if nodes.sizes.ndim == 2 else None,
        "usualSide": usual / unit,
    }


def _shape_content(nodes: Nodes) -> dict[str, Any]:
    """`polygons` have y downward. The disc has none."""
    if nodes.shapes is None:
        return {"shapes": None, "polygons": []}
    polygons = (SHAPES if nodes.sizes is None else INSCRIBED_SHAPES)[1:]
    return {
        "shapes": packed_indices(nodes.shapes),
        "polygons": [None, *((corners * (1, -1)).round(4).tolist() for corners in polygons)],
    }


def _asks_for_edge_looks(style: Style) -> bool:
    has_labels = style.edges is not None and style.edges.labels is not None
    return bool(style.options.style_edges or style.options.arrows or has_labels)


def _has_looks(style: Style) -> bool:
    """Whether there is more to draw than dots and straight lines that are all alike."""
    edges = style.edges
    if style.nodes.sizes is not None:
        return True
    if edges is None or not len(edges.ends):
        return False
    has_loops = (edges.ends[:, 0] == edges.ends[:, 1]).any()
    is_curved = bool(has_loops or edges.bends.any())
    return _asks_for_edge_looks(style) or edges.arrows is not False or is_curved


def _link_content(edges: Edges, *, are_colored: bool) -> dict[str, Any]:
    palette, slots = np.unique(edges.colors.rgba, axis=0, return_inverse=True)
    return {
        "ends": packed_indices(edges.ends),
        "widths": packed(edges.widths / edges.usual_width, "float32"),
        "usualWidth": edges.usual_width,
        "bends": packed(edges.bends, "float32"),
        "arrows": edges.arrows,
        "palette": [to_hex(color, keep_alpha=True) for color in palette] if are_colored else None,
        "slots": packed_indices(slots),
        "labels": edges.labels,
    }


def _explains_edges(legend: Legend) -> bool:
    """Apart from the nodes' colours, only those of edges can have a scale."""
    return legend.scale is not None or any(entry.mark == "line" for entry in legend.entries)


def _legend_content(legend: Legend, *, bar_shades: int = 32) -> dict[str, Any]:
    entries = [
        {
            "text": entry.text,
            "mark": entry.mark,
            "color": packed_color(entry.rgba),
            "size": entry.size,
            "shape": entry.shape,
        }
        for entry in legend.entries
    ]
    content: dict[str, Any] = {"title": legend.title, "entries": entries}
    scale = legend.scale
    if scale is not None:
        steps = np.linspace(0, len(scale.shades) - 1, bar_shades).astype(int)
        shades = [to_hex(color) for color in scale.shades[steps]]
        content["scale"] = {"shades": shades, "low": scale.low, "high": scale.high}
    return content
