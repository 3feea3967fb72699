"""A picture as the content of a file."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from PIL import Image

from ..arrays import Array
from ..errors import InputError, TooLargeError, note, positive_number
from ..solving.result import Layout
from ..style.building import style_of
from ..style.options import StyleOptions
from .frame import grow_figure
from .picture import draw_map

# Dots to the inch. More give a sharper PNG, and a larger file.
DPI = 200
# With fewer, the smallest text would be under a dot high, which FreeType refuses.
LEAST_DPI = 20
# In inches. No text fits in a smaller figure, and PDF allows no larger one.
SIDES = 1, 200
# Each takes four bytes, several times over.
MOST_PIXELS = 200_000_000
# In inches: about the largest that a figure without a given size gets.
USUAL_SIZE = 10, 8
RASTER_FORMATS = "png", "tif", "tiff"
# What matplotlib is set to while it writes a file.
FILE_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",  # labels stay text
    "svg.hashsalt": "stressmap",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
    "ps.papersize": "figure",
    "savefig.bbox": "standard",  # or the file would not have the figure's size
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "text.usetex": False,
}
# Without a date, the same map gives the same bytes.
UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
LACKS_LETTERS = (
    "no installed font has all the labels' characters; write SVG, or install Noto Sans CJK"
)
# matplotlib's settings and Python's warnings are global, so threads must change them in turn.
_RENDERING = threading.RLock()
# A fill that is fainter than this is left out: made solid, it would hide what it overlaps.
FAINTEST_FILL = 0.3
# If axes hold an image, all that is drawn up to the nodes becomes one image.
ABOVE_NODES = 2.1


class Paper(NamedTuple):
    dpi: float = DPI
    figsize: tuple[float, float] | None = None


def checked_paper(dpi: Any, figsize: Any) -> Paper:
    dpi = DPI if dpi is None else positive_number("dpi", dpi)
    if dpi < LEAST_DPI:
        raise InputError(f"dpi must be at least {LEAST_DPI}, not {dpi:g}")
    if figsize is not None:
        if isinstance(figsize, str) or not hasattr(figsize, "__len__") or len(figsize) != 2:
            raise InputError(f"figsize must be a width and a height in inches, not {figsize!r}")
        figsize = tuple(positive_number("each side of figsize", side) for side in figsize)
        if not SIDES[0] <= min(figsize) <= max(figsize) <= SIDES[1]:
            raise InputError(
                f"figsize is in inches, from {SIDES[0]} to {SIDES[1]}, "
                f"not {figsize[0]:g} by {figsize[1]:g}"
            )
    width, height = figsize or USUAL_SIZE
    if width * dpi * height * dpi > MOST_PIXELS:
        raise TooLargeError(
            f"a picture has at most {MOST_PIXELS:,} pixels, and {width:g} by {height:g} inches at "
            f"{dpi:g} dpi are more; lower dpi or figsize"
        )
    return Paper(dpi, figsize)


def render(result: Layout, options: StyleOptions, file_format: str, paper: Paper) -> bytes:
    """The picture that `plot` draws, as a file's content. It leaves pyplot alone."""
    style = style_of(result, options)

    def draw(figure: Figure) -> None:
        ax = figure.add_axes((0, 0, 1, 1))
        if paper.figsize is None:
            draw_map(ax, style, fit="figure")
            grow_figure(ax)
        else:
            draw_map(ax, style, fit="map")

    return render_figure(draw, file_format, paper)


def render_figure(draw: Callable[[Figure], object], file_format: str, paper: Paper) -> bytes:
    """What `draw` puts on a new figure, as a file's content."""
    with (
        _RENDERING,
        matplotlib.rc_context(FILE_SETTINGS),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure = Figure(figsize=paper.figsize, dpi=paper.dpi)
        draw(figure)
        content = _saved(figure, file_format, paper.dpi)
    # matplotlib warns of each missing letter. One note stands for all of those.
    others = [warning for warning in caught if "Glyph" not in str(warning.message)]
    with _RENDERING:  # or another picture would catch them
        for warning in others:
            warnings.warn(warning.message, stacklevel=2)
        if len(others) < len(caught) and file_format != "svg":
            note(LACKS_LETTERS)
    return content


def _saved(figure: Figure, file_format: str, dpi: float) -> bytes:
    out = io.BytesIO()
    if file_format in RASTER_FORMATS:  # matplotlib would round the number of pixels down
        figure.set_size_inches((np.round(figure.get_size_inches() * dpi) + 1e-6) / dpi)
    if file_format in ("tif", "tiff"):
        figure.savefig(out, format="rgba", dpi=dpi)
        width, height = (figure.get_size_inches() * dpi).astype(int).tolist()
        image = Image.frombytes("RGBA", (width, height), out.getvalue())
        out = io.BytesIO()
        # As journals ask: compressed without loss, and with no channel for transparency.
        image.convert("RGB").save(out, "TIFF", compression="tiff_lzw", dpi=(dpi, dpi))
        return out.getvalue()
    if file_format == "eps":
        make_opaque(figure)
    figure.savefig(out, format=file_format, dpi=dpi, metadata=UNDATED.get(file_format))
    if file_format == "eps":
        return re.sub(rb"%%CreationDate:.*\n", b"", out.getvalue(), count=1)
    return out.getvalue()


def make_opaque(figure: Figure) -> None:
    """Give each mark the colour that it has over white.

    EPS has no transparency.
    """
    merged = set()
    for ax in figure.axes:
        if ax.images or any(collection.get_rasterized() for collection in ax.collections):
            _merge_into_an_image(ax)
            marks = [*ax.collections, *ax.patches]
            merged |= {mark for mark in marks if mark.zorder < ABOVE_NODES}
    artists: list[Any] = figure.findobj(lambda artist: artist not in merged)
    for artist in artists:
        if isinstance(artist, Collection):
            fills = _over_white(np.array(artist.get_facecolor()))
            rims = _over_white(np.array(artist.get_edgecolor()))
            artist.set_alpha(None)
            if artist.get_array() is None:  # and not a colour bar
                artist.set(facecolor=fills, edgecolor=rims)
        elif isinstance(artist, Patch):
            fill = np.array(artist.get_facecolor())
            rim = np.array(artist.get_edgecolor())
            artist.set_alpha(None)
            artist.set_facecolor(tuple(_over_white(fill)) if fill[3] >= FAINTEST_FILL else "none")
            artist.set_edgecolor(tuple(_over_white(rim)) if rim[3] else "none")
        elif isinstance(artist, Line2D) and 0 < to_rgba(artist.get_color())[3] < 1:
            artist.set_color(tuple(_over_white(np.array(to_rgba(artist.get_color())))))


def _merge_into_an_image(ax: Axes) -> None:
    """On white, since an image in EPS covers all that is under it."""
    paper = Rectangle((0, 0), 1, 1, transform=ax.transAxes, color="white", linewidth=0, zorder=0)
    ax.add_artist(paper)
    ax.set_rasterization_zorder(ABOVE_NODES)


def _over_white(rgba: Array) -> Array:
    return 1 - rgba[..., 3:] * (1 - rgba) * (1, 1, 1, 0)
