"""One table with a time column, as a table for each step."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Array
from ...columns.choosing import find_column, find_columns
from ...errors import InputError, listing
from ...formats.checks import note_lookalikes
from ...formats.content import Found, Network, Points
from ...formats.detecting.tables import read_table
from ...formats.document import Origin
from ...formats.options import LISTS, Options
from ...formats.tables.headers import header_rows, without_units
from ...formats.tables.table import Table
from ..solving import require_step_count

# The options, beside the lists, that may name a column by its number.
SINGLE_COLUMNS = "length", "strength", "value", "label_column", "node_weights"
# Workbooks and Parquet files give a date with this time of day.
_MIDNIGHT = re.compile(r"[ T]00:00:00(\.0+)?$")
# Dates that are not ISO 8601, as `strptime` spells them.
DAYS = (
    *("%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%b %d, %Y", "%B %d, %Y", "%d-%b-%y"),
)
MONTHS = "%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%y", "%b", "%B"
CLOCKS = "%H:%M", "%H:%M:%S"
FORMATS = (*DAYS, *MONTHS, *CLOCKS, *(f"{day} {clock}" for day in DAYS for clock in CLOCKS))


def split_by_time(
    table: Table, time: str, options: Options
) -> tuple[dict[str, tuple[Origin, Found]], Options]:
    """What each step holds, in order of time, and the options as they apply to a step."""
    table = without_units(table, options)
    top = header_rows(table, options.header, [] if time.isdecimal() else [time])
    names = table.names(top)
    column = find_column(names, time)
    if table.width < 2 or table.height == top:
        raise table.error(f"there is nothing to lay out beside the column {names[column]!r}")
    steps = _rows_by_time(table, top, column)
    others = np.delete(np.arange(table.width), column)
    options = _renumbered(replace(options, header=bool(top)), names, column)

    def read_step(rows: Array, options: Options) -> tuple[Origin, Found]:
        rows = np.append(np.arange(top), rows)
        origin = replace(table.origin, notes=[], roles={})
        cells = table.cells[np.ix_(rows, others)]
        part = replace(table, origin=origin, cells=cells, lines=table.lines[rows], commented=())
        return origin, read_table(part, options)

    # A small step gives too little evidence, and all must be read alike.
    origin, (kind, content) = read_step(max(steps.values(), key=len), options)
    options.check_applies_to(origin, kind)
    settled = _settled(options, kind, content, origin.roles, width=len(others))
    found = {name: read_step(rows, settled) for name, rows in steps.items()}
    labels = dict.fromkeys(label for _, (_, own) in found.values() for label in own.labels or ())
    note_lookalikes(table.origin, list(map(str, labels)))
    next(iter(found.values()))[0].notes[:0] = table.origin.notes + origin.notes
    return found, settled


def _rows_by_time(table: Table, top: int, column: int) -> dict[str, Array]:
    cells = table.cells[top:, column]
    name = table.names(top)[column]
    if cells.is_missing.any():
        raise table.error(f"column {name!r} has no time", top + int(cells.is_missing.argmax()))
    texts, codes = cells.distinct()
    require_step_count(len(texts))
    order: list[int] | None
    if cells.is_number.all():
        order = ranks(cells.values[np.unique(codes, return_index=True)[1]].tolist())
    else:
        order = date_ranks(texts) or numbered_ranks(texts)
    if order is None:
        order = list(range(len(texts)))
        table.origin.note(
            f"column {name!r} holds neither numbers nor dates, so the steps are in the order of "
            f"the file: {listing(texts, most=4)}"
        )
    steps = np.array(order)[codes]
    rows = [np.flatnonzero(steps == step) for step in range(max(order) + 1)]
    if all(map(_MIDNIGHT.search, texts)):
        texts = [_MIDNIGHT.sub("", text) for text in texts]
    return {texts[codes[own[0]]]: top + own for own in rows}


def _renumbered(options: Options, names: list[str], time: int) -> Options:
    """The user counts the columns with the time among them, but a step lacks it."""

    def in_step(flag: str, column: int) -> str:
        if column == time:
            raise InputError(f"column {names[time]!r} is the time, so it cannot be in --{flag} too")
        return names[column] if options.header else str(column + (column < time))

    changes: dict[str, Any] = {}
    for name in LISTS:
        if (choice := getattr(options, name)) is not None:
            columns = find_columns(names, choice)
            if name == "exclude":
                columns = [column for column in columns if column != time]
            changes[name] = [in_step(name, column) for column in columns] or None
    for name in SINGLE_COLUMNS:
        choice = getattr(options, name)
        if str(choice).isdecimal():
            changes[name] = in_step(name.replace("_", "-"), find_column(names, choice))
    return replace(options, **changes)


def _settled(
    options: Options, kind: str, content: Any, roles: dict[str, Any], width: int
) -> Options:
    """The options that state what was worked out for one step."""
    changes: dict[str, Any] = {"kind": kind}
    if options.long:
        return options
    if isinstance(content, Points) and not options.transpose:
        changes["label_column"] = options.label_column or roles.get("labels")
        if content.columns is not None:
            changes |= {"columns": content.columns, "exclude": None}
    elif isinstance(content, Network) and width == 2:
        changes["ends"] = options.ends or [1, 2]
    else:
        changes |= {role: roles[role] for role in ("ends", "value") if role in roles}
    return replace(options, **changes)


def date_ranks(texts: Sequence[str]) -> list[int] | None:
    """Each text's place in time, which equal times share. None unless all are dates of one form."""
    readers: list[Callable[[str], datetime]] = [datetime.fromisoformat]
    readers += [partial(_read_as, form) for form in FORMATS]
    orders = []
    for reader in readers:
        with suppress(ValueError):
            times = [time.replace(tzinfo=time.tzinfo or UTC) for time in map(reader, texts)]
            orders.append(ranks(times))
    if any(order != orders[0] for order in orders):
        raise InputError(
            f"dates such as {texts[0]!r} could have the day or the month first, which changes "
            "their order; write them as YYYY-MM-DD"
        )
    return orders[0] if orders else None


def _read_as(form: str, text: str) -> datetime:
    return datetime.strptime(text, form)


def ranks(values: Sequence[Any]) -> list[int]:
    place = {value: rank for rank, value in enumerate(sorted(set(values)))}
    return [place[value] for value in values]


def numbered_ranks(texts: Sequence[str]) -> list[int] | None:
    """As `date_ranks`, for texts that differ only in numbers, as "wave 2" and "wave 10"."""
    parts = [re.split("([0-9]+)", text) for text in texts]
    if len({tuple(own[::2]) for own in parts}) > 1:
        return None
    numbers = [tuple(map(float, own[1::2])) for own in parts]
    varying = [column for column in zip(*numbers, strict=True) if len(set(column)) > 1]
    # As in 2024-Q1 or 2024-W05, where the year says which number counts most.
    starts_with_year = all(len(own) > 1 and len(own[1]) == len("YYYY") for own in parts)
    if len(varying) > 1 and not starts_with_year:
        return None
    return ranks(list(zip(numbers, texts, strict=True)))
