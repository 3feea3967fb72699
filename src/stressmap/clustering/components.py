"""What the terms need to know about each component: its near pairs, and its target distances."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array, first_members, groups_by_size
from ..distances.graph import GraphSource
from ..distances.source import Source, whole_rows
from ..problem import Problem
from ..runtime.job import Job
from .affinities import affinities, is_like_noise
from .terms import LANDMARKS

# A smaller component has no clusters to show, and keeps the shape that it has.
FEWEST_CLUSTERED = 12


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
