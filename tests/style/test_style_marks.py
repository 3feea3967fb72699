"""The nodes' sizes, shapes and order, and the legends of sizes."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from numpy.testing import assert_array_equal
from styling import legend_rows, map_of, path, points, styled

import stressmap as sm
from stressmap.style.description import FULL_SIDE
from stressmap.style.shapes import SHAPES
from stressmap.style.sizes import LARGEST_DIAMETER, usual_diameter, usual_width

BOXES = np.array([(1.0, 2.0), (3.0, 4.0), (5.0, 6.0)])
DISCS = np.array([1.0, 2.0, 3.0])


def test_more_marks_are_smaller_but_never_vanish():
    counts = [0, 1000, 10_000, 10**9]
    of_graphs = [usual_diameter(n, is_graph=True) for n in counts]
    of_points = [usual_diameter(n, is_graph=False) for n in counts]
    for sizes in of_graphs, of_points, list(map(usual_width, counts)):
        assert (np.diff([*sizes, 0]) < 0).all()


def test_points_need_no_room_for_edges_so_they_shrink_later():
    assert usual_diameter(1000, is_graph=False) > usual_diameter(1000, is_graph=True)


def test_values_that_are_all_0_leave_the_usual_sizes():
    style = styled(path(3), size=[0, 0, 0], edge_width=[0, 0])
    assert_array_equal(style.nodes.diameters, [style.nodes.usual_diameter] * 3)
    assert_array_equal(style.edges.widths, [style.edges.usual_width] * 2)
    assert not style.legends


def test_the_marks_take_the_same_ink_however_their_values_are_spread():
    even = styled(points(4), size=[3, 3, 3, 3]).nodes.diameters
    uneven = styled(points(4), size=[10, 20, 30, 40]).nodes.diameters
    assert (uneven**2).sum() == pytest.approx((even**2).sum())
    even = styled(path(4), edge_width=[3, 3, 3]).edges.widths
    uneven = styled(path(4), edge_width=[10, 20, 30]).edges.widths
    assert uneven.sum() == pytest.approx(even.sum())


def test_marks_with_values_are_on_average_no_smaller_than_usual():
    style = styled(path(2000), edge_width=[3] * 1999)
    assert style.edges.widths[0] >= style.edges.usual_width
    nodes = styled(points(4), size=[3] * 4).nodes
    assert nodes.diameters[0] >= nodes.usual_diameter


def test_one_huge_value_neither_covers_the_map_nor_hides_the_rest():
    nodes = styled(points(100), size=[1e9] + [0] * 99).nodes
    assert nodes.diameters[0] <= LARGEST_DIAMETER
    assert 0 < nodes.diameters[1] < nodes.usual_diameter


def test_only_a_graphs_nodes_shrink_to_uncover_each_other():
    def largest(problem, gap):
        result = map_of(problem, [(0, 50), (gap, 50), (FULL_SIDE, 50)])
        return styled(result, size=[9, 1, 1]).nodes.diameters[0]

    assert largest(points(3), gap=0) == largest(points(3), gap=100)
    assert largest(path(3), gap=100) / 2 < largest(path(3), gap=0) < largest(path(3), gap=100)


def test_a_graph_at_one_place_can_be_sized():
    diameters = styled(map_of(path(2), np.zeros((2, 2))), size=[1, 4]).nodes.diameters
    assert diameters[1] == pytest.approx(2 * diameters[0])


def test_an_infinite_size_is_refused():
    with pytest.raises(sm.InputError, match="node 1 has inf"):
        styled(path(2), size=[1, np.inf])


@pytest.mark.parametrize(
    ("values", "rows"),
    [
        ([0, 17, 2, 17], ["2", "17"]),
        ([0.123456, 12_345, 3e12], ["0.1235", "12,345", "3e+12"]),
        (range(100_001, 100_005), ["100,001", "100,004"]),
    ],
)
def test_a_legend_of_sizes_shows_the_values_themselves_if_no_round_ones_will_do(values, rows):
    assert legend_rows(styled(points(len(values)), size=values)) == {"size": rows}


@pytest.mark.parametrize(
    ("low", "high", "digits"),
    [(1, 97, 1), (0.5, 2, 1), (0.012, 0.87, 1), (340, 960, 1), (1013, 1068, 3), (0.512, 0.587, 2)],
)
def test_otherwise_it_shows_three_round_values_across_their_range(low, high, digits):
    values = [low, (2 * low + high) / 3, (low + 2 * high) / 3, high]
    rows = legend_rows(styled(points(4), size=values))["size"]
    small, middle, large = shown = [float(text.replace(",", "")) for text in rows]
    assert low <= small < middle < large <= high
    assert large - small > (high - low) / 2
    assert shown == [float(f"{value:.{digits}g}") for value in shown]


def test_a_legend_of_counts_has_no_fractions():
    rows = legend_rows(styled(points(4), size=[8, 9, 10, 11]))["size"]
    assert len(rows) == 3 and all(map(str.isdigit, rows))


@pytest.mark.parametrize(
    ("sizes", "size", "are_kept"),
    [
        (DISCS, None, True),
        (DISCS, [10, 40, 90], True),
        (DISCS, [90, 40, 10], False),
        (0 * DISCS, [1, 4, 9], False),
        (BOXES, None, True),
        (BOXES, [1, 4, 9], False),
    ],
)
def test_size_overrules_a_maps_own_sizes_unless_they_agree(sizes, size, are_kept):
    nodes = styled(map_of(points(3), sizes=sizes), size=size).nodes
    assert_array_equal(nodes.sizes, sizes if are_kept else None)


def test_boxes_turn_with_the_axes():
    nodes = styled(map_of(points(3), sizes=BOXES), axes=(2, 1)).nodes
    assert_array_equal(nodes.sizes, BOXES[:, ::-1])


def test_a_maps_own_sizes_count_only_in_two_dimensions():
    style = styled(map_of(points(3), cloud(3, 3), sizes=np.ones((3, 3))))
    assert style.nodes.sizes is None and not style.labels.forced


@pytest.mark.parametrize(("sizes", "forced"), [(BOXES, True), (DISCS, False)])
def test_every_box_holds_its_label(sizes, forced):
    result = map_of(points(3), sizes=sizes)
    assert styled(result).labels.forced == forced
    assert styled(result, labels=False).labels is None


def test_boxes_have_no_shapes_unless_size_replaces_them():
    result = map_of(points(3), sizes=BOXES)
    with pytest.warns(sm.Note, match="shape is not used"):
        style = styled(result, shape=list("xyz"))
    assert style.nodes.shapes is None and not style.legends
    assert styled(result, shape=list("xyz"), size=2).nodes.shapes.tolist() == [0, 1, 2]


def test_all_ten_shapes_have_the_area_of_the_unit_disc():
    assert len(SHAPES) == 10
    for corners in SHAPES:
        x, y = corners.T
        assert np.sum((x - np.roll(x, 1)) * (y + np.roll(y, 1))) / 2 == pytest.approx(-np.pi)


@pytest.mark.parametrize(
    ("color", "shape"), [("xxyy", "xyxy"), ("xxyy", "ppqq"), ([0.5, 1, 2, 3], "xxyy")]
)
def test_shapes_of_other_classes_have_their_own_legend(color, shape):
    style = styled(path(4, c=list(color)), color="c", shape=list(shape))
    assert [legend.title for legend in style.legends] == ["c", "shape"]


def test_labels_go_to_the_largest_points_and_then_to_the_outliers():
    result = map_of(points(4), 100 + np.array([(0, 0), (1, 0), (-5, 0), (4, 0)]))
    assert styled(result).nodes.importance.tolist() == [2, 3, 1, 0]
    assert styled(result, size=[2, 1, 1, 1]).nodes.importance.tolist() == [0, 2, 3, 1]


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_outliers_are_found_in_any_units(unit):
    result = map_of(points(3), unit * np.array([(0, 0), (1, 0), (5, 0)]))
    assert styled(result).nodes.importance.tolist() == [2, 0, 1]


def test_large_points_lie_under_small_ones_and_a_graphs_large_nodes_on_top():
    assert styled(points(3), size=[2, 3, 1]).nodes.order.tolist() == [1, 0, 2]
    assert styled(path(3), size=[2, 3, 1]).nodes.order.tolist() == [2, 0, 1]


def test_only_a_dot_file_hides_nodes_by_their_style():
    assert len(styled(path(2, style=["invis", "bold"])).nodes.order) == 2


def test_a_map_without_nodes_has_a_style():
    result = map_of(sm.Problem.from_graph(nx.Graph()), sizes=np.zeros(0))
    nodes = styled(result, size=[]).nodes
    assert not len(nodes.diameters)
    assert styled(result).nodes.sizes is None
