"""The search behind effort="best": fresh starts, reheating, reflected clusters and crossover.

In each generation two moves make children, and a child that is better replaces the best layout so
far. The budget counts visits to pairs, not seconds, so that a result can be repeated. A pass is an
SGD epoch or an L-BFGS step. benchmarks/compare.py at `best` shows the effect of every number here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # its `spatial` is slow to import, and loads on first use
from scipy.linalg import orthogonal_procrustes

from ...arrays import Array, chunks
from ...distances.source import linked_groups
from ...kernels.lanes import WIDTH
from ...runtime.job import Job
from ..core.task import Task
from ..local.candidates import Candidates
from .candidate_maker import CROWDED_RELATIVE_HEAT, LARGEST_RACED, CandidateMaker, is_crowded
from .line import improve_order

# The visits to pairs that the search may make.
PAIR_BUDGET = 4.5e8
# The budget would leave a large problem too few passes, so that gets passes by its nodes instead.
PASSES_PER_NODE = 0.65
MOST_PASSES = 1500
# More generations build on each gain sooner, and have fewer children each.
GENERATIONS = 8
# A crowded problem gains more from slow cooling than from many tries, so it gets few generations,
# and each child more passes.
CROWDED_GENERATIONS = 4
CROWDED_SLOWDOWN = 3.5
# Not tuned: each generation runs two moves side by side.
MOVES_PER_GENERATION = 2
# More passes give better children, and fewer.
PASSES_PER_CHILD = 90
MOST_PASSES_PER_CHILD = 1.5 * PASSES_PER_CHILD
# The most children of one move, which keeps a small problem from spending the whole budget.
MOST_CHILDREN = 32
# This share of a child's passes goes to L-BFGS, which ranks it better, and the rest to cooling.
POLISH_SHARE = 0.25
MOST_TRIAL_STEPS = 24
CHILDREN_PER_SURVIVOR = 4
# The range of relative heats. A cool child stays close to its parent, and a hot one can differ more
# but keeps less of what was good.
COOLEST = 0.05
HOTTEST = 0.8
# The size of a fresh start's coarse problem. More groups show more detail, and cost more.
NODES_PER_GROUP = 6
GROUPS_RANGE = 96, 400
# A child is polished further if it is within this factor of the best, so that it is compared fairly
# with its parent.
PROMISING = 1.001
POLISH_STEPS = 40
POLISH_TOLERANCE = 2e-6
# The search ends early once fresh starts have found the best again this often.
CONFIRMATIONS = 3
# Energies within this share of each other count as the same minimum.
SAME_MINIMUM = 1e-6
# Each further layout in a crossover must be compared with the best.
CROSSED_LAYOUTS = 3

Move = Callable[[np.random.Generator], Candidates]
# A node has moved if its shift exceeds the median node's by this factor.
MOVED_FACTOR = 3.0
# A moved node joins the regions of its nearest nodes. Larger regions interfere less with each
# other, but offer fewer choices.
NEIGHBOURS = 3
PAIRS_PER_BLOCK = 2**17


def search_globally(
    task: Task, best: Candidates, guess: Array, rng: np.random.Generator, job: Job
) -> Candidates:
    """Make children of the one `best` layout of each problem, and keep a child that is better."""
    is_small = task.n <= LARGEST_RACED
    crowded = not is_small and is_crowded(task, job)
    generations = CROWDED_GENERATIONS if crowded else GENERATIONS
    hottest = CROWDED_RELATIVE_HEAT if crowded else HOTTEST
    maker, count = _budget(task, slowdown=CROWDED_SLOWDOWN if crowded else 1)
    survivors = max(count // CHILDREN_PER_SURVIVOR, 1)
    confirmations = np.zeros(task.problems)
    move_job = job.part(1 / MOVES_PER_GENERATION / generations)

    for generation in range(generations):
        moves = _Moves(maker, best.coords, guess, count, hottest, move_job)
        has_fresh_starts = is_small or generation < generations / 2
        first_move = moves.fresh if has_fresh_starts else moves.reheated
        if is_small and generation % 2 == 1:
            second_move = moves.reflected
        elif not is_small and not crowded and generation == 0:
            second_move = moves.descended_from_guess
        else:
            second_move = moves.reheated
        children = _children([first_move, second_move], survivors, rng, job)
        if task.dim == 1:
            children = improve_order(task, children, job)

        if is_small or crowded:
            is_open = confirmations < CONFIRMATIONS
            is_promising = children.energies < PROMISING * best.energies
            children = _polished(task, children, wanted=is_promising & is_open, job=job)
            if has_fresh_starts:
                fresh_energy = children.energies[:survivors].min(axis=0)
                best_energy = best.energies[0]
                confirmations += abs(fresh_energy - best_energy) <= SAME_MINIMUM * best_energy
        elif not job.stopping:
            children = Candidates.of(children, _crossed(task, Candidates.of(best, children), job))
        best = Candidates.of(best, children).best_few(1)
        if job.stopping or (confirmations >= CONFIRMATIONS).all():
            break

    skipped_generations = generations - 1 - generation
    move_job.advance("sgd", MOVES_PER_GENERATION * skipped_generations)
    return best


def _budget(task: Task, slowdown: float) -> tuple[CandidateMaker, int]:
    """How each child is made, and how many a move makes in one generation."""
    pairs_per_pass = task.n * max(task.n + 100, 200) / 2  # short diagonals cost more for each pair
    passes = max(PAIR_BUDGET / pairs_per_pass, min(PASSES_PER_NODE * task.n, MOST_PASSES))
    passes_per_move = passes / GENERATIONS / MOVES_PER_GENERATION
    count = int(np.clip(passes_per_move // PASSES_PER_CHILD, 1, MOST_CHILDREN))
    if count > WIDTH:  # a small problem cools so many at once
        count -= count % WIDTH
    passes_per_child = slowdown * min(passes_per_move / count, MOST_PASSES_PER_CHILD)
    steps = min(round(POLISH_SHARE * passes_per_child), MOST_TRIAL_STEPS)
    return CandidateMaker(task, epochs=round(passes_per_child) - steps, steps=steps), count


def _children(moves: list[Move], survivors: int, rng: np.random.Generator, job: Job) -> Candidates:
    """The best few children of each move, in the order of the moves."""
    rngs = rng.spawn(len(moves))
    by_move = job.map(lambda k: moves[k](rngs[k]), range(len(moves)))
    return Candidates.of(*(children.best_few(survivors) for children in by_move))


def _polished(task: Task, candidates: Candidates, wanted: Array, job: Job) -> Candidates:
    """Polish the `wanted` (candidates, problems) in place, and drop the others."""
    rows = wanted.any(axis=1)
    if rows.any():
        polished = _polish(task, candidates.coords[rows], job)
        candidates.coords[rows] = polished.coords
        candidates.energies[rows] = polished.energies
    candidates.drop(~wanted)
    return candidates


def _crossed(task: Task, candidates: Candidates, job: Job) -> Candidates:
    mixed, *others = candidates.best_few(CROSSED_LAYOUTS).coords[:, 0]
    for other in others:
        mixed = cross(task, mixed, other, job)
    return _polish(task, mixed[None, None], job)


def _polish(task: Task, coords: Array, job: Job) -> Candidates:
    return Candidates.by_descent(
        task, coords, POLISH_STEPS, job.part(0), tolerance=POLISH_TOLERANCE
    )


@dataclass(frozen=True)
class _Moves:
    """The ways to make the children of one generation."""

    maker: CandidateMaker
    parent: Array
    """(1, problems, dim, n)"""
    guess: Array
    count: int
    hottest: float
    """The highest relative heat to reheat to."""
    job: Job

    def fresh(self, rng: np.random.Generator) -> Candidates:
        n = self.maker.task.n
        if n > LARGEST_RACED:
            groups = int(np.clip(n // NODES_PER_GROUP, *GROUPS_RANGE))
            layouts = [
                self.maker.best_coarse_layout(
                    self.guess, rng, self.job, groups=groups, count=16, epochs=16
                )
                for _ in range(self.count)
            ]
            starts = [layout.coords for layout in layouts if layout is not None]
            if starts:
                return self._reheat(np.array(starts), rng, coolest=CROWDED_RELATIVE_HEAT)
        return self.maker.from_random(self.count, rng, self.job)

    def descended_from_guess(self, rng: np.random.Generator) -> Candidates:
        return self.maker.descend_from_guess(self.guess, rng, self.job)

    def reheated(self, rng: np.random.Generator) -> Candidates:
        return self._reheat(np.repeat(self.parent, self.count, axis=0), rng, coolest=COOLEST)

    def reflected(self, rng: np.random.Generator) -> Candidates:
        """Twice as many children, since they need no cooling."""
        return self.maker.reflect(self.parent[0], 2 * self.count, rng, self.job)

    def _reheat(self, starts: Array, rng: np.random.Generator, coolest: float) -> Candidates:
        relative_heat = coolest * (self.hottest / coolest) ** rng.random()  # log-uniform
        return self.maker.reheat(starts, relative_heat, rng, self.job)


def cross(task: Task, parent: Array, child: Array, job: Job) -> Array:
    """The (dim, n) parent with those regions of the child that are better.

    Two good layouts of a large problem differ in many separate places.
    """
    old = parent.T - parent.mean(axis=1)
    new = child.T - child.mean(axis=1)
    rotation, _ = orthogonal_procrustes(new, old)
    new = new @ rotation
    shifts = np.linalg.norm(new - old, axis=1)
    moved = np.flatnonzero(shifts > MOVED_FACTOR * np.median(shifts))
    if len(moved) <= NEIGHBOURS:
        return parent
    regions = _regions(old, new, moved)

    def energy_changes(nodes: Array) -> Array:
        distances, weights = task.block(0, nodes, np.arange(task.n))

        def squared_errors(own: Array, others: Array) -> Array:
            return (scipy.spatial.distance.cdist(own[nodes], others) - distances) ** 2

        # Each layout has converged around its own version of a region, so the swap is judged in
        # both: the child's version among the parent's other nodes, and the other way round.
        swapped = squared_errors(new, old) - squared_errors(old, new)
        across_regions = np.where(regions[nodes, None] == regions, 0, swapped)
        changes = squared_errors(new, new) - squared_errors(old, old) + across_regions
        job.advance("sgd", 0)
        return (weights * changes).sum(axis=1)

    blocks = chunks(moved, max(PAIRS_PER_BLOCK // task.n, 1))
    change_by_node = np.concatenate(job.map(energy_changes, blocks))
    change_by_region = np.bincount(regions[moved], weights=change_by_node, minlength=task.n)
    is_better = change_by_region[regions] < 0
    return np.where(is_better[:, None], new, old).T


def _regions(old: Array, new: Array, moved: Array) -> Array:
    """Each node's region. Two moved nodes share one if an old or new place of each is near."""
    n = len(old)
    places = np.concatenate((old, new))
    node_of_place = np.tile(np.arange(n), 2)
    count = NEIGHBOURS + 1  # a place is its own nearest neighbour
    _, near_places = scipy.spatial.KDTree(places).query(
        places[np.isin(node_of_place, moved)], count
    )
    first = np.repeat(np.tile(moved, 2), count)
    second = node_of_place[near_places].ravel()
    both_moved = np.isin(second, moved)
    return linked_groups(n, first[both_moved], second[both_moved])
