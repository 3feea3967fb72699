"""The same problem with one thing changed. What has been computed for it is shared."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..arrays import Array
from ..errors import InputError, listing, note
from .objective import Objective
from .problem import Problem

SCALINGS = "ratio", "interval", "ordinal"
TIES = "primary", "secondary"


def with_scaling(problem: Problem, scaling: str, ties: str) -> Problem:
    _require_one_of("scaling", scaling, SCALINGS)
    _require_one_of("ties", ties, TIES)
    if scaling != "ratio" and problem.objective.source.has_bounds:
        raise InputError(
            f"{scaling} scaling cannot honour bounds, which are in the input's units; "
            "use ratio scaling"
        )
    if (scaling, ties) == (problem.scaling, problem.ties):
        return problem
    return replace(problem, scaling=scaling, ties=ties)


def _require_one_of(name: str, value: object, known: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{name} is {value!r}; choose from {listing(known)}")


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
