"""Interval and ordinal scaling of inputs whose pairs are too many to list, or to store."""

import networkx as nx
import numpy as np
import pytest
from generators import species_counts
from helpers import POWERS, cloud, prepared_task
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import isotonic_regression, nnls
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap.nonmetric.bins import Bins
from stressmap.nonmetric.kernels import isotonic_misfit, radix_sort
from stressmap.nonmetric.sampled import sampled_energy
from stressmap.nonmetric.terms import BinnedStress, Fit, listed_stress
from stressmap.runtime.job import start_job

KINDS = [("interval", "primary"), ("ordinal", "primary"), ("ordinal", "secondary")]


def regression(distances, drawn, weights, scaling, ties):
    if scaling == "interval":
        rays = np.column_stack((np.ones(len(drawn)), distances - distances.min()))
        return rays @ nnls(rays * np.sqrt(weights)[:, None], drawn * np.sqrt(weights))[0]
    if ties == "secondary":
        blocks = np.unique(distances, return_inverse=True)[1]
        totals = np.bincount(blocks, weights)
        means = np.bincount(blocks, weights * drawn) / totals
        return isotonic_regression(means, weights=totals).x[blocks]
    order = np.lexsort((drawn, distances))
    return isotonic_regression(drawn[order], weights=weights[order]).x[order.argsort()]


def kruskal(distances, coords, weights=1.0, scaling="ordinal", ties="primary"):
    known = ~np.isnan(distances)
    weights = (weights * np.ones(len(distances)))[known]
    drawn = pdist(coords)[known]
    fitted = regression(distances[known], drawn, weights, scaling, ties)
    return np.sqrt(weights @ (drawn - fitted) ** 2 / (weights @ drawn**2))


def messy(n, weighting):
    """With ties, gaps, and node and pair weights. Also its distances and whole weights."""
    rng = np.random.default_rng(n)
    distances = np.minimum(np.round(pdist(cloud(n, 3)), 1) + 0.5, 4)
    distances[rng.random(len(distances)) < 0.1] = np.nan
    factors, masses = rng.uniform(0.5, 2, len(distances)), rng.uniform(0.5, 2, n)
    problem = sm.Problem.from_distances(
        distances, factors, weighting=weighting, node_weights=masses
    )
    weights = factors * squareform(np.outer(masses, masses), checks=False)
    return problem, distances, weights / distances ** POWERS[weighting]


@given(st.integers(0, 10**6), st.integers(0, 3000), st.integers(1, 62))
def test_the_radix_sort(seed, count, bits):
    rng = np.random.default_rng(seed)
    keys = rng.integers(2**bits, size=count) >> rng.integers(bits, size=count)
    expected = np.sort(keys)
    radix_sort(keys)
    assert np.array_equal(keys, expected)


@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 30), st.booleans())
def test_pooling_in_place_is_scipys_regression(seed, count, levels, pools_ties):
    rng = np.random.default_rng(seed)
    distances = rng.integers(1, levels + 1, count)
    pairs = np.column_stack((rng.random(count) + distances / 9, distances)).astype(np.float32)
    pairs = pairs[np.lexsort(pairs.T)]
    factors = rng.uniform(0.1, 3, count).astype(np.float32)
    drawn, distances = pairs.T.astype(float)
    weights = factors / distances
    fitted = regression(distances, drawn, weights, "ordinal", "secondary" if pools_ties else "")
    found = isotonic_misfit(pairs, factors, tuple(np.float32([0, 1, 0])), pools_ties)
    assert found == pytest.approx(weights @ (drawn - fitted) ** 2, abs=1e-12)


@given(st.integers(0, 10**6), st.floats(0.1, 6))
def test_a_distance_is_in_the_bin_between_its_edges(seed, spread):
    sample, others = np.random.default_rng(seed).lognormal(0, spread, (2, 3000)).astype(np.float32)
    bins = Bins(sample, float(sample.max()), "ordinal", "primary")
    distances = np.concatenate((others, bins.edges, [0, -1]))
    assert np.array_equal(bins.of(distances), np.searchsorted(bins.edges, distances, "right"))


