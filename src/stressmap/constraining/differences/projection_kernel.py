"""The nearest values that meet conditions of the form head - tail >= length.

This is Goldfarb and Idnani's dual method (1983). Arcs that push have exactly their length, and form
a forest whose trees move as rigid blocks. A broken arc pushes ever harder until it is met, and each
arc whose force falls to 0 on the way leaves the forest. No library starts from a given forest.

Arc a has the ends 2a, its tail, and 2a + 1, its head. Each node has a linked list of its ends in
the forest.
"""

import numpy as np

from ...arrays import Array
from ...kernels.jit import exact_kernel, helper

NONE = -1
# An arc counts as broken if it is short by this share of the largest value, which rounding is not.
BROKEN = 1e-13
# Around a long cycle, rounding can add up to this share.
CONTRADICTED = 1e-10


@exact_kernel
def project(
    targets: Array,  # (n,)
    weights: Array,  # (n,), positive: of the squared moves
    nodes: Array,  # (2 * arcs,): the node at each end
    lengths: Array,
    forces: Array,  # (arcs,): the positive ones must be a forest; replaced by the multipliers
    values: Array,  # (n,): the result
    is_in_conflict: Array,  # (n,), all False: set on a cycle of arcs that nothing can meet
) -> None:
    n = len(targets)
    first = np.full(n, NONE)  # each node's first end
    following = np.full(len(nodes), NONE)  # each end's next
    order = np.full(n, NONE)  # the nodes of a block or two, each after its parent
    entries = np.full(n, NONE)  # each one's own end of the arc from its parent
    seen = np.full(n, NONE)  # the last search that reached it
    sums = np.zeros(n)  # over its subtree
    is_linked = np.zeros(len(lengths))
    for arc in range(len(lengths)):
        if forces[arc] > 0:
            _link(arc, nodes, first, following, is_linked)

    # Put each block at its best place. If some of its arcs then pull, cut those and begin again.
    search = 0
    size = 0.0
    for root in range(n):
        while seen[root] == NONE:
            stop = _block(root, 0, search, nodes, first, following, order, entries, seen)
            values[root] = 0.0
            moment = weights[root] * targets[root]
            mass = weights[root]
            for slot in range(1, stop):
                node = order[slot]
                end = entries[node]
                values[node] = values[nodes[end ^ 1]] + _sign(end) * lengths[end >> 1]
                moment += weights[node] * (targets[node] - values[node])
                mass += weights[node]
            for slot in range(stop):
                node = order[slot]
                values[node] += moment / mass
                sums[node] = weights[node] * (values[node] - targets[node])
                size = max(size, abs(values[node]))
            is_cut = False
            for slot in range(stop - 1, 0, -1):
                end = entries[order[slot]]
                forces[end >> 1] = _sign(end) * sums[order[slot]]
                if forces[end >> 1] < 0:
                    _cut(end >> 1, nodes, first, following, is_linked, forces)
                    is_cut = True
                else:
                    sums[nodes[end ^ 1]] += sums[order[slot]]
            for slot in range(stop if is_cut else 0):
                seen[order[slot]] = NONE

    # Meet the broken arcs, the worst first.
    while True:
        worst = 0.0
        for arc in range(len(lengths)):
            if is_linked[arc] == 0:
                worst = max(worst, _shortfall(arc, nodes, lengths, values))
        size = max(size, worst)
        if not worst > BROKEN * size:
            return
        for arc in range(len(lengths)):
            if is_linked[arc] != 0 or _shortfall(arc, nodes, lengths, values) < worst / 2:
                continue
            tail = nodes[2 * arc]
            head = nodes[2 * arc + 1]
            while is_linked[arc] == 0:
                # `sums` becomes the force on each subtree that a unit of the arc's force calls for.
                search += 1
                middle = _block(tail, 0, search, nodes, first, following, order, entries, seen)
                stop = middle
                if seen[head] != search:
                    stop = _block(
                        head, middle, search, nodes, first, following, order, entries, seen
                    )
                tail_mass = head_mass = 0.0
                for slot in range(stop):
                    tail_mass += weights[order[slot]] * (slot < middle)
                    head_mass += weights[order[slot]] * (slot >= middle)
                are_apart = stop > middle
                lowering = -1 / tail_mass if are_apart else 0.0
                raising = 1 / head_mass if are_apart else 0.0
                for slot in range(stop):
                    node = order[slot]
                    sums[node] = weights[node] * (raising if slot >= middle else lowering)
                sums[head] -= 1

                shortfall = _shortfall(arc, nodes, lengths, values)
                step = shortfall / (raising - lowering) if are_apart else np.inf
                leaving = NONE
                for slot in range(stop - 1, 0, -1):
                    end = entries[order[slot]]
                    if end != NONE:
                        sums[nodes[end ^ 1]] += sums[order[slot]]
                        rate = _sign(end) * sums[order[slot]]
                        if rate < 0 and forces[end >> 1] < -rate * step:
                            step = max(-forces[end >> 1] / rate, 0.0)
                            leaving = end >> 1
                if not are_apart and leaving == NONE:
                    if shortfall > CONTRADICTED * size:
                        for slot in range(stop):
                            is_in_conflict[order[slot]] = sums[order[slot]] != 0
                        return
                    is_linked[arc] = -1  # as good as met
                    forces[arc] = 0
                    break

                forces[arc] += step
                for slot in range(stop):
                    node = order[slot]
                    values[node] += step * (raising if slot >= middle else lowering)
                    if entries[node] != NONE:
                        forces[entries[node] >> 1] += step * _sign(entries[node]) * sums[node]
                if leaving == NONE:
                    _link(arc, nodes, first, following, is_linked)
                else:
                    _cut(leaving, nodes, first, following, is_linked, forces)


@helper
def _sign(end: int) -> int:
    """An arc pushes its head up, and its tail down."""
    return 2 * (end & 1) - 1


@helper
def _shortfall(arc: int, nodes: Array, lengths: Array, values: Array) -> float:
    return values[nodes[2 * arc]] + lengths[arc] - values[nodes[2 * arc + 1]]


@helper
def _link(arc: int, nodes: Array, first: Array, following: Array, is_linked: Array) -> None:
    is_linked[arc] = 1
    for end in range(2 * arc, 2 * arc + 2):
        following[end] = first[nodes[end]]
        first[nodes[end]] = end


@helper
def _cut(
    arc: int, nodes: Array, first: Array, following: Array, is_linked: Array, forces: Array
) -> None:
    is_linked[arc] = 0
    forces[arc] = 0
    for end in range(2 * arc, 2 * arc + 2):
        before = first[nodes[end]]
        if before == end:
            first[nodes[end]] = following[end]
        else:
            while following[before] != end:
                before = following[before]
            following[before] = following[end]


@helper
def _block(
    root: int,
    start: int,
    search: int,
    nodes: Array,
    first: Array,
    following: Array,
    order: Array,
    entries: Array,
    seen: Array,
) -> int:
    """List the root's block in `order` from `start`, breadth first. Returns where it stops."""
    order[start] = root
    entries[root] = NONE
    seen[root] = search
    slot = start
    stop = start + 1
    while slot < stop:
        end = first[order[slot]]
        while end != NONE:
            other = nodes[end ^ 1]
            if seen[other] != search:
                seen[other] = search
                entries[other] = end ^ 1
                order[stop] = other
                stop += 1
            end = following[end]
        slot += 1
    return stop
