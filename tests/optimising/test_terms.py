"""Every term's gradient, by finite differences, and the searches that all models share."""

import inspect
from importlib import import_module
from itertools import filterfalse
from pkgutil import walk_packages

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from helpers import cloud, distances_of, prepared_task
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.adjusting.overlaps import Overlap
from stressmap.adjusting.shapes import Shapes
from stressmap.certifying.relaxation import Relaxation, RelaxedEnergy
from stressmap.clustering.energy import ClusterEnergy
from stressmap.clustering.terms import NearPairs, NeighbourEnergy
from stressmap.constraining.differences.arcs import ArcsPenalty
from stressmap.constraining.penalty import Penalty
from stressmap.constraining.system import System
from stressmap.inference.indscal import WeightedAxes
from stressmap.methods.core.stress import Stress
from stressmap.nonmetric.terms import BinnedStress, Fit, fitted_stress, term_of
from stressmap.optimising import terms
from stressmap.optimising.lbfgs import Minima, minimise
from stressmap.optimising.search import improve, mirrored, pressed, race
from stressmap.runtime.job import start_job
from stressmap.series.node_ids import NodeIds
from stressmap.solving.energy_function import EnergyFunction

N = 12
RNG = np.random.default_rng(0)
WEIGHTED = {"weighting": "sammon", "node_weights": np.arange(1, N + 1)}
TIED = sm.Problem.from_distances(np.round(2 * pdist(cloud(N))) + 1, RNG.random(66), **WEIGHTED)
RECTANGLE = sm.Problem.from_rectangle(distances_of(cloud(N))[:8, 8:], **WEIGHTED)
SPRINGS = terms.Springs(np.arange(1.0, N + 1), rest=cloud(2, N))


def task_of(problem):
    return prepared_task(problem).task


def binned(job, *fit):
    distances = np.round(4 * pdist(cloud(150))) + 1
    distances[::7] = np.nan
    weights = {"weighting": "sammon", "node_weights": np.arange(1, 151)}
    problem = sm.Problem.from_distances(distances, 1 + np.arange(len(distances)) % 3, **weights)
    return BinnedStress(task_of(problem).changed(precise=True), Fit(*fit), job), (2, 2, 150)


def penalty(constraint):
    system = System(
        [constraint], sm.Problem.from_graph(nx.DiGraph(nx.path_graph(N).edges)), 2, None
    )
    points = np.array([system.with_guides(cloud(2, N, seed)) for seed in range(2)])
    part = system.parts[0]
    if system.arcs:
        term = ArcsPenalty(part, np.zeros((2, len(part))), np.ones(N), 2)
    else:
        term = Penalty(part, points, np.ones((2, len(part))), np.ones(N), 2)
    term.address(np.arange(system.points), points)
    return term, points.shape


def relaxed(_):
    distances = distances_of(cloud(N))
    pools = np.random.default_rng(0).uniform(0.01, 0.1, (N, 3))
    relaxation = Relaxation(distances, 1 - np.eye(N), 2, pools)
    return RelaxedEnergy(relaxation), (1, N, 4)


def neighbours(_):
    blocks = [1 + RNG.random((size, size)) for size in (40, 9)]
    affinities = scipy.sparse.block_diag([(own + own.T) / 60 for own in blocks], "csr")
    affinities.setdiag(0)
    near = NearPairs(scipy.sparse.csr_array(affinities), np.array([0, 40, 49]))
    return NeighbourEnergy(near, exaggeration=2, exact=True), (2, 2, 49)


def with_clusters(job):
    points = np.vstack((cloud(80), cloud(80)[:3]))
    graph = nx.disjoint_union(nx.wheel_graph(20), nx.path_graph(3))
    problems = [sm.Problem.from_points(points), sm.Problem.from_graph(graph)]
    energy = ClusterEnergy(problems, 3 * cloud(106, 3), 0.4, np.random.default_rng(0), job)
    return energy.at(0.5, cloud(3, 106, seed=1), exact=True), (1, 3, 106)


def fragments(job):
    graph = nx.disjoint_union_all(map(nx.path_graph, (2, 2, 3, 5)))
    return EnergyFunction(sm.Problem.from_graph(graph, **WEIGHTED), 2, job, unit=3)