@pytest.mark.parametrize(("scaling", "ties"), KINDS)
def test_the_energy_on_bins_is_that_of_the_exact_regression(scaling, ties):
    prepared = prepared_task(messy(150, "sammon")[0])
    x = cloud(150, 3)[prepared.nodes[0], :2].T[None] / 4
    with start_job() as job:
        binned = BinnedStress(prepared.task, Fit(scaling, ties), job).values(x, job)
        exact = listed_stress(prepared.task, Fit(scaling, ties), job).values(x, job)
    assert binned == pytest.approx(exact, rel=5e-4)


def test_an_interval_fit_on_bins_follows_the_distances_and_not_their_ranks():
    distances = np.exp(pdist(cloud(150, 3)))
    prepared = prepared_task(sm.Problem.from_distances(distances))
    x = cloud(150, 3)[prepared.nodes[0], :2].T[None] / 4
    with start_job() as job:
        binned = BinnedStress(prepared.task, Fit("interval"), job).values(x, job)
        exact = listed_stress(prepared.task, Fit("interval"), job).values(x, job)
    assert binned == pytest.approx(exact, rel=1e-3)


def test_restarts_are_compared_by_an_estimate_of_the_weighted_energy():
    masses = np.random.default_rng(0).uniform(0.5, 2, 300)
    problem = sm.Problem.from_points(cloud(300, 3), weighting="sammon", node_weights=masses)
    prepared = prepared_task(problem)
    x = cloud(300, 3)[prepared.nodes[0], :2].T[None]
    with start_job() as job:
        term = listed_stress(prepared.task, Fit("ordinal"), job)
        x *= np.sqrt(term.norm / (term.pairs.weights @ term.pairs.drawn(x[0].T) ** 2))
        estimate = sampled_energy(prepared.task, Fit("ordinal"), x, job, rows=150)
        assert estimate == pytest.approx(term.values(x, job), rel=0.15)


def test_a_map_of_almost_no_size_has_the_energy_of_a_point():
    task = prepared_task(messy(150, "absolute")[0]).task
    with start_job() as job:
        term = BinnedStress(task, Fit("ordinal"), job)
        values = term.values(1e-20 * cloud(150, 2).T[None], job)
    assert values == pytest.approx(term.norm, rel=1e-3)


@pytest.mark.parametrize(("scaling", "ties"), KINDS)
@pytest.mark.parametrize(("n", "weighting"), [(520, "absolute"), (521, "relative")])
def test_a_large_map_is_scored_exactly(n, weighting, scaling, ties):
    problem, distances, weights = messy(n, weighting)
    coords = 1e45 * cloud(n, 3)[:, :2]
    found = sm.score(problem, coords, scaling=scaling, ties=ties)
    assert not found.estimated
    assert found.stress == pytest.approx(kruskal(distances, coords, weights, scaling, ties))


@pytest.mark.parametrize(("scaling", "ties"), KINDS)
def test_a_descent_on_bins_ends_at_a_minimum_of_the_exact_stress(scaling, ties):
    problem, distances, weights = messy(520, "absolute")
    result = sm.layout(problem, scaling=scaling, ties=ties)
    stress = kruskal(distances, result.coords, weights, scaling, ties)
    assert result.stress == pytest.approx(stress)
    for scale in 0.99, 1.01:
        assert kruskal(distances, result.coords * [1, scale], weights, scaling, ties) > stress
    metric = sm.layout(problem)
    assert stress < kruskal(distances, metric.coords, weights, scaling, ties)
    assert sm.score(result.problem, result, rescale=True).scale == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_long_gradients_are_not_twisted(seed):
    counts = species_counts(250, 24, np.random.default_rng(seed), species=400)
    sites = np.random.default_rng(seed).random((250, 2))
    problem = sm.Problem.from_points(counts > 0, "jaccard")
    assert (squareform(problem.distances()) == 1).mean() > 0.88
    assert procrustes(sites, sm.layout(problem, scaling="ordinal").coords)[2] < 0.03


