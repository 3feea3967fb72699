"""`stressmap inspect`: how a file would be read, and why."""

import dataclasses
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..columns.choosing import as_choice
from ..columns.names import distinct_names
from ..columns.roles import Role
from ..errors import InputError, Note, counted, listing
from ..formats.advice import LARGEST_TRIED
from ..formats.detecting.tables import Case
from ..formats.document import Document, Origin, load
from ..formats.options import KINDS, Options
from ..formats.points.features import choose_features
from ..formats.reading import read_document
from ..formats.tables.cells import Cells
from ..problem import Problem
from ..writing.files import emit
from .layout_command import reading_flags

# Neighbouring columns with one role share a line if the table has more columns than this.
MOST_LISTED_COLUMNS = 20
# The lines that are shown of a file that could not be split into columns.
SHOWN_LINES = 6


def run_inspect(source: str, flags: dict[str, Any]) -> None:
    """A file that is refused is described as far as it was read, and the refusal is raised."""
    options = Options(**reading_flags(flags))
    document = load(source)
    origin = document.origin
    origin.tables = []
    data = bytes(document.data) if len(document.data) <= LARGEST_TRIED else None
    problem = None
    try:
        with warnings.catch_warnings(action="ignore", category=Note):
            problem = read_document(document, options)
    finally:
        _show(_findings(document, problem))
    if data is not None:
        _show(_other_kinds(origin, data, options, problem))


def _show(lines: Iterable[str]) -> None:
    emit("".join(f"{line}\n" for line in lines).encode())


def _findings(document: Document, problem: Problem | None) -> Iterator[str]:
    origin = document.origin
    yield f"format: {origin.format or 'unknown'}"
    yield f"read as: {'nothing' if problem is None else problem.describe()}"
    for reason, lines in origin.left_out.items():
        yield f"left out: {_spans(origin.unit, lines)}, {reason}"
    if origin.tables:
        case = origin.tables[-1]
        table = case.table
        if case.top:
            yield f"header: {origin.unit} {table.lines[0]}; --no-header reads it as data"
        else:
            yield f"header: none; --header takes {origin.unit} {table.lines[0]} for one"
        yield f"{counted(table.height - case.top, 'row')} of {counted(table.width, 'column')}:"
        yield from _aligned(_joined(list(_columns(case, problem))))
    elif problem is not None:
        yield f"labels: {listing(problem.labels, 5)}"
        yield f"attributes of the nodes: {listing(problem.attributes)}"
        if problem.provenance.links is not None:
            yield f"attributes of the edges: {listing(problem.provenance.links.attributes)}"
    elif origin.format == "text":
        for number, line in enumerate(document.head.splitlines()[:SHOWN_LINES], 1):
            yield f"line {number}: {line[:80]!r}"
    for message in origin.notes if problem is None else problem.notes:
        yield f"note: {message}"


def _spans(unit: str, lines: Sequence[int]) -> str:
    if len(lines) == 1:
        return f"{unit} {lines[0]}"
    if lines[-1] - lines[0] == len(lines) - 1:
        return f"{unit}s {lines[0]} to {lines[-1]}"
    return f"{unit}s {listing(lines, 8)}"


def _columns(case: Case, problem: Problem | None) -> Iterator[list[str]]:
    """For each column: its name, what it holds, its role and why, and the flag that changes it."""
    names = distinct_names(case.table.names(case.top))
    roles = {} if problem is None else _roles(case, problem, names)
    describe = _content if len(names) <= MOST_LISTED_COLUMNS else _rough_content
    for index, name in enumerate(names):
        role, flag = roles.get(index, ("", ""))
        yield [repr(name[:30]), describe(case.table.cells[case.top :, index]), role, flag]


def _rough_content(column: Cells) -> str:
    found = {"numbers": column.is_number.any(), "text": column.is_text.any()}
    return " and ".join(filter(found.get, found)) or "gaps"


def _content(column: Cells) -> str:
    numbers, texts = int(column.is_number.sum()), int(column.is_text.sum())
    found = []
    if numbers:
        found.append("whole numbers" if column.is_whole.sum() == numbers else "numbers")
    if texts:
        example = column[column.is_text][0].text[:20]
        found.append(f"{counted(texts, 'text')} such as {example!r}" if numbers else "text")
    if gaps := len(column) - numbers - texts:
        found.append(counted(gaps, "gap"))
    return ", ".join(found)


