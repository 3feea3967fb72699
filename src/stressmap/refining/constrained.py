"""From a free layout to the best one that meets the constraints."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..constraining import Constraint, Flow
from ..constraining.framing import framed
from ..constraining.kinds.flow import notes_on_hidden_arcs
from ..constraining.rectangles import LARGEST as MOST_IN_RECTANGLES
from ..constraining.rectangles import Rectangles, cluster_groups, rectangles_of, search_rectangles
from ..constraining.search import from_start, plan_for, search
from ..constraining.system import System
from ..diagrams.measuring import diagram_of
from ..errors import TooLargeError, listing
from ..methods import Auto
from ..methods.core.task import Anchors
from ..nodes.clusters import in_two_clusters
from ..optimising.terms import Term
from ..problem import Problem
from ..runtime.job import Job
from ..solving import Layout, solve
from ..solving.pairs import unit_of
from .results import energy_of, listed_components, refined

# The most nodes. Each of some hundred steps visits all pairs, so more would be a long wait.
LARGEST = 20_000
# The share of the progress that finding the distances again gets.
DISTANCES_SHARE = 0.05
NO_RECTANGLES = (
    "only the hulls of the clusters are kept apart, so the rectangles that Graphviz draws may "
    f"overlap. Those take up to {MOST_IN_RECTANGLES:,} nodes, and pins or other constraints must "
    "leave them room"
)


def require_constrainable(n: int, where: str = "") -> None:
    if n > LARGEST:
        raise TooLargeError(f"constraints take up to {LARGEST:,} nodes{where}, not {n:,}")


def constrained(
    free: Layout,
    system: System,
    constraints: tuple[Constraint, ...],
    start: Array | None,
    *,
    effort: str,
    restarts: int,
    job: Job,
) -> Layout:
    """`system` has the conditions of those constraints, and `start` is the user's, as (dim, n)."""
    if cluster_groups(constraints, free.problem, free.dim):
        diagram = diagram_of(free.problem)
        rectangles = rectangles_of(diagram, constraints, free.problem, system.pins.T)
        if rectangles is not None:
            boxed = _in_rectangles(
                free, rectangles, constraints, start, effort=effort, restarts=restarts, job=job
            )
            if boxed is not None:
                return boxed
        job = job if rectangles is None else job.part(0)
        free = replace(free, notes=(*free.notes, NO_RECTANGLES))
    result = replace(free, constraints=constraints, notes=(*free.notes, *system.notes))
    if not system.families:
        return _with_cost(result, free)

    energy = energy_of(free, job.part(DISTANCES_SHARE), unit=1.0)
    plan = plan_for(effort, system.n)
    runs = []
    for restart in range(restarts):
        if restart and job.stopping:
            break
        rng = np.random.default_rng([free.seed, restart])
        run_job = job.part((1 - DISTANCES_SHARE) / restarts)
        points = from_start(system, energy, start, free.coords.T, plan, rng, run_job)
        if points is None:
            points = search(system, energy, free.coords.T, plan, rng, run_job)
        runs.append(refined(result, framed(system, points, start, constraints), job.part(0)))
    return _with_cost(_best_of(runs, energy, job), free)


def _in_rectangles(
    free: Layout,
    rectangles: Rectangles,
    constraints: tuple[Constraint, ...],
    start: Array | None,
    *,
    effort: str,
    restarts: int,
    job: Job,
) -> Layout | None:
    """The best map found with the clusters' boxes apart, if the other constraints allow one."""
    problem = free.problem
    others = rectangles.others
    roomy = rectangles.roomy_problem(_all_distances(problem, job.part(0)))
    anchors = None if start is None else Anchors(start=start.T, pins=others.pins.T)
    first = solve(roomy, 2, Auto(), 1, free.seed, job.part(0.1), anchors)
    energy = energy_of(first, job.part(0), unit=1.0)
    first = constrained(first, others, (), start, effort="fast", restarts=1, job=job.part(0.1))

    notes = (*free.notes, *others.notes, *_notes_on_shared_nodes(problem), *_notes_on_options(free))
    result = replace(free, constraints=constraints, notes=notes)
    has_start = start is not None and not np.isnan(start).all()
    runs = []
    for restart in range(restarts):
        if restart and job.stopping:
            break
        rng = np.random.default_rng([free.seed, restart])
        part = job.part(0.8 / restarts)
        coords = search_rectangles(
            rectangles, energy, first.coords.T, effort, rng, part, has_start=has_start
        )
        if coords is not None:
            runs.append(refined(result, np.ascontiguousarray(coords.T), job.part(0)))
    return _with_cost(_best_of(runs, energy, job), free) if runs else None


def _all_distances(problem: Problem, job: Job) -> Array:
    """(n, n), with infinity where there is no path."""
    distances = np.full((problem.n, problem.n), np.inf)
    np.fill_diagonal(distances, 0)
    for pairs in listed_components(problem, job):
        own = pairs.distances * unit_of(problem)
        distances[pairs.first, pairs.second] = distances[pairs.second, pairs.first] = own
    return distances


def _notes_on_options(free: Layout) -> list[str]:
    problem = free.problem
    is_given = {
        "the weighting": problem.weighting != "relative",
        "the scaling": problem.scaling != "ratio",
        "the node weights": problem.node_weights is not None,
        "the robust loss": free.outlier_rows is not None,
    }
    ignored = ", ".join(filter(is_given.get, is_given))
    message = f"these score the map, but do not steer the search for rectangles: {ignored}"
    return [message] if ignored else []


def _notes_on_shared_nodes(problem: Problem) -> list[str]:
    shared = [problem.labels[node] for node in in_two_clusters(problem)]
    if not shared:
        return []
    return [f"a node of two clusters side by side is drawn in the first: {listing(shared)}"]


def _best_of(runs: list[Layout], energy: Term, job: Job) -> Layout:
    # The reported energy has the pairs that a robust fit set aside, and no penalty for collapse.
    values = energy.values(np.array([run.coords.T for run in runs]), job) if runs[1:] else [0]
    best = replace(runs[np.argmin(values)], runs=[run.energy for run in runs])
    for constraint in best.constraints:
        if isinstance(constraint, Flow):
            hidden = notes_on_hidden_arcs(constraint, best.problem, best.coords)
            best = replace(best, notes=(*best.notes, *hidden))
    return best


def _with_cost(result: Layout, free: Layout) -> Layout:
    """A map under constraints is one without them too, so they never cost less than nothing."""
    cost = {
        "free_energy": min(free.energy, result.energy),
        "constraint_cost": max(result.stress - free.stress, 0.0),
    }
    return replace(result, details={**result.details, **cost})
