"""The protocol that every method follows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, is_dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ...aliases import Effort
from ...arrays import Array
from ...runtime.job import Job
from .task import Task


class Needs(IntEnum):
    """How much of the distances a method must have at hand. A chain needs the most of its steps."""

    SAMPLE = 0
    """It samples the pairs, even for restarts, pins or missing distances."""
    ROWS = 1
    """A few rows, unless restarts, pins or missing distances call for all pairs."""
    ALL_PAIRS = 2
    """The ring, or the list of known pairs."""


class Method(ABC):
    """The base class of all layout methods. `sm.layout` takes an instance as its `method`.

    A method sees only connected problems at unit scale. Components, duplicates, units, restarts
    and orientation are handled around it. A subclass sets `name` and implements `run`;
    docs/development.md lists the rules that it must keep.

    Attributes
    ----------
    name : str
        What `Layout.method` reports.

    See Also
    --------
    stressmap.layout : Takes a method, its name, or a list of those to run one after another.

    Examples
    --------
    >>> import numpy as np
    >>> import stressmap as sm
    >>> class Circle(sm.methods.Method):
    ...     name = "circle"
    ...
    ...     def run(self, task, start, rng, job):
    ...         angles = 2 * np.pi * np.arange(task.n) / task.n
    ...         circle = np.array([np.cos(angles), np.sin(angles)])
    ...         return np.tile(circle, (task.problems, 1, 1))
    >>> triangle = sm.Problem.from_edges([(0, 1), (1, 2), (2, 0)])
    >>> result = sm.layout(triangle, method=[Circle(), "lbfgs"])
    >>> result.method, round(result.stress, 3)
    ('circle+lbfgs', 0.0)
    """

    name: str
    needs = Needs.ALL_PAIRS
    reads_lists = False
    """Whether it can work on a `ListedTask`."""
    honours_bounds = False
    """Whether its result counts a bound only where it is broken."""

    def check(self, n: int, dim: int) -> None:  # noqa: B027
        """Refuse a component of n nodes, before any distance is computed, if it is hopeless."""

    def at_effort(self, effort: Effort) -> "Method":
        """This method at an effort. Only `auto` and `sparse` have a choice."""
        return self

    def for_size(self, n: int, fits: bool) -> "Method":
        """The method to run on a component of n nodes, whose pairs fit in memory or do not."""
        return self

    def parameters(self) -> list[dict[str, Any]]:
        """The name and parameters of each step."""
        names: list[str] = [field.name for field in fields(self)] if is_dataclass(self) else []
        return [{name: getattr(self, name) for name in ("name", *names)}]

    def energies(self, task: Task, coords: Array, job: Job) -> Array:
        """What restarts are compared by."""
        return task.evaluate(coords, job)[0]

    @abstractmethod
    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        """Return (problems, dim, n) float64 coordinates, and leave `start` unchanged.

        Call `job.advance` at least every few tenths of a second, and return the best so far
        once `job.stopping` is true.
        """


@dataclass
class Wrapper(Method):
    """What `sm.layout` puts around the method that the user chose."""

    inner: Method

    def __post_init__(self) -> None:
        self.name = self.inner.name
        self.reads_lists = self.inner.reads_lists
        self.honours_bounds = self.inner.honours_bounds

    def check(self, n: int, dim: int) -> None:
        self.inner.check(n, dim)

    @property
    def effort(self) -> str | None:
        """None unless the user left the choice of method to `auto`."""
        return getattr(self.inner, "effort", None)


@dataclass
class Chain(Method):
    """Methods run one after another, each starting where the last one ended."""

    steps: tuple[Method, ...]

    def __post_init__(self) -> None:
        self.name = "+".join(step.name for step in self.steps)
        self.needs = max(step.needs for step in self.steps)
        self.reads_lists = all(step.reads_lists for step in self.steps)
        self.honours_bounds = self.reads_lists and self.steps[-1].honours_bounds

    def check(self, n: int, dim: int) -> None:
        for step in self.steps:
            step.check(n, dim)

    def at_effort(self, effort: Effort) -> Method:
        return Chain(tuple(step.at_effort(effort) for step in self.steps))

    def for_size(self, n: int, fits: bool) -> Method:
        return Chain(tuple(step.for_size(n, fits) for step in self.steps))

    def energies(self, task: Task, coords: Array, job: Job) -> Array:
        return self.steps[-1].energies(task, coords, job)

    def parameters(self) -> list[dict[str, Any]]:
        return [found for step in self.steps for found in step.parameters()]

    def run(self, task: Task, start: Array | None, rng: np.random.Generator, job: Job) -> Array:
        step_job = job.part(1 / len(self.steps))
        coords = self.steps[0].run(task, start, rng, step_job)
        for step in self.steps[1:]:
            if not job.stopping:
                coords = step.run(task, coords, rng, step_job)
        return coords
