"""New nodes as rows of path lengths to the old ones."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, chunks, with_narrow_indices
from ..distances.source import MISSING, Source
from ..errors import InputError
from ..matching import ABSENT
from ..problem import Problem
from ..problem.graphs import parse_edges, parse_graph
from ..problem.nodes import as_list, is_frame
from .labels import old_rows


class Siblings(NamedTuple):
    """New nodes with the same paths to the map."""

    items: Array
    gap: float
    """The usual distance between two of them."""


def edge_rows(
    problem: Problem, new: Any
) -> tuple[list[Hashable], Callable[[Array], Array], list[Siblings]]:
    """The new nodes, in order of appearance, a function for their rows, and those with equal rows.

    A node with an edge to the map uses only such edges, so that no other new node can move it.
    """
    if problem.provenance.model != "paths":
        raise InputError(
            f"in the {problem.provenance.model} model, new edges change the old nodes' distances "
            'too. Lay out the larger graph with init= this map, or pass kind="distances"'
        )
    labels, source = _as_graph(new)
    if labels and source.in_hops and not problem.objective.source.in_hops:
        raise InputError(
            "the map's edges have lengths, so the new ones need them too: pass (a, b, length), or "
            "a Problem such as Problem.from_graph(graph, length=...)"
        )
    # Nodes are numbered as in the new graph, and an item is a position in `new_nodes`.
    row_on_map = old_rows(problem.labels, labels)
    new_nodes = np.flatnonzero(row_on_map == ABSENT)
    old_nodes = np.flatnonzero(row_on_map != ABSENT)
    map_rows = row_on_map[old_nodes]
    links = csr_array(source.adjacency(np.arange(len(labels)))[new_nodes])
    to_old = links[:, old_nodes]
    outward = _square(links, new_nodes)

    @cache
    def entries(item: int) -> tuple[Array, Array]:
        """The old nodes at which this one's paths enter the map, and how far they are."""
        start, stop = to_old.indptr[item : item + 2]
        if stop > start:
            return map_rows[to_old.indices[start:stop]], to_old.data[start:stop]
        lengths = dijkstra(outward, indices=new_nodes[item])[old_nodes]
        is_reached = lengths < np.inf
        return map_rows[is_reached], lengths[is_reached]

    def rows(items: Array) -> Array:
        nodes, lengths = zip(*map(entries, items), strict=True)
        owners = np.repeat(np.arange(len(items)), list(map(len, nodes)))
        return _shortest(
            problem, owners, np.concatenate(nodes), np.concatenate(lengths), count=len(items)
        )

    siblings = _siblings(entries, outward, new_nodes)
    return [labels[node] for node in new_nodes], rows, siblings


def _square(links: Any, nodes: Array) -> Any:
    """The directed graph in which only `nodes` have edges out, which are the rows of `links`."""
    n = links.shape[1]
    counts = np.zeros(n + 1, links.indptr.dtype)
    counts[nodes + 1] = np.diff(links.indptr)
    indptr = counts.cumsum(dtype=counts.dtype)
    return with_narrow_indices(csr_array((links.data, links.indices, indptr), shape=(n, n)))


def _siblings(
    entries: Callable[[int], tuple[Array, Array]], outward: Any, new_nodes: Array
) -> list[Siblings]:
    alike = defaultdict(list)
    for item in range(len(new_nodes)):
        ends, lengths = entries(item)
        paths = frozenset(zip(ends.tolist(), lengths.tolist(), strict=True))
        alike[paths].append(item)
    siblings = []
    for paths, items in alike.items():
        if paths and len(items) > 1:
            via_map = 2 * min(length for _, length in paths)
            from_first = dijkstra(outward, indices=new_nodes[items[0]], limit=via_map)
            via_new_nodes = float(np.median(from_first[new_nodes[items[1:]]]))
            siblings.append(Siblings(np.array(items), gap=min(via_new_nodes, via_map)))
    return siblings


def _as_graph(new: Any) -> tuple[list[Hashable], Source]:
    if isinstance(new, Problem):
        if new.kind != "graph":
            raise InputError(f"the map is of a graph, but the new items are {new.kind}")
        return new.labels, new.objective.source
    if isinstance(new, Mapping):
        new = list(_edges_of_mapping(new))
    if is_frame(new):
        new = list(new.itertuples(index=False, name=None))
    if any("Graph" in base.__name__ for base in type(new).__mro__):
        parsed = parse_graph(new, length=None, strength=None)
        return parsed.labels, parsed.source
    edges: Any = as_list(new) if isinstance(new, Iterable) else new
    lengths = None
    if isinstance(edges, list) and edges and all(map(_has_length, edges)):
        lengths = [edge[2] for edge in edges]
        edges = [edge[:2] for edge in edges]
    parsed = parse_edges(edges, lengths, strengths=None, labels=None)
    return parsed.labels, parsed.source


def _edges_of_mapping(new: Mapping[Hashable, Any]) -> Iterator[tuple[Any, ...]]:
    """Of {node: neighbours} or {node: {neighbour: length}}."""
    for node, ends in new.items():
        for other in _neighbours(node, ends):
            yield (node, other, ends[other]) if isinstance(ends, Mapping) else (node, other)


def _neighbours(node: Hashable, ends: Any) -> list[Hashable]:
    if isinstance(ends, Iterable) and not isinstance(ends, str):
        ends = list(ends)
    if not isinstance(ends, list) or not ends:
        raise InputError(f"{node!r} needs a list of its neighbours, not {ends!r}")
    return ends


def _has_length(edge: Any) -> bool:
    return isinstance(edge, tuple | list) and len(edge) == 3


def _shortest(problem: Problem, owners: Array, nodes: Array, lengths: Array, count: int) -> Array:
    """(count, n) path lengths. Item `owners[k]` enters the map at `nodes[k]`, `lengths[k]` away."""
    out = np.full((count, problem.n), np.inf)
    membership = problem.objective.membership
    for component in np.unique(membership[nodes]):
        members = np.flatnonzero(membership == component)
        source = problem.objective.source
        if len(members) < problem.n:
            source = source.subset(members)
        size = source.tile_shape[0]
        for batch in chunks(np.flatnonzero(membership[nodes] == component), size):
            starts, slots = np.unique(np.searchsorted(members, nodes[batch]), return_inverse=True)
            found = source.tile(starts, slice(None)).distances
            for slot, owner, length in zip(slots, owners[batch], lengths[batch], strict=True):
                out[owner, members] = np.minimum(out[owner, members], found[slot] + length)
    out[out == np.inf] = MISSING
    return out
