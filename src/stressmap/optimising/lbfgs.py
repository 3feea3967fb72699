"""The one descent, for any term, and its variant under a sparse preconditioner."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..arrays import Array, with_narrow_indices
from ..kernels.lanes import whole_lanes
from ..runtime.job import Job
from .lbfgs_kernel import ENERGY, POINT, SCALARS, VECTORS, advance
from .terms import Mapped, Term

# Extra steps go on while they gain this share.
EXTRA_STEP_TOLERANCE = 1e-4
# The operations that a factorisation may take, which is about a second.
MOST_WORK = 1e9


class Minima(NamedTuple):
    """Where several runs ended, and the term's value there."""

    coords: Array
    energies: Array

    def best(self) -> Array:
        return self.coords[self.energies.argmin()]

    def best_few(self, count: int) -> "Minima":
        chosen = np.argsort(self.energies, kind="stable")[:count]
        return Minima(self.coords[chosen], self.energies[chosen])


def minimise(
    term: Term,
    starts: Array,
    job: Job,
    *,
    steps: int,
    tolerance: float,
    mobility: Array | None = None,
    extra_steps: int = 0,
    stage: str = "lbfgs",
) -> Minima:
    """L-BFGS from each of (runs, dim, n) starts, until its steps gain under the share `tolerance`.

    `mobility` is the preconditioner: by default 1 over the term's stiffness, and 0 holds a
    coordinate still. Progress is reported under the name `stage`.
    """
    runs = len(starts)
    size = starts[0].size
    # The kernel takes whole lanes, and the columns that fill them stay 0.
    trials, gradients, diagonal = np.zeros((3, runs, whole_lanes(size)))
    trials[:, :size] = starts.reshape(runs, size)
    if mobility is None:
        mobility = 1 / term.stiffness
    diagonal[:, :size] = np.broadcast_to(mobility / 2, starts.shape).reshape(runs, size)
    vectors = np.zeros((runs, VECTORS, whole_lanes(size)))
    scalars = np.zeros((runs, SCALARS))
    active = np.ones(runs, bool)
    for taken in range(steps + extra_steps + 1):  # the first pass evaluates the start
        least_gain = tolerance if taken < steps else EXTRA_STEP_TOLERANCE
        x = np.ascontiguousarray(trials[:, :size]).reshape(starts.shape)
        energies, slopes = term.evaluate(x, active, job)
        gradients[:, :size] = slopes.reshape(runs, size)
        advance(
            0, runs, trials, energies, gradients, diagonal, vectors, scalars, active, least_gain
        )
        # Neither the first pass nor an extra step counts as progress.
        job.advance(stage, 1 / steps if 0 < taken <= steps else 0)
        if job.stopping or not active.any():
            break
    job.advance(stage, 1 - min(taken, steps) / max(steps, 1))
    best = vectors[:, POINT, :size].copy().reshape(starts.shape)
    return Minima(best, scalars[:, ENERGY].copy())


def minimise_coupled(
    term: Term,
    start: Array,
    job: Job,
    *,
    mobility: Array,
    jacobian: scipy.sparse.csr_array,
    steps: int,
    tolerance: float,
) -> Array | None:
    """A minimum from one (1, dim, n) start, or None if the factor would not be sparse.

    Half the Hessian is taken to be 1 / `mobility` on the diagonal, plus `jacobian` squared.
    """
    from scipy.sparse.linalg import splu  # slow to import, and seldom needed

    free = np.flatnonzero(mobility)
    diagonal = scipy.sparse.diags_array(mobility.ravel()[free] ** -0.5)
    root = scipy.sparse.vstack((diagonal, jacobian[:, free]), format="csr")
    hessian = with_narrow_indices((root.T @ root).tocsr())
    order = reverse_cuthill_mckee(hessian, symmetric_mode=True)
    banded = with_narrow_indices(hessian[order][:, order].tocsc())
    widths = np.arange(len(order)) - np.minimum.reduceat(banded.indices, banded.indptr[:-1])
    if np.sum(widths.astype(float) ** 2) > MOST_WORK:
        return None
    factor = splu(banded, "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
    root = root[:, order]
    cells = free[order]

    # With H = root' root, a plain descent on y moves x as one under the preconditioner H would.
    def forward(y: Array) -> Array:
        x = start.copy()
        x.flat[cells] += factor.solve(root.T @ y.ravel())
        return x

    def pull_back(gradient: Array) -> Array:
        return (root @ factor.solve(gradient.ravel()[cells]))[None, None]

    mapped = Mapped(term, forward, pull_back, stiffness=1.0)
    origin = np.zeros((1, 1, root.shape[0]))
    found = minimise(mapped, origin, job, steps=steps, tolerance=tolerance, stage="constraints")
    return forward(found.coords)
