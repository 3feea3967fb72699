"""Exact classical scaling."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, chunks
from ..distances.points import PointSource
from ..distances.source import BATCH, Source
from ..distances.streamed import row_blocks
from ..runtime import memory
from ..runtime.job import Abandoned, Job
from .core import lanczos
from .core.base import Chain, Method, Needs, Wrapper
from .core.task import Task
from .local.classical import LARGEST_EXACT, NOISE, Classical, from_inner_products, inner_products

# The detail that an exact run reports: the share of the trace that its axes hold together.
EXPLAINED = "explained"
# Euclidean distances between rows need no pairs, since their principal coordinates are the rows'
# principal components. But finding those takes time as the cube of the width.
WIDEST_BY_COMPONENTS = 1000
# Extra vectors in a block of Lanczos speed up convergence among close eigenvalues. They cost
# little, since a product's time goes into reading the matrix.
SPARE_VECTORS = 6
# The flat spectra of benchmarks/pcoa.py need under a quarter of these.
MOST_PRODUCTS = 500
# The peak memory of a full eigendecomposition, for each cell of the matrix.
BYTES_PER_CELL = 32
APPROXIMATE = "this classical scaling of {n:,} items is an approximation, since {reason}"
# In float64. The ring's narrower types would round the eigenvalues.
BYTES_PER_PAIR = 8
# More pieces keep more threads busy, but each needs a sum of its own.
PIECES = 16


@dataclass
class PrincipalCoordinates(Wrapper):
    """Goes around `Classical` where nothing follows it. A start has no need to be exact."""

    needs = Needs.ROWS

    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        source = task.source
        if source is None or task.n <= LARGEST_EXACT:
            coords = self.inner.run(task, start, rng, job)
            squares = task.rows(np.arange(task.n)) ** 2
            _report(task, coords, traces=squares.sum(axis=(1, 2)) / (2 * task.n))
            return coords
        if isinstance(source, PointSource) and _has_few_coordinates(source):
            return _from_components(task, source, job)
        # With very many axes, Lanczos would hold most of a full basis.
        is_dense = 2 * lanczos.MOST_BLOCKS * (task.dim + SPARE_VECTORS) > task.n
        if source.has_missing:
            reason = "some distances are missing"
        elif not _fits(task.n**2 * (BYTES_PER_CELL if is_dense else BYTES_PER_PAIR // 2)):
            reason = "all their pairs do not fit in memory"
        else:
            try:
                return _from_full_matrix(task, job) if is_dense else _by_lanczos(task, source, job)
            except Abandoned:
                reason = "it was stopped early"
        task.notes.add(APPROXIMATE.format(n=task.n, reason=reason))
        return self.inner.run(task, start, rng, job)


def ending_exactly(method: Method) -> Method:
    """The same method, with `PrincipalCoordinates` around its last step if that is classical."""
    if isinstance(method, Chain):
        return Chain((*method.steps[:-1], ending_exactly(method.steps[-1])))
    return PrincipalCoordinates(method) if type(method) is Classical else method


def ends_exactly(method: Method) -> bool:
    if isinstance(method, Chain):
        return ends_exactly(method.steps[-1])
    return isinstance(method, PrincipalCoordinates)


def _fits(size: int) -> bool:
    """Half of the memory is left for the input and for other programs."""
    if size <= memory.ALWAYS_FREE:
        return True
    return size <= min(memory.limit_bytes() / 2, memory.available_bytes())


def _report(task: Task, coords: Array, traces: Array) -> None:
    """An axis's eigenvalue is the sum of its squares."""
    shares = (coords**2).sum(axis=(1, 2)) / np.where(traces > 0, traces, 1)
    for details, share in zip(task.details, shares.tolist(), strict=True):
        details[EXPLAINED] = share


def _from_full_matrix(task: Task, job: Job) -> Array:
    products = inner_products(task, np.arange(task.n), job)
    axes = min(task.dim, task.n)
    coords = np.zeros((task.problems, task.dim, task.n))
    coords[:, :axes] = job.detached(lambda: from_inner_products(products, axes))
    job.advance("classical", 0.5)
    _report(task, coords, traces=np.trace(products, axis1=1, axis2=2))
    return coords


