"""The regression on many pairs, from sums over narrow bins of their distances.

The pairs of a bin share one disparity, so no pair has to be sorted. A distance that many pairs have
gets a bin of its own. With primary ties that bin is cut into cells by drawn length, and its pairs
may have any length between the disparities of the bins on either side.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..distances.pairs import Pairs
from .kernels import find_bins
from .regression import Regression

# The bins are cut at this many quantiles, and at as many equal steps, so none is full or wide.
CUTS = 1024
# A tie has its share of this many cells.
TIE_CELLS = 8192
# The equal steps from which the search for a distance's bin starts.
SEARCH_STEPS = 2**17


class Bins:
    """For a sample of the distances, none of which is over `longest`."""

    def __init__(self, sample: Array, longest: float, scaling: str, ties: str) -> None:
        self.scaling = scaling
        ordered = np.sort(sample.astype(np.float32))
        quantiles = ordered[np.linspace(0, len(ordered) - 1, min(CUTS, len(ordered)), dtype=int)]
        values, counts = np.unique(quantiles, return_counts=True)
        tied = values[counts > 1]
        steps = np.linspace(ordered[0], longest, CUTS, dtype=np.float32)
        just_above = np.nextafter(np.append(tied, steps[-1]), np.float32(np.inf))
        self.edges = np.unique(np.concatenate((values, steps, just_above)))
        """Bin b has the distances from edge b - 1 up to, but not including, edge b."""
        self._per_step = SEARCH_STEPS / (longest or 1)
        edge_steps = np.minimum(self.edges.astype(float) * self._per_step, SEARCH_STEPS).astype(int)
        self._edges_before = np.cumsum(
            np.bincount(edge_steps + 1, minlength=SEARCH_STEPS + 2), dtype=np.uint16
        )

        padded = np.pad(self.edges.astype(float), 1, mode="edge")
        self._middles = (padded[:-1] + padded[1:]) / 2
        self._is_range = np.zeros(len(self._middles), bool)
        self._cell_counts = np.ones(len(self._middles), np.int64)
        if (scaling, ties) == ("ordinal", "primary"):
            self._is_range[self.of(tied)] = True
            self._cell_counts[self.of(tied)] = TIE_CELLS * counts[counts > 1] // len(quantiles)
        self._bin_of_cell = np.repeat(np.arange(len(self._middles)), self._cell_counts)
        self.cells = len(self._bin_of_cell)

    def cell_lines(self, longest: float) -> Array:
        """(bins, 2): a and b, such that a pair of length e is in the cell int(a + b * e)."""
        counts = self._cell_counts
        # The margin keeps a length that is rounded up within its own bin's cells.
        return np.column_stack((np.cumsum(counts) - counts, 0.99 * counts / (longest or np.inf)))

    def of(self, distances: Array) -> Array:
        """Each distance's bin."""
        found = np.empty(distances.shape, np.uint16)
        rounded = np.ascontiguousarray(distances, np.float32).ravel()
        find_bins(rounded, self.edges, self._edges_before, self._per_step, found.ravel())
        return found

    def fit_to_pairs(self, pairs: Pairs, drawn: Array) -> "Curve":
        firsts, per_length = self.cell_lines(drawn.max())[self.of(pairs.distances)].T
        cells = (firsts + per_length * drawn).astype(int)
        weights = np.bincount(cells, pairs.weights, self.cells)
        return self.fit(weights, np.bincount(cells, pairs.weights * drawn, self.cells))

    def fit(self, weights: Array, weighted_lengths: Array) -> "Curve":
        """From those two sums over the pairs of each cell."""
        cells = np.flatnonzero(weights)
        weights = weights[cells]
        bins = self._bin_of_cell[cells]
        # A tie's cells are in order of length already, so here they count as untied.
        order = self._middles[bins] if self.scaling == "interval" else cells + 1.0
        regression = Regression(order, weights, self.scaling, "secondary")
        fitted = regression.fit((weighted_lengths[cells] / weights)[None])[0]

        # A range ends at the next bin's value, or midway if that has a range too.
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        used = bins[firsts]
        is_range = self._is_range[used]
        below = fitted[firsts[1:] - 1]
        above = fitted[firsts[1:]]
        borders = np.where(is_range[:-1], np.where(is_range[1:], (below + above) / 2, above), below)
        lows = np.where(is_range, np.append(0, borders), fitted[firsts])
        highs = np.where(is_range, np.append(borders, np.inf), fitted[firsts])

        # A bin that had no pair allows anything between its neighbours.
        next_used = np.searchsorted(used, np.arange(len(self._middles)))
        all_lows = np.minimum(np.append(0, highs), fitted[-1])[next_used]
        all_highs = np.append(lows, np.inf)[next_used]
        all_lows[used] = lows
        all_highs[used] = highs
        return Curve(self, all_lows, all_highs, norm=float(weights @ fitted**2))


class Curve(NamedTuple):
    """A pair's disparity is its drawn length, clipped to the range of its bin."""

    bins: Bins
    lows: Array
    highs: Array
    norm: float
    """The weighted sum of the squared disparities that it was fitted to."""

    def finite(self, real: type) -> "Curve":
        """In this float type, and without the infinite ends that kernels do not expect."""
        highs = np.minimum(self.highs, np.finfo(np.float32).max)
        return self._replace(lows=self.lows.astype(real), highs=highs.astype(real))

    def ranges(self, distances: Array) -> tuple[Array, Array]:
        bins = self.bins.of(distances)
        return self.lows.take(bins), self.highs.take(bins)

    def at(self, distances: Array, drawn: Array) -> Array:
        return np.clip(drawn, *self.ranges(distances))
