"""The samples, the first layout and the last repair of the sampled solver."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, path_lengths, with_lengths
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.methods import SparseSGD
from stressmap.methods.core.task import Anchors
from stressmap.methods.sparse.epochs import Aims, Epoch, cool
from stressmap.methods.sparse.first_layout import beside_sample, coarse_task, first_layout
from stressmap.methods.sparse.long_edges import shorten_long_edges
from stressmap.methods.sparse.partners import RandomPartners
from stressmap.methods.sparse.pivots import Pivots, _region_centres
from stressmap.methods.wrappers.starts import sampled_start
from stressmap.runtime.job import start_job
from stressmap.solving.tasks import prepare_task

N = 300
PLANE = cloud(N, 2)
MASSES = np.linspace(0.2, 1.8, N)
GRID = with_lengths(nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 20)))


@pytest.fixture
def job():
    with start_job(threads=1) as job:
        yield job


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def unstored(problem, job):
    """A task that stores no pairs, and the input's row of each of its nodes."""
    objective = problem.objective
    nodes = np.arange(problem.n)[None]
    part = prepare_task(objective.source, nodes, objective.masses, 2, objective.power, False, job)
    return part.task, part.nodes[0]


def plane_partners(job, rng, points=PLANE, **options):
    """With the exact (dim, n) layout."""
    task, nodes = unstored(sm.Problem.from_points(points, **options), job)
    partners = RandomPartners(task, task.source, count=64, coarse=40, rng=rng)
    return partners, points[nodes].T / task.unit


@pytest.mark.parametrize("masses", [None, MASSES], ids=["equal", "unequal"])
def test_every_node_is_a_partner_by_its_mass_and_an_outlier_is_one_every_time(masses, job, rng):
    points = PLANE.copy()
    points[7] = 1e4
    partners, truth = plane_partners(job, rng, points, node_weights=masses)
    totals = np.zeros(N)
    for epoch in range(200):
        block, _, _ = partners.pull(slice(0, 8), share=1, seed=[epoch])
        totals[block.nodes] += block.masses
        assert truth[0].argmax() in block.nodes
    expected = np.ones(N) if masses is None else partners.task.masses[0]
    assert_allclose(totals / totals.mean(), expected, rtol=0.7)
    assert np.mean(totals / totals.mean() / expected) == pytest.approx(1, abs=0.03)


def test_without_weights_or_outliers_a_sample_has_no_repeats_and_no_masses(job, rng):
    partners, truth = plane_partners(job, rng)
    coarse = coarse_task(partners, 40)
    assert coarse.n == 40 and coarse.masses is None
    expected = distances_of(truth.T[partners.coarse_nodes])
    assert_allclose(coarse.rows(np.arange(40))[0], expected, rtol=1e-6)


def test_the_weight_on_a_node_is_the_sum_over_its_partners(job, rng):
    partners, truth = plane_partners(job, rng, weighting="sammon", node_weights=MASSES)
    block, order, weights = partners.pull(slice(20, 40), share=0.5, seed=[0])
    distances = distances_of(truth.T)
    assert sorted(order) == list(range(len(block.nodes))) and 24 < len(order) <= 32
    assert_allclose(block.distances, distances[block.nodes, 20:40], atol=1e-6)
    between = distances[np.ix_(block.nodes, block.nodes)]
    assert (block.floors < np.sort(between, axis=1)[:, 1]).all()
    terms = block.masses[:, None] / np.maximum(block.distances, block.floors[:, None])
    assert_allclose(weights, (terms * (block.distances > 0)).sum(axis=0), rtol=1e-3)


@pytest.mark.parametrize("length", [None, "km"])
def test_pivots_and_near_partners_have_their_path_lengths_and_weights(length, job, rng):
    task, nodes = unstored(sm.Problem.from_graph(GRID, length, node_weights=MASSES), job)
    pivots = Pivots(task, task.source, count=24, rng=rng, job=job)
    paths = path_lengths(GRID, length)[np.ix_(nodes, nodes)] / task.unit
    assert_allclose(pivots.rows, paths[pivots.coarse_nodes], rtol=1e-6)
    near = pivots.near
    assert_allclose(near.distances, paths[np.arange(N), near.partners], rtol=1e-6)
    assert_allclose(near.weights, task.masses[0, near.partners] / near.distances**2, rtol=1e-5)
    for share in 0.5, 1:
        block, order, _ = pivots.pull(pivots.spans[0], share, seed=[0])
        assert block.masses[order].sum() == pytest.approx(N, rel=0.1)


@pytest.mark.parametrize("regions", [4, 6])
def test_regions_are_cut_along_the_widest_axis_and_give_their_middle_nodes(regions, rng):
    nodes = rng.permutation(5 * regions)
    positions = np.column_stack((np.zeros(len(nodes)), nodes))
    assert sorted(_region_centres(nodes, positions, regions)) == list(range(2, len(nodes), 5))


def test_the_first_layout_of_a_plane_is_exact(job, rng):
    partners, truth = plane_partners(job, rng)
    first = first_layout(partners, 40, rng, job)
    assert first.stress < 1e-5 and first.held is None
    assert_allclose(pdist(first.coords.T), pdist(truth.T), atol=1e-4)


