"""New items on a map that keeps neighbours together: each goes to where most of its nearest lie."""

import numpy as np

from ..arrays import Array, chunks
from ..clustering.nearest import Nearest
from ..distances.pairs import AT_LEAST
from ..distances.source import MISSING, NEGLIGIBLE
from ..errors import InputError
from ..runtime.job import Job
from ..solving.result import Layout
from .newcomers import Newcomers

# The nearest old items that have a say, and those of them whose places are tried.
VOTERS = 64
CANDIDATES = 24


class AmongNeighbours:
    """What is the same for all new items. It works about the map's centre, at unit scale."""

    def __init__(self, result: Layout) -> None:
        from scipy.spatial import KDTree

        n = result.problem.n
        self.old = result.coords
        self.centre = self.old.mean(axis=0)
        self.unit = np.ptp(self.old, axis=0).max() or 1.0
        self.x = (self.old - self.centre) / self.unit
        self.negligible = NEGLIGIBLE * result.problem.objective.source.extent
        reaches, _ = KDTree(self.x).query(self.x[:: n // 1000 + 1], [min(30, n // 4 + 1)])
        self.width = max(float(np.median(reaches)), 1e-4)
        # The first of equally near items is kept, so they must not come in the input's order.
        self.order = np.random.default_rng(0).permutation(n)
        self.batch = int(np.clip(2**23 // n, 32, 256))

    def place_all(self, new: Newcomers, job: Job) -> Array:
        def place(items: Array) -> Array:
            found = self._place(new, items)
            job.advance("placing", len(items) / len(new.labels))
            return found

        return np.concatenate(job.map(place, chunks(np.arange(len(new.labels)), self.batch)))

    def _nearest(self, new: Newcomers, items: Array) -> Nearest:
        rows = np.arange(len(items))
        nearest = Nearest.empty(len(items), VOTERS)
        if new.to_any is not None:
            for columns in chunks(self.order, 4096):
                nearest.offer(rows, columns, new.to_any(items, columns))
            return nearest
        given = new.rows(items)
        if new.bound_kinds is not None:
            given = np.where(new.bound_kinds(items) == AT_LEAST, MISSING, given)
        nearest.offer(rows, self.order, given[:, self.order])
        return nearest

    def _place(self, new: Newcomers, items: Array) -> Array:
        voters, distances = self._nearest(new, items)
        is_known = distances < np.inf
        if not is_known[:, 0].all():
            label = new.labels[items[is_known[:, 0].argmin()]]
            raise InputError(f"{label!r} has no distance to any item on the map")
        ranks = (distances[:, None] <= distances[:, :, None]).sum(axis=2)
        weights = (is_known / ranks**1.5)[:, None]
        places = self.x[voters]

        def closeness(points: Array) -> Array:
            """(items, points, voters)"""
            gaps = (points[:, :, None] - places[:, None]) / self.width
            return 1 / (1 + np.einsum("ipvd,ipvd->ipv", gaps, gaps))

        # A mean of the neighbours' places could lie in the gap between two clusters.
        votes = (weights * closeness(places[:, :CANDIDATES])).sum(axis=2) * is_known[:, :CANDIDATES]
        best = places[np.arange(len(items)), votes.argmax(axis=1)][:, None]
        for _ in range(3):
            pulls = weights * closeness(best) ** 2
            best = pulls @ places / pulls.sum(axis=2, keepdims=True)
        found = best[:, 0] * self.unit + self.centre
        is_duplicate = distances[:, 0] <= self.negligible
        found[is_duplicate] = self.old[voters[is_duplicate, 0]]
        return found
