"""From a matrix or a bare array of numbers to its kind and content."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse

from ...arrays import Array
from ..advice import AS_POINTS, AS_RECTANGLE
from ..content import Found, Matrix, Points, Rectangle
from ..document import Origin
from ..graphs.adjacency import from_adjacency, from_rows
from ..matrices.pairs import matrix_of_pairs
from ..options import Options
from ..points.arrays import chosen_points
from .ends import has_fractions
from .matrices import ambiguous
from .tables import is_plainly_a_matrix, read_matrix


def parse_matrix(origin: Origin, matrix: Matrix, kind: str | None) -> Found:
    """For a format or a shape that only a matrix has."""
    return read_matrix(origin, matrix, kind) or ("distances", matrix)


def parse_array(
    origin: Origin,
    array: Any,
    labels: list[Hashable] | None,
    options: Options,
    lines: Array | None = None,
) -> Found:
    """A dense or sparse array. `lines` says where in the file each sparse entry is."""
    sparse = scipy.sparse.issparse(array)
    kind = options.kind
    if kind == "rectangle":
        if labels is None or array.ndim != 2:
            return kind, Rectangle(array)
        columns: list[Hashable] = [f"column {k + 1}" for k in range(array.shape[1])]
        return kind, Rectangle(array, (labels, columns))
    if not sparse and array.shape == (len(array), len(array)) and kind != "points":
        matrix = Matrix(array, labels, has_same_items=False)
        may_be_matrix = not options.flags_for_points or is_plainly_a_matrix(matrix)
        if may_be_matrix and (found := read_matrix(origin, matrix, kind)):
            return found
    if kind is None and options.flags_for_points:
        kind = "points"
    kind = array_kind(origin, array, kind)
    if kind == "points":
        return kind, chosen_points(Points(array, labels), options)
    if array.ndim == 1:
        return kind, Matrix(array, labels)
    if sparse:
        keep_zeros = bool(options.length) or kind != "graph"
        network = from_adjacency(array, labels, keep_zeros=keep_zeros, lines=lines)
    else:
        network = from_rows(array)
    if kind == "graph":
        return kind, network
    values = array[:, 2].astype(float) if network.chosen is None else network.chosen
    return kind, matrix_of_pairs(origin, network.labels, network.links.ends, values, network.lines)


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
