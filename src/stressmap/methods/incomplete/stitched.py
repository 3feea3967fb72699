"""A layout that is stitched together from small overlapping patches, each laid out on its own.

Shang and Ruml, "Improved MDS-based localization". Each patch takes its handedness from the patches
before it, so a long strip comes out without the twists that the starts leave in it.
benchmarks/families.py shows the effect of every tuned number here.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.sparse import csr_array

from ...arrays import Array, chunks, rounded, rows_of_lists
from ...distances.pairs import Pairs
from ...runtime.job import Job
from ..core.known_pair_kernels import grow_patches, search_around
from ..core.listed_task import ListedTask
from ..local.candidates import TRIAL_TOLERANCE
from ..local.lbfgs import descend
from .node_energy import high_energy_nodes
from .starts import graded_starts, starts_from_above

# A patch needs enough nodes to be rigid, and too few to fold.
NODES_PER_AXIS = 24
# Every node is in this inner share of some patch. Less gives more overlap, and more patches.
CORE_SHARE = 0.5
# A hub has more partners than this many patches have nodes. Stitching around one is too slow.
HUB_PATCHES = 1.5
# A single start may leave a patch folded.
STARTS_PER_KIND = 2
# The steps of L-BFGS before those starts are ranked.
STEPS = 60
# About one patch in seven folds. So these shares, those with the most stress, are tried again.
RETRIED_SHARES = (0.25, 0.12, 0.06)
# But only a patch with this multiple of the energy of a good one is likely to be folded.
SUSPECT = 1.6
# A try replaces a patch only below this share of its energy, since an equal fit may be flipped.
CLEARLY_BETTER = 0.8
# Seams have high energy, so more patches go there, as a share of the usual number.
SEAM_SHARE = 0.1
# Patches with less stress than this weigh alike, so that one lucky fit does not outweigh the rest.
GOOD_FIT = 0.003
# It stands in for 0, for a node that has too few partners in a patch.
LEAST_SPARE_PARTNERS = 0.01
# Enough for a run to outweigh its overhead, and few enough to stay in the cache.
PATCHES_AT_ONCE = 32
# Not tuned: this share of a patch's own weight decides between equal overlaps, as at the start.
TIE_BREAK = 1e-9


class _Patches(NamedTuple):
    points: Array
    """(patches, size, dim), each patch in a frame of its own."""
    squared_stresses: Array
    """(patches,)"""
    partners: Array
    """(patches, size): each node's known pairs within the patch."""


