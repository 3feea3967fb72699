"""The forms that new items come in, which must all give the same distances."""

import json

import dask.array
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import cloud, distances_of, read
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import stressmap as sm
from stressmap.distances.source import MISSING
from stressmap.placing import newcomers
from stressmap.placing.files import read_newcomers


def map_of(problem):
    return sm.layout(problem, method="classical")


def rows_of(new):
    return new.rows(np.arange(len(new.labels)))


def distances_to(problem, new, kind=None):
    return rows_of(newcomers(problem, new, kind))


def test_a_frame_for_a_map_of_an_array_gives_its_numbers():
    problem = sm.Problem.from_points([[0, 0], [3, 0]])
    new = pd.DataFrame({"name": ["p"], "u": [3], "v": [4]})
    assert_allclose(distances_to(problem, new), [[5, 4]])


def test_a_frames_index_names_the_item_that_is_refused():
    new = pd.DataFrame([[1, np.nan]], index=["odd"])
    with pytest.raises(sm.InputError, match="row 'odd'"):
        distances_to(sm.Problem.from_points(cloud(3, 2)), new)


def test_a_table_too_large_to_copy_is_read_once_for_all_new_rows(monkeypatch):
    monkeypatch.setattr("stressmap.problem.points.LARGEST_COPIED", 0)
    old, new = cloud(12, 3), cloud(2, 3, seed=1)
    expected = cdist(new, old)
    found = newcomers(sm.Problem.from_points(old), new, None)
    old[:] = 0
    assert_allclose(rows_of(found), expected, rtol=1e-6)


def test_features_with_one_name_are_taken_in_order():
    problem = sm.Problem.from_points(pd.DataFrame([[0, 0], [3, 0]], columns=["a", "a"]))
    assert_allclose(distances_to(problem, pd.DataFrame([[3, 4]], columns=["a", "a"])), [[5, 4]])


@pytest.mark.parametrize("metric", ["euclidean", "gower"])
def test_with_one_feature_a_flat_list_is_several_items(metric):
    problem = sm.Problem.from_points([[0], [1]], metric)
    assert_allclose(distances_to(problem, [0.25, 1]), [[0.25, 0.75], [1, 0]])


@pytest.mark.parametrize("form", [list, np.array, scipy.sparse.csr_array, pd.DataFrame])
def test_gowers_distance_of_numbers(form):
    problem = sm.Problem.from_points([[0, 0], [4, 10]], "gower")
    assert_allclose(distances_to(problem, form([[1, 5]])), [[3 / 8, 5 / 8]])


def test_under_gowers_distance_none_is_a_gap():
    problem = sm.Problem.from_points([[0, 0], [4, 10]], "gower")
    assert_allclose(distances_to(problem, [[1, None]]), [[1 / 4, 3 / 4]])


TREES = pd.DataFrame({"height": [0, 4, 2], "leaf": ["broad", "needle", "broad"]})


def test_gowers_distance_of_classes(file):
    problem = sm.Problem.from_points(TREES, "gower")
    expected = [[5 / 8, 3 / 8, 5 / 8]]
    for new in [1, "needle"], [[1, "needle"]], pd.DataFrame({"leaf": ["needle"], "height": [1]}):
        assert_allclose(distances_to(problem, new), expected)
    path = file("leaf,height\nneedle,1\n")
    assert_allclose(rows_of(read_newcomers(path, problem, None)), expected)
    assert sm.place(map_of(problem), []).shape == (0, 2)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_numbered_classes_are_matched_by_their_numbers(form):
    problem = sm.Problem.from_points(TREES.assign(leaf=pd.Categorical([7, 9, 7])), "gower")
    assert_allclose(distances_to(problem, form([[1, 9]])), [[5 / 8, 3 / 8, 5 / 8]])


@pytest.mark.parametrize(
    ("labels", "expected"),
    [([2, 0, 1], [7, 5, 6]), (["x", "y", "z"], [5, 6, 7])],
)
def test_numbered_columns_are_labels_if_the_map_has_those_and_else_in_order(labels, expected):
    problem = sm.Problem.from_distances(distances_of(cloud(3)), labels=labels)
    assert distances_to(problem, pd.DataFrame([[5, 6, 7]])).tolist() == [expected]


