"""Turning separate layouts onto each other."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Array
from ..methods.core.procrustes import superimposed
from ..solving import Layout
from ..solving.tasks import stacks
from .roster import Roster


def aligned(results: Sequence[Layout], roster: Roster, order: Iterable[int]) -> Array:
    """(rows, dim). Each step in turn is moved onto the places where its nodes were last seen."""
    dim = results[0].dim
    last_seen = np.full((len(roster.labels), dim), np.nan)
    coords = np.empty((len(roster.nodes), dim))
    for step in order:
        span = roster.spans[step]
        nodes = roster.nodes[span]
        result = results[step]
        coords[span] = components_onto(
            result.coords, result.problem.objective.membership, last_seen[nodes]
        )
        last_seen[nodes] = coords[span]
    return coords


def components_onto(coords: Array, membership: Array, target: Array) -> Array:
    """Each component moves rigidly, so the energy stays. NaN in `target` is unknown."""
    moved = coords.copy()
    for stack in stacks(membership):
        stack = stack[~np.isnan(target[stack]).all(axis=(1, 2))]
        if len(stack):
            fitted = superimposed(coords[stack].swapaxes(1, 2), target[stack].swapaxes(1, 2))
            moved[stack] = fitted.swapaxes(1, 2)
    return moved