def test_each_node_starts_about_as_near_its_place_as_the_nearest_landmark_is(job, rng):
    partners, truth = plane_partners(job, rng)
    sample = truth[:, partners.coarse_nodes]
    errors = np.linalg.norm(beside_sample(partners, sample, sample, rng, job) - truth, axis=0)
    nearest = distances_of(truth.T)[partners.coarse_nodes].min(axis=0)
    assert (errors < 3 * nearest + 1e-4).all()


def test_a_sample_that_its_known_pairs_do_not_connect_is_joined_up(job, rng):
    along = np.arange(N * 1.0)
    gaps = abs(along[:, None] - along)
    task, _ = unstored(sm.Problem.from_distances(np.where(gaps <= 40, gaps, np.nan)), job)
    partners = RandomPartners(task, task.source, count=8, coarse=6, rng=rng)
    assert (partners.coarse.distances < 0).any()
    assert (coarse_task(partners, 6).rows(np.arange(6)) >= 0).all()


def test_if_the_sample_is_one_place_the_nodes_start_apart_at_random(job, rng):
    task, _ = unstored(sm.Problem.from_points(PLANE), job)
    partners = RandomPartners(task, task.source, count=8, coarse=1, rng=rng)
    assert pdist(first_layout(partners, 1, rng, job).coords.T).min() > 0


def test_epochs_take_a_noisy_plane_back_to_its_distances(job, rng):
    partners, truth = plane_partners(job, rng, node_weights=MASSES)
    noisy = truth + 0.02 * rng.standard_normal(truth.shape)
    schedule = [Epoch(heat=1, momentum=0.3)] * 12
    found = cool(partners, noisy, None, schedule, rng, job)
    assert abs(pdist(found.T) - pdist(truth.T)).mean() < 1e-3


def path_pivots(job, rng):
    """A few pivots of a path, and its exact (dim, n) layout."""
    task, nodes = unstored(sm.Problem.from_graph(nx.path_graph(N)), job)
    return Pivots(task, task.source, count=8, rng=rng, job=job), np.array([nodes, 0.0 * nodes])


def test_near_pairs_smooth_out_what_far_pivots_cannot_see(job, rng):
    pivots, line = path_pivots(job, rng)
    zigzag = line + np.array([[0], [1]]) * (line[0] % 2)
    in_order = np.argsort(line[0])

    def roughness(near):
        found = cool(pivots, zigzag, None, [Epoch(heat=1, near=near)] * 10, rng, job)
        return abs(np.diff(found[1, in_order])).mean()

    assert roughness(near=True) < 0.5 * roughness(near=False)


def test_all_pairs_follow_their_aims_in_place_of_their_distances(job, rng):
    pivots, line = path_pivots(job, rng)
    doubled = Aims(lambda distances: (distances.astype(np.float32),) * 2, stretch=2.0)
    found = cool(pivots, 2 * line, None, [Epoch(heat=1)] * 3, rng, job, doubled)
    assert_allclose(found, 2 * line, atol=0.05)


@pytest.mark.parametrize("is_pinned", [False, True])
def test_the_end_of_an_overstretched_edge_is_drawn_back_unless_it_is_pinned(is_pinned, job):
    lengths = np.linspace(1, 2, N - 1)
    task, nodes = unstored(sm.Problem.from_edges(nx.path_graph(N).edges, lengths), job)
    line = np.array([np.append(0, lengths.cumsum())[nodes], np.zeros(N)]) / task.unit
    end = np.flatnonzero(np.isin(nodes, [0, N - 1])).max()
    coords = line.copy()
    coords[0, end] += 50 * (line[0, end] - line[0].mean())
    expected = coords.copy() if is_pinned else line
    if is_pinned:
        task.pins = np.where(np.arange(N) == end, coords, np.nan)[None]
    shorten_long_edges(task, coords)
    assert_allclose(coords, expected, atol=1e-9)


def start_for(start, job):
    """What the sampled solver makes of this (n, dim) start for the plane, in the same form."""
    task, nodes = unstored(sm.Problem.from_points(PLANE), job)
    given = start[nodes].T[None] / task.unit
    task.anchors = Anchors(given, pins=np.full(given.shape, np.nan))
    found = sampled_start(task, job)
    return None if found is None else task.unit * found[0].T[np.argsort(nodes)]


@pytest.mark.parametrize(("size", "kept_size"), [(0.01, 1), (0.8, 0.8), (1.5, 1.5), (100, 1)])
def test_a_large_start_is_resized_only_if_it_is_in_other_units(size, kept_size, job):
    assert_allclose(start_for(size * PLANE, job), kept_size * PLANE)


def test_nodes_without_a_start_take_that_of_a_near_node(job):
    is_given = np.arange(N)[:, None] % 3 > 0
    found = start_for(np.where(is_given, PLANE, np.nan), job)
    assert_allclose(found * is_given, PLANE * is_given)
    assert np.linalg.norm(found - PLANE, axis=1)[::3].mean() < 0.3


def test_noise_a_line_and_a_few_nodes_are_no_start(job):
    few = np.where(np.arange(N)[:, None] < N / 3, PLANE, np.nan)
    for start in cloud(N, 2, seed=1), PLANE * [1, 0], few:
        assert start_for(start, job) is None


@pytest.mark.parametrize("wrong", [{"epochs": 0}, {"pivots": 7}, {"level": "most"}], ids=str)
def test_bad_settings(wrong):
    with pytest.raises(sm.InputError, match=r"whole number|choose from"):
        SparseSGD(**wrong)
