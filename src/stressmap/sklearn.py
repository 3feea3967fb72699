"""Stand-ins for `sklearn.manifold.MDS` and `smacof`."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
except ImportError as error:
    raise ImportError("stressmap.sklearn needs scikit-learn: pip install scikit-learn") from error
from sklearn.metrics import pairwise_distances
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, check_symmetric, validate_data

from .aliases import Effort, Matrix, Metric, PerNode, Table, Ties, Weighting
from .api import layout, place
from .arrays import Array
from .diagnosing import diagnose
from .errors import InputError, listing, note, whole_number
from .methods import Auto
from .methods.default import CountedPolish
from .problem import Problem
from .problem.features import BY_PRODUCTS, OTHER_NAMES
from .problem.variants import without_weights
from .refining.clustered import step_count
from .runtime.threads import usable_cores
from .solving import Layout, score

__all__ = ["MDS", "smacof"]

# stressmap computes these as it needs them. Others go through scikit-learn's square matrix.
OWN_METRICS = {*BY_PRODUCTS, *OTHER_NAMES, "cityblock", "seuclidean", "mahalanobis", "braycurtis"}
CHOICES = {
    "metric_mds": (True, False),
    "init": ("classical_mds", "random", "warn"),
    "dissimilarity": ("euclidean", "precomputed", "deprecated"),
    "normalized_stress": (True, False, "auto"),
}
# A negative distance within this share of the largest is rounding, and is let through.
NOISE = 1e-6
# Whether a table looks like distances is judged on a corner of this side, to keep it quick.
CORNER = 200


class MDS(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Multidimensional scaling with scikit-learn's parameters and attributes, and `transform`.

    It stands in for `sklearn.manifold.MDS`, and fits by `stressmap.layout`.

    Parameters
    ----------
    n_components : int, default 2
        The number of axes.
    metric_mds : bool, default True
        False for non-metric MDS, which keeps only the order of the distances.
    n_init : int, default 1
        The number of independent runs, each of which already tries several starts.
    init : {"classical_mds", "random"}, default "classical_mds"
        Accepted, but both kinds of start are always tried. Pass an array to `fit` for your own.
    max_iter : int, default 300
        The most steps of the last metric descent, which follows the search.
    verbose : int, default 0
        Any other value shows a progress bar.
    eps : float, default 1e-6
        That descent ends once a step gains less than this share of the weighted sum of the
        squared distances.
    n_jobs : int, optional
        The number of threads. None and -1 mean all cores, -2 all but one, and so on.
    random_state : int or numpy.random.RandomState, optional
        None means 0, so results repeat.
    dissimilarity : {"euclidean", "precomputed"}, optional
        The older name of `metric`.
    metric : str, callable or bool, default "euclidean"
        Anything that `sklearn.metrics.pairwise_distances` takes, such as "precomputed". A bool is
        the older spelling of `metric_mds`.
    metric_params : dict, optional
        Keywords for the metric.
    normalized_stress : bool or "auto", default "auto"
        Whether `stress_` is Kruskal's stress-1. "auto" means so for non-metric MDS only.
    weighting : {"absolute", "relative", "sammon"}, default "absolute"
        A pair at distance d has the weight 1, 1 / d ** 2 or 1 / d. This and the next three are
        stressmap's own.
    effort : {"fast", "normal", "best"}, default "normal"
        How hard the search works.
    ties : {"primary", "secondary"}, default "secondary"
        In non-metric MDS, equal distances may be drawn unequal ("primary") or not.
    clusters : float, default 0
        From 0 to 1, as in `stressmap.layout`. At 0.5 the embedding shows clusters as those of t-SNE
        and UMAP do, and keeps the distances better. `max_iter` and `eps` then have no effect.

    Attributes
    ----------
    embedding_ : ndarray of shape (n_samples, n_components)
        The coordinates. A non-metric fit has scikit-learn's scale.
    stress_ : float
        The weighted sum of the squared errors, or stress-1; see `normalized_stress`.
    n_iter_ : int
        The steps of the last descent.
    dissimilarity_matrix_ : ndarray of shape (n_samples, n_samples)
        The distances, which are computed when you ask for them.
    layout_ : stressmap.Layout
        The fit in the input's units, for `stressmap.diagnose`, `stressmap.plot` and the like.
    n_features_in_ : int
        The number of columns in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if they had any.

    See Also
    --------
    smacof : The same search as a function.
    stressmap.layout : The same without scikit-learn's conventions.

    Examples
    --------
    >>> from stressmap.sklearn import MDS
    >>> model = MDS(metric="precomputed").fit([[0, 3, 4], [3, 0, 5], [4, 5, 0]])
    >>> model.embedding_.shape
    (3, 2)
    >>> round(model.stress_, 6)
    0.0
    """

    clusters: float = 0  # for estimators that were pickled before it existed

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric_mds: bool = True,
        n_init: int = 1,
        init: Literal["classical_mds", "random", "warn"] = "classical_mds",
        max_iter: int = 300,
        verbose: int = 0,
        eps: float = 1e-6,
        n_jobs: int | None = None,
        random_state: int | np.random.RandomState | None = None,
        dissimilarity: Literal["euclidean", "precomputed", "deprecated"] = "deprecated",
        metric: Metric | bool = "euclidean",
        metric_params: dict[str, Any] | None = None,
        normalized_stress: bool | Literal["auto"] = "auto",
        weighting: Weighting = "absolute",
        effort: Effort = "normal",
        ties: Ties = "secondary",
        clusters: float = 0,
    ) -> None:
        self.n_components = n_components
        self.metric_mds = metric_mds
        self.n_init = n_init
        self.init = init
        self.max_iter = max_iter
        self.verbose = verbose
        self.eps = eps
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.dissimilarity = dissimilarity
        self.metric = metric
        self.metric_params = metric_params
        self.normalized_stress = normalized_stress
        self.weighting = weighting
        self.effort = effort
        self.ties = ties
        self.clusters = clusters

    def fit(
        self,
        X: Table,
        y: object = None,
        init: ArrayLike | None = None,
        node_weights: PerNode | None = None,
        pair_weights: Matrix | None = None,
    ) -> MDS:
        """Compute the embedding.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            With metric="precomputed", the (n_samples, n_samples) distances. There NaN is an
            unknown pair, and so is 0 in a non-metric fit.
        y : object, optional
            Ignored.
        init : array-like of shape (n_samples, dim), optional
            Where the samples start. Its width takes the place of `n_components`.
        node_weights : array-like of shape (n_samples,), optional
            A pair's weight is multiplied by those of its two samples.
        pair_weights : array-like, optional
            A square or condensed matrix, which multiplies the weights too.

        Returns
        -------
        MDS
            This estimator, fitted.

        See Also
        --------
        fit_transform : Returns the embedding.

        Examples
        --------
        Four points on a line, with one wrong distance. It does no harm if its weight is 0:

        >>> from stressmap.sklearn import MDS
        >>> distances = [[0, 1, 2, 9], [1, 0, 1, 2], [2, 1, 0, 1], [9, 2, 1, 0]]
        >>> weights = [[0, 1, 1, 0], [1, 0, 1, 1], [1, 1, 0, 1], [0, 1, 1, 0]]
        >>> model = MDS(1, metric="precomputed")
        >>> round(model.fit(distances).stress_, 2)
        18.0
        >>> round(model.fit(distances, pair_weights=weights).stress_, 2)
        0.0
        """
        self._check_parameters()
        table = self._checked(X, reset=True)
        if self._metric != "precomputed" and _looks_like_distances(table):
            note(
                "the input is a square matrix, and looks like distances, but its rows are taken as "
                "samples. For a matrix of distances, set metric='precomputed'"
            )
        is_metric = bool(self.metric if _is_bool(self.metric) else self.metric_mds)
        is_mapped = isinstance(getattr(table, "base", None), np.memmap)
        self._fit_X = table if is_mapped else table.copy()
        problem = self._problem(self._fit_X, node_weights, pair_weights, is_metric=is_metric)
        start = None if init is None else np.asarray(init)
        dim = self.n_components if start is None else start.shape[-1]
        method = CountedPolish(self.effort, steps=self.max_iter, tolerance=self.eps)
        result = layout(
            problem,
            dim,
            Auto(self.effort) if self.clusters else method,
            effort=self.effort if self.clusters else "normal",
            clusters=self.clusters,
            restarts=self.n_init,
            seed=self._seed(),
            threads=self._threads,
            progress=bool(self.verbose),
            init=start,
            scaling="ratio" if is_metric else "ordinal",
            ties="primary" if is_metric else self.ties,
        )
        self.layout_ = result
        self._scale = 1.0 if is_metric else _unit_disparities(result)
        self.embedding_ = self._scale * result.coords
        self.n_iter_ = method.steps_taken
        if result.clusters:
            self.n_iter_ = step_count(self.effort, problem.objective.largest)
        self._n_features_out = dim
        normalizes = self.normalized_stress
        if normalizes == "auto":
            normalizes = not is_metric
        if normalizes:
            self.stress_ = _normalized(result, self._threads)
        else:
            self.stress_ = result.energy * self._scale ** (2 - problem.objective.power)
        return self

    def fit_transform(
        self,
        X: Table,
        y: object = None,
        init: ArrayLike | None = None,
        node_weights: PerNode | None = None,
        pair_weights: Matrix | None = None,
    ) -> Array:
        """Compute the embedding, and return it.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            With metric="precomputed", the (n_samples, n_samples) distances. There NaN is an
            unknown pair, and so is 0 in a non-metric fit.
        y : object, optional
            Ignored.
        init : array-like of shape (n_samples, dim), optional
            Where the samples start. Its width takes the place of `n_components`.
        node_weights : array-like of shape (n_samples,), optional
            A pair's weight is multiplied by those of its two samples.
        pair_weights : array-like, optional
            A square or condensed matrix, which multiplies the weights too.

        Returns
        -------
        ndarray of shape (n_samples, n_components)
            `embedding_`.

        See Also
        --------
        transform : Places more samples afterwards.

        Examples
        --------
        >>> from stressmap.sklearn import MDS
        >>> line = MDS(1).fit_transform([[0, 0], [3, 4], [6, 8]])
        >>> abs(line - line[0]).round(2).tolist()
        [[0.0], [5.0], [10.0]]
        """
        return self.fit(X, y, init, node_weights, pair_weights).embedding_

    def transform(self, X: Table) -> Array:
        """Place new samples on the fitted embedding, each at its own best place.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_new, n_features)
            With metric="precomputed", the (n_new, n_samples) distances to the fitted samples.

        Returns
        -------
        ndarray of shape (n_new, n_components)
            Their coordinates. The embedding does not change.

        See Also
        --------
        stressmap.place : The same for a Layout.

        Examples
        --------
        >>> import numpy as np
        >>> from stressmap.sklearn import MDS
        >>> model = MDS().fit([[0, 0], [6, 0], [0, 8]])
        >>> centre = model.transform([[3, 4]])
        >>> np.linalg.norm(model.embedding_ - centre, axis=1).round(2).tolist()
        [5.0, 5.0, 5.0]
        """
        check_is_fitted(self)
        table = self._checked(X, reset=False)
        if self.layout_.problem.kind == "points":
            return self._scale * place(self.layout_, table, threads=self._threads)
        distances = self._distances(table)
        coords = self._scale * place(self.layout_, distances, threads=self._threads)
        # A duplicate of fitted samples goes onto the first of them, which is assigned last.
        rows, duplicates = np.nonzero(distances == 0)
        coords[rows[::-1]] = self.embedding_[duplicates[::-1]]
        return coords

    @property
    def dissimilarity_matrix_(self) -> Array:
        """Computed when asked for, since fitting needs no square matrix."""
        check_is_fitted(self)
        problem = self.layout_.problem
        if problem.provenance.features is not None:
            samples = np.arange(problem.n)
            return problem.provenance.features.between(samples, samples)
        return self._distances(self._fit_X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        metrics = self.dissimilarity, self.metric
        tags.input_tags.pairwise = tags.input_tags.positive_only = "precomputed" in metrics
        tags.input_tags.allow_nan = "precomputed" in metrics or "nan_euclidean" in metrics
        tags.input_tags.sparse = not tags.input_tags.allow_nan
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "layout_")

    @property
    def _metric(self) -> Any:
        named = "euclidean" if _is_bool(self.metric) else self.metric
        if self.dissimilarity != "deprecated" and named != "euclidean":
            raise InputError("give metric or the older dissimilarity, not both")
        return named if self.dissimilarity == "deprecated" else self.dissimilarity

    @property
    def _threads(self) -> int | None:
        if self.n_jobs is None or self.n_jobs >= 0:
            return self.n_jobs
        return max(usable_cores() + 1 + self.n_jobs, 1)

    def _check_parameters(self) -> None:
        for name in ("n_components", "n_init", "max_iter"):
            whole_number(name, getattr(self, name))
        if not isinstance(self.eps, Real) or not float(self.eps) >= 0:
            raise InputError(f"eps must be 0 or more, not {self.eps!r}")
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str | bool | np.bool_) or value not in choices:
                raise InputError(f"{name} is {value!r}; choose from {listing(choices)}")

    def _seed(self) -> int:
        if self.random_state is None or isinstance(self.random_state, Integral):
            return int(self.random_state or 0)
        return int(check_random_state(self.random_state).randint(2**31))

    def _checked(self, X: Any, reset: bool) -> Array:
        tags = self.__sklearn_tags__().input_tags
        return validate_data(
            self,
            X,
            reset=reset,
            accept_sparse="csr" if tags.sparse else False,
            dtype=(np.float64, np.float32),
            ensure_all_finite="allow-nan" if tags.allow_nan else True,
        )

    def _distances(self, X: Array) -> Array:
        if self._metric == "precomputed":
            return X
        others = None if X is self._fit_X else self._fit_X
        parameters = dict(self.metric_params or {})
        # New samples are measured by the statistics of the fitted ones.
        if self._metric == "seuclidean" and "V" not in parameters:
            parameters["V"] = np.var(self._fit_X, axis=0, ddof=1)
        if self._metric == "mahalanobis" and "VI" not in parameters:
            parameters["VI"] = np.linalg.inv(np.atleast_2d(np.cov(self._fit_X.T)))
        return pairwise_distances(X, others, metric=self._metric, **parameters)

    def _problem(
        self, X: Array, node_weights: Any, pair_weights: Any, *, is_metric: bool
    ) -> Problem:
        metric = self._metric
        # For scikit-learn a row of zeros has a cosine distance, of 1.
        is_own = metric in OWN_METRICS and (metric != "cosine" or abs(X).sum(1).all())
        if is_own and not self.metric_params and pair_weights is None:
            return Problem.from_points(
                X, metric, weighting=self.weighting, node_weights=node_weights
            )
        distances = self._distances(X)
        if metric == "precomputed" and (distances < -NOISE * np.nanmax(abs(X))).any():
            raise InputError("Negative values in data: distances must be 0 or more")
        if metric == "precomputed" and not is_metric:  # 0 is unknown, as scikit-learn has it
            off_diagonal = np.eye(len(X), X.shape[1]) == 0
            distances = np.where((distances == 0) & off_diagonal, np.nan, distances)
        return Problem.from_distances(
            distances, pair_weights, weighting=self.weighting, node_weights=node_weights
        )


