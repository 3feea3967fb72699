"""Putting a picture together. matplotlib is imported with this module."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from ..aliases import Legend, Outline, Palette, PerEdge, PerNode, Regions, TestResult, Vectors
from ..arrays import Array
from ..errors import InputError, note
from ..solving.result import Layout, require_layout
from ..style.building import style_of
from ..style.description import Style
from ..style.options import StyleOptions
from .density import draw_density
from .edges import EdgeLines, draw_edges
from .frame import Fit, grow_figure, set_frame
from .labelling.placing import label_edges, label_nodes
from .labelling.writer import LabelWriter
from .nodes import draw_nodes, node_radii
from .overlay import (
    draw_outlines,
    draw_overlay,
    name_classes,
    name_features,
    name_variables_and_groups,
    reserve_room,
)
from .rings import draw_rings, name_rings
from .shapes import draw_boxes, draw_discs
from .view import MOST_MARKS, View, make_view, points_per_unit

# Labels avoid edges if there are no more than this. Among more, no place is free of them.
MOST_AVOIDED_EDGES = 3000
# In points: the room above the map in a pyplot figure, for a title that is set afterwards.
TITLE_ROOM = 24


def plot(
    result: Layout,
    ax: Axes | None = None,
    color: PerNode | Literal[False] | None = None,
    labels: PerNode | bool | None = None,
    *,
    size: PerNode | float | None = None,
    edge_width: PerEdge | float | None = None,
    edge_color: PerEdge | None = None,
    arrows: bool | None = None,
    palette: Palette | None = None,
    groups: PerNode | None = None,
    outline: Outline = "hull",
    vectors: Vectors | None = None,
    title: str | None = None,
    regions: Regions | None = None,
    test: TestResult | None = None,
    shape: PerNode | None = None,
    axes: Sequence[int] | None = None,
    edge_labels: PerEdge | Literal[False] | None = None,
    legend: Legend = True,
) -> Axes:
    """Draw a layout with matplotlib.

    A 1-D layout is drawn with arcs for edges, a 3-D layout as a projection, and a higher one by
    its first two axes. Whatever shows values gets a legend.

    Parameters
    ----------
    result : Layout
        The map to draw.
    ax : matplotlib.axes.Axes, optional
        Ordinary 2-D axes to draw on. By default a new pyplot figure is made.
    color : str, sequence, mapping or False, optional
        A node attribute's name, "degree", "component", "community", a value for each node in
        order or by label, or a list of sets of nodes. Classes get a legend and other numbers a
        colour bar, and values that are colours are drawn as those. One matplotlib colour, or
        False, colours all nodes alike. By default nodes are coloured by `groups`, and points by
        their first text column with a few classes.
    labels : bool, str, sequence or mapping, optional
        By default the labels that fit are drawn, the most important first, on maps small enough
        to read. True draws all and False none. An attribute's name, a sequence or a dict gives
        other texts.
    size : str, sequence, mapping or float, optional
        "degree", an attribute's name, or a value for each node. Areas are in proportion to the
        values. One number multiplies the usual diameter.
    edge_width : str, sequence, mapping or float, optional
        An edge attribute's name, values by pair such as `{(a, b): 2}`, or a value for each edge
        in the input's order: that of `graph.edges` or of a file's rows, and not that of
        `problem.edges`. Widths are in proportion. One number multiplies the usual width, and
        0 draws no edges.
    edge_color : str, sequence or mapping, optional
        Values as for `edge_width`, which are shown as those of `color` are, or one colour.
    arrows : bool, optional
        By default edges have arrows if the graph is directed and they can be seen.
    palette : str, sequence or mapping, optional
        A matplotlib colour map's name, a list of colours, or {class: colour}. It colours the
        nodes, or the outlines or edges if the nodes all have one colour.
    groups : str, sequence or mapping, optional
        Classes, in the forms that `color` takes. Each gets an outline. By default they are
        those that a `Groups` constraint kept together, and False draws none.
    outline : {"hull", "ellipse", "confidence", "spider"}, default "hull"
        A group's convex hull, the ellipse that holds 95% of a normal distribution with its mean
        and covariance, the 95% confidence ellipse of its mean, or lines from its mean to its
        members. Without `groups`, the last three outline the classes of `color`.
    vectors : mapping, str or list of them, optional
        What `fit_variables` or `feature_scores` returned, "features", the names of attributes to
        fit, or "all" for all of those. Numbers are arrows, whose lengths are in proportion to the
        root of r2. Classes and features are points.
    title : str, optional
        It stands above the map.
    regions : Spread, optional
        What `resample` returned for this map. Each node gets the ellipse that holds 95% of its
        replicates, or two if they fall in two places.
    test : Permanova, optional
        What `permanova` returned. Each term's r2 and p stand above the map.
    shape : str, sequence or mapping, optional
        Up to 10 classes, in the forms that `color` takes. Each gets a shape.
    axes : sequence of int, optional
        The axes to draw, counted from 1: (1, 3) is a flat picture of the first and the third.
    edge_labels : str, sequence, mapping or False, optional
        A text for each edge, in the forms that `edge_width` takes. Those that fit are drawn. By
        default they are those of a DOT file.
    legend : bool or "map", default True
        False draws no legends. "map" writes each class's name where the class lies, as is done
        anyway for over 40 classes.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    See Also
    --------
    write : Save the same picture, or an interactive one, to a file.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> ax = sm.plot(sm.layout(nx.path_graph("abcd")), color=["end", "mid", "mid", "end"])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['end', 'mid']

    A weighted network, with its communities:

    >>> novel = sm.layout(nx.Graph(nx.les_miserables_graph().edges))
    >>> ax = sm.plot(novel, color="community", size="degree", title="Les Miserables")
    >>> ax.texts[0].get_text()
    'Valjean'
    """
    options = StyleOptions.among(locals())
    require_layout(result)
    if ax is not None and ax.name != "rectilinear":
        raise InputError("ax must be ordinary 2-D axes; a 3-D layout is drawn as a projection")
    style = style_of(result, options)
    if ax is not None:
        draw_map(ax, style, fit="neither")
        return ax
    from matplotlib import pyplot

    ax = pyplot.figure(layout="none").add_axes((0, 0, 1, 1))
    draw_map(ax, style, fit="figure")
    grow_figure(ax, least_above=TITLE_ROOM)
    return ax


def draw_map(ax: Axes, style: Style, fit: Fit) -> None:
    view = make_view(style)
    draw_marks(ax, view, style, zoom=set_frame(ax, view, style, fit))


def draw_marks(ax: Axes, view: View, style: Style, zoom: float) -> None:
    """All that is inside the frame, which must be set already."""
    radii = node_radii(ax, view, style.nodes, zoom)
    draw_rings(ax, style.rings, zoom)
    polygons = draw_outlines(ax, style, radii, zoom)
    lines = None
    if view.is_dense:
        draw_density(ax, view, style)
        if style.options.arrows:
            note(f"there are no arrows, since over {MOST_MARKS:,} nodes and edges are shaded")
    else:
        lines = draw_edges(ax, view, style, radii, zoom)
    draw_overlay(ax, style.overlay, zoom)
    are_labelled = style.labels is not None
    if view.sizes is None:
        draw_nodes(ax, view, style, radii, zoom)
    elif view.sizes.ndim == 1:
        draw_discs(ax, view.points, view.sizes, style.nodes)
    else:
        texts = style.labels.short if style.labels else []
        draw_boxes(ax, view.points, view.sizes, style.nodes, texts)
        are_labelled = False

    are_edges_labelled = lines is not None and lines.edges.labels is not None
    has_names = polygons or style.rings or style.class_names or style.options.vectors is not None
    if not (are_labelled or are_edges_labelled or has_names):
        return
    has_fills = any(not style.is_spider(outline) for outline in style.outlines)
    writer = _writer(ax, view, style.nodes.order, radii, lines, has_fills=has_fills)
    reserve_room(writer, style, polygons, zoom)
    name_classes(writer, style, zoom)
    name_variables_and_groups(writer, style, polygons, zoom)
    name_features(writer, style.overlay, zoom, first=True)
    if are_labelled:
        label_nodes(writer, view, style, radii, zoom)
    if lines is not None:
        label_edges(writer, lines, zoom)
    name_features(writer, style.overlay, zoom, first=False)
    name_rings(writer, style.rings, zoom)
    writer.finish()


def _writer(
    ax: Axes, view: View, shown: Array, radii: Array, lines: EdgeLines | None, *, has_fills: bool
) -> LabelWriter:
    """One that knows where the caption, the nodes and the edges are."""
    # A white box behind a label hides the edges under it, but would show on an outline's fill.
    writer = LabelWriter(ax, has_backing=lines is not None and not has_fills)
    room = writer.room
    if view.sizes is not None and view.sizes.ndim == 2:
        halves = view.sizes[shown] * abs(points_per_unit(ax)) / 2
        for middle, half in zip(writer.in_points(view.points[shown]), halves, strict=True):
            room.add_box(middle, half)
    else:
        room.add_marks(writer.in_points(view.points[shown]), radii[shown])
    for text in ax.texts:
        corners = ax.transData.inverted().transform(text.get_window_extent().get_points())
        low, high = writer.in_points(corners)
        room.add_box((low + high) / 2, (high - low) / 2)
    if lines is None or len(lines.edges.ends) > MOST_AVOIDED_EDGES:
        return writer
    paths = [writer.in_points(np.asarray(path.vertices)) for path in lines.get_paths()]
    widths = np.repeat(lines.zoom * lines.edges.widths, [len(path) - 1 for path in paths])
    starts = np.concatenate([path[:-1] for path in paths])
    room.add_lines(starts, np.concatenate([path[1:] for path in paths]), widths)
    if lines.heads is not None:  # a head counts as a square, since it matters more than a line
        corners = writer.in_points(np.array([path.vertices for path in lines.heads.get_paths()]))
        tips = corners[:, 0]
        bases = corners[:, 1:3].mean(axis=1)
        room.add_lines(bases, tips, np.linalg.norm(tips - bases, axis=1))
    return writer
