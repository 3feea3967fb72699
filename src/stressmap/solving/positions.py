"""Positions that a user gives for some or all nodes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..matching import match_some
from ..problem.nodes import as_list, is_frame, is_keyed, keys_and_values
from ..problem.preparing.polars_frames import as_frame
from ..problem.tables import real_array
from .result import Layout


def partial_positions(
    name: str, given: Any, labels: list[Hashable], dim: int, allow_unknown: bool = True
) -> Array:
    """(n, dim), with NaN for what is not given. `allow_unknown` skips labels that no node has."""
    given = as_frame(given)
    keys, values = _keys_and_values(given)
    points = real_array(values, name).astype(np.float64)
    if points.ndim == 1 and (dim == 1 or not len(points)):
        points = points.reshape(-1, dim)
    if keys is None and points.shape != (len(labels), dim):
        raise InputError(f"{name} must have shape ({len(labels)}, {dim}), not {points.shape}")
    if points.shape[1:] != (dim,):
        raise InputError(f"each position in {name} must have {dim} numbers, as dim is {dim}")
    is_infinite = np.isinf(points).any(axis=1)
    if is_infinite.any():
        row = is_infinite.argmax()
        raise InputError(f"{name} puts {(keys or labels)[row]!r} at {points[row].tolist()}")
    if keys is None:
        return points
    # An index that is partly the labels, such as that of an earlier map, is not mere numbering.
    is_index = hasattr(given, "iloc") and set(keys).isdisjoint(labels)
    slots = match_some(name, labels, keys, is_index=is_index)
    if not labels:
        return points[:0]
    return by_node(name, keys, points, slots, labels, allow_unknown)


def by_node(
    name: str,
    keys: Sequence[Hashable],
    points: Array,
    slots: Array,
    labels: list[Hashable],
    allow_unknown: bool,
) -> Array:
    """Each node's row of `points`, or NaN where its slot is -1."""
    unused = np.setdiff1d(np.arange(len(keys)), slots)
    if len(unused) and not allow_unknown:
        raise InputError(
            f"{name} has a position for {keys[unused[0]]!r}, which is not a node; "
            f"the labels are {listing(labels, 5)}"
        )
    not_given = np.full((1, *points.shape[1:]), np.nan)
    return np.concatenate((points, not_given))[slots]


def _keys_and_values(given: Any) -> tuple[list[Hashable] | None, Any]:
    """No keys means that the values are in row order."""
    if isinstance(given, Layout):
        return given.labels, given.coords
    if is_frame(given):
        return as_list(given.index), given
    return keys_and_values(given) if is_keyed(given) else (None, given)
