"""A file of new items for a finished map."""

import os
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from ..columns.names import plain_name
from ..errors import listing
from ..formats.content import Points
from ..formats.document import Document, load
from ..formats.identify import identify
from ..formats.json_files import load_json
from ..formats.matrices.rectangles import read_distances_to
from ..formats.numpy_files import read_npy
from ..formats.options import Options
from ..formats.parsing import TABLE_FORMATS, load_table, parse
from ..formats.points.biom import is_biom
from ..formats.points.long_tables import read_long
from ..formats.points.rows import read_points
from ..formats.reading import read
from ..formats.tables.headers import header_rows
from ..formats.tables.table import Table
from ..problem import Problem
from ..problem.variants import with_notes
from .newcomers import Newcomers, names_for_new_rows, newcomers

# The options that carry over from the map's own file, since they say what the values mean. How a
# file is written is worked out afresh.
GRAPH_OPTIONS = "length", "strength", "ends", "label_column", "nodes", "gaps"
POINT_OPTIONS = "columns", "exclude", "transpose", "label_column", "gaps"


def read_newcomers(path: str | os.PathLike[str], problem: Problem, kind: str | None) -> Newcomers:
    kind = kind or problem.kind
    names = GRAPH_OPTIONS if kind == "graph" else POINT_OPTIONS
    carried: dict[str, Any] = {name: problem.provenance.reading.get(name) for name in names}
    if kind == "graph":
        if not carried["label_column"]:
            carried["nodes"] = None
        return newcomers(problem, read(path, "graph", **carried), kind)
    document = load(path)
    with document.origin.blamed(), np.errstate(all="ignore"):
        name = identify(document, encoding=None)
        bound_kinds = None
        if kind == "points" and problem.kind == "points":
            new, labels = _features(document, name, problem, carried)
        elif name == "npy":
            new = read_npy(document)
            labels = None
        else:
            conversion = problem.provenance.reading.get("conversion")
            table = load_table(document, name, Options(gaps=carried["gaps"], conversion=conversion))
            width = len(problem.provenance.columns)
            new, labels, bound_kinds = read_distances_to(table, names_for_new_rows(problem), width)
        found = newcomers(problem, new, kind, labels, bound_kinds)
    with_notes(problem, document.origin.notes)
    return found


def _features(
    document: Document, name: str, problem: Problem, carried: dict[str, Any]
) -> tuple[Any, list[Hashable] | None]:
    """The new points with the map's features, and their labels."""
    features = problem.provenance.features
    assert features is not None
    options = Options("points", missing="pairwise" if features.allows_gaps else None, **carried)
    if features.metric == "gower":  # it decides which columns are read
        options.metric = features.metric
    names = problem.features
    if name in TABLE_FORMATS and not (name == "JSON" and is_biom(load_json(document))):
        table = load_table(document, name, Options(gaps=options.gaps))
        options.header = False if table.is_labelled else None
        heads = set(map(plain_name, table.cells[0].texts()))
        long = problem.provenance.reading.get("long")
        if long and names and not heads >= {plain_name(str(n)) for n in names}:
            return _from_long_table(
                table, replace(options, long=long, columns=None, exclude=None), names
            )
        if names and (
            header_rows(table, stated=None) or heads >= {plain_name(str(n)) for n in names}
        ):
            options = replace(options, columns=list(map(str, names)), exclude=None, header=True)
        points = read_points(table, header_rows(table, options.header), options)
    else:
        if names and name == "JSON":
            options = replace(options, columns=list(map(str, names)), exclude=None)
        found = parse(document, name, options)[1]
        assert isinstance(found, Points)
        points = found
    # The option may be the column's number, or its name in another case.
    column = problem.provenance.roles.get("labels")
    if options.label_column and column in points.attributes:
        return points.values, list(points.attributes[column])
    return points.values, points.labels


def _from_long_table(
    table: Table, options: Options, features: list[Hashable]
) -> tuple[Any, list[Hashable] | None]:
    points = read_long(table, header_rows(table, None, options.named_columns), options)
    given = points.values.toarray() if scipy.sparse.issparse(points.values) else points.values
    column_of = {name: index for index, name in enumerate(points.columns or ())}
    values = np.full((len(given), len(features)), np.nan if options.missing else 0.0)
    for slot, name in enumerate(features):
        if name in column_of:
            values[:, slot] = given[:, column_of.pop(name)]
    if column_of:
        table.origin.note(
            f"the map lacks these features, so they were left out: {listing(column_of)}"
        )
    return values, points.labels
