"""The nodes' shapes, which show a second class."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..nodes.classes import classify
from ..nodes.values import Values, node_values
from ..problem import Problem
from ..problem.partial.rectangles import COLUMN, KIND, ROW
from .colors import legends_of
from .description import Classes, Coloring, Entry, Legend
from .labels import printable, shortened

GREY = (0.45, 0.45, 0.45, 1.0)


def _polygon(sides: int, *, turn: float, radii: tuple[float, ...] = (1,)) -> Array:
    """Corners at the `radii` in turn, from `turn` degrees on, around the area of a unit disc."""
    angles = np.radians(turn + np.linspace(0, 360, sides, endpoint=False))
    corners = np.column_stack((np.cos(angles), np.sin(angles))) * np.resize(radii, (sides, 1))
    x, y = corners.T
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    return corners * np.sqrt(np.pi / area)


# The corners of each shape, with y upward. The first is the disc.
SHAPES = (
    _polygon(48, turn=0),
    _polygon(4, turn=45),
    _polygon(3, turn=90),
    _polygon(4, turn=0),
    _polygon(3, turn=270),
    _polygon(12, turn=15, radii=(1, 0.38, 1)),  # plus
    _polygon(10, turn=90, radii=(1, 0.45)),  # star
    _polygon(12, turn=60, radii=(1, 0.38, 1)),  # cross
    _polygon(3, turn=0),
    _polygon(3, turn=180),
)
# For nodes that were moved apart as discs: each shape shrunk until it lies inside the unit disc.
INSCRIBED_SHAPES = tuple(corners / np.linalg.norm(corners, axis=1).max() for corners in SHAPES)


def rows_and_columns(problem: Problem) -> Values:
    """Which of the two each node of a rectangle is."""
    width = len(problem.provenance.columns)
    return Values(KIND, [ROW] * (problem.n - width) + [COLUMN] * width, order=[ROW, COLUMN])


def node_shapes(problem: Problem, option: Any) -> tuple[Array | None, Legend | None]:
    """Each node's place in SHAPES, and their legend. A rectangle's columns are squares."""
    if option is not None:
        values = node_values(problem, "shape", option)
    elif problem.provenance.columns:
        values = rows_and_columns(problem)
    else:
        return None, None
    names, codes = classify(values)
    texts = shortened(names)
    if (codes == len(names)).any():
        texts.append("unknown")
    if len(texts) > len(SHAPES):
        raise InputError(
            f"shape has {len(texts):,} classes, but there are {len(SHAPES)} shapes; use color"
        )
    entries = [Entry(text, "disc", GREY, shape=shape) for shape, text in enumerate(texts)]
    title = "" if option is None else printable(values.title)
    return codes, Legend(title or "shape", entries)


def node_legends(colors: Coloring, shapes: Array | None, of_shapes: Legend | None) -> list[Legend]:
    """Those of the colours and the shapes, which are one if both show the same classes."""
    legends = legends_of(colors, "disc")
    if shapes is None or of_shapes is None:
        return legends
    if not legends or not _show_the_same(colors.classes, shapes, of_shapes):
        return [*legends, of_shapes]
    entries = [entry._replace(shape=shape) for shape, entry in enumerate(legends[0].entries)]
    return [Legend(legends[0].title, entries)]


def _show_the_same(classes: Classes | None, shapes: Array, of_shapes: Legend) -> bool:
    if classes is None or not np.array_equal(classes.codes, shapes):
        return False
    return classes.legend == [entry.text for entry in of_shapes.entries]
