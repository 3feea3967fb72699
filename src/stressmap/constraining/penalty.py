"""The term that one round of the augmented Lagrangian method adds for a family of conditions.

A condition with the value v adds weight * (v + shift - clipped)^2, where `clipped` is v + shift put
within its limits. The shift is the condition's multiplier over its weight. Since the multiplier
learns the force that the condition needs, the weight need not grow without end.
"""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array
from ..optimising.terms import Term
from ..runtime.job import Job
from .family import TINY, Family

# A round takes only the tightest conditions, in proportion to the nodes and to the conditions that
# are broken or have a force. Each costs time in every step, but one that is left out may be broken
# before the next round.
CONDITIONS_PER_NODE = 1
CONDITIONS_PER_ACTIVE = 2


class Penalty(Term):
    """The conditions that matter at (runs, dim, points) positions, in one list for all runs."""

    def __init__(
        self, family: Family, points: Array, multipliers: Array, stiffness: Array, strength: float
    ) -> None:
        """`multipliers` are (runs, conditions), and `stiffness` is each node's.

        At a `strength` of 1, a condition resists a move as much as its nodes' own energy does.
        """
        self.family = family
        count = points.shape[2]
        self.runs, self.conditions = np.nonzero(
            _chosen(family, points, multipliers, len(stiffness))
        )
        self.nodes = family.nodes[:, self.conditions]
        self.least = family.least[self.conditions]
        self.most = family.most[self.conditions]
        self.cells = self._cells(np.arange(count), points.shape)
        """(k, dim, conditions): where each coordinate lies in the flattened positions."""

        values, gradients = family.measured(points.take(self.cells))
        squares = np.empty(self.cells.shape)
        for end, gradient in enumerate(gradients):
            squares[end] = gradient**2
        slopes = squares.sum(axis=1)
        # A node of weight 0 would give way so easily that its conditions could move no other.
        stiffness = np.maximum(stiffness, 1e-3 * stiffness.mean())
        mobilities = np.append(1 / stiffness, np.zeros(count - len(stiffness)))
        # Where a measure is flat, as at the centre of a circle, the mean slope stands in for it.
        yielding = (slopes * mobilities[self.nodes]).sum(axis=0)
        usual = yielding.mean() if yielding.any() else mobilities.max()
        self.weights = strength / np.where(yielding > TINY, yielding, usual)
        self.shifts = multipliers[self.runs, self.conditions] / self.weights
        is_active = (self._excess(values) != 0) | (self.least == self.most)
        self.curvatures = self.weights * is_active * squares
        """Like `cells`: what each condition adds to the stiffness of each of its coordinates."""
        self.guide_curvatures = self.weights * slopes
        """(k, conditions): the same in any direction, and whether it is active or not."""

    def address(self, columns: Array, points: Array) -> None:
        """From now on, positions are like these, with each point in one of these columns."""
        self.cells = self._cells(columns, points.shape)
        self.stiffness = self._added_up(self.curvatures, points)

    def _cells(self, columns: Array, shape: tuple[int, ...]) -> Array:
        _, all_axes, count = shape
        axes = np.arange(self.family.dim)[:, None]
        return (self.runs * all_axes + axes) * count + columns[self.nodes][:, None]

    def _added_up(self, by_cell: Array, points: Array) -> Array:
        return np.bincount(self.cells.ravel(), by_cell.ravel(), points.size).reshape(points.shape)

    def _excess(self, values: Array) -> Array:
        shifted = values + self.shifts
        return shifted - np.minimum(np.maximum(shifted, self.least), self.most)

    def jacobian(self, points: Array) -> csr_array:
        """(conditions, cells): the slopes, times the roots of the weights.

        Slack conditions count too, since a long step would soon run into them.
        """
        _, gradients = self.family.measured(points.take(self.cells))
        slopes = np.empty(self.cells.shape)
        for end, gradient in enumerate(gradients):
            slopes[end] = gradient * np.sqrt(self.weights)
        rows = np.broadcast_to(np.arange(len(self.weights)), slopes.shape)
        is_used = slopes != 0
        shape = len(self.weights), points.size
        return csr_array((slopes[is_used], (rows[is_used], self.cells[is_used])), shape=shape)

    def raise_to_stiffest(self, stiffest: Array) -> None:
        """On its first axis, each point gets at least the curvature of its stiffest condition."""
        np.maximum.at(stiffest.ravel(), self.cells[:, 0].ravel(), self.guide_curvatures.ravel())

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        values, slopes = self.family.measured(x.take(self.cells))
        excess = self._excess(values)
        forces = self.weights * excess
        totals = np.bincount(self.runs, forces * excess, len(x))
        forces *= 2
        parts = np.empty(self.cells.shape)
        for end, slope in enumerate(slopes):
            np.multiply(slope, forces, out=parts[end])
        return totals, self._added_up(parts, x)

    def settle(self, points: Array, subproblems: Array, scores: Array) -> Array:
        """The (runs, conditions) multipliers for the next round.

        The (runs, subproblems) `scores` gain about what meeting the conditions will still cost.
        """
        excess = self._excess(self.family.measured(points.take(self.cells))[0])
        costs = self.weights * (excess**2 - self.shifts**2)
        cells = self.runs * scores.shape[1] + subproblems[self.nodes[0]]
        scores += np.bincount(cells, costs, scores.size).reshape(scores.shape)
        multipliers = np.zeros((len(points), len(self.family)))
        multipliers[self.runs, self.conditions] = self.weights * excess
        return multipliers


def _chosen(family: Family, points: Array, multipliers: Array, n: int) -> Array:
    """(runs, conditions): which are worth evaluating in this round."""
    chosen = np.ones(multipliers.shape, bool)
    most = CONDITIONS_PER_NODE * n
    for run in (
        range(len(points))
        if len(family) > (CONDITIONS_PER_NODE + CONDITIONS_PER_ACTIVE) * n
        else ()
    ):
        values = family.values(points[run])
        slack = np.minimum(values - family.least, family.most - values)
        slack[multipliers[run] != 0] = -np.inf
        active = int(np.count_nonzero(slack <= 0))
        count = min(most + CONDITIONS_PER_ACTIVE * active, len(slack) - 1)
        chosen[run] = slack <= np.partition(slack, count)[count]
    return chosen
