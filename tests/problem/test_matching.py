"""Keys from mappings, Series, DataFrames and files find their nodes by label."""

import unicodedata
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import cloud, distances_of
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import stressmap as sm
from stressmap.matching import match
from stressmap.nodes.values import node_values
from stressmap.style.labels import choose_labels

DECOMPOSED = unicodedata.normalize("NFD", "café")


@pytest.fixture
def result(file):
    """Its labels are "2", "0", "3" and "1", in that order."""
    return sm.layout(file("2 0\n0 3\n3 1\n"))


@pytest.mark.parametrize(
    ("labels", "keys", "slots"),
    [
        (["2", "0"], [0, 1, 2], [2, 0]),
        ([2, 0], ["0", "2"], [1, 0]),
        (["2", "0"], [0.0, 2.0], [1, 0]),
        ([1, "1"], ["1", 1], [1, 0]),
        ([1, "1", 2], ["2", "1"], [-1, 1, 0]),
        (["1", "x"], ["x", 1, " 1"], [-1, 0]),
        (["007", "7"], [7], [-1, 0]),
        ([DECOMPOSED, "b"], ["b", "café"], [1, 0]),
        (["=a", "'=a"], ["''=a", "'=a"], [1, 0]),
        (["a", "a", "b"], ["b", "a"], [1, 1, 0]),
        (["a", "a", "b"], ["a", "a", "b"], [0, 1, 2]),
    ],
)
def test_the_rule(labels, keys, slots):
    assert match(labels, keys).tolist() == slots


@given(
    order=st.permutations(range(7)),
    key_order=st.permutations(range(7)),
    label_type=st.sampled_from([int, str]),
    key_type=st.sampled_from([int, str]),
)
def test_order_and_type_of_the_keys_do_not_matter(order, key_order, label_type, key_type):
    weights = pd.Series([k + 1 for k in key_order], list(map(key_type, key_order)))
    labels = list(map(label_type, order))
    problem = sm.Problem.from_points(cloud(7), labels=labels, node_weights=weights)
    assert problem.node_weights.tolist() == [k + 1 for k in order]


def test_a_series_keyed_by_numbers_colours_and_names_the_nodes_of_a_file(result):
    series = pd.Series(["zero", "one", "two", "three"])
    expected = ["two", "zero", "three", "one"]
    assert node_values(result.problem, "color", series).items == expected
    assert choose_labels(result.problem, series).texts == expected
    assert choose_labels(result.problem, {3: "three"}).texts == ["", "", "three", ""]


def test_positions_keyed_by_numbers(result):
    frame = pd.DataFrame(result.coords, [2, 0, 3, 1]).sort_index()
    for coords in frame, dict(zip(frame.index, frame.values, strict=True)):
        assert sm.energy(result.problem, coords) == result.energy
        assert_allclose(sm.layout(result.problem, pinned=coords).coords, result.coords)
    assert sm.place(result, [("new", 3), ("new", 1)]).shape == (1, 2)


def test_a_default_index_that_is_not_the_labels_is_taken_in_order():
    weights = pd.Series([3, 1, 2])
    named = sm.Problem.from_points(cloud(3), labels=[*"abc"], node_weights=weights)
    with pytest.warns(sm.Note, match="numbered from 0.*taken in order"):
        from_one = sm.Problem.from_points(cloud(3), labels=[*"123"], node_weights=weights)
    assert named.node_weights.tolist() == from_one.node_weights.tolist() == [3, 1, 2]


def test_sizes_by_label(result):
    moved = sm.remove_overlaps(result, {0: 3, 3: 3})
    assert moved.sizes.tolist() == [0, 3, 3, 0]
    assert np.linalg.norm(moved.coords[1] - moved.coords[2]) >= 3


@pytest.mark.parametrize(
    "call",
    [
        lambda result: sm.remove_overlaps(result, {"a": 3}),
        lambda result: choose_labels(result.problem, {"a": "A"}),
        lambda result: node_values(result.problem, "color", pd.Series([1, 2, 3, 4], [*"abcd"])),
        lambda result: sm.align(result, {"a": (0, 0)}),
    ],
)
def test_keys_of_which_none_is_a_node_are_refused(result, call):
    with pytest.raises(sm.InputError, match="'a', which is not a node"):
        call(result)


def test_our_own_csv_as_pins_with_a_decomposed_accent(tmp_path):
    result = sm.layout(sm.Problem.from_edges([(DECOMPOSED, "b"), ("b", "c")]))
    path = tmp_path / "map.csv"
    sm.write(result, path)
    assert_array_equal(sm.layout(result.problem, pinned=path, seed=5).coords, result.coords)
    assert sm.place(result, {"new": ["café", "b"]}).shape == (1, 2)


def test_attributes_as_a_data_frame():
    frame = pd.DataFrame({"team": [*"xyz", "w"], 7: [1, 2, 3, 4]}, [*"cabq"])
    problem = sm.Problem.from_edges([("a", "b"), ("b", "c")], attributes=frame)
    assert dict(problem.attributes) == {"team": [*"yzx"], "7": [2, 3, 1]}


def test_labels_as_a_mapping_rename_the_nodes():
    graph = pytest.importorskip("networkx").path_graph([2, 0, 1])
    assert sm.Problem.from_graph(graph, labels={0: "a", 1: "b", 2: "c"}).labels == [*"cab"]
    shuffled = pd.Series([*"cab"], [2, 0, 1])
    assert sm.Problem.from_points(cloud(3), labels=shuffled).labels == [*"cab"]


def test_pair_weights_as_a_data_frame():
    distances = distances_of(cloud(4))
    weights = distances_of(cloud(4, seed=1))
    frame = pd.DataFrame(weights, [*"abcd"], [*"abcd"]).iloc[::-1, [1, 0, 3, 2]]
    coords = cloud(4, 2)
    expected = sm.energy(sm.Problem.from_distances(distances, weights), coords)
    problem = sm.Problem.from_distances(distances, frame, labels=[*"abcd"])
    assert sm.energy(problem, coords) == pytest.approx(expected)
    with pytest.raises(sm.InputError, match="not a node"):
        sm.Problem.from_distances(distances, frame, labels=[*"wxyz"])


def test_scikit_bios_matrix_is_distances():
    matrix = SimpleNamespace(ids=("a", "b", "c"), data=distances_of(cloud(3)))
    result = sm.layout(matrix)
    assert (result.problem.kind, result.labels) == ("distances", [*"abc"])


@pytest.mark.parametrize("reference", [{"2": (1, 1)}, {"2": (1, 1), "0": (1, 1)}])
def test_scaling_onto_one_position_is_refused(result, reference):
    with pytest.raises(sm.InputError, match="two shared labels"):
        sm.align(result, reference, scale=True)
    with pytest.warns(sm.Note, match="shared"):
        assert sm.align(result, reference).energy == pytest.approx(result.energy, abs=1e-12)
