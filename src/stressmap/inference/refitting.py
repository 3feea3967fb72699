"""Quick maps of a problem whose pairs were reweighted or left out."""

import numpy as np

from ..api import settings_of
from ..arrays import Array
from ..distances.pairs import Pairs
from ..distances.source import Block
from ..optimising.lbfgs import minimise
from ..problem import Problem
from ..problem.partial.bounds import source_with_bounds
from ..problem.variants import with_scaling, with_source
from ..refining.pipeline import Model, lay_out_many
from ..refining.results import listed_components
from ..runtime import memory
from ..runtime.job import Job
from ..solving.energy_function import EnergyFunction
from ..solving.pairs import known_count, unit_of


def listed_pairs(problem: Problem, purpose: str, job: Job) -> Pairs:
    """All known pairs in the input's units, with the user's pair weights."""
    count = known_count(problem)
    memory.require(200 * count, f"{purpose} with {count:,} pairs")
    pairs = Pairs.of(*listed_components(problem, job.part(0)))
    return pairs._replace(distances=pairs.distances * unit_of(problem))


def with_only(problem: Problem, pairs: Pairs) -> Problem:
    """The same items, with these as their distances and pair weights."""
    is_weighted = (pairs.weights != 1).any()
    block = Block(pairs.distances, pairs.weights / pairs.weights.max() if is_weighted else None)
    ends = pairs.first.astype(np.intp), pairs.second.astype(np.intp)
    return with_source(
        problem, source_with_bounds(problem.n, *ends, block, pairs.all_bound_kinds())
    )


def quick_maps(problems: list[Problem], dim: int, method: str, seed: int, job: Job) -> list[Array]:
    """The (n, dim) map of each by ratio scaling. Small ones are solved together."""
    models = [Model(with_scaling(problem, "ratio", "primary")) for problem in problems]
    settings = settings_of(dim, method, "fast", None, seed)
    names = ["a replicate"] * len(models)
    return [result.coords for result in lay_out_many(models, names, settings, job)]


def best_descent(problem: Problem, starts: list[Array], job: Job) -> Array:
    """The lowest (n, dim) minimum of the problem's own energy that these starts lead to."""
    unit = unit_of(problem)
    energy = EnergyFunction(problem, starts[0].shape[1], job.part(0), unit=unit)
    points = np.array(starts).swapaxes(1, 2) / unit
    return unit * minimise(energy, points, job.part(0), steps=300, tolerance=5e-5).best().T
