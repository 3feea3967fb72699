"""Many conditions of one form, and the quantities that the library's constraints limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .protocol import Conditions

# The step of a central difference, as a share of the usual length. It balances rounding against
# the error of the formula.
STEP = 1e-5
# A measure is tried at random places, to see whether moving the map changes it.
PROBES = 8
# A smaller relative change is rounding.
UNCHANGED = 1e-9
# The conditions of one chunk stay in the cache.
AT_ONCE = 6000
Measured = tuple[Array, tuple[Array, ...]]
# Added to a length that divides. It changes none but 0.
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Family:
    """Conditions of one form. Its fields mean what those of `Conditions` mean."""

    name: str
    """Of the constraint's class."""
    nodes: Array
    """(k, conditions)"""
    measure: Callable[..., Any]
    least: Array
    most: Array
    dim: int
    length: float
    """The problem's usual length."""

    @classmethod
    def of(
        cls, name: str, given: Conditions, n: int, guides: int, dim: int, length: float
    ) -> "Family":
        points = n + guides
        nodes = np.asarray(given.nodes)
        is_table = nodes.ndim == 2 and nodes.dtype.kind in "iu"
        if not is_table or nodes.min() < 0 or nodes.max() >= points:
            raise InputError(
                f"{name}: nodes must be row numbers below {points:,}, in shape (conditions, k)"
            )
        if nodes[:, 0].max() >= n:
            raise InputError(f"{name}: the first point of a condition must be a node, not a guide")
        try:
            least = np.full(len(nodes), given.least, float)
            most = np.full(len(nodes), given.most, float)
        except (TypeError, ValueError):
            raise InputError(f"{name}: a limit is one number, or one for each condition") from None
        if not ((least <= most) & (least < np.inf) & (most > -np.inf)).all():
            raise InputError(f"{name}: no value lies between a condition's least and most")
        return cls(
            name, np.ascontiguousarray(nodes.T, np.intp), given.measure, least, most, dim, length
        )

    def __len__(self) -> int:
        return self.nodes.shape[1]

    @property
    def owners(self) -> Array:
        """One node of each condition."""
        return self.nodes[0]

    def joined(self, others: list["Family"]) -> "Family":
        """With the conditions of others that have the same measure."""
        families = [self, *others]
        return replace(
            self,
            name=" and ".join(dict.fromkeys(family.name for family in families)),
            nodes=np.concatenate([family.nodes for family in families], axis=1),
            least=np.concatenate([family.least for family in families]),
            most=np.concatenate([family.most for family in families]),
        )

    def ends(self, points: Array) -> Array:
        """(k, dim, conditions), from (dim, points) positions. Any further axes are ignored."""
        return points[: self.dim].take(self.nodes, axis=1).swapaxes(0, 1)

    def values(self, points: Array) -> Array:
        """Of all conditions at (dim, points) positions, without the work for the gradients."""
        measure = height if self.measure is side else self.measure
        found = []
        for nodes in np.array_split(self.nodes, len(self) // AT_ONCE + 1, axis=1):
            own = measure(*(points[: self.dim].take(end, axis=1) for end in nodes))
            found.append(own[0] if isinstance(own, tuple) else own)
        return np.concatenate(found)

    def measured(self, ends: Array) -> tuple[Array, Any]:
        """The values of (k, dim, count) positions, and their k gradients."""
        found = self.measure(*ends)
        values = found[0] if isinstance(found, tuple) else found
        if np.shape(values) != ends.shape[2:]:
            raise InputError(
                f"{self.name}: for positions of shape {ends.shape[1:]}, measure must give values "
                f"of shape {ends.shape[2:]}, not {np.shape(values)}"
            )
        if isinstance(found, tuple):
            return found
        gradients = np.empty(ends.shape)
        step = STEP * self.length
        for end, axis in np.ndindex(ends.shape[:2]):
            shift = np.zeros((*ends.shape[:2], 1))
            shift[end, axis] = step
            change = self.measure(*(ends + shift)) - self.measure(*(ends - shift))
            gradients[end, axis] = change / (2 * step)
        return found, gradients

    def ignores_shifts(self) -> bool:
        shift = self.length * np.random.default_rng(1).standard_normal((self.dim, 1))
        return self._ignores(lambda ends: ends + shift)

    def ignores_turns(self) -> bool:
        """Around the origin, and with reflections."""
        turn, _ = np.linalg.qr(np.random.default_rng(1).standard_normal((self.dim, self.dim)))
        turn[0] *= -np.linalg.det(turn)
        return self._ignores(lambda ends: turn @ ends)

    def _ignores(self, motion: Callable[[Array], Array]) -> bool:
        shape = len(self.nodes), self.dim, PROBES
        ends = self.length * np.random.default_rng(0).standard_normal(shape)
        before = self.measured(ends)[0]
        changes = abs(self.measured(motion(ends))[0] - before)
        # A measure that is flat at these places may yet vary elsewhere.
        return bool(changes.max() < UNCHANGED * np.ptp(before))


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
