"""What Graphviz draws of a DOT file whose nodes and clusters were moved apart."""

import json
import subprocess
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from diagrams import NODES, drawn, faults, needs_graphviz, random_diagram
from helpers import run
from hypothesis import given, settings
from hypothesis import strategies as st

import stressmap as sm
from stressmap.constraining import rectangles
from stressmap.diagrams import measuring
from stressmap.diagrams.measuring import diagram_of

pytestmark = [needs_graphviz, pytest.mark.filterwarnings("ignore:the (graph has cycles|arc bet)")]
SHARED = Path(__file__).parents[3] / "shared"
CLUSTERS = sm.Groups("cluster")
WIDE = "digraph { node [shape=box, width=3, height=1, fixedsize=true]; a->b; a->c; b->c }"
TWO = """digraph {
    subgraph cluster_a { label="the first"; a -> b -> c }
    subgraph cluster_b { label="the second"; d -> e -> f }
    a -> e; d -> b; c -> g; f -> g
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("diagrams")


@pytest.fixture(scope="module")
def read(folder):
    def read(text):
        (folder / "in.gv").write_text(text, "utf-8")
        return sm.read(folder / "in.gv")

    return read


@pytest.fixture(scope="module")
def as_dot(folder):
    def as_dot(result, **options):
        sm.write(result, folder / "out.gv", **options)
        return (folder / "out.gv").read_text("utf-8")

    return as_dot


@pytest.fixture(scope="module")
def clustered(read):
    return sm.layout(read(TWO), constraints=CLUSTERS)


@pytest.fixture
def without_graphviz(monkeypatch):
    monkeypatch.setenv("PATH", "")


def covered_share(text):
    boxes = np.array([node["box"] for node in drawn(text)[0]])
    whole = boxes[:, 1].max(axis=0) - boxes[:, 0].min(axis=0)
    return (boxes[:, 1] - boxes[:, 0]).prod(axis=1).sum() / whole.prod()


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(1, 9), st.booleans())
def test_any_diagram_is_clean(read, as_dot, seed, n, clusters, has_flow):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.Note)
        problem = read(random_diagram(seed, n, clusters))
        constraints = [CLUSTERS, sm.Flow()] if has_flow else [CLUSTERS]
        result = sm.layout(problem, constraints=constraints, effort="fast")
    assert faults(as_dot(result)) == {}
    np.testing.assert_allclose(sm.remove_overlaps(result).coords, result.coords, atol=1e-6)


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.parametrize("name", ["diagrams/cjs.dot", "diagrams/folders.dot", "files/clust4.gv"])
def test_public_diagrams_are_clean_and_compact(as_dot, name):
    if not (SHARED / name).exists():
        pytest.skip("the public files are not in ../shared")
    text = as_dot(sm.layout(SHARED / name, constraints=[CLUSTERS, sm.Flow()]))
    assert faults(text) == {}
    by_dot = subprocess.run(["dot", SHARED / name], capture_output=True, check=True).stdout
    assert covered_share(text) > covered_share(by_dot.decode()) / 3


@pytest.mark.parametrize("constraints", [[], [sm.Flow()]])
def test_declared_sizes_are_kept_apart(read, as_dot, constraints):
    result = sm.layout(read(WIDE), constraints=constraints)
    assert faults(as_dot(result))["nodes"] > 0
    text = as_dot(sm.remove_overlaps(result))
    assert faults(text) == {}
    assert covered_share(text) > 0.25


def test_the_scale_does_not_depend_on_the_units(read, as_dot):
    result = sm.layout(read(WIDE))
    large = sm.from_coords(result.problem, 1000 * result.coords)
    shares = [covered_share(as_dot(sm.remove_overlaps(own))) for own in (result, large)]
    assert shares[0] == pytest.approx(shares[1], rel=0.02)


def test_the_room_for_a_crowd_does_not_depend_on_where_it_lies(read):
    leaves = " ".join(f"n{leaf}" for leaf in range(143))
    problem = read(f"graph {{ hub -- {{ {leaves} }} }}")
    grid = np.indices((12, 12)).reshape(2, -1).T
    diagram = diagram_of(problem)
    scale = diagram.scale_for_map(problem, grid)
    assert 0.2 < diagram.sizes.prod(axis=1).mean() / scale**2 < 1, "the share that is covered"
    assert diagram.scale_for_map(problem, 7 * grid + 100) == pytest.approx(scale / 7)


def test_without_edges_on_the_map_the_scale_follows_the_inputs_lengths(file):
    def scale(length):
        problem = sm.read(file(f"graph {{ a -- b [len={length}] }}", "in.gv"), length="len")
        return diagram_of(problem).scale_for_map(problem, np.zeros((2, 2)))

    assert scale(5) == pytest.approx(scale(1) / 5)


def test_a_crowd_gets_more_room_than_a_chain_in_any_units(file):
    def scale(edges, length):
        text = f"graph {{ edge [len={length}]; {edges} }}"
        problem = sm.read(file(text, "in.gv"), length="len")
        return diagram_of(problem).scale_for_problem(problem)

    leaves = [f"n{leaf}" for leaf in range(100)]
    star, chain = f"hub -- {{ {' '.join(leaves)} }}", " -- ".join(leaves)
    assert scale(star, 1) > 2 * scale(chain, 1)
    assert scale(star, 5) == pytest.approx(scale(star, 1) / 5)
    assert scale(chain, 5) == pytest.approx(scale(chain, 1) / 5)


def test_a_crowded_graph_gets_room(read, as_dot):
    leaves = " ".join(f"n{leaf}" for leaf in range(150))
    text = as_dot(sm.remove_overlaps(sm.layout(read(f"graph {{ hub -- {{ {leaves} }} }}"))))
    assert faults(text) == {}
    assert 0.05 < covered_share(text) < 0.4


def test_edges_leave_room_for_their_labels(read, as_dot):
    problem = read('graph { a -- b [label="a label that is far longer than a node"] }')
    first, second = drawn(as_dot(sm.remove_overlaps(sm.layout(problem))))[0]
    assert np.linalg.norm(first["box"][0] - second["box"][0]) > 200


@pytest.mark.parametrize("axis", ["x", "y"])
def test_the_flow_holds_among_clusters(read, as_dot, axis):
    problem = read(TWO)
    result = sm.layout(problem, constraints=[CLUSTERS, sm.Flow(axis, gap=0.5)], effort="fast")
    along = result.coords[:, 0] if axis == "x" else -result.coords[:, 1]
    tails, heads = problem.provenance.links.ends.T
    assert (along[heads] - along[tails]).min() > 0.5 - 1e-9
    assert faults(as_dot(result)) == {}


def test_titles_lie_where_the_file_asks(read, as_dot):
    text = TWO.replace('"the first"', "A; labelloc=b; labeljust=l")
    text = text.replace('"the second"', "B; labeljust=r")
    first, second = drawn(as_dot(sm.layout(read(text), constraints=CLUSTERS, effort="fast")))[1]
    assert (first["title"][0] - first["box"][0]).tolist() == pytest.approx([8, 4], abs=1)
    assert (second["box"][1] - second["title"][1]).tolist() == pytest.approx([8, 4], abs=1)


def test_a_long_title_widens_its_cluster_just_enough(read, as_dot):
    problem = read('graph { subgraph cluster_a { label="a title far wider than a node"; a } }')
    (cluster,) = drawn(as_dot(sm.layout(problem, constraints=CLUSTERS)))[1]
    assert (cluster["box"] - cluster["title"])[:, 0].tolist() == pytest.approx([-8, 8], abs=1)


def test_a_node_of_two_clusters_stays_in_the_first(read, as_dot):
    problem = read("graph { subgraph cluster_a { a -- b } subgraph cluster_b { b -- c -- d } }")
    with pytest.warns(sm.Note, match="drawn in the first: 'b'"):
        result = sm.layout(problem, constraints=CLUSTERS, effort="fast")
    assert faults(as_dot(result)) == {"outside": 1}


def test_a_margin_parts_the_clusters_further(read):
    apart = sm.Groups("cluster", margin=6)
    places = sm.layout(read(TWO), constraints=apart, effort="fast").to_dict()
    gaps = [abs(places[first] - places[second]).max() for first in "abc" for second in "def"]
    assert min(gaps) == pytest.approx(6)


def test_pins_hold(read, as_dot):
    result = sm.layout(read(TWO), constraints=CLUSTERS, pinned={"a": (10, 0), "d": (14, 0)})
    assert [result.to_dict()[name].tolist() for name in "ad"] == [[10, 0], [14, 0]]
    assert faults(as_dot(result)) == {}


def test_pins_that_leave_no_room_give_a_note(read):
    with pytest.warns(sm.Note, match="only the hulls"):
        result = sm.layout(read(TWO), constraints=CLUSTERS, pinned={"a": (0, 0), "b": (0.01, 0)})
    assert result.to_dict()["b"].tolist() == [0.01, 0]


def test_too_many_nodes_give_a_note(read, monkeypatch):
    monkeypatch.setattr(rectangles, "LARGEST", 6)
    with pytest.warns(sm.Note, match="only the hulls"):
        sm.layout(read(TWO), constraints=CLUSTERS, effort="fast")


def test_a_start_keeps_its_place(clustered):
    start = clustered.coords * [-1, 1] + 50
    again = sm.layout(clustered.problem, constraints=CLUSTERS, init=start)
    assert abs(again.coords - start).max() < 0.5


def test_larger_sizes_and_styles_keep_it_clean(clustered, as_dot):
    apart = sm.remove_overlaps(clustered, (2, 2))
    steps = abs(apart.coords[:, None] - apart.coords).max(axis=2)
    assert steps[np.triu_indices(7, 1)].min() > 2 - 1e-5
    assert faults(as_dot(apart)) == {}
    assert faults(as_dot(clustered, size=4)) == {}


def test_graphviz_measures_the_nodes(read, as_dot):
    problem = read("graph {" + "".join(f"n{k} [{own}]\n" for k, own in enumerate(NODES)) + "}")
    sizes = [np.ptp(node["box"], axis=0) for node in drawn(as_dot(sm.layout(problem)))[0]]
    np.testing.assert_allclose(diagram_of(problem).sizes, sizes, atol=0.01)


@pytest.mark.parametrize("rankdir", ["TB", "LR"])
@pytest.mark.parametrize(
    "attributes",
    [
        *NODES,
        'label="WWWW MMMM", fontname="Helvetica-Bold", shape=box',
        'label="iiiiiiiiiiii", fontname=Courier, shape=box',
        *(f'label="some text", shape={shape}' for shape in ("star", "house", "cylinder", "circle")),
        'label="some text", shape=box, regular=true, peripheries=4',
        'label=<<table cellpadding="12"><tr><td width="150" height="70">a</td></tr></table>>',
        'shape=none, label=<<font point-size="40">large</font><br/>small>',
        'shape=none, label=<<table><tr><td rowspan="2">left side</td><td>b</td></tr>'
        "<tr><td><table><tr><td>inner</td><td>table</td></tr></table></td></tr></table>>",
    ],
)
@pytest.mark.usefixtures("without_graphviz")
def test_estimates_are_generous(read, as_dot, attributes, rankdir):
    problem = read(f"graph {{ rankdir={rankdir}; name [{attributes}] }}")
    (node,), _ = drawn(as_dot(sm.layout(problem)))
    ratios = diagram_of(problem).sizes[0] / np.ptp(node["box"], axis=0)
    assert ratios.min() > 0.99
    assert ratios.max() < 3


def test_estimates_are_close_where_the_file_gives_the_size(read, monkeypatch):
    cell = '<td width="{}" height="{}"> </td>'.format
    nodes = [
        "shape=point, width=0.5",
        "shape=box, width=3, height=2, peripheries=0",
        "shape=box, width=3, height=2, peripheries=9",
        "shape=square, width=3, height=1",
        'shape=box, width=3, height=2, fixedsize=true, label="' + "wide " * 40 + '"',
        'shape=box, margin="2,1", label=x',
        'shape=box, margin="1.5", label="a|b"',
        'shape=ellipse, margin="2,1", label=x',
        'shape=record, margin="1,1", label="{a|b}|{c|d}"',
        'shape=record, margin="1,1", label="{|}|{|}"',
        'shape=none, label=<<table width="400" height="300"><tr><td>a</td></tr></table>>',
        f"shape=none, label=<<table><tr>{cell(300, 99)}{cell(99, 200)}</tr>"
        f"<tr>{cell(99, 200)}{cell(200, 99)}</tr></table>>",
    ]
    problem = read("graph {" + "".join(f"n{k} [{own}]\n" for k, own in enumerate(nodes)) + "}")
    measured = diagram_of(problem).sizes
    monkeypatch.setenv("PATH", "")
    ratios = diagram_of(problem).sizes / measured
    np.testing.assert_array_less(0.99, ratios)
    np.testing.assert_array_less(ratios, 1.15)


@pytest.mark.parametrize("label", [r'"\N, a long label\n"', "<<b>a</b> &amp; b, a long label>"])
@pytest.mark.usefixtures("without_graphviz")
def test_an_estimate_counts_only_the_letters_that_are_shown(read, label):
    text = f'graph {{ "a & b" [label={label}]; plain [label="a & b, a long label"] }}'
    first, second = diagram_of(read(text)).sizes
    assert first == pytest.approx(second)


@pytest.mark.parametrize("is_estimated", [False, True])
def test_a_cluster_inherits_the_title_that_was_set_before_it(read, monkeypatch, is_estimated):
    if is_estimated:
        monkeypatch.setenv("PATH", "")
    problem = read("""graph {
        subgraph cluster_a { a }
        label="a title"; labelloc=b
        subgraph cluster_b { subgraph plain { label="a far longer text that is not drawn"; b } }
        subgraph cluster_c { label="a title"; clusterless }
    }""")
    first, second, third = diagram_of(problem).clusters
    assert not first.title.any() and not first.is_title_below
    assert second.title.all() and second.is_title_below
    assert second.title.tolist() == third.title.tolist()


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.usefixtures("without_graphviz")
def test_estimates_give_a_clean_diagram(read, as_dot):
    problem = read(random_diagram(1, 30, 7))
    assert faults(as_dot(sm.layout(problem, constraints=CLUSTERS, effort="fast"))) == {}


def test_a_slow_graphviz_does_not_lose_the_map(read, as_dot, monkeypatch):
    monkeypatch.setattr(measuring, "TIMEOUT", 0)
    result = sm.layout(read(WIDE.replace("width=3", "width=4")))
    with pytest.warns(sm.Note, match="sizes are estimated"):
        result = sm.remove_overlaps(result)
    assert faults(as_dot(result)) == {}


def test_a_label_that_graphviz_refuses_does_not_lose_the_map(read):
    result = sm.layout(read("graph { a [label=<<table><td>x</b></table></table>>]; a -- b }"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.Note)
        assert (sm.remove_overlaps(result).sizes > 0).all()


def test_shapes_and_hidden_edges_reach_graphviz(read, as_dot):
    for source in read("graph { a -- b -- c }"), nx.path_graph("abc"):
        text = as_dot(sm.layout(source), shape=["u", "v", "w"], edge_width=0)
        done = subprocess.run(["neato", "-n2", "-Tjson"], input=text.encode(), capture_output=True)
        graph = json.loads(done.stdout)
        assert [node["shape"] for node in graph["objects"]] == ["ellipse", "box", "triangle"]
        assert ["_draw_" in edge for edge in graph["edges"]] == [False, False]


def test_the_command_says_that_no_overlap_leaves_clusters_alone(read, folder):
    read(TWO)
    hint = "clusters may still overlap"
    words = folder / "in.gv", "--no-overlap", "--effort", "fast"
    assert hint in run(*words).stderr
    assert hint not in run(*words, "--keep-together", "cluster").stderr


def test_the_command_pipes_into_neato(read, folder, clustered):
    read(TWO)
    turned = clustered.coords @ np.array([[1, 1], [-1, 1]])
    np.save(folder / "turned.npy", turned)
    flags = ["--keep-together", "cluster", "--align", folder / "turned.npy", "--effort", "fast"]
    text = run(folder / "in.gv", *flags, "--to", "dot").stdout
    assert len(drawn(text)[1]) == 2
    assert faults(text) == {}


def test_the_sizes_of_a_dot_files_nodes_are_their_boxes_with_a_gap(file):
    sizes = sm.remove_overlaps(sm.layout(file(WIDE, "wide.dot"))).sizes
    # The boxes are 216 by 72 points, and the gap is 16.
    assert sizes[:, 0] / sizes[:, 1] == pytest.approx([232 / 88] * 3)


@pytest.mark.parametrize(
    ("reading", "options", "ignored"),
    [
        ({"weighting": "absolute"}, {}, "the weighting"),
        ({"node_weights": "mass"}, {}, "the node weights"),
        ({}, {"scaling": "interval", "loss": "robust"}, "the scaling, the robust loss"),
    ],
)
@pytest.mark.filterwarnings("ignore::stressmap.Note")
def test_a_note_names_the_options_that_the_rectangles_ignore(file, reading, options, ignored):
    text = "graph { node [mass=1]; subgraph cluster_x { a [mass=2]; a -- b } b -- c -- d -- a }"
    problem = sm.read(file(text, "in.gv"), **reading)
    result = sm.layout(problem, constraints=CLUSTERS, effort="fast", **options)
    assert result.notes[-1].endswith(f"the search for rectangles: {ignored}")
