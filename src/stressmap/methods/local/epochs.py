"""Running the epochs of SGD on each kind of task."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Array, even_spans, rounded
from ...kernels.lanes import WIDTH, whole_lanes
from ...runtime.job import Job
from ..core.known_pair_kernels import PAIRS_PER_RUN, list_relax_kernel, padded, unpadded
from ..core.listed_task import ListedTask
from ..core.small_task import SmallTask
from ..core.task import Task
from .sgd_kernel import relax_kernel, small_relax_kernel

# A stop is noticed only between calls.
PAIRS_PER_CALL = 2**24
# In visits to pairs. Less work would not repay waking a thread (benchmarks/rome.py).
SMALLEST_PIECE = 2**18
# Replicas are averaged at this interval. Meeting costs time, but without it they drift apart.
PAIRS_PER_MEETING = 2**20


def cool(
    task: Task,
    coords: Array,
    first_step: Array,
    last_step: Array,
    epochs: int,
    rng: np.random.Generator,
    job: Job,
    replicas: int = 1,
) -> Array:
    """Run SGD on (candidates, problems, dim, n) coordinates, with a step that falls geometrically.

    The step sizes are (problems,) or (candidates, problems). On a large ring, so many `replicas` of
    each candidate share out its pairs, and so can run on as many threads.
    """
    steps = np.empty((2, *coords.shape[:2]))
    steps[0] = first_step
    steps[1] = np.minimum(first_step, last_step)
    firsts, lasts = rounded(steps)
    if isinstance(task, SmallTask):
        return _cool_small(task, coords, firsts, lasts, epochs, rng, job)
    if isinstance(task, ListedTask):
        return _cool_list(task, coords, np.geomspace(firsts[:, 0], lasts[:, 0], epochs), rng, job)
    rngs = rng.spawn(len(coords))

    def cool_candidate(index: int) -> Array:
        first = firsts[index, 0]
        last = lasts[index, 0]
        start = coords[index, 0]
        part = job.part(1 / len(coords))
        return _cool_ring(task, start, first, last, epochs, replicas, rngs[index], part)

    return np.array(job.map(cool_candidate, range(len(coords))))[:, None]


def _visits(n: int, epochs: int, pairs_at_once: int, rng: np.random.Generator) -> Iterator[Array]:
    """The ring's diagonals in pieces. Each epoch visits all of them, in a new order."""
    pairs_per_epoch = n * (n // 2)
    epochs_at_once = max(pairs_at_once // pairs_per_epoch, 1)
    for done in range(0, epochs, epochs_at_once):
        count = min(epochs_at_once, epochs - done)
        in_order = np.arange(count * (n // 2)).reshape(count, -1) % (n // 2)
        diagonals = rng.permuted(in_order, axis=1, out=in_order).ravel()
        for first, stop in even_spans(len(diagonals), round(pairs_per_epoch / pairs_at_once)):
            yield diagonals[first:stop]


def _cool_small(
    task: SmallTask,
    coords: Array,
    first_steps: Array,
    last_steps: Array,
    epochs: int,
    rng: np.random.Generator,
    job: Job,
) -> Array:
    """The candidates go WIDTH at a time, one in each lane. Spare lanes repeat the first ones."""
    real = np.float64 if task.is_wide else np.float32
    candidates = np.arange(whole_lanes(len(coords))).reshape(-1, WIDTH) % len(coords)
    x = np.zeros((len(candidates), task.problems, task.n, task.dim, WIDTH), real)
    x[:] = coords[candidates].transpose(0, 2, 4, 3, 1)
    all_visits = max(epochs * (task.n // 2), 1)
    decays = (last_steps / first_steps) ** (1 / all_visits)
    decays = decays[candidates].swapaxes(1, 2).copy()
    steps = first_steps[candidates].swapaxes(1, 2).copy()
    free = None if task.pins is None else np.isnan(task.pins).swapaxes(1, 2).astype(real, "C")
    tables = task.sgd_tables(real)
    relax = small_relax_kernel(task.dim, real)
    runs = len(candidates) * task.problems

    def cool_span(diagonals: Array, span: tuple[int, int]) -> None:
        if not job.stopping:
            relax(*span, x, tables, diagonals, steps, decays, free)
        job.advance("sgd", (span[1] - span[0]) / runs * len(diagonals) / all_visits)

    for diagonals in _visits(task.n, epochs, PAIRS_PER_CALL // WIDTH, rng):
        pieces = runs * len(diagonals) * task.n // SMALLEST_PIECE
        job.map(partial(cool_span, diagonals), even_spans(runs, pieces))
        if job.stopping:
            break
    by_candidate = x.transpose(0, 4, 1, 3, 2).astype(np.float64, "C")
    return by_candidate.reshape(-1, *coords.shape[1:])[: len(coords)]


def _cool_ring(
    task: Task,
    start: Array,
    first_step: float,
    last_step: float,
    epochs: int,
    replicas: int,
    rng: np.random.Generator,
    job: Job,
) -> Array:
    """Each replica takes its share of the diagonals at so many times the step.

    Their mean then moves about as one run on all those diagonals would, and has the same noise.
    """
    ring = task.ring
    factors = None if ring.factors is None else ring.factors[0]
    masses = None if task.masses is None else _widened(task.masses[0], task.real)
    free = None if task.pins is None else _widened(np.isnan(task.pins[0]), task.real)
    relax = relax_kernel(task.dim, task.real)
    all_visits = max(epochs * (task.n // 2), 1)
    decay = (last_step / first_step) ** (1 / all_visits)
    pairs_at_once = PAIRS_PER_CALL if replicas == 1 else replicas * PAIRS_PER_MEETING

    def replica(x: Array, visits: Array, step: float, index: int) -> Array:
        x = x.copy()
        own = visits[index::replicas].copy()
        relax(
            x,
            ring.distances[0],
            factors,
            masses,
            task.weight_power,
            own,
            replicas * step,
            decay**replicas,
            free,
        )
        return x

    x = _widened(start, task.real)
    step = float(first_step)
    for diagonals in _visits(task.n, epochs, pairs_at_once, rng):
        if job.stopping:
            break
        moved = job.map(partial(replica, x, diagonals, step), range(replicas))
        x = sum(moved[1:], moved[0]) / replicas
        step *= decay ** len(diagonals)
        job.advance("sgd", len(diagonals) / all_visits)
    return x[:, : task.n].astype(np.float64)


def _widened(values: Array, real: Any) -> Array:
    """The nodes' values, and spare cells for the lanes that run past the last node."""
    widened = np.zeros((*values.shape[:-1], values.shape[-1] + WIDTH), real)
    widened[..., :-WIDTH] = values
    return widened


def _cool_list(
    task: ListedTask, coords: Array, steps: Array, rng: np.random.Generator, job: Job
) -> Array:
    """`steps` is (epochs, candidates). Pairs are shuffled once, and their runs in each epoch."""
    points = padded(coords)
    relax = list_relax_kernel(points.shape[2])
    is_free = np.ones((task.dim, task.n)) if task.pins is None else np.isnan(task.pins)
    free = padded(is_free)[0]
    order = rng.permutation(len(task.end_weights))
    pairs = task.pairs.select(order)
    distances = rounded(pairs.distances)
    rates = rounded(task.end_weights[order])
    for step in rounded(steps):
        if job.stopping:
            break
        run_starts = rng.permutation(np.arange(0, len(order), PAIRS_PER_RUN))
        relax(
            points,
            free,
            pairs.first,
            pairs.second,
            distances,
            pairs.bound_kinds,
            rates,
            run_starts,
            step.copy(),
        )
        job.advance("sgd", 1 / len(steps))
    return unpadded(points, coords.shape)
