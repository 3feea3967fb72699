"""What the other layers need from a Problem. None of this is public."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..distances.bounded import BoundedSource
from ..distances.graph import GraphSource
from ..distances.pairs import AT_LEAST, AT_MOST
from ..distances.source import Source
from ..pickling import Stored
from .features import Features
from .links import Links

# A pair's weight is 1 / distance ** power.
WEIGHTING_POWERS = {"relative": 2, "absolute": 0, "sammon": 1}


@dataclass(frozen=True, eq=False)
class Objective(Stored, stored_as="objective"):
    """The distances and weights that a map is fitted to."""

    source: Source
    power: int
    """As in WEIGHTING_POWERS."""
    masses: Array
    """The node weights, with a mean of 1."""

    @classmethod
    def of(cls, source: Source, weighting: str, node_weights: Array | None) -> "Objective":
        masses = np.ones(source.n)
        if node_weights is not None and source.n:
            masses = node_weights / node_weights.max()  # so that their sum cannot overflow
            masses = masses / masses.mean()
        return cls(source, WEIGHTING_POWERS[weighting], masses)

    @cached_property
    def membership(self) -> Array:
        """The number of each node's component."""
        return self.source.components()

    @cached_property
    def largest(self) -> int:
        """The size of the largest component."""
        return int(np.bincount(self.membership).max(initial=0))

    @property
    def bound_counts(self) -> dict[str, int]:
        """How many "lower" and "upper" bounds there are, as far as there are any."""
        if not isinstance(self.source, BoundedSource):
            return {}
        bound_kinds = self.source.known_bound_kinds()
        counts = {"lower": np.sum(bound_kinds == AT_LEAST), "upper": np.sum(bound_kinds == AT_MOST)}
        return {side: int(count) for side, count in counts.items() if count}


@dataclass(frozen=True, eq=False)
class Provenance(Stored, stored_as="provenance"):
    """What the input was, as far as placing new items and writing files need it."""

    features: Features | None = None
    ceiling: float = 1.0
    """The similarity that became a distance of 0."""
    links: Links | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The format and options of `stressmap.read`."""
    paths: tuple[str, ...] = ()
    """The files that were read, which must not be overwritten."""
    roles: Mapping[str, Any] = field(default_factory=dict)
    """The columns of a file that were read as the "labels", the "ends" and the "value"."""
    dot_text: Any = None
    """A DOT file's text, which the writer of DOT adds the positions to."""
    model: str = "paths"
    """What a graph's distances are."""
    graph: GraphSource | None = None
    """Under another model than "paths", the graph with the lengths that it was given."""
    columns: tuple[Hashable, ...] = ()
    """The names of a rectangle's columns, which are the last nodes."""
