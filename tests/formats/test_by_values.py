"""Tables whose values or shape say what they hold: a hard file of each kind, and variations."""

import zipfile
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import HARD, cloud, distances_of, read
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from openpyxl import Workbook
from scipy.spatial.distance import pdist

import stressmap as sm

KARATE = list(nx.karate_club_graph().edges)
TOWNS = ["Ayr", "Bute", "Coll", "Duns", "Elie", "Fyvie"]
MILES = (10 * distances_of(cloud(6, 2))).round(2)


def table(header, rows, mark=","):
    lines = [mark.join(map(str, row)) for row in rows]
    return "\n".join([header, *lines] if header else lines) + "\n"


def edges_of(problem):
    return {frozenset(problem.labels[end] for end in edge) for edge in problem.edges}


def as_edges(pairs):
    return {frozenset(map(str, pair)) for pair in pairs}


def has_note(problem, text):
    return any(text in message for message in problem.notes)


@pytest.mark.parametrize(
    ("name", "options", "description", "note"),
    [
        ("tram_links.csv", {}, "graph, 12 nodes, 16 edges", "--ends stop1,stop2"),
        ("club_ties.csv", {}, "graph, 6 nodes, 10 edges", "--ends ego,alter"),
        ("pipes.csv", {}, "graph, 10 nodes, 13 edges", "--ends 2,3"),
        ("binding.tsv", {}, "graph, 7 nodes, 4 edges", "'Assays' is not used"),
        ("town_pairs.csv", {}, "distances, 5 items", "diagonal"),
        ("advice_pairs.csv", {"kind": "graph"}, "graph, 7 nodes, 9 edges", "gave no edge"),
        ("class_matrix.csv", {"kind": "graph"}, "graph, 7 nodes, 9 edges", None),
        ("nominations.csv", {"kind": "graph"}, "graph, 9 nodes, 21 edges", None),
        ("ferries.dat", {"ends": "1,2"}, "graph, 7 nodes, 9 edges", "--no-header"),
        ("hub_table.xlsx", {}, "distances, 5 items", "rows 1 to 3 were skipped"),
        ("cables.csv", {}, "graph, 8 nodes, 10 edges", "line 2"),
        ("coauthors.txt", {}, "graph, 12 nodes, 20 edges", None),
        ("contigs.dist", {}, "distances, 5 items", None),
        ("group_means.csv", {"kind": "distances"}, "distances, 5 items", "diagonal"),
        ("replies.edges", {"ends": "1,2"}, "graph, 8 nodes, 12 edges", "5 cells where most have 6"),
        ("beetle_plots.csv", {}, "points, 9 items, 7 features", "--exclude replanted"),
        ("r_rownames.csv", {}, "points, 8 items, 3 features", "--label-column word"),
        ("traps_long.csv", {}, "points, 20 items", "--long site,taxon,count"),
    ],
)
def test_hard_files(name, options, description, note):
    problem = read(HARD / name, **options)
    assert problem.describe().startswith(description)
    assert has_note(problem, note) if note else not problem.notes


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("hier,dort,linie,dauer", lambda k, a, b: (a, b, k % 3, 2 + k % 7)),
        ("link,upstream,downstream", lambda k, a, b: (f"L{k}", a + 101, b + 101)),
        ("nr,kind,giver,taker,sum", lambda k, a, b: (k, "gift", 7 * a * a + a, 7 * b * b + b, 0.5)),
        ("wait,stop2,stop1", lambda k, a, b: (k % 5, b, a)),
        ("line,kV,begins,stops,km", lambda k, a, b: (f"L{k}", 110, 3 * a + 70, 3 * b + 70, k / 7)),
        ("ego,alter", lambda k, a, b: (a + 1, b + 1)),
        ("calls,who,whom,cost,delay", lambda k, a, b: (k % 4, f"p{a}", f"p{b}", k / 7, k / 9)),
        ("A,name A,B,name B,n,p", lambda k, a, b: (f"Q{a}", f"g{a}", f"Q{b}", f"g{b}", k, 0.1)),
    ],
)
def test_two_columns_of_one_set_of_ids_are_the_ends(file, header, row):
    rows = [row(k, a, b) for k, (a, b) in enumerate(KARATE + KARATE[:5])]
    problem = read(file(table(header, rows)))
    found = nx.Graph(problem.edges.tolist())
    assert problem.kind == "graph" and nx.is_isomorphic(found, nx.Graph(KARATE))


