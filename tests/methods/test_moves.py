"""The starts and moves that the searches are made of, each on a tiny input with a planted fault."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, line_optimum, prepared_task
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist, squareform
from scipy.stats import ortho_group

import stressmap as sm
from stressmap.distances.pairs import AT_LEAST, EXACT, Pairs
from stressmap.methods.auto import candidate_maker, exact_orders
from stressmap.methods.auto.bands import with_annulus_untwisted, with_strip_untwisted
from stressmap.methods.auto.coarse import coarsen
from stressmap.methods.auto.efforts import NORMAL
from stressmap.methods.auto.exact_orders import solve_line
from stressmap.methods.auto.line import improve_order
from stressmap.methods.auto.race import race_in_rounds
from stressmap.methods.core.listed_task import ListedTask
from stressmap.methods.core.procrustes import moved_onto, superimposed
from stressmap.methods.core.task import Anchors
from stressmap.methods.incomplete import refolding, repair, search, starts, stitched
from stressmap.methods.incomplete.node_energy import high_energy_nodes, node_energies
from stressmap.methods.local.candidates import Candidates
from stressmap.methods.local.classical import quick_classical
from stressmap.methods.local.lbfgs import descend
from stressmap.methods.wrappers.starts import is_layout, whole_start
from stressmap.runtime.job import start_job

NAN = np.nan
# The points of a strip, 24 long and 4 wide, in order along it.
STRIP = np.column_stack(np.divmod(np.arange(96), 4)) + 0.1 * cloud(96, 2)


@pytest.fixture
def job():
    with start_job(threads=1) as job:
        yield job


@pytest.fixture
def stopped_job():
    with start_job(threads=1, time_limit=0) as job:
        yield job


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def survey(points, reach=2.5):
    """A list of the exact distances between near points."""
    distances = distances_of(points)
    ends = np.nonzero(np.triu(distances < reach, 1))
    pairs = Pairs(*ends, distances[ends], weights=np.ones(len(ends[0])))
    return ListedTask.of(len(points), points.shape[1], power=0, pairs=pairs, masses=None)


def task_and_truth(points, **options):
    """A task on all pairs, and its exact (1, dim, n) layout."""
    part = prepared_task(sm.Problem.from_points(points, **options), points.shape[1])
    return part.task, points[part.nodes[0]].T[None] / part.units[0]


def shape_error(points, coords):
    return procrustes(points, coords.reshape(points.T.shape).T)[2] ** 0.5


def settled(task, coords, job):
    """The (dim, n) minimum next to these coordinates."""
    return descend(task, coords[None], 500, job)[0][0]


@pytest.fixture
def twisted(job):
    """The strip with its far half upside down, at the minimum that is next to that."""
    points = STRIP.copy()
    points[48:, 1] = 3 - points[48:, 1]
    coords = settled(survey(STRIP), points.T, job)
    assert shape_error(STRIP, coords) > 0.1
    return coords


@pytest.mark.parametrize("move", [stitched.stitched, repair.with_far_sides_reflected])
def test_each_move_undoes_a_twist(move, twisted, rng, job):
    task = survey(STRIP)
    assert shape_error(STRIP, settled(task, move(task, twisted, rng, job), job)) < 0.01


def test_lifting_opens_a_fold_in_a_line(rng, job):
    line = np.arange(12.0)[:, None]
    task = survey(line, reach=3.5)
    stuck = settled(task, abs(line.T - 6.2), job)
    found = settled(task, repair.lifted_and_pressed(task, stuck, rng, job), job)
    assert shape_error(line, found) < 1e-3 < 0.05 < shape_error(line, stuck)


def test_refolding_undoes_a_twist(twisted, rng, job):
    found = refolding.refold(survey(STRIP), twisted, refolding.REFOLDING["normal"], rng, job)
    assert shape_error(STRIP, found) < 0.01


@pytest.mark.parametrize("move", refolding.MOVES[:2])
def test_a_mirrored_part_keeps_its_shape_and_leaves_the_larger_part_alone(move, rng, job):
    for (start,) in move(survey(STRIP), STRIP.T, rng, job):
        has_moved = np.linalg.norm(start.T - STRIP, axis=1) > 1e-9
        assert 0 < has_moved.sum() <= len(STRIP) / 2
        assert_allclose(pdist(start.T[has_moved]), pdist(STRIP[has_moved]))
        assert abs(start.T - STRIP).max() < 30


def test_stitching_leaves_an_exact_map_exact(rng, job):
    found = stitched.stitched(survey(STRIP), STRIP.T, rng, job)
    assert_allclose(pdist(found.T), pdist(STRIP), atol=1e-6)


def test_patches_in_frames_of_their_own_are_stitched_into_one_map(rng, job):
    patches = rng.permutation([np.arange(first, first + 16) for first in range(0, 81, 8)])
    frames = ortho_group.rvs(2, len(patches), random_state=0)
    points = STRIP[patches] @ frames + 9 * rng.random((len(patches), 1, 2))
    found = stitched._stitch(96, patches, points, rng.uniform(1, 9, patches.shape), job)
    assert_allclose(pdist(found), pdist(STRIP))


def test_a_node_of_two_patches_lies_at_their_weighted_mean(job):
    patches = np.array([[0, 1], [0, 1]])
    points = np.array([[[-1.0], [1]], [[-3], [3]]])
    found = stitched._stitch(2, patches, points, np.array([[3.0, 3], [1, 1]]), job)
    assert pdist(found) == pytest.approx((3 * 2 + 1 * 6) / 4)


def test_stitching_after_a_stop_still_gives_numbers(rng, stopped_job):
    assert np.isfinite(stitched.stitched(survey(STRIP), STRIP.T, rng, stopped_job)).all()


def test_misplaced_nodes_have_the_energy_and_are_put_back(rng, job):
    task = survey(STRIP)
    points = STRIP.copy()
    points[[10, 70]] += 3
    energy, _ = task.evaluate(points.T[None], job)
    assert node_energies(task, points.T).sum() == pytest.approx(2 * energy)
    assert {10, 70} <= set(high_energy_nodes(task, points.T, 12, rng))
    found = repair.with_regions_redrawn(task, points.T, rng, job, share=0.15, hops=0)
    assert_allclose(found.T, STRIP, atol=0.01)


def test_a_region_that_would_be_the_whole_map_is_not_redrawn(twisted, rng, job):
    found = repair.with_regions_redrawn(survey(STRIP), twisted, rng, job, share=0.1, hops=30)
    assert_array_equal(found, twisted)


def test_graded_starts_lie_flat(rng, job):
    found = starts.graded_starts(survey(STRIP), 4, rng, job)
    assert min(shape_error(STRIP, start) for start in found) < 0.03


def test_starts_from_above_solve_pairs_that_were_chosen_at_random(rng, job):
    points = cloud(40, 2)
    task = survey(points, reach=np.inf)
    task = ListedTask.of(40, 2, 0, task.pairs.select(rng.random(780) < 0.4), None)
    found = starts.starts_from_above(task, 2, rng, job)
    assert min(shape_error(points, settled(task, start[0], job)) for start in found) < 1e-3


def test_sampled_paths_are_shortest_paths_that_stand_for_all_unknown_pairs(rng):
    task = survey(STRIP, reach=1.5)
    paths, hops = starts._sampled_paths(task, piece_size=96, rng=rng)
    assert_allclose(paths.distances, shortest_path(task.graph)[paths.first, paths.second])
    assert paths.weights.sum() == pytest.approx(96 * 95 / 2 - len(task.pairs.first), rel=0.05)
    assert hops.min() == 2 and len(set(paths.first)) > 10


def test_thinned_pairs_keep_their_total_weight_and_the_one_link_between_two_blocks(rng, job):
    points = np.vstack((cloud(100, 2), cloud(100, 2, seed=1) + 100))
    blocks = survey(points, reach=50).pairs
    link = Pairs(np.array([0]), np.array([100]), np.array([140.0]), np.ones(1))
    task = ListedTask.of(200, 2, 0, Pairs.of(blocks, link), None)
    thinned = search._thinned(task, 0, rng, job)
    assert connected_components(thinned.graph)[0] == 1
    assert thinned.pairs.weights.sum() == pytest.approx(len(blocks.first), rel=0.05)


def test_many_known_pairs_are_thinned_to_a_few_for_each_node(rng, job):
    thinned = search._thinned(survey(cloud(100, 2), reach=np.inf), 0, rng, job)
    assert 10 < thinned.partners < 50
    assert thinned.pairs.weights.sum() == pytest.approx(4950, rel=0.1)


def test_lower_bounds_are_no_paths_unless_nothing_else_joins_their_ends(job):
    def with_bounds(*kinds):
        ends = np.array([0, 1, 0]), np.array([1, 2, 2])
        return ListedTask.of(3, 2, 0, Pairs(*ends, np.ones(3), np.ones(3), np.array(kinds)), None)

    assert len(with_bounds(EXACT, EXACT, AT_LEAST).for_paths.pairs.first) == 2
    assert len(with_bounds(EXACT, AT_LEAST, AT_LEAST).for_paths.pairs.first) == 3
    only_bounds = with_bounds(AT_LEAST, AT_LEAST, AT_LEAST)
    assert only_bounds.best_scales(cloud(2, 3)[None], job) == 1


def band(graph, coords_of, job):
    """A graph's task, and the minimum next to the places that `coords_of` gives its nodes."""
    part = prepared_task(sm.Problem.from_graph(graph))
    start = coords_of(*np.array(graph.nodes)[part.nodes[0]].T) / part.units[0]
    return part.task, Candidates.by_descent(part.task, start[None, None], 200, job)


