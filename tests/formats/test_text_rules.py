"""The rules for delimited and printed text, each with a case on either side of it."""

import numpy as np
import pytest
from helpers import distances_of, read
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

import stressmap as sm

TREES = "tree,height,girth\noak,9.5,4\nash,7,2\nyew,3,5\nelm,1,1\n"
# The numbers in TREES.
SIZES = [[9.5, 4], [7, 2], [3, 5], [1, 1]]


def assert_trees(problem):
    assert problem.labels == ["oak", "ash", "yew", "elm"]
    assert problem.features == ["height", "girth"]
    assert_allclose(problem.distances(), distances_of(SIZES))


@pytest.mark.parametrize(
    "text",
    [
        TREES + "\x1a",
        TREES.replace("oak", "\x1b[1;32moak\x1b[0m"),
        TREES.replace("9.5", "\uff19.\uff15"),
        TREES.replace(",", " ").replace(".", ","),
        TREES.replace(",", "|"),
        TREES.replace(",", ";").replace(".", ","),
        "sep=:\n" + TREES.replace(",", ":"),
        TREES.replace("tree,", ""),
        TREES.replace("tree,", "# id,"),
        TREES.replace("tree,", "#tree,"),
        TREES.replace("ash", "#felled\n% felled, too\nash"),
        "".join(f",,{line},,\n" for line in TREES.splitlines()),
        "4\n" + TREES,
        "5\n" + TREES,
    ],
)
def test_what_is_no_data_is_passed_over_without_a_note(file, text):
    assert_trees(sm.read(file(text)))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Trees\n" + TREES, "line 1 was skipped as a title: 'Trees'"),
        ("Trees,,\n,of Kew,\n" + TREES, "lines 1 to 2 were skipped as a title"),
        ("Trees\nExported,2020\n\n" + TREES, "lines 1 to 2 were skipped as a title"),
        ("The trees that we saw\n\n" + TREES.replace(",", " "), "line 1 was skipped as a title"),
        (TREES.replace("oak", ",m,\noak"), "below the header: line 2, which has 'm'"),
        (TREES.replace("oak", ",m,m\ntext,real,real\noak"), "the header: line 2 and line 3"),
    ],
)
def test_titles_and_units_are_passed_over_with_a_note(file, text, note):
    with pytest.warns(sm.Note, match=note):
        assert_trees(sm.read(file(text)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TREES.replace("oak", "fir,,\noak"), "line 2: column 'height' has no value"),
        (TREES.replace("oak", "fir,NA,2\noak"), "line 2: column 'height' has 'NA'"),
        (TREES.replace("oak", "fir,inf,2\noak"), "line 2: .* has 'inf'.*--exclude height"),
        (TREES.replace("oak", "fir,tall,2\noak"), "line 2: 'tall' in column 'height'"),
        (TREES.replace("oak", "fir,<1,<1\noak"), "line 2: '<1' in column 'height'"),
        (TREES.replace("yew", "fir,tall,thin\nyew"), "line 4: .* nor is the rest of the row"),
        (TREES.replace("ash,7,2", "ash,7"), "line 3: this line has 2 cells where most have 3"),
        (TREES.replace("ash,7,2", "ash,7,2,1"), "line 3: this line has 4 cells where most have 3"),
        (TREES.replace("girth", "girth,age"), "line 1: this line has 4 cells where most have 3"),
        (TREES.replace("ash", "a\x01sh"), "line 3: byte 1 is not text"),
        ("fir,1,2,3,4\n\n" + TREES, "line 1: this line has 5 cells"),
        ("tree,bark,leaf,fruit\noak,rough,lobed,nut\nyew,flaky,needle,aril\n", "--metric gower"),
    ],
)
def test_a_faulty_row_is_never_passed_over(file, text, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(text))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,250", "0,5"], [1.25, 0.5]),
        (["1,250", "0.5"], [1250, 0.5]),
        (["1.250", "0,5"], [1250, 0.5]),
        (["1.250", "0.5"], [1.25, 0.5]),
        (["1.250,5", "1 000"], [1250.5, 1000]),
        (["1'250.5", "1,000,000"], [1250.5, 1e6]),
        (["\u22122,5", "+1,5e1"], [-2.5, 15]),
    ],
)
def test_one_plain_number_settles_the_decimal_mark(file, cells, numbers):
    problem = sm.read(file("tree;height;girth\noak;{};1\nash;{};2\n".format(*cells)))
    assert problem.attributes["height"] == numbers


