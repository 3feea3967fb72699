"""The term of the augmented Lagrangian method for all arcs of one axis together.

It is the squared distance to the nearest values that meet them all, after a shift by the
multipliers. However long the chains of arcs are, a few rounds then suffice.
"""

import numpy as np

from ...arrays import Array
from .arcs import Arcs

# The multipliers converge quickly at this strength, and a higher one only slows the descent.
STRONGEST = 6


class ArcsPenalty:
    """It has the methods of `Penalty`."""

    def __init__(self, arcs: Arcs, multipliers: Array, stiffness: Array, strength: float) -> None:
        self.arcs = arcs
        self.weights = min(strength, STRONGEST) * stiffness
        self.forces = multipliers.copy()
        self.shifts = -arcs.on_nodes(multipliers) / self.weights
        self.nodes = np.arange(arcs.n)

    def address(self, columns: Array, shape: tuple[int, ...]) -> None:
        """The nodes always have the first columns."""

    def add_curvatures(self, points: Array, curvatures: Array, stiffest: Array) -> None:
        is_pushed = self._excess(points) != 0
        is_pushed &= self.arcs.on_nodes(self.forces) != 0
        curvatures[:, self.arcs.axis, : self.arcs.n] += is_pushed * self.weights

    def _excess(self, points: Array) -> Array:
        shifted = points[:, self.arcs.axis, : self.arcs.n] + self.shifts
        return shifted - self.arcs.nearest(shifted, self.weights, self.forces)

    def add_to(self, points: Array, totals: Array, gradients: Array) -> None:
        excess = self._excess(points)
        forces = self.weights * excess
        totals += np.einsum("rn,rn->r", forces, excess)
        gradients[:, self.arcs.axis, : self.arcs.n] += 2 * forces

    def settle(self, points: Array, bodies: Array, scores: Array) -> Array:
        costs = self.weights * (self._excess(points) ** 2 - self.shifts**2)
        np.add.at(scores.T, bodies[: self.arcs.n], costs.T)
        return self.forces
