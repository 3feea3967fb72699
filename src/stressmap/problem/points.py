"""Tables of points."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from ..arrays import Array
from ..columns.choosing import find_columns
from ..distances.points import PointSource
from ..distances.source import Source
from ..distances.streamed import SparseProducts, Streamed, dense_rows, row_blocks
from ..errors import InputError
from ..runtime import memory
from .features import BY_ABUNDANCE, Features, notes_on_abundances
from .gaps import checked_treatment, compare_pairwise, has_gaps, remaining_rows
from .matrices import parse_distances
from .nodes import as_list, is_frame, relabelled, take
from .parsed import Parsed
from .preparing.mixed import as_cells, coded, may_hold_classes, notes_on_classes
from .preparing.transforms import Transform
from .preparing.variables import Classes
from .tables import (
    MOST_NOTES,
    columns_as_attributes,
    notes_on_features,
    numeric_columns,
    real_array,
    without_columns,
    without_empty_columns,
)

# In cells. A larger table is read in place, which saves the memory of a copy, but prepares its
# rows again on each use. `benchmarks/scale.py points` gives the time and memory of large tables.
LARGEST_COPIED = 2**21
# In columns. A large sparse table that is wider is multiplied as it is, and not as dense blocks.
WIDEST_MADE_DENSE = 256


def parse_points(
    table: Any,
    metric: str | Callable[..., float],
    labels: Any,
    *,
    standardize: bool,
    columns: list[Hashable] | None = None,
    exclude: Any = None,
    missing: str = "refuse",
    transform: str | None = None,
) -> Parsed:
    """`columns` names the columns of an array. A DataFrame has names of its own."""
    missing, metric = checked_treatment(missing, metric)
    steps = None if transform is None else Transform.named(transform)
    own_labels = None
    attributes = {}
    if is_frame(table):
        own_labels = as_list(table.index)
        attributes = columns_as_attributes(table, copy=table.size <= LARGEST_COPIED)
    take_features = _mixed_features if metric == "gower" else _numeric_features
    values, columns, classes, notes = take_features(table, columns, exclude)
    n = values.shape[0]
    features = Features(values.shape[1], columns, metric, transform=steps, classes=classes)
    labels = relabelled(own_labels or list(range(n)), labels, are_names=own_labels is not None)
    standardize = standardize and metric != "gower"  # which scales each column by its range

    kept = None
    is_incomplete = np.zeros(n, bool) if missing == "refuse" else has_gaps(values)
    if isinstance(features.metric, str) and features.metric in BY_ABUNDANCE:
        centred = "log-ratios" if steps and steps.takes_log_ratios else None
        notes += notes_on_abundances(
            values, labels, features.metric, "standardised values" if standardize else centred
        )
    with _explaining_unknown_metric(features.metric):
        if is_incomplete.any() and missing == "pairwise":
            pairwise = compare_pairwise(values, features, labels, standardize, notes)
            kept = pairwise.kept
            values = values[kept]
            source = parse_distances(pairwise.distances, pair_weights=None, labels=None).source
        elif is_incomplete.any():
            kept = remaining_rows(is_incomplete, "a missing value", labels, notes)
            values = values[kept]
            source = _compare(values, features, take(labels, kept), standardize, notes)
        else:
            source = _compare(values, features, labels, standardize, notes)
    features.table = values.copy() if n * features.count <= LARGEST_COPIED else values
    notes += features.notes_on_metric(labels if kept is None else take(labels, kept))
    changes = [str(features.transform or ""), "z-scores" if standardize else ""]
    conversion = " then ".join(filter(None, changes)) or None
    return Parsed(
        source, labels, attributes, notes, features=features, conversion=conversion, kept=kept
    )


class _Taken(NamedTuple):
    """The columns of a table that are its features."""

    values: Any
    names: list[Hashable] | None
    classes: dict[int, Classes] | None
    notes: list[str]


def _numeric_features(table: Any, names: list[Hashable] | None, exclude: Any) -> _Taken:
    if not is_frame(table):
        values = _checked_table(table)
        if exclude is not None:
            values = _checked_table(values[:, _other_columns(values.shape[1], exclude)])
        return _Taken(values, names, classes=None, notes=[])
    if exclude is not None:
        table = without_columns(table, exclude)
    table = without_empty_columns(numeric_columns(table))
    values = _checked_table(table)
    names = as_list(table.columns)
    return _Taken(values, names, classes=None, notes=notes_on_features(values, names, table.dtypes))


def _mixed_features(table: Any, names: list[Hashable] | None, exclude: Any) -> _Taken:
    """Columns of classes are features too."""
    cells = as_cells(table)
    if not may_hold_classes(cells):
        return _numeric_features(cells, names, exclude)
    if is_frame(cells):
        cells = without_empty_columns(cells if exclude is None else without_columns(cells, exclude))
        names = as_list(cells.columns)
    elif exclude is not None:
        cells = np.atleast_2d(cells.T).T
        cells = cells[:, _other_columns(cells.shape[1], exclude)]
    values, classes = coded(cells, names)
    notes = notes_on_classes(values, names, classes)[:MOST_NOTES]
    if is_frame(cells):
        measured = [index for index in range(values.shape[1]) if index not in classes]
        numbers = cells.iloc[:, measured]
        notes += notes_on_features(values[:, measured], as_list(numbers.columns), numbers.dtypes)
    return _Taken(_checked_table(values), names, classes, notes)


def _checked_table(table: Any) -> Any:
    is_sparse = scipy.sparse.issparse(table)
    values: Any = table if is_sparse else real_array(table, "the table of points")
    if values.ndim == 1:
        values = values.reshape(-1, 1)
    if values.ndim != 2 or (values.shape[0] and not values.shape[1]):
        raise InputError(
            "the table of points needs one row for each point and at least one numeric column; "
            f"its numbers have shape {values.shape}"
        )
    return values.tocsr() if is_sparse else values


def _other_columns(width: int, exclude: Any) -> Array:
    numbers = [str(index + 1) for index in range(width)]
    return np.setdiff1d(np.arange(width), find_columns(numbers, exclude))


def _compare(
    values: Any, features: Features, labels: list[Hashable], standardize: bool, notes: list[str]
) -> Source:
    """The distances between rows without gaps. It also sets `features.between`."""
    n = len(labels)
    is_sparse = scipy.sparse.issparse(values)
    is_large = n * features.count > LARGEST_COPIED and not callable(features.metric)
    is_wide = is_sparse and is_large and features.count > WIDEST_MADE_DENSE and not standardize
    keeps_zeros = not (features.transform and features.transform.takes_log_ratios)
    names = np.fromiter(labels, object, n)
    if is_wide and keeps_zeros and features.metric in ("euclidean", "sqeuclidean", "cosine"):
        if features.transform:
            features.learn(values, names, standardize, notes)
            values = _sparse_abundances(values, features, names)
        features.between = _sparse_products(values, features, labels)
    else:
        features.learn(values, names, standardize, notes)
        streamed = Streamed(values, names, features.prepare, features.compare)
        if is_large:
            features.between = streamed
        else:
            memory.require(16 * n * features.count, f"a working copy of {n:,} points")
            features.between = streamed.copied()
    return _source(features, labels)


def _sparse_abundances(table: Any, features: Features, labels: Array) -> Any:
    """The transformed table, of which only a block of rows is ever dense."""
    blocks = row_blocks(np.arange(len(labels)), features.count)
    prepared = (features.prepare(dense_rows(table, rows), labels[rows]) for rows in blocks)
    return scipy.sparse.vstack(list(map(scipy.sparse.csr_array, prepared)))


def _sparse_products(table: Any, features: Features, labels: list[Hashable]) -> SparseProducts:
    points = scipy.sparse.csr_array(table, dtype=np.float64, copy=True)
    points.sum_duplicates()
    row_of_entry = np.repeat(np.arange(len(labels)), np.diff(points.indptr))
    _refuse_first(row_of_entry[~np.isfinite(points.data)], points, features, labels)
    if features.metric != "cosine":
        return SparseProducts(points, squared=features.metric == "sqeuclidean")
    sizes = abs(points).max(axis=1).toarray().ravel()
    _refuse_first(np.flatnonzero(sizes == 0), points, features, labels)
    points.data /= sizes[row_of_entry]  # so that no square overflows
    points.data /= np.sqrt(np.bincount(row_of_entry, points.data**2))[row_of_entry]
    return SparseProducts(points, squared=True, scale=0.5)


def _refuse_first(bad_rows: Array, points: Any, features: Features, labels: list[Hashable]) -> None:
    """Put the first of them, if any, through the checks of a dense table, which say what is bad."""
    if len(bad_rows):
        row = dense_rows(points, bad_rows[:1])
        label = labels[bad_rows[0]]
        features.check(row, [label])
        features.prepare(row, [label])


def source_of_columns(features: Features, columns: Array, labels: list[Hashable]) -> Source:
    """The distances between the table's rows on these columns, which may repeat."""
    memory.require(24 * len(labels) * features.count, f"a working copy of {len(labels):,} points")
    drawn = features.of_columns(columns, np.fromiter(labels, object, len(labels)))
    if not drawn.takes_gaps:
        return _source(drawn, labels)
    memory.require(16 * len(labels) ** 2, f"the distances of {len(labels):,} rows with gaps")
    rows = np.arange(len(labels))
    distances = drawn.between(rows, rows)
    distances[distances < 0] = np.nan
    np.fill_diagonal(distances, 0)
    return parse_distances(distances, pair_weights=None, labels=None).source


def _source(features: Features, labels: list[Hashable]) -> Source:
    n = len(labels)
    metric = features.metric
    if callable(metric):
        from scipy.spatial.distance import pdist

        # Calling Python for each pair is the slow part, so it is done once and kept.
        memory.require(8 * n * n, f"storing a custom metric's distances for {n:,} points")
        distances = pdist(features.between.points, metric) if n else np.empty((0, 0))
        return parse_distances(distances, pair_weights=None, labels=labels).source
    return PointSource.whole(features.between)


@contextmanager
def _explaining_unknown_metric(metric: Any) -> Iterator[None]:
    """SciPy refuses a name only when the first distance is computed."""
    try:
        yield
    except ValueError as error:
        if isinstance(error, InputError) or callable(metric):
            raise
        raise InputError(
            f"cannot use the metric {metric!r} ({error}). Names are aitchison, gower, ruzicka, "
            "mean-canberra and those of scipy.spatial.distance.cdist, such as euclidean, cosine, "
            "cityblock or braycurtis"
        ) from None
