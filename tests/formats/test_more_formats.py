"""SIF, KONECT, DIMACS, DL, adjacency lists, word vectors, JSON, BIOM, MEGA and identities."""

import json
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import HARD, cloud, distances_of, path_lengths, read
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import squareform

import stressmap as sm


def edges_of(problem):
    return {frozenset(problem.labels[end] for end in edge) for edge in problem.edges}


def arcs_of(problem):
    return sorted(
        tuple(problem.labels[end] for end in ends) for ends in problem.provenance.links.ends
    )


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "directed"),
    [
        ("net.sif", 5, 5, False),
        ("konect_bip.txt", 6, 6, False),
        ("konect_weighted.txt", 4, 4, False),
        ("count_line.txt", 6, 8, False),
        ("graphology.json", 3, 2, True),
        ("dimacs.col", 4, 4, False),
        ("dimacs.gr", 4, 4, True),
        ("matrix.dl", 4, 4, False),
        ("adjlist.txt", 4, 5, False),
        ("negative_list.net", 3, 2, False),
        ("partition_first.paj", 3, 2, False),
        ("node_with_source.cyjs", 2, 1, False),
        ("per_edge_direction.gexf", 3, 2, True),
        ("mutual.csv", 3, 2, False),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_hard_graphs(file, name, nodes, edges, directed, line_end):
    problem = read(file((HARD / name).read_text().replace("\n", line_end), name))
    assert (problem.n, len(problem.edges), problem.directed) == (nodes, edges, directed)
    assert all("is not used" in note for note in problem.notes)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("galFiltered.sif", 330, 358),
        ("out.moreno_crime_crime", 1380, 1476),
        ("les-miserables-graphology.json", 77, 254),
        ("edgelist1.dl", 5, 4),
        ("nodelist1.dl", 5, 4),
        ("Zachary_Karate_Club.dl", 34, 78),
        ("karate.adjlist", 34, 78),
    ],
)
def test_public_graphs(shared, name, nodes, edges):
    problem = read(shared / "files" / name)
    assert (problem.n, len(problem.edges)) == (nodes, edges)


def test_other_public_files(shared):
    assert sm.read(shared / "files/toy-model.vec").describe() == "points, 22 items, 5 features"
    biom = sm.read(shared / "files/min_sparse_otu_table.biom")
    assert (biom.labels[0], biom.n, len(biom.features)) == ("Sample1", 6, 5)
    assert sm.read(shared / "files/les-miserables.gexf", strength="weight").n == 77


def test_sif(file):
    problem = sm.read(file("a pp b c d\nlone\nb -1 c\n", "a.sif"))
    assert problem.labels == [*"abcd", "lone"] and len(problem.edges) == 4
    assert problem.provenance.links.attributes["interaction"] == ["pp", "pp", "pp", "-1"]
    assert sm.read(file("gene a\tbinds to\tgene b\n", "a.sif")).labels == ["gene a", "gene b"]
    assert sm.read(file("a b\nb c\n", "a.sif")).n == 3
    with pytest.warns(sm.Note, match="one set of ids.*--ends 1,3"):
        assert sm.read(file((HARD / "net.sif").read_text(), "a.txt")).n == 5


def test_konect(file):
    problem = sm.read(file("% asym positive\n1 2 3 1200\n2 3\n", "out.x"), length="weight")
    assert problem.directed and problem.distances()[0].tolist() == [0, 3, 4]
    assert sm.read(HARD / "konect_weighted.txt", length=3).distances()[0, 1] == 3
    two_sides = sm.read(HARD / "konect_bip.txt")
    assert two_sides.attributes["side"] == [label.split()[0] for label in two_sides.labels]
    with pytest.warns(sm.Note, match="cut short"):
        sm.read(file("% sym unweighted\n% 3 3 3\n1 2\n2 3\n"))


@pytest.mark.parametrize("comments", [True, False])
def test_dimacs(file, comments):
    def text(name):
        return (HARD / name).read_text().removeprefix("" if comments else "c small graph\n")

    assert_allclose(sm.read(file(text("dimacs.col"))).distances(), path_lengths(nx.cycle_graph(4)))
    for options in {}, {"length": True}, {"length": "weight"}:
        found = sm.read(file(text("dimacs.gr")), **options).distances()
        assert found[[0, 1, 2, 3], [1, 2, 3, 0]].tolist() == [7, 4, 9, 3]
    assert sm.read(file('p tw 4 2\n1 2\nc a "remark\n2 3\n')).describe().startswith("graph, 4")


