"""The search under conditions: a race of starts, whose winner descends until it meets them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..methods.core.procrustes import superimposed
from ..methods.wrappers.anchored import MOST_MOVEMENT
from ..methods.wrappers.starts import LEAST_GIVEN
from ..optimising.lbfgs import minimise
from ..optimising.search import pressed, race
from ..optimising.terms import Mapped, Term
from ..runtime.job import Job
from .descent import Runs, descend
from .meeting import fitted_guides, meet, meet_from_any, refusal, unmet_subproblems
from .starts import nudged, varied_starts
from .system import System

# The starts first get one more axis, along which nodes can pass each other. They are spread on it
# by this share of the map's size.
LIFT = 0.5
# In those rounds: the strength of the conditions, and that of the pull that flattens the map again.
LIFTED_ROUNDS = (0.5, 0.01), (1, 0.05), (2, 0.15), (2, 0.4), (2, 1)
# The strengths of the flat rounds of the race. After each, the worse half of the starts drop out.
RACING_STRENGTHS = 3, 4, 4
# If the best start cannot meet the conditions, more races look for any map that does, so that a
# refusal is seldom needless.
MOST_TRIES = 4
# The most starts of such a race, and the most nodes that they have together.
MOST_RESCUE_STARTS = 64
RESCUE_BUDGET = 4000
# They are shaken so hard that the last ones are all but random.
RESCUE_SHAKE = 3.0
# The strength rises between these while the best start is finished. Weak conditions are quick to
# descend under, and strong ones leave less to be met at the end.
FINAL_STRENGTHS = 4, 60
# The finish ends once a round changes the score by less than this share.
CONVERGED = 1e-6
# Meeting the conditions ignores the goal. If it ends this share away from either of the run's last
# two scores, the run was far from converged, as happens along long chains of conditions.
LARGEST_GAP = 0.03
# Rounds of these strengths then follow, under a sparse preconditioner.
STRONG_STRENGTHS = np.geomspace(500, 1e6, 8)
# A goal below that of moving each node by this share of the usual length counts as 0.
NEGLIGIBLE = 1e-3


class SearchPlan(NamedTuple):
    """How hard the search works at one effort."""

    most_starts: int
    node_budget: int
    """There are fewer starts if together they would have more nodes than this."""
    steps: int
    """Of L-BFGS, in each round."""
    final_rounds: int
    """The most that the best start gets."""


# For up to LARGEST_WITH_LONG_ROUNDS nodes, and for more.
PLANS = {
    "fast": (
        SearchPlan(most_starts=4, node_budget=400, steps=8, final_rounds=5),
        SearchPlan(most_starts=1, node_budget=0, steps=6, final_rounds=5),
    ),
    "normal": (
        SearchPlan(most_starts=32, node_budget=3000, steps=20, final_rounds=16),
        SearchPlan(most_starts=4, node_budget=2000, steps=8, final_rounds=7),
    ),
    "best": (
        SearchPlan(most_starts=256, node_budget=30_000, steps=30, final_rounds=40),
        SearchPlan(most_starts=32, node_budget=20_000, steps=25, final_rounds=40),
    ),
}
# Up to this size a step takes so little time that there are more of them.
LARGEST_WITH_LONG_ROUNDS = 400


def plan_for(effort: str, n: int) -> SearchPlan:
    return PLANS[effort][n > LARGEST_WITH_LONG_ROUNDS]


def from_start(
    system: System,
    goal: Term,
    start: Array | None,
    layout: Array,
    plan: SearchPlan,
    rng: np.random.Generator,
    job: Job,
) -> Array | None:
    """The minimum next to the user's (dim, n) start, if there is one and it has the start's shape.

    `layout` is the map without constraints, which fills the start's gaps.
    """
    if start is None or np.isnan(start).mean() > 1 - LEAST_GIVEN:
        return None
    whole = np.where(np.isnan(start) | ~system.free[:, : system.n], layout, start)
    run = Runs.starting(system, fitted_guides(system, nudged(system, whole, rng))[None])
    points = finish(system, goal, run, plan, job.part(0))
    coords = points[:, : system.n]
    movement = ((superimposed(coords, whole) - whole) ** 2).mean(axis=1).sum()
    is_kept = movement <= MOST_MOVEMENT * whole.var(axis=1).sum()
    return points if is_kept and not unmet_subproblems(system, points).any() else None


def search(
    system: System, goal: Term, layout: Array, plan: SearchPlan, rng: np.random.Generator, job: Job
) -> Array:
    """The best (dim, points) positions found that meet the conditions."""
    count = int(np.clip(plan.node_budget // system.n, 1, plan.most_starts))
    runs = Runs.starting(system, varied_starts(system, layout, count, rng))
    runs = _through_one_more_axis(system, goal, runs, plan, rng, job.part(0.5))
    points = race_and_finish(runs, goal, plan, job.part(0.5))

    # Conditions that are not convex can trap a layout, as pins do that lie across a group.
    is_unmet = unmet_subproblems(system, points)
    for _ in range(MOST_TRIES if is_unmet.any() else 0):
        count = int(np.clip(RESCUE_BUDGET // system.n, 2, MOST_RESCUE_STARTS))
        starts = varied_starts(system, layout, count, rng, shake=RESCUE_SHAKE)
        met = meet_from_any(system, starts, goal.stiffness)
        is_mended = is_unmet & ~unmet_subproblems(system, met)
        if is_mended.any():
            finished = finish(system, goal, Runs.starting(system, met[None]), plan, job.part(0))
            met = np.where(unmet_subproblems(system, finished)[system.subproblems], met, finished)
            points = np.where(is_mended[system.subproblems], met, points)
            is_unmet &= ~is_mended
        if not is_unmet.any():
            break
    if is_unmet.any():
        raise refusal(system, points)
    return points


def best_minimum(
    term: Term,
    starts: Array,
    system: System | None,
    job: Job,
    *,
    unit: float,
    steps: int,
    stage: str,
    rounds: int = 10,
) -> Array:
    """The best (dim, points) that any start leads to, with the guides of any conditions.

    Positions are in multiples of `unit`. Under conditions, the steps are spread over the rounds.
    """
    mobility = 1 / term.stiffness
    if system is not None:
        starts = system.pinned(unit * starts) / unit
        mobility = np.isnan(system.pins) * mobility
    if system is None or not system.families:
        found = minimise(
            term, starts, job, steps=steps, tolerance=2e-6, mobility=mobility, stage=stage
        )
        return found.best()
    # Conditions are stated in the input's units.
    goal = Mapped(term, lambda x: x / unit, lambda slopes: slopes / unit, term.stiffness / unit**2)
    runs = Runs.starting(system, np.array([system.with_guides(unit * own) for own in starts]))
    plan = SearchPlan(len(starts), node_budget=0, steps=steps // rounds, final_rounds=rounds)
    return race_and_finish(runs, goal, plan, job) / unit


def race_and_finish(runs: Runs, goal: Term, plan: SearchPlan, job: Job) -> Array:
    """The best run's (dim, points) minimum, which meets the conditions unless it is trapped."""
    part = job.part(0.4 / len(RACING_STRENGTHS))
    stages = [
        (
            partial(descend, goal=goal, strength=strength, steps=plan.steps, job=part),
            max(len(runs.points) >> halvings, 1),
        )
        for halvings, strength in enumerate(RACING_STRENGTHS, 1)
    ]
    return finish(runs.system, goal, race(runs, stages).best_few(1), plan, job.part(0.6))


