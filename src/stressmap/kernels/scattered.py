"""Searches that share no work: from one far-off source, or a short way from every node."""

import numpy as np
from numba import uint64

from ..arrays import Array
from .intrinsics import prefetch
from .jit import exact_kernel, kernel, lean_kernel

# How many places ahead in the queue a search prefetches. Each fetch needs the one before it to
# have arrived. Too near comes late, and too far is evicted; `benchmarks/scale.py sizes` shows both.
INDPTR_AHEAD = 16
# Likewise for a node's list of neighbours.
INDICES_AHEAD = 8
# Likewise for its first neighbour's hop count.
HOPS_AHEAD = 3
# The multiplier of Fibonacci hashing: a prime near 2**32 over the golden ratio.
HASH_MULTIPLIER = 2654435761


@lean_kernel
def hops_from(indptr: Array, indices: Array, source: int, hops: Array, queue: Array) -> None:
    """Breadth-first search into the zeroed `hops`. `queue` has n + 1 slots, and keeps the order."""
    queue[0] = source
    hops[source] = 1  # 0 means unseen until the end
    head = uint64(0)
    tail = uint64(1)
    level = 0
    at_indptr = np.int64(indptr.ctypes.data)
    at_indices = np.int64(indices.ctypes.data)
    at_hops = np.int64(hops.ctypes.data)
    while head < tail:
        level = level + 1
        stop = tail
        for slot in range(head, stop):
            # A large graph's frontier lies all over memory: fetch for the nodes further on in it.
            if slot + uint64(INDPTR_AHEAD) < tail:
                far = np.int64(queue[slot + uint64(INDPTR_AHEAD)])
                prefetch(at_indptr + indptr.itemsize * far)
                nearer = uint64(queue[slot + uint64(INDICES_AHEAD)])
                prefetch(at_indices + indices.itemsize * indptr[nearer])
                nearest = uint64(queue[slot + uint64(HOPS_AHEAD)])
                neighbour = indices[uint64(indptr[nearest])]
                prefetch(at_hops + hops.itemsize * np.int64(neighbour))
            node = uint64(queue[slot])
            for edge in range(uint64(indptr[node]), uint64(indptr[node + uint64(1)])):
                other = uint64(indices[edge])
                if hops[other] == 0:
                    hops[other] = level
                    queue[tail] = other
                    tail += uint64(1)
        head = stop
    hops[source] = 0


@exact_kernel
def lengths_from(indptr: Array, indices: Array, lengths: Array, source: int, out: Array) -> None:
    """Dijkstra into `out`, which starts at infinity. An improved node is queued again."""
    heap = np.empty(len(indices) + 2, np.int32)
    keys = np.empty(len(indices) + 2, np.float64)
    one = uint64(1)  # the root of the binary heap is in slot 1
    out[source] = 0.0
    heap[1] = source
    keys[1] = 0.0
    size = one
    while size:
        # Pop the nearest node, and sift the last entry down from the root.
        node = uint64(heap[1])
        reached = keys[1]
        last = heap[size]
        key = keys[size]
        slot = one
        size -= one
        while slot + slot <= size:
            child = slot + slot
            child += uint64(keys[child + one] < keys[child])
            if keys[child] >= key:
                break
            heap[slot] = heap[child]
            keys[slot] = keys[child]
            slot = child
        heap[slot] = last
        keys[slot] = key
        if reached > out[node]:
            continue
        for edge in range(uint64(indptr[node]), uint64(indptr[node + one])):
            other = uint64(indices[edge])
            key = reached + lengths[edge]
            if key < out[other]:
                size += one
                out[other] = key
                slot = size
                while slot > one and keys[slot >> one] > key:
                    parent = slot >> one
                    heap[slot] = heap[parent]
                    keys[slot] = keys[parent]
                    slot = parent
                heap[slot] = other
                keys[slot] = key


@kernel
def nearest_nodes(
    indptr: Array,
    indices: Array,
    lengths: Array | None,
    first: int,
    stop: int,
    salt: int,
    partners: Array,  # (count, n), out for the nodes from first to stop
    distances: Array,  # likewise
    multiplicities: Array,  # likewise: how many nodes each partner stands for
) -> None:
    """Dijkstra, until `count` nodes are settled. Of a hub's edges it takes a random few.

    So each of a hub's leaves meets other siblings, and they spread out instead of clumping.
    """
    count = len(partners)
    capacity = count * (count + 1) + 1
    found = np.zeros(capacity, np.int64)
    reach = np.zeros(capacity)
    stands_for = np.zeros(capacity)
    # Each node's place in `found`. It is never cleared, so it holds only if `found` agrees.
    slots = np.zeros(len(indptr), np.uint16)
    for centre in range(first, stop):
        found[0] = centre
        reach[0] = 0.0
        stands_for[0] = 1.0
        slots[centre] = 0
        size = 1
        for head in range(count + 1):
            # Swap the nearest node that is not settled to the head. By hops it is there already.
            best = head
            if lengths is not None:
                for slot in range(head + 1, size):
                    best = slot if reach[slot] < reach[best] else best
            node = found[best]
            distance = reach[best]
            multiplicity = stands_for[best]
            found[best] = found[head]
            reach[best] = reach[head]
            stands_for[best] = stands_for[head]
            slots[found[best]] = best
            found[head] = node
            reach[head] = distance
            slots[node] = head
            if head:
                partners[head - 1, centre] = node
                distances[head - 1, centre] = distance
                multiplicities[head - 1, centre] = multiplicity
            if lengths is None and size > count:
                continue
            degree = indptr[node + 1] - indptr[node]
            taken = min(degree, count)
            offset = ((centre + salt) * HASH_MULTIPLIER >> 7) % degree if degree > count else 0
            for k in range(taken):
                edge = indptr[node] + ((offset + k * degree // taken) % degree if offset else k)
                other = indices[edge]
                through = distance + (1.0 if lengths is None else lengths[edge])
                slot = slots[other]
                if slot >= size or found[slot] != other:
                    found[size] = other
                    reach[size] = through
                    stands_for[size] = degree / taken
                    slots[other] = size
                    size += 1
                elif through < reach[slot]:
                    reach[slot] = through