def test_a_flat_list_of_distances_is_one_item_and_an_empty_one_is_none():
    problem = sm.Problem.from_distances(distances_of(cloud(3)))
    assert distances_to(problem, [5, 6, np.nan]).tolist() == [[5, 6, MISSING]]
    for nothing in [], {}, np.zeros((0, 3)):
        assert sm.place(map_of(problem), nothing).shape == (0, 2)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_distance_that_rounding_made_negative_is_0(unit):
    problem = sm.Problem.from_distances([[0, unit], [unit, 0]])
    assert distances_to(problem, [[-1e-12 * unit, unit]]).tolist() == [[0, unit]]
    with pytest.raises(sm.InputError, match="the distances hold -"):
        distances_to(problem, [[-0.1 * unit, unit]])


RECTANGLE = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=["a", "p"], columns=["a", "b", "c"])


@pytest.fixture
def rectangle():
    with pytest.warns(sm.Note, match="rows and columns are different items"):
        return sm.Problem.from_rectangle(RECTANGLE)


def test_a_new_row_of_a_rectangle_has_distances_to_its_columns(rectangle, file):
    expected = [[MISSING, MISSING, 7, 8, 9]]
    by_name = {"new": {"c": 9, "a": 7, "b": 8}}
    frame = pd.DataFrame([[7, 8, 9]], columns=RECTANGLE.columns)
    for new in [[7, 8, 9]], frame, frame[["c", "a", "b"]], by_name:
        assert distances_to(rectangle, new).tolist() == expected
    assert (
        rows_of(read_newcomers(file(",c,b,a\nnew,9,8,7\n"), rectangle, None)).tolist() == expected
    )


def test_a_new_item_may_have_distances_to_the_rows_of_a_rectangle_too(rectangle):
    assert distances_to(rectangle, [[5, 6, 7, 8, 9]]).tolist() == [[5, 6, 7, 8, 9]]
    found = distances_to(rectangle, {"new": {"a (row)": 5, "p": 6, "a": 7}})
    assert found.tolist() == [[5, 6, 7, MISSING, MISSING]]


def test_the_columns_of_a_rectangle_may_be_numbered():
    problem = sm.Problem.from_rectangle(pd.DataFrame(RECTANGLE.to_numpy()))
    assert distances_to(problem, pd.DataFrame([[7, 8, 9]]))[0, 2:].tolist() == [7, 8, 9]


def test_new_titres_are_halvings_below_their_columns_largest(file):
    problem = read(file(",A,B\nv1,640,20\nv2,80,160\n"), conversion="titres")
    assert distances_to(problem, [[160, 20]])[0, 2:].tolist() == [2, 3]
    # Below 10 counts as 5, and gives a least distance.
    low = read_newcomers(file(",A,B\nv3,<10,160\n", "new.csv"), problem, None)
    given = newcomers(problem, [[">7", 0]], "distances")
    assert_array_equal(rows_of(low), rows_of(given))
    assert_array_equal(low.bound_kinds([0]), given.bound_kinds([0]))


def test_a_file_of_distances_may_be_an_array(tmp_path):
    np.save(tmp_path / "new.npy", [[3.0, 4.0]])
    problem = sm.Problem.from_points([[0], [5]])
    assert rows_of(read_newcomers(tmp_path / "new.npy", problem, "distances")).tolist() == [[3, 4]]


SITES = "site,oak,ash\nx,0,0\ny,3,0\nz,0,8\n"
BIOM = {
    "format": "Biological Observation Matrix 1.0.0",
    "matrix_type": "dense",
    "shape": [3, 1],
    "rows": [{"id": "ash"}, {"id": "elm"}, {"id": "oak"}],
    "columns": [{"id": "new"}],
    "data": [[4], [9], [3]],
}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("new.csv", "site,ash,elm,oak\nnew,4,9,3\n"),
        ("new.csv", "new,3,4\n"),
        ("new.json", '[{"site": "new", "ash": 4, "oak": 3}]'),
        ("new.biom", json.dumps(BIOM)),
    ],
)
def test_a_file_gives_the_maps_features_and_the_new_labels(file, name, text):
    new = read_newcomers(file(text, name), read(file(SITES)), None)
    assert list(new.labels) == ["new"]
    assert_allclose(rows_of(new), [[5, 4, 5]])


def test_features_whose_names_are_numbers_are_found_by_name(file):
    problem = sm.Problem.from_points(pd.DataFrame([[0, 0], [3, 0]], columns=[400, 500]))
    new = read_newcomers(file("500,400\n4,3\n"), problem, None)
    assert_allclose(rows_of(new), [[5, 4]])


