"""Passes over a plain list of pairs."""

import numpy as np
from numba import uint64

from ...arrays import Array
from ...kernels.jit import lean_kernel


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
    """The energy of each layout against its targets, and its gradient."""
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
