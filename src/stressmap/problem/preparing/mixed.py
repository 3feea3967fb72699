"""Tables of numbers and classes, coded as numbers for Gower's distance."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from ...arrays import Array
from ...columns.roles import FEWEST_ROWS_TO_JUDGE
from ...errors import InputError
from ..nodes import is_frame, is_real
from .variables import Classes, as_numbers, as_variable


def as_cells(table: Any) -> Any:
    """A DataFrame or an array, in which numbers stay numbers even beside text."""
    if is_frame(table) or scipy.sparse.issparse(table) or isinstance(table, np.ndarray):
        return table
    cells = np.array(table, object)
    if cells.ndim == 1 and any(isinstance(cell, list | tuple | np.ndarray) for cell in cells):
        raise InputError("the table has rows of different lengths")
    return cells


def may_hold_classes(cells: Any) -> bool:
    return is_frame(cells) or (cells.ndim in (1, 2) and not is_real(cells.dtype))


def coded(cells: Any, names: Sequence[Hashable] | None) -> tuple[Array, dict[int, Classes]]:
    """The table as floats, and the classes of each column that has any."""
    columns = _columns(cells)
    values = np.empty((len(cells), len(columns)))
    classes = {}
    for index, column in enumerate(columns):
        variable = as_variable(column, names[index] if names else index)
        values[:, index] = variable.values
        if variable.classes is not None:
            classes[index] = variable.classes
    return values, classes


def coded_alike(cells: Any, names: Sequence[Hashable] | None, classes: dict[int, Classes]) -> Array:
    """New rows, with the codes that `coded` gave the table."""
    columns = _columns(cells)
    values = np.empty((len(cells), len(columns)))
    for index, column in enumerate(columns):
        if index in classes:
            values[:, index] = classes[index].codes(column)
        else:
            values[:, index] = as_numbers(column, names[index] if names else index)
    return values


def notes_on_classes(
    values: Array, names: Sequence[Hashable] | None, classes: dict[int, Classes]
) -> list[str]:
    notes = []
    for index, found in classes.items():
        name = names[index] if names else index
        notes += found.notes(name)
        # A column of names puts all items equally far apart, and so only dilutes the others.
        is_distinct = FEWEST_ROWS_TO_JUDGE <= len(values) == len(np.unique(values[:, index]))
        if is_distinct and not found.are_ordered:
            notes.append(
                f"column {name!r} is used as a feature, but each row has a class of its own. If "
                "these are names, exclude the column"
            )
    return notes


def _columns(cells: Any) -> list[Any]:
    if is_frame(cells):
        return [column for _, column in cells.items()]
    if cells.dtype.kind in "US":  # NumPy has turned any numbers into text
        return list(map(_numbers_if_possible, np.atleast_2d(cells.T)))
    return list(np.atleast_2d(cells.T))


def _numbers_if_possible(texts: Array) -> Array:
    try:
        return texts.astype(np.float64)
    except ValueError:
        return texts
