"""The near pairs of each component: how strongly they attract, and whether they form clusters."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..arrays import Array, first_members, groups_by_size
from ..distances.graph import GraphSource
from ..distances.source import Source, whole_rows
from ..kernels.shared_neighbours import shared_neighbours
from ..problem import Problem
from ..runtime.job import Job
from .nearest import largest_in_rows, near_pairs
from .terms import LANDMARKS

# A smaller component has no clusters to show, and keeps the shape that it has.
FEWEST_CLUSTERED = 12
# A graph lies in a few dimensions if a linear function varies less than this across its edges. A
# random graph of any other kind needs no test, since it comes out as an even cloud.
SPATIAL_VARIATION = 0.05


class Components(NamedTuple):
    """Components of one size."""

    rows: Array
    """(components, size): their items without duplicates, with the landmarks first."""
    targets: Array
    """(components * size, LANDMARKS), in units of `sizes`."""
    sizes: Array
    """(components,): the root mean square distance of each on the plain map."""
    affinities: Any
    duplicates: Array = np.zeros((2, 0), np.intp)
    """Each item that is left out of `rows`, above the one that stands for it."""
    is_like_noise: bool = False


def components_of(
    problem: Problem, coords: Array, blend: float, rng: np.random.Generator, job: Job
) -> list[Components]:
    """The largest first. `blend` takes the targets from those of `coords` to their rank images."""
    found = []
    for stack in groups_by_size(problem.objective.membership):
        if stack.shape[1] < FEWEST_CLUSTERED:
            found.append(_as_drawn(stack, coords))
            continue
        parts = zip(stack, rng.spawn(len(stack)), strict=True)
        own_job = job.part(stack.shape[1] / problem.n)
        found += [_with_clusters(problem, rows, coords, blend, own, own_job) for rows, own in parts]
    return found


def _as_drawn(stack: Array, coords: Array) -> Components:
    points = coords[stack]
    sizes = np.sqrt(2 * points.var(axis=1).sum(axis=1))
    sizes[sizes == 0] = 1
    points = (points - points[:, :1]) / sizes[:, None, None]
    axes = points.astype(np.float32).transpose(2, 0, 1)
    targets = np.full((*stack.shape, LANDMARKS), -1, np.float32)
    squares = sum((axis[:, :, None] - axis[:, None, :LANDMARKS]) ** 2 for axis in axes)
    targets[:, :, : stack.shape[1]] = np.sqrt(squares)
    no_pairs = csr_array((stack.size, stack.size))
    return Components(stack, targets.reshape(-1, LANDMARKS), sizes, no_pairs)


def _with_clusters(
    problem: Problem, rows: Array, coords: Array, blend: float, rng: np.random.Generator, job: Job
) -> Components:
    whole = problem.objective.source.without_bounds()
    graph = problem.provenance.graph or (whole if isinstance(whole, GraphSource) else None)
    rows = whole.in_local_order(rows) if graph is whole else rows
    duplicates = np.zeros((2, 0), np.intp)
    if graph is None:
        originals = rows[_originals(whole.subset(rows), job.part(0))]
        duplicates = np.stack((rows, originals))[:, rows != originals]
        rows = rows[rows == originals]
    landmarks = rng.permutation(len(rows))[:LANDMARKS]
    rows = np.concatenate((rows[landmarks], np.delete(rows, landmarks)))
    drawn = _as_drawn(rows[None], coords)._replace(duplicates=duplicates)
    if len(rows) < FEWEST_CLUSTERED:
        return drawn

    source = whole.subset(rows)
    distances = _to_landmarks(source, job.part(0))
    targets = drawn.targets[:, : distances.shape[1]]
    targets += blend * (rank_images(distances, targets) - targets)
    near = affinities(source if graph is None else graph.subset(rows), rng, job)
    is_noise = not source.has_missing and is_like_noise(near, distances, is_graph=graph is not None)
    return drawn._replace(affinities=near, is_like_noise=is_noise)


def _to_landmarks(source: Source, job: Job) -> Array:
    """(n, landmarks) in float32 and in units of the extent, negative where unknown."""
    landmarks = np.arange(min(source.n, LANDMARKS))
    distances = np.empty((source.n, len(landmarks)), np.float32)

    def fill(some: Array, block: Array) -> None:
        distances[:, some] = np.where(block < 0, -1, block / (source.extent or 1)).T

    whole_rows(source, landmarks, fill, job)
    return distances


def _originals(source: Source, job: Job) -> Array:
    """For each item, the first that is at distance 0 from it and as far from others as it is."""
    everyone = np.arange(source.n)
    merged = source.merged_roughly(0, np.ones(source.n), job)
    if merged is None:
        return everyone
    _, membership = merged
    firsts = first_members(membership)[membership]
    distances = _to_landmarks(source, job)
    return np.where(abs(distances - distances[firsts]).max(axis=1) < 1e-6, firsts, everyone)


def rank_images(distances: Array, drawn: Array) -> Array:
    """Guttman's rank images: the drawn distances, dealt out again in the order of the input's.

    They spread as widely as the distances of a map do, even if the input's are all much alike.
    Equal distances share the mean of theirs, and an unknown one keeps its own.
    """
    stride = len(distances) // 1000 + 1
    is_known = distances[::stride] >= 0
    if not is_known.any():
        return drawn
    values, counts = np.unique(distances[::stride][is_known], return_counts=True)
    lengths = np.sort(drawn[::stride][is_known]).astype(np.float64)
    means = np.add.reduceat(lengths, counts.cumsum() - counts) / counts
    knots = np.linspace(0, len(values) - 1, min(len(values), 256)).round().astype(np.intp)
    return np.where(distances >= 0, np.interp(distances, values[knots], means[knots]), drawn)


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
