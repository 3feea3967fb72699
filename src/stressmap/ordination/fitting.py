"""`stressmap.fit_variables`, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..aliases import DataFrame, Path, PerNode, Seed, Series
from ..arrays import Array
from ..errors import whole_number
from ..pickling import Stored
from ..problem.preparing.variables import Classes, Variable
from ..runtime.job import Job, start_job
from ..runtime.seeds import random_entropy
from ..solving.result import Layout, axis_names, require_layout
from .permutations import permutation_p
from .text_tables import as_text_table
from .variables import variables_of

# An axis that is shorter than this share of the longest is rounding noise.
FLAT = 1e-10


@dataclass(frozen=True, eq=False)
class Fit(Stored, stored_as="fit"):
    """How one variable follows a map.

    Attributes
    ----------
    r2 : float
        For a number, the share of its variance that a plane over the map explains. For classes,
        the share of the map's variance that lies between them.
    p : float
        The share of the permutations, the observed order included, that fit at least as well. NaN
        without permutations.
    n : int
        How many items have a value.
    direction : ndarray of shape (dim,) or None
        For a number, the unit vector along which it rises fastest.
    centroids : dict or None
        For classes, each one's mean position.
    """

    r2: float
    p: float
    n: int
    direction: Array | None = None
    centroids: dict[Hashable, Array] | None = None


class Fits(Mapping[Hashable, Fit], Stored, stored_as="fits"):
    """A read-only mapping from each variable's name to its `Fit`. It prints as a table."""

    def __init__(self, fits: Mapping[Hashable, Fit], dim: int) -> None:
        self._fits = dict(fits)
        self._dim = dim

    def __getitem__(self, name: Hashable) -> Fit:
        return self._fits[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        rows = [["variable", "n", "r2", "p", *axis_names(self._dim)]]
        for name, fit in self.items():
            p = "" if np.isnan(fit.p) else f"{fit.p:.3g}"
            direction = [] if fit.direction is None else [f"{x:z.3f}" for x in fit.direction]
            rows.append([str(name), f"{fit.n:,}", f"{fit.r2:.3f}", p, *direction])
            for value, position in (fit.centroids or {}).items():
                rows.append([f"  {value}", "", "", "", *(f"{x:z.3g}" for x in position)])
        return as_text_table(rows)


def fit_variables(
    result: Layout,
    table: DataFrame | Series | Mapping[str, PerNode] | Path | Iterable[str] | None = None,
    permutations: int = 999,
    seed: Seed = 0,
    *,
    classes: str | Iterable[Hashable] = (),
) -> Fits:
    """Find how well variables that were measured on the items follow a map, as vegan's envfit does.

    A number is regressed on the coordinates, which gives the direction in which it rises. Classes
    get their centroids. Each variable is fitted alone, on the items that have a value for it.

    Parameters
    ----------
    result : Layout
        The map. All its axes are used, and every item counts equally.
    table : DataFrame, Series, mapping of columns, path, or names of attributes, optional
        The variables. Rows are matched to the items by label, and a plain sequence is taken in
        order. By default they are the problem's attributes, other than its features. Text,
        booleans and pandas' categories are classes.
    permutations : int, default 999
        How many times each variable is shuffled among the items to find its `p`.
    seed : int, numpy.random.Generator or None, default 0
        It fixes the random choices, and None takes new ones.
    classes : str or iterable of str, optional
        The variables whose numbers stand for classes.

    Returns
    -------
    mapping
        Read-only, from each variable's name to its fit. A fit has `r2`, `p` and the number of items
        `n`. That of a number has a unit vector `direction`, and that of classes has `centroids`,
        as {class: position}. The other of the two is None. The mapping prints as a table.

    Raises
    ------
    InputError
        If no variable can be fitted, or one that was asked for by name cannot.

    Warns
    -----
    Note
        If a table lacks some items, or a column is skipped for being constant or holding names.

    See Also
    --------
    feature_scores : Where the map's own features lie.
    plot : Draws the fits, as its `vectors`.

    References
    ----------
    .. [1] J. Oksanen and others, "vegan: Community Ecology Package", version 2.6, `envfit`.

    Examples
    --------
    >>> import stressmap as sm
    >>> sites = sm.Problem.from_points([[0, 0], [1, 1], [2, 0], [6, 1], [7, 0], [9, 1]])
    >>> soil = {"pH": [4.1, 4.4, 5.0, 6.4, 6.9, 7.7], "ground": ["peat"] * 3 + ["chalk"] * 3}
    >>> fits = sm.fit_variables(sm.layout(sites, method="pcoa"), soil)
    >>> round(fits["pH"].r2, 2), fits["pH"].p < 0.05
    (1.0, True)
    >>> list(fits["ground"].centroids)
    ['chalk', 'peat']
    """
    require_layout(result)
    permutations = whole_number("permutations", permutations, least=0)
    entropy = random_entropy(seed)
    variables = variables_of(result.problem, table, classes)
    with start_job() as job:
        fits = {
            name: _fit(result.coords, variable, permutations, entropy, job)
            for name, variable in variables.items()
        }
    return Fits(fits, result.dim)


def _fit(coords: Array, variable: Variable, permutations: int, entropy: int, job: Job) -> Fit:
    """Each variable starts from the seed, so that its p does not depend on the others."""
    is_known = ~np.isnan(variable.values)
    coords = coords[is_known]
    values = variable.values[is_known]
    direction = None
    centroids = None
    if variable.classes is None:
        values = _standardised(values)
        r2_of, direction = _regression(_standardised(coords), values)
    else:
        values = values.astype(np.intp)
        r2_of = _share_between_classes(_standardised(coords), values)
        centroids = _centroids(coords, values, variable.classes)
    r2 = min(float(r2_of(values[None])[0]), 1.0)
    p = permutation_p(lambda orders: r2_of(values[orders]), len(values), permutations, entropy, job)
    return Fit(r2, float(p), len(values), direction, centroids)


def _standardised(values: Array) -> Array:
    """Centred, and scaled as a whole so that all squares add up to 1, unless they are 0."""
    values = values - values[0]
    values = values / (abs(values).max() or 1.0)  # so that no square overflows
    values = values - values.mean(axis=0)
    return values / (np.linalg.norm(values) or 1.0)


def _regression(points: Array, values: Array) -> tuple[Callable[[Array], Array], Array]:
    """A function that gives the r2 of each row of shuffled values, and the values' direction."""
    basis, lengths, axes = np.linalg.svd(points, full_matrices=False)
    is_spanned = lengths > FLAT * lengths[0]
    basis = basis[:, is_spanned]
    slopes = (values @ basis / lengths[is_spanned]) @ axes[is_spanned]
    if not slopes.any():  # it rises nowhere, so that any direction is as good as another
        slopes[0] = 1

    def r2_of(shuffled: Array) -> Array:
        return ((shuffled @ basis) ** 2).sum(axis=1)

    return r2_of, slopes / np.linalg.norm(slopes)


def _share_between_classes(points: Array, codes: Array) -> Callable[[Array], Array]:
    """A function that gives the r2 of each row of shuffled codes."""
    sizes = np.maximum(np.bincount(codes), 1)

    def r2_of(shuffled: Array) -> Array:
        count = len(shuffled)
        bins = (shuffled + len(sizes) * np.arange(count)[:, None]).ravel()
        sums = np.array([np.bincount(bins, np.tile(axis, count)) for axis in points.T])
        return (sums.reshape(-1, count, len(sizes)) ** 2 / sizes).sum(axis=(0, 2))

    return r2_of


def _centroids(coords: Array, codes: Array, classes: Classes) -> dict[Hashable, Array]:
    sizes = np.bincount(codes)
    sums = np.column_stack([np.bincount(codes, axis) for axis in coords.T])
    return {classes.names[code]: sums[code] / sizes[code] for code in np.flatnonzero(sizes)}