@pytest.mark.parametrize("cell", ["1,250", "1.250"])
def test_one_number_in_doubt_is_refused_as_a_feature_and_kept_as_text_otherwise(file, cell):
    path = file(f"tree;height;girth\noak;9;4\nash;{cell};2\nyew;3;5\nelm;1;1\n")
    with pytest.raises(sm.InputError, match=f"line 3: '{cell}' could be"):
        sm.read(path)
    assert sm.read(path, exclude="height").attributes["height"] == ["9", cell, "3", "1"]


def test_a_bound_may_settle_the_decimal_mark(file):
    problem = sm.read(file(";a;b;c\na;0;1,250;>2,5\nb;1,250;0;2\nc;>2,5;2;0\n"))
    assert problem.distances()[0].tolist() == [0, 1.25, 2.5]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["7", "8"], [7, 8]),
        (["007", "8"], ["007", "8"]),
        (["9007199254740993", "8"], ["9007199254740993", "8"]),
        (["old", ""], ["old", None]),
    ],
)
def test_an_attribute_is_numbers_only_if_nothing_typed_is_lost(file, cells, values):
    path = file("tree,height,tag\noak,9.5,{}\nash,7,{}\n".format(*cells))
    assert sm.read(path, columns="height").attributes["tag"] == values


@pytest.mark.parametrize(
    ("first_row", "is_header"),
    [
        (",5,9", True),
        (",,9", False),
        ("name,5,9", True),
        ("fir,5,9", False),
        ("fir,1990,2000", True),
        ("fir,2000,1990", False),
        ("fir,1000,2000", False),
        ("fir,2000,3000", False),
        ("fir,1990.5,2000.5", False),
    ],
)
def test_a_first_row_of_numbers_is_a_header_only_with_a_sign_of_it(file, first_row, is_header):
    path = file(TREES.replace("tree,height,girth", first_row) + "box,2,2\n")
    assert read(path, missing="pairwise").n == (5 if is_header else 6)


@pytest.mark.parametrize(
    ("first_row", "is_header"),
    [("0,1,2", True), ("1,2,3", True), ("2,3,4", False), ("0,2,4", False), ("0,1,3", False)],
)
def test_column_numbers_above_fractions_are_a_header(file, first_row, is_header):
    rows = "".join(f"{k}.5,{k * k},1.5\n" for k in range(6))
    assert read(file(f"{first_row}\n{rows}")).n == (6 if is_header else 7)


def test_a_marked_line_in_the_shape_of_the_data_is_data(file):
    with pytest.warns(sm.Note, match="line 3: '#ash' was read as a label.* space after the #"):
        assert "#ash" in sm.read(file(TREES.replace("ash", "#ash"))).labels
    assert "#ash" in sm.read(file(TREES.replace("ash", '"#ash"'))).labels
    assert sm.read(file("1 2\n#3 4\n2 3\n")).labels == ["1", "2", "3"]


@pytest.mark.parametrize("mark", ",;\t")
@pytest.mark.parametrize("text", ["3,\n4,5\n", "3,,\n4,5,\n", ",,\n3,,\n4,5,\n"])
def test_the_separator_of_the_smallest_triangle(file, text, mark):
    problem = sm.read(file(text.replace(",", mark)), "distances")
    assert_array_equal(problem.distances(), squareform([3, 4, 5]))


def test_a_comma_in_one_label_is_no_separator(file):
    assert sm.read(file("Ayr Bute,N\nAyr Coll\nAyr Duns\n")).labels[:2] == ["Ayr", "Bute,N"]


PRINTED = """\
        height
red oak    9.5
omitted    7.0
yew        3.0
        girth
red oak     4
omitted     2
yew         5
"""


