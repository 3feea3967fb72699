"""Each new item's best place: a search over a net, as in the greedy scheme, and then a descent."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, chunks, power_of_two_near
from ..distances.pairs import AT_LEAST, Pairs
from ..distances.source import MISSING, NEGLIGIBLE
from ..errors import InputError
from ..methods.core.listed_task import ListedTask
from ..methods.local.lbfgs import MOST_STEPS, descend, lowest
from ..runtime.job import Job
from ..solving.disparities import fitted_components
from ..solving.pairs import unit_of
from ..solving.result import Layout
from .descent_kernel import descent_kernel
from .edges import Siblings
from .newcomers import Newcomers
from .siblings import Group, spread
from .starts import Starts

BATCH_CELLS = 2**21
# Small batches let threads share the work on a small map.
BATCH_ROWS = 128
# Added to each old item's mass, so that a new item with only massless partners still has a place.
LEAST_MASS = 1e-9
# The energy is tried at random places, to find its deepest valley.
TRIED_PLACES = 512
# Descents start from the best of them, and from some others, since the best may all lie in one
# valley.
BEST_STARTS = 6
OTHER_STARTS = 6


class Search:
    """What is the same for all new items. It works about the map's centre, at unit scale."""

    def __init__(
        self, result: Layout, columns: Array, matches_duplicates: bool, job: Job, *, scale: float
    ) -> None:
        """`scale` takes the map's units to the input's."""
        problem = result.problem
        extent = problem.objective.source.extent
        self.dim = result.dim
        self.power = problem.objective.power
        # With a weight that divides by the distance, a duplicate can be nowhere else.
        self.snaps_duplicates = matches_duplicates or self.power > 0
        self.negligible = NEGLIGIBLE * extent
        self.masses = problem.objective.masses[columns] + LEAST_MASS
        self.old = result.coords[columns]
        self.centre = self.old.mean(axis=0)
        self.unit = power_of_two_near(max(scale * np.ptp(self.old, axis=0).max(), extent))
        self.map_unit = self.unit / scale
        self.x = np.ascontiguousarray(((self.old - self.centre) / self.map_unit).T)
        self.curve = None
        if problem.scaling != "ratio":
            self.curve = fitted_curve(replace(result, coords=scale * result.coords), job.part(0))
        self.batch = max(min(BATCH_CELLS // len(columns), BATCH_ROWS), 1)
        self.starts = Starts(self.x, self.power)

    def place_all(self, new: Newcomers, job: Job) -> Array:
        coords = np.zeros((len(new.labels), self.dim))

        def place(items: Array) -> None:
            coords[items] = self._place(new, items, job.part(0))
            job.advance("placing", len(items) / len(coords))

        job.map(place, chunks(np.arange(len(coords)), self.batch))

        def spread_out(batch: list[Siblings]) -> None:
            groups = [self._group(new, siblings, coords[siblings.items[0]]) for siblings in batch]
            items = np.concatenate([siblings.items for siblings in batch])
            coords[items] = spread(groups, self.x, job.part(0)) * self.map_unit + self.centre

        apart = [siblings for siblings in new.siblings if siblings.gap > self.negligible]
        job.map(spread_out, [apart[k : k + self.batch] for k in range(0, len(apart), self.batch)])
        return coords

    def _place(self, new: Newcomers, items: Array, job: Job) -> Array:
        given = new.rows(items)
        bound_kinds = None if new.bound_kinds is None else new.bound_kinds(items)
        if bound_kinds is not None:  # "at least 0" says nothing
            given = np.where((bound_kinds == AT_LEAST) & (given <= self.negligible), MISSING, given)
        known = given >= 0
        has_distance = known.any(axis=1)
        if not has_distance.all():
            label = new.labels[items[has_distance.argmin()]]
            raise InputError(f"{label!r} has no distance to any item on the map")
        nearest = np.where(known, given, np.inf).argmin(axis=1)

        distances, weights = self._targets(given, self.masses)
        starts, floors = self.starts.of(distances, weights, nearest)
        found = np.zeros((len(items), self.dim))
        descent_kernel(self.dim)(self.x, distances, weights, starts, floors, found)
        for row in () if bound_kinds is None else np.flatnonzero(bound_kinds.any(axis=1)):
            assert bound_kinds is not None
            old = np.arange(len(self.old))
            pairs = Pairs(old, old, distances[row], weights[row], bound_kinds[row])
            found[row] = best_place(self.x, pairs.select(known[row]), found[row], job)
        found = found * self.map_unit + self.centre
        if self.snaps_duplicates:
            is_duplicate = given[np.arange(len(given)), nearest] <= self.negligible
            found[is_duplicate] = self.old[nearest[is_duplicate]]
        return found

    def _targets(self, given: Array, masses: Array) -> tuple[Array, Array]:
        """The distances to aim for, at unit scale, and their weights."""
        distances = given / self.unit
        weights = np.where(given >= 0, masses, 0.0)
        if self.power:
            weights /= np.where(given > self.negligible, distances, 1) ** self.power
            weights /= weights.max(axis=1, keepdims=True)
        if self.curve is not None:
            distances = self.curve.at(given) / self.unit
        return distances, weights

    def _group(self, new: Newcomers, siblings: Siblings, spot: Array) -> Group:
        # The gap between siblings goes through `_targets` as one more column.
        given = np.append(new.rows(siblings.items[:1]), siblings.gap)
        distances, weights = self._targets(given[None], np.append(self.masses, 1))
        return Group(
            size=len(siblings.items),
            spot=(spot - self.centre) / self.map_unit,
            distances=distances[0, :-1],
            weights=weights[0, :-1],
            gap=distances[0, -1],
            gap_weight=weights[0, -1],
        )


class Curve(NamedTuple):
    """On an interval or ordinal map, the drawn distance that an input's distance stands for.

    A piecewise linear function through these points, in the input's units.
    """

    distances: Array
    targets: Array

    def at(self, distances: Array) -> Array:
        """Past the longest distance on the map, the curve goes on in proportion."""
        beyond = np.maximum(distances / (self.distances[-1] or 1), 1)
        return np.interp(distances, self.distances, self.targets) * beyond


def fitted_curve(result: Layout, job: Job, *, most_points: int = 2000) -> Curve:
    unit = unit_of(result.problem)
    points = [np.zeros((2, 1))]  # the curve starts at the origin
    for own in fitted_components(result.problem, result.coords / unit, job):
        curve = _averaged_over_ties(own.pairs.distances, own.misfit.stretch * own.fitted)
        count = len(curve.distances)
        chosen = np.linspace(0, count - 1, min(count, most_points)).astype(np.intp)
        points.append(np.stack(curve)[:, chosen])
    distances, targets = unit * np.hstack(points)
    return _averaged_over_ties(distances, targets)


def _averaged_over_ties(distances: Array, targets: Array) -> Curve:
    distinct, slots, counts = np.unique(distances, return_inverse=True, return_counts=True)
    return Curve(distinct, np.bincount(slots, weights=targets) / counts)


def best_place(old: Array, pairs: Pairs, guess: Array, job: Job) -> Array:
    """For an item of which some distances are only bounds.

    The (dim,) place of one item. The second ends of `pairs` are among the (dim, n) `old`.

    Where several places are as good, the one that is reached from `guess` is taken.
    """
    partners = old[:, pairs.second]
    dim, count = partners.shape
    pairs = pairs._replace(first=np.full(count, count), second=np.arange(count))
    rng = np.random.default_rng(0)
    # Each place is at about the right distance from one partner.
    chosen = rng.integers(count, size=TRIED_PLACES)
    directions = rng.standard_normal((TRIED_PLACES, dim))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    places = partners.T[chosen] + pairs.distances[chosen, None] * directions
    drawn = np.sqrt(sum((places[:, axis, None] - partners[axis]) ** 2 for axis in range(dim)))
    energies = (drawn - pairs.targets(drawn)) ** 2 @ pairs.weights
    places = np.vstack((guess, places[np.argsort(energies)[:BEST_STARTS]], places[:OTHER_STARTS]))

    task = ListedTask.of(count + 1, dim, power=0, pairs=pairs, masses=None)
    task.pins = np.column_stack((partners, np.full(dim, np.nan)))[None]
    starts = task.pinned(places[:, None, :, None])
    coords, energies = descend(task, starts, MOST_STEPS, job)
    return lowest(coords, energies)[0, :, count]
