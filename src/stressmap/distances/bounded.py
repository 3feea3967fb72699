"""Known pairs of which some are only bounds."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..runtime.job import Job
from .listed import ListedSource
from .pairs import EXACT
from .source import LEAST_MASS, Block, Source, linked_groups


@dataclass(eq=False)
class BoundedSource(ListedSource, stored_as="list with bounds"):
    """It is a list however many pairs are known, since only the kernels for lists know of bounds.

    Its rows and tiles hold a bound's value as if it were a distance.
    """

    bound_kinds: Array = field(kw_only=True)
    """For each of `distances`, as in `Pairs`."""
    has_bounds = True

    @classmethod
    def of(
        cls,
        n: int,
        first: Array,
        second: Array,
        block: Block,
        bound_kinds: Array,
        factor_unit: float,
    ) -> "BoundedSource":
        """As `from_pairs`, with the kind of bound of each pair."""
        # Pairs' numbers stand in for their distances, to show where each has been listed.
        slots = ListedSource.from_pairs(n, first, second, Block(np.arange(len(first))))
        order = slots.distances.astype(np.intp)
        distances, factors = block.cells(order)
        return cls(
            indptr=slots.indptr,
            indices=slots.indices,
            distances=distances.astype(np.float64),
            factors=None if factors is None else factors.astype(np.float64),
            extent=float(distances.max(initial=0)),
            factor_unit=factor_unit,
            bound_kinds=bound_kinds[order].astype(np.int8),
        )

    def _stored_fields(self) -> dict[str, Any]:
        """Pickles of version 1 have the kinds of bound under another name."""
        fields = super()._stored_fields()
        fields["senses"] = fields.pop("bound_kinds")
        return fields

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.bound_kinds = vars(self).pop("senses")

    def known_bound_kinds(self) -> Array:
        return self.bound_kinds[self._tails() < self.indices]

    def without_bounds(self) -> ListedSource:
        first, second, block = self.known_pairs()
        kept = self.known_bound_kinds() == EXACT
        return ListedSource.from_pairs(
            self.n, first[kept], second[kept], block.cells(kept), self.factor_unit
        )

    def measured_counts(self) -> Array:
        """How many of each node's distances are more than bounds."""
        return np.bincount(self._tails()[self.bound_kinds == EXACT], minlength=self.n)

    def subset(self, nodes: Array) -> "BoundedSource":
        _, _, slots = self._links(nodes, nodes)
        subset = super().subset(nodes)
        assert isinstance(subset, BoundedSource)
        return replace(subset, bound_kinds=self.bound_kinds[slots])

    def merged(self, power: int, masses: Array, job: Job) -> tuple[Source, Array] | None:
        """Bounds cannot be pooled into one term, so a pair may then be listed more than once."""
        first, second, (distances, factors) = self.known_pairs()
        bound_kinds = self.known_bound_kinds()
        coincide = distances <= self.negligible
        if not coincide.any():
            return None
        membership = linked_groups(self.n, first[coincide], second[coincide])
        masses = np.maximum(masses, LEAST_MASS * masses.mean())
        group_masses = np.bincount(membership, masses)
        shares = masses / group_masses[membership]
        factors = shares[first] * shares[second] * (1 if factors is None else factors)
        kept = membership[first] != membership[second]
        merged = BoundedSource.of(
            len(group_masses),
            membership[first[kept]],
            membership[second[kept]],
            Block(distances, factors).cells(kept),
            bound_kinds[kept],
            self.factor_unit,
        )
        return merged, membership
