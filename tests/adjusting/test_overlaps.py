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
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.adjusting.shapes import Shapes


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


@pytest.mark.parametrize("seed", range(3))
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
