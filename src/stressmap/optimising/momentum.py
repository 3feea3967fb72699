"""Descent with momentum, for an energy that is only approximate or that changes on the way."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..runtime.job import Job
from .terms import Term


def descend_with_momentum(
    term_at: Callable[[float, Array], Term],
    start: Array,
    job: Job,
    *,
    steps: int,
    stage: str,
    is_free: Array | bool = True,
    settle: Callable[[Array], Array] = lambda x: x,
    momentum: float = 0.8,
) -> Array:
    """From (dim, n) positions. `term_at` takes the share of the steps that is done, and those.

    Each coordinate's step grows while it keeps its direction, as in Jacobs (1988). Every few
    steps, `settle` may move the positions in a way that the term does not see.
    """
    x = start.copy()
    velocity = np.zeros_like(x)
    gains = np.ones_like(x)
    for step in range(steps):
        if job.stopping:
            break
        term = term_at(step / steps, x)
        _, (gradient,) = term.evaluate(x[None], np.ones(1, bool), job)
        is_downhill = gradient * velocity < 0
        gains = np.maximum(gains * 0.8 + is_downhill * (0.2 * gains + 0.2), 0.01)
        velocity = momentum * velocity - gains * gradient * (is_free / (2 * term.stiffness))
        x += velocity
        if step % 8 == 7:
            x = settle(x)
        job.advance(stage, 1 / steps)
    return x