def test_the_blocks_of_a_printed_table_are_joined(file):
    problem = sm.read(file(PRINTED))
    assert problem.labels == ["red oak", "omitted", "yew"]
    assert_allclose(problem.distances(), distances_of(SIZES[:3]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PRINTED.replace("yew         5", "elm         5"), "line 5: this block has other rows"),
        (PRINTED + ' [ reached getOption("max.print") -- omitted 9 rows ]', "line 9: R left out"),
    ],
)
def test_a_printed_table_that_is_not_whole_is_refused(file, text, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(text))


ALIGNED = """\
     height  girth
oak     9.5      4
ash       7      2
yew       3      5
elm       1      1
"""


@pytest.mark.parametrize(
    "text",
    [
        ALIGNED.replace("7      2", "     7 2"),
        ALIGNED.replace("3      5", "3       5"),
        ALIGNED.replace("3      5", " 3     5"),
        "   , height, girth\noak,    9.5,     4\nash,      7,     2\nyew,      3,     5\n"
        "elm,      1,     1\n",
    ],
)
def test_text_that_only_nearly_lines_up_is_split_at_its_separators(file, text):
    assert_trees(sm.read(file(text)))


def test_lines_of_any_length_keep_their_further_cells(file):
    with pytest.warns(sm.Note, match="cells were counted from the left"):
        problem = sm.read(file("a b x\nb c\nc d\nd e y z\n"), ends="1,2")
    assert problem.provenance.links.attributes["4"].tolist() == [None, None, None, "z"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("ash\nelm 3\nfir 4 5\noak 6 7 8\n", ["ash", "elm", "fir", "oak"]),
        ("elm 3\nfir 4 5\noak 6 7 8\n", ["(unnamed)", "elm", "fir", "oak"]),
        ("ash 3 4 6\nelm 5 7\nfir 8\n", ["ash", "elm", "fir", "(unnamed)"]),
        ("ash 1e-12\nelm 3 0\nfir 4 5 0\noak 6 7 8 0\n", ["ash", "elm", "fir", "oak"]),
        (",A,E,F,O\nash,0\nelm,3,0\nfir,4,5,0\noak,6,7,8,0\n", ["ash", "elm", "fir", "oak"]),
    ],
)
def test_the_labels_of_a_triangle(file, text, labels):
    problem = read(file(text))
    assert problem.labels == labels
    assert_array_equal(problem.distances(), squareform([3, 4, 6, 5, 7, 8]))
    assert any("(unnamed)" in note for note in problem.notes) == ("(unnamed)" in labels)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("own", [0, 1e-13])
def test_a_triangles_diagonal_is_found_at_any_scale(file, unit, own):
    rows = [[own], [3, own], [4, 5, own]]
    text = "".join(" ".join(str(unit * value) for value in row) + "\n" for row in rows)
    assert_allclose(read(file(text)).distances(), unit * squareform([3, 4, 5]))


@pytest.mark.parametrize(
    ("text", "n"),
    [
        ("1\n0.5 1\n0.2 0.4 1\n", 3),
        ("100\n50 100\n20 40 100\n", 3),
        ("9\n5 9\n2 4 9\n", 4),
        ("1\n2 1\n0.5 2 1\n", 4),
        ("1\n1 1\n1 1 1\n", 4),
        ("1\n0.5 0.9\n0.2 0.4 1\n", 4),
    ],
)
def test_a_long_edge_of_1_or_100_that_no_value_exceeds_is_the_diagonal(file, text, n):
    assert read(file(text), "similarities").n == n


@pytest.mark.parametrize(
    "text",
    [
        "0 3 4 1\n3 0 5 2\n4 5 0 7\n",
        "p 0 3 4\nq 3 0 5\nr 4 5 0\ns 1 2 7\nt 2 2 2\n",
        "a b c d\n0 3 4 1\n3 0 5 2\n4 5 0 7\n",
        ",a,b,c\n7,0,3,4\n8,3,0,5\n9,4,5,0\n6,1,2,7\n",
    ],
)
def test_a_symmetric_start_is_a_broken_matrix_only_with_one_value_on_its_diagonal(file, text):
    with pytest.raises(sm.InputError, match="starts like a symmetric matrix"):
        sm.read(file(text))
    assert read(file(text.replace("0", "0.5", 1))).kind == "points"


