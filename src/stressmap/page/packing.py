"""Values as the page's script reads them. An array is little-endian bytes in base64."""

import base64

import numpy as np
from matplotlib.colors import to_hex

from ..arrays import Array


def packed(values: Array, kind: str) -> dict[str, str]:
    raw = values.astype(np.dtype(kind).newbyteorder("<")).tobytes()
    return {"type": kind, "base64": base64.b64encode(raw).decode()}


def packed_indices(values: Array) -> dict[str, str]:
    return packed(values, np.min_scalar_type(int(values.max(initial=0))).name)


def packed_color(rgba: tuple[float, ...]) -> str:
    """As "#rrggbb", without its opacity."""
    return to_hex((rgba[0], rgba[1], rgba[2]))
