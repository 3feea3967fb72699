"""Where components go: oriented and packed, or in the frame of a start or of pins."""

import numpy as np

from ...arrays import Array, first_members
from ...methods.core.task import Anchors
from ..tasks import stacks
from .orientation import TIED, order_axes, orient
from .packing import LEAST_GAP, pack

# How a component is anchored. These are bits, so it may have both a start and pins.
FREE = 0
STARTED = 1  # some node has a start
PINNED = 2  # some node has a pin
# A component is checked for overlap with this many of the largest, and with its nearest
# neighbour. More would miss fewer overlaps, and each costs a pass over all components.
LANDMARKS = 64
# The resolution of the outline that sliding components are put onto. Finer packs them closer.
SKYLINE_BINS = 1024


def anchor_kinds(anchors: Anchors | None, membership: Array) -> Array:
    """For each component, whether any node has a start, and whether any has a pin."""
    kinds = np.zeros(membership.max(initial=-1) + 1, np.intp)
    if anchors is not None:
        for flag, given in (STARTED, anchors.start), (PINNED, anchors.pins):
            is_given = ~np.isnan(given).all(axis=1)
            kinds[membership[is_given]] |= flag
    return kinds


def arrange(
    coords: Array, membership: Array, anchors: Anchors | None, gap: float, tolerance: float = TIED
) -> Array:
    """The final (n, dim) map. Changes `coords`.

    `gap` is a usual distance between neighbours, and `tolerance` is as for `orient`.
    """
    kinds = anchor_kinds(anchors, membership)
    for stack in stacks(membership):
        free = stack[kinds[membership[stack[:, 0]]] == FREE]
        if len(free):
            coords[free] = orient(coords[free], tolerance)
    has_several = len(kinds) > 1
    if anchors is None or not kinds.any():
        return order_axes(pack(coords, membership, gap)) if has_several else coords
    if has_several:
        coords = _arrange_around(coords, membership, kinds, anchors.pins, gap)
    return np.where(np.isnan(anchors.pins), coords, anchors.pins)


def _arrange_around(
    coords: Array, membership: Array, kinds: Array, pins: Array, gap: float
) -> Array:
    """Anchored components stay, unless they cover another and their pins let them move."""
    # Each component's bounding box, and the axes on which none of its nodes is pinned.
    low = coords[first_members(membership)]
    high = low.copy()
    np.minimum.at(low, membership, coords)
    np.maximum.at(high, membership, coords)
    movable = np.ones(low.shape, bool)
    np.logical_and.at(movable, membership, np.isnan(pins))

    # Of two that overlap, the one with fewer free axes stays, or else the larger.
    ranked = np.lexsort((-np.bincount(membership), movable.sum(axis=1)))
    ranked = ranked[kinds[ranked] != FREE]
    moving = kinds == FREE
    moving[ranked] = _covers_earlier(low[ranked], high[ranked]) & movable[ranked].any(axis=1)

    # A component with pins slides along its first free axis.
    shifts = np.zeros(low.shape)
    sliding = moving & (kinds >= PINNED)
    for axis in range(coords.shape[1]):
        chosen = sliding & (movable.argmax(axis=1) == axis)
        if chosen.any():
            shifts[chosen, axis] = _shifts_onto_skyline(
                low + shifts, high + shifts, settled=~moving, chosen=chosen, axis=axis, gap=gap
            )
            moving &= ~chosen
    coords = coords + shifts[membership]
    return pack_beside(coords, membership, moving, gap) if moving.any() else coords


def pack_beside(coords: Array, membership: Array, moving: Array, gap: float) -> Array:
    """Pack the `moving` components around the others, which stay as one block."""
    blocks = np.where(moving, np.cumsum(moving), 0)[membership]
    sizes = np.bincount(blocks)
    centres = np.array([np.bincount(blocks, weights=values) / sizes for values in coords.T]).T
    packed = pack(coords - centres[blocks], blocks, gap)
    staying = blocks == 0
    fixed_node = staying.argmax()
    packed += coords[fixed_node] - packed[fixed_node]
    return np.where(staying[:, None], coords, packed)


def _covers_earlier(low: Array, high: Array) -> Array:
    """Which boxes meet one that comes before them."""
    from scipy.spatial import KDTree

    boxes = np.arange(len(low))
    centres, first_box_at, centre_of = np.unique(
        low / 2 + high / 2, return_index=True, return_inverse=True, axis=0
    )
    centre_of = centre_of.ravel()  # NumPy 2.0.0 gives a column
    # A centre's nearest is itself, so the second is asked for.
    _, nearest = KDTree(centres).query(centres, k=[min(2, len(centres))])
    nearest_boxes = first_box_at[nearest[:, 0]][centre_of]
    covers = first_box_at[centre_of] < boxes
    for others in (nearest_boxes, *boxes[:LANDMARKS]):
        meet = ((low <= high[others]) & (low[others] <= high)).all(axis=1)
        covers |= meet & (others < boxes)
    return covers


def _shifts_onto_skyline(
    low: Array, high: Array, settled: Array, chosen: Array, axis: int, gap: float
) -> list[float]:
    """How far along an axis each chosen box must go to rest on those below it."""
    across = 1 if axis == 0 else 0
    margin = LEAST_GAP * gap
    left = low[:, across] - margin / 4
    right = high[:, across] + margin / 4
    bin_edges = np.linspace(left.min(), right.max(), SKYLINE_BINS)
    starts = np.searchsorted(bin_edges, left)
    stops = np.searchsorted(bin_edges, right) + 1
    skyline = np.full(SKYLINE_BINS + 1, -np.inf)
    shifts = []
    for box in (*np.flatnonzero(settled), *np.flatnonzero(chosen)):
        below = skyline[starts[box] : stops[box]]
        shift = 0.0
        if chosen[box]:
            shift = max(below.max() + margin - low[box, axis], 0.0)
            shifts.append(shift)
        np.maximum(below, high[box, axis] + shift, out=below)
    return shifts
