"""The same problem with one thing changed. What has been computed for it is shared."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .. import support
from ..arrays import Array
from ..distances.source import Source
from ..errors import note, one_of
from .objective import Objective
from .problem import Problem

SCALINGS = "ratio", "interval", "ordinal"
TIES = "primary", "secondary"


class _Default(str):
    """A default that can be told from the same word given by the caller."""


RATIO: Any = _Default("ratio")


def with_scaling(problem: Problem, scaling: str, ties: str) -> Problem:
    scaling = one_of("scaling", scaling, SCALINGS)
    ties = one_of("ties", ties, TIES)
    if (scaling, ties) != (problem.scaling, problem.ties):
        problem = replace(problem, scaling=scaling, ties=ties)
    support.check(*features_of(problem))
    return problem


def scaling_notes(problem: Problem, scaling: str) -> tuple[str, ...]:
    """On the problem of a non-metric map, if the caller left the scaling to its default."""
    if scaling is not RATIO or problem.scaling == "ratio":
        return ()
    message = (
        f"this problem comes from a map with {problem.scaling} scaling, but the new map has ratio "
        f'scaling. Pass scaling="{problem.scaling}" to keep that, or scaling="ratio"'
    )
    return (message,)


def features_of(problem: Problem) -> list[str]:
    """As `support` names them."""
    features = [f"{problem.scaling} scaling"]
    if problem.ties == "secondary":
        features.append("secondary ties")
    if problem.objective.source.has_bounds:
        features.append("bounds")
    return features


def with_source(problem: Problem, source: Source) -> Problem:
    """Other distances between the same nodes."""
    return replace(problem, objective=replace(problem.objective, source=source))


def with_notes(problem: Problem, notes: Iterable[str]) -> Problem:
    """With more notes, which are given as warnings too."""
    notes = tuple(notes)
    for message in notes:
        note(message)
    return replace(problem, notes=problem.notes + notes)


def with_masses(problem: Problem, masses: Array) -> Problem:
    """Other node weights, as they are and not scaled to a mean of 1."""
    objective = replace(problem.objective, masses=masses)
    return replace(problem, node_weights=masses, objective=objective)


def without_weights(problem: Problem) -> Problem:
    """Ratio scaling, with neither a weighting nor node weights."""
    objective = Objective.of(problem.objective.source, "absolute", node_weights=None)
    return replace(
        problem, scaling="ratio", weighting="absolute", node_weights=None, objective=objective
    )


def with_provenance(problem: Problem, **changes: Any) -> Problem:
    return replace(problem, provenance=replace(problem.provenance, **changes))
