"""`stressmap.align`."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..aliases import Positions
from ..arrays import Array
from ..constraining import Constraint
from ..constraining.system import System
from ..errors import InputError
from ..methods.core.procrustes import superimposed
from ..solving.positions import partial_positions
from ..solving.result import Layout, check_follow_up, require_layout
from ..solving.scoring import at_coords


def align(result: Layout, reference: Layout | Positions, *, scale: bool = False) -> Layout:
    """Rotate, reflect and shift a layout to lie nearest another, in the least-squares sense.

    Parameters
    ----------
    result : Layout
        The map to move.
    reference : Layout, mapping, DataFrame or array-like of shape (n, dim)
        Positions for some or all of its nodes. An array is matched by row, and the others by
        label. A NaN coordinate is not given.
    scale : bool, default False
        Whether to take the reference's size too. That changes the energy of a metric map, and
        needs two shared nodes that lie apart.

    Returns
    -------
    Layout
        A new one, without pins or node sizes. It keeps only those constraints that no such
        motion can break.

    References
    ----------
    .. [1] P. H. Schönemann, "A generalized solution of the orthogonal Procrustes problem",
       Psychometrika 31, 1966.

    Examples
    --------
    >>> import stressmap as sm
    >>> result = sm.layout(sm.Problem.from_edges([("a", "b"), ("b", "c")]))
    >>> upright = sm.align(result, {"a": (5, 1), "c": (5, 3)})
    >>> upright.coords.round(2).tolist()
    [[5.0, 1.0], [5.0, 2.0], [5.0, 3.0]]
    """
    require_layout(result)
    target = partial_positions("reference", reference, result.labels, result.dim)
    if not result.problem.n:
        return replace(result)
    if np.isnan(target).all():
        raise InputError("reference has no position to align with")
    if scale:
        _require_size(result, target)
    coords = superimposed(result.coords.T, target.T, scale=scale).T
    kept = () if scale else tuple(filter(partial(_is_rigid, result), result.constraints))
    check_follow_up("aligning", replace(result, constraints=result.constraints[len(kept) :]))
    return replace(at_coords(result, coords), sizes=None, pins=None, constraints=kept)


def _is_rigid(result: Layout, constraint: Constraint) -> bool:
    """Whether the constraint depends neither on where the map lies nor on which way it faces."""
    system = System([constraint], result.problem, result.dim, pins=None)
    return not (system.is_placed | system.is_turned).any()


def _require_size(result: Layout, target: Array) -> None:
    """Scaling to one position, or from one, would shrink the map to a point."""
    shared = np.where(np.isnan(target), np.nan, result.coords)
    for points in target, shared:
        extents = np.fmax.reduce(points) - np.fmin.reduce(points)
        if not (extents > 0).any() and np.ptp(result.coords, axis=0).any():
            raise InputError(
                "scale=True needs two shared labels that lie apart, in the layout and in the "
                "reference; without them there is no size to take"
            )
