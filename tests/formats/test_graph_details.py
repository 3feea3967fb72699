"""What the graph formats say besides their edges: attributes, defaults, directions and faults."""

import json

import pytest
from helpers import read

import stressmap as sm
from stressmap.formats.graphs import dot


def arcs_of(problem):
    return [tuple(problem.labels[end] for end in ends) for ends in problem.provenance.links.ends]


GEXF = """<gexf><graph>
<attributes class="node">
  <attribute id="0" title="age" type="integer"><default>30</default></attribute>
  <attribute id="alive" type="boolean"/>
</attributes>
<attributes class="edge">
  <attribute id="0" title="km" type="float"><default>2.5</default></attribute>
</attributes>
<nodes>
  <node id="a" label="Ann"><attvalues><attvalue for="alive" value="True"/></attvalues></node>
  <node id="b" label="b"><attvalues><attvalue for="0" value="41"/></attvalues></node>
  <node id="c"><attvalues><attvalue id="0" value="old"/></attvalues></node>
</nodes>
<edges>
  <edge source="a" target="b"/>
  <edge source="b" target="c"><attvalues><attvalue for="0" value="4"/></attvalues></edge>
</edges>
</graph></gexf>"""
GRAPHML = """<graphml>
<key id="k0" for="node" attr.name="age" attr.type="int"><default>30</default></key>
<key id="alive" for="node" attr.type="boolean"/>
<key id="k2" for="edge" attr.name="km" attr.type="double"><default>2.5</default></key>
<graph>
  <node id="a"><data key="label">Ann</data><data key="alive">True</data></node>
  <node id="b"><data key="k0">41</data></node>
  <node id="c"><data key="k0">old</data></node>
  <edge source="a" target="b"/>
  <edge source="b" target="c"><data key="k2">4</data></edge>
</graph></graphml>"""


@pytest.mark.parametrize("text", [GEXF, GRAPHML], ids=["GEXF", "GraphML"])
def test_attributes_in_xml_have_their_declared_types_and_defaults(file, text):
    problem = sm.read(file(text), length="km")
    assert dict(problem.attributes) == {
        "label": ["Ann", None, None],
        "age": [30, 41, "old"],
        "alive": [True, None, None],
    }
    assert problem.provenance.links.attributes == {"km": [2.5, 4]}
    assert problem.distances()[0].tolist() == [0, 2.5, 6.5]


def test_a_graphml_default_without_an_owner_is_for_nodes_and_edges(file):
    problem = sm.read(file(GRAPHML.replace(' for="edge"', "")))
    assert problem.attributes["km"] == [2.5] * 3
    assert problem.provenance.links.attributes["km"] == [2.5, 4]


@pytest.mark.parametrize(
    ("ids", "names", "labels"),
    [
        (["n0", "n1"], ["Ann", "Bo"], ["Ann", "Bo"]),
        (["n0", "n1"], ["Ann", "Ann"], ["n0", "n1"]),
        (["n0", "n1"], ["Ann", ""], ["n0", "n1"]),
        (["n0", "x"], ["Ann", "Bo"], ["n0", "x"]),
    ],
)
def test_names_replace_made_up_ids_if_they_tell_all_nodes_apart(file, ids, names, labels):
    node = '<node id="{}"><data key="name">{}</data></node>'.format
    problem = sm.read(file(f"<graphml><graph>{''.join(map(node, ids, names))}</graph></graphml>"))
    assert problem.labels == labels
    assert list(problem.attributes) == (["name"] if labels == ids else ["id"])


@pytest.mark.parametrize("options", [{"length": "km"}, {"strength": "speed"}])
def test_both_arcs_of_a_plain_edge_keep_its_length(file, options):
    text = "Source,Target,Type,km,speed\na,b,Directed,2,0.5\nb,c,Undirected,4,0.25\n"
    problem = sm.read(file(text), **options)
    assert arcs_of(problem) == [("a", "b"), ("b", "c"), ("c", "b")]
    assert problem.distances()[0].tolist() == [0, 2, 6]


