"""Interval and ordinal scaling in linear time and memory.

A sample of the items is scaled on all its pairs, which gives the map's shape and the curve of the
disparities. The others start beside their nearest in the sample, and the epochs of the sampled
solver then move all items toward that curve.
"""

import math

import numpy as np

from ..arrays import Array
from ..distances.pairs import Pairs
from ..methods.core.base import Method
from ..methods.core.procrustes import moved_onto, superimposed
from ..methods.core.task import Anchors, Task
from ..methods.sparse.epochs import WARM_HEAT, Aims, cool, plain
from ..methods.sparse.first_layout import beside_sample, coarse_task
from ..methods.sparse.sparse_sgd import MOST_SAMPLED, SparseSGD, budget_of, epochs_of, partners_of
from ..methods.wrappers.starts import sampled_start
from ..runtime.job import Job
from .terms import BinnedStress, Fit, ListStress


def from_sample(
    task: Task,
    fit: Fit,
    solver: SparseSGD,
    on_sample: Method,
    rng: np.random.Generator,
    job: Job,
) -> Array:
    """(1, dim, n). `solver` says how much to sample, and `on_sample` scales the sample."""
    held = task.held()
    size = budget_of(solver).coarse * (1 if job.stopping else MOST_SAMPLED)
    partners = partners_of(solver, held, size, rng, job.part(0.2))
    coarse = coarse_task(partners, size)
    if coarse is None:
        return solver.run(held, None, rng, job)
    nodes = partners.coarse_nodes[: coarse.n]
    start = None if task.anchors is None else sampled_start(task, job.part(0))
    if start is not None:
        assert task.anchors is not None
        coarse.anchors = Anchors(start[:, :, nodes], task.anchors.pins[:, :, nodes])
    sample = on_sample.run(coarse, None, rng, job.part(0.2))[0]
    task.notes.update(coarse.notes)

    x = beside_sample(partners, sample, sample, rng, job.part(0))
    if start is not None and coarse.anchors is not None:
        x = superimposed(x, start[0])
    if held.pins is not None:  # a sample of the pairs is too weak to drag the map to its pins
        x = held.pinned(moved_onto(x[None], held.pins))[0]
    if job.stopping:
        return x[None]

    term = BinnedStress(coarse, fit, job.part(0))
    curve = term.curve(sample, job)
    # A tied pair within its range pulls on nothing, so the other pairs need larger steps.
    drawn = term.pairs.drawn(sample.T)
    pulling = max(np.mean(curve.at(term.pairs.distances, drawn) != drawn), 0.01)
    # The start is close, so half the epochs do, unless few pairs pull and their noise is larger.
    epochs = plain(math.ceil(epochs_of(solver, task) * min(0.5 / pulling**0.5, 1.5)), WARM_HEAT)
    schedule = [epoch._replace(heat=epoch.heat / pulling) for epoch in epochs]
    aims = Aims(curve.finite(np.float32).ranges, term.stretch(curve))
    return cool(partners, x, None, schedule, rng, job.part(0.6), aims)[None]


def sampled_energy(task: Task, fit: Fit, coords: Array, job: Job, rows: int = 32) -> Array:
    """(1,): on the same sample of the pairs for every restart."""
    rng = np.random.default_rng(0)
    nodes = rng.choice(task.n, rows, replace=False)
    partners = rng.choice(task.n, min(task.n, 8192), replace=False)
    distances = task.rows(nodes)[0][:, partners]
    slots, columns = np.nonzero(distances > 0)
    distances = distances[slots, columns]
    first, second = nodes[slots], partners[columns]
    masses = np.ones(task.n) if task.masses is None else task.masses[0]
    weights = masses[first] * masses[second] / distances**task.power
    pairs = Pairs(first, second, distances, weights)
    term = ListStress(task.n, pairs, fit)
    # Each restart took its size from a sample of its own.
    scale = math.sqrt(term.norm / (weights @ pairs.drawn(coords[0].T) ** 2 or 1))
    return term.values(scale * coords, job) * task.n**2 / (2 * rows * len(partners))
