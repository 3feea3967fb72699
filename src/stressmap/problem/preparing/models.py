"""What a graph's distances are: its shortest paths, or one of two other models."""

from collections.abc import Callable

import numpy as np

from ...distances.graph import GraphSource
from ...distances.resistance import resistance_source
from ...distances.source import Source
from ...errors import one_of
from ...kernels.shared_neighbours import shared_neighbours


def _by_neighbours(graph: GraphSource) -> GraphSource:
    """Each edge is stretched by the number of nodes that are next to just one of its ends."""
    degrees = np.diff(graph.indptr)
    tails = np.repeat(np.arange(graph.n), degrees)
    shared = shared_neighbours(graph.indptr, graph.indices, np.ones(len(tails)))
    stretches = degrees[tails] + degrees[graph.indices] - 2 * shared
    lengths = stretches if graph.lengths is None else stretches * graph.lengths
    return GraphSource(graph.indptr, graph.indices, lengths)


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
    if isinstance(model, str):
        model = OTHER_NAMES.get(model, model)
    return one_of("model", model, MODELS)
