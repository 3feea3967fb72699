"""The search behind `auto`: which races an input gets, and how the winner is finished."""

import numpy as np

from ...arrays import Array
from ...runtime.job import Job
from ..core.listed_task import ListedTask
from ..core.task import Task
from ..incomplete import Tries, has_many_partners, is_mostly_missing, search_incomplete
from ..local.candidates import TRIAL_TOLERANCE, Candidates
from ..local.lbfgs import MOST_STEPS, is_exact
from ..local.sgd import is_uneven, nudged
from .bands import with_annulus_untwisted, with_strip_untwisted
from .candidate_maker import LARGEST_RACED
from .efforts import MORE_TRIES, CoarsePlan, EffortSettings, RacePlan
from .global_search import search_globally
from .line import improve_order
from .race import finalist_count, race_from_coarse, race_in_rounds

# Up to this size the usual race has enough starts for any input.
LARGEST_ALWAYS_EASY = 24
# A fit is close below this stress. Square grids and the meshes of benchmarks/compare.py are just
# above it, and would lose time for nothing.
CLOSE_FIT = 0.08
# Even `fast` polishes a close fit until a step gains less than this share.
CLOSE_FIT_TOLERANCE = 2e-4
# In a close fit, one small kink is a large share of the energy. At these sizes it gets a second
# race, unless the starts of the first agreed (benchmarks/families.py).
RACED_TWICE = range(65, 3001)
# A fold costs far more than this share of the energy, so starts within it share their folds.
SAME_SHAPE = 0.01
# Up to this size, moves that visit all pairs of a list take no longer than the rest of the search.
LARGEST_LIST_IN_FULL = 2000

# Above either of the next two ratios, an input has many scales. Lower values send more inputs to
# the slower plans, and higher ones leave more in bad minima (benchmarks/families.py).
# The longest distance over the median. It is below 5 on every input of benchmarks/compare.py.
LONGEST_OVER_MEDIAN = 10
# The mean of the weights that the user gave over their median: lognormal ones at sigma 1.8.
SKEWED_PAIRS = 5


def search(
    task: Task, guess: Candidates, effort: EffortSettings, rng: np.random.Generator, job: Job
) -> tuple[Array, Array]:
    """The best layout of each problem, and its energy. `guess` holds one candidate."""
    is_incomplete = is_mostly_missing(task)
    plan = effort.hard_plan_for(task.n) if _is_hard(task, job) else effort.plan_for(task.n)
    if (
        isinstance(plan, RacePlan)
        and plan.rounds > 1
        and task.n > LARGEST_RACED
        and is_incomplete[0]
    ):
        plan = plan._replace(has_quick_round=True)
    race_job = job.part(0.75 * _local_share(effort))
    if isinstance(plan, CoarsePlan):
        candidates, agreed, gap = race_from_coarse(task, guess, plan, rng, race_job)
    else:
        candidates, agreed, gap = race_in_rounds(task, guess, plan, effort, rng, race_job)
    may_race_twice = task.n in RACED_TWICE and not job.stopping
    if may_race_twice and task.agreed(
        ~agreed & ~is_incomplete & _is_close_fit(task, candidates, job)
    ):
        hard_plan = effort.hard_plan_for(task.n)
        slow_plan = hard_plan._replace(epochs=2 * hard_plan.epochs, has_quick_round=False)
        more = race_in_rounds(task, guess, slow_plan, effort, rng, job.part(0)).candidates
        candidates = Candidates.of(candidates, more)
    candidates = with_annulus_untwisted(task, candidates, job.part(0))
    if effort.converges and isinstance(plan, RacePlan) and not (agreed | is_incomplete).any():
        candidates = with_strip_untwisted(task, candidates, rng, job.part(0))
    # With few partners, independent starts may agree on the same fold.
    may_fold = is_incomplete.copy()
    if may_fold.any():
        may_fold &= ~((gap <= SAME_SHAPE) & has_many_partners(task))
    if may_fold.any() and not job.stopping:
        candidates = _with_incomplete_search(task, candidates, may_fold, effort.tries, rng, job)
    if task.dim == 1 and not _is_long_list(task):
        finalists = candidates.best_few(finalist_count(task, plan))
        candidates = improve_order(task, finalists, job, converge=effort.converges)
    best = _polished(task, candidates, plan, effort, job.part(0.25 * _local_share(effort)))
    if not effort.converges and not job.stopping:
        best = _finish_close_fits(task, best, guess, rng, job.part(0))
    if effort.searches_globally and not job.stopping:
        if is_incomplete.any():
            best = _with_incomplete_search(task, best, is_incomplete, MORE_TRIES, rng, job)
        best = _searched_globally(task, best, guess, rng, job)
    return best.coords[0], best.energies[0]


