"""Local repair of a layout of known pairs.

A large map has many small faults, such as a corner that is flipped over. No single start is free of
them all, so the best layout is mended by one move after another.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...arrays import Array
from ...distances.source import linked_groups
from ...optimising.lbfgs import Minima, minimise
from ...optimising.search import improve, mirrored, pressed
from ...runtime.job import Job
from ..core.listed_task import ListedTask
from ..core.stress import Stress
from ..local.candidates import TRIAL_TOLERANCE, Candidates
from ..local.epochs import cool
from ..local.lbfgs import MOST_STEPS, descend, is_exact
from ..local.sgd import hottest_step, step_at
from .node_energy import high_energy_nodes, node_energies
from .stitched import stitched

# A region gets fewer tries if together they would hold more pairs than the budget.
MOST_TRIES = 8
REDRAWING_BUDGET = 100_000
# In units of a node's mean known distance. More reaches other minima, and converges later.
SCATTER = 2
# A region is small, and converges after few epochs of SGD and few steps of L-BFGS.
EPOCHS = 10
STEPS = 30
# A trial only has to be ranked, so its descent ends early.
ROUGH_TOLERANCE = 1e-4
# One move tries this many cuts, or fewer if their descents would exceed the budget of pairs.
MOST_CUTS = 6
REFLECTING_BUDGET = 25_000
# Shares of each node's stiffness.
PRESSURES = np.geomspace(1e-4, 0.1, 10)
# Each round is one move on all pairs, so more pairs leave fewer rounds.
REPAIR_BUDGET = 300_000
# However many pairs there are, the first four moves are tried: one of each main kind.
FEWEST_ROUNDS = 4
MOST_ROUNDS = 60
# The first and last descents end when a step gains less than this share.
TOLERANCE = 1e-6
# The most steps of the last. A long strip bends so easily that an exact fit takes thousands.
FINAL_STEPS = 3000


def with_regions_redrawn(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job, share: float, hops: int
) -> Array:
    """Lay regions of a (dim, n) layout out several times, and give each its best version.

    The regions grow from this `share` of the nodes, by so many `hops`.
    """
    is_free = _near_high_energy(task, coords, share, hops, rng)
    if is_free.all():
        return coords
    # The subproblem holds the free nodes and, pinned, their partners. It numbers them anew.
    pairs = task.whole_pairs
    pairs = pairs.select(is_free[pairs.first] | is_free[pairs.second])
    nodes, ends = np.unique([pairs.first, pairs.second], return_inverse=True)
    pairs = pairs._replace(first=ends[0], second=ends[1])
    is_free = is_free[nodes]
    current = coords[:, nodes]
    subtask = ListedTask.of(len(nodes), task.dim, task.power, pairs, masses=None)
    subtask.pins = np.where(is_free, np.nan, current)[None]
    versions = np.concatenate((current[None], _tries(subtask, current, rng, job)))

    # No pair joins two regions, so each can take its own best version.
    is_inner = is_free[pairs.first] & is_free[pairs.second]
    regions = linked_groups(subtask.n, pairs.first[is_inner], pairs.second[is_inner])
    region_of_pair = regions[np.where(is_free[pairs.first], pairs.first, pairs.second)]
    energies = [np.bincount(region_of_pair, pairs.energies(x.T), subtask.n) for x in versions]
    version_of_node = np.argmin(energies, axis=0)[regions]
    coords = coords.copy()
    coords[:, nodes] = versions[version_of_node, :, np.arange(subtask.n)].T
    return coords


def _near_high_energy(
    task: ListedTask, coords: Array, share: float, hops: int, rng: np.random.Generator
) -> Array:
    """Whether each node lies within so many hops of one of high energy."""
    pairs = task.whole_pairs
    is_near = np.zeros(task.n, bool)
    is_near[high_energy_nodes(task, coords, math.ceil(share * task.n), rng)] = True
    for _ in range(hops):
        is_near = pairs.node_sums(is_near[pairs.first] | is_near[pairs.second], task.n) > 0
    return is_near


def _tries(task: ListedTask, current: Array, rng: np.random.Generator, job: Job) -> Array:
    """(tries, dim, n): layouts from starts in which the free nodes are scattered."""
    pairs = task.pairs
    count = int(np.clip(REDRAWING_BUDGET // len(pairs.first), 1, MOST_TRIES))
    partners = np.bincount(np.concatenate((pairs.first, pairs.second)))
    mean_distances = pairs.node_sums(pairs.distances, task.n) / partners
    noise = rng.standard_normal((count, 1, *current.shape))
    starts = task.pinned(current + SCATTER * mean_distances * noise)
    last_step = step_at(task, heat=1, job=job)
    cooled = cool(task, starts, hottest_step(task), last_step, EPOCHS, rng, job)
    starts[::2] = cooled[::2]  # cooling always finds the widest basin, so half go without
    coords, _ = descend(task, starts, STEPS, job, tolerance=ROUGH_TOLERANCE)
    return coords[:, 0]


def with_far_sides_reflected(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job, steps: int = 160
) -> Array:
    """Cut the known pairs at a few places in turn, and reflect what lies beyond if that gains."""
    best = coords[None]
    least, _ = task.evaluate(best, job)
    for _ in range(np.clip(REFLECTING_BUDGET // len(task.pairs.first), 1, MOST_CUTS)):
        inside = _far_side(task, best[0], rng)
        if inside.any():
            centre, axes = _seam(task, best[0], inside)
            start = mirrored(best, inside, centre, axes[0, :, None])
            trial, energy = descend(task, start, steps, job, tolerance=TRIAL_TOLERANCE)
            if energy < least:
                best, least = trial, energy
    return best[0]


def _seam(task: ListedTask, coords: Array, inside: Array) -> tuple[Array, Array]:
    """The centre of the pairs that leave a piece, and their principal axes, the thinnest first."""
    pairs = task.for_paths.pairs
    is_crossing = inside[pairs.first] != inside[pairs.second]
    seam = coords[:, np.concatenate((pairs.first[is_crossing], pairs.second[is_crossing]))]
    centre = seam.mean(axis=1, keepdims=True)
    return centre, np.linalg.eigh((seam - centre) @ (seam - centre).T)[1].T


def _far_side(task: ListedTask, coords: Array, rng: np.random.Generator) -> Array:
    """Whether each node lies beyond a cut, by the lengths of the paths from a node at the rim."""
    near = task.for_paths
    rim = dijkstra(near.graph, indices=rng.integers(task.n)).argmax()
    paths = dijkstra(near.graph, indices=rim)
    order = np.argsort(paths)
    window = np.hanning(int(min(near.partners, task.n - 3)) + 3)
    energies = np.convolve(node_energies(task, coords)[order], window, "same")[: task.n]
    # Cuts are drawn by a high power of their energy, since a twist adds little to the noise.
    inside = paths > paths[order[np.argmax(energies / rng.exponential(size=task.n) ** (1 / 8))]]
    pairs = near.pairs.select(inside[near.pairs.first] & inside[near.pairs.second])
    pieces = linked_groups(task.n, pairs.first, pairs.second)
    return inside & (pieces == pieces[paths.argmax()])


def lifted_and_pressed(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job, steps: int = 80
) -> Array:
    """From a (dim, n) layout to another. On random pairs, half the steps need many more tries."""
    extra = 2 if task.dim <= 2 else 3  # the kernel takes four axes at a time
    heights = 0.02 * task.longest * rng.standard_normal((extra, task.n))
    points = np.concatenate((coords, heights))[None]
    stress = Stress(task, job)
    for pressure in PRESSURES:
        term = pressed(stress, task.dim, pressure, extra)
        points, _ = minimise(term, points, job, steps=steps, tolerance=1e-4)
    return points[0, : task.dim]


Move = Callable[[ListedTask, Array, np.random.Generator, Job], Array]

# Stitching opens the folds of near pairs, and lifting those of random ones. The wider the redrawn
# neighbourhoods, the fewer there can be while the rest still holds the map in place.
MOVES: tuple[Move, ...] = (
    stitched,
    partial(with_regions_redrawn, share=0.1, hops=0),
    lifted_and_pressed,
    with_far_sides_reflected,
    partial(with_regions_redrawn, share=0.01, hops=1),
    with_far_sides_reflected,
    with_far_sides_reflected,
    partial(with_regions_redrawn, share=0.03, hops=0),
    with_far_sides_reflected,
    partial(with_regions_redrawn, share=0.003, hops=2),
    with_far_sides_reflected,
    with_far_sides_reflected,
    partial(with_regions_redrawn, share=0.3, hops=0),
)


def repair(
    task: ListedTask, candidates: Candidates, patience: int, rng: np.random.Generator, job: Job
) -> Array:
    """Improve the best of these layouts until `patience` rounds in a row have gained nothing."""

    def attempt(move: Move, coords: Array) -> Minima:
        moved = move(task, coords[0], rng, job)
        return Minima(*descend(task, moved[None], MOST_STEPS, job, tolerance=ROUGH_TOLERANCE))

    best = Minima(*descend(task, candidates.best(), MOST_STEPS, job, tolerance=TOLERANCE))
    rounds = int(np.clip(REPAIR_BUDGET // len(task.pairs.first), FEWEST_ROUNDS, MOST_ROUNDS))
    moves = islice(cycle(MOVES), rounds)
    coords = improve(best, moves, attempt, patience=patience, is_done=partial(is_done, task, job))
    coords, _ = descend(task, coords, FINAL_STEPS, job, tolerance=TOLERANCE)
    return coords


def is_done(task: ListedTask, job: Job, coords: Array) -> bool:
    return job.stopping or bool(is_exact(task, coords, job).all())
