"""Turning similarities and correlations into distances."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from ..arrays import EPSILON, Array
from ..errors import InputError, listing, one_of
from ..runtime import memory
from .features import NAMED_ROWS
from .matrices import blank_padding, has_names, parse_distances, square_or_condensed
from .nodes import checked_labels, relabelled
from .parsed import Parsed
from .sparse_matrices import stored_diagonal, stored_entries
from .tables import ROUNDING


class _Conversion(NamedTuple):
    formula: str
    lowest: float
    highest: float


# Each conversion's formula, and the range that it accepts.
CONVERSIONS = {
    "one-minus": _Conversion("1 - s", lowest=-np.inf, highest=1),
    "correlation": _Conversion("sqrt(2(1 - r))", lowest=-1, highest=1),
    "percent": _Conversion("100 - s", lowest=-np.inf, highest=100),
    "max-minus": _Conversion("max - s", lowest=-np.inf, highest=np.inf),
}
# The best of a matrix of percent identities is at least this. A lower value takes more tables of
# counts for percentages.
LEAST_TOP_PERCENTAGE = 75
# Their median is above this. If they are whole numbers, as counts are, none is below it.
LEAST_USUAL_PERCENTAGE = 50


def parse_similarities(matrix: Any, conversion: Any, pair_weights: Any, labels: Any) -> Parsed:
    if scipy.sparse.issparse(matrix):
        return _parse_sparse(matrix, conversion, pair_weights, labels)
    given, own_labels = square_or_condensed(matrix, "the similarity matrix")
    labels = relabelled(own_labels, labels, are_names=has_names(matrix, own_labels))
    memory.require(12 * given.size, f"converting {len(labels):,} items' similarities")
    values = given.astype(np.float64)

    def place(cell: Array) -> str:
        if values.ndim == 1:
            return f"pair {cell[0]}"
        return " and ".join(repr(labels[node]) for node in cell)

    blank_padding(values)
    diagonal = None
    empty_rows = np.zeros(0, np.intp)
    if values.ndim == 2:
        is_empty = np.isnan(values).all(axis=1) & np.isnan(values).all(axis=0)
        diagonal = values.diagonal()[~is_empty]
        empty_rows = np.flatnonzero(is_empty)
    formula, ceiling = _to_distances(values, diagonal, conversion, place)
    if values.ndim == 2:
        np.fill_diagonal(values, 0)
    parsed = parse_distances(values, pair_weights, labels, given_as=(matrix, own_labels))
    if len(empty_rows) and len(labels) > 1:
        which = listing((labels[row] for row in empty_rows), most=NAMED_ROWS)
        parsed.notes.append(
            f"no similarity is known for {which}, as when a variable is constant. "
            "Such an item is drawn apart, and its place means nothing"
        )
    parsed.conversion = formula
    parsed.ceiling = ceiling
    return parsed


def _parse_sparse(matrix: Any, conversion: Any, pair_weights: Any, labels: Any) -> Parsed:
    entries = stored_entries(matrix, "the similarity matrix")
    n = matrix.shape[0]
    labels = list(range(n)) if labels is None else checked_labels(labels, n)

    def place(entry: Array) -> str:
        return " and ".join(repr(labels[end[entry[0]]]) for end in entries.coords)

    formula, ceiling = _to_distances(entries.data, stored_diagonal(entries), conversion, place)
    entries.data[entries.row == entries.col] = 0
    parsed = parse_distances(entries, pair_weights, labels)
    parsed.conversion = formula
    parsed.ceiling = ceiling
    return parsed


def _to_distances(
    values: Array, diagonal: Array | None, conversion: Any, place: Callable[[Array], str]
) -> tuple[str, float]:
    """Convert in place. Returns the formula, and the similarity that became a distance of 0."""
    conversion = (
        _default_conversion(values, diagonal)
        if conversion is None
        else _named_conversion(conversion)
    )
    formula, low, high = CONVERSIONS[conversion]
    outside = np.isinf(values) | (values < low - ROUNDING) | (values > high + ROUNDING)
    if outside.any():
        cell = np.argwhere(outside)[0]
        raise InputError(
            f"the similarity of {place(cell)} is {values[tuple(cell)]:g}, "
            f"which {formula} cannot take"
        )
    ceiling = np.fmax.reduce(values, axis=None, initial=-np.inf) if high == np.inf else high
    to_distances(values, formula, ceiling)
    return formula, float(ceiling)


def to_distances(values: Array, formula: str | None, ceiling: float) -> None:
    """Turn similarities into distances, in place. `ceiling` becomes a distance of 0."""
    np.maximum(np.subtract(ceiling, values, out=values), 0, out=values)
    if formula == CONVERSIONS["correlation"].formula:
        values[values < 4 * EPSILON] = 0  # a root would magnify the rounding
        np.sqrt(2 * values, out=values)


def _named_conversion(conversion: Any) -> str:
    for name, (formula, _, _) in CONVERSIONS.items():
        if str(conversion).replace(" ", "") in (name, formula.replace(" ", "")):
            conversion = name
    return one_of("conversion", conversion, CONVERSIONS)


def _default_conversion(values: Array, diagonal: Array | None) -> str:
    if (abs(values) > 1 + ROUNDING).any():
        has_diagonal = diagonal is not None and np.nan_to_num(diagonal).any()
        return "percent" if not has_diagonal and _are_percentages(values) else "max-minus"
    if diagonal is not None and len(diagonal) and (abs(diagonal - 1) <= ROUNDING).all():
        return "correlation"
    return "max-minus" if (values < -ROUNDING).any() else "one-minus"


def _are_percentages(values: Array) -> bool:
    """Counts are mostly small and always whole. Percent identities crowd below 100."""
    known = values[abs(values) > 0]
    has_high_top = LEAST_TOP_PERCENTAGE <= known.max() <= 100
    if not (has_high_top and np.median(known) > LEAST_USUAL_PERCENTAGE):
        return False
    are_whole = (known % 1 == 0).all()
    least = LEAST_USUAL_PERCENTAGE if are_whole else 0
    return bool(known.min() >= least)
