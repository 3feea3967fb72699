"""Cutting a problem into the tasks that methods see."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, chunks, groups_by_size
from ..distances.graph import GraphSource
from ..distances.listed import ListedSource
from ..distances.pairs import Pairs
from ..distances.ring import Ring, build_ring, shuffled_order
from ..distances.source import LARGEST_STACKED, LEAST_MASS, MISSING, Block, Source
from ..methods.core.listed_task import ListedTask
from ..methods.core.small_task import task_of_ring
from ..methods.core.task import Anchors, Task
from ..runtime.job import Abandoned, Job

# Small components are stacked until a stack has about this many cells. Larger stacks spend less
# time in Python, and smaller ones stay in the cache; see benchmarks/rome.py and resources.py.
STACK_CELLS = 2**15
LEAST_STACKED = 16


@dataclass(eq=False)
class PreparedTask:
    """A task, and how its results map back."""

    task: Task
    nodes: Array
    """(components, n): the nodes behind the task's nodes."""
    solved_as: Array
    """(components,): each one's place in the task. Identical components share a place."""
    units: Array
    """(components,): what its distances were divided by."""
    energy_units: Array
    origins: Array
    """(components, dim): what was subtracted from its anchors."""

    def restored(self, coords: Array) -> Array:
        """From the task's (problems, dim, n) coordinates to (components, n, dim)."""
        points = coords[self.solved_as].transpose(0, 2, 1)
        return points * self.units[:, None, None] + self.origins[:, None]


