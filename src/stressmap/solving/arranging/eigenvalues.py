"""The eigenvalues of a map whose axes are principal coordinates."""

import numpy as np

from ...arrays import Array
from ...methods.local.classical import NOISE
from ...methods.pcoa import ends_exactly
from ...problem import Problem
from ..restarts import ComponentSolver

# Axes whose eigenvalues are closer than this are equal up to rounding, and may be turned freely.
EQUAL_EIGENVALUES = 1e-8


def explained_share(
    problem: Problem, solver: ComponentSolver, reported: float | None
) -> float | None:
    """The share of the trace that the axes hold, or None unless they are eigenvectors.

    They are not if distances are missing, if components lie side by side, if duplicates were merged
    and so counted once, or if the map was turned onto a start.
    """
    source = problem.objective.source
    if not ends_exactly(solver.method) or problem.components != 1:
        return None
    if source.has_missing or solver.source.n != source.n:
        return None
    needed_no_method = source.n <= 2 or source.extent == 0
    return 1.0 if needed_no_method else reported


def eigenvalues_and_shares(
    coords: Array, explained: float | None
) -> tuple[Array, Array] | tuple[None, None]:
    """Of centred (n, dim) principal coordinates, which together hold that share of the trace."""
    if explained is None:
        return None, None
    size = abs(coords).max(initial=0) or 1.0
    squares = ((coords / size) ** 2).sum(axis=0)
    squares[squares < NOISE * squares.max()] = 0
    with np.errstate(over="ignore"):  # like an energy, one beyond float64 is infinite
        eigenvalues = squares * size * size
    return eigenvalues, explained * squares / (squares.sum() or 1.0)
