"""Turning whatever array or DataFrame a user passes into real numbers, and naming its cells."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..arrays import Array
from ..columns.choosing import find_columns, parts_of
from ..columns.roles import Role, Sample, judge_columns
from ..errors import InputError
from .nodes import as_list, is_frame, is_real, is_unknown

# Relative to the largest value: smaller differences are float32 rounding.
ROUNDING = 1e-6
# In float64, a value that is no further below 0 than this is taken as 0.
DOUBLE_ROUNDING = 1e-12
ASYMMETRIC = (
    "the {noun}s are asymmetric, so the two sides were averaged; the largest "
    "difference is {gap:.6g}, in {cell}"
)
# A wide table must not flood the terminal.
MOST_NOTES = 5


def real_array(table: Any, what: str) -> Array:
    """An array of real numbers, not copied if it is one already. Masked cells become NaN."""
    if isinstance(table, np.ma.MaskedArray):
        table = np.ma.filled(table.astype(np.float64), np.nan)
    try:
        values = np.asarray(table)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths") from None
    if is_real(values.dtype):
        return values
    if values.dtype.kind not in "OUS":
        raise InputError(f"{what} must hold real numbers, not {values.dtype}")
    if is_frame(table):
        values = table.to_numpy(dtype=object, na_value=np.nan)
    numbers = np.empty(values.shape)
    for index, value in np.ndenumerate(values):
        try:
            numbers[index] = np.nan if value is None else float(value)
        except (TypeError, ValueError):
            place = f" at position {', '.join(map(str, index))}" if index else ""
            raise InputError(f"{what} holds {str(value)[:40]!r}{place}, not a number") from None
    return numbers


def cell_name(labels: list[Hashable], row: int, column: int) -> str:
    return f"row {labels[row]!r}, column {labels[column]!r}"


def bad_cell(noun: str, cell: str, value: float) -> InputError:
    return InputError(
        f"the {noun} in {cell} is {value:g}; a {noun} must be finite and 0 or more "
        "(leave it empty, or NaN, if unknown)"
    )


def columns_as_attributes(frame: Any, *, copy: bool) -> dict[str, Any]:
    attributes = {}
    for name, column in frame.items():
        is_plain = isinstance(column.dtype, np.dtype) and is_real(column.dtype)
        attributes[str(name)] = np.array(column, copy=copy or None) if is_plain else as_list(column)
    return attributes


def without_columns(frame: Any, exclude: Any) -> Any:
    """A whole number is a column's label if there is one, and otherwise its place from 1."""
    names = list(map(str, frame.columns))
    parts = [str(part) if part in frame.columns else part for part in parts_of(names, exclude)]
    return frame.iloc[:, np.setdiff1d(np.arange(len(names)), find_columns(names, parts))]


def numeric_columns(frame: Any) -> Any:
    """The columns that are features. Numbers stored as objects count; text does not."""
    frame = frame.infer_objects()
    numeric = []
    for index, dtype in enumerate(frame.dtypes):
        if is_real(dtype) or (dtype == np.dtype(object) and _has_a_number(frame.iloc[:, index])):
            numeric.append(index)
    return frame.iloc[:, numeric]


def _has_a_number(column: Any) -> bool:
    return any(isinstance(cell, int | float) and not is_unknown(cell) for cell in column)


def without_empty_columns(frame: Any) -> Any:
    if not len(frame):
        return frame
    # An empty column is empty in the first row too, which is much quicker to look at.
    first_row = frame.iloc[:1].to_numpy(object)[0]
    filled = [
        index
        for index, cell in enumerate(first_row)
        if not is_unknown(cell) or not all(map(is_unknown, as_list(frame.iloc[:, index])))
    ]
    return frame if len(filled) == len(first_row) else frame.iloc[:, filled]


def notes_on_features(values: Array, columns: list[Hashable], dtypes: Any) -> list[str]:
    """A note for each numeric column that would be taken for labels or a class in a file.

    In a DataFrame, it stays a feature.
    """
    if len(columns) <= 1:
        return []
    rows = values[: Sample.rows_for(len(columns))].astype(np.float64)
    nowhere = np.zeros(len(columns), bool)
    sample = Sample(
        header=list(map(str, columns)),
        values=rows,
        is_text=nowhere,
        is_empty=np.array(np.isnan(rows).all(axis=0)),
        in_digits=np.array([getattr(dtype, "kind", "O") in "iu" for dtype in dtypes], bool),
        is_padded=nowhere,
    )
    notes = [
        f"column {name!r} is used as a feature, but it {verdict.reason or 'is named as an id'}. "
        f"If it is not a measurement, pass exclude=[{name!r}]"
        for name, verdict in zip(columns, judge_columns(sample), strict=True)
        if verdict.role in (Role.LABEL, Role.CLASS)
    ]
    return notes[:MOST_NOTES]
