"""A whole problem's energy and gradient, for searches that tie its components or steps together."""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np

from ..arrays import Array
from ..distances.listed import ListedSource
from ..distances.pairs import Pairs
from ..distances.ring import LARGEST_SQUARE, require_ring_memory
from ..distances.source import LARGEST_STACKED, Source
from ..methods.core.listed_task import ListedTask
from ..nonmetric.terms import Fit, term_of
from ..optimising.terms import Term
from ..problem import Problem
from ..runtime.job import Job
from .duplicates import without_zero_pairs
from .tasks import PreparedTask, prepare_task, stacks

# A node without pairs is as hard to move as this share of the usual node.
LONE_STIFFNESS = 0.2


def usual_length(problem: Problem, *, sampled_nodes: int = 1024) -> float:
    """The median edge of a graph, or else the median distance to the nearest other item."""
    source = problem.objective.source
    if problem.edges is not None:
        return source.spacing
    nearest = [np.zeros(0)]
    for stack in stacks(problem.objective.membership, least=2):
        if stack.shape[1] <= LARGEST_STACKED:
            nearest.append(_nearest(source, source.dense(stack).distances).ravel())
            continue
        part = source.subset(stack[0])
        sample = np.unique(np.linspace(0, part.n - 1, sampled_nodes).astype(np.intp))
        for batch in np.array_split(sample, len(sample) // 32):
            nearest.append(_nearest(source, part.rows(batch).distances))
    lengths = np.concatenate(nearest)
    lengths = lengths[lengths < np.inf]
    return float(np.median(lengths)) if len(lengths) else 1.0


def _nearest(source: Source, rows: Array) -> Array:
    return np.where(rows > source.negligible, rows, np.inf).min(axis=-1)


def fit_of(problem: Problem) -> Fit:
    return Fit(problem.scaling, problem.ties, is_unfolding=problem.kind == "rectangle")


class EnergyFunction(Term):
    """The fast kernels on every component, with coordinates in multiples of `unit`.

    Energies are those of the problem with its distances divided by `unit`. Pairs at distance 0 are
    left out where the weight divides by the distance, so duplicates may part.
    """

    def __init__(
        self, problem: Problem, dim: int, job: Job, *, unit: float, fit: Fit | None = None
    ) -> None:
        fit = fit or fit_of(problem)
        objective = problem.objective
        source = objective.source
        membership = objective.membership
        if objective.power and problem.n and source.merged(objective.power, objective.masses, job):
            source = without_zero_pairs(source)
            membership = source.components()
        is_listed = isinstance(source, ListedSource)
        if not is_listed:
            require_ring_memory(source, objective.largest)

        self.components = problem.components
        self.stiffness = np.zeros(problem.n)
        self._parts: list[_Part] = []
        for stack in stacks(membership, least=2, singly=source.has_bounds):
            prepared = prepare_task(
                source,
                stack,
                objective.masses,
                dim,
                objective.power,
                all_pairs=not is_listed,
                job=job.part(stack.size / problem.n),
            )
            part = _Part(prepared, objective.membership, objective.masses, unit)
            if fit.scaling != "ratio":
                part.terms = [term_of(own, fit, job.part(0)) for own in part.task.singly()]
            self.stiffness[part.nodes] = part.stiffness(job)
            self._parts.append(part)
        has_pairs = self.stiffness > 0
        usual = np.median(self.stiffness[has_pairs]) if has_pairs.any() else 1.0
        self.stiffness[~has_pairs] = LONE_STIFFNESS * usual
        self._group(job.part(0))

    @classmethod
    def side_by_side(cls, functions: Sequence["EnergyFunction"], job: Job) -> "EnergyFunction":
        """Their sum, with the nodes and the components of each after those of the one before."""
        joined = cls.__new__(cls)
        joined.stiffness = np.concatenate([function.stiffness for function in functions])
        joined._parts = []
        joined.components = first_node = 0
        for function in functions:
            for part in map(copy, function._parts):
                part.nodes = part.nodes + first_node
                part.components = part.components + joined.components
                joined._parts.append(part)
            joined.components += function.components
            first_node += len(function.stiffness)
        joined._group(job)
        return joined

    def _group(self, job: Job) -> None:
        """Tiny stacks take less time than a call, so several of them become one list of pairs."""
        tiny = [part for part in self._parts if part.is_tiny]
        self._listed = _Listed(tiny, len(self.stiffness), job) if len(tiny) >= 3 else None
        self._stacks = [part for part in self._parts if not (self._listed and part.is_tiny)]

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        energies = np.zeros(len(x))
        gradients = np.zeros(x.shape)
        by_component, gradients[active] = self._of_stacks(x[active], job.part(0))
        energies[active] = by_component.sum(axis=1)
        if (listed := self._listed) is not None:
            more, slopes = listed.task.changed(dim=x.shape[1]).evaluate(x[:, None], job, active)
            energies += more[:, 0]
            gradients += slopes[:, 0]
        return energies, gradients

    def by_component(self, x: Array, job: Job) -> Array:
        energies, _ = self._of_stacks(x, job.part(0))
        if (listed := self._listed) is not None:
            for coords, own in zip(x, energies, strict=True):
                terms = listed.task.pairs.energies(coords.T)
                own += np.bincount(listed.components, terms, self.components)
        return energies

    def _of_stacks(self, coords: Array, job: Job) -> tuple[Array, Array]:
        energies = np.zeros((len(coords), self.components))
        gradients = np.zeros(coords.shape)
        parts = self._stacks if len(coords) else []
        large = [part for part in parts if part.task.n > LARGEST_SQUARE // 2]
        small = [part for part in parts if part.task.n <= LARGEST_SQUARE // 2]
        found = job.map(lambda part: part.evaluate(coords, job), large)
        found += [part.evaluate(coords, job) for part in small]
        for part, (own_energies, own_gradients) in zip(large + small, found, strict=True):
            gradients[:, :, part.nodes] = own_gradients
            np.add.at(energies.T, part.components, own_energies.T)
        return energies, gradients


class _Listed:
    """The pairs of several stacks, in the caller's units."""

    def __init__(self, parts: list["_Part"], n: int, job: Job) -> None:
        lists = [pairs for part in parts for pairs in part.pairs(job)]
        self.task = ListedTask.of(n, 2, power=0, pairs=Pairs.of(*lists), masses=None)
        components = np.concatenate([part.components for part in parts])
        self.components = components.repeat([len(pairs.first) for pairs in lists])


class _Part:
    """One stack of components, and the conversion between its units and the caller's."""

    def __init__(
        self, prepared: PreparedTask, membership: Array, masses: Array, unit: float
    ) -> None:
        self.task = prepared.task
        if len(prepared.solved_as) > 1:  # identical components may now lie differently
            self.task = self.task.select(prepared.solved_as)  # type: ignore[attr-defined]
        self.tasks = {self.task.dim: self.task}
        """By the number of axes. They share the pairs."""
        self.terms: list[Term] = []
        """For each component, unless they have the task's own energy."""
        self.nodes = prepared.nodes
        self.components = membership[self.nodes[:, 0]]
        self.scales = (unit / prepared.units)[:, None, None]
        mean_masses = masses[self.nodes].mean(axis=1)
        self.energy_scales = (prepared.units / unit) ** (2 - self.task.power) * mean_masses**2

    @property
    def is_tiny(self) -> bool:
        return self.task.n <= 64 and not self.terms

    def pairs(self, job: Job) -> Iterator[Pairs]:
        """Each component's, with their whole weights."""
        task = self.task
        for problem, nodes in enumerate(self.nodes):
            first, second, distances, weights, bound_kinds = Pairs.of(
                *task.known_pairs(problem, job)
            )
            scale = self.scales[problem].item()
            weights = weights * self.energy_scales[problem] * scale**2
            if task.masses is not None:
                weights *= task.masses[problem, first] * task.masses[problem, second]
            yield Pairs(nodes[first], nodes[second], distances / scale, weights, bound_kinds)

    def stiffness(self, job: Job) -> Array:
        factors = self.energy_scales[:, None] * self.scales[:, 0] ** 2
        return factors * self.task.total_weights(job)

    def evaluate(self, coords: Array, job: Job) -> tuple[Array, Array]:
        own = coords[:, :, self.nodes].swapaxes(1, 2)
        own = (own - own[..., :1]) * self.scales  # near the origin, where float32 is precise
        dim = coords.shape[1]
        if dim not in self.tasks:
            self.tasks[dim] = self.task.changed(dim=dim)
        task = self.tasks[dim]
        if self.terms:
            active = np.ones(len(own), bool)
            found = [term.evaluate(own[:, k], active, job) for k, term in enumerate(self.terms)]
            energies, gradients = (np.stack(part, axis=1) for part in zip(*found, strict=True))
        elif len(own) > 1 and task.n > LARGEST_SQUARE:  # a run then repays handing it to a thread
            by_run = job.map(lambda run: task.evaluate(run, job), list(own))
            energies, gradients = map(np.array, zip(*by_run, strict=True))
        else:
            energies, gradients = task.evaluate(own, job)
        gradients *= self.energy_scales[:, None, None] * self.scales
        return energies * self.energy_scales, gradients.swapaxes(1, 2)
