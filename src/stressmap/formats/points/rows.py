"""A table with one point in each row."""

import re
from typing import Any

import numpy as np

from ...arrays import Array
from ...columns import names as known
from ...columns.choosing import as_choice
from ...columns.names import names_a_gap
from ...columns.roles import Role
from ..advice import Advice
from ..checks import first_true
from ..content import Points
from ..options import Options
from ..tables.table import Table
from .features import Chosen, choose_features, holds_text, is_distinct
from .long_tables import long_advice
from .transposed import read_transposed

_SAMPLE_NAME = re.compile(r"(sample|[sed]rr|gsm)[\W_]*[0-9]", re.IGNORECASE)
_SHORT_SAMPLE_NAME = re.compile(r"[sS][0-9]+")


def read_points(table: Table, top: int, options: Options) -> Points:
    if options.transpose:
        return read_transposed(table, top, options)
    if options.takes_classes and not top:
        top = int(starts_with_names(table, options))
    chosen = choose_features(table, top, options)
    body = table.cells[top:]
    names = chosen.names
    features = chosen.features
    if options.takes_classes:
        values = mixed_values(table, top, chosen, options)
    else:
        _refuse_row_of_text(table, top, features)
        values = table.finite_numbers(top, features, allow_gaps=options.allows_gaps)

    attributes: dict[str, Any] = dict.fromkeys(names)
    attributes.update(zip((names[index] for index in features), values.T, strict=True))
    for index in set(range(table.width)) - set(features):
        column = body[:, index]
        is_label = index == chosen.stated_label
        attributes[names[index]] = column.texts() if is_label else column.as_attribute()
    _note_odd_rows(table, body.values[:, features] if values.dtype == object else values)
    if top and not options.columns:
        _note_samples_in_columns(table, chosen)
    labels = _labels(table, top, chosen)
    if labels is None and not options.columns:
        _note_long_form(table, top, chosen)
    if labels is not None and top and not options.label_column:
        _note_row_numbers(table, chosen)
    return Points(values, labels, attributes, [names[k] for k in features] if top else None)


def _refuse_row_of_text(table: Table, top: int, features: list[int]) -> None:
    is_text = table.cells[top:].is_text[:, features].all(axis=1)
    row = first_true(is_text)
    if row is not None and len(features) > 1:
        cell = table.cells[top + row, features[0]].text[:60]
        raise table.error(
            f"{cell!r} in column {table.names(top)[features[0]]!r} is not a number, nor is the "
            "rest of the row",
            top + row,
            [
                *table.text_advice(top + row, table.cells[top:, features]),
                Advice("If the columns are the items, pass", {"transpose": True}),
            ],
        )


def _labels(table: Table, top: int, chosen: Chosen) -> list[Any] | None:
    """Those of the first column that is no feature and tells all rows apart."""
    for index in chosen.label_candidates:
        column = table.cells[top:, index]
        if (table.is_labelled and not index) or is_distinct(column):
            table.origin.roles["labels"] = chosen.names[index]
            return column.texts()
    return None


def _note_long_form(table: Table, top: int, chosen: Chosen) -> None:
    has_other_doubt = any("--ends" in message for message in table.origin.notes)
    for advice in () if has_other_doubt else long_advice(table, top, chosen.features[-1]):
        table.origin.note(f"each row is drawn as a point. {advice}")


def _note_row_numbers(table: Table, chosen: Chosen) -> None:
    """R and pandas number the rows in a first column without a name."""
    numbers = table.cells[1:, 0]
    if known.plain_name(table.names(1)[0]) not in ("", "unnamed0") or not numbers.is_whole.all():
        return
    for index in chosen.label_candidates[1:]:
        column = table.cells[1:, index]
        if column.is_text.all() and is_distinct(column) and (np.diff(numbers.values) > 0).all():
            table.origin.note(
                f"the labels are the row numbers. For names such as {column[0].text[:30]!r}, pass "
                f"--label-column {as_choice(chosen.names, [index])}"
            )
            return


def _note_odd_rows(table: Table, values: Array) -> None:
    words = [w for w in table.cells[-1].texts() if known.plain_name(w) in known.TOTAL_NAMES]
    last = values[-1]
    is_sum = len(values) > 3 and last.all() and np.allclose(values[:-1].sum(0), last, atol=0)
    if (words and not table.is_labelled) or is_sum:
        what = repr(words[0]) if words else "the sum of the others"
        place = f"{table.origin.unit} {table.lines[-1]}"
        table.origin.note(f"{place}, {what}, is drawn as a point; remove it if it is not")


def _note_samples_in_columns(table: Table, chosen: Chosen) -> None:
    """Tables of taxa and of genes mostly have a column for each sample."""
    corner = table.names(1)[0]
    noun = known.noun_of(corner)
    features = [chosen.names[index] for index in chosen.features]
    if 0 in chosen.features or len(features) < 2 or noun in known.SAMPLE_NOUNS:
        return
    has_taxonomy = not known.TAXONOMY_NAMES.isdisjoint(map(known.plain_name, chosen.names))
    are_samples = all(map(_SAMPLE_NAME.match, features)) or (
        noun in known.VARIABLE_NOUNS and all(map(_SHORT_SAMPLE_NAME.fullmatch, features))
    )
    if noun in known.TAXON_NOUNS or has_taxonomy or are_samples:
        rows = f"row of {corner!r}" if corner else "row"
        table.origin.note(
            f"each {rows} is drawn as a point. If the columns are the samples to draw, such as "
            f"{features[0]!r} and {features[1]!r}, pass --transpose"
        )


def starts_with_names(table: Table, options: Options) -> bool:
    """Whether a table has a header, if no column of numbers shows it.

    A column's name is not among its classes, while a first row's classes mostly come again.
    """
    if options.header is not None or not table.cells[0].is_text.all():
        return False
    if table.height == 1:
        return True
    codes = [table.cells[:, index].distinct()[1] for index in range(table.width)]
    repeating = [column for column in codes if column.max() + 1 < len(column)]
    return bool(repeating) and not any(column[0] in column[1:] for column in repeating)


def mixed_values(table: Table, top: int, chosen: Chosen, options: Options) -> Array:
    """The features' cells. If any column holds classes, those are text in an array of objects."""
    are_classes = np.array([_holds_classes(table, top, chosen, k) for k in chosen.features])
    features = np.array(chosen.features)
    measured = features[~are_classes].tolist()
    numbers = table.finite_numbers(top, measured, allow_gaps=options.allows_gaps) if measured else 0
    if not are_classes.any():
        return np.asarray(numbers)
    values = np.empty((table.height - top, len(features)), object)
    values[:, ~are_classes] = numbers
    for slot in np.flatnonzero(are_classes):
        texts, codes = table.cells[top:, features[slot]].distinct()
        classes = [
            None if names_a_gap(text) or text in options.gap_marks else text for text in texts
        ]
        values[:, slot] = np.array(classes, object)[codes]
    return values


def _holds_classes(table: Table, top: int, chosen: Chosen, index: int) -> bool:
    verdict = chosen.verdicts[index]
    if verdict.role is Role.CLASS:
        return verdict.is_firm
    return holds_text(table.cells[top:, index])
