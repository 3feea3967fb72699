"""The passes over pairs that the regressions need."""

from functools import cache
from typing import Any

import numpy as np
from numba import uint64

from ..arrays import Array
from ..kernels.intrinsics import registers
from ..kernels.jit import kernel, lean_kernel, specialised
from ..kernels.lanes import (
    WIDTH,
    converted,
    gather,
    greater,
    inverse_sqrt,
    lesser,
    load,
    splat,
    store,
    total,
)
from ..kernels.pairs import WeightPower, pair_weight
from ..kernels.ring_lanes import as_distances, where_counted

# The most buckets of one pass of the radix sort, and the most keys that need none.
RADIX = 1024
SORTED_BY_INSERTION = 24


@lean_kernel
def pair_lengths(points: Array, first: Array, second: Array, out: Array) -> None:
    """The drawn distances in (runs, n, dim) layouts."""
    for run in range(len(points)):
        for pair in range(len(first)):
            a = uint64(first[pair])
            b = uint64(second[pair])
            square = 0.0
            for axis in range(points.shape[2]):
                gap = points[run, a, axis] - points[run, b, axis]
                square += gap * gap
            out[run, pair] = np.sqrt(square)


@lean_kernel
def pair_forces(
    points: Array,  # (runs, n, dim)
    first: Array,
    second: Array,
    weights: Array,
    drawn: Array,  # (runs, pairs)
    targets: Array,  # likewise
    energies: Array,  # (runs,), out
    gradients: Array,  # like points, zero on entry
) -> None:
    """The energy of each layout against its own targets, and its gradient.

    `list_gradient` takes one set of targets, and a call for each run is five times slower.
    """
    for run in range(len(points)):
        energy = 0.0
        for pair in range(len(first)):
            a = uint64(first[pair])
            b = uint64(second[pair])
            error = drawn[run, pair] - targets[run, pair]
            energy += weights[pair] * error * error
            tension = 2 * weights[pair] * error / max(drawn[run, pair], 1e-100)
            for axis in range(points.shape[2]):
                force = tension * (points[run, a, axis] - points[run, b, axis])
                gradients[run, a, axis] += force
                gradients[run, b, axis] -= force
        energies[run] = energy


@lean_kernel
def find_bins(
    distances: Array,
    edges: Array,
    edges_before: Array,  # for each equal step of the distance, how many edges lie in earlier ones
    per_step: float,
    out: Array,
) -> None:
    """Count the edges that are at or below each distance."""
    last_step = len(edges_before) - 2.0
    for k in range(len(distances)):
        distance = distances[k]
        step = uint64(min(max(distance * per_step, 0.0), last_step))
        low = uint64(edges_before[step])
        high = uint64(edges_before[step + uint64(1)])
        while low < high:
            middle = (low + high) >> uint64(1)
            is_above = edges[middle] > distance
            high = middle if is_above else high
            low = low if is_above else middle + uint64(1)
        out[k] = low


@cache
def binned_kernel(dim: int, real: Any) -> Any:
    """The kernel that works in this dimension and float type. Both passes share it."""
    tiny = 1e-30 if real is np.float32 else 1e-200
    all_axes = dim * WIDTH

    def binned_pass(
        x: Array,  # these five are as in `gradient_kernel`
        ring: Array,
        factors: Array | None,
        masses: Array | None,
        weight_power: WeightPower,
        bins: Array,  # like the ring
        first: int,  # only the diagonals from first to stop
        stop: int,
        is_fitting: bool,  # whether to add to `sums`, or else to find the energy and its gradient
        cells: Array,  # as `Bins.cell_lines` gives them
        sums: Array,  # (cells, 2): of the weights, and of weights times lengths
        lows: Array,
        highs: Array,
        stretch: float,  # multiplies the disparities
        first_ends: Array,  # as in `gradient_kernel`; while fitting they hold one diagonal
        second_ends: Array,
    ) -> float:
        n = ring.shape[1]
        constant, linear, quadratic = weight_power
        gaps = registers(real, all_axes)
        has_ranges = len(sums) > len(cells)
        energy = 0.0
        for row in range(first, stop):
            shift = row + 1
            count = shift if 2 * shift == n else n
            energies = splat(real, 0)
            for a in range(0, count, WIDTH):
                b = a + shift
                distance = as_distances(real, load(ring, row * n + a))
                weight = 1 / (constant + distance * (linear + distance * quadratic))
                if factors is not None:
                    weight *= converted(real, load(factors, row * n + a))
                if masses is not None:
                    weight *= load(masses, a) * load(masses, b)
                weight = where_counted(distance, count - a, weight)
                square = splat(real, tiny)
                for axis in range(dim):
                    gap = load(x, axis * 2 * n + a) - load(x, axis * 2 * n + b)
                    store(gaps, axis * WIDTH, gap)
                    square += gap * gap
                inverse = inverse_sqrt(square)
                length = square * inverse
                if is_fitting:
                    store(first_ends, a, weight)
                    store(second_ends, a, length)
                    continue
                own = load(bins, row * n + a)
                fitted = greater(lesser(length, gather(highs, own)), gather(lows, own))
                error = length - stretch * fitted
                energies += weight * error * error
                tension = weight * error * inverse
                for axis in range(dim):
                    at_a = axis * 2 * n + a
                    at_b = axis * 2 * n + b
                    gap = load(gaps, axis * WIDTH)
                    store(first_ends, at_a, load(first_ends, at_a) + tension * gap)
                    store(second_ends, at_b, load(second_ends, at_b) + tension * gap)
            energy += total(energies)
            for k in range(uint64(count * is_fitting)):
                own_weight = np.float64(first_ends[k])
                own_length = np.float64(second_ends[k])
                cell = uint64(bins[uint64(row), k])
                if has_ranges:
                    cell = uint64(np.int64(cells[cell, 0] + own_length * cells[cell, 1]))
                    cell = min(cell, uint64(len(sums) - 1))  # a trial step may overflow
                sums[cell, 0] += own_weight
                sums[cell, 1] += own_weight * own_length
        return energy

    return specialised(binned_pass, dim, real, allocates=False)


