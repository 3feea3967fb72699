"""Many problems with the same settings."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError, whole_number
from ..methods import Method
from ..problem import Problem
from ..runtime.job import Job
from ..solving.estimates import estimated_on, remembered_rows
from ..solving.pipeline import solve
from ..solving.result import Layout
from ..solving.stacked import solve_stacked, stacking_kind
from ..solving.tasks import stack_height

# Problems travel in batches, since a small one takes less time to solve than to send alone.
# More batches keep more workers busy, and fewer cost less to send.
USUAL_BATCHES = 64
# No batch holds more problems, so that progress is reported and no worker is left with a long tail.
LARGEST_BATCH = 32


class _Settings(NamedTuple):
    dim: int
    method: Method
    restarts: int | None
    seed: int


class _Batch(NamedTuple):
    indices: list[int]
    problems: list[Problem]
    is_stack: bool
    """Whether they are solved together, and not one after another."""


@contextmanager
def naming_input(index: int) -> Iterator[None]:
    """Say in an InputError which of the inputs it is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"input {index}: {error}") from None


def solve_many(
    problems: list[Problem], dim: int, method: Method, restarts: int | None, seed: int, job: Job
) -> list[Layout]:
    settings = _Settings(whole_number("dim", dim), method, restarts, seed)
    batches = _batches(problems, settings, job)
    shares = [len(batch.problems) / len(problems) for batch in batches]
    solved = job.spread(_solve_batch, settings, batches, shares, stage=method.name)
    results = {}
    for batch, layouts in zip(batches, solved, strict=True):
        for index, (result, rows) in zip(batch.indices, layouts, strict=True):
            results[index] = replace(result, problem=estimated_on(problems[index], rows))
    return [results[index] for index in range(len(problems))]


def _batches(problems: list[Problem], settings: _Settings, job: Job) -> list[_Batch]:
    """Small problems that are alike go in stacks. The largest come first, to end in time."""
    by_kind = defaultdict(list)
    for index, problem in enumerate(problems):
        kind = stacking_kind(problem, settings.dim, settings.method, settings.restarts, job)
        by_kind[kind].append(index)
    alone = by_kind.pop(None, [])
    size = min(len(alone) // USUAL_BATCHES + 1, LARGEST_BATCH)

    def cut(indices: list[int], size: int, *, is_stack: bool) -> Iterator[_Batch]:
        for first in range(0, len(indices), size):
            some = indices[first : first + size]
            yield _Batch(some, [problems[index] for index in some], is_stack)

    batches = list(cut(alone, size, is_stack=False))
    for kind in sorted(filter(None, by_kind), reverse=True):
        batches += cut(by_kind[kind], stack_height(kind.n), is_stack=True)
    return batches


def _solve_batch(settings: _Settings, batch: _Batch, job: Job) -> list[tuple[Layout, int]]:
    """Each layout and the rows that it was scored on. The caller has the problems already."""
    dim, method, restarts, seed = settings
    if batch.is_stack:
        results = solve_stacked(batch.problems, dim, method, seed, job)
    else:
        results = []
        for index, problem in zip(batch.indices, batch.problems, strict=True):
            with naming_input(index):
                part = job.part(1 / len(batch.problems))
                results.append(solve(problem, dim, method, restarts, seed, part))
    no_problem: Any = None
    return [
        (replace(result, problem=no_problem), remembered_rows(result.problem)) for result in results
    ]
