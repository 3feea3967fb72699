"""Matrices and tables whose numbers break layout tools."""

import numpy as np
import pytest
from helpers import cloud, distances_of, plain_energy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap.runtime import memory

from_distances = sm.Problem.from_distances
from_points = sm.Problem.from_points


def gain_left(objective, coords):
    """The share of the objective that a general-purpose optimiser can still remove."""
    fit = minimize(lambda flat: objective(flat.reshape(coords.shape)), coords.ravel())
    return 1 - fit.fun / objective(coords)


@pytest.mark.parametrize("n", [12, 300])
@pytest.mark.parametrize("gap", [0, 1e-16])
def test_duplicates_share_a_position(method, weighting, n, gap):
    points = cloud(n, 3)
    points[0] = (0, 1, 1)
    points[5] = (gap, 1, 1)
    for build, data in ((from_points, points), (from_distances, distances_of(points))):
        result = sm.layout(build(data, weighting=weighting), method=method)
        allowed = 0.1 if weighting == "absolute" else 0
        assert np.linalg.norm(result.coords[0] - result.coords[5]) <= allowed
        exact = distances_of(points.round(15))
        assert result.energy == pytest.approx(plain_energy(exact, result.coords, weighting))


@pytest.mark.parametrize("agree", [True, False])
@pytest.mark.parametrize("weighting", ["relative", "sammon"])
def test_merged_duplicates_count_as_all_of_their_nodes(converging, weighting, agree):
    copies = np.array([0, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6])
    matrix = distances_of(cloud(7)[copies])
    if not agree:
        matrix *= squareform(np.random.default_rng(0).uniform(0.6, 1.6, 55))
    result = sm.layout(from_distances(matrix, weighting=weighting), method=converging)
    distinct = result.coords[np.unique(copies, return_index=True)[1]]
    assert gain_left(lambda x: plain_energy(matrix, x[copies], weighting), distinct) < 1e-6


def test_with_absolute_weights_a_zero_is_an_ordinary_pair(converging):
    matrix = np.array([[0, 0, 1], [0, 0, 4], [1, 4, 0]])
    assert sm.layout(from_distances(matrix), method=converging).energy == pytest.approx(3)


