"""A picture with a panel for each step. matplotlib is imported with this module."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...aliases import Legend, Outline, Palette, PerNode
from ...arrays import Array
from ...drawing.frame import FONT, LABELLED_MARGIN, MARGIN, TITLE_FONT, ZOOM_POWER, set_frame
from ...drawing.legends import Keys
from ...drawing.picture import draw_marks
from ...drawing.rendering import checked_paper
from ...drawing.text import INK, POINTS_PER_INCH, literal_style, text_width, wrapped
from ...drawing.view import View, make_view
from ...errors import InputError, TooLargeError
from ...solving.result import Layout
from ...style.description import FULL_SIDE
from ...style.options import StyleOptions
from .looks import Looks, series_looks
from .steps import Series, named_steps

# More panels would be too small to read.
MOST_PANELS = 100
# The next six are in points.
# The room for the panels of a figure without a given size: 13 by 9 inches.
USUAL_ROOM = 936, 648
# The longer side of a panel there is within these limits.
PANEL_SIDES = 130, 330
# The room beside a panel, and above it for its name.
GAPS = 8, 26
# The room left of the grid and below it, if there are ticks.
AXIS_ROOM = 44, 32
# The room around all that the figure holds.
BORDER = 6
# In a smaller panel no map can be read.
SMALLEST_PANEL = 20
# A thin map is padded until its shorter side is this share of its longer one.
THINNEST = 0.4
# An empty place in the grid counts against it as if the panels were smaller by this share.
COST_OF_EMPTY = 0.04
# Time reads best from left to right, so each row has a cost too.
COST_OF_ROW = 0.06
PANEL_FRAME_COLOR = "#d5d9df"


def plot_series(
    results: Series,
    color: PerNode | Literal[False] | None = None,
    labels: PerNode | bool | None = None,
    *,
    size: PerNode | float | None = None,
    edge_width: str | float | None = None,
    edge_color: str | None = None,
    arrows: bool | None = None,
    palette: Palette | None = None,
    groups: PerNode | None = None,
    outline: Outline = "hull",
    title: str | None = None,
    shape: PerNode | None = None,
    axes: Sequence[int] | None = None,
    edge_labels: str | Literal[False] | None = None,
    legend: Legend = True,
    figsize: tuple[float, float] | None = None,
) -> Figure:
    """Draw a panel for each step of a series, all with the same limits, colours and sizes.

    Parameters
    ----------
    results : list or mapping of Layout
        What `layout_series` returned, or some of it: up to 100 steps. A mapping's keys name them.
    color, labels, size, groups, shape : optional
        As in `plot`. An attribute, "degree" and "component" are each step's own. "community" is
        found once, from the edges of all steps. Values by label hold for all steps, and so do
        values in order, which follow the nodes' first appearance.
    edge_width, edge_color : str or float, optional
        An edge attribute's name, or one factor or colour for all edges.
    edge_labels : str or False, optional
        An edge attribute's name.
    arrows, palette, outline, axes, legend : optional
        As in `plot`.
    title : str, optional
        It stands above all panels.
    figsize : (float, float), optional
        The whole figure's width and height in inches.

    Returns
    -------
    matplotlib.figure.Figure
        A new pyplot figure. Its first axes are the panels, in order.

    See Also
    --------
    write_series : Save the same picture, or a page with a slider.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> results = sm.layout_series({"May": nx.path_graph(6), "June": nx.cycle_graph(6)})
    >>> figure = sm.plot_series(results, color="degree")
    >>> [ax.get_title() for ax in figure.axes[:2]]
    ['May', 'June']
    """
    options = StyleOptions.among(locals())
    names, layouts = named_steps(results)
    require_panel_count(len(layouts))
    figsize = checked_paper(None, figsize).figsize
    looks = series_looks(names, layouts, options)
    from matplotlib import pyplot

    figure = pyplot.figure(layout="none")
    draw_panels(figure, layouts, looks, figsize)
    return figure


def require_panel_count(count: int) -> None:
    if count > MOST_PANELS:
        raise TooLargeError(
            f"a picture has at most {MOST_PANELS} panels, not {count:,}; write .html instead"
        )


def draw_panels(
    figure: Figure, layouts: list[Layout], looks: Looks, figsize: tuple[float, float] | None
) -> None:
    whole = _view_of_all(looks)
    spans = whole.high - whole.low
    shape = np.maximum(spans / spans.max(), THINNEST) if spans.any() else np.ones(2)
    margin = LABELLED_MARGIN if any(style.labels for style in looks.steps) else MARGIN
    shape += 2 * margin * (1 - shape)
    has_ticks = bool(looks.style.axis_titles) and whole.nearness is None
    corner = BORDER + has_ticks * np.array(AXIS_ROOM)
    panels = [figure.add_axes((0, 0, 1, 1)) for _ in layouts]
    # The legends stand beside these unseen axes, which span the panels.
    holder = figure.add_axes((0, 0, 1, 1), frameon=False, navigate=False, zorder=-1)
    holder.set_axis_off()

    paper = None if figsize is None else POINTS_PER_INCH * np.array(figsize)
    legend_room = 0.0
    # The legends' marks depend on the size of the panels, and that on the room of the legends.
    for _ in range(2):
        width = USUAL_ROOM[0] if paper is None else paper[0]
        title = wrapped(looks.style.title, width - 4 * BORDER, TITLE_FONT * FONT, weight="bold")
        around = corner + BORDER + (legend_room, 1.5 * TITLE_FONT * FONT * len(title))
        room = np.array(USUAL_ROOM) if paper is None else paper - around
        grid, side = _grid(len(layouts), shape, room)
        if paper is None:
            side = float(np.clip(side, *PANEL_SIDES))
        elif side < SMALLEST_PANEL:
            raise InputError(f"{len(layouts)} panels do not fit in this figsize; give a larger one")
        cell = side * shape + GAPS
        block = grid * cell - (GAPS[0], 0)
        zoom = (side / FULL_SIDE) ** ZOOM_POWER
        holder.clear()
        holder.set_axis_off()
        keys = Keys(holder, FONT, disc_zoom=zoom, line_zoom=zoom)
        legend_room = keys.draw(looks.style.legends, below=False, extent=block[1] - GAPS[1])

    title_width = _width_of(title)
    size = np.maximum(around + block, (title_width, 0)) if paper is None else paper
    origin = corner + (size - around - block) / 2
    figure.set_size_inches(*size / POINTS_PER_INCH)
    holder.set_position((*(origin / size), *((block - (0, GAPS[1])) / size)))
    if title:
        middle, top = origin + block * (0.5, 1)
        # Ticks and legends put the panels off the centre, where a long title cannot follow.
        middle = np.clip(middle, title_width / 2, size[0] - title_width / 2)
        font = {
            "fontsize": TITLE_FONT * FONT,
            "fontweight": "bold",
            "color": INK,
            **literal_style(),
        }
        figure.suptitle("\n".join(title), x=middle / size[0], y=top / size[1], va="bottom", **font)
    for step, ax in enumerate(panels):
        row, column = divmod(step, grid[0])
        place = origin + cell * (column, grid[1] - 1 - row)
        ax.set_position((*(place / size), *(side * shape / size)))
        _draw_panel(ax, layouts[step], looks, step, whole)
        _trim_axes(ax, is_left=column == 0, is_lowest=step + grid[0] >= len(panels))


def _view_of_all(looks: Looks) -> View:
    """One step's ellipse may reach beyond that of all steps together."""
    whole = make_view(looks.style)
    views = [whole, *(make_view(style) for style in looks.steps if len(style.coords))]
    whole.low = np.min([view.low for view in views], axis=0)
    whole.high = np.max([view.high for view in views], axis=0)
    return whole


