"""Tables of points in Python: columns left out, gaps, and what a Problem tells of itself."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import cloud, distances_of, path_lengths, with_lengths
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn import datasets
from sklearn.metrics.pairwise import nan_euclidean_distances

import stressmap as sm

# Eight points with four features, with names for both.
FRAME = pd.DataFrame(cloud(8, 4), index=[*"stuvwxyz"], columns=[*"abcd"])


def with_gaps(seed, n=12):
    points = abs(cloud(n, 6, seed))
    points[:, 3:][np.random.default_rng(seed).random((n, 3)) < 0.3] = np.nan
    points[0, 5] = np.nan
    return points


@pytest.mark.parametrize("exclude", ["b,c", ["b", 3], "2-3", "B:C"])
def test_excluding_columns(exclude):
    problem = sm.Problem.from_points(FRAME, exclude=exclude)
    assert problem.features == ["a", "d"] and "b" in problem.attributes
    assert_allclose(problem.distances(), distances_of(FRAME[["a", "d"]]))


def test_excluding_by_number():
    for table in FRAME.values, scipy.sparse.coo_array(FRAME.values):
        problem = sm.Problem.from_points(table, exclude=[1, 4])
        assert_allclose(problem.distances(), distances_of(FRAME[["b", "c"]]))
        assert problem.features is None
    assert sm.Problem.from_points(pd.DataFrame(FRAME.values), exclude=1).features == [0, 2, 3]


def test_a_class_or_an_id_in_a_data_frame_gets_a_note():
    frame = FRAME.assign(target=[0, 1] * 4, patient=range(900, 908))
    with pytest.warns(sm.Note) as notes:
        assert len(sm.Problem.from_points(frame).features) == 6
    assert [str(note.message).split("pass ")[1] for note in notes] == [
        "exclude=['target']",
        "exclude=['patient']",
    ]
    assert sm.Problem.from_points(frame, exclude=["target", "patient"]).features == [*"abcd"]


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer", "digits", "linnerud"])
def test_scikit_learns_tables_get_no_note(name):
    table = getattr(datasets, f"load_{name}")(as_frame=True).data
    assert sm.Problem.from_points(table).features == list(table.columns)


def test_dropping_rows_keeps_the_rest_in_line():
    frame = FRAME.assign(kind=[*"ppqqrrss"], empty=np.nan)
    frame.loc["t", "a"] = frame.loc["w", "d"] = np.nan
    with pytest.raises(sm.InputError, match=r"row 't', column 'a'.*missing=.drop"):
        sm.Problem.from_points(frame)
    with pytest.warns(sm.Note, match="left out 2 rows with a missing value: 't', 'w'"):
        problem = sm.Problem.from_points(frame, missing="drop", node_weights=range(8))
    assert problem.labels == [*"suvxyz"] and problem.attributes["kind"] == [*"pqqrss"]
    assert problem.node_weights.tolist() == [0, 2, 3, 5, 6, 7]
    assert_allclose(problem.distances(), distances_of(FRAME.drop(["t", "w"])))


@given(st.integers(0, 99))
def test_pairwise_is_scikit_learns_nan_euclidean(seed):
    points = with_gaps(seed)
    for options in {"missing": "pairwise"}, {"metric": "nan_euclidean"}:
        found = sm.Problem.from_points(points, **options).distances()
        assert_allclose(found, nan_euclidean_distances(points), atol=1e-7)


@pytest.mark.parametrize("metric", ["cityblock", "canberra", "braycurtis", "cosine", "chebyshev"])
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.filterwarnings("ignore:Bray-Curtis:stressmap.Note")
@pytest.mark.filterwarnings("ignore:canberra is a sum:stressmap.Note")
def test_pairwise_with_other_metrics(metric, standardize):
    points = with_gaps(1)
    problem = sm.Problem.from_points(points, metric, missing="pairwise", standardize=standardize)
    if standardize:
        points = (points - np.nanmean(points, axis=0)) / np.nanstd(points, axis=0)
    for (i, j), found in np.ndenumerate(problem.distances()):
        both = ~np.isnan(points[i] + points[j])
        scale = 6 / both.sum() if metric in ("cityblock", "canberra") else 1
        expected = scale * cdist([points[i, both]], [points[j, both]], metric).item()
        assert found == pytest.approx(expected, abs=1e-12)


def test_rows_that_share_no_column():
    nan = np.nan
    points = [[1, 2, nan, nan], [nan, nan, 3, 1], [0, 1, 1, 1], [nan] * 4, [2, 2, 2, 2]]
    with pytest.warns(sm.Note, match="1 row with no column in common with another: 3"):
        problem = sm.Problem.from_points(points, missing="pairwise")
    assert problem.labels == [0, 1, 2, 4]
    assert np.argwhere(np.isnan(problem.distances())).tolist() == [[0, 1], [1, 0]]


def test_new_rows_with_gaps_are_placed_by_their_pairwise_distances():
    points = with_gaps(2, n=20)
    result = sm.layout(sm.Problem.from_points(points[4:], missing="pairwise"))
    expected = sm.place(result, nan_euclidean_distances(points[:4], points[4:]), kind="distances")
    assert_allclose(sm.place(pickle.loads(pickle.dumps(result)), points[:4]), expected, atol=1e-4)


def test_bray_curtis_says_what_it_is_not_made_for():
    counts = pd.DataFrame([[1, 2], [0, 0], [5, 1]], ["a", "bare", "c"])
    with pytest.warns(sm.Note, match="all values are 0 in 1 row.*'bare'"):
        sm.Problem.from_points(counts, "braycurtis")
    with pytest.warns(sm.Note, match=r"negative \(the least is -0.25\)"):
        sm.Problem.from_points(counts - 0.25, "braycurtis")
    with pytest.warns(sm.Note, match="negative .standardised"):
        sm.Problem.from_points(counts + 1, "braycurtis", standardize=True)


@pytest.mark.parametrize("length", [None, "km"])
def test_a_graphs_distances(length):
    parts = [nx.cycle_graph(70), nx.path_graph(3), nx.path_graph(3), nx.empty_graph(1)]
    graph = with_lengths(nx.disjoint_union_all(parts))
    problem = sm.Problem.from_graph(graph, length)
    found = problem.distances()
    assert found.dtype == np.float64 and problem.features is None and not problem.directed
    assert_allclose(found, path_lengths(graph, length))
    assert_array_equal(found, found.T)
    assert sm.Problem.from_graph(graph.to_directed()).directed


def test_the_distances_of_a_list_of_pairs():
    expected = np.full((100, 100), np.nan)
    for step in 0, 1, 2:
        rows = np.arange(100 - step)
        expected[rows, rows + step] = expected[rows + step, rows] = step * (1 + rows)
    assert_array_equal(sm.Problem.from_distances(expected).distances(), expected)


def test_distances_that_do_not_fit_are_refused():
    with pytest.raises(sm.TooLargeError):
        sm.Problem.from_edges(np.arange(2_000_000).reshape(-1, 2)).distances()
