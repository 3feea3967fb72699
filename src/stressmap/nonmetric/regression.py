"""The targets of interval and ordinal scaling, also called disparities.

They are the allowed values nearest the drawn distances.
"""

from typing import Any

import numpy as np

from ..arrays import Array
from ..runtime import memory

# Distances that differ by less than this share of the longest differ by rounding alone.
TIED = 1e-11
# Not tuned: the memory that is asked for, for the sorted pairs and the working arrays.
BYTES_PER_PAIR = 100


def require_regression(pairs: int, scaling: str) -> None:
    memory.require(BYTES_PER_PAIR * pairs, f"{scaling} scaling of a list of {pairs:,} pairs")


class Regression:
    """For pairs in order of rising distance. Each row of `drawn` is one layout's distances."""

    def __init__(self, distances: Array, weights: Array, scaling: str, ties: str) -> None:
        self.distances = distances
        self.weights = weights
        self.scaling = scaling
        self.ties = ties
        self.norm = float(weights @ distances**2)
        # A block is a run of pairs whose distances are tied.
        starts_block = np.diff(distances, prepend=-np.inf) > TIED * distances[-1]
        self._block_starts = np.flatnonzero(starts_block)
        self._block_sizes = np.diff(self._block_starts, append=len(distances))
        if scaling == "ordinal" and ties == "primary":
            sizes = self._block_sizes
            self._tied_pairs = np.flatnonzero(np.repeat(sizes > 1, sizes))
            self._tied_blocks = np.repeat(np.arange(len(sizes)), sizes)[self._tied_pairs]

    def fit(self, drawn: Array) -> Array:
        """The allowed values that are nearest `drawn`, by weighted least squares."""
        if self.scaling == "interval":
            return self._fit_line(drawn)
        if self.ties == "secondary":
            return self._fit_secondary(drawn)
        return self._fit_primary(drawn)

    def targets(self, drawn: Array) -> Array:
        """`fit`, at the size of the input's distances, so that a map cannot gain by shrinking."""
        return self.rescaled(self.fit(drawn))

    def rescaled(self, fitted: Array) -> Array:
        """From `fit` to `targets`, in place."""
        norms = (fitted * fitted) @ self.weights
        is_zero = norms == 0  # a layout in one point gets the distances themselves
        fitted[is_zero] = self.distances
        norms[is_zero] = self.norm or 1
        fitted *= np.sqrt(self.norm / norms)[:, None]
        return fitted

    def _fit_primary(self, drawn: Array) -> Array:
        """Kruskal's primary treatment: tied pairs may take the order in which they are drawn."""
        tied = self._tied_pairs
        # These keys sort by block, and within a block by drawn distance.
        keys = drawn.take(tied, axis=1) + 2 * drawn.max(axis=1, keepdims=True) * self._tied_blocks
        # Indices into the flattened arrays are twice as fast as pairs of indices.
        row_starts = drawn.shape[1] * np.arange(len(drawn))[:, None]
        places = row_starts + tied
        sources = row_starts + tied.take(np.argsort(keys, axis=1))
        values = drawn.copy()
        weights = np.tile(self.weights, (len(drawn), 1))
        values.ravel()[places] = values.take(sources)
        weights.ravel()[places] = weights.take(sources)
        fitted = _isotonic(values, weights)
        fitted.ravel()[sources] = fitted.take(places)
        return fitted

    def _fit_secondary(self, drawn: Array) -> Array:
        """Kruskal's secondary treatment: tied pairs get one value."""
        weights = np.add.reduceat(self.weights, self._block_starts)
        means = np.add.reduceat(drawn * self.weights, self._block_starts, axis=1) / weights
        fitted = _isotonic(means, np.tile(weights, (len(drawn), 1)))
        return np.repeat(fitted, self._block_sizes, axis=1)

    def _fit_line(self, drawn: Array) -> Array:
        shares = self.weights / self.weights.sum()
        x = self.distances - self.distances[0]
        if len(self._block_starts) == 1:
            x = np.zeros(len(x))
        intercepts, slopes = best_line(
            x @ shares, x**2 @ shares, drawn @ shares, drawn @ (shares * x)
        )
        return intercepts[:, None] + slopes[:, None] * x


def best_line(mean_x: float, mean_xx: float, mean_y: Any, mean_xy: Any) -> tuple[Any, Any]:
    """The intercept and slope of least squares, if neither may be negative and x starts at 0."""
    variance = mean_xx - mean_x**2
    if variance <= 0:
        return mean_y, 0 * mean_y
    slope = np.maximum((mean_xy - mean_x * mean_y) / variance, 0)
    intercept = mean_y - slope * mean_x
    return np.maximum(intercept, 0), np.where(intercept < 0, mean_xy / mean_xx, slope)


def _isotonic(values: Array, weights: Array) -> Array:
    """Isotonic regression of each row. Each is raised above the last, so that one call does all."""
    from scipy.optimize import isotonic_regression

    largest = values.max(axis=1)
    offsets = (np.cumsum(largest) - largest)[:, None]
    fitted = isotonic_regression((values + offsets).ravel(), weights=weights.ravel()).x
    return np.maximum(fitted.reshape(values.shape) - offsets, 0)
