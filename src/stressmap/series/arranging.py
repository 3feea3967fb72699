"""Keeping components apart at every step, without making them jump.

A component that goes on from step to step is shifted by the same amount at all of them. Nodes that
no step ever joins are packed side by side, as the components of one map are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, first_members
from ..constraining.system import System
from ..distances.source import linked_groups
from ..problem import Problem
from ..solving.arranging.framing import pack, pack_beside
from ..solving.arranging.orientation import orient
from ..solving.tasks import stacks
from .node_ids import NodeIds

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


class Subproblems(NamedTuple):
    """What moves as one at each step: a component, or several that conditions tie together."""

    numbers: Array
    """Each row's subproblem, numbered through all steps."""
    is_fixed: Array
    """For each subproblem, whether pins or conditions keep it from being shifted."""
    is_turned: Array
    """For each subproblem, whether they keep it from being turned."""
    groups: Array
    """For each subproblem, the group that shared nodes link it into."""

    @classmethod
    def of(
        cls, problems: Sequence[Problem], systems: Sequence[System] | None, node_ids: NodeIds
    ) -> "Subproblems":
        if systems is None:
            memberships = [problem.objective.membership for problem in problems]
        else:
            memberships = [system.subproblems[: system.n] for system in systems]
        firsts = np.cumsum([0, *(own.max(initial=-1) + 1 for own in memberships)])
        numbers = np.concatenate(memberships) + firsts[node_ids.steps]
        is_fixed = is_turned = np.zeros(firsts[-1], bool)
        if systems is not None:
            has_pin = np.concatenate([~np.isnan(system.pins).all(axis=0) for system in systems])
            is_placed = np.concatenate([system.is_placed for system in systems])
            is_fixed = is_placed | (np.bincount(numbers, has_pin) > 0)
            is_turned = is_fixed | np.concatenate([system.is_turned for system in systems])
        before, after = node_ids.moves
        groups = linked_groups(int(firsts[-1]), numbers[before], numbers[after])
        return cls(numbers, is_fixed, is_turned, groups)


def arranged(coords: Array, subproblems: Subproblems, node_ids: NodeIds, *, still: bool) -> Array:
    """(rows, dim), in usual lengths. If `still`, a node's rows are all moved alike."""
    if not len(coords):
        return coords
    groups = subproblems.groups[subproblems.numbers]
    is_fixed = np.bincount(subproblems.groups, subproblems.is_fixed) > 0
    is_turned = np.bincount(subproblems.groups, subproblems.is_turned) > 0
    coords = coords.copy()
    for stack in stacks(groups):
        stack = stack[~is_turned[groups[stack[:, 0]]]]
        if len(stack):
            coords[stack] = orient(coords[stack])
    if not still:
        coords[:, :2] += _shifts(coords[:, :2], subproblems, node_ids, GAP)[subproblems.numbers]
    for stack in stacks(groups):
        stack = stack[~is_fixed[groups[stack[:, 0]]]]
        coords[stack] -= coords[stack].mean(axis=1, keepdims=True)
    for rows in _eras(node_ids):
        present, own_groups = np.unique(groups[rows], return_inverse=True)
        if not is_fixed[present].any():
            packed = pack(coords[rows], own_groups, gap=1.0)
            coords[rows] = packed - packed.mean(axis=0)
        elif not is_fixed[present].all():
            coords[rows] = pack_beside(coords[rows], own_groups, ~is_fixed[present], gap=1.0)
    if still:  # equal rows of a matrix product may differ in their last bit
        coords = coords[first_members(node_ids.nodes)][node_ids.nodes]
    return coords


def has_overlaps(coords: Array, subproblems: Subproblems, node_ids: NodeIds) -> bool:
    """Whether the boxes of two subproblems meet at some step, after `arranged`."""
    return bool(len(coords) and _shifts(coords[:, :2], subproblems, node_ids, gap=0).any())


def _eras(node_ids: NodeIds) -> list[Array]:
    """The rows of each run of steps that shares no node with the rest. Each has the whole frame."""
    before, after = node_ids.moves
    count = len(node_ids.spans)
    leaving = np.bincount(node_ids.steps[before], minlength=count)
    arriving = np.bincount(node_ids.steps[after], minlength=count)
    last_steps = np.flatnonzero(np.cumsum(leaving - arriving) == 0)
    eras = np.split(np.arange(len(node_ids.nodes)), [node_ids.spans[k].stop for k in last_steps])
    return [rows for rows in eras if len(rows)]


def _tracks(components: Array, node_ids: NodeIds) -> Array:
    """A number for each component, which it shares with the one that continues it.

    The two must share over half of the nodes of each, so no large map is tied to a small one.
    """
    before, after = node_ids.moves
    sizes = np.bincount(components)
    moves = np.column_stack((components[before], components[after]))
    pairs, shared = np.unique(moves, axis=0, return_counts=True)
    is_most = 2 * shared > sizes[pairs].max(axis=1, initial=0)
    return linked_groups(len(sizes), pairs[is_most, 0], pairs[is_most, 1])


def _shifts(plane: Array, subproblems: Subproblems, node_ids: NodeIds, gap: float) -> Array:
    """How far each subproblem must go to be clear of the others. The fixed and the largest stay."""
    components, is_fixed, _, ever_joined = subproblems
    firsts = first_members(components)
    low = plane[firsts]
    high = low.copy()
    np.minimum.at(low, components, plane)
    np.maximum.at(high, components, plane)
    # Only components of one step can clash, and only those that packing will not part.
    scenes = np.unique(
        ever_joined * len(node_ids.spans) + node_ids.steps[firsts], return_inverse=True
    )[1]
    settled = [np.empty(0, np.intp)] * (scenes.max() + 1)

    tracks = _tracks(components, node_ids)
    members = np.split(np.argsort(tracks, kind="stable"), np.cumsum(np.bincount(tracks))[:-1])
    sizes = np.bincount(components)
    members.sort(key=lambda track: (not is_fixed[track].any(), -sizes[track].max(), -len(track)))
    shifts = np.zeros(low.shape)
    for turn, track in enumerate(members):
        others = [settled[scene] for scene in scenes[track]]
        own = np.repeat(track, list(map(len, others)))
        other = np.concatenate(others)
        shift = _nearest_outside(low[other] - high[own] - gap, high[other] - low[own] + gap, turn)
        for array in () if is_fixed[track].any() else (shifts, low, high):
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
