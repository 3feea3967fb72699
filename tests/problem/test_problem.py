"""The constructors, on other libraries' objects and on bad input."""

import pickle
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
import scipy.sparse
from helpers import cloud, distances_of, path_lengths, plain_energy, with_lengths

import stressmap as sm

Problem = sm.Problem


def assert_same(problem, distances):
    coords = cloud(problem.n, 2, seed=7)
    expected = plain_energy(distances, coords, problem.weighting)
    assert sm.energy(problem, coords) == pytest.approx(expected)


def test_every_graph_library():
    graph = with_lengths(nx.petersen_graph())
    inverted = nx.Graph()
    inverted.add_nodes_from(graph)
    inverted.add_weighted_edges_from((a, b, 1 / km) for a, b, km in graph.edges(data="km"))
    for other, name in (
        (graph, "km"),
        (igraph.Graph.from_networkx(graph), "km"),
        (rustworkx.networkx_converter(graph), "km"),
        (nx.to_scipy_sparse_array(graph, weight="km"), True),
        (scipy.sparse.lil_matrix(nx.to_numpy_array(graph, weight="km")), True),
    ):
        assert_same(Problem.from_graph(other, length=name), path_lengths(graph, "km"))
        assert_same(Problem.from_graph(other, strength=name), path_lengths(inverted, "weight"))


def test_rustworkx_with_a_removed_node_and_plain_payloads():
    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from("abcd")
    graph.add_edges_from([(0, 2, 2.0), (3, 2, 3.0)])
    graph.remove_node(1)
    problem = Problem.from_graph(graph, length=True)
    assert problem.labels == [0, 2, 3] and problem.attributes["payload"] == list("acd")
    assert_same(problem, distances_of([[0], [2], [5]]))


def test_an_unused_weight_gets_one_note():
    graph = nx.karate_club_graph()
    for other in (graph, igraph.Graph.from_networkx(graph), nx.to_scipy_sparse_array(graph)):
        with pytest.warns(sm.Note, match="not used.*strength=") as caught:
            result = sm.layout(other)
        assert len(caught) == len(result.problem.notes) == 1
        assert_same(result.problem, path_lengths(graph))


def test_a_stored_zero_is_an_edge_only_as_a_length():
    matrix = scipy.sparse.csr_array(([0.0, 1.0], ([0, 1], [1, 2])), shape=(3, 3))
    assert Problem.from_graph(matrix, length=True).components == 1
    assert Problem.from_graph(matrix).components == 2


def test_attributes_and_node_weights_travel():
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": 1, "b": 2, "c": 5}, "size")
    series = pd.Series({"c": 5, "a": 1, "b": 2})
    for weights in ("size", [1, 2, 5], dict(series), series, pd.Series([1, 2, 5])):
        problem = Problem.from_graph(graph, node_weights=weights, attributes={"tag": list("xyz")})
        assert problem.node_weights.tolist() == [1, 2, 5]
        assert problem.attributes == {"size": [1, 2, 5], "tag": ["x", "y", "z"]}


def test_the_order_of_nodes_from_edges():
    assert Problem.from_edges([("b", "a"), ("a", "c")]).labels == ["b", "a", "c"]
    assert Problem.from_edges(np.array([[7, 2], [2, 4]])).labels == [2, 4, 7]
    assert Problem.from_edges([]).n == Problem.from_edges(np.empty((0, 2), int)).n == 0
    for edges in ([("c", "a")], np.array([[2, 0]]), pd.DataFrame({"u": ["c"], "v": ["a"]})):
        problem = Problem.from_edges(edges, labels=list("abc"))
        assert problem.edges.tolist() == [[0, 2]] and problem.components == 2


def test_labelled_matrices():
    matrix = distances_of(cloud(4))
    names = list("abcd")
    frame = pd.DataFrame(matrix, names, names)
    scikit_bio = SimpleNamespace(ids=tuple(names), data=matrix)
    for form in (frame, frame[list("cadb")], frame.astype("Float64"), scikit_bio):
        problem = Problem.from_distances(form)
        assert problem.labels == names
        assert_same(problem, matrix)
    shuffled = frame.loc[list("cadb"), list("dcab")]
    problem = Problem.from_distances(frame, shuffled)
    coords = cloud(4, 2, seed=3)
    expected = plain_energy(matrix, coords, "absolute", pair_weights=matrix)
    assert sm.energy(problem, coords) == pytest.approx(expected)


def test_a_frame_of_points():
    frame = pd.DataFrame(cloud(6, 3), index=list("abcdef")).assign(group=list("xxxyyy"))
    problem = Problem.from_points(frame)
    assert problem.labels == list("abcdef") and problem.attributes["group"] == list("xxxyyy")
    assert_same(problem, distances_of(cloud(6, 3)))
    assert_same(Problem.from_points(scipy.sparse.csr_array(cloud(6))), distances_of(cloud(6)))


