"""The sum of 1 / (1 + distance ** 2) over all pairs, and its gradient, after Barnes and Hut.

Points are cut into a tree of boxes. The points of one leaf share one walk of that tree, in which a
box that looks small from there counts as a single heavy point.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, chunks
from ..kernels.intrinsics import registers
from ..kernels.jit import helper, lean_kernel, specialised
from ..kernels.lanes import WIDTH, greater, least, lesser, load, splat, store, total
from ..runtime.job import Job

LEAF_SIZE = 32
# The columns of a box's row of integers. Boxes are stored depth first, so a box's first child
# follows it, and the box at AFTER is the first that is not inside it.
FIRST, STOP, AFTER, ROOT = range(4)
# The rows of a box's floats.
LOW, HIGH, CENTRE = range(3)


class Repulsion(NamedTuple):
    closeness: Array
    """(n,): each point's sum of 1 / (1 + distance ** 2) over the others of its group."""
    pushes: Array
    """(dim, n): the sum of the squares of those, each times the vector from the other point."""


def repulsion(points: Array, bounds: Array, job: Job, *, angle: float) -> Repulsion:
    """Group k is the points from `bounds[k]` to `bounds[k + 1]`, of the (dim, n) in float32.

    A box counts as one point if its diagonal is below `angle` times its distance. 0 is exact.
    """
    dim, n = points.shape
    points = points.copy()
    order = np.arange(n, dtype=np.uint32)
    boxes = np.empty((2 * n, 4), np.int32)
    shapes = np.empty((2 * n, 3, dim), np.float32)
    waiting = np.empty((n + 1, 2), np.int64)
    count = _grow_trees(points, order, bounds, boxes, shapes, waiting, np.empty(n, np.uint32))
    leaves = np.flatnonzero(boxes[:count, AFTER] == np.arange(1, count + 1))
    sums = np.empty((dim + 1, n), np.float32)
    kernel = _leaf_kernel(dim)

    def add_up(some: Array) -> None:
        sources = np.empty((n, dim + 1), np.float32)
        kernel(points, order, boxes, shapes, some, np.float32(angle**2), sources, sums)

    job.map(add_up, chunks(leaves, max(len(leaves) // 16, 128 if angle else 16)))
    return Repulsion(closeness=sums[dim] - 1, pushes=sums[:dim])


@lean_kernel
def _grow_trees(
    points: Array,
    order: Array,
    bounds: Array,
    boxes: Array,
    shapes: Array,
    waiting: Array,  # scratch: the first and the stop of each box that is still to be made
    misplaced: Array,  # scratch
) -> int:
    """Halve each box along its longest side. This sorts `points` and `order` by leaf."""
    count = 0
    for group in range(len(bounds) - 1):
        root = count
        waiting[0, 0] = bounds[group]
        waiting[0, 1] = bounds[group + 1]
        depth = 1
        while depth:
            depth -= 1
            first = waiting[depth, 0]
            stop = waiting[depth, 1]
            boxes[count, FIRST] = first
            boxes[count, STOP] = stop
            boxes[count, ROOT] = root
            longest = _measure(points, first, stop, shapes[count])
            cut = (shapes[count, LOW, longest] + shapes[count, HIGH, longest]) / 2
            count += 1
            if stop - first > LEAF_SIZE:
                split = _partition(points, order, first, stop, longest, cut, misplaced)
                if not first < split < stop:  # the points coincide
                    split = (first + stop) // 2
                waiting[depth, 0] = split
                waiting[depth + 1, 0] = first
                waiting[depth + 1, 1] = split
                depth += 2
    for box in range(count - 1, -1, -1):
        is_leaf = boxes[box, STOP] - boxes[box, FIRST] <= LEAF_SIZE
        boxes[box, AFTER] = box + 1 if is_leaf else boxes[boxes[box + 1, AFTER], AFTER]
    return count


@helper
def _measure(points: Array, first: int, stop: int, shape: Array) -> int:
    """Fill in a box's shape, and return its longest axis."""
    longest = 0
    for axis in range(len(points)):
        values = points[axis]
        low = high = splat(np.float32, values[first])
        sums = splat(np.float32, 0)
        tail = stop - (stop - first) % WIDTH
        for row in range(first, tail, WIDTH):
            low = lesser(low, load(values, row))
            high = greater(high, load(values, row))
            sums += load(values, row)
        shape[CENTRE, axis] = total(sums)
        for row in range(tail, stop):
            low = lesser(low, values[row])
            high = greater(high, splat(np.float32, values[row]))
            shape[CENTRE, axis] += values[row]
        shape[LOW, axis] = least(low)
        shape[HIGH, axis] = -least(0 - high)
        shape[CENTRE, axis] /= stop - first
        if shape[HIGH, axis] - shape[LOW, axis] > shape[HIGH, longest] - shape[LOW, longest]:
            longest = axis
    return longest


@helper
def _partition(
    points: Array, order: Array, first: int, stop: int, axis: int, cut: float, misplaced: Array
) -> int:
    """Bring the points below the cut to the front, and return where the others begin."""
    values = points[axis]
    split = first
    for row in range(np.uint64(first), np.uint64(stop)):
        split += values[row] < cut
    count = np.uint64(0)
    for row in range(np.uint64(first), np.uint64(stop)):
        misplaced[count] = row
        count += np.uint64((values[row] < cut) != (row < np.uint64(split)))
    half = count // np.uint64(2)
    for index in range(half):
        a = misplaced[index]
        b = misplaced[half + index]
        order[a], order[b] = order[b], order[a]
        for own in range(len(points)):
            points[own, a], points[own, b] = points[own, b], points[own, a]
    return split


@cache
def _leaf_kernel(dim: int) -> Any:
    all_columns = (dim + 1) * WIDTH

    def repel_leaves(
        points: Array,
        order: Array,
        boxes: Array,
        shapes: Array,
        leaves: Array,
        squared_angle: float,
        sources: Array,  # scratch: the place and the mass of all that acts on one leaf
        sums: Array,  # out, in the order before sorting: the push, and then the closeness
    ) -> None:
        targets = registers(np.float32, all_columns)
        totals = registers(np.float32, all_columns)
        for leaf in leaves:
            count = np.uint64(0)
            box = np.uint64(boxes[leaf, ROOT])
            end = np.uint64(boxes[box, AFTER])
            while box < end:
                # The 1 is the kernel's own, which makes it smooth across a box of that size.
                distance = np.float32(1)
                diagonal = np.float32(0)
                for axis in range(dim):
                    centre = shapes[box, CENTRE, axis]
                    nearest = min(max(centre, shapes[leaf, LOW, axis]), shapes[leaf, HIGH, axis])
                    side = shapes[box, HIGH, axis] - shapes[box, LOW, axis]
                    distance += (centre - nearest) * (centre - nearest)
                    diagonal += side * side
                size = boxes[box, STOP] - boxes[box, FIRST]
                if diagonal < squared_angle * distance and box != leaf:
                    for axis in range(dim):
                        sources[count, axis] = shapes[box, CENTRE, axis]
                    sources[count, dim] = size
                    count += np.uint64(1)
                    box = np.uint64(boxes[box, AFTER])
                    continue
                if size <= LEAF_SIZE:
                    for row in range(np.uint64(boxes[box, FIRST]), np.uint64(boxes[box, STOP])):
                        for axis in range(dim):
                            sources[count, axis] = points[axis, row]
                        sources[count, dim] = 1
                        count += np.uint64(1)
                box += np.uint64(1)

            stop = boxes[leaf, STOP]
            for first in range(boxes[leaf, FIRST], stop, WIDTH):
                for lane in range(WIDTH):
                    for axis in range(dim):
                        targets[axis * WIDTH + lane] = points[axis, min(first + lane, stop - 1)]
                for column in range(0, all_columns, WIDTH):
                    store(totals, column, splat(np.float32, 0))
                for source in range(count):
                    square = splat(np.float32, 1)
                    for axis in range(dim):
                        gap = load(targets, axis * WIDTH) - sources[source, axis]
                        square += gap * gap
                    closeness = 1 / square
                    weighted = closeness * sources[source, dim]
                    store(totals, dim * WIDTH, load(totals, dim * WIDTH) + weighted)
                    for axis in range(dim):
                        gap = load(targets, axis * WIDTH) - sources[source, axis]
                        push = weighted * closeness * gap
                        store(totals, axis * WIDTH, load(totals, axis * WIDTH) + push)
                for lane in range(min(stop - first, WIDTH)):
                    for column in range(dim + 1):
                        sums[column, order[first + lane]] = totals[column * WIDTH + lane]

    return specialised(repel_leaves, dim, np.float32, allocates=False)
