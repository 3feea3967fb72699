"""The discs or boxes of the nodes, and how deeply they overlap.

The map is cut into horizontal strips, and each is swept from left to right. A node then meets only
those near it on both axes, so the time grows with the number of nodes and of overlaps.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..kernels.jit import helper, kernel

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


@kernel
def sweep_overlaps(
    points: Array,  # (n, dim)
    halves: Array,  # (n, dim) for boxes; for discs, the radius on every axis
    are_round: bool,
    order: Array,  # the nodes, by their left edges
    first_strips: Array,  # (n,): the lowest strip that each node reaches into
    last_strips: Array,  # likewise, the highest
    gradients: Array,  # like points, zero on entry: of the first result
    depths: Array,  # (n,), likewise: each one's deepest cut, as a share of the distance it needs
) -> float:
    """The sum of the squared depths."""
    # A counting sort, which lists each strip's nodes from left to right.
    strips = 0
    for node in order:
        strips = max(strips, last_strips[node] + 1)
    ends = np.zeros(strips + 1, np.int64)
    for node in order:
        for strip in range(first_strips[node], last_strips[node] + 1):
            ends[strip + 1] += 1
    for strip in range(strips):
        ends[strip + 1] += ends[strip]
    members = np.empty(ends[strips], np.int64)
    for node in order:
        for strip in range(first_strips[node], last_strips[node] + 1):
            members[ends[strip]] = node
            ends[strip] += 1

    total = 0.0
    start = 0
    for strip in range(strips):
        for slot in range(start, ends[strip]):
            a = members[slot]
            right = points[a, 0] + halves[a, 0]
            for later in range(slot + 1, ends[strip]):
                b = members[later]
                if points[b, 0] - halves[b, 0] >= right:
                    break
                # A pair counts only in the lowest strip that it shares.
                if max(first_strips[a], first_strips[b]) == strip:
                    total += _add_pair(points, halves, are_round, a, b, gradients, depths)
        start = ends[strip]
    return total


@helper
def _add_pair(
    points: Array, halves: Array, are_round: bool, a: int, b: int, gradients: Array, depths: Array
) -> float:
    """The squared depth of one pair's overlap, which also goes into `gradients` and `depths`."""
    dim = points.shape[1]
    # Two boxes are parted along `side`, the axis on which they overlap least.
    depth = 1e300
    side = 0
    square = 1e-200  # not 0, since it divides
    for axis in range(dim):
        gap = points[a, axis] - points[b, axis]
        square += gap * gap
        if halves[a, axis] + halves[b, axis] - abs(gap) < depth:
            depth = halves[a, axis] + halves[b, axis] - abs(gap)
            side = axis
    if depth > 0 and are_round:
        depth = halves[a, 0] + halves[b, 0] - np.sqrt(square)
    if depth <= 0:
        return 0.0
    share = depth / (halves[a, side] + halves[b, side])
    depths[a] = max(depths[a], share)
    depths[b] = max(depths[b], share)
    for axis in range(dim):
        gap = points[a, axis] - points[b, axis]
        push = gap / np.sqrt(square) if are_round else (axis == side) * np.sign(gap)
        gradients[a, axis] -= 2 * depth * push
        gradients[b, axis] += 2 * depth * push
    return depth * depth
