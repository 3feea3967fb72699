"""Tables of points with missing cells."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, chunks
from ..distances.shared_columns import SharedColumns
from ..distances.source import MISSING
from ..distances.streamed import dense_rows, row_blocks
from ..errors import InputError, counted, listing, one_of
from ..runtime import memory
from .features import NAMED_ROWS, Features
from .nodes import take

TREATMENTS = "refuse", "drop", "pairwise"


def checked_treatment(missing: Any, metric: Any) -> tuple[str, Any]:
    """Two metrics are pairwise by definition: Gower's, and scikit-learn's "nan_euclidean"."""
    one_of("missing", missing, TREATMENTS)
    if isinstance(metric, str) and metric.lower() in ("gower", "nan_euclidean"):
        treatment = "drop" if missing == "drop" else "pairwise"
        return treatment, metric.lower().removeprefix("nan_")
    return missing, metric


def has_gaps(table: Any) -> Array:
    """Whether each row has a NaN."""
    blocks = row_blocks(np.arange(table.shape[0]), table.shape[1])
    found = [np.isnan(dense_rows(table, rows)).any(axis=1) for rows in blocks]
    return np.concatenate([np.zeros(0, bool), *found])


def remaining_rows(
    is_left_out: Array, why: str, labels: Sequence[Hashable], notes: list[str]
) -> Array:
    """The numbers of the rows that stay. The others are named in a note."""
    if is_left_out.all():
        raise InputError(f"every row has {why}, so none is left; exclude the emptiest columns")
    if is_left_out.any():
        which = listing(take(labels, np.flatnonzero(is_left_out)), NAMED_ROWS)
        notes.append(f"left out {counted(int(is_left_out.sum()), 'row')} with {why}: {which}")
    return np.flatnonzero(~is_left_out)


@dataclass
class Pairwise:
    """The rows that can be compared with another, and their distances."""

    kept: Array
    distances: Array
    """Condensed, with NaN for two rows that share no column."""


def compare_pairwise(
    table: Any, features: Features, labels: list[Hashable], standardize: bool, notes: list[str]
) -> Pairwise:
    """Compare each two rows on the columns that both have."""
    n = len(labels)
    memory.require(16 * n * n + 32 * n * features.count, f"comparing {n:,} rows that have gaps")
    points = dense_rows(table, np.arange(n))
    features.allows_gaps = True
    features.check(points, labels)
    is_known = ~np.isnan(points)
    is_shared = is_known & (is_known.sum(axis=0) > 1)
    kept = remaining_rows(~is_shared.any(axis=1), "no column in common with another", labels, notes)
    points = points[kept]
    labels = [labels[row] for row in kept]
    mostly_unknown = np.flatnonzero(2 * is_known[kept].sum(axis=1) < features.count)
    if len(mostly_unknown):
        which = listing(take(labels, mostly_unknown), most=NAMED_ROWS)
        notes.append(
            f"under half of the features are known in {counted(len(mostly_unknown), 'row')}, "
            f"whose place is therefore rough: {which}"
        )
    features.learn_despite_gaps(points, labels, standardize, notes)
    features.between = features.compare(features.prepare(points, labels), labels)
    return Pairwise(kept, _condensed(features.between, len(kept)))


def _condensed(between: SharedColumns, n: int, *, pairs_at_once: int = 2**22) -> Array:
    parts = [np.zeros(0)]
    for rows in chunks(np.arange(n - 1), max(pairs_at_once // n, 1)):
        later = np.arange(rows[0] + 1, n)
        parts.append(between(rows, later)[later > rows[:, None]])
    distances = np.concatenate(parts)
    distances[distances == MISSING] = np.nan
    return distances
