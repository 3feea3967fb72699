"""Constraints hold, whatever else is asked for."""

import pickle
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from breaches import acyclic, drops, hull_distance, least_hull_distance, ring_error
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import stressmap as sm
from stressmap.constraining.kinds.feedback_arcs import feedback_arcs

pytestmark = pytest.mark.filterwarnings("ignore::stressmap.Note")
EXACT = 1e-6
seeds = st.integers(0, 999)
graphs = st.builds(nx.gnm_random_graph, st.integers(3, 24), st.integers(2, 40), seeds)
dims = st.sampled_from([2, 3])
few = settings(max_examples=20)


def test_the_check_of_hulls():
    square = np.array([[0, 0], [2, 0], [0, 2], [2, 2.0]])
    assert hull_distance(square, np.array([[5, 1], [5, 9.0]])) == pytest.approx(3)
    assert hull_distance(square, np.array([[-1, 1], [3, 1.0]])) < 1e-12


@few
@given(graphs, dims, st.sampled_from([0, 0.3, 2]))
def test_flow(graph, dim, gap):
    graph = acyclic(graph)
    result = sm.layout(graph, dim, effort="fast", constraints=[sm.Flow(gap=gap)])
    assert drops(graph, result).min() >= gap - EXACT
    assert result.energy == pytest.approx(sm.energy(result.problem, result.coords))


@few
@given(graphs, st.sampled_from([1, 2, 3]), seeds)
def test_radial_around_a_node(graph, dim, seed):
    lengths = np.random.default_rng(seed).choice([0, 0.5, 1, 7], len(graph.edges))
    nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths, strict=True)), "km")
    problem = sm.Problem.from_graph(graph, length="km")
    result = sm.layout(problem, dim, effort="fast", constraints=sm.Radial(center=0))
    assert ring_error(graph, result, 0, "km") < EXACT


@few
@given(graphs, dims, seeds)
def test_radial_with_radii(graph, dim, seed):
    radii = np.random.default_rng(seed).integers(0, 4, len(graph))
    result = sm.layout(graph, dim, effort="fast", constraints=[sm.Radial(radii=radii)])
    np.testing.assert_allclose(np.linalg.norm(result.coords, axis=1), radii, atol=EXACT)


@few
@given(graphs, st.sampled_from([1, 2, 3]), st.integers(2, 5), st.sampled_from([0.05, 1]))
def test_groups(graph, dim, count, margin):
    classes = np.arange(len(graph)) % count
    result = sm.layout(graph, dim, effort="fast", constraints=[sm.Groups(classes, margin)])
    assert least_hull_distance(result.coords, classes) >= margin - EXACT


@few
@given(graphs, seeds)
def test_separations_and_pins_that_a_hidden_map_meets(graph, seed):
    rng = np.random.default_rng(seed)
    hidden = rng.normal(size=(len(graph), 2))
    wanted = []
    for a, b in rng.integers(len(graph), size=(8, 2)).tolist():
        axis = int(rng.integers(2))
        exact = rng.random() < 0.4
        gap = hidden[b, axis] - hidden[a, axis] - (not exact) * rng.random()
        wanted.append(sm.Separation(a, b, axis, gap, exact))
    pins = {0: hidden[0], 1: (hidden[1, 0], np.nan)}
    coords = sm.layout(graph, effort="fast", constraints=wanted, pinned=pins).coords
    for own in wanted:
        excess = coords[own.b, own.axis] - coords[own.a, own.axis] - own.gap
        assert -EXACT <= excess <= (EXACT if own.exact else np.inf)
    assert coords[0].tolist() == hidden[0].tolist() and coords[1, 0] == hidden[1, 0]


@few
@given(graphs)
def test_flow_with_groups(graph):
    graph = acyclic(graph)
    classes = np.arange(len(graph)) % 3
    result = sm.layout(graph, effort="fast", constraints=[sm.Flow(), sm.Groups(classes)])
    assert drops(graph, result).min() >= 0.5 - EXACT
    assert least_hull_distance(result.coords, classes) >= 0.2 - EXACT


def test_flow_with_rings():
    tree = nx.balanced_tree(2, 4, create_using=nx.DiGraph)
    result = sm.layout(tree, constraints=[sm.Flow(), sm.Radial(0)])
    assert drops(tree, result).min() >= 0.5 - EXACT
    assert ring_error(tree, result, 0) < EXACT


