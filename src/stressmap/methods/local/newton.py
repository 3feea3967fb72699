"""The original Kamada-Kawai algorithm."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, chunks, rounded
from ...errors import whole_number
from ...kernels.elimination import TINY, eliminate
from ...kernels.jit import helper, kernel
from ...runtime import memory
from ...runtime.job import Job
from ..core.base import Method
from ..core.task import Task
from .sgd import nudged

# The descent ends when all nodes together promise less than this fraction of the energy. A smaller
# one takes more sweeps, for more digits.
TOLERANCE = 1e-9
# This fraction of a collapsed layout's energy is added in that test, so that an exact fit ends too.
FLOOR = 1e-12
# The kernel returns after this much work. Less would notice Ctrl-C sooner, and call it more often.
PAIRS_PER_CALL = 2**21
# A sweep is n moves. After this many, a pass over all pairs renews the gradients and tests for the
# end. Fewer would end sooner after convergence, and spend more on those passes.
SWEEPS_PER_CHECK = 10
# The Newton steps on one node before the steepest node is chosen afresh. More settle it better,
# though its neighbours will move again.
MOST_STEPS = 10


@dataclass
class KamadaKawai(Method):
    """Kamada and Kawai's algorithm: move the node with the steepest gradient by Newton-Raphson.

    Its name is "newton". Without a start the nodes begin on a circle, in random order; in other
    dimensions than 2, at random. Where a Newton step would not descend, it takes a majorising one.

    Parameters
    ----------
    steps : int, default 500
        It makes at most `steps` times n moves, and ends sooner at a local minimum.

    References
    ----------
    Kamada and Kawai, "An algorithm for drawing general undirected graphs", Information Processing
    Letters 31, 1989.

    Examples
    --------
    >>> import stressmap as sm
    >>> triangle = sm.Problem.from_edges([(0, 1), (1, 2), (2, 0)])
    >>> round(sm.layout(triangle, method=sm.methods.KamadaKawai()).energy, 6)
    0.0
    """

    steps: int = 500
    name = "newton"

    def __post_init__(self) -> None:
        whole_number("steps", self.steps)

    def check(self, n: int, dim: int) -> None:
        memory.require(16 * n * n, f"Newton's method on {n:,} nodes", 'Use method="auto".')

    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        coords = _random_start(task, rng) if start is None else nudged(task, start, rng)
        coords = np.ascontiguousarray(coords)
        for problem in range(task.problems):
            self._descend(task, problem, coords, job.part(1 / task.problems))
        return coords

    def _descend(self, task: Task, problem: int, coords: Array, job: Job) -> None:
        """Move one problem's nodes, in place."""
        distances, weights = task.dense(problem, job)
        stiffness = weights.sum(axis=1)
        active = np.arange(task.problems) == problem
        floor = FLOOR * np.einsum("ij,ij,ij", weights, distances, distances)
        moves_per_call = max(PAIRS_PER_CALL // (task.dim * task.n), 1)
        sweeps_done = 0
        energy = np.inf
        while sweeps_done < self.steps and not job.stopping:
            # Fresh gradients, since the kernel's running ones gather rounding errors.
            energies, gradients = task.evaluate(coords, job, active=active, real=np.float64)
            least_gain = TOLERANCE * (energies[problem] + floor)
            if energies[problem] > energy - least_gain:
                break
            energy = energies[problem]
            sweeps = min(SWEEPS_PER_CHECK, self.steps - sweeps_done)
            for moves in chunks(np.arange(sweeps * task.n), moves_per_call):
                has_converged = move_nodes(
                    coords[problem],
                    gradients[problem],
                    distances,
                    weights,
                    stiffness,
                    least_gain / task.n,
                    len(moves),
                )
                job.advance("newton", len(moves) / task.n / self.steps)
                if has_converged or job.stopping:
                    break
            sweeps_done += sweeps
        job.advance("newton", 1 - sweeps_done / self.steps)


def _random_start(task: Task, rng: np.random.Generator) -> Array:
    """A circle in 2-D, or else a cube, as wide as the longest distance."""
    angles = 2 * np.pi * rng.permutation(task.n) / task.n
    if task.dim == 2:
        shape = np.array([np.cos(angles), np.sin(angles)])
    else:
        shape = rng.uniform(-1, 1, (task.dim, task.n))
    return shape * rounded(task.longest)[:, None, None] / 2


@helper
def _node_energy(
    x: Array, node: int, distances: Array, weights: Array, gaps: Array, ratios: Array
) -> float:
    """The energy of one node's pairs. Fills in their gaps, and distances over drawn lengths."""
    dim, n = x.shape
    for j in range(n):
        ratios[j] = TINY
    for axis in range(dim):
        for j in range(n):
            gaps[axis, j] = x[axis, node] - x[axis, j]
            ratios[j] += gaps[axis, j] * gaps[axis, j]
    energy = 0.0
    for j in range(n):
        length = np.sqrt(ratios[j])
        energy += weights[node, j] * (length - distances[node, j]) ** 2
        ratios[j] = distances[node, j] / length
    return energy


@kernel
def move_nodes(
    x: Array,  # (dim, n), changed in place
    gradients: Array,  # likewise, and kept up to date
    distances: Array,  # (n, n)
    weights: Array,
    stiffness: Array,  # (n,): the sums of the weights
    least_gain: float,  # a node is at rest if moving it promises less
    moves: int,
) -> bool:
    """Settle the node with the steepest gradient, up to `moves` times. True if all are at rest."""
    dim, n = x.shape
    gaps = np.empty((dim, n), np.float64)
    ratios = np.empty(n, np.float64)
    system = np.empty((dim, dim + 1), np.float64)
    before = np.empty((2, dim), np.float64)  # the node's position and gradient before a step
    for _ in range(moves):
        node = -1
        steepest = 0.0
        for j in range(n):
            square = 0.0
            for axis in range(dim):
                square += gradients[axis, j] * gradients[axis, j]
            if square > steepest and square > 4 * stiffness[j] * least_gain:
                node = j
                steepest = square
        if node < 0:
            return True

        energy = _node_energy(x, node, distances, weights, gaps, ratios)
        _update_gradients(gradients, node, weights, gaps, ratios, sign=-1.0)
        for _ in range(MOST_STEPS):
            square = _linearise(node, distances, weights, gaps, ratios, system)
            if square <= 4 * stiffness[node] * least_gain:
                break
            for axis in range(dim):
                before[0, axis] = x[axis, node]
                before[1, axis] = system[axis, dim]
            # Where the Hessian is not positive, or its step climbs, a majorising step is taken.
            lowered = eliminate(system)
            if lowered:
                for axis in range(dim):
                    x[axis, node] -= system[axis, dim] / system[axis, axis]
                trial = _node_energy(x, node, distances, weights, gaps, ratios)
                lowered = trial <= energy - square / (8 * stiffness[node])
            if not lowered:
                for axis in range(dim):
                    x[axis, node] = before[0, axis] - before[1, axis] / (2 * stiffness[node])
                trial = _node_energy(x, node, distances, weights, gaps, ratios)
            energy = trial
        _update_gradients(gradients, node, weights, gaps, ratios, sign=1.0)
    return False


@helper
def _update_gradients(
    gradients: Array, node: int, weights: Array, gaps: Array, ratios: Array, sign: float
) -> None:
    """Add or remove this node's pairs in the others' gradients, and set its own afresh."""
    for axis in range(len(gaps)):
        total = 0.0
        for j in range(len(ratios)):
            force = 2 * weights[node, j] * (1 - ratios[j]) * gaps[axis, j]
            gradients[axis, j] -= sign * force
            total += force
        gradients[axis, node] = total


@helper
def _linearise(
    node: int, distances: Array, weights: Array, gaps: Array, ratios: Array, system: Array
) -> float:
    """Fill `system` with the node's Hessian and then its gradient, whose square is returned."""
    dim = len(gaps)
    square = 0.0
    for a in range(dim):
        slope = tension = 0.0
        for j in range(len(ratios)):
            tension += 2 * weights[node, j] * (1 - ratios[j])
            slope += 2 * weights[node, j] * (1 - ratios[j]) * gaps[a, j]
        for b in range(a + 1):
            entry = tension if a == b else 0.0
            for j in range(len(ratios)):
                inverse = ratios[j] / max(distances[node, j], TINY)
                entry += (
                    2
                    * weights[node, j]
                    * ratios[j]
                    * (gaps[a, j] * inverse)
                    * (gaps[b, j] * inverse)
                )
            system[a, b] = system[b, a] = entry
        system[a, dim] = slope
        square += slope * slope
    return square
