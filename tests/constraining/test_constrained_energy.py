"""The energy under constraints, against closed forms, SciPy and known figures."""

import networkx as nx
import numpy as np
import pytest
from breaches import acyclic
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.optimize._numdiff import approx_derivative
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap.constraining.differences.arcs import Arcs
from stressmap.constraining.family import Difference, distance, height, radius, side

pytestmark = pytest.mark.filterwarnings("ignore::stressmap.Note")


@pytest.mark.parametrize(
    ("measure", "ends"),
    [(radius, 1), (distance, 2), (side, 3), (Difference(1), 2)],
)
def test_gradients(measure, ends):
    points = np.random.default_rng(0).normal(size=(ends, 3, 1))
    expected = approx_derivative(lambda x: measure(*x.reshape(points.shape))[0], points.ravel())
    np.testing.assert_allclose(np.ravel(measure(*points)[1]), expected, atol=1e-8)


def test_heights_are_the_values_of_side():
    points = np.random.default_rng(0).normal(size=(3, 2, 9))
    np.testing.assert_allclose(height(*points), side(*points)[0])


def test_a_stretched_chain_and_its_cost():
    """Every pair is drawn at three times its distance, which adds (3 - 1)^2 for each."""
    result = sm.layout(nx.path_graph(200, nx.DiGraph), constraints=[sm.Flow(gap=3)])
    assert result.energy == pytest.approx(4 * 200 * 199 / 2, rel=1e-3)
    assert result.details["free_energy"] < 1e-6
    assert result.details["constraint_cost"] == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_flow_against_slsqp(seed):
    graph = acyclic(nx.connected_watts_strogatz_graph(10, 4, 0.4, seed=seed), seed)
    distances = squareform(sm.Problem.from_graph(graph).distances())
    tails, heads = np.array(graph.edges).T
    flow = {"type": "ineq", "fun": lambda x: x[2 * tails + 1] - x[2 * heads + 1] - 0.5}
    found = [
        minimize(
            lambda x: ((pdist(x.reshape(-1, 2)) / distances - 1) ** 2).sum(), x, constraints=flow
        )
        for x in np.random.default_rng(0).normal(size=(4, 20))
    ]
    best = min(own.fun for own in found if own.success)
    assert sm.layout(graph, constraints=[sm.Flow()]).energy <= 1.001 * best


# The figures of the next three tests were recorded from a plain penalty method that is not in this
# repository. They are energies that can be reached, and not proven minima.
@pytest.mark.parametrize(
    ("graph", "centre", "known"),
    [(nx.les_miserables_graph(), "Valjean", 325.92), (nx.karate_club_graph(), 0, 45.54)],
)
def test_rings_against_a_plain_penalty_method(graph, centre, known):
    assert sm.layout(graph, constraints=[sm.Radial(centre)]).energy <= known


def test_groups_against_a_plain_penalty_method():
    result = sm.layout(nx.les_miserables_graph(), constraints=[sm.Groups("community")])
    assert result.energy <= 1.02 * 1.017 * result.details["free_energy"]


def test_public_data_against_a_plain_penalty_method(shared):
    assert sm.layout(shared / "files/unix.gv", constraints=[sm.Flow()]).energy <= 1.01 * 54.72
    football = sm.layout(shared / "graphs/football.txt", constraints=[sm.Groups("community")])
    assert football.energy <= 1.02 * 1.053 * football.details["free_energy"]


def test_rings_by_a_value():
    graph = nx.karate_club_graph()
    result = sm.layout(graph, constraints=[sm.Radial(by="degree")])
    degrees = [degree for _, degree in graph.degree]
    assert np.corrcoef(np.linalg.norm(result.coords, axis=1), degrees)[0, 1] < -1 + 1e-9
    assert abs(result.coords[33]).max() < 1e-6
    assert sm.score(result.problem, result, rescale=True).scale == pytest.approx(1, abs=0.25)


def test_a_certificate_bounds_the_map_without_constraints_too():
    result = sm.layout(nx.cycle_graph(20), constraints=[sm.Radial(0)])
    proof = sm.certify(result)
    assert proof.lower_bound <= result.details["free_energy"] < proof.energy == result.energy


