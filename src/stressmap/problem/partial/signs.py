"""Bounds as people write them, such as ">4.5" and "<= 2"."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...arrays import Array
from ...distances.pairs import AT_LEAST, AT_MOST
from ..nodes import is_frame

# After the plain sign come three forms of "or equal to", and the full-width one.
BOUND_KIND_OF_SIGN = {
    **dict.fromkeys(">\u2265\u2267\u2a7e\uff1e", AT_LEAST),
    **dict.fromkeys("<\u2264\u2266\u2a7d\uff1c", AT_MOST),
}
# Its groups are the sign, and what should be a number.
BOUND = re.compile(rf"([{''.join(BOUND_KIND_OF_SIGN)}])=?\s*(.*)")


def without_signs(table: Any) -> tuple[Any, Array | None]:
    """An array-like with numbers in place of such texts, and any kinds of bound that they gave."""
    try:
        if np.asarray(table).dtype.kind not in "OU":
            return table, None
    except ValueError:  # the caller refuses rows of different lengths
        return table, None
    cells = np.array(table.to_numpy(object, na_value=np.nan) if is_frame(table) else table, object)
    bound_kinds = np.zeros(cells.shape, np.int8)
    for index, cell in np.ndenumerate(cells):
        if isinstance(cell, str) and (found := BOUND.fullmatch(cell.strip())):
            with suppress(ValueError):  # and text that is no number
                cells[index] = float(found[2])
                bound_kinds[index] = BOUND_KIND_OF_SIGN[found[1]]
    return (cells, bound_kinds) if bound_kinds.any() else (table, None)
