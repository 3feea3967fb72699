"""The first layout of a large problem: a sample on all its pairs, and the rest beside that."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, rounded
from ...distances.ring import Ring
from ...distances.source import MISSING, NEGLIGIBLE, Block, linked_groups
from ...runtime.job import Job
from ..auto.all_pairs import AllPairsSearch
from ..core.small_task import task_of_ring
from ..core.task import Anchors, Task
from ..local.sgd import is_uneven
from ..wrappers.anchored import Anchored
from .partners import Partners, RandomPartners
from .pull_kernels import nearest_rows

# Up to this stress of the sample, the other nodes are placed by trilateration, as in landmark MDS.
# That is exact on a flat input, and the further off the higher the stress.
NEARLY_FLAT = 0.02
# The sample's nodes that trilateration uses. More average out more error, and cost a row each.
TRILATERATION_LANDMARKS = 32
# It ignores an axis along which they spread by less than this share of the widest, since noise
# along that axis would be magnified.
THINNEST_AXIS = 1e-3
# Otherwise a node starts beside its nearest landmark. Each landmark costs a row of distances.
LANDMARKS = 256
# It starts off by this share of their distance. Less piles nodes up, and more blurs the start.
SCATTER = 0.3
# Distances to landmarks that differ by less than this share may count as tied.
TIE_TOLERANCE = 0.01
# The least noise on a node, as a share of the least distance that the map should resolve.
LEAST_JITTER = 1e-3
# The share of that which is left after the trilateration of a table. Its items are apart already,
# and more noise would spoil an exact fit.
TRILATERATED_JITTER = 1e-3
# The size of a random start, for a sample whose nodes all coincide.
RANDOM_START = 0.1
# Stands for the distance of a node that knows no landmark. Kernels assume that values are finite.
NO_LANDMARK = 1e30


class FirstLayout(NamedTuple):
    coords: Array
    """(dim, n)"""
    stress: float
    """Of the sample."""
    held: Array | None
    """The sample's nodes, if they are to stay where they are."""


def jitter(partners: Partners, sizes: Array | float, rng: np.random.Generator) -> Array:
    """Nodes with the same distances to all partners would otherwise stay on one spot."""
    noise = rng.standard_normal((partners.task.dim, partners.task.n), np.float32)
    return np.maximum(sizes, LEAST_JITTER * partners.shortest) * noise


def first_layout(partners: Partners, size: int, rng: np.random.Generator, job: Job) -> FirstLayout:
    """Lay out a sample of `size` nodes on all its pairs, and place the others from it."""
    task = partners.task
    coarse = coarse_task(partners, size)
    if coarse is None:
        x = jitter(partners, RANDOM_START, rng).astype(np.float64)
        return FirstLayout(x, stress=1.0, held=None)
    nodes = partners.coarse_nodes[: coarse.n]
    if task.pins is not None:
        pins = task.pins[:, :, nodes]
        coarse.anchors = Anchors(start=np.full(pins.shape, np.nan), pins=pins)
    coords = Anchored(AllPairsSearch("normal")).run(coarse, None, rng, job)
    energies, _ = coarse.evaluate(coords, job)
    stress = float(np.sqrt(energies / coarse.collapsed(job))[0])
    sample = coords[0]

    is_flat = stress <= NEARLY_FLAT and _usual_error(coarse, sample) <= NEARLY_FLAT
    trilaterates = not partners.source.has_missing and (is_flat or job.stopping)
    # With uneven lengths, far pairs are too weak to bring back a cluster that has drifted.
    holds = not (trilaterates or partners.source.in_hops) and bool(is_uneven(coarse, job)[0])
    if trilaterates:
        x = _trilaterated(partners, sample[:, :TRILATERATION_LANDMARKS], job)
        share = TRILATERATED_JITTER if isinstance(partners, RandomPartners) else 1
        x += share * jitter(partners, np.zeros(task.n, np.float32), rng)
        return FirstLayout(x, stress, held=None)

    landmarks = sample if holds else sample[:, :LANDMARKS]
    x = beside_sample(partners, sample, landmarks, rng, job)
    if holds:
        x[:, nodes] = sample
    return FirstLayout(x, stress, held=nodes if holds else None)


