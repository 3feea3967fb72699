"""The energy and its gradient of a small problem, from square tables of its pairs."""

from functools import cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...kernels.intrinsics import registers
from ...kernels.jit import specialised
from ...kernels.lanes import WIDTH, converted, inverse_sqrt, load, splat, store, total

# The rows of the kernel's scratch array, each as long as a run's coordinates.
SCRATCH_ROWS = 3


@cache
def small_gradient_kernel(dim: int, real: Any) -> Any:
    """The kernel that works in this dimension and float type. It takes and returns float64."""
    # Added to a squared length, so that coincident nodes divide by no zero.
    tiny = 1e-30 if real is np.float32 else 1e-200
    all_axes = dim * WIDTH

    def small_gradient(
        first: int,  # only the runs from first to stop
        stop: int,
        coords: Array,  # (runs, dim * width); run r belongs to problem r % len(tables)
        tables: Array,  # (problems, 2, n, width): distances, and weights below the diagonal
        scratch: Array,
        energies: Array,  # (runs,), out
        gradients: Array,  # like coords, out
    ) -> None:
        problems, _, n, width = tables.shape
        size = dim * width
        # `scratch` holds the coordinates, and then the forces on each of a pair's two ends.
        first_ends = size
        second_ends = 2 * size
        forces = registers(real, all_axes)
        zero = splat(real, 0)
        for run in range(first, stop):
            for i in range(0, size, WIDTH):
                store(scratch, i, converted(real, load(coords, run * size + i)))
                store(scratch, second_ends + i, zero)
            energy = 0.0
            for a in range(n):
                distances = (run % problems * 2 * n + a) * width
                weights = distances + n * width
                row_energy = zero
                for axis in range(dim):
                    store(forces, axis * WIDTH, zero)
                for b in range(0, a, WIDTH):
                    square = splat(real, tiny)
                    for axis in range(dim):
                        gap = scratch[axis * width + a] - load(scratch, axis * width + b)
                        square += gap * gap
                    inverse = inverse_sqrt(square)
                    error = square * inverse - load(tables, distances + b)
                    weighted_error = error * load(tables, weights + b)
                    row_energy += weighted_error * error
                    for axis in range(dim):
                        at_b = axis * width + b
                        gap = scratch[axis * width + a] - load(scratch, at_b)
                        force = weighted_error * inverse * gap
                        store(forces, axis * WIDTH, load(forces, axis * WIDTH) + force)
                        store(
                            scratch, second_ends + at_b, load(scratch, second_ends + at_b) + force
                        )
                energy += total(row_energy)
                for axis in range(dim):
                    scratch[first_ends + axis * width + a] = total(load(forces, axis * WIDTH))
            energies[run] = energy
            for i in range(0, size, WIDTH):
                net_force = load(scratch, first_ends + i) - load(scratch, second_ends + i)
                store(gradients, run * size + i, converted(np.float64, 2 * net_force))

    return specialised(small_gradient, dim, real, allocates=False)
