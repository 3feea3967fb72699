"""Constraints on the command line, in pictures, and in saved layouts."""

import json

import networkx as nx
import numpy as np
import pytest
from breaches import least_hull_distance
from helpers import run
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

import stressmap as sm
from stressmap.constraining.saving import restored, saved

NESTED = """digraph {
  subgraph cluster_out { label="all"; a -> b;
    subgraph cluster_1 { label="twin"; c -> d -> e } subgraph cluster_2 { label="twin"; f -> g } }
  subgraph cluster_other { h -> i }
  a -> c; a -> f; h -> d; h -> g; i -> b; c -> g; e -> j
}"""


def run_cli(*arguments, status=0):
    done = run(*arguments)
    assert done.exit_code == status, done.stderr
    return done


def shapes(result, kind, **options):
    ax = sm.plot(result, Figure().add_subplot(), **options)
    return [child for child in ax.get_children() if type(child) is kind]


def test_rings_are_drawn():
    result = sm.layout(nx.cycle_graph(7), constraints=[sm.Radial(2)], init={2: (5, 6)})
    circles = shapes(result, Circle)
    assert [circle.radius for circle in circles] == [1, 2, 3]
    np.testing.assert_allclose([circle.center for circle in circles], [(5, 6)] * 3, atol=1e-6)


def test_many_radii_get_round_rings():
    result = sm.layout(nx.path_graph(30), constraints=[sm.Radial(radii=np.linspace(0.3, 24, 30))])
    np.testing.assert_allclose([own.radius for own in shapes(result, Circle)], [5, 10, 15, 20])


def test_groups_are_outlined_unless_told_otherwise():
    result = sm.layout(nx.cycle_graph(9), constraints=[sm.Groups(np.arange(9) // 3)])
    assert len(shapes(result, Polygon)) == 3
    assert len(shapes(result, Polygon, groups=np.arange(9) // 5)) == 2
    assert not shapes(result, Polygon, groups=False)


def test_nested_clusters(tmp_path):
    path = tmp_path / "nested.gv"
    path.write_text(NESTED)
    result = sm.layout(path, constraints=[sm.Groups("cluster", margin=0.5)])
    assert result.labels == list("abcdefghij")
    assert least_hull_distance(result.coords, [None, None, *"1112233", None]) > 0.5 - 1e-6
    assert least_hull_distance(result.coords, [*"0000000", "3", "3", None]) > 0.5 - 1e-6
    legend = sm.plot(result, Figure().add_subplot()).get_legend()
    names = [text.get_text() for text in legend.get_texts()]
    assert names == ["all", "cluster_other", "twin", "twin (3)", "unknown"]


def test_saved_constraints_give_the_same_map():
    graph = nx.relabel_nodes(nx.wheel_graph(7, nx.Graph), lambda node: ("n", node))
    problem = sm.Problem.from_graph(graph)
    given = [
        sm.Groups([{("n", 1), ("n", 2)}, {("n", 4)}]),
        sm.Radial(radii=[0, 1, 1, 2, np.nan, 1, 1]),
        sm.Separation(("n", 1), ("n", 2), "y", 0.25, exact=True),
    ]
    entries = json.loads(json.dumps([saved(own, problem) for own in given]))
    again = restored(entries, [str(label) for label in problem.labels])
    with pytest.warns(sm.Note, match="leave out 1 node with no value"):
        first, second = (sm.layout(problem, constraints=own) for own in (given, again))
    np.testing.assert_array_equal(first.coords, second.coords)


def test_a_list_of_edges_flows_as_listed():
    edges = [("b", "a"), ("c", "b")]
    with pytest.warns(sm.Note, match="from its first end to its second"):
        heights = sm.layout(sm.Problem.from_edges(edges), constraints=sm.Flow()).coords[:, 1]
    assert heights[2] > heights[0] > heights[1]
    assert not sm.layout(sm.Problem.from_edges(edges, directed=True), constraints=sm.Flow()).notes
    with pytest.raises(sm.InputError, match="needs a directed graph"):
        sm.layout(sm.Problem.from_edges(edges, directed=False), constraints=sm.Flow())


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tasks.csv").write_text("from,to\n1,2\n1,3\n2,4\n3,4\n4,5\n6,3\n")
    (tmp_path / "who.csv").write_text("id,Team\n1,x\n2,y\n3,y\n4,x\n5,x\n6,y\n")
    return tmp_path


def test_the_flags_and_drawing_again(tasks):
    flags = ["--nodes", "who.csv", "--flow", "--keep-together", "team", "--margin", "0.4"]
    made = run_cli("layout", "tasks.csv", *flags, "-o", "map.json", "-o", "first.png")
    assert "the constraints cost" in made.stderr and "note" not in made.stderr
    coords = np.array(json.loads((tasks / "map.json").read_text())["coords"])
    drops = coords[[0, 0, 1, 2, 3, 5], 1] - coords[[1, 2, 3, 3, 4, 2], 1]
    assert drops.min() > 0.5 - 1e-6
    assert least_hull_distance(coords, list("xyyxxy")) > 0.4 - 1e-6
    run_cli("draw", "tasks.csv", "map.json", "-o", "second.png")
    assert (tasks / "first.png").read_bytes() == (tasks / "second.png").read_bytes()


def test_focus(tasks):
    run_cli("layout", "tasks.csv", "--focus", "4", "-o", "map.npy")
    np.testing.assert_allclose(np.linalg.norm(np.load("map.npy"), axis=1), [2, 1, 1, 0, 1, 2])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--flow", "--undirected"], "needs a directed graph"),
        (["--focus", "9"], "which is not a node"),
        (["--margin", "1"], "only with --keep-together"),
        (["--flow", "--align", "who.csv"], "would undo the constraints"),
    ],
)
def test_refused_flags(tasks, flags, message):
    assert message in run_cli("layout", "tasks.csv", *flags, status=2).stderr


def test_a_constraint_of_ones_own_is_saved_by_its_name_and_not_restored():
    class Flow(sm.Flow):
        pass

    problem = sm.Problem.from_edges([(0, 1)])
    entries = [saved(own, problem) for own in (Flow(), sm.Flow(gap=2))]
    assert entries[0]["name"] == "Flow"
    assert restored(entries, ["0", "1"]) == (sm.Flow(gap=2),)


@pytest.mark.parametrize("entries", [None, [{}], [{"name": "Flow", "gap": -1}]], ids=str)
def test_damaged_entries_are_refused(entries):
    with pytest.raises(sm.InputError, match="its constraints are damaged"):
        restored(entries, ["a"])


def test_many_values_get_round_rings_at_their_own_radii():
    values = np.linspace(130, 970, 15)
    radial = sm.Radial(by=values)
    result = sm.layout(nx.path_graph(15), effort="fast", constraints=radial)
    rings = radial.rings(result.problem, result.coords)
    assert rings.values.tolist() == [200, 400, 600, 800]
    radii = np.linalg.norm(result.coords, axis=1)
    np.testing.assert_allclose(rings.radii, np.interp(rings.values, values, radii))


def test_saved_values_follow_their_labels_into_another_order():
    entry = saved(sm.Radial(radii=[1, 2, 3]), sm.Problem.from_graph(nx.path_graph("abc")))
    again = restored([entry], [*"abc"])
    coords = sm.layout(nx.path_graph("cba"), effort="fast", constraints=again).coords
    assert np.linalg.norm(coords, axis=1) == pytest.approx([3, 2, 1])
