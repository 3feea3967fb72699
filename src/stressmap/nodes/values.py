"""From an option to a value for each node."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..matching import match
from ..problem import Problem
from ..problem.nodes import as_list, is_keyed, per_node
from .clusters import CLUSTER, has_clusters, innermost_clusters
from .communities import communities


@dataclass
class Values:
    """One for each node, or for each edge."""

    title: str
    items: list[Any]
    is_attribute: bool = False
    """Whether they were asked for by name."""
    order: list[Any] | None = None
    """If they are known to be classes: those whose order is given, which may be none."""

    @classmethod
    def of(cls, option: Any, items: list[Any]) -> "Values":
        """With what the option says about them, such as a pandas column's name and type."""
        if isinstance(option, str):
            return cls(option, items, is_attribute=True)
        name = getattr(option, "name", None)
        values = cls("" if name is None else str(name), items)
        dtype: Any = getattr(option, "dtype", None)
        if hasattr(dtype, "categories"):
            values.order = as_list(dtype.categories) if dtype.ordered else []
        return values


class NodeAttributes(Mapping[str, list[Any]]):
    """The problem's attributes, and on demand those that follow from its structure."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.derived: dict[str, Callable[[Problem], list[Any]]] = {"component": _components}
        if problem.edges is not None:
            self.derived |= {"degree": degrees, "community": communities}
        if has_clusters(problem):
            self.derived[CLUSTER] = innermost_clusters
        self.names = dict.fromkeys([*problem.attributes, *self.derived])

    def __getitem__(self, name: str) -> list[Any]:
        if name in self.problem.attributes:
            return self.problem.attributes[name]
        return self.derived[name](self.problem)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


def degrees(problem: Problem) -> list[int]:
    """Each node's number of neighbours."""
    assert problem.edges is not None
    return np.bincount(problem.edges.ravel(), minlength=problem.n).tolist()


def _components(problem: Problem) -> list[int]:
    return (problem.objective.membership + 1).tolist()


def node_values(problem: Problem, name: str, option: Any) -> Values:
    """From an attribute's name, values in order or by label, or a list of sets of nodes."""
    if type(option).__name__.endswith("DegreeView"):  # networkx's `graph.degree` lists pairs
        option = dict(option)
    if _lists_sets(option, problem.n):
        return Values("", _set_numbers(problem, name, list(option)), order=[])
    attributes = NodeAttributes(problem)
    if isinstance(option, str) and option in ("degree", "community") and option not in attributes:
        raise InputError(f"{name}: only a graph's nodes have a {option}, not {problem.kind}")
    values = Values.of(option, per_node(name, option, problem.labels, attributes))
    if values.is_attribute and option in ("component", "community"):
        values.order = [] if option not in problem.attributes else None
    return values


def _lists_sets(option: Any, n: int) -> bool:
    """As many lists as nodes may be one colour for each, so only sets count then."""
    if is_keyed(option) or isinstance(option, str | np.ndarray):
        return False
    if not hasattr(option, "__len__") or not len(option):
        return False
    kinds = (set, frozenset) if len(option) == n else (set, frozenset, list)
    return all(isinstance(entry, kinds) for entry in option)


def _set_numbers(problem: Problem, name: str, sets: list[Collection[Any]]) -> list[int | None]:
    """The number of each node's set, from 1."""
    number_of: dict[Any, int] = {}
    for number, members in enumerate(sets, 1):
        for member in members:
            if number_of.setdefault(member, number) != number:
                raise InputError(f"{name} has {member!r} in two sets, but a node has one class")
    keys = list(number_of)
    slots = match(problem.labels, keys)
    unused = np.setdiff1d(np.arange(len(keys)), slots)
    if len(unused):
        raise InputError(f"{name} has {keys[unused[0]]!r} in a set, which is not a node")
    numbers = [*number_of.values(), None]  # an absent node has the slot -1
    return [numbers[slot] for slot in slots.tolist()]
