"""`stressmap.Radial`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ...aliases import PerNode
from ...arrays import Array
from ...distances.source import BATCH
from ...errors import InputError, counted
from ...nodes.values import node_values
from ...pickling import Stored
from ...problem import Problem
from ...problem.nodes import is_unknown, to_floats
from ..family import Coordinate, Difference, distance, radius
from ..protocol import Conditions, Constraint, Rings
from .arguments import row_of

# Each distinct radius gets a ring, unless there are enough to hide the edges.
MOST_RINGS = 12
# Then there are only a few, at round values.
USUAL_RINGS = 5
# Nodes that tie for the highest value lie on a ring of this share of the outermost one's radius,
# since at the centre they would hide each other.
INNERMOST = 0.15


@dataclass(frozen=True, eq=False)
class Radial(Constraint, Stored, stored_as="radial"):
    """Put each node at an exact distance from a centre. Pictures show the rings.

    Give one of `center`, `radii` and `by`. A node without a distance or a value is free.

    Parameters
    ----------
    center : label, optional
        Each node is at its own distance from this node, so a graph's nodes lie on a ring for each
        number of steps.
    radii : str, sequence or mapping, optional
        Each node's distance from the origin, in the input's units: an attribute's name, values in
        order, or values by label.
    by : str, sequence or mapping, optional
        Likewise any numbers, such as a centrality or "degree". The highest is at the origin, the
        lowest on the outermost ring, and the map has about its usual size.

    References
    ----------
    .. [1] U. Brandes and C. Pich, "More flexible radial layout", Journal of Graph Algorithms and
       Applications 15, 2011.

    Examples
    --------
    >>> import networkx as nx
    >>> import numpy as np
    >>> import stressmap as sm
    >>> result = sm.layout(nx.cycle_graph(6), constraints=[sm.Radial(center=0)])
    >>> np.linalg.norm(result.coords - result.coords[0], axis=1).round(6).tolist()
    [0.0, 1.0, 2.0, 3.0, 2.0, 1.0]
    """

    center: Hashable | None = None
    radii: PerNode | None = None
    _: KW_ONLY
    by: PerNode | None = None

    def __post_init__(self) -> None:
        if sum(given is not None for given in (self.center, self.radii, self.by)) != 1:
            raise InputError("Radial takes one of center, radii and by")

    def conditions(self, problem: Problem, dim: int) -> list[Conditions]:
        radii, _ = self._radii_and_values(problem)
        # A distance has no gradient at 0, so those nodes are held on each axis instead.
        at_centre = np.flatnonzero(radii == 0)
        around = np.flatnonzero(radii > 0)
        limits: dict[str, Any] = {"least": radii[around], "most": radii[around]}
        free = np.isnan(radii).sum()
        if free:
            missing = "no value" if self.center is None else f"no distance to {self.center!r}"
            limits["note"] = f"the rings leave out {counted(free, 'node')} with {missing}"
        if self.center is None:
            return [Conditions(around[:, None], radius, **limits)] + [
                Conditions(at_centre[:, None], Coordinate(axis), least=0, most=0)
                for axis in range(dim)
            ]
        centre = row_of("center", self.center, problem)
        spokes = np.column_stack((np.arange(problem.n), np.full(problem.n, centre)))
        duplicates = spokes[at_centre[at_centre != centre]]
        return [Conditions(spokes[around], distance, **limits)] + [
            Conditions(duplicates, Difference(axis), least=0, most=0) for axis in range(dim)
        ]

    def rings(self, problem: Problem, coords: Array) -> Rings:
        """The circles that a picture of this map shows.

        Parameters
        ----------
        problem : Problem
            What was laid out.
        coords : ndarray of shape (n, dim)
            The map.

        Returns
        -------
        named tuple
            The `centre`, and the `radii` with the `values` that they stand for.

        Examples
        --------
        >>> import networkx as nx
        >>> import stressmap as sm
        >>> radial = sm.Radial(center=0)
        >>> result = sm.layout(nx.cycle_graph(6), constraints=[radial])
        >>> radial.rings(result.problem, result.coords).radii.tolist()
        [1.0, 2.0, 3.0]
        """
        centre = np.zeros(coords.shape[1])
        if self.center is not None:
            centre = coords[row_of("center", self.center, problem)]
        radii, values = self._radii_and_values(problem)
        distinct, firsts = np.unique(values[radii > 0], return_index=True)
        radii = radii[radii > 0][firsts]
        if len(distinct) <= MOST_RINGS:
            return Rings(centre, radii, distinct)
        rounded = _round_values(distinct[0], distinct[-1])
        return Rings(centre, np.interp(rounded, distinct, radii), rounded)

    def _radii_and_values(self, problem: Problem) -> tuple[Array, Array]:
        """Each node's radius, and the value that it stands for; NaN if it has none."""
        if self.by is not None:
            values = _numbers(problem, "by", self.by, least=-np.inf)
            return _radii_by_rank(problem, values), values
        if self.radii is not None:
            radii = _numbers(problem, "radii", self.radii, least=0)
        else:
            radii = _distances_from(problem, row_of("center", self.center, problem))
        return radii, radii


def _numbers(problem: Problem, name: str, option: Any, least: float) -> Array:
    items = node_values(problem, name, option).items
    numbers = to_floats(items)
    for row in np.flatnonzero(~(np.isfinite(numbers) & (numbers >= least))):
        if not is_unknown(items[row]) and items[row] != "":
            wanted = "finite numbers" + (", 0 or more" if least == 0 else "")
            label = problem.labels[row]
            raise InputError(f"{name} has {items[row]!r} for node {label!r}, but takes {wanted}")
    if problem.n and np.isnan(numbers).all():
        raise InputError(f"{name} has no value for any node")
    return numbers


def _distances_from(problem: Problem, row: int) -> Array:
    objective = problem.objective
    members = np.flatnonzero(objective.membership == objective.membership[row])
    distances = np.full(problem.n, np.nan)
    if len(members) > 1:
        source = objective.source.subset(members).without_bounds()
        found = source.rows(np.searchsorted(members, [row])).distances[0].astype(float)
        distances[members] = np.where(found < 0, np.nan, found)
        distances[distances <= objective.source.negligible] = 0
    distances[row] = 0
    return distances


def _radii_by_rank(problem: Problem, values: Array) -> Array:
    """They fall linearly with the value, and have the mean square of an undistorted map's."""
    if not problem.n:
        return values
    highest = np.nanmax(values)
    shares = (highest - values) / (highest - np.nanmin(values) or 1)
    if np.count_nonzero(shares == 0) > 1:
        shares = INNERMOST + (1 - INNERMOST) * shares
    return shares * _usual_radius(problem) / (np.sqrt(np.nanmean(shares**2)) or 1)


def _usual_radius(problem: Problem) -> float:
    """The mean squared distance of points from their centre is half of that between them."""
    membership = problem.objective.membership
    members = np.flatnonzero(membership == np.bincount(membership).argmax())
    if len(members) < 2:
        return 1.0
    sample = np.unique(np.linspace(0, len(members) - 1, BATCH).astype(np.intp))
    distances = problem.objective.source.subset(members).rows(sample).distances.astype(float)
    return float(np.sqrt(np.mean(distances[distances >= 0] ** 2) / 2)) or 1.0


def _round_values(low: float, high: float) -> Array:
    """Multiples of 1, 2 or 5 times a power of ten, between two values."""
    rough = (high - low) / USUAL_RINGS
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[abs(np.log(steps / rough)).argmin()]
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
