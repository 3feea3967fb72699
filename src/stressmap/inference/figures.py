"""The pictures of a comparison and of INDSCAL. matplotlib is imported with this module."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..arrays import Array
from ..diagnosing.figure import FIT_COLOR, ShownOnce
from ..drawing.labelling.placing import LONG_REACH
from ..drawing.labelling.writer import LabelWriter
from ..drawing.rendering import Paper, render_figure
from ..drawing.text import literal_style
from ..style.labels import one_line, shortened
from ..style.palettes import PLAIN

# In points.
DOT_RADIUS = 2.5
FONT = 8
# In inches.
TWO_PANELS = 10.0, 4.8


def rendered(
    draw: Callable[[Figure], None], file_format: str, paper: Paper, title: str | None
) -> bytes:
    """What `draw` puts on a new figure, as a file's content."""

    def with_title(figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        if title:
            figure.suptitle(one_line(title), **literal_style())
        draw(figure)

    return render_figure(with_title, file_format, paper)


def new_figure() -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(FigureClass=ShownOnce, figsize=TWO_PANELS, layout="constrained")


def new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def draw_comparison(ax: Axes, match: Any, names: Sequence[str] = ("first", "second")) -> Axes:
    first = _flat(match.first)
    second = _flat(match.second)
    size = DOT_RADIUS * min((200 / len(first)) ** 0.3, 1)
    ax.add_collection(
        LineCollection(
            list(np.stack((first, second), axis=1)), colors="#999999", linewidths=size / 3
        )
    )
    ax.scatter(first[:, 0], first[:, 1], s=(2 * size) ** 2, c=PLAIN, linewidths=0, zorder=3)
    ax.scatter(
        second[:, 0],
        second[:, 1],
        s=(2 * size) ** 2,
        c="white",
        edgecolors=FIT_COLOR,
        linewidths=size / 2.5,
        zorder=2,
    )
    legend = ax.legend(
        ax.collections[-2:],
        shortened(names),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    title = f"Procrustes m² = {match.m2:.3f}, r = {match.r:.3f}"
    _frame(ax, title + ("" if np.isnan(match.p) else f", p = {match.p:.3g}"), "axis")
    worst = np.argsort(-match.residuals, kind="stable")[: 30 if len(first) <= 30 else 10]
    _name(ax, np.vstack((first, second)), match.labels, worst)
    return ax


def draw_indscal(figure: Figure, fit: Any) -> Figure:
    of_items, of_subjects = figure.subplots(1, 2)
    coords = _flat(fit.coords)
    weights = _flat(fit.weights)
    of_items.scatter(*coords.T, s=(2 * DOT_RADIUS) ** 2, c=PLAIN, linewidths=0)
    _frame(of_items, f"The common map, stress {fit.stress:.3f}", "axis")
    of_subjects.scatter(*weights.T, s=(2 * DOT_RADIUS) ** 2, c=FIT_COLOR, linewidths=0)
    of_subjects.axline((1, 1), slope=1, color="#bbbbbb", linewidth=0.8, linestyle="--", zorder=0)
    _frame(of_subjects, "The subjects' weights", "weight on axis")
    _name(of_items, coords, fit.labels, np.argsort(-np.linalg.norm(coords, axis=1))[:100])
    _name(
        of_subjects, weights, fit.subjects, np.argsort(-np.linalg.norm(weights - 1, axis=1))[:100]
    )
    return figure


def _flat(coords: Array) -> Array:
    return np.pad(coords, ((0, 0), (0, 1)))[:, :2]


def _frame(ax: Axes, title: str, axis_name: str) -> None:
    ax.set(title=title, xlabel=f"{axis_name} 1", ylabel=f"{axis_name} 2")
    corners = ax.dataLim.get_points()
    middle = corners.mean(axis=0)
    reach = 0.6 * np.ptp(corners, axis=0).max() or 1
    ax.set(xlim=middle[0] + np.array([-reach, reach]), ylim=middle[1] + np.array([-reach, reach]))
    ax.set_aspect("equal")
    ax.spines[["top", "right"]].set_visible(False)


def _name(ax: Axes, dots: Array, labels: Sequence[Hashable], rows: Array) -> None:
    """Those that find room, in this order."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.draw_without_rendering()  # the labels' room depends on the final size of the axes
    writer = LabelWriter(ax, has_backing=False)
    writer.room.add_marks(writer.in_points(dots), DOT_RADIUS)
    for row, text in zip(rows, shortened(labels[row] for row in rows), strict=True):
        writer.beside(dots[row], DOT_RADIUS, text, size=FONT, reach=LONG_REACH)
    writer.finish()
