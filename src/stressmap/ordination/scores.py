"""`stressmap.feature_scores`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

import numpy as np

from ..arrays import Array
from ..distances.streamed import row_blocks
from ..errors import InputError
from ..problem import Problem
from ..problem.features import Features
from ..problem.nodes import take
from ..problem.preparing.transforms import first_cell
from ..solving.result import Layout, require_layout

# Scores that spread over less than this share of the items' spread are all at one place.
COINCIDENT = 1e-10


def feature_scores(result: Layout, *, expand: bool = False) -> dict[Hashable, Array]:
    """Where each feature of a table lies on its map: the species scores of vegan's wascores.

    A feature's score is the mean position of the items, each weighted by how much of the feature it
    has. As in vegan's metaMDS, those amounts are taken after the problem's `transform`. Log-ratios
    and z-scores are left out, since they go below 0.

    Parameters
    ----------
    result : Layout
        A map of a table of points.
    expand : bool, default False
        Averaging draws the scores towards the middle. True stretches each axis until they vary as
        much as the items do, as metaMDS does by default.

    Returns
    -------
    dict
        {feature: ndarray of shape (dim,)}. Features without names are numbered from 0. Classes, and
        features that are 0 everywhere, have no score.

    Raises
    ------
    InputError
        If the map was not made from a table, or a value is negative.

    See Also
    --------
    fit_variables : For measurements of any sign, and for classes.
    plot : Draws the scores, as its `vectors`.

    References
    ----------
    .. [1] J. Oksanen and others, "vegan: Community Ecology Package", version 2.6, `wascores`.

    Examples
    --------
    The last species lives only in the last site.

    >>> import stressmap as sm
    >>> counts = [[9, 1, 0], [5, 5, 0], [1, 6, 0], [0, 2, 7]]
    >>> result = sm.layout(sm.Problem.from_points(counts, "bray"), method="pcoa")
    >>> scores = sm.feature_scores(result)
    >>> bool(abs(scores[2] - result.coords[3]).max() < 1e-12)
    True
    """
    require_layout(result)
    features = _features_of(result.problem)
    names = features.names or range(features.count)
    sums = np.zeros((features.count, result.dim))
    totals = np.zeros(features.count)
    item_totals = np.zeros(result.problem.n)
    for rows in row_blocks(np.arange(result.problem.n), features.count):
        weights = _weights(features, rows, take(result.labels, rows))
        sums += weights.T @ result.coords[rows]
        totals += weights.sum(axis=0)
        item_totals[rows] = weights.sum(axis=1)
    present = np.flatnonzero(totals)
    scores = sums[present] / totals[present, None]
    if expand and len(present):
        centre, spread = _centre_and_spread(scores, totals[present])
        wanted = _centre_and_spread(result.coords, item_totals)[1]
        has_spread = spread > COINCIDENT * wanted
        stretch = np.divide(wanted, spread, out=np.ones(result.dim), where=has_spread)
        scores = centre + stretch * (scores - centre)
    return dict(zip(take(names, present), scores, strict=True))


def _features_of(problem: Problem) -> Features:
    features = problem.provenance.features
    if features is None:
        raise InputError(
            f"feature scores need a map of a table of points, and this one is of kind "
            f"{problem.kind!r}. To relate another table to it, use fit_variables"
        )
    if features.table is None:
        raise InputError("this problem was pickled without its table; build it again")
    for name, count in Counter(features.names or ()).most_common(1):
        if count > 1:
            raise InputError(f"the table has more than one feature {name!r}")
    return features


def _weights(features: Features, rows: Array, labels: list[Hashable]) -> Array:
    weights = features.abundances(rows, labels)
    weights[:, list(features.classes or ())] = 0
    if (weights < 0).any():
        raise InputError(
            f"{first_cell(weights < 0, weights, labels, features.names)}, but feature scores are "
            "for abundances, which are 0 or more. For other measurements, use fit_variables"
        )
    return np.nan_to_num(weights, copy=False)


def _centre_and_spread(points: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted mean and standard deviation on each axis."""
    centre = np.average(points, axis=0, weights=weights)
    return centre, np.sqrt(np.average((points - centre) ** 2, axis=0, weights=weights))
