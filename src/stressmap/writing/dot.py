"""DOT with positions in points, which `neato -n2` draws as they are."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..adjusting.shapes import Shapes
from ..arrays import Array
from ..constraining.rectangles import cluster_groups
from ..diagrams.boxes import GAP, ROOT, Diagram
from ..diagrams.measuring import added_attributes, added_labels, diagram_of, spelt_ids
from ..formats.dot_text import NEVER_KEPT, DotText, Edit, dot_id, edited, entry
from ..solving.result import Layout
from ..style.options import StyleOptions
from .dot_edges import restyled_edges
from .export import Attribute, Export, as_file, known_values, prepare
from .looks import Looks, as_hex, looks_of

# In another format's data, these do not mean what they mean to Graphviz.
STYLES = (
    *("shape", "style", "width", "height", "fontsize", "fontname", "layer", "margin", "sides"),
    *("orientation", "skew", "distortion", "peripheries", "penwidth", "fixedsize", "dir"),
)
# A graph with more nodes is drawn as points, since its labels would be clutter.
MOST_LABELLED = 300
# In inches: the usual diameter of a node that is drawn as a point, and of any other with a size.
POINT_SIZE = 0.15
DISC_SIZE = 0.35
# A label is white on a node whose red, green and blue add up to less than this.
DARK = 330
# Graphviz's names for the shapes of a picture. It has no cross, and no triangle that lies sideways.
SHAPE_NAMES = (
    *("ellipse", "box", "triangle", "diamond", "invtriangle"),
    *("hexagon", "star", "octagon", "house", "invhouse"),
)


def to_dot(result: Layout, options: StyleOptions) -> bytes:
    looks = looks_of(result, options)
    problem = result.problem
    source: DotText | None = problem.provenance.dot_text
    if source is not None and source.is_directed == problem.directed:
        return _in_own_text(result, source, looks).encode()
    keys = [*NEVER_KEPT, "key"]
    if problem.provenance.reading.get("format") != "DOT":
        keys += STYLES
    return as_file(_lines(prepare(result, node_keys=keys, edge_keys=keys, looks=looks)))


def _lines(graph: Export) -> Iterator[str]:
    yield "digraph {" if graph.directed else "graph {"
    yield "  graph [outputorder=edgesfirst, notranslate=true]"
    are_points = len(graph.ids) > MOST_LABELLED
    if are_points:
        yield f"  node [shape=point, width={POINT_SIZE}]"
    else:
        yield '  node [style=filled, fillcolor="#e4eef7", fontsize=10]'
        yield "  node [margin=0.02, width=0.3, height=0.3]"
    ids = list(map(dot_id, graph.ids))
    nodes = [Attribute("label", "string", graph.texts), *graph.nodes]
    own = {attribute.name: attribute.values for attribute in nodes}
    looks = _node_looks(graph.looks, own, are_points=are_points)
    yield from _nodes(graph, ids, _overruled(nodes, looks))
    edges = _overruled(graph.edges, _edge_looks(graph.looks))
    arrow = "->" if graph.directed else "--"
    for index, (source, target) in enumerate(graph.ends):
        entries = list(_entries(edges, index))
        edge = f"  {ids[source]} {arrow} {ids[target]}"
        yield f"{edge} [{', '.join(entries)}]" if entries else edge
    yield "}"


def _node_looks(looks: Looks, own: Mapping[str, list[Any]], *, are_points: bool) -> list[Attribute]:
    """`own` are the nodes' attributes, whose shapes and other styles are kept."""
    columns: dict[str, list[Any]] = {}
    if looks.node_colors is not None:
        styles = own.get("style", [None] * len(looks.node_colors))
        columns["style"] = [_filled(style) for style in styles]
        columns["fillcolor"] = list(map(as_hex, looks.node_colors))
        if are_points:
            columns["color"] = columns["fillcolor"]
        elif "fontcolor" not in own:
            is_dark = [sum(color) < DARK for color in looks.node_colors]
            columns["fontcolor"] = ["white" if dark else None for dark in is_dark]
    if looks.node_shapes is not None:
        columns["shape"] = [SHAPE_NAMES[shape] for shape in looks.node_shapes]
        if are_points:  # only a point hides its label and fills itself
            count = len(looks.node_shapes)
            columns["label"] = [""] * count
            columns["height"] = [POINT_SIZE] * count
            columns.setdefault("style", ["filled"] * count)
    if looks.node_sizes is not None:
        usual = POINT_SIZE if are_points else DISC_SIZE
        columns["width"] = columns["height"] = [f"{usual * size:.4f}" for size in looks.node_sizes]
        columns["fixedsize"] = ["shape"] * len(looks.node_sizes)  # or the label would stretch it
        columns.pop("fontcolor", None)  # since the label may then stand out of its node
    return [Attribute(name, "string", values) for name, values in columns.items()]


def _filled(style: Any) -> str:
    parts = str(style or "").split(",")
    return ",".join(dict.fromkeys(filter(None, [*map(str.strip, parts), "filled"])))


