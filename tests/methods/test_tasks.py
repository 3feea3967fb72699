"""What each kind of task tells a method, against square tables of its distances and weights."""

from typing import NamedTuple

import numpy as np
import pytest
from helpers import cloud, distances_of
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import squareform

from stressmap.distances.pairs import Pairs
from stressmap.distances.ring import Ring
from stressmap.distances.source import Block
from stressmap.kernels.packed import PACKED, pack, resolution, unpacked
from stressmap.methods.core.listed_task import ListedTask
from stressmap.methods.core.small_task import SmallTask
from stressmap.methods.core.task import Disagreement, Task
from stressmap.methods.incomplete import has_many_partners, is_mostly_missing
from stressmap.methods.local.candidates import Candidates
from stressmap.methods.local.lbfgs import is_exact
from stressmap.methods.local.sgd import epochs_for, hottest_step, nudged, random_starts, step_at
from stressmap.methods.local.tight_groups import tight_groups
from stressmap.runtime.job import start_job

N = 10
NODES = np.arange(N)
COORDS = cloud(2, N)[None]
KINDS = [SmallTask, Task, ListedTask]


class Case(NamedTuple):
    task: Task
    distances: np.ndarray
    """-1 where a pair is missing."""
    factors: np.ndarray
    weights: np.ndarray
    """With the masses."""


def case_of(kind, distances, power=0, factors=None, masses=None):
    n = len(distances)
    is_pair = distances > 0
    given = is_pair * (1.0 if factors is None else factors)
    weights = given / np.where(is_pair, distances, 1) ** power
    own_masses = None if masses is None else masses[None]
    if kind is ListedTask:
        ends = np.nonzero(np.triu(is_pair))
        task = kind.of(n, 2, power, Pairs(*ends, distances[ends], weights[ends]), own_masses)
    else:
        stored = None if factors is None else given[None].astype(np.float32)
        ring = Ring.from_dense(Block(distances[None], stored))
        task = kind(1, n, 2, power, own_masses, ring.rows, ring)
    return Case(
        task, distances, given, weights * (1 if masses is None else np.outer(masses, masses))
    )


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture(params=[0, 1, 2], ids="power {}".format)
def case(kind, request):
    """With gaps, pair weights and node weights."""
    rng = np.random.default_rng(0)
    distances = 3 * distances_of(cloud(N))
    distances[squareform(rng.random(45) < 0.2)] = -1
    factors = squareform(rng.integers(1, 9, 45)) / 8
    return case_of(kind, distances, request.param, factors, masses=np.linspace(0.5, 1.5, N))


@pytest.fixture
def job():
    with start_job(threads=1) as job:
        yield job


def test_rows_and_blocks(case, job):
    task = case.task
    assert_array_equal(task.rows(np.array([7, 2]))[0], case.distances[[7, 2]])
    distances, weights = task.dense(0, job)
    assert_array_equal(distances, case.distances.clip(0))
    assert_allclose(weights, case.weights, rtol=1e-6)
    assert_array_equal(task.block(0, NODES[:3], NODES[5:])[1], weights[:3, 5:])


@pytest.mark.parametrize("n", [401, 402])
def test_the_rows_of_a_ring_that_is_too_large_for_a_square_table(n):
    distances = distances_of(cloud(n)).astype(np.float32)
    nodes = np.array([0, 200, n - 1])
    assert_array_equal(Ring.from_dense(Block(distances[None])).rows(nodes)[0], distances[nodes])


def test_each_known_pair_is_listed_once_without_the_masses(case, job):
    pairs = Pairs.of(*case.task.known_pairs(0, job))
    weights = np.zeros((N, N))
    np.add.at(weights, (pairs.first, pairs.second), pairs.weights)
    masses = case.task.masses[0]
    assert_allclose((weights + weights.T) * np.outer(masses, masses), case.weights)
    assert_array_equal(pairs.distances, case.distances[pairs.first, pairs.second])


def test_the_summaries_of_the_pairs(case, job):
    task = case.task
    known = case.distances[case.distances > 0]
    assert_allclose([*task.shortest, *task.longest], [known.min(), known.max()], rtol=1e-6)
    # A ring holds the pairs of opposite nodes twice, so its mean is a little off.
    assert task.mean_factor == pytest.approx(case.factors[case.distances > 0].mean(), rel=0.05)
    assert_allclose(task.total_weights(job)[0], case.weights.sum(axis=1), rtol=1e-6)
    assert task.collapsed(job) == pytest.approx((case.weights * case.distances**2).sum() / 2)


def test_the_sampled_weights_are_sorted_and_leave_out_the_masses(case):
    (sample,) = case.task.sampled_weights
    masses = case.task.masses[0]
    expected = (case.weights / np.outer(masses, masses))[case.distances > 0]
    assert (np.diff(sample) >= 0).all()
    assert sample[sample > 0][[0, -1]] == pytest.approx([expected.min(), expected.max()])


def test_the_best_scale(case, job):
    drawn = distances_of(COORDS[0].T)
    best = minimize_scalar(lambda k: (case.weights * (k * drawn - case.distances) ** 2).sum())
    assert case.task.best_scales(COORDS + 100, job) == pytest.approx(best.x)


