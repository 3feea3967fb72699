"""Which edges are drawn, in what order, and with what bends, colours and labels."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_rgba_array
from numpy.testing import assert_allclose, assert_array_equal
from styling import legend_rows, path, points, styled

import stressmap as sm
from stressmap.style.edges import looks

BOTH_WAYS = [(0, 1), (1, 0)]


def listed(pairs, directed=False):
    return sm.Problem.from_edges(pairs, directed=directed)


def given_widths(problem, edge_width):
    """In the input's order, as multiples of the first."""
    edges = styled(problem, edge_width=edge_width).edges
    widths = edges.widths[edges.of_given]
    return widths / widths[0]


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 1),
        ({"edge_labels": ["x", "x"]}, 1),
        ({"edge_labels": ["x", "y"]}, 2),
        ({"edge_width": [1, 2]}, 2),
        ({"edge_width": [1, 2], "edge_labels": ["x", "x"]}, 2),
        ({"edge_color": ["#100000", "#200000"]}, 2),
    ],
)
def test_an_edge_listed_from_both_ends_is_drawn_twice_only_if_the_two_look_different(
    options, count
):
    assert len(styled(listed(BOTH_WAYS), **options).edges.ends) == count


def test_arrows_tell_apart_the_two_listings_of_an_undirected_edge():
    with pytest.warns(sm.Note, match="not directed"):
        assert len(styled(listed(BOTH_WAYS), arrows=True).edges.ends) == 2


@pytest.mark.parametrize(
    ("directed", "options", "count"),
    [(False, {}, 1), (True, {}, 3), (False, {"edge_width": 2}, 3)],
)
def test_a_huge_plain_graph_skips_its_loops_and_repeats(monkeypatch, directed, options, count):
    monkeypatch.setattr(looks, "MOST_TOLD_APART", 0)
    problem = listed([(0, 1), (0, 1), (1, 1)], directed)
    assert len(styled(problem, **options).edges.ends) == count


@pytest.mark.parametrize("count", [2, 3, 20])
def test_parallel_edges_fan_out_evenly(count):
    *bends, alone = styled(listed([(0, 1)] * count + [(1, 2)])).edges.bends
    assert alone == 0 < max(bends)
    assert_allclose(sorted(bends), np.linspace(-max(bends), max(bends), count), atol=1e-12)


def test_a_bundle_widens_with_its_edges_up_to_a_limit():
    two, three, many, more = (
        styled(listed([(0, 1)] * count)).edges.bends.max() for count in (2, 3, 30, 60)
    )
    assert two < three < many == pytest.approx(more)


def test_opposite_edges_each_bend_to_their_own_left():
    forward, backward = styled(listed(BOTH_WAYS, directed=True)).edges.bends
    assert forward == backward > 0


def test_each_nodes_loops_are_numbered():
    problem = listed([(0, 0), (1, 1), (0, 0), (0, 1)])
    assert styled(problem).edges.bends.tolist() == [0, 0, 1, 0]


def test_wide_edges_lie_on_top_and_grey_ones_under_all():
    colors = {(0, 1): "red", (1, 2): "red"}
    edges = styled(path(4), edge_width=[2, 1, 3], edge_color=colors).edges
    assert edges.ends.tolist() == [[2, 3], [1, 2], [0, 1]]
    assert_array_equal(edges.colors.rgba[1:], to_rgba_array(["red", "red"]))


def test_one_number_multiplies_the_usual_width():
    edges = styled(path(3), edge_width=3).edges
    assert_allclose(edges.widths, 3 * edges.usual_width)


def test_the_widest_edge_is_thinner_among_many():
    few, many = (styled(path(n + 2), edge_width=[1e6] + [1] * n).edges for n in (20, 2000))
    assert many.widths.max() < few.widths.max()


@pytest.mark.parametrize(("widths", "title"), [("km", "km"), ([3], "width")])
def test_the_legend_of_widths_has_a_title(widths, title):
    problem = sm.Problem.from_graph(nx.Graph([(0, 1, {"km": 3})]))
    assert legend_rows(styled(problem, edge_width=widths)) == {title: ["3"]}


def test_edges_that_are_not_drawn_have_no_legend():
    style = styled(listed([(0, 1), (0, 1)]), edge_width=0, edge_color=["x", "y"])
    assert not len(style.edges.ends) and not style.legends