def _has_few_coordinates(source: PointSource) -> bool:
    return source.metric.points.shape[1] <= WIDEST_BY_COMPONENTS and source.is_euclidean


def _from_components(task: Task, source: PointSource, job: Job) -> Array:
    """Principal component analysis, in three passes over the rows."""
    width = source.metric.points.shape[1]
    blocks = row_blocks(np.arange(task.n), width)

    def points(rows: Array) -> Array:
        job.advance("classical", len(rows) / task.n / 3)
        return source.coordinates(rows) / task.unit

    mean = sum(points(rows).sum(axis=0) for rows in blocks) / task.n
    scatter = np.zeros((width, width))
    for rows in blocks:
        centred = points(rows) - mean
        scatter += centred.T @ centred
    values, vectors = np.linalg.eigh(scatter)
    axes = vectors[:, values > NOISE * values[-1]][:, ::-1][:, : task.dim]
    coords = np.zeros((1, task.dim, task.n))
    for rows in blocks:
        coords[0][: axes.shape[1], rows] = ((points(rows) - mean) @ axes).T
    _report(task, coords, traces=np.array([np.trace(scatter)]))
    return coords


def _by_lanczos(task: Task, source: Source, job: Job) -> Array:
    squares = SquaredDistances(source.in_memory(), task.unit, job.part(0.5).abandonable())

    def multiply(vectors: Array) -> Array:
        """By the double-centred matrix, which is never formed."""
        images = squares.times(vectors - vectors.mean(axis=0), job)
        return -0.5 * (images - images.mean(axis=0))

    # The answer does not depend on the start, so the user's seed is not needed.
    start = np.random.default_rng(0).standard_normal((task.n, task.dim + SPARE_VECTORS))
    values, vectors, has_converged = lanczos.leading_eigenpairs(
        multiply, start, task.dim, job, most_products=MOST_PRODUCTS
    )
    if job.stopping and not has_converged:
        raise Abandoned  # pivots give a better map than the first few products do
    lengths = np.sqrt(np.where(values > NOISE * abs(values[0]), values, 0))
    coords = (vectors * lengths).T[None].copy()
    job.advance("classical", 0.5)
    if has_converged:
        _report(task, coords, traces=np.array([squares.total / task.n]))
    else:
        reason = "its eigenvalues lie too close together to tell the axes apart"
        task.notes.add(APPROXIMATE.format(n=task.n, reason=reason))
    return coords


class SquaredDistances:
    """The upper triangle in float64, as strips of rows that start at the diagonal."""

    def __init__(self, source: Source, unit: float, job: Job) -> None:
        n = source.n
        tile_height, tile_width = source.tile_shape

        def strip_of(rows: Array) -> Array:
            first = int(rows[0])
            strip = np.empty((len(rows), n - first))
            for part in chunks(rows, tile_height):
                for left in range(first, n, tile_width):
                    right = min(left + tile_width, n)
                    tile = source.tile(part, slice(left, right)).distances
                    strip[part - first, left - first : right - first] = np.square(tile / unit)
                    job.advance("distances", len(part) * (right - left) / (n * n / 2))
            square = strip[:, : len(rows)]
            square[:] = np.triu(square, 1)
            return strip

        self.strips = job.map(strip_of, chunks(np.arange(n), max(tile_height, BATCH)))
        self.total = sum(strip.sum() for strip in self.strips)

    def times(self, vectors: Array, job: Job) -> Array:
        """The whole symmetric matrix times (n, k) vectors."""

        def piece(index: int) -> Array:
            images = np.zeros(vectors.shape[::-1])
            for strip in self.strips[index::PIECES]:
                first = len(vectors) - strip.shape[1]
                rows = slice(first, first + len(strip))
                images[:, rows] += (strip @ vectors[first:]).T
                images[:, first:] += vectors[rows].T @ strip
                job.advance("classical", 0)
            return images

        return np.sum(job.map(piece, range(PIECES)), axis=0).T
