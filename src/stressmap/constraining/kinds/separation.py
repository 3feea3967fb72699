"""`stressmap.Separation`."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ...pickling import Stored
from ...problem import Problem
from ..family import Difference
from ..protocol import Conditions, Constraint
from .arguments import axis_number, finite_number, row_of


@dataclass(frozen=True)
class Separation(Constraint, Stored, stored_as="separation"):
    """Order or align two nodes on one axis: b's coordinate minus a's is at least `gap`.

    Parameters
    ----------
    a, b : label
        The two nodes.
    axis : {"x", "y", "z"} or int
        The axis, by its name or by its number from 0.
    gap : float
        The least difference, in the input's units. It may be 0 or negative.
    exact : bool, default False
        Whether the difference must be exactly `gap`. With a gap of 0, that aligns the nodes.

    See Also
    --------
    Flow : Orders the ends of every arc.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> level = sm.Separation(0, 3, "y", 0, exact=True)
    >>> in_order = sm.Separation(0, 3, "x", 4)
    >>> result = sm.layout(nx.cycle_graph(6), constraints=[level, in_order])
    >>> abs(result.coords[3] - result.coords[0]).round(6).tolist()
    [4.0, 0.0]
    """

    a: Hashable
    b: Hashable
    axis: str | int
    gap: float
    exact: bool = False

    def __post_init__(self) -> None:
        axis_number(self.axis)
        finite_number("gap", self.gap)

    def conditions(self, problem: Problem, dim: int) -> list[Conditions]:
        nodes = [[row_of("a", self.a, problem), row_of("b", self.b, problem)]]
        measure = Difference(axis_number(self.axis, dim))
        gap = float(self.gap)
        return [Conditions(nodes, measure, least=gap, most=gap if self.exact else np.inf)]
