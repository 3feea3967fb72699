"""What a constraint is: a set of conditions, each on the positions of a few nodes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..problem import Problem


@dataclass
class Conditions:
    """Many conditions of one form: least <= measure(the positions of k nodes) <= most.

    Parameters
    ----------
    nodes : array-like of int, of shape (conditions, k)
        The row numbers of each condition's nodes.
    measure : callable
        It gets k arrays of shape (dim, count): the positions of the first nodes of some conditions,
        those of their second nodes, and so on. It returns their (count,) values, and must treat
        all conditions alike. It may return `(values, gradients)` with one gradient for each of its
        arguments, which is faster than the finite differences that are used otherwise.
    least, most : float or array-like of shape (conditions,), optional
        The limits on the values. Equal limits ask for exactly that value.
    guides : callable, optional
        For conditions that need points of their own, such as a line between two groups. It gets
        the (dim, n) positions of the nodes, and returns (dim, count) places at which those points
        start. In `nodes` they are numbered from n, and do not come first.
    start : callable, optional
        It gets (dim, n) positions and a `numpy.random.Generator`, and returns positions that are
        nearer to meeting the conditions. Some starts of the search then begin there.
    note : str, optional
        What the user should be told about how the constraint was understood.

    See Also
    --------
    Constraint : What returns them.

    Examples
    --------
    Nodes 0 and 3 must be at least 2 apart:

    >>> import numpy as np
    >>> import stressmap as sm
    >>> apart = sm.Conditions([[0, 3]], lambda a, b: np.linalg.norm(a - b, axis=0), least=2)
    >>> apart.measure(np.array([[0], [0]]), np.array([[3], [4]]))
    array([5.])
    """

    nodes: ArrayLike
    measure: Callable[..., Any]
    _: KW_ONLY
    least: ArrayLike = -np.inf
    most: ArrayLike = np.inf
    guides: Callable[[Array], Array] | None = None
    start: Callable[[Array, np.random.Generator], Array] | None = None
    note: str | None = None


class Rings(NamedTuple):
    """Circles that explain a map."""

    centre: Array
    radii: Array
    values: Array
    """What each one stands for."""


class Constraint(ABC):
    """The base class of what `layout` takes as `constraints`. A subclass implements `conditions`.

    See Also
    --------
    Flow, Radial, Groups, Separation : Those that come with the library.
    Conditions : The form in which a constraint is stated.

    Examples
    --------
    Keep every node within a band:

    >>> import networkx as nx
    >>> import stressmap as sm
    >>> class Band(sm.Constraint):
    ...     def conditions(self, problem, dim):
    ...         nodes = [[row] for row in range(problem.n)]
    ...         return [sm.Conditions(nodes, lambda point: point[1], least=0, most=1)]
    >>> result = sm.layout(nx.cycle_graph(12), constraints=[Band()])
    >>> heights = result.coords[:, 1]
    >>> round(float(heights.max() - heights.min()), 6)
    1.0
    """

    @abstractmethod
    def conditions(self, problem: Problem, dim: int) -> Sequence[Conditions]:
        """State the constraint for one problem, in the input's units.

        Parameters
        ----------
        problem : Problem
            What is to be laid out.
        dim : int
            The number of axes.

        Returns
        -------
        list of Conditions

        Raises
        ------
        InputError
            If the constraint does not fit the problem.

        Examples
        --------
        >>> import stressmap as sm
        >>> problem = sm.Problem.from_edges([("a", "b"), ("b", "c")])
        >>> (found,) = sm.Separation("c", "a", "x", 2).conditions(problem, dim=2)
        >>> found.nodes, found.least
        ([[2, 0]], 2.0)
        """
