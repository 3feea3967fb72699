"""On an interval or ordinal map, the drawn distance that an input's distance stands for."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..runtime.job import Job
from ..solving.disparities import fitted_components
from ..solving.pairs import unit_of
from ..solving.result import Layout

# The most points kept of each component's regression. More follow its steps more closely, and
# make the curve larger to send to a worker.
CURVE_POINTS = 2000


class Curve(NamedTuple):
    """A piecewise linear function through these points, in the input's units."""

    distances: Array
    targets: Array

    def at(self, distances: Array) -> Array:
        """Past the longest distance on the map, the curve goes on in proportion."""
        beyond = np.maximum(distances / (self.distances[-1] or 1), 1)
        return np.interp(distances, self.distances, self.targets) * beyond


def fitted_curve(result: Layout, job: Job) -> Curve:
    unit = unit_of(result.problem)
    points = [np.zeros((2, 1))]  # the curve starts at the origin
    for own in fitted_components(result.problem, result.coords / unit, job):
        curve = _averaged_over_ties(own.pairs.distances, own.misfit.stretch * own.fitted)
        count = len(curve.distances)
        chosen = np.linspace(0, count - 1, min(count, CURVE_POINTS)).astype(np.intp)
        points.append(np.stack(curve)[:, chosen])
    distances, targets = unit * np.hstack(points)
    return _averaged_over_ties(distances, targets)


def _averaged_over_ties(distances: Array, targets: Array) -> Curve:
    distinct, slots, counts = np.unique(distances, return_inverse=True, return_counts=True)
    return Curve(distinct, np.bincount(slots, weights=targets) / counts)
