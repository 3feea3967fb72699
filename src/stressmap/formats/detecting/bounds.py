"""Whether cells such as "<2" are bounds on distances, or are text as in a table of points."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ...errors import InputError
from ..advice import Advice, Choice, Refusal, failure_of
from ..content import Found, Matrix, Network, Rectangle
from ..document import Origin
from ..options import Options
from ..tables.bounds import doubtful_bound, first_bound, lone_signs, with_bounds_as_numbers
from ..tables.numbers import WHICH_DECIMAL
from ..tables.rows import Rows
from ..tables.table import Table

Grid = TypeVar("Grid", Rows, Table)


def read_with_bounds(grid: Grid, options: Options, read: Callable[[Grid, Options], Found]) -> Found:
    """Read them as numbers first. If that gives no distances with bounds, read them as text."""
    if options.kind in ("points", "graph"):
        return read(grid, options)
    cells = with_bounds_as_numbers(grid.cells, options.decimal)
    if cells is None:
        return _with_signs_checked(grid, read(grid, options))
    origin = grid.origin
    lead_in = f"If cells such as {first_bound(cells)!r} are bounds on distances, pass"
    advice = Advice(lead_in, {"kind": "distances"}, {"kind": "rectangle"})
    trial_origin = replace(origin, notes=[], roles={})

    def note_if_readable(kind: str) -> None:
        def read_as(choice: Choice) -> Found:
            quiet = replace(grid, origin=Origin(origin.name), cells=cells)
            return read(quiet, replace(options, **choice))

        if choices := [own for own in advice.choices if failure_of(read_as, own) is None]:
            origin.note(f"the file was read as {kind}. {Advice(lead_in, *choices)}")

    try:
        kind, content = read(replace(grid, origin=trial_origin, cells=cells), options)
    except InputError as refusal:
        try:
            found = read(grid, options)
        except InputError:
            raise (refusal if options.kind else _with_kinds(refusal, advice)) from None
        if isinstance(found[1], Matrix | Rectangle):
            raise refusal from None
        note_if_readable(found[0])
        return found
    if isinstance(content, Network) and content.weights:
        note_if_readable("a graph")
    if not isinstance(content, Matrix | Rectangle) or not content.has_bounds:
        return _with_signs_checked(grid, read(grid, options))
    if kind == "similarities":
        raise origin.error(
            f"{first_bound(cells)!r} is a bound, which only distances may have, but these are "
            "similarities. Convert them to distances",
            advice=[Advice("If they are distances already, pass", {"kind": "distances"})],
        )
    if text := doubtful_bound(cells):
        message = f"the number in {text!r} could have decimals or thousands"
        raise origin.error(message, advice=[WHICH_DECIMAL])
    origin.notes += trial_origin.notes
    origin.roles |= trial_origin.roles
    return _with_signs_checked(grid, (kind, content))


def _with_kinds(refusal: InputError, advice: Advice) -> InputError:
    if isinstance(refusal, Refusal) and not refusal.names_a_kind:
        return Refusal(str(refusal), [*refusal.advice, advice])
    return refusal


def _with_signs_checked(grid: Grid, found: Found) -> Found:
    """A sign in a column of its own would be ignored, and its bound be taken for a distance."""
    content = found[1]
    if isinstance(content, Matrix | Rectangle):
        labels = set(content.labels or ())
        for sign in lone_signs(grid.cells):
            if sign not in labels:
                raise grid.origin.error(
                    f"{sign!r} stands in a cell of its own; write a bound in one cell, as {sign}4.5"
                )
    return found
