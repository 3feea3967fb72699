"""`layout_series`, against distances and energies that are worked out here."""

import warnings
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, path_lengths, plain_energy
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import orthogonal_procrustes
from scipy.optimize import minimize
from series import against_separate_layouts, changing_world, movement

import stressmap as sm
from stressmap.runtime.job import start_job
from stressmap.series import arranging
from stressmap.series.descent import Descent, move_springs
from stressmap.series.node_ids import NodeIds
from stressmap.series.search import _chain


def energy_of(graph, result):
    places = result.to_dict()
    parts = [graph.subgraph(part) for part in nx.connected_components(graph) if len(part) > 1]
    return sum(
        plain_energy(path_lengths(part), np.array([places[node] for node in part]), "relative")
        for part in parts
    )


def assert_components_apart(graph, result):
    places = result.to_dict()
    parts = [np.array([places[node] for node in part]) for part in nx.connected_components(graph)]
    for first, second in combinations(parts, 2):
        gaps = np.maximum(first.min(0) - second.max(0), second.min(0) - first.max(0))
        assert gaps.max() > 0.99


@pytest.mark.parametrize(
    "case",
    [
        (50, 4, 0.1, 2),
        (50, 8, 0.1, 6),
        (80, 4, 0.05, 8),
        (100, 6, 0.02, 5),
        (100, 6, 0.3, 4),
        (200, 10, 0.05, 4),
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", range(3))
def test_a_small_world_moves_far_less_for_little_energy(case, seed):
    graphs = changing_world(*case, seed)
    moved, energy = against_separate_layouts(graphs, sm.layout_series(graphs))
    assert moved <= 0.6 and energy <= 1.1


def test_so_does_one_of_a_thousand_nodes():
    graphs = changing_world(1000, 6, 0.05, 3, seed=0)
    moved, energy = against_separate_layouts(graphs, sm.layout_series(graphs))
    assert moved <= 0.6 and energy <= 1.1


def test_more_stability_trades_energy_for_stillness():
    graphs = changing_world(60, 4, 0.1, 5, seed=0)
    figures = [
        against_separate_layouts(graphs, sm.layout_series(graphs, stability))
        for stability in (0, 0.25, 0.5, 0.75, 0.9, 1)
    ]
    moved, energy = np.transpose(figures)
    assert (np.diff(moved) < 0).all() and (np.diff(energy) > 0).all()
    assert moved[0] == pytest.approx(1) and energy[0] == pytest.approx(1) and moved[-1] == 0


def test_at_stability_0_no_rotation_brings_a_step_nearer():
    results = sm.layout_series(changing_world(40, 4, 0.2, 4, seed=1), 0)
    for earlier, later in pairwise(results):
        rotation, _ = orthogonal_procrustes(later.coords, earlier.coords)
        assert rotation == pytest.approx(np.eye(2), abs=1e-6)


def test_at_stability_1_the_summed_energy_is_at_a_minimum():
    matrices = [distances_of(cloud(8, 3, seed)) for seed in range(3)]
    results = sm.layout_series(map(sm.Problem.from_distances, matrices), 1)

    def total(flat):
        return sum(plain_energy(matrix, flat.reshape(8, 2), "absolute") for matrix in matrices)

    least = minimize(total, results[0].coords.ravel()).fun
    assert sum(result.energy for result in results) == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_matter(factor, weighting):
    tables = [cloud(15, 3) + 0.3 * cloud(15, 3, seed) for seed in (1, 2, 3)]

    def maps(scale):
        problems = [sm.Problem.from_points(scale * table, weighting=weighting) for table in tables]
        return np.array([result.coords for result in sm.layout_series(problems)]) / scale

    assert maps(factor) == pytest.approx(maps(1), abs=0.02)


def test_an_exact_fit_is_hardly_bent():
    tables = [cloud(20, 2) + 0.2 * cloud(20, 2, seed) for seed in (1, 2, 3)]
    results = sm.layout_series(map(sm.Problem.from_points, tables))
    assert max(result.stress for result in results) < 0.002


def test_steps_that_are_alike_do_not_move_in_any_order_or_spelling():
    graph = nx.karate_club_graph()
    shuffled = nx.Graph([(str(b), str(a)) for a, b in reversed(list(graph.edges))])
    first, second = sm.layout_series([nx.Graph(graph.edges), shuffled])
    moves = [first.to_dict()[node] - second.to_dict()[str(node)] for node in graph]
    assert abs(np.array(moves)).max() < 0.02


def test_a_node_comes_back_to_its_place():
    star = nx.star_graph(12)
    results = sm.layout_series([star, star.subgraph(range(7)), nx.Graph(), star])
    assert results[2].coords.shape == (0, 2)
    assert movement([results[0].coords, results[3].coords]) < 0.05


def test_components_stay_put_while_another_outgrows_them():
    graphs = [
        nx.union_all([nx.path_graph(size), nx.cycle_graph("abcdef"), nx.empty_graph("z")])
        for size in (2, 6, 14)
    ]
    results = sm.layout_series(graphs)
    for graph, result in zip(graphs, results, strict=True):
        assert_components_apart(graph, result)
    assert movement([result.coords[-7:] for result in results]) < 0.01


def test_a_node_that_loses_its_edges_steps_out_once():
    whole = nx.grid_2d_graph(5, 5)
    cut = nx.restricted_view(whole, [], list(whole.edges((2, 2))))
    results = sm.layout_series([whole, cut, cut, cut])
    places = [result.to_dict()[2, 2] for result in results]
    assert_components_apart(cut, results[1])
    assert places[1] == pytest.approx(places[3], abs=0.02)
    with pytest.warns(sm.Note, match="overlap at another"):
        sm.layout_series([whole, cut], 1)


small_graphs = st.builds(
    lambda nodes, edges: nx.compose(nx.empty_graph(nodes), nx.Graph(edges)),
    st.lists(st.integers(0, 11), max_size=4),
    st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=12),
)


@given(
    st.lists(small_graphs, min_size=1, max_size=5),
    st.sampled_from([0, 0.5, 0.95, 1]),
    st.integers(1, 4),
)
def test_any_series_has_true_energies_and_is_still_or_apart(graphs, stability, dim):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", sm.Note)
        results = sm.layout_series(graphs, stability, dim=dim, effort="fast")
    seen = {}
    for graph, result in zip(graphs, results, strict=True):
        assert result.labels == list(graph) and result.coords.shape == (len(graph), dim)
        assert result.energy == pytest.approx(energy_of(graph, result), rel=1e-6, abs=1e-9)
        if stability < 1:
            assert_components_apart(graph, result)
        for node, place in result.to_dict().items() if stability == 1 else ():
            assert (seen.setdefault(node, place) == place).all()


def test_threads_change_nothing_and_the_seed_repeats_it():
    graphs = changing_world(150, 4, 0.1, 3, seed=0)
    first = sm.layout_series(graphs, seed=None, threads=1)
    second = sm.layout_series(graphs, seed=first[0].seed, threads=3)
    assert all(np.array_equal(a.coords, b.coords) for a, b in zip(first, second, strict=True))


def test_progress_rises_to_1():
    seen = []
    sm.layout_series(
        changing_world(50, 4, 0.1, 3, 0), progress=lambda now: seen.append(now.fraction)
    )
    assert seen == sorted(seen) and seen[-1] == 1 and any(0.5 < share < 0.9 for share in seen)


@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"progress": lambda _: False}])
def test_a_stopped_series_is_still_true(stop):
    graphs = changing_world(150, 4, 0.1, 3, seed=0)
    results = sm.layout_series(graphs, 1, **stop)
    assert np.array_equal(results[0].coords, results[2].coords)
    assert results[1].energy == pytest.approx(energy_of(graphs[1], results[1]))


