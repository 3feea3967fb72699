"""Stochastic gradient descent on pairs, and the step sizes that it cools between.

A step moves a pair by its size times the pair's weight, as a share of the pair's error, and at most
all the way. A step's heat is its size times a node's mean stiffness. At heat 1, one epoch moves a
node about half way to where all its pairs want it. At heat n, one update does.

The relative heat is the heat over the number of a node's partners, which is n if all pairs are
known. So it is about how far one update moves the average pair, as a multiple of its error.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, rounded
from ...errors import whole_number
from ...runtime.job import Job
from ..core.base import Method
from ..core.task import Task
from .epochs import cool

# A random start begins above the hottest step by this factor. A moment at full heat untangles it,
# and a longer one would take epochs from the cooling.
OVERHEATING = 2
# A given start begins at this relative heat. More would mend more, and lose the overall shape.
WARM_RELATIVE_HEAT = 0.05
# The heat is at least this, so that the start of a small problem moves at all.
LEAST_WARM_HEAT = 3.0
# A run ends at this heat. A lower one leaves less noise, and fewer epochs at each heat.
FINAL_HEAT = 0.3
# However cool the start, the step falls by at least this factor.
LEAST_COOLING = 100
USUAL_EPOCHS = 30
# A small problem's epochs cost little, so it gets this number over n if that is more.
EPOCHS_TIMES_NODES = 6000
MOST_EPOCHS = 300
# A nudge is this share of the shortest distance: enough to part nodes, too little to spoil a start.
NUDGE = 1e-3
# In roundings of the longest distance. The coordinates would not hold a smaller nudge.
NUDGE_ROUNDINGS = 8
# No pair moves more than all the way, so a few heavy pairs can take up the heat and leave the rest
# unmoved. The average pair must move by at least this share of the relative heat. The meshes and
# networks of benchmarks/compare.py are above it, and uneven edge lengths far below.
LEAST_MOVE = 0.25
# The mean weight over the lightest. It is up to 60 in the graphs of benchmarks/compare.py, and
# starts from coarse problems begin to miss in benchmarks/families.py at about 200.
EVEN_RANGE = 100
# The usual epochs can cool over this many powers of ten. More uneven inputs get more epochs.
USUAL_DECADES = 6


@dataclass
class SGD(Method):
    """Stochastic gradient descent: move the two nodes of each pair toward their distance.

    The step size falls geometrically over the run. Pairs are visited by random cyclic diagonals of
    the distance matrix, not one by one, so that the updates vectorise. From a given start it begins
    with a smaller step, and keeps the overall shape. It ends near a local minimum; follow it with
    `LBFGS` to reach one. Its name is "sgd".

    Parameters
    ----------
    epochs : int, optional
        How often every pair is visited. The default is 30, rising to 300 as the number of nodes
        falls below 200, and more if the weights span many orders of magnitude.

    References
    ----------
    Zheng, Pawar and Goodman (2019). Graph Drawing by Stochastic Gradient Descent. IEEE Transactions
    on Visualization and Computer Graphics 25(9).

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> result = sm.layout(nx.cycle_graph(12), method=sm.methods.SGD(epochs=100))
    >>> round(result.stress, 2)
    0.13
    """

    epochs: int | None = None
    name = "sgd"
    reads_lists = True
    honours_bounds = True

    def __post_init__(self) -> None:
        if self.epochs is not None:
            whole_number("epochs", self.epochs)

    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        if task.real is np.float64:  # in float32, square roots to 12 bits would limit an exact fit
            task = task.changed(precise=True)
        if start is None:
            coords = random_starts(task, 1, rng)
            first_step = OVERHEATING * hottest_step(task)
        else:
            coords = nudged(task, start, rng)[None]
            relative_heat = max(WARM_RELATIVE_HEAT, LEAST_WARM_HEAT / task.partners)
            first_step = starting_step(task, relative_heat, job)
        last_step = np.minimum(step_at(task, FINAL_HEAT, job), first_step / LEAST_COOLING)
        epochs = self.epochs
        if epochs is None:
            usual = min(max(EPOCHS_TIMES_NODES // task.n, USUAL_EPOCHS), MOST_EPOCHS)
            epochs = epochs_for(task, usual, first_step, last_step)
        return cool(task, coords, first_step, last_step, epochs, rng, job)[0]


def random_starts(task: Task, count: int, rng: np.random.Generator) -> Array:
    """(count, problems, dim, n), in a cube as wide as the longest distance."""
    starts = rng.random((count, 1, task.dim, task.n)) * rounded(task.longest)[:, None, None]
    return task.pinned(starts)


def nudged(task: Task, coords: Array, rng: np.random.Generator) -> Array:
    """Slightly moved coordinates: no gradient parts nodes that coincide, or leaves a line."""
    resolution = NUDGE_ROUNDINGS * np.finfo(task.real).eps * task.longest
    sizes = rounded(np.maximum(NUDGE * task.shortest, resolution))
    noise = rng.standard_normal((*coords.shape[:-3], 1, task.dim, task.n))
    return task.pinned(coords + sizes[:, None, None] * noise)


def step_at(task: Task, heat: float, job: Job) -> Array:
    """(problems,): the step size that has this heat."""
    return heat * task.n / task.stiffness(job).sum(axis=1)


def hottest_step(task: Task) -> Array:
    """(problems,): the step at which even the farthest pair is moved all the way."""
    return task.longest**task.power / task.mean_factor


def starting_step(task: Task, relative_heat: float, job: Job) -> Array:
    """(problems,): the step of this relative heat, raised until the average pair moves enough."""
    name = f"starting step at {relative_heat}"
    if name not in task.sums:
        task.sums[name] = _starting_step(task, relative_heat, job)
    return task.sums[name]


def _starting_step(task: Task, relative_heat: float, job: Job) -> Array:
    mean_move = relative_heat * LEAST_MOVE
    # The total move is the least, over k, of a sum in which only the k lightest pairs fall short of
    # a whole move. So the step must be large enough for each of those sums.
    weights = task.sampled_weights
    lighter_weight = np.cumsum(weights, axis=1)
    heavier_pairs = np.arange(weights.shape[1])[::-1]
    total_move = mean_move * np.count_nonzero(weights, axis=1, keepdims=True)
    needed = (total_move - heavier_pairs) / np.where(lighter_weight > 0, lighter_weight, np.inf)
    step = np.maximum(needed.max(axis=1), step_at(task, relative_heat * task.partners, job))
    return np.minimum(step, hottest_step(task))


def is_uneven(task: Task, job: Job) -> Array:
    """(problems,): whether the weights differ so much that many step sizes shape the map."""
    even_step = step_at(task, heat=task.partners, job=job)
    return hottest_step(task) > EVEN_RANGE * even_step


def epochs_for(task: Task, usual: int, first_step: Array, last_step: Array) -> int:
    """More epochs when distances of very different sizes make the cooling long."""
    decades = np.log10(first_step / last_step).reshape(-1, task.problems).max(axis=0)
    return int(task.agreed(np.rint(usual * np.maximum(decades / USUAL_DECADES, 1))))
