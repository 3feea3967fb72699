"""Stochastic descent on a sample of the pairs, in linear time and memory."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...aliases import Effort
from ...arrays import Array
from ...distances.graph import GraphSource
from ...errors import whole_number
from ...kernels.pairs import weight_polynomial
from ...runtime.job import Abandoned, Job
from ..auto.all_pairs import AllPairsSearch, checked_effort
from ..core.base import Method, Needs
from ..core.sampling import Sample, WeightRule
from ..core.task import Task
from ..local.lbfgs import EXACT_PAIR
from .epochs import FIRST_HEAT, WARM_HEAT, Epoch, cool, far_pairs_first, plain, with_momentum
from .first_layout import FirstLayout, first_layout, jitter
from .long_edges import shorten_long_edges
from .partners import Partners, RandomPartners
from .pivots import Pivots


class Budget(NamedTuple):
    """What one effort spends."""

    epochs: int
    coarse: int
    """The nodes of the first layout, unless there are more pivots than that."""
    pivots: float
    """Times the usual number."""


# More of each lowers the energy and takes longer. `benchmarks/scale.py rivals` and `points` show
# both for `normal`.
BUDGETS = {
    "fast": Budget(epochs=10, coarse=256, pivots=0.5),
    "normal": Budget(epochs=20, coarse=512, pivots=1),
    "best": Budget(epochs=40, coarse=1024, pivots=4),
}
# With many pivots, the first layout may exceed `Budget.coarse` nodes by this factor. Its time grows
# with the square of that.
MOST_SAMPLED = 4
# On a shallow graph, more would cost a third of the time for 0.3% of the energy.
MOST_SAMPLED_IF_SHALLOW = 2
# The usual number of pivots is at least this, whatever they cost. Fewer sample the energy worse.
# `benchmarks/scale.py sizes` shows energy, time and memory for this and the next three.
FEWEST_PIVOTS = 256
# It is at most this, however cheap the searches, since an epoch takes time in proportion.
MOST_PIVOTS = 2048
# Between those, the pivots are limited by the steps of their searches and by their stored
# distances.
SEARCH_WORK = 3e8
STORED_CELLS = 2**25
# The distances that an epoch computes. A table's partners are fresh in each, so fewer do.
FRESH_CELLS = 2**22
# A larger input misses the cache at every step, and is sampled more thinly.
HUGE = 500_000
# A component of up to this size is solved on all pairs, which is quicker.
LARGEST_UNSAMPLED = 256
# Fresh partners cost more than stored ones, so a huge table gets this share of the epochs.
FRESH_SHARE = 0.6
# Above this stress of the sample, as in trees and small worlds, the sample misjudges the size of
# the map. The size is then fitted at the end and a graph gets momentum, which both take time.
HIGH_STRESS = 0.25
# Below this stress of the sample, the start may be an exact fit, and is worth checking for that.
EXACT_STRESS = 1e-5
# The rows of distances that restarts are compared on, and the size is fitted to. More give a
# better estimate, and in a graph each costs a search.
CHECKED_ROWS = 64


@dataclass
class SparseSGD(Method):
    """Stochastic descent on a sample of the pairs, in linear time and memory.

    A sample of the nodes is laid out on all its pairs, and the others are placed from it. In
    each epoch, every node then moves toward its distances from a few hundred partners. In a graph
    those are a fixed set of pivots and the node's 8 nearest nodes. In a table or a matrix they are
    drawn afresh each time.

    Its name is `"sparse"`. The default method switches to it on large inputs. A component of up
    to 256 nodes is solved on all pairs instead. docs/scale.md has the details.

    Parameters
    ----------
    epochs : int, optional
        The passes over all nodes: by default 10, 20 or 40, by `level`. A graph of high stress, or
        an input with very uneven lengths, gets about three times this number.
    pivots : int, optional
        The partners of each node in an epoch, at least 8. By default it follows from `level` and
        the size of the input. More give a lower energy, and take more time and memory.
    level : {"fast", "normal", "best"}, optional
        The effort, which sets the defaults above and the size of the first sample. By default it
        is the `effort` of the layout.

    References
    ----------
    .. [1] M. Ortmann, M. Klimenta and U. Brandes, "A Sparse Stress Model", Graph Drawing, 2016.
    .. [2] J. X. Zheng, S. Pawar and D. F. M. Goodman, "Graph Drawing by Stochastic Gradient
       Descent", IEEE Transactions on Visualization and Computer Graphics, 2019.

    Examples
    --------
    >>> import stressmap as sm
    >>> cycle = sm.Problem.from_edges([(k, (k + 1) % 1000) for k in range(1000)])
    >>> result = sm.layout(cycle, method=sm.methods.SparseSGD(pivots=128))
    >>> result.method, result.coords.shape
    ('sparse', (1000, 2))
    >>> round(result.stress, 1)
    0.1
    """

    epochs: int | None = None
    pivots: int | None = None
    level: Effort | None = None
    name = "sparse"
    needs = Needs.SAMPLE

    def __post_init__(self) -> None:
        if self.epochs is not None:
            whole_number("epochs", self.epochs)
        if self.pivots is not None:
            whole_number("pivots", self.pivots, least=8)
        if self.level is not None:
            checked_effort(self.level)

    def at_effort(self, effort: Effort) -> Method:
        return self if self.level else replace(self, level=effort)

    def for_size(self, n: int, fits: bool) -> Method:
        return AllPairsSearch(self.level or "normal") if n <= LARGEST_UNSAMPLED else self

    def energies(self, task: Task, coords: Array, job: Job) -> Array:
        """On the same sample for every restart. NaN after a stop."""
        return _totals(task, coords[0], job)[:1]

    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        size = _sample_size(task, budget_of(self), _pivot_count(self, task))
        is_graph = isinstance(task.source, GraphSource)
        if is_graph:  # finding its pivots' rows is half of the work
            job = job.part(0.5)
        partners = partners_of(self, task, size, rng, job)
        if start is None:
            first = first_layout(partners, size, rng, job.part(0.1))
        else:
            first = FirstLayout(start[0] + jitter(partners, 0, rng), stress=1.0, held=None)
        x = task.pinned(first.coords[None])[0]
        if first.stress < EXACT_STRESS and not is_graph and _is_exact(task, x, job):
            job.advance("sparse", 0.9)  # steps would only add noise to the shortest distances
            return x[None]

        epochs = epochs_of(self, task)
        is_warm = start is not None
        schedule = plain(epochs, WARM_HEAT) if is_warm else _schedule(epochs, first, is_graph)
        x = cool(partners, x, first.held, schedule, rng, job.part(0.9))
        if task.power and is_graph and not partners.source.in_hops and not job.stopping:
            shorten_long_edges(task, x)
        if task.power and first.stress > HIGH_STRESS and task.pins is None:
            _, _, product, drawn_norm = _totals(task, x, job)
            if drawn_norm > 0:  # not after a stop, when it is NaN
                x *= product / drawn_norm
        return x[None]


def budget_of(solver: SparseSGD) -> Budget:
    return BUDGETS[solver.level or "normal"]


def epochs_of(solver: SparseSGD, task: Task) -> int:
    return solver.epochs or _usual_epochs(task, budget_of(solver))


def partners_of(
    solver: SparseSGD, task: Task, size: int, rng: np.random.Generator, job: Job
) -> Partners:
    """With a sample of `size` nodes to lay out first. In a graph the pivots are that sample."""
    source = task.source
    assert source is not None
    count = task.details[0]["pivots"] = _pivot_count(solver, task)
    if isinstance(source, GraphSource):
        return Pivots(task, source, count, rng, job)
    return RandomPartners(task, source, count, coarse=size, rng=rng)


def _pivot_count(solver: SparseSGD, task: Task) -> int:
    return min(solver.pivots or _usual_pivots(task, budget_of(solver)), task.n)


def _schedule(epochs: int, first: FirstLayout, is_graph: bool) -> list[Epoch]:
    """The epochs that suit what the layout of the sample has shown."""
    if first.held is not None:
        return far_pairs_first(epochs)
    if first.stress > HIGH_STRESS and is_graph:
        # With a table's fresh partners, momentum would only pile up their noise.
        return with_momentum(epochs)
    return plain(epochs, FIRST_HEAT)


def _is_exact(task: Task, x: Array, job: Job) -> bool:
    """Whether a sample of the pairs is exact, each by its own length and whatever its weight."""
    assert task.source is not None
    weight_rule = WeightRule(1 / task.unit, weight_polynomial(2), task.source.ignored_below(2))
    energy, norm, _, _ = _sampled_totals(task, np.ones(task.n), weight_rule, x, job)
    return bool(energy <= EXACT_PAIR**2 * norm)


def _totals(task: Task, x: Array, job: Job) -> Array:
    """`_sampled_totals` with the task's own weights."""
    assert task.source is not None
    masses = np.ones(task.n) if task.masses is None else task.masses[0]
    weight_rule = WeightRule(
        1 / task.unit, task.weight_power, task.source.ignored_below(task.power)
    )
    return _sampled_totals(task, masses, weight_rule, x, job)


