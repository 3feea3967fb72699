"""The rings of a radial map, on the axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from ..style.description import Ring
from ..style.plane import projected
from .labelling.writer import LabelWriter
from .overlay import ITALIC
from .text import SMALLEST_FONT

# Paler than the edges, and dashed, so that no ring passes for one.
RING_COLOR = "#b4bcc6"
NAME_COLOR = "#77818d"
DASHES = 0, (4, 3)
# In points.
RING_WIDTH = 0.7
NAME_FONT = 8


def draw_rings(ax: Axes, rings: list[Ring], zoom: float) -> None:
    for ring in rings:
        circle = Circle(tuple(projected(ring.centre[None])[0]), ring.radius, fill=False)
        circle.set(edgecolor=RING_COLOR, linewidth=zoom * RING_WIDTH, linestyle=DASHES, zorder=0.4)
        ax.add_artist(circle)


def name_rings(writer: LabelWriter, rings: list[Ring], zoom: float) -> None:
    """Each at its top, if the nodes and their labels leave room there."""
    up = np.array((0.0, 1.0))
    size = max(NAME_FONT * np.sqrt(zoom), SMALLEST_FONT)
    for ring in rings:
        top = projected(ring.centre[None])[0] + ring.radius * up
        writer.beside(
            top, 0, ring.name, size=size, color=NAME_COLOR, font=ITALIC, toward=up, reach=1
        )
