"""Keeping components apart at every step, without making them jump.

A component that goes on from step to step is shifted by the same amount at all of them. Nodes that
no step ever joins are packed side by side, as the components of one map are.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, first_members
from ..distances.source import linked_groups
from ..problem import Problem
from ..solving.arranging.orientation import orient
from ..solving.arranging.packing import pack
from ..solving.tasks import stacks
from .roster import Roster

# The least room between the boxes of two components, in usual lengths. More sets them off better,
# and moves a node further when it loses its last edge.
GAP = 1.0
# A box that just touches the gap around another is clear of it, whatever the rounding.
SLACK = 1e-9
# The slanted directions in which a component looks for room. With none, a crowd of them would form
# a cross, and more take longer.
SLANTS = 4
# Its multiples spread the slants of successive components evenly.
GOLDEN_RATIO = (1 + 5**0.5) / 2


def arranged(coords: Array, problems: Sequence[Problem], roster: Roster, *, still: bool) -> Array:
    """(rows, dim), in usual lengths. If `still`, a node's rows are all moved alike."""
    if not len(coords):
        return coords
    components, ever_joined = _components(problems, roster)
    groups = ever_joined[components]
    coords = coords.copy()
    for stack in stacks(groups):
        coords[stack] = orient(coords[stack])
    if not still:
        coords[:, :2] += _shifts(coords[:, :2], components, ever_joined, roster, GAP)[components]
    for stack in stacks(groups):
        coords[stack] -= coords[stack].mean(axis=1, keepdims=True)
    for rows in _eras(roster):
        packed = pack(coords[rows], np.unique(groups[rows], return_inverse=True)[1], gap=1.0)
        coords[rows] = packed - packed.mean(axis=0)
    if still:  # equal rows of a matrix product may differ in their last bit
        coords = coords[first_members(roster.nodes)][roster.nodes]
    return coords


def has_overlaps(coords: Array, problems: Sequence[Problem], roster: Roster) -> bool:
    """Whether the boxes of two components meet at some step, after `arranged`."""
    if not len(coords):
        return False
    return bool(_shifts(coords[:, :2], *_components(problems, roster), roster, gap=0).any())


def _components(problems: Sequence[Problem], roster: Roster) -> tuple[Array, Array]:
    """Each row's component, numbered through all steps, and the groups that shared nodes link."""
    firsts = np.cumsum([0, *(problem.components for problem in problems)])
    memberships = [problem.objective.membership for problem in problems]
    components = np.concatenate(memberships) + firsts[roster.steps]
    before, after = roster.moves
    return components, linked_groups(int(firsts[-1]), components[before], components[after])


def _eras(roster: Roster) -> list[Array]:
    """The rows of each run of steps that shares no node with the rest. Each has the whole frame."""
    before, after = roster.moves
    count = len(roster.spans)
    leaving = np.bincount(roster.steps[before], minlength=count)
    arriving = np.bincount(roster.steps[after], minlength=count)
    last_steps = np.flatnonzero(np.cumsum(leaving - arriving) == 0)
    eras = np.split(np.arange(len(roster.nodes)), [roster.spans[k].stop for k in last_steps])
    return [rows for rows in eras if len(rows)]


def _tracks(components: Array, roster: Roster) -> Array:
    """A number for each component, which it shares with the one that continues it.

    The two must share over half of the nodes of each, so no large map is tied to a small one.
    """
    before, after = roster.moves
    sizes = np.bincount(components)
    moves = np.column_stack((components[before], components[after]))
    pairs, shared = np.unique(moves, axis=0, return_counts=True)
    is_most = 2 * shared > sizes[pairs].max(axis=1, initial=0)
    return linked_groups(len(sizes), pairs[is_most, 0], pairs[is_most, 1])


def _shifts(
    plane: Array, components: Array, ever_joined: Array, roster: Roster, gap: float
) -> Array:
    """How far each component must go to be clear of the others. The largest stay."""
    firsts = first_members(components)
    low = plane[firsts]
    high = low.copy()
    np.minimum.at(low, components, plane)
    np.maximum.at(high, components, plane)
    # Only components of one step can clash, and only those that packing will not part.
    scenes = np.unique(ever_joined * len(roster.spans) + roster.steps[firsts], return_inverse=True)[
        1
    ]
    settled = [np.empty(0, np.intp)] * (scenes.max() + 1)

    tracks = _tracks(components, roster)
    members = np.split(np.argsort(tracks, kind="stable"), np.cumsum(np.bincount(tracks))[:-1])
    sizes = np.bincount(components)
    members.sort(key=lambda track: (-sizes[track].max(), -len(track)))
    shifts = np.zeros(low.shape)
    for turn, track in enumerate(members):
        others = [settled[scene] for scene in scenes[track]]
        own = np.repeat(track, list(map(len, others)))
        other = np.concatenate(others)
        shift = _nearest_outside(low[other] - high[own] - gap, high[other] - low[own] + gap, turn)
        for array in shifts, low, high:
            array[track] += shift
        for component in track:
            settled[scenes[component]] = np.append(settled[scenes[component]], component)
    return shifts


def _directions(dim: int, turn: int) -> Array:
    """The ways out to try: along the axes, and at a slant that differs with each `turn`."""
    axes = np.vstack((np.eye(dim), -np.eye(dim)))
    if dim == 1:
        return axes
    angles = 2 * np.pi * (np.arange(SLANTS) + turn * GOLDEN_RATIO) / SLANTS
    return np.vstack((axes, np.column_stack((np.cos(angles), np.sin(angles)))))


def _nearest_outside(low: Array, high: Array, turn: int) -> Array:
    """A point near the origin that is inside none of these boxes."""
    if not ((low < -SLACK) & (high > SLACK)).all(axis=1).any():
        return np.zeros(low.shape[1])
    exits = []
    for direction in _directions(low.shape[1], turn):
        # How far along the ray each side of each box is met. Those parallel to it are very far.
        speeds = np.where(direction == 0, SLACK**2, direction)[:, None]
        sides = low.T / speeds, high.T / speeds
        starts = np.minimum(*sides).max(axis=0)
        stops = np.maximum(*sides).min(axis=0)
        is_hit = starts < stops
        exits.append(direction * _first_free(starts[is_hit], stops[is_hit]))
    return min(exits, key=lambda point: point @ point)


def _first_free(starts: Array, stops: Array) -> float:
    """The least number from 0 up that is inside none of these intervals."""
    order = np.argsort(starts)
    reached = np.maximum.accumulate(np.append(0.0, stops[order]))
    is_free = np.append(starts[order], np.inf) >= reached - SLACK
    return float(reached[is_free.argmax()])
