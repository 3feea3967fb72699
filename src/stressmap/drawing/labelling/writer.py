"""Labels and their leader lines on the axes."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, ScaledTranslation

from ...arrays import Array
from ..text import INK, POINTS_PER_INCH, literal_style, text_width
from ..view import box_size, points_per_unit
from .lettering import letter
from .room import Room

# The opacity of the white box behind a label, and behind one that stands on marks or on a line.
FAINT_BACKING = 0.7
STRONG_BACKING = 0.85
# The room at each end of a label, in points, which keeps two from reading as one.
END_ROOM = 1.2
# The height of a label, in font sizes.
LINE_HEIGHT = 1.1
# The diameter of the dot on a large mark at which its leader line ends, unlike an edge.
LEADER_DOT = 1.7
SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])

# A place on the map, a path from there in points, and its colour.
Attached = tuple[Array, Path, Any]


class Unlisted(Artist):
    """Draws a collection that stays out of `ax.collections`, where users look for the nodes."""

    def __init__(self, marks: PathCollection) -> None:
        super().__init__()
        self.marks = marks
        self.set(zorder=marks.zorder, in_layout=False)

    def get_children(self) -> list[Artist]:
        return [self.marks]

    def draw(self, renderer: Any) -> None:
        self.marks.draw(renderer)


class LabelWriter:
    """Writes each label where there is still room. Places are in the map's units.

    Call `finish` after the last label.
    """

    def __init__(self, ax: Axes, *, has_backing: bool) -> None:
        self.ax = ax
        self.backing = FAINT_BACKING if has_backing else 0
        self.room = Room(box_size(ax))
        self.origin = ax.viewLim.p0.copy()
        self.scale = points_per_unit(ax)
        self.literal = literal_style()
        self.family = tuple(self.literal.pop("fontfamily"))
        self.kind: type[Text] = Text
        self.backings: list[Attached] = []
        self.leaders: list[Attached] = []
        self.dots: list[Attached] = []

    def in_points(self, places: Array) -> Array:
        """From the lower left corner of the axes."""
        return (places - self.origin) * self.scale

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
        half = self.half_sides(text, size, font)
        half = half[::-1] if upright else half
        spot = self.room.take(self.in_points(place), radius, half, only_below=upright, **search)
        if spot is None:
            return
        look = {"color": color, "rotation": 90 * upright}
        self._write(place, spot.shift, half, text, size, font, backing=self.backing, **look)
        if spot.leader is not None:
            if radius > 1.5 * LEADER_DOT:
                spot.leader[0] = 0
                self.dots.append((place, Path.circle(radius=LEADER_DOT / 2), color))
            self.leaders.append((place, Path(spot.leader), color))

    def on(
        self, place: Array, text: str, *, size: float, color: Any, is_name: bool = False
    ) -> bool:
        """Write at the place itself, whatever marks are there, unless another label is.

        With `is_name` the text is bold, and has a box that sets it off from the marks.
        """
        font = {"weight": "bold"} if is_name else {}
        half = self.half_sides(text, size, font)
        middle = self.in_points(place)
        if not self.room.is_free(middle, half):
            return False
        self.room.add_box(middle, half)
        backing = STRONG_BACKING if is_name else 0
        self._write(place, np.zeros(2), half, text, size, font, backing=backing, color=color)
        return True

    def across(self, places: Array, text: str, *, size: float, color: Any) -> bool:
        """Write across a line, at the best of these places on it that is free."""
        half = self.half_sides(text, size, {})
        best = self.room.take_one_of(self.in_points(places), half)
        if best is None:
            return False
        place = places[best]
        self._write(place, np.zeros(2), half, text, size, {}, backing=STRONG_BACKING, color=color)
        return True

    def finish(self, *, leader_width: float = 0.5) -> None:
        """Draw the boxes and the leader lines, which are much quicker together than one by one."""
        self._attach(self.backings, "facecolors", linewidths=0, zorder=2.8, gid="backings")
        self._attach(self.dots, "facecolors", linewidths=0, zorder=2.9, gid="leader-dots")
        lines = {"facecolors": "none", "linewidths": leader_width}
        self._attach(self.leaders, "edgecolors", zorder=2.9, gid="leaders", **lines)

    def _attach(self, parts: list[Attached], coloured: str, **properties: Any) -> None:
        if not parts:
            return
        places, paths, properties[coloured] = zip(*parts, strict=True)
        marks = PathCollection(
            paths, offsets=np.array(places), offset_transform=self.ax.transData, **properties
        )
        marks.set_transform(Affine2D().scale(1 / POINTS_PER_INCH) + self.ax.figure.dpi_scale_trans)
        marks.set_figure(self.ax.figure)
        self.ax.add_artist(Unlisted(marks))

    def half_sides(self, text: str, size: float, font: dict[str, str]) -> Array:
        if text.isascii():
            face = self.family, font.get("weight", "normal"), font.get("style", "normal")
            width = size * sum(letter(character, *face).advance for character in text)
        else:  # letters may join or combine
            width = text_width(text, size, **font)
        return np.array((width / 2 + END_ROOM, LINE_HEIGHT * size / 2))

    def _write(
        self,
        place: Array,
        shift: Array,
        half: Array,
        text: str,
        size: float,
        font: Any,
        *,
        backing: float,
        **properties: Any,
    ) -> None:
        """`backing` is the opacity of the box behind the text, whose half sides are `half`."""
        if backing:
            self.backings.append((place, Path(shift + SQUARE * half), (1, 1, 1, backing)))
        x, y = shift / POINTS_PER_INCH
        label = self.kind(
            place[0],
            place[1],
            text,
            transform=self.ax.transData + ScaledTranslation(x, y, self.ax.figure.dpi_scale_trans),
            ha="center",
            va="center",
            zorder=3,
            clip_on=False,
            fontproperties=FontProperties(family=list(self.family), size=size, **font),
            **properties,
            **self.literal,
        )
        self.ax.add_artist(label)
        # Measuring is slow, and only a label that leaves the frame can change the figure's size.
        label.set_in_layout(bool(self.room.leaves_frame(self.in_points(place) + shift, half.max())))
