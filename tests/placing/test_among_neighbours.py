"""New items on maps that show clusters, and the choice of a rule on another tool's map."""

from dataclasses import replace
from importlib import import_module

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of
from numpy.testing import assert_allclose, assert_array_equal

import stressmap as sm

# Ten items around each of three centres.
CENTRES = np.array([(100.0, 50), (130, 50), (100, 90)])
CLASSES = np.arange(30) // 10
COORDS = CENTRES[CLASSES] + cloud(30, 2)
POINTS = 8 * np.eye(20)[CLASSES] + cloud(30, 20)


def cluster_map(coords=COORDS, points=POINTS):
    result = sm.layout(sm.Problem.from_points(points), method="classical")
    return replace(result, coords=coords, clusters=0.5)


def place_by(distances, result):
    return sm.place(result, {"new": distances}, kind="distances")[0]


@pytest.mark.parametrize(
    ("distances", "joined"),
    [
        pytest.param({0: 1, 10: 1, 11: 1, 12: 1, 20: 1}, 1, id="most neighbours"),
        pytest.param({0: 3, 1: 4, 10: 2, 20: 1}, 2, id="the nearest votes most strongly"),
        pytest.param({0: ">1", 1: ">1", 10: 9}, 1, id="a lower bound has no vote"),
        pytest.param({0: "<1", 10: 9}, 0, id="an upper bound has one"),
    ],
)
def test_an_item_joins_one_cluster_and_does_not_land_in_a_gap(distances, joined):
    assert np.linalg.norm(place_by(distances, cluster_map()) - CENTRES[joined]) < 3


def test_an_item_with_one_neighbour_goes_to_it():
    assert_allclose(place_by({17: 5}, cluster_map()), COORDS[17])


def test_an_item_goes_between_equally_near_neighbours_that_lie_together():
    coords = COORDS.copy()
    coords[:2] = (100, 49.9), (100, 50.1)
    assert_allclose(place_by({0: 1, 1: 1}, cluster_map(coords)), (100, 50), atol=1e-4)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
@pytest.mark.parametrize("coords", [COORDS, COORDS * (1, 0)], ids=["flat", "straight"])
def test_units_do_not_matter(unit, coords):
    new = POINTS[::7] + cloud(5, 20, seed=1)
    scaled = cluster_map(unit * coords, unit * POINTS)
    assert_allclose(sm.place(scaled, unit * new) / unit, sm.place(cluster_map(coords), new))


def test_a_map_of_a_few_items_takes_new_ones_or_none():
    result = cluster_map(COORDS[:4], POINTS[:4])
    assert_allclose(place_by({2: 1}, result), COORDS[2])
    assert sm.place(result, []).shape == (0, 2)


def test_new_items_stay_near_their_clusters():
    placed = sm.place(cluster_map(), POINTS + cloud(30, 20, seed=1))
    assert np.linalg.norm(placed - CENTRES[CLASSES], axis=1).max() < 2.5


def test_a_duplicate_goes_onto_its_twin():
    assert_array_equal(sm.place(cluster_map(), POINTS), COORDS)


def test_a_row_is_compared_with_all_items_of_a_large_map(monkeypatch):
    monkeypatch.setattr(import_module("stressmap.placing.newcomers"), "LANDMARKS", 5)
    assert_array_equal(sm.place(cluster_map(), POINTS), COORDS)


def test_a_map_at_one_point_gets_its_new_items_there():
    assert_allclose(place_by({0: 1, 20: 2}, cluster_map(np.ones((30, 2)))), (1, 1))


def test_the_item_without_a_distance_is_named():
    with pytest.raises(sm.InputError, match="'lost' has no distance"):
        sm.place(cluster_map(), {"near": {0: 1}, "lost": {0: None}}, kind="distances")


@pytest.mark.parametrize(("clusters", "count"), [(0, 9000), (0.5, 600)])
def test_progress_rises_in_steps_to_the_end(clusters, count):
    result = replace(cluster_map(), clusters=clusters)
    reports = []
    sm.place(result, cloud(count, 20), threads=1, progress=reports.append)
    steps = np.diff([0] + [report.fraction for report in reports])
    assert 0 <= steps.min() <= steps.max() < 0.5


@pytest.mark.parametrize("unit", [0.02, 50])
@pytest.mark.parametrize("scaling", ["ratio", "interval"])
def test_another_tools_map_of_distances_gets_items_by_their_distances(scaling, unit):
    old, new = cloud(20, 2), 2 * cloud(4, 2, seed=1) / 3
    theirs = sm.from_coords(sm.Problem.from_points(old), unit * old + 7, scaling=scaling)
    assert_allclose((sm.place(theirs, new) - 7) / unit, new, atol=0.02)


@pytest.mark.parametrize("loners", [0, 2])
def test_another_tools_map_of_clusters_gets_items_among_their_neighbours(loners):
    distances = np.pad(distances_of(POINTS), (loners, 0), constant_values=np.nan)
    np.fill_diagonal(distances, 0)
    coords = np.pad(COORDS, ((loners, 0), (0, 0)))
    theirs = sm.from_coords(sm.Problem.from_distances(distances), coords)
    assert_allclose(place_by({17: 5}, theirs), coords[17])


@pytest.mark.parametrize("end", [(10, 0), (-10, 0), (0, -10), (-6, 8), (10,), (-10,)])
def test_another_tools_map_of_two_items_goes_by_distances(end):
    theirs = sm.from_coords(nx.path_graph(2), [np.zeros(len(end)), end])
    assert_allclose(place_by({0: 2, 1: 1}, theirs) / 2, end, atol=0.01)


def test_another_tools_map_of_equal_items_goes_by_distances():
    theirs = sm.from_coords(sm.Problem.from_points(np.ones((4, 2))), np.zeros((4, 2)))
    assert np.linalg.norm(sm.place(theirs, [[4, 5]])) == pytest.approx(5)
