"""What a reader finds in a file, before it becomes a Problem."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from ..arrays import Array
from ..errors import TooLargeError
from ..problem.links import Links
from ..runtime import memory
from .dot_text import DotText

# The most nodes that a header may claim. It bounds what a small file can make us allocate.
MOST_NODES = 20_000_000
# An allowance for a node's label and record, for the memory check.
BYTES_PER_NODE = 200


@dataclass
class Network:
    """A graph, before its edges are given lengths."""

    labels: list[Hashable]
    links: Links
    attributes: dict[str, Any] = field(default_factory=dict)
    lines: Array | None = None
    """Where each edge is in the file."""
    weights: str | None = None
    """The edge attribute that is worth a note if it goes unused."""
    chosen: Array | None = None
    """The values for a length or strength, if the reader has settled which they are."""
    other_values: list[str] = field(default_factory=list)
    """The edge attributes that could be lengths instead of `weights`."""
    could_be_matrix: bool = False
    """Whether `weights` are named as distances or similarities, and could be read as such."""
    defaults: dict[str, float] = field(default_factory=dict)
    """What the format says of an edge that lacks one of these attributes."""
    column_numbers: dict[str, str] = field(default_factory=dict)
    """The edge attributes that are also known by the number of their column."""
    has_lengths: bool = False
    """Whether the format says that `weights` are lengths."""
    dot_text: DotText | None = None


@dataclass
class Matrix:
    """A distance or a similarity for each pair of items."""

    values: Any
    """Square or condensed, with NaN where there is no value; or sparse."""
    labels: list[Hashable] | None = None
    has_same_items: bool = True
    """Whether the labels or the layout show that rows and columns are the same items."""
    labels_differ: bool = False
    """Whether the columns have other labels than the rows."""
    attributes: dict[str, Any] = field(default_factory=dict)
    conversion: str | None = None
    """Of similarities, if the file says what they are."""
    bound_kinds: Any = None
    """Which cells are bounds, as in `Pairs`: square, and dense or sparse."""

    @property
    def has_bounds(self) -> bool:
        return self.bound_kinds is not None and bool(abs(self.bound_kinds).sum())


@dataclass
class Rectangle:
    """A distance from each row to each column."""

    values: Any
    """With NaN where there is no value; or sparse."""
    names: tuple[list[Hashable], list[Hashable]] | None = None
    """Of the rows and of the columns."""
    bound_kinds: Any = None
    """As in `Matrix`."""
    attributes: dict[str, Any] = field(default_factory=dict)

    @property
    def labels(self) -> list[Hashable]:
        return [] if self.names is None else [*self.names[0], *self.names[1]]

    @property
    def has_bounds(self) -> bool:
        return self.bound_kinds is not None and bool(abs(self.bound_kinds).sum())


@dataclass
class Points:
    """A row of features for each item."""

    values: Any
    labels: list[Hashable] | None = None
    attributes: dict[str, Any] = field(default_factory=dict)
    columns: list[Hashable] | None = None
    """The names of the features, if there is a header."""


Content = Network | Matrix | Rectangle | Points
Found = tuple[str, Content]
"""The kind, and the content."""


def check_node_count(claimed: int) -> None:
    """A header can claim nodes that take no room in the file."""
    if claimed > MOST_NODES:
        raise TooLargeError(f"the header claims {claimed:,} nodes; the limit is {MOST_NODES:,}")
    memory.require(BYTES_PER_NODE * claimed, f"a graph of {claimed:,} nodes")


def counting_labels(count: int) -> list[Hashable]:
    """Labels for formats that number their nodes from 1."""
    return list(map(str, range(1, count + 1)))
