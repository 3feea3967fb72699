"""Damped Newton descent for single points among fixed ones."""

from functools import cache
from typing import Any

import numpy as np
from numba import uint64

from ..arrays import Array
from ..kernels.elimination import TINY, eliminate
from ..kernels.intrinsics import registers
from ..kernels.jit import specialised

# The most Newton steps from one start. It only ends a descent that does not converge.
MOST_STEPS = 200
# The first damping of a system that is not positive definite, as a share of the point's total
# weight. Less takes more tries to find one that is, and more shortens the step.
LEAST_DAMPING = 1e-3
# The first damping after a step that raised the energy, likewise.
DAMPING_AFTER_RISE = 100 * LEAST_DAMPING
# A step that promises less than this share of the energy is the last. Less buys digits with time;
# see benchmarks/scale.py place.
LEAST_GAIN = 1e-10


@cache
def descent_kernel(dim: int) -> Any:
    cells = dim * dim

    def descend_points(
        x: Array,  # (dim, n): the fixed points
        distances: Array,  # (points, n)
        weights: Array,  # likewise
        starts: Array,  # (points, tries, dim)
        floors: Array,  # (points, tries): a start is skipped once the energy is this low
        out: Array,  # (points, dim)
    ) -> None:
        here = registers(np.float64, dim)
        gaps = registers(np.float64, dim)
        # Half the gradient at `here`. Half the Hessian is `hessian` plus `tension` times I.
        gradient = registers(np.float64, dim)
        hessian = registers(np.float64, cells)
        # The best point of this descent, and its Hessian with the gradient as a last column.
        spot = np.zeros(dim, np.float64)
        kept = np.zeros((dim, dim + 1), np.float64)
        system = np.zeros((dim, dim + 1), np.float64)
        for point in range(len(out)):
            least = 1e300
            total = 0.0
            for j in range(uint64(x.shape[1])):
                total += weights[point, j]
            for attempt in range(starts.shape[1]):
                if floors[point, attempt] >= least:
                    continue
                for a in range(dim):
                    here[a] = starts[point, attempt, a]
                energy = 1e300
                damping = 0.0
                for _ in range(MOST_STEPS):
                    trial = tension = 0.0
                    for a in range(dim):
                        gradient[a] = 0.0
                    for a in range(cells):
                        hessian[a] = 0.0
                    for j in range(uint64(x.shape[1])):
                        square = TINY
                        for a in range(dim):
                            gaps[a] = here[a] - x[a, j]
                            square += gaps[a] * gaps[a]
                        inverse = 1 / np.sqrt(square)
                        error = square * inverse - distances[point, j]
                        weight = weights[point, j]
                        trial += weight * error * error
                        pull = weight * error * inverse
                        # Next to a fixed point, the curvature around it has no lower limit.
                        sideways = max(pull, -10 * total)
                        tension += sideways
                        radial = (weight - sideways) * inverse * inverse
                        for a in range(dim):
                            gradient[a] += pull * gaps[a]
                            for b in range(a + 1):
                                hessian[a * dim + b] += radial * gaps[a] * gaps[b]
                    if trial < energy:
                        energy = trial
                        damping = damping / 4
                        for a in range(dim):
                            spot[a] = here[a]
                            kept[a, dim] = gradient[a]
                            for b in range(a + 1):
                                kept[a, b] = kept[b, a] = hessian[a * dim + b]
                            kept[a, a] += tension
                    else:
                        damping = max(4 * damping, DAMPING_AFTER_RISE * total)
                    # Damp until the system is positive definite, and solve it.
                    for _ in range(MOST_STEPS):
                        for a in range(dim):
                            for b in range(dim + 1):
                                system[a, b] = kept[a, b] + (damping if a == b else 0.0)
                        if eliminate(system):
                            break
                        damping = max(4 * damping, LEAST_DAMPING * total)
                    gain = 0.0
                    for a in range(dim):
                        here[a] = spot[a] - system[a, dim] / system[a, a]
                        gain += kept[a, dim] * (spot[a] - here[a])
                    if gain <= LEAST_GAIN * energy + 1e-30 * total:
                        for a in range(dim):
                            spot[a] = here[a]
                        break
                # Of two equally good places, such as mirror images, the first is kept.
                if energy < least * (1 - 1e-9):
                    least = energy
                    for a in range(dim):
                        out[point, a] = spot[a]

    return specialised(descend_points, dim, np.float64)
