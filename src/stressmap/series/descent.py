"""The descent on all steps at once.

It minimises the sum of the steps' energies, plus a spring on each move of a node from one step to
the next. A spring is as strong as a share of the node's stiffness, which is the sum of the weights
of its pairs. Both terms then grow alike with the units, the weighting and the number of nodes.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..constraining.meeting import refusal, require_consistent, unmet_subproblems
from ..constraining.search import best_minimum
from ..constraining.system import JoinedSystem, System
from ..errors import InputError
from ..optimising.terms import PairSprings, Springs, Sum, Term, on_shared
from ..refining.results import energy_of
from ..runtime.job import Job
from ..solving import Layout
from ..solving.energy_function import EnergyFunction
from .node_ids import NodeIds

STAGE = "series"


class Descent:
    """Coordinates are (runs, dim, rows), in multiples of `unit`.

    `systems` has each step's pins and conditions, or is None if no step has any.
    """

    def __init__(
        self,
        alone: Sequence[Layout],
        systems: Sequence[System] | None,
        node_ids: NodeIds,
        unit: float,
        job: Job,
    ) -> None:
        self.systems = systems
        self.node_ids = node_ids
        self.unit = unit
        self.energies = [energy_of(result, job.part(0), unit=unit) for result in alone]
        self.total = EnergyFunction.side_by_side(self.energies, job.part(0))

    def together(self, starts: Array, strength: float, steps: int, job: Job) -> Array | None:
        """The best (dim, rows) with springs of this strength. None if it breaks a condition."""
        springs = move_springs(self.node_ids, self.total.stiffness, strength)
        system = self._by_row
        points = self._lowest(Sum(self.total, springs), starts, system, steps, job)
        if system is not None and unmet_subproblems(system, self.unit * points).any():
            return None
        return points[:, : starts.shape[2]]

    def still(self, starts: Array, steps: int, job: Job, *, is_final: bool) -> Array:
        """Likewise, with one place for each node. One that is only a start ignores conditions."""
        node_ids = self.node_ids
        system = None
        if self.systems is not None:
            places = [node_ids.nodes[span] for span in node_ids.spans]
            system = JoinedSystem(self.systems, places, node_ids.labels)
            if not is_final:
                system.gather([])
        term = on_shared(self.total, node_ids.nodes)
        means = term.pull_back(starts) / np.bincount(node_ids.nodes)
        try:
            if system is not None:
                require_consistent(system)
            points = self._lowest(term, means, system, steps, job)
            if system is not None and unmet_subproblems(system, self.unit * points).any():
                raise refusal(system, self.unit * points)
        except InputError as error:
            raise InputError(f"no node may move at stability 1, and then {error}") from None
        return points[:, node_ids.nodes]

    def one_step(
        self, step: int, start: Array, held: Array, strength: float, steps: int, job: Job
    ) -> Array:
        """One step alone, with springs that tie the `held` nodes to their (dim, n) start."""
        energy = self.energies[step]
        n = len(held)
        system = None
        if self.systems is not None:
            own = self.systems[step]
            system = JoinedSystem([own], [np.arange(n)], own.labels)
        term = Sum(energy, Springs(strength * energy.stiffness * held, rest=start))
        return self._lowest(term, start[None], system, steps, job)[:, :n]

    @cached_property
    def _by_row(self) -> System | None:
        if self.systems is None:
            return None
        rows = np.arange(len(self.node_ids.nodes))
        labels = [label for system in self.systems for label in system.labels]
        return JoinedSystem(self.systems, [rows[span] for span in self.node_ids.spans], labels)

    def _lowest(
        self, term: Term, starts: Array, system: System | None, steps: int, job: Job
    ) -> Array:
        return best_minimum(term, starts, system, job, unit=self.unit, steps=steps, stage=STAGE)


def move_springs(node_ids: NodeIds, stiffness: Array, strength: float) -> Term:
    before, after = node_ids.moves
    # The harmonic mean, so that a node that is loose at either step may move. The spring across an
    # absence is as weak as a chain of them, one for each step.
    springs = 2 * strength / (1 / stiffness[before] + 1 / stiffness[after])
    springs /= node_ids.steps[after] - node_ids.steps[before]
    return PairSprings(len(stiffness), before, after, springs)
