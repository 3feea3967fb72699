"""The rarer forms in which the constructors take their input, and the faults in them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
import scipy.sparse
from helpers import cloud, distances_of, plain_energy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import coo_array
from scipy.spatial.distance import squareform

import stressmap as sm
from stressmap.problem import points

Problem = sm.Problem
TRIANGLE = squareform([3.0, 4, 5])


def test_false_declines_a_strength_as_it_does_a_length():
    graph = nx.Graph([(0, 1, {"weight": 4})])
    assert Problem.from_graph(graph, strength=False).distances()[0, 1] == 1
    assert Problem.from_graph(graph, length=True, strength=False).distances()[0, 1] == 4
    assert Problem.from_graph(graph, length=False, strength=True).distances()[0, 1] == 0.25


def test_an_array_of_names_lists_edges():
    problem = Problem.from_edges(np.array([["b", "a"], ["a", "c"]]))
    assert problem.labels == ["b", "a", "c"] and type(problem.labels[0]) is str
    assert problem.edges.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("ids", [[0, 1, 3], [-2, 0, 1], [5, 70, 10**12]])
def test_whole_numbers_of_any_size_are_nodes_in_rising_order(ids):
    problem = Problem.from_edges(np.array(ids)[[[2, 0], [1, 2]]], lengths=[3, 4])
    assert problem.labels == ids and problem.distances()[0].tolist() == [0, 7, 3]


def test_rustworkx_without_payloads():
    problem = Problem.from_graph(rustworkx.generators.path_graph(3))
    assert problem.distances()[0].tolist() == [0, 1, 2] and not problem.attributes


def test_attributes_show_their_names_and_not_their_values():
    problem = Problem.from_edges([(0, 1)], attributes={"age": [30, 41], "team": ["x", "y"]})
    assert repr(problem.attributes) == "<attributes: 'age', 'team'>"


def test_a_frame_gives_each_node_its_row():
    start = pd.DataFrame([[0.0, 4], [0, 0], [3, 0]], index=["c", "a", "b"])
    assert sm.energy(Problem.from_distances(TRIANGLE, labels=["a", "b", "c"]), start) == 0


def test_an_array_of_text_keeps_its_numbers_for_gowers_distance():
    table = np.array([[1, "oak"], [2, "oak"], [5, "ash"]])
    assert_allclose(Problem.from_points(table, "gower").distances()[0], [0, 1 / 8, 1])


def test_a_new_class_has_no_place_among_ordered_ones():
    sizes = pd.Categorical(["low", "high", "low"], ["low", "high"], ordered=True)
    result = sm.layout(Problem.from_points(pd.DataFrame({"size": sizes, "h": [1, 2, 4]}), "gower"))
    with pytest.raises(sm.InputError, match="'huge' has no place among the ordered classes"):
        sm.place(result, pd.DataFrame({"size": ["low", "huge"], "h": [1, 2]}))


def test_a_frame_without_rows_is_an_empty_problem():
    assert Problem.from_points(pd.DataFrame({"h": np.zeros(0)})).n == 0


@pytest.mark.parametrize(
    ("cell", "message"),
    [(0, "row 'b' is all zeros"), (np.inf, "row 'b', column 0 is inf"), (np.nan, "row 'b'.* nan")],
)
def test_a_bad_row_of_a_wide_sparse_table_is_named(monkeypatch, cell, message):
    monkeypatch.setattr(points, "LARGEST_COPIED", 0)
    monkeypatch.setattr(points, "WIDEST_MADE_DENSE", 0)
    with pytest.raises(sm.InputError, match=message):
        Problem.from_points(coo_array([[1, 2], [cell, 0], [0, 3]]), "cosine", labels=[*"abc"])


def test_the_zeros_that_fill_a_sparse_block_are_not_distances():
    table = np.array([[0, 3.0], [4, 5]])
    rectangle = Problem.from_rectangle(scipy.sparse.bsr_array(table, blocksize=(2, 2)))
    assert_array_equal(rectangle.distances()[:2, 2:], [[np.nan, 3], [4, 5]])
    square = scipy.sparse.bsr_array(squareform([3.0, 0, 5]), blocksize=(3, 3))
    assert_array_equal(Problem.from_distances(square).distances()[0], [0, 3, np.nan])


def test_a_cell_that_is_stored_twice_alike_counts_once():
    twice = coo_array(([3.0, 3, 4], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    assert Problem.from_distances(twice).distances()[0, 1] == 3
    assert Problem.from_rectangle(twice).distances()[0, 3 + 1] == 3


def test_a_columns_new_label_is_not_one_that_is_taken():
    frame = pd.DataFrame([[1.0], [2]], ["a", "a (column)"], ["a"])
    with pytest.warns(sm.Note, match="a column that is named as a row"):
        assert Problem.from_rectangle(frame).labels[-1] == "a (column) (column)"


@pytest.mark.parametrize("form", [np.array, coo_array])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_rounding_is_judged_against_the_largest_distance(form, unit):
    rounded = unit * (squareform([1, 4, 1000]) + np.array([[1e-4, 1e-4, 0], [0, 0, 0], [0, 0, 0]]))
    assert Problem.from_distances(form(rounded)).distances()[0, 1] == pytest.approx(unit, 1e-4)
    nearly_zero = unit * squareform([-1e-10, 1000, 1000])
    assert Problem.from_distances(form(nearly_zero)).distances()[0, 1] == 0
    assert Problem.from_rectangle(form(nearly_zero[:1])).distances()[0, 2] == 0
    for build in Problem.from_distances, Problem.from_rectangle:
        with pytest.raises(sm.InputError, match="row 0, column 1 is -"):
            build(form(unit * squareform([-1e-3, 1000, 1000])))


@pytest.mark.parametrize("form", [np.array, coo_array])
@pytest.mark.parametrize(
    ("cell", "note"),
    [
        ((2, 1), "the largest difference is 2, in row 'b', column 'c'"),
        ((1, 1), r"the diagonal is not 0 \(2 in row 'b', column 'b'\)"),
    ],
)
def test_a_cell_that_is_averaged_or_ignored_is_named(form, cell, note):
    matrix = TRIANGLE.copy()
    matrix[cell] += 2
    with pytest.warns(sm.Note, match=note):
        problem = Problem.from_distances(form(matrix), labels=[*"abc"])
    assert_array_equal(
        problem.distances(), squareform(squareform(matrix + matrix.T, checks=False)) / 2
    )


@pytest.mark.parametrize("weights_form", [np.array, coo_array])
@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_the_weights_of_sparse_distances_may_have_any_size(weights_form, unit):
    distances, coords = distances_of(cloud(5, 2)), cloud(5, 2, seed=1)
    weights = unit * squareform([1.0, 2, 0, 4, 5, 6, 7, 8, 9, 3])
    problem = Problem.from_distances(coo_array(distances), weights_form(weights))
    expected = plain_energy(distances, coords, "absolute", weights)
    assert sm.energy(problem, coords) / expected == pytest.approx(1)
    assert np.isnan(problem.distances()[0, 3])
    assert sm.layout(problem).stress < 1e-4


def test_sparse_similarities():
    similarities = coo_array(([0.9, 0.2], ([0, 1], [1, 2])), shape=(3, 3))
    assert_allclose(Problem.from_similarities(similarities).distances()[1], [0.1, 0, 0.8])
    correlations = Problem.from_similarities(similarities + scipy.sparse.eye_array(3))
    assert_allclose(correlations.distances()[1] ** 2, [0.2, 0, 1.6])


@pytest.mark.parametrize(
    ("values", "formula"),
    [
        ([0.9, 0.5, 0], "1 - s"),
        ([0.9, 0.5, -0.2], "max - s"),
        ([99, 80, 60], "100 - s"),
        ([99, 80, 20], "max - s"),
        ([99, 80.5, 20], "100 - s"),
        ([99, 30.5, 20], "max - s"),
        ([60, 58, 55], "max - s"),
        ([120, 80, 60], "max - s"),
    ],
)
def test_the_default_conversion_without_a_diagonal(values, formula):
    assert Problem.from_similarities(values).conversion == formula


@pytest.mark.parametrize("conversion", ["percent", "100 - s", "100-s"])
def test_a_conversion_is_given_by_its_name_or_its_formula(conversion):
    assert Problem.from_similarities([30], conversion).distances()[0, 1] == 70


@pytest.mark.parametrize(
    ("options", "note"),
    [({"standardize": True}, "standardised values"), ({"transform": "clr"}, "log-ratios")],
)
def test_bray_curtis_of_centred_values_gets_a_note(options, note):
    with pytest.warns(sm.Note, match=note):
        Problem.from_points(1 + abs(cloud(5)), "bray", **options)


@pytest.mark.parametrize("metric", ["euclidean", "gower"])
def test_the_columns_of_an_array_are_excluded_by_their_numbers_from_1(metric):
    table = np.array([[9, 0, 7], [5, 1, 2], [3, 0.25, 8]], object)
    assert_allclose(Problem.from_points(table, metric, exclude="1,3").distances()[0], [0, 1, 0.25])


def test_a_description_has_the_pseudocount_and_any_separate_components():
    assert Problem.from_points([[1, 0], [2, 5]], transform="clr:0.5").conversion == "clr:0.5"
    assert Problem.from_edges([(0, 1)]).describe().endswith(", 1 component")
    assert Problem.from_distances([3, np.nan, np.nan]).describe().endswith(", 2 components")


def test_only_a_column_without_any_value_is_left_out_of_a_frame():
    frame = pd.DataFrame({"height": [1, 2, 4], "girth": [np.nan, 5, 7], "age": np.nan})
    assert Problem.from_points(frame, missing="pairwise").features == ["height", "girth"]


def test_a_value_below_0_by_the_rounding_of_float32_is_0():
    assert Problem.from_distances(np.float32([-1e-7, 1, 1])).distances()[0, 1] == 0


def test_the_error_of_a_users_metric_reaches_the_user():
    def metric(first, second):
        raise ValueError("no such pair")

    with pytest.raises(ValueError, match=r"^no such pair$"):
        Problem.from_points(cloud(3), metric)


def test_a_rectangles_mask_is_matched_by_label_though_its_sides_share_their_names():
    table = pd.DataFrame([[1.0, 2], [3, 4]], ["a", "b"], ["b", "a"])
    with pytest.warns(sm.Note, match="a column that is named as a row"):
        problem = Problem.from_rectangle(table, at_least=table == 2)
    assert problem.distances()[problem.bounds()[0]].tolist() == [2, 2]


TWO_VALUES = coo_array(([3.0, 5, 4], ([0, 1, 1], [1, 2, 2])), shape=(3, 3))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem.from_graph(TWO_VALUES, length="km"), "no attribute 'km'; pass True"),
        (lambda: Problem.from_edges([("a", "b")], labels=[*"abb"]), "labels lists 'b' twice"),
        (lambda: Problem.from_edges([(0, 2)], labels=[*"ab"]), "not among the labels"),
        (lambda: Problem.from_edges([(0, -1)], labels=[*"ab"]), "not among the labels"),
        (lambda: Problem.from_edges([(0, 1)], lengths="k"), "lengths must be a sequence"),
        (lambda: Problem.from_edges([(0, 1)], lengths=[None]), r"\(0, 1\) has no length"),
        (lambda: Problem.from_edges([(0, 1)], strengths=[np.inf]), "has strength inf"),
        (lambda: Problem.from_edges("ab"), "pairs of labels, not str"),
        (lambda: Problem.from_edges([(0, 1)], directed="yes"), "directed must be"),
        (lambda: Problem.from_distances(TWO_VALUES), "row 1, column 2 is stored twice"),
        (lambda: Problem.from_distances(TRIANGLE - np.diag([0, 1, 0])), "column 1 is -1, not 0"),
        (lambda: Problem.from_distances(9 - TRIANGLE), "looks like similarities"),
        (lambda: Problem.from_distances(coo_array(9 - TRIANGLE)), "looks like similarities"),
        (lambda: Problem.from_distances(coo_array(TRIANGLE), coo_array(np.eye(2))), "for 2 nodes"),
        (lambda: Problem.from_rectangle(TWO_VALUES), "two values at position 1, 2"),
        (lambda: Problem.from_rectangle([[1, 2], [">1"]]), "different lengths"),
        (lambda: Problem.from_distances(coo_array(TRIANGLE[:2])), "must be square"),
        (lambda: Problem.from_rectangle([1, 2]), "needs rows and columns"),
        (lambda: Problem.from_similarities([0.5, 7, 0], "one-minus"), "of pair 1 is 7"),
        (lambda: Problem.from_similarities([0.5, -7, 0], "correlation"), "of pair 1 is -7"),
        (lambda: Problem.from_similarities([0.5], "half"), "'half'; choose from 'one-minus'"),
        (
            lambda: Problem.from_similarities(coo_array([[0, 7], [0, 0]]), "1-s", labels=[*"ab"]),
            "the similarity of 'a' and 'b' is 7",
        ),
        (lambda: Problem.from_points([[1, "a"], 2], "gower"), "rows of different lengths"),
        (lambda: Problem.from_points([1, 2], node_weights=3), "a mapping or a sequence"),
        (lambda: Problem.from_points([[1, 2]], transform="clr:few"), "a number, 0 or more"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(sm.InputError, match=message):
        build()
