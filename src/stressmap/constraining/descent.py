"""Descent under conditions, by the augmented Lagrangian method (Hestenes 1969, Powell 1969)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..methods.local.lbfgs import minimise
from ..runtime.job import Job
from .differences.arcs import Arcs
from .differences.penalty import ArcsPenalty
from .penalty import Penalty
from .spacing import crowded_pairs
from .system import System

# A round ends early once a step gains less than this share, which is about the noise of float32.
TOLERANCE = 3e-7
# The strength with which nodes of different components keep their distance. More keeps them nearer
# the usual length apart, and distorts the components more.
SPACING_STRENGTH = 0.2
# A spring of this share of its stiffest condition holds a guide near where it began the round.
# Without it, a guide can run far in a direction that only conditions outside the round forbid.
GUIDE_SPRING = 0.1


Term = Penalty | ArcsPenalty


class Goal(NamedTuple):
    """What a descent lowers."""

    evaluate: Callable[[Array, Array], tuple[Array, Array]]
    """From (runs, dim, n) positions and which runs are active, to their (runs, components) values
    and their gradients."""
    stiffness: Array
    """(n,), positive: about what moving each node by 1 adds."""
    spaces_components: bool = False
    """Whether to keep the components of a body off each other."""


class Runs(NamedTuple):
    """Several layouts on their way to meeting the conditions."""

    points: Array
    """(runs, dim, points)"""
    multipliers: list[Array]
    """(runs, conditions) for each of the system's parts."""
    scores: Array
    """(runs, bodies): about what the goal will be once the conditions are met."""

    @classmethod
    def starting(cls, system: System, points: Array) -> "Runs":
        multipliers = [np.zeros((len(points), len(part))) for part in system.parts]
        return cls(points, multipliers, np.zeros((len(points), len(system.is_held))))

    def best_few(self, system: System, count: int) -> "Runs":
        """Run r has each body's r-th best layout."""
        chosen = np.argsort(self.scores, axis=0, kind="stable")[:count]
        points = np.take_along_axis(self.points, chosen[:, None, system.bodies], axis=0)
        multipliers = [
            np.take_along_axis(own, chosen[:, system.bodies[part.owners]], axis=0)
            for own, part in zip(self.multipliers, system.parts, strict=True)
        ]
        return Runs(points, multipliers, np.take_along_axis(self.scores, chosen, axis=0))


def descend(
    system: System,
    goal: Goal,
    runs: Runs,
    strength: float,
    steps: int,
    job: Job,
    *,
    free: Array | None = None,
    holds_guides: bool = True,
) -> Runs:
    """One round: L-BFGS on the goal and the penalties, and then new multipliers.

    `free` is as `System.free`.
    """
    n = system.n
    penalties: list[Term] = [
        ArcsPenalty(part, multipliers, goal.stiffness, strength)
        if isinstance(part, Arcs)
        else Penalty(part, runs.points, multipliers, goal.stiffness, strength)
        for part, multipliers in zip(system.parts, runs.multipliers, strict=True)
    ]
    terms = list(penalties)
    crowded = crowded_pairs(system, runs.points) if goal.spaces_components else None
    if crowded is not None:
        unforced = np.zeros((len(runs.points), len(crowded)))
        terms.append(Penalty(crowded, runs.points, unforced, goal.stiffness, SPACING_STRENGTH))

    # Guides that no chosen condition uses are left out of the descent.
    is_used = np.arange(system.points) < n
    for term in terms:
        is_used[term.nodes] = True
    start = runs.points[:, :, is_used]
    for term in terms:
        term.address(is_used.cumsum() - 1, start.shape)
    curvatures, springs = _curvatures(terms, goal.stiffness, start)
    mobilities = 0.5 / curvatures
    mobilities[:, : system.dim] *= (system.free if free is None else free)[:, is_used]

    def evaluate(rows: Array, active: Array) -> tuple[Array, Array]:
        points = rows.reshape(start.shape)
        gradients = np.zeros(start.shape)
        values, gradients[:, :, :n] = goal.evaluate(points[:, :, :n], active)
        totals = values.sum(axis=1)
        for term in terms:
            term.add_to(points, totals, gradients)
        if holds_guides and springs.size:
            moves = points[:, :, n:] - start[:, :, n:]
            totals += (springs * moves**2).sum(axis=(1, 2))
            gradients[:, :, n:] += 2 * springs * moves
        return totals, gradients.reshape(rows.shape)

    flattened = (len(start), -1)
    found, _ = minimise(
        evaluate,
        start.reshape(flattened),
        mobilities.reshape(flattened),
        steps,
        job,
        TOLERANCE,
        stage="constraints",
    )
    found = found.reshape(start.shape)
    points = runs.points.copy()
    points[:, :, is_used] = found
    return Runs(points, *_settled(system, goal, penalties, found))


def _curvatures(terms: list[Term], stiffness: Array, points: Array) -> tuple[Array, Array]:
    """Roughly half the Hessian's diagonal at these positions, and the guides' springs."""
    curvatures, stiffest = np.zeros((2, *points.shape))
    for term in terms:
        term.add_curvatures(points, curvatures, stiffest)
    n = len(stiffness)
    # A guide's active conditions change from step to step, so it counts its stiffest one too.
    of_guides = curvatures[:, :, n:].sum(axis=1) + stiffest[:, 0, n:]
    curvatures[:, :, n:] = np.where(of_guides > 0, of_guides, np.inf)[:, None]
    curvatures[:, :, :n] += stiffness
    return curvatures, GUIDE_SPRING * stiffest[:, :1, n:]


def _settled(
    system: System, goal: Goal, penalties: list[Term], points: Array
) -> tuple[list[Array], Array]:
    """The multipliers and the scores after a round."""
    values, _ = goal.evaluate(points[:, :, : system.n], np.ones(len(points), bool))
    body_of_component = np.zeros(values.shape[1], np.intp)
    body_of_component[system.problem.objective.membership] = system.bodies[: system.n]
    scores = np.zeros((len(points), len(system.is_held)))
    np.add.at(scores.T, body_of_component, values.T)
    multipliers = [penalty.settle(points, system.bodies, scores) for penalty in penalties]
    return multipliers, scores