@given(st.integers(2, 12), st.integers(1, 30), st.integers(0, 999))
def test_the_projection_meets_the_conditions_of_optimality(n, count, seed):
    """They are sufficient, since the problem is convex. The second target starts from a forest."""
    rng = np.random.default_rng(seed)
    hidden = np.append(rng.normal(size=n), 0)
    ends = rng.integers(n + 1, size=(count, 2))
    ends = ends[ends.min(axis=1) < n]
    slack = rng.choice([0, 0, 0.5], len(ends))
    arcs = Arcs(0, n, ends, hidden[ends[:, 1]] - hidden[ends[:, 0]] - slack)
    weights = rng.uniform(0.1, 5, n)
    forces = np.zeros((1, len(arcs)))
    assert not arcs.conflict()
    for targets in 3 * rng.normal(size=(2, 1, n)):
        values = arcs.nearest(targets, weights, forces)
        room = np.diff(np.append(values, 0)[ends]).ravel() - arcs.lengths
        assert (room > -1e-9).all() and (forces > -1e-9).all() and abs(room @ forces[0]) < 1e-8
        np.testing.assert_allclose(weights * (values - targets), arcs.on_nodes(forces), atol=1e-4)


@given(st.integers(2, 8), st.integers(1, 14), st.integers(0, 999))
def test_conflicts_against_negative_cycles(n, count, seed):
    rng = np.random.default_rng(seed)
    ends = rng.integers(n, size=(count, 2))
    lengths = rng.integers(-4, 3, count).astype(float)
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), -lengths, strict=True))
    nodes = Arcs(0, n, ends, lengths).conflict()
    assert bool(nodes) == nx.negative_edge_cycle(graph)
    assert not nodes or nx.negative_edge_cycle(graph.subgraph(nodes).copy())


@pytest.mark.parametrize(("side", "count", "effort"), [(12, 8, "normal"), (24, 12, "fast")])
def test_classes_that_ignore_the_graph_do_as_well_as_strips(side, count, effort):
    """Each class on a line of its own keeps one axis of the grid. Wedges would crush both."""
    problem = sm.Problem.from_graph(nx.grid_2d_graph(side, side))
    classes = np.random.default_rng(0).integers(count, size=problem.n)
    strips = np.column_stack((1.3 * np.sum(problem.labels, axis=1), 0.2 * classes))
    result = sm.layout(problem, effort=effort, constraints=[sm.Groups(classes)])
    assert result.energy < sm.energy(problem, strips)


class Stretched(sm.Constraint):
    """A flow that the solver cannot recognise, and so cannot project onto."""

    def conditions(self, problem, dim):
        return [sm.Conditions(problem.edges, lambda tail, head: head[0] - tail[0], least=2)]


@pytest.mark.parametrize(("n", "dim"), [(300, 1), (600, 2), (2100, 1)])
def test_a_long_chain_of_ones_own_conditions_is_met_near_the_optimum(n, dim):
    """At best every pair is drawn at twice its distance, which adds 1 for each."""
    path = nx.path_graph(n)
    result = sm.layout(path, dim, constraints=[Stretched()])
    assert np.diff(result.coords[:, 0]).min() >= 2 - 1e-6
    assert result.energy <= 1.005 * n * (n - 1) / 2


def test_a_centre_of_weight_zero_still_has_its_rings():
    problem = sm.Problem.from_graph(nx.cycle_graph(6), node_weights=[0, 1, 1, 1, 1, 1])
    coords = sm.layout(problem, constraints=[sm.Radial(center=0)]).coords
    assert np.linalg.norm(coords - coords[0], axis=1) == pytest.approx([0, 1, 2, 3, 2, 1])


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
@pytest.mark.parametrize(("back", "nodes"), [(-0.3, []), (-0.2999, [0, 1, 2])])
def test_a_conflict_is_told_from_rounding_in_any_unit(back, nodes, unit):
    cycle = np.array([(0, 1), (1, 2), (2, 0)])
    assert Arcs(0, 3, cycle, unit * np.array([0.1, 0.2, back])).conflict() == nodes
