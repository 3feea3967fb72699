"""The pairs that count in a problem's energy, as plain lists."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..arrays import Array, power_of_two_near
from ..distances.listed import ListedSource
from ..distances.pairs import Pairs
from ..distances.source import SMALL, Block
from ..kernels.pairs import weight_polynomial
from ..methods.core.sampling import WeightRule
from ..methods.wrappers.regression import Regression, require_regression
from ..problem import Problem
from ..runtime.job import Job
from .tasks import stacks


def unit_of(problem: Problem) -> float:
    """What distances and coordinates are divided by, so that no sum overflows."""
    return power_of_two_near(problem.objective.source.extent)


def weight_rule_of(problem: Problem) -> WeightRule:
    power = problem.objective.power
    return WeightRule(
        scale=1 / unit_of(problem),
        weight_power=weight_polynomial(power),
        ignored=problem.objective.source.ignored_below(power),
    )


def weighted_pairs(
    problem: Problem, first: Array, second: Array, block: Block, senses: Array | None = None
) -> Pairs:
    """Those of these pairs that count, with distances divided by `unit_of(problem)`."""
    objective = problem.objective
    counted = block.distances > objective.source.ignored_below(objective.power)
    first = first[counted].astype(np.int32)
    second = second[counted].astype(np.int32)
    distances = block.distances[counted] * (1 / unit_of(problem))
    weights = objective.masses[first] * objective.masses[second] / distances**objective.power
    if block.factors is not None:
        weights *= block.factors[counted]
    return Pairs(first, second, distances, weights, None if senses is None else senses[counted])


def is_listed(problem: Problem, stack: Array) -> bool:
    """Whether `all_pairs` of this stack is short enough to hold at once."""
    return stack.shape[1] <= SMALL or isinstance(problem.objective.source, ListedSource)


def all_pairs(problem: Problem, stack: Array, job: Job) -> Pairs:
    """The pairs of a stack's components, one component after another."""
    if stack.shape[1] <= SMALL and not problem.objective.source.has_bounds:
        first, second = np.triu_indices(stack.shape[1], 1)
        block = problem.objective.source.dense(stack).cells(slice(None), first, second)
        job.advance("scoring", 1)
        return weighted_pairs(problem, stack[:, first], stack[:, second], block)
    nodes = stack.ravel()
    source = problem.objective.source.subset(nodes).in_memory()
    if isinstance(source, ListedSource):
        first, second, block = source.known_pairs()
        job.advance("scoring", 1)
        return weighted_pairs(problem, nodes[first], nodes[second], block, source.known_senses())

    def pairs_with_later_nodes(batch: Array) -> Pairs:
        rows, columns = np.nonzero(batch[:, None] < np.arange(source.n))
        block = source.rows(batch).cells(rows, columns)
        job.advance("scoring", len(batch) / source.n)
        return weighted_pairs(problem, nodes[batch[rows]], nodes[columns], block)

    return Pairs.of(*job.map(pairs_with_later_nodes, source.batches()))


def regressions(problem: Problem, job: Job) -> Iterator[tuple[Pairs, Regression]]:
    """Each component's pairs by rising distance, and its interval or ordinal regression."""
    require_regression(problem.objective.largest, problem.scaling)
    membership = problem.objective.membership
    for stack in stacks(membership, least=2):
        listed = all_pairs(problem, stack, job.part(stack.size / problem.n))
        listed = listed.select(listed.weights > 0)
        starts = np.flatnonzero(np.diff(membership[listed.first], prepend=-1))
        for start, stop in pairwise(np.append(starts, len(listed.first))):
            pairs = listed.select(start + np.argsort(listed.distances[start:stop]))
            yield pairs, Regression(pairs.distances, pairs.weights, problem.scaling, problem.ties)
