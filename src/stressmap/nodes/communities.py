"""A graph's communities, by networkx's Louvain method."""

from weakref import WeakKeyDictionary

import numpy as np

from ..distances.graph import GraphSource
from ..errors import InputError
from ..problem import Problem

# The method runs in plain Python, so more edges would take many minutes and gigabytes.
MOST_EDGES = 1_000_000
# Colours, outlines and each file of one command all ask for the same communities.
_FOUND: WeakKeyDictionary[object, list[int]] = WeakKeyDictionary()


def communities(problem: Problem) -> list[int]:
    """Each node's community, numbered from 1 for the largest. The same graph gives the same."""
    source = problem.provenance.graph or problem.objective.source
    assert isinstance(source, GraphSource)
    edges = len(source.indices) // 2
    if edges > MOST_EDGES:
        raise InputError(
            f"communities are found for up to {MOST_EDGES:,} edges, not {edges:,}; "
            "find them with a tool such as igraph, and give them as an attribute"
        )
    if problem.objective not in _FOUND:
        _FOUND[problem.objective] = _louvain(source)
    return _FOUND[problem.objective]


def _louvain(source: GraphSource) -> list[int]:
    import networkx

    tails = np.repeat(np.arange(source.n), np.diff(source.indptr))
    is_forward = tails < source.indices
    strengths = np.ones(len(tails))
    if source.lengths is not None and source.lengths.any():
        shortest = source.lengths[source.lengths > 0].min()  # it stands in for a length of 0
        strengths = shortest / np.maximum(source.lengths, shortest)
    columns = [column[is_forward].tolist() for column in (tails, source.indices, strengths)]
    graph = networkx.empty_graph(source.n)
    graph.add_weighted_edges_from(zip(*columns, strict=True))
    found = networkx.community.louvain_communities(graph, seed=0)
    numbers = np.zeros(source.n, int)
    for number, members in enumerate(sorted(found, key=lambda own: (-len(own), min(own))), 1):
        numbers[list(members)] = number
    return numbers.tolist()
