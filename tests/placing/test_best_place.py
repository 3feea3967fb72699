"""The search for a new item's best place: its starts, its descent, bounds and siblings."""

from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, path_lengths, plain_energy, with_lengths
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import stressmap as sm
from stressmap.placing import siblings
from stressmap.placing.descent_kernel import descent_kernel
from stressmap.placing.newcomers import LANDMARKS, newcomers
from stressmap.placing.starts import FEW_ITEMS, NO_FLOOR, Starts


def exact_map(points, **options):
    problem = sm.Problem.from_points(points, **options)
    return replace(sm.layout(problem, points.shape[1], "classical"), coords=points)


def energies(places, old, distances, weights=1):
    return (weights * (cdist(places, old) - distances) ** 2).sum(axis=1)


def gradient(energy, place, step=1e-5):
    steps = step * np.eye(len(place))
    return (energy(place + steps) - energy(place - steps)) / (2 * step)


def descended(old, distances, starts, weights=None, floors=None):
    weights = np.ones(len(old)) if weights is None else weights
    floors = [NO_FLOOR] * len(starts) if floors is None else floors
    inputs = [np.array([own], float) for own in (distances, weights, starts, floors)]
    found = np.zeros((1, old.shape[1]))
    descent_kernel(old.shape[1])(np.array(old.T, float, order="C"), *inputs, found)
    return found[0]


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("unit_of_weight", [1e-12, 1e12])
def test_a_descent_from_anywhere_ends_exactly_at_a_minimum(dim, unit_of_weight):
    points = cloud(11, 5)
    old = points[1:, :dim]
    distances = cdist(points[:1], points[1:])[0]
    weights = distances**-2

    def energy(places):
        return energies(places, old, distances, weights)

    for start in np.vstack((old, cloud(40, dim, seed=1), 100 * cloud(5, dim))):
        found = descended(old, distances, [start], unit_of_weight * weights)
        assert abs(gradient(energy, found)).max() < 1e-7
        assert energy([found]) <= energy([start, *(found + 1e-3 * cloud(9, dim))]).min()


@pytest.mark.parametrize("side", [1, -1])
def test_of_two_mirror_images_the_first_is_kept(side):
    old = np.array([(-3, 0), (3, 0), (0, 0)])
    found = descended(old, [5, 5, 3], starts=[(1, side), (0, -3 * side)])
    assert np.sign(found[1]) == side


@pytest.mark.parametrize(("floor", "side"), [(0, 1), (100, -1)])
def test_a_start_is_skipped_if_its_floor_shows_that_it_cannot_win(floor, side):
    old = np.array([(-3, 0), (3, 0), (0, 0.5)])
    found = descended(old, [5, 5, 3.5], starts=[(0, -4), (0, 4)], floors=[NO_FLOOR, floor])
    assert np.sign(found[1]) == side


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_net_reaches_every_place_on_the_map_and_just_around_it(dim):
    old = 7 + cloud(20, dim) / [50, 500, 50][:dim]
    starts = Starts(old.T, power=2)
    low, high = old.min(axis=0), old.max(axis=0)
    room = 0.1 * (high - low).max()
    places = np.random.default_rng(0).uniform(low - room, high + room, (1000, dim))
    farthest = cdist(places, starts.net).min(axis=1).max()
    assert starts.reach / 2 < farthest <= starts.reach < 2 * room


def test_in_many_dimensions_the_net_stays_near_the_items():
    old = 7 + cloud(20, 8) / 50
    to_items = cdist(Starts(old.T, power=2).net, old).min(axis=1)
    assert 0 < to_items.min() <= to_items.max() < np.ptp(old, axis=0).max() / 4


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
@pytest.mark.parametrize("seed", range(2))
def test_the_first_start_is_the_nets_lowest_and_no_floor_hides_a_better_place(dim, seed):
    points = cloud(7, 8, seed)
    old = points[1:, :dim]
    distances = cdist(points[:1], points[1:])
    weights = 50 * distances**-2
    search = Starts(old.T, power=2)
    (starts,), (floors,) = search.of(distances, weights, distances.argmin(axis=1))
    lowest = energies(search.net, old, distances, weights).min()
    assert energies(starts[:1], old, distances, weights) == pytest.approx(lowest, rel=1e-4)
    ends = [descended(old, distances[0], [start], weights[0]) for start in starts]
    found = descended(old, distances[0], starts, weights[0], floors)
    best = energies(ends, old, distances, weights).min()
    assert energies([found], old, distances, weights) == pytest.approx(best)


