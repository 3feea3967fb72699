"""`stressmap.align`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..aliases import Positions
from ..arrays import Array
from ..constraining import Constraint
from ..constraining.system import System
from ..errors import InputError, counted, note
from ..methods.core.procrustes import superimposed
from ..solving.positions import partial_positions
from ..solving.result import Layout, check_follow_up, require_layout
from ..solving.scoring import at_coords

# A map that is thinner along an axis than this share of its length looks the same when mirrored.
FLAT = 0.01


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

    Warns
    -----
    Note
        If the shared nodes are too few to fix which way the map faces.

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
    _note_open_turn(result.coords, target)
    return replace(at_coords(result, coords), sizes=None, pins=None, constraints=kept)


def _note_open_turn(coords: Array, target: Array, *, rounding: float = 1e-9) -> None:
    """The shared nodes must span as many axes as the map does, here and in the reference."""
    is_given = ~np.isnan(target)
    is_shared = is_given.any(axis=1)
    target = target[is_shared][:, is_given.any(axis=0)]
    needed = min(np.linalg.matrix_rank(_centred(coords), rtol=FLAT), target.shape[1])
    products = _centred(target).T @ _centred(coords[is_shared])
    fixed = np.linalg.matrix_rank(products, rtol=rounding)
    if fixed < needed:
        is_mirror = fixed == coords.shape[1] - 1
        what = "whether the map is mirrored" if is_mirror else "which way the map is turned"
        note(
            f"the {counted(len(target), 'label')} shared with the reference cannot fix {what}. "
            f"That takes {needed + 1} that are spread out over {needed}-D"
        )


def _centred(points: Array) -> Array:
    """Within 1 of 0, with 0 for NaN. Equal points give exactly 0."""
    offsets = points - np.nanmin(points, axis=0)
    offsets = np.nan_to_num(offsets - np.nanmean(offsets, axis=0))
    return offsets / (abs(offsets).max() or 1)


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
