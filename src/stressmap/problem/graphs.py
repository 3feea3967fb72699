"""Graphs from edge lists, networkx, igraph, rustworkx and SciPy."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse

from ..arrays import Array
from ..distances.graph import GraphSource, simple_edges
from ..errors import InputError, listing
from .links import Links
from .nodes import as_list, attribute_columns, checked_labels, is_frame, is_unknown, to_floats
from .parsed import Parsed

UNUSED_WEIGHTS = (
    "the graph's {what} not used, so every edge has length 1. In Problem.from_graph, pass "
    "length={name} if a larger value means farther, or strength={name} if it means closer"
)


@dataclass
class _Graph:
    labels: list[Hashable]
    links: Links
    attributes: dict[str, list[Any]] = field(default_factory=dict)


def parse_graph(graph: Any, length: Any, strength: Any) -> Parsed:
    """`length` and `strength` name an edge attribute. True is "weight", and False is none."""
    is_declined = length is False or strength is False
    if length is False:
        length = None
    if strength is False:
        strength = None
    _refuse_both(length, strength)
    name = strength if length is None else length
    if scipy.sparse.issparse(graph):
        if name not in (None, True):
            raise InputError(f"a sparse matrix has no attribute {name!r}; pass True for its values")
        found = _from_sparse(graph, keep_zeros=length is not None, keep_ones=name is not None)
        unused = UNUSED_WEIGHTS.format(what="matrix values are", name=True)
    else:
        found = _reader_for(graph)(graph)
        unused = UNUSED_WEIGHTS.format(what="'weight' attribute is", name="'weight'")
    values = None if name is None else _edge_values(found.links, name)
    parsed = assemble(found.labels, found.links, values, inverted=strength is not None)
    parsed.attributes = found.attributes
    if name is None and not is_declined and "weight" in found.links.attributes:
        parsed.notes.append(unused)
    return parsed


def parse_edges(
    edges: Any, lengths: Any, strengths: Any, labels: Any, *, directed: bool | None = None
) -> Parsed:
    if directed not in (None, True, False):
        raise InputError(f"directed must be True, False or None, not {directed!r}")
    _refuse_both(lengths, strengths)
    names, ends = _number_ends(edges)
    if labels is not None:
        names, ends = _declare_nodes(names, ends, labels)
    links = Links(ends, directed=bool(directed), may_be_directed=directed is None)
    values = strengths if lengths is None else lengths
    if values is not None:
        what = "strength" if lengths is None else "length"
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"{what}s must be a sequence with one number for each edge")
        if not isinstance(values, np.ndarray):
            values = as_list(values)
        if len(values) != len(ends):
            raise InputError(f"there are {len(values):,} {what}s for {len(ends):,} edges")
        links.attributes[what] = to_floats(values)
    return assemble(names, links, values, inverted=strengths is not None)


def _refuse_both(length: Any, strength: Any) -> None:
    if length is not None and strength is not None:
        raise InputError("give edge lengths or edge strengths, not both")


def assemble(
    labels: list[Hashable],
    links: Links,
    values: Any,
    *,
    inverted: bool,
    place: Callable[[int], str] = lambda edge: "",
) -> Parsed:
    """`values` are lengths, or strengths if `inverted`. `place` starts an error about an edge."""
    ends = links.ends
    lengths = None
    if values is not None:
        numbers = to_floats(values)
        with np.errstate(divide="ignore", over="ignore"):
            lengths = 1 / numbers if inverted else numbers
        is_usable = np.isfinite(numbers) & np.isfinite(lengths) & (lengths >= 0)
        is_loop = ends[:, 0] == ends[:, 1]
        bad_edges = np.flatnonzero(~is_usable & ~is_loop)
        if len(bad_edges):
            edge = bad_edges[0]
            first, second = (labels[end] for end in ends[edge])
            complaint = _describe_bad_value(as_list(values)[edge], inverted)
            raise InputError(f"{place(edge)}edge ({first!r}, {second!r}) {complaint}")
    edges, lengths = simple_edges(ends, lengths)
    source = GraphSource.from_edges(len(labels), edges, lengths)
    return Parsed(source, labels, edges=edges, links=links)


def _describe_bad_value(value: Any, is_strength: bool) -> str:
    what = "strength" if is_strength else "length"
    least = "above 0" if is_strength else "0 or more"
    found = f"no {what}" if is_unknown(value) else f"{what} {value!r}"
    return f"has {found}; a {what} must be a finite number, {least}"


def _number_ends(edges: Any) -> tuple[list[Hashable], Array]:
    """The distinct ends, and each edge as two positions among them."""
    if is_frame(edges):
        edges = list(edges.itertuples(index=False, name=None))
    if isinstance(edges, np.ndarray):
        if edges.size and (edges.ndim != 2 or edges.shape[1] != 2):
            raise InputError(f"edges must have shape (m, 2), not {edges.shape}")
        if edges.dtype.kind in "iu":
            return _number_integer_ends(edges.reshape(-1, 2))
        edges = edges.tolist()
    if isinstance(edges, str) or not isinstance(edges, Iterable):
        raise InputError(f"edges must be pairs of labels, not {type(edges).__name__}")
    numbers: dict[Hashable, int] = {}
    flat = []
    for position, edge in enumerate(edges):
        try:
            if isinstance(edge, str | bytes):
                raise TypeError("two letters would unpack as a pair")
            first, second = edge
            if first != first or second != second:
                raise ValueError("NaN is no label")
            flat.append(numbers.setdefault(first, len(numbers)))
            flat.append(numbers.setdefault(second, len(numbers)))
        except (TypeError, ValueError):
            raise InputError(
                f"edge {position} is {edge!r:.80}, not a pair of labels; "
                "pass any lengths as lengths="
            ) from None
    return list(numbers), np.array(flat, np.intp).reshape(-1, 2)


def _number_integer_ends(edges: Array) -> tuple[list[Hashable], Array]:
    if edges.size and edges.min() >= 0 and edges.max() < edges.size:  # counting beats sorting
        is_used = np.bincount(edges.ravel().astype(np.intp, copy=False)) > 0
        return list(is_used.nonzero()[0].tolist()), is_used.cumsum()[edges] - 1
    names, ends = np.unique(edges, return_inverse=True)
    return names.tolist(), ends.reshape(-1, 2)


def _declare_nodes(names: list[Any], ends: Array, labels: Any) -> tuple[list[Hashable], Array]:
    """`labels` lists every node. An edge's ends are labels, or else positions in the list."""
    if isinstance(labels, Iterable) and not isinstance(labels, str):
        labels = as_list(labels)
    labels = checked_labels(labels, len(labels) if isinstance(labels, list) else 0)
    position = {label: index for index, label in enumerate(labels)}
    if position.keys() >= set(names):
        if len(position) < len(labels):
            repeated = next(a for index, a in enumerate(labels) if position[a] != index)
            raise InputError(f"labels lists {repeated!r} twice, so its edges are ambiguous")
        return labels, np.array([position[name] for name in names], np.intp)[ends]
    if all(isinstance(name, int | np.integer) and 0 <= name < len(labels) for name in names):
        return labels, np.array(names, np.intp)[ends]
    unlisted = next(name for name in names if name not in position)
    raise InputError(f"an edge ends at {unlisted!r}, which is not among the labels")