def test_each_valley_gets_one_start_with_a_floor_a_little_below_its_bottom():
    old = np.array([(-0.3, 0), (0.3, 0), (0, 0.2)])
    distances, weights = np.array([[0.4, 0.4, 0.2]]), np.full((1, 3), 9.0)
    (starts,), (floors,) = Starts(old.T, power=2).of(distances, weights, nearest=[2])
    (worse,) = np.flatnonzero((floors > NO_FLOOR) & (floors < np.inf))
    bottom = descended(old, distances[0], [starts[worse]])
    (energy,) = energies([bottom], old, distances, weights)
    assert bottom[1] < 0 < starts[0, 1]
    assert energy / 2 < floors[worse] < energy


@pytest.mark.parametrize("dim", [1, 2, 4])
def test_some_starts_surround_the_nearest_item_at_about_its_distance(dim):
    old = cloud(2, dim)
    starts, _ = Starts(old.T, power=2).of(np.array([[9, 0.01]]), np.ones((1, 2)), nearest=[1])
    offsets = (starts[0, -2 * dim :] - old[1]) / 0.01
    assert_allclose(np.linalg.norm(offsets, axis=1), 1, atol=0.2)
    assert_allclose(offsets.mean(axis=0), 0, atol=0.2)


def test_on_a_smooth_energy_one_start_lies_just_beside_the_nearest_item():
    old = cloud(FEW_ITEMS + 1, 2)
    ones = np.ones((1, len(old)))
    (starts,), _ = Starts(old.T, power=0).of(ones, ones, nearest=[1])
    assert 0 < np.linalg.norm(starts[-1] - old[1]) < 0.1


def test_the_nets_table_of_distances_stops_growing_on_a_large_map():
    assert len(Starts(cloud(1, LANDMARKS + 1), power=0).drawn) == LANDMARKS


def test_a_map_of_many_dimensions_with_one_valley():
    old = cloud(201, 5)
    assert_allclose(sm.place(exact_map(old), 9 * cloud(3)), 9 * cloud(3), atol=1e-6)


@pytest.mark.parametrize("side", [1, -1])
def test_the_deeper_of_two_nearly_equal_valleys_is_found(side):
    old = np.array([(-3, 0), (3, 0), (0, 0.01 * side), (1, 0)])
    new = 4 * cloud(50, 2)
    assert_allclose(sm.place(exact_map(old), new), new, atol=1e-6)


def test_a_new_item_can_leave_the_line_that_the_map_lies_on():
    old = np.array([(0.0, 0), (1, 0), (2, 0), (4, 0)])
    assert_allclose(abs(sm.place(exact_map(old), [[1, 0.01], [3, 9]])), [[1, 0.01], [3, 9]])


def test_a_map_that_is_far_smaller_than_its_distances_still_takes_items():
    result = replace(exact_map(cloud(5, 2)), coords=1e-200 * cloud(5, 2))
    assert np.linalg.norm(sm.place(result, [[2] * 5], kind="distances")) == pytest.approx(2)


def test_a_straight_map_that_is_far_larger_than_its_distances_does_not_overflow():
    line = np.array([(0.0, 0), (1, 0), (2, 0)])
    result = replace(exact_map(line), coords=1e30 * line)
    assert_allclose(sm.place(result, [[1, 1, 1]], kind="distances") / 1e30, [(1, 0)], atol=1e-6)


def test_an_item_at_distance_0_need_not_be_a_duplicate_under_absolute_weighting():
    old = np.array([[5.0], [0], [10]])
    new = [[np.nan, 0, 8]]
    assert_allclose(sm.place(exact_map(old, weighting="absolute"), new, kind="distances"), [[1]])
    assert_array_equal(sm.place(exact_map(old, weighting="relative"), new, kind="distances"), [[0]])


