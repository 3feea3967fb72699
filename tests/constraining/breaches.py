"""How far a map breaks each kind of constraint, found without the library's own conditions."""

from itertools import combinations

import networkx as nx
import numpy as np
from scipy.optimize import nnls


def hull_distance(first, second):
    """The point of least norm in the hull of all differences, by non-negative least squares."""
    differences = (first[:, None] - second[None]).reshape(-1, first.shape[1])
    size = abs(differences).max() or 1
    matrix = np.vstack((differences.T / size, np.ones(len(differences))))
    weights, _ = nnls(matrix, np.append(np.zeros(first.shape[1]), 1), maxiter=100_000)
    return np.linalg.norm(weights @ differences / weights.sum())


def least_hull_distance(coords, classes):
    classes = np.asarray(classes)
    members = [coords[classes == name] for name in set(classes.tolist()) - {None}]
    return min(hull_distance(*pair) for pair in combinations(members, 2))


def drops(graph, result):
    """How much lower each arc's head is than its tail."""
    places = result.to_dict()
    return np.array([places[a][1] - places[b][1] for a, b in graph.edges() if a != b])


def ring_error(graph, result, centre, length=None):
    places = result.to_dict()
    wanted = nx.shortest_path_length(graph.to_undirected(), centre, weight=length)
    return max(abs(np.linalg.norm(places[node] - places[centre]) - wanted[node]) for node in wanted)


def acyclic(graph, seed=0):
    """With each edge pointing along a random order of the nodes."""
    rank = dict(zip(graph, np.random.default_rng(seed).permutation(len(graph)), strict=True))
    directed = nx.DiGraph()
    directed.add_nodes_from(graph)
    directed.add_edges_from(sorted(edge, key=rank.get) for edge in graph.edges())
    return directed
