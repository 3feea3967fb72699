"""GEXF, GraphML and DOT carry the colours, sizes and widths that are asked for."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import networkx as nx
import pytest
from helpers import HARD
from numpy.testing import assert_allclose

import stressmap as sm

needs_graphviz = pytest.mark.skipif(not shutil.which("neato"), reason="Graphviz is not on PATH")
LOOK = {
    "color": ["red", "blue", "red"],
    "size": [1, 4, 9],
    "edge_width": [1, 3, 1],
    "edge_color": ["lime", "black", "lime"],
}


@pytest.fixture(scope="module")
def result():
    """Its first edge is listed from both ends."""
    return sm.layout(sm.Problem.from_edges([("a", "b"), ("b", "c"), ("b", "a")]))


def test_gexf(result, tmp_path):
    sm.write(result, path := tmp_path / "a.gexf", **LOOK)
    looks = [viz for _, viz in nx.read_gexf(path).nodes(data="viz")]
    assert [(viz["color"]["r"], viz["color"]["b"]) for viz in looks] == [
        (255, 0),
        (0, 255),
        (255, 0),
    ]
    assert_allclose([viz["size"] / looks[0]["size"] for viz in looks], [1, 2, 3])
    first, second = ElementTree.parse(path).findall(".//{*}edge")
    assert [edge.find("{*}color").get("g") for edge in (first, second)] == ["255", "0"]
    thin, wide = (float(edge.find("{*}thickness").get("value")) for edge in (first, second))
    assert wide == pytest.approx(3 * thin, rel=1e-3)


def test_graphml(result, tmp_path):
    sm.write(result, path := tmp_path / "a.graphml", **LOOK)
    graph = nx.read_graphml(path)
    assert [value for _, value in graph.nodes(data="r")] == [255, 0, 255]
    assert [value for *_, value in graph.edges(data="g")] == [255, 0]
    assert graph.nodes["c"]["size"] == pytest.approx(3 * graph.nodes["a"]["size"])
    root = ElementTree.parse(path)
    assert [fill.get("color") for fill in root.findall(".//{*}Fill")][:2] == ["#ff0000", "#0000ff"]
    thin, wide = (float(line.get("width")) for line in root.findall(".//{*}LineStyle"))
    assert wide == pytest.approx(3 * thin, rel=1e-3)
    assert sm.read(path).n == 3


@pytest.mark.parametrize("suffix", ["gexf", "graphml", "dot"])
def test_other_options_change_nothing(result, tmp_path, suffix):
    sm.write(result, plain := tmp_path / f"a.{suffix}")
    sm.write(result, other := tmp_path / f"b.{suffix}", color=False, labels=True, title="T", dpi=90)
    assert plain.read_bytes() == other.read_bytes()


def drawn_by_neato(path):
    done = subprocess.run(["neato", "-n2", "-Tjson", path], capture_output=True, check=True)
    graph = json.loads(done.stdout)
    nodes = {own["_gvid"]: own for own in graph["objects"] if "pos" in own}
    for edge in graph["edges"]:
        edge["ends"] = nodes[edge["tail"]]["name"] + nodes[edge["head"]]["name"]
    return {node["name"]: node for node in nodes.values()}, graph["edges"]


@needs_graphviz
def test_dot(result, tmp_path):
    sm.write(result, path := tmp_path / "a.dot", **LOOK)
    nodes, edges = drawn_by_neato(path)
    assert [nodes[name]["fillcolor"] for name in "ab"] == ["#ff0000", "#0000ff"]
    assert float(nodes["c"]["width"]) == pytest.approx(3 * float(nodes["a"]["width"]), rel=0.1)
    assert [edge["color"] for edge in edges] == ["#00ff00", "#000000"]
    assert float(edges[1]["penwidth"]) == pytest.approx(3 * float(edges[0]["penwidth"]), rel=0.01)


@needs_graphviz
def test_a_dot_inputs_own_styles_survive(tmp_path):
    result = sm.layout(sm.read(HARD / "styled.dot"))
    sm.write(result, tmp_path / "plain.dot")
    sm.write(result, tmp_path / "styled.dot", color="red", edge_color="blue")
    plain_nodes, plain_edges = drawn_by_neato(tmp_path / "plain.dot")
    nodes, edges = drawn_by_neato(tmp_path / "styled.dot")
    for name, node in nodes.items():
        assert (node["fillcolor"], node["style"]) == ("#ff0000", "filled")
        assert all(node[key] == plain_nodes[name][key] for key in ("shape", "label", "width"))
    for edge, plain in zip(edges, plain_edges, strict=True):
        assert edge["color"] == "#0000ff"
        assert all(edge.get(key) == plain.get(key) for key in ("ends", "label", "headport"))


@needs_graphviz
@pytest.mark.parametrize("strict", ["", "strict"])
def test_each_edge_of_a_dot_statement_gets_its_own_width(file, strict):
    body = (
        'é [style=dashed]; é:n -> b -> {c -> d; e} [label="x", URL="y"] '
        "subgraph s {f} -> é,b\nb -> c"
    )
    source = file(f"{strict} digraph {{ {body}}}", "in.dot")
    result = sm.layout(sm.read(source))
    widths = dict(zip(["éb", "bc", "bd", "be", "cd", "fé", "fb"], range(1, 8), strict=True))
    by_pair = {tuple(ends): width for ends, width in widths.items()}
    sm.write(result, path := source.with_name("out.dot"), edge_width=by_pair, color="red")
    nodes, edges = drawn_by_neato(path)
    assert sorted(edge["ends"] for edge in edges) == sorted([*widths, *([] if strict else ["bc"])])
    ratios = [float(edge["penwidth"]) / widths[edge["ends"]] for edge in edges]
    assert_allclose(ratios, ratios[0], rtol=0.01)
    assert {edge["ends"] for edge in edges if edge.get("label")} == {"éb", "bc", "bd", "be"}
    assert [edge["ends"] for edge in edges if edge.get("tailport")] == ["éb"]
    assert nodes["é"]["style"] == "dashed,filled" and not any("URL" in edge for edge in edges)
