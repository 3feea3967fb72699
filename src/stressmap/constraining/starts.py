"""Starts for the search under conditions, all made from the layout without them."""

import numpy as np

from ..arrays import Array
from .system import System

# For conditions that depend on the direction, random turns of the layout are ranked by how far they
# break them. Each costs one pass over the conditions.
TRIED_TURNS = 16
# A start is shaken by up to this share of its components' size. More finds other shapes, and needs
# more steps to settle.
MOST_SHAKE = 0.5
# Every start is moved by this share of the usual length: no gradient parts nodes that coincide, or
# leaves a line.
NUDGE = 1e-2


def varied_starts(
    system: System, layout: Array, count: int, rng: np.random.Generator, shake: float = MOST_SHAKE
) -> Array:
    """(count, dim, points), from (dim, n) positions. The conditions shape every other one."""
    layout = _centred(system, layout)
    turned = _best_turns(system, layout, count, rng)
    sizes = _component_sizes(system, layout)
    shapers = [given.start for given in system.given if given.start is not None]
    starts = []
    for index, coords in enumerate(turned):
        coords = coords + shake * index / count * sizes * rng.standard_normal(coords.shape)
        if index % 2 or count == 1:
            for shape in shapers:
                coords = shape(coords, rng)
        coords = np.where(system.free[:, : system.n], coords, layout)
        starts.append(system.with_guides(nudged(system, coords, rng)))
    return np.array(starts)


def nudged(system: System, coords: Array, rng: np.random.Generator) -> Array:
    """Slightly moved (dim, n) positions, with the pins in their places."""
    noise = NUDGE * system.length * rng.standard_normal(coords.shape)
    return system.pinned(coords + noise * system.free[:, : system.n])


def subproblem_centres(subproblems: Array, coords: Array) -> Array:
    """(dim, n): the centre of each node's subproblem."""
    sums = np.array([np.bincount(subproblems, weights=axis) for axis in coords])
    return (sums / np.maximum(np.bincount(subproblems), 1))[:, subproblems]


def _centred(system: System, layout: Array) -> Array:
    """A subproblem with a place of its own starts around the origin, unless pins say otherwise."""
    subproblems = system.subproblems[: system.n]
    is_pinned = (
        np.bincount(subproblems, ~np.isnan(system.pins).all(axis=0), len(system.is_placed)) > 0
    )
    return layout - (system.is_placed & ~is_pinned)[subproblems] * subproblem_centres(
        subproblems, layout
    )


def _component_sizes(system: System, layout: Array) -> Array:
    """(n,): the root mean square radius of each node's component."""
    membership = system.problem.objective.membership
    squares = ((layout - subproblem_centres(membership, layout)) ** 2).sum(axis=0)
    return np.sqrt(subproblem_centres(membership, squares[None])[0])


def _best_turns(system: System, layout: Array, count: int, rng: np.random.Generator) -> Array:
    """(count, dim, n): each subproblem as it is, or turned to break its conditions least."""
    if not system.is_turned.any():
        return np.repeat(layout[None], count, axis=0)
    subproblems = system.subproblems[: system.n]
    centres = subproblem_centres(subproblems, layout)
    turns = _turns(system.dim, max(TRIED_TURNS, count), rng)
    turned = turns @ (layout - centres) + centres
    costs = np.zeros((len(turns), len(system.is_held)))
    for coords, own_costs in zip(turned, costs, strict=True):
        points = system.with_guides(system.pinned(coords))
        for family, errors in zip(system.families, system.errors(points), strict=True):
            own_costs += np.bincount(system.subproblems[family.nodes[0]], errors**2, len(own_costs))
    chosen = np.argsort(costs, axis=0, kind="stable")[:count]
    return np.take_along_axis(turned, chosen[:, None, subproblems], axis=0)


def _turns(dim: int, count: int, rng: np.random.Generator) -> Array:
    """(count, dim, dim) rotations and reflections. In the plane their angles are evenly spread."""
    if dim != 2:
        turns, triangles = np.linalg.qr(rng.standard_normal((count, dim, dim)))
        return turns * np.sign(triangles.diagonal(axis1=1, axis2=2))[:, None]
    angles = 2 * np.pi * np.arange(count) / count
    mirrors = (-1) ** np.arange(count)
    rows = [[mirrors * np.cos(angles), -np.sin(angles)], [mirrors * np.sin(angles), np.cos(angles)]]
    return np.array(rows).transpose(2, 0, 1)
