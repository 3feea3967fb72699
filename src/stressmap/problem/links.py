"""A graph's edges as they were given, kept so that they can be written out again."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..pickling import Stored
from .nodes import as_list, take


@dataclass
class Links(Stored, stored_as="links"):
    ends: Array
    """(m, 2) row numbers, with loops and repeats."""
    attributes: dict[str, Any] = field(default_factory=dict)
    """A list or an array under each name."""
    directed: bool = False
    may_be_directed: bool = False
    """Whether they are a mere list of pairs, of which nobody said if it is directed."""

    def select(self, chosen: Array) -> "Links":
        columns = {name: take(values, chosen) for name, values in self.attributes.items()}
        return replace(self, ends=self.ends[chosen], attributes=columns)

    def without_mirrors(self) -> "Links":
        """An undirected edge that is listed alike from both ends is one edge."""
        if self.directed:
            return self
        columns = [map(repr, as_list(values)) for values in self.attributes.values()]
        # How many edges with these ends and values have not met their reverse yet.
        unmatched: dict[tuple[Any, ...], int] = {}
        kept = []
        edges = zip(*self.ends.T.tolist(), *columns, strict=True)
        for index, (source, target, *values) in enumerate(edges):
            reverse = (target, source, *values)
            if source != target and unmatched.get(reverse):
                unmatched[reverse] -= 1
            else:
                edge = (source, target, *values)
                unmatched[edge] = unmatched.get(edge, 0) + 1
                kept.append(index)
        return self.select(np.array(kept, np.intp))
