"""Telling distances from similarities by the triangles that the values form.

If two items are close and a third is far from both, distances have one small side and two large
ones, and similarities one large side and two small ones.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...arrays import Array

# With fewer triangles, the skew is taken to be that of chance.
FEWEST_TRIANGLES = 10
# A side may be this much too long before it counts as breaking the triangle inequality.
SLACK = 1.05
# Percent identities of genomes and of close sequences are all at least this.
LEAST_IDENTITY = 70
# The largest of them is at least this.
HIGH_IDENTITY = 95
# The skew of values that have no structure. The nearer the next three are to it, the more matrices
# are told apart, and the more are misjudged.
CHANCE_SKEW = 0.5
# Below this skew, values resemble distances.
DISTANCE_SKEW = 0.45
# Above this skew, values in a narrow range and without a diagonal resemble similarities.
NARROW_SIMILARITY_SKEW = 0.55
# Above this skew and a margin, other values may.
SIMILARITY_SKEW = 0.56
# That margin is this over the number of items, since the skew of few random values strays further.
SKEW_MARGIN = 0.7
# Similarities in a wide range break more than this share of the triangles.
FEW_BROKEN = 0.05
# Over the number of items, it is a skew of the eigenvalues that random values seldom reach.
SIMILARITY_EIGEN_SKEW = 2.0
# Centring leaves nothing of fewer items.
FEWEST_TO_CENTRE = 5
# It also needs this share of the pairs. The others count as average, which weakens it.
LEAST_KNOWN = 0.9
# Whole values with few levels may be hops, whose eigenvalues can be skewed either way.
FEW_LEVELS = 6


def sample(values: Array, most: int) -> Array:
    """A copy of evenly spaced rows and their columns."""
    stride = math.ceil(len(values) / most)
    return values[::stride, ::stride].astype(np.float64)


def _eigenvalue_skew(matrix: Array, *, rounding: float = 1e-6) -> float:
    """The skewness of the eigenvalues, once each item's own level is removed (U-centring).

    A few strong axes give distances a few large negative eigenvalues, and similarities positive
    ones. Unlike broken triangles, that shows whatever constant was added to the values.
    """
    n = len(matrix)
    is_pair = ~np.eye(n, dtype=bool)
    is_known = is_pair & ~np.isnan(matrix)
    if n < FEWEST_TO_CENTRE or is_known.sum() < LEAST_KNOWN * is_pair.sum():
        return 0.0
    largest = np.abs(matrix[is_known]).max()
    if largest == 0:
        return 0.0
    scaled = matrix / largest
    deviations = np.where(is_known, scaled - scaled[is_known].mean(), 0)
    levels = deviations.sum(axis=1) / (n - 2)
    centred = np.where(is_pair, deviations - levels[:, None] - levels[None, :], 0)
    size = np.linalg.norm(centred)
    if size < rounding:
        return 0.0
    return float(np.trace(centred @ centred @ centred) / size**3)


@dataclass
class Triangles:
    values: Array
    """The known ones off the diagonal."""
    sides: Array
    """(3, triangles), shortest first."""
    items: int
    has_diagonal: bool
    eigenvalue_skew: float
    """From -1 for distances to 1 for similarities."""

    @classmethod
    def of(cls, matrix: Array, *, sample_items: int = 40) -> "Triangles":
        values = sample(matrix, sample_items)
        has_diagonal = not np.isnan(values.diagonal()).all()
        values = np.fmax(values, values.T)
        values[np.isinf(values)] = np.nan
        triples = np.array(list(combinations(range(len(values)), 3)), np.intp)
        a, b, c = triples.reshape(-1, 3).T
        sides = np.sort([values[a, b], values[a, c], values[b, c]], axis=0)
        upper = values[np.triu_indices(len(values), 1)]
        return cls(
            values=upper[~np.isnan(upper)],
            sides=sides[:, ~np.isnan(sides[2])],
            items=len(values),
            has_diagonal=has_diagonal,
            eigenvalue_skew=_eigenvalue_skew(values),
        )

    @property
    def skew(self) -> float:
        """0 if the two largest sides are always equal, 1 if the two smallest are, 0.5 by chance."""
        low, middle, high = self.sides
        if len(low) < FEWEST_TRIANGLES:
            return CHANCE_SKEW
        skews = np.full(len(low), CHANCE_SKEW)
        np.divide(high - middle, high - low, out=skews, where=high > low)
        return float(skews.mean())

    @property
    def broken(self) -> float:
        """The share that break the triangle inequality."""
        low, middle, high = self.sides
        return float((high > SLACK * (low + middle)).mean()) if len(low) else 0.0

    @property
    def are_badly_broken(self) -> bool:
        """For values up to 1 without a diagonal. Even squared distances at most double a side."""
        if self.has_diagonal or abs(self.values).max(initial=0) > 1:
            return False
        low, middle, high = self.sides
        beyond_squares = high > 2 * (low + middle) + 0.05
        return bool(beyond_squares.any() or (self.broken > 0.3 and self.skew > CHANCE_SKEW))

    @property
    def have_narrow_range(self) -> bool:
        """Whether the values are shares or percentages so alike that no triangle could break."""
        high = self.values.max(initial=0)
        are_shares_or_percentages = high <= 1 or 50 < high <= 100
        are_alike = self.values.min(initial=high) > high / 2
        return bool(are_shares_or_percentages and are_alike and (self.values % 1).any())

    @property
    def are_percent_identities(self) -> bool:
        if self.has_diagonal or not self.have_narrow_range or self.values.max() < HIGH_IDENTITY:
            return False
        return bool(self.values.min() >= LEAST_IDENTITY and self.skew >= CHANCE_SKEW)

    @property
    def could_be_hops(self) -> bool:
        has_few_levels = len(np.unique(self.values)) <= FEW_LEVELS
        return has_few_levels and not (self.values % 1).any() and self.broken == 0

    @property
    def resemble_similarities(self) -> bool:
        """Squared and cosine distances break triangles too, but have a skew below 0.5."""
        if self.eigenvalue_skew > SIMILARITY_EIGEN_SKEW / self.items and not self.could_be_hops:
            return True
        if self.have_narrow_range and not self.has_diagonal:
            # No zeros suggest distances, so little evidence will do.
            return self.skew > NARROW_SIMILARITY_SKEW
        is_skewed = self.skew > SIMILARITY_SKEW + SKEW_MARGIN / self.items
        return is_skewed and (self.have_narrow_range or self.broken > FEW_BROKEN)

    @property
    def resemble_distances(self) -> bool:
        return self.skew < DISTANCE_SKEW
