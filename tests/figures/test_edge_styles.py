"""The edges' arrows, bends, widths and colours."""

from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import cloud
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import image
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose
from pictures import close_figures, in_points, legends, styled  # noqa: F401

import stressmap as sm
from stressmap.drawing import view
from stressmap.solving.scoring import as_layout

ARCS = [*map(tuple, ["ab", "ba", "bc", "bc", "cb", "cc", "cc", "cd", "da"])]
# Their order is not that of `problem.edges`.
ROADS = [("a", "b"), ("c", "d"), ("d", "a"), ("b", "c")]


def heads_of(ax):
    found = [own for own in ax.collections if isinstance(own, PolyCollection) and own.zorder < 2]
    return [path.vertices[:3] for own in found for path in own.get_paths()]


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("size", [None, [9, 1, 5, 2]])
def test_arrows_end_at_the_rim_of_their_head_even_after_a_resize(size, dim):
    result = sm.layout(nx.MultiDiGraph(ARCS), dim)
    ax = sm.plot(result, size=size)
    places = np.pad(result.coords, ((0, 0), (0, 2 - dim)))
    dots = ax.collections[-1]
    radii = np.sqrt(dots.get_sizes()) / 2
    for inches in ax.figure.get_size_inches(), (5, 4):
        ax.figure.set_size_inches(inches)
        ax.figure.canvas.draw()
        reached = []
        for tip, *base in heads_of(ax):
            gaps = np.linalg.norm(in_points(ax, dots.get_offsets()) - in_points(ax, tip), axis=1)
            dot = gaps.argmin()
            assert gaps[dot] == pytest.approx(radii[dot], abs=0.3)
            centre = dots.get_offsets()[dot]
            assert np.linalg.norm(np.mean(base, axis=0) - centre) > np.linalg.norm(tip - centre)
            reached.append(result.labels[abs(places - centre).sum(axis=1).argmin()])
        assert Counter(reached) == Counter(head for _, head in ARCS)


def test_arrows_end_at_boxes():
    result = sm.remove_overlaps(sm.layout(nx.DiGraph(ROADS)), (0.5, 0.2))
    ax = sm.plot(result)
    boxes = [path.get_extents() for path in ax.collections[-1].get_paths()]
    assert len(heads_of(ax)) == 4
    for tip, *_ in heads_of(ax):
        assert any(
            b.padded(1e-3).contains(*tip) and not b.padded(-1e-3).contains(*tip) for b in boxes
        )


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_opposite_and_parallel_edges_and_loops_lie_apart_and_in_view(kind, dim):
    ax = sm.plot(sm.layout(kind(ARCS), dim))
    lines = [in_points(ax, line) for line in ax.collections[0].get_segments()]
    middles = [line[len(line) // 2] if len(line) > 2 else line.mean(axis=0) for line in lines]
    assert len(lines) == len(ARCS)
    assert min(np.linalg.norm(a - b) for a, b in combinations(middles, 2)) > 3
    assert all(ax.viewLim.contains(*at) for line in ax.collections[0].get_segments() for at in line)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=20))
def test_an_undirected_edge_that_is_listed_from_both_ends_is_drawn_once(pairs):
    problem = sm.Problem.from_edges(pairs, labels=range(4))
    widths = [1 + (a + b) % 3 for a, b in pairs]
    edges = styled(as_layout(problem, cloud(4, 2)), edge_width=widths).edges
    listed = Counter(pairs)
    expected = {frozenset((a, b)): max(listed[a, b], listed[b, a]) for a, b in pairs}
    assert Counter(map(frozenset, edges.ends.tolist())) == expected
    assert list(map(set, edges.ends[edges.of_given].tolist())) == list(map(set, pairs))
    sides = np.where(edges.ends[:, 0] > edges.ends[:, 1], -edges.bends, edges.bends)
    assert len(set(zip(map(frozenset, edges.ends.tolist()), sides, strict=True))) == len(sides)


def test_when_there_are_arrows():
    directed = sm.layout(nx.DiGraph(ROADS))
    assert len(heads_of(sm.plot(directed))) == 4 and not heads_of(sm.plot(directed, arrows=False))
    plain = sm.layout(sm.Problem.from_edges(ROADS))
    assert not heads_of(sm.plot(plain))
    with pytest.warns(sm.Note, match="not directed"):
        assert len(heads_of(sm.plot(plain, arrows=True))) == 4
    path = sm.Problem.from_graph(nx.path_graph(300, nx.DiGraph))
    crowded = as_layout(path, np.column_stack((np.arange(300), np.zeros(300))))
    assert not heads_of(sm.plot(crowded, labels=False))
    assert len(heads_of(sm.plot(crowded, labels=False, arrows=True))) == 299


