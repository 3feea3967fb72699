"""The kinds of start, each cooled by SGD and polished by L-BFGS. local/sgd.py defines heat.

benchmarks/families.py and benchmarks/compare.py show the effect of every number here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...distances.ring import LARGEST_SQUARE
from ...optimising.search import mirrored
from ...runtime.job import Job
from ..core.task import Task
from ..local.candidates import TRIAL_TOLERANCE, Candidates
from ..local.epochs import cool
from ..local.sgd import epochs_for, hottest_step, nudged, random_starts, starting_step, step_at
from .coarse import coarsen

# Larger problems take their starts from coarse ones, which are quicker and blind to fine detail.
LARGEST_RACED = LARGEST_SQUARE

# Cooling pays only while clusters still change sides, so L-BFGS takes over at this heat. A lower
# one spends epochs on what L-BFGS does faster, and a higher one leaves clusters where they are.
HANDOVER_HEAT = 10.0
# The handover is at no more than this relative heat, so that a small problem is cooled too.
HANDOVER_RELATIVE_HEAT = 0.05
# On a line, L-BFGS cannot take nodes past each other, so cooling goes on down to this heat.
LINE_HANDOVER_HEAT = 1.0
# In a large problem, single nodes go on changing places until a step moves the nearest pairs by
# this share of their error. A reheated layout cools to that point, which can be at a high heat.
LAST_MOVE = 0.2
# Cooling further would leave too few epochs for the heats that matter.
LEAST_HEAT = 3.0

# A problem is crowded if a node is stiffer than this many pairs at the shortest distance. It then
# gets slower cooling and less polish.
CROWDED_STIFFNESS = 75
# A crowded problem gains more from slow cooling from this middling relative heat than from polish.
CROWDED_RELATIVE_HEAT = 0.15
# The guess is heated enough to move clusters, but not to forget the overall shape.
GUESS_RELATIVE_HEAT = 2.0
# The best layout so far is heated less. More heat escapes more minima and keeps less of it.
PERTURBING_RELATIVE_HEAT = 0.25

# L-BFGS steps for each start on a coarse problem, which only have to rank them.
COARSE_STEPS = 16
# The guess counts as the best coarse layout within this factor of its energy. A larger factor keeps
# the folds of more meshes in order, and gives up more shapes that are better.
AS_GOOD = 1.01
# A second coarse layout within this factor of the best confirms it.
CONFIRMED = 1.002


def is_crowded(task: Task, job: Job) -> bool:
    """Whether each node has more near partners than a map has room for, as in a random graph."""
    near_partners = task.stiffness(job).mean() * task.shortest[0] ** task.power
    return task.power > 0 and bool(near_partners > CROWDED_STIFFNESS)


class CoarseLayout(NamedTuple):
    coords: Array
    """(1, dim, n), with each node at the place of its group."""
    guess_is_as_good: bool
    """Whether the guess already has the best overall shape that was found."""


class Starts(NamedTuple):
    """Starts of one kind, and how they are to be cooled."""

    coords: Array
    """(candidates, problems, dim, n)"""
    steps: tuple[Array, Array] | None = None
    """SGD's first and last step sizes, each (problems,); None for starts that are only polished."""