DL = [
    "dl n=3 format=el1 labels embedded data:\na b\nb,c,2\n",
    'DL N=3\nLABELS:\n"a"\nb c\nFORMAT=UPPERHALF\nDATA:\n0 1 0\n0 2\n0\n',
    "dl n = 3, format = lowerhalf diagonal = absent\nlabels:\na,b,c\ndata:\n1\n0 2\n",
    "dl n 3\nlabels embedded\ndata:\na b c\na 0 1 0\nb 1 0 2\nc 0 2 0\n",
    "dl n=3 nm=2 format=edgelist1\nlabels:\na,b,c\ndata:\n1 2\n2 3 2\n1 3 0\n!\n1 3\n",
]


@pytest.mark.parametrize("text", DL)
def test_the_forms_of_dl(file, text):
    problem = read(file(text), length="weight")
    assert problem.labels == [*"abc"]
    assert_allclose(problem.distances(), squareform([1, 3, 2]))


def test_dl_as_igraph_reads_it(file):
    text = "DL n=5\nformat = nodelist1\nlabels embedded:\ndata:\nbo al cy\nal di\ncy\ned bo\n"
    path = file(text)
    graph = igraph.Graph.Read_DL(str(path))
    expected = sorted(tuple(graph.vs[end]["name"] for end in edge) for edge in graph.get_edgelist())
    assert arcs_of(sm.read(path)) == expected


def test_dl_with_two_modes_or_distances(file):
    for data in "\ndata:\n1 1 0\n0 1 1\n", " format=nodelist2\ndata:\n1 1 2\n2 2 3\n":
        problem = sm.read(file(f"dl nr=2 nc=3{data}"))
        assert problem.n == 5 and frozenset(["row 2", "column 3"]) in edges_of(problem)
    matrix = sm.read(file("dl n=3\ndata:\n0 3 4\n3 0 5\n4 5 0\n"), "distances")
    assert_allclose(matrix.distances(), squareform([3, 4, 5]))


@given(st.integers(0, 99), st.sampled_from(["a.adjlist", "a.txt"]), st.booleans())
def test_adjacency_lists_from_networkx(scratch, seed, name, named):
    graph = nx.relabel_nodes(nx.gnm_random_graph(12, 20, seed), ("n{}" if named else "{}").format)
    path = scratch("", name)
    nx.write_adjlist(graph, path)
    problem = sm.read(path)
    assert set(problem.labels) == set(graph) and edges_of(problem) == set(
        map(frozenset, graph.edges)
    )


def test_networkxs_header_marks_an_adjacency_list(file):
    path = file("", "a.txt")
    nx.write_adjlist(nx.path_graph("abc"), path)
    assert sm.read(path).labels == [*"abc"]
    nx.write_multiline_adjlist(nx.path_graph("abc"), path)
    with pytest.raises(sm.InputError, match="multiline"):
        sm.read(path)


def test_adjacency_lists_with_colons(file):
    assert len(sm.read(file("a: b c d\nb: c d\nc: e\n"), "graph").edges) == 6


def test_a_line_of_counts(file):
    weighted = sm.read(file("4 2\n1 2 0.5\n2 3 1.5\n", "a.txt"), length=3, header=True)
    assert weighted.labels == [*"1234"] and weighted.distances()[0, 2] == 2
    assert sm.read(HARD / "count_line.txt", header=False).n == 8
    with pytest.warns(sm.Note, match="read as an edge; if it holds the numbers.*--header"):
        path = file("4 3\n3 2\n2 1\n1 0\n")
        assert sm.read(path).n == 5
    assert sm.read(path, header=True).n == 4


def test_word_vectors(file):
    glove = sm.read(HARD / "glove_hash.txt")
    assert glove.labels == ["the", "of", "#", "%", "in", "and"]
    assert sm.read(HARD / "vectors.vec").labels == ["cat", "dog", "car", "bus"]
    words = ["the", ",", '"', "1990", "##ing", "NA", "of", "total"]
    vectors = cloud(8, 12)
    text = "".join(f"{w} {' '.join(map(str, v))}\n" for w, v in zip(words, vectors, strict=True))
    for head in "", "8 12\n":
        problem = sm.read(file(head + text))
        assert problem.labels == words
        assert_allclose(problem.distances(), distances_of(vectors))
    assert sm.read(file("3 2\n7 0.5 1\n2 1.5 3\n1 0.5 2\n")).labels == ["7", "2", "1"]


