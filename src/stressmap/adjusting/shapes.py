"""The discs or boxes of the nodes, and how they overlap."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .overlap_kernel import sweep_overlaps

# The height of a strip of the sweep, in mean heights of a node. In lower strips a node meets fewer
# others, but lies in more strips.
STRIP_HEIGHT = 3


class Overlaps(NamedTuple):
    total: float
    """The sum of the squared depths."""
    gradients: Array
    depths: Array
    """Each node's deepest overlap, as a share of the distance that the pair needs."""


class Shapes(NamedTuple):
    halves: Array
    """(n, dim): half the sides of boxes, or a disc's radius on every axis."""
    are_round: bool

    def overlaps(self, points: Array, padding: float) -> Overlaps:
        halves = padding * self.halves
        order = np.argsort(points[:, 0] - halves[:, 0])
        first_strips, last_strips = _strips(points, halves)
        gradients = np.zeros(points.shape)
        depths = np.zeros(len(points))
        total = sweep_overlaps(
            points, halves, self.are_round, order, first_strips, last_strips, gradients, depths
        )
        return Overlaps(total, gradients, depths)


def _strips(points: Array, halves: Array) -> tuple[Array, Array]:
    """The lowest and the highest horizontal strip that each node reaches into."""
    n, dim = points.shape
    if dim == 1 or not halves[:, 1].any():
        return np.zeros(n, np.int64), np.zeros(n, np.int64)
    bottoms = points[:, 1] - halves[:, 1]
    tops = points[:, 1] + halves[:, 1]
    lowest = bottoms.min()
    # No more strips than nodes, however far apart they lie.
    height = max(STRIP_HEIGHT * 2 * halves[:, 1].mean(), (tops.max() - lowest) / n)
    first_strips = ((bottoms - lowest) / height).astype(np.int64)
    last_strips = ((tops - lowest) / height).astype(np.int64)
    # The kernel checks no bounds, and a coordinate that overflows gives any integer.
    return first_strips.clip(0, n), last_strips.clip(0, n)