def test_a_column_of_other_types_gives_no_directions(file):
    problem = sm.read(file("Source,Target,Type\na,b,directed\nb,c,cousin\n"))
    assert not problem.directed and arcs_of(problem) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("nodes", "ends"),
    [
        ([{"id": "a"}, {"id": "b"}, {"id": "c"}], [{"id": "c", "index": 2}, {"id": "a"}]),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], [{"index": 2}, {"index": 0}]),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], ["c", "a"]),
        ([{"id": "a"}, {"id": "b"}, {"id": "c"}], [2, 0]),
        ([{"id": 7}, {"id": 8}, {"id": 9}], ["9", "7"]),
        ([{"id": 2}, {"id": 1}, {"id": 0}], [0, 2]),
        ([{"id": [0, 1]}, {"id": [0, 2]}, {"id": [1, 1]}], [[1, 1], [0, 1]]),
    ],
)
def test_the_ways_in_which_a_json_link_names_its_ends(file, nodes, ends):
    saved = {"nodes": nodes, "links": [{"source": ends[0], "target": ends[1]}]}
    assert sm.read(file(json.dumps(saved))).provenance.links.ends.tolist() == [[2, 0]]


def test_cytoscape_leaves_out_an_empty_list_of_edges(file):
    saved = {"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}]}}
    problem = sm.read(file(json.dumps(saved)), length="km")
    assert problem.labels == ["a", "b"] and problem.components == 2


def test_pajeks_attributes_and_numbered_relations(file):
    text = (
        '*Vertices 3\n1 "Ann Lee" 0.1 0.2 box ic Red\n02 Bo ic Blue x_fact 2\n'
        "*Arcs\n1: 1 2 5 c Green\n2: 03 2\n"
    )
    problem = sm.read(file(text), length=True)
    assert arcs_of(problem) == [("Ann Lee", "Bo"), ("3", "Bo")] and problem.directed
    assert dict(problem.attributes) == {
        "shape": ["box", None, None],
        "ic": ["Red", "Blue", None],
        "x_fact": [None, 2, None],
    }
    assert problem.provenance.links.attributes["c"] == ["Green", None]
    assert problem.distances()[0].tolist() == [0, 5, 6]


def test_a_pajek_matrix_of_two_modes_joins_the_first_to_the_second(file):
    problem = sm.read(file("*Vertices 5 2\n*Matrix\n0 4 0\n1 0 2\n"), length=True)
    assert arcs_of(problem) == [("1", "4"), ("2", "3"), ("2", "5")]
    assert problem.provenance.links.attributes["weight"] == [4, 1, 2]


def test_only_the_first_pajek_network_is_read(file):
    network = "*Network\n*Vertices 3\n*Edges\n{}\n".format
    with pytest.warns(sm.Note, match=r"read up to \*network in line 5"):
        problem = sm.read(file(network("1 2") + network("2 3")))
    assert arcs_of(problem) == [("1", "2")]


@pytest.mark.parametrize(
    "text", ["% sym positive\n1 2 {} 700\n2 3 1 800\n", "*Vertices 3\n*Edges\n1 2 {}\n2 3 1\n"]
)
def test_weights_that_are_all_1_get_no_note(file, text):
    assert not sm.read(file(text.format(1))).notes
    with pytest.warns(sm.Note, match="'weight' is not used"):
        sm.read(file(text.format(2)))


@pytest.mark.parametrize(
    ("header", "before", "attributes"),
    [
        ("3 2 1", ["", "", ""], {}),
        ("3 2 11", ["7", "8", "9"], {"weight": [7, 8, 9]}),
        ("3 2 101", ["7", "8", "9"], {"size": [7, 8, 9]}),
        ("3 2 11 2", ["7 1", "8 2", "9 3"], {"weight": [7, 8, 9], "weight2": [1, 2, 3]}),
    ],
)
def test_the_flags_of_metis_say_what_a_line_holds(file, header, before, attributes):
    text = "{}\n{} 2 5\n{} 1 5 3 6\n{} 2 6\n".format(header, *before)
    problem = sm.read(file(text, "a.graph"), length=True)
    assert dict(problem.attributes) == attributes
    assert problem.distances()[0].tolist() == [0, 5, 11]


def test_only_a_shortest_path_problem_of_dimacs_has_lengths(file):
    text = "p {} 3 2\nn 1 s\na 1 2 5\na 2 3\n".format
    assert sm.read(file(text("sp"))).distances()[0].tolist() == [0, 5, 6]
    assert sm.read(file(text("sp")), length=False).distances()[0].tolist() == [0, 1, 2]
    with pytest.warns(sm.Note, match="'capacity' is not used"):
        assert sm.read(file(text("max"))).distances()[0].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "text", ["p edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", "p edge 3 4\ne 1 2\ne 2 3\n"]
)
def test_dimacs_may_count_each_edge_once_or_twice(file, text):
    assert sm.read(file(text)).edges.tolist() == [[0, 1], [1, 2]]


