"""From a problem and its constraints to a layout."""

import time
from dataclasses import replace

import numpy as np

from ..aliases import Effort, Seed
from ..errors import InputError, whole_number
from ..methods import Method
from ..methods.core.task import Anchors
from ..problem import Problem
from ..runtime.job import Job
from ..runtime.seeds import random_entropy
from ..solving import Layout, solve
from ..solving.energy_function import EnergyFunction
from ..solving.scoring import measure
from .framing import framed
from .meeting import require_consistent
from .protocol import Constraint
from .searching.plans import plan_for
from .searching.race import from_start, search
from .system import System

# The most nodes. Each of some hundred steps visits all pairs, so more would be a long wait.
LARGEST = 20_000
# The shares of the progress bar: the map without constraints, the distances again, and the search.
FREE_SHARE = 0.15
DISTANCES_SHARE = 0.05
SEARCH_SHARE = 0.8


def require_constrainable(problem: Problem) -> None:
    if problem.n > LARGEST:
        raise InputError(f"constraints take up to {LARGEST:,} nodes, not {problem.n:,}")
    if problem.scaling != "ratio":
        raise InputError(
            f"constraints need ratio scaling, since {problem.scaling} scaling leaves the map's "
            "size open"
        )


def solve_constrained(
    problem: Problem,
    dim: int,
    method: Method,
    constraints: tuple[Constraint, ...],
    *,
    effort: Effort,
    restarts: int | None,
    seed: Seed,
    job: Job,
    anchors: Anchors | None,
) -> Layout:
    """As `solve`. The method makes the map without constraints, from which the search starts."""
    started = time.perf_counter()
    require_constrainable(problem)
    dim = whole_number("dim", dim)
    system = System(constraints, problem, dim, None if anchors is None else anchors.pins)
    require_consistent(system)
    entropy = random_entropy(seed)
    free = solve(problem, dim, method, restarts, entropy, job.part(FREE_SHARE), anchors)
    result = replace(free, constraints=constraints, notes=(*free.notes, *system.notes))
    if not system.families:
        return _with_cost(result, free)

    energy = EnergyFunction(problem, dim, job.part(DISTANCES_SHARE), unit=1.0)
    start = None if anchors is None else anchors.start.T
    plan = plan_for(effort, problem.n)
    count = restarts or 1
    runs = []
    for restart in range(count):
        if restart and job.stopping:
            break
        rng = np.random.default_rng([entropy, restart])
        run_job = job.part(SEARCH_SHARE / count)
        points = from_start(system, energy, start, free.coords.T, plan, rng, run_job)
        if points is None:
            points = search(system, energy, free.coords.T, plan, rng, run_job)
        coords = framed(system, points, start, constraints)
        runs.append((measure(free.problem, coords, job.part(0)), coords))
    fit, coords = min(runs, key=lambda run: run[0].energy)
    result = replace(
        result,
        coords=coords,
        energy=fit.energy,
        stress=fit.stress,
        standard_error=fit.standard_error,
        runs=[own.energy for own, _ in runs],
        seconds=time.perf_counter() - started,
        eigenvalues=None,
        explained=None,
    )
    return _with_cost(result, free)


def _with_cost(result: Layout, free: Layout) -> Layout:
    """A map under constraints is one without them too, so they never cost less than nothing."""
    cost = {
        "free_energy": min(free.energy, result.energy),
        "constraint_cost": max(result.stress - free.stress, 0.0),
    }
    return replace(result, details={**free.details, **cost})