@kernel
def radix_sort(keys: Array) -> None:
    """Sort int64 values, none negative, in place. It takes a third of the time of NumPy's sort."""
    spans = [(0, len(keys))]
    heads = np.empty(RADIX, np.int64)
    ends = np.empty(RADIX, np.int64)
    while spans:
        start, stop = spans.pop()
        if stop - start <= SORTED_BY_INSERTION:
            for k in range(start + 1, stop):
                key = keys[k]
                while k > start and keys[k - 1] > key:
                    keys[k] = keys[k - 1]
                    k -= 1
                keys[k] = key
            continue
        least = most = keys[start]
        for k in range(start, stop):
            least = min(least, keys[k])
            most = max(most, keys[k])
        shift = 0
        while (most - least) >> shift >= min(RADIX, (stop - start) // 4):
            shift += 1
        buckets = ((most - least) >> shift) + 1
        for bucket in range(buckets):
            ends[bucket] = 0
        for k in range(uint64(start), uint64(stop)):
            ends[uint64((keys[k] - least) >> shift)] += 1
        for bucket in range(buckets):
            heads[bucket] = start
            start = ends[bucket] = start + ends[bucket]
            if shift and start - heads[bucket] > 1:
                spans.append((heads[bucket], start))
        # Every swap puts one key in its bucket. The swaps of a sweep do not wait for each other.
        is_done = False
        while not is_done:
            is_done = True
            for bucket in range(buckets):
                for k in range(uint64(heads[bucket]), uint64(ends[bucket])):
                    home = uint64((keys[k] - least) >> shift)
                    place = uint64(heads[home])
                    heads[home] += 1
                    keys[k], keys[place] = keys[place], keys[k]
                    is_done = False


@kernel
def isotonic_misfit(
    pairs: Array,  # (count, 2): the drawn length and the distance, sorted by the second and first
    weights: Array | None,
    weight_power: WeightPower,
    pools_ties: bool,
) -> float:
    """The weighted squared error of the isotonic regression, by pooling adjacent violators.

    SciPy's would take 40 bytes a pair. Here only pools of several pairs take any room.
    """
    pools = [(0, 0, 0.0, 0.0)]  # each one's start, stop, weight and mean
    misfit = 0.0
    stop = 0
    while stop < len(pairs):
        start = stop
        weight = mean = 0.0
        while True:
            # The pool takes the next pair if it is empty or that is tied, and else looks back.
            goes_on = stop == start or (
                pools_ties and stop < len(pairs) and pairs[stop, 1] == pairs[stop - 1, 1]
            )
            if not goes_on and start == 0:
                break
            other = stop if goes_on else start - 1
            is_pool = not goes_on and pools[-1][1] == start
            if is_pool:
                other, _, other_weight, other_mean = pools[-1]
            else:
                other_mean = np.float64(pairs[other, 0])
                other_weight = pair_weight(np.float64(pairs[other, 1]), weight_power, np.float64)
                if weights is not None:
                    other_weight *= weights[other]
            if goes_on:
                stop += 1
            elif other_mean > mean:
                start = other
            else:
                break
            if is_pool:
                pools.pop()
            share = other_weight / (weight + other_weight) if weight > 0 else 1.0
            misfit += weight * share * (other_mean - mean) ** 2
            mean += share * (other_mean - mean)
            weight += other_weight
        if stop - start > 1:
            pools.append((start, stop, weight, mean))
    return misfit
