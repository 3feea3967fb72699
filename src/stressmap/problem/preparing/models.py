"""What a graph's distances are: its shortest paths, or one of two other models."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Array
from ...distances.graph import GraphSource
from ...distances.resistance import resistance_source
from ...distances.source import Source
from ...errors import InputError, listing

# The neighbours of so many edges' ends are compared at a time: memory against the number of calls.
NEIGHBOURS_AT_ONCE = 2**22


def _by_neighbours(graph: GraphSource) -> GraphSource:
    """Each edge is stretched by the number of nodes that are next to just one of its ends."""
    degrees = np.diff(graph.indptr)
    tails = np.repeat(np.arange(graph.n), degrees)
    stretches = degrees[tails] + degrees[graph.indices] - 2.0 * _shared_neighbours(graph, tails)
    lengths = stretches if graph.lengths is None else stretches * graph.lengths
    return GraphSource(graph.indptr, graph.indices, lengths)


def _shared_neighbours(graph: GraphSource, tails: Array) -> Array:
    """For each edge. Those of the end with fewer are looked up, so that a hub costs little."""
    n = graph.n
    heads = graph.indices.astype(np.int64)
    degrees = np.diff(graph.indptr)
    adjacency = csr_array((np.ones(len(heads), bool), heads, graph.indptr), shape=(n, n))
    edge_keys = np.sort(tails * n + heads)
    fewer = np.where(degrees[tails] <= degrees[heads], tails, heads)
    more = tails + heads - fewer
    batch_of_edge = np.cumsum(degrees[fewer]) // NEIGHBOURS_AT_ONCE
    shared = np.zeros(len(tails))
    for batch in np.split(np.arange(len(tails)), np.flatnonzero(np.diff(batch_of_edge)) + 1):
        neighbours = adjacency[fewer[batch]].tocoo()
        keys = more[batch][neighbours.row] * n + neighbours.col
        is_shared = edge_keys.take(np.searchsorted(edge_keys, keys), mode="clip") == keys
        shared[batch] = np.bincount(neighbours.row[is_shared], minlength=len(batch))
    return shared


MODELS: dict[str, Callable[[GraphSource], Source]] = {
    "paths": lambda graph: graph,
    "neighbours": _by_neighbours,
    "resistance": resistance_source,
}
# The American spelling, and the names that neato has for the same models.
OTHER_NAMES = {
    "neighbors": "neighbours",
    "shortpath": "paths",
    "subset": "neighbours",
    "circuit": "resistance",
}


def checked_model(model: object) -> str:
    if not isinstance(model, str) or OTHER_NAMES.get(model, model) not in MODELS:
        raise InputError(f"model is {model!r}; choose from {listing(MODELS)}")
    return OTHER_NAMES.get(model, model)
