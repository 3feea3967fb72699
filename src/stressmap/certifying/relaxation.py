"""A lower bound on the energy from trial lengths, and the search for lengths that raise it.

With e the drawn distances and the pulls c = w * d, the energy is  C - 2 sum c e + sum w e^2.  Trial
lengths give a quadratic upper bound on the middle sum. If that quadratic is nowhere above
sum w e^2, what is left is a constant. Nothing here trusts the trial lengths or the pools.
docs/certificates.md derives the bound.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.spatial.distance import cdist

from ..arrays import EPSILON, Array, laplacian
from ..optimising.lbfgs import minimise
from ..optimising.terms import Term
from ..runtime.job import Job

# Trial lengths divide, so none is below this share of its distance. Any positive value is valid.
SHORTEST_TRIAL = 1e-7
# Finer margins on the factor lose less of the bound, but each costs a Cholesky factorisation.
MARGINS = 10


@dataclass(frozen=True)
class Relaxation:
    """A connected problem, with some of its pulls bounded in pools, which use the dimension."""

    distances: Array
    weights: Array
    dim: int
    pools: Array
    """(n, pools) positive masses m. A pool takes m_i * m_j from each pull."""

    @cached_property
    def pulls(self) -> Array:
        """What the pools leave."""
        return np.maximum(self.weights * self.distances - self.pools @ self.pools.T, 0)

    @cached_property
    def collapsed(self) -> float:
        """C, the energy with all nodes at one point."""
        return float(np.vdot(self.weights * self.distances, self.distances)) / 2

    @cached_property
    def constants(self) -> Array:
        return spread_constants(self.pools, self.dim)

    def spreads(self, x: Array) -> Array:
        """For each pool, sqrt(sum of m_i m_j e^2)."""
        totals = self.pools.sum(axis=0)
        second_moments = (x * x).sum(axis=1) @ self.pools
        first_moments = self.pools.T @ x
        squares = totals * second_moments - (first_moments**2).sum(axis=1)
        return np.sqrt(np.maximum(squares, 1e-100))

    def bound(self, x: Array) -> float:
        """The bound from the lengths of `x`, checked with room for every rounding error."""
        lengths = np.maximum(cdist(x, x), SHORTEST_TRIAL * self.distances + 1e-100)
        spreads = self.spreads(x)
        rounding = 4 * (len(x) + 4) ** 2 * EPSILON
        tensions = self.pulls / lengths + (self.pools * (self.constants / spreads)) @ self.pools.T
        # A Laplacian is positive semidefinite if it is so with one node held still.
        degrees = self.weights.sum(axis=1)
        others = np.delete(np.arange(len(x)), degrees.argmax())
        free = np.ix_(others, others)
        scales = np.outer(degrees**-0.5, degrees**-0.5)[free]
        of_weights = laplacian(self.weights)[free] * scales
        of_tensions = laplacian(tensions)[free] * scales
        try:
            least_factor = scipy.linalg.eigh(of_tensions, of_weights, eigvals_only=True)[-1]
        except np.linalg.LinAlgError:
            return 0.0
        for margin in np.geomspace(10 * rounding, 1, MARGINS):
            factor = least_factor * (1 + margin)
            difference = factor * of_weights - of_tensions
            # If Cholesky succeeds with this much taken off the diagonal, the exact matrix is
            # positive definite (Rump, "Verification of positive definiteness").
            diagonal = factor * of_weights.diagonal() + of_tensions.diagonal()
            difference -= np.diag(rounding * diagonal)
            _, status = scipy.linalg.lapack.dpotrf(difference.T, overwrite_a=True)
            if status == 0:
                gain = factor * (np.vdot(self.pulls, lengths) / 2 + self.constants @ spreads)
                return float(self.collapsed * (1 - rounding) - gain * (1 + rounding))
        return 0.0


def spread_constants(pools: Array, dim: int) -> Array:
    """In this dimension, a pool's sum of m_i m_j e is at most its constant times its spread."""
    totals = pools.sum(axis=0)
    on_a_line = (totals**3 * (1 + 1e-12) - (pools**3).sum(axis=0)) / (3 * totals)
    # A unit vector's mean length when projected on a random line.
    projected = math.exp(math.lgamma(dim / 2) - math.lgamma((dim + 1) / 2)) / math.sqrt(math.pi)
    return np.sqrt(on_a_line / dim) / projected


