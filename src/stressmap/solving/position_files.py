"""Coordinates read back from a file: for all nodes, or for some as a start or as pins."""

import os
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..columns.names import LABEL_NAMES, plain_name
from ..errors import InputError, note
from ..formats.checks import first_true
from ..formats.document import Document, load
from ..formats.graphs.dot import positions, read_dot
from ..formats.identify import identify
from ..formats.json_files import load_json
from ..formats.numpy_files import read_npy
from ..formats.options import FOR_POINTS, IMPLIED
from ..formats.tables.delimited import split_rows
from ..formats.tables.headers import has_header
from ..formats.tables.table import Table, as_table
from ..matching import ABSENT, as_text, match_some
from ..problem import Problem
from ..problem.tables import real_array
from ..problem.variants import with_scaling
from .positions import by_node, partial_positions
from .result import axis_names

# What a JSON layout calls itself.
FORMAT = "stressmap-layout"
# The version of its keys, which the reader checks.
FORMAT_VERSION = 1


class SavedCoordinates(NamedTuple):
    """The coordinates in a file, before they are matched to a problem's nodes."""

    name: str
    labels: list[str] | None
    coords: Array
    facts: dict[str, Any]
    """All of a JSON layout."""

    def scaled(self, problem: Problem) -> Problem:
        return with_scaling(
            problem, self.facts.get("scaling", "ratio"), self.facts.get("ties", "primary")
        )

    def for_all(self, problem: Problem) -> Array:
        """In the problem's row order, matched by label if the file has labels."""
        if self.labels is None:
            if len(self.coords) != problem.n:
                raise InputError(
                    f"{self.name} has {len(self.coords):,} rows for {problem.n:,} nodes"
                )
            return self.coords
        rows = _match(self.name, self.labels, problem.labels)
        node = first_true(rows < 0)
        if node is not None:
            raise InputError(f"{self.name} has no position for node {str(problem.labels[node])!r}")
        return self.coords[rows]


def coordinates_for(stored: SavedCoordinates, problem: Problem) -> tuple[Problem, Array]:
    """The problem under the scaling that a JSON layout was made with, and the coordinates."""
    _note_other_settings(stored.name, stored.facts, problem)
    return stored.scaled(problem), stored.for_all(problem)


def read_positions(
    path: str | os.PathLike[str], problem: Problem, dim: int, allow_unknown: bool = True
) -> Array:
    """As `partial_positions`. Without `allow_unknown` they are pins."""
    stored = load_stored(path, problem.labels, dim, as_pins=not allow_unknown)
    name = stored.name
    if stored.labels is None:
        coords = stored.for_all(problem)
    else:
        rows = _match(name, stored.labels, problem.labels)
        coords = by_node(name, stored.labels, stored.coords, rows, problem.labels, allow_unknown)
    if coords.ndim == 2 and coords.shape[1] != dim:
        raise InputError(f"{name} has positions in {coords.shape[1]}-D, but the map is {dim}-D")
    return partial_positions(name, coords, problem.labels, dim)


def load_stored(
    path: str | os.PathLike[str],
    labels: Sequence[Hashable] = (),
    dim: int | None = None,
    *,
    as_pins: bool = False,
) -> SavedCoordinates:
    document = load(path)
    return parse_stored(document, identify(document, encoding=None), labels, dim, as_pins=as_pins)


def parse_stored(
    document: Document,
    form: str,
    labels: Sequence[Hashable] = (),
    dim: int | None = None,
    *,
    as_pins: bool = False,
) -> SavedCoordinates:
    """Given `dim`, a table may leave out nodes, axes and single cells."""
    name = document.origin.name
    if form == "JSON":
        return _from_json(document)
    if form == "npy":
        return SavedCoordinates(name, None, read_npy(document), {})
    if form == "DOT":
        return _from_dot(document, as_pins=as_pins)
    if form != "text":
        raise InputError(f"{name}: coordinates must be in CSV, TSV, .npy, DOT or stressmap's JSON")
    wanted = list(map(as_text, labels))
    own_labels, coords = _from_table(as_table(split_rows(document)), wanted, dim)
    return SavedCoordinates(name, own_labels, coords, {})


def _from_json(document: Document) -> SavedCoordinates:
    saved = load_json(document)
    name = document.origin.name
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise InputError(f"{name} is not a layout written by stressmap")
    version = saved.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(f"{name} has format version {version!r}; upgrade stressmap")
    labels = saved.get("labels")
    coords = real_array(saved.get("coords"), f"{name}: coords")
    if not isinstance(labels, list) or coords.shape[:1] != (len(labels),):
        raise InputError(f"{name} does not have one position for each label")
    return SavedCoordinates(name, list(map(as_text, labels)), coords, saved)


