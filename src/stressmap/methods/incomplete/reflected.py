"""Reflecting a piece of a map in its seam: the pairs that join it to the rest.

benchmarks/families.py shows the effect of every number here.
"""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...arrays import Array
from ...distances.source import linked_groups
from ...optimising.search import mirrored
from ...runtime.job import Job
from ..core.listed_task import ListedTask
from ..local.candidates import TRIAL_TOLERANCE, Candidates
from ..local.lbfgs import descend
from .node_energy import node_energies

# So many planes are tried: time against the chance of the right one...
MOST_PLANES = 6
# ...but fewer if together their layouts would hold more than so many pairs.
PAIR_BUDGET = 100_000
# L-BFGS steps for each plane: time against ranking the planes rightly.
STEPS = 80
# The search for a seam first removes a random number of nodes in this range, and then doubles it.
# Fewer find the thinnest seams, and take more tries.
FIRST_REMOVED = (2, 8)
# Energies are scaled by a random factor from this to 1, so that a later round finds another seam.
LEAST_FACTOR = 0.5


def with_piece_reflected(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job
) -> Array:
    """The best (dim, n) layout with one loose piece reflected in a plane through its seam."""
    inside = _loose_piece(task, coords, rng)
    if inside is None:
        return coords
    centre, axes = _seam(task, coords, inside)
    # A fold opens across the seam's thinnest axis, and a twist across another.
    normals = np.concatenate((axes, rng.standard_normal((MOST_PLANES, task.dim))))
    count = np.clip(PAIR_BUDGET // len(task.pairs.first), task.dim, MOST_PLANES)
    starts = mirrored(coords, inside, centre, normals[:count, None, :, None])
    return Candidates.by_descent(task, starts, STEPS, job, tolerance=TRIAL_TOLERANCE).best()[0]


def with_far_sides_reflected(
    task: ListedTask, coords: Array, rng: np.random.Generator, job: Job
) -> Array:
    """Cut the known pairs at a few places in turn, and reflect what lies beyond if that gains."""
    best = coords[None]
    least, _ = task.evaluate(best, job)
    for _ in range(np.clip(PAIR_BUDGET // 4 // len(task.pairs.first), 1, MOST_PLANES)):
        inside = _far_side(task, best[0], rng)
        if inside.any():
            centre, axes = _seam(task, best[0], inside)
            start = mirrored(best, inside, centre, axes[0, :, None])
            trial, energy = descend(task, start, 2 * STEPS, job, tolerance=TRIAL_TOLERANCE)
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


def _loose_piece(task: ListedTask, coords: Array, rng: np.random.Generator) -> Array | None:
    """Whether each node is in the piece. None if no seam is found.

    Nodes of high energy are removed until the rest falls apart, and a lesser piece is chosen.
    """
    pairs = task.pairs
    energies = node_energies(task, coords) * rng.uniform(LEAST_FACTOR, 1, task.n)
    ranks = np.argsort(np.argsort(-energies))
    removed = rng.integers(*FIRST_REMOVED)
    while removed < task.n / 3:
        is_kept = ranks >= removed
        intact = pairs.select(is_kept[pairs.first] & is_kept[pairs.second])
        pieces = linked_groups(task.n, intact.first, intact.second)
        sizes = np.bincount(pieces)
        sizes[sizes.argmax()] = 0  # the largest piece stays
        sizes[sizes <= task.dim] = 0  # so few nodes are mended by redrawing them
        if sizes.any():
            # A removed node goes with the nearest that was kept.
            _, _, nearest_kept = dijkstra(
                task.graph, indices=np.flatnonzero(is_kept), min_only=True, return_predecessors=True
            )
            chosen = rng.choice(len(sizes), p=sizes / sizes.sum())
            return pieces[nearest_kept] == chosen
        removed *= 2
    return None
