"""Seeded families of inputs: graphs with edge lengths, tables of points, and partial matrices.

`FAMILIES` maps a name to a function of a size and a random generator. Every other family is held
out: the solver's constants are chosen on the rest.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree, shortest_path
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist, squareform

import stressmap as sm

Rng = np.random.Generator


@dataclass
class Case:
    problem: sm.Problem
    distances: Callable[[], np.ndarray] | None
    """The condensed distances, for a rival. None if some are missing."""
    truth: np.ndarray | None = None
    """The positions that the distances were measured between."""
    factors: np.ndarray | float = 1.0
    """What pair and node weights multiply each pair's weight by."""


def seed_of(rng: Rng) -> int:
    return int(rng.integers(2**31))


# Shapes of graphs


def tree(n: int, rng: Rng) -> nx.Graph:
    return nx.random_labeled_tree(n, seed=seed_of(rng))


def tree_with_hubs(n: int, rng: Rng) -> nx.Graph:
    return nx.barabasi_albert_graph(n, 1, seed=seed_of(rng))


def phylogeny(n: int, rng: Rng) -> nx.Graph:
    """Random pairs of lineages join until one is left."""
    graph = nx.empty_graph((n + 1) // 2)
    lineages = list(graph)
    while len(lineages) > 1:
        ancestor = len(graph)
        for _ in range(2):
            graph.add_edge(ancestor, lineages.pop(rng.integers(len(lineages))))
        lineages.append(ancestor)
    return graph


def grid(n: int, rng: Rng) -> nx.Graph:
    rows = max(round((n / 1.5) ** 0.5), 2)
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, n // rows))


def triangle_mesh(n: int, rng: Rng) -> nx.Graph:
    graph = nx.empty_graph(n)
    for corners in Delaunay(rng.random((n, 2))).simplices.tolist():
        nx.add_cycle(graph, corners)
    return graph


def scale_free(n: int, rng: Rng) -> nx.Graph:
    return nx.barabasi_albert_graph(n, 2, seed=seed_of(rng))


def lollipop(n: int, rng: Rng) -> nx.Graph:
    clique = min(max(n // 3, 3), 300)
    return nx.lollipop_graph(clique, n - clique)


def cliques_on_a_path(n: int, rng: Rng) -> nx.Graph:
    graph = nx.path_graph(n)
    size = min(max(n // 12, 3), 40)
    for first in range(0, n - size, 2 * size):
        graph.add_edges_from(nx.complete_graph(range(first, first + size)).edges)
    return graph


def two_mode(n: int, rng: Rng) -> nx.Graph:
    """People attend one to three events, of which some are far more popular."""
    events = max(n // 6, 2)
    popularity = 1 / np.arange(1, events + 1)
    graph = nx.empty_graph(n)
    for person in range(events, n):
        attended = rng.choice(events, rng.integers(1, 4), p=popularity / popularity.sum())
        graph.add_edges_from((person, event) for event in attended.tolist())
    return graph


def clusters(n: int, rng: Rng) -> nx.Graph:
    count = min(max(n // 10, 2), 6)
    chances = 0.3 / n + np.eye(count) * min(6 * count / n, 0.7)
    return nx.stochastic_block_model([n // count] * count, chances, seed=seed_of(rng))


SHAPES = {
    "tree": tree,
    "tree with hubs": tree_with_hubs,
    "phylogeny": phylogeny,
    "grid": grid,
    "triangle mesh": triangle_mesh,
    "scale-free": scale_free,
    "lollipop": lollipop,
    "cliques on a path": cliques_on_a_path,
    "two-mode": two_mode,
    "clusters": clusters,
}
LENGTHS: dict[str, Callable[[int, Rng], np.ndarray | None]] = {
    "equal": lambda m, rng: None,
    "uniform": lambda m, rng: rng.random(m),
    "lognormal 1.5": lambda m, rng: rng.lognormal(0, 1.5, m),
    "lognormal 3": lambda m, rng: rng.lognormal(0, 3, m),
    "1 / count": lambda m, rng: 1 / rng.zipf(1.7, m),
    "floor near 0": lambda m, rng: np.where(rng.random(m) < 0.3, 1e-6, rng.exponential(1, m)),
    "two scales": lambda m, rng: np.where(rng.random(m) < 0.05, 1000, 1.0),
}


def graph_case(shape: str, lengths: str, weighting: str, n: int, rng: Rng) -> Case:
    graph = SHAPES[shape](n, rng)
    parts = [min(part) for part in nx.connected_components(graph)]
    graph.add_edges_from((parts[0], other) for other in parts[1:])
    edges = np.array(graph.edges)
    values = LENGTHS[lengths](len(edges), rng)

    def distances() -> np.ndarray:
        cells = np.ones(len(edges)) if values is None else values
        matrix = coo_array((cells, edges.T.astype(np.int32)), shape=(len(graph),) * 2)
        return squareform(shortest_path(matrix.tocsr(), directed=False), checks=False)

    return Case(sm.Problem.from_edges(edges, values, weighting=weighting), distances)


# Tables of points


def blobs(n: int, rng: Rng) -> np.ndarray:
    return rng.normal(size=(n, 10)) + 2 * rng.normal(size=(8, 10))[rng.integers(8, size=n)]


def one_wrong_cell(n: int, rng: Rng) -> np.ndarray:
    points = rng.normal(size=(n, 4))
    points[n // 2, 1] = 99999
    return points


def several_wrong_cells(n: int, rng: Rng) -> np.ndarray:
    points = rng.normal(size=(n, 6))
    points[[0, 1, 2], [0, 0, 3]] = -9999, 1e7, 500
    return points


def heavy_tails(n: int, rng: Rng) -> np.ndarray:
    return rng.lognormal(0, 2.5, size=(n, 5))


def nested_clusters(n: int, rng: Rng) -> np.ndarray:
    """Clusters of clusters, each level a hundredth of the size of the last."""
    points = 1e-4 * rng.normal(size=(n, 5))
    leaves = rng.integers(16, size=n)
    return points + 1e-2 * rng.normal(size=(16, 5))[leaves] + rng.normal(size=(4, 5))[leaves // 4]


def two_far_clusters(n: int, rng: Rng) -> np.ndarray:
    return rng.normal(size=(n, 5)) + 1e5 * (rng.random((n, 1)) < 0.4)


def ratings(n: int, rng: Rng) -> np.ndarray:
    """Answers on a scale of 0 to 4, so that most distances are tied."""
    return np.clip(np.round(2 + rng.normal(size=(n, 1)) + rng.normal(size=(n, 14))), 0, 4)


def abundances(n: int, rng: Rng) -> np.ndarray:
    return rng.gamma(0.3, size=(n, 20))


def species_counts(n: int, turnover: float, rng: Rng, species: int = 60) -> np.ndarray:
    """Sites on two gradients, which are `turnover` standard deviations of a species' niche long."""
    sites = rng.random((n, 2)) * turnover
    optima = rng.uniform(-0.5, turnover + 0.5, (species, 2))
    squares = ((sites[:, None] - optima) ** 2).sum(axis=2)
    counts = rng.poisson(rng.lognormal(2, 0.7, species) * np.exp(-squares / 2))
    counts[np.arange(n), squares.argmin(axis=1)] += 1  # no site is empty
    return counts.astype(float)


def points_case(
    table: Callable[[int, Rng], np.ndarray], metric: str, weighting: str, n: int, rng: Rng
) -> Case:
    points = table(n, rng)
    points = points if weighting == "absolute" else np.unique(points, axis=0)
    problem = sm.Problem.from_points(points, metric, weighting=weighting)
    return Case(problem, partial(pdist, points, metric))


def uneven_node_weights(n: int, rng: Rng) -> Case:
    points = blobs(n, rng)
    masses = rng.lognormal(0, 2, n)
    factors = squareform(np.outer(masses, masses), checks=False)
    problem = sm.Problem.from_points(points, node_weights=masses)
    return Case(problem, partial(pdist, points), factors=factors)


def uneven_pair_weights(n: int, rng: Rng) -> Case:
    distances = pdist(blobs(n, rng))
    factors = rng.lognormal(0, 3, len(distances))
    return Case(sm.Problem.from_distances(distances, factors), lambda: distances, factors=factors)


# Matrices with missing distances. A pattern takes the true distances, and says which are known.


def square(n: int, rng: Rng) -> np.ndarray:
    return rng.random((n, 2))


def letter(is_inside: Callable[..., np.ndarray], n: int, rng: Rng) -> np.ndarray:
    points = rng.random((10 * n + 100, 2))
    return points[is_inside(*points.T)][:n]


letter_u = partial(letter, lambda x, y: (abs(x - 0.5) > 0.25) | (y < 0.25))
letter_c = partial(letter, lambda x, y: (abs(np.hypot(x - 0.5, y - 0.5) - 0.38) < 0.12) & (x < 0.9))
letter_h = partial(letter, lambda x, y: (abs(x - 0.5) > 0.22) | (abs(y - 0.5) < 0.14))


def towns(n: int, rng: Rng) -> np.ndarray:
    """Dense spots in a thinly settled square."""
    spots = rng.random((5, 2))[rng.integers(5, size=n)] + 0.05 * rng.normal(size=(n, 2))
    return np.where(rng.random((n, 1)) < 0.5, spots, rng.random((n, 2)))


def drift(n: int, rng: Rng) -> np.ndarray:
    """Items in order of time, scattered about a winding course."""
    time = np.linspace(0, 1, n)
    return np.column_stack((10 * time, 1.5 * np.sin(7 * time))) + 0.6 * rng.normal(size=(n, 2))


def nearest(count: int, distances: np.ndarray, rng: Rng) -> np.ndarray:
    return distances <= np.sort(distances, axis=1)[:, [min(count, len(distances) - 1)]]


def within_reach(count: int, distances: np.ndarray, rng: Rng) -> np.ndarray:
    return distances <= np.quantile(distances, min(count / len(distances), 1))


def random_partners(count: int, distances: np.ndarray, rng: Rng) -> np.ndarray:
    """About `count` for each item, once both directions are joined."""
    return nearest(count // 2, rng.random(distances.shape), rng)


def random_share(share: float, distances: np.ndarray, rng: Rng) -> np.ndarray:
    return np.triu(rng.random(distances.shape) < share)


def band(distances: np.ndarray, rng: Rng) -> np.ndarray:
    """Each sixth item is measured against its neighbours in time."""
    order = np.arange(len(distances))
    return (order[:, None] % 6 == 0) & (abs(order[:, None] - order) <= 24)


def rows_by_columns(distances: np.ndarray, rng: Rng) -> np.ndarray:
    is_column = np.arange(len(distances)) % 5 == 0
    return is_column[:, None] & ~is_column


def batches(distances: np.ndarray, rng: Rng) -> np.ndarray:
    """Six batches, each measured in full, with an eighth of its items also in the next."""
    place = 6 * np.arange(len(distances)) / len(distances)
    member = (place[:, None] >= np.arange(6)) & (place[:, None] < np.arange(6) + 1.125)
    return member @ member.T


def partial_case(
    positions: Callable[[int, Rng], np.ndarray],
    pattern: Callable[[np.ndarray, Rng], np.ndarray],
    noise: float,
    weighting: str,
    n: int,
    rng: Rng,
) -> Case:
    truth = positions(n, rng)
    distances = squareform(pdist(truth))
    known = pattern(distances, rng)
    if connected_components(known, directed=False)[0] > 1:
        known = known | (minimum_spanning_tree(distances).toarray() > 0)
    measured = squareform(pdist(truth) * np.exp(noise * rng.normal(size=n * (n - 1) // 2)))
    matrix = np.where(known | known.T, measured, np.nan)
    problem = sm.Problem.from_distances(matrix, weighting=weighting)
    return Case(problem, None, truth if truth.shape[1] == 2 else None)


POINTS = {
    "blobs": (blobs, "euclidean", "absolute"),
    "blobs, relative": (blobs, "euclidean", "relative"),
    "one wrong cell": (one_wrong_cell, "euclidean", "absolute"),
    "one wrong cell, sammon": (one_wrong_cell, "euclidean", "sammon"),
    "several wrong cells, relative": (several_wrong_cells, "euclidean", "relative"),
    "several wrong cells": (several_wrong_cells, "euclidean", "absolute"),
    "heavy tails": (heavy_tails, "euclidean", "absolute"),
    "heavy tails, relative": (heavy_tails, "cityblock", "relative"),
    "nested clusters, relative": (nested_clusters, "euclidean", "relative"),
    "nested clusters, sammon": (nested_clusters, "euclidean", "sammon"),
    "two far clusters": (two_far_clusters, "euclidean", "absolute"),
    "two far clusters, relative": (two_far_clusters, "euclidean", "relative"),
    "ratings": (ratings, "cityblock", "absolute"),
    "ratings, sammon": (ratings, "hamming", "sammon"),
    "abundances, sammon": (abundances, "braycurtis", "sammon"),
    "abundances": (abundances, "braycurtis", "absolute"),
}
PARTIAL = {
    "10 random partners, exact": (square, partial(random_partners, 10), 0, "absolute"),
    "12 random partners": (square, partial(random_partners, 12), 0.05, "relative"),
    "survey of a square": (square, partial(nearest, 10), 0.02, "absolute"),
    "survey of a square, exact": (square, partial(within_reach, 15), 0, "absolute"),
    "survey of a U": (letter_u, partial(within_reach, 16), 0.02, "absolute"),
    "survey of a C": (letter_c, partial(nearest, 12), 0.03, "absolute"),
    "survey of a U, exact": (letter_u, partial(nearest, 10), 0, "relative"),
    "survey of an H": (letter_h, partial(within_reach, 18), 0.05, "sammon"),
    "survey of towns": (towns, partial(nearest, 12), 0.05, "relative"),
    "survey of towns, absolute": (towns, partial(nearest, 15), 0.02, "absolute"),
    "banded table": (drift, band, 0.05, "absolute"),
    "banded table, sammon": (drift, band, 0.1, "sammon"),
    "rows by columns": (square, rows_by_columns, 0.05, "absolute"),
    "overlapping batches": (square, batches, 0.05, "absolute"),
    "blobs, 20% known": (blobs, partial(random_share, 0.2), 0, "absolute"),
    "blobs, 80% known": (blobs, partial(random_share, 0.8), 0, "absolute"),
    "blobs, nearest neighbours": (blobs, partial(nearest, 15), 0, "absolute"),
    "abundances, 20 random partners": (abundances, partial(random_partners, 20), 0, "sammon"),
}


def all_families() -> dict[str, Callable[[int, Rng], Case]]:
    families: dict[str, Callable[[int, Rng], Case]] = {}
    # Relative weights are the default for graphs, and the hardest, so they come most often.
    # Nine is odd and shares no factor with the number of lengths, so both halves meet them all.
    weightings = [*["relative"] * 4, "sammon", *["relative"] * 3, "absolute"]
    for shape in SHAPES:
        for lengths in LENGTHS:
            weighting = weightings[len(families) % len(weightings)]
            name = f"{shape}, {lengths}" + ("" if weighting == "relative" else f", {weighting}")
            families[name] = partial(graph_case, shape, lengths, weighting)
    families |= {name: partial(points_case, *recipe) for name, recipe in POINTS.items()}
    families["uneven node weights"] = uneven_node_weights
    families["uneven pair weights"] = uneven_pair_weights
    return families | {name: partial(partial_case, *recipe) for name, recipe in PARTIAL.items()}


FAMILIES = all_families()
HELD_OUT = set(list(FAMILIES)[1::2])


def generate(name: str, n: int, seed: int = 0) -> Case:
    return FAMILIES[name](n, np.random.default_rng([zlib.crc32(name.encode()), n, seed]))
