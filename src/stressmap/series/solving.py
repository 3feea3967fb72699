"""`stressmap.layout_series`."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..aliases import Effort, Loss, Path, Positions, Scaling, Seed, Ties
from ..api import Input, model_of, positions, settings_of
from ..arrays import Array
from ..constraining import Constraint
from ..constraining.system import System, checked_constraints
from ..errors import InputError, TooLargeError, counted, note
from ..methods.core.task import Anchors
from ..optimising.terms import Term
from ..problem import Problem
from ..problem.variants import RATIO
from ..refining.clustered import ClusterSearch, checked_clusters, require_clusterable
from ..refining.constrained import require_constrainable
from ..refining.pipeline import Model, Settings, checked, lay_out_many, naming
from ..refining.results import refined
from ..runtime import memory
from ..runtime.job import Job, start_job
from ..runtime.progress import Callback
from ..solving import Layout
from ..solving.energy_function import usual_length
from .arranging import Subproblems, arranged, has_overlaps
from .descent import move_springs
from .everyone import by_step, everyone_of, note_on_absences
from .node_ids import NodeIds
from .search import ODDS_POWER, PLANS, steadied

# The pairs of all steps are stored, and each step of a descent visits them all. At this limit that
# takes minutes (benchmarks/series.py).
MOST_PAIRS = 250_000_000
# Each step of the series costs a call from Python, however small it is.
MOST_STEPS = 2_000
# Keeping the components of one step apart takes the square of their number.
MOST_NODES = 20_000
# A stored distance and its weight.
BYTES_PER_PAIR = 8
# The working arrays of one run of the descent, in float64 copies of its coordinates.
COPIES_PER_RUN = 40
# The share of the progress that the free layouts get.
FREE_SHARE = 0.5
# At a stability of 0.5. A stronger spring would keep a node from following its new cluster.
CLUSTER_SPRING = 1.0
STILL_OVERLAPS = (
    "no node may move at stability 1, so components that are joined at one step overlap at "
    "another; any lower stability keeps them apart"
)


def layout_series(
    inputs: Iterable[Input] | Mapping[Any, Input],
    stability: float = 0.5,
    *,
    dim: int = 2,
    effort: Effort = "normal",
    seed: Seed = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool | Callback | None = None,
    pinned: Layout | Positions | Path | None = None,
    constraints: Constraint | Iterable[Constraint] | None = None,
    scaling: Scaling = RATIO,
    ties: Ties = "primary",
    loss: Loss = "squared",
    clusters: float = 0,
) -> list[Layout]:
    """Lay out a network or a matrix that changes, so that nodes move only as far as they must.

    All steps are solved together, in one frame. This minimises the sum of their energies, plus a
    penalty on the square of each node's move from one step to the next. Nodes are matched by label,
    and may come, go and come back.

    Parameters
    ----------
    inputs : iterable or mapping of Problem, path, graph or DistanceMatrix
        The steps in order, each as for `layout`. A mapping's keys name the steps, which are
        otherwise numbered from 0. A step may be empty.
    stability : float, default 0.5
        From 0 to 1. At 0 each step is laid out alone, and then turned onto the one before. At 1
        each node has one place for all its steps. It has no units, and suits any size.
    dim : int, default 2
        The number of axes.
    effort : {"fast", "normal", "best"}, default "normal"
        How hard the search works.
    seed : int, numpy.random.Generator or None, default 0
        It fixes the random choices, and None takes new ones. The results' `seed` repeats them.
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.
    time_limit : float, optional
        Seconds, for all steps together, after which the best series so far is returned.
    progress : bool or callable, optional
        As in `layout`, for all steps together.
    pinned : Layout, mapping, DataFrame, array-like or path, optional
        Where some nodes must be at every step that has them, as in `layout`. An array has a row
        for each node of any step, in order of first appearance.
    constraints : Constraint or list of them, optional
        What every step must meet. One that names a node is left out where that node is absent.
        They take up to 20,000 nodes in all steps together.
    scaling : {"ratio", "interval", "ordinal"}, default "ratio"
        As in `layout`. Each step has a regression of its own.
    ties : {"primary", "secondary"}, default "primary"
        As in `layout`.
    loss : {"squared", "robust"}, default "squared"
        As in `layout`. Each step has outliers of its own.
    clusters : float, default 0
        As in `layout`. The clusters of all steps form together, from the series without them.

    Returns
    -------
    list of Layout
        One for each step, with its own energy, which has no penalty in it. `settings["step"]` is
        the step's name. `details["movement"]` is the mean distance of its nodes from where they
        were last seen, and `details["free_energy"]` is the energy that the step reaches alone.

    Raises
    ------
    InputError
        If an input or an argument is bad, a step has a label twice, or the constraints cannot
        be met.
    TooLargeError
        If there are over 2,000 steps, over 20,000 nodes in a step, or over 250 million pairs of
        connected nodes in all steps together.

    Warns
    -----
    Note
        If neighbouring steps share no node, or a stability of 1 leaves components overlapping.

    See Also
    --------
    plot_series : Draws a panel for each step.
    write_series : Saves a table, the panels, or a page with a slider.
    layout_many : For inputs that have nothing to do with each other.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> years = {2023: nx.cycle_graph(6), 2024: nx.wheel_graph(7)}
    >>> first, second = sm.layout_series(years, stability=1)
    >>> second.settings["step"], second.coords.shape
    (2024, (7, 2))
    >>> bool((first.coords == second.coords[:6]).all())
    True
    """
    started = time.perf_counter()
    stability = checked_stability(stability)
    clusters = checked_clusters(clusters)
    search = settings_of(dim, "auto", effort, None, seed)
    names, models = named_models(inputs, scaling, ties, loss, call="layout_series", noun="step")
    problems = [model.problem for model in models]
    _require_size(problems, search.dim, effort)
    node_ids = NodeIds.of([problem.labels for problem in problems], names)
    notes = _notes_on_strangers(node_ids, names)
    constraints = checked_constraints(constraints)
    if problems and (constraints or pinned is not None):
        models, absences = _held(models, node_ids, names, search.dim, pinned, constraints)
        notes += absences
    models = [checked(model, search) for model in models]
    if clusters:
        require_clusterable(len(node_ids.nodes))
    with start_job(threads, progress, time_limit) as job:
        if not problems:
            return []
        places = [f"step {name!r}" for name in names]
        free = lay_out_many(models, places, search, job.part(FREE_SHARE))
        rest = job.part(1 - FREE_SHARE)
        results, overlaps = _together(free, node_ids, stability, clusters, search, rest)
    notes += overlaps
    results = [
        replace(result, notes=model.notes + result.notes)
        for model, result in zip(models, results, strict=True)
    ]
    for message in dict.fromkeys([*notes, *(text for result in results for text in result.notes)]):
        note(message)
    settings = {"effort": effort, "time_limit": time_limit, "stability": stability}
    seconds = time.perf_counter() - started
    return [
        replace(
            result, settings=settings | {"step": name}, seconds=seconds, notes=result.notes + notes
        )
        for name, result in zip(names, results, strict=True)
    ]


def _held(
    models: list[Model],
    node_ids: NodeIds,
    names: Sequence[Hashable],
    dim: int,
    pinned: Any,
    constraints: tuple[Constraint, ...],
) -> tuple[list[Model], tuple[str, ...]]:
    """The steps with their own pins and constraints, and the notes on those that lack one."""
    problems = [model.problem for model in models]
    everyone = everyone_of(problems, node_ids)
    pins = positions("pinned", pinned, everyone, dim, allow_unknown=False)[node_ids.nodes]
    notes: tuple[str, ...] = ()
    columns = []
    for constraint in constraints:
        require_constrainable(len(node_ids.nodes), " in all steps together")
        columns.append(by_step(constraint, problems, node_ids, everyone))
        notes += note_on_absences(constraint, columns[-1], node_ids, names)
    held = []
    for step, (model, span) in enumerate(zip(models, node_ids.spans, strict=True)):
        own = tuple(rule for column in columns if (rule := column[step]) is not None)
        anchors = None if np.isnan(pins[span]).all() else Anchors(np.nan * pins[span], pins[span])
        held.append(model._replace(constraints=own, anchors=anchors))
    return held, notes


def _together(
    free: list[Layout],
    node_ids: NodeIds,
    stability: float,
    clusters: float,
    search: Settings,
    job: Job,
) -> tuple[list[Layout], tuple[str, ...]]:
    """From the layout of each step alone to the series, and its note if components overlap."""
    problems = [result.problem for result in free]
    lengths = [usual_length(problem) for problem in problems if problem.objective.largest > 1]
    unit = float(np.median(lengths)) if lengths else 1.0
    systems = None
    if any(result.constraints or result.pins is not None for result in free):
        systems = [System(own.constraints, own.problem, own.dim, own.pins) for own in free]
    rng = np.random.default_rng(search.seed)
    effort = search.effort
    job = job.part(0.5) if clusters else job
    coords = steadied(
        free, systems, node_ids, stability, unit=unit, effort=effort, rng=rng, job=job
    )
    if clusters:
        held = systems if systems and any(system.families for system in systems) else None
        descent = ClusterSearch(free, held, clusters, unit, effort, *_ties(node_ids, stability))
        found, step_notes = descent.run(coords, job)
        coords, clusters = (coords, 0) if found is None else (found, clusters)
        free = [
            replace(own, notes=own.notes + notes, clusters=clusters)
            for own, notes in zip(free, step_notes, strict=True)
        ]
    subproblems = Subproblems.of(problems, systems, node_ids)
    coords = arranged(coords, subproblems, node_ids, still=stability == 1)
    overlaps = stability == 1 and has_overlaps(coords, subproblems, node_ids)
    return _scored(free, unit * coords, node_ids, job.part(0)), (STILL_OVERLAPS,) * overlaps


def _ties(
    node_ids: NodeIds, stability: float
) -> tuple[Array | None, Callable[[Array], Term] | None]:
    """What holds the steps together while their clusters form: shared places, or springs."""
    if stability == 1:
        return node_ids.nodes, None
    strength = CLUSTER_SPRING * (stability / (1 - stability)) ** ODDS_POWER
    return None, lambda sizes: move_springs(node_ids, sizes**-2, strength)


def checked_stability(stability: Any) -> float:
    if (
        isinstance(stability, bool)
        or not isinstance(stability, Real)
        or not 0 <= float(stability) <= 1
    ):
        raise InputError(f"stability must be a number from 0 to 1, not {stability!r}")
    return float(stability)


def named_models(
    inputs: Any, scaling: str, ties: str, loss: str, *, call: str, noun: str
) -> tuple[list[Hashable], list[Model]]:
    """From a list or a mapping of inputs. `call` and `noun` are for errors."""
    is_one = isinstance(inputs, str | os.PathLike) or hasattr(inputs, "edges")
    if is_one or not isinstance(inputs, Iterable):
        raise InputError(f"{call} takes a list of inputs; for one, use layout")
    names: list[Hashable] = []
    models = []
    for name, data in inputs.items() if isinstance(inputs, Mapping) else enumerate(inputs):
        require_step_count(len(names) + 1)
        names.append(name)
        with naming(f"{noun} {name!r}"):
            models.append(model_of(data, scaling, ties, loss, constraints=None))
    return names, models


def require_step_count(count: int) -> None:
    if count > MOST_STEPS:
        raise TooLargeError(
            f"a series has at most {MOST_STEPS:,} steps; merge them into longer periods"
        )


def _require_size(problems: Sequence[Problem], dim: int, effort: str) -> None:
    advice = "lay out the steps one by one, each with the one before as its init"
    largest = max((problem.n for problem in problems), default=0)
    if largest > MOST_NODES:
        raise TooLargeError(
            f"a step of a series has at most {MOST_NODES:,} nodes, not {largest:,}; {advice}"
        )
    sizes = [np.bincount(problem.objective.membership) for problem in problems]
    pairs = sum(int(own @ (own - 1)) // 2 for own in sizes)
    if pairs > MOST_PAIRS:
        raise TooLargeError(
            f"a series has at most {MOST_PAIRS:,} pairs of nodes in all its steps, not {pairs:,}; "
            f"{advice}"
        )
    copies = COPIES_PER_RUN * (PLANS[effort].chains + 2)
    rows = sum(problem.n for problem in problems)
    memory.require(BYTES_PER_PAIR * pairs + 8 * copies * rows * dim, "this series")


def _notes_on_strangers(node_ids: NodeIds, names: Sequence[Hashable]) -> tuple[str, ...]:
    """Empty steps are passed over, since they say nothing about the labels."""
    steps = np.unique(node_ids.steps).tolist()
    strangers = [
        (earlier, later)
        for earlier, later in pairwise(steps)
        if not np.isin(
            node_ids.nodes[node_ids.spans[earlier]], node_ids.nodes[node_ids.spans[later]]
        ).any()
    ]
    if not strangers:
        return ()
    earlier, later = strangers[0]
    more = f", nor do {counted(len(strangers) - 1, 'more pair')}" if strangers[1:] else ""
    message = (
        f"steps {names[earlier]!r} and {names[later]!r} share no node{more}, so nothing ties their "
        "maps together. Nodes are matched by label"
    )
    return (message,)


def _scored(free: Sequence[Layout], coords: Array, node_ids: NodeIds, job: Job) -> list[Layout]:
    before, after = node_ids.moves
    distances = np.hypot.reduce(coords[after] - coords[before], axis=1, initial=0)
    results = []
    for step, alone in enumerate(free):
        own = coords[node_ids.spans[step]].copy()
        if alone.pins is not None:  # the change of units has rounded them
            own = np.where(np.isnan(alone.pins), own, alone.pins)
        moved = distances[node_ids.steps[after] == step]
        movement = float(moved.mean()) if len(moved) else 0.0
        details = {"movement": movement, "free_energy": alone.energy}
        results.append(refined(replace(alone, method="series", details=details), own, job))
    return results
