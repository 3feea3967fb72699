"""Nodes as dots, at sizes in points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Array
from ..style.description import Nodes, Style
from .view import MOST_VECTOR_MARKS, View, points_per_unit

# In 3-D, a node at the back has this share of the usual diameter.
SIZE_AT_BACK = 0.7
# One at the front has so much more than that.
SIZE_GAINED_AT_FRONT = 0.45
# A node at the back has this share of white in its colour.
WHITE_AT_BACK = 0.2
# A rim, this share of the usual diameter wide, sets overlapping nodes apart.
RIM_SHARE = 0.08
# In points. Only nodes with a larger diameter have a rim.
SMALLEST_WITH_RIM = 4
# A colour that is brighter than this would vanish on white, so its rim is grey.
PALE = 0.88
# A square's side, over the diameter of a disc with its area.
SQUARE_SIDE = np.sqrt(np.pi) / 2
# The shares of red, green and blue in a colour's brightness, as in ITU-R BT.601.
BRIGHTNESS = np.array([0.299, 0.587, 0.114])


def node_radii(ax: Axes, view: View, nodes: Nodes, zoom: float) -> Array:
    """In points. That of a box is half its shorter side."""
    if view.sizes is not None:
        return view.sizes.reshape(len(view.points), -1).min(axis=1) * points_per_unit(ax)[0] / 2
    radii = zoom * nodes.diameters / 2
    if view.nearness is not None:
        radii *= SIZE_AT_BACK + SIZE_GAINED_AT_FRONT * view.nearness
    return radii


def rim_colors(rgba: Array) -> Array:
    is_pale = rgba[:, :3] @ BRIGHTNESS > PALE
    return np.where(is_pale[:, None], (0.5, 0.5, 0.5, 1), 1.0)


def draw_nodes(ax: Axes, view: View, style: Style, radii: Array, zoom: float) -> None:
    nodes = style.nodes
    rgba = nodes.colors.rgba.copy()
    order = nodes.order
    is_large = nodes.diameters > 2 * nodes.usual_diameter
    if view.is_dense and len(order) > MOST_VECTOR_MARKS:  # the shading stands for the others
        order = order[is_large[order]]
    rgba[~is_large, 3] *= _opacity(len(rgba))
    if view.nearness is not None:
        if style.options.size is None:
            order = order[np.argsort(view.nearness[order])]
        rgba[:, :3] += (1 - rgba[:, :3]) * WHITE_AT_BACK * (1 - view.nearness[:, None])
    is_square = order >= len(rgba) - nodes.squares
    _scatter(ax, view, nodes, order[~is_square], rgba, radii, zoom, marker="o")
    if is_square.any():
        _scatter(ax, view, nodes, order[is_square], rgba, SQUARE_SIDE * radii, zoom, marker="s")


def _scatter(
    ax: Axes,
    view: View,
    nodes: Nodes,
    order: Array,
    rgba: Array,
    radii: Array,
    zoom: float,
    marker: str,
) -> None:
    has_rim = zoom * nodes.diameters[order] > SMALLEST_WITH_RIM
    rim = RIM_SHARE * max(zoom * nodes.usual_diameter, SMALLEST_WITH_RIM)
    rims: dict[str, Any] = {"linewidths": 0}
    if has_rim.any():
        rims = {"edgecolors": rim_colors(rgba[order]), "linewidths": rim * has_rim}
    ax.scatter(
        view.points[order, 0],
        view.points[order, 1],
        s=(2 * radii[order]) ** 2,
        c=rgba[order],
        marker=marker,
        zorder=2,
        rasterized=len(order) > MOST_VECTOR_MARKS,
        **rims,
    )


def _opacity(n: int) -> float:
    """More nodes get fainter, so that they hide less of each other, but never vanish."""
    return float(np.clip(1.6 - 0.24 * np.log10(max(n, 1)), 0.3, 1))