def test_graphology(file):
    problem = sm.read(HARD / "graphology.json", length="weight")
    assert dict(problem.attributes) == {"label": ["Ann", "Bo", "Cy"], "group": [1, 2, 2]}
    assert problem.distances()[0].tolist() == [0, 3, 8]
    mixed = json.loads((HARD / "graphology.json").read_text())
    mixed["options"]["type"] = "mixed"
    mixed["edges"][0]["undirected"] = True
    assert arcs_of(read(file(json.dumps(mixed)))) == [("0", "1"), ("1", "0"), ("1", "2")]


@pytest.mark.parametrize("lines", [False, True])
def test_json_records(file, lines):
    frame = pd.DataFrame(
        {"name": ["007", "b", "c"], "x": [1.5, 0, 2], "v": [[1, 2], [0, 1], [5, 5]]}
    )
    problem = sm.read(file(frame.to_json(orient="records", lines=lines), "a.json"))
    assert (problem.labels, problem.features) == (["007", "b", "c"], ["x", "v 1", "v 2"])
    assert_allclose(problem.distances(), distances_of([[1.5, 1, 2], [0, 0, 1], [2, 5, 5]]))
    edges = pd.DataFrame({"target": [*"bc"], "source": [*"ab"]}).to_json(
        orient="records", lines=lines
    )
    assert arcs_of(sm.read(file(edges))) == [("a", "b"), ("b", "c")]


def test_a_record_with_a_gap_is_named(file):
    with pytest.raises(sm.InputError, match="record 2: column 'y' has no value"):
        sm.read(file('[{"x": 1.5, "y": 2}, {"x": 3}, {"x": 0, "y": 1}]'))


@pytest.mark.parametrize("form", ["sparse", "dense"])
def test_biom(file, form):
    counts = np.array([[0, 5, 1], [2, 0, 3]])
    entries = [[i, j, int(value)] for (i, j), value in np.ndenumerate(counts) if value]
    saved = {
        "rows": [{"id": "o1", "metadata": None}, {"id": "o2", "metadata": None}],
        "columns": [{"id": name, "metadata": {"site": name * 2}} for name in "abc"],
        "matrix_type": form,
        "shape": [2, 3],
        "data": entries if form == "sparse" else counts.tolist(),
    }
    path = file(json.dumps(saved), "a.biom")
    problem = sm.read(path)
    assert (problem.labels, problem.features) == ([*"abc"], ["o1", "o2"])
    assert problem.attributes["site"] == ["aa", "bb", "cc"]
    assert_allclose(problem.distances(), distances_of(counts.T))
    assert sm.read(path, exclude="o1").features == ["o2"]
    assert sm.read(path, transpose=True).labels == ["o1", "o2"]


def test_mega(file):
    expected = squareform([0.1, 0.3, 0.4, 0.25, 0.35, 0.15])
    assert_allclose(sm.read(HARD / "lower.meg").distances(), expected)
    text = "#MEGA\n!Format DataFormat=UpperRight;\n#a_{x} #b_{x}\n#c_{y}\n[1] 0.1 ?\n[2]  0.25\n"
    problem = sm.read(file(text))
    assert (problem.labels, problem.attributes["group"]) == ([*"abc"], [*"xxy"])
    assert_allclose(problem.distances()[0], [0, 0.1, np.nan])


def test_clustals_percent_identities():
    problem = sm.read(HARD / "clustal.pim")
    assert (problem.kind, problem.labels) == ("similarities", ["seqA", "seqB", "seqC", "seqD"])
    assert_allclose(problem.distances()[0], [0, 19.9, 45, 48])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 3 2\ne 1 2\ne 2 4\n", "line 3: expected an edge between two nodes from 1 to 3"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "line 1: the header claims"),
        ("p cnf 3 1\n1 -2 0\n", "a formula"),
        ("dl n=2\ndata:\n0 1\nx 0\n", "line 4: 'x' is not a number"),
        ("dl n=2 format=el1\ndata:\n1 2\n\n1 3\n", "line 5: '3' is not one of the 2 nodes"),
        ("dl n=2 format=blockmatrix\ndata:\n1\n", "'blockmatrix' is not read"),
        ("2 3\na 0.1 2 3\nb 0.5 1\n", "line 3: this word has 2 values"),
        ("#mega\n#a\n#b\n#c\n0.1\n0.2 x\n", "line 6: 'x' is not a distance"),
        ("#mega\n!Format DataType=DNA;\n#a\nACGT\n#b\nACCT\n", "holds sequences"),
        ("1: a 100.00 5\n2: b 5\n", "line 2"),
        ("% sym unweighted\n1 2\n3\n", "line 3: expected two nodes"),
        ('{"x": 1.5}\n{"x": }\n', "line 2: the JSON is damaged"),
    ],
)
def test_faults_are_named_with_their_line(file, text, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(text, "data"))


