"""The energy and its gradient over a ring of pairs, and the sums of its weights."""

from functools import cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...kernels.intrinsics import registers
from ...kernels.jit import specialised
from ...kernels.lanes import WIDTH, converted, inverse_sqrt, load, splat, store, total
from ...kernels.pairs import WeightPower
from ...kernels.ring_lanes import as_distances, where_counted


@cache
def gradient_kernel(dim: int, real: Any) -> Any:
    """The kernel that works in this dimension and float type."""
    # Added to a squared length, so that coincident nodes divide by no zero.
    tiny = 1e-30 if real is np.float32 else 1e-200
    all_axes = dim * WIDTH

    def gradient(
        x: Array,  # (dim, 2n), repeated to wrap around
        ring: Array,
        factors: Array | None,
        masses: Array | None,  # (2n,), likewise
        weight_power: WeightPower,
        first: int,  # only the diagonals from first to stop
        stop: int,
        first_ends: Array,  # like x: half the gradient is added for each pair's first node
        second_ends: Array,  # and minus that for its second, so that no store overlaps a load
    ) -> float:
        n = ring.shape[1]
        constant, linear, quadratic = weight_power
        gaps = registers(real, all_axes)
        energy = 0.0
        for row in range(first, stop):
            shift = row + 1
            # For even n, the second half of the last diagonal repeats the first.
            count = shift if 2 * shift == n else n
            energies = splat(real, 0)
            for a in range(0, count, WIDTH):
                b = a + shift
                target = as_distances(real, load(ring, row * n + a))
                weight = 1 / (constant + target * (linear + target * quadratic))
                if factors is not None:
                    weight *= converted(real, load(factors, row * n + a))
                if masses is not None:
                    weight *= load(masses, a) * load(masses, b)
                weight = where_counted(target, count - a, weight)
                square = splat(real, tiny)
                for axis in range(dim):
                    gap = load(x, axis * 2 * n + a) - load(x, axis * 2 * n + b)
                    store(gaps, axis * WIDTH, gap)
                    square += gap * gap
                inverse = inverse_sqrt(square)
                error = square * inverse - target
                energies += weight * error * error
                tension = weight * error * inverse
                for axis in range(dim):
                    at_a = axis * 2 * n + a
                    at_b = axis * 2 * n + b
                    gap = load(gaps, axis * WIDTH)
                    store(first_ends, at_a, load(first_ends, at_a) + tension * gap)
                    store(second_ends, at_b, load(second_ends, at_b) + tension * gap)
            energy += total(energies)
        return energy

    return specialised(gradient, dim, real, allocates=False)


@cache
def stiffness_kernel(real: Any) -> Any:
    """The kernel that works in this float type."""

    def add_stiffness(
        ring: Array,
        factors: Array | None,
        masses: Array,  # (2n,), repeated to wrap around
        weight_power: WeightPower,
        first: int,  # only the diagonals from first to stop
        stop: int,
        first_ends: Array,  # (2n,): each pair's weight, times the partner's mass, is added
        second_ends: Array,
    ) -> float:
        """The result is the energy of these pairs with all nodes at one point."""
        n = ring.shape[1]
        constant, linear, quadratic = weight_power
        collapsed = 0.0
        for row in range(first, stop):
            shift = row + 1
            count = shift if 2 * shift == n else n
            energies = splat(real, 0)
            for a in range(0, count, WIDTH):
                b = a + shift
                target = as_distances(real, load(ring, row * n + a))
                weight = 1 / (constant + target * (linear + target * quadratic))
                if factors is not None:
                    weight *= converted(real, load(factors, row * n + a))
                weight = where_counted(target, count - a, weight)
                store(first_ends, a, load(first_ends, a) + weight * load(masses, b))
                store(second_ends, b, load(second_ends, b) + weight * load(masses, a))
                energies += weight * load(masses, a) * load(masses, b) * target * target
            collapsed += total(energies)
        return collapsed

    return specialised(add_stiffness, 0, real, allocates=False)
