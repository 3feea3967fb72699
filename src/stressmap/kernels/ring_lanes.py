"""Reading a ring's diagonal in lanes.

A run of pairs seldom ends with whole lanes. The lanes past its end are read as missing pairs, so
every array that they reach needs WIDTH spare cells behind it; see `with_spare_lanes`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..arrays import Array
from .lanes import WIDTH, Lanes
from .packed import DROPPED_BITS, SMALLEST_BITS

_INTEGERS = ir.VectorType(cgutils.int32_t, WIDTH)


def with_spare_lanes(shape: tuple[int, ...], dtype: Any) -> Array:
    """An empty array, behind which lanes may be loaded and stored."""
    size = math.prod(shape)
    cells = np.empty(size + WIDTH, dtype)
    cells[size:] = 1
    return cells[:size].reshape(shape)


@intrinsic
def as_distances(_: Any, real: Any, cells: Any) -> Any:
    """The distances that lanes of any ring stand for, as `stored_distance` gives one."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = arguments[1]
        singles = ir.VectorType(ir.FloatType(), WIDTH)
        wanted = context.get_value_type(signature.return_type)
        if cells.real == types.int16:  # packed
            codes = builder.sext(values, _INTEGERS)
            bits = builder.add(
                builder.shl(codes, _INTEGERS(DROPPED_BITS)), _INTEGERS(SMALLEST_BITS)
            )
            is_missing = builder.icmp_signed("<", codes, _INTEGERS(0))
            values = builder.select(is_missing, singles(-1.0), builder.bitcast(bits, singles))
        elif isinstance(cells.real, types.Integer):
            return builder.uitofp(values, wanted)
        is_narrower = real.dtype.bitwidth == 32
        return (builder.fptrunc if is_narrower else builder.fpext)(values, wanted)

    return Lanes(real.dtype)(real, cells), build


@intrinsic
def where_counted(_: Any, distances: Any, left: Any, values: Any) -> Any:
    """`values`, but 0 where a distance is missing, and in all lanes but the first `left`."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        distances, left, values = arguments
        first = builder.insert_element(_INTEGERS(None), left, cgutils.int32_t(0))
        lefts = builder.shuffle_vector(first, first, _INTEGERS(0))
        is_inside = builder.icmp_signed("<", _INTEGERS(list(range(WIDTH))), lefts)
        is_known = builder.fcmp_ordered(">=", distances, distances.type(0.0))
        return builder.select(builder.and_(is_inside, is_known), values, values.type(0.0))

    return values(distances, types.int32, values), build
