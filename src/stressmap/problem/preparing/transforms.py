"""The transformations that ecologists apply to a table of abundances."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError, one_of
from ...pickling import Stored

NAMES = "sqrt", "log1p", "presence", "total", "wisconsin", "hellinger", "clr"
# These divide a row by its total.
BY_TOTAL = "total", "wisconsin", "hellinger"
# What the customary pseudocount of 1 is announced with.
PSEUDOCOUNT_ADDED = (
    "a log-ratio of 0 is undefined, so a pseudocount of 1 was added to every count. To choose "
    "it yourself, pass a transform such as clr:1 or clr:0.5"
)

Blocks = Callable[[], Iterable[tuple[Array, Any]]]
"""Starts a pass over a table: float64 copies of its rows, a block at a time, with their labels."""


@dataclass
class Transform(Stored, stored_as="transform"):
    """Steps that are applied in order, with what they have learnt from the whole table.

    A gap stays a gap, and adds nothing to a total or a maximum.
    """

    steps: list[str]
    pseudocount: float | None = None
    """What "clr" adds to every cell. None until it is stated or learnt."""
    maxima: dict[int, Array] = field(default_factory=dict)
    """The columns' maxima, by the position of the "wisconsin" step that divides by them."""

    @classmethod
    def named(cls, text: Any) -> "Transform":
        """From names joined by "+", such as "sqrt+wisconsin" or "clr:0.5"."""
        if not isinstance(text, str):
            raise InputError(f'transform must be a name, or names joined by "+", not {text!r}')
        transform = cls([])
        for part in text.lower().split("+"):
            name, colon, number = map(str.strip, part.partition(":"))
            one_of("a step of transform", name, NAMES)
            if colon and name != "clr":
                raise InputError(f"only clr takes a number after a colon, and {name} does not")
            if transform.takes_log_ratios:
                raise InputError(f"clr gives negative values, so {name} cannot come after it")
            transform.steps.append(name)
            if colon:
                transform.pseudocount = _checked_pseudocount(number)
        return transform

    def __str__(self) -> str:
        return "+".join(self.steps) + (f":{self.pseudocount:g}" if self.pseudocount else "")

    @property
    def takes_log_ratios(self) -> bool:
        return "clr" in self.steps

    def learn(self, blocks: Blocks, names: Any, notes: list[str]) -> None:
        """Gather what the steps need of the whole table, and refuse any row that they cannot take.

        `names` are those of the columns, or None.
        """

        def before(step: int) -> Iterable[Array]:
            return (self._apply(points, labels, names, step) for points, labels in blocks())

        for index, step in enumerate(self.steps):
            if step == "wisconsin":
                maxima = (np.fmax.reduce(points, axis=0, initial=0) for points in before(index))
                self.maxima[index] = reduce(np.maximum, maxima)
            elif step == "clr" and self.pseudocount is None:
                self.pseudocount = _usual_pseudocount(before(index))
                if self.pseudocount:
                    notes.append(PSEUDOCOUNT_ADDED)
        for points, labels in blocks():
            self.apply(points, labels, names)

    def apply(self, points: Array, labels: Any, names: Any) -> Array:
        """Transform float64 rows in place."""
        return self._apply(points, labels, names, len(self.steps))

    def abundances(self, points: Array, labels: Any, names: Any) -> Array:
        """As `apply`, but without the log-ratios, so that no value is negative."""
        return self._apply(points, labels, names, len(self.steps) - self.takes_log_ratios)

    def _apply(self, points: Array, labels: Any, names: Any, stop: int) -> Array:
        """The steps before position `stop`."""
        if (points < 0).any():
            cell = first_cell(points < 0, points, labels, names)
            raise InputError(f"{cell}, but {self.steps[0]} is for abundances, which are 0 or more")
        for index, step in enumerate(self.steps[:stop]):
            if step == "wisconsin":
                # A new row may have a species that the table lacks. It is then its own maximum.
                maxima = np.where(self.maxima[index] > 0, self.maxima[index], points)
                np.divide(points, maxima, out=points, where=points > 0)
            if step in BY_TOTAL:
                _divide_by_totals(points, labels, step)
            if step in ("sqrt", "hellinger"):
                np.sqrt(points, out=points)
            elif step == "log1p":
                np.log1p(points, out=points)
            elif step == "presence":
                np.sign(points, out=points)
            elif step == "clr":
                self._take_log_ratios(points, labels, names)
        return points

    def _take_log_ratios(self, points: Array, labels: Any, names: Any) -> None:
        if np.isnan(points).any():
            cell = first_cell(np.isnan(points), points, labels, names)
            raise InputError(f'{cell}, but log-ratios need whole rows; pass missing="drop"')
        _refuse_empty_row(points.max(axis=1) > 0, labels, "clr")
        points += self.pseudocount or 0
        if not points.all():
            raise InputError(
                f"{first_cell(points == 0, points, labels, names)}, which has no log-ratio. State "
                "a pseudocount to add to every value, with a transform such as clr:0.001"
            )
        np.log(points, out=points)
        points -= points.mean(axis=1, keepdims=True)


def first_cell(is_meant: Array, points: Array, labels: Any, names: Any) -> str:
    """Such as "row 'a', column 'b' is -1", for a message."""
    row, column = np.argwhere(is_meant)[0].tolist()
    name = names[column] if names else column
    return f"row {labels[row]!r}, column {name!r} is {points[row, column]:g}"


def _checked_pseudocount(text: str) -> float:
    try:
        pseudocount = float(text)
    except ValueError:
        pseudocount = math.nan
    if not 0 <= pseudocount < math.inf:
        raise InputError(f"the pseudocount of clr must be a number, 0 or more, not {text!r}")
    return pseudocount


def _usual_pseudocount(blocks: Iterable[Array]) -> float:
    """1 for counts with a zero. For other values, no size suggests itself."""
    has_zero = False
    for points in blocks:
        if (points > np.floor(points)).any():
            return 0.0
        has_zero |= not points.all()
    return float(has_zero)


def _divide_by_totals(points: Array, labels: Any, step: str) -> None:
    largest = np.fmax.reduce(points, axis=1, initial=0)
    _refuse_empty_row(largest > 0, labels, step)
    # A power of two keeps the total from overflowing, and rounds nothing.
    np.ldexp(points, -np.frexp(largest)[1][:, None], out=points)
    points /= points.sum(axis=1, keepdims=True, where=points > 0)


def _refuse_empty_row(has_something: Array, labels: Any, step: str) -> None:
    if not has_something.all():
        raise InputError(
            f"row {labels[has_something.argmin()]!r} is all zeros, so it has no proportions for "
            f"{step} to work on; leave the row out"
        )
