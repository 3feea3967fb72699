"""Algorithm 1 on a cubic lattice: try prefixes, and put each later node on its cheapest point.

Lengths are in lattice steps, and every point has three coordinates, of which the unused are 0.
With weights s_j that sum to 1, the cost of a point p against placed nodes q_j is

    sum of s_j (|p - q_j| - d_j)^2  =  |p - c|^2 - 2 * sum of s_j d_j |p - q_j|  +  a constant,

where c is the sum of s_j q_j. The distances come from a table, a tile of points at a time.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from ...arrays import Array
from ...kernels.jit import helper, kernel
from ...kernels.lanes import (
    WIDTH,
    below,
    least,
    lesser,
    load,
    lowest_bit,
    splat,
    store,
)

# A tile is this many rows of one SIMD vector each. `_best_point` writes out a sum for each row.
TILE_ROWS = 4
TILE = TILE_ROWS * WIDTH
# The cost of a point that is not in the net: above any true cost, yet finite in float32.
OUTSIDE = 1e30
# Costs within this fraction of their scale are equal. The point nearer the origin then wins, and
# after that the lexicographically first.
TIE = 1e-11
# The machine epsilon of float32.
ROUNDING = 2.0**-23
# Half a lattice step, and a little for rounding.
HALF_STEP = 0.501
# A tile's fixed cost, counted in passes of a placed node over it.
OVERHEAD_PASSES = 16
# The entry of `SearchState.cursor` that holds the number of the current prefix.
PREFIX = 0
# The entry that holds the next node to place.
NODE = 1
# The entry that holds the number of the best prefix so far.
BEST_PREFIX = 2


class Grid(NamedTuple):
    """The net, as flat tables over a box of lattice points."""

    norms: Array
    """float32: each offset's length."""
    penalties: Array
    """float32: 0 for a point of the net, and OUTSIDE for others."""
    origin: int
    """The index of the point (0, 0, 0)."""
    row: int
    """The stride of y. That of x is 1."""
    plane: int
    """The stride of z."""
    extents: Array
    """(3,): the net's largest coordinate on each axis."""
    limit: int
    """The net's largest squared norm."""


class Pairs(NamedTuple):
    """Node i's pairs with earlier nodes start at i * (i - 1) / 2."""

    targets: Array
    """Distances, in lattice steps."""
    weights: Array
    """Weights, divided by their sum for node i."""
    totals: Array
    """(n,): that sum."""


class Prefixes(NamedTuple):
    """A prefix's number has one digit for each node, which picks one of that node's points."""

    points: Array
    """(choices, 3), node by node."""
    starts: Array
    """(t0 + 1,): where each node's points begin."""
    strides: Array
    """(t0,): the value of each digit."""
    widest: float
    """A prefix is skipped if the squared distance of two of its nodes is above this."""


class SearchState(NamedTuple):
    """How far one search has come, so that it can be resumed."""

    cursor: Array
    """(3,): see PREFIX, NODE and BEST_PREFIX."""
    coords: Array
    """(3, n): the nodes placed so far."""
    offsets: Array
    """(n,): the coords as offsets into the grid's tables."""
    energies: Array
    """(n + 1,): the energy among the first so many nodes."""
    best: Array
    """(3, n): the best layout so far."""
    lowest: Array
    """(1,) float32: the energy of `best`."""
    pulls: Array
    """(n,) float32 scratch: -2 s_j d_j for each placed node."""
    costs: Array
    """float32 scratch for a whole net."""