def _from_dot(document: Document, *, as_pins: bool) -> SavedCoordinates:
    """If no node is marked as a pin, all positions are."""
    network = read_dot(document)
    coords = positions(network, only_pins=as_pins)
    if np.isnan(coords).all():
        coords = positions(network, only_pins=False)
    rows = np.flatnonzero(~np.isnan(coords[:, 0]))
    if not len(rows):
        raise document.origin.error('no node has a position, such as pos="1,2"')
    return SavedCoordinates(
        document.origin.name, [str(network.labels[k]) for k in rows], coords[rows], {}
    )


def _note_other_settings(name: str, saved: dict[str, Any], problem: Problem) -> None:
    """The same coordinates have another energy if the input is read another way."""
    reading = saved.get("reading")
    if isinstance(reading, dict) and reading and problem.provenance.reading:
        outcomes = "kind", "weighting", "conversion"
        before = reading | {key: saved.get(key) for key in outcomes}
        now = {**problem.provenance.reading, **{key: getattr(problem, key) for key in outcomes}}
        for key in ("kind", "weighting", "node_weights", "ends", "value", *IMPLIED, *FOR_POINTS):
            if str(before.get(key)) != str(now.get(key)):
                note(f"{name} was made with {key} {before.get(key)!r}, not {now.get(key)!r}")


def _from_table(table: Table, wanted: list[str], dim: int | None) -> tuple[list[str] | None, Array]:
    heads = list(map(plain_name, table.cells[0].texts()))
    top = int(has_header(table) or heads[0] == "label" or any(map(_is_axis, heads[1:])))
    if table.height == top and wanted:
        raise table.error("there is a header but no data")
    names = list(map(plain_name, table.names(top)))
    label_column = _label_column(table, top, names, wanted, dim)
    columns = [index for index in range(table.width) if index != label_column]
    axes = [index for index in columns if _is_axis(names[index])]
    coords = table.numbers(top, axes or columns)
    unusable = ~np.isfinite(coords) if dim is None else np.isinf(coords)
    row = first_true(unusable.any(axis=1))
    if row is not None:
        raise table.error("a coordinate is missing or infinite", top + row)
    if dim is not None:
        coords = _by_axis(table, coords, [names[index] for index in axes], dim)
    labels = None if label_column is None else table.cells[top:, label_column].texts()
    return labels, coords


def _label_column(
    table: Table, top: int, names: list[str], wanted: list[str], dim: int | None
) -> int | None:
    if table.width == 1:
        return None
    if _is_axis(names[0]) and not table.cells[top:, 0].is_text.any():
        for index, name in enumerate(names):
            cells = table.cells[top:, index]
            may_name = cells.is_text.any() or (name and name in LABEL_NAMES)
            if may_name and not set(cells.texts()).isdisjoint(wanted):
                return index
        return None
    has_room = dim is not None and (len(names) == dim + 1 or any(map(_is_axis, names)))
    first = table.cells[top:, 0]
    is_labels = names[0] in LABEL_NAMES or first.is_text.any() or has_room
    return 0 if is_labels or sorted(first.texts()) == sorted(wanted) else None


def _is_axis(name: str) -> bool:
    return re.fullmatch(r"[xyz]|x[0-9]+", name) is not None


def _by_axis(table: Table, values: Array, names: list[str], dim: int) -> Array:
    """With the named axes in their places, and NaN for those that the table leaves out."""
    known = axis_names(dim)
    if not names or not set(names) <= set(known) or len(set(names)) < len(names):
        if values.shape[1] != dim:
            raise table.error(
                f"the map is {dim}-D, so the columns after the labels must be all its axes, or "
                f"some of them under the names {', '.join(known)}"
            )
        return values
    coords = np.full((len(values), dim), np.nan)
    coords[:, [known.index(name) for name in names]] = values
    return coords


def _match(name: str, found: list[str], labels: Sequence[Hashable]) -> Array:
    """As `match_some`. A file cannot give one position to two nodes."""
    rows = match_some(name, labels, found)
    if np.bincount(rows[rows != ABSENT]).max(initial=0) > 1:
        raise InputError(f"the input repeats a label, so {name} must list the nodes in its order")
    return rows
