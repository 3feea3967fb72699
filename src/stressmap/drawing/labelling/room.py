"""The search for a free place near a mark. Everything here is in points."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array

# The sides of its mark on which a label is tried, the best first.
SIDES = np.radians([90, 0, 180, 270, 45, 135, 315, 225])
# The directions in which it is tried further away.
DIRECTIONS = np.radians(np.arange(0, 360, 15))
# The lengths of the leader lines that are tried. A shorter one would look like a speck.
LEADERS = 7, 11, 16, 22, 30, 40, 52, 66, 82
# The room between a mark and its label.
GAP = 1.2
# A label may cover so much of a mark's rim.
GRAZE = 0.4
# A label this near another mark could be taken for its label.
NEAR = 1.8
# The same for one with a leader line, which has no mark of its own beside it.
NEAR_IF_LED = 5
# The side of the squares in which the ink of lines is counted.
CELL = 2.0
# The places along a leader line at which it is checked against the labels.
LEADER_SAMPLES = 12

# What a place costs, where a point of leader line costs 1. These are judged by eye.
# Needing a leader line at all.
LEADER_COST = 14
# Each step down the list of SIDES.
SIDE_COST = 0.3
# Lying opposite to the side that is asked for.
OPPOSITE_COST = 30
# Covering lines as long as the label is wide, and the most that lines can cost.
INK_COST = 3
MOST_INK_COST = 12
# Being near another mark.
AMBIGUITY_COST = 16
# A leader line through a mark.
PIERCING_COST = 16
# A label that costs more would confuse, and is left out unless it is insisted on.
MOST_COST = 52
# Covering a mark, which only a label that is insisted on may do.
COVERING_COST = 60
# Covering a label or leaving the frame, which only one that is forced may do.
CLASH_COST = 1000


class Spot(NamedTuple):
    shift: Array
    """From the mark to the middle of its label."""
    leader: Array | None
    """The two ends of the leader line, from the mark."""


class Room:
    """The frame, with the marks, lines and labels that are in it so far."""

    def __init__(self, size: Array) -> None:
        self.size = size
        self.centres = np.empty((0, 2))
        self.radii = np.empty(0)
        # Labels, and the dots that stand for leader lines and arrows, by middles and half sides.
        self.middles = np.empty((0, 2))
        self.halves = np.empty((0, 2))
        # At [i, j], the ink in the first i columns and j rows of cells.
        self.ink = np.zeros((size / CELL).astype(int) + 2)

    def add_marks(self, centres: Array, radii: Array | float) -> None:
        self.centres = np.vstack((self.centres, centres))
        self.radii = np.append(self.radii, np.broadcast_to(radii, len(centres)))

    def add_boxes(self, middles: Array, half: Array | float) -> None:
        self.middles = np.vstack((self.middles, middles))
        self.halves = np.vstack((self.halves, np.broadcast_to(half, middles.shape)))

    def add_barrier(self, start: Array, end: Array) -> None:
        """A line that no label may cover."""
        count = int(np.linalg.norm(end - start) / CELL) + 2
        self.add_boxes(np.linspace(start, end, count), half=GRAZE)

    def add_lines(self, starts: Array, ends: Array, widths: Array) -> None:
        """Lines that labels would rather not cover."""
        lengths = np.linalg.norm(ends - starts, axis=1)
        counts = (lengths / CELL).astype(int) + 1
        line = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(line)) - (counts.cumsum() - counts)[line] + 0.5) / counts[line]
        cells = self._cells(starts[line] + shares[:, None] * (ends - starts)[line] + CELL / 2)
        ink = np.zeros_like(self.ink)
        np.add.at(ink, tuple(cells.T), (widths * lengths / counts)[line])
        self.ink += ink.cumsum(axis=0).cumsum(axis=1)

    def take(
        self,
        centre: Array,
        radius: float,
        half: Array,
        *,
        reach: float = 0,
        insist: bool = False,
        force: bool = False,
        toward: Array | None = None,
        only_below: bool = False,
    ) -> Spot | None:
        """The best place for a label with these half sides, which is then no longer free.

        `reach` is the longest leader line. With `insist` the label may cover marks, and with
        `force` anything.
        """
        units, leaders, costs = _candidates(reach, only_below=only_below)
        tips = units * (radius + GAP + leaders[:, None])
        shifts = tips + half * np.clip(2.7 * units, -1, 1)  # a corner at the tip, or else a side
        if toward is not None:
            costs = costs + OPPOSITE_COST * (1 - units @ toward) / 2
        extent = abs(shifts).max(axis=0) + half + GAP
        covered, mark_costs = self._against_marks(centre, extent, shifts, half, tips, leaders)
        clashes = self._clashes(centre, extent, shifts, half, tips, radius)
        costs = costs + mark_costs + self._ink_costs(centre + shifts, half)
        costs += COVERING_COST * covered + CLASH_COST * clashes
        if not force:
            costs[clashes > 0] = np.inf
        if not force and not insist:
            costs[costs > MOST_COST] = np.inf
        best = costs.argmin()
        if costs[best] == np.inf:
            return None
        self.add_boxes(centre + shifts[best, None], half)
        if not leaders[best]:
            return Spot(shifts[best], leader=None)
        leader = np.array([radius * units[best], tips[best]])
        self.add_barrier(*(centre + leader))
        return Spot(shifts[best], leader)

    def _against_marks(
        self, centre: Array, extent: Array, shifts: Array, half: Array, tips: Array, leaders: Array
    ) -> tuple[Array, Array]:
        """How many other marks each place covers, and what coming near them costs."""
        offsets = self.centres - centre
        is_near = (abs(offsets) < extent + self.radii[:, None]).all(axis=1) & offsets.any(axis=1)
        offsets = offsets[is_near]
        radii = self.radii[is_near]
        outside = np.maximum(abs(offsets - shifts[:, None]) - half, 0)
        gaps = np.linalg.norm(outside, axis=2) - radii
        covered = (gaps < -np.minimum(GRAZE, radii / 2)).sum(axis=1)
        is_ambiguous = (gaps < np.where(leaders > 0, NEAR_IF_LED, NEAR)[:, None]).any(axis=1)
        shares = np.clip(tips @ offsets.T / (tips**2).sum(axis=1, keepdims=True), 0, 1)
        misses = np.linalg.norm(offsets - shares[..., None] * tips[:, None], axis=2)
        pierced = ((misses < radii) & (shares > 0)).sum(axis=1) * (leaders > 0)
        return covered, AMBIGUITY_COST * is_ambiguous + PIERCING_COST * pierced

    def _clashes(
        self, centre: Array, extent: Array, shifts: Array, half: Array, tips: Array, radius: float
    ) -> Array:
        """How many labels each place or its leader line runs into. The frame counts as two."""
        offsets = self.middles - centre
        is_near = (abs(offsets) < extent + self.halves).all(axis=1)
        offsets = offsets[is_near]
        halves = self.halves[is_near]
        clashes = (abs(offsets - shifts[:, None]) < half + halves).all(axis=2).sum(axis=1)
        lengths = np.linalg.norm(tips, axis=1, keepdims=True)
        has_leader = lengths[:, 0] > radius + 2 * GAP
        if has_leader.any():
            rims = tips * (radius + GAP) / lengths
            samples = np.linspace(rims[has_leader], tips[has_leader], LEADER_SAMPLES)
            is_hit: Any = (abs(offsets - samples[:, :, None]) < halves + GRAZE).all(axis=3)
            clashes[has_leader] += is_hit.any(axis=(0, 2))
        middles = centre + shifts
        return clashes + 2 * ((middles < half) | (middles > self.size - half)).any(axis=1)

    def _ink_costs(self, middles: Array, half: Array) -> Array:
        left, bottom = self._cells(middles - half).T
        right, top = self._cells(middles + half).T
        ink = self.ink
        under = ink[right, top] - ink[left, top] - ink[right, bottom] + ink[left, bottom]
        return np.minimum(INK_COST * under / half.max(), MOST_INK_COST)

    def _cells(self, places: Array) -> Array:
        return np.clip((places / CELL).round(), 0, np.array(self.ink.shape) - 1).astype(int)


def _candidates(reach: float, *, only_below: bool) -> tuple[Array, Array, Array]:
    """The places to try: their directions, the lengths of their leader lines, and their costs."""
    sides = SIDES[3:4] if only_below else SIDES
    directions = DIRECTIONS[np.sin(DIRECTIONS) < -0.5] if only_below else DIRECTIONS
    lengths = np.array([length for length in LEADERS if length <= reach])
    far = np.repeat(lengths, len(directions))
    angles = np.concatenate((sides, np.tile(directions, len(lengths))))
    units = np.column_stack((np.cos(angles), np.sin(angles)))
    costs = np.concatenate((SIDE_COST * np.arange(len(sides)), LEADER_COST + far))
    return units, np.concatenate((np.zeros(len(sides)), far)), costs
