"""The steps that go on from a plain map: their checks, their helpers, and what they report."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, path_lengths, with_lengths
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from scipy.stats import false_discovery_control, norm

import stressmap as sm
from stressmap.methods import SGD, Auto, SparseSGD
from stressmap.nonmetric.terms import Fit
from stressmap.refining import clustered, constrained, robust
from stressmap.refining.results import kept_problem, listed_components
from stressmap.runtime.job import start_job

ARROWS = nx.DiGraph([(0, 1), (1, 2), (2, 3), (0, 3)])
TWO_CLUMPS = sm.Problem.from_points(cloud(30) + 9 * (np.arange(30) % 2)[:, None])


@pytest.fixture
def job():
    with start_job(threads=1) as job:
        yield job


@pytest.mark.parametrize("seed", range(3))
def test_the_cutoff_for_wrong_pairs_is_that_of_benjamini_and_hochberg(seed):
    rng = np.random.default_rng(seed)
    scores = np.append(abs(rng.standard_normal(300)), rng.uniform(2, 5, 60))
    adjusted = false_discovery_control(2 * norm.sf(scores))
    assert_array_equal(scores >= robust._cutoff(scores), adjusted <= robust.FALSE_DISCOVERY_RATE)


def reweighting(distances, job, masses=None):
    """For the pairs of one component, and the unit that they are in."""
    problem = sm.Problem.from_distances(distances)
    (pairs,) = listed_components(problem, job)
    masses = np.ones(problem.n) if masses is None else masses
    unit = distances.max() / pairs.distances.max()
    return robust.Reweighting(pairs, masses, 0, Fit(), job), unit


def test_errors_are_scored_in_standard_deviations_of_the_noise(job):
    points = cloud(60, 2) + 9 * cloud(60, 2, seed=1)
    distances = pdist(points) + 0.1 * np.random.default_rng(0).standard_normal(1770)
    distances[5] += 2
    search, unit = reweighting(abs(distances), job)
    wrong, scores = search.outliers([points / unit], np.ones(points.shape, bool))
    assert scores.max() == scores[wrong == 5] == pytest.approx(20, rel=0.25)


def test_the_start_that_fits_most_pairs_best_decides_what_is_wrong(job):
    points = cloud(15, 2)
    distances = pdist(points)
    distances[5] *= 3
    search, unit = reweighting(distances, job)
    starts = [cloud(15, 2, seed=1), points / unit, cloud(15, 2, seed=2)]
    wrong, _ = search.outliers(starts, is_free=np.zeros(points.shape, bool))
    assert wrong.tolist() == [5]


def test_an_item_of_no_weight_is_still_placed_among_the_right_pairs(job):
    points = cloud(15, 2)
    search, unit = reweighting(pdist(points), job, masses=np.arange(15.0) / 7)
    start = points / unit
    start[0] += 0.1
    wrong, _ = search.outliers([start], is_free=np.ones(points.shape, bool))
    assert not len(wrong)


def test_a_map_without_its_outliers_is_made_once_and_has_the_other_pairs(job):
    distances = distances_of(cloud(15, 2))
    distances[2, 5] = distances[5, 2] = 30
    problems = []

    def free_map(problem, job):
        problems.append(problem)
        return sm.from_coords(problem, cloud(15, 2))

    result = robust.robust(sm.Problem.from_distances(distances), free_map, job)
    assert result.outliers == ((2, 5),)
    distances[2, 5] = distances[5, 2] = np.nan
    assert_array_equal(kept_problem(result, job).distances(), distances)
    assert sum(np.isnan(problem.distances()).any() for problem in problems) == 1


def test_the_kept_pairs_keep_their_weights(job):
    distances, factors = pdist(cloud(6)), np.arange(1.0, 16)
    result = sm.from_coords(sm.Problem.from_distances(distances, factors), cloud(6, 2))
    kept = kept_problem(replace(result, outlier_rows=np.array([[0, 1]])), job)
    errors = pdist(result.coords) - distances
    assert sm.energy(kept, result) == pytest.approx(factors[1:] @ errors[1:] ** 2)


def test_reweighting_fits_the_pairs_of_heavy_items_best(job):
    points = cloud(12, 3)
    search, unit = reweighting(pdist(points), job, masses=np.repeat([1e4, 1], [3, 9]))
    coords, _ = search._reweighted(points[:, :2] / unit, is_free=np.ones((12, 2), bool))
    assert_allclose(pdist(unit * coords[:3]), pdist(points[:3]), rtol=0.01)


def test_all_distances_of_a_graph_are_in_its_units_and_endless_between_components(job):
    graph = with_lengths(nx.disjoint_union(nx.cycle_graph(5), nx.path_graph(3)))
    found = constrained._all_distances(sm.Problem.from_graph(graph, "km"), job)
    assert_allclose(found, np.nan_to_num(path_lengths(graph, "km"), nan=np.inf))


def test_too_many_nodes_for_constraints_are_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(constrained, "LARGEST", 3)
    with pytest.raises(sm.TooLargeError, match="up to 3 nodes, not 4"):
        sm.layout(ARROWS, constraints=sm.Flow(), progress=pytest.fail)


def test_an_effort_gets_no_note_with_a_fixed_method_if_a_later_step_uses_it():
    with pytest.warns(sm.Note, match="effort"):
        sm.layout(ARROWS, method="sgd", effort="fast")
    assert not sm.layout(ARROWS, method="sgd", effort="fast", constraints=sm.Flow()).notes
    assert not sm.layout(TWO_CLUMPS, method="sgd", effort="fast", clusters=0.5).notes


@pytest.mark.parametrize(("given", "meant"), [(True, 0.5), (np.True_, 0.5), (False, 0), (1, 1)])
def test_true_asks_for_the_usual_clusters(given, meant):
    assert clustered.checked_clusters(given) == meant


def test_larger_maps_and_higher_efforts_get_more_steps_to_form_their_clusters():
    by_size = [clustered.step_count("normal", n) for n in (100, 30_000, 10**6)]
    by_effort = [clustered.step_count(effort, 100) for effort in ("fast", "normal", "best")]
    assert (np.diff([by_size, by_effort]) > 0).all()


def test_only_the_default_method_on_a_large_input_is_swapped_for_a_rough_start():
    large = sm.Problem.from_points(cloud(10_000, 1))
    assert isinstance(clustered.starting_method(Auto("normal"), large), SparseSGD)
    assert clustered.starting_method(Auto("normal"), TWO_CLUMPS) == Auto("normal")
    assert clustered.starting_method(SGD(), large) == SGD()


def test_a_constraint_without_conditions_leaves_the_clusters_as_they_are():
    options = {"clusters": 0.5, "effort": "fast"}
    with pytest.warns(sm.Note, match="the groups change nothing"):
        one_group = sm.layout(TWO_CLUMPS, constraints=sm.Groups([0] * 30), **options)
    assert_array_equal(one_group.coords, sm.layout(TWO_CLUMPS, **options).coords)


def test_clusters_that_cannot_meet_the_constraints_leave_the_plain_map(monkeypatch):
    options = {"constraints": sm.Separation(0, 1, "x", 1), "effort": "fast"}
    monkeypatch.setattr(clustered, "unmet_subproblems", lambda *_: np.ones(1, bool))
    with pytest.warns(sm.Note, match="no map was found that both shows the clusters and meets"):
        result = sm.layout(TWO_CLUMPS, clusters=0.5, **options)
    assert result.clusters == 0
    assert_array_equal(result.coords, sm.layout(TWO_CLUMPS, **options).coords)


@pytest.mark.parametrize("one_input", ["edges.csv", ARROWS, TWO_CLUMPS])
def test_many_layouts_of_one_input_are_refused(one_input):
    with pytest.raises(sm.InputError, match="takes a list of inputs"):
        sm.layout_many(one_input)
