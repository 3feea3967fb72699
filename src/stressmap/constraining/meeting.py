"""From a layout that nearly meets the conditions to one that does, or to a refusal."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..optimising.search import race
from ..optimising.terms import Sum
from ..runtime.job import Job, start_job
from .descent import Runs, descend
from .family import TINY, Family
from .system import System

# The conditions are met to within this share of the map's size, which is near what rounding allows.
EXACT = 1e-12
# Where conditions only just allow a map, the descent is slow, and this share of the usual length
# must do.
NEARLY_EXACT = 1e-8
# The L-BFGS steps between two checks of all conditions. A check finds the newly broken ones, but
# makes L-BFGS forget what it has learnt.
STEPS = 40
# So the steps are doubled after a round that gains, but leaves over this share of the squared
# error. That happens where a push must pass through a long chain of conditions.
SLOW = 0.25
# The most steps of a round, which bounds the wait for a refusal.
MOST_STEPS = 1280
# The most rounds, which bounds that wait too.
MOST_ROUNDS = 200
# The descent has stalled after this many rounds in a row that leave this share of the least squared
# error before them.
PATIENCE = 4
STALLED = 0.9
# A refusal names the nodes of the conditions whose error is at least this share of the largest.
NAMED_SHARE = 0.3


def require_consistent(system: System) -> None:
    """Refuse at once what no map can meet, as far as an exact method can tell."""
    for arcs in system.arcs:
        if nodes := arcs.conflict():
            raise InputError(f"{_subject(system, nodes)} contradict each other")


def meet(system: System, points: Array, stiffness: Array, free: Array | None = None) -> Array:
    """Move (dim, points) positions until they meet the conditions, or can come no nearer.

    This runs to its end even after a stop, since a map that breaks them is of no use.
    """
    if free is None:
        points = points.copy()
        for arcs in system.arcs:
            values = points[arcs.axis, : system.n]
            values[:] = arcs.nearest(values[None], stiffness, np.zeros((1, len(arcs))))[0]
        points = system.pinned(points)
    squares = []
    steps = STEPS
    runs = Runs.starting(system, points[None])
    with start_job(threads=1) as job:
        for _ in range(MOST_ROUNDS):
            by_family = system.errors(points)
            errors = np.concatenate(by_family)
            squares.append(errors @ errors)
            if _is_stalled(squares) or errors.max() <= EXACT * _size(system, points):
                break
            if len(squares) > 1 and SLOW * squares[-2] < squares[-1] < squares[-2]:
                steps = min(2 * steps, MOST_STEPS)
            _keep_broken(runs, by_family)
            runs = runs._replace(points=points[None])
            points = _round(runs, stiffness, steps, job, free=free, holds_guides=False).points[0]
    return points


def _keep_broken(runs: Runs, by_family: list[Array]) -> None:
    """Give each broken condition a tiny force, so that all later rounds take it.

    Otherwise each round breaks again what an earlier one met, and among many groups none gains.
    """
    system = runs.system
    errors_of = dict(zip(system.families, by_family, strict=True))
    for part, multipliers in zip(system.parts, runs.multipliers, strict=True):
        if isinstance(part, Family):
            multipliers[0, errors_of[part] > 0] = TINY


def _is_stalled(squares: list[float]) -> bool:
    """One bad round is no stall, since a round can break conditions that it left out."""
    earlier = squares[:-PATIENCE]
    return bool(earlier) and min(squares[-PATIENCE:]) > STALLED * min(earlier)


def meet_from_any(system: System, starts: Array, stiffness: Array) -> Array:
    """As `meet`, from each subproblem's most promising of (runs, dim, points) starts."""

    def advance(runs: Runs) -> Runs:
        return _round(Runs.starting(system, runs.points), stiffness, STEPS, job)

    halvings = range(1, len(starts).bit_length())
    with start_job(threads=1) as job:
        winner = race(
            Runs.starting(system, starts), [(advance, len(starts) >> k) for k in halvings]
        )
    return meet(system, winner.points[0], stiffness)


def fitted_guides(system: System, coords: Array) -> Array:
    """(dim, points), for (dim, n) positions that stay as they are."""
    only_guides = np.tile(np.arange(system.points) >= system.n, (system.dim, 1))
    return meet(system, system.with_guides(coords), np.ones(system.n), free=only_guides)


def _round(runs: Runs, stiffness: Array, steps: int, job: Job, **options: Any) -> Runs:
    """On the penalties alone. The stiffness says which nodes give way."""
    nothing = Sum()
    nothing.stiffness = stiffness
    return descend(runs, nothing, 1, steps, job, spaces_components=False, **options)


def _size(system: System, points: Array) -> float:
    return max(abs(points[:, : system.n]).max(), system.length)


def unmet_subproblems(system: System, points: Array, *, exactly: bool = False) -> Array:
    """For each subproblem, whether it breaks a condition."""
    allowed = max(0 if exactly else NEARLY_EXACT * system.length, EXACT * _size(system, points))
    is_unmet = np.zeros(len(system.is_held), bool)
    for family, errors in zip(system.families, system.errors(points), strict=True):
        is_unmet[system.subproblems[family.nodes[0, errors > allowed]]] = True
    return is_unmet


def refusal(system: System, points: Array) -> InputError:
    """For positions that `meet` could bring no nearer."""
    errors = system.errors(points)
    largest = max(own.max() for own in errors)
    names = []
    nodes = []
    for family, own in zip(system.families, errors, strict=True):
        broken = np.flatnonzero(own >= NAMED_SHARE * largest)
        if len(broken):
            names.append(family.name)
            nodes += family.nodes[:, broken[np.argsort(-own[broken])]].T.ravel().tolist()
    # Pinned nodes that share a guide with those hold it in place.
    is_pinned: Any = ~np.isnan(system.pins).all(axis=0)
    guides = [node for node in nodes if node >= system.n]
    for family in system.families:
        sharing = family.owners[np.isin(family.nodes, guides).any(axis=0)]
        nodes += sharing[is_pinned[sharing]].tolist()
    nodes = [node for node in dict.fromkeys(nodes) if node < system.n]
    return InputError(
        f"no map was found that meets {_subject(system, nodes)}; the nearest one breaks "
        f"{' and '.join(dict.fromkeys(names))} by {largest:.3g}"
    )


def _subject(system: System, nodes: list[int]) -> str:
    has_pins = not np.isnan(system.pins[:, nodes]).all()
    labels = listing(dict.fromkeys(system.labels[node] for node in nodes))
    return f"the constraints {'and pins ' * has_pins}on {labels}"
