"""Interval and ordinal scaling."""

import warnings

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, read
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist, squareform
from sklearn.isotonic import IsotonicRegression

import stressmap as sm
from stressmap.nonmetric.regression import Regression

KINDS = [("interval", "primary"), ("ordinal", "primary"), ("ordinal", "secondary")]


def projection(distances, drawn, weights, scaling, ties):
    """By non-negative least squares on the rays that span the allowed values."""
    if scaling == "interval":
        rays = np.column_stack((np.ones(len(drawn)), distances - distances.min()))
    elif ties == "secondary":
        rays = distances[:, None] >= np.unique(distances)
    else:
        rays = np.lexsort((drawn, distances)).argsort()[:, None] >= np.arange(len(drawn))
    roots = np.sqrt(weights)
    return rays @ nnls(roots[:, None] * rays, roots * drawn, maxiter=10_000)[0]


def kruskal(distances, coords, scaling="ordinal", ties="primary"):
    drawn = pdist(coords)
    fitted = projection(distances, drawn, np.ones(len(drawn)), scaling, ties)
    return np.sqrt(((drawn - fitted) ** 2).sum() / (drawn**2).sum())


@pytest.mark.parametrize(("scaling", "ties"), KINDS)
@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(1, 30), st.floats(-2, 2))
def test_the_regression_is_the_projection(scaling, ties, seed, pairs, levels, trend):
    rng = np.random.default_rng(seed)
    distances = np.sort(rng.integers(1, levels + 1, pairs)) / levels
    drawn = abs(rng.random((3, pairs)) + trend * distances)
    weights = rng.uniform(0.1, 3, pairs)
    expected = [projection(distances, row, weights, scaling, ties) for row in drawn]
    assert_allclose(Regression(distances, weights, scaling, ties).fit(drawn), expected, atol=1e-9)


@pytest.mark.parametrize(("scaling", "ties"), KINDS)
def test_stress_is_kruskals_and_no_small_move_lowers_it(scaling, ties):
    distances = np.round(pdist(cloud(14)), 0) + 1
    result = sm.layout(sm.Problem.from_distances(distances), scaling=scaling, ties=ties)
    stress = kruskal(distances, result.coords, scaling, ties)
    assert result.stress == pytest.approx(stress, rel=1e-6)
    assert sm.diagnose(result).stress1 == pytest.approx(stress)
    assert result.energy == sm.energy(result.problem, result.coords) == min(result.runs)
    for seed in range(10):
        assert kruskal(distances, result.coords + 1e-3 * cloud(14, 2, seed), scaling, ties) > stress


def test_each_freedom_lowers_the_stress():
    problem = sm.Problem.from_distances(np.round(pdist(cloud(20)), 0) + 1)
    order = [
        ("ratio", "primary"),
        ("interval", "primary"),
        ("ordinal", "secondary"),
        ("ordinal", "primary"),
    ]
    stresses = [sm.layout(problem, scaling=scaling, ties=ties).stress for scaling, ties in order]
    assert (np.diff(stresses) < 0).all()


@pytest.mark.parametrize(
    ("scaling", "warp"), [("ordinal", np.log1p), ("ordinal", np.exp), ("interval", lambda d: d + 9)]
)
def test_a_warped_map_is_recovered(scaling, warp):
    truth = cloud(40, 2)
    result = sm.layout(sm.Problem.from_distances(warp(pdist(truth))), scaling=scaling)
    assert result.stress < 1e-3
    assert procrustes(truth, result.coords)[2] < 1e-3


def test_many_items_agree_with_scikit_learns_regression():
    points = cloud(300, 4)
    result = sm.layout(sm.Problem.from_points(points), scaling="ordinal")
    drawn = pdist(result.coords)
    fitted = IsotonicRegression().fit_transform(pdist(points), drawn)
    assert result.stress == pytest.approx(np.linalg.norm(drawn - fitted) / np.linalg.norm(drawn))
    metric = sm.layout(result.problem, scaling="ratio")
    assert result.stress < sm.score(metric.problem, metric, scaling="ordinal", rescale=True).stress


def test_random_starts_find_lower_minima_than_the_metric_start():
    problem = sm.Problem.from_distances(np.random.default_rng(0).uniform(1, 2, 66))
    from_metric_alone = sm.layout(problem, method="auto+lbfgs", scaling="ordinal")
    assert sm.layout(problem, scaling="ordinal").stress < 0.99 * from_metric_alone.stress


