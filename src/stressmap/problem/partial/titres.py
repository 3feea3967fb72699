"""From the titres of an assay to distances, as in antigenic cartography."""

import math
from typing import Any

import numpy as np
import scipy.sparse

from ...arrays import Array
from ...errors import InputError

TITRES = "titres"
DESCRIPTION = "basis - log2(titre / 10)"


def names_titres(conversion: object) -> bool:
    return isinstance(conversion, str) and conversion.partition(":")[0] in (TITRES, "titers")


def least_basis(conversion: str) -> float:
    """That of "titres:1280", as a logarithm."""
    _, has_titre, titre = conversion.partition(":")
    if not has_titre:
        return -math.inf
    if not titre.isdecimal() or not float(titre):
        raise InputError(f"conversion is {conversion!r}; a least basis is written as titres:1280")
    return math.log2(float(titre) / 10)


def from_titres(
    table: Any, bound_kinds: Any, least: float | Array, names: Any = None
) -> tuple[Any, Any, Array]:
    """The distances and their kinds of bound as sparse arrays, and each column's basis.

    A titre that is only a bound counts as one dilution beyond it.
    """
    if scipy.sparse.issparse(table):
        table = scipy.sparse.coo_array(table)
        rows, columns, titres = table.row, table.col, table.data
    else:
        rows, columns = np.nonzero(~np.isnan(table))
        titres = table[rows, columns]
    is_bad = ~((titres > 0) & (titres < np.inf))
    if is_bad.any():
        k = is_bad.argmax()
        row, column = (names[0][rows[k]], names[1][columns[k]]) if names else (rows[k], columns[k])
        raise InputError(
            f"row {row!r}, column {column!r} has the titre {titres[k]:g}, but a titre is positive. "
            "Write one that was too low to measure as <10"
        )
    signs = np.zeros(len(rows), np.int8)
    if bound_kinds is not None and len(rows):
        signs[:] = scipy.sparse.csr_array(bound_kinds)[rows, columns]
    logarithms = np.log2(titres / 10) + signs
    bases = np.full(table.shape[1], least, float)
    np.maximum.at(bases, columns, logarithms)

    def in_cells(values: Array) -> Any:
        return scipy.sparse.coo_array((values, (rows, columns)), shape=table.shape)

    return in_cells(bases[columns] - logarithms), in_cells(-signs), bases


def from_new_titres(titres: Array, signs: Array | int, bases: Array, least: float) -> Array:
    """The distances of new items. `bases` is NaN for an old row, against which each is a column.

    A titre above its column's basis gives 0, since the map stays as it is.
    """
    if (titres <= 0).any():
        raise InputError('a new titre is not positive. For distances, pass kind="distances"')
    logarithms = np.log2(titres / 10) + signs
    own = np.fmax.reduce(logarithms, axis=1, keepdims=True, initial=least)
    return np.maximum(np.where(np.isnan(bases), own, bases) - logarithms, 0)


def resemble_titres(values: Any) -> bool:
    """Whether most values lie on one series of doublings, such as 10, 20, 40 and 80."""
    values = values.data if scipy.sparse.issparse(values) else np.ravel(values)
    known = values[~np.isnan(values)][:100_000]
    if known.max(initial=0) < 64 or known.min() <= 0:
        return False
    mantissas, exponents = np.frexp(known)
    distinct, counts = np.unique(mantissas, return_counts=True)
    is_in_series = mantissas == distinct[counts.argmax()]
    return bool(is_in_series.mean() > 0.5 and len(np.unique(exponents[is_in_series])) >= 3)
