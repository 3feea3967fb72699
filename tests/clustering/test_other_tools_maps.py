"""`from_coords`, and how many neighbours a map keeps."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from sklearn.manifold import trustworthiness

import stressmap as sm
from stressmap.clustering.trust import kept_neighbours
from stressmap.runtime.job import start_job


def diagnosis_of(data, coords):
    return sm.diagnose(sm.from_coords(data, coords))


@given(st.integers(21, 300), st.integers(0, 99))
def test_trustworthiness_is_that_of_scikit_learn(n, seed):
    points = cloud(n, 5, seed)
    found = diagnosis_of(sm.Problem.from_points(points), 7 * points[:, :2])
    assert found.trustworthiness == pytest.approx(
        trustworthiness(points, points[:, :2], n_neighbors=10)
    )
    true, shown = (KDTree(own).query(own, 11)[1][:, 1:] for own in (points, points[:, :2]))
    assert found.kept_neighbours == pytest.approx(np.mean(list(map(np.isin, true, shown))))


def test_ties_give_the_mean_over_their_orders():
    graph = nx.Graph(nx.karate_club_graph().edges)
    coords = cloud(34, 2)
    distances = sm.Problem.from_graph(graph).distances()
    orders = [
        trustworthiness(
            distances + 0.01 * abs(cloud(34, 34, seed)),
            coords,
            n_neighbors=10,
            metric="precomputed",
        )
        for seed in range(200)
    ]
    assert diagnosis_of(graph, coords).trustworthiness == pytest.approx(np.mean(orders), abs=0.003)
    assert diagnosis_of(nx.complete_graph(34), coords).kept_neighbours == 1


def test_pairs_without_a_distance_do_not_count():
    points = cloud(200, 2)
    distances = distances_of(points)
    distances[:50, 50:] = distances[50:, :50] = np.nan
    distances[60:90, 100:] = distances[100:, 60:90] = np.nan
    found = diagnosis_of(sm.Problem.from_distances(distances), points)
    assert (found.trustworthiness, found.kept_neighbours) == (1, 1)
    assert np.isnan(diagnosis_of(nx.path_graph(2), cloud(2, 2)).trustworthiness)


def test_a_sample_of_a_large_table_is_near_the_value_for_fewer_rows():
    points = cloud(12_000, 4)
    with start_job() as job:
        problem = sm.Problem.from_points(points)
        found = kept_neighbours(problem, points[:, :2], job, rows=300)
    expected = trustworthiness(points[:3000], points[:3000, :2], n_neighbors=10)
    assert found.trustworthiness == pytest.approx(expected, abs=0.025)


def test_coordinates_are_kept_copied_and_matched_by_label(tmp_path):
    graph = nx.relabel_nodes(nx.path_graph(3), dict(enumerate("abc")))
    coords = np.array([[0.0, 0], [2, 0], [4, 0]])
    (tmp_path / "map.csv").write_text("label,x,y\nc,4,0\na,0,0\nb,2,0\n")
    for given_as in coords, {"c": (4, 0), "a": (0, 0), "b": (2, 0)}, tmp_path / "map.csv":
        result = sm.from_coords(graph, given_as)
        assert np.array_equal(result.coords, coords)
        assert not np.shares_memory(result.coords, coords)
        assert (result.stress, result.method) == (pytest.approx(1), "given")
    assert_allclose(sm.from_coords(graph, coords, rescale=True).coords, coords / 2)
    assert sm.from_coords(graph, [0, 1, 3], scaling="ordinal").stress < 1e-9
    with pytest.raises(sm.InputError, match=r"shape \(3, dim\)"):
        sm.from_coords(graph, coords[:2])


@pytest.mark.parametrize("scaling", ["ratio", "ordinal"])
def test_a_map_of_distances_in_other_units_gets_new_items_by_their_distances(scaling):
    points = cloud(210, 2)
    problem = sm.Problem.from_points(points[:200])
    theirs = sm.from_coords(problem, 50 * points[:200] + 7, scaling=scaling)
    assert_allclose(sm.place(theirs, points[200:]), 50 * points[200:] + 7, atol=0.5)


def test_a_map_of_neighbours_gets_new_items_among_them():
    classes = np.arange(330) % 6
    points = cloud(330, 20) + 8 * np.eye(20)[classes]
    corners = 30 * np.column_stack(np.divmod(classes, 3)) + cloud(330, 2)
    placed = sm.place(
        sm.from_coords(sm.Problem.from_points(points[:300]), corners[:300]), points[300:]
    )
    assert np.linalg.norm(placed - corners[300:], axis=1).max() < 6


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_a_map_does_not_change_its_neighbours(unit):
    points = cloud(30, 2) - cloud(30, 2)[0]
    with start_job() as job:
        assert kept_neighbours(sm.Problem.from_points(points), unit * points, job, rows=30) == (
            1,
            1,
        )


@pytest.mark.filterwarnings("ignore::stressmap.Note")
def test_an_item_with_one_known_distance_has_no_neighbours_to_keep():
    points = cloud(8, 2)
    distances = distances_of(points)
    distances[0, 2:] = distances[2:, 0] = np.nan
    found = diagnosis_of(sm.Problem.from_distances(distances), points)
    assert (found.trustworthiness, found.kept_neighbours) == (1, 1)