def test_a_twisted_strip_is_turned_over(rng, job):
    def with_a_twist(along, across):
        return np.array([along, np.where(along < 25, 1, -1) * (across - 1)])

    task, twisted = band(nx.grid_2d_graph(50, 3), with_a_twist, job)
    _, flat = band(nx.grid_2d_graph(50, 3), lambda *axes: np.array(axes), job)
    found = with_strip_untwisted(task, twisted, rng, job)
    assert found.energies.min() < 1.01 * flat.energies < twisted.energies


def test_a_twisted_annulus_gets_the_same_rim_inside_all_around(job):
    def around(along, across):
        return (8 + across) * np.array([np.cos(along * np.pi / 25), np.sin(along * np.pi / 25)])

    def with_twists(along, across):
        return around(along, np.where(along < 25, across, 2 - across))

    cylinder = nx.grid_2d_graph(50, 3, periodic=(True, False))
    task, twisted = band(cylinder, with_twists, job)
    _, even = band(cylinder, around, job)
    found = with_annulus_untwisted(task, twisted, job)
    assert found.energies.min() < 1.005 * even.energies < twisted.energies
    pinned = task.changed(pins=twisted.best())
    assert with_annulus_untwisted(pinned, twisted, job) is twisted


def test_nodes_on_a_line_pass_each_other_to_their_right_places(job):
    task, truth = task_and_truth(np.arange(30.0)[:, None] ** 1.2)
    swapped = truth.copy()
    swapped[..., :4] = truth[..., 3::-1]
    found = improve_order(
        task, Candidates(swapped[None], task.evaluate(swapped[None], job)[0]), job
    )
    assert_allclose(pdist(found.best()[0].T), pdist(truth[0].T), atol=1e-4)