def smacof(
    dissimilarities: ArrayLike,
    *,
    metric: bool = True,
    n_components: int = 2,
    init: ArrayLike | None = None,
    n_init: int = 1,
    n_jobs: int | None = None,
    max_iter: int = 300,
    verbose: int = 0,
    eps: float = 1e-6,
    random_state: int | np.random.RandomState | None = None,
    return_n_iter: bool = False,
    normalized_stress: bool | Literal["auto"] = "auto",
) -> tuple[Any, ...]:
    """Multidimensional scaling of a matrix, with the signature of `sklearn.manifold.smacof`.

    It runs the same search as `MDS`. The SMACOF algorithm itself is
    `stressmap.methods.Majorization`.

    Parameters
    ----------
    dissimilarities : array-like of shape (n, n)
        A symmetric matrix.
    metric : bool, default True
        False for non-metric MDS, in which a 0 is an unknown pair.
    n_components : int, default 2
        The number of axes, unless `init` gives it.
    init : array-like of shape (n, n_components), optional
        Where the points start.
    n_init : int, default 1
        The number of independent runs. With `init` there is one.
    n_jobs : int, optional
        The number of threads. None and -1 mean all cores.
    max_iter : int, default 300
        The most steps of the last metric descent, which follows the search.
    verbose : int, default 0
        Any other value shows a progress bar.
    eps : float, default 1e-6
        That descent ends once a step gains less than this share of the sum of squared distances.
    random_state : int or numpy.random.RandomState, optional
        None means 0, so results repeat.
    return_n_iter : bool, default False
        Whether to return the steps of that descent too.
    normalized_stress : bool or "auto", default "auto"
        Whether to return Kruskal's stress-1. "auto" means so for non-metric MDS only.

    Returns
    -------
    X : ndarray of shape (n, n_components)
        The coordinates.
    stress : float
        The sum of the squared errors, or stress-1.
    n_iter : int
        Only if `return_n_iter`.

    See Also
    --------
    MDS : The estimator, which also takes features and weights.

    Examples
    --------
    >>> from stressmap.sklearn import smacof
    >>> coords, stress = smacof([[0, 3, 4], [3, 0, 5], [4, 5, 0]])
    >>> coords.shape, round(stress, 6)
    ((3, 2), 0.0)
    """
    matrix = check_symmetric(check_array(dissimilarities), raise_exception=True)
    model = MDS(
        n_components,
        metric_mds=metric,
        metric="precomputed",
        n_init=n_init if init is None else 1,
        n_jobs=n_jobs,
        max_iter=max_iter,
        verbose=verbose,
        eps=eps,
        random_state=random_state,
        normalized_stress=normalized_stress,
    ).fit(matrix, init=init)
    if return_n_iter:
        return model.embedding_, model.stress_, model.n_iter_
    return model.embedding_, model.stress_


def _is_bool(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def _looks_like_distances(X: Any) -> bool:
    """scikit-learn warns of every square input. A table may be square by chance."""
    if not isinstance(X, np.ndarray) or X.shape[0] != X.shape[1] or len(X) < 2:
        return False
    corner = X[:CORNER, :CORNER]
    return bool(np.allclose(corner, corner.T, equal_nan=True) or not corner.diagonal().any())


def _unit_disparities(result: Layout) -> float:
    """The scale at which the disparities' mean square is 1, as in scikit-learn."""
    problem = without_weights(result.problem)
    norm = score(problem, 0 * result.coords).energy
    return math.sqrt(problem.n * (problem.n - 1) / 2 / norm) if norm else 1.0


def _normalized(result: Layout, threads: int | None) -> float:
    """Stress-1, as scikit-learn reports it."""
    if result.problem.scaling == "ratio":
        return diagnose(result, pairs=1, threads=threads).stress1
    # scikit-learn fixes the disparities' size, so its map is smaller than they are by this root.
    return result.stress / math.sqrt(1 - result.stress**2) if result.stress < 1 else math.inf
