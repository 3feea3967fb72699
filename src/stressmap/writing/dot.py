"""DOT with positions in points, which `neato -n2` draws as they are."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..formats.dot_text import NEVER_KEPT, DotText, quoted
from ..formats.graphs.dot_tokens import KEYWORDS
from ..problem import Problem
from ..problem.nodes import to_floats
from ..solving.result import Layout
from ..style.options import StyleOptions
from .dot_edges import edited, restyled_edges
from .export import Attribute, Export, as_file, known_values, prepare
from .looks import Looks, as_hex, looks_of

# In another format's data, these do not mean what they mean to Graphviz.
STYLES = (
    *("shape", "style", "width", "height", "fontsize", "fontname", "layer", "margin", "sides"),
    *("orientation", "skew", "distortion", "peripheries", "penwidth", "fixedsize", "dir"),
)
# A graph with more nodes is drawn as points, since its labels would be clutter.
MOST_LABELLED = 300
# Graphviz cannot scan a longer string in one piece.
LONGEST_STRING = 2000
_NEEDS_NO_QUOTES = re.compile(r"[^\W\d]\w*|-?(\.[0-9]+|[0-9]+(\.[0-9]*)?)")
_PORT = re.compile(r"<[^<>]*>")
# In inches: the usual diameter of a node that is drawn as a point, and of any other with a size.
POINT_SIZE = 0.15
DISC_SIZE = 0.35
# A label is white on a node whose red, green and blue add up to less than this.
DARK = 330
# In points.
INCH = 72
# Graphviz's default node, in points.
NODE_SIZE = (54, 36)
# Graphviz's default font, in points.
FONT_SIZE = 14
# The room that Graphviz leaves inside a cluster, in points.
CLUSTER_MARGIN = 8
# The further room at its top for a label, in points.
CLUSTER_LABEL = 22
# About how wide a letter is, in font sizes.
LETTER_WIDTH = 0.6
# About how high a line of a label is, in font sizes.
LINE_HEIGHT = 1.7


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
    ids = list(map(_dot_id, graph.ids))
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
        if attribute.name.endswith(("label", "tooltip")):  # in these, entities are decoded
            value = str(value).replace("&", "&amp;")
        yield f"{_dot_id(attribute.name)}={_dot_id(value)}"


def _dot_id(value: Any) -> str:
    """Quoted only where it must be, since pydot keeps the quotes."""
    text = str(value)
    is_short = len(text) <= LONGEST_STRING
    if is_short and _NEEDS_NO_QUOTES.fullmatch(text) and text.lower() not in KEYWORDS:
        return text
    starts = range(0, len(text) or 1, LONGEST_STRING)
    return " + ".join(quoted(text[at : at + LONGEST_STRING]) for at in starts)


def _in_own_text(result: Layout, source: DotText, looks: Looks) -> str:
    """The input's text keeps its clusters, ports and labels. Positions go before its last brace."""
    problem = result.problem
    added = {
        name: problem.attributes[name]
        for name in problem.attributes
        if name not in source.attributes
    }
    with_added_only = replace(result, problem=replace(problem, attributes=added))
    graph = prepare(with_added_only, node_keys=(*NEVER_KEPT, *STYLES))
    attributes = graph.nodes
    if problem.provenance.reading.get("label_column") or "label" in map(str.lower, added):
        attributes = [Attribute("label", "string", graph.texts), *attributes]
    attributes = _overruled(attributes, _node_looks(looks, problem.attributes, are_points=False))
    ids = source.ids + list(map(_dot_id, graph.ids[len(source.ids) :]))
    ending = "\n".join(["", "  graph [notranslate=true]", *_nodes(graph, ids, attributes), ""])
    edits = source.edits
    if edge_looks := _edge_looks(looks):
        edits = restyled_edges(source, lambda edge: ", ".join(_entries(edge_looks, edge)))
    boxes = _cluster_boxes(problem, graph, source, looks)
    return edited(source.text, [*edits, *boxes, (source.end, source.end, ending)])


def _cluster_boxes(
    problem: Problem, graph: Export, source: DotText, looks: Looks
) -> Iterator[tuple[int, int, str]]:
    """`neato -n2` draws a cluster only if it is told where."""
    if not source.clusters:
        return
    centres = np.array(graph.screen)
    halves = _node_sizes(problem) / 2
    if looks.node_sizes is not None:
        halves = np.maximum(halves, INCH * DISC_SIZE / 2 * np.array(looks.node_sizes)[:, None])
    # The corners of the boxes inside each cluster. Going backwards, those are found first.
    inner: dict[int | None, list[Array]] = {}
    for index, cluster in reversed(list(enumerate(source.clusters))):
        members = cluster.members
        if not members:
            continue
        corners = [centres[members] - halves[members], centres[members] + halves[members]]
        points = np.vstack(corners + inner.get(index, []))
        low = points.min(axis=0) - CLUSTER_MARGIN
        high = points.max(axis=0) + CLUSTER_MARGIN
        if cluster.has_label:
            high[1] += CLUSTER_LABEL
        inner.setdefault(cluster.parent, []).extend((low, high))
        box = f"{low[0]:.2f},{low[1]:.2f},{high[0]:.2f},{high[1]:.2f}"
        label = f"{(low[0] + high[0]) / 2:.2f},{high[1] - CLUSTER_LABEL / 2:.2f}"
        yield cluster.end, cluster.end, f' graph [bb="{box}", lp="{label}"] '


def _node_sizes(problem: Problem) -> Array:
    """About the width and height that Graphviz will draw each node at, in points."""
    nothing = [None] * problem.n
    width = to_floats(problem.attributes.get("width", nothing))
    height = to_floats(problem.attributes.get("height", nothing))
    font = to_floats(problem.attributes.get("fontsize", nothing))
    pairs = zip(problem.attributes.get("label", nothing), problem.labels, strict=True)
    texts = [str(label if text is None else text) for text, label in pairs]
    lines = [_PORT.sub("", text).splitlines() or [""] for text in texts]
    text_sizes = np.array(
        [(LETTER_WIDTH * max(map(len, own)), LINE_HEIGHT * len(own)) for own in lines]
    )
    stated = np.nan_to_num(INCH * np.column_stack((width, height)), posinf=0)
    font = np.nan_to_num(font, nan=FONT_SIZE, posinf=FONT_SIZE)
    return np.maximum(np.where(stated > 0, stated, NODE_SIZE), font[:, None] * text_sizes)
