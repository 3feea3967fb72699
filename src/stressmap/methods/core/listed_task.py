"""A task whose known pairs are kept as a list."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Array, rounded, with_narrow_indices
from ...distances.pairs import AT_LEAST, EXACT, Pairs
from ...distances.source import MISSING, linked_groups
from ...runtime.job import Job
from .known_pair_kernels import list_gradient_kernel, padded, unpadded
from .task import SAMPLED_PAIRS, Task


@dataclass(eq=False)
class ListedTask(Task):
    """One problem. It always works in float64, which costs a list no time."""

    pairs: Pairs = field(kw_only=True)
    """Each known pair once. The weights leave out the masses."""

    @classmethod
    def of(cls, n: int, dim: int, power: int, pairs: Pairs, masses: Array | None) -> "ListedTask":
        """With the pairs in the types that the kernels are built for."""
        pairs = Pairs(
            first=np.ascontiguousarray(pairs.first, np.int32),
            second=np.ascontiguousarray(pairs.second, np.int32),
            distances=np.ascontiguousarray(pairs.distances, np.float64),
            weights=np.ascontiguousarray(pairs.weights, np.float64),
            bound_kinds=None
            if pairs.bound_kinds is None
            else np.ascontiguousarray(pairs.bound_kinds, np.int8),
        )
        return cls(
            problems=1,
            n=n,
            dim=dim,
            power=power,
            masses=masses,
            rows=_Rows(n, pairs),
            stored=None,
            pairs=pairs,
        )

    @property
    def is_sampled(self) -> bool:
        return False

    @property
    def has_bounds(self) -> bool:
        return self.pairs.bound_kinds is not None

    @property
    def is_wide(self) -> bool:
        return True

    @property
    def real(self) -> Any:
        return np.float64

    @property
    def partners(self) -> float:
        return 2 * len(self.pairs.first) / self.n

    @cached_property
    def shortest(self) -> Array:
        distances = self.pairs.distances[self.pairs.distances > 0]
        return np.array([distances.min() if len(distances) else 1.0])

    @cached_property
    def longest(self) -> Array:
        return self.pairs.distances.max(keepdims=True)

    @cached_property
    def mean_factor(self) -> float:
        return float(np.mean(self.pairs.weights * self.pairs.distances**self.power))

    @cached_property
    def sampled_weights(self) -> Array:
        weights = self.pairs.weights
        stride = len(weights) // SAMPLED_PAIRS + 1
        return np.sort(rounded(weights[::stride]))[None]

    @cached_property
    def end_weights(self) -> Array:
        """(pairs, 2): for each end of a pair, the pair's weight times the other end's mass."""
        masses = np.ones(self.n) if self.masses is None else self.masses[0]
        other_masses = np.column_stack((masses[self.pairs.second], masses[self.pairs.first]))
        return self.pairs.weights[:, None] * other_masses

    @cached_property
    def whole_pairs(self) -> Pairs:
        """With the masses in their weights."""
        if self.masses is None:
            return self.pairs
        return self.pairs._replace(
            weights=self.end_weights[:, 0] * self.masses[0, self.pairs.first]
        )

    @property
    def graph(self) -> Any:
        """The known distances as a symmetric sparse matrix."""
        assert isinstance(self.rows, _Rows)
        return self.rows.graph

    @cached_property
    def for_paths(self) -> "ListedTask":
        """Without its lower bounds if the rest holds together, since they are no short cuts."""
        if self.pairs.bound_kinds is None:
            return self
        pairs = self.pairs.select(self.pairs.bound_kinds != AT_LEAST)
        if linked_groups(self.n, pairs.first, pairs.second).any():
            return self
        return ListedTask.of(self.n, self.dim, self.power, pairs, self.masses)

    @property
    def links(self) -> tuple[Array, Array]:
        """The `indptr` and `indices` of `graph`, in the one type that the kernels are built for."""
        return self.graph.indptr.astype(np.int64), self.graph.indices.astype(np.int32)

    def known_pairs(self, problem: int, job: Job) -> Iterator[Pairs]:
        yield self.pairs

    def stiffness(self, job: Job) -> Array:
        if "stiffness" not in self.sums:
            ends = np.column_stack((self.pairs.first, self.pairs.second))
            self.sums["stiffness"] = np.bincount(ends.ravel(), self.end_weights.ravel(), self.n)[
                None
            ]
        return self.sums["stiffness"]

    def collapsed(self, job: Job) -> Array:
        return np.sum(self.whole_pairs.weights * self.pairs.distances**2, keepdims=True)

    def best_scales(self, coords: Array, job: Job) -> Array:
        """By the measured pairs alone, since with bounds the energy is no parabola in the scale."""
        if self.pairs.bound_kinds is None:
            return super().best_scales(coords, job)
        measured = self.pairs.select(self.pairs.bound_kinds == EXACT)._replace(bound_kinds=None)
        if not measured.distances.any():
            return np.ones(1)
        return self.changed(pairs=measured).best_scales(coords, job)

    def block(self, problem: int, nodes: Array, partners: Array) -> tuple[Array, Array]:
        distances = self.graph[nodes][:, partners].toarray()
        return distances, self._weights[nodes][:, partners].toarray()

    def evaluate(
        self, coords: Array, job: Job, active: Array | None = None, real: Any = None
    ) -> tuple[Array, Array]:
        points = padded(coords)
        active = np.ones(len(points), bool) if active is None else active
        energies = np.zeros(len(points))
        gradients = np.zeros(points.shape)
        kernel = list_gradient_kernel(points.shape[2])
        kernel(points, active, *self.whole_pairs, energies, gradients)
        gradients = unpadded(gradients, coords.shape)
        if self.pins is not None:
            gradients[..., ~np.isnan(self.pins)] = 0
        return energies.reshape(coords.shape[:-2]), gradients

    def relative_errors(self, coords: Array, job: Job) -> Array:
        drawn = self.pairs.drawn(coords[0].T)
        scales = np.maximum(self.pairs.distances, self.shortest)
        errors = (drawn - self.pairs.targets(drawn)) / scales
        return np.sum(errors**2, keepdims=True)

    @property
    def rounding_errors(self) -> float:
        return 0.0

    @cached_property
    def _weights(self) -> Any:
        return symmetric_matrix(self.n, self.pairs, self.whole_pairs.weights)


def symmetric_matrix(n: int, pairs: Pairs, values: Array) -> Any:
    """A CSR matrix with one value for each pair. Values of 0 are stored too."""
    rows = np.concatenate((pairs.first, pairs.second))
    columns = np.concatenate((pairs.second, pairs.first))
    return csr_array((np.tile(values, 2), (rows, columns)), shape=(n, n))


@dataclass(eq=False)
class _Rows:
    """`Task.rows` of a list. Copies of a task share its matrix."""

    n: int
    pairs: Pairs

    @cached_property
    def graph(self) -> Any:
        pairs = self.pairs
        if (
            pairs.bound_kinds is not None
        ):  # merged duplicates may repeat a pair, which SciPy would add
            low, high = np.sort([pairs.first, pairs.second], axis=0).astype(np.int64)
            pairs = pairs.select(np.unique(low * self.n + high, return_index=True)[1])
        return with_narrow_indices(symmetric_matrix(self.n, pairs, pairs.distances))

    def __call__(self, nodes: Array) -> Array:
        known = self.graph[nodes].tocoo()
        rows = np.full((len(nodes), self.n), MISSING)
        rows[known.coords] = known.data
        rows[np.arange(len(nodes)), nodes] = 0
        return rows[None]
