"""Marks added straight into pixels, for more of them than matplotlib draws in good time."""

import numpy as np

from ..arrays import Array
from ..kernels.jit import kernel


@kernel
def add_lines(points: Array, edges: Array, strengths: Array, ink: Array) -> None:
    """Add each edge's length in each pixel, times its strength in each channel of the ink.

    `points` are in pixels, and inside the image.
    """
    for edge in range(len(edges)):
        x = points[edges[edge, 0], 0]
        y = points[edges[edge, 0], 1]
        across = points[edges[edge, 1], 0] - x
        up = points[edges[edge, 1], 1] - y
        length = np.sqrt(across * across + up * up)
        samples = int(length) + 1
        for channel in range(ink.shape[2]):
            amount = strengths[edge, channel] * length / samples
            for sample in range(samples):
                share = (sample + 0.5) / samples
                ink[int(y + share * up), int(x + share * across), channel] += amount


@kernel
def add_dots(points: Array, rgba: Array, sums: Array) -> None:
    """Share each colour, times its opacity, among the four pixels around its point."""
    for node in range(len(points)):
        x = points[node, 0] - 0.5
        y = points[node, 1] - 0.5
        for row in range(int(y), int(y) + 2):
            for column in range(int(x), int(x) + 2):
                amount = (1 - abs(x - column)) * (1 - abs(y - row)) * rgba[node, 3]
                for channel in range(3):
                    sums[row, column, channel] += amount * rgba[node, channel]
                sums[row, column, 3] += amount
