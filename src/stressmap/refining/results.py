"""What a search that goes on from a layout minimises, and the layout that it then returns."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..distances.pairs import Pairs
from ..distances.source import Block
from ..nonmetric.search import is_partly_metric
from ..problem import Problem
from ..problem.partial.bounds import source_with_bounds
from ..problem.variants import with_source, without_weights
from ..runtime.job import Job
from ..solving import Layout
from ..solving.caveats import degeneracy, is_about_degeneracy
from ..solving.energy_function import EnergyFunction, fit_of
from ..solving.pairs import all_pairs, unit_of
from ..solving.scoring import measure
from ..solving.tasks import stacks


def refined(free: Layout, coords: Array, job: Job) -> Layout:
    """At other coordinates, with their score and their own note if they are degenerate."""
    fit = measure(free.problem, coords, job)
    notes = [message for message in free.notes if not is_about_degeneracy(message)]
    notes += degeneracy(free.problem, coords, fit.stress, job)
    details = dict(free.details)
    if free.outlier_rows is not None:
        details["kept_stress"] = measure(kept_problem(free, job), coords, job).stress
    return replace(
        free,
        details=details,
        coords=coords,
        energy=fit.energy,
        stress=fit.stress,
        estimated=fit.estimated,
        standard_error=fit.standard_error,
        runs=[fit.energy],
        notes=tuple(notes),
        eigenvalues=None,
        explained=None,
    )


def kept_problem(result: Layout, job: Job) -> Problem:
    """What the map was fitted to: its problem without the outliers."""
    if result.outlier_rows is None or not len(result.outlier_rows):
        return result.problem
    return without_pairs(
        result.problem, listed_components(result.problem, job), result.outlier_rows
    )


def energy_of(result: Layout, job: Job, *, unit: float) -> EnergyFunction:
    """What a free layout minimises, for the searches that go on from it."""
    fit = fit_of(result.problem)._replace(is_partly_metric=any(map(is_partly_metric, result.notes)))
    return EnergyFunction(kept_problem(result, job.part(0)), result.dim, job, unit=unit, fit=fit)


def listed_components(problem: Problem, job: Job) -> list[Pairs]:
    """Each component's pairs, lower node first. Their weights are only the user's pair weights."""
    plain = without_weights(problem)
    components = stacks(problem.objective.membership, least=2, singly=True)
    return [all_pairs(plain, stack, job) for stack in components]


def without_pairs(problem: Problem, components: list[Pairs], outliers: Array) -> Problem:
    pairs = Pairs.of(*components)
    keys = pairs.first.astype(np.int64) * problem.n + pairs.second
    return with_pairs(problem, pairs.select(~np.isin(keys, outliers @ [problem.n, 1])))


def with_pairs(problem: Problem, pairs: Pairs) -> Problem:
    """With these of `listed_components` as its only distances."""
    source = problem.objective.source
    block = Block(pairs.distances * unit_of(problem), pairs.weights if source.has_factors else None)
    ends = pairs.first.astype(np.intp), pairs.second.astype(np.intp)
    kept = source_with_bounds(problem.n, *ends, block, pairs.all_bound_kinds(), source.factor_unit)
    return with_source(problem, kept)
