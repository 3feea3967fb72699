"""From plain maps to maps that also show the clusters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..clustering.components import FEWEST_CLUSTERED
from ..clustering.energy import USUAL_CLUSTERS, ClusterEnergy
from ..constraining.framing import framed
from ..constraining.meeting import unmet_subproblems
from ..constraining.search import best_minimum
from ..constraining.system import JoinedSystem, System
from ..errors import InputError
from ..methods import Auto, Method, SparseSGD
from ..methods.core.task import Anchors
from ..optimising.momentum import descend_with_momentum
from ..optimising.terms import Sum, Term, on_shared
from ..problem import Problem
from ..runtime import memory
from ..runtime.job import Abandoned, Job
from ..solving import Layout
from ..solving.arranging.framing import arrange
from ..solving.pairs import unit_of
from .results import kept_problem, refined

STEPS = {"fast": 80, "normal": 160, "best": 500}
# Above this size a rough run of the sampled solver makes the start. A better one changes little.
LARGEST_UNSAMPLED = 3000
BYTES_PER_ITEM = 5000
STAGE = "clusters"
LIKE_NOISE = (
    "these distances show no more sign of clusters than noise does, so any clumps and gaps on this "
    "map may mean nothing"
)
TOO_FEW = f"fewer than {FEWEST_CLUSTERED} distinct, connected items have no clusters to show"
STOPPED = "the layout was stopped before its clusters had formed"
TRAPPED = "no map was found that both shows the clusters and meets the constraints"


def checked_clusters(clusters: Any) -> float:
    """True is the usual choice, as the command's bare flag is."""
    if isinstance(clusters, bool | np.bool_):
        return USUAL_CLUSTERS if clusters else 0.0
    if not isinstance(clusters, Real) or not 0 <= float(clusters) <= 1:
        raise InputError(f"clusters must be a number from 0 to 1, such as 0.5, not {clusters!r}")
    return float(clusters)


def require_clusterable(n: int) -> None:
    memory.require(BYTES_PER_ITEM * n, f"showing the clusters of {n:,} items")


def step_count(effort: str, n: int) -> int:
    """The pieces of a large cluster take longer to find each other."""
    return round(STEPS[effort] * np.clip((n / 10_000) ** 0.3, 1, 1.6))


def starting_method(method: Method, problem: Problem) -> Method:
    is_large = problem.objective.largest > LARGEST_UNSAMPLED
    if type(method) is Auto and is_large and not problem.objective.source.has_missing:
        return SparseSGD(level="normal") if method.effort == "best" else SparseSGD(5, level="fast")
    return method


def clustered(
    plain: Layout,
    clusters: float,
    system: System | None,
    anchors: Anchors | None,
    *,
    effort: str,
    job: Job,
) -> Layout:
    """`system` has the conditions that the plain map meets."""
    problem = plain.problem
    unit = unit_of(problem)
    if system is not None and not system.families:
        system = None
    search = ClusterSearch([plain], None if system is None else [system], clusters, unit, effort)
    coords, (notes,) = search.run(plain.coords / unit, job)
    result = replace(plain, notes=plain.notes + notes)
    if coords is None:
        return result
    coords = unit * coords
    if system is None:
        gap = problem.objective.source.spacing
        coords = arrange(coords, problem.objective.membership, anchors, gap)
    else:
        start = None if anchors is None else anchors.start.T
        coords = framed(system, system.with_guides(coords.T), start, plain.constraints)
    details = {**plain.details, "plain_stress": plain.stress}
    return refined(replace(result, clusters=clusters, details=details), coords, job.part(0))


@dataclass
class ClusterSearch:
    """For one map, or for the steps of a series, whose items then follow each other as rows."""

    plain: Sequence[Layout]
    systems: Sequence[System] | None
    clusters: float
    unit: float
    effort: str
    places: Array | None = None
    """For each row, the place that it shares with others. By default each has its own."""
    springs: Callable[[Array], Term] | None = None
    """Gives one more term, from the size of each row's component."""

    def run(self, coords: Array, job: Job) -> tuple[Array | None, list[tuple[str, ...]]]:
        """From (rows, dim) to the same, in multiples of `unit`, and the notes on each map.

        The coordinates are None if the plain maps are to stay.
        """
        maps = len(self.plain)
        if all(own.problem.objective.largest < FEWEST_CLUSTERED for own in self.plain):
            return None, [(TOO_FEW,)] * maps
        rng = np.random.default_rng([self.plain[0].seed, len(coords)])
        try:
            part = job.part(0.3).abandonable()
            problems = [kept_problem(own, part.part(0)) for own in self.plain]
            energy = ClusterEnergy(problems, coords, self.clusters, rng, part)
        except Abandoned:
            return None, [(STOPPED,)] * maps
        if not energy.near.totals.any():
            return None, [(TOO_FEW,)] * maps
        found = self._descend(energy, coords.T, job.part(0.7))
        if found is None:
            return None, [(TRAPPED,)] * maps
        stopped = (STOPPED,) * job.stopping
        return found.T.copy(), [stopped + (LIKE_NOISE,) * own for own in energy.is_like_noise]

    def _descend(self, energy: ClusterEnergy, plain: Array, job: Job) -> Array | None:
        rows = np.arange(plain.shape[1])
        places = rows if self.places is None else self.places
        springs = None if self.springs is None else self.springs(energy.sizes)

        def term_at(progress: float, x: Array, *, exact: bool = False) -> Term:
            term = energy.at(progress, x if self.places is None else x[:, places], exact=exact)
            term = term if springs is None else Sum(term, springs)
            return term if self.places is None else on_shared(term, places)

        start = np.zeros((len(plain), places.max() + 1))
        start[:, places] = plain
        is_free = np.ones(start.shape, bool)
        spans = np.split(rows, np.cumsum([own.problem.n for own in self.plain[:-1]], dtype=int))
        for own, span in zip(self.plain, spans, strict=True):
            if own.pins is not None:
                is_free[:, places[span]] &= np.isnan(own.pins.T)

        def in_plain_frame(x: Array, *, resize: bool = False) -> Array:
            """The landmarks feel no reaction to their pull, so the map would drift and turn."""
            moved = energy.in_plain_frame(x[:, places], resize=resize)
            means = np.array([np.bincount(places, axis) for axis in moved]) / np.bincount(places)
            return np.where(is_free, means, x)

        steps = step_count(self.effort, max(own.problem.objective.largest for own in self.plain))
        job = job.part(1 if self.systems is None else 0.5)
        x = descend_with_momentum(
            term_at, start, job, steps=steps, stage=STAGE, is_free=is_free, settle=in_plain_frame
        )
        x = in_plain_frame(x, resize=self.systems is None and bool(is_free.all()))
        if len(self.plain) == 1:
            twins = energy.duplicates
            x[:, twins] = np.where(is_free[:, twins], x[:, energy.originals], x[:, twins])
        if self.systems is None:
            return x[:, places]

        labels = np.empty(start.shape[1], object)
        labels[places] = np.fromiter((name for own in self.plain for name in own.labels), object)
        system = JoinedSystem(self.systems, [places[span] for span in spans], list(labels))
        for begin in x, start:
            term = term_at(1, begin, exact=True)
            points = best_minimum(
                term, begin[None], system, job, unit=self.unit, steps=steps, stage=STAGE
            )
            if not unmet_subproblems(system, self.unit * points).any():
                return points[:, places]
        return None
