"""A rectangle: distances from items of one kind to those of another, as a table or as a list."""

from collections.abc import Hashable

import numpy as np
from scipy.sparse import coo_array

from ...arrays import Array
from ...columns.names import TOTAL_NAMES, names_the_rows, plain_name
from ..content import Rectangle
from ..options import Options
from ..tables.headers import has_header
from ..tables.pair_lists import PairList
from ..tables.table import Table
from .pairs import known_cells


def read_rectangle(table: Table, options: Options) -> Rectangle:
    """The first row and the first column hold names, unless they hold distances."""
    first = table.cells[0]
    left = int(_has_row_names(table) or table.is_labelled)
    if options.header is not None or table.named:
        top = int(table.named or bool(options.header))
    elif left or not first.is_empty[0]:
        top = int(first[left:].is_text.any() or has_header(table))
    else:  # a gap in the first cell, and not an empty corner
        top = int(first.is_text.any())
    if table.height == top or table.width == left:
        raise table.error("a rectangle needs rows and columns of distances")
    if top and not left and first.is_empty[0]:
        left = 1
    values = table.numbers(top, slice(left, None))
    rows = table.cells[top:, 0].texts() if left else _numbered("row", len(values))
    columns = first[left:].texts() if top else _numbered("column", values.shape[1])
    for noun, names in ("row", rows), ("column", columns):
        if plain_name(names[-1]) in TOTAL_NAMES:
            table.origin.note(f"the last {noun}, {names[-1]!r}, is mapped as an item")
    if not left and table.cells[top:, 0].is_whole.all() and _is_rising(values[:, 0]):
        table.origin.note(
            "the first column was read as distances; if it names the rows, leave the cell above "
            "it empty or name it id"
        )
    names_of_both = (list[Hashable](rows), list[Hashable](columns)) if top or left else None
    return Rectangle(values, names_of_both, table.senses(top, slice(left, None)))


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
        (cells.is_whole | cells.is_text).all() and len(set(cells.texts())) == len(cells)
        for cells in margins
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
    senses = table.senses(pairs.top, [column])
    senses = None if senses is None else senses[:, 0]
    known = known_cells(table.origin, labels, ends, values, table.lines[pairs.top :], senses)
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
        None if senses is None else coo_array((senses[known], tuple(places)), shape=shape),
    )
