"""Blocks of distances from a stored triangle, from products of points, or by a metric's name."""

from typing import Any

import numpy as np
from numba import uint64

from ..arrays import Array
from ..kernels.jit import lean_kernel
from ..kernels.lanes import WIDTH, absolute, load, splat, store, whole_lanes

# Below this share of the squared norms, subtracting the product has cancelled four digits. A higher
# share keeps more digits, and computes more pairs a second time.
CANCELLED = 1e-4
DICE_ADVICE = 'Dice is made for 0 and 1, so pass transform="presence", or use the metric "bray"'


def named_distances(first: Array, second: Array, metric: Any, **options: Any) -> Array:
    """As SciPy's `cdist`, with two of vegan's metrics that it lacks."""
    from scipy.spatial.distance import cdist

    if metric == "ruzicka":
        return ruzicka_from_bray(named_distances(first, second, "braycurtis"))
    # A small block would not repay the wait for a kernel.
    if metric == "braycurtis" and not options and len(first) * second.size >= 2**22:
        return _bray_curtis(first, second)
    if metric == "mean-canberra":
        both_zero = (first == 0).astype(np.float64) @ (second == 0).T
        return cdist(first, second, "canberra") / np.maximum(first.shape[1] - both_zero, 1)
    return cdist(first, second, metric, **options)


def ruzicka_from_bray(bray: Array) -> Array:
    with np.errstate(invalid="ignore"):  # negative values can make Bray-Curtis infinite
        return 2 * bray / (1 + bray)


def _bray_curtis(first: Array, second: Array) -> Array:
    """It adds the features up in the same order as SciPy, but for several columns at a time."""
    padded = np.ones((whole_lanes(len(second)), second.shape[1]))
    padded[: len(second)] = second
    strips = padded.reshape(-1, WIDTH, second.shape[1]).swapaxes(1, 2).copy()
    differences, sums = np.empty((2, len(first), len(padded)))
    _add_differences(np.ascontiguousarray(first, np.float64), strips, differences, sums)
    with np.errstate(invalid="ignore", divide="ignore"):
        return differences[:, : len(second)] / sums[:, : len(second)]


@lean_kernel
def _add_differences(rows: Array, strips: Array, differences: Array, sums: Array) -> None:
    """`strips` is (count, features, WIDTH). The last two are (rows, count * WIDTH), out."""
    count, features, _ = strips.shape
    for strip in range(count):
        for row in range(len(rows)):
            apart = together = splat(np.float64, 0)
            for feature in range(features):
                values = load(strips, (strip * features + feature) * WIDTH)
                apart += absolute(values - rows[row, feature])
                together += absolute(values + rows[row, feature])
            store(differences, (row * count + strip) * WIDTH, apart)
            store(sums, (row * count + strip) * WIDTH, together)


@lean_kernel
def gather(triangle: Array, n: int, rows: Array, columns: Array, out: Array) -> None:
    """Copy cells of a condensed matrix into `out`. Cells on the diagonal are left alone."""
    for column in range(len(columns)):
        for row in range(len(rows)):
            low = min(rows[row], columns[column])
            high = max(rows[row], columns[column])
            if low != high:
                out[row, column] = triangle[((low * (2 * n - low - 3)) >> 1) + high - 1]


@lean_kernel
def products_to_distances(
    products: Array,
    row_points: Array,
    row_norms: Array,
    points: Array,
    column_norms: Array,
    columns: Array,
    squared: bool,
    scale: float,
) -> None:
    """Turn inner products into distances in place, redoing near pairs term by term."""
    for row in range(len(row_norms)):
        row_norm = row_norms[row]
        near = 0
        for k in range(uint64(len(columns))):
            products[row, k] = row_norm + column_norms[k] - 2.0 * products[row, k]
            near += products[row, k] < CANCELLED * (row_norm + column_norms[k])
        if near:
            for column in range(len(columns)):
                if products[row, column] < CANCELLED * (row_norm + column_norms[column]):
                    point = uint64(columns[column])
                    square = 0.0
                    for feature in range(uint64(points.shape[1])):
                        gap = row_points[row, feature] - points[point, feature]
                        square += gap * gap
                    products[row, column] = square
        for k in range(uint64(len(columns))):
            products[row, k] = scale * (products[row, k] if squared else np.sqrt(products[row, k]))
