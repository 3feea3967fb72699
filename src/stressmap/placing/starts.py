"""Where a new item's descents start: the best local minima of its energy on a net of points."""

import numpy as np

from ..arrays import Array
from .newcomers import LANDMARKS, landmarks

# A coarser net is quicker, but may miss an item's best place (`benchmarks/scale.py place`).
NET_POINTS = 512
# A point of the net is a local minimum if none of its nearest is lower.
MOST_NEIGHBOURS = 14
# The net reaches beyond the map by this share of its width.
MARGIN = 0.25
# Descents start from the lowest local minima.
BEST_MINIMA = 6
# With equal weights on more old items than this, the energy is smooth, and half the net will do.
# Otherwise single pairs make minima around a near item that are too narrow for the net.
FEW_ITEMS = 200
# In more dimensions a lattice would lie mostly in empty corners, so the net is random.
MOST_LATTICE_AXES = 3
# The floor of a start that is always tried, since no energy is negative.
NO_FLOOR = -1.0


class Starts:
    """The net over a map of (dim, n) points, and what every item's energy on it is made from."""

    def __init__(self, x: Array, power: int) -> None:
        from scipy.spatial import KDTree
        from scipy.spatial.distance import cdist

        dim, n = x.shape
        self.x = x
        self.is_smooth = power == 0 and n > FEW_ITEMS
        self.net, self.reach = _net(x, NET_POINTS // 2 if self.is_smooth else NET_POINTS)
        count = min(3**dim - 1, MOST_NEIGHBOURS)
        _, nearest_first = KDTree(self.net).query(self.net, count + 1)
        self.neighbours = nearest_first[:, 1:].T.copy()

        self.is_sampled = n > LANDMARKS
        self.landmarks = landmarks(n) if self.is_sampled else slice(None)
        old = x[:, self.landmarks]
        net = self.net.T
        self.drawn = cdist(self.net, old.T).T.astype(np.float32)
        # The squared distances factor into these two, so their weighted sums need no large product.
        old_factor = np.vstack((np.ones(old.shape[1]), (old * old).sum(axis=0), old))
        self.old_factor = old_factor.T.astype(np.float32)
        self.net_factor = np.vstack(((net * net).sum(axis=0), np.ones(net.shape[1]), -2 * net))

    def of(self, distances: Array, weights: Array, nearest: Array) -> tuple[Array, Array]:
        """(items, tries, dim) starts, and for each a floor on the energy that it can lead to."""
        minima, floors = self._best_minima(distances, weights)
        spots = self._around_nearest(distances, nearest)
        starts = np.concatenate((minima, spots), axis=1)
        return starts, np.hstack((floors, np.full(spots.shape[:2], NO_FLOOR)))

    def _best_minima(self, distances: Array, weights: Array) -> tuple[Array, Array]:
        # The sum of w (e - d)^2 at each point of the net, in float32, which d^2 must not overflow.
        d = np.minimum(distances[:, self.landmarks], 1e15).astype(np.float32)
        w = weights[:, self.landmarks].astype(np.float32)
        pulls = w * d
        varying = w @ self.old_factor @ self.net_factor - 2 * (pulls @ self.drawn)
        constant = np.einsum("ij,ij->i", pulls, d)[:, None]
        lowest_neighbour = varying.T.copy()[self.neighbours].min(axis=0).T
        energies = np.where(varying <= lowest_neighbour, varying + constant, np.inf)

        best = np.argsort(energies, axis=1)[:, :BEST_MINIMA]
        floors = np.take_along_axis(energies, best, axis=1).astype(np.float64)
        if self.is_sampled or len(self.x) > MOST_LATTICE_AXES:
            floors[floors < np.inf] = NO_FLOOR
        else:
            # No curvature exceeds twice the total weight, so the minimum near a point of the net
            # cannot be much lower. The other two numbers are room for float32's rounding.
            floors = 0.9999 * floors - weights.sum(axis=1, keepdims=True) * (self.reach**2 + 1e-5)
        floors[:, 0] = NO_FLOOR
        return self.net[best], floors

    def _around_nearest(self, distances: Array, nearest: Array) -> Array:
        """Spots on each side of the nearest old item, or just one beside it on a smooth energy."""
        dim = len(self.x)
        # Slanted, so that no start lies on a line of items, which descent could not leave.
        directions = np.vstack((np.eye(dim), -np.eye(dim))) + 0.1 * np.sin(1 + np.arange(dim))
        if self.is_smooth:
            directions = 0.01 * directions[:1]
        radii = distances[np.arange(len(distances)), nearest]
        return self.x.T[nearest, None] + radii[:, None, None] * directions


def _net(x: Array, count: int) -> tuple[Array, float]:
    """Points all over the map and around it, and how far a place there can be from the nearest."""
    dim = len(x)
    low = x.min(axis=1)
    high = x.max(axis=1)
    margin = MARGIN * (high - low).max() or 1.0
    if dim > MOST_LATTICE_AXES:
        rng = np.random.default_rng(0)
        near = x.T[rng.integers(x.shape[1], size=count)]
        return near + margin * rng.standard_normal(near.shape) / dim, np.inf
    side = round(count ** (1 / dim))
    spacing = (high - low + 2 * margin) / side
    cells = np.indices((side,) * dim).reshape(dim, -1).T
    # Each point is a little off its cell's centre, and so off the map's axes of symmetry.
    return low - margin + spacing * (cells + 0.49), 0.51 * float(np.linalg.norm(spacing))
