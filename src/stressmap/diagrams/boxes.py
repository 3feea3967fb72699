"""The boxes that Graphviz draws for the nodes and clusters of a DOT file, in points."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..problem import Problem
from ..solving.energy_function import usual_length

# Between two boxes. An arrowhead is 10 points long.
GAP = 16
ROOT = -1


class ClusterBox(NamedTuple):
    """What a cluster draws around its contents."""

    margin: float
    title: Array
    """The width and height of the room for it, which are 0 if there is none."""
    is_title_below: bool
    title_side: int
    """-1 for the left, 0 for the middle and 1 for the right."""

    @property
    def padding(self) -> tuple[Array, Array]:
        """The room at its left and bottom, and that at its right and top."""
        plain = np.full(2, self.margin)
        titled = plain + np.array([0, self.title[1]])
        return (titled, plain) if self.is_title_below else (plain, titled)


@dataclass(frozen=True, eq=False)
class Diagram:
    """Its boxes are numbered with the n nodes first, and each cluster before those inside it."""

    sizes: Array
    """(n, 2): the nodes' widths and heights."""
    clusters: list[ClusterBox]
    parents: Array
    """For each box, the number of the one directly around it, or ROOT."""
    edge_label: float
    """The length that the usual edge needs for its label."""

    @property
    def n(self) -> int:
        return len(self.sizes)

    def contents(self) -> Iterator[tuple[int, Array]]:
        """Each cluster that has nodes, and the boxes directly in it. Inner ones come first."""
        is_drawn = np.arange(len(self.parents)) < self.n
        for box in reversed(range(self.n, len(self.parents))):
            inside = np.flatnonzero(is_drawn & (self.parents == box))
            if len(inside):
                is_drawn[box] = True
                yield box, inside
        yield ROOT, np.flatnonzero(is_drawn & (self.parents == ROOT))

    def corners(self, centres: Array) -> tuple[Array, Array]:
        """Each box's lowest and highest (x, y), for nodes at these. An empty cluster has NaN."""
        low, high = np.full((2, len(self.parents), 2), np.nan)
        low[: self.n] = centres - self.sizes / 2
        high[: self.n] = centres + self.sizes / 2
        for box, inside in self.contents():
            if box != ROOT:
                cluster = self.clusters[box - self.n]
                below, above = cluster.padding
                low[box] = low[inside].min(axis=0) - below
                high[box] = high[inside].max(axis=0) + above
                lacking = max(cluster.title[0] - (high[box, 0] - low[box, 0]), 0)
                low[box, 0] -= lacking / 2
                high[box, 0] += lacking / 2
        return low, high

    def scale_for_problem(self, problem: Problem) -> float:
        """The points to a unit of the problem's distances."""
        membership = problem.objective.membership
        nodes = np.flatnonzero(membership == np.bincount(membership).argmax())
        rows = np.zeros((1, 1))
        if len(nodes) > 1:
            rows = problem.objective.source.subset(nodes).rows(_sample(len(nodes))).distances
        return self._scale(usual_length(problem) or 1, rows, nodes)

    def scale_for_map(self, problem: Problem, coords: Array) -> float:
        """The points to a unit of these coordinates, which may be another tool's."""
        edges = np.zeros((0, 2), np.intp) if problem.edges is None else problem.edges
        lengths = np.linalg.norm(coords[edges[:, 0]] - coords[edges[:, 1]], axis=1)
        edge = np.median(lengths[lengths > 0]) if lengths.any() else usual_length(problem) or 1
        rows = np.linalg.norm(coords[_sample(self.n), None] - coords, axis=2)
        return self._scale(edge, rows, np.arange(self.n))

    def _scale(self, edge: float, rows: Array, nodes: Array, *, covered: float = 0.3) -> float:
        """The usual edge shows between its ends, and nodes cover at most this share of the map.

        `rows` are the distances from some of the `nodes` to all of them.
        """
        for_edges = (self.sizes.mean() + 3 * GAP + self.edge_label) / edge
        areas = (self.sizes[nodes] + GAP).prod(axis=1)[np.argsort(rows, axis=1)].cumsum(axis=1)
        radii = np.maximum(np.sort(rows, axis=1) + edge / 2, edge)
        for_room = (np.sqrt(areas / (covered * np.pi)) / radii).max(axis=1)
        return float(max(for_edges, np.median(for_room)))


def _sample(n: int) -> Array:
    return np.unique(np.linspace(0, n - 1, 16).astype(np.intp))