def test_a_few_labels_that_rows_and_columns_share_make_no_matrix(file):
    rows = "".join(f"{name},{k}.5,1,{k * k},2,3\n" for k, name in enumerate("abpqrst"))
    assert sm.read(file(f"id,a,b,c,d,e\n{rows}")).kind == "points"


def test_single_letters_may_differ_by_case_without_a_note(file):
    assert sm.read(file("from,to\na,A\nA,b\n")).n == 3


def test_an_encoding_that_the_file_declares(file):
    xml = '<?xml version="1.0" encoding="koi8-r"?><gexf><graph><node id="Ёж"/></graph></gexf>'
    assert sm.read(file(xml.encode("koi8-r"))).labels == ["Ёж"]
    with pytest.raises(sm.InputError, match="not valid ascii at byte 2"):
        sm.read(file("a é\n"), encoding="ascii")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_mark_is_known_by_its_zeros(file, encoding):
    assert_trees(sm.read(file(TREES.encode(encoding))))


def test_a_first_row_of_classes_is_a_header_if_none_of_them_comes_again(file):
    path = file("bark,leaf\nrough,lobed\nrough,needle\nflaky,needle\nflaky,lobed\n")
    assert sm.read(path, metric="gower").features == ["bark", "leaf"]
    assert sm.read(path, metric="gower", header=False).n == 5
    without_header = file("rough,lobed\nrough,needle\nflaky,needle\nflaky,lobed\n")
    assert_array_equal(sm.read(without_header, metric="gower").distances()[0], [0, 0.5, 1, 0.5])


@pytest.mark.parametrize("text", ["", " \n\t\n"])
@pytest.mark.parametrize("name", ["a.csv", "a.gml", "a.json"])
def test_a_blank_file_of_any_format_holds_no_data(file, text, name):
    with pytest.raises(sm.InputError, match="holds no data"):
        sm.read(file(text, name))


def test_a_comment_names_the_columns_only_if_it_has_their_ends_and_their_number(file):
    edges = "a b 1\nb c 2\n"
    assert sm.read(file(f"# to from km\n{edges}"), length="km").labels == ["b", "a", "c"]
    for comment in "# roads from town to town", "# three small towns":
        problem = sm.read(file(f"{comment}\n{edges}"), length=3)
        assert problem.labels == ["a", "b", "c"] and list(problem.provenance.links.attributes) == [
            "3"
        ]


def test_rows_of_different_lengths_that_add_up_to_a_rectangle_stay_apart(file):
    problem = read(file("a b x\nb c\nc d y z\n"), ends="1,2")
    assert problem.labels == ["a", "b", "c", "d"] and len(problem.edges) == 3


def test_a_count_of_the_rows_above_a_triangle_whose_first_row_is_a_label(file):
    problem = sm.read(file("3\nred oak\nash,3\nyew,4,5\n"), "distances")
    assert_array_equal(problem.distances(), squareform([3, 4, 5]))


def test_bounds_with_a_decimal_comma_change_no_number_that_is_not_in_doubt(file):
    problem = sm.read(file(";a;b;c\na;0;1.250;>2\nb;1.250;0;>1,5\nc;>2;>1,5;0\n"))
    assert problem.distances()[1].tolist() == [1250, 0, 1.5]


def test_a_whole_bound_is_not_blamed_for_another_number_in_doubt(file):
    with pytest.raises(sm.InputError, match="'>1,250' could have decimals"):
        sm.read(file(";a;b;c\na;0;>2;>1,250\nb;>2;0;3\nc;>1,250;3;0\n"))


def test_a_column_of_as_many_words_as_numbers_is_refused_and_not_dropped(file):
    with pytest.raises(sm.InputError, match="line 3: 'thin' in column 'girth'"):
        sm.read(file(TREES.replace("7,2", "7,thin").replace("1,1", "1,thick")))


@pytest.mark.parametrize("mark", ",;\t")
def test_a_separator_in_every_line_counts_though_most_lines_have_one_value(file, mark):
    problem = read(file("3,\n,5\n4,\n".replace(",", mark)), "rectangle")
    assert_array_equal(problem.distances()[:3, 3:], [[3, np.nan], [np.nan, 5], [4, np.nan]])
