"""The quantities that the library's constraints limit, each with its gradients."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

Measured = tuple[Array, tuple[Array, ...]]
# Added to a length that divides. It changes none but 0.
TINY = 1e-300


@dataclass(frozen=True)
class Coordinate:
    """A node's place on one axis."""

    axis: int

    def __call__(self, point: Array) -> Measured:
        return point[self.axis], (_along(self.axis, len(point)),)


@dataclass(frozen=True)
class Difference:
    """The second node's place on one axis, less the first's."""

    axis: int

    def __call__(self, first: Array, second: Array) -> Measured:
        along = _along(self.axis, len(first))
        return second[self.axis] - first[self.axis], (-along, along)


def _along(axis: int, dim: int) -> Array:
    direction = np.zeros((dim, 1))
    direction[axis] = 1
    return direction


def radius(point: Array) -> Measured:
    """The distance from the origin."""
    lengths = np.sqrt(np.einsum("am,am->m", point, point))
    return lengths, (point / (lengths + TINY),)


def distance(first: Array, second: Array) -> Measured:
    lengths, (direction,) = radius(first - second)
    return lengths, (direction, -direction)


def height(point: Array, near: Array, far: Array) -> Array:
    """The values of `side` alone. Groups have many conditions, of which few need a gradient."""
    ways = near - far
    products = np.einsum("am,am->m", point - near + 0.5 * ways, ways)
    return products / (np.sqrt(np.einsum("am,am->m", ways, ways)) + TINY)


def side(point: Array, near: Array, far: Array) -> Measured:
    """How far a node lies from the plane midway between two points, on the side of `near`."""
    spans, (normals,) = radius(near - far)
    offsets = point - 0.5 * (near + far)
    heights = np.einsum("am,am->m", offsets, normals)
    turning = (offsets - heights * normals) / (spans + TINY)
    shifting = -0.5 * normals
    return heights, (normals, shifting + turning, shifting - turning)
