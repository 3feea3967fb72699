"""What Graphviz draws of the labels and looks in the DOT files that we write."""

import json
import shutil
import subprocess
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from numpy.testing import assert_allclose

import stressmap as sm
from stressmap.writing import dot

pytestmark = pytest.mark.skipif(not shutil.which("neato"), reason="Graphviz is not installed")


@pytest.fixture
def drawn(tmp_path):
    """The nodes and the edges of a map, or of a problem at arbitrary places."""

    def drawn(result, **options):
        if not isinstance(result, sm.Layout):
            result = sm.from_coords(result, cloud(3, 2))
        sm.write(result, path := tmp_path / "map.dot", **options)
        done = subprocess.run(["neato", "-n2", "-Tjson", path], capture_output=True, check=True)
        graph = json.loads(done.stdout)
        return [own for own in graph["objects"] if "pos" in own], graph.get("edges", [])

    return drawn


def texts(nodes):
    return [step["text"] for node in nodes for step in node.get("_ldraw_", []) if "text" in step]


def values(parts, name):
    return [part.get(name) for part in parts]


def sizes(nodes):
    """In points."""
    return 72 * np.array([(node["width"], node["height"]) for node in nodes], float)


def centres(nodes):
    return np.array([node["pos"].split(",") for node in nodes], float)


@pytest.mark.parametrize(
    ("name", "text"), [("edges.csv", "a,b\n"), ("in.gv", "graph { a -- b }")], ids=["csv", "dot"]
)
def test_a_table_of_nodes_gives_the_shown_labels_and_more_nodes(drawn, file, name, text):
    table = file('id,Label\na,"Ada ""A"""\nb,\nc d,Cy\n', "nodes.csv")
    nodes, _ = drawn(sm.read(file(text, name), nodes=table))
    assert values(nodes, "name") == ["a", "b", "c d"]
    assert texts(nodes) == ['Ada "A"', "b", "Cy"]


def test_a_chosen_label_column_replaces_the_labels_of_a_dot_file(drawn, file):
    source = file("graph { a [label=old]; a -- b -- c }", "in.gv")
    table = file("id,name\na,Ada\nb,Bo\nc,Cy\n", "nodes.csv")
    assert texts(drawn(sm.read(source, nodes=table))[0]) == ["old", "b", "c"]
    nodes, edges = drawn(sm.read(source, nodes=table, label_column="name"))
    assert texts(nodes) == ["Ada", "Bo", "Cy"] and len(edges) == 2


def test_nodes_are_moved_apart_by_the_labels_that_a_table_gives_them(drawn, file):
    table = file(f"id,label\na,{'wide ' * 20}\nb,{'wide ' * 20}\n", "nodes.csv")
    problem = sm.read(file("graph { a -- b }", "in.gv"), nodes=table)
    result = sm.remove_overlaps(sm.from_coords(problem, [(0, 0), (1, 0)]))
    nodes, _ = drawn(result)
    assert (result.sizes[:, 0] > 5 * result.sizes[:, 1]).all()
    assert (np.ptp(centres(nodes), axis=0) > sizes(nodes)[0]).any()


def test_only_a_dot_files_attributes_are_styles(drawn, file):
    table = file("from,to,style\na,b,dashed\nb,c,bold\n")
    assert values(drawn(sm.read(table))[1], "data_style") == ["dashed", "bold"]
    # Read as directed, a graph cannot be written in its own text.
    source = file("graph { a -- b [style=dashed]; b -- c [style=bold] }", "in.gv")
    _, edges = drawn(sm.read(source, directed=True))
    assert values(edges, "style") == ["dashed", "bold"] and all(values(edges, "_hdraw_"))


def test_a_look_replaces_an_attribute_of_its_name_without_losing_it(drawn):
    graph = nx.Graph([("a", "b", {"color": "new"}), ("b", "c", {"color": "old"})])
    _, edges = drawn(graph, edge_color="red")
    assert values(edges, "color") == ["#ff0000"] * 2
    assert values(edges, "data_color") == ["new", "old"]


@pytest.mark.parametrize("directed", [None, True], ids=["own text", "written anew"])
def test_a_hidden_edge_stays_hidden_among_edges_with_widths(drawn, file, directed):
    problem = sm.read(file("graph { a -- b [style=invis]; b -- c }", "in.gv"), directed=directed)
    _, edges = drawn(problem, edge_width=2)
    assert ["_draw_" in edge for edge in edges] == [False, True]
    assert values(edges, "style") == ["invis", None] and float(edges[1]["penwidth"]) == 2


