"""New items as rows of distances to the old ones, from features, distances or similarities."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from ..arrays import Array
from ..distances.points import MOST_COPIED
from ..distances.source import MISSING
from ..distances.streamed import Streamed, dense_rows
from ..errors import InputError, listing
from ..matching import match_all
from ..problem import Problem
from ..problem.features import Features
from ..problem.nodes import as_list, is_frame
from ..problem.partial.rectangles import COLUMN, ROW
from ..problem.partial.signs import without_signs
from ..problem.partial.titres import from_new_titres, least_basis
from ..problem.preparing.mixed import as_cells, coded_alike, may_hold_classes
from ..problem.preparing.polars_frames import as_frame
from ..problem.similarities import to_distances
from ..problem.tables import numeric_columns, real_array
from .edges import Siblings, edge_rows
from .labels import old_columns

# On a larger map, a point is compared with a fixed sample of this many. The time for each new item
# grows with it, and its error from sampling falls.
LANDMARKS = 10_000
# A negative distance within this share of the map's extent is rounding, and counts as 0.
NOISE = 1e-6


@dataclass
class Newcomers:
    """New items, whatever form they came in."""

    labels: Sequence[Hashable]
    columns: Array
    """The old items that the distances are to."""
    rows: Callable[[Array], Array]
    """Gives the distances of some items, which are negative where unknown."""
    matches_duplicates: bool = False
    """Whether an item at distance 0 from an old one is that item again."""
    siblings: Sequence[Siblings] = ()
    bound_kinds: Callable[[Array], Array] | None = None
    """Gives the kinds of bound of `rows`, as in `Pairs`, if some are bounds."""
    to_any: Callable[[Array, Array], Array] | None = None
    """Gives the distances of some items to any old ones, where `columns` may be only a sample."""


def landmarks(n: int) -> Array:
    return np.sort(np.random.default_rng(n).permutation(n)[:LANDMARKS])


def newcomers(
    problem: Problem,
    new: Any,
    kind: str | None,
    labels: Sequence[Hashable] | None = None,
    bound_kinds: Array | None = None,
) -> Newcomers:
    """`bound_kinds` go with an array of distances. Otherwise a cell may be text such as ">4"."""
    new = as_frame(new)
    kind = kind or problem.kind
    if kind not in (problem.kind, "distances"):
        known = listing(dict.fromkeys((problem.kind, "distances")))
        raise InputError(f"kind is {kind!r}; on this map, choose from {known}")
    if kind == "graph":
        labels, rows, siblings = edge_rows(problem, new)
        return Newcomers(labels, np.arange(problem.n), rows, siblings=siblings)
    if is_frame(new):
        labels = as_list(new.index)
    if kind == "points":
        return _from_features(problem, new, labels)
    return _from_distances(problem, new, labels, kind, bound_kinds)


def _from_features(problem: Problem, new: Any, labels: Sequence[Hashable] | None) -> Newcomers:
    features = problem.provenance.features
    assert features is not None
    if is_frame(new) and features.names and len(set(features.names)) == features.count:
        for name in features.names:
            if name not in new.columns:
                present = listing(new.columns)
                raise InputError(f"the new table has no column {name!r}; it has {present}")
        new = new[features.names]
    elif is_frame(new) and not features.classes:
        new = numeric_columns(new)
    if features.classes is not None:
        new = _with_codes(new, features)
    table: Any = new.tocsr() if scipy.sparse.issparse(new) else real_array(new, "the new table")
    if table.ndim == 1:
        is_one_item = features.count != 1 and table.size > 0
        table = table.reshape(1, -1) if is_one_item else table.reshape(-1, features.count)
    if table.ndim != 2 or table.shape[1] != features.count:
        raise InputError(
            f"the map was made from {features.count:,} features, but the new table has shape "
            f'{table.shape}. For distances to the old items, pass kind="distances"'
        )
    names = range(table.shape[0]) if labels is None else labels
    columns = landmarks(problem.n)

    # If the old features are not in memory, those of the landmarks are copied there once.
    between = features.between
    slots = columns
    if isinstance(between, Streamed) and len(columns) * features.count <= MOST_COPIED:
        between = features.compare(between.take(columns), [problem.labels[k] for k in columns])
        slots = np.arange(len(columns))

    def distances(items: Array, slots: Array, between: Any) -> Array:
        points = dense_rows(table, items)
        own = [names[item] for item in items]
        features.check(points, own)
        return features.from_new_rows(points, own, between, slots)

    return Newcomers(
        names,
        columns,
        rows=partial(distances, slots=slots, between=between),
        matches_duplicates=not features.allows_gaps,
        to_any=partial(distances, between=features.between),
    )


def _with_codes(new: Any, features: Features) -> Any:
    """New rows for Gower's distance. The caller refuses a table of the wrong shape."""
    cells = as_cells(new)
    if not (features.classes or may_hold_classes(cells)):
        return cells
    if scipy.sparse.issparse(cells):
        cells = cells.toarray()
    if cells.ndim == 1 and cells.size:
        cells = cells[:, None] if features.count == 1 else cells[None]
    if cells.shape[1:] != (features.count,):
        return np.zeros(cells.shape)
    return coded_alike(cells, features.names, features.classes or {})