def _through_one_more_axis(
    system: System, goal: Term, runs: Runs, plan: SearchPlan, rng: np.random.Generator, job: Job
) -> Runs:
    """The conditions do not see that axis. Pinned nodes and free subproblems stay off it."""
    is_lifted = system.free.any(axis=0)
    size = runs.points[0, :, : system.n].std(axis=1).mean()
    heights = LIFT * size * is_lifted * rng.standard_normal((len(runs.points), 1, system.points))
    runs = runs._replace(points=np.concatenate((runs.points, heights), axis=1))
    for strength, flattening in LIFTED_ROUNDS:
        flattened = pressed(goal, system.dim, flattening)
        part = job.part(1 / len(LIFTED_ROUNDS))
        runs = descend(runs, flattened, strength, plan.steps, part)
    return runs._replace(points=runs.points[:, :-1])


def finish(system: System, goal: Term, run: Runs, plan: SearchPlan, job: Job) -> Array:
    """From one run to (dim, points) positions, which meet the conditions unless trapped.

    The benchmark's cases need no strong rounds, which are judged on the long chain in
    tests/constraining/test_constrained_energy.py.
    """
    for strength in np.geomspace(*FINAL_STRENGTHS, plan.final_rounds):
        before = run.scores
        run = descend(run, goal, strength, plan.steps, job.part(1 / plan.final_rounds))
        if job.stopping or abs(run.scores - before).sum() <= CONVERGED * run.scores.sum():
            break
    points = meet(system, run.points[0], goal.stiffness)
    if unmet_subproblems(system, points).any():
        return points
    value = _value(system, goal, job, points)
    negligible = goal.stiffness.sum() * (NEGLIGIBLE * system.length) ** 2
    gap = max(abs(value - scores.sum()) for scores in (before, run.scores))
    if gap <= LARGEST_GAP * value + negligible:
        return points
    stronger = _under_strong_penalties(system, goal, run.points[0], job.part(0))
    if unmet_subproblems(system, stronger).any():
        return points
    return min(points, stronger, key=partial(_value, system, goal, job))


def _value(system: System, goal: Term, job: Job, points: Array) -> float:
    return float(goal.values(points[None, :, : system.n], job)[0])


def _under_strong_penalties(system: System, goal: Term, points: Array, job: Job) -> Array:
    run = Runs.starting(system, points[None])
    for strength in STRONG_STRENGTHS:
        if not job.stopping:
            run = descend(run, goal, strength, steps=40, job=job, couples=True)
    return meet(system, run.points[0], goal.stiffness)