def search_without_guess(
    task: Task, effort: EffortSettings, rng: np.random.Generator, job: Job
) -> Array | None:
    """The best of random starts alone, or None where `search` would do better.

    On a small problem, classical scaling takes a fifth of the search. It helps only if the fit is
    close or the problem is hard, and it is the better map after a stop.
    """
    if task.dim == 1 or task.agreed(is_mostly_missing(task)) or _is_hard(task, job):
        return None
    plan = effort.plan_for(task.n)
    assert isinstance(plan, RacePlan)
    candidates = race_in_rounds(task, None, plan, effort, rng, job.part(0)).candidates
    if job.stopping or task.agreed(_is_close_fit(task, candidates, job)):
        return None
    best = _polished(task, candidates, plan, effort, job.part(_local_share(effort)))
    if effort.searches_globally and not job.stopping:
        best = _searched_globally(task, best, best, rng, job)
    return best.coords[0]


def _local_share(effort: EffortSettings) -> float:
    """The share of the progress bar that comes before any global search."""
    return 0.1 if effort.searches_globally else 0.97


def _polished(
    task: Task,
    candidates: Candidates,
    plan: RacePlan | CoarsePlan,
    effort: EffortSettings,
    job: Job,
) -> Candidates:
    if not plan.final_steps:
        return candidates.best_few(1)
    return Candidates.by_descent(
        task,
        candidates.best()[None],
        plan.final_steps,
        job,
        extra_steps=MOST_STEPS if effort.converges else 0,
    )


def _searched_globally(
    task: Task, best: Candidates, guess: Candidates, rng: np.random.Generator, job: Job
) -> Candidates:
    if not _is_long_list(task):
        best = search_globally(task, best.best_few(1), guess.coords[0], rng, job.part(0.85))
    return Candidates.by_descent(task, best.best()[None], MOST_STEPS, job.part(0.02))


def _is_long_list(task: Task) -> bool:
    """Reinsertion and the global search look at every pair, known or not."""
    return isinstance(task, ListedTask) and task.n > LARGEST_LIST_IN_FULL


def _is_hard(task: Task, job: Job) -> bool:
    if task.n <= LARGEST_ALWAYS_EASY:
        return False
    return bool(task.agreed(is_mostly_missing(task)) or task.agreed(_has_many_scales(task, job)))


def _has_many_scales(task: Task, job: Job) -> Array:
    """(problems,): whether a coarse problem would blur what matters: uneven weights or outliers."""
    distances = np.sort(task.sampled_distances.reshape(task.problems, -1), axis=1)
    has_outliers = task.longest > LONGEST_OVER_MEDIAN * _median_of_positive(distances)
    has_many_scales = has_outliers | is_uneven(task, job)
    if task.ring.factors is None:
        return has_many_scales
    weights = task.sampled_weights
    mean_weights = weights.sum(axis=1) / np.maximum(np.count_nonzero(weights, axis=1), 1)
    return has_many_scales | (mean_weights > SKEWED_PAIRS * _median_of_positive(weights))


def _median_of_positive(rows: Array) -> Array:
    """Of each sorted row, taking the upper of two middle values; infinite if none is positive."""
    counts = (rows > 0).sum(axis=1)
    middles = rows[np.arange(len(rows)), -((counts + 1) // 2)]
    return np.where(counts > 0, middles, np.inf)


def _is_close_fit(task: Task, candidates: Candidates, job: Job) -> Array:
    """(problems,): whether the best candidate has a low stress."""
    return candidates.energies.min(axis=0) <= CLOSE_FIT**2 * task.collapsed(job)


def _finish_close_fits(
    task: Task, best: Candidates, guess: Candidates, rng: np.random.Generator, job: Job
) -> Candidates:
    """Where the stress is low, the noise that a short run leaves is much of the energy."""
    is_close = _is_close_fit(task, best, job)
    if not is_close.any():
        return best
    starts = np.concatenate((best.coords, nudged(task, guess.coords, rng)))
    finished = Candidates.by_descent(task, starts, MOST_STEPS, job, tolerance=CLOSE_FIT_TOLERANCE)
    finished.drop(~is_close)
    return Candidates.of(best, finished).best_few(1)


def _with_incomplete_search(
    task: Task,
    candidates: Candidates,
    is_incomplete: Array,
    tries: Tries,
    rng: np.random.Generator,
    job: Job,
) -> Candidates:
    """The candidates and one more, from the starts for missing distances. It shows no progress."""
    job = job.part(0)
    seed = rng.spawn(1)[0].integers(2**63)  # the same for each problem, as if it ran alone
    best = candidates.best()
    coords = best.copy()
    for problem in np.flatnonzero(is_incomplete & ~is_exact(task, best, job)).tolist():
        problem_rng = np.random.default_rng(seed)
        coords[problem] = search_incomplete(task, problem, best[problem], tries, problem_rng, job)
    found = Candidates.by_descent(task, coords[None], MOST_STEPS, job, tolerance=TRIAL_TOLERANCE)
    return Candidates.of(candidates, found)
