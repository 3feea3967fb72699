"""Cytoscape's JSON, for the desktop program and for Cytoscape.js."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..solving.result import Layout
from .export import Attribute, Export, known_values, prepare

# Cytoscape.js takes "parent" for nesting, and a node with a "source" for an edge.
NODE_KEYS = ("id", "value", "parent", "source", "target")
EDGE_KEYS = ("id", "source", "target")


def to_cytoscape(result: Layout) -> bytes:
    graph = prepare(result, node_keys=NODE_KEYS, edge_keys=EDGE_KEYS)
    if graph.has_repeats and any(attribute.name == "key" for attribute in graph.edges):
        graph = prepare(result, node_keys=NODE_KEYS, edge_keys=(*EDGE_KEYS, "key"))
    own = [Attribute(name, "string", graph.ids) for name in ("id", "value", "name")]
    columns = [*own, Attribute("label", "string", graph.texts), *graph.axes, *graph.nodes]
    nodes = [
        {"data": _data(columns, index), "position": {"x": x, "y": y}}
        for index, (x, y) in enumerate(graph.screen)
    ]
    edges = [
        {"data": names | _data(graph.edges, index)}
        for index, names in enumerate(_edge_names(graph))
    ]
    head = {"data": {}, "directed": graph.directed, "multigraph": graph.has_repeats}
    return (json.dumps(head | {"elements": {"nodes": nodes, "edges": edges}}) + "\n").encode()


def _edge_names(graph: Export) -> Iterator[dict[str, Any]]:
    """Cytoscape.js needs an id that no node has. networkx tells parallel edges apart by a key."""
    prefix = "e"
    seen: Counter[tuple[int, ...]] = Counter()
    taken = {name.rstrip("0123456789") for name in graph.ids}
    while prefix in taken:
        prefix += "_"
    for index, (source, target) in enumerate(graph.ends):
        pair = (source, target) if graph.directed else tuple(sorted((source, target)))
        ends = {"source": graph.ids[source], "target": graph.ids[target]}
        yield {"id": f"{prefix}{index}", **ends, "key": seen[pair]}
        seen[pair] += 1


def _data(attributes: list[Attribute], index: int) -> dict[str, Any]:
    return {attribute.name: value for _, attribute, value in known_values(attributes, index)}