def beside_sample(
    partners: Partners, sample: Array, landmarks: Array, rng: np.random.Generator, job: Job
) -> Array:
    """The sample in its place, and each other node near a landmark. Those are its first nodes."""
    nodes = partners.coarse_nodes[: sample.shape[1]]
    tie_breakers = 1 + TIE_TOLERANCE * rng.random(2 * partners.spans[0].stop, np.float32)
    x, offsets = _at_nearest_landmarks(partners, landmarks, tie_breakers, job)
    x[:, nodes] = sample
    offsets[nodes] = 0
    return x + jitter(partners, offsets, rng)


def _trilaterated(partners: Partners, landmarks: Array, job: Job) -> Array:
    """Each node's least-squares position from its squared distances to (dim, count) landmarks."""
    centre = landmarks.mean(axis=1, keepdims=True)
    centred = landmarks - centre
    inverse = np.linalg.pinv(centred.T, THINNEST_AXIS)
    norms = (centred**2).sum(axis=0)[:, None]
    x = np.empty((partners.task.dim, partners.task.n))

    def fill(span: slice) -> None:
        distances = partners.landmarks(landmarks.shape[1], span).astype(np.float64)
        x[:, span] = centre + inverse @ (norms - distances**2) / 2
        job.advance("sparse", 0)

    job.map(fill, partners.spans)
    return x


def _at_nearest_landmarks(
    partners: Partners, landmarks: Array, tie_breakers: Array, job: Job
) -> tuple[Array, Array]:
    """The position of each node's nearest landmark, and how far from it the node should start."""
    x = np.empty((partners.task.dim, partners.task.n))
    offsets = np.zeros(partners.task.n, np.float32)

    def fill(span: slice) -> None:
        count = landmarks.shape[1]
        if job.stopping:
            count = min(count, TRILATERATION_LANDMARKS)
        distances = partners.landmarks(count, span)
        nearest = np.zeros(distances.shape[1], np.int32)
        least = np.full(len(nearest), NO_LANDMARK, np.float32)
        nearest_rows(distances, tie_breakers, nearest, least)
        x[:, span] = landmarks[:, nearest]
        offsets[span] = SCATTER * np.where(least < NO_LANDMARK, least, 1)
        job.advance("sparse", 0)

    job.map(fill, partners.spans)
    return x, offsets


def _usual_error(coarse: Task, positions: Array) -> float:
    """The upper quartile of some pairs' relative errors, which no outlier can hide."""
    nodes = np.arange(min(coarse.n, TRILATERATION_LANDMARKS))
    rows = coarse.rows(nodes)[0]
    drawn = np.linalg.norm(positions[:, None] - positions[:, nodes, None], axis=0)
    errors = abs(drawn[rows > 0] / rows[rows > 0] - 1)
    return float(np.quantile(errors, 0.75)) if len(errors) else 0.0


def coarse_task(partners: Partners, size: int) -> Task | None:
    """The first `size` nodes of the sample as a task, or None if no two of them are apart."""
    task = partners.task
    distances, factors = partners.coarse.cells(slice(size), slice(size))
    distances = rounded(distances)
    if not (distances > 0).any():
        return None
    known = distances >= 0
    n = len(distances)
    if not known.all() and linked_groups(n, *np.nonzero(known)).any():
        # The known pairs do not connect the sample, and a task must be connected.
        distances = np.where(known, distances, distances.max())
        factors = None
    least = NEGLIGIBLE * task.power  # positive where the weight divides by the distance
    distances = np.where(distances < 0, MISSING, np.maximum(distances, least))
    distances = distances.astype(np.float64 if partners.is_wide else np.float32)
    ring = Ring.from_dense(Block(distances[None], None if factors is None else factors[None]))
    coarse_masses = partners.coarse_masses[:size]
    masses = (
        None
        if coarse_masses.max() == coarse_masses.min()
        else coarse_masses[None] / coarse_masses.mean()
    )
    return task_of_ring(ring, task.dim, task.power, masses)
