"""A stand-in for networkx's Kamada-Kawai layout."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .aliases import Effort, Positions, Seed
from .api import layout
from .arrays import Array
from .errors import InputError
from .matching import ABSENT, match
from .problem import Problem
from .problem.nodes import is_keyed
from .runtime import memory
from .solving import score
from .solving.positions import partial_positions

# The peak memory for each cell of the matrix that `dist` is copied into.
BYTES_PER_CELL = 17


def kamada_kawai_layout(
    G: Iterable[Hashable],
    dist: Mapping[Hashable, Mapping[Hashable, float]] | None = None,
    pos: Positions | None = None,
    weight: str | Callable[..., float | None] | None = "weight",
    scale: float = 1,
    center: ArrayLike | None = None,
    dim: int = 2,
    store_pos_as: str | None = None,
    *,
    effort: Effort = "normal",
    seed: Seed = 0,
) -> dict[Hashable, Array]:
    """Position nodes by Kamada and Kawai's energy, as `networkx.kamada_kawai_layout` does.

    Unlike there, direction is ignored, and components are packed side by side.

    Parameters
    ----------
    G : networkx graph or iterable of nodes
        Every node gets a position.
    dist : mapping of mappings, optional
        {node: {node: distance}}, in place of shortest paths. It may leave out pairs.
    pos : mapping or array-like, optional
        Where some or all nodes start.
    weight : str, callable or None, default "weight"
        The edge attribute that holds the lengths, which are 1 where it is absent; a function of
        (a, b, the edge's data); or None for lengths of 1. A length of None or inf hides an edge.
    scale : float, default 1
        How far the positions reach from `center` along any axis.
    center : array-like of shape (dim,), optional
        The mean of the positions, by default the origin.
    dim : int, default 2
        The number of axes.
    store_pos_as : str, optional
        A node attribute of `G` in which to store the positions too.
    effort : {"fast", "normal", "best"}, default "normal"
        How hard the search works. networkx has no such parameter.
    seed : int, numpy.random.Generator or None, default 0
        It fixes the random choices, and None takes new ones. networkx has no such parameter either.

    Returns
    -------
    dict
        {node: ndarray of shape (dim,)}.

    See Also
    --------
    layout : Keeps the units of the edges, and reports the stress.

    References
    ----------
    .. [1] T. Kamada and S. Kawai, "An algorithm for drawing general undirected graphs",
       Information Processing Letters 31, 1989.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> positions = sm.kamada_kawai_layout(nx.path_graph(3), scale=2, center=(5, 5))
    >>> sorted(position.round(2).tolist() for position in positions.values())
    [[3.0, 5.0], [5.0, 5.0], [7.0, 5.0]]
    """
    middle = np.zeros(dim) if center is None else np.asarray(center)
    if middle.shape != (dim,):
        raise InputError(f"center must have {dim} coordinates, as dim is {dim}")
    nodes = list(dict.fromkeys(G))
    if not nodes:
        return {}
    problem = _from_edges(G, nodes, weight) if dist is None else _from_dist(dist, nodes)
    start = None if pos is None else _start(pos, problem, dim)
    coords = layout(problem, dim, init=start, effort=effort, seed=seed).coords
    coords = coords - coords.mean(axis=0)
    coords = coords * (scale / (abs(coords).max() or 1)) + middle
    positions = dict(zip(nodes, coords, strict=True))
    if store_pos_as is not None and hasattr(G, "nodes"):
        for node, position in positions.items():
            G.nodes[node][store_pos_as] = position
    return positions


def _start(pos: Any, problem: Problem, dim: int) -> Array | None:
    """`pos` at the size of the edges, since networkx's positions lie within a unit square."""
    nodes = problem.labels
    if not is_keyed(pos) and all(isinstance(node, Integral) for node in nodes):
        pos = dict(enumerate(pos))  # networkx looks each node up as pos[node]
    if isinstance(pos, Mapping) and (match(nodes, list(pos)) == ABSENT).all():
        return None
    start = partial_positions("pos", pos, nodes, dim)
    if not np.isnan(start).any():
        return start * (score(problem, start, rescale=True).scale or 1)
    return start


def _from_edges(graph: Any, nodes: list[Hashable], weight: Any) -> Problem:
    edges = graph.edges(data=True) if hasattr(graph, "edges") else []
    ends = []
    lengths = []
    for a, b, data in edges:
        if callable(weight):
            length = weight(a, b, graph[a][b])  # it gets all parallel edges at once
        else:
            length = 1 if weight is None else data.get(weight, 1)
        if length is not None and length != np.inf:
            ends.append((a, b))
            lengths.append(length)
    in_hops = all(length == 1 for length in lengths)
    return Problem.from_edges(ends, lengths=None if in_hops else lengths, labels=nodes)


def _from_dist(dist: Mapping[Hashable, Any], nodes: list[Hashable]) -> Problem:
    memory.require(BYTES_PER_CELL * len(nodes) ** 2, f"a matrix of {len(nodes):,} nodes")
    matrix = np.full((len(nodes), len(nodes)), np.nan)
    for row, node in enumerate(nodes):
        if node in dist:
            known = dist[node]
            matrix[row] = [known.get(other, np.nan) for other in nodes]
    matrix[matrix == np.inf] = np.nan
    np.fill_diagonal(matrix, 0)
    # Of the two directions of a directed graph's distances, the shorter counts.
    return Problem.from_distances(np.fmin(matrix, matrix.T), weighting="relative", labels=nodes)
