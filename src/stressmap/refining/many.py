"""Many problems with the same settings."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError
from ..runtime.job import Job
from ..solving.estimates import estimated_on, remembered_rows
from ..solving.result import Layout
from ..solving.stacked import solve_stacked, stacking_kind
from ..solving.tasks import stack_height
from .pipeline import Model, Settings, lay_out

# Problems travel in batches, since a small one takes less time to solve than to send alone.
# More batches keep more workers busy, and fewer cost less to send.
USUAL_BATCHES = 64
# No batch holds more problems, so that progress is reported and no worker is left with a long tail.
LARGEST_BATCH = 32


class _Batch(NamedTuple):
    indices: list[int]
    models: list[Model]
    is_stack: bool
    """Whether they are solved together, and not one after another."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Say in an InputError which of the inputs it is about."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def lay_out_many(
    models: list[Model], names: list[str], settings: Settings, job: Job
) -> list[Layout]:
    """`names` are for errors."""
    batches = _batches(models, settings, job)
    shares = [len(batch.models) / len(models) for batch in batches]
    stage = settings.method.name
    solved = job.spread(_solve_batch, (settings, names), batches, shares, stage=stage)
    results = {}
    for batch, layouts in zip(batches, solved, strict=True):
        for index, (result, rows) in zip(batch.indices, layouts, strict=True):
            model = models[index]
            problem = estimated_on(model.problem, rows)
            results[index] = replace(result, problem=problem, constraints=model.constraints)
    return [results[index] for index in range(len(models))]


def _batches(models: list[Model], settings: Settings, job: Job) -> list[_Batch]:
    """Small problems that are alike go in stacks. The largest come first, to end in time."""
    by_kind = defaultdict(list)
    for index, model in enumerate(models):
        kind = None
        if model.is_plain:
            kind = stacking_kind(
                model.problem, settings.dim, settings.method, settings.restarts, job
            )
        by_kind[kind].append(index)
    alone = by_kind.pop(None, [])
    size = min(len(alone) // USUAL_BATCHES + 1, LARGEST_BATCH)

    def cut(indices: list[int], size: int, *, is_stack: bool) -> Iterator[_Batch]:
        for first in range(0, len(indices), size):
            some = indices[first : first + size]
            yield _Batch(some, [models[index] for index in some], is_stack)

    batches = list(cut(alone, size, is_stack=False))
    for kind in sorted(filter(None, by_kind), reverse=True):
        batches += cut(by_kind[kind], stack_height(kind.n), is_stack=True)
    return batches


def _solve_batch(
    shared: tuple[Settings, list[str]], batch: _Batch, job: Job
) -> list[tuple[Layout, int]]:
    """Each layout and the rows that it was scored on. The caller has the problems already."""
    settings, names = shared
    if batch.is_stack:
        problems = [model.problem for model in batch.models]
        results = solve_stacked(problems, settings.dim, settings.method, settings.seed, job)
    else:
        results = []
        for index, model in zip(batch.indices, batch.models, strict=True):
            with naming(names[index]):
                results.append(lay_out(model, settings, job.part(1 / len(batch.models))))
    no_problem: Any = None
    return [
        (replace(result, problem=no_problem), remembered_rows(result.problem)) for result in results
    ]
