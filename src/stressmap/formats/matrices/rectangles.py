"""Distances from new items to old ones."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...columns.names import TOTAL_NAMES, VALUE_NAMES, plain_name
from ...errors import listing
from ...matching import all_spellings
from ..checks import note_lookalikes
from ..tables.bounds import doubtful_bound, lone_signs, with_bounds_as_numbers
from ..tables.table import Table


def read_distances_to(
    table: Table, old: Sequence[Hashable], width: int = 0
) -> tuple[Array, list[Hashable] | None, Array | None]:
    """The distances, the new labels, and the kinds of bound if some are bounds.

    If the map is of a rectangle, `width` is the number of its columns.
    """
    if signs := set(lone_signs(table.cells)).difference(old):
        raise table.error(f"{min(signs)!r} stands in a cell of its own; write a bound in one cell")
    cells = with_bounds_as_numbers(table.cells, decimal=None)
    if cells is None:
        return *_read_values(table, old, width), None
    if text := doubtful_bound(cells):
        raise table.error(f"the number in {text!r} could have decimals or thousands")
    values, labels = _read_values(replace(table, cells=cells), old, width)
    # The kinds of bound get to their places in the same way as the values did.
    assert cells.bound_kinds is not None
    marks = replace(
        cells, values=np.where(cells.is_number, cells.bound_kinds, np.nan), doubtful=False
    )
    quiet = replace(table.origin, notes=[])
    bound_kinds, _ = _read_values(replace(table, origin=quiet, cells=marks), old, width)
    return values, labels, np.nan_to_num(bound_kinds).astype(np.int8)


def _read_values(
    table: Table, old: Sequence[Hashable], width: int
) -> tuple[Array, list[Hashable] | None]:
    """Under a header of old labels, or one pair to a row, or bare with a column for each."""
    column = {text: k for k, label in enumerate(old) for text in all_spellings([label])}
    if len(set(column.values())) < len(old):
        raise table.error("the map repeats a label, so give the distances as an .npy array")
    cases = Counter(name.casefold() for name in column)
    folded = {name.casefold(): k for name, k in column.items() if cases[name.casefold()] == 1}
    heads = table.cells[0].texts()
    body = table.cells[1:]
    named = [column.get(head, folded.get(head.casefold())) for head in heads]
    others = [k for k, slot in enumerate(named) if slot is None]
    # A column that names no old item may hold labels or remarks, but not values.
    unknown_with_values = [k for k in others if k and body[:, k].is_number.any()]
    has_old_below = any(text in column for k in others[:2] for text in body[:, k].texts())
    names_old_items = len(others) < len(heads) and not unknown_with_values
    could_be_pairs = has_old_below and len(others) > 1
    if len(body) and names_old_items and not could_be_pairs:
        return _under_header(table, named, len(old))
    if table.width in (len(old), width) and not table.cells.is_text.any():
        return table.numbers(0, slice(None)), None
    known = [sum(text in column for text in table.cells[:, k].texts()) for k in range(table.width)]
    # A first row with an old item is no pair if it has words where the values are.
    heads_values = bool(unknown_with_values) and table.cells[0, 1:].is_text.all()
    is_header = len(others) < len(heads) - 2 or (
        heads_values and not column.keys().isdisjoint(heads)
    )
    if table.width < 3 or 2 * max(known) < len(body) / 2 or is_header:
        unknown = (unknown_with_values or others or [0])[0]
        raise table.error(
            f"{heads[unknown]!r} is not on the map. The header must name old "
            f"items, such as {listing(old, 3)}; or give rows of a new item, an old one and a value",
            0,
        )
    return _pairs(table, column, len(old))


def _under_header(
    table: Table, named: list[int | None], n: int
) -> tuple[Array, list[Hashable] | None]:
    columns = [k for k, slot in enumerate(named) if slot is not None]
    slots = [slot for slot in named if slot is not None]
    if len(set(slots)) < len(slots):
        raise table.error("the header names an item twice", 0)
    values = np.full((table.height - 1, n), np.nan)
    values[:, slots] = table.numbers(1, columns)
    if None not in named:
        return values, None
    labels = table.cells[1:, named.index(None)].texts()
    if plain_name(labels[-1]) in TOTAL_NAMES:
        table.origin.note(f"the last row, {labels[-1]!r}, is placed as an item")
    return values, list(labels)


def _pairs(table: Table, column: dict[str, int], n: int) -> tuple[Array, list[Hashable]]:
    """From rows of a new item, an old one and their distance."""
    first = table.cells[0]
    has_header = not first.is_number.any() and column.keys().isdisjoint(first.texts())
    top = int(has_header)
    if table.height == top:
        raise table.error("there is a header but no data")
    names = list(map(plain_name, table.names(top)))
    numeric = np.flatnonzero(table.cells[top:].is_number.any(axis=0)).tolist()
    named = [k for k in numeric if names[k] in VALUE_NAMES]
    if named:
        value_column = named[0]
    elif len(numeric) == 1:
        value_column = numeric[0]
    else:
        value_column = 2
    sides = [k for k in range(table.width) if k != value_column][:2]
    ends = zip(*(table.cells[top:, side].texts() for side in sides), strict=True)
    found: dict[Hashable, Array] = {}
    values = table.numbers(top, [value_column])[:, 0]
    for row, (pair, value) in enumerate(zip(ends, values, strict=True), top):
        new, old = pair[::-1] if pair[0] in column else pair
        if new in column or old not in column:
            raise table.error(f"one of {listing(pair)} must be new, and the other on the map", row)
        if new not in found:
            found[new] = np.full(n, np.nan)
        if not np.isnan(found[new][column[old]]) and found[new][column[old]] != value:
            raise table.error(f"the pair {listing(pair)} has another value above", row)
        found[new][column[old]] = value
    note_lookalikes(table.origin, list(found))
    return np.array(list(found.values())), list(found)