def of_nodes(term, dim=2):
    return term, (2, dim, N)


def weighted_axes(job):
    problems = [sm.Problem.from_points(cloud(n, seed=n)) for n in (N, N - 2)]
    functions = [EnergyFunction(problem, 2, job, unit=2) for problem in problems]
    node_ids = NodeIds.of([problem.labels for problem in problems], "ab")
    return WeightedAxes(functions, node_ids, 2, job), (2, 2, N + 2)


CASES = {
    "springs": lambda job: of_nodes(SPRINGS),
    "pair springs": lambda job: of_nodes(
        terms.PairSprings(N, np.array([0, 1, 5]), np.array([3, 3, 9]), np.array([1.0, 2, 3]))
    ),
    "scaled sum": lambda job: of_nodes(terms.Sum(terms.Scaled(3, SPRINGS), terms.Springs(1.0))),
    "first points": lambda job: (terms.on_first(SPRINGS, N, N + 3), (2, 2, N + 3)),
    "shared points": lambda job: (terms.on_shared(SPRINGS, np.arange(N) % 5), (2, 2, 5)),
    "side by side": lambda job: (
        EnergyFunction.side_by_side([fragments(job), EnergyFunction(TIED, 2, job, unit=2)], job),
        (2, 2, 2 * N),
    ),
    "stress": lambda job: of_nodes(Stress(task_of(TIED), job)),
    "pressed": lambda job: of_nodes(pressed(Stress(task_of(TIED), job), 2, 0.3), dim=3),
    "interval": lambda job: of_nodes(fitted_stress(task_of(TIED), Fit("interval"), job)),
    "primary": lambda job: of_nodes(fitted_stress(task_of(TIED), Fit("ordinal"), job), dim=3),
    "secondary": lambda job: of_nodes(term_of(task_of(TIED), Fit("ordinal", "secondary"), job)),
    "partly metric": lambda job: of_nodes(
        term_of(task_of(TIED), Fit("ordinal", is_partly_metric=True), job)
    ),
    "ordinal unfolding": lambda job: of_nodes(
        term_of(task_of(RECTANGLE), Fit("ordinal", is_unfolding=True), job)
    ),
    "interval unfolding": lambda job: of_nodes(
        term_of(task_of(RECTANGLE), Fit("interval", is_unfolding=True), job)
    ),
    "binned interval": lambda job: binned(job, "interval"),
    "binned primary": lambda job: binned(job, "ordinal"),
    "binned secondary": lambda job: binned(job, "ordinal", "secondary"),
    "components": lambda job: of_nodes(
        EnergyFunction(
            sm.Problem.from_graph(nx.disjoint_union_all([nx.cycle_graph(4)] * 3)), 2, job, unit=3
        )
    ),
    "discs": lambda job: (Overlap(Shapes(np.full((N, 2), 0.4), True), 2, 3), (1, 2, N)),
    "boxes": lambda job: (Overlap(Shapes(np.tile([0.5, 0.3], (N, 1)), False), 2, 3), (1, 2, N)),
    "groups": lambda job: penalty(sm.Groups(np.arange(N) % 3)),
    "rings": lambda job: penalty(sm.Radial(center=0)),
    "flow": lambda job: penalty(sm.Flow()),
    "relaxation": relaxed,
    "neighbours": neighbours,
    "clusters": with_clusters,
    "weighted axes": weighted_axes,
}
IN_FLOAT32 = "neighbours", "clusters"


@pytest.mark.parametrize("name", CASES)
def test_the_gradient_is_that_of_the_value(name):
    with start_job() as job:
        term, shape = CASES[name](job)
        rng = np.random.default_rng(1)
        x = rng.normal(size=shape)
        if name.endswith("unfolding"):  # a random map has level disparities, and no finite penalty
            x = 0.1 * x + cloud(N)[prepared_task(RECTANGLE).nodes[0], :2].T / 4
        values, gradients = term.evaluate(x, np.ones(len(x), bool), job)
        assert (values > 0).all()
        step = 1e-2 if name in IN_FLOAT32 else 1e-6
        for move in step * rng.normal(size=(5, *shape)):
            changes = (term.values(x + move, job) - term.values(x - move, job)) / 2
            size = np.linalg.norm(gradients[0]) * step
            # The ranges of a binned tie are only nearly the best ones.
            allowed = size * (1e-2 if name in ("binned primary", *IN_FLOAT32) else 1e-4)
            assert_allclose((gradients * move).sum(axis=(1, 2)), changes, atol=allowed)


