"""The energy of a map that shows clusters, and how it changes during the descent.

benchmarks/clusters.py generated shows the effect of every number here.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import block_diag

from ..arrays import Array
from ..methods.core.procrustes import superimposed
from ..optimising.terms import Mapped, PairSprings, Scaled, Springs, Sum, Term
from ..problem import Problem
from ..runtime.job import Job
from .components import components_of
from .terms import LandmarkStress, NearPairs, NeighbourEnergy

USUAL_CLUSTERS = 0.5
# The next three go from their first value to their second, between these shares of the descent.
COOLING = 0.2, 0.8
EXAGGERATION = 4, 1.5
# At `USUAL_CLUSTERS`. At other values, it follows the odds against them.
DISTANCE_WEIGHT = 20, 14
# A component's root mean square distance in widths of t-SNE's kernel, over the fourth root of its
# number of items. A wide kernel first draws the pieces of a cluster together from far apart.
KERNEL_WIDTHS = 1.5, 4.3


class ClusterEnergy:
    """Of one plain map, or of several whose (n, dim) coordinates follow each other in `coords`."""

    def __init__(
        self,
        problems: Sequence[Problem],
        coords: Array,
        clusters: float,
        rng: np.random.Generator,
        job: Job,
    ) -> None:
        self.odds = (1 - clusters) / clusters
        blend = min(clusters / USUAL_CLUSTERS, 1)
        found = []
        self.is_like_noise = []
        """For each problem, whether its largest component shows no sign of clusters."""
        first = 0
        for problem in problems:
            own_job = job.part(problem.n / len(coords))
            own = components_of(problem, coords[first : first + problem.n], blend, rng, own_job)
            self.is_like_noise.append(bool(own) and own[0].is_like_noise)
            for part in own:
                found.append(
                    part._replace(rows=first + part.rows, duplicates=first + part.duplicates)
                )
            first += problem.n

        counts = np.concatenate([[part.rows.shape[1]] * len(part.rows) for part in found])
        self.bounds = np.append(0, counts.cumsum())
        self.rows = np.concatenate([part.rows.ravel() for part in found])
        self.targets = np.concatenate([part.targets for part in found])
        self.near = NearPairs(block_diag([part.affinities for part in found], "csr"), self.bounds)
        self.roots = np.repeat(counts**0.25, counts)
        self.duplicates, self.originals = np.hstack([part.duplicates for part in found])
        self.sizes = np.empty(len(coords))
        """The root mean square distance in each item's component, on the plain map."""
        self.sizes[self.rows] = np.repeat(np.concatenate([part.sizes for part in found]), counts)
        self.sizes[self.duplicates] = self.sizes[self.originals]
        self.slots = np.zeros(len(coords), np.intp)
        self.slots[self.rows] = np.arange(len(self.rows))
        self.inverse_sizes = 1 / self.sizes
        self.inverse_sizes[self.duplicates] = 0
        # Each component is moved to the origin, where float32 is precise, and given the size 1.
        self.origins = coords[self.rows[self.bounds[:-1]]].T.repeat(counts, axis=1)
        self.plain = np.ascontiguousarray(coords.T)
        self.stacks = [
            self.rows[self.bounds[:-1][counts == count, None] + np.arange(count)]
            for count in np.unique(counts)
        ]
        # However many duplicates an item has, together they hold it back no more than one would.
        strengths = 1 / np.bincount(self.originals, minlength=1)[self.originals]
        strengths *= DISTANCE_WEIGHT[1] / self.sizes[self.originals] ** 2
        self.ties = PairSprings(len(coords), self.duplicates, self.originals, strengths)

    def at(self, progress: float, coords: Array, *, exact: bool) -> Term:
        """At this share of the descent, with the landmarks at these (dim, n) coordinates.

        An `exact` term is for a whole run of L-BFGS. Its landmarks cannot follow their items, so
        springs keep the items from leaving them behind.
        """
        cooled = np.clip((progress - COOLING[0]) / (COOLING[1] - COOLING[0]), 0, 1)
        ranges = EXAGGERATION, DISTANCE_WEIGHT, KERNEL_WIDTHS
        exaggeration, weight, widths = (a * (b / a) ** cooled for a, b in ranges)
        scales = widths * self.roots
        in_widths = NeighbourEnergy(self.near, exaggeration=exaggeration, exact=exact)
        stiffness = in_widths.stiffness * scales**2
        neighbours = Mapped(in_widths, lambda x: x * scales, lambda x: x * scales, stiffness)

        def to_unit_size(x: Array) -> Array:
            return (x.take(self.rows, axis=-1) - self.origins) / self.sizes.take(self.rows)

        def pull_back(values: Array) -> Array:
            return values.take(self.slots, axis=-1) * self.inverse_sizes

        # With landmarks that stayed on the plain map, the items could gather at its middle.
        points = to_unit_size(coords)
        distances: Term = LandmarkStress(self.targets, self.bounds, fixed=points)
        if exact:
            distances = Sum(distances, Springs(0.5, rest=points))
        both = Sum(neighbours, Scaled(self.odds * weight, distances))
        term = Mapped(both, to_unit_size, pull_back, pull_back(both.stiffness) / self.sizes)
        return Sum(term, self.ties) if len(self.duplicates) else term

    def in_plain_frame(self, coords: Array, *, resize: bool) -> Array:
        """(dim, n) coordinates, with each component turned and shifted onto its plain map."""
        moved = coords.copy()
        for stack in self.stacks:
            own = coords[:, stack].swapaxes(0, 1)
            if resize:
                sizes = np.sqrt(2 * own.var(axis=2).sum(axis=1))
                own *= np.divide(self.sizes[stack[:, 0]], sizes + (sizes == 0))[:, None, None]
            moved[:, stack] = superimposed(own, self.plain[:, stack].swapaxes(0, 1)).swapaxes(0, 1)
        moved[:, self.duplicates] += (moved - coords)[:, self.originals]
        return moved
