"""Checks of the arguments that several constraints share."""

import math
from collections.abc import Hashable
from numbers import Integral, Real

from ...errors import InputError, listing
from ...matching import ABSENT, match
from ...problem import Problem

AXES = {"x": 0, "y": 1, "z": 2}


def axis_number(axis: object, dim: int | None = None) -> int:
    """From "x", "y", "z" or a number from 0."""
    if isinstance(axis, str) and axis in AXES:
        number = AXES[axis]
    elif isinstance(axis, Integral) and not isinstance(axis, bool) and int(axis) >= 0:
        number = int(axis)
    else:
        raise InputError(f"axis is {axis!r}; choose from {listing(AXES)}, or a number from 0")
    if dim is not None and number >= dim:
        raise InputError(f"a {dim}-D map has no axis {axis!r}")
    return number


def finite_number(name: str, value: object, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if value < least:
        raise InputError(f"{name} must be {least:g} or more, not {value!r}")
    return float(value)


def row_of(name: str, node: Hashable, problem: Problem) -> int:
    """The row of the one node that has this label."""
    if not isinstance(node, Hashable):
        raise InputError(f"{name} must be a node's label, not {node!r}")
    labels = problem.labels
    count = labels.count(node)
    if count == 1:  # far quicker, and usually enough
        return labels.index(node)
    rows = (match(labels, [node]) != ABSENT).nonzero()[0]
    if len(rows) > 1:
        raise InputError(f"{name} is {node!r}, which is the label of {len(rows)} nodes")
    if not len(rows):
        known = listing(labels, most=5)
        raise InputError(f"{name} is {node!r}, which is not a node; the labels are {known}")
    return int(rows[0])
