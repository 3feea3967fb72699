"""Inputs with very uneven lengths or with outliers, on which a map can go wrong in silence."""

from statistics import median

import networkx as nx
import numpy as np
import pytest
from generators import generate
from helpers import cloud, distances_of, line_optimum, plain_energy, prepared_task
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.methods.local.sgd import LEAST_MOVE, hottest_step, starting_step
from stressmap.runtime.job import start_job

FAR_ITEM = "so far from the other items"


def median_energy(problem, **options):
    return median(sm.layout(problem, seed=seed, **options).energy for seed in range(3))


def one_far_item(distance):
    """Ten items, of which the last is at this distance from all others."""
    matrix = np.pad(distances_of(cloud(9, 3)), (0, 1), constant_values=distance)
    matrix[9, 9] = 0
    return matrix


def test_a_tree_with_lognormal_lengths():
    """The limit has no outside source. It guards a stress that stressmap has reached."""
    edges = np.array(nx.barabasi_albert_graph(500, 1, seed=3).edges)
    problem = sm.Problem.from_edges(edges, np.random.default_rng(3).lognormal(0, 3, len(edges)))
    assert median(sm.layout(problem, seed=seed).stress for seed in range(9)) < 0.1205


def test_a_phylogeny_with_branches_of_almost_no_length():
    problem = generate("phylogeny, floor near 0", 600).problem
    assert median_energy(problem) <= median_energy(problem, method="sgd+lbfgs")


@pytest.mark.parametrize(
    "name",
    ["tree, lognormal 1.5", "grid, lognormal 3", "clusters, lognormal 3", "lollipop, equal"],
)
def test_fast_is_near_one_plain_run(name):
    problem = generate(name, 450).problem
    plain = median_energy(problem, method="sgd+lbfgs")
    assert median_energy(problem, effort="fast") <= 1.05 * plain


@given(st.integers(0, 1000), st.floats(0.01, 2), st.floats(0, 3))
def test_a_starting_step_moves_the_average_pair(seed, relative_heat, sigma):
    distances = np.random.default_rng(seed).lognormal(0, sigma, 21 * 20 // 2)
    task = prepared_task(sm.Problem.from_distances(distances, weighting="relative")).task
    with start_job() as job:
        step = starting_step(task, relative_heat, job)[0]
    moves = np.minimum(step * (distances.max() / distances) ** 2, 1)
    assert moves.mean() >= 0.999 * LEAST_MOVE * relative_heat
    assert step <= hottest_step(task)[0]


@pytest.mark.parametrize("pinned", [None, {0: (1.0, 2.0)}])
def test_lbfgs_moves_tightly_tied_pairs(pinned):
    """Pairs at tiny distances must reach the minimum that single nodes of twice the weight have."""
    points = cloud(8, 3)
    masses = [2] * 4 + [1] * 4
    start = points[:, :2] - points[0, :2] + (1, 2)
    gaps = np.outer([1e-5, 1e-7, 1e-9, 1e-11], [1, 0, 0])

    def energy(flat):
        coords = flat.reshape(8, 2)
        return plain_energy(distances_of(points), coords, "relative", node_weights=masses)

    twice = sm.Problem.from_points([*points, *(points[:4] + gaps)], weighting="relative")
    init = np.array([*start, *(start[:4] + gaps[:, :2])])
    found = sm.layout(twice, method="lbfgs", init=init, pinned=pinned)
    assert energy(found.coords[:8]) == pytest.approx(minimize(energy, start.ravel()).fun, rel=1e-4)


@pytest.mark.parametrize("effort", ["fast", "normal"])
@pytest.mark.parametrize("wrong", [99999, 1e9])
def test_one_wrong_cell_does_not_flatten_the_rest(effort, wrong):
    def stress_of_the_rest(value):
        points = cloud(450, 4)
        points[7, 1] = value
        with pytest.warns(sm.Note, match=f"^7 lies {FAR_ITEM}"):
            coords = sm.layout(sm.Problem.from_points(points), effort=effort).coords
        rest = sm.Problem.from_points(np.delete(points, 7, axis=0))
        return sm.score(rest, np.delete(coords, 7, axis=0)).stress

    assert stress_of_the_rest(wrong) == pytest.approx(stress_of_the_rest(999), rel=0.02)


@pytest.mark.parametrize("effort", ["fast", "normal", "best"])
def test_a_far_item_does_not_end_the_search_on_a_line(effort):
    matrix = one_far_item(99999)[2:, 2:]
    with pytest.warns(sm.Note, match=FAR_ITEM):
        result = sm.layout(sm.Problem.from_distances(matrix), 1, effort=effort)
    assert result.energy == pytest.approx(line_optimum(matrix, np.ones((8, 8))), rel=1e-6)


@pytest.mark.filterwarnings(f"ignore:.*{FAR_ITEM}:stressmap.Note")
@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("distance", [999999, 1e9])
def test_a_far_item_does_not_hide_the_gap(dim, distance):
    problem = sm.Problem.from_distances(one_far_item(distance))
    poor = sm.layout(problem, dim, "classical")
    proof = sm.certify(poor)
    assert poor.energy > 1.2 * sm.layout(problem, dim).energy
    assert proof.gap == pytest.approx(1 - proof.lower_bound / poor.energy) and proof.gap > 0.1


def test_an_exact_fit_with_a_far_item_has_no_gap_and_no_note():
    points = np.vstack((cloud(30, 2), [1e5, 0]))
    result = sm.layout(sm.Problem.from_points(points))
    assert abs(pdist(result.coords) / pdist(points) - 1).max() < 1e-7
    assert sm.certify(result).gap == 0


def test_morse_on_a_line(shared):
    """The optimum was proved by Palubeckis."""
    problem = sm.read(shared / "matrices/morse.csv")
    squares = [sm.layout(problem, 1, seed=seed).stress ** 2 for seed in range(20)]
    assert sum(abs(square - 0.2303107) < 1e-7 for square in squares) >= 18


@pytest.mark.parametrize("n", [12, 100])
def test_duplicates_that_are_pinned_apart_fit_their_real_pins(n):
    points = cloud(n, 3)
    points[1] = points[0]
    pins = {0: (-2.0, 1.0), 1: (2.0, -1.0)}
    result = sm.layout(sm.Problem.from_points(points, weighting="sammon"), pinned=pins)

    def energy(free):
        coords = np.vstack((pins[0], pins[1], free.reshape(-1, 2)))
        return plain_energy(distances_of(points), coords, "sammon")

    assert result.coords[:2].tolist() == [[-2, 1], [2, -1]]
    lower = minimize(energy, result.coords[2:].ravel(), method="L-BFGS-B", options={"maxiter": 10})
    assert lower.fun == pytest.approx(result.energy, rel=1e-6)
