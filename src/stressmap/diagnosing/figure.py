"""A diagnosis as a picture. matplotlib is imported with this module."""

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..drawing.picture import draw_map
from ..drawing.text import SMALLEST_FONT, literal_style
from ..style.building import style_of
from ..style.labels import one_line
from ..style.options import StyleOptions
from ..style.palettes import PLAIN
from .findings import Findings, met_bounds

# The height of the figure, and about the width of each panel.
PANEL_INCHES = 4.2
# Of the titles, in points.
FONT = 10
FIT_COLOR = "#d55e00"
MET_COLOR = "#999999"
# More dots are drawn as an image, which keeps an SVG or PDF small but blurs when it is enlarged.
MOST_VECTOR_DOTS = 5000


class ShownOnce(Figure):
    """Jupyter shows a cell's value, and then each figure that is still open in pyplot."""

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """IPython calls this as it shows the value. It adds nothing to the usual picture."""
        if "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)
        return {}


def draw(
    figure: Figure,
    found: Findings,
    stresses: Mapping[int, float] | None,
    *,
    title: str | None = None,
    figsize: tuple[float, float] | None = None,
    choice: Any = None,
    regions: Any = None,
) -> Figure:
    """`choice` and `regions` are what `choose_dim` and `resample` returned."""
    panels = 2 if stresses is None else 3
    figure.set_size_inches(figsize or (PANEL_INCHES * (panels + 0.25), PANEL_INCHES))
    figure.set_layout_engine("constrained")
    axes = figure.subplots(1, panels)
    # In a small figure the texts shrink, or the panels' titles would run into each other.
    font = float(np.clip(FONT * figure.get_figwidth() / panels / PANEL_INCHES, SMALLEST_FONT, FONT))
    if title:
        figure.suptitle(one_line(title), fontsize=1.2 * font, **literal_style())
    _draw_shepard(axes[0], found)
    axes[1].set_title("Each point's share of the energy, in %")
    if stresses is not None:
        draw_dimensions(axes[2], stresses, choice)
    for ax in axes[::2]:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=max(0.8 * font, SMALLEST_FONT))
    for ax in axes:
        for text in ax.title, ax.xaxis.label, ax.yaxis.label:
            text.set_fontsize(font)
    figure.draw_without_rendering()  # the map's marks and labels suit its panel's final size
    _draw_errors(axes[1], found, regions)
    return figure


def draw_dimensions(ax: Axes, stresses: Mapping[int, float], choice: Any = None) -> None:
    dims = list(stresses)
    ax.plot(dims, list(stresses.values()), "o-", color=PLAIN, clip_on=False, label="fitted pairs")
    if choice is not None:
        errors = list(choice.standard_error.values())
        held_out = list(choice.held_out.values())
        ax.errorbar(dims, held_out, errors, fmt="s-", color=FIT_COLOR, label="held-out pairs")
        label = f"chosen: {choice.best}-D"
        ax.axvline(choice.best, color=MET_COLOR, linestyle=":", zorder=0, label=label)
        ax.legend(frameon=False, fontsize="small")
    ax.set(xlabel="dimensions", ylabel="stress", xticks=dims, ylim=(0, None))
    ax.set_title("Stress against dimension")
    ax.spines[["top", "right"]].set_visible(False)


def _draw_shepard(ax: Axes, found: Findings) -> None:
    shepard = found.shepard
    count = max(len(shepard.drawn), 1)
    # The more dots, the smaller and fainter, so that their density shows.
    size = np.clip(150 / count**0.45, 1, 16)
    alpha = np.clip(12 / count**0.45, 0.04, 0.8)
    looks: dict[str, Any] = {
        "s": size,
        "alpha": alpha,
        "linewidths": 0,
        "rasterized": count > MOST_VECTOR_DOTS,
    }
    is_met = met_bounds(found.layout, shepard)
    if is_met.any():
        met = shepard.distances[is_met], shepard.drawn[is_met]
        ax.scatter(*met, c=MET_COLOR, label="bounds that are met", **looks)
        ax.legend(loc="upper left", frameon=False, fontsize=SMALLEST_FONT + 2, markerscale=2)
    ax.scatter(shepard.distances[~is_met], shepard.drawn[~is_met], c=PLAIN, **looks)
    problem = found.layout.problem
    if is_met.any():
        ax.plot(shepard.distances, shepard.distances, color=FIT_COLOR, linewidth=1.2)
    elif problem.scaling == "ratio" or problem.components == 1:
        ax.plot(shepard.distances, shepard.fitted, color=FIT_COLOR, linewidth=1.2)
    else:  # each component has a curve of its own
        ax.plot(shepard.distances, shepard.fitted, ".", color=FIT_COLOR, markersize=2)
    ax.set(xlabel="distance in the input", ylabel="distance on the map", ylim=(0, None))
    title = f"Stress-1 {found.stress1:.3g}, rank correlation {found.rank_correlation:.3f}"
    ax.set_title(title)


def _draw_errors(ax: Axes, found: Findings, regions: Any, *, labelled: int = 5) -> None:
    layout = found.layout
    percentages = 100 * found.point_energy / (found.point_energy.sum() or 1)
    names: list[object] = [None] * len(percentages)
    for node in np.argsort(-percentages)[:labelled]:
        names[node] = layout.labels[node]
    style = style_of(layout, StyleOptions(color=percentages, labels=names, regions=regions))
    style.caption = ""  # the first panel gives the stress
    draw_map(ax, style, fit="neither")
