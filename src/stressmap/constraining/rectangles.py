"""Keeping the boxes of a diagram apart.

Two boxes are apart if one lies to the left of the other, or below it. Once that side is chosen for
each two boxes in a cluster, what remains are differences of the nodes' coordinates, which can be
met exactly. The search descends under them, and chooses the sides again as the nodes move. Dwyer,
Koren and Marriott (2006) do likewise in IPSep-CoLa.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..arrays import Array
from ..diagrams.boxes import GAP, ROOT, Diagram
from ..diagrams.measuring import diagram_of
from ..nodes.clusters import means_clusters
from ..optimising.terms import Term
from ..problem import Problem
from ..runtime.job import Job
from .descent import Runs, descend
from .differences.arcs import Arcs
from .family import Difference, Family
from .kinds.feedback_arcs import on_cycles
from .kinds.groups import Groups
from .meeting import meet, unmet_subproblems
from .protocol import Constraint
from .search import LARGEST_WITH_LONG_ROUNDS, plan_for
from .starts import nudged
from .system import System

# The most nodes. Each round visits a few tables of all pairs.
LARGEST = 2000
# Under the weak conditions of the first rounds, boxes can pass through each other.
RACING_STRENGTHS = np.geomspace(0.02, 3, 8)
FINAL_STRENGTH = 6
# The weight of a pair with a cluster's border between its nodes.
WEIGHT_BETWEEN = 0.25


def cluster_groups(constraints: Sequence[Constraint], problem: Problem, dim: int) -> list[Groups]:
    """Those of the constraints that keep a DOT file's clusters apart as rectangles."""
    return [
        own
        for own in constraints
        if dim == 2 and isinstance(own, Groups) and means_clusters(problem, own.by)
    ]


def rectangles_of(
    diagram: Diagram, constraints: Sequence[Constraint], problem: Problem, pins: Array | None
) -> "Rectangles | None":
    """None if there are too many nodes."""
    if not 0 < problem.n <= LARGEST:
        return None
    groups = cluster_groups(constraints, problem, 2)
    others = System([own for own in constraints if own not in groups], problem, 2, pins)
    margin = max(own.margin or 0 for own in groups)
    return Rectangles(diagram, diagram_of(problem).scale_for_problem(problem), margin, others)