def test_every_kind_of_term_is_among_those():
    for module in walk_packages(sm.__path__, "stressmap."):
        if not module.name.endswith("__main__"):
            import_module(module.name)

    def kinds(base):
        return {own for kind in base.__subclasses__() for own in {kind} | kinds(kind)}

    def parts(term):
        inner = [*getattr(term, "terms", ()), *filter(None, [getattr(term, "term", None)])]
        return {type(term)}.union(*map(parts, inner))

    with start_job() as job:
        tested = set().union(*(parts(case(job)[0]) for case in CASES.values()))
    ours = {kind for kind in kinds(terms.Term) if kind.__module__.startswith("stressmap")}
    assert set(filterfalse(inspect.isabstract, ours)) == tested


def test_a_descent_finds_the_minimum_and_holds_what_has_no_mobility():
    other = terms.Springs(2.0, rest=1.0)
    mobility = np.ones((2, N))
    mobility[1, 3] = 0
    with start_job() as job:
        term = terms.Sum(SPRINGS, other)
        found = minimise(term, np.zeros((1, 2, N)), job, steps=99, tolerance=0, mobility=mobility)
    expected = (SPRINGS.stiffness * SPRINGS.rest + 2) / (SPRINGS.stiffness + 2)
    assert_allclose(found.best(), expected * mobility, atol=1e-6)
    assert_allclose(term.stiffness, np.arange(3, N + 3))


def test_a_race_drops_the_worst_after_each_stage():
    def scored_by(score):
        return lambda runs: Minima(runs.coords, score(runs.coords))

    entrants = Minima(np.arange(8.0), np.zeros(8))
    stages = [(scored_by(lambda x: abs(x - 2.1)), 3), (scored_by(lambda x: -x), 2)]
    assert race(entrants, stages).coords.tolist() == [3, 2]


def test_moves_keep_the_best_and_end_when_patience_does():
    def attempt(move, coords):
        tried.append(move)
        return Minima(np.array([move]), np.array([move]))

    tried = []
    start = Minima(np.array([10.0]), np.array([10.0]))
    moves = [11, 8, 9, 7.9999, 1]
    assert improve(start, moves, attempt, patience=3, is_done=lambda _: False) == 7.9999
    assert tried == [11, 8, 8, 9, 7.9999]
    tried.clear()
    once = {"is_done": lambda _: False, "most_repeats": 1}
    assert improve(start, moves, attempt, patience=2, **once) == 7.9999
    assert tried == moves[:4]
    assert improve(start, moves, attempt, patience=9, is_done=lambda x: x[0] == 8) == 8


def test_mirroring():
    coords = np.array([[0.0, 3, 5], [1, 1, 2]])
    found = mirrored(coords, np.array([False, True, True]), np.ones((2, 1)), np.array([[2.0], [0]]))
    assert found.tolist() == [[0, -1, -3], [1, 1, 2]]


def test_tiny_components_in_one_list_have_the_energy_of_the_problem():
    graph = nx.disjoint_union_all(map(nx.path_graph, (2, 2, 3, 5)))
    problem = sm.Problem.from_graph(graph, **WEIGHTED)
    coords = cloud(N, 2)
    with start_job() as job:
        both = EnergyFunction.side_by_side([fragments(job)] * 2, job)
        x = np.tile(coords.T, 2)[None] / 3
        assert 3 * both.values(x, job)[0] == pytest.approx(2 * sm.energy(problem, coords))
        by_component = both.by_component(x, job)[0]
    assert_allclose(by_component[:4], by_component[4:])
    assert 3 * by_component[:4].sum() == pytest.approx(sm.energy(problem, coords))