@given(st.integers(10, 60), st.integers(0, 999), st.booleans(), st.booleans())
def test_numbered_edges_never_pass_for_points_in_silence(scratch, n, seed, is_first, has_holes):
    rng = np.random.default_rng(seed)
    ids = rng.choice(10**6, n, replace=False) if has_holes else np.arange(n)
    arcs = ids[rng.permutation(list(nx.gnm_random_graph(n, 3 * n, seed, directed=True).edges))]
    frame = pd.DataFrame(arcs, columns=["who", "whom"]).assign(often=rng.random(3 * n))
    frame.insert(2 if is_first else 0, "tag", [f"t{k}" for k in range(3 * n)])
    problem = read(scratch(frame.to_csv(index=False)))
    assert problem.kind == "graph" or has_note(problem, "--ends who,whom")


@pytest.mark.parametrize("most", [105, 170, 400])
def test_ids_with_some_numbers_unused(file, most):
    ids = np.sort(np.random.default_rng(0).choice(most, 100, replace=False))
    pairs = ids[sorted(nx.gnm_random_graph(100, 300, seed=0).edges)]
    problem = read(file(table("up,down,flow", [(a, b, 0.5) for a, b in pairs])))
    assert problem.kind == "graph" and edges_of(problem) == as_edges(pairs)


