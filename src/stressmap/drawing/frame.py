"""What surrounds the map, and how large the map is within it: axes, titles and legends."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..arrays import Array
from ..errors import note
from ..style.description import FULL_SIDE, Style
from .axes_3d import draw_axes_3d
from .curves import LOOP_HEIGHT, LOOP_STEP, head_lengths
from .legends import Keys
from .text import INK, POINTS_PER_INCH, SMALLEST_FONT, literal_style, text_width, wrapped
from .view import View, box_size, points_per_unit

Fit = Literal["figure", "map", "neither"]
"""What gives way: the figure grows around a full-size map, or the map fills a given figure."""

# Marks change by this power of the map's side, so a small map is a little more crowded.
ZOOM_POWER = 0.7
# In a figure of a given size, the map is expected to get this share of it.
MAP_SHARE = 0.85
# The room around a map, as a share of its longer side.
MARGIN = 0.025
# Labels beside the nodes need more.
LABELLED_MARGIN = 0.06
# A thin map is padded until its shorter side is this share of its longer one.
THINNEST = 0.3
# In points: the room around all that a figure holds.
BORDER = 4
# In points. Beside a flat map, legends may run down this far before they start a second column.
SHORTEST_COLUMN = 330
# The map keeps this share of a figure's width and height, even if the legends are then cut off.
LEAST_SHARE = 0.35
# The ticks and the title's lines depend on the room that they leave, so it takes a few passes.
PASSES = 3
# Legends go below the map only if that enlarges it by this factor.
GAIN_BELOW = 1.1
# The font of legends at full size, in points, and the other texts' as multiples of it.
FONT = 9.0
TITLE_FONT = 1.35
AXIS_FONT = 1.15
TICK_FONT = 0.95
FRAME_COLOR = "#777777"
CAPTION_COLOR = "#444444"


def set_frame(ax: Axes, view: View, style: Style, fit: Fit) -> float:
    """Give the axes their place, limits, titles and legends.

    Returns the zoom: the factor on the diameters and widths of the style.
    """
    room = np.full(2, FULL_SIDE) if fit == "figure" else box_size(ax)
    spans = np.maximum(_spans(view), THINNEST * _spans(view).max())
    side = (room / spans).min() * spans.max() * (MAP_SHARE if fit == "map" else 1)
    zoom = float((side / FULL_SIDE) ** ZOOM_POWER)
    font = max(FONT * zoom**0.4, SMALLEST_FONT / TICK_FONT)
    keys = Keys(ax, font, disc_zoom=zoom, line_zoom=zoom)
    ax.set_aspect("equal")
    _add_axes(ax, view, style, font)
    # The legend of discs with their own sizes depends on the map's scale, and that on the legend.
    for _ in range(1 if view.sizes is None else 2):
        if fit == "map":
            _fill_figure(ax, view, style, keys)
        else:
            box = _set_limits(ax, view, style, room, zoom, fills=False)
            if fit == "figure":
                _figure(ax).set_size_inches(*box / POINTS_PER_INCH)
            ax.apply_aspect()
            _add_title(ax, style.title, font, width=max(box[0], room[0]))
            extent = max(box[1], SHORTEST_COLUMN) if fit == "figure" else room[1]
            keys.draw(style.legends, below=False, extent=extent)
        if view.sizes is not None:
            keys.disc_zoom = view.sizes.max() * points_per_unit(ax)[0] / style.nodes.diameters.max()
    return zoom


def grow_figure(ax: Axes, *, least_above: float = 0) -> None:
    """Until it holds all that is around the map, which keeps its size."""
    box = box_size(ax)
    before, after = _overhang(ax) + BORDER
    after[1] = max(after[1], least_above)
    size = before + box + after
    _figure(ax).set_size_inches(*size / POINTS_PER_INCH)
    ax.set_position((*(before / size), *(box / size)))


def _fill_figure(ax: Axes, view: View, style: Style, keys: Keys) -> None:
    """The legends go beside the map or below it, whichever leaves it larger."""
    size = _figure(ax).get_size_inches() * POINTS_PER_INCH

    def arrange(*, below: bool) -> float:
        """Returns the map's scale, or 0 if the legends do not fit."""
        for _ in range(PASSES):
            keys.remove()
            _set_limits(ax, view, style, box_size(ax), keys.line_zoom, fills=True)
            middle = ax.get_position().intervalx.mean()
            width = 2 * (min(middle, 1 - middle) * size[0] - BORDER)
            _add_title(ax, style.title, keys.font, width=width)
            before, after = _overhang(ax) + BORDER
            left = size - before - after
            if below:
                offset = before[1] - BORDER
                before[1] = BORDER + keys.draw(
                    style.legends, below=True, extent=left[0], offset=offset
                )
            else:
                depth = keys.draw(style.legends, below=False, extent=left[1])
                after[0] = max(after[0], BORDER + depth)
            box = np.maximum(size - before - after, LEAST_SHARE * size)
            ax.set_position((*(before / size), *(box / size)))
        _set_limits(ax, view, style, box, keys.line_zoom, fills=True)
        outer = _overhang(ax)
        is_inside = (outer[0] <= before).all() and (before + box + outer[1] <= size).all()
        return points_per_unit(ax)[0] if is_inside else 0.0

    scale = arrange(below=False)
    if style.legends:
        scale_below = arrange(below=True)
        scale = scale_below if scale_below > GAIN_BELOW * scale else arrange(below=False)
    if not scale:
        note("the legends and titles do not fit in this figsize; give a larger one")


