"""What `clusters=` shows, and what it leaves alone."""

import pickle

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of
from numpy.testing import assert_allclose
from scipy.spatial import KDTree, procrustes
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
from sklearn.metrics import silhouette_score

import stressmap as sm
from stressmap.sklearn import MDS

GRAPH = nx.planted_partition_graph(8, 40, 0.35, 0.03, seed=1)
CLASSES = np.arange(320) // 40
POINTS = cloud(320, 40) + 6 * np.eye(40)[CLASSES]
INPUTS = {
    "graph": sm.Problem.from_graph(GRAPH),
    "points": sm.Problem.from_points(POINTS),
    "cosine": sm.Problem.from_points(POINTS, "cosine"),
    "matrix": sm.Problem.from_distances(distances_of(POINTS)),
}


def own_class(coords, classes=CLASSES):
    nearest = KDTree(coords).query(coords, 11)[1][:, 1:]
    return np.mean(classes[nearest] == classes[:, None])


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind", INPUTS)
def test_planted_groups_come_apart(kind, dim):
    plain = sm.layout(INPUTS[kind], dim)
    result = sm.layout(INPUTS[kind], dim, clusters=0.5)
    assert own_class(result.coords) > 0.97
    assert silhouette_score(result.coords, CLASSES) > silhouette_score(plain.coords, CLASSES) + 0.2
    assert result.energy == sm.energy(result.problem, result.coords)
    assert result.details["plain_stress"] == plain.stress < result.stress
    assert result.coords.var(axis=0).sum() == pytest.approx(plain.coords.var(axis=0).sum())
    assert pickle.loads(pickle.dumps(result)).clusters == 0.5


def test_digits_keep_their_distances_too():
    points, digits = load_digits(return_X_y=True)
    coords = MDS(clusters=0.5).fit_transform(points)
    assert own_class(coords, digits) > 0.96
    assert spearmanr(pdist(points[::4]), pdist(coords[::4]))[0] > 0.6


def test_the_option_leads_from_the_plain_map_to_neighbours_alone():
    plain = sm.layout(GRAPH)
    maps = [sm.layout(GRAPH, clusters=value) for value in (0, 0.01, 0.3, 1)]
    assert np.array_equal(maps[0].coords, plain.coords)
    changes = [procrustes(plain.coords, own.coords)[2] for own in maps[1:]]
    assert changes[0] < 0.002 < changes[1] < changes[2]
    assert maps[1].stress < maps[2].stress < maps[3].stress
    assert sm.layout(GRAPH, clusters=True).clusters == 0.5


@pytest.mark.parametrize("value", [-0.1, 1.5, 8, "0.5", None, np.nan])
def test_other_values_are_refused(value):
    with pytest.raises(sm.InputError, match="clusters must be a number from 0 to 1"):
        sm.layout(GRAPH, clusters=value)


def test_strengths_alone_can_make_the_groups():
    first, second = np.triu_indices(120, 1)
    classes = np.arange(120) // 20
    noise = np.random.default_rng(0).lognormal(0, 0.3, len(first))
    strengths = noise * (1 + 0.6 * (classes[first] == classes[second]))
    problem = sm.Problem.from_edges(np.column_stack((first, second)), strengths=strengths)
    assert own_class(sm.layout(problem, clusters=0.5).coords, classes) > 0.95


def test_a_large_table_gives_one_map_on_any_number_of_threads():
    classes = np.arange(5000) % 10
    problem = sm.Problem.from_points(cloud(5000, 20) + 7 * np.eye(20)[classes])
    one, three = (sm.layout(problem, clusters=0.5, effort="fast", threads=k) for k in (1, 3))
    assert np.array_equal(one.coords, three.coords)
    assert one.method == "sparse"
    assert own_class(one.coords, classes) > 0.99


@pytest.mark.parametrize("unit", [1e-120, 1e120])
def test_the_unit_does_not_matter(unit):
    result = sm.layout(sm.Problem.from_points(unit * POINTS), clusters=0.5)
    assert own_class(result.coords / unit) > 0.97


