"""Racing the starts for one problem in which most distances are missing.

With few pairs to hold it open, a map folds, and SGD cannot see the fold. So its layout is raced
against starts of another kind, and the best is repaired. benchmarks/families.py shows the effect of
every number here.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...distances.pairs import Pairs
from ...distances.source import linked_groups
from ...runtime.job import Job
from ..core.listed_task import ListedTask
from ..core.task import Task
from ..local.candidates import TRIAL_TOLERANCE, Candidates
from .repair import repair
from .starts import graded_starts

# With a larger share of the pairs known, the usual race does as well, and takes less time.
MOSTLY_MISSING = 0.6
# A start uses a sample of each node's known pairs, since more would make every pass longer.
ENOUGH_PARTNERS = 24
# If a sample of the pairs falls apart, the next is larger by this factor.
SAMPLE_GROWTH = 4
# The steps of L-BFGS before the starts are ranked.
TRIAL_STEPS = 150
# A layout is confirmed if both kinds of start reach its energy to within this share.
AGREEMENT = 1e-4
# A confirmed layout needs little repair, so its patience is divided by this.
CONFIRMED_DIVISOR = 4


class Tries(NamedTuple):
    """How long the search goes on."""

    max_starts: int
    pair_budget: float
    """The known pairs that all starts may hold together."""
    patience: int
    """The rounds of repair in a row that may gain nothing before it ends."""


def is_mostly_missing(task: Task) -> Array:
    """(problems,)"""
    if isinstance(task, ListedTask):
        return np.ones(1, bool)
    if task.ring.factors is None and task.sampled_distances.min() >= 0:
        return np.zeros(task.problems, bool)
    weights = task.sampled_weights
    return (weights > 0).sum(axis=1) < MOSTLY_MISSING * weights.shape[1]


def has_many_partners(task: Task) -> Array:
    """(problems,): whether an item has many known distances, on average."""
    shares = (task.sampled_weights > 0).mean(axis=1)
    return (shares * task.partners > ENOUGH_PARTNERS) & (not task.has_bounds)


def search_incomplete(
    task: Task, problem: int, best_so_far: Array, tries: Tries, rng: np.random.Generator, job: Job
) -> Array:
    """The best (dim, n) layout of one problem, from graded starts and from `best_so_far`."""
    thinned = _thinned(task, problem, rng, job)
    count = int(np.clip(tries.pair_budget // len(thinned.pairs.first), 1, tries.max_starts))
    starts = best_so_far[None, None]
    if not job.stopping:
        starts = np.concatenate((starts, graded_starts(thinned.for_paths, count, rng, job)))
    found = Candidates.by_descent(thinned, starts, TRIAL_STEPS, job, tolerance=TRIAL_TOLERANCE)
    earlier = found.energies[0, 0]
    graded = found.energies[1:].min(initial=np.inf)
    is_confirmed = abs(graded - earlier) <= AGREEMENT * earlier
    patience = tries.patience // CONFIRMED_DIVISOR if is_confirmed else tries.patience
    return repair(thinned, found, patience, rng, job)[0]


def _thinned(task: Task, problem: int, rng: np.random.Generator, job: Job) -> ListedTask:
    """One problem as a list. A node with many known pairs keeps a weighted sample of them.

    Each kind of bound is sampled on its own, so that many bounds do not crowd out a few distances.
    """
    counts = np.zeros((3, task.n))  # indexed by the kind of bound
    for pairs in task.known_pairs(problem, job):
        for ends in (pairs.first, pairs.second):
            slots = pairs.all_bound_kinds().astype(np.intp) % 3 * task.n + ends
            counts += np.bincount(slots, minlength=counts.size).reshape(counts.shape)

    def sample(partners: int) -> Pairs:
        parts = []
        for pairs in task.known_pairs(problem, job):
            bound_kinds = pairs.all_bound_kinds()
            lesser_counts = np.minimum(
                counts[bound_kinds, pairs.first], counts[bound_kinds, pairs.second]
            )
            chances = np.minimum(partners / lesser_counts, 1)
            is_drawn = rng.random(len(chances)) < chances
            parts.append(pairs._replace(weights=pairs.weights / chances).select(is_drawn))
        return Pairs.of(*parts)

    # All pairs are kept unless a sample would about halve them.
    partners = ENOUGH_PARTNERS if counts.sum(axis=0).mean() > 2 * ENOUGH_PARTNERS else task.n
    pairs = sample(partners)
    while linked_groups(task.n, pairs.first, pairs.second).any():  # not connected
        partners *= SAMPLE_GROWTH
        pairs = sample(partners)
    masses = None if task.masses is None else task.masses[problem, None]
    return ListedTask.of(task.n, task.dim, task.power, pairs, masses)
