"""Ways to write a graph file that must give the same graph as the plain way."""

import json

import pytest

import stressmap as sm


def edges_of(problem):
    return {frozenset(problem.labels[end] for end in edge) for edge in problem.edges}


PATH = {frozenset(("Ann", "Bob")), frozenset(("Bob", "Cy"))}


@pytest.mark.parametrize(
    "text",
    [
        "row labels: Ann Bob Cy\ncol labels: ANN BOB CY\ndata:\n0 1 0\n1 0 1\n0 1 0",
        "labels embedded\ndata:\nann bob cy\nAnn 0 1 0\nBob 1 0 1\nCy 0 1 0",
        "format=edgelist1 labels embedded\ndata:\nAnn Bob\nBOB Cy\nbob ANN",
        "format=nodelist1 labels: Ann Bob Cy\nlabels embedded\ndata:\nBOB ann cy",
    ],
)
def test_ucinet_ignores_the_case_of_labels(file, text):
    problem = sm.read(file(f"dl n=3 {text}\n", "friends.dl"))
    assert problem.labels == ["Ann", "Bob", "Cy"] and edges_of(problem) == PATH


def test_ucinet_labels_that_the_header_counts_apart_stay_apart(file):
    path = file("dl n=3 format=edgelist1 labels embedded\ndata:\na b\nb A\n", "genes.dl")
    with pytest.warns(sm.Note, match="'a' and 'A' are two nodes"):
        assert sm.read(path).labels == ["a", "b", "A"]


GML = """graph # of "friends
[ # ]
  directed 1# yes
  node #first
  [ id 0 label "Ann" tag "a # b" colour #FF0000 ] #one
  node [ id 1 label # on the next line
    "Bob"# two
  ]
  node [ id 2 label "Cy" ]
  edge [ source 0 target 1 ] # edge [ source 0 target 2 ]
  edge [ source 1 target 2 ]
] # the end"""


def test_a_gml_line_may_end_in_a_comment(file):
    problem = sm.read(file(GML, "friends.gml"))
    assert edges_of(problem) == PATH and problem.directed
    assert (problem.attributes["tag"][0], problem.attributes["colour"][0]) == ("a # b", "#FF0000")
    with pytest.raises(sm.InputError, match="line 11"):
        sm.read(file(GML.replace("source 1", "source 7"), "friends.gml"))


NODES = {"Ann": {"label": "A", "metadata": {"age": 30}}, "Bob": {}, "Cy": {}}
LISTED = [{"id": name, **node} for name, node in NODES.items()]
EDGES = [
    {"source": "Ann", "target": "Bob", "metadata": {"km": 2}},
    {"source": "Bob", "target": "Cy", "metadata": {"km": 3}},
]


@pytest.mark.parametrize(
    ("saved", "directed"),
    [
        ({"graph": {"nodes": NODES, "edges": EDGES}}, True),
        ({"graph": {"nodes": NODES, "edges": EDGES, "directed": False}}, False),
        ({"graph": {"nodes": NODES, "edges": [x | {"directed": False} for x in EDGES]}}, False),
        ({"graph": {"nodes": LISTED, "edges": EDGES}}, False),
        ({"graph": {"nodes": LISTED, "edges": EDGES, "directed": True}}, True),
        ({"graphs": [{"nodes": LISTED, "edges": EDGES}]}, True),
    ],
)
def test_json_graph_format(file, saved, directed):
    problem = sm.read(file(json.dumps(saved), "friends.json"), length="km")
    assert problem.labels == ["Ann", "Bob", "Cy"] and problem.directed == directed
    assert problem.distances()[0].tolist() == [0, 2, 5]
    assert dict(problem.attributes) == {"label": ["A", None, None], "age": [30, None, None]}


def test_the_first_of_several_json_graphs_is_read(file):
    saved = {"graphs": [{"nodes": NODES}, {"nodes": {"Di": {}}}]}
    with pytest.warns(sm.Note, match="2 graphs, of which the first"):
        assert sm.read(file(json.dumps(saved), "friends.json")).labels == list(NODES)


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ({"graph": {"nodes": NODES, "hyperedges": [{"nodes": list(NODES)}]}}, "hyperedges"),
        ({"graph": {"nodes": NODES, "edges": 3}}, "expected a list"),
        ({"graphs": []}, "expected a list"),
    ],
)
def test_json_graphs_that_are_refused(file, saved, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(json.dumps(saved), "friends.json"))
