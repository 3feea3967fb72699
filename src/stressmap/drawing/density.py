"""Very many nodes and edges as two images, shaded by how many fall on each pixel."""

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Array, chunks
from ..kernels.jit import kernel
from ..style.description import Edges, Style
from .view import View, depth_opacity

# The longer side of the images: that of a picture of 7 inches at 200 dots to the inch.
PIXELS = 1400
# Ctrl-C is seen only between chunks.
EDGES_AT_ONCE = 2**16
# The opacity of a pixel with the median amount of edges. More shows thin parts, and flattens
# dense ones.
EDGE_OPACITY = 0.35
# Nodes must stand out from the edges.
NODE_OPACITY = 0.6


def draw_density(ax: Axes, view: View, style: Style) -> None:
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    spans = limits[:, 1] - limits[:, 0]
    size = np.ceil(PIXELS * spans / spans.max()).astype(int)
    width, height = size
    points = np.clip((view.points - limits[:, 0]) / spans * size, 1, size - 2)
    strengths = np.ones(len(points)) if view.nearness is None else depth_opacity(view.nearness)

    def show(colors: Array, ink: Array, *, opacity: float, zorder: int) -> None:
        median = np.median(ink[ink > 0]) if ink.any() else 1.0
        image = np.empty((*ink.shape, 4), np.uint8)
        image[..., :3] = 255 * colors
        image[..., 3] = 255 * (1 - (1 - opacity) ** (ink / median))
        ax.imshow(image, origin="lower", extent=tuple(limits.ravel()), zorder=zorder)

    if style.edges is not None and not view.is_a_line:  # the arcs of a 1-D map are left out
        colors, ink = _edge_ink(style.edges, points, strengths, shape=(height, width))
        show(colors, ink, opacity=EDGE_OPACITY, zorder=1)
    rgba = style.nodes.colors.rgba
    shown = style.nodes.order
    areas = np.zeros(len(points))
    areas[shown] = (style.nodes.diameters[shown] / style.nodes.usual_diameter) ** 2
    sums = np.zeros((height, width, 4))
    add_dots(points, np.column_stack((rgba[:, :3], rgba[:, 3] * strengths * areas)), sums)
    mean_colors = sums[..., :3] / np.maximum(sums[..., 3:], 1e-12)
    show(mean_colors, sums[..., 3], opacity=NODE_OPACITY, zorder=2)


def _edge_ink(
    edges: Edges, points: Array, strengths: Array, shape: tuple[int, int]
) -> tuple[Array, Array]:
    """The colour of each pixel, or of all, and the amount of edges in it."""
    rgba = edges.colors.rgba
    is_uniform = edges.colors.is_uniform and len(rgba) > 0
    sums = np.zeros((*shape, 1 if is_uniform else 4), np.float32)
    for rows in chunks(np.arange(len(rgba)), EDGES_AT_ONCE):
        ends = edges.ends[rows]
        amounts = (strengths[ends].mean(axis=1) * edges.widths[rows])[:, None]
        if not is_uniform:
            amounts = np.column_stack((amounts * rgba[rows, :3], amounts))
        add_lines(points, ends, amounts, sums)
    if is_uniform:
        return rgba[0, :3], sums[..., 0]
    return np.minimum(sums[..., :3] / np.maximum(sums[..., 3:], 1e-12), 1), sums[..., 3]


@kernel
def add_lines(points: Array, edges: Array, strengths: Array, ink: Array) -> None:
    """Add each edge's length in each pixel, times its strength in each channel of the ink.

    `points` are in pixels, and inside the image.
    """
    for edge in range(len(edges)):
        x = points[edges[edge, 0], 0]
        y = points[edges[edge, 0], 1]
        across = points[edges[edge, 1], 0] - x
        up = points[edges[edge, 1], 1] - y
        length = np.sqrt(across * across + up * up)
        samples = int(length) + 1
        for channel in range(ink.shape[2]):
            amount = strengths[edge, channel] * length / samples
            for sample in range(samples):
                share = (sample + 0.5) / samples
                ink[int(y + share * up), int(x + share * across), channel] += amount


@kernel
def add_dots(points: Array, rgba: Array, sums: Array) -> None:
    """Share each colour, times its opacity, among the four pixels around its point."""
    for node in range(len(points)):
        x = points[node, 0] - 0.5
        y = points[node, 1] - 0.5
        for row in range(int(y), int(y) + 2):
            for column in range(int(x), int(x) + 2):
                amount = (1 - abs(x - column)) * (1 - abs(y - row)) * rgba[node, 3]
                for channel in range(3):
                    sums[row, column, channel] += amount * rgba[node, channel]
                sums[row, column, 3] += amount
