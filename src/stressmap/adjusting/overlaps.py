"""Moving nodes of given sizes apart, by as little as possible."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array
from ..constraining.descent import Runs, descend
from ..constraining.meeting import fitted_guides, meet, unmet_subproblems
from ..constraining.rectangles import cluster_groups, rectangles_of
from ..constraining.system import System
from ..diagrams.boxes import GAP
from ..diagrams.measuring import diagram_of
from ..errors import InputError, TooLargeError, counted, note
from ..optimising.lbfgs import minimise
from ..optimising.terms import Springs, Sum, Term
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
STAGE = "overlaps"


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
        raise TooLargeError(f"overlaps are removed for up to {LARGEST:,} nodes, not {problem.n:,}")


class Overlap(Term):
    """A penalty times the squared depths of the overlaps, in one run. `shapes` are in `unit`s."""

    def __init__(self, shapes: Shapes, unit: float, penalty: float) -> None:
        self.shapes = shapes
        self.unit = unit
        self.penalty = penalty
        self.stiffness = np.full(len(shapes.halves), 4 * penalty)

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        found = self.shapes.overlaps(np.ascontiguousarray(x[0].T / self.unit), padding=PADDING)
        factor = self.penalty * self.unit
        return np.array([factor * self.unit * found.total]), factor * found.gradients.T[None]


def graphviz_sizes(result: Layout) -> Array:
    """The boxes of a DOT file's nodes in the map's units, with the gap between two of them."""
    problem = result.problem
    diagram = diagram_of(problem)
    if cluster_groups(result.constraints, problem, result.dim):
        return (diagram.sizes + GAP) / diagram.scale_for_problem(problem)
    return (diagram.sizes + GAP) / diagram.scale_for_map(problem, result.coords)


def _in_rectangles(result: Layout, sizes: Array) -> Array | None:
    """The coordinates, if the map keeps a DOT file's clusters apart and can go on doing so."""
    problem = result.problem
    if not cluster_groups(result.constraints, problem, result.dim):
        return None
    diagram = diagram_of(problem)
    asked = diagram.scale_for_problem(problem) * sizes.reshape(problem.n, -1) * CLEARANCE - GAP
    diagram = replace(diagram, sizes=np.maximum(diagram.sizes, asked))
    rectangles = rectangles_of(diagram, result.constraints, problem, result.pins)
    if rectangles is None:
        return None
    others = rectangles.others
    points = fitted_guides(others, result.coords.T) if others.families else result.coords.T
    parted = rectangles.parted(points, np.ones(problem.n))
    return None if parted is None else np.ascontiguousarray(parted[:, : problem.n].T)


def separate(result: Layout, sizes: Array, job: Job) -> Layout:
    coords = result.coords
    boxed = _in_rectangles(result, sizes) if sizes.any() else None
    if boxed is not None:
        coords = boxed
    elif sizes.any():
        unit = sizes.mean()
        halves = np.broadcast_to(sizes.reshape(len(sizes), -1) / unit / 2, coords.shape)
        shapes = Shapes(np.ascontiguousarray(halves), are_round=sizes.ndim == 1)
        is_pinned = np.zeros(coords.shape, bool) if result.pins is None else ~np.isnan(result.pins)
        system = None
        if result.constraints:
            system = System(result.constraints, result.problem, result.dim, result.pins)
        if system is not None and system.families:
            coords = _push_apart(coords.T, shapes, unit, is_pinned.T, system, job).T
        else:  # about the centre and at unit size, where the most digits are kept
            start = (coords - coords.mean(axis=0)).T / unit
            coords = (
                coords + unit * (_push_apart(start, shapes, 1, is_pinned.T, None, job) - start).T
            )
    separated = at_coords(result, coords)
    details = {**result.details, "overlap_cost": separated.stress - result.stress}
    return replace(separated, details=details, sizes=sizes)


def _push_apart(
    coords: Array, shapes: Shapes, unit: float, is_pinned: Array, system: System | None, job: Job
) -> Array:
    """A penalty method on (dim, n) positions. The result still meets the system's conditions."""
    dim, n = coords.shape

    def depths_at(points: Array, padding: float = CLEARANCE) -> Array:
        return shapes.overlaps(np.ascontiguousarray(points[:, :n].T / unit), padding).depths

    def is_allowed(points: Array) -> bool:
        return system is None or not unmet_subproblems(system, points).any()

    is_touching = depths_at(coords, padding=1.0) > 0
    if not is_touching.any():
        return coords
    best = coords if system is None else fitted_guides(system, coords)
    start = best.copy()
    # No force parts nodes that coincide, or leaves a line.
    noise = np.random.default_rng(0).standard_normal((n, dim)).T
    start[:, :n] += JITTER * unit * noise * (is_touching & ~is_pinned)
    goals = (Sum(Springs(1.0, coords), Overlap(shapes, unit, penalty)) for penalty in PENALTIES)
    for points in _rounds(goals, start, ~is_pinned, system, job.part(1 / len(PENALTIES))):
        if is_allowed(points):
            best = points
        if not depths_at(best).any() or job.stopping:
            break

    depths = depths_at(best)
    if depths.any() and depths.max() < 1 and not is_pinned.any():
        # What is left is jammed, so the whole map grows until it fits.
        grown = best * (PADDING / (1 - depths.max()))
        if is_allowed(grown):
            return grown[:, :n]
    if depths.any():
        causes = ["constraints"] * (system is not None) + ["pins"] * bool(is_pinned.any())
        count = counted(int((depths > 0).sum()), "node")
        note(f"{count} still overlap, since {' and '.join(causes) or 'pins'} hold them")
    return best[:, :n]


def _rounds(
    goals: Iterable[Term], start: Array, free: Array, system: System | None, job: Job
) -> Iterator[Array]:
    """The (dim, points) positions after a descent on each goal in turn."""
    points = start[None]
    if system is None:
        for goal in goals:
            mobility = free / goal.stiffness
            points, _ = minimise(
                goal, points, job, steps=STEPS, tolerance=TOLERANCE, mobility=mobility, stage=STAGE
            )
            yield points[0]
        return
    run = Runs.starting(system, points)
    free = np.pad(free, ((0, 0), (0, system.points - system.n)), constant_values=True)
    for goal in goals:
        run = descend(
            run, goal, CONSTRAINT_STRENGTH, STEPS, job, free=free, spaces_components=False
        )
        yield meet(system, run.points[0], goal.stiffness)
