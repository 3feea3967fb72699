"""The searches for hop counts and for components, against SciPy and networkx."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import shortest_path

import stressmap as sm
from stressmap.distances import graph as graph_module
from stressmap.distances.source import linked_groups


def with_a_tail(graph):
    nx.add_path(graph, [0, *range(len(graph), len(graph) + 150)])
    return graph


DEEP_GRAPHS = {
    "grid": lambda: nx.grid_2d_graph(30, 70),
    "triangles": lambda: nx.triangular_lattice_graph(20, 200),
    "tree": lambda: nx.random_labeled_tree(2100, seed=0),
    "cycle": lambda: nx.cycle_graph(2001),
    "small world with a tail": lambda: with_a_tail(nx.barabasi_albert_graph(2000, 3, seed=0)),
}


@pytest.mark.parametrize("name", DEEP_GRAPHS)
def test_hops_in_deep_graphs(name, monkeypatch):
    graph = DEEP_GRAPHS[name]()
    finished = []
    sweep_hops = graph_module.sweep_hops

    def recording(*arguments):
        finished.append(sweep_hops(*arguments))
        return finished[-1]

    monkeypatch.setattr(graph_module, "sweep_hops", recording)
    expected = shortest_path(nx.to_numpy_array(graph), "D", unweighted=True)
    assert_array_equal(sm.Problem.from_graph(graph).distances(), expected)
    # In a small world, the sweep gives up and leaves the batch to the other search.
    assert finished and (np.mean(finished) > 0.5) == (name != "small world with a tail")


@given(st.integers(1, 30), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99)), max_size=40))
def test_groups_are_numbered_by_their_lowest_node(n, links):
    ends = np.array(links, np.intp).reshape(-1, 2) % n
    graph = nx.empty_graph(n)
    graph.add_edges_from(ends.tolist())
    expected = np.empty(n, int)
    for number, members in enumerate(sorted(nx.connected_components(graph), key=min)):
        expected[list(members)] = number
    assert_array_equal(linked_groups(n, *ends.T), expected)
