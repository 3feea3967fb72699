"""What a diagnosis finds, which its picture is drawn from."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..solving import Layout


class Shepard(NamedTuple):
    """The points of a Shepard diagram, one for each pair, in order of rising distance."""

    first: Array
    """Row numbers."""
    second: Array
    distances: Array
    drawn: Array
    fitted: Array
    """The regression of `drawn` on `distances`; with ratio scaling, the distances themselves."""


def met_bounds(result: Layout, shepard: Shepard) -> Array:
    """Which pairs lie off the diagonal without an error, since they are bounds that are met."""
    if not result.problem.objective.source.has_bounds:
        return np.zeros(len(shepard.drawn), bool)
    return shepard.fitted != shepard.distances


@dataclass(frozen=True, eq=False)
class Findings:
    """The attributes of `Diagnosis`, which describes them."""

    layout: Layout
    point_energy: Array = field(repr=False)
    shepard: Shepard = field(repr=False)
    stress1: float
    rank_correlation: float
    threads: int | None = field(default=None, repr=False)