def test_steps_without_a_shared_node_get_a_note_and_the_same_frame():
    with pytest.warns(sm.Note, match="steps 'May' and 'June' share no node"):
        results = sm.layout_series({"May": nx.path_graph("abc"), "June": nx.path_graph("xyz")})
    assert results[1].coords.mean(axis=0) == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ([nx.path_graph(2)], {"stability": 1.5}, "from 0 to 1"),
        ([nx.path_graph(2)], {"stability": float("nan")}, "from 0 to 1"),
        (nx.path_graph(2), {}, "takes a list"),
        ({"May": 3}, {}, "step 'May': "),
        ([sm.Problem.from_points([[0], [1]], labels=["a", "a"])], {}, "step 0: the label 'a' is"),
        ([nx.Graph()] * 2001, {}, "at most 2,000 steps"),
        ([sm.Problem.from_points(np.arange(9000.0)[:, None])] * 7, {}, "250,000,000 pairs"),
        ([nx.empty_graph(20_001)], {}, "at most 20,000 nodes"),
    ],
)
def test_refusals(inputs, options, message):
    with pytest.raises(sm.InputError, match=message):
        sm.layout_series(inputs, **options)


def test_a_crowd_of_components_stays_compact():
    graphs = [nx.gnm_random_graph(400, 150, seed=seed) for seed in range(3)]
    spans = [np.ptp(result.coords, axis=0).max() for result in sm.layout_series(graphs)]
    alone = [np.ptp(result.coords, axis=0).max() for result in sm.layout_many(graphs)]
    assert max(spans) < 1.5 * max(alone)