def _roles(case: Case, problem: Problem, names: list[str]) -> dict[int, tuple[str, str]]:
    roles = problem.provenance.roles
    if "items" in roles:
        return {index: (_role_in_long_table(roles, name), "") for index, name in enumerate(names)}
    if problem.kind == "points":
        return _roles_among_points(case, problem, names)
    if "ends" in roles or (problem.kind == "graph" and case.table.width == 2):
        return _roles_among_pairs(case, problem, names)
    has_numbers = np.array(case.table.cells[case.top :].is_number.any(axis=0))
    holds_labels = case.table.cells[case.top :, 0].texts()[:2] == problem.labels[:2]
    found = {
        index: ("an item of the matrix" if has_numbers[index] else "no values", "")
        for index in range(len(names))
    }
    return found | ({0: ("the labels of the rows", "")} if holds_labels else {})


def _role_in_long_table(roles: Mapping[str, Any], name: str) -> str:
    if name in roles["items"]:
        return "the items, named by --long"
    if name == roles["features"]:
        return "the features, named by --long"
    if name == roles.get("value"):
        return "the values, named by --long"
    return "an attribute, if each item has one value"


def _roles_among_pairs(
    case: Case, problem: Problem, names: list[str]
) -> dict[int, tuple[str, str]]:
    pairs = case.pairs
    found = dict.fromkeys(pairs.ends, (f"an end: {case.evidence.value}", "--ends chooses others"))
    used = case.options.edge_column and pairs.stated_value(case.options.edge_column)
    for index in pairs.others:
        flag = ""
        if names[index] == problem.provenance.roles.get("value"):
            role = f"the {problem.kind}"
        elif problem.kind != "graph":
            role = "not used"
            if index in pairs.values and pairs.could_be_matrix(index):
                flag = f"--value {pairs.as_choice(index)} uses it"
        elif case.options.edge_column and index == used:
            role = f"the edges' {'lengths' if case.options.length else 'strengths'}"
        else:
            role = "an attribute of the edges"
            if (pairs.body.values[:, index] > 0).all():
                flag = "--length or --strength uses it"
        found[index] = role, flag
    return found


def _roles_among_points(
    case: Case, problem: Problem, names: list[str]
) -> dict[int, tuple[str, str]]:
    quiet = dataclasses.replace(case.table, origin=Origin(""))
    options = case.options
    if options.transpose:
        items = set(map(str, problem.labels))
        return {k: ("an item" if name in items else "no item", "") for k, name in enumerate(names)}
    chosen = choose_features(quiet, case.top, options)
    features = set(chosen.features)
    found = {}
    for index, verdict in enumerate(chosen.verdicts):
        if index in features:
            doubt = f", though it {verdict.reason}" if verdict.reason else ""
            found[index] = f"a feature{doubt}", "--exclude leaves it out"
        elif names[index] == problem.provenance.roles.get("labels"):
            why = "named by --label-column" if options.label_column else "it tells the rows apart"
            found[index] = f"the labels: {why}", "--label-column chooses another"
        elif verdict.is_feature:
            found[index] = "an attribute: a flag keeps it out of the features", ""
        elif verdict.reason:
            with_it = as_choice(names, sorted([*features, index]))
            found[index] = f"an attribute: it {verdict.reason}", f"--columns {with_it} uses it"
        else:
            why = "it is empty" if verdict.role is Role.EMPTY else "it holds names or classes"
            found[index] = f"an attribute: {why}", ""
    return found


def _joined(rows: list[list[str]]) -> list[list[str]]:
    """In a wide table, a run of columns that are alike becomes one row."""
    if len(rows) <= MOST_LISTED_COLUMNS:
        return rows
    runs: list[list[list[str]]] = []
    for row in rows:
        if runs and runs[-1][0][1:] == row[1:]:
            runs[-1].append(row)
        else:
            runs.append([row])
    return [
        [f"{run[0][0]} to {run[-1][0]} ({len(run):,})", *run[0][1:]] if run[1:] else run[0]
        for run in runs
    ]


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _other_kinds(origin: Origin, data: bytes, options: Options, problem: Problem) -> Iterator[str]:
    """Each that the file can be read as, with what it would then be."""
    for kind in KINDS:
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=Note):
            document = Document(Origin(origin.name, tables=[]), bytearray(data))
            other = read_document(document, dataclasses.replace(options, kind=kind))
            if other.kind != problem.kind:
                yield f"with --kind {kind}: {other.describe()}"
