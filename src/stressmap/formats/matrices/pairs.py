"""The long form: one row for each pair."""

from collections.abc import Hashable

import numpy as np
from scipy.sparse import coo_array

from ...arrays import Array
from ...distances.listed import is_worth_listing
from ...distances.pairs import AT_LEAST, AT_MOST, EXACT
from ...runtime import memory
from ..checks import first_true
from ..content import Matrix
from ..document import Origin

SIGNS = {EXACT: "", AT_LEAST: ">", AT_MOST: "<"}


def matrix_of_pairs(
    origin: Origin,
    labels: list[Hashable],
    ends: Array,
    values: Array,
    lines: Array | None,
    bound_kinds: Array | None = None,
) -> Matrix:
    """Pairs that are not listed are missing."""
    n = len(labels)
    known = known_cells(origin, labels, ends, values, lines, bound_kinds)
    rows, columns = ends[known].T.astype(np.int64)
    marks = (
        None
        if bound_kinds is None
        else coo_array((bound_kinds[known], (rows, columns)), shape=(n, n))
    )
    if is_worth_listing(n, int(np.count_nonzero(~np.isnan(values)))):
        matrix = coo_array((values[known], (rows, columns)), shape=(n, n))
        return Matrix(matrix, labels, bound_kinds=marks)
    memory.require(12 * n * n, f"a matrix of {n:,} items")
    matrix = np.full((n, n), np.nan)
    matrix[rows, columns] = values[known]
    return Matrix(matrix, labels, bound_kinds=marks)


def known_cells(
    origin: Origin,
    labels: list[Hashable],
    ends: Array,
    values: Array,
    lines: Array | None,
    bound_kinds: Array | None,
) -> Array:
    """For each cell with a value, the last row that lists it. Any other row must agree."""
    known = np.flatnonzero(~np.isnan(values))
    rows, columns = ends[known].T.astype(np.int64)
    numbers, cells = np.unique(rows * len(labels) + columns, return_inverse=True)
    last = np.empty(len(numbers), np.intp)
    last[cells] = known
    bound_kinds = np.zeros(len(values), np.int8) if bound_kinds is None else bound_kinds
    k = first_true(
        (values[last[cells]] != values[known]) | (bound_kinds[last[cells]] != bound_kinds[known])
    )
    if k is not None:
        here, elsewhere = (
            f"{SIGNS[bound_kinds[row]]}{values[row]:g}" for row in (known[k], last[cells[k]])
        )
        raise origin.error(
            f"the pair ({labels[rows[k]]!r}, {labels[columns[k]]!r}) has {here} "
            f"here, and {elsewhere} elsewhere",
            None if lines is None else lines[known[k]],
        )
    return last