@pytest.mark.parametrize(
    ("name", "content", "format_name"),
    [
        ("tour.tsp", (HARD / "tour.tsp").read_text(), "TSPLIB"),
        ("tour.txt", (HARD / "tour.tsp").read_text(), "TSPLIB"),
        ("a.xml", '<?xml version="1.0"?>\n<graph xmlns="http://www.cs.rpi.edu/XGMML"/>', "XGMML"),
        ("a.lgl", "# a\nb 2\nc 1\n# b\nc 4\n", "LGL"),
        ("a.txt", "# a\nb\nc\n# b\nc\n", "LGL"),
        ("a.biom", b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        ("a.dat", pickle.dumps([1, 2]), "pickle"),
        ("a.txt", "((a:1,b:2):1,c:3);\n", "Newick"),
        ("a.txt", ">a\n" + "ACGT" * 9 + "\n", "FASTA"),
        ("a.gdf", "nodedef>name VARCHAR\na\n", "GDF"),
    ],
)
def test_a_known_format_that_is_not_read_is_refused_by_name(file, name, content, format_name):
    with pytest.raises(sm.InputError, match=f"{format_name}.*which is not read"):
        sm.read(file(content, name))


@pytest.mark.parametrize(
    ("name", "text", "lengths"),
    [
        ("a.gexf", (HARD / "default_weight.gexf").read_text(), [3, 4, 1]),
        ("a.net", "*Vertices 3\n*Edges\n1 2 3\n2 3\n", [3, 4, 1]),
        ("a.net", "*Vertices 3\n*Edges\n1 2\n2 3\n", [1, 2, 1]),
        (
            "a.net",
            (HARD / "plus_sign.net").read_text().replace("1.5E+01", "1.5E+00"),
            [0.001, 1.5, 1.501],
        ),
    ],
)
def test_weights_as_the_format_defines_them(file, name, text, lengths):
    assert_allclose(sm.read(file(text, name), length="weight").distances(), squareform(lengths))


def test_pajeks_signs_and_exponents():
    assert sm.read(HARD / "plus_sign.net", length=True).provenance.links.attributes["weight"] == [
        0.001,
        2,
        15,
    ]


def test_a_symmetric_matrix_as_points_is_mirrored():
    problem = sm.read(HARD / "symmetric_points.mtx", "points")
    assert_allclose(problem.distances(), distances_of(squareform([3, 4, 5])))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.net", "*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n"),
        ("a.csv", "Source,Target,Type\n1,2,Undirected\n2,3,Directed\n"),
        (
            "a.graphml",
            '<graphml><graph edgedefault="undirected"><node id="1"/><node id="2"/><node id="3"/>'
            '<edge source="1" target="2"/><edge source="2" target="3" directed="true"/>'
            "</graph></graphml>",
        ),
    ],
)
def test_among_arcs_a_plain_edge_goes_both_ways(file, name, text):
    problem = sm.read(file(text, name))
    assert problem.directed and arcs_of(problem) == [("1", "2"), ("2", "1"), ("2", "3")]
    assert not sm.read(file(text, name), directed=False).directed


def test_konect_needs_no_word_on_its_weights(file):
    problem = sm.read(file("% bip\n1 1\n2 1\n"))
    assert len(problem.labels) == 3 and len(problem.edges) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3 3\na 1 0 0\nb 0 1 0\nc 0 0 2\n", ["a", "b", "c"]),
        ("2 1\na 0.5\nb 1.5\n", ["a", "b"]),
        ("7 1\na 0.5\nb 1.5\n", ["7", "a", "b"]),
        ("the 1 2 3\n# 0.2 0.1 0.4\nof 0.3 0.1 0.2\nin 0.2 0.2 0.2\n", ["the", "#", "of", "in"]),
    ],
)
def test_word_vectors_may_hold_whole_numbers_or_one_value(file, text, words):
    problem = sm.read(file(text))
    rows = [line.split()[1:] for line in text.splitlines()[-len(words) :]]
    assert list(problem.labels) == words
    assert_allclose(problem.distances(), distances_of(np.array(rows, float)))