class _Budget(NamedTuple):
    work: float
    """Steps times n^2."""
    fewest_steps: int
    most_steps: int

    def steps(self, n: int) -> int:
        return int(np.clip(self.work / n**2, self.fewest_steps, self.most_steps))


# Unless it says otherwise, each number below trades time for a higher bound, and
# benchmarks/resources.py shows both.

# Above this size distances come from matrix products, which are quicker and less exact.
LARGEST_DIRECT = 150
# For L-BFGS on the trial lengths.
FIT_BUDGET = _Budget(work=1.2e8, fewest_steps=60, most_steps=500)
# For Adam on the pools.
POOL_BUDGET = _Budget(work=1.2e8, fewest_steps=60, most_steps=400)
# The steps of the fit that decides whether the dual bound could win.
BRIEF_STEPS = 15
# The relative gain that ends a fit early.
TOLERANCE = 1e-13
# The number of pools.
POOLS = 8
# Adam's first step size, as a share of a usual mass. Larger climbs sooner, and overshoots more.
POOL_STEP = 0.05
# Masses must be positive, so none falls below this share of a usual one.
LEAST_MASS = 1e-4
# Pools start with random masses of up to this, times a usual mass, over the root of their number.
START_MASS = 1.5
# The share of each new slope in Adam's running mean: 1 - beta_1.
MEAN_RATE = 0.1
# 1 - beta_2, for Adam's running mean of squares.
SQUARE_RATE = 0.01
# No new axis starts with less than this share of the largest eigenvalue, since a flat one stays so.
LEAST_EIGENVALUE = 1e-3
# A Laplacian is singular, so this share of its diagonal is added before it is inverted.
RIDGE = 1e-8


def relaxed_bounds(distances: Array, weights: Array, coords: Array, job: Job) -> dict[str, float]:
    """Lower bounds for a connected problem in the dimension of `coords`, by name."""
    n, dim = coords.shape
    plain = Relaxation(distances, weights, dim, pools=np.zeros((n, 0)))
    start = job.detached(lambda: _lifted(plain, coords))
    pooled, x = _choose_pools(plain, start, job.part(0.3))
    x, _ = _fit(pooled, x, FIT_BUDGET.steps(n), job.part(0.35))
    bounds = {"dimension": job.detached(lambda: pooled.bound(x))}
    # No fit's energy is below its bound, so a brief one may show that the rest is of no use.
    fit, energy = _fit(plain, start, BRIEF_STEPS, job.part(0.05))
    if energy > bounds["dimension"]:
        fit, _ = _fit(plain, fit, FIT_BUDGET.steps(n), job.part(0.3))
        # Where more dimensions do not help, the layout itself has the best trial lengths.
        bounds["dual"] = job.detached(lambda: max(plain.bound(fit), plain.bound(coords)))
    return bounds


def _lifted(plain: Relaxation, coords: Array, *, most_axes: int = 96) -> Array:
    """The layout, with what it leaves unexplained spread over more axes."""
    n = len(coords)
    axes = max(min(n - 1, most_axes) - coords.shape[1], 0)
    rest = np.where(plain.weights > 0, cdist(coords, coords, "sqeuclidean") - plain.distances**2, 0)
    rest -= rest.mean(axis=0)
    rest -= rest.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(rest / 2)
    sizes = np.sqrt(np.maximum(values, LEAST_EIGENVALUE * abs(values).max()))
    return np.hstack((coords, (vectors * sizes)[:, n - axes :] / 2))