@pytest.mark.parametrize("weights", [np.ones(15), np.arange(1.0, 16)], ids=["equal", "unequal"])
def test_the_bound_of_an_exact_line_is_just_below_its_energy(weights, job):
    distances = distances_of(cloud(6))
    line = solve_line(distances, squareform(weights), most_work=1e9, job=job)
    energy = weights @ (pdist(line.positions[:, None]) - squareform(distances)) ** 2
    assert energy == pytest.approx(line_optimum(distances, squareform(weights)))
    assert (1 - 1e-9) * energy < line.bound < energy
    assert solve_line(distances, squareform(weights), most_work=100, job=job) is None


def test_an_exact_line_is_declined_if_rounding_could_choose_the_order(job):
    weights = squareform([1, 1e-13, 1e-13, 1e-13, 1e-13, 1])
    assert solve_line(distances_of(cloud(4)), weights, most_work=1e9, job=job) is None


def test_an_exact_line_of_many_nodes_is_declined_whatever_work_is_allowed(job):
    assert solve_line(distances_of(cloud(60)), 1 - np.eye(60), most_work=np.inf, job=job) is None


@pytest.mark.parametrize("weights", [np.ones(15), np.arange(1.0, 16)], ids=["equal", "unequal"])
def test_a_stopped_search_of_the_orders_claims_no_optimum(weights, stopped_job, monkeypatch):
    monkeypatch.setattr(exact_orders, "MOST_FREE", 4)
    monkeypatch.setattr(exact_orders, "SUBSETS_PER_CALL", 9)
    assert solve_line(distances_of(cloud(6)), squareform(weights), 1e9, stopped_job) is None


def test_there_is_no_coarse_problem_if_a_node_knows_no_centre(rng, job):
    hops = abs(np.arange(30.0)[:, None] - np.arange(30))
    task = prepared_task(sm.Problem.from_distances(np.where(hops <= 1, hops, NAN))).task
    assert coarsen(task, 3, rng, job) is None