def _overhang(ax: Axes) -> Array:
    """In points, how far texts and legends stand out: [[left, below], [right, above]]."""
    ax.apply_aspect()
    texts = [text for text in ax.texts if text.get_in_layout()]
    extras: list[Any] = [*texts, *ax.child_axes, ax.get_legend()]
    extras += [artist for artist in ax.artists if not artist.get_clip_on()]
    outer = ax.get_tightbbox(bbox_extra_artists=list(filter(None, extras)))
    assert outer is not None
    pixels = np.array((ax.bbox.p0 - outer.p0, outer.p1 - ax.bbox.p1))
    return np.maximum(pixels, 0) * POINTS_PER_INCH / ax.figure.dpi


def _figure(ax: Axes) -> Figure:
    assert isinstance(ax.figure, Figure)
    return ax.figure


def _spans(view: View) -> Array:
    spans = view.high - view.low
    return spans if spans.any() else np.ones(2)


def _set_limits(
    ax: Axes, view: View, style: Style, room: Array, zoom: float, *, fills: bool
) -> Array:
    """Make the map as large as fits in `room`, and return its box. Both are in points."""
    spans = _spans(view)
    margin = min(_margin(view, style, room.max(), zoom), room.min() / 4)
    hanging = np.array((0, min(_hanging_labels(view, style), room[1] / 3)))
    inner = room - 2 * margin - hanging
    scale = 1 / (spans / inner).max()
    box = scale * spans + 2 * margin + hanging
    box = room if fills else np.minimum(np.maximum(box, THINNEST * box.max()), room)
    middle = (view.low + view.high) / 2 - hanging / 2 / scale
    low = middle - box / 2 / scale
    high = middle + box / 2 / scale
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return box


def _margin(view: View, style: Style, side: float, zoom: float) -> float:
    """In points: the room for the nodes at the rim, with their labels and loops."""
    has_boxes = view.sizes is not None and view.sizes.ndim == 2
    has_names = (
        style.outlines or style.class_names or style.overlay.arrows or style.overlay.features
    )
    is_labelled = has_names or (style.labels is not None and not has_boxes)
    margin = side * (LABELLED_MARGIN if is_labelled else MARGIN)
    if view.sizes is None:
        margin = max(margin, side * MARGIN / 2 + zoom * style.nodes.diameters.max(initial=0) / 2)
    edges = style.edges
    if edges is not None and edges.ends.size:
        loops = edges.bends[edges.ends[:, 0] == edges.ends[:, 1]]
        if len(loops):
            heads = LOOP_HEIGHT + LOOP_STEP * loops.max()
            margin += heads * float(head_lengths(zoom * edges.usual_width))
    return margin


def _hanging_labels(view: View, style: Style) -> float:
    """In points: the room for the upright labels below a 1-D map."""
    if not view.is_a_line or style.labels is None:
        return 0.0
    return text_width(max(style.labels.short, key=len, default=""), FONT)


def _add_axes(ax: Axes, view: View, style: Style, font: float) -> None:
    """Ticks only where they carry the input's units."""
    has_axes = bool(style.axis_titles) and view.nearness is None
    if view.caption:
        ax.annotate(
            view.caption,
            xy=(1, 1),
            xycoords="axes fraction",
            xytext=(-font / 2, -font / 2),
            textcoords="offset points",
            ha="right",
            va="top",
            fontsize=font,
            color=CAPTION_COLOR,
        )
    if view.bounds is not None:
        fonts = {"font": TICK_FONT * font, "title_font": AXIS_FONT * font}
        draw_axes_3d(ax, view.bounds, style.axis_titles, color=FRAME_COLOR, **fonts)
    if not has_axes:
        ax.set_axis_off()
        return
    ax.spines[:].set(color=FRAME_COLOR, linewidth=0.6)
    ax.tick_params(color=FRAME_COLOR, labelcolor=CAPTION_COLOR, labelsize=TICK_FONT * font)
    ax.tick_params(width=0.6, length=font / 3, pad=font / 3)
    for axis, title in zip((ax.xaxis, ax.yaxis), style.axis_titles, strict=False):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        axis.set_label_text(title, fontsize=AXIS_FONT * font, color=INK)
        axis.get_offset_text().set_fontsize(TICK_FONT * font)
    if view.is_a_line:
        ax.spines[["left", "right", "top"]].set_visible(False)
        ax.set_yticks([])


def _add_title(ax: Axes, title: str, font: float, width: float) -> None:
    """It is broken into lines no wider than `width`."""
    if not title:
        return
    size = TITLE_FONT * font
    lines = wrapped(title, width, size)
    ax.set_title("\n".join(lines), fontsize=size, color=INK, pad=0.7 * font, **literal_style())
