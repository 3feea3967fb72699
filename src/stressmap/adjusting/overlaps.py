"""Moving nodes of given sizes apart, by as little as possible."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError, counted, note
from ..methods.local.lbfgs import minimise
from ..problem import Problem
from ..problem.nodes import for_some_nodes, per_node
from ..problem.tables import real_array
from ..runtime.job import Job
from ..solving.result import Layout
from ..solving.scoring import at_coords
from .overlap_kernel import sweep_overlaps

# The most nodes. Each step of the descent sweeps over them all, so more would be a long wait.
LARGEST = 20_000
# The squared overlap is weighed against the squared movement by these factors in turn, until none
# is left. A slower rise takes more rounds, and a faster one makes each round harder to solve.
PENALTIES = 4.0 ** np.arange(16)
# A penalty leaves a little overlap, so sizes are made this much too large. More ends sooner, and
# moves nodes farther than they need.
PADDING = 1.002
# The most L-BFGS steps in one round. A larger map would take more, so this keeps the time about
# linear. Five times as many move a crowded map of 8,000 nodes 5% to 12% less, in 3 times the time.
STEPS = 60
# The relative gain that ends a round sooner.
TOLERANCE = 1e-6
# Overlapping nodes start this share of the mean size off their places, at random.
JITTER = 1e-3
# The height of a strip of the sweep, in mean heights of a node. In lower strips a node meets fewer
# others, but lies in more strips.
STRIP_HEIGHT = 3
# Nodes count as apart only if they still are at this much more than their size, despite rounding.
CLEARANCE = 1 + 1e-9


def checked_sizes(problem: Problem, sizes: Any, dim: int) -> Array:
    """(n,) diameters, or (n, dim) sides of boxes. A tuple is one box for all nodes."""
    require_separable(problem)
    if isinstance(sizes, Real) or (isinstance(sizes, tuple) and len(sizes) == dim):
        sizes = [sizes] * problem.n
    elif isinstance(sizes, Mapping):
        no_size = 0 * np.asarray(next(iter(sizes.values()), 0))
        sizes = for_some_nodes("sizes", sizes, problem.labels, no_size)
    values = real_array(per_node("sizes", sizes, problem.labels, problem.attributes), "sizes")
    if values.shape[1:] not in ((), (dim,)):
        raise InputError(f"a size is a diameter, or the {dim} sides of a box")
    is_valid = (values >= 0) & (values < np.inf)
    if not is_valid.all():
        node = np.argwhere(~is_valid)[0, 0]
        raise InputError(
            f"node {problem.labels[node]!r} has size {values[node].tolist()}; "
            "sizes must be finite numbers, 0 or more"
        )
    return values.astype(np.float64)


def require_separable(problem: Problem) -> None:
    if problem.n > LARGEST:
        raise InputError(f"overlaps are removed for up to {LARGEST:,} nodes, not {problem.n:,}")


def separate(result: Layout, sizes: Array, job: Job) -> Layout:
    coords = result.coords
    if sizes.any():
        free = np.ones(coords.shape, bool) if result.pins is None else np.isnan(result.pins)
        unit = sizes.mean()
        halves = np.broadcast_to(sizes.reshape(len(sizes), -1) / unit / 2, coords.shape)
        shapes = _Shapes(np.ascontiguousarray(halves), are_round=sizes.ndim == 1)
        start = np.ascontiguousarray((coords - coords.mean(axis=0)) / unit)
        coords = coords + unit * (_push_apart(start, shapes, free, job) - start)
    separated = at_coords(result, coords)
    details = {**result.details, "overlap_cost": separated.stress - result.stress}
    return replace(separated, details=details, sizes=sizes)


class _Overlaps(NamedTuple):
    total: float
    """The sum of the squared depths."""
    gradients: Array
    depths: Array
    """Each node's deepest overlap, as a share of the distance that the pair needs."""


class _Shapes(NamedTuple):
    halves: Array
    """(n, dim): half the sides of boxes, or a disc's radius on every axis."""
    are_round: bool

    def overlaps(self, points: Array, padding: float) -> _Overlaps:
        halves = padding * self.halves
        order = np.argsort(points[:, 0] - halves[:, 0])
        first_strips, last_strips = _strips(points, halves)
        gradients = np.zeros(points.shape)
        depths = np.zeros(len(points))
        total = sweep_overlaps(
            points, halves, self.are_round, order, first_strips, last_strips, gradients, depths
        )
        return _Overlaps(total, gradients, depths)


def _strips(points: Array, halves: Array) -> tuple[Array, Array]:
    """The lowest and the highest horizontal strip that each node reaches into."""
    n, dim = points.shape
    if dim == 1 or not halves[:, 1].any():
        return np.zeros(n, np.int64), np.zeros(n, np.int64)
    bottoms = points[:, 1] - halves[:, 1]
    tops = points[:, 1] + halves[:, 1]
    lowest = bottoms.min()
    # No more strips than nodes, however far apart they lie.
    height = max(STRIP_HEIGHT * 2 * halves[:, 1].mean(), (tops.max() - lowest) / n)
    first_strips = ((bottoms - lowest) / height).astype(np.int64)
    last_strips = ((tops - lowest) / height).astype(np.int64)
    # The kernel checks no bounds, and a coordinate that overflows gives any integer.
    return first_strips.clip(0, n), last_strips.clip(0, n)


def _push_apart(start: Array, shapes: _Shapes, free: Array, job: Job) -> Array:
    """A penalty method. `free` marks the coordinates that may change."""
    touching = shapes.overlaps(start, padding=1.0).depths > 0
    if not touching.any():
        return start
    # No force parts nodes that coincide, or leaves a line.
    jitter = JITTER * np.random.default_rng(0).standard_normal(start.shape)
    points = start + jitter * free * touching[:, None]
    round_job = job.part(1 / len(PENALTIES))
    for penalty in PENALTIES:
        points = _descend(points, start, shapes, free, penalty, round_job)
        depths = shapes.overlaps(points, padding=CLEARANCE).depths
        if not depths.any() or job.stopping:
            break
    if depths.any() and free.all() and depths.max() < 1:
        # What is left is jammed, so the whole map grows until it fits.
        return points * (PADDING / (1 - depths.max()))
    if depths.any():
        note(f"{counted(int((depths > 0).sum()), 'node')} still overlap, since pins hold them")
    return points


def _descend(
    points: Array, start: Array, shapes: _Shapes, free: Array, penalty: float, job: Job
) -> Array:
    """Minimise the squared movement from `start`, plus `penalty` times the squared overlap."""

    def evaluate(trials: Array, _: Array) -> tuple[Array, Array]:
        trial = trials.reshape(start.shape)
        overlaps = shapes.overlaps(trial, padding=PADDING)
        energy = ((trial - start) ** 2).sum() + penalty * overlaps.total
        gradient = free * (2 * (trial - start) + penalty * overlaps.gradients)
        return np.array([energy]), gradient.reshape(1, -1)

    flat = points.reshape(1, -1).copy()
    inverse_diagonal = np.full(flat.shape, 1 / (2 + 8 * penalty))
    found, _ = minimise(
        evaluate, flat, inverse_diagonal, STEPS, job, tolerance=TOLERANCE, stage="overlaps"
    )
    return found.reshape(start.shape)
