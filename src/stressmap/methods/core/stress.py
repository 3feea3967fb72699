"""A task's own energy, as a term."""

from typing import Any

from ...arrays import Array
from ...optimising.terms import Term
from ...runtime.job import Job
from .task import Task


class Stress(Term):
    """The squared errors of a task, in any number of axes. Runs go through its problems in turn."""

    def __init__(self, task: Task, job: Job, real: Any = None) -> None:
        self.tasks = {task.dim: task}
        self.task = task
        self.real = real
        self.stiffness = task.total_weights(job)[:, None]

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        _, dim, n = x.shape
        if dim not in self.tasks:
            self.tasks[dim] = self.task.changed(dim=dim)
        by_problem = x.reshape(-1, self.task.problems, dim, n)
        energies, gradients = self.tasks[dim].evaluate(by_problem, job, active, self.real)
        return energies.ravel(), gradients.reshape(x.shape)