@pytest.mark.parametrize(("axis", "step"), [("x", (2, 0, 0)), ("y", (0, -2, 0)), ("z", (0, 0, -2))])
def test_the_direction_of_a_flow(axis, step):
    chain = nx.path_graph(3, nx.DiGraph)
    coords = sm.layout(chain, 3, constraints=[sm.Flow(axis, gap=2)]).coords
    np.testing.assert_allclose(np.diff(coords, axis=0), [step, step], atol=0.01)


@pytest.mark.parametrize("unit", [1e-6, 1e5])
def test_defaults_scale_with_the_edges(unit):
    graph = acyclic(nx.karate_club_graph())
    nx.set_edge_attributes(graph, unit, "km")
    classes = np.arange(len(graph)) % 2
    problem = sm.Problem.from_graph(graph, length="km")
    result = sm.layout(problem, constraints=[sm.Flow(), sm.Groups(classes)])
    assert drops(graph, result).min() == pytest.approx(0.5 * unit, rel=1e-4)
    assert least_hull_distance(result.coords, classes) == pytest.approx(0.2 * unit, rel=1e-3)


@pytest.mark.parametrize("n", [40, 300])
def test_the_default_margin_of_points(n):
    points = np.random.default_rng(0).normal(size=(n, 2))
    classes = np.arange(n) % 2
    nearest = np.median(np.sort(cdist(points, points))[:, 1])
    result = sm.layout(
        sm.Problem.from_points(points), effort="fast", constraints=sm.Groups(classes)
    )
    assert least_hull_distance(result.coords, classes) == pytest.approx(0.2 * nearest, rel=0.01)


@given(st.integers(2, 6), st.integers(1, 14), seeds)
def test_feedback_arcs_against_every_order(n, count, seed):
    arcs = np.random.default_rng(seed).integers(n, size=(count, 2))
    arcs = arcs[arcs[:, 0] != arcs[:, 1]]
    is_left_out = feedback_arcs(n, arcs)
    kept = arcs[~is_left_out].tolist()
    assert nx.is_directed_acyclic_graph(nx.DiGraph(kept))
    for arc in arcs[is_left_out].tolist():
        assert not nx.is_directed_acyclic_graph(nx.DiGraph([*kept, arc]))
    graph = nx.DiGraph(arcs.tolist())
    parts = nx.condensation(graph)
    sources = [parts.nodes[part]["members"] for part in parts if not parts.in_degree(part)]
    starts = {
        next(tail for tail, head in arcs if {tail, head} <= own) if len(own) > 1 else min(own)
        for own in sources
    }
    assert set(graph) - {head for _, head in kept} == starts

    ranks = np.array(list(permutations(range(n))))
    is_back = ranks[:, arcs[:, 0]] > ranks[:, arcs[:, 1]]
    reaches_all = np.ones(len(ranks), bool)
    for node in set(graph) - starts:
        reaches_all &= ~is_back[:, arcs[:, 1] == node].all(axis=1)
    assert is_left_out.sum() <= is_back[reaches_all].sum(axis=1).min() + 2


def test_an_automaton_frees_the_arcs_that_lead_back():
    forward = [("start", "a"), ("a", "b"), ("b", "c"), ("b", "d")]
    back = [("c", "a"), ("d", "a"), ("b", "a")]
    with pytest.warns(sm.Note, match="leaves out 3 of its 7 arcs"):
        result = sm.layout(nx.DiGraph(forward + back), constraints=[sm.Flow()])
    places = result.to_dict()
    assert all(places[tail][1] - places[head][1] >= 0.5 - EXACT for tail, head in forward)


def test_a_cycle_loses_one_arc_with_a_note():
    graph = nx.cycle_graph(7, nx.DiGraph)
    graph.add_edge(0, 0)
    with pytest.warns(sm.Note, match="leaves out 1 of its 7 arcs: 6 -> 0"):
        result = sm.layout(graph, constraints=[sm.Flow()])
    assert (drops(graph, result) >= 0.5 - EXACT).sum() == 6


def test_components_are_packed_without_being_turned():
    parts = [acyclic(nx.wheel_graph(n), n) for n in (12, 7, 7, 4)] + [nx.empty_graph(2, nx.DiGraph)]
    graph = nx.disjoint_union_all(parts)
    result = sm.layout(graph, constraints=[sm.Flow()])
    assert drops(graph, result).min() >= 0.5 - EXACT
    members = [result.coords[list(own)] for own in nx.weakly_connected_components(graph)]
    assert min(hull_distance(a, b) for a, b in permutations(members, 2)) > 1


