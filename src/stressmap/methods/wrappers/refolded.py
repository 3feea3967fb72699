"""The default method on a rectangle, or on distances with bounds."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...distances.pairs import Pairs
from ...runtime.job import Job
from ..core.base import Method, Needs, Wrapper
from ..core.listed_task import ListedTask
from ..core.task import Task
from ..incomplete.refolding import REFOLDING, refold
from ..local.lbfgs import MOST_STEPS, descend, lowest

# The share of the progress bar that the inner method gets.
INNER_SHARE = 0.9


@dataclass
class Refolded(Wrapper):
    """Runs the inner method, and then searches for parts of its map that lie mirrored."""

    def for_size(self, n: int, fits: bool) -> Method:
        inner = self.inner.for_size(n, fits)
        return inner if inner.needs is Needs.SAMPLE else Refolded(inner)

    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        seed = rng.spawn(1)[0].integers(2**63)  # the same for each problem, as if it ran alone
        found = self.inner.run(task, start, rng, job.part(INNER_SHARE))
        plan = REFOLDING[self.effort or "normal"]
        coords = found.copy()
        for problem in range(task.problems):
            listed = _as_list(task, problem, plan.pair_budget, job.part(0))
            if listed is not None and not job.stopping:
                problem_rng = np.random.default_rng(seed)
                coords[problem] = refold(listed, found[problem], plan, problem_rng, job.part(0))
        if job.stopping and np.array_equal(coords, found):
            return found
        coords, _ = descend(task, coords, MOST_STEPS, job.part(1 - INNER_SHARE))
        both = np.stack((found, coords))
        return lowest(both, task.evaluate(both, job, real=np.float64)[0])


def _as_list(task: Task, problem: int, most_pairs: float, job: Job) -> ListedTask | None:
    """None if it has more known pairs than that."""
    parts = []
    for pairs in task.known_pairs(problem, job):
        parts.append(pairs)
        most_pairs -= len(pairs.first)
        if most_pairs < 0:
            return None
    masses = None if task.masses is None else task.masses[problem, None]
    return ListedTask.of(task.n, task.dim, task.power, Pairs.of(*parts), masses)
