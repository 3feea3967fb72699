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

# In noise, the smoothest function varies up to about this many times less than a linear one does.
# Groups that stand apart give over 3 (benchmarks/clusters.py noise).
NOISE_RATIO = 2.5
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
        strengths = graph.spacing / np.maximum(graph.lengths, 1e-9 * graph.spacing)
    return csr_array((strengths, graph.indices, graph.indptr), shape=(graph.n, graph.n), copy=True)


def is_like_noise(weights: Any, distances: Array, *, is_graph: bool) -> bool:
    """Whether no function is much smoother across the near pairs than the best linear one.

    In a cloud with one peak, a principal axis is about as smooth as a function can be (Kannan,
    Lovasz and Simonovits, 1995). Between clusters, a step is far smoother. `distances` are from all
    items to a few, and the linear functions come from their squares as in classical scaling.
    """
    degrees = weights.sum(axis=1)
    shares = degrees / degrees.sum()
    sample = distances[:: len(distances) // 2000 + 1].astype(np.float64) ** 2
    sample -= sample.mean(axis=0)
    sample -= sample.mean(axis=1, keepdims=True)
    _, sizes, directions = np.linalg.svd(sample, full_matrices=False)
    directions = directions[sizes > 1e-4 * sizes[0]][:4]
    if not len(directions):  # all distances are equal
        return True
    functions = [distances**2 @ directions.T.astype(distances.dtype)]
    for _ in range(2):
        functions.append(weights @ functions[-1] / degrees[:, None])

    def least_variation(columns: Array) -> float:
        roots = np.sqrt(degrees)[:, None]
        basis, sizes, _ = np.linalg.svd((columns - shares @ columns) * roots, full_matrices=False)
        basis = basis[:, sizes > 1e-9 * sizes[0]] / roots
        return max(1 - float(np.linalg.eigvalsh(basis.T @ (weights @ basis))[-1]), 1e-12)

    linear = least_variation(functions[0])
    if is_graph and linear > SPATIAL_VARIATION:
        return False
    return linear < NOISE_RATIO * least_variation(np.hstack(functions))
