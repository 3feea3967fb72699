"""How strongly the near pairs of one component attract, and whether they form clusters."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..arrays import Array
from ..distances.graph import GraphSource
from ..distances.source import Source
from ..kernels.shared_neighbours import shared_neighbours
from ..runtime.job import Job
from .nearest import largest_in_rows, near_pairs

# A graph lies in a few dimensions if a linear function varies less than this across its edges. A
# random graph of any other kind needs no test, since it comes out as an even cloud.
SPATIAL_VARIATION = 0.05


def neighbour_count(n: int) -> int:
    """More neighbours keep a large cluster in one piece, but merge small ones."""
    return int(min(np.clip(np.sqrt(n) / 2.5, 10, 30), n // 4))


def affinities(source: Source, rng: np.random.Generator, job: Job) -> Any:
    """A symmetric CSR matrix whose rows add up to about 1.

    Near pairs are a graph's edges, or else each item's nearest. A pair counts by its strength, and
    by the squared cosine of its ends' neighbourhoods, which is small for a link between clusters.
    """
    n = source.n
    count = neighbour_count(n)
    is_graph = isinstance(source, GraphSource)
    near = _strengths(source) if is_graph else near_pairs(source, count, rng, job)
    first = np.repeat(np.arange(n), np.diff(near.indptr))
    second = near.indices
    # Each item is its own neighbour too, as strongly as its strongest.
    own = near.max(axis=1).toarray().ravel()
    shared = shared_neighbours(near.indptr, second, near.data)
    shared += near.data * (own[first] + own[second])
    squares = np.bincount(first, near.data**2, n) + own**2
    near.data *= shared**2 / squares[first] / squares[second]
    if is_graph:
        near = largest_in_rows(near, 3 * count)
    sums = near.sum(axis=1)
    shares = diags_array(0.5 / np.where(sums > 0, sums, 1)) @ near
    return csr_array(shares + shares.T)


def _strengths(graph: Any) -> Any:
    strengths = np.ones(len(graph.indices))
    if graph.lengths is not None and graph.extent:
        strengths = graph.spacing / np.maximum(graph.lengths, 0.01 * graph.spacing)
    return csr_array((strengths, graph.indices, graph.indptr), shape=(graph.n, graph.n), copy=True)


def is_like_noise(weights: Any, distances: Array, *, is_graph: bool) -> bool:
    """Whether no function is much smoother across the near pairs than the principal axes.

    In a cloud with one peak, a linear function is about as smooth as any can be, as Kannan, Lovasz
    and Simonovits conjectured. Between clusters, a step is far smoother. `distances` are from all
    items to a few.
    """
    axes = _principal_axes(distances)
    if not axes.size:  # all distances are equal
        return True
    # In a bell-shaped cloud the near pairs of the tails are long, which ranks make up for.
    plain = np.column_stack((axes, axes[:, :2].argsort(axis=0).argsort(axis=0) / len(axes)))
    variation = _least_variation(weights, [plain])
    if is_graph and (variation > SPATIAL_VARIATION or len(axes) < 100):
        return False
    steps = [np.tanh(4 * (axes[:, :2] - middle)) for middle in (-1, -0.5, 0, 0.5, 1)]
    smoothed = [axes]
    for _ in range(6):
        smoothed.append(weights @ smoothed[-1] / weights.sum(axis=1)[:, None])
    # The limits lie just above what noise reaches (benchmarks/clusters.py noise).
    chance = 5 / np.sqrt(len(axes))
    has_gap = variation > (1.1 + chance) * _least_variation(weights, [plain, *steps])
    limit = 2.5 if is_graph else 1.7  # smoothing also takes the roughness out of counts of hops
    has_parts = variation > (limit + 2 * chance) * _least_variation(weights, [plain, *smoothed[1:]])
    return not (has_gap or has_parts)


def _principal_axes(distances: Array, most: int = 4) -> Array:
    """Standardised coordinates from the squared distances, as in classical scaling."""
    sample = distances[:: len(distances) // 1000 + 1].astype(np.float64) ** 2
    sample -= sample.mean(axis=0)
    sample -= sample.mean(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh(sample.T @ sample)
    directions = directions[:, variances > 1e-8 * variances[-1]][:, ::-1][:, :most]
    axes = (distances**2 @ directions.astype(np.float32)).astype(np.float64)
    return (axes - axes.mean(axis=0)) / axes.std(axis=0)


def _least_variation(weights: Any, functions: list[Array]) -> float:
    """The least Rayleigh quotient of the normalised Laplacian, over all sums of these columns."""
    degrees = weights.sum(axis=1)
    columns = np.hstack(functions)
    columns -= degrees @ columns / degrees.sum()
    sizes, mixes = np.linalg.eigh(columns.T * degrees @ columns)
    is_kept = sizes > 1e-11 * sizes[-1]
    basis = columns @ (mixes[:, is_kept] / np.sqrt(sizes[is_kept]))
    return max(1 - float(np.linalg.eigvalsh(basis.T @ (weights @ basis))[-1]), 1e-9)