def _sampled_totals(
    task: Task, masses: Array, weight_rule: WeightRule, x: Array, job: Job
) -> Array:
    """An estimate of the four sums of `tile_totals`, the energy first. NaN after a stop."""
    assert task.source is not None
    sample = Sample(task.source, masses, rows=CHECKED_ROWS)
    try:
        return sample.totals(x, weight_rule, job.part(0).abandonable())[0]
    except Abandoned:
        return np.full(4, np.nan)


def _sample_size(task: Task, budget: Budget, pivots: int) -> int:
    """How many nodes are laid out on all their pairs."""
    most = MOST_SAMPLED * budget.coarse
    if isinstance(task.source, GraphSource) and task.source.is_shallow:
        most = MOST_SAMPLED_IF_SHALLOW * budget.coarse
    return int(np.clip(pivots, budget.coarse, most))


def _usual_epochs(task: Task, budget: Budget) -> int:
    if task.n > HUGE and not isinstance(task.source, GraphSource):
        return round(budget.epochs * FRESH_SHARE)
    return budget.epochs


def _usual_pivots(task: Task, budget: Budget) -> int:
    """As many as are affordable, rounded down to a number of regions that `Pivots` can cut."""
    fewest = FEWEST_PIVOTS
    if isinstance(task.source, GraphSource):
        cells = STORED_CELLS
        if task.source.is_shallow:
            cells *= 2  # its hop counts take one byte
            # A small world needs more, or holes show around the pivots; its searches are cheap.
            fewest *= 2
        if task.n > HUGE:
            fewest //= 2
        affordable = min(SEARCH_WORK / task.source.search_work, cells / task.n)
    else:
        affordable = FRESH_CELLS / task.n
    usual = np.clip(affordable, fewest, MOST_PIVOTS) * budget.pivots
    usual = min(usual, task.n)
    power_of_two = 1 << int(np.log2(usual))  # regions are cut in two, and once in three
    return power_of_two * 3 // 2 if usual >= 1.5 * power_of_two else power_of_two
