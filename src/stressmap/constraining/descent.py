"""Descent under conditions, by the augmented Lagrangian method (Hestenes 1969, Powell 1969)."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import vstack

from ..arrays import Array
from ..optimising.lbfgs import minimise, minimise_coupled
from ..optimising.terms import Springs, Sum, Term, on_first
from ..runtime.job import Job
from .differences.arcs import Arcs, ArcsPenalty
from .family import Family, distance
from .penalty import Penalty
from .system import System

# A round ends early once a step gains less than this share, which is about the noise of float32.
TOLERANCE = 3e-7
# The strength with which nodes of different components keep their distance. More keeps them nearer
# the usual length apart, and distorts the components more.
SPACING_STRENGTH = 0.2
# A spring of this share of its stiffest condition holds a guide near where it began the round.
# Without it, a guide can run far in a direction that only conditions outside the round forbid.
GUIDE_SPRING = 0.1


AnyPenalty = Penalty | ArcsPenalty
# Each node of a smaller component avoids only its nearest nodes, which it may meet in a round.
NEIGHBOURS = 8


class Runs(NamedTuple):
    """Several layouts on their way to meeting the conditions."""

    system: System
    points: Array
    """(runs, dim, points)"""
    multipliers: list[Array]
    """(runs, conditions) for each of the system's parts."""
    scores: Array
    """(runs, subproblems): about what the goal will be once the conditions are met."""

    @classmethod
    def starting(cls, system: System, points: Array) -> "Runs":
        multipliers = [np.zeros((len(points), len(part))) for part in system.parts]
        return cls(system, points, multipliers, np.zeros((len(points), len(system.is_held))))

    def best_few(self, count: int) -> "Runs":
        """Run r has each subproblem's r-th best layout."""
        system = self.system
        chosen = np.argsort(self.scores, axis=0, kind="stable")[:count]
        points = np.take_along_axis(self.points, chosen[:, None, system.subproblems], axis=0)
        multipliers = [
            np.take_along_axis(own, chosen[:, system.subproblems[part.owners]], axis=0)
            for own, part in zip(self.multipliers, system.parts, strict=True)
        ]
        return Runs(system, points, multipliers, np.take_along_axis(self.scores, chosen, axis=0))


def descend(
    runs: Runs,
    goal: Term,
    strength: float,
    steps: int,
    job: Job,
    *,
    free: Array | None = None,
    holds_guides: bool = True,
    spaces_components: bool = True,
    couples: bool = False,
) -> Runs:
    """One round: L-BFGS on the goal and the penalties, and then new multipliers.

    The goal is a term of the nodes, with one stiffness for each. `free` is as `System.free`.
    For one run, `couples` asks for a preconditioner that knows which nodes the conditions join.
    """
    system = runs.system
    n = system.n
    penalties: list[AnyPenalty] = [
        ArcsPenalty(part, multipliers, goal.stiffness, strength)
        if isinstance(part, Arcs)
        else Penalty(part, runs.points, multipliers, goal.stiffness, strength)
        for part, multipliers in zip(system.parts, runs.multipliers, strict=True)
    ]
    terms = list(penalties)
    crowded = crowded_pairs(system, runs.points) if spaces_components else None
    if crowded is not None:
        unforced = np.zeros((len(runs.points), len(crowded)))
        terms.append(Penalty(crowded, runs.points, unforced, goal.stiffness, SPACING_STRENGTH))

    # Guides that no chosen condition uses are left out of the descent.
    is_used = np.arange(system.points) < n
    for term in terms:
        is_used[term.nodes] = True
    start = runs.points[:, :, is_used]
    for term in terms:
        term.address(is_used.cumsum() - 1, start)
    curvatures, springs = _curvatures(terms, goal.stiffness, start)
    mobility = 1 / curvatures
    mobility[:, : system.dim] *= (system.free if free is None else free)[:, is_used]

    parts: list[Term] = [on_first(goal, n, start.shape[2]), *terms]
    if holds_guides and springs.any():
        parts.append(Springs(springs, rest=start))
    settings: dict[str, Any] = {"steps": steps, "tolerance": TOLERANCE}
    found = None
    if couples:
        found = _coupled_minimum(Sum(*parts), terms, start, mobility, n, job, **settings)
    if found is None:
        found, _ = minimise(
            Sum(*parts), start, job, mobility=mobility, stage="constraints", **settings
        )
    points = runs.points.copy()
    points[:, :, is_used] = found
    return Runs(system, points, *_settled(system, goal, penalties, found, job))


