"""Reflecting a piece of a map that is joined to the rest by a seam: a few pairs of high energy.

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
    pairs = task.pairs
    is_crossing = inside[pairs.first] != inside[pairs.second]
    seam = coords[:, np.concatenate((pairs.first[is_crossing], pairs.second[is_crossing]))]
    centre = seam.mean(axis=1, keepdims=True)
    # A fold opens across the seam's thinnest axis, and a twist across another.
    _, axes = np.linalg.eigh((seam - centre) @ (seam - centre).T)
    normals = np.concatenate((axes.T, rng.standard_normal((MOST_PLANES, task.dim))))
    count = np.clip(PAIR_BUDGET // len(pairs.first), task.dim, MOST_PLANES)
    starts = mirrored(coords, inside, centre, normals[:count, None, :, None])
    return Candidates.by_descent(task, starts, STEPS, job, tolerance=TRIAL_TOLERANCE).best()[0]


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
