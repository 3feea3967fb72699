"""The diameters of nodes and the widths of edges, with their legends."""

from collections.abc import Callable
from numbers import Real
from typing import Any, Literal

import numpy as np
from matplotlib.colors import to_rgba

from ..arrays import Array
from ..errors import InputError, note, positive_number
from ..nodes.values import Values
from ..problem.nodes import is_unknown, to_floats
from .description import Entry, Legend
from .labels import printable

# The mean area of sized nodes, in usual areas. Above 1, so that the small ones still show.
MEAN_AREA = 2.0
# In points. A larger node would cover its neighbours.
LARGEST_DIAMETER = 34
# In usual diameters, for the hubs of a large graph.
LARGEST_IN_USUAL = 14
# No node is drawn smaller than this share of the usual diameter, so that a 0 can be seen.
SMALLEST_IN_USUAL = 0.2
# All nodes shrink, down to this share of their diameters, if hubs would hide each other.
LEAST_SHRINKAGE = 0.6
# The mean width of edges with values, in usual widths.
MEAN_WIDTH = 1.5
# In points. A wider edge would hide the nodes at its ends.
WIDEST = 8
# In usual widths, for a graph of many edges.
WIDEST_IN_USUAL = 9
# In points. A thinner line vanishes in print.
THINNEST = 0.15
# The colour of a legend's marks that explain a size.
SAMPLE_COLOR = "#8b939e"
# The round numbers in such a legend are near these shares of the largest value.
SAMPLE_SHARES = 0.1, 0.4, 1.0


# The next two curves set only how a picture looks, so no benchmark judges their numbers. More marks
# get smaller, so that they hide less of each other, but never vanish.


def usual_diameter(n: int, *, is_graph: bool) -> float:
    """Without edges to leave room for, four times as many nodes get the same size."""
    count = max(n, 1) if is_graph else max(n, 1) / 4
    largest = 9 if is_graph else 7.5
    return float(np.clip(36 / count**0.36, 0.6, largest))


def usual_width(count: int) -> float:
    return float(np.clip(3.2 / max(count, 1) ** 0.22, 0.2, 1.2))


def as_factor(name: str, option: Any) -> float | None:
    """What an option multiplies the usual size by, unless it gives each mark a value."""
    if option is None:
        return 1.0
    return positive_number(name, option) if isinstance(option, Real) else None


def amounts(name: str, values: Values, owner: Callable[[int], str]) -> Array:
    """The values as numbers, with 0 for those that are unknown. `owner` names a mark."""
    numbers = to_floats(values.items)
    unknown = 0
    for index in np.flatnonzero(~((numbers >= 0) & (numbers < np.inf))).tolist():
        if not is_unknown(values.items[index]):
            raise InputError(
                f"{name}: {owner(index)} has {values.items[index]!r}, "
                "but it must be a finite number, 0 or more"
            )
        unknown += 1
    if unknown:
        first = owner(int(np.isnan(numbers).argmax()))
        note(
            f"{name} has no value for {unknown:,} of {len(numbers):,}, such as {first}; 0 is drawn"
        )
    return np.nan_to_num(numbers)


def diameters_for(
    numbers: Array, title: str, usual: float, hubs_at: Array | None
) -> tuple[Array, list[Legend]]:
    """The areas are in proportion to the numbers.

    `hubs_at` are the nodes' places in points, if the largest must not cover each other.
    """
    if not numbers.any():
        return np.full(len(numbers), usual), []
    top = numbers.max()
    largest = usual * np.sqrt(MEAN_AREA / (numbers / top).mean())
    largest = min(largest, LARGEST_DIAMETER, LARGEST_IN_USUAL * usual)
    if hubs_at is not None:
        largest *= _shrinkage(largest * np.sqrt(numbers / top), hubs_at)

    def diameters(values: Array) -> Array:
        return np.maximum(largest * np.sqrt(values / top), SMALLEST_IN_USUAL * usual)

    return diameters(numbers), [_legend(title or "size", "disc", numbers, diameters)]


def _shrinkage(diameters: Array, places: Array, *, hub_count: int = 6) -> float:
    """The factor that brings each hub's centre out from under the larger ones."""
    hubs = np.argsort(-diameters, kind="stable")[:hub_count]
    larger, smaller = hubs[np.array(np.triu_indices(len(hubs), k=1))]
    distances = np.linalg.norm(places[larger] - places[smaller], axis=1)
    factors = distances / np.maximum(diameters[larger] / 2, 1e-9)
    return float(np.clip(factors.min(initial=1), LEAST_SHRINKAGE, 1))


def widths_for(numbers: Array, title: str, usual: float) -> tuple[Array, list[Legend]]:
    """The widths are in proportion to the numbers."""
    if not numbers.any():
        return np.full(len(numbers), usual), []
    top = numbers.max()
    widest = min(usual * MEAN_WIDTH / (numbers / top).mean(), WIDEST, WIDEST_IN_USUAL * usual)

    def widths(values: Array) -> Array:
        return np.maximum(widest * (values / top), THINNEST)

    return widths(numbers), [_legend(title or "width", "line", numbers, widths)]


def _legend(
    title: str, mark: Literal["disc", "line"], numbers: Array, size_of: Callable[[Array], Array]
) -> Legend:
    samples = _samples(numbers)
    rows = zip(samples.tolist(), size_of(samples).tolist(), strict=True)
    entries = [Entry(_spelt(value), mark, to_rgba(SAMPLE_COLOR), size) for value, size in rows]
    return Legend(printable(title), entries)


def _samples(numbers: Array) -> Array:
    """A few round values within the range of the numbers."""
    distinct = np.unique(numbers[numbers > 0])
    if len(distinct) <= len(SAMPLE_SHARES):
        return distinct
    low = distinct[0]
    high = distinct[-1]
    wanted = high * np.array(SAMPLE_SHARES)
    if wanted[0] < low:
        wanted = np.linspace(low, high, len(SAMPLE_SHARES))
    are_whole = not (distinct % 1).any()
    for digits in range(1, 5):  # as few as keep them apart and in range
        rounded = np.unique([_rounded(value, digits, low, high) for value in wanted])
        rounded = np.unique(rounded.round()) if are_whole else rounded
        if len(rounded) == len(wanted) and low <= rounded[0] and rounded[-1] <= high:
            return rounded
    return distinct[[0, -1]]


def _rounded(value: float, digits: int, low: float, high: float) -> float:
    """To so many significant digits, and towards the inside if that leaves the range."""
    step = 10.0 ** (np.floor(np.log10(value)) - digits + 1)
    nearest = float(f"{value:.{digits}g}")
    if nearest > high:
        nearest -= step
    elif nearest < low:
        nearest += step
    return float(f"{nearest:.{digits}g}")


def _spelt(value: float) -> str:
    return f"{value:,.0f}" if value.is_integer() and value < 1e9 else f"{value:.4g}"
