"""The default method, and its variant whose steps are counted as scikit-learn's are."""

from dataclasses import dataclass

import numpy as np

from ..aliases import Effort
from ..arrays import Array
from ..runtime.job import Job
from .auto.all_pairs import AllPairsSearch
from .auto.efforts import EFFORTS
from .core.base import Method, Needs
from .core.task import Task
from .local.lbfgs import descend
from .sparse.sparse_sgd import SparseSGD


@dataclass
class Auto(AllPairsSearch):
    """The default method: improve many starting layouts by SGD and L-BFGS, and keep the best.

    The starts are random layouts and classical scaling, or for over 400 nodes the best layouts of
    a coarse problem. Mostly missing distances get starts of their own. In one dimension it searches
    the orders of the nodes, and finds the optimum if they are few. A component that is too large
    for all its pairs to be stored goes to `SparseSGD`. Its name is "auto".

    Parameters
    ----------
    effort : {"fast", "normal", "best"}, optional
        "fast" runs one round of starts and a short polish. "normal" runs up to three rounds and a
        longer polish. "best" goes on from there with a global search. They switch to `SparseSGD`
        above 10,000, 25,000 and 40,000 nodes. By default it is the effort that was given to
        `stressmap.layout`.

    See Also
    --------
    SGD, LBFGS, Classical : The methods that it combines.
    SparseSGD : What it runs on a large component.

    References
    ----------
    Zheng, Pawar and Goodman (2019). Graph Drawing by Stochastic Gradient Descent. IEEE Transactions
    on Visualization and Computer Graphics 25(9).

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> result = sm.layout(nx.complete_graph(10), method=sm.methods.Auto(effort="normal"))
    >>> round(result.stress, 3)
    0.331
    """

    def for_size(self, n: int, fits: bool) -> Method:
        is_too_large = n > EFFORTS[self.effort or "normal"].max_nodes
        if is_too_large or not fits:
            return SparseSGD(level=self.effort)
        return self


@dataclass
class CountedPolish(Method):
    effort: Effort
    steps: int
    """The most L-BFGS steps after `auto`."""
    tolerance: float
    """A gain per step below this share of the energy of a collapsed layout ends the descent."""
    steps_taken: int = 1
    """The most steps that any run has taken, which `run` updates."""
    name = "auto"

    def for_size(self, n: int, fits: bool) -> Method:
        chosen = Auto().at_effort(self.effort).for_size(n, fits)
        return chosen if chosen.needs is Needs.SAMPLE else self

    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        coords = Auto().at_effort(self.effort).run(task, start, rng, job)
        energies, _ = task.evaluate(coords, job)
        taken = 0
        while taken < self.steps and not job.stopping:
            # Each descent doubles the steps so far, so that a long polish is seldom interrupted.
            steps = min(max(taken, 1), self.steps - taken)
            energies_before = energies
            coords, energies = descend(task, coords, steps, job.part(0))
            taken += steps
            gains = energies_before - energies
            if (gains <= steps * self.tolerance * task.collapsed(job)).all():
                break
        self.steps_taken = max(self.steps_taken, taken)
        return coords
