"""`sm.remove_overlaps`."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, pdist

import stressmap as sm
from stressmap.adjusting import overlaps
from stressmap.adjusting.overlaps import Overlap
from stressmap.adjusting.shapes import Shapes, _strips


def at(coords):
    return replace(
        sm.layout(sm.Problem.from_points(coords), coords.shape[1], "classical"), coords=coords
    )


def clearances(coords, sizes):
    a, b = np.triu_indices(len(coords), 1)
    if sizes.ndim == 1:
        return pdist(coords) - (sizes[a] + sizes[b]) / 2
    return (abs(coords[a] - coords[b]) - (sizes[a] + sizes[b]) / 2).max(axis=1)


@given(st.integers(0, 10**6), st.integers(2, 40), st.integers(1, 3), st.booleans(), st.floats(0, 3))
def test_nothing_overlaps_afterwards(seed, n, dim, boxes, spread):
    sizes = np.random.default_rng(seed).uniform(0, 2, (n, dim) if boxes else n)
    result = sm.remove_overlaps(at(np.round(spread * cloud(n, dim, seed))), sizes)
    assert clearances(result.coords, sizes).min() >= 0


@pytest.mark.parametrize("seed", range(2))
def test_discs_move_no_more_than_with_scipy(seed):
    start = cloud(12, 2, seed)
    sizes = np.full(12, 0.8)
    best = minimize(
        lambda x: ((x - start.ravel()) ** 2).sum(),
        start.ravel(),
        constraints={"type": "ineq", "fun": lambda x: clearances(x.reshape(-1, 2), sizes)},
    )
    assert ((sm.remove_overlaps(at(start), 0.8).coords - start) ** 2).sum() < 1.03 * best.fun


def test_boxes_take_the_short_way_and_bystanders_stay():
    start = np.array([[0, 0], [1, 0.4], [9, 9]])
    coords = sm.remove_overlaps(at(start), (4, 1)).coords
    assert_allclose(coords, [[0, -0.3], [1, 0.7], [9, 9]], atol=2e-3)
    assert_array_equal(coords[2], start[2])
    assert_array_equal(sm.remove_overlaps(at(start), 0.5).coords, start)


def test_the_cost_is_reported_and_pins_hold():
    before = sm.layout(nx.davis_southern_women_graph(), pinned={"E8": (0.1, 0.2)})
    after = sm.remove_overlaps(before, 0.9)
    assert after.energy == sm.energy(after.problem, after.coords)
    assert after.details["overlap_cost"] == after.stress - before.stress > 0
    assert after.to_dict()["E8"].tolist() == [0.1, 0.2] and pdist(after.coords).min() >= 0.9
    with pytest.warns(sm.Note, match="2 nodes still overlap"):
        sm.remove_overlaps(sm.layout(nx.path_graph(2), pinned=[(0, 0), (1, 0)]), 2)


def test_all_labels_are_drawn_clear_of_each_other():
    ax = sm.plot(sm.remove_overlaps(sm.layout(nx.Graph(nx.les_miserables_graph().edges))))
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == 77 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    pyplot.close("all")


def test_sizes_by_name_and_refusals():
    result = sm.layout(sm.Problem.from_edges([("a", "b")], attributes={"size": [1, 5]}))
    for sizes in ("size", {"b": 6}):
        assert pdist(sm.remove_overlaps(result, sizes).coords) == pytest.approx(3, rel=0.003)
    assert sm.remove_overlaps(sm.layout(nx.empty_graph(0))).coords.shape == (0, 2)
    for sizes, message in [
        ([1, -1], "'b' has size -1"),
        ([[1, 1, 1]] * 2, "2 sides"),
        ("r", "no attr"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            sm.remove_overlaps(result, sizes)


@given(
    seed=st.integers(0, 999),
    n=st.integers(2, 150),
    dim=st.integers(1, 3),
    are_round=st.booleans(),
    spread=st.sampled_from([0.1, 5, 30]),
)
def test_the_sweep_counts_each_overlap_once(seed, n, dim, are_round, spread):
    rng = np.random.default_rng(seed)
    points = spread * rng.random((n, dim))
    halves = rng.lognormal(-1, 1.2, (n, 1 if are_round else dim)) * np.ones((n, dim))
    first, second = np.triu_indices(n, 1)
    reaches = halves[first] + halves[second]
    if are_round:
        depths = reaches[:, 0] - pdist(points)
    else:
        depths = (reaches - np.abs(points[first] - points[second])).min(axis=1)
    found = Shapes(halves, are_round).overlaps(points, padding=1.0)
    assert found.total == pytest.approx((depths.clip(0) ** 2).sum())


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("are_round", [False, True])
def test_the_gradient_of_the_overlaps_is_that_of_finite_differences(dim, are_round):
    halves = np.random.default_rng(0).uniform(0.3, 1, (8, 1 if are_round else dim))
    term = Overlap(Shapes(halves * np.ones((8, dim)), are_round), unit=3, penalty=5)
    x = 3 * cloud(dim, 8)[None]
    steps = 1e-6 * np.eye(x.size).reshape(-1, *x.shape)

    def value(x):
        return term.evaluate(x, None, None)[0][0]

    expected = [(value(x + step) - value(x - step)) / 2e-6 for step in steps]
    assert_allclose(term.evaluate(x, None, None)[1].ravel(), expected, atol=1e-5)


def test_the_penalty_is_on_the_depth_in_the_maps_units():
    term = Overlap(Shapes(np.ones((2, 1)), are_round=True), unit=3, penalty=5)
    # Two discs of radius 3 lie 2 apart, and so overlap by 4.
    assert term.evaluate(np.array([[[0, 2.0]]]), None, None)[0] == pytest.approx(5 * 4**2, rel=0.01)


def test_the_stiffness_is_the_curvature_of_an_overlap_to_within_a_few_times():
    term = Overlap(Shapes(np.ones((2, 1)), are_round=True), unit=3, penalty=50)
    slopes = [term.evaluate(np.array([[[x, 3.0]]]), None, None)[1][0, 0, 0] for x in (0, 1)]
    assert 1 / 3 < term.stiffness[0] / (slopes[1] - slopes[0]) < 3


@pytest.mark.parametrize("unit", [1e-3, 1e3])
@pytest.mark.parametrize("shift", [-5000, 5000])
def test_in_the_sweep_a_node_lies_in_few_strips_and_a_strip_holds_few_nodes(unit, shift):
    column = np.column_stack((np.zeros(200), shift + np.arange(200)))
    halves = np.full((200, 2), 0.5)
    halves[0] = 0
    first, last = _strips(unit * column, unit * halves)
    assert (last - first).mean() < 1
    assert np.bincount(first).max() < 10


def test_nodes_that_lie_far_apart_still_get_strips_of_their_own():
    column = np.column_stack((np.zeros(200), 1e9 * np.arange(-100, 100)))
    first, _ = _strips(column, np.ones((200, 2)))
    assert np.bincount(first).max() < 10 and first.max() <= 200


def test_a_nodes_depth_is_its_deepest_overlap_as_a_share_of_the_distance_it_needs():
    points = np.array([(0.0, 0), (3, 0), (4, 0), (20, 0)])
    radii = np.array([[3.0], [1], [1], [1]]) * np.ones(2)
    assert_allclose(Shapes(radii, True).overlaps(points, 1.0).depths, [1 / 4, 1 / 2, 1 / 2, 0])


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("constraints", [(), (sm.Separation(0, 1, "y", 0),)])
def test_two_discs_share_the_move_in_any_units_and_at_any_place(unit, constraints):
    start = unit * np.array([(1000, 0), (1000, 1), (1009, 9)])
    result = replace(at(start), constraints=constraints)
    coords = sm.remove_overlaps(result, 3 * unit).coords / unit
    assert_allclose(coords, [(1000, -1), (1000, 2), (1009, 9)], atol=0.02)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_under_constraints_nodes_keep_their_order_in_any_units(unit):
    start = unit * np.arange(6.0)[:, None]
    result = replace(at(start), constraints=(sm.Separation(0, 5, "x", 0),))
    coords = sm.remove_overlaps(result, 2 * unit).coords / unit
    assert_allclose(np.diff(coords[:, 0]), 2, atol=0.02)


def test_the_search_ends_once_nothing_overlaps():
    reports = []
    sm.remove_overlaps(at(cloud(10, 2)), 1, progress=reports.append)
    assert 0 < reports[-2].fraction < 0.9


def test_nodes_that_just_touch_stay():
    start = np.array([(0.0, 0), (2, 0)])
    assert_array_equal(sm.remove_overlaps(at(start), 2).coords, start)


def test_boxes_without_a_height_never_overlap():
    start = np.array([(0.0, 0), (1, 0)])
    assert_array_equal(sm.remove_overlaps(at(start), (4, 0)).coords, start)


def test_a_mapping_gives_boxes_to_some_nodes():
    result = sm.remove_overlaps(at(cloud(2, 2)), {1: (4, 0)})
    assert result.sizes.tolist() == [[0, 0], [4, 0]]


def test_a_tuple_of_another_length_than_the_axes_has_a_diameter_for_each_node():
    assert sm.remove_overlaps(at(cloud(3, 2)), (1, 2, 3)).sizes.tolist() == [1, 2, 3]


def test_degree_gives_areas_in_proportion_unless_it_is_an_attribute():
    star = nx.star_graph(4)
    sizes = sm.remove_overlaps(sm.layout(star), "degree").sizes
    assert sizes / sizes[1] == pytest.approx([2, 1, 1, 1, 1])
    nx.set_node_attributes(star, 0.5, "degree")
    assert sm.remove_overlaps(sm.layout(star), "degree").sizes.tolist() == [0.5] * 5
    with pytest.raises(sm.InputError, match="no attr"):
        sm.remove_overlaps(at(cloud(3, 2)), "degree")


def test_too_many_nodes_are_refused(monkeypatch):
    monkeypatch.setattr(overlaps, "LARGEST", 2)
    with pytest.raises(sm.TooLargeError, match="up to 2 nodes, not 3"):
        sm.remove_overlaps(at(cloud(3, 2)), 1)


def test_after_a_stop_the_map_grows_until_its_nodes_just_fit():
    coords = sm.remove_overlaps(at(cloud(10, 2)), 1, progress=lambda _: False).coords
    assert 1 <= pdist(coords).min() < 1.01


def test_after_a_stop_pins_still_hold():
    start = cloud(10, 2)
    pins = np.full((10, 2), np.nan)
    pins[0] = start[0]
    with pytest.warns(sm.Note, match="still overlap, since pins hold them"):
        result = sm.remove_overlaps(replace(at(start), pins=pins), 1, progress=lambda _: False)
    assert_array_equal(result.coords[0], start[0])


def test_nodes_part_in_a_way_that_their_constraints_allow():
    level = sm.Separation(0, 1, "y", 0, exact=True)
    result = replace(at(np.array([(0, 0), (0.5, 0)])), constraints=(level,))
    assert_allclose(sm.remove_overlaps(result, (4, 4)).coords, [(-1.75, 0), (2.25, 0)], atol=0.02)


def test_groups_keep_their_margin():
    start = np.array([(0, 0), (0.1, 0), (1.2, 0), (1.3, 0)])
    result = replace(at(start), constraints=(sm.Groups([0, 0, 1, 1], margin=1),))
    coords = sm.remove_overlaps(result, 0.5).coords
    assert pdist(coords).min() >= 0.5
    assert cdist(coords[:2], coords[2:]).min() >= 1 - 1e-6


@pytest.mark.parametrize(("pin", "causes"), [(np.nan, "constraints"), (0, "constraints and pins")])
def test_a_note_says_what_keeps_nodes_overlapping(pin, causes):
    result = replace(
        at(np.array([[0.0], [1], [9]])),
        constraints=(sm.Separation(0, 1, "x", 1, exact=True),),
        pins=np.array([[pin], [np.nan], [np.nan]]),
    )
    with pytest.warns(sm.Note, match=f"2 nodes still overlap, since {causes} hold them"):
        coords = sm.remove_overlaps(result, 2).coords
    assert coords[1] - coords[0] == pytest.approx(1)
