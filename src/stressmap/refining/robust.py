"""The robust loss: the ordinary map of the problem without its wrong distances."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..distances.pairs import Pairs
from ..errors import TooLargeError
from ..problem import Problem
from ..problem.variants import without_weights
from ..runtime import memory
from ..runtime.job import Job
from ..solving import Layout
from ..solving.caveats import is_about_dominance
from ..solving.energy_function import fit_of
from ..solving.pairs import known_count, unit_of
from .results import listed_components, refined, with_pairs, without_pairs
from .reweighting import TRUSTED, Reweighting

# The most known pairs, which are those of 5,000 items, and the peak memory for each.
MOST_PAIRS = 12_500_000
BYTES_PER_PAIR = 200
# The most maps that are made without the outliers of the one before.
MOST_MAPS = 3
STOPPED = "the robust fit was stopped before it found any wrong distance, so they may bend this map"


def require_robust(problem: Problem) -> None:
    count = known_count(problem)
    if count > MOST_PAIRS:
        raise TooLargeError(
            f"the robust loss takes up to {MOST_PAIRS:,} known pairs, which are those of 5,000 "
            f"items, not {count:,}. Lay out a sample, and add the rest with place"
        )
    memory.require(BYTES_PER_PAIR * count, f"the robust loss on {count:,} pairs")


def robust(problem: Problem, free_map: Callable[[Problem, Job], Layout], job: Job) -> Layout:
    """The result is scored on all pairs, as any map is."""
    first = result = free_map(problem, job.part(0.3))
    components = [] if job.stopping else listed_components(problem, job.part(0))
    outliers = np.zeros((0, 2), np.intp)
    starts = [first, free_map(_tamed(problem, components), job.part(0))] if components else []
    for _ in range(MOST_MAPS):
        if job.stopping or not components:
            break
        found = _outliers(problem, components, starts, job.part(0))
        if job.stopping:  # the search was cut short
            break
        changes = np.setxor1d(found @ [problem.n, 1], outliers @ [problem.n, 1])
        if len(changes) <= 0.01 * len(found):
            break
        outliers = found
        result = free_map(without_pairs(problem, components, outliers), job.part(0.7 / MOST_MAPS))
        starts = [result]
    notes = [message for message in result.notes if not is_about_dominance(message)]
    if job.stopping and not len(outliers):
        notes.append(STOPPED)
    result = replace(result, notes=tuple(notes), outlier_rows=outliers)
    if not len(outliers):
        return replace(result, details={**result.details, "kept_stress": result.stress})
    return refined(replace(result, problem=first.problem), result.coords, job.part(0))


def _tamed(problem: Problem, components: list[Pairs]) -> Problem:
    """With equal weights and no very long distance, so that no wrong one can fold its map."""
    pairs = Pairs.of(*components)
    longest = np.quantile(pairs.distances, TRUSTED) or np.inf
    clipped = pairs._replace(distances=np.minimum(pairs.distances, longest))
    return with_pairs(without_weights(problem), clipped)


def _outliers(problem: Problem, components: list[Pairs], starts: list[Layout], job: Job) -> Array:
    """(count, 2) rows, the worst first."""
    layouts = [start.coords / unit_of(problem) for start in starts]
    pins = starts[0].pins
    is_free = np.ones(layouts[0].shape, bool) if pins is None else np.isnan(pins)
    objective = problem.objective
    ends = [np.zeros((0, 2), np.intp)]
    scores = [np.zeros(0)]
    for pairs in components:
        nodes = np.union1d(np.unique(pairs.first), np.unique(pairs.second))
        # With no more distances than coordinates, nothing tells a wrong one from a right one.
        if len(pairs.first) <= is_free[nodes].size or not pairs.distances.any():
            continue
        first, second = np.searchsorted(nodes, (pairs.first, pairs.second))
        own = pairs._replace(first=first, second=second)
        search = Reweighting(own, objective.masses[nodes], objective.power, fit_of(problem), job)
        wrong, own_scores = search.outliers([layout[nodes] for layout in layouts], is_free[nodes])
        ends.append(np.column_stack((pairs.first[wrong], pairs.second[wrong])))
        scores.append(own_scores)
    return np.concatenate(ends)[np.argsort(-np.concatenate(scores), kind="stable")]
