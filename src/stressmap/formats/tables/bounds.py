"""Cells such as ">4.5" and "<2", which are text unless the table holds distances."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ...problem.partial.signs import BOUND, BOUND_KIND_OF_SIGN
from .cell_kernels import REAL
from .cells import STYLE_SAMPLE, Cells
from .numbers import NumberStyle, guess_style

_SIGNS = [sign.encode() for sign in BOUND_KIND_OF_SIGN]


def with_bounds_as_numbers(cells: Cells, decimal: str | None) -> Cells | None:
    """A copy in which bounds are numbers with a kind of bound. None if there are no bounds."""
    if cells.bound_kinds is not None or not _may_hold_signs(cells.data):
        return None
    is_text = cells.is_text
    texts, codes = cells[is_text].distinct()
    matches = {k: found for k, text in enumerate(texts) if (found := BOUND.fullmatch(text))}
    spellings = [found[2] for found in matches.values()]
    style = NumberStyle(decimal or ".")
    is_doubtful = False
    if matches and not decimal:
        numbers = cells[cells.is_number & ~cells.is_whole][:STYLE_SAMPLE].texts()
        delimiter = ";" if b";" in cells.data[: cells.ends.max()] else ""
        style, is_doubtful = guess_style(chain(spellings, numbers), delimiter)
    values = np.full(len(texts), np.nan)
    bound_kinds = np.zeros(len(texts), np.int8)
    for k, found in matches.items():
        values[k] = style.read(found[2])[0]
        if not np.isnan(values[k]):
            bound_kinds[k] = BOUND_KIND_OF_SIGN[found[1]]
    if not bound_kinds.any():
        return None
    read = replace(
        cells,
        values=cells.values.copy(),
        kinds=cells.kinds.copy(),
        doubtful=is_doubtful,
        bound_kinds=np.zeros(cells.shape, np.int8),
    )
    assert read.bound_kinds is not None
    if cells.doubtful and not is_doubtful and style.decimal == ",":  # the bounds settle it
        read.values[cells.is_number] = [
            style.read(text)[0] for text in cells[cells.is_number].texts()
        ]
    read.values[is_text] = values[codes]
    read.bound_kinds[is_text] = bound_kinds[codes]
    read.kinds[read.bound_kinds != 0] = REAL
    return read


def _may_hold_signs(data: bytearray) -> bool:
    """A search for one byte is so quick that a file without bounds loses no time."""
    return any(sign[:1] in data and sign in data for sign in _SIGNS)


def first_bound(cells: Cells) -> str:
    assert cells.bound_kinds is not None
    return cells[cells.bound_kinds != 0][0].text


def doubtful_bound(cells: Cells) -> str | None:
    """One such as ">1,234", which would be another number with a decimal comma."""
    if cells.bound_kinds is None or not cells.doubtful:
        return None
    for text in cells[cells.bound_kinds != 0].distinct()[0]:
        found = BOUND.fullmatch(text)
        assert found is not None
        if abs(NumberStyle(".").read(found[2])[0] - NumberStyle(",").read(found[2])[0]) > 0:
            return str(text)
    return None


def lone_signs(cells: Cells) -> list[str]:
    """The cells that hold a sign without its number."""
    if not _may_hold_signs(cells.data):
        return []
    texts = cells[cells.is_text].distinct()[0]
    return [text for text in texts if (found := BOUND.fullmatch(text)) and not found[2]]