def test_without_a_coarse_problem_the_whole_one_is_cooled(monkeypatch):
    grid = sm.Problem.from_graph(nx.grid_2d_graph(20, 21))
    expected = sm.layout(grid, effort="fast").energy
    monkeypatch.setattr(candidate_maker, "coarsen", lambda *_: None)
    assert sm.layout(grid).energy < 1.01 * expected


@pytest.mark.parametrize("has_quick_round", [False, True])
@pytest.mark.parametrize(
    ("graph", "has_one_minimum"),
    [(nx.grid_2d_graph(5, 6), True), (nx.gnm_random_graph(60, 300, seed=0), False)],
)
def test_the_starts_of_a_race_agree_only_on_a_common_minimum(
    graph, has_one_minimum, has_quick_round, rng, job
):
    task = prepared_task(sm.Problem.from_graph(graph)).task
    guess = Candidates.by_descent(task, quick_classical(task, rng, job)[None], 0, job)
    plan = NORMAL.plans[0]._replace(agreement=1e-4, has_quick_round=has_quick_round)
    assert race_in_rounds(task, guess, plan, NORMAL, rng, job).agreed == has_one_minimum


def test_each_node_joins_the_group_of_its_nearest_centre(rng, job):
    task, truth = task_and_truth(np.arange(60.0)[:, None])
    groups = coarsen(task, 6, rng, job).groups[np.argsort(truth.ravel())]
    assert np.count_nonzero(np.diff(groups)) == 5


@pytest.mark.parametrize("is_rough", [False, True])
@pytest.mark.parametrize("n", [10, 60, 200])
def test_a_quick_classical_start_is_exact_on_a_plane(n, is_rough, rng, job):
    task, truth = task_and_truth(cloud(n, 2))
    found = quick_classical(task, rng, job, is_rough=is_rough)
    assert_allclose(pdist(found[0].T), pdist(truth[0].T), atol=1e-5)


def test_a_quick_classical_start_of_one_point_is_that_point(rng, job):
    task, _ = task_and_truth(np.ones((40, 2)))
    assert not quick_classical(task, rng, job).any()


@pytest.mark.parametrize("pinned_cells", [[0, 1, 2, 9, 10, 11], [0, 1, 2, 3, 13, 14, 15]], ids=str)
def test_a_layout_is_moved_rigidly_onto_whole_or_partial_pins(pinned_cells):
    coords = cloud(2, 9)[None]
    target = np.array([[0.8, -0.6], [0.6, 0.8]]) @ coords + 50
    pins = np.full(coords.shape, NAN)
    pins.flat[pinned_cells] = target.flat[pinned_cells]
    assert_allclose(moved_onto(coords, pins), target, atol=1e-3)


def test_a_pin_on_one_axis_only_shifts_a_layout_along_it():
    coords = cloud(2, 9)[None] + 7
    pins = np.full(coords.shape, NAN)
    pins[0, 1, 4] = coords[0, 1, 4] + 50
    assert_allclose(moved_onto(coords, pins), coords + np.array([[0], [50]]), atol=1e-6)


def test_superimposing_with_a_scale_fits_the_known_nodes():
    coords = cloud(2, 9)
    target = 3 * coords[::-1] + 50
    known = np.where(np.arange(9) < 5, target, NAN)
    assert_allclose(superimposed(coords, known, scale=True), target)


def started(task, start):
    return task.changed(anchors=Anchors(start, pins=np.full(start.shape, NAN)))


@pytest.mark.parametrize(("size", "kept_size"), [(0.01, 1), (0.8, 0.8), (1.5, 1.5), (100, 1)])
def test_a_start_is_resized_only_if_it_is_in_other_units(size, kept_size, job):
    task, truth = task_and_truth(cloud(9, 2))
    assert_allclose(whole_start(started(task, size * truth), job), kept_size * truth)


def test_an_unknown_coordinate_starts_near_that_of_the_nearest_node(job):
    points = cloud(9, 2)
    task, truth = task_and_truth(np.vstack((points, points + 0.01)))
    start = truth.copy()
    start[0, 1, 0] = NAN
    assert_allclose(whole_start(started(task, start), job), truth, atol=0.01)


def test_a_start_is_a_layout_if_most_nodes_have_all_their_coordinates_and_it_is_not_flat():
    task, truth = task_and_truth(cloud(9, 2))
    assert is_layout(started(task, truth), truth)
    assert not is_layout(started(task, truth * [[1], [NAN]]), truth)
    assert not is_layout(started(task, truth), truth * [[1], [0]] + 5)
