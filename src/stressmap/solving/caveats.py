"""Notes on what the input leaves open in a map, or what its stress hides."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, first_members
from ..distances.bounded import BoundedSource
from ..errors import counted, listing
from ..problem import Problem
from ..problem.variants import with_masses
from ..runtime.job import Job
from .scoring import measure

# A note names at most this many items.
NAMED = 5
# An item is far if its pairs outweigh all those of the nearer items so many times in the stress's
# divisor. In scikit-learn's tables and the matrices of benchmarks/compare.py it is 0.65 at most.
OUTWEIGHS = 3.0
# At most one item in so many can be far; more are a cluster.
FAR_RARITY = 5
# Far items hide the others' error if the stress of those is so many times the whole map's. A lower
# value catches more wrong values, and gives more needless notes.
HIDES = 2.0
# A lower stress counts as a perfect fit.
NEGLIGIBLE_STRESS = 0.001


def caveats(
    problem: Problem, coords: Array, stress: float, pins: Array | None, job: Job
) -> list[str]:
    is_pinned = np.zeros(problem.n, bool)
    if pins is not None:
        is_pinned[:] = ~np.isnan(pins).any(axis=1)
    dim = coords.shape[1]
    notes = [
        *_groups_apart(problem, is_pinned),
        *_too_few_distances(problem, dim, is_pinned),
        *_too_few_items(problem, dim, stress),
    ]
    if not job.stopping:  # this one may score the map again
        notes.extend(_far_items(problem, coords, stress, job))
    return notes


def _named(problem: Problem, nodes: Array) -> str:
    return listing((problem.labels[node] for node in nodes.tolist()), NAMED)


def _groups_apart(problem: Problem, is_pinned: Array) -> Iterator[str]:
    """A graph's components are expected to be packed side by side. A matrix's are not."""
    if problem.kind == "graph" or problem.components < 2:
        return
    membership = problem.objective.membership
    is_loose = np.bincount(membership, is_pinned) == 0
    if is_loose.all():
        is_loose[np.bincount(membership).argmax()] = False
    if is_loose.any():
        yield (
            f"the items fall into {problem.components:,} groups with no known distance between "
            "them, so the gaps between the groups mean nothing. The groups of these items could "
            f"lie anywhere: {_named(problem, first_members(membership)[is_loose])}"
        )


def _too_few_distances(problem: Problem, dim: int, is_pinned: Array) -> Iterator[str]:
    """With `dim` distances an item can still be mirrored, and with fewer it can swing."""
    if not problem.objective.source.has_missing:
        return
    membership = problem.objective.membership
    others = np.bincount(membership)[membership] - 1
    source = problem.objective.source
    known = source.known_counts(enough=dim + 1)
    if isinstance(source, BoundedSource):  # a bound that is met holds nothing in place
        known = source.measured_counts()
    loose = np.flatnonzero((known < np.minimum(dim + 1, others)) & ~is_pinned)
    if len(loose):
        yield (
            f"it takes {dim + 1} known distances to fix a place in {dim}-D, so other places fit "
            f"as well for {counted(len(loose), 'item')} with fewer: {_named(problem, loose)}"
        )


def _too_few_items(problem: Problem, dim: int, stress: float) -> Iterator[str]:
    """Up to 2 dim + 1 items, most orders fit exactly; Kruskal and Wish ask for over 4 dim."""
    n = problem.objective.largest
    fits_any_order = n <= 2 * dim + 1 or (n <= 4 * dim and stress < NEGLIGIBLE_STRESS)
    if problem.scaling == "ordinal" and n > 2 and fits_any_order:
        yield (
            f"{n} items ({_named(problem, _largest_component(problem))}) are too few for "
            f"non-metric scaling in {dim}-D: very different maps keep the order of their "
            "distances, so a low stress says little. Use ratio scaling, or more items"
        )


def _far_items(problem: Problem, coords: Array, stress: float, job: Job) -> Iterator[str]:
    """With relative weights no pair counts more for being long."""
    if problem.weighting == "relative" or problem.objective.largest < FAR_RARITY:
        return
    nodes = _largest_component(problem)
    offsets = coords[nodes] - np.median(coords[nodes], axis=0)
    radii = np.linalg.norm(offsets / (abs(offsets).max() or 1), axis=1)
    # Each item's part of the stress's divisor, up to a constant factor.
    norms = radii ** (2 - problem.objective.power)
    farthest_first = np.argsort(-norms)
    sum_of_nearer = np.cumsum(norms[farthest_first[::-1]])[::-1][1:]
    outweighs = norms[farthest_first[:-1]] > OUTWEIGHS * sum_of_nearer
    count = 1 + np.flatnonzero(outweighs[: len(nodes) // FAR_RARITY]).max(initial=-1)
    if not count:
        return
    far = nodes[farthest_first[:count]]
    masses = problem.objective.masses.copy()
    masses[far] = 0
    rest = measure(with_masses(problem, masses), coords, job).stress
    if max(HIDES * stress, NEGLIGIBLE_STRESS) < rest < np.inf:
        yield (
            f"{_named(problem, far)} {'lies' if count == 1 else 'lie'} so far from the other items "
            f"that the stress of {stress:.2g} hides their error: among themselves it is "
            f"{rest:.2g}. Check for a wrong value, or a code for a missing one"
        )


def _largest_component(problem: Problem) -> Array:
    membership = problem.objective.membership
    return np.flatnonzero(membership == np.bincount(membership).argmax())