def test_the_values_in_networkxs_edge_list(file):
    text = "a b {'km': np.float64(2.5), 'road': 'A1, north', 'lanes': 2}\n# c\nb c {'km': 1e1}\n"
    assert sm.read(file(text)).provenance.links.attributes == {
        "km": [2.5, 10],
        "road": ["A1, north", None],
        "lanes": [2, None],
    }


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ((2, 3), "Pass --length 'w' if a larger value means farther, or --strength 'w' if it"),
        ((2, 0), "Pass --length 'w' if a larger value means farther$"),
        ((2, -1), "only if each edge had a number that is not negative$"),
        ((2, ""), "only if each edge had a number that is not negative$"),
        ((2, "far"), "only if each edge had a number that is not negative$"),
    ],
)
def test_the_note_on_unused_weights_offers_only_what_would_work(file, values, advice):
    with pytest.warns(sm.Note, match=advice):
        sm.read(file("from,to,w\na,b,{}\nb,c,{}\n".format(*values)))


def test_a_last_edge_that_may_be_a_total_gets_a_note(file):
    text = "from,to,km\na,b,1\nb,c,2\nTotal,2,3\n"
    with pytest.warns(sm.Note, match="line 4 was read as an edge from 'Total' to '2'"):
        sm.read(file(text), length="km")
    assert not sm.read(file(text.replace("a,b", "Total,b")), length="km").notes


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.graph", "3 2\n2\n1 3\n4\n", "line 4: node 4 is not from 1 to 3"),
        ("a.graph", "3 2\n2\n0 3\n2\n", "line 3: node 0 is not from 1 to 3"),
        ("a.graph", "3 2\n2\n1 -3\n2\n", "line 3: '-3' is not a whole number"),
        ("a.graph", "2 1\n2\n1\n1\n", "line 4: this line does not fit the header's 2 nodes"),
        ("a.graph", "2 1 1\n2 5\n1\n", "line 3: this line does not fit"),
        ("a.graph", "3 2\n2\n1\n", "claims 3 nodes and 2 edges, but 2 lines list 1 edges"),
        ("a.graph", "3 1 10\n7 2\n8 1\n", "claims 3 nodes and 1 edges, but 2 lines"),
        ("a.graph", "3\n2\n1\n", "line 1: a METIS file starts with the numbers"),
        ("a.col", "p edge 3 2\ne 1 2\ne 2\n", "line 3: expected an edge, such as"),
        ("a.col", "p edge 3 2\ne 1 2\ne 0 2\n", "line 3: expected an edge between two nodes"),
        ("a.col", "p edge 3 2\ne 1 2\ne 1.5 2\n", "line 3: expected an edge between two nodes"),
        ("a.gr", "p sp 3 2\na 1 2 5\na 2 3 far\n", "line 3: 'far' is not a number"),
        ("a.net", "*Vertices 2\n1 a\n1 b\n*Edges\n", "line 3: '1' is repeated, or not from 1 to 2"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: an edge ends at '3', which is no node"),
        ("a.net", "*Vertices 2\n*Edges\n1\n", "line 3: an edge lacks an end"),
        ("a.net", "*Vertices 2\n*Edges\n1:\n", "line 3: an edge"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1\nx 0\n", "line 4: 'x' is not a number"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1\n", "line 2: .* 2 values, not 2 rows of 2"),
        ("a.sif", "a pp b\nc pp\n", "line 2: expected a node, an interaction and its targets"),
        ("a.txt", "a b {}\nb c\n", "line 2: expected two nodes and a"),
        ("a.adjlist", "a,b,c\n,b\n", "line 2: this line has neighbours but no node"),
        ("a.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: there are two nodes"),
        ("a.gml", 'graph [\nnode [ label "a\nb" ]\n]', "line 2: a node has no id"),
        ("a.gml", 'graph [\nnote "a\nb"\n7 ]', "line 4: expected a key, not '7'"),
        ("a.gml", "graph [\nnode [ id ] ]", "line 2: 'id' has no value"),
        ("a.gml", "graph [\nnode [ id 1 ]\n", "line 2: the file ends before its last ]"),
        ("a.gml", "graph [ ] graph [ ]", "exactly one graph"),
        ("a.gml", "graph [ ]", "the graph has no nodes"),
        ("a.xml", "<graphml>\n<graph/>\n<graph/></graphml>", "line 3: there is more than one"),
        ("a.xml", "\n\n<graphml><graph>\n<hyperedge/></graph></graphml>", "line 4: hyperedges"),
        ("a.xml", "\n\n<gexf>\n<graph></gexf>", "line 4: the XML is damaged"),
        ("a.xml", '<?xml version="1.0"?><svg/>', "neither GraphML nor GEXF"),
        ("a.json", '{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ("a.json", '{"format": "stressmap-layout"}', "a finished layout"),
        ("a.json", '{"nodes": [{"id": "a"}]}', 'one of "links" or "edges"'),
        ("a.json", '{"nodes": [5, 6], "links": [[0, 1]]}', "ends at 0, which is no node"),
        ("a.dl", "dl n=2\n0 1\n1 0\n", "no DATA: line"),
        ("a.dl", "dl nr=2\ndata:\n0 1\n", "line 1: the header must give N, or NR and NC"),
        ("a.dl", "dl n=2\nlabels: a\ndata:\n0 1 1 0\n", "line 1: .* 2 nodes, but has 1 labels"),
        ("a.dl", "dl nr=1 nc=2 format=lh\ndata:\n0\n", "line 1: .* as many rows as columns"),
        ("a.dl", "dl n=2 format=el1\ndata:\n1 2\n1\n", "line 4: expected two nodes"),
        ("a.dl", "dl n=2 format=el1\ndata:\n1 2\n1 2 3 4\n", "line 4: expected two nodes"),
        ("a.dl", "dl n=2 format=el1\ndata:\n1 2\n2 1 far\n", "line 4: 'far' is not a number"),
        ("a.dl", "dl n=2 format=el1\ndata:\n1 2\n0 1\n", "line 4: '0' is not one of the 2"),
    ],
)
def test_a_fault_is_named_with_its_place(file, name, text, message):
    with pytest.raises(sm.InputError, match=message):
        read(file(text, name))


