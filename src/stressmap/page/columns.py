"""What the nodes can be coloured by: their error, their attributes and the caller's values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..arrays import Array
from ..errors import InputError
from ..nodes.values import Values, node_values
from ..problem import Problem
from ..solving.result import Layout
from ..style.building import names_classes
from ..style.colors import color_by, color_by_class
from ..style.description import Coloring, Style
from ..style.labels import shortened
from ..style.outlines import COVERAGE, FLAT, MOST_GROUPS, NEUTRAL
from ..style.palettes import PLAIN, UNKNOWN, Palette, choose_palette
from ..style.plane import projected
from ..style.rings import outlined_groups
from ..style.shapes import node_legends, node_shapes
from .packing import packed, packed_indices

# A table may have thousands of features, and the file must stay small enough to open.
MOST_ATTRIBUTES = 100
# A short table keeps more attributes, up to this many values.
FEW_VALUES = 200_000
# A large map keeps fewer.
MOST_VALUES = 5_000_000
# The steps of a colour scale.
SHADES = 100
# The scale of errors ends at this quantile: a few very bad nodes would leave all others one colour.
ERROR_QUANTILE = 0.99
# That end is rounded, so the key says "or more" only for an error beyond it by this factor.
CLEARLY_BEYOND = 1.01
# A float64 holds every integer up to this.
LARGEST_EXACT_INTEGER = 2**53
# In place of a column's number, if all nodes have one colour.
NO_COLUMN = -1


def color_content(
    result: Layout, style: Style, steps: Sequence[Problem], errors: Array
) -> dict[str, Any]:
    """`errors` are multiples of the mean. Their column comes first."""
    problem = result.problem
    options = style.options
    chosen = style.nodes.colors
    groups = outlined_groups(result, options.groups)
    names = _attribute_names(problem, steps)
    names += [own for own in (groups, options.shape, options.size) if isinstance(own, str)]
    left_out = problem.attributes.keys() - {*names, chosen.title}
    palette = choose_palette(options.palette)
    # A palette that is meant for the edges, or for certain classes, suits no other attribute.
    shared = Palette() if chosen.is_uniform or palette.by_class is not None else palette
    points = projected(style.coords)

    colorings = []
    if not chosen.is_uniform:
        colorings.append(chosen)
        if options.color is None or isinstance(options.color, str):
            names = [name for name in names if name != chosen.title]
    for name in dict.fromkeys(names):
        values = node_values(problem, "color", name)
        colorings.append(_coloring(values, shared, points))

    _, shape_legend = node_shapes(problem, options.shape)
    columns = [_error_column(errors, name_is_taken="error" in problem.attributes)]
    for coloring in colorings:
        column = _column(coloring, "value" if shared.is_default else "palette")
        column["isNamedOnMap"] = names_classes(coloring, options)
        if style.nodes.shapes is not None and not column["isNamedOnMap"]:
            legends = node_legends(coloring, style.nodes.shapes, shape_legend)
            column["explainsShapes"] = legends[-1] is not shape_legend
        columns.append(column)
    group_palette = palette if chosen.is_uniform or options.color is None else Palette()
    return {
        "columns": columns,
        "columnsLeftOut": len(left_out),
        "colored": NO_COLUMN if chosen.is_uniform else 1,
        "plain": to_hex(chosen.rgba[0]) if chosen.is_uniform and problem.n else PLAIN,
        "unknown": UNKNOWN,
        "ramps": _ramps(shared),
        "groups": None if groups is None else _group_column(problem, groups, group_palette),
        "outlines": {
            "kind": options.outline,
            "followColors": options.outline != "hull" and options.groups is not False,
            "neutral": NEUTRAL,
            "coverage": COVERAGE,
            "flat": FLAT,
            "most": MOST_GROUPS,
        },
    }


def _attribute_names(problem: Problem, steps: Sequence[Problem]) -> list[str]:
    names = list(problem.attributes)
    rows = max(problem.n, 1)
    most = min(max(MOST_ATTRIBUTES, FEW_VALUES // rows), MOST_VALUES // rows)
    if len(names) > most:  # a class column often follows the features
        from_the_end = most // 2
        names = names[: most - from_the_end] + names[len(names) - from_the_end :]
    if problem.edges is not None:
        names.append("degree")
    if any(step.components > 1 for step in steps):
        names.append("component")
    return names


def _ramps(palette: Palette) -> dict[str, Any]:
    ramps: dict[str, Any] = {
        "value": {"shades": _shades("viridis"), "stressesHigh": False},
        "error": {"shades": _shades("inferno"), "stressesHigh": True},
    }
    if not palette.is_default:
        shades = palette.shades()
        steps = np.linspace(0, len(shades) - 1, SHADES).astype(int)
        ramps["palette"] = {"shades": list(map(to_hex, shades[steps])), "isChosen": True}
    return ramps


def _group_column(problem: Problem, groups: Any, palette: Palette) -> dict[str, Any]:
    """With the colours that the outlines have while the nodes all have one."""
    values = node_values(problem, "groups", groups)
    column = _column(color_by_class(values, palette))
    return column | {"name": values.title, "shortNames": shortened(column["names"])}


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


def _coloring(values: Values, palette: Palette, points: Array) -> Coloring:
    try:
        coloring = color_by(values, palette, points=points)
    except InputError:  # the palette lists too few colours for these classes
        coloring = color_by(values, Palette(), points=points)
    if coloring.scale is not None and _has_long_ids(coloring.scale.numbers, values.items):
        return color_by_class(values, Palette(), points)
    return coloring


def _column(coloring: Coloring, ramp: str = "value") -> dict[str, Any]:
    name = coloring.title or "colour"
    scale = coloring.scale
    if scale is not None:
        return {
            "name": name,
            "numbers": packed(scale.numbers, "float64"),
            "ramp": ramp,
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