def _coupled_minimum(
    total: Term,
    terms: list[AnyPenalty],
    start: Array,
    mobility: Array,
    n: int,
    job: Job,
    **settings: Any,
) -> Array | None:
    """The nodes' part of each `Penalty` moves from the diagonal into the Jacobian."""
    coupled = [term for term in terms if isinstance(term, Penalty)]
    if not coupled:
        return None
    moved = sum(term.stiffness for term in coupled) * (np.arange(start.shape[2]) < n)
    mobility = mobility / np.maximum(1 - mobility * moved, np.finfo(float).eps)
    jacobian = vstack([term.jacobian(start) for term in coupled], format="csr")
    return minimise_coupled(total, start, job, mobility=mobility, jacobian=jacobian, **settings)


def _curvatures(terms: list[AnyPenalty], stiffness: Array, points: Array) -> tuple[Array, Array]:
    """Roughly half the Hessian's diagonal at these positions, and the guides' springs."""
    curvatures, stiffest = np.zeros((2, *points.shape))
    for term in terms:
        curvatures += term.stiffness
        if isinstance(term, Penalty):
            term.raise_to_stiffest(stiffest)
    n = len(stiffness)
    # A guide's active conditions change from step to step, so it counts its stiffest one too.
    of_guides = curvatures[:, :, n:].sum(axis=1) + stiffest[:, 0, n:]
    curvatures[:, :, n:] = np.where(of_guides > 0, of_guides, np.inf)[:, None]
    curvatures[:, :, :n] += stiffness
    stiffest[:, :, :n] = 0
    return curvatures, GUIDE_SPRING * stiffest[:, :1]


def _settled(
    system: System, goal: Term, penalties: list[AnyPenalty], points: Array, job: Job
) -> tuple[list[Array], Array]:
    """The multipliers and the scores after a round."""
    values = goal.by_component(points[:, :, : system.n], job)
    scores = np.zeros((len(points), len(system.is_held)))
    if values.shape[1] == 1:  # a goal that cannot be split judges each subproblem by the whole
        scores += values
    else:
        np.add.at(scores.T, system.subproblem_of_component, values.T)
    multipliers = [penalty.settle(points, system.subproblems, scores) for penalty in penalties]
    return multipliers, scores


def crowded_pairs(system: System, points: Array) -> Family | None:
    """Near nodes of different components of one subproblem, which should be the usual length apart.

    Components that conditions tie together cannot be packed.
    """
    found = [nodes[_crowded(own, points[:, :, nodes])] for own, nodes in system.maps]
    pairs = np.concatenate(found, axis=1)
    if not pairs.size:
        return None
    least = np.full(pairs.shape[1], system.length)
    most = np.full(len(least), np.inf)
    return Family("spacing", pairs, distance, least, most, system.dim, system.length)


def _crowded(system: System, points: Array) -> Array:
    """(2, pairs), in one map."""
    membership = system.problem.objective.membership
    subproblems = system.subproblems[: system.n]
    if system.problem.components == subproblems.max(initial=-1) + 1:
        return np.zeros((2, 0), np.intp)
    from scipy.spatial import KDTree

    outsiders = np.flatnonzero(membership != np.bincount(membership).argmax())
    count = min(NEIGHBOURS + 1, system.n)
    keys = []
    for coords in points[:, : system.dim, : system.n].swapaxes(1, 2):
        _, nearest = KDTree(coords).query(coords[outsiders], k=range(1, count + 1))
        first = np.repeat(outsiders, count)
        second = nearest.ravel()
        counts = (membership[first] != membership[second]) & (
            subproblems[first] == subproblems[second]
        )
        keys.append((np.minimum(first, second) * system.n + np.maximum(first, second))[counts])
    return np.array(np.divmod(np.unique(np.concatenate(keys)), system.n))