def test_a_pinned_coordinate_feels_no_force_and_no_start_moves_it(case, job):
    pins = np.full(COORDS.shape, np.nan)
    pins[0, 1, 3] = 7
    held = case.task.changed(pins=pins)
    _, free_gradient = case.task.evaluate(COORDS, job)
    assert_array_equal(held.evaluate(COORDS, job)[1], free_gradient * np.isnan(pins))
    rng = np.random.default_rng(0)
    assert nudged(held, COORDS, rng)[0, 1, 3] == random_starts(held, 1, rng)[0, 0, 1, 3] == 7


def test_a_nudge_is_small_and_a_random_start_as_wide_as_the_longest_distance(case):
    rng = np.random.default_rng(0)
    moves = abs(nudged(case.task, COORDS, rng) - COORDS)
    assert moves.min() > 0 and moves.max() < 0.01 * case.task.shortest
    assert np.ptp(random_starts(case.task, 9, rng)) == pytest.approx(case.distances.max(), rel=0.05)


def test_the_steps_of_sgd_have_the_heat_that_they_are_asked_for(kind, job):
    task, distances, _, weights = case_of(
        kind, 3 * distances_of(cloud(N)), 2, np.full((N, N), 0.5), np.ones(N)
    )
    assert step_at(task, 7, job) * weights.sum(axis=1).mean() == pytest.approx(7)
    assert hottest_step(task) * weights[distances > 0].min() == pytest.approx(1)


def test_a_long_cooling_gets_more_epochs_and_a_short_one_no_fewer():
    task = case_of(SmallTask, distances_of(cloud(N))).task
    short, long, longer = (
        epochs_for(task, 30, np.array([10.0]), np.array([last])) for last in (1, 1e-19, 1e-39)
    )
    assert short == 30 < long == longer / 2


def test_a_fit_is_exact_only_if_its_shortest_pair_is_too(kind, job):
    points = 1000 * cloud(N, 2)
    points[1] = points[0] + [1, 0]
    task = case_of(kind, distances_of(points)).task
    assert is_exact(task, points.T[None], job)
    points[1, 0] += 0.01
    assert not is_exact(task, points.T[None], job)


def test_a_packed_distance_is_within_the_resolution_of_its_ring():
    distances = np.geomspace(1e-6, 30, 5000)
    errors = abs(unpacked(pack(distances)) / distances - 1)
    assert errors.max() == pytest.approx(resolution(PACKED), rel=0.1)


@pytest.mark.parametrize(
    ("known_share", "expected"), [(1, (False, True)), (0.4, (True, True)), (0.1, (True, False))]
)
@pytest.mark.parametrize("is_missing_by_weight", [False, True])
def test_whether_most_pairs_are_missing_and_whether_many_are_left(
    known_share, expected, is_missing_by_weight
):
    is_known = squareform(np.random.default_rng(0).random(4950) < known_share)
    distances = distances_of(cloud(100))
    if is_missing_by_weight:
        task = case_of(SmallTask, distances, factors=is_known).task
    else:
        task = case_of(SmallTask, np.where(is_known | (distances == 0), distances, -1)).task
    assert (is_mostly_missing(task), has_many_partners(task)) == expected


def test_a_stack_hands_out_its_problems_and_splits_if_they_disagree(job):
    distances = np.array([distances_of(cloud(N, seed=seed)) for seed in range(3)])
    ring = Ring.from_dense(Block(distances))
    masses = np.random.default_rng(0).uniform(0.5, 1.5, (3, N))
    stack = SmallTask(3, N, 2, 1, masses, ring.rows, ring)
    energies, _ = stack.evaluate(COORDS.repeat(3, axis=0), job)
    assert_allclose([own.evaluate(COORDS, job)[0][0] for own in stack.singly()], energies)
    assert stack.agreed(np.array([7, 7, 7])) == 7
    with pytest.raises(Disagreement):
        stack.agreed(np.array([7, 7, 8]))


def test_a_tight_pair_moves_as_one_by_the_weight_that_leaves_it_unless_it_is_pinned(job):
    points = cloud(N, 2)
    points[5] = points[2] + 1e-4
    task, _, _, weights = case_of(SmallTask, distances_of(points), power=2)
    members, mobilities = tight_groups(task, job)
    (pair_group,) = [k for k, own in enumerate(members[0]) if own.nonzero()[0].tolist() == [2, 5]]
    leaving = np.delete(weights[[2, 5]], [2, 5], axis=1).sum()
    assert_allclose(mobilities[0, :, pair_group], 1 / leaving)
    assert_allclose(mobilities[0, 0, :N], 1 / weights.sum(axis=1))
    pins = np.full(COORDS.shape, np.nan)
    pins[0, 0, 5] = 0
    held = tight_groups(task.changed(pins=pins), job).mobilities
    assert_allclose(held[0, :, pair_group], [0, 1 / leaving])


def test_each_problem_keeps_its_own_best_candidates_and_never_a_dropped_one():
    names = np.arange(6.0).reshape(3, 2, 1, 1)
    candidates = Candidates(names, energies=np.array([[3.0, 1], [1, 2], [2, 3]]))
    assert candidates.best().ravel().tolist() == [2, 1]
    candidates.drop(np.array([[False, False], [False, True], [False, True]]))
    assert candidates.best_few(2).coords[..., 0, 0].T.tolist() == [[2, 4], [1, 1]]