def _blocks(n: int, *, cells_per_block: int = 2**16) -> list[slice]:
    height = max(cells_per_block // n, 1)
    return [slice(first, first + height) for first in range(0, n, height)]


def _lengths(x: Array, rows: slice) -> Array:
    """From some points to all. None is 0, since they divide."""
    if len(x) <= LARGEST_DIRECT:
        return np.maximum(cdist(x[rows], x), 1e-14)
    norms = np.einsum("ij,ij->i", x, x)
    squares = -2 * x[rows] @ x.T
    squares += norms
    squares += norms[rows, None]
    return np.sqrt(np.maximum(squares, 1e-14, out=squares), out=squares)


def _pool_forces(pools: Array, strengths: Array, x: Array) -> Array:
    """The Laplacian of the pools' pairs, each pool at its strength, times x."""
    scaled = pools * strengths
    return (scaled @ pools.sum(axis=0))[:, None] * x - scaled @ (pools.T @ x)


def _fit(relaxation: Relaxation, start: Array, steps: int, job: Job) -> tuple[Array, float]:
    """Minimise the relaxed energy in many dimensions, where every local minimum is global."""
    term = RelaxedEnergy(relaxation)
    found = minimise(term, start[None], job, steps=steps, tolerance=TOLERANCE, stage="certifying")
    return found.coords[0], float(found.energies[0])


class RelaxedEnergy(Term):
    """Of one run, with a row for each point, as the matrix products take it."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.stiffness = relaxation.weights.sum(axis=1, keepdims=True)

    def evaluate(self, runs: Array, active: Array, job: Job) -> tuple[Array, Array]:
        relaxation = self.relaxation
        weights = relaxation.weights
        pulls = relaxation.pulls
        constants = relaxation.constants
        (x,) = runs
        forces = np.empty(x.shape)

        def add_block(rows: slice) -> float:
            """Fill in these rows' forces, and return their part of the sum of c e."""
            table = _lengths(x, rows)
            pulled = np.vdot(pulls[rows], table)
            # In place, the lengths e become w - c / e.
            np.divide(pulls[rows], table, out=table)
            np.subtract(weights[rows], table, out=table)
            forces[rows] = table.sum(axis=1)[:, None] * x[rows] - table @ x
            return pulled / 2

        pulled = sum(job.map(add_block, _blocks(len(x))))
        spreads = relaxation.spreads(x)
        # The sum of w e^2 - c e is x . forces.
        energy = relaxation.collapsed + np.vdot(x, forces) - pulled - 2 * constants @ spreads
        forces -= _pool_forces(relaxation.pools, constants / spreads, x)
        return np.array([energy]), 2 * forces[None]


def _choose_pools(plain: Relaxation, x: Array, job: Job) -> tuple[Relaxation, Array]:
    """Raise the relaxed energy by Adam on the pools, while majorization lowers it on the points."""
    n = len(x)
    steps = POOL_BUDGET.steps(n)
    ridge = RIDGE * plain.weights.sum(axis=1)
    inverse = job.detached(lambda: np.linalg.inv(laplacian(plain.weights) + np.diag(ridge)))
    usual_mass = np.sqrt(np.median(plain.pulls[plain.pulls > 0]))
    draws = np.random.default_rng(0).uniform(0.01, 1, (n, POOLS))
    pools = START_MASS * usual_mass / np.sqrt(POOLS) * draws
    mean_slope, mean_square = np.zeros((2, n, POOLS))
    for done in range(steps):
        slope, forces = _slope_and_forces(plain, pools, x, job)
        x = inverse @ forces
        x -= x.mean(axis=0)
        mean_slope += MEAN_RATE * (slope - mean_slope)
        mean_square += SQUARE_RATE * (slope * slope - mean_square)
        step = POOL_STEP * usual_mass * (1 - done / steps)
        pools = pools - step * mean_slope / (np.sqrt(mean_square) + 1e-100)
        pools = np.maximum(pools, LEAST_MASS * usual_mass)
        job.advance("certifying", 1 / steps)
        if job.stopping:
            break
    return replace(plain, pools=pools), x


def _slope_and_forces(plain: Relaxation, pools: Array, x: Array, job: Job) -> tuple[Array, Array]:
    """The slope in the masses of the bound on sum c e, and the right side of majorization."""
    pulls = plain.pulls

    def of_block(rows: slice) -> tuple[Array, Array]:
        lengths = _lengths(x, rows)
        rest = pulls[rows] - pools[rows] @ pools.T
        np.maximum(rest, 0, out=rest)
        rest /= lengths
        lengths *= rest > 0
        return lengths @ pools, rest.sum(axis=1)[:, None] * x[rows] - rest @ x

    blocks = job.map(of_block, _blocks(len(x)))
    # A larger mass takes more from the pulls that are left.
    taken = np.concatenate([taken for taken, _ in blocks])
    forces = np.concatenate([forces for _, forces in blocks])

    # It also raises its pool's constant and spread, by half this share of their product.
    pooled = replace(plain, pools=pools)
    constants = pooled.constants
    spreads = pooled.spreads(x)
    totals = pools.sum(axis=0)
    norms = (x * x).sum(axis=1)
    squares = norms[:, None] * totals + norms @ pools - 2 * x @ (x.T @ pools)
    cubes = totals**3 - (pools**3).sum(axis=0)
    growth = 3 * (totals**2 - pools**2) / cubes - 1 / totals + squares / spreads**2
    slope = constants * spreads * growth / 2 - taken
    return slope, forces + _pool_forces(pools, constants / spreads, x)