def test_other_components_lie_outside_the_rings():
    graph = nx.disjoint_union_all([nx.path_graph(6), nx.cycle_graph(4), nx.empty_graph(3)])
    with pytest.warns(sm.Note, match="leave out 7 nodes with no distance to 0"):
        result = sm.layout(graph, constraints=[sm.Radial(0)])
    assert abs(result.coords[0]).max() < EXACT
    assert np.linalg.norm(result.coords[6:], axis=1).min() > 5


def test_lone_nodes_of_a_class_do_not_cover_others():
    graph = nx.disjoint_union(nx.grid_2d_graph(5, 5), nx.empty_graph(20))
    classes = np.arange(len(graph)) % 5
    coords = sm.layout(graph, constraints=[sm.Groups(classes)]).coords
    assert least_hull_distance(coords, classes) >= 0.2 - EXACT
    assert np.sort(cdist(coords[25:], coords))[:, 1].min() > 0.5


@pytest.mark.parametrize("constraint", [sm.Flow(), sm.Radial(0), sm.Groups(np.arange(34) // 17)])
def test_a_start_that_meets_them_stays(constraint):
    graph = acyclic(nx.karate_club_graph())
    start = sm.layout(graph, constraints=[constraint]).coords * (-1, 1) + (30, 40)
    again = sm.layout(graph, constraints=[constraint], init=start, seed=5)
    assert abs(again.coords - start).max() < 0.1


@pytest.mark.parametrize("size", [0.4, (0.6, 0.3)])
def test_removing_overlaps_keeps_them(size):
    graph = acyclic(nx.les_miserables_graph())
    classes = np.arange(len(graph)) // 26
    tight = sm.layout(graph, effort="fast", constraints=[sm.Flow(), sm.Groups(classes)])
    spaced = sm.remove_overlaps(tight, size)
    metric = "chebyshev" if isinstance(size, tuple) else "euclidean"
    assert pdist(tight.coords / size, metric).min() < 1 <= pdist(spaced.coords / size, metric).min()
    assert drops(graph, spaced).min() >= 0.5 - EXACT
    assert least_hull_distance(spaced.coords, classes) >= 0.2 - EXACT


def test_rings_hold_even_where_nodes_cannot_fit():
    star = nx.star_graph(20)
    result = sm.layout(star, constraints=[sm.Radial(0)])
    with pytest.warns(sm.Note, match="still overlap, since constraints hold them"):
        assert ring_error(star, sm.remove_overlaps(result, 0.5), 0) < EXACT


def test_a_stopped_search_meets_them_too():
    graph = acyclic(nx.connected_watts_strogatz_graph(150, 4, 0.1, seed=0))
    classes = np.arange(len(graph)) // 50
    result = sm.layout(graph, constraints=[sm.Flow(), sm.Groups(classes)], time_limit=0)
    assert drops(graph, result).min() >= 0.5 - EXACT
    assert least_hull_distance(result.coords, classes) >= 0.2 - EXACT


def test_align_keeps_only_what_still_holds():
    graph = acyclic(nx.wheel_graph(8))
    rings = sm.Radial(0)
    result = sm.layout(graph, constraints=[sm.Flow(gap=0.1), rings])
    assert sm.align(result, result.coords[:, ::-1]).constraints == (rings,)
    assert sm.align(result, 2 * result.coords, scale=True).constraints == ()


def test_threads_and_pickles_change_nothing():
    graph = acyclic(nx.connected_watts_strogatz_graph(450, 4, 0.1, seed=0))
    first, second = (sm.layout(graph, constraints=[sm.Flow()], threads=count) for count in (1, 3))
    assert np.array_equal(first.coords, second.coords)
    assert pickle.loads(pickle.dumps(first)).constraints == (sm.Flow(),)


class InDisc(sm.Constraint):
    def conditions(self, problem, dim):
        nodes = np.arange(problem.n)[:, None]
        return [sm.Conditions(nodes, lambda at: (at[0] - 10) ** 2 + at[1] ** 2, most=4)]


def test_a_constraint_of_ones_own():
    coords = sm.layout(nx.cycle_graph(30), constraints=[InDisc()]).coords
    np.testing.assert_allclose(np.linalg.norm(coords - (10, 0), axis=1).max(), 2, atol=EXACT)


def test_a_bound_is_no_radius():
    at_least = np.array([[False, True], [False, False]])
    problem = sm.Problem.from_rectangle([[1, 2], [1, 9]], at_least=at_least)
    result = sm.layout(problem, constraints=[sm.Radial(problem.labels[0])])
    radii = np.linalg.norm(result.coords - result.coords[0], axis=1)
    assert radii[2] == pytest.approx(1) and radii[3] >= 2 - EXACT and result.energy < 1e-6


def test_duplicates_pinned_apart_in_a_graph_of_several_components():
    problem = sm.Problem.from_edges([(0, 1), (1, 2), (3, 4), (4, 5)], lengths=[0, 1, 2, 2])
    result = sm.layout(problem, pinned={0: (0, 0), 1: (1, 0)})
    assert result.energy < 1e-6


@pytest.mark.parametrize("dim", [2, 3])
def test_chains_that_could_lean_are_upright(dim):
    chains = nx.disjoint_union(nx.path_graph(5, nx.DiGraph), nx.path_graph(3, nx.DiGraph))
    coords = sm.layout(chains, dim, constraints=[sm.Flow()]).coords
    np.testing.assert_allclose(coords[[0, 5], 1] - coords[[4, 7], 1], [4, 2], atol=1e-3)


def test_rings_by_a_value_give_the_map_its_usual_size():
    points = 30 * np.random.default_rng(0).normal(size=(8, 2))
    radial = sm.Radial(by=[5, 1, 2, 3, 4, 0, 1, 2])
    coords = sm.layout(sm.Problem.from_points(points), effort="fast", constraints=radial).coords
    assert np.mean(coords**2) == pytest.approx(points.var(axis=0).mean())


@pytest.mark.parametrize("n", [0, 1])
def test_rings_by_a_value_need_no_edges(n):
    coords = sm.layout(nx.empty_graph(n), constraints=sm.Radial(by=[2] * n)).coords
    np.testing.assert_allclose(coords, np.zeros((n, 2)), atol=EXACT)


def test_nodes_that_tie_for_the_highest_value_share_a_small_ring():
    coords = sm.layout(
        nx.path_graph(4), effort="fast", constraints=sm.Radial(by=[2, 2, 1, 0])
    ).coords
    first, second, middle, outer = np.linalg.norm(coords, axis=1)
    assert EXACT < first == pytest.approx(second)
    assert first < middle == pytest.approx((first + outer) / 2)


@pytest.mark.parametrize(("exact", "width"), [(True, 0.5), (False, 2)])
def test_only_an_exact_separation_pulls_its_nodes_together(exact, width):
    wanted = [sm.Separation(0, 2, "x", 0.5, exact), sm.Separation(0, 2, "y", 0, exact=True)]
    coords = sm.layout(nx.path_graph(3), effort="fast", constraints=wanted).coords
    assert coords[2] - coords[0] == pytest.approx([width, 0], abs=1e-3)


def test_two_groupings_hold_at_once():
    rows, columns = [0, 0, 1, 1], [0, 1, 0, 1]
    wanted = [sm.Groups(rows, margin=2), sm.Groups(columns, margin=3)]
    coords = sm.layout(nx.complete_graph(4), effort="fast", constraints=wanted).coords
    assert least_hull_distance(coords, rows) == pytest.approx(2, abs=0.01)
    assert least_hull_distance(coords, columns) == pytest.approx(3, abs=0.01)


def test_rings_around_a_far_pin_are_met_as_well_as_rounding_allows():
    graph = nx.wheel_graph(5)
    result = sm.layout(graph, effort="fast", constraints=sm.Radial(0), pinned={0: (1e9, 0)})
    assert ring_error(graph, result, 0) < 0.01


@pytest.mark.parametrize("seed", range(5))
def test_no_more_arcs_are_left_out_than_were_turned_against_a_hidden_order(seed):
    rng = np.random.default_rng(seed)
    arcs = rng.permutation(20)[np.transpose(np.triu_indices(20, 1))]
    turned = 1 + rng.choice(len(arcs) - 1, 15, replace=False)
    arcs[turned] = arcs[turned, ::-1]
    assert feedback_arcs(20, arcs).sum() <= 15


def test_rings_by_a_value_take_their_size_from_the_largest_component():
    graph = nx.disjoint_union(nx.path_graph(2), nx.path_graph(9))
    coords = sm.layout(graph, effort="fast", constraints=sm.Radial(by=range(11))).coords
    assert np.mean(np.sum(coords**2, axis=1)) == pytest.approx(np.arange(9).var())
