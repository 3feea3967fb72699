"""All the conditions on one map."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np

from ..arrays import Array, first_members
from ..distances.source import join
from ..errors import InputError
from ..problem import Problem
from ..solving.energy_function import usual_length
from .differences.arcs import Arcs, is_difference
from .family import Family
from .protocol import Conditions, Constraint


def checked_constraints(constraints: Any) -> tuple[Constraint, ...]:
    """From None, one constraint or several."""
    if constraints is None:
        return ()
    is_list = isinstance(constraints, Iterable) and not isinstance(constraints, str)
    given = tuple(constraints) if is_list else (constraints,)
    for constraint in given:
        if not isinstance(constraint, Constraint):
            raise InputError(
                f"constraints takes objects such as Flow() or Groups(by), not {constraint!r:.60}"
            )
    return given


class System:
    """Its points are the problem's nodes, and after them the conditions' guides.

    Components that conditions tie together form one subproblem. Subproblems are independent, so
    each keeps its own best start, and they are packed as components are.
    """

    def __init__(
        self, constraints: Iterable[Constraint], problem: Problem, dim: int, pins: Array | None
    ) -> None:
        self.problem = problem
        self.labels = problem.labels
        self.n = problem.n
        self.dim = dim
        self.length = usual_length(problem)
        self.pins = np.full((dim, self.n), np.nan) if pins is None else pins.T
        """(dim, n)"""
        self.points = self.n
        self.notes: list[str] = []
        self.given: list[Conditions] = []
        self.gather([own for constraint in constraints for own in self._families_of(constraint)])
        self._find_subproblems()

    def gather(self, families: Iterable[Family]) -> None:
        """Take these as its conditions."""
        alike: dict[Any, list[Family]] = defaultdict(list)
        for family in families:
            key = family.measure if isinstance(family.measure, Hashable) else id(family.measure)
            alike[key, len(family.nodes)].append(family)
        self.families = [first.joined(others) for first, *others in alike.values()]
        on_axes = [Arcs.of(self.families, axis, self.pins[axis]) for axis in range(self.dim)]
        self.arcs = [arcs for arcs in on_axes if arcs is not None]
        self.parts: list[Arcs | Family] = [*self.arcs, *filterfalse(is_difference, self.families)]
        """The same conditions, as the descent takes them."""

    @property
    def maps(self) -> list[tuple["System", Array]]:
        """The system of each map that it holds, and which of its nodes are that map's."""
        return [(self, np.arange(self.n))]

    def _families_of(self, constraint: Constraint) -> Iterable[Family]:
        name = type(constraint).__name__
        stated = constraint.conditions(self.problem, self.dim)
        for conditions in stated if isinstance(stated, Iterable) else [stated]:
            if not isinstance(conditions, Conditions):
                raise InputError(f"{name}.conditions must return a list of Conditions")
            if conditions.note:
                self.notes.append(conditions.note)
            if not np.size(conditions.nodes):
                continue
            guides = 0
            if conditions.guides is not None:
                guides = conditions.guides(np.zeros((self.dim, self.n))).shape[1]
            family = Family.of(name, conditions, self.n, guides, self.dim, self.length)
            earlier_guides = self.points - self.n
            yield replace(family, nodes=family.nodes + earlier_guides * (family.nodes >= self.n))
            self.given.append(conditions)
            self.points += guides

    def _find_subproblems(self) -> None:
        guides = self.problem.components + np.arange(self.points - self.n)
        subproblems = np.concatenate((self.problem.objective.membership, guides))
        is_held = np.zeros(self.points, bool)
        is_placed = np.zeros(self.points, bool)
        is_turned = np.zeros(self.points, bool)
        for family in self.families:
            for others in family.nodes[1:]:
                subproblems = join(subproblems, family.nodes[0], others)
            is_held[family.nodes] = True
            is_placed[family.nodes[0]] |= not family.ignores_shifts()
            is_turned[family.nodes[0]] |= not family.ignores_turns()
        placed = np.flatnonzero(is_placed)
        self.subproblems = join(subproblems, placed[1:], placed[:-1])
        """Each point's subproblem. All that have a place of their own share one."""
        self.subproblem_of_component = self.subproblems[
            first_members(self.problem.objective.membership)
        ]
        self.is_held = np.bincount(self.subproblems, is_held) > 0
        """For each subproblem, whether it has any condition."""
        self.is_placed = np.bincount(self.subproblems, is_placed) > 0
        """Whether its conditions depend on where it lies."""
        self.is_turned = np.bincount(self.subproblems, is_turned) > 0
        """Whether they depend on which way it faces."""

    @property
    def free(self) -> Array:
        """(dim, points): which coordinates may change."""
        free = np.tile(self.is_held[self.subproblems], (self.dim, 1))
        free[:, : self.n] &= np.isnan(self.pins)
        return free

    def pinned(self, points: Array) -> Array:
        """(..., dim, n or more) positions, with the pinned coordinates put in their places."""
        points = points.copy()
        np.copyto(points[..., : self.n], self.pins, where=~np.isnan(self.pins))
        return points

    def with_guides(self, coords: Array) -> Array:
        """From (dim, n) positions to (dim, points)."""
        guides = [given.guides(coords) for given in self.given if given.guides is not None]
        return np.concatenate([coords, *guides], axis=1)

    def errors(self, points: Array) -> list[Array]:
        """For each family, about how far each condition's nodes would have to move to meet it."""
        found = []
        for family in self.families:
            values, gradients = family.measured(family.ends(points))
            ends = zip(gradients, family.nodes < self.n, strict=True)
            slopes = np.sqrt(sum(is_node * (own**2).sum(axis=0) for own, is_node in ends))
            excess = abs(values - np.clip(values, family.least, family.most))
            found.append(np.nan_to_num(excess / np.where(slopes > 0, slopes, 1), nan=np.inf))
        return found


class JoinedSystem(System):
    """The conditions of several maps that are solved together, as the steps of a series are.

    Node k of map m lies at `places[m][k]`, which it may share with nodes of other maps.

    The goal ties the maps together, so they are one subproblem. All but the pins may move.
    """

    def __init__(
        self, systems: Sequence[System], places: Sequence[Array], labels: list[Hashable]
    ) -> None:
        self._maps = list(zip(systems, places, strict=True))
        self.labels = labels
        self.n = self.points = len(labels)
        self.dim = systems[0].dim
        self.length = float(np.median([system.length for system in systems]))
        self.pins = np.full((self.dim, self.n), np.nan)
        families = []
        for system, own in self._maps:
            self.pins[:, own] = system.pins
            guides = self.points + np.arange(system.points - system.n)
            numbers = np.concatenate((own, guides))
            families += [replace(family, nodes=numbers[family.nodes]) for family in system.families]
            self.points += len(guides)
        self.gather(families)
        self.subproblems = np.zeros(self.points, np.intp)
        self.subproblem_of_component = np.zeros(self.n, np.intp)
        self.is_held = np.ones(1, bool)

    @property
    def maps(self) -> list[tuple[System, Array]]:
        return self._maps

    def with_guides(self, coords: Array) -> Array:
        guides = [system.with_guides(coords[:, own])[:, system.n :] for system, own in self._maps]
        return np.concatenate([coords, *guides], axis=1)
