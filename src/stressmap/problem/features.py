"""How a table's rows are prepared and compared, kept so that new rows get the same treatment."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from ..arrays import EPSILON, Array
from ..distances.points import NamedMetric, Products
from ..distances.shared_columns import SharedColumns
from ..distances.streamed import dense_rows, row_blocks
from ..errors import InputError, counted, listing
from ..pickling import Stored
from .preparing.transforms import BY_TOTAL, Transform
from .preparing.variables import Classes

# scikit-learn's and vegan's names of metrics, and SciPy's for the same.
OTHER_NAMES = {
    "manhattan": "cityblock",
    "l1": "cityblock",
    "l2": "euclidean",
    "bray": "braycurtis",
    "bray-curtis": "braycurtis",
}
# SciPy's spellings of the two metrics that need statistics of the whole table.
SEUCLIDEAN_NAMES = "seuclidean", "se", "s"
MAHALANOBIS_NAMES = "mahalanobis", "mahal", "mah"
# These depend only on a row's direction, so rows are scaled to length 1.
BY_DIRECTION = "cosine", "correlation"
# These follow from inner products, so a matrix product gives a block of them.
BY_PRODUCTS = "euclidean", "sqeuclidean", "aitchison", *BY_DIRECTION
# These are made for tables of 0 and 1.
JACCARD_NAMES = "jaccard", "jacc", "ja", "j"
BY_PRESENCE = *JACCARD_NAMES, "dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule"
# These are made for values of 0 or more, and have these names in a note.
BY_ABUNDANCE = {"braycurtis": "Bray-Curtis", "ruzicka": "Ruzicka"}
# The most rows that a note names.
NAMED_ROWS = 5


@dataclass
class Features(Stored, stored_as="features"):
    count: int
    """The number of columns."""
    names: list[Hashable] | None
    metric: Any
    """A name in SciPy's spelling, "aitchison", "gower", or a function of two rows."""
    steps: list[tuple[Array, Array]] = field(default_factory=list)
    """To standardise: what to subtract from each column, and then to divide it by."""
    options: dict[str, Any] = field(default_factory=dict)
    """Statistics of the whole table, which SciPy would estimate anew from each block."""
    allows_gaps: bool = False
    """Whether two rows are compared on the columns that both have."""
    # Older pickles lack the next three, and get these defaults from the class.
    transform: Transform | None = None
    """It comes before the steps."""
    classes: dict[int, Classes] | None = None
    """For Gower's distance, the columns that hold the codes of classes."""
    table: Any = None
    """The rows in use, as they were given."""
    between: Any = field(init=False)
    """The distances between the table's rows, and from others to them."""

    def __post_init__(self) -> None:
        if isinstance(self.metric, str):
            self.metric = OTHER_NAMES.get(self.metric.lower(), self.metric.lower())
        elif not callable(self.metric):
            raise InputError(f"metric must be a name or a callable, not {self.metric!r}")
        if self.metric == "aitchison":  # the Euclidean distance between centred log-ratios
            self.transform = self.transform or Transform([])
            if not self.transform.takes_log_ratios:
                self.transform.steps.append("clr")
        if self.transform and self.classes:
            column = min(self.classes)
            name = self.names[column] if self.names else column
            raise InputError(f"a transform is for abundances, but column {name!r} holds classes")

    @property
    def takes_gaps(self) -> bool:
        """Whether a row may have gaps, even if none of the table's has."""
        return self.allows_gaps or self.metric == "gower"

    def learn(self, table: Any, labels: Array, standardize: bool, notes: list[str]) -> None:
        """Check every row, and gather the statistics, a block of rows at a time."""
        n = len(labels)
        for rows in row_blocks(np.arange(n), self.count):
            self.check(dense_rows(table, rows), labels[rows])
        if not n:
            return
        self._learn_transform(table, labels, notes)
        if self.metric == "gower":
            self._learn_ranges(table, labels)
        elif standardize:
            self._learn_z_scores(table, labels)
        if self.metric in SEUCLIDEAN_NAMES:
            variances = self._centred_squares(table, labels) / max(n - 1, 1)
            self.options = {"V": np.where(variances > 0, variances, 1.0)}
        elif self.metric in MAHALANOBIS_NAMES:
            self.options = {"VI": self._inverse_covariance(table, labels)}

    def _learn_transform(self, table: Any, labels: Array, notes: list[str]) -> None:
        def blocks() -> Iterator[tuple[Array, Array]]:
            for rows in row_blocks(np.arange(len(labels)), self.count):
                yield dense_rows(table, rows), labels[rows]

        if self.transform:
            self.transform.learn(blocks, self.names, notes)

    def _learn_ranges(self, table: Any, labels: Array) -> None:
        """The step that brings numbers and ordered classes between 0 and 1."""
        lowest = np.full(self.count, np.nan)
        highest = np.full(self.count, np.nan)
        for points in self._blocks(table, labels):
            lowest = np.fmin(lowest, np.fmin.reduce(points))
            highest = np.fmax(highest, np.fmax.reduce(points))
        ranges = np.where(highest > lowest, highest - lowest, 1)
        for column, classes in (self.classes or {}).items():
            if not classes.are_ordered:
                ranges[column] = 1
        self.steps = [(np.nan_to_num(lowest), ranges)]

    def _learn_z_scores(self, table: Any, labels: Array) -> None:
        """The steps to mean 0 and deviation 1. A constant column becomes 0."""
        # The first step brings each column within 1 of 0, so that no square overflows.
        first_row = self._shifted(dense_rows(table, np.array([0])), labels)[0]
        block_sizes = (
            abs(points - first_row).max(axis=0) for points in self._blocks(table, labels)
        )
        sizes = reduce(np.maximum, block_sizes)
        self.steps = [(first_row, np.where(sizes > 0, sizes, 1))]
        mean = self._mean(table, labels)
        squares = sum(((points - mean) ** 2).sum(axis=0) for points in self._blocks(table, labels))
        self.steps.append((mean, np.where(sizes > 0, np.sqrt(squares / len(labels)), 1)))

    def _inverse_covariance(self, table: Any, labels: Array) -> Array:
        n = len(labels)
        mean = self._mean(table, labels)
        root: Any = np.zeros((0, self.count))  # the R of the centred table's QR factorisation
        for points in self._blocks(table, labels):
            root = np.linalg.qr(np.vstack((root, points - mean)), mode="r")
        if np.linalg.matrix_rank(root, rtol=max(n, self.count) * EPSILON) < self.count:
            raise InputError("mahalanobis needs more rows than columns, and no redundant column")
        return np.linalg.inv(root.T @ root / (n - 1))

    def _blocks(self, table: Any, labels: Array) -> Iterator[Array]:
        """The table's rows, after the transform and the steps that have been learnt so far."""
        for rows in row_blocks(np.arange(len(labels)), self.count):
            yield self._shifted(dense_rows(table, rows), labels[rows])

    def _mean(self, table: Any, labels: Array) -> Array:
        sums = sum(points.sum(axis=0) for points in self._blocks(table, labels))
        return np.asarray(sums) / len(labels)

    def _centred_squares(self, table: Any, labels: Array) -> Array:
        """Each column's sum of squared differences from its mean."""
        mean = self._mean(table, labels)
        return np.asarray(
            sum(((points - mean) ** 2).sum(axis=0) for points in self._blocks(table, labels))
        )

    def learn_despite_gaps(
        self, points: Array, labels: list[Hashable], standardize: bool, notes: list[str]
    ) -> None:
        """As `learn`, with each column's statistics taken from the cells that it has."""
        if self.metric in MAHALANOBIS_NAMES:
            raise InputError('mahalanobis needs whole rows; pass missing="drop"')
        names = np.fromiter(labels, object, len(labels))
        self._learn_transform(points, names, notes)
        if self.transform and not set(BY_TOTAL).isdisjoint(self.transform.steps):
            notes.append(
                "a row with a gap was divided by the total of the values that it has, which "
                "overstates their shares"
            )
        if self.metric == "gower":
            self._learn_ranges(points, names)
        elif standardize or self.metric in SEUCLIDEAN_NAMES:
            known = np.ma.masked_invalid(self._shifted(points.copy(), labels))
            ddof = 1 if self.metric in SEUCLIDEAN_NAMES else 0  # as in SciPy
            deviations = known.std(axis=0, ddof=ddof).filled(0)
            self.steps = [(known.mean(axis=0).filled(0), np.where(deviations > 0, deviations, 1))]

    def check(self, points: Array, labels: Any) -> None:
        """Refuse the first cell that is infinite, or NaN where gaps are not allowed."""
        is_bad = np.isinf(points) if self.takes_gaps else ~np.isfinite(points)
        if not is_bad.any():
            return
        row, column = np.argwhere(is_bad)[0].tolist()
        advice = "fill it in, or drop the row or the column"
        if np.isnan(points[row, column]):
            advice += '. Problem.from_points takes missing="drop" or missing="pairwise"'
        name = self.names[column] if self.names else column
        raise InputError(f"row {labels[row]!r}, column {name!r} is {points[row, column]}; {advice}")

    def notes_on_metric(self, labels: Sequence[Hashable]) -> list[str]:
        """A note if the metric's name means something else for such a table in ecology."""
        blocks = self._blocks(self.table, np.fromiter(labels, object, len(labels)))
        if self.metric == "canberra" and not any((points < 0).any() for points in blocks):
            return [
                "canberra is a sum over the columns, as in SciPy. For vegan's, which is the mean "
                'over those that are not 0 in both rows, use the metric "mean-canberra"'
            ]
        if self.metric in BY_PRESENCE and not all(map(_is_binary, blocks)):
            other = (
                '"ruzicka", which is vegan\'s Jaccard' if self.metric in JACCARD_NAMES else '"bray"'
            )
            return [
                f"{self.metric} is made for presence and absence, but some values are neither 0 "
                'nor 1. Pass transform="presence", or to compare abundances use the metric '
                f"{other}"
            ]
        return []

    def abundances(self, rows: Array, labels: Any) -> Array:
        """Some of the table's rows, transformed as far as that keeps them from going below 0."""
        points = dense_rows(self.table, rows)
        return self.transform.abundances(points, labels, self.names) if self.transform else points

    def of_columns(self, columns: Array, labels: Any) -> "Features":
        """The same metric on these columns, taken after the transform and the standardising."""
        points = self._shifted(dense_rows(self.table, np.arange(len(labels))), labels)
        drawn = Features(
            count=len(columns),
            names=None,
            metric="euclidean" if self.metric == "aitchison" else self.metric,
            options={name: values[columns] for name, values in self.options.items()},
            allows_gaps=self.allows_gaps,
        )
        drawn.between = drawn.compare(drawn.prepare(points.take(columns, axis=1), labels), labels)
        return drawn

    def _shifted(self, points: Array, labels: Any) -> Array:
        if self.transform:
            self.transform.apply(points, labels, self.names)
        for shift, size in self.steps:
            points -= shift
            points /= size
        return points

    def prepare(self, points: Array, labels: Any) -> Array:
        """Transform, standardise or normalise float64 rows in place, as the metric needs them."""
        self._shifted(points, labels)
        if self.metric in BY_DIRECTION and len(points) and not self.allows_gaps:
            _to_directions(points, self.metric, labels)
        return points

    def from_new_rows(self, points: Array, labels: Any, between: Any, columns: Array) -> Array:
        """The distances to some columns of `between`. It changes `points`.

        As in scikit-learn, a row of zeros is at a cosine distance of 1 from every row.
        """
        if self.metric != "cosine" or self.allows_gaps:
            return between.from_others(self.prepare(points, labels), columns)
        is_empty = ~self._shifted(points, labels).any(axis=1)
        points[is_empty] = 1
        _to_directions(points, self.metric, labels)
        distances = between.from_others(points, columns)
        distances[is_empty] = 1
        return distances

    def compare(
        self, points: Array, labels: Sequence[Hashable]
    ) -> Products | NamedMetric | SharedColumns:
        """The distances between prepared rows. It keeps `points`, and may change them."""
        if self.takes_gaps:
            metric = "euclidean" if self.metric in SEUCLIDEAN_NAMES else self.metric
            return SharedColumns(points, metric)
        if self.metric in BY_DIRECTION:
            return Products(points, squared=True, scale=0.5)
        if self.metric in BY_PRODUCTS or not len(points):
            return Products(points, squared=self.metric == "sqeuclidean")
        return NamedMetric(points, self.metric, self.options, labels)