def _width_of(title: list[str]) -> float:
    """In points, with the room beside it."""
    widths = (text_width(line, TITLE_FONT * FONT, weight="bold") for line in title)
    return max(widths, default=0) + 4 * BORDER


def _grid(count: int, shape: Array, room: Array) -> tuple[Array, float]:
    """The columns and rows that give the largest panels, and the longer side of those."""
    columns = np.arange(count, 0, -1)
    grids = np.column_stack((columns, [math.ceil(count / across) for across in columns]))
    sides = ((room / grids - GAPS) / shape).min(axis=1)
    merits = np.minimum(sides, PANEL_SIDES[1]) * (1 - COST_OF_EMPTY) ** (grids.prod(axis=1) - count)
    best = (merits * (1 - COST_OF_ROW) ** grids[:, 1]).argmax()
    return grids[best], float(sides[best])


def _draw_panel(ax: Axes, layout: Layout, looks: Looks, step: int, whole: View) -> None:
    style = looks.steps[step]
    view = replace(make_view(style), low=whole.low, high=whole.high, bounds=whole.bounds)
    # The margins depend on the marks, so each frame is set for the marks of all steps.
    labels = next((own.labels for own in looks.steps if own.labels is not None), None)
    zoom = set_frame(ax, view, replace(looks.style, labels=labels, title="", legends=[]), "neither")
    ax.set_title(style.title, fontsize=1.15 * FONT, color=INK, pad=4, **literal_style())
    if not ax.axison:
        ax.set_axis_on()
        ax.set(xticks=[], yticks=[])
        ax.spines[:].set(color=PANEL_FRAME_COLOR, linewidth=0.6)
    if layout.problem.n:
        draw_marks(ax, view, style, zoom)


def _trim_axes(ax: Axes, *, is_left: bool, is_lowest: bool) -> None:
    """All panels have the same axes, so only the outer ones name them."""
    ax.tick_params(labelleft=is_left, labelbottom=is_lowest)
    ax.yaxis.label.set_visible(is_left)
    ax.xaxis.label.set_visible(is_lowest)