class Rectangles:
    """The conditions of a diagram at `scale` points to a unit, on top of those of a system.

    Nodes of two clusters are also at least `margin` units apart.
    """

    def __init__(self, diagram: Diagram, scale: float, margin: float, others: System) -> None:
        self.diagram = diagram
        self.scale = scale
        self.others = others
        self.margin = margin
        self.members: dict[int, Array] = {}
        """The nodes of each cluster, and last of the whole. Inner ones come first."""
        self.boxes = np.zeros((diagram.n, diagram.n), np.intp)
        """For nodes i and j, the largest box that holds i and not j."""
        outermost = np.arange(diagram.n)
        for box, inside in diagram.contents():
            nodes = self.members[box] = np.flatnonzero(np.isin(outermost, inside))
            own = outermost[nodes, None]
            block = np.ix_(nodes, nodes)
            self.boxes[block] = np.where(own != own.T, own, self.boxes[block])
            outermost[nodes] = box

    def roomy_problem(self, distances: Array) -> Problem:
        """What to fit in place of these (n, n) distances, which are infinite without a path.

        The true distances would draw linked clusters into each other, and press them flat. So two
        nodes of different boxes get about the distance of the boxes, and count for less.
        """
        areas = (self.diagram.sizes + 2 * GAP).prod(axis=1) / self.scale**2
        distances = distances.copy()
        radii, spans = np.zeros((2, len(self.diagram.parents)))
        for box, nodes in self.members.items():
            radius = np.sqrt(areas[nodes].sum() / 2)
            span = self.others.length * np.sqrt(2 * len(nodes))
            spans[self.diagram.parents == box] = span
            block = np.ix_(nodes, nodes)
            own = distances[block]
            own[np.isinf(own)] = max(radius, own[np.isfinite(own)].max() / 2)
            if box != ROOT:
                radii[box] = radius
                own = np.minimum(own, span)
            distances[block] = own
        pairs = self.boxes * len(radii) + self.boxes.T
        totals = np.bincount(pairs.ravel(), distances.ravel())
        means = totals[pairs] / np.bincount(pairs.ravel())[pairs]
        # In a parent that is over a few edges wide, boxes need more room than their paths give.
        means += np.maximum(spans[self.boxes] - 6 * self.others.length, 0)
        between = radii[self.boxes] + radii[self.boxes.T] + (means + distances) / 4
        are_parted = np.maximum(self.boxes, self.boxes.T) >= self.diagram.n
        targets = np.where(are_parted, (between + between.T) / 2, distances)
        weights = np.where(are_parted, WEIGHT_BETWEEN, 1)
        if (edges := self.others.problem.edges) is not None:
            # The ends of an edge should face each other.
            ends = tuple(np.concatenate((edges, edges[:, ::-1])).T)
            targets[ends] = (targets[ends] + distances[ends]) / 2
            weights[ends] = 1
        return Problem.from_distances(targets, weights)

    def _overhangs(self, coords: Array) -> Array:
        """For each box, by how many points its title widens it on either side."""
        diagram = self.diagram
        low, _ = diagram.corners(self.scale * coords.T)
        overhangs = np.zeros(len(low))
        for box, inside in diagram.contents():
            if box != ROOT:
                margin = diagram.clusters[box - diagram.n].margin
                overhangs[box] = low[inside, 0].min() - margin - low[box, 0]
        return overhangs

    def _least(self, overhangs: Array) -> Array:
        """(2, n, n): on each axis, how far j must lie beyond i if their boxes are in that order."""
        diagram = self.diagram
        rows = np.arange(diagram.n)[:, None]
        # How far each box reaches beyond each of its nodes.
        below, above = np.zeros((2, diagram.n, len(diagram.parents), 2))
        low = high = (diagram.sizes + GAP) / 2
        below[rows, rows] = above[rows, rows] = low[:, None]
        high = high.copy()
        for box, nodes in self.members.items():
            if box != ROOT:
                padding = diagram.clusters[box - diagram.n].padding + np.array([overhangs[box], 0])
                below[nodes, box] = low[nodes] = low[nodes] + padding[0]
                above[nodes, box] = high[nodes] = high[nodes] + padding[1]
        least = (above[rows, self.boxes] + below[rows.T, self.boxes.T]) / self.scale
        clusters = diagram.parents[: diagram.n]
        is_clustered = clusters != ROOT
        have_margin = (clusters[:, None] != clusters) & is_clustered[:, None] & is_clustered
        return np.maximum(least.transpose(2, 0, 1), self.margin * have_margin)

    def sides(self, coords: Array) -> Array:
        """(2, n, n): whether j is to lie beyond i on each axis. Each pair gets one side.

        Two boxes are parted on the axis that takes the shorter move, unless a flow forbids it.
        """
        low, high = self.diagram.corners(self.scale * coords.T)
        gaps = np.maximum(low[:, None] - high, low - high[:, None])
        ranks = np.argsort(np.argsort(low + high, axis=0), axis=0).T
        is_before = ranks[:, self.boxes] < ranks[:, self.boxes.T]
        axes = gaps.argmax(axis=2)
        if self.others.arcs:
            arcs = max(self.others.arcs, key=len)
            advantages = gaps[:, :, arcs.axis] - gaps[:, :, 1 - arcs.axis]
            self._avoid_cycles(axes, advantages, arcs, is_before[arcs.axis], coords[arcs.axis])
        return is_before & (axes[self.boxes, self.boxes.T] == np.arange(2)[:, None, None])

    def _avoid_cycles(
        self, axes: Array, advantages: Array, arcs: Arcs, is_before: Array, values: Array
    ) -> None:
        """Move pairs of boxes to the other axis, until their order agrees with the arcs.

        The `values` meet the arcs, so each cycle has two nodes that are to change places. Those
        that gain least from this axis go first.
        """
        n = self.diagram.n
        stated = arcs.ends[(arcs.ends < n).all(axis=1)]
        for share in 0.3, 0.5, 0.7, 1:
            pairs = np.argwhere(is_before & (axes[self.boxes, self.boxes.T] == arcs.axis))
            is_cyclic = on_cycles(n, np.concatenate((pairs, stated)))[: len(pairs)]
            first, second = pairs[is_cyclic & (values[pairs[:, 0]] >= values[pairs[:, 1]])].T
            if not len(first):
                return
            first, second = self.boxes[first, second], self.boxes[second, first]
            own = advantages[first, second]
            is_moved = own <= np.quantile(own, share)
            first, second = first[is_moved], second[is_moved]
            axes[first, second] = axes[second, first] = 1 - arcs.axis

    def _system(self, is_stated: Array, least: Array) -> System:
        """The other conditions, and these of the (2, n, n). All nodes are in one subproblem."""
        system = copy(self.others)
        families = list(system.families)
        for axis in range(2):
            pairs = np.array(np.nonzero(is_stated[axis]))
            gaps = least[axis][is_stated[axis]]
            most = np.full(len(gaps), np.inf)
            if len(gaps):
                measure = Difference(axis)
                families.append(Family("Groups", pairs, measure, gaps, most, 2, system.length))
        system.gather(families)
        system.subproblems = np.zeros(system.points, np.intp)
        system.subproblem_of_component = np.zeros(1, np.intp)
        system.is_held = np.ones(1, bool)
        return system

    def parted(self, points: Array, stiffness: Array) -> Array | None:
        """Near (2, points) positions with all boxes apart, unless other conditions forbid it."""
        n = self.diagram.n
        points = self._meeting_others(points, stiffness)
        sides = self.sides(points[:, :n])
        is_stated = np.zeros(sides.shape, bool)
        moved = points
        overhangs = self._overhangs(points[:, :n])
        while True:
            # A cluster that has grown narrower needs more room for its title. The extra points
            # bound the number of rounds.
            needed = self._overhangs(moved[:, :n])
            overhangs = np.where(needed > overhangs + 1e-6, needed + GAP / 4, overhangs)
            least = self._least(overhangs)
            slack = _differences(moved[:, :n]) - least
            if not (sides & (slack < -1e-6 * self.others.length)).any():
                return None if unmet_subproblems(self.others, moved).any() else moved
            is_stated |= sides & (slack < self.others.length / 2)
            system = self._system(is_stated, least)
            has_limits = self.others.arcs or not np.isnan(system.pins).all()
            if has_limits and any(arcs.conflict() for arcs in system.arcs):
                return None
            moved = meet(system, points, stiffness)
            if unmet_subproblems(system, moved).any():
                return None

    def _meeting_others(self, points: Array, stiffness: Array) -> Array:
        if not self.others.families:
            return points
        return meet(self.others, points, stiffness)

    def descended(self, points: Array, goal: Term, strength: float, steps: int, job: Job) -> Array:
        """One round, after which the boxes overlap less, the greater the strength."""
        coords = self._meeting_others(points, goal.stiffness)[:, : self.diagram.n]
        least = self._least(self._overhangs(coords))
        is_near = _differences(coords) - least < self.others.length
        system = self._system(self.sides(coords) & is_near, least)
        # The projection cannot go on from the forces that a conflict leaves.
        if any(arcs.conflict() for arcs in system.arcs):
            return points
        run = Runs.starting(system, points[None])
        for _ in range(2):
            run = descend(run, goal, strength, steps // 2, job.part(0.5), spaces_components=False)
        return run.points[0]

    def varied(self, coords: Array, rng: np.random.Generator, *, may_turn: bool) -> Array:
        """A start in which each cluster is drawn together, and moved at random."""
        coords = coords.copy()
        if may_turn:
            coords = np.linalg.qr(rng.standard_normal((2, 2)))[0] @ coords
        share = rng.uniform(0.2, 1)
        shake = rng.uniform(0, 0.7) * coords.std(axis=1).mean()
        for nodes in list(self.members.values())[:-1]:
            middle = coords[:, nodes].mean(axis=1, keepdims=True)
            moved = middle + shake * rng.standard_normal((2, 1))
            coords[:, nodes] = moved + share * (coords[:, nodes] - middle)
        return coords


def _differences(coords: Array) -> Array:
    """(2, n, n): j's coordinates less i's."""
    return coords[:, None] - coords[:, :, None]


def search_rectangles(
    rectangles: Rectangles,
    goal: Term,
    layout: Array,
    effort: str,
    rng: np.random.Generator,
    job: Job,
    *,
    has_start: bool,
) -> Array | None:
    """The best (2, n) positions found, from a map that meets the other conditions."""
    others = rectangles.others
    n = others.n
    # The short rounds of a large map's plan would leave its clusters in each other.
    plan = plan_for(effort, min(n, LARGEST_WITH_LONG_ROUNDS))
    is_anchored = has_start or others.is_placed.any() or not np.isnan(others.pins).all()
    may_turn = not (is_anchored or others.is_turned.any())
    count = 1 if has_start else int(np.clip(plan.node_budget // (2 * n), 1, plan.most_starts))

    def value(points: Array) -> float:
        return float(goal.values(points[None, :, :n], job)[0])

    found: list[Array | None] = []
    part = job.part(1 / (count * len(RACING_STRENGTHS) + plan.final_rounds))
    for index in range(count):
        if found and job.stopping:
            break
        coords = rectangles.varied(layout, rng, may_turn=may_turn) if index else layout
        points = others.with_guides(nudged(others, coords, rng))
        for strength in RACING_STRENGTHS:
            points = rectangles.descended(points, goal, strength, plan.steps, part)
        found.append(rectangles.parted(points, goal.stiffness))
    best = min((points for points in found if points is not None), key=value, default=None)
    if best is None:
        return None
    points = best
    for _ in range(plan.final_rounds):
        if job.stopping:
            break
        points = rectangles.descended(points, goal, FINAL_STRENGTH, plan.steps, part)
        apart = rectangles.parted(points, goal.stiffness)
        if apart is not None:
            best = min(best, apart, key=value)
    coords = best[:, :n]
    return coords if is_anchored else coords - coords.mean(axis=1, keepdims=True)
