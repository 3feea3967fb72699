"""Scores of given coordinates: with bounds, in other units, and from a sample of the pairs."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from helpers import cloud, distances_of, plain_energy, with_lengths
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap.problem.variants import with_scaling
from stressmap.runtime import memory
from stressmap.runtime.job import start_job
from stressmap.solving import disparities, estimates
from stressmap.solving.energy_function import EnergyFunction, usual_length
from stressmap.solving.pairs import known_count, sampled_pairs, unit_of

from_distances = sm.Problem.from_distances
from_points = sm.Problem.from_points
# The least size at which a component is not held in a square table.
LARGE = 129


def chain(lengths):
    """A list of pairs, in which each item knows only the next."""
    return scipy.sparse.diags_array(lengths, offsets=1).tocoo()


@pytest.mark.parametrize(("drawn", "energy"), [(1, 4), (3, 0), (7, 0)])
def test_a_lower_bound_has_energy_only_while_it_is_broken(drawn, energy):
    found = sm.score(from_distances([3], at_least=[True]), [0, drawn])
    assert (found.energy, found.stress) == pytest.approx((energy, energy**0.5 / 3))


@pytest.mark.parametrize("size", [0.01, 0.7, 3, 100])
def test_rescaling_finds_the_best_size_among_bounds(size):
    distances = 50 * pdist(cloud(8))
    is_bound = np.arange(len(distances)) % 3 == 0
    coords = 50 * size * cloud(8)[:, :2]

    def energy(scale):
        errors = scale * pdist(coords) - distances
        return np.sum(np.where(is_bound, np.minimum(errors, 0), errors) ** 2)

    best = minimize_scalar(energy)
    found = sm.score(from_distances(distances, at_least=is_bound), coords, rescale=True)
    assert (found.scale, found.energy) == pytest.approx((best.x, best.fun), rel=1e-6)


@pytest.mark.parametrize(("drawn", "scale"), [(0, 1), (1.5, 2), (7, 1)])
def test_of_the_sizes_that_meet_a_bound_the_nearest_is_taken(drawn, scale):
    found = sm.score(from_distances([3], at_least=[True]), [0, drawn], rescale=True)
    assert found.scale == pytest.approx(scale)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_rescaling_undoes_any_units(unit):
    points = np.vstack(([0, 0], cloud(6, 2)))
    found = sm.score(from_points(points), unit * points, rescale=True)
    assert found.scale * unit == pytest.approx(1) and found.stress < 1e-12


def test_a_map_of_no_size_is_not_rescaled():
    found = sm.score(from_distances([3, 4, 5]), np.zeros((3, 2)), rescale=True)
    assert (found.scale, found.energy, found.stress) == (1, 50, 1)


def test_items_at_one_place_that_are_drawn_apart_have_endless_stress():
    assert sm.score(from_distances([0]), [0, 2]).stress == np.inf


def test_ties_without_ordinal_scaling_get_a_note():
    with pytest.warns(sm.Note, match="ties"):
        sm.score(from_distances([3, 4, 5]), cloud(3, 2), ties="secondary")


def test_a_long_list_has_the_stress_and_the_best_size_of_its_pairs():
    lengths = np.linspace(1, 2, LARGE)
    line = np.append(0, np.cumsum(lengths))
    problem = from_distances(chain(lengths))
    assert sm.score(problem, 1.25 * line).stress == pytest.approx(0.25)
    assert sm.score(problem, 1.25 * line, rescale=True).scale == pytest.approx(0.8)


@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
@pytest.mark.parametrize("weights", ["none", "node_weights", "pair_weights"])
def test_a_map_has_one_score_with_and_without_a_list_of_its_pairs(scaling, weights, monkeypatch):
    distances = pdist(cloud(LARGE + 1))
    options = {
        "none": {},
        "node_weights": {"node_weights": np.linspace(1, 9, LARGE + 1)},
        "pair_weights": {"pair_weights": distances[::-1]},
    }
    problem = from_distances(distances, **options[weights])
    coords = cloud(LARGE + 1)[:, :2]
    listed = sm.score(problem, coords, scaling=scaling, rescale=True)
    monkeypatch.setattr(disparities, "LARGEST_SCORED_FROM_LIST", LARGE)
    found = sm.score(problem, coords, scaling=scaling, rescale=True)
    assert (found.energy, found.scale) == pytest.approx((listed.energy, listed.scale), rel=1e-5)


def test_many_items_without_a_pair_that_counts_have_no_stress():
    problem = from_points(np.ones((501, 1)), weighting="relative")
    assert sm.score(problem, cloud(501, 2), scaling="ordinal").stress == 0


# The limits are those of docs/scale.md.
@pytest.mark.parametrize(
    ("kind", "scaling", "usual_limit", "limit_after_sampling"),
    [
        ("hops", "ratio", 40_000, 10_000),
        ("points", "ratio", 40_000, 10_000),
        ("lengths", "ratio", 40_000, 3000),
        ("points", "ordinal", 10_000, 3000),
    ],
)
def test_the_sizes_that_are_scored_exactly(kind, scaling, usual_limit, limit_after_sampling):
    problems = {
        "hops": sm.Problem.from_graph(nx.path_graph(3)),
        "points": from_points(cloud(3)),
        "lengths": sm.Problem.from_graph(with_lengths(nx.path_graph(3)), "km"),
    }
    usual = with_scaling(problems[kind], scaling, "primary")
    sampled = estimates.estimated_on(usual, rows=50)
    assert estimates.sampled_rows(usual, usual_limit) == 0
    assert estimates.sampled_rows(usual, usual_limit + 1) > 0
    assert estimates.sampled_rows(sampled, limit_after_sampling) == 0
    assert estimates.sampled_rows(sampled, limit_after_sampling + 1) == 50


def test_a_list_and_a_call_for_an_exact_score_are_never_sampled(monkeypatch):
    monkeypatch.setattr(estimates, "LARGEST_EXACT", LARGE)
    points = cloud(200)
    coords = points[:, :2]
    exact = sm.score(from_points(points), coords, exact=True)
    assert exact.energy == pytest.approx(plain_energy(distances_of(points), coords, "absolute"))
    assert sm.score(from_points(points), coords).estimated and not exact.estimated
    assert not sm.score(from_distances(chain(np.ones(199))), coords).estimated


@pytest.mark.parametrize("count", [3000, 12_000])
def test_a_sample_of_the_pairs_has_the_size_asked_for_and_the_weight_of_all(count):
    points = cloud(200)
    masses = np.linspace(0.5, 1.5, 200)
    factors = squareform(np.random.default_rng(0).uniform(0.5, 1, 199 * 100))
    problem = from_distances(distances_of(points), factors, node_weights=masses)
    with start_job() as job:
        pairs = sampled_pairs(problem, np.arange(200), count, job)
    assert len(pairs.first) == pytest.approx(count, rel=0.35)
    total_weight = pairs.weights.sum() * problem.objective.source.factor_unit
    assert total_weight == pytest.approx(masses @ factors @ masses / 2, rel=0.1)
    assert_allclose(pairs.distances * unit_of(problem), pairs.drawn(points))


def test_the_known_pairs_are_counted():
    assert known_count(from_distances([1, 1, 1, 1, 1, np.nan])) == 5
    assert known_count(from_distances(chain(np.ones(LARGE)))) == LARGE
    assert known_count(sm.Problem.from_edges([(0, 1), (1, 2), (3, 4)])) == 3 + 1


@pytest.mark.parametrize("n", [9, LARGE])
def test_the_usual_length_is_the_median_distance_to_the_nearest_other_place(n):
    points = np.vstack((cloud(n), cloud(n)[:1]))
    distances = distances_of(points)
    nearest = distances.min(axis=1, where=distances > 0, initial=np.inf)
    assert usual_length(from_points(points)) == pytest.approx(np.median(nearest))


def test_the_usual_length_of_a_graph_is_its_median_edge():
    assert usual_length(sm.Problem.from_edges([(0, 1), (1, 2), (2, 3)], [1, 5, 9])) == 5


def pieces(weighting, sizes):
    """Paths with lengths and node weights. One edge has the length 0."""
    graph = with_lengths(nx.disjoint_union_all(map(nx.path_graph, sizes)))
    graph.edges[0, 1]["km"] = 0
    masses = np.linspace(1, 3, len(graph))
    return sm.Problem.from_graph(graph, "km", weighting=weighting, node_weights=masses)


@pytest.mark.parametrize("sizes", [(5, 1), (5, 4, 4, 3, 2), (70, 5, 4, 3)], ids=str)
def test_the_energy_function_is_the_energy_in_its_own_unit(sizes, weighting):
    problem = pieces(weighting, sizes)
    coords = cloud(problem.n, 2)
    with start_job() as job:
        function = EnergyFunction(problem, 2, job, unit=3)
        (value,) = function.values(coords.T[None] / 3, job)
        (by_component,) = function.by_component(coords.T[None] / 3, job)
    in_input_units = 3 ** (2 - problem.objective.power) * value
    assert in_input_units == pytest.approx(sm.energy(problem, coords), rel=1e-5)
    assert len(by_component) == len(sizes) and by_component.sum() == pytest.approx(value)


def test_the_energy_function_of_many_small_components_keeps_their_scaling():
    graph = nx.disjoint_union_all(map(nx.path_graph, (3, 4, 5)))
    problem = with_scaling(sm.Problem.from_graph(graph), "ordinal", "primary")
    line = np.array([np.arange(12.0), np.zeros(12)])
    line[0, 1] += 0.1  # the order of the distances is still right
    with start_job() as job:
        (value,) = EnergyFunction(problem, 2, job, unit=1).values(line[None], job)
    assert value < 0.01 * sm.energy(sm.Problem.from_graph(graph), line.T)


def test_the_energy_function_of_a_list_leaves_out_a_pair_at_distance_zero():
    lengths = np.ones(LARGE)
    lengths[5] = 0
    ends = np.arange(LARGE), np.arange(1, LARGE + 1)
    known = scipy.sparse.coo_array((lengths, ends), shape=(LARGE + 1, LARGE + 1))
    problem = from_distances(known, weighting="relative")
    stretched = np.array([2 * np.arange(LARGE + 1.0), np.zeros(LARGE + 1)])
    with start_job() as job:
        (value,) = EnergyFunction(problem, 2, job, unit=1).values(stretched[None], job)
    assert value == pytest.approx(LARGE - 1)


def test_a_nodes_stiffness_is_the_sum_of_its_weights_in_the_functions_unit():
    masses = np.array([0.5, 1, 1.5])
    problem = from_distances([3, 4, 5], weighting="relative", node_weights=masses)
    weights = squareform((2 / np.array([3, 4, 5])) ** 2) * np.outer(masses, masses)
    with start_job() as job:
        assert_allclose(EnergyFunction(problem, 2, job, unit=2).stiffness, weights.sum(axis=1))


def test_identical_components_that_are_drawn_differently_each_have_their_own_energy():
    problem = sm.Problem.from_graph(nx.disjoint_union_all([nx.cycle_graph(4)] * 2))
    coords = cloud(8, 2)
    with start_job() as job:
        (found,) = EnergyFunction(problem, 2, job, unit=1).by_component(coords.T[None], job)
    square = sm.Problem.from_graph(nx.cycle_graph(4))
    assert_allclose(found, [sm.energy(square, own) for own in np.split(coords, 2)])


def test_a_node_without_pairs_has_a_stiffness_in_the_units_of_the_others():
    problem = sm.Problem.from_edges([(0, 1)], labels=[0, 1, 2])
    with start_job() as job:
        small, large = (EnergyFunction(problem, 2, job, unit=unit).stiffness for unit in (1, 10))
    assert_allclose(large, 100 * small)
    assert small.min() > 0


def test_a_map_has_its_best_size_for_its_stretched_regression():
    problem = with_scaling(from_points(cloud(9)), "ordinal", "primary")
    with start_job() as job:
        (own,) = disparities.fitted_components(problem, cloud(9, 2, seed=1), job)
    targets = own.misfit.stretch * own.fitted
    best = minimize_scalar(lambda size: np.sum((size * own.drawn - targets) ** 2))
    assert best.x == pytest.approx(1)


def test_a_non_metric_score_that_does_not_fit_in_memory_is_refused(monkeypatch):
    problem = from_points(cloud(2100, 2))
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**7)
    with pytest.raises(sm.TooLargeError, match="all pairs of 2,100 items needs 18 MB"):
        sm.score(problem, cloud(2100, 2), scaling="ordinal")