def stitched(task: ListedTask, layout: Array, rng: np.random.Generator, job: Job) -> Array:
    """Patches are cut from a (dim, n) layout, the worst are made anew, and all are joined again."""
    task = task.for_paths
    size = min(NODES_PER_AXIS * task.dim, max(task.n // 2, 2))
    if _hangs_on_hubs(task, size):
        return layout
    nodes = np.empty((task.n, size), np.int32)
    count = grow_patches(*task.links, rng.permutation(task.n), round(CORE_SHARE * size), nodes)
    on_seams = _patches_on_seams(task, layout, math.ceil(SEAM_SHARE * count), size, rng)
    nodes = np.concatenate((nodes[:count], on_seams))

    patches = _laid_out(task, nodes, layout, rng, job)
    for share in RETRIED_SHARES:
        worst = np.argsort(-rounded(patches.squared_stresses))[: math.ceil(share * len(nodes))]
        usual = np.quantile(patches.squared_stresses, 0.25)
        worst = worst[patches.squared_stresses[worst] > SUSPECT * usual]
        if not len(worst):
            break
        again = _laid_out(task, nodes[worst], layout=None, rng=rng, job=job)
        is_better = again.squared_stresses < CLEARLY_BETTER * patches.squared_stresses[worst]
        patches.points[worst[is_better]] = again.points[is_better]
        patches.squared_stresses[worst[is_better]] = again.squared_stresses[is_better]

    # A node can be reflected unless it has more partners than there are axes.
    spare_partners = np.maximum(patches.partners - task.dim, LEAST_SPARE_PARTNERS)
    weights = spare_partners / (patches.squared_stresses[:, None] + GOOD_FIT**2)
    return _stitch(task.n, nodes, patches.points, weights, job).T


def _hangs_on_hubs(task: ListedTask, size: int) -> bool:
    """Whether most nodes know only hubs, as shops know depots. Each would need its own patch."""
    indptr, indices = task.links
    least_degrees = np.minimum.reduceat(np.diff(indptr)[indices], indptr[:-1])
    return bool(np.median(least_degrees) > HUB_PATCHES * size)


def _patches_on_seams(
    task: ListedTask, layout: Array, count: int, size: int, rng: np.random.Generator
) -> Array:
    """Round patches on nodes of high energy. Folds lie on thin seams, where usual patches stop."""
    centres = high_energy_nodes(task, layout, count, rng)
    nodes, hops = np.empty((2, len(centres), size), np.int32)
    lengths = np.empty(nodes.shape)
    search_around(*task.links, task.graph.data, centres, nodes, lengths, hops)
    return nodes


def _laid_out(
    task: ListedTask, nodes: Array, layout: Array | None, rng: np.random.Generator, job: Job
) -> _Patches:
    """The patches of these (patches, size) nodes."""
    batches = chunks(nodes, PATCHES_AT_ONCE)
    rngs = rng.spawn(len(batches))
    found = job.map(
        lambda k: _laid_out_together(task, batches[k], layout, rngs[k], job), range(len(batches))
    )
    return _Patches(
        points=np.concatenate([batch.points for batch in found]),
        squared_stresses=np.concatenate([batch.squared_stresses for batch in found]),
        partners=np.concatenate([batch.partners for batch in found]),
    )


def _laid_out_together(
    task: ListedTask, nodes: Array, layout: Array | None, rng: np.random.Generator, job: Job
) -> _Patches:
    """The patches run as the unconnected pieces of one problem, and each keeps its best try."""
    count, size = nodes.shape
    if job.stopping:
        return _Patches(
            points=np.zeros((count, size, task.dim)),
            squared_stresses=np.ones(count),
            partners=np.ones(nodes.shape),
        )
    pairs = _pairs_within(task, nodes)
    union = ListedTask.of(nodes.size, task.dim, power=0, pairs=pairs, masses=None)
    if layout is None:
        graded = graded_starts(union, STARTS_PER_KIND, rng, job, pieces=count)
        from_above = starts_from_above(union, STARTS_PER_KIND, rng, job, pieces=count)
        starts = np.concatenate((graded, from_above))
    else:
        starts = layout[None, None, :, nodes.ravel()]
    tries, _ = descend(union, starts, STEPS, job, tolerance=TRIAL_TOLERANCE)

    patch_of_pair = pairs.first // size
    energies = [np.bincount(patch_of_pair, pairs.energies(x.T), count) for x in tries[:, 0]]
    collapsed_energies = np.bincount(patch_of_pair, pairs.distances**2 + 1e-30, count)
    by_patch = tries.reshape(-1, task.dim, count, size)
    return _Patches(
        points=by_patch[np.argmin(energies, axis=0), :, np.arange(count)].swapaxes(1, 2),
        squared_stresses=np.min(energies, axis=0) / collapsed_energies,
        partners=pairs.node_sums(pairs.weights, union.n).reshape(count, size),
    )


def _pairs_within(task: ListedTask, patches: Array) -> Pairs:
    """The known pairs in each patch, with weights of 1, between places in `patches.ravel()`."""
    nodes = patches.ravel()
    patch_of_place = np.arange(len(nodes)) // patches.shape[1]
    indptr, slots = rows_of_lists(task.graph.indptr, nodes)
    first = np.repeat(np.arange(len(nodes)), np.diff(indptr))
    # A key names a patch and a node. Each partner is looked up among the keys of the places.
    keys = patch_of_place * task.n + nodes
    partner_keys = patch_of_place[first] * task.n + task.graph.indices[slots]
    order = np.argsort(keys)
    ranks = np.searchsorted(keys, partner_keys, sorter=order)
    second = order[np.minimum(ranks, len(keys) - 1)]
    is_in_patch = keys[second] == partner_keys
    pairs = Pairs(first, second, task.graph.data[slots], np.ones(len(first)))
    return pairs.select(is_in_patch & (first < second))


def _stitch(n: int, patches: Array, points: Array, weights: Array, job: Job) -> Array:
    """(n, dim): each node's weighted mean place over its patches, which are fitted one by one.

    The next patch is always the one that overlaps most with the map so far. A node adds to that
    overlap the lesser of its weight in the patch and its weight in the map.
    """
    patch_of_place = np.repeat(np.arange(len(patches)), patches.shape[1])
    by_node = csr_array(
        (weights.ravel(), (patches.ravel(), patch_of_place)), shape=(n, len(patches))
    )
    coords = np.zeros((n, points.shape[2]))
    map_weights = np.zeros(n)
    overlaps = TIE_BREAK * weights.sum(axis=1)
    for _ in range(len(patches)):
        if job.stopping:  # a half-made map loses the race
            break
        patch = overlaps.argmax()
        nodes = patches[patch]
        before = map_weights[nodes]
        after = before + weights[patch]
        fitted = _fitted(points[patch], coords[nodes], np.minimum(weights[patch], before))
        coords[nodes] += (weights[patch] / after)[:, None] * (fitted - coords[nodes])
        map_weights[nodes] = after

        # Every other patch that holds one of these nodes now overlaps more.
        indptr, slots = rows_of_lists(by_node.indptr, nodes)
        patch_counts = np.diff(indptr)
        overlap_before = np.minimum(np.repeat(before, patch_counts), by_node.data[slots])
        overlap_after = np.minimum(np.repeat(after, patch_counts), by_node.data[slots])
        np.add.at(overlaps, by_node.indices[slots], overlap_after - overlap_before)
        overlaps[patch] = -np.inf
        job.advance("sgd", 0)
    return coords


def _fitted(points: Array, targets: Array, weights: Array) -> Array:
    """The points, rotated, reflected and shifted onto the targets."""
    if not weights.any():
        return points
    shares = weights / weights.sum()
    centred = points - shares @ points
    target_centre = shares @ targets
    rotation, _ = orthogonal_procrustes(
        shares[:, None] * centred, targets - target_centre, check_finite=False
    )
    return centred @ rotation + target_centre