@pytest.mark.parametrize(
    "widths",
    [
        "strength",
        [1, 2, 3, 4],
        pd.Series([1, 2, 3, 4], index=[9, 8, 7, 6]),
        {("b", "c"): 4, ("a", "d"): 3, ("d", "c"): 2, ("a", "b"): 1},
        pd.Series({("b", "c"): 4, ("a", "d"): 3, ("d", "c"): 2, ("a", "b"): 1}),
    ],
)
def test_each_edge_gets_its_own_width(widths):
    result = sm.layout(sm.Problem.from_edges(ROADS, strengths=[1, 2, 3, 4]))
    ax = sm.plot(result, edge_width=widths)
    lines = ax.collections[0]
    drawn = dict(zip(map(bytes, lines.get_segments()), lines.get_linewidths(), strict=True))
    at = result.to_dict()
    segments = np.array(lines.get_segments())
    rows = [abs(segments - (at[a], at[b])).sum(axis=(1, 2)).argmin() for a, b in ROADS]
    found = np.array(list(drawn.values()))[rows]
    assert_allclose(found / found[0], [1, 2, 3, 4])
    (shown,) = legends(ax).values()
    marks = [mark.get_linewidth() for mark in ax.get_legend().legend_handles]
    assert_allclose(marks, found[0] * np.array(shown, float))


def test_networkxs_own_attributes_of_a_multigraph():
    graph = nx.MultiDiGraph((*arc, {"n": number}) for number, arc in enumerate(ARCS, 1))
    result = sm.layout(graph)
    shuffled = dict(reversed(nx.get_edge_attributes(graph, "n").items()))
    by_name = styled(result, edge_width="n").edges
    by_key = styled(result, edge_width=shuffled).edges
    assert_allclose(by_key.widths[by_key.of_given], by_name.widths[by_name.of_given])


def test_a_value_for_each_pair_of_a_symmetric_matrix():
    result = sm.layout(nx.to_scipy_sparse_array(nx.cycle_graph(4)))
    edges = styled(result, edge_width=[1, 2, 3, 4]).edges
    assert edges.ends.tolist() == result.problem.edges.tolist()
    assert_allclose(edges.widths / edges.widths[0], [1, 2, 3, 4])


def test_edge_colours():
    result = sm.layout(sm.Problem.from_edges(ROADS))
    assert tuple(styled(result, edge_color="red").edges.colors.rgba[0]) == to_rgba("red")
    path = styled(result, edge_color={("d", "c"): "red"}).edges
    assert path.ends[-1].tolist() == [2, 3] and tuple(path.colors.rgba[-1]) == to_rgba("red")
    ax = sm.plot(result, edge_color=["road", "rail"] * 2, palette={"rail": "red", "road": "blue"})
    assert legends(ax) == {"edges": ["rail", "road"]}
    assert_allclose(ax.collections[0].get_colors()[:, 0], [0, 1, 0, 1])
    both = sm.plot(result, color="degree", edge_color=[0.5, 1, 2, 3])
    assert [bar.get_title("left") for bar in both.child_axes] == ["degree", "edges"]


@pytest.mark.parametrize(
    ("widths", "message"),
    [
        ([1] * 4, "4 values for 9 edges"),  # as many as `problem.edges`
        ("km", "no attribute 'km'"),
        ({("a", "b"): 1}, r"no value for edge \('b', 'a'\)"),
        ({("a", "d"): 1}, "which is not an edge"),  # it runs the other way
        ({("a", "z"): 1}, "which is not an edge"),
        ({"a": 1}, "not a pair of nodes"),
        ({("b", "c", 2): 1}, "numbered 0 to 1"),
        ({("b", "c"): 1, ("b", "c", 0): 2}, "different values"),
        ([-1] * 9, r"edge \('a', 'b'\) has -1"),
    ],
)
def test_values_that_do_not_match_are_refused(widths, message):
    with pytest.raises(sm.InputError, match=message):
        styled(sm.layout(nx.MultiDiGraph(ARCS)), edge_width=widths)


@pytest.mark.parametrize("option", ["edge_width", "edge_color", "arrows", "size", "groups"])
def test_points_have_no_edges(option):
    value = {"arrows": True, "size": "degree", "groups": "community"}.get(option, "x")
    with pytest.raises(sm.InputError, match=f"{option}.*graph.*points"):
        styled(sm.layout(sm.Problem.from_points(cloud(5))), **{option: value})


def test_shading_keeps_the_edges_colours(tmp_path, monkeypatch):
    monkeypatch.setattr(view, "MOST_MARKS", 5)
    result = as_layout(sm.Problem.from_edges([(0, 1), (2, 3)]), [(0, 0), (0, 1), (1, 0), (1, 1)])
    with pytest.warns(sm.Note) as notes:
        sm.write(result, tmp_path / "a.png", color="k", edge_color=["red", "blue"], arrows=True)
    assert "no arrows" in str(notes[-1].message)
    red, _, blue = image.imread(tmp_path / "a.png")[..., :3].transpose(2, 0, 1)
    left, right = (np.nonzero(a > b + 0.1)[1] for a, b in ((red, blue), (blue, red)))
    assert min(len(left), len(right)) > 500 and left.max() < right.min()
