"""Distances between the rows of a table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, first_members, power_of_two_near
from ..errors import InputError
from ..pickling import Stored
from ..runtime.job import Job
from .block_kernels import DICE_ADVICE, named_distances, products_to_distances
from .shared_columns import SharedColumns

# Pickles without a format version look for NamedMetric and Products in this module.
from .source import NEGLIGIBLE, Block, Source, join
from .streamed import SparseProducts, Streamed, row_blocks

# In cells. Copying a streamed table saves preparing each row again for every block.
MOST_COPIED = 2**24
# The width that sizes the blocks of rows of a table that is in memory, whose own may be huge.
NOMINAL_WIDTH = 64
# Rows may be duplicates if their projections differ by at most this share of the largest one.
SAME_PROJECTION = 1e-12


class Products(Stored, stored_as="products"):
    """`scale * |a - b| ** exponent` by matrix products, to about 12 digits for every pair."""

    def __init__(self, points: Array, squared: bool = False, scale: float = 1.0) -> None:
        """Takes `points` over and changes it."""
        self.centre = points.sum(axis=0) / max(len(points), 1)
        self.centred = points - self.centre
        unit = power_of_two_near(max(self.centred.max(initial=0), -self.centred.min(initial=0)))
        self.centred /= unit
        points /= unit
        # Centring rounds away the difference between near neighbours, so they use the originals.
        self.points = points
        self.norms = np.einsum("ij,ij->i", self.centred, self.centred)
        self.unit = unit
        self.squared = squared
        self.scale = scale * unit * (unit if squared else 1)

    def __call__(self, rows: Array, columns: Array) -> Array:
        return self._block(self.points[rows], self.centred[rows], self.norms[rows], columns)

    def take(self, rows: Array) -> Array:
        return self.points[rows]

    def from_others(self, points: Array, columns: Array) -> Array:
        """From points that are not in the table."""
        centred = (points - self.centre) / self.unit
        norms = np.einsum("ij,ij->i", centred, centred)
        return self._block(points / self.unit, centred, norms, columns)

    def _block(self, points: Array, centred: Array, norms: Array, columns: Array) -> Array:
        block = centred @ self.centred[columns].T
        products_to_distances(
            block,
            points,
            norms,
            self.points,
            self.norms[columns],
            columns,
            self.squared,
            self.scale,
        )
        return block


@dataclass(eq=False)
class NamedMetric(Stored, stored_as="named metric"):
    """Any other metric that has a name, or a function of two rows."""

    points: Array
    name: Any
    options: dict[str, Any]
    labels: Sequence[Hashable]

    def __call__(self, rows: Array, columns: Array) -> Array:
        return self._block(self.points[rows], columns, rows)

    def take(self, rows: Array) -> Array:
        return self.points[rows]

    def from_others(self, points: Array, columns: Array) -> Array:
        return self._block(points, columns, rows=None)

    def _block(self, points: Array, columns: Array, rows: Array | None) -> Array:
        block = named_distances(points, self.points[columns], self.name, **self.options)
        if 0 <= block.min(initial=0) <= block.max(initial=0) < np.inf:
            return block
        for row, column in np.argwhere(~((block >= 0) & (block < np.inf))):
            if not np.array_equal(points[row], self.points[columns[column]]):
                first = (
                    "another row and" if rows is None else f"rows {self.labels[rows[row]]!r} and"
                )
                advice = DICE_ADVICE if self.name == "dice" else "choose a metric that suits them"
                raise InputError(
                    f"the {self.name} distance between {first} {self.labels[columns[column]]!r} "
                    f"is {block[row, column]}; {advice}"
                )
            block[row, column] = 0  # 0 / 0, such as Bray-Curtis between two empty sites
        return block


Metric = Products | NamedMetric | SharedColumns | Streamed | SparseProducts


@dataclass(eq=False)
class PointSource(Source, stored_as="points"):
    """Some rows of a table. `metric(rows, columns)` computes a block of their distances."""

    metric: Metric
    nodes: Array
    extent: float

    def __post_init__(self) -> None:
        self.n = len(self.nodes)

    @classmethod
    def whole(cls, metric: Metric) -> "PointSource":
        nodes = np.arange(metric.points.shape[0])
        return cls(metric, nodes, float(metric(nodes[:1], nodes).max(initial=0)))

    @property
    def is_euclidean(self) -> bool:
        """Whether the distances are the straight lines between `coordinates`."""
        metric = self.metric
        if isinstance(metric, Streamed):
            metric = metric.compare(metric.take(self.nodes[:1]), metric.labels[self.nodes[:1]])
        return isinstance(metric, Products) and not metric.squared

    def coordinates(self, nodes: Array) -> Array:
        """Some nodes' prepared rows, if the source `is_euclidean`."""
        rows = self.metric.take(self.nodes[nodes])
        return rows * self.metric.unit if isinstance(self.metric, Products) else rows

    def subset(self, nodes: Array) -> "PointSource":
        return replace(self, nodes=self.nodes[nodes])

    def rows(self, nodes: Array) -> Block:
        return Block(self.metric(self.nodes[nodes], self.nodes))

    def tile(self, nodes: Array, span: slice) -> Block:
        return Block(self.metric(self.nodes[nodes], self.nodes[span]))

    def in_memory(self) -> "PointSource":
        if isinstance(self.metric, Streamed) and np.prod(self.metric.points.shape) <= MOST_COPIED:
            return replace(self, metric=self.metric.copied())
        return self

    def half_rows(self, nodes: Array) -> Block:
        """As in the base class, but computing only the columns that these rows need."""
        half = self.n // 2
        first = nodes.min()
        window = np.arange(first + 1, nodes.max() + half + 1) % self.n
        block = self.metric(self.nodes[nodes], self.nodes[window])
        windows = sliding_window_view(block, half, axis=1)
        return Block(windows[np.arange(len(nodes)), nodes - first])

    def dense(self, groups: Array) -> Block:
        return Block(np.array([self.metric(group, group) for group in self.nodes[groups]]))

    def merged(self, power: int, masses: Array, job: Job) -> tuple[Source, Array] | None:
        metric = self.in_memory().metric

        def first_duplicates(batch: Array) -> Array:
            job.advance("distances", 0)
            coincide = metric(self.nodes[batch], self.nodes[: batch[-1] + 1]) <= self.negligible
            coincide[np.arange(len(batch)), batch] = True
            return coincide.argmax(axis=1)

        return self._joined(np.concatenate(job.map(first_duplicates, self.batches())))

    def merged_roughly(self, power: int, masses: Array, job: Job) -> tuple[Source, Array] | None:
        """Equal rows are neighbours along a random direction."""
        take = self.metric.take
        width = self.metric.points.shape[1]
        direction = np.random.default_rng(0).standard_normal(width)

        def project(rows: Array) -> Array:
            job.advance("distances", 0)
            return take(rows) @ direction

        size = width if isinstance(self.metric, Streamed) else NOMINAL_WIDTH
        projections = np.concatenate(job.map(project, row_blocks(self.nodes, size)))
        order = np.argsort(projections)
        duplicate_of = np.arange(self.n)
        close = np.flatnonzero(
            np.diff(projections[order]) <= SAME_PROJECTION * abs(projections).max()
        )
        for slots in row_blocks(close, size):
            first = take(self.nodes[order[slots]])
            second = take(self.nodes[order[slots + 1]])
            slots = slots[abs(first - second).sum(axis=1) <= NEGLIGIBLE * np.ptp(projections)]
            duplicate_of[order[slots + 1]] = order[slots]
        return self._joined(duplicate_of)

    def _joined(self, duplicate_of: Array) -> tuple[Source, Array] | None:
        """What `merged` returns, from each node's duplicate, or itself if it has none."""
        everyone = np.arange(self.n)
        if np.array_equal(duplicate_of, everyone):
            return None
        membership = join(everyone, everyone, duplicate_of)
        return self.subset(first_members(membership)), membership
