"""A table with a row for each item and feature, such as site, taxon and count."""

from collections.abc import Hashable
from itertools import combinations

import numpy as np
import scipy.sparse

from ...arrays import Array
from ...columns.choosing import as_choice, find_columns
from ...columns.names import distinct_names
from ...errors import counted
from ...runtime import memory
from ..advice import Advice
from ..checks import first_true, note_lookalikes
from ..content import Points
from ..options import Options
from ..tables.table import Table, skip_advice
from .arrays import chosen_points


def read_long(table: Table, top: int, options: Options) -> Points:
    """The last of `options.long` has the values, the one before the features, the rest the items.

    With two columns there are no values, and the rows are counted.
    """
    names = distinct_names(table.names(top))
    chosen = find_columns(names, options.long or [])
    if len(chosen) < 2:
        raise table.error("--long needs the columns of the items, the features and the values")
    if table.height == top:
        raise table.error("there is a header but no data")
    *of_items, of_features = chosen[:-1] if len(chosen) > 2 else chosen
    labels, rows = _numbered(table, top, of_items)
    features, columns = _numbered(table, top, [of_features])
    roles = {"items": [names[k] for k in of_items], "features": names[of_features]}
    values = np.ones(len(rows))
    if len(chosen) > 2:
        values = table.finite_numbers(top, chosen[-1:], allow_gaps=options.allows_gaps)[:, 0]
        roles["value"] = names[chosen[-1]]
        _note_sums(table, top, rows * len(features) + columns)
    table.origin.roles |= roles
    note_lookalikes(table.origin, labels)
    note_lookalikes(table.origin, features)

    cells = scipy.sparse.coo_array((values, (rows, columns)), shape=(len(labels), len(features)))
    if options.missing or 4 * len(values) > len(labels) * len(features):
        memory.require(16 * len(labels) * len(features), f"a table of {len(labels):,} items")
        cells = cells.toarray()
    if options.missing:
        is_absent = np.ones(cells.shape, bool)
        is_absent[rows, columns] = False
        cells[is_absent] = np.nan
    elif (values < 0).any() and len(values) < len(labels) * len(features):
        table.origin.note(
            "a feature that an item has no row for counts as 0. If it is unknown, pass --missing "
            "pairwise"
        )
    others = [k for k in range(table.width) if k not in chosen or k in of_items]
    attributes = {
        names[k]: table.cells[top + np.unique(rows, return_index=True)[1], k].as_attribute()
        for k in others
        if _is_constant_within(rows, table.cells[top:, k].distinct()[1])
    }
    return chosen_points(Points(cells, labels, attributes, features), options)


def _numbered(table: Table, top: int, columns: list[int]) -> tuple[list[Hashable], Array]:
    """The distinct rows of these columns in order of appearance, and each row's place there."""
    cells = table.cells[top:, columns]
    row = first_true(cells.is_empty.any(axis=1))
    if row is not None:
        advice = skip_advice(table.origin, table.lines[top + row])
        raise table.error("this row lacks its item or its feature", top + row, [advice])
    texts, codes = cells.distinct()
    _, firsts, places = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    labels = [" ".join(texts[code] for code in own) for own in codes[firsts[order]].tolist()]
    return list(labels), np.argsort(order)[places.ravel()]


def _note_sums(table: Table, top: int, cells: Array) -> None:
    is_repeat = np.ones(len(cells), bool)
    is_repeat[np.unique(cells, return_index=True)[1]] = False
    if is_repeat.any():
        place = f"{table.origin.unit} {table.lines[top + is_repeat.argmax()]}"
        table.origin.note(
            f"an item and a feature come again in {counted(int(is_repeat.sum()), 'row')}, the "
            f"first being {place}. Their values were added up"
        )


def _is_constant_within(groups: Array, codes: Array) -> bool:
    return _count_distinct(groups, codes) == groups.max() + 1


def _count_distinct(*columns: Array) -> int:
    """Of the rows of these columns of codes."""
    return len(np.unique(np.ravel_multi_index(columns, [own.max() + 1 for own in columns])))


def long_advice(table: Table, top: int, value: int, most_rows: int = 5000) -> list[Advice]:
    """One piece, if two columns with repeats tell the rows apart, alone or with a third.

    Every other column must describe the items or the features, and `value` neither.
    """
    body = table.cells[top:][:most_rows]
    if not 3 <= table.width <= 12 or not body[:, value].is_number.any():
        return []
    codes = [body[:, k].distinct()[1] for k in range(table.width)]
    is_name = ~(body.is_empty | (body.is_number & ~body.is_whole)).any(axis=0)
    has_repeats = [1 < own.max() + 1 <= len(own) / 1.5 for own in codes]
    keys = [k for k in np.flatnonzero(is_name & np.array(has_repeats)).tolist() if k != value]
    for columns in *combinations(keys, 2), *combinations(keys, 3):
        *of_items, of_features = columns
        if not body[:, of_features].is_text.all() or codes[of_features].max() < 2:
            continue
        if _count_distinct(*(codes[k] for k in columns)) < 0.9 * len(body):
            continue
        items = np.unique([codes[k] for k in of_items], axis=1, return_inverse=True)[1].ravel()
        describes = [
            _is_constant_within(items, own) or _is_constant_within(codes[of_features], own)
            for own in codes
        ]
        if 2 <= items.max() < len(body) / 1.5 and describes.count(False) == 1 > describes[value]:
            names = distinct_names(table.names(top))
            lead_in = f"If each {names[of_features]!r} is a feature of an item, pass"
            return [Advice(lead_in, {"long": as_choice(names, [*columns, value], quoted=False)})]
    return []
