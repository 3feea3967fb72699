"""What belongs to single nodes: labels, weights and attributes."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, listing
from ..matching import ABSENT, match, match_all, match_some
from ..pickling import Stored
from .preparing.polars_frames import as_frame


class Attributes(Mapping[str, list[Any]], Stored, stored_as="attributes"):
    """Columns as lists. Arrays are converted on use, since a list takes four times the room."""

    def __init__(self, columns: dict[str, Any]) -> None:
        self._columns = columns

    def __getitem__(self, name: str) -> list[Any]:
        return as_list(self._columns[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<attributes: {listing(self)}>"


def as_list(values: Any) -> list[Any]:
    """A list of plain Python values, also from an array or a pandas column."""
    return values.tolist() if hasattr(values, "tolist") else list(values)


def take(values: Any, rows: Array) -> Any:
    """Some entries of a list or an array."""
    return values[rows] if isinstance(values, np.ndarray) else [values[k] for k in rows.tolist()]


def is_frame(table: object) -> bool:
    return hasattr(table, "columns") and hasattr(table, "iloc")


def is_keyed(values: object) -> bool:
    """Whether it is a mapping, a Series or a DataFrame."""
    return hasattr(values, "keys")


def keys_and_values(keyed: Any) -> tuple[list[Hashable], list[Any]]:
    """A DataFrame's values are its rows."""
    if is_frame(keyed):
        return as_list(keyed.index), list(keyed.to_numpy())
    if hasattr(keyed, "iloc"):
        return as_list(keyed.index), as_list(keyed)
    keys = list(keyed.keys())
    return keys, [keyed[key] for key in keys]


def is_real(dtype: Any) -> bool:
    return getattr(dtype, "kind", "O") in "biuf"


def is_unknown(value: Any) -> bool:
    """Whether it is None, NaN, or pandas' NA or NaT."""
    return (
        value is None
        or type(value).__name__ in ("NAType", "NaTType")
        or (isinstance(value, float) and value != value)
    )


def checked_labels(labels: Any, n: int) -> list[Hashable]:
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"labels must be a sequence with one label for each node, not {labels!r}")
    labels = as_list(labels)
    if len(labels) != n:
        raise InputError(f"there are {len(labels):,} labels for {n:,} nodes")
    try:
        hash(tuple(labels))
    except TypeError as error:
        raise InputError(f"labels must be hashable: {error}") from None
    return labels


def relabelled(own: list[Hashable], labels: Any, *, are_names: bool) -> list[Hashable]:
    """The `labels` of a constructor, or else the input's own.

    If those `are_names` and not mere row numbers, a mapping or Series that has them renames them.
    """
    if labels is None:
        return own
    if are_names and is_keyed(labels):
        keys, names = keys_and_values(labels)
        slots = match(own, keys).tolist()
        if ABSENT not in slots:
            labels = [names[slot] for slot in slots]
    return checked_labels(labels, len(own))


def attribute_columns(records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """From a dict for each node or edge to a list for each name, with None in the gaps."""
    names = dict.fromkeys(name for record in records for name in record)
    return {str(name): [record.get(name) for record in records] for name in names}


def per_node(
    name: str, values: Any, labels: Sequence[Hashable], attributes: Mapping[str, Sequence[Any]]
) -> list[Any]:
    """One value for each node, from an attribute's name, a mapping or Series, or a sequence."""
    if isinstance(values, str):
        if values not in attributes:
            raise InputError(
                f"{name}: the nodes have no attribute {values!r}; they have {listing(attributes)}"
            )
        return list(attributes[values])
    if is_keyed(values):
        keys, entries = keys_and_values(values)
        slots = match_all(name, labels, keys, is_index=not isinstance(values, Mapping))
        return [entries[slot] for slot in slots.tolist()]
    if not isinstance(values, Iterable):
        raise InputError(f"{name} must be an attribute's name, a mapping or a sequence")
    values = as_list(values)
    if len(values) != len(labels):
        raise InputError(f"{name} has {len(values):,} values for {len(labels):,} nodes")
    return values


def for_some_nodes(
    name: str, values: Mapping[Any, Any], labels: Sequence[Hashable], default: Any
) -> list[Any]:
    """One value for each node, from a mapping that may leave some out."""
    keys, entries = keys_and_values(values)
    slots = match_some(name, labels, keys).tolist()
    return [default if slot == ABSENT else entries[slot] for slot in slots]


def given_attributes(attributes: Any, labels: Sequence[Hashable]) -> dict[str, list[Any]]:
    """The `attributes` of a constructor: a DataFrame, or a column under each name."""
    if attributes is None:
        return {}
    attributes = as_frame(attributes)
    if is_frame(attributes):
        rows = match_all("attributes", labels, as_list(attributes.index), is_index=True)
        return {str(name): as_list(column) for name, column in attributes.iloc[rows].items()}
    if not isinstance(attributes, Mapping):
        raise InputError("attributes must be a DataFrame, or a mapping from names to columns")
    return {
        name: per_node(f"attribute {name!r}", values, labels, {})
        for name, values in attributes.items()
    }


def to_floats(values: Any) -> Array:
    """A float64 array, with NaN for whatever is not a number."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and is_real(values.dtype):
        return values.astype(np.float64)

    def to_float(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return np.nan

    return np.array([to_float(value) for value in values], np.float64)


def checked_node_weights(weights: Any, labels: list[Hashable]) -> Array:
    given = per_node("node_weights", weights, labels, {})
    values = to_floats(given)
    is_usable = np.isfinite(values) & (values >= 0)
    if not is_usable.all():
        node = np.flatnonzero(~is_usable)[0]
        raise InputError(
            f"node {labels[node]!r} has weight {given[node]!r}; "
            "node weights must be finite numbers, 0 or more"
        )
    if len(values) and not values.any():
        raise InputError("node_weights are all 0")
    return values
