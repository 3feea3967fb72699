"""The stand-ins for scikit-learn and networkx."""

import inspect
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import cloud, distances_of, with_lengths
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist
from sklearn import manifold
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.isotonic import IsotonicRegression
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import stressmap as sm
from stressmap.sklearn import MDS, smacof


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@parametrize_with_checks([MDS(), MDS(metric_mds=False, effort="fast"), MDS(metric="precomputed")])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_it_takes_scikit_learns_parameters():
    assert set(manifold.MDS().get_params()) <= set(MDS().get_params())


@pytest.mark.parametrize("normalized", [False, True, "auto"])
@pytest.mark.parametrize("is_metric", [True, False])
def test_stress_means_what_it_does_in_scikit_learn(is_metric, normalized):
    """Started from our minimum, scikit-learn stays there and reports the same number."""
    points = cloud(30)
    settings = {"metric_mds": is_metric, "normalized_stress": normalized, "init": "random"}
    ours = MDS(**settings).fit(points)
    theirs = manifold.MDS(**settings, eps=1e-12, max_iter=3000).fit(points, init=ours.embedding_)
    assert ours.stress_ == pytest.approx(theirs.stress_, rel=1e-4)
    assert_allclose(pdist(ours.embedding_), pdist(theirs.embedding_), atol=0.01)
    assert_allclose(ours.dissimilarity_matrix_, theirs.dissimilarity_matrix_, atol=1e-7)
    assert 1 <= ours.n_iter_ <= 300


def test_older_spellings():
    points = cloud(15)
    distances = distances_of(points)
    expected = MDS(metric="precomputed", metric_mds=False).fit_transform(distances)
    older = MDS(dissimilarity="precomputed", metric=False).fit(distances)
    assert_array_equal(older.embedding_, expected)
    assert_array_equal(MDS(metric=True).fit_transform(points), MDS().fit_transform(points))
    with pytest.raises(ValueError, match="not both"):
        MDS(dissimilarity="precomputed", metric="cosine").fit(distances)


def test_zero_is_missing_in_a_non_metric_matrix():
    distances = distances_of(cloud(15))
    distances[0, 1] = distances[1, 0] = 0
    model = MDS(metric="precomputed", metric_mds=False).fit(distances)
    drawn = pdist(model.embedding_)[1:]
    known = pdist(cloud(15))[1:]
    misfit = np.linalg.norm(drawn - IsotonicRegression().fit_transform(known, drawn))
    assert model.layout_.stress == pytest.approx(misfit / np.linalg.norm(drawn), rel=1e-4)


def test_in_a_pipeline_under_clone_and_pickle():
    points, classes = load_iris(return_X_y=True, as_frame=True)
    pipeline = make_pipeline(StandardScaler(), MDS(random_state=1), KNeighborsClassifier())
    assert cross_val_score(clone(pipeline), points, classes, cv=3).mean() > 0.85
    mapping = pipeline[:2].set_output(transform="pandas").fit(points[::2])
    frame = mapping.transform(points[1::2])
    assert list(frame.columns) == ["mds0", "mds1"] and frame.index.equals(points.index[1::2])
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(mapping)).transform(points[1::2]), frame
    )


def test_weights_gaps_and_weighting_reach_the_solver():
    distances = distances_of(cloud(12))
    masses = np.arange(1, 13)
    factors = distances_of(cloud(12, seed=1))
    distances[2, 5] = distances[5, 2] = np.nan
    model = MDS(metric="precomputed", weighting="sammon")
    model.fit(distances, node_weights=masses, pair_weights=factors)
    problem = sm.Problem.from_distances(distances, factors, weighting="sammon", node_weights=masses)
    assert model.stress_ == pytest.approx(sm.energy(problem, model.embedding_))
    assert model.stress_ == pytest.approx(sm.layout(problem).energy)


def test_scikit_learns_metrics_and_their_parameters():
    old = cloud(20)
    new = cloud(4, seed=1)
    model = MDS(metric="minkowski", metric_params={"p": 3}, n_jobs=-1).fit(old)
    given = MDS(metric="precomputed").fit(cdist(old, old, "minkowski", p=3))
    assert_allclose(model.transform(new), given.transform(cdist(new, old, "minkowski", p=3)))
    old[3, 2] = np.nan
    assert np.isfinite(MDS(metric="nan_euclidean").fit(old).transform(old)).all()