@pytest.mark.parametrize("n", [15, 120, 400])
def test_missing_pairs_are_left_out(method, n):
    points = cloud(n, 2)
    matrix = distances_of(points)
    matrix[squareform(np.random.default_rng(0).random(n * (n - 1) // 2) < 0.2)] = np.nan
    result = sm.layout(from_distances(matrix), method=method)
    assert result.energy == pytest.approx(plain_energy(matrix, result.coords, "absolute"), abs=1e-9)
    error = np.linalg.norm(pdist(result.coords) - pdist(points)) / np.linalg.norm(pdist(points))
    assert error < {"classical": 0.2, "sgd": 0.01}.get(method, 1e-5)


def test_a_map_from_near_neighbours_alone():
    points = np.random.default_rng(0).random((800, 2))
    matrix = distances_of(points)
    problem = from_distances(np.where(matrix < 0.1, matrix, np.nan))
    for method, error in (("classical", 0.03), ("auto", 1e-4)):
        drawn = pdist(sm.layout(problem, method=method).coords)
        assert np.linalg.norm(drawn - pdist(points)) < error * np.linalg.norm(drawn)


def test_one_missing_side_takes_the_other(method):
    matrix = distances_of(cloud(9))
    lower = np.where(np.tri(9, k=-1), matrix, np.nan)
    expected = sm.layout(from_distances(matrix), method=method).coords
    for half in (lower, lower.T, np.ma.masked_invalid(lower)):
        assert_array_equal(sm.layout(from_distances(half), method=method).coords, expected)


def test_groups_without_distances_between_them_are_components(method):
    matrix = np.full((9, 9), np.nan)
    matrix[:4, :4] = matrix[4:8, 4:8] = distances_of(cloud(4, 2))
    with pytest.warns(sm.Note, match="3 groups"):
        result = sm.layout(from_distances(matrix), method=method)
    assert result.problem.components == 3
    assert result.stress < 0.05 and pdist(result.coords).min() > 0.1


@pytest.mark.parametrize("value", [-0.5, np.inf, -np.inf])
def test_a_bad_distance_names_its_cell(value):
    matrix = distances_of(cloud(4))
    matrix[2, 1] = value
    with pytest.raises(sm.InputError, match="row 'c', column 'b'"):
        from_distances(matrix, labels=list("abcd"))


def test_negative_rounding_noise_is_zero(method):
    matrix = np.array([[-1e-17, -1e-17, 1], [-1e-17, 0, 1], [1, 1, 0]])
    result = sm.layout(from_distances(matrix, weighting="relative"), method=method)
    assert_allclose(pdist(result.coords), [0, 1, 1])


@pytest.mark.parametrize("n", [4, 25, 100, 300])
def test_units_do_not_matter(method, weighting, n):
    for build, data in ((from_points, cloud(n)), (from_distances, distances_of(cloud(n)))):
        plain = sm.layout(build(data, weighting=weighting), method=method)
        for factor in 1e-10, 1e22:
            scaled = sm.layout(build(factor * data, weighting=weighting), method=method)
            assert scaled.stress == pytest.approx(plain.stress, rel=1e-7)
            assert_allclose(scaled.coords / factor, plain.coords, atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*so far from the other items:stressmap.Note")
@pytest.mark.parametrize("n", [13, 300])
def test_twelve_orders_of_magnitude(method, weighting, n):
    radii = np.geomspace(1e-6, 1e6, n)
    angles = 2.4 * np.arange(n)
    matrix = distances_of(radii[:, None] * np.column_stack((np.cos(angles), np.sin(angles))))
    result = sm.layout(from_distances(matrix, weighting=weighting), method=method)
    assert result.stress < 0.02
    ratios = pdist(result.coords) / squareform(matrix)
    # Absolute weights hardly count the short distances, so only a converged fit restores them.
    if (method, weighting) != ("sgd", "absolute"):
        assert ratios.min() > 0.8 and ratios.max() < 1.2


@pytest.mark.parametrize("n", [5, 100])
def test_an_all_zero_matrix(method, weighting, n):
    for build in (from_distances, from_points):
        result = sm.layout(build(np.zeros((n, n)), weighting=weighting), method=method)
        assert not result.coords.any() and result.stress == result.energy == 0


def test_float32_rounding_is_not_asymmetry():
    matrix = distances_of(cloud(30)).astype(np.float32)
    matrix[3, 7] = np.nextafter(matrix[3, 7], np.float32(99))
    assert from_distances(matrix).notes == ()


def test_true_asymmetry_is_averaged_with_a_note():
    with pytest.warns(sm.Note, match="largest difference is 2, in row 0, column 1") as caught:
        problem = from_distances([[0, 1], [3, 0]])
    assert len(caught) == 1 and caught[0].filename == __file__
    assert pdist(sm.layout(problem).coords)[0] == 2


def test_similarities_are_recognised():
    with pytest.raises(sm.InputError, match=r"looks like similarities.*1 - s"):
        from_distances(np.corrcoef(cloud(6)))


def test_unusual_arrays_are_accepted_and_never_changed(method, tmp_path):
    matrix = np.round(10 * distances_of(cloud(70)))
    np.save(tmp_path / "matrix.npy", matrix)
    frozen = matrix.copy()
    frozen.flags.writeable = False
    mapped = np.load(tmp_path / "matrix.npy", mmap_mode="r")
    forms = [
        frozen,
        np.asfortranarray(matrix),
        matrix.astype(np.uint8),
        matrix.astype(">i4"),
        mapped,
    ]
    for build in (from_distances, from_points):
        expected = sm.layout(build(matrix.copy()), method=method).coords
        for form in [*forms, matrix.copy()]:
            assert_array_equal(sm.layout(build(form), method=method).coords, expected)
            assert_array_equal(form, matrix)


@pytest.mark.parametrize("needy", ["sgd", "lbfgs", "sparse+lbfgs"])
def test_half_a_million_nodes_are_refused_before_any_work(needy, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 64 * 10**9)
    chain = np.arange(499_999)[:, None] + [0, 1]
    for problem, size in (
        (sm.Problem.from_edges(chain), "125.0 GB"),
        (from_points(chain, weighting="relative"), "250.0 GB"),
    ):
        reports = []
        with pytest.raises(sm.InputError, match=f'{size}.*method="sparse"'):
            sm.layout(problem, method=needy, progress=reports.append)
        assert not reports


@pytest.mark.parametrize("frugal", [sm.methods.SparseSGD(level="fast"), "classical"])
def test_methods_without_all_pairs_work_at_that_size(frugal):
    result = sm.layout(from_points(cloud(500_000, 2)), method=frugal)
    assert result.estimated and result.stress < 1e-6


@pytest.mark.parametrize("n", [10, 30])
def test_weights_lead_to_the_weighted_minimum(converging, weighting, n):
    rng = np.random.default_rng(0)
    matrix = distances_of(cloud(n))
    pairs = squareform(rng.uniform(0, 1e9, n * (n - 1) // 2))
    nodes = rng.uniform(0.1, 9, n)
    problem = from_distances(matrix, pairs, weighting=weighting, node_weights=nodes)
    coords = sm.layout(problem, method=converging).coords
    assert (
        gain_left(lambda x: plain_energy(matrix, x, weighting, pairs, nodes) / 1e9, coords) < 1e-6
    )


@pytest.mark.parametrize("n", [30, 300])
def test_sgd_alone_honours_weights(weighting, n):
    rng = np.random.default_rng(0)
    matrix = distances_of(cloud(n))
    pairs = squareform(rng.lognormal(size=n * (n - 1) // 2))
    nodes = rng.lognormal(size=n)
    problem = from_distances(matrix, pairs, weighting=weighting, node_weights=nodes)
    polished = sm.layout(problem, method="sgd+lbfgs")
    assert sm.layout(problem, method="sgd").energy < 1.02 * polished.energy


def test_a_node_of_weight_zero_is_placed_but_moves_nothing():
    points = cloud(12, 3)
    with_it = sm.layout(from_points(points, node_weights=[1] * 11 + [0])).coords
    assert_allclose(
        pdist(with_it[:11]), pdist(sm.layout(from_points(points[:11])).coords), atol=1e-3
    )
    drawn = distances_of(with_it)[11]
    true = distances_of(points)[11]
    assert np.corrcoef(drawn, true)[0, 1] > 0.9
