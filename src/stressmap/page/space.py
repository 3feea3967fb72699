"""Where the nodes, the outlines and the fitted marks are, in the page's own coordinates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..drawing.view import make_view
from ..solving.result import axis_names
from ..style.description import Marker, Outline, Ring, Style
from ..style.overlay import VARIABLE_COLOR
from ..style.plane import projected, shown_axes
from .packing import packed, packed_color, packed_indices

# Whatever is not a node is stored on all three axes.
AXES = 3


class Space(NamedTuple):
    """The nodes are centred and within 1, so that float32 serves any units."""

    middle: Array
    unit: float

    @classmethod
    def around(cls, coords: Array) -> "Space":
        if not len(coords):
            return cls(np.zeros(coords.shape[1]), 1.0)
        middle = coords.min(axis=0) / 2 + coords.max(axis=0) / 2
        return cls(middle, float(abs(coords - middle).max()) or 1.0)

    def stored(self, points: Array, *, decimals: int = 7) -> list[Any]:
        return _padded((points - self.middle) / self.unit).round(decimals).tolist()

    def content(self, all_coords: Array, style: Style, steps: Sequence[Style]) -> dict[str, Any]:
        """What holds for all steps. `all_coords` also have the axes that are not shown."""
        dim = all_coords.shape[1]
        shown = shown_axes(style.options.axes, dim)
        coords = (style.coords - self.middle) / self.unit
        bounds = make_view(style).bounds if len(shown) == AXES else None
        frame = _frame(steps, style if bounds is not None else None)
        overlay = style.overlay
        kinds = {
            "arrow": overlay.arrows,
            "centroid": overlay.centroids,
            "feature": overlay.features,
        }
        return {
            "axes": len(shown),
            "coords": packed(coords, "float32"),
            "middle": self.middle.tolist(),
            "unit": self.unit,
            "axisNames": axis_names(dim),
            "shownAxes": shown,
            "otherCoords": packed(np.delete(all_coords, shown, axis=1), "float64"),
            "radius": float(np.linalg.norm(coords, axis=1).max(initial=0)),
            "frame": ((frame - projected(self.middle[None])) / self.unit).tolist(),
            "bounds": None if bounds is None else self.stored(bounds),
            "origin": self.stored(overlay.origin[None])[0] if overlay.arrows else None,
            "markers": [
                self._marker(mark, marker, style) for mark, own in kinds.items() for marker in own
            ],
        }

    def step_content(self, style: Style) -> dict[str, Any]:
        """The page works out the outlines of groups, which follow its colours and moved nodes."""
        groups = [outline for outline in style.outlines if outline.axis_ends is None]
        rims = [_rim(own, style.coords) for own in groups if style.options.outline == "hull"]
        return {
            "rims": packed_indices(np.concatenate([np.empty(0, int), *rims])),
            "regions": [
                {
                    "node": int(outline.members[0]),
                    "ends": self.stored(outline.axis_ends),
                    "isPadded": style.is_padded(outline),
                }
                for outline in style.outlines
                if outline.axis_ends is not None
            ],
            "rings": [
                {"name": ring.name, "ends": self.stored(_axis_ends(ring))} for ring in style.rings
            ],
        }

    def _marker(self, mark: str, marker: Marker, style: Style) -> dict[str, Any]:
        """A centroid is given as it is while the nodes' colours show something else."""
        if mark == "centroid" and marker.rgba != VARIABLE_COLOR:
            name = f"{style.nodes.colors.title}: {marker.name}"
            marker = marker._replace(name=name, rgba=VARIABLE_COLOR)
        return {
            "mark": mark,
            "name": marker.name,
            "color": packed_color(marker.rgba),
            "at": self.stored(marker.position[None])[0],
        }


def _padded(points: Array) -> Array:
    return np.pad(points, ((0, 0), (0, AXES - points.shape[1])))


def _frame(steps: Sequence[Style], whole: Style | None) -> Array:
    """The lowest and the highest corner of all that pictures of these would show."""
    styles = [own for own in (*steps, whole) if own is not None and len(own.coords)]
    if not styles:
        return np.zeros((2, 2))
    corners = []
    for style in styles:
        view = make_view(style)
        corners += [view.low, view.high]
        if view.is_a_line and view.is_dense and style.edges is not None:
            # A picture leaves out the arcs of a dense map, but the page draws them.
            lengths = np.ptp(view.points[style.edges.ends, 0], axis=1)
            corners.append(np.array((view.low[0], lengths.max(initial=0) / 2)))
    return np.array((np.min(corners, axis=0), np.max(corners, axis=0)))


def _axis_ends(ring: Ring) -> Array:
    """Of a sphere, which in 2-D is flat."""
    halves = ring.radius * np.eye(len(ring.centre))
    return ring.centre + np.vstack((halves, -halves))


def _rim(outline: Outline, coords: Array) -> Array:
    """The members that can be corners of the group's hull, from whichever side it is seen."""
    members = outline.members
    points = coords[members]
    along, spreads, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if coords.shape[1] == 1 or not spreads[0]:
        return members[[points[:, 0].argmin(), points[:, 0].argmax()]]
    if len(points) <= AXES + 1:
        return members
    from scipy.spatial import ConvexHull

    # "QJ" lets Qhull accept a group that lies in a plane or on a line.
    return members[ConvexHull(along * spreads / spreads[0], qhull_options="QJ").vertices]