def test_a_file_that_lacks_a_feature_is_refused(file):
    with pytest.raises(sm.InputError, match="oak"):
        read_newcomers(file("site,ash,elm\nnew,4,3\n", "new.csv"), read(file(SITES)), None)


@pytest.mark.parametrize("column", ["name", "Name", 2])
def test_the_label_column_carries_over(file, column):
    problem = read(file("id,name,oak,ash\nx,X,0,0\ny,Y,3,0\nz,Z,0,8\n"), label_column=column)
    path = file("id,name,oak,ash\nn,N,3,4\nm,M,1,1\n", "new.csv")
    assert read_newcomers(path, problem, None).labels == ["N", "M"]


def test_new_items_keep_their_ids_if_the_labels_came_from_a_table_of_nodes(file):
    nodes = file("site,name\nx,X\ny,Y\nz,Z\n", "nodes.csv")
    problem = read(file(SITES), nodes=nodes, label_column="name")
    assert read_newcomers(file("site,oak,ash\nn,3,4\n", "new.csv"), problem, None).labels == ["n"]


def test_a_file_of_word_vectors_has_no_header(file):
    problem = sm.Problem.from_points(cloud(3, 3))
    new = read_newcomers(file("2 3\nword 1 2 3\nnew 0.3 0.4 0.1\n", "new.vec"), problem, None)
    assert new.labels == ["word", "new"]


def test_an_array_file_has_the_features_in_order(file, tmp_path):
    np.save(tmp_path / "new.npy", [[3.0, 4.0]])
    new = read_newcomers(tmp_path / "new.npy", read(file(SITES)), None)
    assert_allclose(rows_of(new), [[5, 4, 5]])


def test_a_file_may_have_gaps_if_the_map_allows_them(file):
    problem = sm.Problem.from_points([[0, 0, 0], [3, 0, 1], [np.nan, 2, 2]], missing="pairwise")
    new = read_newcomers(file("1,,2\n4,5,6\n"), problem, None)
    assert_array_equal(rows_of(new), distances_to(problem, [[1, np.nan, 2], [4, 5, 6]]))


LONG = "site,taxon,n\nx,oak,3\nx,ash,4\ny,oak,6\nz,ash,8\n"


def test_a_map_of_a_long_table_takes_a_long_or_a_wide_one(file):
    problem = read(file(LONG), long="site,taxon,n")
    for text in "site,taxon,n\nnew,ash,8\n", "site,ash,oak\nnew,8,0\n":
        assert_allclose(rows_of(read_newcomers(file(text, "new.csv"), problem, None)), [[5, 10, 0]])


def test_a_long_tables_new_features_are_left_out_with_a_note(file):
    problem = read(file(LONG), long="site,taxon,n")
    path = file("site,taxon,n\nnew,fir,1\nnew,ash,8\n", "new.csv")
    with pytest.warns(sm.Note, match="left out: 'fir'"):
        new = read_newcomers(path, problem, None)
    assert_allclose(rows_of(new), [[5, 10, 0]])


def test_what_a_long_table_lacks_is_unknown_if_the_map_says_so(file):
    problem = read(file(LONG), long="site,taxon,n", missing="pairwise")
    new = read_newcomers(file("site,taxon,n\nnew,ash,7\n", "new.csv"), problem, None)
    assert_array_equal(
        rows_of(new), distances_to(problem, pd.DataFrame({"oak": [np.nan], "ash": 7}))
    )


def test_a_long_table_may_be_mostly_zeros(file):
    path = file("site,taxon,n\n" + "".join(f"s{k},t{k},{k + 1}\n" for k in range(6)))
    problem = read(path, long="site,taxon,n")
    assert_allclose(rows_of(read_newcomers(path, problem, None)), problem.distances(), atol=1e-6)


def test_a_file_of_edges_has_its_lengths_where_the_maps_had(file):
    problem = read(file("from,to,toll,km\na,b,9,2\n"), length="km")
    new = read_newcomers(file("from,to,toll,km\nc,b,7,3\n", "new.csv"), problem, None)
    assert rows_of(new).tolist() == [[5, 3]]


def test_a_node_with_an_edge_to_the_map_takes_no_short_cut_through_new_nodes():
    problem = sm.Problem.from_edges([(0, 1)], [2.0])
    edges = [("far", 0, 10), ("far", "near", 1), ("near", 1, 1)]
    assert distances_to(problem, edges).tolist() == [[10, 12], [3, 1]]


