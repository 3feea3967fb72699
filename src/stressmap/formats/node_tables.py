"""A second table, of what is known about each node."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..columns.names import LABEL_NAMES, distinct_names, plain_name
from ..errors import counted, listing, note
from ..matching import ABSENT, all_spellings, match
from .document import load
from .identify import identify
from .options import Options
from .parsing import load_table
from .tables.headers import header_rows
from .tables.table import Table


def join_nodes(
    labels: list[Hashable], options: Options, notes: list[str], *, can_add: bool
) -> tuple[list[Hashable], dict[str, list[Any]]]:
    """The labels, with any that only the table has if `can_add`, and the table's columns."""
    table = _load_table(options)
    key = _key_column(table, labels)
    keys = table.cells[:, key].texts()
    has_header = header_rows(table, stated=None) or (match(labels, keys[:1]) == ABSENT).all()
    top = int(has_header)
    keys = keys[top:]
    _refuse_bad_keys(table, keys, top)
    row_of = match(labels, keys)
    extra = {keys[row]: row for row in np.setdiff1d(np.arange(len(keys)), row_of).tolist()}
    absent = np.flatnonzero(row_of < 0)
    if len(absent):
        some = listing((labels[node] for node in absent), 3)
        table.origin.note(f"{table.origin.name} lacks {counted(len(absent), 'node')}: {some}")
    if extra and not can_add:
        which = f"{counted(len(extra), 'row')} that the input lacks"
        table.origin.note(f"{table.origin.name} has {which}: {listing(extra, 3)}")
    elif extra:
        labels = [*labels, *extra]
        row_of = np.append(row_of, list(extra.values()))
    notes += table.origin.notes

    columns = {}
    for index, name in enumerate(distinct_names(table.names(top))):
        if index != key:
            # A node without a row has -1 in `row_of`, and so gets the None at the end.
            values = [*table.cells[top:, index].as_attribute().tolist(), None]
            columns[name] = [values[row] for row in row_of]
    return labels, columns


def read_columns(path: str | os.PathLike[str], labels: list[Hashable]) -> dict[str, list[Any]]:
    """The columns of such a table for the nodes of a finished problem."""
    notes: list[str] = []
    _, columns = join_nodes(labels, Options(nodes=path), notes, can_add=False)
    for message in notes:
        note(message)
    return columns


def _load_table(options: Options) -> Table:
    document = load(options.nodes or "")
    with document.origin.blamed():
        name = identify(document, options.encoding)
        return load_table(document, name, Options(decimal=options.decimal))


def _refuse_bad_keys(table: Table, keys: list[str], top: int) -> None:
    seen: set[str] = set()
    for row, text in enumerate(keys, top):
        if not text or text in seen:
            raise table.error(f"{text!r} is listed twice" if text else "the id is empty", row)
        seen.add(text)


def _key_column(table: Table, labels: list[Hashable]) -> int:
    """The column that names the most nodes. An id goes before a column that does as well."""
    names = table.cells[0].texts()
    scores = []
    spellings = all_spellings(labels)
    for index, name in enumerate(map(plain_name, names)):
        matches = len(spellings.intersection(table.cells[:, index].distinct()[0]))
        is_id = name.endswith("id") or name in LABEL_NAMES - {""}
        votes = 2 * matches if is_id else matches
        # Ties go to "id", then to a column with a name, then to the leftmost.
        scores.append((votes, name == "id", bool(name), -index))
    if not max(scores)[0]:
        raise table.error(f"no column holds the input's labels, such as {listing(labels, 3)}")
    return scores.index(max(scores))
