"""The energy of any coordinates, in float64, from distances that were never rounded."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import support
from ..aliases import Positions, Scaling, Ties
from ..arrays import Array
from ..distances.pairs import Pairs
from ..errors import InputError, note
from ..matching import match_all
from ..problem import Problem
from ..problem.nodes import as_list, is_frame, is_keyed, per_node
from ..problem.preparing.polars_frames import as_frame
from ..problem.tables import real_array
from ..problem.variants import features_of, with_scaling
from ..runtime.job import Job, start_job
from ..runtime.progress import Callback
from .estimates import exactly_scored, sampled_rows
from .pairs import all_pairs, unit_of
from .result import Layout
from .sums import Sums, pair_sums
from .tasks import stacks

# The setting that marks a map of another tool, whose units and aims are not known.
FROM_COORDS = "from_coords"


@dataclass(frozen=True)
class Score:
    """How well coordinates fit a problem. `stressmap.score` returns one.

    Attributes
    ----------
    energy : float
        The sum over pairs of w * (drawn distance - d) ** 2. A bound that is met adds nothing.
    stress : float
        The typical relative error of a drawn distance, sqrt(energy / sum of w * d ** 2). It has
        no units, and is 0 for a perfect fit.
    scale : float
        What the coordinates were multiplied by before scoring: 1 unless `rescale` was asked for.
    estimated : bool
        Whether a large component was scored on a sample of its pairs.
    standard_error : float
        The standard error of `energy` if that is estimated, and otherwise 0.

    See Also
    --------
    score : Computes it.

    Examples
    --------
    >>> import stressmap as sm
    >>> pair = sm.Problem.from_distances([[0, 4], [4, 0]])
    >>> sm.score(pair, [[0, 0], [6, 0]])
    Score(energy=4.0, stress=0.5, scale=1.0, estimated=False, standard_error=0.0)
    """

    energy: float
    stress: float
    scale: float
    estimated: bool
    standard_error: float = 0.0


def energy(problem: Problem, coords: Layout | Positions) -> float:
    """The sum over pairs of w * (drawn distance - d) ** 2, which `layout` minimises.

    Parameters
    ----------
    problem : Problem
        The distances and weights, such as `result.problem`.
    coords : array-like of shape (n, dim), mapping, DataFrame or Layout
        A position for every node. An array is matched by row, and the others by label.

    Returns
    -------
    float
        For a very large component, it is estimated from a sample of the pairs.

    See Also
    --------
    score : Also gives the stress, says whether it is an estimate, and can rescale first.

    Examples
    --------
    >>> import stressmap as sm
    >>> pair = sm.Problem.from_distances([[0, 4], [4, 0]], labels=["a", "b"])
    >>> sm.energy(pair, {"a": (0, 0), "b": (7, 0)})
    9.0
    """
    return score(problem, coords).energy


def score(
    problem: Problem,
    coords: Layout | Positions,
    *,
    rescale: bool = False,
    scaling: Scaling | None = None,
    ties: Ties | None = None,
    exact: bool = False,
    threads: int | None = None,
    progress: bool | Callback | None = None,
) -> Score:
    """The energy and stress of any coordinates, such as those of another tool.

    Parameters
    ----------
    problem : Problem
        The distances and weights, such as `result.problem`.
    coords : array-like of shape (n, dim), mapping, DataFrame or Layout
        A position for every node. An array is matched by row, and the others by label.
    rescale : bool, default False
        Whether to give the coordinates their best overall size first. Use it for a tool that does
        not keep the input's units.
    scaling : {"ratio", "interval", "ordinal"}, optional
        As in `layout`. By default the problem's own, and `result.problem` has that of its layout.
    ties : {"primary", "secondary"}, optional
        As in `layout`, and by default the problem's own.
    exact : bool, default False
        Whether to visit all pairs, however many they are. Otherwise a very large component is
        scored on a sample.
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.
    progress : bool or callable, optional
        True for a bar, or a function that takes a `Progress`.

    Returns
    -------
    Score
        The energy, the stress, and the scale that they are for. Under interval and ordinal
        scaling, the size of the coordinates changes neither.

    See Also
    --------
    diagnose : The error of a Layout by node and by pair.

    Examples
    --------
    >>> import stressmap as sm
    >>> path = sm.Problem.from_edges([("a", "b"), ("b", "c")])
    >>> too_large = {"a": (0, 0), "b": (2, 0), "c": (4, 0)}
    >>> round(sm.score(path, too_large).stress, 6)
    1.0
    >>> fit = sm.score(path, too_large, rescale=True)
    >>> round(fit.stress, 6), round(fit.scale, 6)
    (0.0, 0.5)
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, such as result.problem, not {type(problem).__name__}"
        )
    problem = with_scaling(problem, scaling or problem.scaling, ties or problem.ties)
    for message in support.check(*features_of(problem)) if ties else ():
        note(message)
    if exact:
        problem = exactly_scored(problem)
    points = _checked_coords(problem, coords)
    with start_job(threads, progress) as job:
        if not rescale:
            return measure(problem, points, job)
        scale = best_scale(problem, points, job.part(0.5))
        return measure(problem, points, job.part(0.5), scale=scale)


