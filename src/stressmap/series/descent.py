"""The descent on all steps at once.

It minimises the sum of the steps' energies, plus a spring on each move of a node from one step to
the next. A spring is as strong as a share of the node's stiffness, which is the sum of the weights
of its pairs. Both terms then grow alike with the units, the weighting and the number of nodes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from ..arrays import Array
from ..methods.local.lbfgs import minimise
from ..problem import Problem
from ..runtime.job import Job
from ..solving.energy_function import EnergyFunction
from .roster import Roster

# A descent ends once a step gains less than this share. Less takes longer, for no visible change.
TOLERANCE = 2e-6
STAGE = "series"


@dataclass
class Energies:
    """The steps' energies. Coordinates are (runs, rows, dim), in multiples of one unit."""

    roster: Roster
    functions: dict[int, EnergyFunction]
    """For each step that has a pair."""
    stiffness: Array
    """Each row's. A node without a pair has the least of any other, so that springs hold it."""

    @classmethod
    def of(
        cls, problems: Sequence[Problem], roster: Roster, dim: int, unit: float, job: Job
    ) -> "Energies":
        functions = {}
        stiffness = np.zeros(len(roster.nodes))
        for step, problem in enumerate(problems):
            if problem.objective.largest > 1:
                functions[step] = EnergyFunction(problem, dim, job.part(0), unit=unit)
                stiffness[roster.spans[step]] = functions[step].stiffness
        is_held = stiffness > 0
        stiffness[~is_held] = stiffness[is_held].min() if is_held.any() else 1
        return cls(roster, functions, stiffness)

    def of_step(self, step: int, coords: Array, active: Array, job: Job) -> tuple[Array, Array]:
        """Each run's energy and gradient, from the coordinates of this step's rows alone."""
        energies = np.zeros(len(coords))
        gradients = np.zeros(coords.shape)
        if step in self.functions and active.any():
            by_axis = np.ascontiguousarray(coords[active].swapaxes(1, 2))
            by_component, slopes = self.functions[step].evaluate(by_axis, job)
            energies[active] = by_component.sum(axis=1)
            gradients[active] = slopes.swapaxes(1, 2)
        return energies, gradients

    def total(self, coords: Array, active: Array, job: Job) -> tuple[Array, Array]:
        spans = self.roster.spans
        parts = job.map(
            lambda step: self.of_step(step, coords[:, spans[step]], active, job), range(len(spans))
        )
        energies, gradients = zip(*parts, strict=True)
        return np.sum(energies, axis=0), np.concatenate(gradients, axis=1)


def descend_together(
    energies: Energies, starts: Array, strength: float, steps: int, job: Job
) -> Array:
    """The best (rows, dim) that any start leads to, with springs of this `strength`."""
    roster = energies.roster
    before, after = roster.moves
    # The harmonic mean, so that a node that is loose at either step may move. The spring across an
    # absence is as weak as a chain of them, one for each step.
    springs = 2 * strength / (1 / energies.stiffness[before] + 1 / energies.stiffness[after])
    springs /= roster.steps[after] - roster.steps[before]
    identity = scipy.sparse.identity(len(roster.nodes), format="csr")
    differences = identity[after] - identity[before]
    laplacian = (differences.T @ scipy.sparse.diags(springs) @ differences).tocsr()

    def evaluate(coords: Array, active: Array) -> tuple[Array, Array]:
        totals, gradients = energies.total(coords, active, job)
        pulls = np.array([laplacian @ run for run in coords])
        return totals + (pulls * coords).sum(axis=(1, 2)), gradients + 2 * pulls

    return _best_descent(evaluate, starts, energies.stiffness + laplacian.diagonal(), steps, job)


def descend_still(energies: Energies, starts: Array, steps: int, job: Job) -> Array:
    """As `descend_together`, where each node has one place for all its steps."""
    nodes = energies.roster.nodes
    summing = scipy.sparse.identity(nodes.max() + 1, format="csr")[nodes].T.tocsr()

    def evaluate(places: Array, active: Array) -> tuple[Array, Array]:
        totals, gradients = energies.total(places[:, nodes], active, job)
        return totals, np.array([summing @ run for run in gradients])

    means = np.array([summing @ run for run in starts]) / np.bincount(nodes)[:, None]
    return _best_descent(evaluate, means, summing @ energies.stiffness, steps, job)[nodes]


def descend_step(
    energies: Energies, step: int, start: Array, held: Array, strength: float, steps: int, job: Job
) -> Array:
    """One step alone, with springs that tie the `held` nodes to their start."""
    stiffness = energies.stiffness[energies.roster.spans[step]]
    springs = strength * stiffness * held

    def evaluate(coords: Array, active: Array) -> tuple[Array, Array]:
        totals, gradients = energies.of_step(step, coords, active, job)
        pulls = springs[:, None] * (coords - start)
        return totals + (pulls * (coords - start)).sum(axis=(1, 2)), gradients + 2 * pulls

    return _best_descent(evaluate, start[None], stiffness + springs, steps, job)


def _best_descent(
    evaluate: Callable[[Array, Array], tuple[Array, Array]],
    starts: Array,
    stiffness: Array,
    steps: int,
    job: Job,
) -> Array:
    def evaluate_flat(points: Array, active: Array) -> tuple[Array, Array]:
        totals, gradients = evaluate(points.reshape(starts.shape), active)
        return totals, gradients.reshape(points.shape)

    runs = len(starts)
    inverse_diagonal = np.broadcast_to(0.5 / stiffness[:, None], starts.shape).reshape(runs, -1)
    points, totals = minimise(
        evaluate_flat,
        starts.reshape(runs, -1),
        inverse_diagonal,
        steps,
        job,
        TOLERANCE,
        stage=STAGE,
    )
    return points[totals.argmin()].reshape(starts.shape[1:])
