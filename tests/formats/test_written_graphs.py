"""The labels, attributes and sizes in the graph files that we write."""

import json
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.writing import export

READERS = {
    "graphml": nx.read_graphml,
    "gexf": nx.read_gexf,
    "gml": nx.read_gml,
    "cyjs": lambda path: nx.cytoscape_graph(json.loads(Path(path).read_text())),
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def placed(source, dim=2):
    """A graph or a problem at arbitrary places."""
    problem = sm.Problem.from_graph(source) if isinstance(source, nx.Graph) else source
    return sm.from_coords(problem, cloud(problem.n, dim))


def pair_with(**attributes):
    return placed(sm.Problem.from_edges([("a", "b")], attributes=attributes))


def reopened(result, suffix, **options):
    """As networkx reads the file."""
    sm.write(result, f"map.{suffix}", **options)
    return READERS[suffix](f"map.{suffix}")


def xml(result, suffix, **options):
    sm.write(result, f"map.{suffix}", **options)
    return ElementTree.parse(f"map.{suffix}")


def screen_positions(result):
    sm.write(result, "map.cyjs")
    nodes = json.loads(Path("map.cyjs").read_text())["elements"]["nodes"]
    return np.array([(node["position"]["x"], node["position"]["y"]) for node in nodes])


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "cyjs"])
def test_a_table_of_nodes_gives_the_shown_labels_and_the_ids_stay(file, suffix):
    nodes = file("id,Label\na,Ada\nb,\nc,Ada\n", "nodes.csv")
    graph = reopened(placed(sm.read(file("a,b\nb,c\n"), nodes=nodes)), suffix)
    assert dict(graph.nodes(data="label")) == {"a": "Ada", "b": "b", "c": "Ada"}
    assert not {"Label", "data_Label"} & graph.nodes["a"].keys()


def test_in_gml_the_label_is_the_id_so_another_is_an_attribute():
    graph = reopened(pair_with(label=["Ada", "Bo"]), "gml")
    assert dict(graph.nodes(data="data_label")) == {"a": "Ada", "b": "Bo"}


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "cyjs"])
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([True, np.False_], [True, False]),
        ([np.int32(-3), 2**62], [-3, 2**62]),
        ([1, 1e300], [1.0, 1e300]),
        ([np.nan, 4], [None, 4]),
        ([None, None], [None, None]),
        ([1, "One"], ["1", "One"]),
        ([1, -(2**64)], ["1", "-18446744073709551616"]),
        ([0.5, np.inf], ["0.5", "inf"]),
        ([["é", None], {"k": True}], ['["é", null]', '{"k": true}']),
        ([{(1, 2): 3}, "a\tb\nc"], ["{(1, 2): 3}", "a\tb\nc"]),
    ],
)
def test_an_attribute_gets_the_narrowest_type_that_holds_its_values(suffix, given, expected):
    values = [value for _, value in reopened(pair_with(own=given), suffix).nodes(data="own")]
    assert values == expected
    assert list(map(type, values)) == list(map(type, expected))


def test_gml_has_its_own_spelling_of_keys_and_numbers():
    attributes = {"größe é": [1e-9, -1e22], "2nd": [True, False], "big": [-(2**31) - 1, 2**31 - 1]}
    graph = reopened(pair_with(**attributes), "gml")
    assert dict(graph.nodes(data="gro_e_e")) == {"a": 1e-9, "b": -1e22}
    assert dict(graph.nodes(data="data_2nd")) == {"a": 1, "b": 0}
    assert dict(graph.nodes(data="big")) == {"a": "-2147483649", "b": 2147483647}


@pytest.mark.parametrize(
    ("suffix", "name"), [("graphml", "r"), ("gexf", "viz"), ("gml", "id"), ("cyjs", "parent")]
)
def test_no_attribute_is_lost_to_a_name_that_the_format_needs(suffix, name):
    attributes = {f"data_{name}": [1, 1], name: [2, 2], "X": [3, 3]}
    node = reopened(pair_with(**attributes), suffix).nodes["a"]
    assert (node[f"data_{name}"], node[f"data_data_{name}"], node["data_X"]) == (1, 2, 3)


@pytest.mark.parametrize(("suffix", "name"), [("graphml", "r"), ("gexf", "viz")])
def test_an_edges_attribute_is_renamed_only_if_its_colour_needs_the_name(suffix, name):
    result = placed(nx.Graph([("a", "b", {name: 7})]))
    assert reopened(result, suffix).edges["a", "b"][name] == 7
    assert reopened(result, suffix, edge_color="red").edges["a", "b"][f"data_{name}"] == 7


def test_an_edges_own_key_stays_unless_parallel_edges_need_one(file):
    single = reopened(placed(sm.read(file("from,to,key\na,b,k\nb,c,k\n"))), "cyjs")
    assert [key for *_, key in single.edges(data="key")] == ["k", "k"]
    text = "from,to,key,n\na,b,k,p\nb,a,k,q\nb,c,k,r\n"
    double = reopened(placed(sm.read(file(text))), "cyjs")
    edges = list(double.edges(keys=True, data="data_key"))
    assert edges == [("a", "b", 0, "k"), ("a", "b", 1, "k"), ("b", "c", 0, "k")]


@pytest.mark.parametrize("suffix", READERS)
def test_opposite_arcs_are_not_parallel_and_points_have_no_edges(suffix):
    graph = reopened(placed(nx.DiGraph([("a", "b"), ("b", "a")])), suffix)
    assert type(graph) is nx.DiGraph and len(graph.edges) == 2
    graph = reopened(placed(sm.Problem.from_points(np.eye(3))), suffix)
    assert type(graph) is nx.Graph and (len(graph), len(graph.edges)) == (3, 0)


