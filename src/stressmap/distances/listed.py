"""Distances of which few are known, kept as a list so that memory follows the known pairs."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Array, groups_by_size, rows_of_lists
from ..runtime.job import Job
from .matrix import MatrixSource
from .pairs import Pairs
from .source import LARGEST_STACKED, LEAST_MASS, MISSING, Block, Source, linked_groups

# Pairs are listed if at most this share of them is known. A listed pair takes about seven times as
# long to visit as one in a ring, and four times the room.
LISTED_SHARE = 0.125
# The points of this many nodes take a quarter of a megabyte, so reordering them gains nothing.
FITS_THE_CACHE = 8192


def is_worth_listing(n: int, known: int) -> bool:
    return n > LARGEST_STACKED and known <= LISTED_SHARE * n * (n - 1) / 2


def source_of_pairs(
    n: int, first: Array, second: Array, block: Block, factor_unit: float
) -> Source:
    """A list or a matrix, whichever suits so many pairs. Each pair comes once."""
    kind = ListedSource if is_worth_listing(n, len(first)) else MatrixSource
    return kind.from_pairs(n, first, second, block, factor_unit)


@dataclass(eq=False)
class ListedSource(Source, stored_as="list of pairs"):
    """Each known pair is listed under both its nodes, as in a CSR matrix."""

    indptr: Array
    indices: Array
    distances: Array
    factors: Array | None
    extent: float
    factor_unit: float

    def __post_init__(self) -> None:
        self.n = len(self.indptr) - 1
        self.has_factors = self.factors is not None
        self.has_missing = True

    @classmethod
    def from_pairs(
        cls, n: int, first: Array, second: Array, block: Block, factor_unit: float = 1.0
    ) -> "ListedSource":
        """Each pair comes once, with its distance and factor in `block`."""
        tails = np.concatenate((first, second))
        heads = np.concatenate((second, first))
        order = np.lexsort((heads, tails))
        distances, factors = block.cells(order % max(len(first), 1))
        return cls(
            indptr=np.concatenate(([0], np.cumsum(np.bincount(tails, minlength=n)))),
            indices=heads[order].astype(np.int32),
            distances=distances.astype(np.float64),
            factors=None if factors is None else factors.astype(np.float64),
            extent=float(distances.max(initial=0)),
            factor_unit=factor_unit,
        )

    @classmethod
    def from_source(cls, source: Source) -> "ListedSource":
        firsts = []
        seconds = []
        distances = []
        factors = []
        for nodes, part in _parts(source.in_memory()):
            for batch in part.batches():
                block = part.rows(batch)
                is_upper = batch[:, None] < np.arange(part.n)
                rows, columns = np.nonzero((block.distances >= 0) & is_upper)
                firsts.append(nodes[batch[rows]])
                seconds.append(nodes[columns])
                distances.append(block.distances[rows, columns])
                if block.factors is not None:
                    factors.append(block.factors[rows, columns])
        block = Block(np.concatenate(distances), np.concatenate(factors) if factors else None)
        first = np.concatenate(firsts)
        second = np.concatenate(seconds)
        return cls.from_pairs(source.n, first, second, block, source.factor_unit)

    def known_pairs(self) -> tuple[Array, Array, Block]:
        """Each known pair once, as `from_pairs` takes them."""
        tails = self._tails()
        once = tails < self.indices
        return tails[once], self.indices[once], self._cells(once)

    def known_bound_kinds(self) -> Array | None:
        """Those of `known_pairs`, or None if there are no bounds."""
        return None

    def known_counts(self, enough: int) -> Array:
        return np.diff(self.indptr)

    @property
    def farthest(self) -> float:
        return float(self.distances.max(initial=0))

    def components(self) -> Array:
        return linked_groups(self.n, self._tails(), self.indices)

    def in_local_order(self, nodes: Array) -> Array:
        """Breadth first, which keeps partners near each other in memory."""
        if len(nodes) <= FITS_THE_CACHE:
            return nodes
        links = csr_array((self.distances, self.indices, self.indptr), shape=(self.n, self.n))
        return breadth_first_order(links, nodes[0], return_predecessors=False).astype(np.intp)

    def subset(self, nodes: Array) -> "ListedSource":
        owners, places, slots = self._links(nodes, nodes)
        distances, factors = self._cells(slots)
        indptr = np.concatenate(([0], np.cumsum(np.bincount(owners, minlength=len(nodes)))))
        return replace(self, indptr=indptr, indices=places, distances=distances, factors=factors)

    def rows(self, nodes: Array) -> Block:
        return self.tile(nodes, slice(None))

    def tile(self, nodes: Array, span: slice) -> Block:
        start, stop, _ = span.indices(self.n)
        indptr, slots = rows_of_lists(self.indptr, nodes)
        rows = np.repeat(np.arange(len(nodes)), np.diff(indptr))
        columns = self.indices[slots] - start
        inside = (columns >= 0) & (columns < stop - start)
        block = self._filled(
            (len(nodes), stop - start), rows[inside], columns[inside], slots[inside]
        )
        own = np.flatnonzero((nodes >= start) & (nodes < stop))
        block.distances[own, nodes[own] - start] = 0
        return block

    def dense(self, groups: Array) -> Block:
        count, size = groups.shape
        owners, places, slots = self._links(groups.ravel(), groups.ravel())
        block = self._filled((count * size, size), owners, places % size, slots)
        block = block.cells(np.arange(count * size).reshape(count, size))
        block.distances[:, range(size), range(size)] = 0
        return block

    def merged(self, power: int, masses: Array, job: Job) -> tuple[Source, Array] | None:
        """Pairs that come to share both ends are pooled as in `MatrixSource`."""
        first, second, (distances, factors) = self.known_pairs()
        coincide = distances <= self.negligible
        if not coincide.any():
            return None
        membership = linked_groups(self.n, first[coincide], second[coincide])
        n = int(membership.max()) + 1
        masses = np.maximum(masses, LEAST_MASS * masses.mean())
        weights = masses[first] * masses[second] * (1 if factors is None else factors)
        pairs = Pairs(membership[first], membership[second], distances / self.extent, weights)
        pairs = pairs.select(pairs.first != pairs.second)
        low, high = np.sort([pairs.first, pairs.second], axis=0)
        keys, pooled_into = np.unique(low * n + high, return_inverse=True)
        low, high = np.divmod(keys, n)
        weights = pairs.weights / pairs.distances**power
        totals = np.bincount(pooled_into, weights)
        means = np.bincount(pooled_into, weights * pairs.distances) / totals
        masses = np.bincount(membership, masses)
        pooled_factors = totals * means**power / (masses[low] * masses[high])
        block = Block(means * self.extent, pooled_factors)
        return ListedSource.from_pairs(n, low, high, block, self.factor_unit), membership

    def _tails(self) -> Array:
        """The node that each entry of `indices` is listed under."""
        return np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.indptr))

    def _cells(self, slots: Array) -> Block:
        return Block(self.distances, self.factors).cells(slots)

    def _links(self, nodes: Array, partners: Array) -> tuple[Array, Array, Array]:
        """The known pairs between two lists of nodes: their place in each list, and in ours."""
        indptr, slots = rows_of_lists(self.indptr, nodes)
        owners = np.repeat(np.arange(len(nodes)), np.diff(indptr))
        position = np.full(self.n, -1, np.int32)
        position[partners] = np.arange(len(partners))
        places = position[self.indices[slots]]
        is_partner = places >= 0
        return owners[is_partner], places[is_partner], slots[is_partner]

    def _filled(self, shape: tuple[int, int], rows: Array, columns: Array, slots: Array) -> Block:
        """A block with our pairs `slots` at (rows, columns), and all others missing."""
        distances = np.full(shape, MISSING)
        distances[rows, columns] = self.distances[slots]
        if self.factors is None:
            return Block(distances)
        factors = np.zeros(shape)
        factors[rows, columns] = self.factors[slots]
        return Block(distances, factors)


def _parts(source: Source) -> list[tuple[Array, Source]]:
    """Nodes with their source. One without missing pairs gives rows only within a component."""
    membership = np.zeros(source.n, np.intp) if source.has_missing else source.components()
    if not membership.any():
        return [(np.arange(source.n), source)]
    components = [nodes for groups in groups_by_size(membership) for nodes in groups]
    return [(nodes, source.subset(nodes)) for nodes in components]
