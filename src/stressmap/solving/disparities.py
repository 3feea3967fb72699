"""The regression of a finished map under interval or ordinal scaling, at any size."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, chunks, power_of_two_near
from ..distances.pairs import Pairs
from ..kernels.pairs import weight_polynomial
from ..nonmetric.kernels import isotonic_misfit, radix_sort
from ..nonmetric.regression import Regression, best_line, require_regression
from ..problem import Problem
from ..runtime import memory
from ..runtime.job import Job
from .estimates import sampled_rows
from .pairs import all_pairs, is_listed, sampled_pairs, unit_of
from .tasks import stacks

# A larger component has over a million pairs, and a sample of that many stands for them.
LARGEST_LISTED = 1400
# A larger component is scored without a list, which is quicker but has a kernel to compile.
LARGEST_SCORED_FROM_LIST = 500


class Fitted(NamedTuple):
    """One component's pairs by rising distance, in units of `unit_of`."""

    pairs: Pairs
    drawn: Array
    fitted: Array
    """The regression of `drawn` on the distances."""
    nodes: Array | None
    """The component's, if the pairs are only a sample."""

    @property
    def misfit(self) -> "Misfit":
        _, _, distances, weights, _ = self.pairs
        errors = self.drawn - self.fitted
        return Misfit(weights @ errors**2, weights @ self.drawn**2, weights @ distances**2)

    @property
    def terms(self) -> Array:
        """Each pair's part of the component's energy."""
        return self.misfit.per_error * self.pairs.weights * (self.drawn - self.fitted) ** 2


class Misfit(NamedTuple):
    """The weighted sums of squares that one component's stress is made of."""

    errors: float
    """Of the drawn distances less their regression."""
    drawn: float
    distances: float

    @property
    def energy(self) -> float:
        """At the map's best size. Over `distances`, it is the square of Kruskal's stress-1."""
        return self.distances * (self.errors / self.drawn if self.drawn else 1)

    @property
    def per_error(self) -> float:
        """From weighted squared errors to energy."""
        return self.energy / self.errors if self.errors else 1.0

    @property
    def stretch(self) -> float:
        """From the regression to the targets for which the map's own size is the best."""
        return self.drawn / (self.drawn - self.errors) if self.drawn > self.errors else 1.0


def fitted_components(problem: Problem, coords: Array, job: Job) -> Iterator[Fitted]:
    for stack in stacks(problem.objective.membership, least=2):
        yield from fitted_stack(problem, stack, coords, job.part(stack.size / problem.n))


