"""Distances from a matrix, which is held in memory or read from a mapped file as it is needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, chunks, first_members
from ..runtime.job import Job
from .block_kernels import gather
from .source import BATCH, LEAST_MASS, MISSING, Block, Source, join

# The cells searched for duplicates at a time. More take more memory, and fewer take more calls.
CELLS_AT_ONCE = 2**20


def condensed_index(n: int, first: Array, second: Array) -> Array:
    """Where pairs of distinct nodes lie in SciPy's condensed form."""
    low = np.minimum(first, second)
    high = np.maximum(first, second)
    return low * (2 * n - low - 3) // 2 + high - 1


@dataclass(eq=False)
class MatrixSource(Source, stored_as="matrix"):
    """A subset shares the triangle, and differs only in `nodes`."""

    triangle: Array
    factors: Array | None
    size: int
    """The number of nodes in the triangle."""
    nodes: Array
    """Those of them that this source holds, in its order."""
    extent: float
    has_missing: bool
    factor_unit: float

    def __post_init__(self) -> None:
        self.n = len(self.nodes)
        self.has_factors = self.factors is not None

    @classmethod
    def whole(
        cls, n: int, triangle: Array, factors: Array | None, factor_unit: float = 1.0
    ) -> "MatrixSource":
        extent = float(triangle.max(initial=0))
        has_missing = bool(triangle.min(initial=0) < 0)
        return cls(
            triangle,
            factors,
            size=n,
            nodes=np.arange(n),
            extent=extent,
            has_missing=has_missing,
            factor_unit=factor_unit,
        )

    @classmethod
    def from_pairs(
        cls, n: int, first: Array, second: Array, block: Block, factor_unit: float = 1.0
    ) -> "MatrixSource":
        """Pairs that are not given are missing."""

        def spread(values: Array, absent: float) -> Array:
            triangle = np.full(n * (n - 1) // 2, absent)
            triangle[condensed_index(n, first, second)] = values
            return triangle

        factors = None if block.factors is None else spread(block.factors, absent=0.0)
        return cls.whole(n, spread(block.distances, absent=MISSING), factors, factor_unit)

    def components(self) -> Array:
        if not self.has_missing:
            return super().components()
        return self._groups(lambda distances: distances >= 0)

    def subset(self, nodes: Array) -> "MatrixSource":
        return replace(self, nodes=self.nodes[nodes])

    def batches(self) -> list[Array]:
        return chunks(np.argsort(self.nodes), BATCH)  # rows that are neighbours in memory

    def rows(self, nodes: Array) -> Block:
        return self.tile(nodes, slice(None))

    def tile(self, nodes: Array, span: slice) -> Block:
        def cells(triangle: Array) -> Array:
            out = np.zeros((len(nodes), len(self.nodes[span])))
            gather(triangle, self.size, self.nodes[nodes], self.nodes[span], out)
            return out

        return Block(cells(self.triangle), None if self.factors is None else cells(self.factors))

    def dense(self, groups: Array) -> Block:
        first = self.nodes[groups][:, :, None]
        second = self.nodes[groups][:, None, :]
        index = condensed_index(self.size, first, second)

        def cells(triangle: Array) -> Array:
            if len(triangle) == 0:  # a single node
                return np.zeros(index.shape)
            return np.where(first == second, 0, triangle[index]).astype(np.float64)

        return Block(cells(self.triangle), None if self.factors is None else cells(self.factors))

    def merged(self, power: int, masses: Array, job: Job) -> tuple[Source, Array] | None:
        def coincide(distances: Array) -> Array:
            return (distances >= 0) & (distances <= self.negligible)

        if not any(coincide(part).any() for part in chunks(self.triangle, CELLS_AT_ONCE)):
            return None
        membership = self._groups(coincide)
        kept = self.subset(first_members(membership))
        triangle = np.empty(kept.n * (kept.n - 1) // 2, self.triangle.dtype)
        factors = np.empty(len(triangle), np.float32)
        masses = np.maximum(masses, LEAST_MASS * masses.mean())
        group_masses = np.bincount(membership, masses)
        members = np.split(np.argsort(membership), np.cumsum(np.bincount(membership))[:-1])
        start = 0
        for group in range(kept.n - 1):
            distance, weight = self._pooled(members[group], membership, power, masses)
            factor = weight * (abs(distance) / self.extent) ** power
            factor /= group_masses[group] * group_masses
            stop = start + kept.n - 1 - group
            triangle[start:stop] = distance[group + 1 :]
            factors[start:stop] = factor[group + 1 :]
            start = stop
            job.advance("distances", 0)
        plain = bool(np.all((factors == 1) | (triangle < 0)))
        pooled = MatrixSource.whole(kept.n, triangle, None if plain else factors, self.factor_unit)
        return pooled, membership

    def _pooled(
        self, members: Array, membership: Array, power: int, masses: Array
    ) -> tuple[Array, Array]:
        """The distance and weight from one set of duplicates to every set.

        Duplicates may disagree about a third node. Their terms then add up to one term with the
        summed weight and the weighted mean distance, plus a constant.
        """
        weight, moment = np.zeros((2, self.n))
        for batch in chunks(members, BATCH):
            distances, factors = self.rows(batch)
            counted = distances > self.negligible
            weights = counted / np.where(counted, distances / self.extent, 1) ** power
            weights *= np.outer(masses[batch], masses) * (1 if factors is None else factors)
            weight += weights.sum(axis=0)
            moment += (weights * distances).sum(axis=0)
        total = np.bincount(membership, weight)
        mean = np.full(membership.max() + 1, MISSING)
        np.divide(np.bincount(membership, moment), total, out=mean, where=total > 0)
        return mean, total

    def _groups(self, linked: Callable[[Array], Array]) -> Array:
        """Number the groups joined by the pairs for whose distances `linked` is true."""
        membership = np.arange(self.n)
        for batch in self.batches():
            first, second = np.nonzero(linked(self.rows(batch).distances))
            membership = join(membership, batch[first], second)
            if not membership.any():
                break
        return membership


@dataclass(eq=False)
class MappedSource(MatrixSource, stored_as="mapped matrix"):
    """`triangle` is the matrix as it was given, square or condensed, with NaN where unknown."""

    is_symmetric: bool = True
    shortest: float = 0.0

    def tile(self, nodes: Array, span: slice) -> Block:
        return Block(self._cells(self.nodes[nodes, None], self.nodes[span]))

    def dense(self, groups: Array) -> Block:
        return Block(self._cells(self.nodes[groups][:, :, None], self.nodes[groups][:, None, :]))

    def merged(self, power: int, masses: Array, job: Job) -> tuple[Source, Array] | None:
        """Keep only the first of each set of duplicates, since pooling them would need a copy."""
        if self.shortest > self.negligible:
            return None
        membership = self._groups(lambda cells: (cells >= 0) & (cells <= self.negligible))
        kept = self.subset(first_members(membership))
        return None if kept.n == self.n else (kept, membership)

    def _cells(self, first: Array, second: Array) -> Array:
        if self.triangle.ndim == 1:
            cells = self.triangle[condensed_index(self.size, first, second)].astype(np.float64)
        else:
            cells = self.triangle[first, second].astype(np.float64)
        np.maximum(cells, 0, out=cells)
        if not self.is_symmetric:
            others = np.maximum(self.triangle[second, first], 0)
            # The mean of the two directions, or the one that is known.
            cells = np.fmin(cells, others) / 2 + np.fmax(cells, others) / 2
        cells[first == second] = 0
        return np.nan_to_num(cells, copy=False, nan=MISSING) if self.has_missing else cells