def stack_height(n: int) -> int:
    """How many components of n nodes go in one stack."""
    return max(STACK_CELLS // n**2, LEAST_STACKED) if n <= LARGEST_STACKED else 1


def stacks(membership: Array, least: int = 1, *, singly: bool = False) -> Iterator[Array]:
    """Components as (count, size) arrays of nodes, largest first. Only small ones share one.

    A task with bounds holds one component, so those must come `singly`.
    """
    for components in groups_by_size(membership):
        size = components.shape[1]
        if size >= least:
            per_stack = 1 if singly else stack_height(size)
            yield from chunks(components, per_stack)


def prepare_task(
    source: Source,
    stack: Array,
    masses: Array,
    dim: int,
    power: int,
    all_pairs: bool,
    job: Job,
    anchors: Anchors | None = None,
) -> PreparedTask:
    """The task for one of the stacks that `stacks` gives.

    `anchors` are (n, dim), in the input's units. If `job` is abandoned, no pairs are stored.
    """
    components, n = stack.shape
    is_small = n <= LARGEST_STACKED and not source.has_bounds
    if source.has_bounds:  # only a list can hold them
        assert components == 1
        all_pairs = False
    if all_pairs or is_small:
        nodes = stack[:, shuffled_order(n)]
    else:
        nodes = source.in_local_order(stack[0])[None]
    mean_masses, unit_masses = _at_unit_mass(masses[nodes])
    if anchors is None:
        given = np.zeros((components, 0))
        origins = np.zeros((components, dim))
    else:
        given, origins = _centred(anchors, nodes)

    if is_small:
        extras = np.concatenate((unit_masses, given.reshape(components, -1)), axis=1)
        scaled = _scale_small(source, stack, extras)
        job.advance("distances", 1)
    else:
        scaled = _scale_large(source, nodes[0], job, all_pairs=all_pairs)
    distinct = scaled.distinct
    units = scaled.units
    task_masses = _unless_equal(unit_masses[distinct])

    def adjacency(problem: int) -> Any:
        return source.adjacency(nodes[distinct[problem]])

    if scaled.ring is None and isinstance(scaled.source, ListedSource) and not all_pairs:
        pairs = _known_pairs(scaled.source, units[0], power)
        task: Task = ListedTask.of(n, dim, power, pairs, task_masses)
    elif scaled.ring is None:
        task = Task(len(distinct), n, dim, power, task_masses, scaled.rows, None, adjacency)
    else:
        task = task_of_ring(scaled.ring, dim, power, task_masses)
        task.adjacency = adjacency
    if not is_small:
        task.source = scaled.source
        task.unit = float(units[0])
    if anchors is not None:
        given = given[distinct] / units[distinct, None, None, None]
        task.anchors = Anchors(start=given[:, 0], pins=given[:, 1])
    with np.errstate(over="ignore"):  # an energy beyond float64 is reported as infinite
        energy_units = units ** (2 - power) * mean_masses**2 * scaled.source.factor_unit
    return PreparedTask(task, nodes, scaled.solved_as, units, energy_units, origins)


def _at_unit_mass(masses: Array) -> tuple[Array, Array]:
    """Each component's mean mass, and its masses made positive and scaled to a mean of 1."""
    if (masses == 1).all():
        return masses[:, 0], masses
    means = masses.mean(axis=1)
    scaled = np.maximum(masses / np.where(means > 0, means, 1)[:, None], LEAST_MASS)
    return means, scaled / scaled.mean(axis=1, keepdims=True)


def _unless_equal(masses: Array) -> Array | None:
    """A task has no masses if they are equal within each of its problems."""
    return None if (masses == masses[:, :1]).all() else np.ascontiguousarray(masses)


def _known_pairs(source: ListedSource, unit: float, power: int) -> Pairs:
    first, second, (distances, factors) = source.known_pairs()
    distances = distances / unit
    weights = (1 if factors is None else factors) / distances**power
    return Pairs(first, second, distances, weights, source.known_bound_kinds())


def _centred(anchors: Anchors, nodes: Array) -> tuple[Array, Array]:
    """(components, 2, dim, n) starts and pins about an origin amid the pins, or else the start."""
    given = np.stack([points[nodes].transpose(0, 2, 1) for points in anchors], axis=1)
    counts = np.count_nonzero(~np.isnan(given), axis=3)
    means = np.nansum(given, axis=3) / np.maximum(counts, 1)
    origins = np.where(counts[:, 1] > 0, means[:, 1], means[:, 0])
    return given - origins[:, None, :, None], origins


class _Scaled(NamedTuple):
    """A stack's distances at unit scale."""

    source: Source
    """Not scaled. For a large component, it holds that component alone."""
    ring: Ring | None
    rows: Callable[[Array], Array]
    units: Array
    distinct: Array
    """The components that are solved: one for each set of identical ones."""
    solved_as: Array
    """Each component's place among those."""


def _scale_small(source: Source, stack: Array, extras: Array) -> _Scaled:
    """Components are identical only if their rows of `extras`, masses and anchors, are too."""
    components, n = stack.shape
    order = shuffled_order(n)
    distances, factors = source.dense(stack)
    distances = distances.take(order, axis=1).take(order, axis=2)
    if factors is not None:
        factors = factors.take(order, axis=1).take(order, axis=2)
    units = distances.max(axis=(1, 2))
    units[units == 0] = 1
    distances = distances / units[:, None, None]
    if source.has_missing:
        distances[distances < 0] = MISSING
    if components == 1:
        ring = Ring.from_dense(Block(distances, factors))
        only = np.zeros(1, np.intp)
        return _Scaled(source, ring, ring.rows, units, distinct=only, solved_as=only)

    tables = [table for table in (distances, factors, extras) if table is not None]
    has_anchors = extras.shape[1] > n
    if has_anchors:  # they are in the input's units
        tables.append(units)
    keys = np.concatenate([table.reshape(components, -1) for table in tables], axis=1)
    keys_as_bytes = np.ascontiguousarray(keys).view(f"V{keys[0].nbytes}").ravel()
    _, distinct, solved_as = np.unique(keys_as_bytes, return_index=True, return_inverse=True)
    kept = Block(distances[distinct], None if factors is None else factors[distinct])
    ring = Ring.from_dense(kept)
    return _Scaled(source, ring, ring.rows, units, distinct, solved_as)


def _scale_large(source: Source, nodes: Array, job: Job, *, all_pairs: bool) -> _Scaled:
    """For one component. Without a ring, its rows are computed when they are asked for."""
    source = source.subset(nodes)
    if all_pairs or isinstance(source, GraphSource):
        source = source.in_memory()
    farthest = source.farthest
    units = np.array([1.0 if source.in_hops else (farthest or source.extent or 1.0)])
    ring = None
    if all_pairs:
        with suppress(Abandoned):
            ring = build_ring(source, units[0], job)
    rows = partial(_computed_rows, source, units[0], job) if ring is None else ring.rows
    only = np.zeros(1, np.intp)
    return _Scaled(source, ring, rows, units, distinct=only, solved_as=only)


def _computed_rows(source: Source, unit: float, job: Job, nodes: Array) -> Array:
    out = np.empty((1, len(nodes), source.n))
    batches = chunks(np.arange(len(nodes)), source.tile_shape[0])

    def fill(tile: tuple[Array, slice]) -> None:
        slots, span = tile
        out[0, slots, span] = source.tile(nodes[slots], span).distances / unit
        job.advance("distances", 0)

    job.awaited().map(fill, list(product(batches, source.spans())))
    return out
