"""The pairs that count in a problem's energy, as plain lists."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import Array, power_of_two_near
from ..distances.listed import ListedSource
from ..distances.matrix import MatrixSource
from ..distances.pairs import Pairs
from ..distances.source import LARGEST_STACKED, Block, Source
from ..kernels.pairs import weight_polynomial
from ..methods.core.sampling import Sample, WeightRule
from ..problem import Problem
from ..runtime.job import Job
from .estimates import SAMPLED_ROWS, sampled_rows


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
    problem: Problem, first: Array, second: Array, block: Block, bound_kinds: Array | None = None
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
    return Pairs(
        first, second, distances, weights, None if bound_kinds is None else bound_kinds[counted]
    )


def is_listed(problem: Problem, stack: Array) -> bool:
    """Whether `all_pairs` of this stack is short enough to hold at once."""
    return stack.shape[1] <= LARGEST_STACKED or isinstance(problem.objective.source, ListedSource)


def all_pairs(problem: Problem, stack: Array, job: Job) -> Pairs:
    """The pairs of a stack's components, one component after another."""
    if stack.shape[1] <= LARGEST_STACKED and not problem.objective.source.has_bounds:
        first, second = np.triu_indices(stack.shape[1], 1)
        block = problem.objective.source.dense(stack).cells(slice(None), first, second)
        job.advance("scoring", 1)
        return weighted_pairs(problem, stack[:, first], stack[:, second], block)
    nodes = stack.ravel()
    source = problem.objective.source.subset(nodes).in_memory()
    if isinstance(source, ListedSource):
        first, second, block = source.known_pairs()
        job.advance("scoring", 1)
        return weighted_pairs(
            problem, nodes[first], nodes[second], block, source.known_bound_kinds()
        )

    return Pairs.of(
        *job.map(partial(_with_later_nodes, problem, source, nodes, job), source.batches())
    )


def later_pairs(problem: Problem, nodes: Array, job: Job) -> Iterator[Pairs]:
    """As `all_pairs` of one large component, a few rows at a time."""
    source = problem.objective.source.subset(nodes).in_memory()
    return map(partial(_with_later_nodes, problem, source, nodes, job), source.batches())


def _with_later_nodes(
    problem: Problem, source: Source, nodes: Array, job: Job, batch: Array
) -> Pairs:
    rows, columns = np.nonzero(batch[:, None] < np.arange(source.n))
    block = source.rows(batch).cells(rows, columns)
    job.advance("scoring", len(batch) / source.n)
    return weighted_pairs(problem, nodes[batch[rows]], nodes[columns], block)


def some_pairs(problem: Problem, nodes: Array, job: Job, rows: int = 16) -> Pairs:
    """Of one component: all, if they can be listed, and else those of a few evenly spaced rows."""
    if is_listed(problem, nodes[None]):
        return all_pairs(problem, nodes[None], job)
    source = problem.objective.source.subset(nodes)
    batch = np.linspace(0, source.n - 2, rows).astype(np.intp)
    return _with_later_nodes(problem, source, nodes, job, batch)


def known_count(problem: Problem) -> int:
    """How many pairs have a distance or a bound."""
    source = problem.objective.source
    if isinstance(source, ListedSource):
        return len(source.distances) // 2
    if isinstance(source, MatrixSource) and source.has_missing:
        return int(np.count_nonzero(source.triangle >= 0))
    sizes = np.bincount(problem.objective.membership)
    return int(sizes @ (sizes - 1)) // 2


def sampled_pairs(problem: Problem, nodes: Array, count: int, job: Job) -> Pairs:
    """About `count` pairs of one large component, weighted so that they stand for all."""
    n = len(nodes)
    source = problem.objective.source
    nodes = source.in_local_order(nodes)
    source = source.subset(nodes)
    rows = sampled_rows(problem, n) or max(math.ceil(count / n), SAMPLED_ROWS)
    tiles = Sample(source, problem.objective.masses[nodes], rows).tiles()
    share = min(count / (rows * n), 1)

    def of_tile(index: int) -> Pairs:
        tile = tiles[index]
        block = source.tile(tile.nodes, tile.span)
        is_kept = np.random.default_rng(index).random(block.distances.shape, np.float32) < share
        is_kept &= tile.nodes[:, None] != np.arange(tile.span.start, tile.span.stop)
        slots, columns = np.nonzero(is_kept)
        distances, factors = block.cells(slots, columns)
        factors = tile.multipliers[slots] / share * (1 if factors is None else factors)
        job.advance("scoring", 1 / len(tiles))
        first, second = nodes[tile.nodes[slots]], nodes[tile.span.start + columns]
        return weighted_pairs(problem, first, second, Block(distances, factors))

    return Pairs.of(*job.map(of_tile, range(len(tiles))))