def test_labels_are_white_on_dark_nodes_unless_they_have_a_colour_or_may_stand_out(drawn, file):
    colors = ["navy", "yellow", "black"]
    nodes, _ = drawn(nx.path_graph(3), color=colors)
    assert values(nodes, "fontcolor") == ["white", None, "white"]
    nodes, _ = drawn(nx.path_graph(3), color=colors, size=1)
    assert values(nodes, "fontcolor") == [None] * 3
    source = file("graph { node [fontcolor=pink]; a -- b -- c }", "in.gv")
    assert values(drawn(sm.read(source), color=colors)[0], "fontcolor") == ["pink"] * 3


def test_a_long_label_does_not_stretch_a_node_with_a_size(drawn):
    nodes, _ = drawn(nx.path_graph(["a", "a far longer label", "c"]), size=[1, 1, 4])
    radii = np.array([node["_draw_"][-1]["rect"][2:] for node in nodes])
    assert_allclose(radii / radii[0, 0], [(1, 1), (1, 1), (2, 2)], rtol=0.1)


@pytest.mark.parametrize("shape", [None, ["u", "v", "w"]])
def test_many_nodes_are_small_filled_marks_without_labels(drawn, monkeypatch, shape):
    labelled = sizes(drawn(nx.path_graph(3), shape=shape)[0])
    monkeypatch.setattr(dot, "MOST_LABELLED", 2)
    nodes, _ = drawn(nx.path_graph(3), shape=shape)
    assert not texts(nodes) and (sizes(nodes) < labelled.min()).all()
    assert all(node["_draw_"][-1]["op"] in "EP" for node in nodes), "capitals are filled shapes"
    nodes, _ = drawn(nx.path_graph(3), shape=shape, color="red", size=2)
    assert values(nodes, "color") == values(nodes, "fillcolor") == ["#ff0000"] * 3
    assert_allclose(sizes(nodes), 2 * 72 * dot.POINT_SIZE, atol=1)


@pytest.mark.parametrize("own_sizes", [None, 0.1], ids=["boxes", "discs"])
def test_a_map_without_overlaps_grows_just_enough_for_larger_nodes(drawn, file, own_sizes):
    problem = sm.read(file("graph { node [shape=box]; a -- b -- c }", "in.gv"))
    result = sm.remove_overlaps(sm.from_coords(problem, [(50, 70), (51, 70), (55, 70)]), own_sizes)
    nodes, _ = drawn(result, size=6)
    given = np.diff(result.coords, axis=0)
    steps = np.diff(centres(nodes), axis=0) / sizes(nodes)[0]
    assert 1 < steps[0, 0] < 1.2
    assert_allclose(steps / steps[0, 0], given / given[0, 0], atol=1e-3)


def test_a_map_grows_if_the_nodes_of_only_one_cluster_overlap(drawn, file):
    text = "graph { node [shape=box]; subgraph cluster_x { a -- b } b -- c }"
    result = sm.layout(file(text, "in.gv"), constraints=sm.Groups("cluster"), effort="fast")
    far = replace(result, coords=np.array([(0.0, 0), (1, 0), (30, 0)]))
    nodes, _ = drawn(far, size=8)
    assert centres(nodes)[1, 0] - centres(nodes)[0, 0] > sizes(nodes)[0, 0]


def test_a_map_keeps_its_scale_if_no_modest_growth_would_part_its_nodes(drawn, file):
    result = sm.from_coords(sm.read(file("graph { a -- b -- c }", "in.gv")), cloud(3, 2))
    assert_allclose(
        centres(drawn(sm.remove_overlaps(result, 1e-3), size=500)[0]), centres(drawn(result)[0])
    )


def test_sizes_in_3d_do_not_change_the_scale(drawn, file):
    problem = sm.read(file("graph { node [width=9]; a -- b -- c }", "in.gv"))
    result = sm.from_coords(problem, cloud(3, 3))
    assert_allclose(centres(drawn(sm.remove_overlaps(result, 1e-3))[0]), centres(drawn(result)[0]))


def test_a_repeated_edge_of_a_dot_file_keeps_the_look_of_the_edge_that_it_means(drawn, file):
    text = "graph { a -- b [key=1]; b -- c; b -- a [key=1] }"
    _, edges = drawn(sm.read(file(text, "in.gv")), edge_color=["red", "blue"])
    assert values(edges, "color") == ["#ff0000", "#0000ff"]


def test_a_cluster_without_nodes_gets_no_box(file):
    source = file("graph { subgraph cluster_empty {} subgraph cluster_full { a -- b } }", "in.gv")
    sm.write(sm.layout(source), path := source.with_name("out.gv"))
    assert path.read_text().count("bb=") == 1
