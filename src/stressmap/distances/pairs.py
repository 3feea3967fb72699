"""Pairs of nodes as a plain list."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

# The kinds of bound. A bound is met if the drawn distance less the given one has this sign.
EXACT = 0
AT_LEAST = 1
AT_MOST = -1


class Pairs(NamedTuple):
    """Pair k joins the nodes `first[k]` and `second[k]`."""

    first: Array
    second: Array
    distances: Array
    weights: Array
    bound_kinds: Array | None = None
    """As int8. None if there are no bounds."""

    @classmethod
    def of(cls, *lists: "Pairs") -> "Pairs":
        """Several lists, or none, as one."""
        no_nodes = np.zeros(0, np.int32)
        empty = cls(no_nodes, no_nodes, distances=np.zeros(0), weights=np.zeros(0))
        columns = zip(empty[:4], *(pairs[:4] for pairs in lists), strict=True)
        joined = cls(*map(np.concatenate, columns))
        if all(pairs.bound_kinds is None for pairs in lists):
            return joined
        return joined._replace(
            bound_kinds=np.concatenate([pairs.all_bound_kinds() for pairs in lists])
        )

    def all_bound_kinds(self) -> Array:
        """`bound_kinds`, also if there are no bounds."""
        return (
            np.full(len(self.first), EXACT, np.int8)
            if self.bound_kinds is None
            else self.bound_kinds
        )

    def select(self, chosen: Array | slice) -> "Pairs":
        first, second, distances, weights = (column[chosen] for column in self[:4])
        bound_kinds = None if self.bound_kinds is None else self.bound_kinds[chosen]
        return Pairs(first, second, distances, weights, bound_kinds)

    def targets(self, drawn: Array) -> Array:
        """What the drawn distances are measured against: themselves, where they meet a bound."""
        if self.bound_kinds is None:
            return self.distances
        return np.where(self.bound_kinds * (drawn - self.distances) > 0, drawn, self.distances)

    def drawn(self, coords: Array) -> Array:
        """The distances in an (n, dim) layout."""
        squares = np.zeros(len(self.first))
        for axis in coords.T:
            squares += (axis[self.first] - axis[self.second]) ** 2
        return np.sqrt(squares)

    def energies(self, coords: Array) -> Array:
        """Each pair's term of the energy of an (n, dim) layout."""
        drawn = self.drawn(coords)
        return self.weights * (drawn - self.targets(drawn)) ** 2

    def node_sums(self, values: Array, n: int) -> Array:
        """Add each pair's value to both its nodes."""
        return np.bincount(self.first, values, n) + np.bincount(self.second, values, n)
