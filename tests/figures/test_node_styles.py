"""The nodes' colours, sizes and labels."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colormaps
from matplotlib.colors import to_rgba, to_rgba_array
from numpy.testing import assert_allclose
from pictures import by_node, close_figures, leaders, legends, styled, texts_of  # noqa: F401
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.nodes import communities
from stressmap.style.labels import shortened
from stressmap.style.palettes import OKABE_ITO, UNKNOWN


@pytest.fixture(scope="module")
def ring():
    return sm.layout(nx.cycle_graph(24))


@pytest.fixture(scope="module")
def novel():
    return sm.layout(sm.Problem.from_graph(nx.les_miserables_graph(), strength="weight"))


@pytest.mark.parametrize(
    "pair", [("red", "gray"), ("#ff0000", "#00800080"), ("r", "k"), ((1, 0, 0), (0, 0.2, 1))]
)
def test_colours_are_drawn_as_those(ring, pair):
    ax = sm.plot(ring, color=list(pair) * 12)
    assert_allclose(by_node(ax, ring, "facecolors"), to_rgba_array(list(pair) * 12), atol=0.01)
    assert not legends(ax)


def test_an_attribute_of_colour_names_keeps_its_legend_and_letters_are_classes():
    attributes = {"team": ["red", "white"] * 2, "sex": list("bgbg"), "color": ["red", "blue"] * 2}
    result = sm.layout(sm.Problem.from_graph(nx.path_graph(4), attributes=attributes))
    ax = sm.plot(result, color="team")
    assert legends(ax) == {"team": ["red", "white"]}
    assert by_node(ax, result, "edgecolors")[1, 0] < 0.6, "a white node needs a rim"
    assert tuple(styled(result, color="sex").nodes.colors.rgba[0]) == to_rgba(OKABE_ITO[0])
    assert not styled(result, color="color").legends


NUMBERS = [str(k) for k in range(12)]


@pytest.mark.parametrize(
    ("color", "names"),
    [
        (np.arange(24)[::-1] % 12, NUMBERS),
        ([str(k % 12) for k in range(24)], NUMBERS),
        (pd.Categorical(np.arange(24) % 12 * 0.5), [f"{k / 2:g}" for k in range(12)]),
        (pd.Series(np.arange(24) % 12 * 7, name="cluster"), [str(7 * k) for k in range(12)]),
        (["site10", "Site2", "site1"] * 8, ["site1", "Site2", "site10"]),
        (pd.Categorical(["low", "high"] * 12, ["low", "high"], ordered=True), ["low", "high"]),
    ],
)
def test_classes_get_a_legend_in_natural_order(ring, color, names):
    ax = sm.plot(ring, color=color)
    assert list(legends(ax).values()) == [names] and not ax.child_axes
    assert len(np.unique(by_node(ax, ring, "facecolors"), axis=0)) == len(names)


@pytest.mark.parametrize(
    "color", [range(24), np.arange(24) % 12 * 7, pd.Series(np.arange(24) % 12, name="age")]
)
def test_other_whole_numbers_get_a_colour_bar(ring, color):
    ax = sm.plot(ring, color=color)
    assert len(ax.child_axes) == 1 and not legends(ax)


def test_many_components_are_classes():
    result = sm.layout(nx.disjoint_union_all([nx.path_graph(2)] * 40))
    names = legends(sm.plot(result, color="component"))["component"]
    assert names == [*map(str, range(1, 41))]


def test_a_list_of_sets(ring):
    sets = [set(range(10)), frozenset(range(10, 23))]
    classes = styled(ring, color=iter(sets)).nodes.colors.classes
    assert classes.legend == ["1", "2", "unknown"]
    assert classes.codes.tolist() == [0] * 10 + [1] * 13 + [2]


def test_communities_are_networkxs_with_the_strengths(novel):
    graph = nx.les_miserables_graph()
    codes = styled(novel, color="community").nodes.colors.classes.codes
    parts = [set(np.array(novel.labels)[codes == code]) for code in range(codes.max() + 1)]
    # networkx's own Louvain method reaches 0.565 or more.
    assert nx.community.modularity(graph, parts) > 0.56
    assert list(map(len, parts)) == sorted(map(len, parts), reverse=True)
    again = sm.layout(sm.Problem.from_graph(graph, strength="weight"), seed=5)
    assert styled(again, groups="community").nodes.colors.classes.codes.tolist() == codes.tolist()

    square = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
    for strengths, expected in ([9, 1, 9, 1], [1, 1, 2, 2]), ([1, 9, 1, 9], [1, 2, 2, 1]):
        problem = sm.Problem.from_edges(square, strengths=strengths)
        assert communities.communities(problem) == expected


@pytest.mark.parametrize(
    "graph",
    [
        nx.les_miserables_graph(),
        nx.planted_partition_graph(12, 25, 0.4, 0.01, seed=1),
        nx.disjoint_union(nx.grid_2d_graph(15, 15), nx.empty_graph(3)),
        nx.ring_of_cliques(60, 3),
    ],
)
def test_our_louvain_reaches_the_modularity_of_networkxs(graph, monkeypatch):
    monkeypatch.setattr(communities, "MOST_EDGES_FOR_NETWORKX", 0)
    problem = sm.Problem.from_graph(graph, strength="weight" if nx.is_weighted(graph) else None)
    found = np.array(communities.communities(problem))
    parts = [set(np.array(problem.labels)[found == code]) for code in range(1, found.max() + 1)]
    theirs = nx.community.louvain_communities(graph, seed=0)
    assert nx.community.modularity(graph, parts) > 0.99 * nx.community.modularity(graph, theirs)
    assert list(map(len, parts)) == sorted(map(len, parts), reverse=True)


@pytest.mark.parametrize(
    ("palette", "colors"),
    [
        ("Set2", colormaps["Set2"].colors[:3]),
        (["red", "tan", "blue", "pink"], ["red", "tan", "blue"]),
        ({3: "red", "1": "blue"}, ["blue", UNKNOWN, "red"]),
        ("viridis", colormaps["viridis"]([1 / 6, 3 / 6, 5 / 6])),
    ],
)
def test_palettes_for_classes(ring, palette, colors):
    ax = sm.plot(ring, color=[1, 2, 3] * 8, palette=palette)
    assert_allclose(by_node(ax, ring, "facecolors")[:3], to_rgba_array(colors))


def test_palettes_for_numbers(ring):
    shares = np.linspace(0, 1, 24)
    colors = styled(ring, color=5 * shares, palette="magma").nodes.colors
    assert_allclose(colors.rgba, colormaps["magma"](shares), atol=0.01)
    colors = styled(ring, color=shares, palette=["black", "red"]).nodes.colors
    assert_allclose(colors.rgba[:, 0], shares, atol=0.01)
    with pytest.warns(sm.Note, match="palette is not used"):
        styled(ring, palette="magma")
    with pytest.warns(sm.Note, match="palette has 'c'"):
        styled(ring, color=["x", "y"] * 12, palette={"x": "red", "c": "blue"})


def test_areas_are_in_proportion_and_the_legend_agrees(ring):
    values = pd.Series(np.arange(1, 25) * 1.5, name="mass")
    ax = sm.plot(ring, size=values)
    per_value = by_node(ax, ring, "sizes") / values.to_numpy()
    assert_allclose(per_value, per_value[0])
    shown = list(map(float, legends(ax)["mass"]))
    areas = [mark.get_markersize() ** 2 for mark in ax.get_legend().legend_handles]
    assert len(shown) == 3 and max(shown) <= 36
    assert_allclose(areas, per_value[0] * np.array(shown))


@given(st.lists(st.floats(0, 1e300, allow_subnormal=False), min_size=24, max_size=24))
def test_any_sizes_give_visible_nodes_and_a_legend_within_their_range(ring, values):
    style = styled(ring, size=values)
    diameters = style.nodes.diameters[np.argsort(values)]
    assert diameters[0] > 1 and diameters[-1] <= 34 and (np.diff(diameters) >= 0).all()
    for entry in style.legends[0].entries if any(values) else ():
        assert 0.999 * min(values) <= float(entry.text.replace(",", "")) <= 1.001 * max(values)


def test_one_size_and_unknown_sizes(ring):
    assert_allclose(styled(ring, size=2).nodes.diameters, 2 * styled(ring).nodes.diameters)
    with pytest.warns(sm.Note, match="no value for 1 of 24, such as node 23"):
        assert styled(ring, size=[*range(1, 24), None]).nodes.diameters.argmin() == 23


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": [-1] * 24}, "node 0 has -1"),
        ({"size": ["big"] * 24}, "node 0 has 'big'"),
        ({"size": [1, 2]}, "2 values for 24 nodes"),
        ({"size": 0}, "positive number"),
        ({"color": [{0, 1}, {1, 2}]}, "1 in two sets"),
        ({"color": [{0, 99}]}, "99 in a set, which is not a node"),
        ({"color": ["#f00", "#0f0", "#12"] * 8}, "'#12' is not a colour"),
        ({"color": "degree", "palette": "virdis"}, "try 'viridis'"),
        ({"color": list("xyz") * 8, "palette": ["red"]}, "1 colour for 3 classes"),
        ({"color": list("xyz") * 8, "palette": {"q": "red"}}, "none of the classes"),
        ({"color": "degree", "palette": ["red", "rde"]}, "'rde', which is not a colour"),
        ({"outline": "box"}, "choose from 'hull', 'ellipse'"),
        ({"arrows": "yes"}, "True, False or None"),
        ({"title": 3}, "must be text"),
    ],
)
def test_bad_options(ring, options, message):
    with pytest.raises(sm.InputError, match=message):
        sm.plot(ring, **options)


@pytest.mark.parametrize("options", [{}, {"size": "degree"}])
def test_hubs_are_named_first_and_lie_on_top(novel, options):
    ax = sm.plot(novel, **options)
    assert texts_of(ax)[:4] == ["Valjean", "Gavroche", "Marius", "Javert"]
    boxes = [text.get_window_extent().shrunk(0.95, 0.8) for text in ax.texts]
    assert len(boxes) > 45 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert_allclose(ax.collections[-1].get_offsets()[-1], novel.to_dict()["Valjean"])
    # Each leader line starts at a node, and ends at a label.
    nodes = ax.transData.transform(novel.coords)
    assert len(leaders(ax)) >= 3
    for start, end in leaders(ax):
        assert np.linalg.norm(nodes - start, axis=1).min() < 5
        assert any(text.get_window_extent().padded(4).contains(*end) for text in ax.texts)


def test_nodes_shrink_until_the_hubs_show():
    def largest(gap):
        pins = {0: (0, 0), 1: (gap, 0), 2: (500, 0)}
        result = sm.layout(nx.path_graph(3), pinned=pins)
        return styled(result, size=[9, 1, 1]).nodes.diameters[0]

    assert largest(7) == pytest.approx(2 * 7 * 504 / 500) and largest(100) > 19


def test_a_grids_tuples_count_as_numbers():
    result = sm.layout(nx.hexagonal_lattice_graph(6, 6))
    assert not sm.plot(result).texts
    assert len(sm.plot(result, labels=True).texts) == result.problem.n


def test_long_labels_and_classes_can_be_told_apart():
    start = "Bacteria; Firmicutes; Clostridia; Clostridiales; "
    names = [
        start + end + "; uncultured organism of unknown origin" for end in ("Blautia", "Dorea")
    ]
    ax = sm.plot(sm.layout(nx.path_graph(names)), color=names)
    for shown in sorted(texts_of(ax)), legends(ax)[""]:
        assert "Blautia" in shown[0] and "Dorea" in shown[1] and max(map(len, shown)) <= 40


@given(st.lists(st.lists(st.sampled_from(["a", "b", "x" * 39, "y" * 20]), max_size=6).map("".join)))
def test_shortened_texts_differ_as_the_texts_do(texts):
    short = shortened(texts)
    assert len(set(short)) == len(set(texts)) == len(set(zip(texts, short, strict=True)))
    assert all(len(form) <= 45 for form in short)
    assert all(form == text for form, text in zip(short, texts, strict=True) if len(text) < 40)


@pytest.mark.parametrize("sizes", ["degree", 0.05])
def test_labels_of_discs_can_be_read(novel, sizes):
    spaced = sm.remove_overlaps(novel, sizes)
    ax = sm.plot(spaced)
    assert {"Valjean", "Marius", "Javert"} <= set(texts_of(ax)) and len(ax.texts) > 45
    assert min(text.get_fontsize() for text in ax.texts) >= 6


def test_discs_by_degree_keep_the_map_and_their_legend(novel):
    spaced = sm.remove_overlaps(novel, "degree")
    degrees = np.array([degree for _, degree in nx.les_miserables_graph().degree])
    assert_allclose(spaced.sizes**2 / degrees, spaced.sizes[0] ** 2 / degrees[0])
    first, second = np.triu_indices(77, k=1)
    assert (pdist(spaced.coords) >= (spaced.sizes[first] + spaced.sizes[second]) / 2).all()
    assert spaced.details["overlap_cost"] < 0.1
    ax = sm.plot(spaced, size="degree")
    points_per_unit = ax.bbox.width / ax.viewLim.width * 72 / ax.figure.dpi
    expected = spaced.sizes.max() * points_per_unit * np.sqrt(int(legends(ax)["degree"][-1]) / 36)
    assert ax.get_legend().legend_handles[-1].get_markersize() == pytest.approx(expected, rel=0.01)


def test_networkxs_degrees_as_sizes():
    graph = nx.DiGraph([(0, 1), (0, 2), (1, 2)])
    diameters = styled(sm.layout(graph), size=graph.in_degree).nodes.diameters
    assert diameters.argsort().tolist() == [0, 1, 2]


def test_the_axes_can_be_changed_afterwards(ring):
    ax = sm.plot(ring, color=["x", "y"] * 12, size=range(24))
    ax.get_legend().remove()
    assert list(legends(ax)) == ["size"]
    title = ax.set_title("A ring")
    ax.figure.canvas.draw()
    assert title.get_window_extent().y1 < ax.figure.bbox.y1


def test_a_node_leaves_a_community_that_it_has_least_ties_to():
    graph = nx.to_scipy_sparse_array(nx.barbell_graph(4, 0), dtype=float)
    degrees = graph.sum(axis=1)
    own = np.array([0, 0, 0, 1, 1, 1, 1, 1])
    rows = graph.indptr.astype(np.int64), graph.indices.astype(np.int64), graph.data
    totals = np.bincount(own, degrees, minlength=8)
    assert communities.move_nodes(*rows, degrees, np.arange(8), own, totals, np.zeros(8)) == 1
    assert own.tolist() == [0] * 4 + [1] * 4 and totals[:2].tolist() == [13, 13]