def test_components_lie_apart_and_small_ones_keep_their_shape():
    parts = [GRAPH, nx.Graph(nx.karate_club_graph().edges), nx.path_graph(5), nx.path_graph(1)]
    coords = sm.layout(nx.disjoint_union_all(parts), clusters=0.5).coords
    large, club, path, _ = boxes = np.split(coords, [320, 354, 359])
    assert own_class(large) > 0.97
    assert_allclose(pdist(path), pdist(np.arange(5)[:, None]), atol=1e-3)
    assert pdist(club).mean() == pytest.approx(pdist(sm.layout(parts[1]).coords).mean(), rel=0.1)
    for index, box in enumerate(boxes):
        for other in boxes[:index]:
            assert ((box.min(0) > other.max(0)) | (other.min(0) > box.max(0))).any()


@pytest.mark.parametrize("as_matrix", [False, True])
def test_duplicates_share_a_place_and_do_not_take_each_others_neighbours(as_matrix):
    rows = np.append(np.arange(320), [0] * 200 + [50, 51])
    points = POINTS[rows]
    problem = sm.Problem.from_points(points)
    if as_matrix:
        problem = sm.Problem.from_distances(distances_of(points))
    coords = sm.layout(problem, clusters=0.5).coords
    assert np.array_equal(coords, coords[rows])
    assert own_class(coords[:320]) > 0.97


def test_pins_and_a_start_keep_their_frame():
    start = sm.layout(GRAPH).coords @ [[0, 1], [1, 0]] + 100
    for options in {"init": start}, {"pinned": {node: start[node] for node in (0, 100, 200)}}:
        result = sm.layout(GRAPH, clusters=0.5, **options)
        assert own_class(result.coords) > 0.95
        assert abs(result.coords.mean(axis=0) - 100).max() < 0.5
    assert np.array_equal(result.coords[[0, 100, 200]], start[[0, 100, 200]])


