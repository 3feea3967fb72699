"""A note says when the shared labels do not fix which way an aligned map faces."""

import networkx as nx
import numpy as np
import pytest

import stressmap as sm

CORNERS = np.array([[0, 0, 0], [4, 0, 0], [8, 0, 0], [0, 3, 0], [1, 1, 5.0]])


def exact_map(dim):
    return sm.layout(sm.Problem.from_points(CORNERS[:, :dim]), dim)


@pytest.mark.parametrize(
    ("dim", "shared_nodes", "message"),
    [
        (1, [0], "1 label shared.*mirrored. That takes 2 "),
        (2, [0], "1 label shared.*turned. That takes 3 "),
        (2, [0, 1], "2 labels shared.*mirrored"),
        (2, [0, 1, 2], "3 labels shared.*mirrored"),
        (3, [0, 1], "turned. That takes 4 "),
        (3, [0, 1, 3], "mirrored"),
    ],
)
def test_too_few_shared_labels_get_a_note(dim, shared_nodes, message):
    with pytest.warns(sm.Note, match=message):
        sm.align(exact_map(dim), {node: CORNERS[node, :dim] for node in shared_nodes})


def test_a_slanted_line_is_a_line_too():
    with pytest.warns(sm.Note, match="mirrored"):
        sm.align(exact_map(2), {0: (0, 2), 1: (1, 1), 3: (2, 0)})


def test_labels_that_share_one_position_count_as_one():
    with pytest.warns(sm.Note, match="turned"):
        sm.align(exact_map(2), dict.fromkeys([0, 1, 3], (0.1, 0.7)))


@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
@pytest.mark.parametrize(("dim", "shared_nodes"), [(1, [0, 1]), (2, [0, 1, 3]), (3, [0, 1, 3, 4])])
def test_enough_shared_labels_fix_the_map_without_a_note(dim, shared_nodes, unit):
    reference = {node: unit * CORNERS[node, :dim] for node in shared_nodes}
    aligned = sm.align(exact_map(dim), reference, scale=True)
    assert aligned.coords / unit == pytest.approx(CORNERS[:, :dim], abs=1e-3)


def test_two_labels_fix_a_straight_map():
    aligned = sm.align(sm.layout(nx.path_graph(9)), {0: (0, 0), 8: (0, 8)})
    assert aligned.coords[4] == pytest.approx([0, 4], abs=0.05)


def test_an_axis_that_the_reference_leaves_out_need_not_be_fixed():
    reference = np.column_stack((CORNERS[:, 0], np.full(5, np.nan)))
    assert np.corrcoef(sm.align(exact_map(2), reference).coords[:, 0], CORNERS[:, 0])[0, 1] > 0.9