@pytest.mark.parametrize(
    ("text", "side"),
    [
        ("% bip\n1 1\n2 1\n", {"left 1": "left", "right 1": "right", "left 2": "left"}),
        ("% bip\n1 3\n2 3\n", {"1": "left", "3": "right", "2": "left"}),
    ],
)
def test_konects_two_sides(file, text, side):
    problem = sm.read(file(text))
    assert dict(zip(problem.labels, problem.attributes["side"], strict=True)) == side
    assert [[side[end] for end in arc] for arc in arcs_of(problem)] == [["left", "right"]] * 2


def test_embedded_labels_of_two_modes_in_dl(file):
    problem = read(file("dl nr=2 nc=3 labels embedded\ndata:\np q r\na 0 4 0\nb 1 0 2\n"))
    assert arcs_of(problem) == [("a", "q"), ("b", "p"), ("b", "r")] and not problem.directed
    assert problem.attributes["side"] == ["row"] * 2 + ["column"] * 3


@pytest.mark.parametrize(("matrix", "directed"), [("0 1\n1 0", False), ("0 1\n0 0", True)])
def test_a_matrix_in_dl_is_directed_if_it_is_asymmetric(file, matrix, directed):
    assert sm.read(file(f"dl n=2\ndata:\n{matrix}\n")).directed == directed