@pytest.mark.parametrize("seed", range(6))
def test_ranks_counts_ages_and_designs_are_points(file, seed):
    rng = np.random.default_rng(seed)
    design = np.array(list(product(range(1, 7), repeat=2)))
    for values in (
        np.argsort(rng.random((40, 6)), axis=1) + 1,
        rng.poisson(4, (60, 4)),
        np.sort(rng.integers(20, 60, (200, 4)), axis=0)[rng.integers(200, size=(200, 4)), 0],
        np.column_stack((design, rng.integers(50, 90, (36, 2)))),
        np.column_stack((np.arange(30) // 6 + 1, np.arange(1, 31), rng.poisson(9, (30, 2)))),
    ):
        frame = pd.DataFrame(values, columns=list("pqrstu")[: values.shape[1]])
        problem = read(file(frame.to_csv(index=False)))
        assert problem.kind == "points" and not has_note(problem, "--ends")


@pytest.mark.parametrize("header", ["before,after,dose", "q1,q2,q3"])
def test_numbers_that_overlap_by_chance_get_no_note(file, header):
    rng = np.random.default_rng(0)
    most = 100 if "dose" in header else 9
    pairs = np.array([rng.choice(most, 2, replace=False) for _ in range(18)])
    assert not sm.read(file(table(header, np.column_stack((pairs, 200 + pairs[:, 0]))))).notes


def test_the_columns_with_the_clearest_evidence_are_the_ends(file):
    sides = list(permutations(["north", "east", "south", "west"], 2))
    rows = [(*sides[k % 12], f"p{a}", f"p{b}") for k, (a, b) in enumerate(KARATE)]
    assert read(file(table("leaves,enters,who,whom,km", [(*row, 1.5) for row in rows]))).n == 34


def test_one_label_that_is_given_twice_is_no_pair(file):
    rows = [(k / 7, town, town, k / 3) for k, town in enumerate(TOWNS)]
    assert sm.read(file(table("rain,name,shown as,sun", rows))).labels == TOWNS


def test_all_pairs_with_one_column_that_is_0_on_the_diagonal(file):
    pairs = list(product(range(1, 7), repeat=2))
    rows = [(a, b, (a + b) % 2, k / 7) for k, (a, b) in enumerate(pairs)]
    assert has_note(read(file(table("ego,alter,tie,noise", rows))), "--ends ego,alter")


def test_all_pairs_of_numbers_behind_a_column_of_waves(file):
    pairs = product(range(101, 109), repeat=2)
    rows = [("w1", a, b, int(abs(a - b) == 1), int(a - b == 2)) for a, b in pairs]
    problem = read(file(table("wave;rater;rated;friend;rival", rows, ";")))
    assert (problem.n, len(problem.edges)) == (8, 7 + 6)
    assert has_note(problem, "--ends rater,rated")


def test_ends_of_two_columns_each_with_many_self_pairs(file):
    pairs = [*((k, k) for k in range(6)), (0, 1), (1, 2), (3, 4), (0, 5)]
    rows = [(f"X{a}", TOWNS[a], f"X{b}", TOWNS[b], 1 + a, b / 7) for a, b in pairs]
    problem = read(file(table("bait id,bait name,hit id,hit name,runs,p", rows)))
    assert (problem.kind, problem.n, len(problem.edges)) == ("graph", 6, 4)


def test_a_first_edge_with_a_code_for_its_number(file):
    path = file("Ayr Duns A77\nAyr Bute 78\nBute Coll 83\nColl Duns 9\n")
    assert has_note(read(path), "--no-header")
    assert len(read(path, header=False).edges) == 4


def test_replicates_of_two_classes_are_no_long_table(file):
    rows = [(TOWNS[k % 3], "xyz"[k // 3 % 3], "a", k / 7) for k in range(27)]
    assert not sm.read(file(table("farm,variety,trial,yield", rows))).notes


def test_a_stated_kind_or_ends_wins(file):
    path = HARD / "tram_links.csv"
    assert sm.read(path, "points").describe() == "points, 19 items, 4 features"
    assert read(path, ends="route,minutes").n == 6
    assert not has_note(read(path, ends="stop1,stop2"), "--ends")
    square = file(table("a,b,c,d", [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]))
    assert edges_of(read(square, ends="c,d")) == as_edges([(2, 3), (4, 5), (0, 6)])


def test_a_pedigree_with_measurements_stays_points(file):
    rows = [(f"cow{k}", "red", f"cow{k // 2}", 400 + k / 3, 1.5 * k) for k in range(1, 12)]
    problem = read(file(table("cow,coat,mother,kg,milk", rows)))
    assert problem.kind == "points" and has_note(problem, "--ends cow,mother")


@pytest.mark.parametrize("header", ["home,away,d", "home,away,minutes"])
def test_all_pairs_whose_self_pairs_differ(file, header):
    values = MILES + 5 - np.diag(np.linspace(4, 5, 6))
    rows = [(TOWNS[a], TOWNS[b], values[a, b]) for a, b in product(range(6), repeat=2)]
    assert_allclose(read(file(table(header, rows))).distances()[0, 1:], values[0, 1:])


@pytest.mark.parametrize(("absent", "options"), [(0, {}), ("", {"strength": "met"})])
def test_in_a_list_of_all_pairs_a_zero_is_no_edge(file, absent, options):
    path = nx.path_graph(5)
    pairs = combinations(range(6), 2)
    rows = [(TOWNS[a], TOWNS[b], 2 if path.has_edge(a, b) else absent) for a, b in pairs]
    problem = read(file(table("from,to,met", rows)), **options)
    assert problem.n == 6 and has_note(problem, "the 11 rows with 0 or nothing in 'met'")
    assert edges_of(problem) == as_edges((TOWNS[a], TOWNS[b]) for a, b in path.edges)


def test_a_zero_is_an_edge_in_a_partial_list_and_as_a_length(file):
    assert len(read(file("from,to,w\na,b,0\nb,c,1\nc,d,2\nd,e,1\n")).edges) == 4
    rows = [(a, b, a + b - 1) for a, b in combinations(range(4), 2)]
    assert len(read(file(table("from,to,km", rows)), length="km").edges) == 6


@pytest.mark.parametrize("header", ["node1,node2,node3,node4,node5,node6", "a,b,c,d,from,to"])
@pytest.mark.parametrize("kind", [None, "distances"])
def test_a_square_is_a_matrix_whatever_its_header(file, header, kind):
    problem = sm.read(file(table(header, MILES)), kind)
    assert problem.labels == header.split(",")
    assert_allclose(problem.distances(), MILES)


def test_edges_that_are_square_by_chance(file):
    text = "source,target,weight,time\n1,2,3,9\n2,3,1,8\n3,4,2,7\n4,1,5,6\n"
    assert len(read(file(text), "graph").edges) == 4


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("pupil;best;next;third\nAl;Bo;Cy;Di\nBo;Cy;NA;NA\nCy;Di;Al;NA\nDi;NA;NA;NA\n", None),
        ("who,pick 1,pick 2\nAl,Bo,Cy\nBo,Al,Cy\nCy,Di,Al\nDi,Al,Cy\n", "graph"),
    ],
)
def test_an_adjacency_list_with_a_header(file, text, kind):
    found = edges_of(sm.read(file(text), kind))
    assert found == as_edges([("Al", "Bo"), ("Al", "Cy"), ("Al", "Di"), ("Bo", "Cy"), ("Cy", "Di")])


@pytest.mark.parametrize("options", [{}, {"kind": "distances"}])
def test_a_first_row_whose_names_are_items_gets_a_note(file, options):
    path = file("Ayr\tBute\tclosed\nBute\tColl\t4\nColl\tAyr\t5\nColl\tDuns\t6\nAyr\tDuns\t7\n")
    assert has_note(read(path, **options), "line 1 was read as a header, though 'Ayr'")
    assert not has_note(read(path, header=True, **options), "--no-header")


@pytest.mark.parametrize("titles", [[[None, None, "Miles"]], [["Chart"], [], [None, "2024"], []]])
def test_titles_anywhere_above_a_matrix_in_a_workbook(tmp_path, titles):
    book = Workbook()
    for row in [*titles, [None, "Road atlas"], [], [None, *TOWNS]]:
        book.active.append([f"in {cell}" if row in titles and cell else cell for cell in row])
    for town, row in zip(TOWNS, MILES.tolist(), strict=True):
        book.active.append([town, *row])
    book.save(tmp_path / "a.xlsx")
    assert_allclose(read(tmp_path / "a.xlsx").distances(), MILES)


@pytest.mark.parametrize(
    ("header", "units", "body", "kind"),
    [
        ("from,to,km", "text,text,float", "a,b,1\nb,c,2\nc,d,3", None),
        ("tree,height,girth", ",m,cm\nname,real,real", "oak,9,4\nash,7,2\nyew,3,5", None),
        (",North,South", "unit,km,km", "Ayr,9,4\nBute,7,2\nColl,3,5", "rectangle"),
        (",North,South", ",-,-", "Ayr,9,4\nBute,7,2\nColl,3,5", "rectangle"),
        ("from,to,km", "-,-,-", "1,2,1\n2,3,2\n3,4,3", None),
        (",North,South", "(all in km),,", "Ayr,9,4\nBute,7,2\nColl,3,5", "rectangle"),
    ],
)
def test_a_row_of_units_is_no_item(file, header, units, body, kind):
    clean = read(file(f"{header}\n{body}\n"), kind)
    problem = read(file(f"{header}\n{units}\n{body}\n"), kind)
    assert problem.labels == clean.labels and len(problem.notes) == len(clean.notes) + 1
    assert_allclose(problem.distances(), clean.distances())


def test_an_empty_column_of_names_in_a_rectangle(file):
    problem = sm.read(file("id,name,North,South\nAyr,,9,4\nBute,,7,2\n"), "rectangle")
    assert problem.labels == ["Ayr", "Bute", "North", "South"]


@pytest.mark.parametrize("name", ["n{}".format, lambda node: 1000 + 37 * node])
def test_a_count_line_above_any_labels(file, name):
    rows = [(name(a), name(b)) for a, b in KARATE]
    assert edges_of(sm.read(file(table("34 78", rows, " ")))) == as_edges(rows)
    with_lone_nodes = file(table("40 78", rows, " "))
    assert has_note(read(with_lone_nodes), "pass --header")
    assert sm.read(with_lone_nodes, header=True).n == 34


@pytest.mark.parametrize(("mark", "is_triangle"), [("\t", True), (",", False)])
def test_a_count_above_long_names_with_spaces(file, mark, is_triangle):
    names = [f"the town of {town} 2" for town in TOWNS]
    rows = [[names[k], *MILES[k, : k if is_triangle else 6]] for k in range(6)]
    problem = sm.read(file(table("6", rows, mark)))
    assert problem.labels == names
    assert_allclose(problem.distances(), MILES)


@pytest.mark.parametrize("corner", ["", "town"])
@pytest.mark.parametrize("keep", [np.tril, np.triu])
def test_a_labelled_triangle_whose_diagonal_is_not_0(file, corner, keep):
    values = np.where(keep(np.ones((6, 6))), MILES + np.eye(6) / 9, np.nan)
    text = pd.DataFrame(values, TOWNS, TOWNS).rename_axis(corner).to_csv()
    problem = read(file(text))
    assert problem.labels == TOWNS
    assert_allclose(problem.distances(), MILES)


@pytest.mark.parametrize(
    "text", ["a b\nb c x y\nc d x\nd a\n", "s,t,tags\na,b\nb,c,x,y\nc,d,x\nd,a\n"]
)
def test_stated_ends_allow_lines_of_any_length(file, text):
    problem = read(file(text), ends="1,2", header="tags" in text)
    assert edges_of(problem) == as_edges(["ab", "bc", "cd", "da"])
    with pytest.raises(sm.InputError, match="pass --ends 1,2"):
        sm.read(file(text))


@pytest.mark.parametrize("years", [[2019] * 6, [1990, 2020, 2000, 1990, 2020, 2000]])
def test_years_among_counts_get_a_note(file, years):
    counts = pd.DataFrame(np.eye(6, 4, dtype=int) * 30, TOWNS, ["fir", "elm", "oak", "ash"])
    assert has_note(read(file(counts.assign(felled=years).to_csv())), "--exclude felled")
    assert not sm.read(file(counts.assign(altitude=years).to_csv())).notes


def test_years_that_do_no_harm_get_none(file):
    frame = pd.DataFrame(50 * cloud(6), TOWNS).add_prefix("m").assign(seen=[2007, 2008] * 3)
    assert not sm.read(file(frame.to_csv())).notes


@pytest.mark.parametrize("first", [0, 1])
def test_row_numbers_before_a_column_of_names(file, first):
    frame = pd.DataFrame(cloud(6), range(first, first + 6)).add_prefix("m").assign(town=TOWNS)
    assert has_note(read(file(frame.to_csv())), "--label-column town")
    assert sm.read(file(frame.to_csv()), label_column="town").labels == TOWNS
    assert not sm.read(file(frame.assign(town=["Ayr", "Bute"] * 3).to_csv())).notes


def test_a_constant_that_counts_the_other_columns(file):
    text = "Group,numOtus,a,b,c\nB,3,1,0,5\nC,3,2,2,0\n"
    assert read(file(text)).features == ["a", "b", "c"]
    assert len(sm.read(file(text.replace(",3,", ",4,"))).features) == 4


def test_mothurs_table(shared):
    path = shared / "statistics/esophagus-0.03.shared"
    counts = pd.read_csv(path, sep="\t").filter(regex="^Otu")
    found = read(path, metric="bray").distances()
    assert_allclose(found[[0, 0, 1], [1, 2, 2]], pdist(counts, "braycurtis"))


@pytest.mark.parametrize("options", [{}, {"kind": "distances"}, {"value": "distance"}])
@pytest.mark.parametrize("items", [TOWNS, range(1, 7)])
def test_a_matrix_for_each_subject_is_refused(file, options, items):
    pairs = list(zip(combinations(items, 2), pdist(cloud(6)), strict=True))
    rows = [(f"s{k}", a, b, value + k) for k in range(3) for (a, b), value in pairs]
    with pytest.raises(sm.InputError, match=r"several matrices.*series with --time judge"):
        sm.read(file(table("judge,a,b,distance", rows)), **options)


def test_a_small_triangle_of_shares_that_breaks_its_triangles(file):
    assert has_note(read(file("0.9\n0.1,0.2\n0.3,0.1,0.8\n")), "--kind similarities")
    squares = pdist([[0, 0], [1, 0], [2, 0], [0, 5]], "sqeuclidean")
    rows = np.split((squares / squares.max()).round(3), [3, 5])
    assert not sm.read(file(table("", rows))).notes


@pytest.mark.parametrize("kind", ["graph", "distances", "rectangle"])
@pytest.mark.parametrize("slip", ["ANN", "Ann."])
def test_a_slip_in_a_name_gets_a_note(file, kind, slip):
    path = file(f"from,to,km\nAnn,Bob,1\nAnn,Cy,2\n{slip},Di,3\nAnn,Ed,4\n")
    assert has_note(read(path, kind), f"'Ann' and {slip!r} look alike")


def test_an_id_with_an_exponent_gets_a_note(file):
    assert has_note(read(file("from,to\n1.2E+01,3\n3,12\n")), "'1.2E+01' and '12' look alike")


@pytest.mark.parametrize(("result", "is_refused"), [(0, True), (5, False)])
def test_formulas_that_a_script_stored_as_0(tmp_path, result, is_refused):
    book = Workbook()
    for row in [["site", "a", "b"], ["p", 0, "=B2+5"], ["q", 2, 3], ["r", 4, 1]]:
        book.active.append(row)
    book.save(tmp_path / "plain.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as changed,
    ):
        for name in plain.namelist():
            text = plain.read(name).decode().replace("<v />", "<v/>").replace("<v></v>", "<v/>")
            changed.writestr(name, text.replace("<v/>", f"<v>{result}</v>"))
    if is_refused:
        with pytest.raises(sm.InputError, match="row 2: a formula has no result"):
            sm.read(tmp_path / "a.xlsx")
    else:
        assert sm.read(tmp_path / "a.xlsx").attributes["b"][0] == 5


def test_parquet_with_a_range_as_its_index_and_unused_lists(tmp_path):
    frame = pd.DataFrame(cloud(4), pd.RangeIndex(1990, 2030, 10)).add_prefix("m")
    frame["tags"] = [["old"], [], ["new", "big"], None]
    frame.to_parquet(tmp_path / "a.parquet")
    problem = sm.read(tmp_path / "a.parquet")
    assert problem.labels == ["1990", "2000", "2010", "2020"]
    assert_allclose(problem.distances(), distances_of(cloud(4)))