def test_two_empty_sites_are_duplicates_under_bray_curtis():
    with pytest.warns(sm.Note, match="all values are 0"):
        problem = Problem.from_points([[0, 0], [0, 0], [1, 2]], "braycurtis")
    assert_same(problem, distances_of([[0], [0], [1]]))


def test_a_problem_is_a_snapshot_and_survives_a_process_boundary():
    for build, data in ((Problem.from_points, cloud(9)), (Problem.from_distances, 1 - np.eye(9))):
        problem = build(data)
        result = sm.layout(problem)
        data *= 3
        assert sm.energy(pickle.loads(pickle.dumps(problem)), result.coords) == result.energy
    with pytest.raises(AttributeError):
        problem.weighting = "sammon"


def test_repeated_labels_are_never_dropped_silently():
    result = sm.layout(Problem.from_points(cloud(3), labels=["a", "b", "a"]))
    assert len(result.to_frame()) == 3
    with pytest.raises(sm.InputError, match="'a' is repeated"):
        result.to_dict()


# A valid graph, for the cases in which another argument is at fault.
PATH = nx.path_graph(3)
# A valid distance matrix, likewise.
SQUARE = 1 - np.eye(3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sm.layout(SQUARE), "from_distances.*from_points"),
        (lambda: sm.layout(pd.DataFrame(SQUARE)), "from_distances.*from_points"),
        (lambda: Problem.from_graph(PATH, length="km"), "no attribute 'km'"),
        (lambda: Problem.from_graph(PATH, "a", "b"), "not both"),
        (lambda: Problem.from_graph(PATH, weighting="huge"), "'huge'.*'sammon'"),
        (lambda: Problem.from_graph(PATH, labels=["a"]), "1 labels for 3 nodes"),
        (lambda: Problem.from_graph(PATH, labels=[[], [], []]), "hashable"),
        (lambda: Problem.from_graph(PATH, node_weights=[1, -1, 1]), "node 1 has weight -1"),
        (lambda: Problem.from_graph(PATH, node_weights=[0, 0, 0]), "all 0"),
        (lambda: Problem.from_graph(PATH, node_weights={0: 1}), "no value for node 1"),
        (lambda: Problem.from_graph(scipy.sparse.eye(2, 3)), "must be square"),
        (lambda: Problem.from_edges([(0, 1, 2.5)]), "edge 0 is"),
        (lambda: Problem.from_edges(["ab"]), "edge 0 is"),
        (lambda: Problem.from_edges([(0, 1), (1, np.nan)]), "edge 1 is"),
        (lambda: Problem.from_edges(np.ones((4, 3), int)), r"\(m, 2\)"),
        (lambda: Problem.from_edges([(0, 1)], [1, 2]), "2 lengths for 1 edges"),
        (lambda: Problem.from_edges([(0, 1)], strengths=[0]), r"\(0, 1\) has strength 0"),
        (lambda: Problem.from_edges([("a", "z")], labels=["a", "b"]), "'z'"),
        (lambda: Problem.from_distances(np.ones((2, 3))), "square"),
        (lambda: Problem.from_distances(np.ones(4)), "4 values"),
        (lambda: Problem.from_distances([[0, 1], [1]]), "different lengths"),
        (lambda: Problem.from_distances([[0, "far"], [1, 0]]), "'far' at position 0, 1"),
        (lambda: Problem.from_distances(SQUARE * 1j), "real numbers"),
        (lambda: Problem.from_distances(SQUARE, scipy.sparse.csr_array(SQUARE)), "sparse"),
        (lambda: Problem.from_distances(SQUARE, -SQUARE), "pair weight in row 0, column 1"),
        (lambda: Problem.from_distances(SQUARE, np.ones((2, 2))), "for 2 nodes"),
        (lambda: Problem.from_points(pd.DataFrame({"h": [1, None]})), "row 1, column 'h'"),
        (lambda: Problem.from_points(pd.DataFrame({"h": [1, "2 m"]})), "'2 m'"),
        (lambda: Problem.from_points(SQUARE, "nearness"), "'nearness'"),
        (lambda: Problem.from_points([[1, 2], [0, 0]], "cosine"), "row 1 is all zeros"),
        (lambda: Problem.from_points([[1, -1], [-1, 1]], "braycurtis"), "rows 0 and 1"),
        (lambda: Problem.from_points(SQUARE, lambda a, b: -1), "row 0, column 1"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(sm.InputError, match=message):
        build()


@pytest.mark.parametrize(
    "problem",
    [
        sm.Problem.from_distances([[0]]),
        sm.Problem.from_distances([[0]], pair_weights=[[1]]),
        sm.Problem.from_points([[1, 2]]),
        sm.Problem.from_graph(nx.empty_graph(1)),
    ],
)
def test_a_single_node_has_its_distances(problem):
    assert problem.distances().tolist() == [[0]]


def test_weights_that_are_declined_get_no_note():
    assert not sm.Problem.from_graph(nx.karate_club_graph(), length=False).notes
