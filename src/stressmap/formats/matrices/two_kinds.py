"""A rectangle: distances from items of one kind to those of another, as a table or as a list."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array

from ...arrays import Array
from ...columns.names import TOTAL_NAMES, names_an_id, names_the_rows, plain_name
from ...errors import listing
from ..checks import note_lookalikes
from ..content import Rectangle
from ..options import Options
from ..points.features import is_distinct
from ..tables.headers import has_header
from ..tables.pair_lists import PairList
from ..tables.table import Table
from .pairs import known_cells


def is_a_list(pairs: PairList) -> bool:
    """Whether two columns of names give pairs, and not each row's name and a remark."""
    worded = _worded_columns(pairs.table)
    if len(worded) < 2:
        return False
    has_row_names = any(is_distinct(pairs.table.cells[1:, k]) for k in worded)
    numeric = np.count_nonzero(pairs.table.cells[1:].is_number.any(axis=0))
    return not has_row_names or bool(numeric < 2) or pairs.named_value is not None


def read_rectangle(table: Table, options: Options) -> Rectangle:
    """A header names the columns, and a column of text the rows. More such are attributes."""
    table = _without_empty_margins(table)
    first = table.cells[0]
    worded = _worded_columns(table)
    if _has_row_names(table) or table.is_labelled:
        worded = sorted({0, *worded})
    numeric = [k for k in range(table.width) if k not in worded]
    top = int(table.named or bool(options.header))
    if options.header is None and not table.named:
        is_gap = first.is_empty[0] and 0 in numeric  # and not an empty corner
        top = int(first[numeric].is_text.any() or (not is_gap and has_header(table)))
    if top and first.is_empty[0] and 0 in numeric:
        worded.insert(0, numeric.pop(0))
    if table.height == top or not numeric:
        raise table.error("a rectangle needs rows and columns of distances")
    body = table.cells[top:]
    values = table.numbers(top, numeric)
    side = max(worded, key=lambda k: is_distinct(body[:, k]), default=None)
    rows = _numbered("row", len(body)) if side is None else body[:, side].texts()
    columns = first[numeric].texts() if top else _numbered("column", len(numeric))
    for noun, names in ("row", rows), ("column", columns):
        if plain_name(names[-1]) in TOTAL_NAMES:
            table.origin.note(f"the last {noun}, {names[-1]!r}, is mapped as an item")
    if side is None and body[:, 0].is_whole.all() and _is_rising(values[:, 0]):
        table.origin.note(
            "the first column was read as distances; if it names the rows, leave the cell above "
            "it empty or name it id"
        )
    heads = table.names(top)
    if remarks := [heads[k] for k in worded if k != side]:
        table.origin.note(f"columns of text are attributes of the rows: {listing(remarks)}")
    attributes = {
        heads[k]: [*body[:, k].as_attribute().tolist(), *[None] * len(numeric)]
        for k in worded
        if k != side or options.label_column
    }
    names_of_both = (list[Hashable](rows), list[Hashable](columns)) if top or worded else None
    return Rectangle(values, names_of_both, table.bound_kinds(top, numeric), attributes)


def _without_empty_margins(table: Table) -> Table:
    """A named column or row without any cell, before the first with a value, is no item."""
    body = table.cells[1:]
    if not table.cells[0].is_text.any() or not body.is_number.any():
        return table
    has_number = body.is_number
    first_row, first_column = (int(has_number.any(axis=axis).argmax()) for axis in (1, 0))
    heads = table.names(1)
    is_empty = body.is_empty.all(axis=0)
    columns = [
        k
        for k in np.flatnonzero(is_empty).tolist()
        if k < first_column or names_an_id(heads[k]) or names_the_rows(heads[k])
    ]
    rows = [k + 1 for k in range(first_row) if body[k, first_column:].is_empty.all()]
    names = [heads[k] for k in columns if not (names_an_id(heads[k]) or names_the_rows(heads[k]))]
    names += [next(filter(None, table.cells[row].texts()), "") for row in rows]
    if names:
        table.origin.note(f"left out, since they have no distances: {listing(names)}")
    if rows:
        table = table.without(np.isin(np.arange(table.height), rows), "no distances")
    if columns:
        table = replace(table, cells=table.cells[:, np.delete(np.arange(table.width), columns)])
    return table


def _worded_columns(table: Table) -> list[int]:
    """Those with text and no number below the first row."""
    below = table.cells[1:]
    return np.flatnonzero(below.is_text.any(axis=0) & ~below.is_number.any(axis=0)).tolist()


def _has_row_names(table: Table) -> bool:
    side = table.cells[1:, 0]
    corner = table.cells[0, 0]
    if 2 * side.is_text.sum() > side.is_number.sum() or (table.height == 1 and corner.is_text):
        return True
    if corner.is_text:
        return names_the_rows(corner.text)
    # Whole numbers without a repeat, beside and below an empty corner, are names.
    margins = side, table.cells[0, 1:]
    return bool(corner.is_empty) and all(
        (cells.is_whole | cells.is_text).all() and is_distinct(cells) for cells in margins
    )


def _is_rising(column: Array) -> bool:
    return len(column) > 2 and bool((np.diff(column) > 0).all())


def _numbered(noun: str, count: int) -> list[str]:
    return [f"{noun} {number}" for number in range(1, count + 1)]


def read_listed_rectangle(pairs: PairList, column: int) -> Rectangle:
    """Each line names a row and a column, and gives their distance."""
    table = pairs.table
    labels, ends = pairs.numbered
    values = table.numbers(pairs.top, [column])[:, 0]
    bound_kinds = table.bound_kinds(pairs.top, [column])
    bound_kinds = None if bound_kinds is None else bound_kinds[:, 0]
    known = known_cells(table.origin, labels, ends, values, table.lines[pairs.top :], bound_kinds)
    note_lookalikes(table.origin, labels)
    names = []
    places = []
    for side in ends.T:
        order = list(dict.fromkeys(side.tolist()))
        place = np.zeros(len(labels), np.int64)
        place[order] = np.arange(len(order))
        names.append([labels[code] for code in order])
        places.append(place[side[known]])
    shape = len(names[0]), len(names[1])
    table.origin.roles |= {
        "ends": [pairs.names[end] for end in pairs.ends],
        "value": pairs.names[column],
    }
    return Rectangle(
        coo_array((values[known], tuple(places)), shape=shape),
        (names[0], names[1]),
        None
        if bound_kinds is None
        else coo_array((bound_kinds[known], tuple(places)), shape=shape),
    )
