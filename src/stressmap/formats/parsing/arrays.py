"""From a matrix or a bare array of numbers to its kind and content."""

from collections.abc import Hashable
from typing import Any

import scipy.sparse

from ...arrays import Array
from ..content import Found, Matrix, Points, Rectangle
from ..detecting.arrays import array_kind
from ..detecting.tables import is_plainly_a_matrix, read_matrix
from ..document import Origin
from ..graphs.adjacency import from_adjacency, from_rows
from ..matrices.pairs import matrix_of_pairs
from ..options import Options
from ..points.arrays import chosen_points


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
