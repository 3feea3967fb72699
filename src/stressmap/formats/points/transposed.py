"""A table with one point in each column, such as a table of taxa by samples."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...columns.choosing import find_columns, parts_of
from ...columns.names import TOTAL_NAMES, distinct_names, names_a_class, plain_name
from ...errors import listing
from ..content import Points
from ..options import Options
from ..tables.cells import Cells
from ..tables.table import Table
from .features import choose_features


def read_transposed(table: Table, top: int, options: Options) -> Points:
    """An option that names a row is about the features. Any other is about the file's columns."""
    body = table.cells[top:]
    header = table.names(top)
    row_names = _row_names(table, top, options)
    rows_only = set(row_names or ()) - set(header if top else ())
    wanted_rows, wanted_columns = _split(options.columns, rows_only, header)
    excluded_rows, excluded_columns = _split(options.exclude, rows_only, header)
    of_columns = replace(options, columns=wanted_columns, exclude=excluded_columns)
    chosen = choose_features(table, top, of_columns)
    names = row_names or [str(row + 1) for row in range(len(body))]

    block = body[:, chosen.features]
    used_otherwise = {str(options.label_column), str(options.node_weights)}
    left_out = set(find_columns(names, excluded_rows))
    left_out |= {row for row, name in enumerate(names) if name in used_otherwise & rows_only}
    features = find_columns(names, wanted_rows) or _measured_rows(table, block, names, left_out)
    features = [row for row in features if row not in left_out]
    if not features:
        raise table.error("no row holds measurements")
    rows = [*range(top), *(top + row for row in features)]  # the header, and the features
    measured = replace(table, cells=table.cells[rows], lines=table.lines[rows])
    values = measured.finite_numbers(top, chosen.features, allow_gaps=options.allows_gaps)

    attributes: dict[str, Any] = dict.fromkeys(names)
    attributes.update(zip((names[row] for row in features), values, strict=True))
    for row in set(range(len(body))) - set(features):
        attributes[names[row]] = block[row].as_attribute()
    if options.takes_classes and not wanted_rows:
        _note_rows_of_text(table, block, names, left_out | set(features))
    labels = [header[index] for index in chosen.features] if top else None
    _note_odd_margins(table, names[features[-1]] if row_names else "", labels or [])
    feature_names = [names[row] for row in features] if row_names else None
    return Points(values.T, labels, attributes, feature_names)  # type: ignore[arg-type]


def _note_rows_of_text(table: Table, block: Cells, names: list[str], settled: set[int]) -> None:
    rows = [row for row in np.flatnonzero(block.is_text.any(axis=1)) if row not in settled]
    if rows:
        table.origin.note(
            "in a transposed table, Gower's distance takes only rows of numbers, so these are not "
            f"features: {listing(names[row] for row in rows)}"
        )


def _note_odd_margins(table: Table, last_feature: str, labels: list[str]) -> None:
    for name in last_feature, *labels[-1:]:
        if plain_name(name) in TOTAL_NAMES:
            table.origin.note(f"{name!r} is used like the others; if it is a total, --exclude it")
    if "" in labels:
        table.origin.note("the header has no name for some columns; it must be a single row")


def _row_names(table: Table, top: int, options: Options) -> list[str] | None:
    """From the first column of labels. Its notes come later, once the options are split."""
    quiet = replace(table, origin=replace(table.origin, notes=[]))
    known = set(table.names(top))
    excluded = [part for part in parts_of([], options.exclude or []) if str(part) in known]
    chosen = choose_features(quiet, top, replace(options, columns=None, exclude=excluded))
    candidates = chosen.label_candidates if chosen.stated_label is None else [chosen.stated_label]
    return distinct_names(table.cells[top:, candidates[0]].texts()) if candidates else None


def _split(choice: Any, rows: set[str], header: list[str]) -> tuple[list[Any], list[Any]]:
    """The entries of a choice that name rows, and the others."""
    parts = parts_of([*rows, *header], choice) if choice else []
    is_row = [set(str(part).strip().split(":")) <= rows or part in rows for part in parts]
    return (
        [str(part).strip() for part, row in zip(parts, is_row, strict=True) if row],
        [part for part, row in zip(parts, is_row, strict=True) if not row],
    )


def _measured_rows(table: Table, block: Cells, names: list[str], left_out: set[int]) -> list[int]:
    """Rows of text, and numbered classes, say what the samples are."""
    numbers = block.is_number.sum(axis=1)
    is_measured = (numbers > 0) & (numbers >= block.is_text.sum(axis=1))
    are_whole = ~(block.values > np.floor(block.values)).any(axis=1)
    candidates = np.flatnonzero(is_measured & are_whole).tolist()
    classes = [row for row in candidates if row not in left_out and names_a_class(names[row])]
    if classes:
        is_measured[classes] = False
        table.origin.note(
            f"not used as features, since they are named as classes: "
            f"{listing(names[row] for row in classes)}. To use one, list the rows with --columns"
        )
    return np.flatnonzero(is_measured).tolist()
