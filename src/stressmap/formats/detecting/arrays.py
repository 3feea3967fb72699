"""What an array of bare numbers is, if it is sparse or is not a square matrix."""

import math
from typing import Any

import numpy as np
import scipy.sparse

from ..advice import AS_POINTS, AS_RECTANGLE
from ..document import Origin
from .ends import has_fractions
from .matrices import ambiguous


def array_kind(origin: Origin, array: Any, kind: str | None) -> str:
    """`kind` is what the user stated, if anything. It is refused if the array cannot be that."""
    if scipy.sparse.issparse(array):
        is_square = array.shape[0] == array.shape[-1]
        if not is_square and kind not in (None, "points"):
            message = f"a matrix of shape {array.shape} is not square"
            raise origin.error(message, advice=[AS_POINTS, AS_RECTANGLE])
        return kind or ("graph" if is_square else "points")
    if array.ndim == 1:
        is_condensed = math.isqrt(1 + 8 * len(array)) ** 2 == 1 + 8 * len(array)
        if kind == "graph":
            raise origin.error("a graph needs an array of two or more columns")
        return kind or ("distances" if is_condensed else "points")
    ends = array[:, :2]
    width = array.shape[1]
    like_edges = 2 <= width <= 4 and np.isfinite(ends).all() and not has_fractions(ends)
    fits_kind = like_edges and (kind == "graph" or width == 3)
    if kind not in (None, "points") and not fits_kind:
        raise origin.error(
            f"an array of shape {array.shape} is not square, nor a list of pairs of whole numbers",
            advice=[AS_RECTANGLE],
        )
    if kind is None and like_edges:
        if width == 2 and array.dtype.kind in "iu":
            return "graph"
        what = "an array that starts with two columns of whole numbers"
        raise ambiguous(origin, what, "graph", "points")
    return kind or "points"
