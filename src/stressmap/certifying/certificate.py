"""The best of the lower bounds, summed over a problem's components."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from .. import support
from ..arrays import EPSILON, Array, power_of_two_near
from ..distances.source import LARGEST_STACKED
from ..errors import InputError, TooLargeError
from ..methods.auto.exact_orders import solve_line
from ..problem import Problem
from ..problem.variants import features_of
from ..runtime import memory
from ..runtime.job import Job, start_job
from ..runtime.progress import Callback
from ..solving.pairs import unit_of
from ..solving.result import Layout, check_follow_up, require_layout
from ..solving.scoring import in_input_units
from ..theory import energy_lower_bound
from .components import dense_components
from .relaxation import relaxed_bounds
from .rigidity import rigidity_bound

# The most nodes in a component. The proofs factor dense matrices, so their time grows as n^3;
# benchmarks/resources.py times some.
LARGEST = 2000
# The peak memory for each cell of a component's (n, n) tables.
BYTES_PER_CELL = 160
# The work that the exact solver may spend on a line. More proves larger problems, and takes longer.
EXACT_WORK = 1e9
# A bound within this share of the energy differs from it by its own margin for rounding.
ROUNDING = 1e-8
# So does the energy of a fit in which no pair is off by more than this share of its distance.
EXACT_PAIR = 1e-7
# An energy below this share of that of a collapsed layout is not worth the slow bounds.
NEGLIGIBLE = 1e-14
# Nor are they tried once the quick bound reaches this share of the energy. A higher value spends
# their time on closing smaller gaps.
GOOD_ENOUGH = 0.9999


@dataclass(frozen=True)
class Certificate:
    """How far a layout's energy can be above that of the best layout in its dimension.

    `stressmap.certify` returns one, and printing it gives the claim in plain words.

    Attributes
    ----------
    lower_bound : float
        No layout of this problem in this dimension has less energy.
    energy : float
        The energy of the layout.
    gap : float
        1 - lower_bound / energy, or 0 if they differ by rounding alone. A large gap may mean a
        poor layout, or only a weak bound.
    method : str
        What gave the bound: "exact", "rigid", "dual", "dimension", "lemma" or "none". Those of
        different components are joined by "+".

    See Also
    --------
    certify : Computes it, and explains the methods.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> proof = sm.certify(sm.layout(nx.cycle_graph(4), dim=1))
    >>> proof.method, proof.gap
    ('exact', 0.0)
    >>> print(proof)
    the best possible, up to rounding
    """

    lower_bound: float
    energy: float
    gap: float
    method: str

    def __str__(self) -> str:
        if self.gap == 0:
            return "the best possible, up to rounding"
        if self.gap == 1:
            return "no lower bound above 0 was found"
        excess = self.gap / (1 - self.gap)
        if excess < 1:
            return f"at most {_rounded_up(max(100 * excess, 1e-4)):g}% above the best possible"
        return f"at most {_rounded_up(1 + excess):g} times the best possible"


def require_certifiable(problem: Problem, loss: str = "squared") -> None:
    support.check("a certificate", *features_of(problem), *["the robust loss"] * (loss == "robust"))
    largest = problem.objective.largest
    if largest > LARGEST:
        raise TooLargeError(
            f"a certificate is limited to components of {LARGEST:,} nodes, "
            f"and this input has one of {largest:,}"
        )
    memory.require(BYTES_PER_CELL * largest**2, f"certifying {largest:,} nodes")


def certify(
    result: Layout, *, threads: int | None = None, progress: bool | Callback | None = None
) -> Certificate:
    """Prove a lower bound on the energy of any layout of this problem in this dimension.

    Each component gets the best of these bounds, which docs/certificates.md derives:

    exact
        The optimum itself, for few nodes on a line.
    rigid
        For a close fit, near which the energy is convex.
    dual
        Holds in every dimension, so it is tight where more dimensions would not help.
    dimension
        For data with many more dimensions than the map.
    lemma
        The bound of [1]_ for graphs of small diameter.

    Parameters
    ----------
    result : Layout
        The map. It must have ratio scaling, no distance that is only a bound, and no component
        of over 2,000 nodes. The certificate ignores its pins.
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.
    progress : bool or callable, optional
        True for a bar, or a function that takes a `Progress`.

    Returns
    -------
    Certificate
        The bound, and its gap to the layout's energy.

    References
    ----------
    .. [1] E. Demaine, A. Hesterberg, F. Koehler, J. Lynch and J. Urschel, "Multidimensional
       Scaling: Approximation and Complexity", ICML 2021.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> result = sm.layout(nx.cycle_graph(30))
    >>> proof = sm.certify(result)
    >>> proof.lower_bound <= result.energy
    True
    >>> proof.gap < 0.01
    True
    """
    require_layout(result)
    problem = result.problem
    require_certifiable(problem)
    check_follow_up("a certificate", result)
    with start_job(threads, progress) as job:
        totals = _sum_over_components(result, job)
    bound = in_input_units(problem, float(sum(totals.bounds.values())))
    collapsed = in_input_units(problem, float(totals.collapsed))
    noise = in_input_units(problem, float(totals.noise))
    if not math.isfinite(result.energy + collapsed):
        raise InputError("the energy is too large for a float; divide the distances by a constant")
    excess = result.energy - bound
    gap = 0.0 if excess <= ROUNDING * result.energy + noise else excess / result.energy
    return Certificate(bound, result.energy, gap, "+".join(sorted(totals.bounds)) or "exact")


@dataclass
class _Totals:
    """Energies, in units of `unit_of`."""

    bounds: dict[str, float] = field(default_factory=dict)
    """By the method that proved them."""
    collapsed: float = 0.0
    """With all nodes at one point."""
    noise: float = 0.0
    """What rounding alone may leave in the components that fit exactly."""


def _sum_over_components(result: Layout, job: Job) -> _Totals:
    problem = result.problem
    objective = problem.objective
    lemma_holds = objective.source.in_hops and objective.power == 2 and problem.node_weights is None
    totals = _Totals()
    proved: dict[bytes, tuple[float, str]] = {}  # identical small components are proved once
    for nodes, distances, weights in dense_components(problem):
        # Powers of two bring the component to unit scale without rounding.
        unit = power_of_two_near(distances.max())
        weight_unit = power_of_two_near(weights.max())
        energy_unit = unit**2 * weight_unit
        distances = distances / unit
        weights = weights / weight_unit
        coords = result.coords[nodes] / unit_of(problem) / unit

        component_job = job.part(len(nodes) / problem.n)
        if len(nodes) > LARGEST_STACKED:
            bound, method = _best_bound(distances, weights, coords, component_job)
        else:
            key = distances.tobytes() + weights.tobytes()
            if key not in proved:
                proved[key] = _best_bound(distances, weights, coords, component_job)
            bound, method = proved[key]
        if lemma_holds:
            diameter = round(distances.max() * unit)
            lemma = energy_lower_bound(len(nodes), diameter, result.dim) / energy_unit
            if lemma > bound:
                bound = lemma
                method = "lemma"

        totals.bounds[method] = totals.bounds.get(method, 0) + energy_unit * bound
        totals.collapsed += energy_unit * np.vdot(weights * distances, distances) / 2
        drawn = cdist(coords, coords)
        if _is_exact(distances, weights, drawn):
            # Scoring may have rounded these errors upward.
            errors = abs(drawn - distances) + 4 * EPSILON * (distances + abs(coords).max())
            totals.noise += energy_unit * np.vdot(weights, errors**2) / 2
    return totals


def _is_exact(distances: Array, weights: Array, drawn: Array) -> bool:
    """Whether every pair is drawn at its distance. One at 0 is measured against the shortest."""
    scales = np.maximum(distances, distances.min(where=distances > 0, initial=1))
    return bool((abs(drawn - distances) <= EXACT_PAIR * scales)[weights > 0].all())


def _best_bound(distances: Array, weights: Array, coords: Array, job: Job) -> tuple[float, str]:
    """The highest bound for one component, and the name of its method."""
    if len(coords) == 2 or not distances.any():
        return 0.0, "exact"
    if coords.shape[1] == 1:
        line = solve_line(distances, weights, EXACT_WORK, job)
        if line is not None:
            return max(line.bound, 0.0), "exact"
    coords = coords - coords.mean(axis=0)
    bounds = {"rigid": job.detached(lambda: rigidity_bound(distances, weights, coords))}
    energy = np.vdot(weights, (cdist(coords, coords) - distances) ** 2) / 2
    collapsed = np.vdot(weights, distances**2) / 2
    if bounds["rigid"] < GOOD_ENOUGH * energy - NEGLIGIBLE * collapsed:
        bounds = relaxed_bounds(distances, weights, coords, job) | bounds
    name = max(bounds, key=bounds.__getitem__)
    return (bounds[name], name) if bounds[name] > 0 else (0.0, "none")


def _rounded_up(value: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / step) * step