def as_array(positions):
    return np.array(list(positions.values()))


def test_networkxs_signature():
    def defaults(function):
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]

    ours = defaults(sm.kamada_kawai_layout)
    theirs = defaults(nx.kamada_kawai_layout)
    assert ours[: len(theirs)] == theirs


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_as_networkx_frames_it_and_no_worse(dim):
    graph = with_lengths(nx.davis_southern_women_graph())
    settings = {"weight": "km", "scale": 5, "center": [3] * dim, "dim": dim}
    ours = sm.kamada_kawai_layout(graph, **settings, store_pos_as="at")
    assert list(ours) == list(graph)
    assert_allclose(as_array(ours).mean(axis=0), 3)
    assert abs(as_array(ours) - 3).max() == pytest.approx(5)
    assert_array_equal(as_array(nx.get_node_attributes(graph, "at")), as_array(ours))
    start = dict(zip(graph, cloud(32, dim), strict=True))
    problem = sm.Problem.from_graph(graph, "km")
    theirs = nx.kamada_kawai_layout(graph, pos=start, **settings)
    assert (
        sm.score(problem, ours, rescale=True).energy
        <= sm.score(problem, theirs, rescale=True).energy
    )


@pytest.mark.filterwarnings("ignore:it takes 3 known:stressmap.Note")
def test_every_way_to_give_lengths():
    graph = nx.MultiDiGraph([(0, 1, {"weight": 3}), (0, 1, {"weight": 7}), (2, 1, {})])

    def ratio(**settings):
        a, b, c = as_array(sm.kamada_kawai_layout(graph, **settings))
        return pytest.approx(np.linalg.norm(a - b) / np.linalg.norm(b - c), abs=1e-3)

    assert ratio() == 3 and ratio(weight=None) == 1
    assert ratio(weight=lambda a, b, edges: 2 * len(edges)) == 2
    assert ratio(dist={0: {1: 4}, 1: {0: 5, 2: 1}}) == 4


def test_odd_graphs_and_partial_positions():
    assert sm.kamada_kawai_layout(nx.Graph()) == {}
    assert sm.kamada_kawai_layout(["only"], center=(1, 2))["only"].tolist() == [1, 2]
    graph = nx.disjoint_union(nx.cycle_graph(8), nx.path_graph(3)).to_directed()
    positions = sm.kamada_kawai_layout(graph, pos={0: (0, 1), 4: (0, -1), "gone": (0, 0)})
    assert pdist(as_array(positions)).min() > 0.05
    assert positions[0][1] > positions[4][1] and positions[0][0] == pytest.approx(positions[4][0])
    nx.draw(graph, positions)
    pyplot.close("all")
    with pytest.raises(ValueError, match="center"):
        sm.kamada_kawai_layout(graph, center=(1, 2, 3))


@pytest.mark.parametrize("form", [np.array, list, lambda rows: pd.Series(list(rows))])
def test_positions_are_looked_up_by_node_as_in_networkx(form):
    graph = nx.cycle_graph([3, 0, 4, 1, 2])
    start = cloud(5, 2)
    expected = sm.kamada_kawai_layout(graph, pos=dict(enumerate(start)))
    assert_array_equal(as_array(sm.kamada_kawai_layout(graph, pos=form(start))), as_array(expected))


def test_its_own_result_as_a_start_moves_nothing():
    graph = nx.disjoint_union_all([nx.grid_2d_graph(4, 4)] * 3)
    first = sm.kamada_kawai_layout(graph)
    assert_allclose(as_array(sm.kamada_kawai_layout(graph, pos=first)), as_array(first), atol=1e-3)


@pytest.mark.parametrize("hidden", [None, np.inf])
def test_an_edge_of_no_or_endless_weight_is_hidden(hidden):
    graph = nx.cycle_graph(5)
    graph.edges[0, 4]["weight"] = hidden
    expected = sm.kamada_kawai_layout(nx.path_graph(5))
    assert_array_equal(as_array(sm.kamada_kawai_layout(graph)), as_array(expected))


