"""The metrics that give a block of distances between rows of a table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, power_of_two_near
from ..errors import InputError
from ..pickling import Stored
from .block_kernels import DICE_ADVICE, named_distances, products_to_distances
from .shared_columns import SharedColumns
from .streamed import SparseProducts, Streamed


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