def _reader_for(graph: Any) -> Callable[[Any], _Graph]:
    readers = {"networkx": _from_networkx, "igraph": _from_igraph, "rustworkx": _from_rustworkx}
    for base in type(graph).__mro__:
        library = base.__module__.split(".")[0]
        if library in readers and "Graph" in base.__name__:
            return readers[library]
    raise InputError(
        f"{type(graph).__name__} is not a networkx, igraph, rustworkx or SciPy sparse graph, and "
        "could mean several things. Say which: Problem.from_distances(matrix), "
        "Problem.from_points(table), Problem.from_edges(pairs), or for an adjacency matrix "
        "Problem.from_graph(scipy.sparse.csr_array(matrix))"
    )


def _edge_values(links: Links, name: Any) -> Any:
    key = "weight" if name is True else str(name)
    if len(links.ends) and key not in links.attributes:
        known = listing(links.attributes)
        raise InputError(f"the edges have no attribute {key!r}; they have {known}")
    return links.attributes.get(key, [])


def _from_networkx(graph: Any) -> _Graph:
    labels = list(graph)
    position = {label: index for index, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    ends = np.array([position[end] for edge in edges for end in edge[:2]], np.intp).reshape(-1, 2)
    values = attribute_columns([data for _, _, data in edges])
    links = Links(ends, values, directed=graph.is_directed())
    return _Graph(labels, links, attribute_columns([data for _, data in graph.nodes(data=True)]))


def _from_igraph(graph: Any) -> _Graph:
    attributes = {name: graph.vs[name] for name in graph.vs.attributes()}
    labels = attributes.pop("name", None) or list(range(graph.vcount()))
    ends = np.array(graph.get_edgelist(), np.intp).reshape(-1, 2)
    values = {name: graph.es[name] for name in graph.es.attributes()}
    return _Graph(labels, Links(ends, values, directed=graph.is_directed()), attributes)


def _from_rustworkx(graph: Any) -> _Graph:
    """Labels are the node indices, as in rustworkx's own layouts. Payloads become attributes."""

    def as_record(payload: Any, name: str) -> Mapping[Any, Any]:
        if payload is None:
            return {}
        return payload if isinstance(payload, Mapping) else {name: payload}

    labels = list(graph.node_indices())
    edges = list(graph.weighted_edge_list())
    ends = np.searchsorted(labels, [edge[:2] for edge in edges]).reshape(-1, 2)
    values = attribute_columns([as_record(edge[2], "weight") for edge in edges])
    attributes = attribute_columns([as_record(graph[node], "payload") for node in labels])
    is_directed = hasattr(graph, "in_degree")
    return _Graph(labels, Links(ends, values, directed=is_directed), attributes)


def _from_sparse(matrix: Any, keep_zeros: bool, keep_ones: bool) -> _Graph:
    """`keep_zeros`: a stored 0 is an edge. `keep_ones`: values that are all 1 are still weights."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"an adjacency matrix must be square, not {matrix.shape}; "
            "for a table of points use Problem.from_points"
        )
    ends, values, _ = sparse_edges(matrix, keep_zeros)
    weights = {"weight": values} if keep_ones or (values != 1).any() else {}
    return _Graph(list(range(matrix.shape[0])), Links(ends, weights))


def sparse_edges(matrix: Any, keep_zeros: bool) -> tuple[Array, Array, Array]:
    """The ends and values of the entries that are edges, and which of all entries those are."""
    cells = matrix.tocoo()
    kept = (cells.row != cells.col) & (keep_zeros | (cells.data != 0))
    return np.column_stack((cells.row[kept], cells.col[kept])), cells.data[kept], kept