def _from_distances(
    problem: Problem,
    new: Any,
    labels: Sequence[Hashable] | None,
    kind: str,
    bound_kinds: Array | None,
) -> Newcomers:
    noun = "similarities" if kind == "similarities" else "distances"
    columns = np.arange(problem.n)
    old = names_for_new_rows(problem)
    width = len(problem.provenance.columns)
    if isinstance(new, Mapping):
        labels = list(new)
        new = list(new.values())
        if new and all(hasattr(row, "keys") for row in new):
            keys = list(dict.fromkeys(key for row in new for key in dict(row)))
            columns = old_columns(old, keys)
            new = [[row.get(key) for key in keys] for row in new]
    elif is_frame(new):
        keys = as_list(new.columns)
        if width and keys == list(problem.provenance.columns):
            columns = columns[-width:]
        elif keys == list(range(problem.n)):
            columns = np.argsort(match_all("the table", problem.labels, keys, is_index=True))
        elif keys != problem.labels:
            columns = old_columns(old, keys)
    if scipy.sparse.issparse(new):
        raise InputError("pass the distances as a dense array, with NaN for those that are unknown")
    if bound_kinds is None:
        new, bound_kinds = without_signs(new)
    if bound_kinds is not None and kind == "similarities":
        raise InputError("only distances may be bounds, and not similarities")
    table = real_array(new, f"the table of {noun}")
    if width and len(columns) == problem.n and table.shape[-1:] == (width,):
        columns = columns[-width:]  # a new row of the rectangle
    if table.ndim == 1:
        table = table.reshape(-1, max(len(columns), 1)) if not table.size else table[None]
    if table.ndim != 2 or table.shape[1] != len(columns):
        if kind == "rectangle":
            raise InputError(
                f"a new row needs a distance to each of the {width:,} columns, or to each of "
                f"the {problem.n:,} items, but the table has shape {table.shape}"
            )
        raise InputError(
            f"the {kind} need a row for each new item and a column for each of the "
            f"{len(columns):,} old ones, not shape {table.shape}"
        )
    names = range(len(table)) if labels is None else labels
    if kind == "rectangle" and "bases" in problem.provenance.roles:
        bases = np.append(np.full(problem.n - width, np.nan), problem.provenance.roles["bases"])
        least = least_basis(problem.provenance.reading.get("conversion", ""))
        signs = 0 if bound_kinds is None else bound_kinds.reshape(table.shape)
        table = from_new_titres(table, signs, bases[columns], least)
        bound_kinds = None if bound_kinds is None else -bound_kinds

    def rows(items: Array) -> Array:
        given = table[items].astype(np.float64)
        values = given.copy()
        if kind == "similarities":
            to_distances(values, problem.conversion, problem.provenance.ceiling)
        is_bad = (values < -NOISE * problem.objective.source.extent) | np.isinf(given)
        if is_bad.any():
            row, column = np.argwhere(is_bad)[0]
            raise InputError(
                f"the {noun} hold {given[row, column]:g} for {names[items[row]]!r} and "
                f"{problem.labels[columns[column]]!r}; leave it empty, or NaN, if it is unknown"
            )
        out = np.full((len(items), problem.n), MISSING)
        out[:, columns] = np.nan_to_num(np.maximum(values, 0), nan=MISSING)
        return out

    def bound_kinds_of(items: Array) -> Array:
        assert bound_kinds is not None
        out = np.zeros((len(items), problem.n), np.int8)
        out[:, columns] = bound_kinds.reshape(table.shape)[items]
        return out

    return Newcomers(
        names,
        np.arange(problem.n),
        rows,
        bound_kinds=None if bound_kinds is None else bound_kinds_of,
    )


def names_for_new_rows(problem: Problem) -> list[Hashable]:
    """The labels. A name that a rectangle has as a row and as a column means the column."""
    columns = problem.provenance.columns
    height = problem.n - len(columns)
    names = list(problem.labels)
    row_of = {str(label): row for row, label in enumerate(names[:height])} if columns else {}
    for node, name in enumerate(columns, height):
        if str(name) in row_of and str(names[node]).startswith(f"{name} ({COLUMN})"):
            names[row_of[str(name)]] = f"{name} ({ROW})"
            names[node] = name
    return names
