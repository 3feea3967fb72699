"""The two descents on sums of springs, whose minima are known."""

import numpy as np
import pytest
from helpers import cloud
from numpy.testing import assert_allclose, assert_array_equal

from stressmap.optimising.lbfgs import Minima, minimise
from stressmap.optimising.momentum import descend_with_momentum
from stressmap.optimising.search import pressed
from stressmap.optimising.terms import PairSprings, Scaled, Springs, Sum, on_first, on_shared
from stressmap.runtime.job import start_job

N = 12
REST = cloud(2, N)
STIFFNESS = np.geomspace(1e-3, 1e3, N)
SPRINGS = Springs(STIFFNESS, rest=REST)
ORIGIN = np.zeros((2, N))


class Counted(Springs):
    """Springs that count their evaluations, and may give a wrong stiffness to slow a descent."""

    def __init__(self, claimed_stiffness=STIFFNESS):
        self.stiffness = claimed_stiffness
        self.calls = 0

    def evaluate(self, x, active, job):
        self.calls += 1
        return SPRINGS.evaluate(x, active, job)


@pytest.fixture
def job():
    with start_job(threads=1) as job:
        yield job


def test_with_the_true_stiffness_one_step_reaches_the_minimum(job):
    found = minimise(SPRINGS, ORIGIN[None], job, steps=1, tolerance=0)
    assert_allclose(found.best(), REST)


@pytest.mark.parametrize("extra_steps", [0, 3])
def test_a_descent_that_still_gains_takes_all_its_steps(extra_steps, job):
    term = Counted(claimed_stiffness=STIFFNESS.max())
    minimise(term, ORIGIN[None], job, steps=4, tolerance=0, extra_steps=extra_steps)
    assert term.calls == 1 + 4 + extra_steps


def test_a_descent_ends_once_it_has_converged_or_is_stopped(job):
    converged = Counted()
    minimise(converged, ORIGIN[None], job, steps=1000, tolerance=1e-6)
    assert converged.calls < 20
    with start_job(time_limit=0) as stopped_job:
        found = minimise(SPRINGS, ORIGIN[None], stopped_job, steps=1000, tolerance=0)
    assert_array_equal(found.best(), ORIGIN)
    assert found.energies == pytest.approx((STIFFNESS * REST**2).sum())


@pytest.mark.parametrize(("claimed", "steps"), [(STIFFNESS.max(), 4), (STIFFNESS, 100)])
def test_each_step_reports_its_share_and_an_early_end_the_rest(claimed, steps):
    reports = []
    with start_job(progress=reports.append) as job:
        minimise(Counted(claimed), ORIGIN[None], job.part(0.5), steps=steps, tolerance=1e-6)
        assert [report.fraction for report in reports[:2]] == [0, 0.5 / steps]
        assert reports[-1].fraction == 0.5


def test_the_best_of_several_minima_is_the_lowest():
    assert Minima(np.array([7, 8, 9]), energies=np.array([2, 1, 3])).best() == 8


def with_momentum(term, job, steps=200, **options):
    return descend_with_momentum(lambda *_: term, ORIGIN, job, steps=steps, stage="test", **options)


def test_momentum_finds_the_minimum_and_holds_what_is_not_free(job):
    is_free = cloud(2, N, seed=1) > -1
    assert_allclose(with_momentum(SPRINGS, job, is_free=is_free), REST * is_free, atol=1e-6)


def test_steps_that_are_far_too_short_grow(job):
    """Otherwise they would go only two thirds of the way, even with the momentum."""
    assert_allclose(with_momentum(Counted(1000 * STIFFNESS), job), REST, atol=1e-3)


def test_steps_that_overshoot_shrink(job):
    assert_allclose(with_momentum(Counted(STIFFNESS / 6), job), REST, rtol=0.2)


def test_the_term_may_change_with_the_share_of_the_steps_that_is_done():
    shares = []
    reports = []

    def term_at(share, x):
        shares.append(share)
        return SPRINGS

    with start_job(progress=reports.append) as job:
        descend_with_momentum(term_at, ORIGIN, job, steps=4, stage="test")
    assert shares == [0, 0.25, 0.5, 0.75]
    assert [report.fraction for report in reports[:4]] == [0.25, 0.5, 0.75, 1]


def test_settling_moves_the_positions_and_a_stop_does_not(job):
    nothing_free = with_momentum(SPRINGS, job, is_free=False, settle=lambda x: REST.copy())
    assert_array_equal(nothing_free, REST)
    with start_job(time_limit=0) as stopped_job:
        assert_array_equal(with_momentum(SPRINGS, stopped_job), ORIGIN)


@pytest.mark.parametrize(
    ("build", "n"),
    [
        (lambda: Scaled(3, SPRINGS), N),
        (lambda: on_first(SPRINGS, N, N + 2), N + 2),
        (lambda: on_shared(SPRINGS, np.arange(N) % 5), 5),
        (lambda: PairSprings(4, np.array([0, 1]), np.array([3, 3]), np.array([2.0, 5])), 4),
    ],
)
def test_the_stiffness_is_half_the_curvature_along_each_coordinate(build, n, job):
    term = build()
    moves = np.eye(2 * n).reshape(-1, 2, n)
    ahead, here, behind = (term.values(sign * moves, job) for sign in (1, 0, -1))
    curvatures = (ahead - 2 * here + behind).reshape(2, n)
    assert_allclose(curvatures / 2, np.broadcast_to(term.stiffness, (2, n)), atol=1e-9)


@pytest.mark.parametrize("extra", [1, 2])
def test_pressure_acts_on_the_extra_axes_alone(extra, job):
    term = Springs(STIFFNESS)
    x = cloud(2 + extra, N)[None]
    added = pressed(term, 2, pressure=0.3, extra=extra).values(x, job) - term.values(x, job)
    assert added == pytest.approx(0.3 * term.values(x[:, 2:], job))


class ByHalves(Springs):
    """Its nodes form two components."""

    def by_component(self, x, job):
        return (self.stiffness * x**2).reshape(len(x), -1, 2, N // 2).sum(axis=(1, 3))


def test_a_sum_is_split_by_component_only_if_all_its_terms_are(job):
    x = np.repeat([1.0, 2.0], N // 2)[None, None]
    split = Sum(ByHalves(1.0), Scaled(2, ByHalves(1.0)))
    assert split.by_component(x, job).tolist() == [[18, 72]]
    assert Sum(split, Springs(1.0)).by_component(x, job).tolist() == [[120]]
    assert Sum().by_component(x, job).tolist() == [[0]]