def test_distances_taken_as_samples_get_a_note_and_a_square_table_does_not():
    with pytest.warns(sm.Note, match="metric='precomputed'"):
        MDS().fit(distances_of(cloud(6)))
    MDS().fit(cloud(5, 5))


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_new_samples_are_measured_by_the_fitted_statistics(metric):
    old = cloud(20, 3)
    new = 3 * cloud(4, 3, seed=1)
    weighted = MDS(metric=metric).fit(old, pair_weights=np.ones((20, 20)))
    own = MDS(metric=metric).fit(old, init=weighted.embedding_)
    assert_allclose(weighted.transform(new), own.transform(new), atol=0.01)


def test_a_square_table_with_a_zero_on_its_diagonal_gets_no_note_but_a_hollow_one_does():
    table = abs(cloud(5, 5))
    table[0, 0] = 0
    MDS().fit(table)
    np.fill_diagonal(table, 0)
    with pytest.warns(sm.Note, match="looks like distances"):
        MDS().fit(table)


@pytest.mark.parametrize("metric", ["precomputed", "chebyshev"])
def test_the_dissimilarity_matrix_of_a_metric_that_scikit_learn_computes(metric):
    distances = cdist(cloud(6), cloud(6), "chebyshev")
    model = MDS(metric=metric).fit(distances if metric == "precomputed" else cloud(6))
    assert_allclose(model.dissimilarity_matrix_, distances)


def test_a_random_state_may_be_none_a_number_or_a_generator():
    def seed_of(random_state):
        return MDS(random_state=random_state).fit(cloud(6)).layout_.seed

    first, again, other = (seed_of(np.random.RandomState(seed)) for seed in (1, 1, 2))
    assert first == again != other
    assert (seed_of(None), seed_of(5)) == (0, 5)


@pytest.mark.parametrize(("n_jobs", "threads"), [(None, None), (3, 3), (-1, 8), (-2, 7), (-20, 1)])
def test_n_jobs_counts_back_from_all_cores(n_jobs, threads, monkeypatch):
    monkeypatch.setattr("stressmap.sklearn.usable_cores", lambda: 8)
    assert MDS(n_jobs=n_jobs)._threads == threads


def test_the_last_descent_ends_at_eps_or_after_max_iter():
    points = cloud(130)
    assert MDS(effort="fast", eps=1).fit(points).n_iter_ == 1
    assert MDS(effort="fast", eps=0, max_iter=3).fit(points).n_iter_ == 3


def test_with_clusters_n_iter_counts_the_steps_of_their_descent():
    points = cloud(30) + 9 * (np.arange(30) % 2)[:, None]
    reports = []
    sm.layout(sm.Problem.from_points(points), effort="fast", clusters=0.5, progress=reports.append)
    model = MDS(effort="fast", clusters=0.5).fit(points)
    steps = sum(report.stage == "clusters" for report in reports)
    assert model.layout_.clusters == 0.5 and model.n_iter_ == pytest.approx(steps, rel=0.1)


def test_smacof_returns_the_map_its_stress_and_on_request_its_steps():
    distances = distances_of(cloud(8))
    coords, stress = smacof(distances, n_components=3)
    assert coords.shape == (8, 3)
    assert stress == pytest.approx(((distances_of(coords) - distances) ** 2).sum() / 2)
    again, _, steps = smacof(distances, init=coords, max_iter=1, return_n_iter=True)
    assert_allclose(again, coords, atol=1e-3)
    assert steps == 1


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"eps": -1}, "eps must be"),
        ({"eps": "small"}, "eps must be"),
        ({"max_iter": 0}, "max_iter must be"),
        ({"init": "pca"}, "init is 'pca'; choose from"),
        ({"metric_mds": 1}, "metric_mds is 1; choose from"),
        ({"metric": "precomputed"}, "Negative values"),
    ],
)
def test_bad_parameters(wrong, message):
    with pytest.raises(ValueError, match=message):
        MDS(**wrong).fit(cloud(5, 5))


def test_positions_of_other_nodes_are_no_start():
    graph = nx.cycle_graph(5)
    found = sm.kamada_kawai_layout(graph, pos={"gone": (0, 0)})
    assert_array_equal(as_array(found), as_array(sm.kamada_kawai_layout(graph)))


def test_an_array_of_positions_is_in_node_order_unless_all_nodes_are_numbers():
    graph = nx.cycle_graph([3, 0, "a", 1, 2])
    start = cloud(5, 2)
    expected = sm.kamada_kawai_layout(graph, pos=dict(zip(graph, start, strict=True)))
    assert_array_equal(as_array(sm.kamada_kawai_layout(graph, pos=start)), as_array(expected))
