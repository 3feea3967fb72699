"""The term of the augmented Lagrangian method for all arcs of one axis together.

It is the squared distance to the nearest values that meet them all, after a shift by the
multipliers. However long the chains of arcs are, a few rounds then suffice.
"""

import numpy as np

from ...arrays import Array
from ...optimising.terms import Term
from ...runtime.job import Job
from .arcs import Arcs

# The multipliers converge quickly at this strength, and a higher one only slows the descent.
STRONGEST = 6


class ArcsPenalty(Term):
    """It is addressed and settled as a `Penalty` is."""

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

    def settle(self, points: Array, bodies: Array, scores: Array) -> Array:
        costs = self.weights * (self._excess(points) ** 2 - self.shifts**2)
        np.add.at(scores.T, bodies[: self.arcs.n], costs.T)
        return self.forces