def best_scale(problem: Problem, coords: Array, job: Job) -> float:
    """The factor on the coordinates that gives the least energy."""
    # Another tool's units may be far from the input's, so start from a similar size.
    guess = problem.objective.source.extent / (np.abs(coords).max(initial=0) or 1)
    if problem.objective.source.has_bounds:
        return _best_scale_with_bounds(problem, coords, job)
    sums = pair_sums(problem, guess * coords, job)
    return float(guess * sums.product / sums.drawn_norm) if sums.drawn_norm > 0 else 1.0


def _best_scale_with_bounds(problem: Problem, coords: Array, job: Job) -> float:
    """The energy is convex in the scale, so its slope is bisected. Of equals, the nearest to 1."""
    components = stacks(problem.objective.membership, least=2)
    pairs = Pairs.of(*(all_pairs(problem, stack, job.part(0)) for stack in components))
    size = float(np.abs(coords).max(initial=0)) or 1.0
    drawn = pairs.drawn(coords / size)
    size /= unit_of(problem)

    def slope(scale: float) -> float:
        scaled = scale * size * drawn
        return float(np.sign((pairs.weights * drawn) @ (scaled - pairs.targets(scaled))))

    direction = slope(1)
    if direction == 0:
        return 1.0
    # At the scale that fits it, each pair's slope turns, so the best one lies among those.
    fits = pairs.distances[drawn > 0] / drawn[drawn > 0] / size
    near = 1.0
    far = float(fits.min() if direction > 0 else fits.max())
    while (middle := (near + far) / 2) not in (near, far):
        if slope(middle) == direction:
            near = middle
        else:
            far = middle
    return far


def measure(problem: Problem, coords: Array, job: Job, *, scale: float = 1.0) -> Score:
    """`score` for coordinates that need no checks, within a running job."""
    return score_of(problem, pair_sums(problem, scale * coords, job), scale)


def score_of(problem: Problem, sums: Sums, scale: float = 1.0) -> Score:
    if sums.target_norm:
        stress = math.sqrt(sums.energy / sums.target_norm)
    else:
        stress = math.inf if sums.energy else 0.0
    return Score(
        energy=in_input_units(problem, sums.energy),
        stress=stress,
        scale=scale,
        estimated=sampled_rows(problem, problem.objective.largest) > 0,
        standard_error=in_input_units(problem, math.sqrt(sums.variance)),
    )


def as_layout(problem: Problem, coords: Any, threads: int | None = None) -> Layout:
    """A Layout for coordinates that were found elsewhere."""
    points = _checked_coords(problem, coords)
    fit = score(problem, points, threads=threads)
    return Layout(
        coords=points,
        problem=problem,
        energy=fit.energy,
        stress=fit.stress,
        estimated=fit.estimated,
        runs=[],
        method="given",
        seed=0,
        seconds=0.0,
        standard_error=fit.standard_error,
    )


def at_coords(result: Layout, coords: Array) -> Layout:
    """The same layout at other coordinates, and so with another energy and no eigenvalues."""
    coords = np.ascontiguousarray(coords)
    fit = score(result.problem, coords)
    if not np.array_equal(coords, result.coords):
        result = replace(result, eigenvalues=None, explained=None)
    return replace(
        result,
        coords=coords,
        energy=fit.energy,
        stress=fit.stress,
        standard_error=fit.standard_error,
    )


def in_input_units(problem: Problem, energy: float) -> float:
    """An energy that was found in units of `unit_of`."""
    energy *= problem.objective.source.factor_unit
    # One factor at a time, since the unit's square alone could overflow.
    for _ in range(2 - problem.objective.power):
        energy *= unit_of(problem)
    return energy


def _checked_coords(problem: Problem, coords: Any) -> Array:
    coords = as_frame(coords)
    if isinstance(coords, Layout):
        coords = coords.coords[match_all("coords", problem.labels, coords.labels)]
    elif is_frame(coords):
        rows = match_all("coords", problem.labels, as_list(coords.index), is_index=True)
        coords = coords.iloc[rows]
    elif is_keyed(coords):
        coords = per_node("coords", coords, problem.labels, {})
    points = real_array(coords, "coords").astype(np.float64, copy=False)
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or len(points) != problem.n or not points.shape[1]:
        raise InputError(f"coords must have shape ({problem.n}, dim), not {points.shape}")
    is_finite = np.isfinite(points).all(axis=1)
    if not is_finite.all():
        node = is_finite.argmin()
        raise InputError(f"node {problem.labels[node]!r} is at {points[node].tolist()}, not finite")
    return points
