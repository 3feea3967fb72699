"""The energy of one problem under interval or ordinal scaling, and the descent on it."""

import numpy as np

from ...arrays import Array
from ...optimising.lbfgs import minimise
from ...optimising.terms import Term
from ...runtime.job import Job
from ..core.task import Task
from .pair_list_kernels import pair_forces, pair_lengths
from .regression import Regression

# A descent ends when a step gains less than this share: time against the last digits of the stress.
TOLERANCE = 1e-9
# Above so many pairs a step is dear...
MANY_PAIRS = 50_000
# ...so the descent ends at this share already.
MANY_PAIRS_TOLERANCE = 1e-5
# A pair has collapsed if it is drawn at under this share of its distance. A larger share sees
# groups that have shrunk less, and counts more pairs of sound maps.
COLLAPSED = 0.1


class NonMetricFit(Term):
    """One problem's pairs in order of rising distance.

    Callers give (dim, n) coordinates, or several. The kernels take (runs, n, dim) points.
    """

    def __init__(self, task: Task, problem: int, scaling: str, ties: str, job: Job) -> None:
        distances, weights = task.dense(problem, job)
        first, second = np.nonzero(np.triu(weights))
        order = np.argsort(distances[first, second])
        self._first = first[order].astype(np.int32)
        self._second = second[order].astype(np.int32)
        pairs = (self._first, self._second)
        self.regression = Regression(distances[pairs], weights[pairs], scaling, ties)
        self._is_free = np.ones((task.n, task.dim), bool)
        if task.pins is not None:
            self._is_free = np.isnan(task.pins[problem].T)
        self.stiffness = weights.sum(axis=1, keepdims=True)
        # The share of the weight that is on the distances themselves, and not on the regression.
        self.metric_share = 0.0

    def energy(self, coords: Array) -> float:
        energies, _ = self._evaluate(np.ascontiguousarray(coords.T[None]))
        return energies[0]

    def collapsed_share(self, coords: Array) -> float:
        """The share of the pairs that are drawn far shorter than their distance."""
        drawn = self._drawn(np.ascontiguousarray(coords.T[None]))[0]
        return float(np.mean(drawn < COLLAPSED * self.regression.distances))

    def descend(
        self, starts: Array, steps: int, job: Job, tolerance: float = TOLERANCE
    ) -> tuple[Array, Array]:
        """Improve (runs, dim, n) coordinates, and return them with their energies."""
        points = np.array(starts.transpose(0, 2, 1), order="C")
        if len(self._first) > MANY_PAIRS:
            tolerance = max(tolerance, MANY_PAIRS_TOLERANCE)
        best, energies = minimise(
            self, points, job, steps=steps, tolerance=tolerance, stage=self.regression.scaling
        )
        return best.transpose(0, 2, 1), energies

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        energies = np.zeros(len(x))
        gradients = np.zeros(x.shape)
        energies[active], gradients[active] = self._evaluate(x[active])
        return energies, gradients

    def _drawn(self, points: Array) -> Array:
        drawn = np.empty((len(points), len(self._first)))
        pair_lengths(points, self._first, self._second, drawn)
        return drawn

    def _evaluate(self, points: Array) -> tuple[Array, Array]:
        regression = self.regression
        drawn = self._drawn(points)
        targets = regression.targets(drawn)
        if self.metric_share:
            targets += self.metric_share * (regression.distances - targets)
        energies = np.zeros(len(points))
        gradients = np.zeros(points.shape)
        weights = regression.weights
        pair_forces(points, self._first, self._second, weights, drawn, targets, energies, gradients)
        if self.metric_share:
            # This makes it the weighted sum of the two energies, which has the same gradient.
            energies += regression.norm - targets**2 @ weights
        return energies, gradients * self._is_free