@helper
def _cost(pairs: Pairs, coords: Array, node: int, x: float, y: float, z: float) -> float:
    """The cost of one point for this node, in float64."""
    first = uint64(node * (node - 1) // 2)
    total = 0.0
    for j in range(uint64(node)):
        dx = x - coords[0, j]
        dy = y - coords[1, j]
        dz = z - coords[2, j]
        error = np.sqrt(dx * dx + dy * dy + dz * dz) - pairs.targets[first + j]
        total += pairs.weights[first + j] * error * error
    return total


@helper
def _span(centre: float, half_width: float, extent: int) -> tuple[int, int]:
    """The first and last whole numbers near a centre, within the net's extent."""
    low = max(centre - half_width, -extent)
    high = min(centre + half_width, extent)
    return int(np.ceil(low)), int(np.floor(high))


@helper
def _best_point(
    grid: Grid, pairs: Pairs, state: SearchState, node: int
) -> tuple[int, int, int, float, int]:
    """Algorithm 1's greedy step: the node's best point, its cost, and the tiles scanned."""
    coords = state.coords
    offsets = state.offsets
    pulls = state.pulls
    costs = state.costs
    norms = grid.norms
    row = grid.row

    # The weighted means of the placed nodes' points, and of their distances to this node.
    first = uint64(node * (node - 1) // 2)
    cx = cy = cz = mean_distance = 0.0
    for j in range(uint64(node)):
        weight = pairs.weights[first + j]
        cx += weight * coords[0, j]
        cy += weight * coords[1, j]
        cz += weight * coords[2, j]
        pull = weight * pairs.targets[first + j]
        pulls[j] = -2 * pull
        mean_distance += pull

    # More than `mean_distance` + 1/2 from the centre on any axis, a step toward it lowers the cost.
    # That step might leave the net unless it is also toward the origin, so near the rim the box
    # widens to hold the origin.
    x0, x1 = _span(cx, mean_distance + HALF_STEP, grid.extents[0])
    y0, y1 = _span(cy, mean_distance + HALF_STEP, grid.extents[1])
    z0, z1 = _span(cz, mean_distance + HALF_STEP, grid.extents[2])
    if max(-x0, x1) ** 2 + max(-y0, y1) ** 2 + max(-z0, z1) ** 2 > grid.limit:
        x0 = min(x0, 0)
        y0 = min(y0, 0)
        z0 = min(z0, 0)
        x1 = max(x1, 0)
        y1 = max(y1, 0)
        z1 = max(z1, 0)

    # Cost the whole box in float32, up to a constant. a, b, c and d are the rows of a tile.
    lowest = splat(np.float32, OUTSIDE)
    filled = 0
    for z in range(z0, z1 + 1):
        for y in range(y0, y1 + 1, TILE_ROWS):
            for x in range(x0, x1 + 1, WIDTH):
                corner = grid.origin + z * grid.plane + y * row + x
                dx = load(norms, grid.origin) + (x - cx)  # the norms 0, 1, 2, ...
                base = (z - cz) ** 2 + dx * dx
                dy = y - cy
                a = base + dy**2 + load(grid.penalties, corner)
                b = base + (dy + 1) ** 2 + load(grid.penalties, corner + row)
                c = base + (dy + 2) ** 2 + load(grid.penalties, corner + 2 * row)
                d = base + (dy + 3) ** 2 + load(grid.penalties, corner + 3 * row)
                for j in range(uint64(node)):
                    offset = corner - offsets[j]
                    factor = splat(np.float32, pulls[j])
                    a += factor * load(norms, offset)
                    b += factor * load(norms, offset + row)
                    c += factor * load(norms, offset + 2 * row)
                    d += factor * load(norms, offset + 3 * row)
                store(costs, filled, a)
                store(costs, filled + WIDTH, b)
                store(costs, filled + 2 * WIDTH, c)
                store(costs, filled + 3 * WIDTH, d)
                lowest = lesser(lesser(lesser(a, b), lesser(c, d)), lowest)
                filled += TILE

    # float32 only screens. Every point within its worst rounding error is costed exactly.
    screened = least(lowest)
    scale = abs(screened) + 3 * (mean_distance + 1) ** 2
    scale = scale + (x1 - x0) ** 2 + (y1 - y0) ** 2 + (z1 - z0) ** 2
    roundings = node + 8  # one for each placed node, and the rest for the terms before them
    threshold = splat(np.float32, screened + roundings * ROUNDING * scale)
    best = (0, 0, 0)
    best_rank = (0, 0, 0, 0)
    best_cost = OUTSIDE
    slot = 0
    for z in range(z0, z1 + 1):
        for y in range(y0, y1 + 1, TILE_ROWS):
            for x in range(x0, x1 + 1, WIDTH):
                close = 0  # a bit for each point of the tile that passed the screen
                for k in range(TILE_ROWS):
                    close |= below(load(costs, slot + k * WIDTH), threshold) << (k * WIDTH)
                slot += TILE
                while close:
                    bit = lowest_bit(close)
                    close &= close - 1
                    px = x + bit % WIDTH
                    py = y + bit // WIDTH
                    cost = _cost(pairs, coords, node, px, py, z)
                    rank = (px**2 + py**2 + z**2, px, py, z)
                    is_tied = abs(cost - best_cost) <= TIE * scale
                    is_better = rank < best_rank if is_tied else cost < best_cost
                    if is_better:
                        best = (px, py, z)
                        best_rank = rank
                        best_cost = cost
    return best[0], best[1], best[2], best_cost, filled // TILE


@kernel
def search(
    grid: Grid,
    pairs: Pairs,
    prefixes: Prefixes,
    state: SearchState,
    stop: int,  # the first prefix that is left to another search
    bound: Array,  # (1,) float32: an energy that some search has reached; shared between threads
    budget: int,  # return after about this many passes of a placed node over a tile
) -> None:
    """Algorithm 1's loops, depth first, so that prefixes which begin alike share their work."""
    coords = state.coords
    strides = prefixes.strides
    t0 = len(strides)
    n = len(state.offsets)
    prefix = state.cursor[PREFIX]
    node = state.cursor[NODE]
    while prefix < stop and budget > 0:
        can_win = True
        tiles = 1
        if node < t0:
            choices = prefixes.starts[node + 1] - prefixes.starts[node]
            choice = prefixes.starts[node] + prefix // strides[node] % choices
            x = prefixes.points[choice, 0]
            y = prefixes.points[choice, 1]
            z = prefixes.points[choice, 2]
            cost = _cost(pairs, coords, node, x, y, z)
            for j in range(node):
                square = (x - coords[0, j]) ** 2 + (y - coords[1, j]) ** 2 + (z - coords[2, j]) ** 2
                can_win &= square <= prefixes.widest
        else:
            x, y, z, cost, tiles = _best_point(grid, pairs, state, node)
        budget -= (node + OVERHEAD_PASSES) * tiles
        coords[0, node] = x
        coords[1, node] = y
        coords[2, node] = z
        state.offsets[node] = z * grid.plane + y * grid.row + x
        state.energies[node + 1] = state.energies[node] + pairs.totals[node] * cost

        # Energies only grow, so this drops no winner. float32 makes mirror images tie.
        energy = np.float32(state.energies[node + 1])
        can_win &= energy <= bound[0]
        if can_win and node + 1 < n:
            node += 1
            continue
        if can_win and energy < state.lowest[0]:
            state.lowest[0] = energy
            state.cursor[BEST_PREFIX] = prefix
            bound[0] = energy
            for axis in range(3):
                for j in range(n):
                    state.best[axis, j] = coords[axis, j]

        # On to the next prefix that differs in some node placed so far. With t0 = 0 there is none.
        node = min(node, t0 - 1)
        prefix = stop if node < 0 else (prefix // strides[node] + 1) * strides[node]
        while node > 0 and prefix % strides[node - 1] == 0:
            node -= 1
    state.cursor[PREFIX] = prefix
    state.cursor[NODE] = node
