"""The descent on all steps at once.

It minimises the sum of the steps' energies, plus a spring on each move of a node from one step to
the next. A spring is as strong as a share of the node's stiffness, which is the sum of the weights
of its pairs. Both terms then grow alike with the units, the weighting and the number of nodes.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..optimising.lbfgs import minimise
from ..optimising.terms import PairSprings, SideBySide, Springs, Sum, Term, on_shared
from ..problem import Problem
from ..runtime.job import Job
from ..solving.energy_function import EnergyFunction
from .roster import Roster

# A descent ends once a step gains less than this share. Less takes longer, for no visible change.
TOLERANCE = 2e-6
STAGE = "series"


class Energies:
    """The steps' energies. Coordinates are (runs, rows, dim), in multiples of one unit."""

    def __init__(
        self, problems: Sequence[Problem], roster: Roster, dim: int, unit: float, job: Job
    ) -> None:
        self.roster = roster
        self.steps = [EnergyFunction(problem, dim, job.part(0), unit=unit) for problem in problems]
        self.total = SideBySide(self.steps, roster.spans)


def move_springs(roster: Roster, stiffness: Array, strength: float) -> Term:
    before, after = roster.moves
    # The harmonic mean, so that a node that is loose at either step may move. The spring across an
    # absence is as weak as a chain of them, one for each step.
    springs = 2 * strength / (1 / stiffness[before] + 1 / stiffness[after])
    springs /= roster.steps[after] - roster.steps[before]
    return PairSprings(len(stiffness), before, after, springs)


def descend_together(
    energies: Energies, starts: Array, strength: float, steps: int, job: Job
) -> Array:
    """The best (rows, dim) that any start leads to, with springs of this `strength`."""
    springs = move_springs(energies.roster, energies.total.stiffness, strength)
    return _best_descent(Sum(energies.total, springs), starts, steps, job)


def descend_still(energies: Energies, starts: Array, steps: int, job: Job) -> Array:
    """As `descend_together`, where each node has one place for all its steps."""
    nodes = energies.roster.nodes
    sums = np.zeros((len(starts), nodes.max() + 1, starts.shape[2]))
    np.add.at(sums.swapaxes(0, 1), nodes, starts.swapaxes(0, 1))
    means = sums / np.bincount(nodes)[:, None]
    return _best_descent(on_shared(energies.total, nodes), means, steps, job)[nodes]


def descend_step(
    energies: Energies, step: int, start: Array, held: Array, strength: float, steps: int, job: Job
) -> Array:
    """One step alone, with springs that tie the `held` nodes to their start."""
    energy = energies.steps[step]
    springs = Springs(strength * energy.stiffness * held, rest=start.T)
    return _best_descent(Sum(energy, springs), start[None], steps, job)


def _best_descent(term: Term, starts: Array, steps: int, job: Job) -> Array:
    found = minimise(
        term, starts.swapaxes(1, 2), job, steps=steps, tolerance=TOLERANCE, stage=STAGE
    )
    return found.best().T
