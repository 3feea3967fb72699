"""The two ways past a local minimum: racing many starts, and moving the best layout."""

from collections.abc import Callable, Iterable
from typing import Protocol, Self, TypeVar

import numpy as np

from ..arrays import Array
from .lbfgs import Minima
from .terms import Springs, Sum, Term

# A move that lowers the energy by less than this share counts as no gain.
LEAST_GAIN = 3e-4


class Field(Protocol):
    """The runs that are still in a race."""

    def best_few(self, count: int) -> Self: ...


Runs = TypeVar("Runs", bound=Field)
Move = TypeVar("Move")


def race(runs: Runs, stages: Iterable[tuple[Callable[[Runs], Runs], int]]) -> Runs:
    """Each stage is a function that advances the runs, and how many of the best then go on."""
    for advance, survivors in stages:
        runs = advance(runs).best_few(survivors)
    return runs


def improve(
    best: Minima,
    moves: Iterable[Move],
    attempt: Callable[[Move, Array], Minima],
    *,
    patience: int,
    is_done: Callable[[Array], bool],
    most_repeats: int = 6,
) -> Array:
    """Attempt each move on the best layout so far, until `patience` in a row gain nothing.

    A move that gains is repeated at once, a few times at most.
    """
    idle_rounds = 0
    for move in moves:
        for _ in range(most_repeats):
            if idle_rounds >= patience or is_done(best.coords):
                return best.coords
            trial = attempt(move, best.coords)
            has_gained = trial.energies[0] < (1 - LEAST_GAIN) * best.energies[0]
            idle_rounds = 0 if has_gained else idle_rounds + 1
            if trial.energies[0] < best.energies[0]:
                best = trial
            if not has_gained:
                break
    return best.coords


def mirrored(coords: Array, inside: Array, centres: Array, normals: Array) -> Array:
    """(..., dim, n) positions, with the nodes `inside` reflected in planes through `centres`."""
    normals = normals / np.linalg.norm(normals, axis=-2, keepdims=True)
    heights = ((coords - centres) * normals).sum(axis=-2, keepdims=True)
    return coords - 2 * inside * heights * normals


def pressed(term: Term, dim: int, pressure: float, extra: int = 1) -> Term:
    """The term in `dim` + `extra` axes, with springs of this share of its stiffness on the extra.

    Along those, nodes can pass each other. The springs are left out of the stiffness, since they
    are weak until the axes are nearly gone.
    """
    is_extra = np.arange(dim + extra)[:, None] >= dim
    total = Sum(term, Springs(pressure * term.stiffness * is_extra))
    total.stiffness = term.stiffness
    return total
