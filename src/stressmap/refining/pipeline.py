"""The one pipeline behind `layout`, `layout_many` and each step of a series."""

import time
from dataclasses import replace
from typing import NamedTuple

from .. import support
from ..constraining import Constraint
from ..constraining.meeting import require_consistent
from ..constraining.system import System
from ..methods import Method
from ..methods.core.task import Anchors
from ..problem import Problem
from ..problem.variants import features_of
from ..runtime.job import Job
from ..solving import Layout, solve
from .clustered import clustered, require_clusterable, starting_method
from .constrained import constrained, require_constrainable
from .robust import require_robust, robust

# The share of the progress that the free map gets, if constraints or clusters follow it.
FREE_SHARE = 0.15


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
    def is_plain(self) -> bool:
        is_refined = self.loss != "squared" or self.constraints or self.clusters
        return not is_refined and self.anchors is None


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
    features = features_of(model.problem)
    if not settings.method.honours_bounds:
        features.append("a method for measured distances")
    is_effort_used = settings.is_effort_used or model.constraints or model.clusters
    if settings.effort != "normal" and not is_effort_used:
        features += ["an effort", "a fixed method"]
    if model.loss == "robust":
        features.append("the robust loss")
        require_robust(model.problem)
    if model.constraints:
        features.append("constraints")
        require_constrainable(model.problem.n)
    if model.clusters:
        features.append("clusters")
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
