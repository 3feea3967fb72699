"""Merging items at distance 0, whose weight would be infinite if it divides by the distance."""

import numpy as np

from ..arrays import Array
from ..distances.listed import ListedSource
from ..distances.source import Source
from ..methods.core.base import Needs
from ..methods.core.task import Anchors
from ..problem.partial.bounds import source_with_bounds
from ..runtime import memory
from ..runtime.job import Job
from .restarts import ComponentSolver

# Pins that differ by less than this share of the input's extent are the same.
SAME_PIN = 1e-6
# The peak memory while all pairs are listed, sorted and stored again.
BYTES_PER_PAIR = 160


def merge_duplicates(solver: ComponentSolver, anchors: Anchors | None, job: Job) -> Array:
    """Give the solver one node for each set of duplicates, and return each item's node.

    Duplicates that are pinned apart cannot be one node. Then none are merged, and the pairs at
    distance 0 are left out, as they are in the energy.
    """
    source = solver.source
    masses = solver.masses
    merged_into = _merge(solver, job)
    if anchors is None:
        return merged_into
    start = _merged_positions(anchors.start, merged_into)
    pins = _merged_positions(anchors.pins, merged_into)
    are_pinned_apart = abs(pins[merged_into] - anchors.pins) > SAME_PIN * source.extent
    if not are_pinned_apart.any():
        solver.anchors = Anchors(start, pins)
        return merged_into
    solver.source = without_zero_pairs(source)
    solver.masses = masses
    solver.membership = solver.source.components()
    solver.anchors = anchors
    return np.arange(source.n)


def _merge(solver: ComponentSolver, job: Job) -> Array:
    merged_into = np.arange(solver.source.n)
    if solver.power == 0 or solver.source.n == 0:
        return merged_into
    if _will_sample(solver):
        merged = solver.source.merged_roughly(solver.power, solver.masses, job)
        merged_into = _adopt(solver, merged, merged_into)
    # The rough merge may have left so few nodes that all their pairs will be used.
    if not _will_sample(solver):
        merged = solver.source.merged(solver.power, solver.masses, job)
        merged_into = _adopt(solver, merged, merged_into)
    return merged_into


def _will_sample(solver: ComponentSolver) -> bool:
    return solver.method_for(solver.largest).needs is Needs.SAMPLE


def _adopt(
    solver: ComponentSolver, merged: tuple[Source, Array] | None, merged_into: Array
) -> Array:
    """Give the solver the merged source, if there is one, and return each item's node in it."""
    if merged is None:
        return merged_into
    solver.source, new_nodes = merged
    solver.masses = np.bincount(new_nodes, weights=solver.masses)
    solver.membership = solver.source.components()
    return new_nodes[merged_into]


def _merged_positions(given: Array, merged_into: Array) -> Array:
    """Duplicates take the position that any of them was given."""
    shared = np.full((merged_into.max(initial=-1) + 1, given.shape[1]), np.nan)
    np.fmax.at(shared, merged_into, given)
    return shared


def without_zero_pairs(source: Source) -> Source:
    if isinstance(source, ListedSource):
        listed = source
    else:
        memory.require(
            BYTES_PER_PAIR * source.n**2 // 2,
            f"laying out {source.n:,} items of which duplicates may have to part",
            'Pin duplicates to one place, or use weighting="absolute".',
        )
        listed = ListedSource.from_source(source)
    first, second, block = listed.known_pairs()
    kept = (block.distances > source.negligible) & np.isfinite(block.distances)
    bound_kinds = listed.known_bound_kinds()
    bound_kinds = np.zeros(len(first), np.int8) if bound_kinds is None else bound_kinds
    return source_with_bounds(
        source.n,
        first[kept],
        second[kept],
        block.cells(kept),
        bound_kinds[kept],
        source.factor_unit,
    )
