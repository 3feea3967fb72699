"""The differences and pins on one axis as arcs, and the penalty for arcs that are too short."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...optimising.terms import Term
from ...runtime.job import Job
from ..family import Coordinate, Difference, Family
from ..kinds.feedback_arcs import on_cycles
from .projection_kernel import project

# As a multiple of all nodes' weight. A heavier origin is stiller, but its forces round more.
ORIGIN_WEIGHT = 1e6
# The multipliers converge quickly at this strength, and a higher one only slows the descent.
STRONGEST = 6


def is_difference(family: Family) -> bool:
    return isinstance(family.measure, Coordinate | Difference)


@dataclass(frozen=True, eq=False)
class Arcs:
    axis: int
    n: int
    """The number of nodes, and the number that stands for the origin."""
    ends: Array
    """(arcs, 2): the tail and the head."""
    lengths: Array

    @classmethod
    def of(cls, families: list[Family], axis: int, pins: Array) -> "Arcs | None":
        """None if no condition is on this axis. `pins` are the (n,) coordinates, or NaN."""
        origin = len(pins)
        limited = []
        for family in families:
            if family.measure == Difference(axis):
                limited.append((*family.nodes, family.least, family.most))
            elif family.measure == Coordinate(axis):
                origins = np.full(len(family), origin)
                limited.append((origins, *family.nodes, family.least, family.most))
        if not limited:
            return None
        pinned = np.flatnonzero(~np.isnan(pins))
        limited.append((np.full(len(pinned), origin), pinned, pins[pinned], pins[pinned]))
        first, second, least, most = map(np.concatenate, zip(*limited, strict=True))
        pairs = np.column_stack((first, second)).astype(np.int64)
        ends = np.concatenate((pairs, pairs[:, ::-1]))
        lengths = np.concatenate((least, -most))
        return cls(axis, origin, ends[lengths > -np.inf], lengths[lengths > -np.inf])

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def owners(self) -> Array:
        """One node of each arc."""
        return self.ends.min(axis=1)

    def conflict(self) -> list[int]:
        """Nodes whose arcs contradict each other. Only arcs on a cycle can."""
        is_cyclic = on_cycles(self.n + 1, self.ends)
        is_in_conflict = np.zeros(self.n + 1, bool)
        if is_cyclic.any():
            targets, values = np.zeros((2, self.n + 1))
            ends = self.ends[is_cyclic].ravel()
            lengths = self.lengths[is_cyclic]
            forces = np.zeros(len(lengths))
            project(targets, targets + 1, ends, lengths, forces, values, is_in_conflict)
        return np.flatnonzero(is_in_conflict[:-1]).tolist()

    def nearest(self, targets: Array, weights: Array, forces: Array) -> Array:
        """The (runs, n) values that meet the arcs with the least weighted squared move.

        `forces` are (runs, arcs). They must be 0 or those of an earlier call, from which this one
        starts, and are replaced by the new multipliers.
        """
        padded, values = np.zeros((2, len(targets), self.n + 1))
        padded[:, :-1] = targets
        weights = np.append(weights, ORIGIN_WEIGHT * weights.sum())
        unused = np.zeros(self.n + 1, bool)
        ends = self.ends.ravel()
        for run in range(len(targets)):
            project(padded[run], weights, ends, self.lengths, forces[run], values[run], unused)
        return values[:, :-1] - values[:, -1:]

    def on_nodes(self, forces: Array) -> Array:
        """(runs, n): the upward force of (runs, arcs) multipliers."""
        tails, heads = self.ends.T
        count = self.n + 1
        totals = [np.bincount(heads, own, count) - np.bincount(tails, own, count) for own in forces]
        return np.array(totals)[:, :-1]


class ArcsPenalty(Term):
    """The term of the augmented Lagrangian method for all arcs of one axis together.

    It is the squared distance to the nearest values that meet them all, after a shift by the
    multipliers. However long the chains of arcs are, a few rounds then suffice.

    It is addressed and settled as a `Penalty` is.
    """

    def __init__(self, arcs: Arcs, multipliers: Array, stiffness: Array, strength: float) -> None:
        self.arcs = arcs
        self.weights = min(strength, STRONGEST) * stiffness
        self.forces = multipliers.copy()
        self.shifts = -arcs.on_nodes(multipliers) / self.weights
        self.nodes = np.arange(arcs.n)

    def address(self, columns: Array, points: Array) -> None:
        """The nodes always have the first columns."""
        is_pushed = self._excess(points) != 0
        is_pushed &= self.arcs.on_nodes(self.forces) != 0
        self.stiffness = self._on_axis(is_pushed * self.weights, points)

    def _on_axis(self, values: Array, points: Array) -> Array:
        whole = np.zeros(points.shape)
        whole[:, self.arcs.axis, : self.arcs.n] = values
        return whole

    def _excess(self, points: Array) -> Array:
        shifted = points[:, self.arcs.axis, : self.arcs.n] + self.shifts
        return shifted - self.arcs.nearest(shifted, self.weights, self.forces)

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        excess = self._excess(x)
        forces = self.weights * excess
        return np.einsum("rn,rn->r", forces, excess), self._on_axis(2 * forces, x)

    def settle(self, points: Array, subproblems: Array, scores: Array) -> Array:
        costs = self.weights * (self._excess(points) ** 2 - self.shifts**2)
        np.add.at(scores.T, subproblems[: self.arcs.n], costs.T)
        return self.forces