def fitted_stack(problem: Problem, stack: Array, coords: Array, job: Job) -> Iterator[Fitted]:
    nodes = None
    if is_listed(problem, stack) or stack.shape[1] <= LARGEST_LISTED:
        listed = all_pairs(problem, stack, job)
    else:
        nodes = stack[0]
        listed = sampled_pairs(problem, nodes, LARGEST_LISTED**2 // 2, job)
    require_regression(len(listed.first), problem.scaling)
    listed = listed.select(listed.weights > 0)
    starts = np.flatnonzero(np.diff(problem.objective.membership[listed.first], prepend=-1))
    for start, stop in pairwise(np.append(starts, len(listed.first))):
        pairs = listed.select(start + np.argsort(listed.distances[start:stop]))
        drawn = pairs.drawn(coords)
        regression = Regression(pairs.distances, pairs.weights, problem.scaling, problem.ties)
        yield Fitted(pairs, drawn, regression.fit(drawn[None])[0], nodes)


def misfits(
    problem: Problem, stack: Array, coords: Array, job: Job
) -> Iterator[tuple[Misfit, float, float]]:
    """Each component's, with the last two fields of `Sums`."""
    n = stack.shape[1]
    is_estimated = sampled_rows(problem, n) > 0
    if n > LARGEST_SCORED_FROM_LIST and not is_listed(problem, stack) and not is_estimated:
        yield _misfit_of_large(problem, stack[0], coords, job), 0.0, 0.0
        return
    for own in fitted_stack(problem, stack, coords, job):
        terms = own.terms
        if is_estimated:  # the pairs of one sampled row are alike, so the rows are the draws
            rows = np.bincount(np.unique(own.pairs.first, return_inverse=True)[1], terms)
            yield own.misfit, 0.0, len(rows) * rows.var()
        else:
            yield own.misfit, float(terms @ terms), 0.0


def _misfit_of_large(problem: Problem, nodes: Array, coords: Array, job: Job) -> Misfit:
    """On all pairs, in 8 bytes each, and 4 more if there are node or pair weights.

    A pair is its drawn length and its distance as two float32 values. Read as one integer, they
    sort by distance and then by length, which is the order of primary ties.
    """
    objective = problem.objective
    source = objective.source.subset(nodes).in_memory()
    n = len(nodes)
    has_weights = source.has_factors or problem.node_weights is not None
    memory.require((8 + 4 * has_weights) * n * (n // 2), f"scoring all pairs of {n:,} items")
    points = coords[nodes] - coords[nodes].mean(axis=0)
    size = power_of_two_near(abs(points).max())  # so that float32 holds any map
    following = partial(_following, n // 2)
    axes = [(axis, following(axis)) for axis in points.T / size]
    masses = objective.masses[nodes]

    def half_rows(batch: Array) -> tuple[Array, Array | None]:
        """Pairs that do not count have an infinite distance, so they sort last."""
        distances, factors = source.half_rows(batch)
        cells = np.empty((*distances.shape, 2), np.float32)
        cells[..., 0] = np.sqrt(sum((axis[batch, None] - rest[batch]) ** 2 for axis, rest in axes))
        cells[..., 1] = abs(distances * (1 / unit_of(problem)))  # -0.0 would sort first
        cells[distances <= source.ignored_below(objective.power), 1] = np.inf
        if n % 2 == 0:  # the pair of opposite nodes belongs to the lower one
            cells[2 * batch >= n, -1, 1] = np.inf
        job.advance("scoring", len(batch) / n / (1 + has_weights))
        return cells.view(np.int64)[..., 0], factors

    table = np.empty((n, n // 2), np.int64)

    def fill(batch: Array) -> None:
        table[batch] = half_rows(batch)[0]

    job.map(fill, source.batches())
    keys = table.ravel()
    job.detached(partial(radix_sort, keys))
    count = np.searchsorted(keys, np.array([0, np.inf], np.float32).view(np.int64)[0])
    weights = np.zeros(len(keys), np.float32) if has_weights else None
    # Sorting the weights along would take 8 more bytes a pair, so each looks up its place.
    for batch in source.batches() if has_weights else ():
        assert weights is not None
        own_keys, factors = half_rows(batch)
        own = masses[batch, None] * following(masses)[batch] * (1 if factors is None else factors)
        order = np.argsort(own_keys, axis=None)
        places = np.searchsorted(keys, own_keys.ravel()[order])
        np.add.at(weights, places, own.ravel()[order].astype(np.float32))

    pairs = keys[:count].view(np.float32).reshape(-1, 2)
    errors, drawn, distances = _sorted_misfit(problem, pairs, weights, job)
    return Misfit(size**2 * errors, size**2 * drawn, distances)


def _following(count: int, values: Array) -> Array:
    """(n, count): for each node, the values of those after it, wrapping around."""
    return sliding_window_view(np.tile(values, 2)[1:], count)


def _sorted_misfit(problem: Problem, pairs: Array, weights: Array | None, job: Job) -> Misfit:
    power = problem.objective.power

    def parts() -> Iterator[tuple[Array, Array, Array]]:
        """The weights, drawn lengths and distances of a few pairs at a time."""
        for index, part in enumerate(chunks(pairs, size := 2**14)):
            drawn, distances = np.ascontiguousarray(part.T, np.float64)
            own = distances**-power
            yield (
                own if weights is None else own * weights[index * size :][: len(own)],
                drawn,
                distances,
            )

    drawn_norm, norm = np.sum([(w @ e**2, w @ d**2) for w, e, d in parts()] or [(0, 0)], axis=0)
    if not norm:
        return Misfit(0.0, 0.0, 0.0)
    if problem.scaling == "ordinal":
        pooling = partial(isotonic_misfit, pairs, weights, weight_polynomial(power))
        errors = job.detached(partial(pooling, problem.ties == "secondary"))
        return Misfit(errors, drawn_norm, norm)
    least = float(pairs[0, 1])
    sums = np.sum(
        [
            (w.sum(), w @ (d - least), w @ (d - least) ** 2, w @ e, w @ (e * (d - least)))
            for w, e, d in parts()
        ],
        axis=0,
    )
    intercept, slope = best_line(*sums[1:] / sums[0])
    errors = sum(w @ (e - intercept - slope * (d - least)) ** 2 for w, e, d in parts())
    return Misfit(float(errors), drawn_norm, norm)
