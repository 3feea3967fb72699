"""`stressmap.diagnose`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..aliases import Effort
from ..arrays import Array
from ..clustering.trust import KeptNeighbours, kept_neighbours
from ..distances.pairs import Pairs
from ..errors import whole_number
from ..methods import Auto
from ..runtime.job import start_job
from ..runtime.progress import Callback
from ..solving import Layout, solve
from ..solving.pairs import unit_of
from ..solving.result import check_follow_up, require_layout
from ..solving.scoring import measure
from .error_totals import ErrorTotals
from .findings import Findings, Shepard, met_bounds

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Diagnosis(Findings):
    """How a layout's error is spread over its nodes and pairs. `stressmap.diagnose` returns one.

    Attributes
    ----------
    layout : Layout
        What was diagnosed.
    point_energy : ndarray of shape (n,)
        Each node's half of the energy of its pairs. They add up to the layout's energy.
    shepard : named tuple of arrays
        The points of a Shepard diagram, one for each pair or sampled pair, by rising distance.
        `first` and `second` are row numbers, `distances` are the input's and `drawn` the map's.
        `fitted` is the regression of `drawn` on `distances`, or with ratio scaling the distances.
        For a bound that is met, it is `drawn`.
    stress1 : float
        Kruskal's stress-1: sqrt(sum of w * (drawn - fitted) ** 2 / sum of w * drawn ** 2).
    rank_correlation : float
        Spearman's, between `distances` and `drawn` in `shepard`, without the bounds that are met.
        NaN if either is constant.
    trustworthiness : float
        From 0 to 1, as scikit-learn defines it for the 10 nearest. It falls as the map puts items
        beside each other that are far apart in the input, and a random map has about 0.5. Above
        5,000 items it is estimated from a sample of them.
    kept_neighbours : float
        The share of each item's 10 nearest on the map that are among its 10 nearest in the input,
        or tie with those. It comes from the same items.

    See Also
    --------
    diagnose : Computes it.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> diagnosis = sm.diagnose(sm.layout(nx.cycle_graph(4)))
    >>> diagnosis.shepard.distances.tolist()
    [1.0, 1.0, 1.0, 1.0, 2.0, 2.0]
    >>> diagnosis.shepard.drawn.round(2).tolist()
    [1.08, 1.08, 1.08, 1.08, 1.53, 1.53]
    """

    @property
    def trustworthiness(self) -> float:
        return self._neighbours.trustworthiness

    @property
    def kept_neighbours(self) -> float:
        return self._neighbours.share

    @cached_property
    def _neighbours(self) -> KeptNeighbours:
        """On first use, since it can take longer than all the rest."""
        own = self.layout
        rows = max(5000**2 // max(own.problem.objective.largest, 1), 256)
        with start_job(self.threads) as job:
            return kept_neighbours(own.problem, own.coords, job, rows=rows)

    def stress_by_dimension(
        self,
        dims: Iterable[int] = (1, 2, 3, 4, 5),
        *,
        effort: Effort = "normal",
        threads: int | None = None,
        progress: bool | Callback | None = None,
    ) -> dict[int, float]:
        """The stress of a new layout in each dimension, to show how many axes the data need.

        Parameters
        ----------
        dims : iterable of int, default (1, 2, 3, 4, 5)
            In its own dimension, the diagnosed layout is used as it is.
        effort : {"fast", "normal", "best"}, default "normal"
            How hard "auto" works on the others.
        threads : int, optional
            By default, as many as the cores that this process may use.
        progress : bool or callable, optional
            True for a bar, or a function that takes a `Progress`.

        Returns
        -------
        dict
            {dim: stress}.

        See Also
        --------
        plot : Draws it.

        Examples
        --------
        >>> import networkx as nx
        >>> import stressmap as sm
        >>> tetrahedron = sm.diagnose(sm.layout(nx.complete_graph(4)))
        >>> stresses = tetrahedron.stress_by_dimension([1, 2, 3])
        >>> {dim: round(stress, 2) for dim, stress in stresses.items()}
        {1: 0.41, 2: 0.17, 3: 0.0}
        """
        own = self.layout
        method = Auto(effort)
        dims = [whole_number("each of dims", dim) for dim in dims]
        check_follow_up("other dimensions", own)
        stresses = {}
        with start_job(threads, progress) as job:
            for dim in dims:
                if dim == own.dim:
                    stresses[dim] = own.stress
                    continue
                dim_job = job.part(1 / len(dims))
                other = solve(own.problem, dim, method, restarts=None, seed=own.seed, job=dim_job)
                stresses[dim] = other.stress
        return stresses

    def plot(self, dims: Iterable[int] | None = None) -> Figure:
        """Draw the Shepard diagram, and the map coloured by each node's part of the energy.

        Parameters
        ----------
        dims : iterable of int, optional
            Adds a third panel with the stress in these dimensions, which takes a layout for each.

        Returns
        -------
        matplotlib.figure.Figure
            A new pyplot figure.

        See Also
        --------
        stress_by_dimension : The numbers of the third panel.

        Examples
        --------
        >>> import networkx as nx
        >>> import stressmap as sm
        >>> figure = sm.diagnose(sm.layout(nx.petersen_graph())).plot()
        >>> figure.axes[0].get_xlabel()
        'distance in the input'
        >>> figure.savefig("diagnosis.png")
        """
        from matplotlib import pyplot

        from .figure import ShownOnce, draw

        stresses = None if dims is None else self.stress_by_dimension(dims)
        return draw(pyplot.figure(FigureClass=ShownOnce), self, stresses)


def diagnose(
    result: Layout,
    *,
    pairs: int = 200_000,
    threads: int | None = None,
    progress: bool | Callback | None = None,
) -> Diagnosis:
    """Measure a layout's error by node and by pair.

    Parameters
    ----------
    result : Layout
        The map.
    pairs : int, default 200_000
        The most pairs in the Shepard diagram. If there are more, it has a random sample.
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.
    progress : bool or callable, optional
        True for a bar, or a function that takes a `Progress`.

    Returns
    -------
    Diagnosis
        Each node's energy, the Shepard diagram, stress-1, a rank correlation and trustworthiness.

    References
    ----------
    .. [1] J. B. Kruskal, "Multidimensional scaling by optimizing goodness of fit to a nonmetric
       hypothesis", Psychometrika 29, 1964.

    Examples
    --------
    Of a grid in the plane and one point above it, that point is drawn worst:

    >>> import stressmap as sm
    >>> points = [[x, y, 0] for x in range(3) for y in range(3)] + [[1, 1, 1]]
    >>> diagnosis = sm.diagnose(sm.layout(sm.Problem.from_points(points)))
    >>> int(diagnosis.point_energy.argmax())
    9
    """
    require_layout(result)
    unit = unit_of(result.problem)
    totals = ErrorTotals(result.problem, result.coords / unit, whole_number("pairs", pairs))
    with start_job(threads, progress) as job:
        totals.run(job)
        if result.problem.scaling != "ratio":  # the totals of a large map rest on a sampled curve
            stress1 = measure(result.problem, result.coords, job.part(0)).stress
        elif totals.drawn_norm:
            stress1 = math.sqrt(totals.misfit / totals.drawn_norm)
        else:
            stress1 = math.inf if totals.misfit else 0.0
    shepard = _shepard(totals, unit, most=pairs)
    energies = totals.point_energy
    if energies.any():  # to the input's units; the factor may be infinite, so 0 is left alone
        energies[energies > 0] *= result.energy / energies.sum()
    correlation = _spearman(_without_met_bounds(result, shepard))
    return Diagnosis(result, energies, shepard, stress1, correlation, threads)


def _shepard(totals: ErrorTotals, unit: float, most: int) -> Shepard:
    """At most so many of the sampled pairs, by rising distance and in the input's units."""
    sample = Pairs.of(*totals.samples)
    fitted = np.concatenate([np.zeros(0), *totals.fits])
    kept = totals.rng.permutation(len(fitted))[:most]
    kept = kept[np.lexsort((fitted[kept], sample.distances[kept]))]
    sample = sample.select(kept)
    return Shepard(
        first=sample.first.astype(np.intp),
        second=sample.second.astype(np.intp),
        distances=unit * sample.distances,
        drawn=unit * sample.drawn(totals.coords),
        fitted=unit * fitted[kept],
    )


def _without_met_bounds(result: Layout, shepard: Shepard) -> Shepard:
    counts = ~met_bounds(result, shepard)
    return Shepard(*(column[counts] for column in shepard))


def _spearman(shepard: Shepard) -> float:
    """scipy.stats would take most of a second to import."""

    def centred_ranks(values: Array) -> Array:
        _, slots, counts = np.unique(values, return_inverse=True, return_counts=True)
        return (np.cumsum(counts) - (counts + len(values)) / 2)[slots]

    first = centred_ranks(shepard.distances)
    second = centred_ranks(shepard.drawn)
    norm = math.sqrt((first @ first) * (second @ second))
    return float(first @ second / norm) if norm else math.nan
