"""Labels and their leader lines on the axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...arrays import Array
from ..text import INK, literal_style, text_width
from ..view import box_size, offset_from, points_per_unit
from .room import Room

# A box behind each label, through which edges show only faintly.
BACKING = {"boxstyle": "round,pad=0.06", "facecolor": "white", "alpha": 0.7, "linewidth": 0}
# The room at each end of a label, in points, which keeps two from reading as one.
END_ROOM = 1.2
# The height of a label, in font sizes.
LINE_HEIGHT = 1.1
# In points.
LEADER_WIDTH = 0.5
# The diameter of the dot on a large mark at which its leader line ends, unlike an edge.
LEADER_DOT = 1.7


class LabelWriter:
    """Writes each label where there is still room. Places are in the map's units."""

    def __init__(self, ax: Axes, *, has_backing: bool) -> None:
        self.ax = ax
        self.backing = BACKING if has_backing else None
        self.room = Room(box_size(ax))

    def in_points(self, places: Array) -> Array:
        """From the lower left corner of the axes."""
        return (places - self.ax.viewLim.p0) * points_per_unit(self.ax)

    def beside(
        self,
        place: Array,
        radius: float,
        text: str,
        *,
        size: float,
        color: Any = INK,
        font: dict[str, str] | None = None,
        upright: bool = False,
        **search: Any,
    ) -> None:
        """`font` may give a weight or a style. `search` has the keywords of `Room.take`."""
        font = font or {}
        half = np.array((text_width(text, size, **font) / 2 + END_ROOM, LINE_HEIGHT * size / 2))
        half = half[::-1] if upright else half
        spot = self.room.take(self.in_points(place), radius, half, only_below=upright, **search)
        if spot is None:
            return
        self._write(
            place,
            spot.shift,
            text,
            size=size,
            color=color,
            rotation=90 * upright,
            bbox=self.backing,
            **font,
        )
        if spot.leader is not None:
            self._lead(place, spot.leader, radius, color)

    def _lead(self, place: Array, ends: Array, radius: float, color: Any) -> None:
        xs, ys = ends.T
        has_dot = radius > 1.5 * LEADER_DOT
        if has_dot:
            xs[0] = ys[0] = 0
        line = Line2D(
            xs, ys, color=color, linewidth=LEADER_WIDTH, solid_capstyle="butt", zorder=2.9
        )
        if has_dot:
            line.set(marker="o", markevery=[0], markersize=LEADER_DOT, markeredgewidth=0)
        line.set_transform(offset_from(self.ax, tuple(place), self.ax.transData))
        self.ax.add_artist(line)

    def on(self, place: Array, text: str, *, size: float, color: Any) -> bool:
        """Write on the mark itself, unless another label is there."""
        half = np.array((text_width(text, size), LINE_HEIGHT * size)) / 2
        middle = self.in_points(place)
        if (abs(self.room.middles - middle) < self.room.halves + half).all(axis=1).any():
            return False
        self.room.add_boxes(middle[None], half)
        self._write(place, np.zeros(2), text, size=size, color=color)
        return True

    def _write(self, place: Array, shift: Array, text: str, **properties: Any) -> None:
        self.ax.annotate(
            text,
            xy=tuple(place),
            xytext=tuple(shift),
            textcoords="offset points",
            ha="center",
            va="center",
            zorder=3,
            **properties,
            **literal_style(),
        )
