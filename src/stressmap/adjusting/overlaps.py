"""Moving nodes of given sizes apart, by as little as possible."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..constraining.descent import Goal, Runs, descend
from ..constraining.meeting import fitted_guides, meet, unmet_bodies
from ..constraining.system import System
from ..errors import InputError, counted, note
from ..methods.local.lbfgs import minimise
from ..problem import Problem
from ..problem.nodes import for_some_nodes, per_node
from ..problem.tables import real_array
from ..runtime.job import Job
from ..solving.result import Layout
from ..solving.scoring import at_coords
from .shapes import Shapes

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
# Nodes count as apart only if they still are at this much more than their size, despite rounding.
CLEARANCE = 1 + 1e-9
# How much harder than the overlaps a map's constraints push. More keeps them better on the way,
# and makes each round harder to solve.
CONSTRAINT_STRENGTH = 4


def means_degree(problem: Problem, sizes: Any) -> bool:
    """Whether the sizes are a graph's degrees, and not an attribute of that name."""
    is_name = isinstance(sizes, str) and sizes not in problem.attributes
    return is_name and sizes == "degree" and problem.edges is not None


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
        shapes = Shapes(np.ascontiguousarray(halves), are_round=sizes.ndim == 1)
        system = None
        if result.constraints:
            system = System(result.constraints, result.problem, result.dim, result.pins)
        if system is not None and system.families:
            coords = _push_apart_under(system, coords, shapes, unit, job)
        else:
            start = np.ascontiguousarray((coords - coords.mean(axis=0)) / unit)
            coords = coords + unit * (_push_apart(start, shapes, free, job) - start)
    separated = at_coords(result, coords)
    details = {**result.details, "overlap_cost": separated.stress - result.stress}
    return replace(separated, details=details, sizes=sizes)


def _push_apart(start: Array, shapes: Shapes, free: Array, job: Job) -> Array:
    """A penalty method. `free` marks the coordinates that may change."""
    touching = shapes.overlaps(start, padding=1.0).depths > 0
    if not touching.any():
        return start
    points = start + _jitter(free * touching[:, None])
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
        _note_remaining(depths, "pins")
    return points


def _jitter(moves: Array) -> Array:
    """No force parts nodes that coincide, or leaves a line."""
    return JITTER * np.random.default_rng(0).standard_normal(moves.shape) * moves


def _note_remaining(depths: Array, cause: str) -> None:
    note(f"{counted(int((depths > 0).sum()), 'node')} still overlap, since {cause} hold them")


def _cost(points: Array, start: Array, shapes: Shapes, penalty: float) -> tuple[float, Array]:
    """The squared movement from `start` plus `penalty` times the squared overlap; its gradient."""
    overlaps = shapes.overlaps(points, padding=PADDING)
    cost = ((points - start) ** 2).sum() + penalty * overlaps.total
    return cost, 2 * (points - start) + penalty * overlaps.gradients


def _descend(
    points: Array, start: Array, shapes: Shapes, free: Array, penalty: float, job: Job
) -> Array:
    def evaluate(trials: Array, _: Array) -> tuple[Array, Array]:
        cost, gradient = _cost(trials.reshape(start.shape), start, shapes, penalty)
        return np.array([cost]), (free * gradient).reshape(1, -1)

    flat = points.reshape(1, -1).copy()
    inverse_diagonal = np.full(flat.shape, 1 / (2 + 8 * penalty))
    found, _ = minimise(
        evaluate, flat, inverse_diagonal, STEPS, job, tolerance=TOLERANCE, stage="overlaps"
    )
    return found.reshape(start.shape)


def _push_apart_under(
    system: System, coords: Array, shapes: Shapes, unit: float, job: Job
) -> Array:
    """As `_push_apart`, and the result still meets the constraints. `shapes` are in `unit`s."""

    def in_units(points: Array) -> Array:
        return np.ascontiguousarray(points[:, : system.n].T / unit)

    def depths_at(points: Array) -> Array:
        return shapes.overlaps(in_units(points), padding=CLEARANCE).depths

    def evaluate(penalty: float, trials: Array, _: Array) -> tuple[Array, Array]:
        cost, gradient = _cost(in_units(trials[0]), in_units(coords.T), shapes, penalty)
        costs = np.zeros((1, system.problem.components))
        costs[0, 0] = unit**2 * cost
        return costs, unit * gradient.T[None]

    best = fitted_guides(system, coords.T)
    is_pinned = ~np.isnan(system.pins)
    free = np.ones(best.shape, bool)
    free[:, : system.n] = ~is_pinned
    start = best.copy()
    start[:, : system.n] += unit * _jitter(~is_pinned & (depths_at(best) > 0))
    run = Runs.starting(system, start[None])
    round_job = job.part(1 / len(PENALTIES))
    for penalty in PENALTIES:
        if not depths_at(best).any() or job.stopping:
            break
        goal = Goal(partial(evaluate, penalty), stiffness=np.full(system.n, 1 + 4 * penalty))
        run = descend(system, goal, run, CONSTRAINT_STRENGTH, STEPS, round_job, free=free)
        met = meet(system, run.points[0], goal.stiffness)
        if not unmet_bodies(system, met).any():
            best = met
    depths = depths_at(best)
    if depths.any() and depths.max() < 1 and not is_pinned.any():
        grown = best * (PADDING / (1 - depths.max()))
        if not unmet_bodies(system, grown).any():
            return grown[:, : system.n].T
    if depths.any():
        _note_remaining(depths, "constraints and pins" if is_pinned.any() else "constraints")
    return best[:, : system.n].T
