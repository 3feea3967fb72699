"""Where components go: oriented and packed, or in the frame of a start or of pins."""

import math

import numpy as np

from ...arrays import Array, first_members
from ...methods.core.task import Anchors
from ..tasks import stacks
from .orientation import TIED, order_axes, orient

# How a component is anchored. These are bits, so it may have both a start and pins.
FREE = 0
STARTED = 1  # some node has a start
PINNED = 2  # some node has a pin
# A component is checked for overlap with this many of the largest, and with its nearest
# neighbour. More would miss fewer overlaps, and each costs a pass over all components.
LANDMARKS = 64
# The resolution of the outline that sliding components are put onto. Finer packs them closer.
SKYLINE_BINS = 1024
# The room around a component, as a share of its width. More sets it off better and wastes space.
MARGIN = 0.05
# The least such room, in lengths of an edge. It is over 1, so that no gap looks like an edge.
LEAST_GAP = 1.5
# A shelf may be longer than the map's side by this share, which is room for rounding.
SLACK = 1e-6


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


def pack(coords: Array, membership: Array, gap: float) -> Array:
    """Shift centred, oriented components apart, in the plane of the first two axes.

    Shelves of components are laid around the largest. The centres of a shelf's components lie on
    one line, and its centre of mass lies level with that of all before it. So the packed map is on
    its principal axes already, and need not be tilted afterwards.
    """
    plane = coords[:, :2] / gap
    counts = np.bincount(membership)
    low, high = np.zeros((2, len(counts), plane.shape[1]))
    np.minimum.at(low, membership, plane)
    np.maximum.at(high, membership, plane)
    # Rounded, so that rounding noise in the layouts cannot change the arrangement.
    widths = (high - low).max(axis=1).astype(np.float32)
    margins = np.maximum(LEAST_GAP, MARGIN * widths)[:, None] / 2
    low = low - margins
    high = high + margins
    order = np.lexsort((-counts, -widths))
    centres = np.empty_like(low)
    if plane.shape[1] == 1:
        line = _middle_outward(order.tolist())
        centres[line, 0] = np.cumsum(high[line, 0] - low[line, 0]) - high[line, 0]
    elif not widths.any() and counts.min() == counts.max():
        centres = _grid(len(counts))
    else:
        centres[order] = _shelves(low[order], high[order], counts[order])
    packed = coords.copy()
    packed[:, :2] += gap * centres[membership]
    return packed


def _middle_outward(items: list[int]) -> list[int]:
    """The first item in the middle, and the others to its left and right in turn."""
    return items[1::2][::-1] + items[::2]


def _grid(count: int) -> Array:
    """Rows of a near-square grid, the last one filled symmetrically."""
    columns = math.isqrt(count - 1) + 1
    if columns % 2 == 0 and count % 2:
        columns += 1
    rows, spots = np.divmod(np.arange(count), columns)
    in_last_row = count % columns
    if in_last_row:
        empty = columns - in_last_row
        spots[-in_last_row:] += empty // 2
        if empty % 2:  # an even number in an odd row leaves the middle empty
            spots[-in_last_row // 2 :] += 1
    return np.column_stack((spots, -rows)).astype(np.float64)


def _shelves(low: Array, high: Array, counts: Array, *, aspect_ratio: float = 1.25) -> Array:
    """The centres of boxes that come largest first, and hold `counts` nodes."""
    centres = np.zeros_like(low)
    sizes = (high - low).tolist()
    # The bounding box of what is placed so far, and its centre of mass as moment / mass.
    map_low = low[0]
    map_high = high[0]
    moment = np.zeros(2)
    mass = counts[0]
    use_high_side = [True, True]  # for each axis; the sides take turns
    placed = 1
    while placed < len(low):
        spans = map_high - map_low
        across = 1 if spans[0] > aspect_ratio * spans[1] else 0  # the axis that this shelf adds to
        along = 1 - across

        stop = placed + 1
        length = sizes[placed][along]
        while stop < len(low) and length + sizes[stop][along] <= spans[along] * (1 + SLACK):
            length += sizes[stop][along]
            stop += 1
        shelf = np.array(_middle_outward(list(range(placed, stop))))

        spots = np.cumsum(high[shelf, along] - low[shelf, along]) - high[shelf, along]
        spots += moment[along] / mass - np.average(spots, weights=counts[shelf])
        centres[shelf, along] = spots
        if use_high_side[across]:
            centres[shelf, across] = map_high[across] - low[shelf, across].min()
        else:
            centres[shelf, across] = map_low[across] - high[shelf, across].max()
        use_high_side[across] = not use_high_side[across]

        map_low = np.minimum(map_low, (centres[shelf] + low[shelf]).min(axis=0))
        map_high = np.maximum(map_high, (centres[shelf] + high[shelf]).max(axis=0))
        moment = moment + counts[shelf] @ centres[shelf]
        mass = mass + counts[shelf].sum()
        placed = stop
    return centres
