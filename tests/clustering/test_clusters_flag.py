"""`--clusters`, and what the commands say about neighbours."""

import json

import networkx as nx
import numpy as np
import pytest
from helpers import run

import stressmap as sm

GRAPH = nx.planted_partition_graph(8, 40, 0.3, 0.01, seed=1)


def text_of(graph):
    return "".join(f"n{a} n{b}\n" for a, b in graph.edges)


@pytest.fixture
def edges(file):
    return file(text_of(GRAPH), "edges.txt")


def test_the_value_may_be_left_out(edges):
    def clusters(*words):
        return json.loads(run(*words, "--json").stdout).get("clusters")

    assert clusters(edges, "--clusters") == clusters("layout", "--clusters", edges) == 0.5
    assert clusters(edges, "--clusters", ".8") == clusters(edges, "--clusters=0.8") == 0.8
    assert clusters(edges, "--clusters", "0") is None
    assert "from 0 to 1" in run(edges, "--clusters", "8").stderr
    assert run(edges, "--clusters").exit_code == 0


def test_the_summary_has_the_stress_and_the_neighbours(edges):
    result = sm.layout(edges, clusters=0.5)
    kept = sm.diagnose(result).kept_neighbours
    said = run(edges, "--clusters").stderr
    assert f"stress {result.stress:.6g}" in said
    assert f"about {kept:.0%} of each item's 10 nearest" in said
    assert f"the stress is {sm.layout(edges).stress:.3g}" in said
    assert json.loads(run(edges, "--clusters", "--json", "-q").stdout)["kept_neighbours"] == kept


def test_a_plain_map_names_the_flag_only_if_it_keeps_few_neighbours(file):
    fog = nx.planted_partition_graph(8, 60, 0.2, 0.02, seed=1)
    said = run(file(text_of(fog), "fog.txt")).stderr
    assert said.count("--clusters") == 1
    assert "usual for a network" not in said
    mesh = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    assert "--clusters" not in run(file(text_of(mesh), "mesh.txt")).stderr


def test_a_saved_map_places_new_nodes_as_the_layout_does(edges, file, tmp_path):
    saved = tmp_path / "map.json"
    new = file("x n1\nx n2\nx n300\ny n301\ny n302\n", "new.txt")
    result = sm.layout(edges, clusters=0.5)
    for own in result, sm.from_coords(edges, 30 * result.coords):
        sm.write(own, saved)
        run("place", edges, saved, new, "-o", tmp_path / "new.npy")
        assert np.array_equal(np.load(tmp_path / "new.npy"), sm.place(own, new))


def test_diagnose_gives_the_trustworthiness(edges, tmp_path):
    result = sm.layout(edges)
    sm.write(result, tmp_path / "map.csv")
    expected = sm.diagnose(result).trustworthiness
    assert f"trustworthiness {expected:.4f}" in run("diagnose", edges, tmp_path / "map.csv").stdout
    facts = json.loads(run("diagnose", edges, tmp_path / "map.csv", "--json").stdout)
    assert facts["trustworthiness"] == pytest.approx(expected)


def test_a_series_takes_the_flag(edges, file):
    said = run("series", edges, file(text_of(GRAPH), "later.txt"), "--clusters").stderr
    assert "of the nearest neighbours are kept" in said


def test_a_figure_of_points_says_that_its_gaps_are_widened(tmp_path):
    points = np.random.default_rng(0).normal(size=(90, 3)) + 9 * np.eye(3).repeat(30, axis=0)
    sm.write(sm.layout(sm.Problem.from_points(points), clusters=0.5), tmp_path / "map.svg")
    text = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert "gaps between clusters widened" in text
    assert "MDS1" not in text