def _is_binary(points: Array) -> bool:
    return bool(((points == 0) | (points == 1) | np.isnan(points)).all())


def _to_directions(points: Array, name: str, labels: Sequence[Hashable]) -> None:
    """Unit rows: half their squared distance is the cosine distance, free of cancellation."""
    centred = name == "correlation"
    sizes = np.ptp(points, axis=1) if centred else np.abs(points).max(axis=1)
    if (sizes == 0).any():
        row = np.flatnonzero(sizes == 0)[0]
        raise InputError(
            f"row {labels[row]!r} is {'constant' if centred else 'all zeros'}, "
            f"so it has no {name} distance to any other"
        )
    if centred:
        points -= points.mean(axis=1, keepdims=True)
    points /= sizes[:, None]
    points /= np.linalg.norm(points, axis=1, keepdims=True)


def notes_on_abundances(
    table: Any, labels: Sequence[Hashable], metric: str, centred: str | None
) -> list[str]:
    """Notes on what the metric is not made for. `centred` names what the values become, if so."""
    name = BY_ABUNDANCE[metric]
    notes = []
    lowest = 0.0
    empty_rows: list[int] = []
    for rows in row_blocks(np.arange(len(labels)), table.shape[1]):
        points = dense_rows(table, rows)
        lowest = np.fmin.reduce(points, axis=None, initial=lowest)
        empty_rows += rows[~points.any(axis=1)].tolist()
    if centred or lowest < 0:
        cause = f"{centred} go below 0" if centred else f"the least is {lowest:g}"
        notes.append(
            f"{name} is for abundances, but some values are negative ({cause}), so the "
            "dissimilarities can exceed 1 and mean little. Use raw values, or another metric"
        )
    if empty_rows and not centred:
        which = listing((labels[row] for row in empty_rows), most=NAMED_ROWS)
        notes.append(
            f"all values are 0 in {counted(len(empty_rows), 'row')}, and {name} puts such a "
            f"row at 1 from any that is not empty: {which}"
        )
    return notes
