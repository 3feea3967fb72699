"""Orienting and packing a map without undoing its constraints."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from ..methods.core.procrustes import superimposed
from ..methods.core.task import Anchors
from ..solving.arranging.framing import arrange
from .kinds.radial import Radial
from .meeting import unmet_subproblems
from .protocol import Constraint
from .starts import subproblem_centres
from .system import System

# Enough to find the turn to within a degree or so.
HALVINGS = 6


def framed(
    system: System, points: Array, start: Array | None, constraints: Iterable[Constraint]
) -> Array:
    """From (dim, points) positions to the (n, dim) map. `start` is the user's, as (dim, n).

    `arrange` takes subproblems for components. One that may not be turned is shown to it as having
    a start, and one that may not be shifted as being pinned.
    """
    subproblems = system.subproblems[: system.n]
    start = np.full(system.pins.shape, np.nan) if start is None else start
    is_pinned = _any_in_subproblem(subproblems, ~np.isnan(system.pins))
    is_started = _any_in_subproblem(subproblems, ~np.isnan(start))
    is_movable = ~(is_pinned | system.is_placed)
    coords = upright(system, points, may_turn=is_movable & ~is_started)[:, : system.n]
    # Only subproblems that overlap are packed, so all that may move go to one place first.
    coords = coords - (is_movable & ~is_started)[subproblems] * subproblem_centres(
        subproblems, coords
    )
    for subproblem in np.flatnonzero(is_movable & is_started & system.is_held):
        own = subproblems == subproblem
        coords[:, own] = _moved_to(
            coords[:, own], start[:, own], turns=not system.is_turned[subproblem]
        )

    is_kept = (is_started | system.is_turned)[subproblems]
    anchors = Anchors(
        start=np.where(is_kept, coords, np.nan).T,
        pins=np.where(system.is_placed[subproblems], coords, system.pins).T,
    )
    radials = [constraint for constraint in constraints if isinstance(constraint, Radial)]
    arranged = _arranged_around_rings(system, coords.T, anchors, radials)
    if radials and is_movable.all() and not is_started.any():
        arranged -= radials[0].rings(system.problem, arranged).centre
    return arranged


def _any_in_subproblem(subproblems: Array, is_given: Array) -> Array:
    return np.bincount(subproblems, is_given.any(axis=0)) > 0


def _moved_to(coords: Array, start: Array, *, turns: bool) -> Array:
    if turns:
        return superimposed(coords, start)
    counts = np.maximum((~np.isnan(start)).sum(axis=1, keepdims=True), 1)
    return coords + np.nansum(start - coords, axis=1, keepdims=True) / counts


def _arranged_around_rings(
    system: System, coords: Array, anchors: Anchors, radials: list[Radial]
) -> Array:
    """Other subproblems must stay outside the rings, so those get the corners of their box."""
    subproblems = system.subproblems[: system.n]
    for radial in radials if subproblems.any() else ():
        rings = radial.rings(system.problem, coords[: system.n])
        held = np.flatnonzero(system.is_held[subproblems[: system.n]])
        nearest = held[np.linalg.norm(coords[held] - rings.centre, axis=1).argmin()]
        signs = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        corners = np.tile(rings.centre, (len(signs), 1))
        corners[:, :2] += rings.radii.max(initial=0) * signs[:, : system.dim]
        coords = np.concatenate((coords, corners))
        subproblems = np.append(subproblems, [subproblems[nearest]] * len(corners))
        anchors = Anchors(*(np.concatenate((given, np.nan * corners)) for given in anchors))
    gap = system.problem.objective.source.spacing
    return np.ascontiguousarray(arrange(coords.copy(), subproblems, anchors, gap)[: system.n])


def upright(system: System, points: Array, may_turn: Array) -> Array:
    """Turn each subproblem that may until its mean arc lies along the axis, or an arc breaks."""
    if not system.arcs or system.dim == 1:
        return points
    arcs = max(system.arcs, key=len)
    tails, heads = arcs.ends[(arcs.ends < system.n).all(axis=1)].T
    count = len(may_turn)
    ways = points[:, heads] - points[:, tails]
    sums = np.array([np.bincount(system.subproblems[tails], way, count) for way in ways], float)
    along = sums[arcs.axis].copy()
    sums[arcs.axis] = 0
    sideways = np.linalg.norm(sums, axis=0)
    sides = (sums / np.where(sideways > 0, sideways, 1))[:, system.subproblems]
    steps = np.where(may_turn & (sideways > 0), np.arctan2(sideways, along), 0)
    angles = np.zeros(count)
    for halving in range(HALVINGS):
        turned = _turned(points, arcs.axis, sides, (angles + steps)[system.subproblems])
        is_met = ~unmet_subproblems(system, turned, exactly=True)
        is_done = is_met & (halving == 0)
        angles += is_met * steps
        steps *= ~is_done / 2
        if not steps.any():
            break
    return _turned(points, arcs.axis, sides, angles[system.subproblems])


def _turned(points: Array, axis: int, sides: Array, angles: Array) -> Array:
    """Each point around the origin, from the unit vector of its side toward the axis."""
    across = (points * sides).sum(axis=0)
    along = points[axis]
    turned = points + sides * (across * (np.cos(angles) - 1) - along * np.sin(angles))
    turned[axis] = along * np.cos(angles) + across * np.sin(angles)
    return turned
