"""The kernels that only large inputs get, against SciPy."""

import networkx as nx
import numpy as np
import pytest
from hard_inputs import mesh
from helpers import cloud
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import stressmap as sm
from stressmap.distances.block_kernels import named_distances
from stressmap.kernels.contraction import hierarchy_of


@given(st.integers(5, 60), st.sampled_from(["spread", "tied", "zeros"]), st.integers(0, 99))
def test_a_hierarchy_gives_dijkstras_distances(n, kind, seed):
    rng = np.random.default_rng(seed)
    edges = np.array(nx.connected_watts_strogatz_graph(n, 4, 0.3, seed=seed).edges)
    lengths = {
        "spread": rng.lognormal(0, 4, len(edges)),
        "tied": 0.1 * rng.integers(1, 4, len(edges)),
        "zeros": rng.integers(0, 3, len(edges)),
    }[kind]
    matrix = sm.Problem.from_edges(edges, lengths).objective.source.adjacency(np.arange(n))
    nodes = rng.permutation(n)
    assert_allclose(hierarchy_of(matrix).rows(nodes), dijkstra(matrix, indices=nodes), rtol=1e-12)


def test_a_mesh_is_contracted_and_a_random_graph_is_not():
    source = mesh(3000, 0.5, np.random.default_rng(0)).data.objective.source
    ready = source.in_memory()
    assert len(ready.hierarchy.indices) < 15 * 3000
    nodes = np.arange(0, 3000, 150)
    assert_allclose(ready.tile(nodes, slice(5, 900))[0], source.rows(nodes)[0][:, 5:900])
    edges = np.array(nx.random_regular_graph(6, 3000, seed=0).edges)
    tangle = sm.Problem.from_edges(edges, 1 + np.arange(len(edges)) % 3).objective.source
    assert tangle.in_memory().hierarchy is None
    halves = sm.Problem.from_edges(np.arange(4000).reshape(-1, 2), np.arange(1, 2001))
    assert halves.objective.source.in_memory().hierarchy is None


@pytest.mark.parametrize("signs", [abs, np.positive])
def test_a_large_block_of_bray_curtis_is_scipys(signs):
    points = signs(cloud(1003, 50)) ** 3
    points[[0, 7]] = 0
    with np.errstate(invalid="ignore"):
        expected = cdist(points[:100], points, "braycurtis")
    assert_allclose(named_distances(points[:100], points, "braycurtis"), expected, rtol=1e-14)
