"""Groups of nodes that are tied to each other far harder than to the rest.

L-BFGS scales each node's step by its total weight, so it can hardly move such a group. Giving each
group a shift of its own, scaled by the weight that leaves the group, mends that.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...runtime.job import Job
from ..core.task import Task
from .sgd import is_uneven

# In a larger problem, SGD leaves the groups within 0.1% of the energy of their best places.
LARGEST_GROUPED = 64
# A group is tight if the weight that leaves it is below this share of what left its two halves. A
# larger share gives more groups a shift, which overlaps more with those of their members.
TIGHT = 0.1


class TightGroups(NamedTuple):
    members: Array
    """(problems, groups, n): 1 for a member. The first n groups are the single nodes."""
    mobilities: Array
    """(problems, dim, groups): 1 over the weight that leaves a group; 0 if it is not to move."""


def tight_groups(task: Task, job: Job) -> TightGroups | None:
    """None if the task has none, or is too large."""
    if task.n > LARGEST_GROUPED:
        return None
    if "uneven" not in task.sums:
        task.sums["uneven"] = is_uneven(task, job)
    if not task.agreed(task.sums["uneven"]):
        return None
    if "members" not in task.sums:
        weights = np.array([task.dense(problem, job)[1] for problem in range(task.problems)])
        members, mobilities = _join_heaviest(weights)
        task.sums.update(mobilities=mobilities, members=members)
    members = task.sums["members"]
    mobilities = task.sums["mobilities"]
    if not task.agreed(mobilities[:, task.n :].max(axis=1, initial=0) > 0):
        return None
    is_free = np.ones((task.problems, task.dim, members.shape[1]), bool)
    if task.pins is not None:
        pinned_members = ~np.isnan(task.pins) @ members.swapaxes(1, 2)
        is_free = pinned_members == 0
    return TightGroups(members, is_free * mobilities[:, None])


def _join_heaviest(weights: Array) -> tuple[Array, Array]:
    """Again and again, join the two groups with the most weight between them.

    The result is the members and the mobilities of the single nodes and of every joined group.
    `weights` is (problems, n, n), and is overwritten.
    """
    problems, n = weights.shape[:2]
    each = np.arange(problems)
    current_members = np.tile(np.eye(n), (problems, 1, 1))
    members = [current_members.copy()]
    mobilities = [1 / weights.sum(axis=2)]
    for _ in range(n - 2):
        heaviest = weights.reshape(problems, -1).argmax(axis=1)
        kept, absorbed = np.divmod(heaviest, n)
        current_members[each, kept] += current_members[each, absorbed]
        joined = weights[each, kept] + weights[each, absorbed]
        leaving_halves = joined.sum(axis=1)
        joined[each, kept] = joined[each, absorbed] = 0
        leaving = joined.sum(axis=1)
        weights[each, kept] = weights[each, :, kept] = joined
        weights[each, absorbed] = weights[each, :, absorbed] = 0
        members.append(current_members[each, kept][:, None])
        is_tight = (leaving > 0) & (leaving < TIGHT * leaving_halves)
        mobilities.append(1 / np.where(is_tight, leaving, np.inf)[:, None])
    return np.concatenate(members, axis=1), np.concatenate(mobilities, axis=1)
