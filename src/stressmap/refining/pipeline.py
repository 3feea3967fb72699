"""The one pipeline behind `layout`, `layout_many` and each step of a series."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from .. import support
from ..constraining import Constraint
from ..constraining.meeting import require_consistent
from ..constraining.system import System
from ..errors import InputError
from ..methods import Method
from ..methods.core.task import Anchors
from ..problem import Problem
from ..problem.variants import features_of
from ..runtime.job import Job
from ..solving import Layout, solve
from ..solving.estimates import estimated_on, remembered_rows
from ..solving.stacked import solve_stacked, stacking_kind
from ..solving.tasks import stack_height
from .clustered import clustered, require_clusterable, starting_method
from .constrained import constrained, require_constrainable
from .robust import require_robust, robust

# The share of the progress that the free map gets, if constraints or clusters follow it.
FREE_SHARE = 0.15
# Problems travel in batches, since a small one takes less time to solve than to send alone.
# More batches keep more workers busy, and fewer cost less to send.
USUAL_BATCHES = 64
# No batch holds more problems, so that progress is reported and no worker is left with a long tail.
LARGEST_BATCH = 32


class Model(NamedTuple):
    """What one map is to fit."""

    problem: Problem
    loss: str = "squared"
    constraints: tuple[Constraint, ...] = ()
    anchors: Anchors | None = None
    """Each (n, dim)."""
    notes: tuple[str, ...] = ()
    """On how the arguments were understood."""
    clusters: float = 0.0

    @property
    def steps(self) -> list[str]:
        """What goes on from the plain map, as `support` names it."""
        is_wanted = {
            "the robust loss": self.loss == "robust",
            "constraints": bool(self.constraints),
            "clusters": self.clusters > 0,
        }
        return list(filter(is_wanted.get, is_wanted))

    @property
    def is_plain(self) -> bool:
        return not self.steps and self.anchors is None


class Settings(NamedTuple):
    """How the map is searched for."""

    dim: int
    method: Method
    effort: str
    restarts: int | None
    seed: int
    is_effort_used: bool = True
    """By the method."""


def checked(model: Model, settings: Settings) -> Model:
    """Refuse what does not combine or is too large, before any work. The rest may get notes."""
    features = features_of(model.problem) + model.steps
    if not settings.method.honours_bounds:
        features.append("a method for measured distances")
    is_effort_used = settings.is_effort_used or model.constraints or model.clusters
    if settings.effort != "normal" and not is_effort_used:
        features += ["an effort", "a fixed method"]
    if model.loss == "robust":
        require_robust(model.problem)
    if model.constraints:
        require_constrainable(model.problem.n)
    if model.clusters:
        require_clusterable(model.problem.n)
    return model._replace(notes=model.notes + support.check(*features))


def lay_out(model: Model, settings: Settings, job: Job) -> Layout:
    """The free map, without any pairs that are set aside; then constraints; then clusters."""
    started = time.perf_counter()
    problem, loss, constraints, anchors, _, clusters = model
    dim, method, effort, restarts, seed, _ = settings
    system = None
    if constraints:
        system = System(constraints, problem, dim, None if anchors is None else anchors.pins)
        require_consistent(system)

    def free_map(problem: Problem, job: Job) -> Layout:
        chosen = starting_method(method, problem) if clusters else method
        return solve(problem, dim, chosen, restarts, seed, job, anchors)

    plain_job = job.part(FREE_SHARE) if clusters else job
    free_job = plain_job.part(FREE_SHARE) if constraints else plain_job
    result = (
        robust(problem, free_map, free_job) if loss == "robust" else free_map(problem, free_job)
    )
    if system is not None:
        start = None if anchors is None else anchors.start.T
        rest = plain_job.part(1 - FREE_SHARE)
        result = constrained(
            result, system, constraints, start, effort=effort, restarts=restarts or 1, job=rest
        )
    if clusters:
        rest = job.part(1 - FREE_SHARE)
        result = clustered(result, clusters, system, anchors, effort=effort, job=rest)
    return replace(result, seconds=time.perf_counter() - started)


class _Batch(NamedTuple):
    indices: list[int]
    models: list[Model]
    is_stack: bool
    """Whether they are solved together, and not one after another."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Say in an InputError which of the inputs it is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def lay_out_many(
    models: list[Model], names: list[str], settings: Settings, job: Job
) -> list[Layout]:
    """`names` are for errors."""
    batches = _batches(models, settings, job)
    shares = [len(batch.models) / len(models) for batch in batches]
    stage = settings.method.name
    solved = job.spread(_solve_batch, (settings, names), batches, shares, stage=stage)
    results = {}
    for batch, layouts in zip(batches, solved, strict=True):
        for index, (result, rows) in zip(batch.indices, layouts, strict=True):
            model = models[index]
            problem = estimated_on(model.problem, rows)
            results[index] = replace(result, problem=problem, constraints=model.constraints)
    return [results[index] for index in range(len(models))]


def _batches(models: list[Model], settings: Settings, job: Job) -> list[_Batch]:
    """Small problems that are alike go in stacks. The largest come first, to end in time."""
    by_kind = defaultdict(list)
    for index, model in enumerate(models):
        kind = None
        if model.is_plain:
            kind = stacking_kind(
                model.problem, settings.dim, settings.method, settings.restarts, job
            )
        by_kind[kind].append(index)
    alone = by_kind.pop(None, [])
    size = min(len(alone) // USUAL_BATCHES + 1, LARGEST_BATCH)

    def cut(indices: list[int], size: int, *, is_stack: bool) -> Iterator[_Batch]:
        for first in range(0, len(indices), size):
            some = indices[first : first + size]
            yield _Batch(some, [models[index] for index in some], is_stack)

    batches = list(cut(alone, size, is_stack=False))
    for kind in sorted(filter(None, by_kind), reverse=True):
        batches += cut(by_kind[kind], stack_height(kind.n), is_stack=True)
    return batches


def _solve_batch(
    shared: tuple[Settings, list[str]], batch: _Batch, job: Job
) -> list[tuple[Layout, int]]:
    """Each layout and the rows that it was scored on. The caller has the problems already."""
    settings, names = shared
    if batch.is_stack:
        problems = [model.problem for model in batch.models]
        results = solve_stacked(problems, settings.dim, settings.method, settings.seed, job)
    else:
        results = []
        for index, model in zip(batch.indices, batch.models, strict=True):
            with naming(names[index]):
                results.append(lay_out(model, settings, job.part(1 / len(batch.models))))
    no_problem: Any = None
    return [
        (replace(result, problem=no_problem), remembered_rows(result.problem)) for result in results
    ]
