"""Starts for a problem in which most distances are missing."""

import math

import numpy as np

from ...arrays import Array
from ...distances.pairs import Pairs
from ...runtime.job import Job
from ..core.known_pair_kernels import search_around
from ..core.listed_task import ListedTask
from ..local.candidates import TRIAL_TOLERANCE
from ..local.epochs import cool
from ..local.lbfgs import descend
from ..local.sgd import nudged, random_starts, step_at

# Path lengths are weighted by their hops to minus these powers, in turn. Low powers hold the map
# open, and high ones undo the distortion that long paths cause. Each takes one descent.
HOP_POWERS = (2, 4, 6, 8)
# Around a node, paths are sampled in shells, each with more nodes than the last by this factor.
SHELL_GROWTH = 4
# More paths give a less noisy start, and make every pass longer.
PATHS_PER_SHELL = 8
# More axes give folds more room to open, and each takes one more descent (benchmarks/families.py).
EXTRA_AXES = 2
# A start needs only the right shape, since the race and the repair see to the rest. More SGD epochs
# find that shape more often, and take longer (benchmarks/families.py).
EPOCHS = 20
# The steps of L-BFGS in each stage.
STEPS = 40


def graded_starts(
    task: ListedTask, count: int, rng: np.random.Generator, job: Job, pieces: int = 1
) -> Array:
    """Starts that fill the gaps with path lengths, and then weight the long paths less and less.

    They open the folds of near pairs in a region of any shape, and fail on pairs that were chosen
    at random.

    (count, 1, dim, n). The nodes may come in several unconnected `pieces` of one size.
    """
    paths, hops = _sampled_paths(task, piece_size=task.n // pieces, rng=rng)
    known = task.pairs._replace(weights=np.ones(len(task.pairs.first)))

    def filled(hop_power: int) -> ListedTask:
        pairs = Pairs.of(known, paths._replace(weights=paths.weights / hops**hop_power))
        return ListedTask.of(task.n, task.dim, power=0, pairs=pairs, masses=None)

    coords = cooled(filled(HOP_POWERS[0]), count, rng, job)
    for hop_power in HOP_POWERS:
        if job.stopping:
            break
        coords = polished(filled(hop_power), coords, job)
    return coords


def _sampled_paths(
    task: ListedTask, piece_size: int, rng: np.random.Generator
) -> tuple[Pairs, Array]:
    """Paths of two hops or more, each weighted by the number that it stands for, and their hops."""
    n = task.n
    paths_by_shell = []
    hops_by_shell = []
    # A shell holds a node's nearest nodes from rank `inner` up to rank `outer`.
    inner = 0
    outer = min(round(SHELL_GROWTH * task.partners), piece_size)
    while inner < piece_size:
        count = min(math.ceil(PATHS_PER_SHELL * n / outer), n)
        centres = rng.choice(n, count, replace=False)
        nodes, hops = np.empty((2, count, outer), np.int32)
        lengths = np.empty((count, outer))
        search_around(*task.links, task.graph.data, centres, nodes, lengths, hops)
        is_wanted = (hops > 1) & (np.arange(outer) >= inner)
        first = np.repeat(centres.astype(np.int32), is_wanted.sum(axis=1))
        weights = np.full(len(first), n / count / 2)  # a pair can be drawn from either end
        paths_by_shell.append(Pairs(first, nodes[is_wanted], lengths[is_wanted], weights))
        hops_by_shell.append(hops[is_wanted])
        inner = outer
        outer = min(SHELL_GROWTH * outer, piece_size)
    return Pairs.of(*paths_by_shell), np.concatenate(hops_by_shell).astype(np.float64)


def starts_from_above(
    task: ListedTask, count: int, rng: np.random.Generator, job: Job, pieces: int = 1
) -> Array:
    """Starts that are laid out in more dimensions, where folds can open, and then flattened.

    They solve pairs that were chosen at random, and fail on near pairs in a wide region.

    (count, 1, dim, n). The nodes may come in several unconnected `pieces` of one size.
    """
    top_dim = task.dim + EXTRA_AXES
    coords = cooled(task.changed(dim=top_dim), count, rng, job)
    for dim in range(top_dim, task.dim, -1):
        coords = polished(task.changed(dim=dim), coords, job)
        by_piece = coords.reshape(count, dim, pieces, -1).swapaxes(1, 2)
        flattened = _without_thinnest_axis(by_piece)
        coords = flattened.swapaxes(1, 2).reshape(count, 1, dim - 1, task.n)
    return nudged(task, coords, rng)


def _without_thinnest_axis(coords: Array) -> Array:
    centred = coords - coords.mean(axis=-1, keepdims=True)
    _, axes = np.linalg.eigh(centred @ centred.swapaxes(-1, -2))  # the thinnest comes first
    return axes[..., 1:].swapaxes(-1, -2) @ centred


def cooled(task: ListedTask, count: int, rng: np.random.Generator, job: Job) -> Array:
    """(count, 1, dim, n): random starts, cooled from the step that moves every pair all the way."""
    starts = random_starts(task, count, rng)
    lightest_weight = task.sampled_weights[:, 0]
    last_step = step_at(task, heat=1, job=job)
    return cool(task, starts, 1 / lightest_weight, last_step, EPOCHS, rng, job)


def polished(task: ListedTask, starts: Array, job: Job) -> Array:
    coords, _ = descend(task, starts, STEPS, job, tolerance=TRIAL_TOLERANCE)
    return coords
