"""`stressmap.Groups`.

Two convex hulls are a margin apart if some plane has each at half that margin on its own side. So
each two classes get two guides, and the plane is the one midway between those.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from ...aliases import PerNode
from ...arrays import Array
from ...errors import TooLargeError
from ...nodes.classes import classify
from ...nodes.clusters import outer_clusters
from ...nodes.values import node_values
from ...pickling import Stored
from ...problem import Problem
from ...solving.energy_function import usual_length
from ..family import side
from ..protocol import Conditions, Constraint
from .arguments import finite_number

# The default margin, in median edges or nearest distances.
USUAL_MARGIN = 0.2
# The most classes. Each two have a plane, and a picture can outline no more.
MOST_CLASSES = 500
# There is a condition for each node and class. At this limit they take about 1 GB.
MOST_CONDITIONS = 2_000_000
# A start shrinks each class to a random share of its size, of at least this much.
LEAST_SHRUNK = 0.1
# Classes count as mixed if their centres explain less than about this share of the variance.
MIXED = 0.4
# A node counts as a blur of this share of the usual length, so that a class of one has a shape.
BLUR = 0.3


@dataclass(frozen=True, eq=False)
class Groups(Constraint, Stored, stored_as="groups"):
    """Keep each class of nodes together, so that their convex hulls stay apart.

    Pictures outline the classes. A node without a class is free.

    The clusters of a DOT file are kept apart as the rectangles that Graphviz draws, in a 2-D map of
    up to 2,000 nodes. No two nodes then overlap, and no node lies in a cluster that is not its own.

    Parameters
    ----------
    by : str, sequence, mapping or list of sets
        Each node's class: an attribute's name, values in order, values by label, or the sets of
        nodes. "community" finds a graph's communities, and "cluster" takes a DOT file's clusters.
        There may be up to 500 classes, and up to 2,000,000 nodes times classes.
    margin : float, optional
        The least distance between two hulls, in the input's units. The default is a fifth of the
        median edge, or of the median distance to the nearest item.

    See Also
    --------
    plot : Its `groups` draws outlines without moving any node.

    Examples
    --------
    >>> import math
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> halves = sm.Groups(["left"] * 5 + ["right"] * 5, margin=2)
    >>> result = sm.layout(nx.path_graph(10), constraints=[halves])
    >>> round(math.dist(result.coords[4], result.coords[5]), 2)
    2.0
    """

    by: PerNode
    margin: float | None = None

    def __post_init__(self) -> None:
        if self.margin is not None:
            finite_number("margin", self.margin, least=0)

    def conditions(self, problem: Problem, dim: int) -> list[Conditions]:
        names, codes = classify(node_values(problem, "by", self.by))
        _require_few(len(names), problem.n)
        length = usual_length(problem)
        margin = USUAL_MARGIN * length if self.margin is None else self.margin
        levels = [np.where(codes < len(names), codes, -1)]
        if isinstance(self.by, str):
            levels += outer_clusters(problem, self.by)
        found = [_kept_apart(codes, margin, length) for codes in levels if codes.max(initial=0) > 0]
        if not found:
            note = "there are not two classes to keep apart, so the groups change nothing"
            return [Conditions(np.zeros((0, 3), np.intp), side, note=note)]
        return found


def _require_few(classes: int, n: int) -> None:
    most = min(MOST_CLASSES, MOST_CONDITIONS // max(n, 1))
    if classes > most:
        raise TooLargeError(
            f"by has {classes:,} classes, but among {n:,} nodes at most {most:,} can be kept apart"
        )


def _kept_apart(codes: Array, margin: float, length: float) -> Conditions:
    """`codes` number the classes from 0, and are -1 for a free node."""
    members = [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]
    pairs = np.array(list(combinations(range(len(members)), 2)))
    # The guides of pair p are numbered 2p and 2p + 1, as the classes are in `owners`.
    owners = pairs.ravel()
    rows = np.concatenate([members[owner] for owner in owners])
    guides = np.repeat(np.arange(len(owners)), np.bincount(codes[codes >= 0])[owners])
    nodes = np.column_stack((rows, len(codes) + guides, len(codes) + (guides ^ 1)))
    return Conditions(
        nodes,
        side,
        least=margin / 2,
        guides=partial(_guides, codes, pairs, length),
        start=partial(_parted, codes, margin),
    )


def _class_means(codes: Array, values: Array) -> Array:
    """Of each row of (rows, n) values."""
    sums = [np.bincount(codes + 1, weights=row)[1:] for row in values]
    return np.array(sums) / np.bincount(codes + 1)[1:]


def _guides(codes: Array, pairs: Array, length: float, points: Array) -> Array:
    """Each plane starts as Fisher's linear discriminant of its two classes."""
    dim = len(points)
    centres = _class_means(codes, points)
    offsets = points - centres[:, codes]
    products = (offsets[:, None] * offsets).reshape(dim**2, -1)
    covariances = _class_means(codes, products).T.reshape(-1, dim, dim)
    covariances += (BLUR * length) ** 2 * np.eye(dim)
    first, second = pairs.T
    ways = (centres[:, second] - centres[:, first]).T
    ways[~ways.any(axis=1), 0] = BLUR * length
    pooled = covariances[first] + covariances[second]
    normals = np.linalg.solve(pooled, ways[:, :, None])[:, :, 0]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    depths = np.sqrt(np.einsum("pa,pcab,pb->cp", normals, covariances[pairs], normals))
    middles = centres[:, first] + ways.T * depths[0] / depths.sum(axis=0)
    # As far from the plane as the nodes lie along it, so that turning it is as easy as shifting.
    reaches = normals.T * np.sqrt(np.trace(pooled, axis1=1, axis2=2) / 2)
    return np.stack((middles - reaches, middles + reaches), axis=2).reshape(dim, -1)


def _parted(codes: Array, margin: float, points: Array, rng: np.random.Generator) -> Array:
    """Classes that are well mixed do best as strips, and others as patches."""
    centres = _class_means(codes, points)
    total = points[:, codes >= 0].var(axis=1).sum()
    between = centres[:, codes[codes >= 0]].var(axis=1).sum()
    if between < MIXED * total * rng.uniform(0.5, 1.5):
        parted = _in_strips(codes, centres, margin, points, rng)
    else:
        parted = _shrunk(codes, centres, points, rng)
    return np.where(codes >= 0, parted, points)


def _shrunk(codes: Array, centres: Array, points: Array, rng: np.random.Generator) -> Array:
    """Each class drawn toward its centre, which is moved at random."""
    share = rng.uniform(LEAST_SHRUNK, 1)
    offsets = points - centres[:, codes]
    spreads = np.sqrt(_class_means(codes, offsets**2).mean(axis=0))
    moved = centres + (1 - share) * spreads * rng.standard_normal(centres.shape)
    return moved[:, codes] + share * offsets


def _in_strips(
    codes: Array, centres: Array, margin: float, points: Array, rng: np.random.Generator
) -> Array:
    """Side by side across the map's shortest axis, so that the distances along it are kept."""
    offsets = points - points.mean(axis=1, keepdims=True)
    across = np.linalg.eigh(offsets @ offsets.T)[1][:, 0]
    heights = across @ offsets
    count = centres.shape[1]
    ranks = np.argsort(np.argsort(across @ centres)) - (count - 1) / 2
    pitch = margin + heights.std() / count
    return points + across[:, None] * (pitch * ranks[codes] + heights / count**2 - heights)
