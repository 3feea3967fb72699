"""KKScheme as printed: Algorithm 2 of the paper, on top of `greedy_csp`."""

from __future__ import annotations

import math

import numpy as np
import scipy  # its `spatial` is slow to import, and loads on first use

from ..aliases import Matrix, Seed
from ..arrays import Array
from ..errors import InputError, positive_number
from ..problem.problem import Problem
from ..runtime import memory
from .greedy_scheme import greedy_csp
from .net import COVERING, lattice_ball, log_ball_size, require_net_dimension

# 8 for the table of terms, and the 16 that `greedy_csp` asks for.
BYTES_PER_PAYOFF = 24


def kk_scheme(
    distances: Matrix,
    epsilon1: float,
    epsilon2: float,
    radius: float,
    *,
    dim: int = 2,
    seed: Seed = 0,
) -> Array:
    """Algorithm 2, KKScheme: minimise the Kamada-Kawai energy over a net with `greedy_csp`.

    This is the version to read and to test against. It tabulates every pair of nodes on every pair
    of net points, so it suits only small inputs. `stressmap.methods.KKScheme` is the fast one.

    Parameters
    ----------
    distances : array_like of shape (n, n), or condensed
        Of two or more nodes. Positive between any two, with none missing.
    epsilon1 : float
        Every point of the ball is within this distance of the net. The least distance counts as 1.
    epsilon2 : float
        The error allowed to `greedy_csp`, which gets t0 = 1 / epsilon2^2, rounded up.
    radius : float
        R, the radius of the ball, in the same units as `epsilon1`.
    dim : {1, 2, 3}, default 2
        The dimension of the layout.
    seed : int, numpy.random.Generator or None, default 0
        For the shuffle of the nodes.

    Returns
    -------
    ndarray of shape (n, dim)
        Points of the net, in the units of `distances`. By Theorem 4, with epsilon1 = O(epsilon / R)
        and epsilon2 = O(epsilon / R^2), their expected energy is within epsilon * n^2 of that of
        any layout in the ball.

    Raises
    ------
    InputError
        If a distance is 0 or missing, or the search would take too much time or memory.

    References
    ----------
    Demaine, Hesterberg, Koehler, Lynch and Urschel, "Multidimensional Scaling: Approximation and
    Complexity", arXiv:2109.11505, Algorithm 2 and Theorem 4.

    Examples
    --------
    >>> from stressmap.csp import kk_scheme
    >>> path = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    >>> line = kk_scheme(path, epsilon1=0.5, epsilon2=0.6, radius=1, dim=1)
    >>> abs(line).ravel().tolist()
    [1.0, 0.0, 1.0]
    """
    matrix = _checked_metric(distances)
    _check_settings(len(matrix), epsilon1, epsilon2, radius, dim)
    unit = matrix.min()

    # Build an epsilon1-net of the ball (Lemma 3).
    spacing = epsilon1 / COVERING[dim]
    lattice = lattice_ball(radius / spacing, dim)
    drawn = unit * spacing * scipy.spatial.distance.cdist(lattice, lattice)

    # Apply GreedyCSP (Theorem 3) to the terms of the energy (Equation 1), with the net as alphabet.
    terms = (drawn / matrix[:, :, None, None] - 1) ** 2
    solution = greedy_csp(terms, t0=prefix_length(epsilon2), minimize=True, seed=seed)

    return unit * spacing * lattice[solution.assignment]


def prefix_length(epsilon2: float) -> int:
    """The t0 = O(1 / epsilon2^2) of Theorem 3, with 1 for the constant that it leaves open."""
    exact = max(epsilon2, 1e-100) ** -2  # any less would overflow, and no input has so many nodes
    # Rounding keeps an error in the last bit from adding a whole node.
    return max(math.ceil(round(exact, 6)), 1)


def _checked_metric(distances: Matrix) -> Array:
    """The square matrix, with an infinite diagonal so that it can be divided by."""
    problem = Problem.from_distances(distances)
    if problem.n < 2:
        raise InputError("kk_scheme needs at least two nodes")
    matrix = problem.distances()
    np.fill_diagonal(matrix, np.inf)
    unusable = np.argwhere(~(matrix > 0))
    if len(unusable):
        i, j = unusable[0]
        raise InputError(
            f"the distance between nodes {i} and {j} is {matrix[i, j]:g}, but kk_scheme needs "
            'every distance to be positive. Use method="greedy".'
        )
    return matrix


def _check_settings(n: int, epsilon1: float, epsilon2: float, radius: float, dim: int) -> None:
    require_net_dimension(dim)
    positive_number("epsilon2", epsilon2)
    if positive_number("epsilon1", epsilon1) > positive_number("radius", radius):
        raise InputError(f"epsilon1 must be at most the radius, {radius:g}, not {epsilon1:g}")
    # Capped far above any memory, so that the power below fits a float.
    log_points = min(log_ball_size(radius * COVERING[dim] / epsilon1, dim), 15)
    memory.require(
        BYTES_PER_PAYOFF * (n * 10**log_points) ** 2,
        f"the table of {n:,} nodes on this net",
        'Use a larger epsilon1, or method="greedy".',
    )
