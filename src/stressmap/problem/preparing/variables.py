"""A column of numbers or of classes, with gaps, as an array of floats."""

import unicodedata
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...matching import ABSENT, match
from ...pickling import Stored
from ..nodes import as_list, is_real, is_unknown
from ..tables import real_array


@dataclass(frozen=True)
class Classes(Stored, stored_as="classes"):
    """The values that a column of classes takes. A cell's code is its position among them."""

    names: list[Hashable]
    are_ordered: bool = False

    def codes(self, column: Any) -> Array:
        """NaN for a gap, and ABSENT for a class that is not one of these."""
        cells = cells_of(column)
        distinct = [cell for cell in dict.fromkeys(cells) if cell is not None]
        code_of = dict(zip(distinct, match(distinct, self.names).tolist(), strict=True))
        if self.are_ordered and ABSENT in code_of.values():
            unknown = next(cell for cell in distinct if code_of[cell] == ABSENT)
            raise InputError(f"{unknown!r} has no place among the ordered classes {self.names}")
        return np.array([code_of.get(cell, np.nan) for cell in cells], np.float64)

    def notes(self, column: Hashable) -> list[str]:
        """A note on the first two classes that may be one, typed in two ways."""
        spelt: dict[str, str] = {}
        for name in self.names:
            if isinstance(name, str):
                plain = unicodedata.normalize("NFKC", name).casefold().strip(" .")
                if spelt.setdefault(plain, name) != name:
                    return [f"column {column!r} has {spelt[plain]!r} and {name!r} as two classes"]
        return []


class Variable(NamedTuple):
    values: Array
    """Numbers, or the codes of classes. NaN is a gap."""
    classes: Classes | None = None


class MixedCells(InputError):
    """A column holds both numbers and text, so that it could be either kind."""


def cells_of(column: Any) -> list[Any]:
    """Plain values, with None for each gap."""
    cells = (cell.item() if isinstance(cell, np.generic) else cell for cell in as_list(column))
    return [None if is_unknown(cell) else cell for cell in cells]


def as_variable(column: Any, name: Hashable) -> Variable:
    """Text, booleans and pandas' categories are classes. Dates count as numbers."""
    dtype: Any = getattr(column, "dtype", None)
    if hasattr(dtype, "categories"):
        classes = Classes(as_list(dtype.categories), bool(dtype.ordered))
        return Variable(classes.codes(column), classes)
    if getattr(dtype, "kind", "O") in "iufmM":
        return Variable(as_numbers(column, name))
    cells = cells_of(column)
    known = [cell for cell in cells if cell is not None]
    others = [cell for cell in known if not _is_number(cell)]
    if not others:
        return Variable(as_numbers(cells, name))
    if len(others) < len(known):
        raise MixedCells(
            f"column {name!r} holds both numbers and {others[0]!r}. Correct that value, or if the "
            "column holds classes, make them all text"
        )
    return as_classes(cells, name)


def as_classes(column: Any, name: Hashable) -> Variable:
    """Whatever the cells are, each distinct value is a class."""
    cells = cells_of(column)
    try:
        names = [cell for cell in dict.fromkeys(cells) if cell is not None]
    except TypeError as error:
        raise MixedCells(f"column {name!r} holds neither numbers nor classes: {error}") from None
    with suppress(TypeError):  # values of several types stay in order of appearance
        names = sorted(names)
    classes = Classes(names)
    return Variable(classes.codes(cells), classes)


def as_numbers(column: Any, name: Hashable) -> Array:
    """Dates and durations are in seconds."""
    dtype = getattr(column, "dtype", None)
    kind = getattr(dtype, "kind", "O")
    if kind in "mM":
        times = np.asarray(column, f"{kind}8[us]")
        return (times - np.zeros((), times.dtype)) / np.timedelta64(1, "s")
    if not (isinstance(dtype, np.dtype) and is_real(dtype)):
        column = np.fromiter(cells_of(column), object)
    return real_array(column, f"column {name!r}").astype(np.float64)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
