"""The parts of a map that shows clusters, each against a plain computation on all pairs."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist, pdist, squareform

import stressmap as sm
from stressmap.clustering import nearest
from stressmap.clustering.components import (
    _least_variation,
    _principal_axes,
    affinities,
    components_of,
    is_like_noise,
    neighbour_count,
    rank_images,
)
from stressmap.clustering.energy import ClusterEnergy
from stressmap.clustering.repulsion import repulsion
from stressmap.clustering.terms import LANDMARKS, LandmarkStress, NearPairs, NeighbourEnergy
from stressmap.kernels.shared_neighbours import shared_neighbours
from stressmap.optimising.momentum import descend_with_momentum
from stressmap.optimising.terms import Springs
from stressmap.runtime.job import start_job


@pytest.fixture
def job():
    with start_job() as job:
        yield job


def all_pairs_repulsion(points):
    closeness = 1 / (1 + cdist(points.T, points.T) ** 2)
    pushes = ((points[:, :, None] - points[:, None]) * closeness**2).sum(axis=2)
    return closeness.sum(axis=1) - 1, pushes


@given(st.lists(st.integers(1, 150), min_size=1, max_size=4), st.integers(2, 3), st.integers(0, 9))
def test_the_exact_repulsion_is_the_sum_over_the_pairs_of_each_group(sizes, dim, seed):
    bounds = np.append(0, np.cumsum(sizes))
    points = 3 * cloud(dim, bounds[-1], seed)
    points = (points.round() * (seed > 0) if seed < 3 else points).astype(np.float32)
    with start_job() as job:
        found = repulsion(points, bounds, job, angle=0)
    expected = [all_pairs_repulsion(own) for own in np.split(points, bounds[1:-1], axis=1)]
    for ours, theirs in zip(found, zip(*expected, strict=True), strict=True):
        assert_allclose(ours, np.concatenate(theirs, axis=-1), rtol=1e-4, atol=1e-4)


def test_the_approximate_repulsion_gets_nearer_as_the_angle_shrinks(job):
    points = (cloud(2, 3000) + 15 * cloud(2, 30, seed=1).repeat(100, axis=1)).astype(np.float32)
    closeness, pushes = all_pairs_repulsion(points)
    errors = []
    for angle in 1.2, 0.4:
        found = repulsion(points, np.array([0, 3000]), job, angle=angle)
        errors.append(np.linalg.norm(found.pushes - pushes) / np.linalg.norm(pushes))
        assert found.closeness.sum() == pytest.approx(closeness.sum(), rel=0.02)
    assert 0.08 > errors[0] > 3 * errors[1] > 1e-4


def test_the_neighbour_energy_is_the_divergence_of_t_sne(job):
    from sklearn.manifold._t_sne import _kl_divergence

    weights = np.random.default_rng(0).random(50 * 49 // 2) ** 8
    weights /= 2 * weights.sum()
    points = 3 * cloud(50, 2)
    divergence, gradient = _kl_divergence(points.ravel(), weights, 1, 50, 2)
    near = NearPairs(csr_array(50 * squareform(weights)), np.array([0, 50]))
    term = NeighbourEnergy(near, exaggeration=1, exact=True)
    values, gradients = term.evaluate(points.T[None], np.ones(1, bool), job)
    assert values[0] == pytest.approx(25 * divergence, rel=1e-4)
    assert_allclose(gradients[0].T.ravel(), 25 * gradient, atol=1e-5)


def test_the_landmark_stress_is_the_mean_error_against_the_first_of_each_group(job):
    bounds = np.array([0, 5, 6, 4100])
    points, fixed = cloud(4100, 2), cloud(4100, 2, seed=1)
    targets = np.full((4100, LANDMARKS), -1, np.float32)
    expected = 0
    for own in np.split(np.arange(4100), bounds[1:-1]):
        drawn = cdist(points[own], fixed[own[:LANDMARKS]])
        targets[own, : drawn.shape[1]] = given = abs(cloud(*drawn.shape))
        expected += ((drawn - given) ** 2).mean(axis=1).sum()
    term = LandmarkStress(targets, bounds, fixed.T)
    assert term.values(points.T[None], job)[0] == pytest.approx(expected, rel=1e-5)


@given(st.integers(2, 30), st.integers(0, 99))
def test_shared_neighbours_are_entries_of_the_square(n, seed):
    dense = np.triu(np.maximum(cloud(n, n, seed), 0), 1)
    dense += dense.T
    matrix = csr_array(dense)
    found = shared_neighbours(matrix.indptr, matrix.indices, matrix.data)
    assert_allclose(found, (dense @ dense)[dense > 0])


def test_an_affinity_is_a_strength_times_a_squared_cosine(job):
    graph = nx.les_miserables_graph()
    graph.remove_node("Valjean")
    graph = graph.subgraph(max(nx.connected_components(graph), key=len))
    strengths = nx.to_numpy_array(graph)
    closed = strengths + np.diag(strengths.max(axis=1))
    expected = strengths * (1 - cdist(closed, closed, "cosine")) ** 2
    expected /= expected.sum(axis=1, keepdims=True)
    source = sm.Problem.from_graph(graph, strength="weight").objective.source
    found = affinities(source, np.random.default_rng(0), job)
    assert_allclose(found.toarray(), (expected + expected.T) / 2, atol=1e-12)


def test_a_dense_graph_keeps_only_its_strongest_affinities(job):
    source = sm.Problem.from_graph(nx.complete_graph(200)).objective.source
    assert affinities(source, np.random.default_rng(0), job).nnz <= 200 * 60


def test_the_number_of_neighbours():
    assert [neighbour_count(n) for n in (12, 100, 2500, 10**6)] == [3, 10, 20, 30]


@pytest.mark.parametrize("known", [1, 0.5, 0.05, None])
def test_near_pairs_are_the_nearest_known_ones(known, job):
    distances = distances_of(cloud(300))
    if known is None:
        problem = sm.Problem.from_points(cloud(300))
    else:
        is_unknown = squareform(np.random.default_rng(0).random(300 * 299 // 2) > known)
        distances[is_unknown] = np.nan
        problem = sm.Problem.from_distances(distances)
    limits = np.sort(np.nan_to_num(distances, nan=np.inf), axis=1)[:, 12:13]
    expected = (distances <= limits) & (distances > 0)
    found = nearest.near_pairs(problem.objective.source, 12, np.random.default_rng(0), job)
    assert np.array_equal(found.toarray(), expected | expected.T)


@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_cells_find_nearly_all_neighbours_among_far_fewer_pairs(metric, job, monkeypatch):
    monkeypatch.setattr(nearest, "CELL_SIZE", 16)
    monkeypatch.setattr(nearest, "MOST_COMPARED", 400)  # so that the centres are cut into cells too
    offered = []
    offer = nearest.Nearest.offer
    monkeypatch.setattr(
        nearest.Nearest, "offer", lambda *given: (offered.append(given[3].size), offer(*given))
    )
    points = cloud(8000, 6)
    source = sm.Problem.from_points(points, metric).objective.source
    found = nearest.nearest_items(source, 11, np.random.default_rng(0), job)
    distances = cdist(points[:300], points, metric)
    pairs = zip(distances.argsort(axis=1)[:, :11], found.items, strict=False)
    assert np.mean([np.isin(*pair) for pair in pairs]) > 0.99
    assert_allclose(found.distances[:300], np.take_along_axis(distances, found.items[:300], 1))
    assert (np.diff(np.sort(found.items)) > 0).all()
    assert sum(offered) < 0.25 * 8000**2


def test_rank_images_share_ties_and_leave_unknown_pairs():
    distances = np.array([[9.0, 2, -1], [2, 1, 5]])
    drawn = np.array([[10.0, 50, 7], [20, 40, 30]])
    assert rank_images(distances, drawn).tolist() == [[50, 25, 7], [25, 10, 40]]
    assert rank_images(np.full((2, 3), -1), drawn).tolist() == drawn.tolist()


def test_momentum_follows_a_term_that_changes_and_holds_what_is_not_free(job):
    def term_at(progress, _):
        return Springs(np.array([1.0, 100, 0.01]), rest=-5 if progress < 0.3 else 2)

    is_free = np.array([[True, True, True], [True, False, True]])
    found = descend_with_momentum(
        term_at, np.zeros((2, 3)), job, steps=300, stage="", is_free=is_free
    )
    assert_allclose(found, 2 * is_free, atol=1e-3)


def cluster_energy(points, clusters, job):
    problem = sm.Problem.from_points(points)
    return ClusterEnergy([problem], points[:, :2], clusters, np.random.default_rng(0), job)


def at_the_end(energy, coords, job):
    term = energy.at(1, coords.T, exact=True)
    values, gradients = term.evaluate(coords.T[None], np.ones(1, bool), job)
    return values[0], gradients[0]


def test_the_energy_of_clusters_has_no_unit_even_with_duplicates(job):
    points = cloud(20, 3)[[*range(20), 0, 0]]
    moved = points[:, :2] + 0.3 * cloud(22, 2, seed=1)
    value, gradient = at_the_end(cluster_energy(points, 0.5, job), moved, job)
    scaled = at_the_end(cluster_energy(64 * points + 500, 0.5, job), 64 * moved + 500, job)
    assert scaled[0] == pytest.approx(value, rel=1e-4)
    assert_allclose(64 * scaled[1], gradient, atol=1e-3)


def test_the_stiffness_of_clusters_falls_with_the_square_of_the_unit(job):
    usual, scaled = (
        cluster_energy(points, 0.5, job).at(0, points.T, exact=False).stiffness
        for points in (cloud(20, 2), 64 * cloud(20, 2))
    )
    assert_allclose(64**2 * scaled, usual)


def test_the_distances_count_by_the_odds_against_clusters(job):
    points, moved = cloud(20, 3), cloud(20, 2, seed=1)
    even, third, none = (
        at_the_end(cluster_energy(points, clusters, job), moved, job)[0]
        for clusters in (0.5, 0.75, 1)
    )
    assert even - none == pytest.approx(3 * (third - none), rel=1e-4) and even > none


def test_the_targets_lead_from_the_plain_map_to_the_order_of_the_input(job):
    points = cloud(20, 5)
    faint, usual = (cluster_energy(points, clusters, job) for clusters in (1e-6, 0.5))
    drawn = pdist(points[faint.rows, :2]) / faint.sizes[0]
    assert_allclose(squareform(faint.targets[:, :20], checks=False), drawn, atol=1e-4)
    targets = squareform(usual.targets[:, :20], checks=False)
    assert_allclose(targets[np.argsort(pdist(points[usual.rows]))], np.sort(drawn), atol=1e-4)


def test_a_component_of_few_distinct_items_keeps_its_shape(job):
    points = cloud(4, 2).repeat(5, axis=0)
    problem = sm.Problem.from_points(points)
    (found,) = components_of(problem, points, 1, np.random.default_rng(0), job)
    assert sorted(found.rows[0]) == [0, 5, 10, 15] and found.affinities.nnz == 0
    assert_allclose(found.sizes * found.targets[:, :4], distances_of(points[found.rows[0]]), 1e-5)


def test_the_principal_axes_are_the_standardised_principal_components():
    points = cloud(40, 2) * [3, 1] + 5
    scores = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0] * np.sqrt(40)
    assert_allclose(abs(_principal_axes(distances_of(points))), abs(scores), atol=1e-4)


@pytest.mark.parametrize("size", [1e-8, 1e8])
def test_the_least_variation_of_all_functions_is_the_spectral_gap(size):
    graph = nx.lollipop_graph(5, 4)
    found = _least_variation(nx.to_scipy_sparse_array(graph, dtype=float), [size * np.eye(9)])
    assert found == pytest.approx(nx.normalized_laplacian_spectrum(graph)[1])


@pytest.mark.parametrize(
    ("centres", "expected"),
    [(np.zeros((1, 10)), True), (6 * np.eye(2, 10), False), (6 * np.eye(10), False)],
    ids=["one cloud", "two", "more than the axes show"],
)
def test_only_a_cloud_with_one_peak_is_like_noise(centres, expected, job):
    points = cloud(200, 10) + centres[np.arange(200) % len(centres)]
    source = sm.Problem.from_points(points).objective.source
    near = affinities(source, np.random.default_rng(0), job)
    assert is_like_noise(near, cdist(points, points[:50]), is_graph=False) == expected


def test_items_at_one_point_are_like_noise():
    assert is_like_noise(csr_array(1 - np.eye(12)), np.zeros((12, 12)), is_graph=True)


def test_each_component_is_turned_back_onto_its_plain_map_and_resized(job):
    graph = nx.disjoint_union_all(map(nx.path_graph, (3, 4, 3)))
    plain = cloud(10, 2)
    problems = [sm.Problem.from_graph(graph)]
    energy = ClusterEnergy(problems, plain, 0.5, np.random.default_rng(0), job)
    moved = np.vstack((2 * plain[:3, ::-1], 5 - plain[3:7], 0.1 * plain[7:] + 3))
    assert_allclose(energy.in_plain_frame(moved.T, resize=True).T, plain)
    assert_allclose(pdist(energy.in_plain_frame(moved.T, resize=False).T[:3]), pdist(moved[:3]))


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_the_affinities_of_a_graph_have_no_unit(unit, job):
    def found(unit):
        problem = sm.Problem.from_edges(nx.complete_graph(4).edges, unit * np.arange(1, 7))
        return affinities(problem.objective.source, np.random.default_rng(0), job).toarray()

    assert_allclose(found(unit), found(1))


@pytest.mark.parametrize(
    "problem", [sm.Problem.from_points(cloud(700)), sm.Problem.from_distances(pdist(cloud(700)))]
)
def test_the_search_for_neighbours_uses_just_its_share_of_the_progress(problem):
    seen = []
    with start_job(threads=1, progress=lambda now: seen.append(now.fraction)) as job:
        nearest.nearest_items(problem.objective.source, 5, np.random.default_rng(0), job.part(0.25))
        assert seen[-1] == pytest.approx(0.25)
