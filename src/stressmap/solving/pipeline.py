"""From a problem to a layout, with any method."""

import time

import numpy as np

from ..aliases import Seed
from ..arrays import Array
from ..distances.ring import require_ring_memory
from ..errors import whole_number
from ..methods import Auto, Method
from ..methods.core.base import Needs
from ..methods.core.task import Anchors
from ..methods.pcoa import EXPLAINED, ending_exactly
from ..methods.wrappers.anchored import Anchored
from ..methods.wrappers.refolded import Refolded
from ..nonmetric.search import NonMetric
from ..problem import Problem
from ..runtime import memory
from ..runtime.job import Abandoned, Job
from ..runtime.seeds import random_entropy
from .arranging.eigenvalues import EQUAL_EIGENVALUES, eigenvalues_and_shares, explained_share
from .arranging.framing import arrange
from .arranging.orientation import TIED
from .best_runs import BestOfRestarts
from .caveats import caveats
from .duplicates import merge_duplicates
from .energy_function import fit_of
from .estimates import estimated_on, quickly_scored, scored_after_stop
from .restarts import ComponentSolver
from .result import Layout
from .scoring import score_of
from .stacked import solve_stacked, stacking_kind
from .sums import Sums, pair_sums

# The working arrays of one run on all pairs, in float64 copies of its coordinates. Too few lets a
# layout run out of memory, and too many refuses one that fits; benchmarks/resources.py has peaks.
COPIES_PER_RUN = 100
# The copies for a method that stores no pairs.
COPIES_WITHOUT_PAIRS = 12
# The share of the progress bar that scoring gets.
SCORING_SHARE = 0.1
SHORT_OF_MEMORY = (
    "all pairs of {n:,} nodes would take over half of the memory, so they were sampled"
)


def solve(
    problem: Problem,
    dim: int,
    method: Method,
    restarts: int | None,
    seed: Seed,
    job: Job,
    anchors: Anchors | None = None,
) -> Layout:
    """`anchors` are (n, dim). What the user should be told is in the result's `notes`."""
    started = time.perf_counter()
    dim = whole_number("dim", dim)
    entropy = random_entropy(seed)
    if anchors is None and stacking_kind(problem, dim, method, restarts, job):
        return solve_stacked([problem], dim, method, entropy, job)[0]
    restarts = 1 if restarts is None else whole_number("restarts", restarts)
    method = _wrapped(method, problem, dim, anchors)
    objective = problem.objective
    solver = ComponentSolver(
        source=objective.source,
        masses=objective.masses,
        membership=objective.membership,
        dim=dim,
        power=objective.power,
        method=method,
        restarts=restarts,
        entropy=entropy,
    )
    _require_memory(solver)

    merged_into = merge_duplicates(solver, anchors, job)
    chosen = solver.method_for(solver.largest)
    chosen.check(max(solver.largest, 2), dim)
    best = solver.run(job.part(1 - SCORING_SHARE))
    is_sampled = chosen.needs is Needs.SAMPLE
    if is_sampled and method.for_size(solver.largest, fits=True).needs is not Needs.SAMPLE:
        best.notes.add(SHORT_OF_MEMORY.format(n=solver.largest))

    membership = solver.membership[merged_into]
    details = best.details()
    share = explained_share(problem, solver, reported=details.pop(EXPLAINED, None))
    coords = arrange(
        best.coords[merged_into],
        membership,
        anchors,
        gap=solver.source.spacing,
        tolerance=TIED if share is None else EQUAL_EIGENVALUES,
    )
    eigenvalues, explained = eigenvalues_and_shares(coords, share)

    # The problem may come from an earlier Layout, and remember the sample that it was scored on.
    problem = estimated_on(problem, rows=0)
    if is_sampled:
        problem = quickly_scored(problem)
    problem, sums = _scored(problem, coords, best, job.part(SCORING_SHARE))
    fit = score_of(problem, sums)
    pins = None if anchors is None else anchors.pins
    best.notes.update(caveats(problem, coords, sums, pins, job.part(0)))
    return Layout(
        coords=coords,
        problem=problem,
        energy=fit.energy,
        stress=fit.stress,
        estimated=fit.estimated,
        runs=(fit.energy + best.excess[~np.isnan(best.excess)]).tolist(),
        method=chosen.name if is_sampled else method.name,
        seed=entropy,
        seconds=time.perf_counter() - started,
        details=details,
        standard_error=fit.standard_error,
        pins=pins,
        notes=tuple(sorted(best.notes)),
        eigenvalues=eigenvalues,
        explained=explained,
    )


def _wrapped(method: Method, problem: Problem, dim: int, anchors: Anchors | None) -> Method:
    """The user's method, inside the wrappers for folds, starts, pins and non-metric scaling."""
    may_fold = problem.objective.source.has_bounds or problem.kind == "rectangle"
    if may_fold and isinstance(method, Auto):
        method = Refolded(method)
    has_pins = anchors is not None and not np.isnan(anchors.pins).all()
    if not has_pins and problem.scaling == "ratio":  # either would add a descent at the end
        method = ending_exactly(method)
    if anchors is not None:
        method = Anchored(method, has_pins=has_pins)
    if problem.scaling != "ratio":
        method = NonMetric(method, fit_of(problem))
    return method


def _require_memory(solver: ComponentSolver) -> None:
    if solver.stores_pairs(solver.largest):
        require_ring_memory(solver.source, solver.largest)
        copies = solver.restarts + COPIES_PER_RUN
    else:
        copies = solver.restarts + COPIES_WITHOUT_PAIRS
    n = len(solver.membership)
    memory.require(8 * copies * solver.dim * n, f"laying out {n:,} nodes in {solver.dim:,}-D")


def _scored(
    problem: Problem, coords: Array, best: BestOfRestarts, job: Job
) -> tuple[Problem, Sums]:
    """A stop before or during a long scoring cuts it down to a small sample."""
    fallback = scored_after_stop(problem)
    if fallback is problem:
        return problem, pair_sums(problem, coords, job, exact_rings=best.exact_rings)
    try:
        return problem, pair_sums(problem, coords, job.abandonable(), exact_rings=best.exact_rings)
    except Abandoned:
        return fallback, pair_sums(fallback, coords, job.part(0), exact_rings=best.exact_rings)