def test_edges_may_be_a_frame_or_an_iterator():
    problem = sm.Problem.from_edges([(0, 1)], [2.0])
    new = pd.DataFrame({"from": ["new"], "to": [1], "km": [3]})
    assert distances_to(problem, new).tolist() == [[5, 3]]
    assert distances_to(problem, iter([("new", 1, 3)])).tolist() == [[5, 3]]


def test_a_node_gets_no_distance_to_another_component():
    problem = sm.Problem.from_edges([(0, 1), (2, 3)])
    assert distances_to(problem, [("new", 3)]).tolist() == [[MISSING, MISSING, 2, 1]]


def test_the_table_of_the_old_nodes_is_not_asked_for_the_new_ones(file):
    nodes = file("id,kind\na,u\nb,v\nc,u\n", "nodes.csv")
    problem = read(file("a b\nb c\n", "old.txt"), nodes=nodes)
    assert read_newcomers(file("d c\n", "new.txt"), problem, None).labels == ["d"]


CIRCUIT = sm.Problem.from_graph(nx.path_graph(3), model="resistance")
PATH = sm.Problem.from_edges([("a", "b")])
MATRIX = sm.Problem.from_distances([[0, 1], [1, 0]], labels=["a", "b"])
SIMILAR = sm.Problem.from_similarities([[1, 0.5], [0.5, 1]], "one-minus")
TWINS = sm.Problem.from_points([[0], [1], [2]], labels=["a", "b", "b"])


@pytest.mark.parametrize(
    ("problem", "new", "kind", "message"),
    [
        (sm.Problem.from_graph(nx.Graph()), [[]], "distances", "the map is empty"),
        (CIRCUIT, [(0, 5)], None, "in the resistance model"),
        (PATH, MATRIX, None, "the new items are distances"),
        (PATH, {"new": "a"}, None, "'new' needs a list of its neighbours, not 'a'"),
        (PATH, [("new", "a", 2), ("new", "b")], None, "edge"),
        (MATRIX, {"p": {"a": 1}, "q": [1, 2]}, None, "table of distances"),
        (sm.Problem.from_points(cloud(3, 2)), [1, 2, 3, 4], None, "made from 2 features"),
        (PATH, {"new": []}, None, "'new' needs a list of its neighbours"),
        (PATH, {"new": 5}, None, "'new' needs a list of its neighbours"),
        (PATH, {"new": ["a"], "lost": ["too"]}, None, "'lost' has no distance"),
        (PATH, dask.array.ones((2, 2)), None, "a Dask array needs a row"),
        (MATRIX, dask.array.ones(2), None, "a Dask array needs a row"),
        (MATRIX, dask.array.eye(2)[dask.array.ones(2) > 0], None, "a known shape"),
        (MATRIX, scipy.sparse.csr_array([[1, 2]]), None, "as a dense array"),
        (MATRIX, {"new": {"a": 1, "w": 1}}, None, "'w' is not on the map"),
        (MATRIX, pd.DataFrame([[1, 2]], columns=["b", "b"]), None, "more than one column for 'b'"),
        (TWINS, {"new": {"a": 1, "b": 1}}, "distances", "more than one item 'b'"),
        (SIMILAR, [[0.5, ">0.1"]], None, "only distances may be bounds"),
        (SIMILAR, [[0.5, np.inf]], None, "the similarities hold inf"),
        (sm.Problem.from_rectangle(1 + np.eye(3)), [[1, 2]], None, "each of the 3 columns"),
        (sm.Problem.from_points(TREES, "gower"), [[1]], None, "made from 2 features"),
    ],
)
def test_items_that_cannot_be_placed_are_refused(problem, new, kind, message):
    with pytest.raises(sm.InputError, match=message):
        sm.place(map_of(problem), new, kind=kind)


def test_a_dask_array_is_placed_block_by_block_as_an_array_is():
    result = map_of(sm.Problem.from_points(cloud(5, 3)))
    new = cloud(600, 3, seed=1)
    new[599, 1] = np.nan
    lazy = sm.place(result, dask.array.from_array(new, chunks=(300, 2)))
    assert lazy.chunksize[0] in range(150, 301)
    assert_array_equal(lazy[:300].compute(), sm.place(result, new[:500])[:300])
    with pytest.raises(sm.InputError, match="row 599, column 1"):
        lazy.compute()
