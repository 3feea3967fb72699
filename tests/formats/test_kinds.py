"""Which kind a table is read as, on either side of each rule in docs/files.md."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from helpers import cloud, distances_of, read
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import stressmap as sm

TOWNS = ["Ayr", "Bute", "Coll", "Duns", "Elie", "Fyvie"]
MILES = (10 * distances_of(cloud(6, 2))).round(2)
ALL_PAIRS = list(combinations(range(6), 2))
WITH_SELF_PAIRS = list(product(range(6), repeat=2))


def lines(rows, header=""):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def listed(header, pairs, values=MILES):
    return lines([(TOWNS[a], TOWNS[b], values[a, b]) for a, b in pairs], header)


def reading(path, **options):
    """The kind, or the kinds among which the user is asked to choose."""
    try:
        return read(path, **options).kind
    except sm.InputError as error:
        choices = str(error).partition("Say which with ")[2].partition(".")[0]
        return choices.replace("--kind ", "") or str(error)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("a b\nc d\ne f\n", "graph"),
        ("1 2\n3 4\n5 6\n", "graph"),
        ("1 2\n2 a\n3 1\n", "graph"),
        ("NA 1\n2 NA\n2 3\n", "graph"),
        ("u,v\n1,2\n3,4\n5,6\n", "graph"),
        ("node1,node2\n1,2\n3,4\n5,6\n", "graph"),
        ("user1,user2\n1,2\n2,3\n5,6\n", "graph"),
        ("user1,user2\n1,2\n3,4\n5,6\n", "graph or points"),
        ("user1,user2\n1,2\n2,2\n5,6\n", "graph or points"),
        ("week1,week2\n1,2\n2,3\n5,6\n", "graph or points"),
        ("x,y\n1,2\n2,3\n5,6\n", "points"),
        ("1 2\n2 3.5\n5 6\n", "points"),
        ("a 1\nb 2\nc 3\n", "graph or points"),
        ("a 1.5\nb 2\nc 3\n", "points"),
        ("who,age\na,1\nb,2\nc,3\n", "points"),
        ("who,club\na,1\na,2\nc,1\n", "graph or points"),
        ("a b 1.5\nb c 2\nc d 2\nd e 2\n", "graph"),
        ("a p 1.5\nb q 2\nc r 2\nd s 2\n", "graph or points"),
        ("a p 1.5 1\nb q 2 3\nc r 2 1\nd s 2 0\ne t 1 1\n", "points"),
        ("1 2 0.5\n3 4 1.5\n5 6 2.5\n7 8 2\n", "graph or points"),
        ("1 2 0.5 1\n3 4 1.5 1\n5 6 2.5 0\n", "graph or points"),
        ("1 2 0.5 1 1\n3 4 1.5 1 2\n5 6 2.5 0 7\n", "points"),
        ("p,q,weight\n1,2,0.5\n3,4,1.5\n5,6,2.5\n7,8,2\n", "graph or points"),
        ("p,q,r\n1,2,0.5\n3,4,1.5\n5,6,2.5\n7,8,2\n", "points"),
        ("user1,user2,n\n1,2,9\n2,3,8\n3,4,9\n1,4,7\n", "graph"),
        ("item1,item2,item3\n1,2,9\n2,3,8\n3,4,9\n1,4,7\n", "points"),
        ("week1,week2,n\n1,2,9\n2,3,8\n3,4,9\n1,4,7\n", "points"),
        ("gene1,gene2,n\na,p,9\nb,q,8\nc,r,9\nd,s,7\n", "graph"),
        ("gene1,gene2,n,m\na,p,9,1\nb,q,8,2\nc,r,9,2\nd,s,7,0\ne,t,1,1\n", "points"),
    ],
)
def test_two_columns_that_could_be_nodes(file, text, kind):
    assert reading(file(text)) == kind


def test_the_name_of_an_edge_list_settles_its_kind(file):
    assert reading(file("1 2 0.5\n3 4 1.5\n", "a.edges")) == "graph"
    assert reading(file(listed("a,b,distance", ALL_PAIRS), "a.edges")) == "graph"


@pytest.mark.parametrize(
    ("header", "pairs", "kind"),
    [
        ("a,b,distance", ALL_PAIRS[:8], "distances"),
        ("a,b,distance", ALL_PAIRS[:7], "graph"),
        ("from,to,distance", ALL_PAIRS[:14], "distances"),
        ("from,to,distance", ALL_PAIRS[:13], "graph"),
        ("a,b,similarity", ALL_PAIRS, "similarities"),
        ("a,b,mash_distance", ALL_PAIRS, "distances"),
        ("a,b,ratio_r", ALL_PAIRS, "distances or graph"),
        ("a,b,miles", ALL_PAIRS, "distances or graph"),
        ("a,b,miles", ALL_PAIRS[:14], "graph"),
        ("a,b,miles", list(combinations(range(4), 2)), "distances or graph"),
        ("a,b,miles", list(permutations(range(3), 2)), "graph"),
        ("a,b,miles", WITH_SELF_PAIRS, "distances"),
        ("a,b,weight", WITH_SELF_PAIRS, "graph"),
        ("from,to,miles", WITH_SELF_PAIRS, "graph"),
    ],
)
def test_a_list_is_a_matrix_by_its_share_of_all_pairs_and_its_header(file, header, pairs, kind):
    assert reading(file(listed(header, pairs))) == kind


def test_the_value_of_an_item_with_itself_tells_similarities(file):
    assert reading(file(listed("a,b,score", WITH_SELF_PAIRS, 50 - MILES))) == "similarities"


def test_of_several_columns_that_could_be_the_matrix_the_first_is_read(file):
    rows = [(TOWNS[a], TOWNS[b], 7, MILES[a, b], 2 * MILES[a, b]) for a, b in WITH_SELF_PAIRS]
    path = file(lines(rows, "a,b,run,miles,minutes"))
    with pytest.warns(sm.Note, match="'miles' was read as .* can choose 'minutes'$"):
        assert_allclose(sm.read(path).distances(), MILES)
    with pytest.raises(sm.InputError, match="no single column holds the pairs' values"):
        sm.read(path, "distances")


def test_two_measurements_on_a_grid_are_points(file):
    rows = [(a, b, abs(a - b) / 2, abs(a - b) / 4) for a, b in WITH_SELF_PAIRS]
    assert reading(file(lines(rows, "x,y,slope,wear"))) == "points"


@pytest.mark.parametrize(
    ("name", "values", "distances"),
    [
        ("identity", [90, 20, 30], [10, 80, 70]),
        ("identity", [0.9, 0.2, 0.3], [0.1, 0.8, 0.7]),
        ("identity", [900, 200, 300], [0, 700, 600]),
        ("similarity", [90, 20, 30], [0, 70, 60]),
    ],
)
def test_a_column_named_as_identities_holds_percentages_if_it_can(file, name, values, distances):
    path = file("a,b,{}\np,q,{}\np,r,{}\nq,r,{}\n".format(name, *values))
    assert_allclose(sm.read(path).distances(), squareform(distances))


@pytest.mark.parametrize(
    "text", ["1,2,3.5\n2,3,4.5\n", "1,2,3.5\n1,3,4.5\n", "1,2,3.5\n", "p,q,3.5\nr,s,4.5\n"]
)
def test_a_short_list_that_is_called_distances(file, text):
    assert read(file(text), "distances").distances()[0, 1] == 3.5


def test_rows_without_a_common_item_are_no_list_of_pairs(file):
    with pytest.raises(sm.InputError, match="must be square, a triangle or a list of pairs"):
        sm.read(file("1,2,3.5\n3,4,4.5\n"), "distances")


def test_lists_for_several_subjects_under_from_and_to_are_a_graph(file):
    rows = [(TOWNS[a], TOWNS[b], day, MILES[a, b]) for day in "MT" for a, b in ALL_PAIRS]
    assert reading(file(lines(rows, "from,to,day,miles"))) == "graph"
    assert "several matrices" in reading(file(lines(rows, "from,to,day,miles")), kind="distances")
    assert "several matrices" in reading(file(lines(rows, "a,b,day,distance")))


def test_of_two_pairs_of_names_the_one_with_more_items_gives_the_ends(file):
    rows = [(TOWNS[a], TOWNS[b], f"p{a}", f"p{b + 1}") for a, b in ALL_PAIRS]
    problem = sm.read(file(lines(rows, "town1,town2,person1,person2")))
    assert problem.provenance.roles["ends"] == ["person1", "person2"]


def test_a_stated_graph_gets_a_note_if_other_columns_may_be_its_ends(file):
    rows = [(k, "bus", a, b) for k, (a, b) in enumerate(["ab", "bc", "cd", "de"])]
    with pytest.warns(sm.Note, match="two others share their values.*--ends start,stop"):
        problem = sm.read(file(lines(rows, "leg,mode,start,stop")), "graph")
    assert problem.labels == ["0", "bus", "1", "2", "3"]


@pytest.mark.parametrize(
    ("header", "likeliest"),
    [("lanes,km", "km"), ("score,km", "score"), ("dist,km", "dist"), ("Weight,score", "Weight")],
)
def test_the_note_on_weights_prefers_a_telling_name_and_then_values_that_vary(
    file, header, likeliest
):
    with pytest.warns(sm.Note, match=f"column '{likeliest}' is not used"):
        sm.read(file(f"from,to,{header}\na,b,2,3\nb,c,2,4\n"))


def test_only_an_unnamed_column_of_values_answers_to_weight(file):
    for text, name in ("a,b,2\nb,c,3\n", "weight"), ("from,to,km\na,b,2\nb,c,3\n", True):
        assert sm.read(file(text), length=name).distances()[0, 2] == 5
    with pytest.raises(sm.InputError, match="no single column 'weight'"):
        sm.read(file("from,to,km\na,b,2\nb,c,3\n"), length="weight")
    with pytest.raises(sm.InputError, match="holds the ends of the edges"):
        sm.read(file("1,2,2\n2,3,3\n"), length=2)


@pytest.mark.parametrize(("last_row", "is_offered"), [("a,b,2", True), ("a,b,9", False)])
def test_value_is_offered_only_if_each_pair_has_one(file, last_row, is_offered):
    notes = read(file(f"from,to,dist\na,b,2\nb,c,3\nc,d,1\n{last_row}\n")).notes
    assert ("--value 'dist'" in notes[0]) == is_offered


SKEWED = MILES + np.triu(MILES) / 2
FEW_ROADS = np.where(MILES < 12, MILES, 0)


@pytest.mark.parametrize(
    ("values", "kind", "kind_with_labels"),
    [
        (MILES, "distances", "distances"),
        (SKEWED, "distances", "distances"),
        (np.tril(MILES), "distances", "distances"),
        (np.where(MILES[0, 1] == MILES, 0, MILES), "distances", "distances"),
        (np.where(SKEWED[0, 1] == SKEWED, 0, SKEWED), "distances or points", "distances"),
        (50 - MILES, "similarities", "similarities"),
        (50 - SKEWED, "similarities or points", "similarities"),
        (50 - MILES + np.diag(range(6)), "similarities or distances", "similarities or distances"),
        (SKEWED + np.diag(range(6)), "points", "distances"),
        (FEW_ROADS, "graph or distances", "graph or distances"),
        (np.tril(FEW_ROADS), "graph or distances", "graph or distances"),
        (np.tri(6, k=-1), "graph or distances", "graph or distances"),
        (1.0 * (MILES < 20), "graph or similarities", "graph or similarities"),
        (1 - np.eye(6), "distances", "distances"),
    ],
)
def test_a_square_by_its_symmetry_diagonal_and_zeros(file, values, kind, kind_with_labels):
    assert reading(file(lines(values))) == kind
    labelled = lines(np.column_stack((TOWNS, values)), ",".join(["", *TOWNS]))
    assert reading(file(labelled)) == kind_with_labels


def test_a_large_diagonal_among_distances_gets_a_note(file):
    values = MILES + np.diag(np.linspace(1, 1.05, 6) * np.median(MILES[MILES > 0]))
    notes = read(file(lines(values))).notes
    assert any("the diagonal is large" in note for note in notes)


def test_a_triangle_of_zeros_or_of_sums_shows_no_sign_of_similarities(file):
    for values in np.zeros(15), [a + b + 1 for a, b in ALL_PAIRS]:
        assert sm.read(file(lines(squareform(values)))).kind == "distances"


def test_a_list_with_gaps_gets_a_note_unless_its_triangles_are_those_of_distances(file):
    three_clusters = cloud(14, 3) / 10 + np.eye(3)[np.arange(14) % 3]
    distances = pdist(three_clusters)
    pairs = list(combinations("abcdefghijklmn", 2))

    def notes(values):
        rows = [(*pair, value) for pair, value in zip(pairs, values, strict=True)]
        del rows[::5]
        return " ".join(read(file(lines(rows, "from,to,v")), value="v").notes)

    assert notes(distances) == ""
    assert "may be similarities" in notes(np.exp(-2 * distances))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("3 2\na b\nb c\n", "abc"),
        ("3 3 2\n1 2\n2 3\n", "123"),
        ("4 3\n0 1 5\n1 2 5\n0 2 5\n", "0123"),
        ("4 5\n1 2\n2 3\n3 1\n1 3\n2 1\n", "1234"),
        ("3 4\n1 2\n2 3\n", "3412"),
        ("9 2\n1 2\n2 3\n", "9213"),
        ("2 2\n1 2\n2 3\n", "213"),
    ],
)
def test_a_first_line_holds_counts_only_if_they_fit(file, text, labels):
    assert read(file(text), "graph").labels == list(labels)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("3 4\n1 2\n2 3\n3 1\n2 1\n", "line 1 was read as the numbers.*--no-header"),
        ("5 2\na b\nb c\n", "line 1 was read as an edge.*--header"),
    ],
)
def test_a_first_line_that_could_be_counts_or_an_edge_gets_a_note(file, text, note):
    with pytest.warns(sm.Note, match=note):
        sm.read(file(text))


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("a b c d\nb c\nc\nd a\n", {}, 4),
        ("a b c d\nb c\nc\nd e\n", {"kind": "graph"}, 5),
        ("a : b c d\nb : c\nc :\nd : a\n", {}, 4),
        ("who,first,second\na,b,c\nb,c\nc\n", {}, 3),
        ("who,friends,more\na,b,c,d\nb,c\nc\nd\n", {"header": True}, 4),
    ],
)
def test_lines_of_several_lengths_are_an_adjacency_list(file, text, options, edges):
    assert len(sm.read(file(text), **options).edges) == edges


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("a b c d\nb c\nc\nd e\n", None),
        ("a b c d\nb c\nc\na b\n", "graph"),
        ("1 2 3 0.5\n2 3\n3\n4 1\n", "graph"),
        ("a b c\nb c\nc a\n", "graph"),
    ],
)
def test_other_ragged_lines_are_refused(file, text, kind):
    with pytest.raises(sm.InputError, match="where most have"):
        sm.read(file(text), kind)


@pytest.mark.parametrize(
    ("header", "is_suggested"),
    [
        ("otu,a,b", True),
        ("name,SRR1,SRR2", True),
        ("gene,S1,S2", True),
        ("gene,a,b", False),
        ("name,S1,S2", False),
        ("name,SRR1,depth", False),
        ("site,sample1,sample2", False),
    ],
)
def test_transposing_is_suggested_for_taxa_or_samples_in_columns(file, header, is_suggested):
    notes = read(file(f"{header}\np,1.5,2\nq,3,0\nr,2,2\n")).notes
    assert any("--transpose" in note for note in notes) == is_suggested


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("id,a,b\np,1,2\nq,3,1\nr,2,2\ns,6,5\n", {}, "line 5, the sum of the others, is drawn"),
        ("id,a,b,\np,1.5,2,3\nq,3,1,0\n", {"transpose": True}, "no name for some columns"),
        ("id,a,b,Sum\np,1.5,2,3\nq,3,1,0\n", {"transpose": True}, "'Sum' is used like the others"),
        ("id,a,b,c\nbatch,1,1,2\nq,3,1,0\n", {"transpose": True}, "named as classes: 'batch'"),
        (",p,q\na,1,2\nTotal,3,4\nMean,2,2\n", {"kind": "rectangle"}, "last row, 'Mean', is"),
        (",p,Total\na,1,2\nb,3,4\nc,2,2\n", {"kind": "rectangle"}, "last column, 'Total', is"),
        ("shop no,p\n1,2\n4,4\n7,2\n", {"kind": "rectangle"}, "first column was read as distances"),
        (",p,q\nNorth,,\na,1,2\nb,3,4\n", {"kind": "rectangle"}, "have no distances: 'North'"),
        ("id,a,b\np,1.5,5 m\nq,3,7 m\nr,2,5 m\n", {"metric": "gower"}, "'b' is taken as classes"),
    ],
)
def test_a_row_or_column_that_may_not_be_meant_gets_a_note(file, text, options, note):
    with pytest.warns(sm.Note, match=note):
        sm.read(file(text), **options)


@pytest.mark.parametrize(
    "text", ["p,q\n1,2\n7,4\n4,2\n", "p,q\n1,2\n4,4\n", "p,q\n1,2\n4.5,4\n7,2\n"]
)
def test_a_rectangles_first_column_gets_no_note_unless_it_rises_like_ids(file, text):
    assert not sm.read(file(text), "rectangle").notes


def test_numbered_classes_in_a_transposed_table_are_attributes(file):
    path = file("id,a,b,c\nbatch,1,1,2\ngroup,0.5,1,2\nmass,3,1,0\n")
    problem = read(path, transpose=True)
    assert problem.features == ["group", "mass"] and problem.attributes["batch"] == [1, 1, 2]
    assert read(path, transpose=True, node_weights="mass").features == ["group"]
    assert sm.read(path, transpose=True, columns="batch,mass").features == ["batch", "mass"]


def test_words_that_repeat_or_fill_a_square_are_not_word_vectors(file):
    rows = [" ".join(map(str, row)) for row in cloud(14, 10)]
    classes = sm.read(file("".join(f"{'ab'[k % 2]} {row}\n" for k, row in enumerate(rows))))
    assert classes.labels == list(range(14))
    rows = [" ".join(map(str, row)) for row in distances_of(cloud(10))]
    matrix = sm.read(file("".join(f"item{k} {row}\n" for k, row in enumerate(rows))))
    assert matrix.kind == "distances"


def test_an_adjacency_matrix_may_have_other_names_on_its_columns(file):
    problem = sm.read(file(",A,B,C,D\np,0,1,0,0\nq,1,0,1,0\nr,0,1,0,1\ns,0,0,1,0\n"), "graph")
    assert problem.labels == [*"pqrs"] and problem.edges.tolist() == [[0, 1], [1, 2], [2, 3]]


def test_a_square_of_any_weights_is_an_adjacency_matrix_if_it_is_called_a_graph(file):
    assert len(read(file(lines(SKEWED + np.diag(range(6)))), "graph").edges) == 15


def test_all_pairs_behind_another_column_are_found_by_their_names(file):
    rows = [(k % 2, TOWNS[a], TOWNS[b], MILES[a, b]) for k, (a, b) in enumerate(ALL_PAIRS)]
    assert_allclose(read(file(lines(rows, "run,here,there,distance"))).distances(), MILES)


def test_names_that_go_together_above_a_column_of_fractions_are_features(file):
    assert reading(file("user1,user2\n1,2\n2,3\n3,1\n4,2.5\n")) == "points"


def test_a_table_of_words_that_may_list_pairs_names_them_in_its_refusal(file):
    rows = [(f"leg {k}", "bus", a, b) for k, (a, b) in enumerate(["ab", "bc", "cd", "de"])]
    with pytest.raises(sm.InputError, match=r"no column holds numbers.*--ends 3,4 --kind graph"):
        sm.read(file(lines(rows, "leg,mode,start,stop")))


def test_ids_too_long_for_a_float_to_count_are_still_ends(file):
    rows = [(2**60 + 4096 * a, 2**60 + 4096 * b, 0.5) for a, b in ALL_PAIRS[:-1]]
    problem = read(file(lines(rows, "up,down,flow")))
    assert (problem.kind, problem.n) == ("graph", 6)


def test_whole_numbers_around_an_empty_corner_name_a_rectangle_unless_one_is_missing(file):
    problem = sm.read(file(",7,8\n1,2.5,3\n2,4,5\n"), "rectangle")
    assert problem.labels == ["1", "2", "7", "8"]
    assert sm.read(file(",7,\n1,2,3\n2,4,5\n"), "rectangle").n == 3 + 3


def test_a_range_of_rows_chooses_the_features_of_a_transposed_table(file):
    path = file("id,a,b,c\np,1,1,2\nq,0.5,1,2\nr,3,1,0\ns,2,2,7\n")
    assert sm.read(path, transpose=True, columns="q:s").features == ["q", "r", "s"]


def test_a_long_tables_row_needs_every_part_of_its_item(file):
    with pytest.raises(sm.InputError, match="line 3: this row lacks its item"):
        sm.read(file("year,site,taxon,n\n1,a,elm,2\n1,,fir,1\n2,b,elm,4\n"), long="1-4")


def test_a_padded_triangle_with_one_pair_of_duplicates_is_no_graph(file):
    distances = np.where(MILES[0, 1] == MILES, 0, MILES)
    assert_allclose(sm.read(file(lines(np.tril(distances)))).distances(), distances)


def test_in_a_sparse_long_table_an_absent_row_is_a_gap_if_gaps_are_asked_for(file):
    rows = [(f"plot {k}", f"taxon {k // 2}", k) for k in range(12)]
    problem = read(file(lines(rows, "plot,taxon,n")), long="1-3", missing="pairwise")
    assert problem.components == 6
