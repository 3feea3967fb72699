"""Constraints as the entries of a JSON layout. Their values are in the order of its labels."""

from collections.abc import Hashable, Sequence
from dataclasses import fields
from typing import Any

from ..errors import InputError
from ..nodes.classes import class_name
from ..nodes.values import node_values
from ..pickling import CLASSES
from ..problem import Problem
from ..problem.nodes import is_unknown, to_floats
from . import Constraint, Groups

# The library's own constraints are those that have a stored name.
KINDS: dict[str, Any] = {
    kind.__name__: kind for kind in CLASSES.values() if issubclass(kind, Constraint)
}
# The arguments that name a node, and those that may hold a value for each.
NODES = "center", "a", "b"
PER_NODE = "by", "radii"


def saved(constraint: Constraint, problem: Problem) -> dict[str, Any]:
    """A user's own kind is saved by its name alone."""
    name = type(constraint).__name__
    if KINDS.get(name) is not type(constraint):
        return {"name": name, "is_custom": True}
    entry: dict[str, Any] = {"name": name}
    for field in fields(KINDS[name]):
        value = getattr(constraint, field.name)
        if value is None:
            continue
        if field.name in NODES and not isinstance(value, int):
            value = str(value)
        elif field.name in PER_NODE and not isinstance(value, str):
            items = node_values(problem, field.name, value).items
            classes = [None if is_unknown(item) else class_name(item) for item in items]
            value = classes if isinstance(constraint, Groups) else to_floats(items).tolist()
        entry[field.name] = value
    return entry


def restored(entries: Any, labels: Sequence[Hashable]) -> tuple[Constraint, ...]:
    """The inverse of `saved`, for the library's own kinds. `labels` are the JSON layout's."""
    constraints = []
    try:
        for entry in entries:
            arguments = dict(entry)
            if arguments.pop("is_custom", False):
                continue
            for name in PER_NODE:
                if isinstance(arguments.get(name), list) and len(set(labels)) == len(labels):
                    arguments[name] = dict(zip(labels, arguments[name], strict=True))
            constraints.append(KINDS[arguments.pop("name")](**arguments))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"its constraints are damaged: {error}") from None
    return tuple(constraints)