def test_a_move_across_an_absence_costs_as_much_as_even_moves_in_each_step():
    def cost(steps, places):
        springs = move_springs(NodeIds.of(steps, range(len(steps))), np.ones(len(places)), 1.0)
        with start_job() as job:
            return springs.values(np.array([[places]], float), job)[0]

    stepwise = cost([["a"]] * 4, [0, 2, 4, 6])
    assert stepwise > 0 and cost([["a"], [], [], ["a"]], [0, 6]) == pytest.approx(stepwise)


def test_no_steps_give_no_maps():
    assert sm.layout_series([]) == []


def test_each_run_of_steps_that_share_nodes_has_the_whole_frame():
    steps = [nx.path_graph(labels) for labels in ("abc", "abc", "pqr", "pqr", "xyz")]
    with pytest.warns(sm.Note, match="steps 1 and 2 share no node, nor do 1 more pair,"):
        results = sm.layout_series(steps)
    assert abs(np.mean([result.coords for result in results], axis=1)).max() < 0.01


def test_the_movement_is_the_mean_distance_from_where_nodes_were_last_seen():
    first, second, third = sm.layout_series(map(nx.path_graph, ["abc", "ab", "cabd"]), 0)
    last_seen = first.to_dict() | second.to_dict()
    moves = [np.linalg.norm(third.to_dict()[node] - last_seen[node]) for node in "abc"]
    assert third.details["movement"] == pytest.approx(np.mean(moves))
    assert first.details["movement"] == 0


def test_all_steps_together_are_turned_so_that_their_longest_axis_is_level():
    steps = [sm.Problem.from_points(cloud(9, 2)[:n]) for n in (4, 9)]
    coords = np.concatenate([result.coords for result in sm.layout_series(steps, 0)])
    (along, mixed), (_, across) = np.cov(coords.T)
    assert along > across and mixed == pytest.approx(0, abs=1e-9)


def test_a_series_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("stressmap.runtime.memory.available_bytes", lambda: 2 * 10**7)
    with pytest.raises(sm.TooLargeError, match="this series needs"):
        sm.layout_series([nx.empty_graph(2000)] * 3, dim=3)


def test_one_step_that_is_too_large_is_refused_among_small_ones():
    with pytest.raises(sm.TooLargeError, match="nodes, not 20,001"):
        sm.layout_series([nx.path_graph(2), sm.Problem.from_points(np.arange(20_001.0))])


@pytest.mark.parametrize("unit", [1, 1000])
def test_by_default_a_tenth_more_energy_is_worth_six_tenths_of_the_movement(unit):
    graphs = changing_world(40, 4, 0.05, 3, seed=0)
    steps = [
        sm.Problem.from_distances(unit * path_lengths(graph), weighting="relative")
        for graph in graphs
    ]
    free, usual = (sm.layout_series(steps, stability) for stability in (0, 0.5))
    spent = sum(own.energy for own in usual) / sum(own.energy for own in free) - 1
    left = movement([own.coords for own in usual]) / movement([own.coords for own in free])
    assert spent / left == pytest.approx(0.1 / 0.6, rel=0.2)


def test_a_component_goes_on_only_in_one_that_shares_most_of_the_nodes_of_both():
    node_ids = NodeIds.of(["abcdefgh", "abcdefgh"], range(2))
    components = np.array([0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4])
    tracks = arranging._tracks(components, node_ids)
    assert tracks[0] == tracks[2] != tracks[1] == tracks[4] and tracks[3] not in tracks[:2]


def test_a_component_leaves_others_by_the_nearest_way_that_is_free():
    """The right side of the first box is the nearest, but the second box lies beyond it."""
    low, high = np.array([(-5, -2), (0.5, -9)]), np.array([(1, 7), (9, 9)])
    assert arranging._nearest_outside(low[:1], high[:1], turn=0) == pytest.approx([1, 0])
    assert arranging._nearest_outside(low, high, turn=0) == pytest.approx([0, -2])


def test_a_step_with_newcomers_is_moved_onto_the_nodes_that_it_shares():
    points = cloud(9, 2)
    steps = [sm.Problem.from_points(points[:n]) for n in (4, 9)]
    assert sm.layout_series(steps, 0)[1].details["movement"] < 1e-3


def test_a_start_that_follows_the_steps_carries_the_shape_of_the_first_through_them():
    """The leaves of a star can be in any order, and the last step brings a new one."""
    stars = [nx.star_graph(6), nx.star_graph(6), nx.star_graph(7)]
    free = [sm.layout(star, seed=seed) for seed, star in enumerate(stars)]
    node_ids = NodeIds.of([list(star) for star in stars], range(3))
    start = np.concatenate([own.coords for own in free]).T
    with start_job() as job:
        found = _chain(Descent(free, None, node_ids, 1.0, job), free, start, 1, 0.1, job).T
    assert found[:7] == pytest.approx(free[1].coords, abs=0.01)
    assert found[14:21] == pytest.approx(free[1].coords, abs=0.4)
