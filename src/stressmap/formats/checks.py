"""Helpers with which the readers check what a file says."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from .document import Origin

# A count in a header is cut down to this, so that it fits an int64 and can then be refused.
LARGEST_COUNT = 1e18
# The most labels that are searched for lookalikes, which takes a step of Python for each.
MOST_COMPARED = 100_000
# How a spreadsheet may show an id: as 12.0, or as 1.2E+01.
_RESPELT_WHOLE = re.compile(r"([0-9]+)\.0+|[0-9](?:\.[0-9]+)?e\+0[0-9]")


def first_true(mask: ArrayLike) -> int | None:
    """The position of the first true entry of a vector, or None if there is none."""
    return int(np.argmax(mask)) if np.any(mask) else None


def is_among(numbers: ArrayLike, spans: Sequence[range]) -> Array:
    numbers = np.asarray(numbers)
    found = np.zeros(len(numbers), bool)
    for span in spans:
        found |= (span.start <= numbers) & (numbers < span.stop)
    return found


def as_counts(values: Array) -> list[int]:
    """The numbers in a header, as whole numbers from 0 to LARGEST_COUNT."""
    return [int(value) for value in values.clip(0, LARGEST_COUNT)]


def note_lookalikes(origin: Origin, labels: list[Any]) -> None:
    """A slip in typing a name makes a second node."""
    spellings: dict[str, str] = {}
    for label in labels if len(labels) <= MOST_COMPARED else ():
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if number := _RESPELT_WHOLE.fullmatch(plain):
            plain = number[1] or f"{float(plain):.10g}"
        elif len(plain) <= 1 and not plain.isdecimal():
            continue  # single letters, such as a and A, may differ on purpose
        first = spellings.setdefault(plain, label)
        if first != label:
            origin.note(f"{first!r} and {label!r} look alike but are different nodes")
            return