def test_an_item_that_knows_only_massless_ones_has_a_place():
    old = cloud(6, 2)
    result = exact_map(old, node_weights=[0, 0, 0, 1, 1, 1], weighting="absolute")
    distances = cdist([[1, 2]], old)
    distances[:, 3:] = np.nan
    assert_allclose(sm.place(result, distances, kind="distances"), [[1, 2]], atol=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_an_item_of_an_interval_map_is_placed_where_it_is(unit):
    distances = unit * distances_of(cloud(15, 4))
    result = sm.layout(sm.Problem.from_distances(distances), scaling="interval")
    np.fill_diagonal(distances, np.nan)
    assert_allclose(sm.place(result, distances) / unit, result.coords / unit, atol=2e-3)


def test_equal_distances_share_one_point_of_the_curve():
    result = sm.layout(nx.path_graph(6), scaling="interval")
    placed = sm.place(result, [abs(np.arange(6) - 2.5)], kind="distances")
    assert_allclose(placed[0], result.coords.mean(axis=0), atol=0.05)


@pytest.mark.parametrize(("bound", "y"), [(">7", -4), ("<7", 4)])
def test_a_bound_chooses_between_mirror_images(bound, y):
    result = exact_map(np.array([(0.0, 0), (6, 0), (3, 9)]))
    assert_allclose(sm.place(result, [[5, 5, bound]], kind="distances"), [[3, y]], atol=1e-4)


def test_at_least_0_says_nothing():
    result = exact_map(np.array([(0.0, 0), (6, 0), (0, 8), (9, 9)]), weighting="relative")
    assert_allclose(sm.place(result, [[5, 5, 5, ">0"]], kind="distances"), [[3, 4]], atol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_with_bounds_no_spot_on_a_grid_is_better(seed):
    old = 5 + cloud(30, 2, seed)
    distances = np.random.default_rng(seed).uniform(0.2, 1.5, 30)
    cells = [*distances[:2], *(f">{own}" for own in distances[2:])]

    def energy(places):
        errors = cdist(places, old) / distances - 1
        errors[:, 2:] = errors[:, 2:].clip(max=0)
        return (errors**2).sum(axis=1)

    grid = np.mgrid[1:9:0.08, 1:9:0.08].reshape(2, -1).T
    placed = sm.place(exact_map(old, weighting="relative"), [cells], kind="distances")
    assert energy(placed) <= energy(grid).min()


@pytest.mark.parametrize("hole", [(3, 4), (-4, 3), (0, -5), (-3, -4)])
def test_bounds_find_the_one_hole_in_a_crowd(hole):
    crowd = [spot for spot in product(range(-6, 7), repeat=2) if spot != hole]
    cells = [5 if spot == (0, 0) else ">1" for spot in crowd]
    placed = sm.place(exact_map(np.array(crowd, float)), [cells], kind="distances")
    assert_allclose(placed, [hole], atol=1e-3)


def test_siblings_are_as_far_apart_as_their_shortest_path():
    problem = sm.Problem.from_edges([(0, 1)], [4.0])
    edges = [(new, old, length) for new in "ab" for old, length in [(0, 3), (1, 5)]]
    assert [group.gap for group in newcomers(problem, edges, None).siblings] == [6]


def test_close_siblings_stay_where_one_of_them_would_be():
    graph = nx.petersen_graph()
    result = sm.layout(sm.Problem.from_edges(graph.edges, [10.0] * 15))
    result = replace(result, coords=result.coords + 200)
    for node in graph:
        alone = sm.place(result, [(node, "a", 2)])
        both = sm.place(result, [(node, "a", 2), (node, "b", 2), ("a", "b", 0.01)])
        assert cdist(alone, both).max() < 0.1


@pytest.mark.parametrize("length", [0.5, 3])
@pytest.mark.parametrize("are_joined", [False, True])
def test_siblings_end_at_a_minimum_of_their_energy_together(length, are_joined):
    graph = with_lengths(nx.cycle_graph(8))
    result = sm.layout(sm.Problem.from_graph(graph, "km"))
    result = replace(result, coords=result.coords + 20)
    edges = [(0, "a", length), (0, "b", length)] + [("a", "b", 0.3)] * are_joined
    graph.add_weighted_edges_from(edges, "km")
    distances = path_lengths(graph, "km")

    def energy(new):
        return plain_energy(distances, np.vstack((result.coords, new.reshape(2, 2))), "relative")

    placed = sm.place(result, edges).ravel()
    assert_allclose(minimize(energy, placed).x, placed, atol=0.01)


def test_each_group_of_siblings_is_spread_as_if_it_were_alone():
    result = sm.layout(nx.grid_2d_graph(3, 4))
    groups = [[(node, f"{node} {k}") for k in range(2)] for node in [(0, 0), (2, 3), (0, 3)]]
    together = sm.place(result, [edge for group in groups for edge in group])
    assert_allclose(together, np.vstack([sm.place(result, own) for own in groups]), atol=0.01)


def test_the_sampled_pairs_of_a_large_group_weigh_as_much_as_all():
    size, n = 100, 2000
    distances = np.linspace(1, 9, n)
    group = siblings.Group(size, np.zeros(2), distances, np.full(n, 3.0), gap=2, gap_weight=5)
    partners, pairs = siblings._pairs_of(group, np.random.default_rng(0))
    is_within = pairs.second < size
    assert len(partners) < n / 4
    assert (pairs.first != pairs.second).all()
    assert pairs.weights[is_within].sum() == pytest.approx(5 * size * (size - 1) / 2)
    assert pairs.weights[~is_within].sum() == pytest.approx(3 * size * n, rel=0.01)
