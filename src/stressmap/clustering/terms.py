"""The two terms of a map that shows clusters.

Both take points that are sorted into groups: group k is the points from `bounds[k]` to
`bounds[k + 1]`. Groups do not act on each other.
"""

import operator
from abc import abstractmethod
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ..arrays import Array, even_spans
from ..kernels.intrinsics import registers
from ..kernels.jit import specialised
from ..kernels.lanes import (
    WIDTH,
    gather,
    inverse_sqrt,
    lesser,
    load,
    splat,
    store,
    total,
    whole_lanes,
)
from ..optimising.terms import Term
from ..runtime.job import Job
from .repulsion import repulsion

# The first points of each group, against which the distances of all are measured.
LANDMARKS = 128
# The opening angle of the approximate repulsion.
ANGLE = 1.2


class _OfPoints(Term):
    """A term that kernels evaluate one run at a time, in float32."""

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        values = np.zeros(len(x))
        gradients = np.zeros(x.shape)
        for run in np.flatnonzero(active):
            values[run], gradients[run] = self.of_points(x[run].astype(np.float32, order="C"), job)
        return values, gradients

    @abstractmethod
    def of_points(self, points: Array, job: Job) -> tuple[float, Array]:
        """The value and the gradient at (dim, n) points."""


def _spans(n: int) -> list[tuple[int, int]]:
    return even_spans(n, min(n // 2000, 32))


class NearPairs:
    """The affinities within all groups, as the kernel takes them."""

    def __init__(self, affinities: Any, bounds: Array) -> None:
        self.bounds = bounds
        # Each row is filled up to whole lanes, with pairs of weight 0.
        counts = np.diff(affinities.indptr)
        self.indptr = np.append(0, whole_lanes(counts).cumsum(dtype=np.int64))
        slots = np.arange(affinities.nnz) + (self.indptr - affinities.indptr)[:-1].repeat(counts)
        self.indices = np.zeros(self.indptr[-1], np.uint32)
        self.weights = np.zeros(self.indptr[-1], np.float32)
        self.indices[slots] = affinities.indices
        self.weights[slots] = affinities.data
        self.sums = affinities.sum(axis=1)
        self.totals = np.add.reduceat(self.sums, bounds[:-1])

    @cached_property
    def entropy(self) -> float:
        from scipy.special import xlogy

        return xlogy(self.totals, self.totals).sum() - xlogy(self.weights, self.weights).sum()


class NeighbourEnergy(_OfPoints):
    """t-SNE's Kullback-Leibler divergence in each group, times half the sum of its affinities.

    Near pairs attract `exaggeration` times as hard as there. Unless it is `exact`, which takes time
    for all pairs, the gradient is approximate and the value is NaN.
    """

    def __init__(self, near: NearPairs, *, exaggeration: float, exact: bool) -> None:
        self.near = near
        self.exaggeration = exaggeration
        self.exact = exact
        self.stiffness = exaggeration * np.maximum(near.sums, 1)

    def of_points(self, points: Array, job: Job) -> tuple[float, Array]:
        near = self.near
        pulls = np.empty_like(points)
        arrays = points, near.indptr, near.indices, near.weights, pulls
        kernel = _attraction_kernel(len(points))
        # The other threads find the attraction while one builds the tree for the repulsion.
        work = [partial(repulsion, points, near.bounds, job, angle=0 if self.exact else ANGLE)]
        work += [partial(kernel, *span, *arrays) for span in _spans(points.shape[1])]
        closeness, pushes = job.map(operator.call, work)[0]
        sums = np.add.reduceat(closeness, near.bounds[:-1], dtype=np.float64).clip(1e-6)
        factors = (2 * near.totals / sums).astype(np.float32).repeat(np.diff(near.bounds))
        gradient = np.float32(2 * self.exaggeration) * pulls - factors * pushes
        return self._value(points, sums) if self.exact else np.nan, gradient

    def _value(self, points: Array, sums: Array) -> float:
        near = self.near
        counts = np.diff(near.indptr)
        squares = sum((axis.repeat(counts) - axis.take(near.indices)) ** 2 for axis in points)
        attraction = np.sum(near.weights * np.log1p(squares), dtype=np.float64)
        return (self.exaggeration * attraction + near.totals @ np.log(sums) - near.entropy) / 2


@cache
def _attraction_kernel(dim: int) -> Any:
    all_axes = dim * WIDTH

    def attract(
        first: int,
        stop: int,
        points: Array,
        indptr: Array,
        indices: Array,
        weights: Array,
        pulls: Array,  # out
    ) -> None:
        gaps = registers(np.float32, all_axes)
        forces = registers(np.float32, all_axes)
        for row in range(first, stop):
            for axis in range(dim):
                store(forces, axis * WIDTH, splat(np.float32, 0))
            for entry in range(indptr[row], indptr[row + 1], WIDTH):
                others = load(indices, entry)
                square = splat(np.float32, 1)
                for axis in range(dim):
                    gap = points[axis, row] - gather(points[axis], others)
                    store(gaps, axis * WIDTH, gap)
                    square += gap * gap
                factor = load(weights, entry) / square
                for axis in range(0, all_axes, WIDTH):
                    store(forces, axis, load(forces, axis) + factor * load(gaps, axis))
            for axis in range(dim):
                pulls[axis, row] = total(load(forces, axis * WIDTH))

    return specialised(attract, dim, np.float32, allocates=False)


class LandmarkStress(_OfPoints):
    """Each point's mean squared error against its group's landmarks, which stay as in `fixed`.

    `targets` is (n, LANDMARKS) in float32, with -1 where a group has fewer. `fixed` is (dim, n).
    """

    stiffness = 1.0

    def __init__(self, targets: Array, bounds: Array, fixed: Array) -> None:
        self.targets = targets
        self.bounds = bounds
        self.fixed = np.zeros((len(fixed), len(targets) + WIDTH), np.float32)
        self.fixed[:, : len(targets)] = fixed

    def of_points(self, points: Array, job: Job) -> tuple[float, Array]:
        gradient = np.empty_like(points)
        kernel = _landmark_kernel(len(points))

        def of_span(span: tuple[int, int]) -> float:
            return kernel(*span, points, self.bounds, self.fixed, self.targets, gradient)

        return sum(job.map(of_span, _spans(points.shape[1]))), gradient


@cache
def _landmark_kernel(dim: int) -> Any:
    all_axes = dim * WIDTH

    def against_landmarks(
        first: int,
        stop: int,
        points: Array,
        bounds: Array,
        fixed: Array,
        targets: Array,
        gradient: Array,  # out
    ) -> float:
        forces = registers(np.float32, all_axes)
        zero = splat(np.float32, 0)
        width = fixed.shape[1]
        energy = 0.0
        group = 0
        for row in range(first, stop):
            while bounds[group + 1] <= row:
                group += 1
            start = bounds[group]
            count = min(bounds[group + 1] - start, LANDMARKS)
            squares = zero
            for axis in range(dim):
                store(forces, axis * WIDTH, zero)
            for column in range(0, count, WIDTH):
                square = splat(np.float32, 1e-20)
                for axis in range(dim):
                    gap = points[axis, row] - load(fixed, axis * width + start + column)
                    square += gap * gap
                inverse = inverse_sqrt(square)
                target = load(targets, row * LANDMARKS + column)
                is_present = lesser(target + 1, 1)
                error = is_present * (square * inverse - target)
                squares += error * error
                for axis in range(dim):
                    gap = points[axis, row] - load(fixed, axis * width + start + column)
                    store(forces, axis * WIDTH, load(forces, axis * WIDTH) + error * inverse * gap)
            energy += total(squares) / count
            for axis in range(dim):
                gradient[axis, row] = 2 * total(load(forces, axis * WIDTH)) / count
        return energy

    return specialised(against_landmarks, dim, np.float32, allocates=False)
