"""The robust loss: the ordinary map of the problem without its wrong distances."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from ..arrays import Array, chunks
from ..distances.pairs import EXACT, Pairs
from ..distances.source import linked_groups
from ..errors import TooLargeError
from ..methods.core.listed_task import ListedTask
from ..methods.core.stress import Stress
from ..nonmetric.bins import Bins
from ..nonmetric.terms import Fit, listed_stress
from ..optimising.lbfgs import Minima, minimise
from ..problem import Problem
from ..problem.variants import without_weights
from ..runtime import memory
from ..runtime.job import Job
from ..solving import Layout
from ..solving.caveats import is_about_dominance
from ..solving.energy_function import fit_of
from ..solving.pairs import known_count, unit_of
from .results import listed_components, refined, with_pairs, without_pairs

# The most known pairs, which are those of 5,000 items, and the peak memory for each.
MOST_PAIRS = 12_500_000
BYTES_PER_PAIR = 200
# The most maps that are made without the outliers of the one before.
MOST_MAPS = 3
STOPPED = "the robust fit was stopped before it found any wrong distance, so they may bend this map"
# The reweighting looks at about this many pairs of each item.
PARTNERS = 200
# The rounds with the weights of absolute errors, and with Cauchy's.
ABSOLUTE_ROUNDS = 6
CAUCHY_ROUNDS = 10
# Cauchy's weight halves at this many standard deviations, which keeps 95% of the efficiency.
CAUCHY_WIDTH = 2.385
# The standard deviation of normal errors, over the median of their sizes.
DEVIATION_PER_MEDIAN = 1.4826
# Of the pairs that are set aside, about this share would be right if the errors were normal.
FALSE_DISCOVERY_RATE = 0.05
# No standard deviation counts as below this share of the median distance, so an exact fit has no
# outliers in its last digits.
LEAST_DEVIATION = 1e-3
# The distances above this quantile might all be wrong, and far too long.
TRUSTED = 0.8


def require_robust(problem: Problem) -> None:
    count = known_count(problem)
    if count > MOST_PAIRS:
        raise TooLargeError(
            f"the robust loss takes up to {MOST_PAIRS:,} known pairs, which are those of 5,000 "
            f"items, not {count:,}. Lay out a sample, and add the rest with place"
        )
    memory.require(BYTES_PER_PAIR * count, f"the robust loss on {count:,} pairs")


def robust(problem: Problem, free_map: Callable[[Problem, Job], Layout], job: Job) -> Layout:
    """The result is scored on all pairs, as any map is."""
    first = result = free_map(problem, job.part(0.3))
    components = [] if job.stopping else listed_components(problem, job.part(0))
    outliers = np.zeros((0, 2), np.intp)
    starts = [first, free_map(_tamed(problem, components), job.part(0))] if components else []
    for _ in range(MOST_MAPS):
        if job.stopping or not components:
            break
        found = _outliers(problem, components, starts, job.part(0))
        if job.stopping:  # the search was cut short
            break
        changes = np.setxor1d(found @ [problem.n, 1], outliers @ [problem.n, 1])
        if len(changes) <= 0.01 * len(found):
            break
        outliers = found
        result = free_map(without_pairs(problem, components, outliers), job.part(0.7 / MOST_MAPS))
        starts = [result]
    notes = [message for message in result.notes if not is_about_dominance(message)]
    if job.stopping and not len(outliers):
        notes.append(STOPPED)
    result = replace(result, notes=tuple(notes), outlier_rows=outliers)
    if not len(outliers):
        return replace(result, details={**result.details, "kept_stress": result.stress})
    return refined(replace(result, problem=first.problem), result.coords, job.part(0))


def _tamed(problem: Problem, components: list[Pairs]) -> Problem:
    """With equal weights and no very long distance, so that no wrong one can fold its map."""
    pairs = Pairs.of(*components)
    longest = np.quantile(pairs.distances, TRUSTED) or np.inf
    clipped = pairs._replace(distances=np.minimum(pairs.distances, longest))
    return with_pairs(without_weights(problem), clipped)


def _outliers(problem: Problem, components: list[Pairs], starts: list[Layout], job: Job) -> Array:
    """(count, 2) rows, the worst first."""
    layouts = [start.coords / unit_of(problem) for start in starts]
    pins = starts[0].pins
    is_free = np.ones(layouts[0].shape, bool) if pins is None else np.isnan(pins)
    objective = problem.objective
    ends = [np.zeros((0, 2), np.intp)]
    scores = [np.zeros(0)]
    for pairs in components:
        nodes = np.union1d(np.unique(pairs.first), np.unique(pairs.second))
        # With no more distances than coordinates, nothing tells a wrong one from a right one.
        if len(pairs.first) <= is_free[nodes].size or not pairs.distances.any():
            continue
        first, second = np.searchsorted(nodes, (pairs.first, pairs.second))
        own = pairs._replace(first=first, second=second)
        search = Reweighting(own, objective.masses[nodes], objective.power, fit_of(problem), job)
        wrong, own_scores = search.outliers([layout[nodes] for layout in layouts], is_free[nodes])
        ends.append(np.column_stack((pairs.first[wrong], pairs.second[wrong])))
        scores.append(own_scores)
    return np.concatenate(ends)[np.argsort(-np.concatenate(scores), kind="stable")]


class Errors(NamedTuple):
    sizes: Array
    deviations: Array
    """The standard deviation of the errors of pairs that are drawn about as long."""


class Reweighting:
    """Finding the wrong distances of one component, by iteratively reweighted least squares.

    Wrong distances bend the first map, so the weights start as those of absolute errors, which are
    gentler, and then become Cauchy's.

    The pairs' weights are the user's pair weights. Layouts are (n, dim).
    """

    def __init__(self, pairs: Pairs, masses: Array, power: int, fit: Fit, job: Job) -> None:
        self.pairs = pairs
        self.n = len(masses)
        self.power = power
        self.fit = fit
        self.job = job
        counts = pairs.node_sums(np.ones(len(pairs.first)), self.n)
        chances = PARTNERS / np.minimum(counts[pairs.first], counts[pairs.second])
        self.chosen = np.flatnonzero(np.random.default_rng(0).random(len(chances)) < chances)
        self.sample = sample = pairs.select(self.chosen)
        positive = sample.distances[sample.distances > 0]
        self.floor = LEAST_DEVIATION * np.median(positive)
        # An item of no weight must still be placed, or all its pairs would look wrong.
        masses = np.maximum(masses, 1e-6 * masses.max() or 1)
        self.factors = sample.weights * masses[sample.first] * masses[sample.second]
        if fit.scaling == "interval":  # a very long distance would tilt the line, however light
            trusted = np.quantile(positive, TRUSTED)
            self.factors /= np.maximum(sample.distances / trusted, 1) ** 4

    def outliers(self, starts: list[Array], is_free: Array) -> tuple[Array, Array]:
        """The indices of the wrong pairs, and their errors in standard deviations."""
        fits = [self._reweighted(start, is_free) for start in starts]
        coords, weights = min(fits, key=lambda found: self._typical_error(*found))
        errors = self._errors(coords, weights)
        scores = errors.sizes / errors.deviations
        is_wrong = scores >= _cutoff(scores)
        if is_wrong.any():
            is_wrong &= ~self._needs_more_axes(coords, weights, is_wrong, errors)
        # A pair stays if the map would fall apart without it.
        first, second = self.pairs.first, self.pairs.second
        groups = linked_groups(self.n, first[~is_wrong], second[~is_wrong])
        wrong = np.flatnonzero(is_wrong & (groups[first] == groups[second]))
        return wrong, scores[wrong]

    def _reweighted(self, coords: Array, is_free: Array) -> tuple[Array, Array]:
        """The layout, and the weights of the sample."""
        sample = self.sample
        weights = self.factors
        for done in range(ABSOLUTE_ROUNDS + CAUCHY_ROUNDS):
            if self.job.stopping:
                break
            scores = np.divide(*self._error_model(coords, weights)(sample))
            if done < ABSOLUTE_ROUNDS:
                trust = 1 / np.maximum(scores, 0.1)
            else:
                trust = 1 / (1 + (scores / CAUCHY_WIDTH) ** 2)
            # A distance that is wrongly short must not get the weight of a short one.
            lengths = np.maximum(np.maximum(sample.distances, sample.drawn(coords)), self.floor)
            weights = trust * self.factors / lengths**self.power
            coords = self._descend(coords, weights, is_free, steps=15).best().T
        return coords, weights

    def _needs_more_axes(
        self, coords: Array, weights: Array, is_wrong: Array, errors: Errors
    ) -> Array:
        """Which pairs are right after all, since with more axes the others predict them."""
        weights = np.where(is_wrong[self.chosen], 1e-6, 1) * weights
        heights = 0.1 * coords.std() * np.random.default_rng(0).standard_normal((self.n, 3))
        flat = self._descend(coords, weights, True, steps=15)
        lifted = self._descend(np.hstack((coords, heights)), weights, True, steps=60)
        # More axes also fit some noise, but then they gain far less.
        if lifted.energies[0] > flat.energies[0] / 4:
            return np.zeros(len(is_wrong), bool)
        return self._errors(lifted.best().T, weights).sizes < errors.sizes / 2

    def _descend(self, coords: Array, weights: Array, is_free: Array | bool, steps: int) -> Minima:
        job = self.job
        task = ListedTask.of(
            self.n, coords.shape[1], 0, self.sample._replace(weights=weights), None
        )
        is_metric = self.fit.scaling == "ratio"
        term = Stress(task, job) if is_metric else listed_stress(task, self.fit, job)
        mobility = np.transpose(is_free) / term.stiffness
        start = coords.T[None]
        return minimise(
            term, start, job, steps=steps, tolerance=1e-6, mobility=mobility, stage="outliers"
        )

    def _typical_error(self, coords: Array, weights: Array) -> float:
        """The mean logarithm, which unlike the median sees a few items that are misplaced."""
        sizes, _ = self._error_model(coords, weights)(self.sample)
        size = np.median(self.sample.drawn(coords)) or 1
        return float(np.mean(np.log(sizes / size + LEAST_DEVIATION)))

    def _errors(self, coords: Array, weights: Array) -> Errors:
        """Of all pairs."""
        errors_of = self._error_model(coords, weights)
        parts = chunks(np.arange(len(self.pairs.first)), 2**18)
        found = self.job.map(lambda part: errors_of(self.pairs.select(part)), parts)
        return Errors(*map(np.concatenate, zip(*found, strict=True)))

    def _error_model(self, coords: Array, weights: Array) -> Callable[[Pairs], Errors]:
        """It is fitted to the sample."""
        sample = self.sample
        curve = None
        if self.fit.scaling != "ratio":
            bins = Bins(sample.distances, sample.distances.max(), self.fit.scaling, self.fit.ties)
            curve = bins.fit_to_pairs(sample._replace(weights=weights), sample.drawn(coords))

        def drawn_and_errors(pairs: Pairs) -> tuple[Array, Array]:
            drawn = pairs.drawn(coords)
            targets = pairs.targets(drawn) if curve is None else curve.at(pairs.distances, drawn)
            return drawn, abs(drawn - targets)

        drawn, sizes = drawn_and_errors(sample)
        # A bound that is met and a tie within its range have no error, whatever the noise.
        shows_noise = sizes > 0
        if curve is None:
            shows_noise |= sample.all_bound_kinds() == EXACT
        order = np.flatnonzero(shows_noise) if shows_noise.any() else np.arange(len(sizes))
        order = order[np.argsort(drawn[order])]
        # A fit can make one error vanish for each coordinate, so the median skips those.
        quantile = min(0.5 + 0.5 * coords.size / len(order), 0.8)
        groups = np.array_split(order, np.clip(len(order) // 60, 1, 8))
        lengths = [np.median(drawn[group]) for group in groups]
        medians = np.array([np.quantile(sizes[group], quantile) for group in groups])
        deviations = np.maximum(DEVIATION_PER_MEDIAN * medians, self.floor)

        def errors_of(pairs: Pairs) -> Errors:
            drawn, sizes = drawn_and_errors(pairs)
            return Errors(sizes, np.interp(drawn, lengths, deviations))

        return errors_of


def _cutoff(scores: Array) -> float:
    """The least score of a wrong pair, by the rule of Benjamini and Hochberg."""
    largest = np.sort(scores[scores > 2])[::-1]
    allowed = FALSE_DISCOVERY_RATE * np.arange(1, len(largest) + 1) / len(scores)
    return largest[erfc(largest / np.sqrt(2)) <= allowed].min(initial=np.inf)
