"""The gradient, the stochastic update and a search, on a list of known pairs.

Points are rows padded with zeros to a multiple of LANES, so that one variant of a kernel serves
1 to 4 dimensions, and a point is one vector load.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numba import uint64

from ...arrays import Array
from ...kernels.intrinsics import registers
from ...kernels.jit import kernel, specialised

# The SIMD lanes of a point: four float64 values fill 256 bits.
LANES = 4
# Added to a squared length, so that coincident nodes divide by no zero. It is not tuned.
TINY = 1e-200
# Pairs that follow each other in memory are visited together. Longer runs miss the cache less, and
# make the order of the updates less random.
PAIRS_PER_RUN = 16


def padded(coords: Array) -> Array:
    """From (..., dim, n) coordinates to (runs, n, width) points."""
    dim, n = coords.shape[-2:]
    runs = coords.reshape(-1, dim, n)
    width = math.ceil(dim / LANES) * LANES
    points = np.zeros((len(runs), n, width))
    points[:, :, :dim] = runs.swapaxes(1, 2)
    return points


def unpadded(points: Array, shape: tuple[int, ...]) -> Array:
    """From (runs, n, width) points back to coordinates of this shape."""
    return np.ascontiguousarray(points[:, :, : shape[-2]].swapaxes(1, 2)).reshape(shape)


@cache
def list_gradient_kernel(width: int) -> Any:
    """The kernel for the energy and its gradient, on points of this width."""

    def list_gradient(
        points: Array,  # (runs, n, width)
        active: Array,  # (runs,): the runs to evaluate
        first: Array,
        second: Array,
        distances: Array,
        weights: Array,
        bound_kinds: Array | None,
        energies: Array,  # (runs,), out
        gradients: Array,  # like points, zero on entry
    ) -> None:
        gaps = registers(np.float64, width)
        for run in range(len(points)):
            if not active[run]:
                continue
            x = points[run].ravel()
            gradient = gradients[run].ravel()
            energy = 0.0
            for pair in range(uint64(len(first))):
                a = uint64(first[pair] * width)
                b = uint64(second[pair] * width)
                square = TINY
                for axis in range(uint64(width)):
                    gaps[axis] = x[a + axis] - x[b + axis]
                    square += gaps[axis] * gaps[axis]
                drawn = np.sqrt(square)
                error = drawn - distances[pair]
                if bound_kinds is not None:  # a product, since a branch is hard to predict
                    error *= bound_kinds[pair] * error <= 0
                energy += weights[pair] * error * error
                tension = 2 * weights[pair] * error / drawn
                for axis in range(uint64(width)):
                    gradient[a + axis] += tension * gaps[axis]
                for axis in range(uint64(width)):
                    gradient[b + axis] -= tension * gaps[axis]
            energies[run] = energy

    return specialised(list_gradient, width, np.float64)


@cache
def list_relax_kernel(width: int) -> Any:
    """The kernel for one epoch of stochastic descent, on points of this width."""

    def list_relax(
        points: Array,  # (runs, n, width), changed in place
        free: Array,  # (n, width): 0 for a pinned coordinate, else 1
        first: Array,
        second: Array,
        distances: Array,
        bound_kinds: Array | None,
        rates: Array,  # (pairs, 2): how far a step of size 1 moves each end
        starts: Array,  # where each run of pairs begins, in the order to visit them
        steps: Array,  # (runs,)
    ) -> None:
        gaps = registers(np.float64, width)
        for start in starts:
            for run in range(len(points)):
                for pair in range(uint64(start), uint64(min(start + PAIRS_PER_RUN, len(first)))):
                    a = uint64(first[pair])
                    b = uint64(second[pair])
                    square = TINY
                    for axis in range(width):
                        gaps[axis] = points[run, a, axis] - points[run, b, axis]
                        square += gaps[axis] * gaps[axis]
                    excess = 0.5 * (1 - distances[pair] / np.sqrt(square))
                    if bound_kinds is not None:
                        excess *= bound_kinds[pair] * excess <= 0
                    move_a = excess * min(steps[run] * rates[pair, 0], 1.0)
                    move_b = excess * min(steps[run] * rates[pair, 1], 1.0)
                    for axis in range(width):
                        points[run, a, axis] -= move_a * gaps[axis] * free[a, axis]
                        points[run, b, axis] += move_b * gaps[axis] * free[b, axis]

    return specialised(list_relax, width, np.float64)


@kernel
def search_around(
    indptr: Array,
    indices: Array,
    lengths: Array,
    sources: Array,
    nodes: Array,  # (sources, count), out: the first nodes that a breadth-first search reaches
    paths: Array,  # likewise: the length of a short path to each
    hops: Array,  # likewise
) -> None:
    """Search breadth first from each source, until its row of `nodes` is full."""
    places = np.full(len(indptr) - 1, -1, np.int32)
    for row in range(len(sources)):
        nodes[row, 0] = sources[row]
        paths[row, 0] = 0
        hops[row, 0] = 0
        places[sources[row]] = 0
        reached = 1
        for place in range(nodes.shape[1]):
            node = nodes[row, place]
            for slot in range(indptr[node], indptr[node + 1]):
                path = paths[row, place] + lengths[slot]
                other = places[indices[slot]]
                if other >= 0:
                    paths[row, other] = min(paths[row, other], path)
                elif reached < nodes.shape[1]:
                    nodes[row, reached] = indices[slot]
                    paths[row, reached] = path
                    hops[row, reached] = hops[row, place] + 1
                    places[indices[slot]] = reached
                    reached += 1
        for place in range(reached):
            places[nodes[row, place]] = -1


@kernel
def grow_patches(indptr: Array, indices: Array, seeds: Array, core: int, patches: Array) -> int:
    """Fill rows of `patches` with close-knit sets of nodes, and return how many rows that took.

    A patch grows from a seed by taking the node with the most links into it. Its first `core` nodes
    seed no later patch.
    """
    n = len(indptr) - 1
    count = 0
    links = np.zeros(n, np.int32)
    is_covered = np.zeros(n, np.bool_)
    seen = np.empty(n, np.int32)
    for seed in seeds:
        if is_covered[seed]:
            continue
        seen[0] = seed
        links[seed] = 1
        reached = 1
        for place in range(patches.shape[1]):
            best = place
            for other in range(place + 1, reached):
                if links[seen[other]] > links[seen[best]]:
                    best = other
            seen[best], seen[place] = seen[place], seen[best]
            node = seen[place]
            patches[count, place] = node
            is_covered[node] |= place < core
            for slot in range(indptr[node], indptr[node + 1]):
                if links[indices[slot]] == 0:
                    seen[reached] = indices[slot]
                    reached += 1
                links[indices[slot]] += 1
        for place in range(reached):
            links[seen[place]] = 0
        count += 1
    return count
