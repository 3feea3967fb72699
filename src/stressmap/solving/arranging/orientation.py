"""One fixed orientation, so that equal layouts look equal."""

import numpy as np

from ...arrays import Array

# Variances closer than this differ only by how far the solver converged.
TIED = 1e-4
# Moments below this share of their greatest possible size count as 0.
SYMMETRIC = 1e-3
# Symmetry is broken by the first node that lies this share of the map's size from its middle.
# Nearer the middle, a node's direction would depend on the solver's noise.
OFF_CENTRE = 0.1


def orient(coords: Array, tolerance: float = TIED) -> Array:
    """Centre (components, n, dim) coordinates, turn them to principal axes and fix the signs.

    Two axes whose variances differ by less than the share `tolerance` count as equal.
    """
    coords = coords - coords.mean(axis=1, keepdims=True)
    sizes = np.abs(coords).max(axis=(1, 2), keepdims=True)
    sizes[sizes == 0] = 1
    scaled = coords / sizes
    variances, axes = np.linalg.eigh(scaled.transpose(0, 2, 1) @ scaled)
    coords = coords @ axes[:, :, ::-1]
    tied = variances[:, 0] > (1 - tolerance) * variances[:, -1]
    if coords.shape[2] == 2 and tied.any():
        turned = _turn_isotropic(coords[tied] / sizes[tied], variances[tied, ::-1])
        coords[tied] = turned * sizes[tied]
    return coords * _signs(coords / sizes)


def order_axes(coords: Array) -> Array:
    """Centre packed (n, dim) coordinates, which lie on principal axes, and order and sign those."""
    coords = coords - coords.mean(axis=0)
    size = np.abs(coords).max() or 1
    variances = (coords / size).var(axis=0).astype(np.float32)
    coords = coords[:, np.argsort(-variances, kind="stable")]
    return np.ascontiguousarray(coords * _signs(coords[None] / size)[0])


def _turn_isotropic(coords: Array, variances: Array) -> Array:
    """Turn layouts that have no principal axis, such as square grids, corners to the diagonals."""
    # Evening out the variances first keeps every direction a principal axis.
    coords = coords * np.sqrt(variances.mean(axis=1, keepdims=True) / variances)[:, None]
    points = coords[:, :, 0] + 1j * coords[:, :, 1]
    fourth_moments = (points**4).sum(axis=1)
    has_corners = abs(fourth_moments) > SYMMETRIC * (abs(points) ** 4).sum(axis=1)
    first = (abs(points) > OFF_CENTRE).argmax(axis=1)
    first_angle = np.angle(points[np.arange(len(points)), first])
    turn = np.where(has_corners, np.angle(-fourth_moments) / 4, first_angle)
    # Of the four ways to turn a square, take one that has that first node nearest the x axis.
    quarter = np.pi / 2
    turn += quarter * np.round((first_angle - turn) / quarter + SYMMETRIC)
    points *= np.exp(-1j * turn)[:, None]
    return np.stack((points.real, points.imag), axis=2)


def _signs(coords: Array) -> Array:
    """Point each axis toward its longer tail, or toward the first node off its middle."""
    cubes = coords * coords * coords
    skew = cubes.sum(axis=1, keepdims=True)
    is_skewed = abs(skew) > SYMMETRIC * abs(cubes).sum(axis=1, keepdims=True)
    if is_skewed.all():
        return np.sign(skew)
    sizes = np.abs(coords)
    first = (sizes > OFF_CENTRE * sizes.max(axis=1, keepdims=True)).argmax(axis=1, keepdims=True)
    direction = np.where(is_skewed, skew, np.take_along_axis(coords, first, axis=1))
    return np.where(direction < 0, -1, 1)
