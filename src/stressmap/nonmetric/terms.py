"""The energy of one connected problem under interval or ordinal scaling.

Each evaluation fits the disparities anew, and scales them to the size of the input's distances.
They are then the best for that layout, so the gradient may treat them as fixed.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, chunks
from ..distances.pairs import Pairs
from ..kernels.packed import unpacked
from ..kernels.ring_lanes import with_spare_lanes
from ..methods.core.stress import Stress
from ..methods.core.task import Task, wrapped
from ..optimising.terms import Scaled, Sum, Term
from ..runtime import memory
from ..runtime.job import Job
from .bins import Bins, Curve
from .kernels import binned_kernel, pair_forces, pair_lengths
from .regression import Regression, require_regression

# Up to this many items, sorting the pairs in every step takes no longer than the sums over bins.
LARGEST_LISTED = 128
# The pairs whose distances set the bins, and that stand for all in the checks of a layout.
SAMPLED_PAIRS = 2**15
# The share of the weight that the distances themselves get, in a fit that would collapse otherwise.
METRIC_SHARE = 0.25


class Fit(NamedTuple):
    """What the drawn distances are compared with."""

    scaling: str = "ratio"
    ties: str = "primary"
    is_unfolding: bool = False
    is_partly_metric: bool = False


def term_of(task: Task, fit: Fit, job: Job) -> Term:
    """For a task of one problem."""
    term = fitted_stress(task, fit, job)
    return partly_metric(term, task, job) if fit.is_partly_metric else term


def partly_metric(term: Term, task: Task, job: Job) -> Term:
    return Sum(Scaled(1 - METRIC_SHARE, term), Scaled(METRIC_SHARE, Stress(task, job)))


def fitted_stress(task: Task, fit: Fit, job: Job) -> "ListStress | BinnedStress":
    if task.stored is None or task.n <= LARGEST_LISTED or fit.is_unfolding:
        return listed_stress(task, fit, job)
    return BinnedStress(task, fit, job)


def listed_stress(task: Task, fit: Fit, job: Job) -> "ListStress":
    pairs = Pairs.of(*task.known_pairs(0, job))
    if task.masses is not None:
        masses = task.masses[0]
        pairs = pairs._replace(weights=pairs.weights * masses[pairs.first] * masses[pairs.second])
    kind = UnfoldingStress if fit.is_unfolding else ListStress
    return kind(task.n, pairs, fit)


class ListStress(Term):
    """With the exact regression on a list of pairs, whose weights include the masses."""

    def __init__(self, n: int, pairs: Pairs, fit: Fit) -> None:
        require_regression(len(pairs.first), fit.scaling)
        counted = np.flatnonzero(pairs.weights)
        pairs = pairs.select(counted[np.argsort(pairs.distances[counted])])
        self.pairs = pairs._replace(
            first=pairs.first.astype(np.int32), second=pairs.second.astype(np.int32)
        )
        self.regression = Regression(pairs.distances, pairs.weights, fit.scaling, fit.ties)
        self.norm = self.regression.norm
        self.stiffness = pairs.node_sums(pairs.weights, n)

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        energies = np.zeros(len(x))
        gradients = np.zeros(x.shape)
        count = len(self.pairs.first)
        # Working arrays of this size stay in the cache, and the allocator reuses their memory.
        for runs in chunks(np.flatnonzero(active), max(2**14 // count, 1)):
            points = np.ascontiguousarray(x[runs].swapaxes(1, 2))
            drawn = np.empty((len(runs), count))
            pair_lengths(points, self.pairs.first, self.pairs.second, drawn)
            energies[runs], gradients.swapaxes(1, 2)[runs] = self._of_points(points, drawn)
        return energies, gradients

    def _of_points(self, points: Array, drawn: Array) -> tuple[Array, Array]:
        """The energies and gradients of (runs, n, dim) points."""
        return self._against(self.regression.targets(drawn), points, drawn)

    def _against(self, targets: Array, points: Array, drawn: Array) -> tuple[Array, Array]:
        first, second, _, weights, _ = self.pairs
        energies = np.zeros(len(points))
        gradients = np.zeros(points.shape)
        pair_forces(points, first, second, weights, drawn, targets, energies, gradients)
        return energies, gradients


class UnfoldingStress(ListStress):
    """Times a penalty that grows as the disparities become equal, which would collapse the map.

    It is that of Busing, Groenen and Heiser, "Avoiding degeneracy in multidimensional unfolding by
    penalizing on the coefficient of variation" (2005), applied to the plain regression. It is 1
    where the disparities vary as much as the distances do, and leaves an exact fit exact.
    """

    def _of_points(self, points: Array, drawn: Array) -> tuple[Array, Array]:
        _, _, distances, weights, _ = self.pairs
        fitted = self.regression.fit(drawn)
        targets = self.regression.rescaled(fitted.copy())
        errors = (drawn - targets) ** 2 @ weights

        shares = weights / weights.sum()
        means = np.maximum(drawn @ shares, 1e-100)
        squares = fitted**2 @ shares
        # These are squared coefficients of variation.
        wanted = (distances**2 @ shares) / max(distances @ shares, 1e-100) ** 2 - 1
        found = np.maximum(squares / means**2 - 1, 1e-12)
        roots = (1 + wanted / found) / 2

        # The penalty's own gradient is that of a shift in the targets.
        slopes = errors * wanted / (roots * found**2 * means**2 * weights.sum())
        shifts = slopes[:, None] * (fitted - (squares / means)[:, None])
        _, gradients = self._against(targets + shifts, points, drawn)
        return roots**2 * errors, roots[:, None, None] ** 2 * gradients


class BinnedStress(Term):
    """On a ring, with the regression on bins. It takes 2 more bytes a pair."""

    def __init__(self, task: Task, fit: Fit, job: Job) -> None:
        self.task = task
        self.stiffness = task.total_weights(job)[0]
        self.norm = float(task.collapsed(job)[0])
        self.pairs = _first_diagonals(task)
        """A sample, with equal weights."""
        self.bins = Bins(self.pairs.distances, float(task.longest[0]), fit.scaling, fit.ties)
        ring = task.ring.distances[0]
        memory.require(2 * ring.size, f"{fit.scaling} scaling of {task.n:,} items")
        self._bin_ring = with_spare_lanes(ring.shape, np.uint16)

        def fill(rows: Array) -> None:
            self._bin_ring[rows] = self.bins.of(unpacked(ring[rows]))
            job.advance("distances", 0)

        job.map(fill, chunks(np.arange(len(ring)), 64))

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        energies = np.zeros(len(x))
        gradients = np.zeros(x.shape)

        def of_run(run: int) -> None:
            curve = self.curve(x[run], job)
            for energy, _, forces in self._pass(x[run], curve, job):
                energies[run] += energy
                gradients[run] += 2 * forces.reshape(-1, 2, self.task.n).sum(axis=1)

        job.map(of_run, np.flatnonzero(active).tolist())
        return energies, gradients

    def curve(self, x: Array, job: Job) -> Curve:
        """The disparities of one (dim, n) layout."""
        sums = np.sum([own for _, own, _ in self._pass(x, None, job)], axis=0)
        return self.bins.fit(*sums.T).finite(self.task.real)

    def stretch(self, curve: Curve) -> float:
        """The factor that gives the disparities the size of the distances."""
        return math.sqrt(self.norm / (curve.norm or 1))

    def _pass(self, x: Array, curve: Curve | None, job: Job) -> list[tuple[float, Array, Array]]:
        """For each span, the energy and forces under a curve, or without one the cells' sums."""
        task = self.task
        real = task.real
        kernel = binned_kernel(len(x), real)
        pairs = (
            wrapped(x - x.mean(axis=1, keepdims=True), real),
            task.ring.distances[0],
            None if task.ring.factors is None else task.ring.factors[0],
            None if task.masses is None else wrapped(task.masses[0], real),
            task.weight_power,
            self._bin_ring,
        )
        # The kernel gives even two points that coincide a tiny length.
        longest = float(np.linalg.norm(np.ptp(pairs[0], axis=1))) + 1e-12
        cells = self.bins.cell_lines(longest)
        unused = np.zeros(1, real)
        ranges = (unused, unused) if curve is None else (curve.lows, curve.highs)
        stretch = 1.0 if curve is None else self.stretch(curve)

        def piece(span: tuple[int, int]) -> tuple[float, Array, Array]:
            sums = np.zeros((self.bins.cells if curve is None else 0, 2))
            ends = np.zeros((2, len(x) * 2 * task.n), real)
            energy = kernel(*pairs, *span, curve is None, cells, sums, *ranges, stretch, *ends)
            return energy, sums, ends[0] - ends[1]

        return job.map(piece, task.spans)


def _first_diagonals(task: Task) -> Pairs:
    """The nodes are in random order, so these pairs are a random sample."""
    ring = task.ring.distances[0]
    cells = unpacked(ring[: math.ceil(SAMPLED_PAIRS / task.n)])
    if cells.max() < 0:
        cells = unpacked(ring)
    diagonals, first = np.nonzero(cells >= 0)
    distances = cells[diagonals, first].astype(np.float64)
    return Pairs(first, (first + diagonals + 1) % task.n, distances, np.ones(len(first)))
