"""A note says when the shared labels do not fix which way an aligned map faces."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from scipy.linalg import orthogonal_procrustes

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


@pytest.mark.parametrize("scale", [False, True])
def test_the_motion_is_scipys_procrustes(scale):
    result = exact_map(2)
    reference = 3 * cloud(5, 2) + 40
    centred = result.coords - result.coords.mean(axis=0)
    turn, gain = orthogonal_procrustes(centred, reference - reference.mean(axis=0))
    size = gain / (centred**2).sum() if scale else 1
    aligned = sm.align(result, reference, scale=scale)
    assert aligned.coords == pytest.approx(size * centred @ turn + reference.mean(axis=0))
    assert aligned.energy == pytest.approx(sm.energy(result.problem, aligned.coords))


def test_a_map_far_from_the_origin_is_as_well_fixed():
    result = exact_map(2)
    far = replace(result, coords=result.coords + 1e6)
    assert sm.align(far, result).coords == pytest.approx(result.coords, abs=1e-6)


def test_a_huge_straight_map_does_not_overflow():
    line = np.array([(0, 0), (1e110, 0), (2e110, 0)])
    result = replace(sm.layout(nx.path_graph(3)), coords=line)
    assert sm.align(result, -line).coords / 1e110 == pytest.approx(-line / 1e110)


def test_a_constraint_that_fixes_the_turn_of_one_component_is_dropped():
    result = sm.layout(nx.Graph([(0, 1), (2, 3)]))
    result = replace(result, constraints=(sm.Separation(0, 1, "x", 0),))
    with pytest.warns(sm.Note, match="none of the constraints"):
        assert sm.align(result, cloud(4, 2)).constraints == ()


def test_an_empty_map_stays_empty():
    assert sm.align(sm.layout(nx.empty_graph(0)), {}).coords.shape == (0, 2)


def test_a_single_node_needs_no_size():
    aligned = sm.align(sm.layout(nx.empty_graph(1)), {0: (3, 4)}, scale=True)
    assert aligned.coords.tolist() == [[3, 4]]


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        (np.full((3, 2), np.nan), "no position to align with"),
        ({0: (1, 1)}, "no size to take"),
        ({0: (1, 1), 2: (1, 1)}, "no size to take"),
        ({0: (1, 1), 1: (2, 2)}, "no size to take"),
    ],
)
def test_a_reference_without_a_place_or_a_size_is_refused(reference, message):
    result = replace(sm.layout(nx.path_graph(3)), coords=np.array([(1.0, 2), (1, 2), (5, 2)]))
    with pytest.raises(sm.InputError, match=message):
        sm.align(result, reference, scale=True)


def test_a_straight_map_takes_its_size_along_one_axis():
    result = replace(sm.layout(nx.path_graph(3)), coords=np.array([(0.0, 0), (1, 0), (2, 0)]))
    aligned = sm.align(result, {0: (0, 0), 2: (0, 8)}, scale=True)
    assert aligned.coords[1] == pytest.approx([0, 4])


@pytest.mark.parametrize(("scale", "count"), [(False, 1), (True, 0)])
def test_only_constraints_that_the_motion_cannot_break_are_kept(scale, count):
    constraints = sm.Groups([0, 0, 1, 1, 1]), sm.Separation(0, 1, "x", 1)
    result = replace(exact_map(2), constraints=constraints)
    with pytest.warns(sm.Note, match="none of the constraints that moving it can break"):
        assert sm.align(result, cloud(5, 2), scale=scale).constraints == constraints[:count]
