"""From options to the nodes' values and classes."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from styling import path, styled

import stressmap as sm
from stressmap.nodes.classes import classify
from stressmap.nodes.clusters import in_two_clusters, outer_clusters
from stressmap.nodes.values import Values, node_values
from stressmap.style.options import StyleOptions

NESTED = """graph {
    subgraph cluster_x { a; subgraph cluster_y { b; subgraph cluster_z { c } } }
    subgraph cluster_w { d }
    a -- b -- c -- d -- e
}"""


def values_of(problem, option):
    return node_values(problem, "color", option).items


def test_numbers_come_by_value_and_before_names():
    names, codes = classify(Values("", ["b", 10, -2, 1.0, 1.25, 1.5, "A", 1, None]))
    assert names == ["-2", "1", "1.25", "1.5", "10", "A", "b"]
    assert codes.tolist() == [6, 4, 0, 1, 2, 3, 5, 1, 7]


def test_an_unordered_categorical_is_in_natural_order():
    column = pd.Categorical(["x10", "x2"], ["x10", "x2"])
    assert styled(path(2), color=column).nodes.colors.classes.names == ["x2", "x10"]


def test_components_are_numbered_from_1():
    assert values_of(sm.Problem.from_edges([(0, 1), (1, 2), (3, 4)]), "component") == [
        1,
        1,
        1,
        2,
        2,
    ]


def test_an_attribute_overrules_what_follows_from_the_graph():
    problem = path(2, degree=[7, 8], component=[0.5, 1])
    assert values_of(problem, "degree") == [7, 8]
    assert styled(problem, color="component").nodes.colors.scale is not None


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ([[0, 2], [1]], [1, 2, 1]),
        ([{2}, {0}, {1}], [2, 3, 1]),
        ([[0], [1], [2]], [[0], [1], [2]]),
        ([{0}, "x", "y"], [{0}, "x", "y"]),
        ((text for text in "xyz"), ["x", "y", "z"]),
    ],
)
def test_lists_of_nodes_are_classes_unless_there_is_one_for_each_node(option, values):
    assert values_of(path(3), option) == values


def test_sets_that_are_labels_are_matched_as_labels():
    first, second = frozenset("a"), frozenset("b")
    problem = sm.Problem.from_graph(nx.Graph([(first, second)]))
    assert values_of(problem, {second: "y", first: "x"}) == ["x", "y"]


def test_an_empty_list_is_not_a_list_of_sets():
    with pytest.raises(sm.InputError, match="0 values for 3 nodes"):
        values_of(path(3), [])


@pytest.mark.parametrize(
    ("lengths", "expected"), [([9, 0, 9, 1], [1, 2, 2, 1]), ([0, 9, 1, 9], [1, 1, 2, 2])]
)
def test_a_length_of_0_ties_a_community_as_the_shortest_edge_does(lengths, expected):
    square = sm.Problem.from_edges([(0, 1), (1, 2), (2, 3), (3, 0)], lengths)
    assert values_of(square, "community") == expected


def test_a_nodes_cluster_is_its_innermost(file):
    problem = sm.read(file(NESTED, "nested.dot"))
    assert values_of(problem, "cluster") == [*(f"cluster_{name}" for name in "xyzw"), None]
    assert in_two_clusters(problem) == []


def test_each_outer_level_of_clusters_has_its_own_classes(file):
    problem = sm.read(file(NESTED, "nested.dot"))
    levels = outer_clusters(problem, "cluster")
    assert [level.tolist() for level in levels] == [[0, 0, 0, 1, -1], [0, 1, 1, 2, -1]]
    assert outer_clusters(problem, "degree") == []


def test_an_attribute_named_cluster_has_no_outer_levels(file):
    problem = sm.read(file(NESTED.replace("{ d }", "{ d [cluster=own] }"), "nested.dot"))
    assert outer_clusters(problem, "cluster") == []


def test_a_dot_file_without_clusters_has_no_such_attribute(file):
    with pytest.raises(sm.InputError, match="no attribute 'cluster'"):
        values_of(sm.read(file("graph { a -- b }", "plain.dot")), "cluster")


def test_a_node_of_two_clusters_belongs_to_the_first(file):
    text = "graph { subgraph cluster_x { a -- b } subgraph cluster_y { b -- c } }"
    problem = sm.read(file(text, "shared.dot"))
    assert values_of(problem, "cluster") == ["cluster_x", "cluster_x", "cluster_y"]
    assert in_two_clusters(problem) == [1]


def test_clusters_with_one_label_get_different_names(file):
    labels = "x", "x (3)", "x", "x"
    body = " ".join(f'subgraph cluster_{k} {{ label="{x}"; {k} }}' for k, x in enumerate(labels))
    problem = sm.read(file(f"graph {{ {body} 0 -- 1 -- 2 -- 3 }}", "alike.dot"))
    assert values_of(problem, "cluster") == ["x", "x (3)", "x (3)'", "x (4)"]


def test_numpys_booleans_are_accepted():
    assert StyleOptions(arrows=np.True_, legend=np.False_).arrows is True


def test_options_know_whether_any_was_given():
    assert StyleOptions().are_defaults and not StyleOptions().color_nodes
    assert not StyleOptions(groups="soil").are_defaults and StyleOptions(groups="soil").color_nodes
