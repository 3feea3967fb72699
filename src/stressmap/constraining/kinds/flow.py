"""`stressmap.Flow`."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...pickling import Stored
from ...problem import Problem
from ...solving.energy_function import usual_length
from ..family import Difference
from ..protocol import Conditions, Constraint
from .arguments import AXES, axis_number, finite_number
from .feedback_arcs import feedback_arcs

# The default gap, in median edges. An arc can then lean by 60 degrees and keep its length.
USUAL_GAP = 0.5
# For the note on cycles.
NAMED_ARCS = 3
# A node within this many median edges of an arc seems to lie on it.
TOUCHING = 0.04
TAKEN_AS_LISTED = (
    "the flow takes each edge to run from its first end to its second. Pass directed=True to say "
    "so, and pictures will have arrows"
)


@dataclass(frozen=True)
class Flow(Constraint, Stored, stored_as="flow"):
    """Make the arcs of a directed graph point one way.

    No map can do so for every arc of a cycle. As few arcs as a heuristic [1]_ finds are then left
    free, with a note. Loops are ignored.

    Parameters
    ----------
    axis : {"y", "x", "z"} or int, default "y"
        On "y" each arc's head is lower than its tail, on "x" further right, and on "z" lower.
    gap : float, optional
        The least step from tail to head along the axis, in the input's units. The default is
        half of the median edge's length.

    See Also
    --------
    Separation : The same for any two nodes.

    References
    ----------
    .. [1] P. Eades, X. Lin and W. F. Smyth, "A fast and effective heuristic for the feedback arc
       set problem", Information Processing Letters 47, 1993.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> steps = nx.DiGraph([("mix", "bake"), ("heat", "bake"), ("bake", "eat")])
    >>> heights = sm.layout(steps, constraints=[sm.Flow()]).to_frame()["y"]
    >>> bool(heights["mix"] > heights["bake"] > heights["eat"])
    True
    """

    axis: str | int = "y"
    gap: float | None = None

    def __post_init__(self) -> None:
        axis_number(self.axis)
        if self.gap is not None:
            finite_number("gap", self.gap, least=0)

    def conditions(self, problem: Problem, dim: int) -> list[Conditions]:
        axis = axis_number(self.axis, dim)
        arcs = _arcs(problem)
        is_left_out = feedback_arcs(problem.n, arcs)
        kept = arcs[~is_left_out]
        lower_first = kept if axis == AXES["x"] else kept[:, ::-1]
        gap = USUAL_GAP * usual_length(problem) if self.gap is None else self.gap
        notes = [] if problem.directed else [TAKEN_AS_LISTED]
        if is_left_out.any():
            notes.append(_describe_cycles(problem, arcs, is_left_out))
        return [Conditions(lower_first, Difference(axis), least=gap, note="; ".join(notes))]


def notes_on_hidden_arcs(
    flow: Flow, problem: Problem, coords: Array, *, longest: int = 1000
) -> list[str]:
    """A note if one of the longest arcs lies along a route between its ends, which hides it.

    It counts only if the gaps along that route add up to more than an edge. Any crowded map has
    some arcs that pass over a node by chance.
    """
    edges = problem.edges
    if edges is None or coords.shape[1] == 1:
        return []
    neighbours: list[set[int]] = [set() for _ in range(problem.n)]
    for first, second in edges.tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    unit = usual_length(problem) or 1
    gap = USUAL_GAP if flow.gap is None else flow.gap / unit
    points = coords / unit
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    for first, last in edges[np.argsort(-lengths)[:longest]].tolist():
        route = [first]
        for node in _nodes_between(points, first, last):
            if not neighbours[node].isdisjoint(route):
                route.append(node)
        if len(route) * gap > 1 and not neighbours[last].isdisjoint(route[1:]):
            labels = problem.labels
            return [
                f"the arc between {labels[first]!r} and {labels[last]!r} runs through "
                f"{labels[route[1]]!r}, hidden behind other arcs. A smaller gap may give it room"
            ]
    return []


def _nodes_between(points: Array, first: int, last: int) -> list[int]:
    """Those that touch the line from the first to the last, in that order."""
    offsets = points - points[first]
    length = np.linalg.norm(offsets[last])
    direction = offsets[last] / (length or 1)
    along = offsets @ direction
    aside = np.linalg.norm(offsets - along[:, None] * direction, axis=1)
    nodes = np.flatnonzero((aside < TOUCHING) & (along > TOUCHING) & (along < length - TOUCHING))
    return nodes[np.argsort(along[nodes])].tolist()


def _arcs(problem: Problem) -> Array:
    links = problem.provenance.links
    if links is None:
        raise InputError(f"a flow needs a directed graph, not {problem.kind}")
    if not (links.directed or links.may_be_directed):
        raise InputError(
            "a flow needs a directed graph, and this one is not. If it is a file in which each "
            "edge runs from its first end to its second, read it with directed=True (--directed)"
        )
    return links.ends[links.ends[:, 0] != links.ends[:, 1]]


def _describe_cycles(problem: Problem, arcs: Array, is_left_out: Array) -> str:
    left_out = arcs[is_left_out]
    labels = problem.labels
    names = [f"{labels[tail]!r} -> {labels[head]!r}" for tail, head in left_out[:NAMED_ARCS]]
    if len(left_out) > NAMED_ARCS:
        names.append("...")
    return (
        f"the graph has cycles, so the flow leaves out {len(left_out):,} of its {len(arcs):,} "
        f"arcs: {', '.join(names)}"
    )