def _edge_looks(looks: Looks) -> list[Attribute]:
    attributes = []
    if looks.edge_colors is not None:
        attributes.append(Attribute("color", "string", list(map(as_hex, looks.edge_colors))))
    if looks.edge_widths is not None:
        widths = [f"{width:.3f}" for width in looks.edge_widths]
        attributes.append(Attribute("penwidth", "string", widths))
        if not all(looks.edge_widths):  # a pen of width 0 still draws arrowheads and labels
            styles = [None if width else "invis" for width in looks.edge_widths]
            attributes.append(Attribute("style", "string", styles))
    return attributes


def _overruled(attributes: list[Attribute], looks: list[Attribute]) -> list[Attribute]:
    """An attribute whose name a look needs gets "data_"."""
    taken = {look.name for look in looks}
    kept = [
        replace(own, name=f"data_{own.name}") if own.name in taken else own for own in attributes
    ]
    return kept + looks


def _nodes(graph: Export, ids: list[str], attributes: list[Attribute]) -> Iterator[str]:
    attributes = [*graph.axes, *attributes]
    for index, (x, y) in enumerate(graph.screen):
        entries = [f'pos="{x!r},{y!r}"', *_entries(attributes, index)]
        yield f"  {ids[index]} [{', '.join(entries)}]"


def _entries(attributes: list[Attribute], index: int) -> Iterator[str]:
    for _, attribute, value in known_values(attributes, index):
        yield entry(attribute.name, value)


def _additions(result: Layout, looks: Looks) -> tuple[Export, list[Attribute]]:
    """The nodes, and the attributes that the input's text does not give them."""
    problem = result.problem
    with_added_only = replace(problem, attributes=added_attributes(problem))
    graph = prepare(replace(result, problem=with_added_only), node_keys=(*NEVER_KEPT, *STYLES))
    attributes = graph.nodes
    if labels := added_labels(problem):
        attributes = [Attribute("label", "string", labels), *attributes]
    return graph, _overruled(attributes, _node_looks(looks, problem.attributes, are_points=False))


def _in_own_text(result: Layout, source: DotText, looks: Looks) -> str:
    """The input's text keeps its clusters, ports and labels. Positions go before its last brace."""
    graph, attributes = _additions(result, looks)
    ids = spelt_ids(result.problem)
    edits = source.edits
    if edge_looks := _edge_looks(looks):
        edits = restyled_edges(source, lambda edge: ", ".join(_entries(edge_looks, edge)))
    has_sizes = result.sizes is not None and result.dim == 2
    if result.problem.n and (source.clusters or has_sizes):
        styles = {own.name: own.values for own in attributes if own.name in STYLES}
        diagram = diagram_of(result.problem, styles)
        centres = _centres(result, diagram, np.array(graph.screen))
        graph = replace(graph, screen=centres.tolist())
        edits = [*edits, *_cluster_boxes(diagram, centres, source)]
    ending = "\n".join(["", "  graph [notranslate=true]", *_nodes(graph, ids, attributes), ""])
    return edited(source.text, [*edits, (source.end, source.end, ending)])


def _centres(result: Layout, diagram: Diagram, screen: Array) -> Array:
    """In points, at the scale for which the nodes or clusters were moved apart, if they were."""
    problem = result.problem
    sizes = result.sizes if result.dim == 2 else None
    if cluster_groups(result.constraints, problem, result.dim):
        return _grown(result.coords * diagram_of(problem).scale_for_problem(problem), diagram)
    if sizes is None:
        return screen
    if sizes.ndim == 2 and sizes.all():
        screen = result.coords * np.median((diagram_of(problem).sizes + GAP) / sizes)
    return _grown(screen, Diagram(diagram.sizes, [], np.full(diagram.n, ROOT), 0))


def _grown(centres: Array, diagram: Diagram) -> Array:
    """At a larger scale, if that parts boxes that a style or other fonts have made larger."""
    for factor in np.geomspace(1, 8, 25):
        low, high = diagram.corners(factor * centres)
        middles, halves = (low + high) / 2, (high - low + GAP / 4) / 2
        if not any(
            Shapes(halves[inside], are_round=False).overlaps(middles[inside], padding=1).total
            for _, inside in diagram.contents()
        ):
            return factor * centres
    return centres


def _cluster_boxes(diagram: Diagram, centres: Array, source: DotText) -> Iterator[Edit]:
    """`neato -n2` draws a cluster only if it is told where."""
    lows, highs = (corners[diagram.n :] for corners in diagram.corners(centres))
    for cluster, box, low, high in zip(source.clusters, diagram.clusters, lows, highs, strict=True):
        if np.isnan(low).any():
            continue
        width, height = box.title
        x = (low[0] + high[0] + box.title_side * (high[0] - low[0] - width)) / 2
        y = low[1] + height / 2 if box.is_title_below else high[1] - height / 2
        corners = f"{low[0]:.2f},{low[1]:.2f},{high[0]:.2f},{high[1]:.2f}"
        yield cluster.end, cluster.end, f' graph [bb="{corners}", lp="{x:.2f},{y:.2f}"] '
