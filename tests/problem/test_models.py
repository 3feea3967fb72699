"""The neighbours and resistance models of a graph's distances."""

import pickle
import shutil
import subprocess

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import silhouette_score

import stressmap as sm


def random_graph(seed, n, edges):
    graph = nx.gnm_random_graph(n, edges, seed=seed)
    rng = np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.2, 5) for edge in graph.edges}, "km")
    return graph


graphs = st.builds(random_graph, st.integers(0, 999), st.integers(1, 25), st.integers(0, 50))


@given(graphs, st.sampled_from([None, "km"]))
def test_neighbours_against_sets(graph, length):
    for a, b, data in graph.edges(data=True):
        data["stretched"] = len(set(graph[a]) ^ set(graph[b])) * data.get(length, 1)
    expected = nx.floyd_warshall_numpy(graph, weight="stretched")
    found = sm.Problem.from_graph(graph, length, model="neighbours").distances()
    np.testing.assert_allclose(found, np.where(expected < np.inf, expected, np.nan))


@given(graphs, st.sampled_from([None, "km"]))
def test_resistance_against_networkx(graph, length):
    expected = np.full((len(graph), len(graph)), np.nan)
    np.fill_diagonal(expected, 0)
    for members in nx.connected_components(graph):
        if len(members) > 1:
            for a, row in nx.resistance_distance(graph.subgraph(members), weight=length).items():
                expected[a, list(row)] = list(row.values())
    problem = sm.Problem.from_graph(graph, length, model="resistance")
    np.testing.assert_allclose(problem.distances(), expected, atol=1e-9)
    assert problem.components == nx.number_connected_components(graph)


def test_an_edge_of_length_0_is_a_short_circuit():
    problem = sm.Problem.from_edges([(0, 1), (1, 2), (2, 0)], [0, 2, 2], model="resistance")
    np.testing.assert_allclose(problem.distances()[0], [0, 0, 1], atol=1e-12)
    assert sm.layout(problem).stress < 1e-6


@pytest.mark.skipif(not shutil.which("neato"), reason="needs Graphviz")
@pytest.mark.parametrize(("ours", "neatos"), [("neighbours", "subset"), ("resistance", "circuit")])
def test_neato_draws_the_same_distances(ours, neatos, tmp_path):
    path = tmp_path / "kite.gv"
    path.write_text("graph { a--b; b--c; c--a; c--d; d--e }")
    command = ["neato", f"-Gmodel={neatos}", "-Gepsilon=1e-9", "-Tplain", path]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    rows = [line.split() for line in lines if line.startswith("node")]
    positions = {row[1]: (float(row[2]), float(row[3])) for row in rows}
    problem = sm.read(path, model=ours)
    assert sm.score(problem, positions).stress == pytest.approx(sm.layout(problem).stress, abs=0.01)


def test_neighbours_pulls_communities_apart():
    graph = nx.planted_partition_graph(8, 14, 0.6, 0.04, seed=1)
    classes = np.arange(len(graph)) // 14
    silhouettes = [
        silhouette_score(sm.layout(sm.Problem.from_graph(graph, model=model)).coords, classes)
        for model in ("paths", "neighbours")
    ]
    assert silhouettes[1] > silhouettes[0] + 0.1


@pytest.mark.parametrize("model", ["neighbours", "resistance"])
def test_a_model_is_kept_and_drawn(model, tmp_path):
    graph = nx.disjoint_union(nx.grid_2d_graph(12, 12), nx.cycle_graph(5))
    result = sm.layout(sm.Problem.from_graph(graph, model=model))
    assert result.problem.describe() == f"graph, 149 nodes, 269 edges, {model} model, 2 components"
    assert not result.notes
    copy = pickle.loads(pickle.dumps(result))
    assert sm.energy(copy.problem, copy) == pytest.approx(result.energy)
    sm.write(result, tmp_path / "map.svg", color="community")
    with pytest.raises(sm.InputError, match=f"in the {model} model"):
        sm.place(result, [("new", 0)])


def test_refusals():
    with pytest.raises(sm.InputError, match="model is 'springs'"):
        sm.Problem.from_graph(nx.path_graph(3), model="springs")
    with pytest.raises(sm.InputError, match="up to 10,000 nodes"):
        sm.Problem.from_graph(nx.path_graph(10_001), model="resistance")
    with pytest.raises(sm.InputError, match="within a factor"):
        sm.Problem.from_edges([(0, 1), (1, 2)], [1, 1e11], model="resistance")
