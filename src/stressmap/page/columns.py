"""What the nodes can be coloured by: their error, their attributes and the caller's values."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..arrays import Array
from ..nodes.values import Values, node_values
from ..problem import Problem
from ..style.colors import color_by, color_by_class
from ..style.description import Coloring, Style
from ..style.palettes import PLAIN, UNKNOWN, Palette
from .packing import packed, packed_indices

# A table may have thousands of features, and the file must stay small enough to open, so at most
# so many attributes can be chosen as the colour. benchmarks/page.py gives the size of a page.
MOST_ATTRIBUTES = 100
# Together they have at most so many values, so a large map has fewer of them.
MOST_VALUES = 5_000_000
# The steps of a colour scale.
SHADES = 100
# The scale of errors ends at this quantile: a few very bad nodes would leave all others one colour.
ERROR_QUANTILE = 0.99
# That end is rounded, so the key says "or more" only if an error is over so many times the end.
CLEARLY_BEYOND = 1.01
# A float64 holds every integer up to this.
LARGEST_EXACT_INTEGER = 2**53
# In place of a column's number, if all nodes have one colour.
NO_COLUMN = -1


def color_content(problem: Problem, style: Style, errors: Array) -> dict[str, Any]:
    """`errors` are multiples of the mean. Their column comes first."""
    chosen = style.nodes.colors
    names = _attribute_names(problem)
    columns = [_error_column(errors, name_is_taken="error" in problem.attributes)]
    ramps = {
        "value": {"shades": _shades("viridis"), "stressesHigh": False},
        "error": {"shades": _shades("inferno"), "stressesHigh": True},
    }
    colored = NO_COLUMN
    if not chosen.is_uniform:
        if style.options.color is None or isinstance(style.options.color, str):
            names = [name for name in names if name != chosen.title]
        colored = len(columns)
        columns.append(_column(chosen))
        if chosen.scale is not None and style.options.palette is not None:
            steps = np.linspace(0, len(chosen.scale.shades) - 1, SHADES).astype(int)
            shades = list(map(to_hex, chosen.scale.shades[steps]))
            ramps["palette"] = {"shades": shades, "isChosen": True}
            columns[colored]["ramp"] = "palette"
    for name in names:
        columns.append(_column(_coloring(node_values(problem, "color", name))))
    return {
        "columns": columns,
        "colored": colored,
        "plain": to_hex(chosen.rgba[0]) if chosen.is_uniform and problem.n else PLAIN,
        "unknown": UNKNOWN,
        "ramps": ramps,
    }


def _attribute_names(problem: Problem) -> list[str]:
    names = list(problem.attributes)
    most = min(MOST_ATTRIBUTES, MOST_VALUES // max(problem.n, 1))
    if len(names) > most:  # a class column often follows the features
        from_the_end = most // 2
        names = names[: most - from_the_end] + names[len(names) - from_the_end :]
    if problem.edges is not None:
        names.append("degree")
    if problem.components > 1:
        names.append("component")
    return list(dict.fromkeys(names))


def _error_column(errors: Array, name_is_taken: bool) -> dict[str, Any]:
    high = float(f"{np.quantile(errors, ERROR_QUANTILE):.2g}") if errors.any() else 0
    high = max(high, 1.0)
    suffix = " \u00d7 the mean"
    if (errors > CLEARLY_BEYOND * high).any():
        suffix += " or more"
    return {
        "name": "map error" if name_is_taken else "error",
        "numbers": packed(errors, "float32"),
        "ramp": "error",
        "low": 0,
        "high": high,
        "suffix": suffix,
    }


def _coloring(values: Values) -> Coloring:
    coloring = color_by(values, Palette())
    if coloring.scale is not None and _has_long_ids(coloring.scale.numbers, values.items):
        return color_by_class(values, Palette())
    return coloring


def _column(coloring: Coloring) -> dict[str, Any]:
    name = coloring.title or "colour"
    scale = coloring.scale
    if scale is not None:
        return {
            "name": name,
            "numbers": packed(scale.numbers, "float64"),
            "ramp": "value",
            "low": scale.low,
            "high": scale.high,
            "suffix": "",
        }
    classes = coloring.classes
    assert classes is not None
    return {
        "name": name,
        "names": classes.names,
        "codes": packed_indices(classes.codes),
        "slots": packed_indices(classes.slots),
        "palette": [to_hex(color) for color in classes.palette],
        "legend": classes.legend,
    }


def _has_long_ids(numbers: Array, values: list[Any]) -> bool:
    """Whether a float would show some integer with wrong digits."""
    large = np.flatnonzero(abs(numbers) >= LARGEST_EXACT_INTEGER)
    return any(isinstance(values[node], int) for node in large)


def _shades(name: str) -> list[str]:
    return [to_hex(color) for color in colormaps[name](np.linspace(0, 1, SHADES))]