def test_an_edge_that_is_listed_from_both_ends_is_written_twice_if_they_look_different():
    result = placed(sm.Problem.from_edges([("a", "b"), ("b", "a")]))
    assert len(reopened(result, "graphml", edge_width=[2, 2]).edges) == 1
    assert len(reopened(result, "graphml", edge_width=[1, 2]).edges) == 2


@pytest.mark.parametrize("suffix", READERS)
def test_a_line_has_y_0_and_many_axes_are_all_kept(suffix):
    def first_node(result):
        node = reopened(result, suffix).nodes["a"]
        return node | node.get("viz", {}).get("position", {})

    line = placed(nx.path_graph("ab"), dim=1)
    node = first_node(line)
    assert (node["x"], node["y"], node.get("z", 0)) == (line.coords[0, 0], 0, 0)
    solid = placed(nx.path_graph("ab"), dim=4)
    node = first_node(solid)
    assert_array_equal([node[f"x{axis}"] for axis in "1234"], solid.coords[0])
    assert (node["x"], node["y"], node.get("z", 0)) == (*solid.coords[0, :2], 0)


def test_gexf_has_a_place_of_its_own_for_weights_that_are_numbers():
    def weights(*values):
        graph = nx.path_graph("abc")
        nx.set_edge_attributes(graph, 9, "other")
        nx.set_edge_attributes(graph, dict(zip(graph.edges, values, strict=True)), "Weight")
        root = xml(placed(graph), "gexf")
        declared = [own.get("title") for own in root.findall(".//{*}attribute")]
        return [edge.get("weight") for edge in root.findall(".//{*}edge")], declared

    assert weights(2.5, None) == (["2.5", None], ["other"])
    assert weights("light", "heavy") == ([None, None], ["other", "Weight"])


def test_graphmls_keys_have_the_ids_by_which_gephi_knows_them():
    problem = sm.Problem.from_graph(nx.Graph([("a", "b", {"weight": 2})]), "weight")
    root = xml(placed(problem, dim=3), "graphml")
    ids = {key.get("attr.name"): key.get("id") for key in root.findall("{*}key")}
    assert all(ids[name] == name for name in ("label", "x", "y", "z", "size", "weight"))


def test_yeds_boxes_are_centred_on_the_nodes_whatever_their_sizes():
    result = placed(nx.path_graph("abc"))
    boxes = xml(result, "graphml", size=[1, 4, 9]).findall(".//{*}Geometry")
    corners = np.array([(box.get("x"), box.get("y")) for box in boxes], float)
    sides = np.array([(box.get("width"), box.get("height")) for box in boxes], float)
    assert_allclose(corners + sides / 2, screen_positions(result))
    assert_allclose(sides / sides[0], [(1, 1), (2, 2), (3, 3)])


@pytest.mark.parametrize(("kind", "head"), [(nx.Graph, "none"), (nx.DiGraph, "standard")])
def test_yeds_lines_get_what_is_asked_for_and_are_otherwise_plain(kind, head):
    result = placed(nx.path_graph("ab", kind))
    assert xml(result, "graphml").find(".//{*}LineStyle") is None
    line = xml(result, "graphml", edge_color="red").find(".//{*}LineStyle")
    assert (line.get("color"), line.get("width")) == ("#ff0000", "1")
    root = xml(result, "graphml", edge_width=3)
    line = root.find(".//{*}LineStyle")
    assert (line.get("color"), line.get("width")) == ("#000000", "3")
    assert root.find(".//{*}Arrows").get("target") == head


def test_gephis_nodes_are_as_large_on_the_map_as_yeds():
    result = sm.from_coords(nx.path_graph("abc"), [(0, 0, 0), (3, 0, 50), (3, 4, 0)])
    radius = float(xml(result, "gexf", size=2).find(".//{*}size").get("value"))
    width = float(xml(result, "graphml", size=2).find(".//{*}Geometry").get("width"))
    assert 2 * radius / 3 == pytest.approx(width / pdist(screen_positions(result))[0])


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_on_the_screen_the_median_edge_is_90_points_long_in_any_units(unit):
    places = unit * np.array([(0, 0), (3, 4), (9, 12), (69, 92)])
    screen = screen_positions(sm.from_coords(nx.path_graph(4), places))
    assert_allclose(np.linalg.norm(np.diff(screen, axis=0), axis=1), [45, 90, 900])


def test_on_the_screen_one_far_node_does_not_make_the_map_endless():
    result = sm.from_coords(nx.path_graph(4), [(0, 0), (1, 0), (2, 0), (1e9, 0)])
    assert np.ptp(screen_positions(result)) == pytest.approx(export.LONGEST_SIDE)


@pytest.mark.parametrize("edges", [None, [], [(0, 99)]], ids=["points", "no edges", "a long edge"])
def test_on_the_screen_the_nodes_of_a_grid_do_not_touch(edges):
    grid = np.indices((10, 10)).reshape(2, -1).T
    graph = nx.empty_graph(100)
    graph.add_edges_from(edges or [])
    source = sm.Problem.from_points(grid) if edges is None else graph
    assert pdist(screen_positions(sm.from_coords(source, grid))).min() > export.NODE_SIZE


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("n", [0, 1])
def test_a_map_without_extent_is_written(suffix, n):
    assert len(reopened(sm.layout(nx.empty_graph(n)), suffix)) == n
