"""The order of the values in a time column."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

from ...errors import InputError

# Dates that are not ISO 8601, as `strptime` spells them.
DAYS = (
    *("%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%b %d, %Y", "%B %d, %Y", "%d-%b-%y"),
)
MONTHS = "%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%y", "%b", "%B"
CLOCKS = "%H:%M", "%H:%M:%S"
FORMATS = (*DAYS, *MONTHS, *CLOCKS, *(f"{day} {clock}" for day in DAYS for clock in CLOCKS))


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
