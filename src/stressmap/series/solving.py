"""`stressmap.layout_series`."""

import os
import time
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..aliases import Effort, Seed
from ..api import Input, as_problem
from ..arrays import Array
from ..errors import InputError, TooLargeError, counted, note, whole_number
from ..methods import resolve
from ..methods.auto.all_pairs import checked_effort
from ..problem import Problem
from ..problem.variants import with_scaling
from ..refining.many import lay_out_many
from ..refining.pipeline import Model, Settings
from ..runtime import memory
from ..runtime.job import Job, start_job
from ..runtime.progress import Callback
from ..runtime.seeds import random_entropy
from ..solving import Layout
from ..solving.energy_function import usual_length
from ..solving.scoring import measure
from .arranging import arranged, has_overlaps
from .roster import Roster
from .search import PLANS, steadied

# The pairs of all steps are stored, and each step of a descent visits them all. So many take
# minutes; benchmarks/series.py gives the times.
MOST_PAIRS = 250_000_000
# The same limit for the steps, each of which costs a call from Python however small it is.
MOST_STEPS = 2_000
# The same for the nodes of one step. Keeping components apart takes the square of their number.
MOST_NODES = 20_000
# A stored distance and its weight.
BYTES_PER_PAIR = 8
# The working arrays of one run of the descent, in float64 copies of its coordinates.
COPIES_PER_RUN = 40
# The share of the progress that the free layouts get.
FREE_SHARE = 0.5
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

    Returns
    -------
    list of Layout
        One for each step, with its own energy, which has no penalty in it. `settings["step"]` is
        the step's name. `details["movement"]` is the mean distance of its nodes from where they
        were last seen, and `details["free_energy"]` is the energy that the step reaches alone.

    Raises
    ------
    InputError
        If an input or an argument is bad, or a step has a label twice.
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
    dim = whole_number("dim", dim)
    method = resolve("auto").at_effort(checked_effort(effort))
    entropy = random_entropy(seed)
    names, problems = _steps(inputs)
    _require_size(problems, dim, effort)
    roster = Roster.of([problem.labels for problem in problems], names)
    notes = _notes_on_strangers(roster, names)
    with start_job(threads, progress, time_limit) as job:
        if not problems:
            return []
        free = lay_out_many(
            list(map(Model, problems)),
            [f"step {name!r}" for name in names],
            Settings(dim, method, effort, None, entropy),
            job.part(FREE_SHARE),
        )
        lengths = [usual_length(problem) for problem in problems if problem.objective.largest > 1]
        unit = float(np.median(lengths)) if lengths else 1.0
        rng = np.random.default_rng(entropy)
        rest = job.part(1 - FREE_SHARE)
        coords = steadied(free, roster, stability, unit=unit, effort=effort, rng=rng, job=rest)
        coords = arranged(coords, problems, roster, still=stability == 1)
        if stability == 1 and has_overlaps(coords, problems, roster):
            notes += (STILL_OVERLAPS,)
        results = _scored(free, unit * coords, roster, job.part(0))
    for message in dict.fromkeys([*notes, *(text for result in free for text in result.notes)]):
        note(message)
    settings = {"effort": effort, "time_limit": time_limit, "stability": stability}
    seconds = time.perf_counter() - started
    return [
        replace(
            result, settings=settings | {"step": name}, seconds=seconds, notes=result.notes + notes
        )
        for name, result in zip(names, results, strict=True)
    ]


def checked_stability(stability: Any) -> float:
    if (
        isinstance(stability, bool)
        or not isinstance(stability, Real)
        or not 0 <= float(stability) <= 1
    ):
        raise InputError(f"stability must be a number from 0 to 1, not {stability!r}")
    return float(stability)


def _steps(inputs: Any) -> tuple[list[Hashable], list[Problem]]:
    """Their names and their problems."""
    is_one = isinstance(inputs, str | os.PathLike) or hasattr(inputs, "edges")
    if is_one or not isinstance(inputs, Iterable):
        raise InputError("layout_series takes a list of inputs; for one, use layout")
    names: list[Hashable] = []
    problems = []
    for name, data in inputs.items() if isinstance(inputs, Mapping) else enumerate(inputs):
        require_step_count(len(names) + 1)
        names.append(name)
        try:
            problems.append(with_scaling(as_problem(data), "ratio", "primary"))
        except InputError as error:
            raise type(error)(f"step {name!r}: {error}") from None
    return names, problems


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


def _notes_on_strangers(roster: Roster, names: Sequence[Hashable]) -> tuple[str, ...]:
    """Empty steps are passed over, since they say nothing about the labels."""
    steps = np.unique(roster.steps).tolist()
    strangers = [
        (earlier, later)
        for earlier, later in pairwise(steps)
        if not np.isin(roster.nodes[roster.spans[earlier]], roster.nodes[roster.spans[later]]).any()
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


def _scored(free: Sequence[Layout], coords: Array, roster: Roster, job: Job) -> list[Layout]:
    before, after = roster.moves
    distances = np.hypot.reduce(coords[after] - coords[before], axis=1, initial=0)
    results = []
    for step, alone in enumerate(free):
        own = coords[roster.spans[step]].copy()
        fit = measure(alone.problem, own, job)
        moved = distances[roster.steps[after] == step]
        movement = float(moved.mean()) if len(moved) else 0.0
        result = replace(
            alone,
            coords=own,
            energy=fit.energy,
            stress=fit.stress,
            standard_error=fit.standard_error,
            runs=[fit.energy],
            method="series",
            details={"movement": movement, "free_energy": alone.energy},
            eigenvalues=None,
            explained=None,
        )
        results.append(result)
    return results
