"""From paths to a problem for each step."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError, listing, note
from ...formats.advice import Choice, Refusal, with_advice
from ...formats.building import build
from ...formats.content import Found, Matrix, Network, Points
from ...formats.document import STANDARD_INPUT, Origin, load
from ...formats.identify import identify
from ...formats.node_tables import join_nodes
from ...formats.options import Options
from ...formats.parsing import ALSO_TABLES, TABLE_FORMATS, load_table, parse
from ...formats.unread import naming_unread_format
from ...problem import Problem
from ...problem.variants import with_notes, with_provenance
from ..solving import require_step_count
from .splitting import numbered_ranks, split_by_time

Steps = dict[str, tuple[Origin, Found]]


def read_series(paths: Sequence[str], time: str | None, options: Options) -> dict[str, Problem]:
    """By name: that of each file, or each value of the `time` column of the one file."""

    def read(choice: Choice) -> dict[str, Problem]:
        return _read_series(paths, time, replace(options, **choice))

    try:
        return read({})
    except Refusal as refusal:
        # A pipe cannot be read again.
        size = sum(os.path.getsize(path) if os.path.isfile(path) else np.inf for path in paths)
        raise InputError(with_advice(refusal, read, size)) from None


def _read_series(paths: Sequence[str], time: str | None, options: Options) -> dict[str, Problem]:
    if time is None:
        steps = _read_files(paths, options)
    elif len(paths) == 1:
        steps, options = _read_table(paths[0], time, options)
    else:
        raise InputError("--time splits one file into steps; without it, each file is a step")
    if options.label_column is None:
        _check_unlabelled_rows(steps)
    files = [file for file in (*paths, options.nodes) if file and file != STANDARD_INPUT]
    sources = tuple(map(os.path.abspath, files))
    if options.nodes is not None and _join_nodes(steps, options):
        options = replace(options, nodes=None)
    problems = {}
    for name, (origin, (kind, content)) in steps.items():
        with origin.blamed():
            problem = build(origin, kind, content, options)
        problem = with_provenance(problem, paths=sources, roles=origin.roles)
        problems[name] = with_notes(problem, dict.fromkeys(origin.notes))
    return problems


def _read_files(paths: Sequence[str], options: Options) -> Steps:
    if len(paths) < 2:
        raise InputError("a series needs several files, or one file and --time COLUMN")
    require_step_count(len(paths))
    names = _step_names(paths)
    if names == sorted(names) and (order := numbered_ranks(names)) and order != sorted(order):
        note(
            f"the steps are in the order given, and not in that of their numbers: {listing(names)}"
        )
    steps = {}
    for name, path in zip(names, paths, strict=True):
        document = load(path)
        with document.origin.blamed(), naming_unread_format(document), np.errstate(all="ignore"):
            found = parse(document, identify(document, options.encoding, options.skipped), options)
            options.check_applies_to(document.origin, found[0])
        steps[name] = document.origin, found
    kinds = {found[0]: origin.name for origin, found in reversed(steps.values())}
    if len(kinds) > 1:
        readings = " and ".join(f"{name} as {kind}" for kind, name in kinds.items())
        note(f"the files were read in different ways: {readings}. If they are alike, pass --kind")
    return steps


def _step_names(paths: Sequence[str]) -> list[str]:
    """The shortest of these forms that tells the files apart."""
    stems = [Path(path).stem for path in paths]
    for names in stems, [Path(path).parent.name for path in paths], list(paths):
        if len(set(names)) == len(names) and all(names):
            return names
    return [f"{number}: {stem}" for number, stem in enumerate(stems, 1)]


def _read_table(path: str, time: str, options: Options) -> tuple[Steps, Options]:
    document = load(path)
    with document.origin.blamed(), naming_unread_format(document), np.errstate(all="ignore"):
        name = identify(document, options.encoding, options.skipped)
        if name in ALSO_TABLES:
            name = "text"
        if name not in TABLE_FORMATS:
            raise InputError(f"--time needs a table, not a {name} file; give a file for each step")
        return split_by_time(load_table(document, name, options), time, options)


def _check_unlabelled_rows(steps: Steps) -> None:
    """Rows without labels can only be matched by their order."""
    contents = [content for _, (_, content) in steps.values()]
    tables = [own for own in contents if isinstance(own, Points) and own.labels is None]
    if not tables:
        return
    advice = "name the column that says which item a row is with --label-column"
    if len(tables) < len(contents) or len({own.values.shape[0] for own in tables}) > 1:
        raise InputError(
            f"the rows of the steps cannot be matched, since some lack labels; {advice}"
        )
    note(f"the rows have no labels, so they were matched by their order in each step; {advice}")


def _join_nodes(steps: Steps, options: Options) -> bool:
    """Give the steps the attributes in the table of nodes, unless `build` must do that.

    For one map that table can add nodes. Here it must not, or no node would ever be absent.
    """
    found = [content for _, (_, content) in steps.values()]
    contents = [own for own in found if isinstance(own, Network | Matrix | Points)]
    contents = [own for own in contents if own.labels is not None]
    if len(contents) < len(found):
        return False
    labels = list(dict.fromkeys(label for own in contents for label in own.labels or ()))
    row_of = {label: row for row, label in enumerate(labels)}
    first_origin, _ = next(iter(steps.values()))
    _, columns = join_nodes(labels, options, first_origin.notes, can_add=False)
    for content in contents:
        rows = [row_of[label] for label in content.labels or ()]
        for name, values in columns.items():
            content.attributes[name] = [values[row] for row in rows]
    return True