def test_a_graph_without_edges_takes_any_attribute():
    assert not len(styled(path(1), edge_width="weight").edges.ends)


def test_an_absent_weight_is_1():
    problem = sm.Problem.from_graph(nx.Graph([(0, 1), (1, 2, {"weight": 3})]), length=False)
    assert_allclose(given_widths(problem, "weight"), [1, 3])


@pytest.mark.parametrize(
    ("pairs", "widths", "expected"),
    [
        ([(0, 1), (1, 0), (0, 1)], {(0, 1, 0): 1, (0, 1, 1): 2, (1, 0, 2): 3}, [1, 2, 3]),
        ([(0, 1), (0, 0), (0, 0)], {(0, 1): 1, (0, 0, 0): 2, (0, 0, 1): 3}, [1, 2, 3]),
        ([(0, 1), (1, 2)], {(0, 1): 1, (1, 0): 1, (2, 1): 2}, [1, 2]),
        ([(0, 1), (1, 0), (1, 2)], [1, 2], [1, 1, 2]),
    ],
)
def test_values_find_their_edges_among_repeats(pairs, widths, expected):
    assert_allclose(given_widths(listed(pairs), widths), expected)


@pytest.mark.parametrize(
    ("pairs", "widths", "message"),
    [
        ([(0, 1), (1, 1), (1, 2)], [1, 2], "2 values for 3 edges"),
        ([(0, 1), (2, 3), (1, 2), (1, 0)], [1, 2, 3], "3 values for 4 edges"),
        ([(0, 1)], [1, 2], "2 values for 1 edges"),
        ([(0, 1)], {(0, 1, 0, 0): 1}, "not a pair of nodes"),
        ([(0, 1)], object(), "must be an edge attribute's name"),
    ],
)
def test_values_whose_edges_are_in_doubt_are_refused(pairs, widths, message):
    with pytest.raises(sm.InputError, match=message):
        styled(listed(pairs), edge_width=widths)


def test_a_tuple_is_one_colour_unless_it_has_a_value_for_each_edge():
    rgba = styled(path(3), edge_color=(1, 0, 0)).edges.colors.rgba
    assert_array_equal(rgba, to_rgba_array(["red", "red"]))
    assert legend_rows(styled(path(4), edge_color=(1, 0, 0))) == {"edges": ["0", "1"]}


def test_an_attribute_overrules_the_colour_of_the_same_name():
    problem = sm.Problem.from_graph(nx.Graph([(0, 1, {"red": "x"})]))
    assert legend_rows(styled(problem, edge_color="red")) == {"red": ["x"]}


@pytest.mark.parametrize(
    ("options", "is_for_edges"),
    [
        ({}, True),
        ({"color": ["x", "y", "y"]}, False),
        ({"color": False, "groups": [1, 2, 2]}, False),
    ],
)
def test_the_palette_is_for_the_edges_if_nodes_and_outlines_have_no_use_for_it(
    options, is_for_edges
):
    edges = styled(path(3), edge_color=[0.5, 1], palette="cool", **options).edges
    assert np.allclose(edges.colors.rgba, colormaps["cool"]([0.0, 1.0])) == is_for_edges


def test_by_default_edges_have_other_shades_than_nodes():
    style = styled(path(3), color=[0.5, 1, 1], edge_color=[0.5, 1])
    assert not np.allclose(style.edges.colors.rgba, style.nodes.colors.rgba[:2], atol=0.1)


def test_a_palette_for_points_of_one_colour_gets_a_note():
    with pytest.warns(sm.Note, match="palette is not used"):
        styled(points(3), palette="cool")


def test_numbers_on_edges_are_written_briefly():
    labels = styled(path(6), edge_labels=[1 / 3, 12345678.0, 12345678, None, pd.NA]).edges.labels
    assert labels == ["0.333333", "12345678", "12345678", "", ""]


def test_only_a_dot_files_edges_are_labelled_by_default(file):
    assert styled(sm.read(file("graph { a -- b [xlabel=x] }", "a.dot"))).edges.labels == ["x"]
    assert styled(sm.Problem.from_graph(nx.Graph([(0, 1, {"label": "x"})]))).edges.labels is None


def test_points_accept_edge_options_that_are_turned_off():
    assert styled(points(3), arrows=False, edge_labels=False).edges is None
