"""From a free layout of each step to steps that stay near each other.

No one strength of the springs suits all inputs: a ring that gains a shortcut must fold, and a dense
graph hardly needs to move. So the strength is adjusted until two shares are in a set proportion:
the energy above that of the free layouts, and what is left of their movement.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..constraining.meeting import NEARLY_EXACT, fitted_guides, unmet_subproblems
from ..constraining.system import System
from ..methods.core.procrustes import superimposed
from ..runtime.job import Job
from ..solving import Layout
from ..solving.tasks import stacks
from .descent import STAGE, Descent
from .node_ids import NodeIds

# The next three hold at a stability of 0.5, and benchmarks/series.py measures them.
# The proportion: 10% more energy is worth as much as 60% of the movement.
USUAL_PROPORTION = 0.1 / 0.6
# The first strength that is tried, as a share of the stiffness.
USUAL_STRENGTH = 0.05
# The strength stays within these multiples of that. The lower keeps springs on an exact fit, where
# any energy is a large share. The higher keeps them from hiding changes that cost little energy.
STRENGTH_RANGE = 0.02, 2.0
# Strength and proportion rise with this power of the odds of the stability, so that 0.1 is nearly
# free and 0.9 nearly still.
ODDS_POWER = 2
# The most descents on all steps. Each adjusts the strength by about as much as the last one missed.
ROUNDS = 6
# After a change of strength by more than this factor, another start may be best, so all are tried.
LARGE_CHANGE = 1.5
# A strength that would change by less than this factor is kept.
CLOSE_ENOUGH = 1.05
# A start that follows the steps one by one has springs no stronger. They would keep it from
# adapting to later steps, and the descent on all steps tightens them anyway.
STRONGEST_IN_CHAIN = 0.1
# Below this the springs would be lost in rounding, so the steps are left independent.
LEAST_STABILITY = 1e-4
# Starts are shaken by this share of the usual length, so that none is stuck on a line or a point.
SHAKE = 1e-2
# The share of the progress that making the starts gets.
STARTS_SHARE = 0.4


class SeriesPlan(NamedTuple):
    chains: int
    """The starts that follow the series outward from the free layout of one step."""
    steps: int
    """The most steps of the last descent."""


# More of either finds a lower minimum, and takes longer (benchmarks/series.py).
PLANS = {"fast": SeriesPlan(1, 100), "normal": SeriesPlan(3, 300), "best": SeriesPlan(8, 1000)}
# The most steps of a descent that only makes a start.
ROUGH_STEPS = 60


def steadied(
    free: Sequence[Layout],
    systems: Sequence[System] | None,
    node_ids: NodeIds,
    stability: float,
    *,
    unit: float,
    effort: str,
    rng: np.random.Generator,
    job: Job,
) -> Array:
    """(rows, dim), in multiples of `unit`. Components may still lie on top of each other."""
    independent = aligned(free, systems, node_ids).T / unit
    if stability < LEAST_STABILITY or not len(node_ids.moves[0]):
        return independent.T
    plan = PLANS[effort]
    descent = Descent(free, systems, node_ids, unit, job)
    odds = stability / (1 - stability) if stability < 1 else np.inf
    firmness = odds**ODDS_POWER

    # The middles of equal parts of the series.
    origins = np.unique((np.arange(plan.chains) + 0.5) * len(free) // plan.chains).astype(int)
    part = job.part(STARTS_SHARE / (len(origins) + 1))
    shake = SHAKE * rng.normal(size=independent.T.shape).T
    in_chain = min(USUAL_STRENGTH * firmness, STRONGEST_IN_CHAIN)
    starts = [
        _chain(descent, free, independent + shake, origin, in_chain, part) for origin in origins
    ]
    starts.append(independent)
    rest = job.part(1 - STARTS_SHARE)
    if stability == 1:
        return descent.still(np.array(starts), plan.steps, rest, is_final=True).T
    starts.append(descent.still(np.array(starts[-2:]), ROUGH_STEPS, part, is_final=False))
    return _balanced(descent, starts, independent, firmness, plan.steps, rest).T


def _balanced(
    descent: Descent,
    starts: list[Array],
    independent: Array,
    firmness: float,
    steps: int,
    job: Job,
) -> Array:
    """Descend on all steps, and adjust the strength. `firmness` is 1 at the usual stability."""
    before, after = descent.node_ids.moves

    def energy_and_movement(coords: Array) -> tuple[float, float]:
        totals = descent.total.values(coords[None], job)
        return totals[0], np.linalg.norm(coords[:, after] - coords[:, before], axis=0).mean()

    free_energy, free_movement = energy_and_movement(independent)
    strength = USUAL_STRENGTH * firmness
    weakest, strongest = strength * np.array(STRENGTH_RANGE)
    tried = starts
    found: list[tuple[float, Array]] = []
    while len(found) < ROUNDS:
        coords = descent.together(np.array(tried), strength, steps, job.part(1 / ROUNDS))
        if coords is None:  # the conditions trapped it, but the separate layouts meet them
            coords = independent
        energy, movement = energy_and_movement(coords)
        # Both shares are multiplied by both denominators, either of which may be 0.
        spent = (energy - free_energy) * free_movement
        allowed = USUAL_PROPORTION * firmness * movement * free_energy
        found.append((max(spent, allowed), coords))
        if spent > allowed:
            strongest = strength
        else:
            weakest = strength
        wanted = strength * allowed / spent if spent > 0 else strongest
        if not weakest < wanted < strongest:
            limit = np.clip(wanted, weakest, strongest)
            wanted = limit if len(found) == 1 else np.sqrt(strength * limit)
        change = max(wanted / strength, strength / wanted)
        if job.stopping or change < CLOSE_ENOUGH:
            break
        strength = wanted
        tried = [coords, *starts] if change > LARGE_CHANGE else [coords]
    job.advance(STAGE, 1 - len(found) / ROUNDS)
    return min(found, key=lambda entry: entry[0])[1]


def _chain(
    descent: Descent,
    free: Sequence[Layout],
    start: Array,
    origin: int,
    strength: float,
    job: Job,
) -> Array:
    """Keep the `origin` step of `start`, and adapt it to each later and each earlier step."""
    node_ids = descent.node_ids
    coords = start.T.copy()
    last_seen = np.full((len(node_ids.labels), coords.shape[1]), np.nan)
    for direction in range(origin + 1, len(free)), range(origin - 1, -1, -1):
        last_seen[node_ids.nodes[node_ids.spans[origin]]] = coords[node_ids.spans[origin]]
        for step in direction:
            span = node_ids.spans[step]
            target = last_seen[node_ids.nodes[span]]
            is_known = ~np.isnan(target[:, 0])
            if is_known.any():
                membership = free[step].problem.objective.membership
                moved = components_onto(coords[span], membership, target)
                moved[is_known] = target[is_known]
                part = job.part(1 / len(free))
                found = descent.one_step(step, moved.T, is_known, strength, ROUGH_STEPS, part)
                coords[span] = found.T
            last_seen[node_ids.nodes[span]] = coords[span]
    return coords.T


def aligned(
    results: Sequence[Layout], systems: Sequence[System] | None, node_ids: NodeIds
) -> Array:
    """(rows, dim). Each step in turn is moved onto the places where its nodes were last seen."""
    dim = results[0].dim
    last_seen = np.full((len(node_ids.labels), dim), np.nan)
    coords = np.empty((len(node_ids.nodes), dim))
    # The first step with pins sets the frame.
    first = np.argmax([not np.isnan(system.pins).all() for system in systems]) if systems else 0
    for step in *range(first, len(results)), *reversed(range(first)):
        span = node_ids.spans[step]
        nodes = node_ids.nodes[span]
        result = results[step]
        if systems is None:
            membership = result.problem.objective.membership
            coords[span] = components_onto(result.coords, membership, last_seen[nodes])
        elif len(nodes):
            coords[span] = _subproblems_onto(result.coords, systems[step], last_seen[nodes])
        last_seen[nodes] = coords[span]
    return coords


def _subproblems_onto(coords: Array, system: System, target: Array) -> Array:
    """Each subproblem makes the best of a few rigid motions that keep its pins and conditions."""
    n = system.n
    points = (fitted_guides(system, coords.T) if system.families else coords.T).T
    target, pins = _padded(target, points), _padded(system.pins.T, points)
    subproblems = system.subproblems
    candidates = [
        points,
        components_onto(points, subproblems, target),
        _turned_onto(points, subproblems, target, pins),
    ]
    for signs in 1, *(1 - 2 * np.eye(system.dim)):
        candidates.append(signs * points + _subproblem_means(subproblems, target - signs * points))
        candidates.append(signs * points + _subproblem_means(subproblems, pins - signs * points))

    costs = []
    tolerance = NEARLY_EXACT * system.length
    for moved in candidates:
        is_unpinned = np.bincount(subproblems, (abs(moved - pins) > tolerance).any(axis=1)) > 0
        squares = np.bincount(
            subproblems, np.nansum(((moved - target) / system.length) ** 2, axis=1)
        )
        costs.append(np.where(is_unpinned | unmet_subproblems(system, moved.T), np.inf, squares))
    best = np.argmin(costs, axis=0)[subproblems[:n]]
    return system.pinned(np.array(candidates)[best, np.arange(n)].T).T


def _padded(values: Array, points: Array) -> Array:
    """With unknown values for the guides."""
    return np.pad(values, ((0, len(points) - len(values)), (0, 0)), constant_values=np.nan)


def _subproblem_means(subproblems: Array, values: Array) -> Array:
    """For each point, the mean of the known values of its subproblem, or 0."""
    sums = [np.bincount(subproblems, axis) for axis in np.nan_to_num(values).T]
    counts = [np.bincount(subproblems, axis) for axis in ~np.isnan(values).T]
    return (sums / np.maximum(counts, 1)).T[subproblems]


def _turned_onto(points: Array, subproblems: Array, target: Array, pins: Array) -> Array:
    """Each subproblem is turned about its pins, or else about the origin."""
    centres = _subproblem_means(subproblems, pins)
    is_pinned = ~np.isnan(pins).any(axis=1, keepdims=True)
    # A longer arm counts for more in the fit, and mirror images keep the centre in place.
    lengths = np.where(is_pinned, 2.0**20, 1)
    arms = lengths * (points - centres)
    aims = lengths * (np.where(is_pinned, pins, target) - centres)
    turned = components_onto(
        np.vstack((arms, -arms)), np.tile(subproblems, 2), np.vstack((aims, -aims))
    )
    return turned[: len(points)] / lengths + centres


def components_onto(coords: Array, membership: Array, target: Array) -> Array:
    """Each component moves rigidly, so the energy stays. NaN in `target` is unknown."""
    moved = coords.copy()
    for stack in stacks(membership):
        stack = stack[~np.isnan(target[stack]).all(axis=(1, 2))]
        if len(stack):
            fitted = superimposed(coords[stack].swapaxes(1, 2), target[stack].swapaxes(1, 2))
            moved[stack] = fitted.swapaxes(1, 2)
    return moved
