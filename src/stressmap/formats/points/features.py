"""Which columns of a table of points are its features, and which gives its labels."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...columns.choosing import as_choice, find_column, find_columns
from ...columns.names import distinct_names
from ...columns.roles import Role, Sample, Verdict, judge_columns
from ...errors import InputError
from ..advice import Advice, as_flags
from ..options import Options
from ..tables.cells import Cells
from ..tables.table import Table

_NUMERIC_START = re.compile(r"\W*[0-9]")


@dataclass
class Chosen:
    """A table's columns, with the role of each."""

    names: list[str]
    verdicts: list[Verdict]
    features: list[int]
    stated_label: int | None
    """The column that the user or the format names."""

    @property
    def label_candidates(self) -> list[int]:
        features = set(self.features)
        roles = enumerate(verdict.role for verdict in self.verdicts)
        return [index for index, role in roles if role is Role.LABEL and index not in features]


def choose_features(table: Table, top: int, options: Options, *, most_notes: int = 5) -> Chosen:
    if table.height == top:
        raise table.error("there is a header but no data")
    names = distinct_names(table.names(top))
    label = _column_if_present(names, options.label_column)
    if label is None and table.is_labelled:
        label = 0
    excluded = set(find_columns(names, options.exclude or []))
    if not options.columns:
        excluded |= {
            k for k in (label, _column_if_present(names, options.node_weights)) if k is not None
        }
    verdicts = judge_columns(_sample(table, top, excluded))
    if table.is_labelled:
        verdicts[0] = Verdict(Role.LABEL)
    if options.columns:
        features = [k for k in find_columns(names, options.columns) if k not in excluded]
    else:
        features = [k for k, found in enumerate(verdicts) if found.is_feature and k not in excluded]
    if options.takes_classes and not options.columns and not options.transpose:
        features = sorted(features + _class_columns(table, top, verdicts, excluded, label))
    chosen = Chosen(names, verdicts, features, label)
    if not features:
        raise table.error("no column holds measurements", advice=_advice_without_features(chosen))
    if not options.columns:
        doubts = (_doubt(table, top, chosen, k) for k in range(table.width) if k not in excluded)
        table.origin.notes += list(filter(None, doubts))[:most_notes]
    return chosen


def _advice_without_features(chosen: Chosen) -> list[Advice]:
    advice = [Advice("If this is an edge list, pass", {"kind": "graph"})]
    if numeric := [index for index, verdict in enumerate(chosen.verdicts) if verdict.reason]:
        columns = as_choice(chosen.names, numeric, quoted=False)
        advice.append(Advice("To use numbers that look like labels, pass", {"columns": columns}))
    return [*advice, Advice("To compare the rows by their classes, pass", {"metric": "gower"})]


def _class_columns(
    table: Table, top: int, verdicts: list[Verdict], excluded: set[int], label: int | None
) -> list[int]:
    """Columns of text or of numbered classes, except the first that can serve as the labels."""
    found = []
    for index, verdict in enumerate(verdicts):
        if index in excluded or verdict.is_feature:
            continue
        column = table.cells[top:, index]
        if verdict.role is Role.LABEL and label is None and is_distinct(column):
            label = index
        elif verdict.role is Role.CLASS or holds_text(column):
            found.append(index)
    return found


def is_distinct(column: Cells) -> bool:
    return len(column.distinct()[0]) == len(column)


def holds_text(column: Cells) -> bool:
    return bool(column.is_text.sum() > column.is_number.sum())


def _sample(table: Table, top: int, excluded: set[int]) -> Sample:
    body = table.cells[top:]
    rows = body[: Sample.rows_for(table.width)]
    numbers = body.is_number.sum(axis=0)
    texts = body.is_text.sum(axis=0)
    return Sample(
        header=table.names(top) if top else None,
        values=rows.values,
        is_text=texts > numbers,
        is_empty=texts + numbers == 0,
        in_digits=np.array(rows.is_whole.all(axis=0)),
        is_padded=np.array(rows.is_padded.any(axis=0)),
        excluded=excluded,
    )


def _column_if_present(names: list[str], choice: Any) -> int | None:
    """A column that is not here may be in the table of nodes."""
    with suppress(InputError):
        return find_column(names, choice) if isinstance(choice, str | int) else None
    return None


def _doubt(table: Table, top: int, chosen: Chosen, index: int) -> str | None:
    """A note on a column whose role may be wrong."""
    verdict = chosen.verdicts[index]
    name = chosen.names[index]
    column = table.cells[top:, index]
    # Words are plainly not numbers, but "5 km" may be meant as one.
    is_like_a_number = column[0].is_text and _NUMERIC_START.match(column[0].text)
    example = column[0].text[:20] if is_like_a_number else ""
    if not verdict.is_feature and index in chosen.features:  # for Gower's distance
        if is_like_a_number:
            return f"column {name!r} is taken as classes, since it holds text such as {example!r}"
        return None
    if verdict.reason and verdict.is_feature:
        doubt = f"column {name!r} is used as a feature, but it {verdict.reason}"
        advice = f"If it is not a measurement, pass --exclude {as_choice(chosen.names, [index])}"
        return f"{doubt}. {advice}" if len(chosen.features) > 1 else doubt
    if verdict.reason:
        doubt = f"not used as features: column {name!r}, which {verdict.reason}"
        with_it = as_choice(chosen.names, sorted([*chosen.features, index]))
        advice = f"If it is a measurement, pass --columns {with_it}"
        return f"{doubt}. {advice}" if np.isfinite(column.values).all() else doubt
    if verdict.role is Role.LABEL and (mark := column.lone_text):
        return (
            f"not used as features: column {name!r}, in which most cells are {mark[:20]!r}. If "
            f"that is a missing value, pass {as_flags({'gaps': mark, 'missing': 'pairwise'})}"
        )
    if verdict.role is Role.LABEL and is_like_a_number:
        is_plain_label = index == 0 and top and is_distinct(column)
        if not is_plain_label:
            return f"not used as features: column {name!r}, which holds text such as {example!r}"
    return None
