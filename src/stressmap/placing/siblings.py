"""Spreading out new nodes that have the same paths to the map, such as the leaves of one node.

On its own, each would take the same spot. So they descend together from there, with the distance
between them counted too.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..distances.pairs import Pairs
from ..methods.core.listed_task import ListedTask
from ..methods.local.lbfgs import descend
from ..runtime.job import Job

# Siblings are compared with the nearest old nodes, and with a sample of the others.
NEAREST = 128
SAMPLED = 256
# In a larger group, each node meets a sample of its siblings.
MOST_SIBLINGS = 64
# They start this share of their distance apart: enough to part them, yet near their best place.
SCATTER = 0.1
# The relative gain that ends the descent sooner.
TOLERANCE = 1e-7


class Group(NamedTuple):
    """One set of siblings, at the scale of the search."""

    size: int
    spot: Array
    """(dim,): the best place for one of them."""
    distances: Array
    """To each old node."""
    weights: Array
    gap: float
    """The distance between two of them."""
    gap_weight: float


def spread(groups: list[Group], old: Array, job: Job, *, steps: int = 200) -> Array:
    """The (nodes, dim) places of these groups' nodes in turn, on a map of (dim, n) `old` nodes."""
    # One task holds all groups, each with pinned copies of its partners.
    lists = []
    starts = []
    are_new: list[Array] = []
    for group in groups:
        rng = np.random.default_rng(0)
        offset = sum(map(len, are_new))
        partners, pairs = _pairs_of(group, rng)
        lists.append(pairs._replace(first=pairs.first + offset, second=pairs.second + offset))
        noise = rng.standard_normal((len(old), group.size))
        starts += [group.spot[:, None] + SCATTER * group.gap * noise, old[:, partners]]
        are_new.append(np.arange(group.size + len(partners)) < group.size)
    start = np.hstack(starts)[None]
    is_new = np.concatenate(are_new)
    task = ListedTask.of(n=len(is_new), dim=len(old), power=0, pairs=Pairs.of(*lists), masses=None)
    task.pins = np.where(is_new, np.nan, start)
    coords, _ = descend(task, start, steps, job, tolerance=TOLERANCE)
    return coords[0].T[is_new]


def _pairs_of(group: Group, rng: np.random.Generator) -> tuple[Array, Pairs]:
    """The old nodes that take part, and the pairs. The group's own nodes are numbered first."""
    known = np.flatnonzero(group.weights)
    near, far = np.split(known[np.argsort(group.distances[known], kind="stable")], [NEAREST])
    stride = max(math.ceil(len(far) / SAMPLED), 1)
    partners = np.concatenate((near, far[::stride]))
    weights = group.weights[partners] * np.where(np.arange(len(partners)) < NEAREST, 1, stride)
    own, other = np.indices((group.size, len(partners))).reshape(2, -1)
    outward = Pairs(own, group.size + other, group.distances[partners][other], weights[other])

    # Each pair comes from both its ends, at half its weight.
    shifts = 1 + rng.choice(group.size - 1, min(group.size - 1, MOST_SIBLINGS), replace=False)
    own, shift = np.indices((group.size, len(shifts))).reshape(2, -1)
    weight = group.gap_weight * (group.size - 1) / len(shifts) / 2
    other = (own + shifts[shift]) % group.size
    within = Pairs(own, other, np.full(len(own), group.gap), np.full(len(own), weight))
    return partners, Pairs.of(outward, within)
