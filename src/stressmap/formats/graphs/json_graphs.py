"""The JSON of networkx, D3, Cytoscape and graphology, and JSON Graph Format."""

import unicodedata
from typing import Any

from ..content import Network
from ..document import Origin
from .builder import Builder


def read_json_graph(origin: Origin, saved: Any) -> Network:
    builder = Builder(origin)
    node_link = _as_node_link(origin, saved)
    is_json_graph_format = node_link is not None
    saved = node_link or saved
    nodes, edges = _elements(origin, saved)
    builder.directed = isinstance(saved, dict) and saved.get("directed") is True
    is_graphology = _is_graphology(saved, nodes, edges)
    if is_graphology:
        options = saved.get("options")
        builder.directed = not (isinstance(options, dict) and options.get("type") == "undirected")
    key = next((key for key in ("id", "key") if any(key in node for node in nodes)), None)
    for index, node in enumerate(nodes):
        name = _id(node.pop(key, None)) if key else index
        builder.add_node(name, _unwrapped(node) if is_graphology else node, line=None)
    names = ("source", "target") if any("source" in edge for edge in edges) else ("from", "to")
    pairs = [[_id(edge.pop(name, None)) for name in names] for edge in edges]
    meaning = _ids_of_ends({end for pair in pairs for end in pair}, list(builder.nodes), nodes)
    for pair, edge in zip(pairs, edges, strict=True):
        source, target = (meaning.get(end, end) for end in pair)
        if is_graphology:
            is_undirected = edge.pop("undirected", None) is True
            edge.pop("key", None)
            directed = builder.directed and not is_undirected
            builder.add_edge(source, target, _unwrapped(edge), line=None, directed=directed)
        elif is_json_graph_format and isinstance(edge.get("directed"), bool):
            directed = edge.pop("directed")
            builder.add_edge(source, target, edge, line=None, directed=directed)
        else:
            builder.add_edge(source, target, edge, line=None)
    return builder.finish(() if key else ("name", "label"))


def _as_node_link(origin: Origin, saved: Any) -> dict[str, Any] | None:
    """A file in JSON Graph Format as node-link JSON. None for any other."""
    if not isinstance(saved, dict) or saved.keys() & {"nodes", "elements"}:
        return None
    graphs = saved.get("graphs", [saved.get("graph")])
    graph = graphs[0] if isinstance(graphs, list) and graphs else None
    if not isinstance(graph, dict) or not isinstance(graph.get("nodes"), dict | list):
        return None
    if graph.get("hyperedges"):
        raise origin.error(
            "this JSON Graph has hyperedges, which are not read; list pairs as edges"
        )
    if len(graphs) > 1:
        origin.note(f"the file holds {len(graphs):,} graphs, of which the first was read")
    nodes = graph["nodes"]
    # The format's default is directed, but other programs wrap lists under "graph" too.
    directed = graph.get("directed", isinstance(nodes, dict) or "graphs" in saved)
    if isinstance(nodes, dict):
        nodes = [
            (node if isinstance(node, dict) else {}) | {"id": name} for name, node in nodes.items()
        ]
    edges = graph.get("links", graph.get("edges", []))
    return {
        "directed": directed,
        "nodes": list(map(_with_metadata, nodes)),
        "edges": list(map(_with_metadata, edges)) if isinstance(edges, list) else edges,
    }


def _with_metadata(element: Any) -> Any:
    """JSON Graph Format keeps an element's own values under "metadata"."""
    if not isinstance(element, dict) or not isinstance(element.get("metadata"), dict):
        return element
    return element.pop("metadata") | element


def _ids_of_ends(ends: set[Any], ids: list[Any], nodes: list[Any]) -> dict[Any, Any]:
    """The id that each end means. D3's links may give names, or positions in the list of nodes."""
    as_texts = list(map(str, ids))
    names = [_id(node.get("name")) for node in nodes]
    positions = range(len(ids)) if all(isinstance(name, str) for name in ids) else ()
    for spellings in (ids, as_texts, names, positions):
        if len(set(spellings) - {None}) == len(ids) and ends <= set(spellings):
            return dict(zip(spellings, ids, strict=True))
    return {}


def _is_graphology(saved: Any, nodes: list[Any], edges: list[Any]) -> bool:
    if not isinstance(saved, dict) or not all("key" in node and "id" not in node for node in nodes):
        return False
    has_wrapped = any(isinstance(element.get("attributes"), dict) for element in (*nodes, *edges))
    return has_wrapped or isinstance(saved.get("options"), dict)


def _unwrapped(element: dict[str, Any]) -> dict[str, Any]:
    """graphology keeps an element's values under "attributes"."""
    is_wrapped = isinstance(element.get("attributes"), dict)
    inner = element.pop("attributes") if is_wrapped else {}
    return element | inner


def _is_edge(element: dict[str, Any]) -> bool:
    """For Cytoscape. A node may have a "source" too."""
    if element.get("group") in ("nodes", "edges"):
        return element["group"] == "edges"
    return {"source", "target"} <= _record(element).keys()


def _elements(origin: Origin, saved: Any) -> tuple[list[Any], list[Any]]:
    """The records of the nodes, and those of the edges."""
    if isinstance(saved, dict) and saved.get("format") == "stressmap-layout":
        raise origin.error("this is a finished layout; give it to `stressmap score`")
    if isinstance(saved, dict) and saved.get("type") == "FeatureCollection":
        raise origin.error("this is GeoJSON, which is not read; save its table as CSV")
    found = saved.get("elements", saved) if isinstance(saved, dict) else saved
    if isinstance(found, dict):
        found = found if "nodes" in found else found.get("graph")
    if isinstance(found, list) and all(isinstance(x, dict) and "data" in x for x in found):
        nodes = [_record(element) for element in found if not _is_edge(element)]
        return nodes, [_record(element) for element in found if _is_edge(element)]
    if isinstance(found, dict):
        listed = found.get("nodes")
        edges = found.get("links", found.get("edges"))
        if edges is None and "elements" in saved:
            edges = []
        if isinstance(listed, list) and isinstance(edges, list):
            pairs = (
                dict(zip(("source", "target"), x, strict=False)) if isinstance(x, list) else x
                for x in edges
            )
            return list(map(_record, listed)), list(map(_record, pairs))
    raise origin.error(
        'expected a list of records, or a graph with a list of "nodes" and one of "links" or '
        '"edges", or "elements"'
    )


def _record(element: Any) -> dict[str, Any]:
    """Cytoscape keeps an element's values under "data"."""
    if not isinstance(element, dict):
        return {"id": element}
    is_wrapped = isinstance(element.get("data"), dict) and not {"id", "source"} & element.keys()
    return element["data"] if is_wrapped else element


def _id(value: Any) -> Any:
    """networkx writes a tuple as a list, and D3 replaces a link's ends with the nodes."""
    if isinstance(value, dict):
        return _id(value.get("id", value.get("index")))
    if isinstance(value, str):  # escapes hide an accent's spelling from the decoding
        return unicodedata.normalize("NFC", value)
    return tuple(map(_id, value)) if isinstance(value, list) else value