def test_the_values_in_gml(file):
    node = 'id 5 size -INF code 007 tag "a" tag "b &amp; c" at [ row 2 ] graphics [ x 1.0 ]'
    problem = sm.read(file(f"graph [ node [ {node} ] ]"))
    assert problem.labels == ["5"]
    assert dict(problem.attributes) == {
        "size": [float("-inf")],
        "code": ["007"],
        "tag": [["a", "b & c"]],
        "at": [{"row": 2}],
    }


def test_dots_defaults_hold_for_what_follows_in_their_subgraph(file):
    text = """graph { a; node [size=1]; edge [len=2]
    subgraph s { node [size=2] edge [len=3] b -- c }
    c -- d; a -- b [len=5]; subgraph s { e } }"""
    problem = sm.read(file(text), length="len")
    assert problem.attributes["size"] == [None, 2, 2, 1, 2]
    assert problem.distances()[0, :4].tolist() == [0, 5, 8, 10]


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("graph { a -- b [len=2]; b -- a [len=3] }", [2, 3]),
        ("strict graph { a -- b [len=2]; b -- a [len=3] }", [3]),
        ("strict digraph { a -> b [len=2]; b -> a [len=3] }", [2, 3]),
        ("graph { a -- b [key=1, len=2]; a -- b [key=2, len=4]; a -- b [key=1, len=3] }", [3, 4]),
    ],
)
def test_an_edge_of_dot_comes_again_unless_it_is_strict_or_has_its_key(file, text, lengths):
    assert sm.read(file(text), length="len").provenance.links.attributes["len"] == lengths


def test_joining_subgraphs_into_too_many_edges_is_too_large(file, monkeypatch):
    monkeypatch.setattr(dot, "MOST_IMPLIED_EDGES", 0)
    group = "{ a b c d e f g h i j k l }"
    with pytest.raises(sm.TooLargeError, match="line 2: joining subgraphs makes over"):
        sm.read(file(f"graph {{\n{group} -- {group} }}"))


def test_only_pinned_positions_in_dot_get_a_note(file):
    text = 'graph { a [pos="1,2!"]; b [pos="1,2,3", pin=true]; c [pos="1,2"]; d [pos="x!"] }'
    with pytest.warns(sm.Note, match=r"apply only if it is also given as --pin .*\(2 nodes\)"):
        sm.read(file(text))


@pytest.mark.parametrize(
    "text",
    [
        "graph [ node [ id 1 " + "a [ " * 100 + "] " * 102,
        '{"nodes": [{"id": 1, "a": ' + "[" * 100 + "]" * 100 + '}], "links": []}',
        "graph " + "{" * 101 + "a" + "}" * 101,
        '<gexf><node id="1">' + "<a>" * 100 + "</a>" * 100 + "</node></gexf>",
    ],
    ids=["GML", "JSON", "DOT", "GEXF"],
)
def test_nesting_past_100_levels_is_refused(file, text):
    with pytest.raises(sm.InputError, match="nested more than 100 levels"):
        sm.read(file(text))


def test_one_arc_makes_a_dimacs_graph_directed(file):
    assert sm.read(file("p edge 3 2\ne 1 2\na 2 3\n")).directed


@pytest.mark.parametrize(
    "text", ["# a list of pairs\na b\nb c\n", "a b 0.5\nb c 1.5\n", "from to n\na b 1\nb c 2\n"]
)
def test_a_plain_edge_list_may_be_named_sif(file, text):
    assert arcs_of(read(file(text, "a.sif"))) == [("a", "b"), ("b", "c")]


def test_the_values_in_dl_are_kept_though_some_are_1(file):
    problem = read(file("dl n=3 format=el1\ndata:\n1 2 1\n2 3 4\n"))
    assert list(problem.provenance.links.attributes["weight"]) == [1, 4]