@dataclass(frozen=True)
class CandidateMaker:
    """Makes candidates, with so many SGD `epochs` and L-BFGS `steps` for each.

    A `guess` or `parent` is (problems, dim, n). Other coordinates have an axis of candidates first.
    """

    task: Task
    epochs: int
    steps: int
    replicas: int = 1
    """As `cool` takes them."""

    def random_starts(self, count: int, rng: np.random.Generator, job: Job) -> Starts:
        steps = hottest_step(self.task), self._handover_step(job)
        return Starts(random_starts(self.task, count, rng), steps)

    def guess_starts(self, guess: Array, count: int, rng: np.random.Generator, job: Job) -> Starts:
        coords = nudged(self.task, np.repeat(guess[None], count, axis=0), rng)
        steps = starting_step(self.task, GUESS_RELATIVE_HEAT, job), self._handover_step(job)
        return Starts(coords, steps)

    def perturbed_starts(
        self, parent: Array, count: int, rng: np.random.Generator, job: Job
    ) -> Starts:
        coords = np.repeat(parent[None], count, axis=0)
        return self._reheated_starts(coords, PERTURBING_RELATIVE_HEAT, rng, job)

    def reflected_starts(
        self, parent: Array, count: int, rng: np.random.Generator, job: Job
    ) -> Starts:
        """Reflect the nodes nearest a random one, in a random plane through their centre."""
        task = self.task
        nodes = rng.integers(task.n, size=count)
        distances = task.rows(nodes).transpose(1, 0, 2)  # (count, problems, n)
        distances[distances < 0] = np.inf
        sizes = np.exp(rng.uniform(0, np.log(task.n / 2), count)).astype(np.intp)
        radii = np.sort(distances, axis=2)[np.arange(count), :, sizes]
        inside = (distances <= radii[:, :, None])[:, :, None]  # (count, problems, 1, n)
        centres = (parent * inside).sum(axis=3, keepdims=True) / inside.sum(axis=3, keepdims=True)
        normals = rng.standard_normal((count, 1, task.dim, 1))
        return Starts(nudged(task, mirrored(parent, inside, centres, normals), rng))

    def finish(self, kinds: list[Starts], rng: np.random.Generator, job: Job) -> Candidates:
        """Cool and polish these starts together. Those that are only polished come last."""
        hot = [kind for kind in kinds if kind.steps is not None]
        coords = [kind.coords for kind in kinds if kind.steps is None]
        if hot:
            coords.insert(0, self._cool(hot, rng, job.part(0.8)))
        return self.polish(np.concatenate(coords), job.part(0.2 if hot else 1))

    def from_random(self, count: int, rng: np.random.Generator, job: Job) -> Candidates:
        return self.finish([self.random_starts(count, rng, job)], rng, job)

    def reheat(
        self, coords: Array, relative_heat: float, rng: np.random.Generator, job: Job
    ) -> Candidates:
        """Cool again from a moderate heat, which changes details and keeps the overall shape."""
        return self.finish([self._reheated_starts(coords, relative_heat, rng, job)], rng, job)

    def reflect(self, parent: Array, count: int, rng: np.random.Generator, job: Job) -> Candidates:
        return self.finish([self.reflected_starts(parent, count, rng, job)], rng, job)

    def best_coarse_layout(
        self,
        guess: Array,
        rng: np.random.Generator,
        job: Job,
        *,
        groups: int,
        count: int,
        epochs: int,
        rounds: int = 1,
    ) -> CoarseLayout | None:
        """The best layout of a coarse problem, from the guess and from `count` random starts.

        Up to `rounds` times as many are tried, until a second start confirms the best.
        """
        coarse = coarsen(self.task, groups, rng, job)
        if coarse is None:
            return None
        maker = CandidateMaker(coarse.task, epochs=epochs, steps=COARSE_STEPS)
        job = job.part(0)
        sums = np.array([np.bincount(coarse.groups, weights=axis) for axis in guess[0]])
        centroids = sums[None] / np.bincount(coarse.groups)
        coarse_guess = Starts(nudged(coarse.task, centroids, rng)[None])
        candidates = maker.finish([maker.random_starts(count, rng, job), coarse_guess], rng, job)
        guess_energy = candidates.energies[-1, 0]
        for _ in range(rounds - 1):
            least, next_least = np.sort(candidates.energies[:, 0])[:2]
            if next_least <= CONFIRMED * least or job.stopping:
                break
            candidates = Candidates.of(candidates, maker.from_random(count, rng, job))
        guess_is_as_good = guess_energy <= AS_GOOD * candidates.energies.min()
        return CoarseLayout(candidates.best()[:, :, coarse.groups], bool(guess_is_as_good))

    def descend_from_guess(self, guess: Array, rng: np.random.Generator, job: Job) -> Candidates:
        """Spend the epochs on L-BFGS too. Without heat, a mesh keeps its folds in order."""
        maker = CandidateMaker(self.task, epochs=0, steps=self.epochs + self.steps)
        return maker.polish(nudged(self.task, guess, rng)[None], job)

    def polish(self, starts: Array, job: Job) -> Candidates:
        return Candidates.by_descent(self.task, starts, self.steps, job, tolerance=TRIAL_TOLERANCE)

    def _handover_step(self, job: Job) -> Array:
        """The step size at which L-BFGS takes over from SGD."""
        heat = LINE_HANDOVER_HEAT if self.task.dim == 1 else HANDOVER_HEAT
        return step_at(self.task, min(heat, HANDOVER_RELATIVE_HEAT * self.task.partners), job)

    def _reheated_starts(
        self, coords: Array, relative_heat: float, rng: np.random.Generator, job: Job
    ) -> Starts:
        task = self.task
        smallest_step = step_at(task, LEAST_HEAT, job)
        largest_step = step_at(task, HANDOVER_RELATIVE_HEAT * task.partners, job)
        last_step = LAST_MOVE * task.shortest**task.power
        last_step = np.minimum(np.maximum(last_step, smallest_step), largest_step)
        first_step = starting_step(task, relative_heat, job)
        return Starts(nudged(task, coords, rng), (first_step, last_step))

    def _cool(self, kinds: list[Starts], rng: np.random.Generator, job: Job) -> Array:
        coords = np.concatenate([kind.coords for kind in kinds])
        counts = [len(kind.coords) for kind in kinds]
        steps = np.array([kind.steps for kind in kinds]).repeat(counts, axis=0)
        first_steps, last_steps = steps.swapaxes(0, 1)
        epochs = epochs_for(self.task, self.epochs, first_steps, last_steps)
        return cool(self.task, coords, first_steps, last_steps, epochs, rng, job, self.replicas)