def test_separate_clusters_are_not_collapsed():
    points = cloud(24, 6) + 12 * np.eye(6)[np.arange(24) % 3]
    with pytest.warns(sm.Note, match="collapsed"):
        result = sm.layout(sm.Problem.from_points(points), scaling="ordinal")
    assert pdist(result.coords[::3]).mean() > 0.3 * pdist(points[::3]).mean()


@pytest.mark.filterwarnings("ignore:the items fall into:stressmap.Note")
@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
def test_weights_gaps_components_and_restarts(scaling, weighting):
    distances = np.full((21, 21), np.nan)
    distances[:10, :10] = distances[10:20, 10:20] = distances_of(cloud(10))
    distances[[0, 1, 10, 11], [1, 0, 11, 10]] = np.nan
    problem = sm.Problem.from_distances(distances, weighting=weighting)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.Note)
        whole = sm.layout(problem, scaling=scaling, restarts=2)
        part = sm.Problem.from_distances(distances[:10, :10], weighting=weighting)
        alone = sm.layout(part, scaling=scaling, restarts=2, threads=1)
    assert whole.energy == pytest.approx(2 * alone.energy)
    assert whole.energy < sm.layout(problem).energy


@pytest.mark.filterwarnings("ignore:.*too few for non-metric:stressmap.Note")
@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
@pytest.mark.parametrize("matrix", [np.zeros((n, n)) for n in (0, 1, 2, 4)] + [[3.0], [1.0] * 6])
def test_trivial_inputs(scaling, matrix):
    result = sm.layout(sm.Problem.from_distances(matrix), dim=3, scaling=scaling)
    assert np.isfinite(result.coords).all() and result.stress < 1e-4


@pytest.mark.parametrize("unit", [1e-10, 1e22])
def test_units_do_not_matter(unit):
    distances = pdist(cloud(15))
    first, second = (
        sm.layout(sm.Problem.from_distances(k * distances), scaling="ordinal") for k in (1, unit)
    )
    assert_allclose(second.coords / unit, first.coords, atol=1e-3)


def test_pins_and_a_start_are_kept():
    problem = sm.Problem.from_distances(squareform(pdist(cloud(20)) ** 0.5))
    first = sm.layout(problem, scaling="ordinal")
    turned = first.coords[:, ::-1] + 5
    assert_allclose(sm.layout(problem, scaling="ordinal", init=turned).coords, turned, atol=0.01)
    pinned = sm.layout(problem, scaling="ordinal", pinned={0: (1, 2), 1: (3, np.nan)})
    assert pinned.coords[0].tolist() == [1, 2] and pinned.coords[1, 0] == 3
    assert pinned.stress < 1.2 * first.stress


@pytest.mark.parametrize("seed", range(4))
def test_a_good_start_is_kept_among_many_minima(seed):
    problem = sm.Problem.from_distances(np.random.default_rng(seed).lognormal(0, 1, 66))
    first = sm.layout(problem, scaling="ordinal")
    again = sm.layout(problem, scaling="ordinal", init=first)
    assert_allclose(again.coords, first.coords, atol=0.01)


def test_refusals():
    with pytest.raises(sm.InputError, match="'ratio', 'interval', 'ordinal'"):
        sm.layout(nx.path_graph(3), scaling="rank")
    with pytest.raises(sm.InputError, match="'primary', 'secondary'"):
        sm.layout(nx.path_graph(3), scaling="ordinal", ties="weak")
    with pytest.raises(sm.InputError, match="needs ratio scaling"):
        sm.certify(sm.layout(nx.path_graph(3), scaling="interval"))


@pytest.mark.parametrize("seed", range(3))
def test_published_ordinations(shared, seed):
    """vegan's metaMDS gives 0.118319 on the dune meadows. Ekman's is only what stressmap gives."""
    ekman = read(shared / "files/ekman-similarities.csv", "similarities")
    dune = read(shared / "files/dune-species.csv", metric="braycurtis")
    assert sm.diagnose(sm.layout(ekman, scaling="ordinal", seed=seed)).stress1 <= 0.0232
    assert sm.diagnose(sm.layout(dune, scaling="ordinal", seed=seed)).stress1 <= 0.1184