def test_constraints_are_met_and_the_clusters_stay():
    rules = [sm.Groups(CLASSES // 2), sm.Separation(0, 319, "x", 3)]
    coords = sm.layout(GRAPH, clusters=0.5, constraints=rules).coords
    assert coords[319, 0] - coords[0, 0] > 3 - 1e-9
    assert silhouette_score(coords, CLASSES) > 0.5
    rings = sm.layout(GRAPH, clusters=0.5, constraints=sm.Radial(0))
    radii = np.linalg.norm(rings.coords - rings.coords[0], axis=1)
    assert_allclose(radii, rings.problem.distances()[0], atol=1e-6)


@pytest.mark.parametrize("constraints", [None, sm.Separation(0, 1, "x", 0.1)])
@pytest.mark.parametrize("degree", [4, 10, 40])
def test_a_random_graph_shows_no_clusters(degree, constraints):
    graph = nx.random_regular_graph(degree, 400, seed=0)
    coords = sm.layout(graph, clusters=0.5, constraints=constraints).coords
    for count in 2, 5, 12:
        # An even disc scores about 0.38.
        parts = KMeans(count, n_init=1, random_state=0).fit_predict(coords)
        assert silhouette_score(coords, parts) < 0.45


@pytest.mark.parametrize(
    "data",
    [
        sm.Problem.from_points(cloud(500, 50)),
        sm.Problem.from_points(np.random.default_rng(0).random((800, 3))),
        sm.Problem.from_distances(1 - np.eye(30)),
        nx.random_geometric_graph(600, 0.1, seed=0),
    ],
)
def test_noise_gets_a_note(data):
    with pytest.warns(sm.Note, match="may mean nothing"):
        sm.layout(data, clusters=0.5)


@pytest.mark.parametrize(
    "data", [nx.empty_graph(0), nx.path_graph(11), sm.Problem.from_points(cloud(5).repeat(9, 0))]
)
def test_too_few_items_get_the_plain_map_and_a_note(data):
    with pytest.warns(sm.Note, match="fewer than 12 distinct"):
        result = sm.layout(data, clusters=0.5)
    assert np.array_equal(result.coords, sm.layout(data).coords)
    assert result.clusters == 0


def test_progress_rises_through_the_stages():
    seen = []
    sm.layout(INPUTS["points"], clusters=0.5, progress=seen.append)
    assert {"neighbours", "clusters"} <= {own.stage for own in seen}
    fractions = [own.fraction for own in seen]
    assert fractions == sorted(fractions)
    assert 0.95 < max(own.fraction for own in seen[:-1] if own.stage == "clusters") <= 1
    assert sum(own == 1 for own in fractions) < 10


def test_a_stop_gives_the_map_so_far_with_a_note():
    with pytest.warns(sm.Note, match="stopped before its clusters"):
        assert sm.layout(GRAPH, clusters=0.5, time_limit=0).clusters == 0
    seen = []

    def until_half(progress):
        seen.append(progress.stage)
        return seen.count("clusters") < 80

    with pytest.warns(sm.Note, match="stopped before its clusters"):
        result = sm.layout(GRAPH, clusters=0.5, progress=until_half)
    assert seen.count("clusters") < 90
    assert own_class(result.coords) > 0.9


def test_a_series_shows_the_clusters_of_each_step_and_moves_as_little_as_asked():
    later = nx.planted_partition_graph(8, 40, 0.35, 0.03, seed=2)
    later.remove_node(319)
    movements = []
    for stability in 0, 0.5, 0.9, 1:
        steps = sm.layout_series([GRAPH, nx.Graph(), later], stability, clusters=0.5)
        assert min(own_class(own.coords, CLASSES[own.labels]) for own in steps[::2]) > 0.95
        assert steps[2].clusters == 0.5
        movements.append(steps[2].details["movement"])
    assert movements[0] > movements[1] > 3 * movements[2] > movements[3] == 0


@pytest.mark.parametrize("stability", [0.5, 1])
def test_a_series_keeps_its_pins_and_constraints(stability):
    options = {"pinned": {5: (1, 1)}, "constraints": sm.Separation(0, 319, "y", 3)}
    for step in sm.layout_series([GRAPH, GRAPH], stability, clusters=0.5, **options):
        assert step.coords[5].tolist() == [1, 1]
        assert step.coords[319, 1] - step.coords[0, 1] > 3 - 1e-9
        assert silhouette_score(step.coords, CLASSES) > 0.5


def placed_by_class(coords, classes, placed, expected):
    return np.mean(classes[KDTree(coords).query(placed, 10)[1]] == expected[:, None])


def test_new_rows_land_among_their_class_and_old_ones_on_their_place():
    points, digits = load_digits(return_X_y=True)
    model = MDS(clusters=0.5).fit(points[::2])
    placed = model.transform(points[1::2])
    assert placed_by_class(model.embedding_, digits[::2], placed, digits[1::2]) > 0.93
    assert np.array_equal(model.transform(points[:40:2]), model.embedding_[:20])


def test_a_new_node_goes_to_most_of_its_neighbours_and_not_between_them():
    result = sm.layout(GRAPH, clusters=0.5)
    placed = sm.place(result, {"a": [0, 1, 2, 300, 100], "b": [0, 300, 301, 302], "c": [77]})
    assert placed_by_class(result.coords, CLASSES, placed, np.array([0, 7, 1])) == 1


def test_distances_with_gaps_and_bounds_place_a_new_item():
    result = sm.layout(INPUTS["matrix"], clusters=0.5)
    placed = sm.place(result, {"a": {300: 9, 301: 9.5, 0: ">1", 1: ">1"}})
    assert placed_by_class(result.coords, CLASSES, placed, np.array([7])) == 1
    with pytest.raises(sm.InputError, match="0 has no distance to any item"):
        sm.place(result, np.full((1, 320), np.nan))
