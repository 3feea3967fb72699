"""From a value for each node to numbered classes."""

import re
from typing import Any

import numpy as np

from ..arrays import Array
from ..problem.nodes import is_unknown
from .values import Values

_DIGITS = re.compile("([0-9]+)")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def classify(values: Values) -> tuple[list[str], Array]:
    """The names of the classes in their order, and each one's place there, or one past the end."""
    own = [None if is_unknown(value) else class_name(value) for value in values.items]
    rank = {class_name(value): place for place, value in enumerate(values.order or ())}
    known = [name for name in dict.fromkeys(own) if name is not None]
    names = sorted(known, key=lambda name: (rank.get(name, 0), _natural_order(name)))
    code_of: dict[str | None, int] = {name: code for code, name in enumerate(names)}
    return names, np.array([code_of.get(name, len(names)) for name in own], np.intp)


def class_name(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _natural_order(name: str) -> tuple[float, list[Any]]:
    """Numbers by value, and then other names by the alphabet, with "site 2" before "site 10"."""
    if _NUMBER.fullmatch(name):
        return float(name), []
    parts: list[Any] = _DIGITS.split(name.lower())
    parts[1::2] = map(float, parts[1::2])
    return np.inf, parts