def test_threads_do_not_change_the_map():
    problem = sm.Problem.from_points(species_counts(1600, 9, np.random.default_rng(0)), "bray")
    one, two = (sm.layout(problem, scaling="ordinal", threads=count) for count in (1, 2))
    assert np.array_equal(one.coords, two.coords) and one.energy == two.energy


def test_diagnosis_and_placing_from_a_sample_of_the_pairs():
    points = cloud(1500, 3) * [3, 2, 1]
    result = sm.layout(sm.Problem.from_points(points, weighting="sammon"), scaling="ordinal")
    distances, drawn = pdist(points), pdist(result.coords)
    fitted = regression(distances, drawn, 1 / distances, "ordinal", "primary")
    by_node = squareform((drawn - fitted) ** 2 / distances).sum(axis=1)
    found = sm.diagnose(result)
    assert_allclose(found.point_energy, result.energy * by_node / by_node.sum(), rtol=0.03)
    assert found.stress1 == result.stress
    cells = found.shepard.first, found.shepard.second
    assert np.median(abs(found.shepard.fitted / squareform(fitted)[cells] - 1)) < 0.003
    assert abs(sm.place(result, points[:20] + 1e-6) - result.coords[:20]).mean() < 0.02


@pytest.fixture(scope="module")
def many():
    """Points in the plane, and a table whose distances are a rising function of theirs."""
    points = cloud(10_100, 2) * [2, 1]
    noisy = np.column_stack((points, 0.4 * cloud(10_100, 2, seed=1)))
    return points, noisy, sm.Problem.from_points(noisy, "sqeuclidean")


@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
def test_a_sampled_map_fits_some_items_as_well_as_their_own(many, scaling):
    _, table, problem = many
    result = sm.layout(problem, scaling=scaling, effort="fast")
    assert result.method == "sparse" and result.estimated
    some = sm.Problem.from_points(table[:1000], "sqeuclidean")
    own = sm.layout(some, scaling=scaling).stress
    assert (
        kruskal(pdist(table[:1000], "sqeuclidean"), result.coords[:1000], 1, scaling) < 1.02 * own
    )
    assert sm.energy(result.problem, result.coords) == result.energy
    exact = sm.score(result.problem, result, exact=True)
    assert abs(exact.energy - result.energy) < 3 * result.standard_error < 0.2 * exact.energy
    assert sm.diagnose(result).point_energy.sum() == pytest.approx(result.energy)


def test_a_sampled_map_takes_a_start_pins_and_restarts(many):
    points, _, problem = many
    options = {"scaling": "ordinal", "effort": "fast"}
    first = sm.layout(problem, restarts=2, **options)
    assert procrustes(points, first.coords)[2] < 0.01 and len(first.runs) == 2
    assert max(first.runs) < 1.05 * min(first.runs)
    turned = first.coords[:, ::-1] + 50
    size = first.coords.std()
    assert abs(sm.layout(problem, init=turned, **options).coords - turned).mean() < 0.03 * size
    pinned = sm.layout(problem, pinned={k: turned[k] for k in range(5)}, **options)
    assert np.array_equal(pinned.coords[:5], turned[:5]) and pinned.stress < 1.05 * first.stress


def test_a_sampled_graph_keeps_its_ties():
    grid = nx.grid_2d_graph(101, 100)
    result = sm.layout(grid, scaling="ordinal", effort="fast")
    assert result.stress < sm.score(result.problem, np.array(grid.nodes)).stress * 1.02


def test_a_stop_leaves_a_large_map_to_a_sample():
    problem = sm.Problem.from_points(cloud(4000, 3) * [3, 2, 1])
    result = sm.layout(problem, scaling="ordinal", time_limit=0)
    assert result.estimated and result.stress < 0.3
