"""Matrices in every layout, similarities, arrays, workbooks and Parquet."""

import io
from itertools import combinations

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from helpers import assert_holds, cloud, distances_of, read
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import squareform

import stressmap as sm

NAMES = ["Ash", "Beech", "Cedar", "Elm", "Fir", "Oak", "Pine", "Yew"]
# Five points in 3-D.
POINTS = cloud(5, 3)
# Their distances, short enough to survive being printed.
D = distances_of(POINTS).round(4)
# The same, with labels on both sides.
FRAME = pd.DataFrame(D, NAMES[:5], NAMES[:5])
# The distances in a path of five nodes.
PATH = distances_of(np.arange(5)[:, None])


def as_text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@settings(max_examples=400)
@given(st.integers(4, 8), st.sampled_from(",;\t "), *[st.booleans()] * 6)
def test_every_triangle(scratch, n, separator, lower, diagonal, header, side, padded, trimmed):
    distances = distances_of(cloud(n, 3)).round(4)
    names = NAMES[:n]
    rows = columns = range(n)
    if trimmed and not diagonal and header and side:  # without the empty row and column
        rows, columns = (rows[1:], rows[:-1]) if lower else (rows[:-1], rows[1:])
    table = []
    if header:
        corner = [""] if side else []
        table.append(corner + [names[j] for j in columns])
    for i in rows:
        inside = [(j < i if lower else j > i) or (diagonal and i == j) for j in columns]
        cells = [distances[i, j] if kept else "" for j, kept in zip(columns, inside, strict=True)]
        label = [names[i]] if side else []
        table.append(label + [cell for cell in cells if cell != "" or padded])
    problem = sm.read(scratch(as_text(table, separator)))
    assert_holds(problem, "distances", distances)
    assert problem.labels == (names if header or side else list(range(n)))


@given(
    st.integers(3, 8),
    st.sampled_from(["square", "lower", "upper"]),
    st.integers(2, 9),
    st.booleans(),
)
def test_phylip(scratch, n, shape, wrap, strict):
    distances = distances_of(cloud(n, 3)).round(4)
    text = f"   {n}\n"
    names = [f"{name} tree"[:10] if strict else f"{name}_with_a_long_name" for name in NAMES[:n]]
    for i, name in enumerate(names):
        row = distances[i, {"square": np.s_[:], "lower": np.s_[:i], "upper": np.s_[i + 1 :]}[shape]]
        lines = [" ".join(map(str, row[k : k + wrap])) for k in range(0, len(row), wrap)]
        gap = "" if strict else " "
        text += name.ljust(10) + gap + "\n  ".join(lines) + "\n"
    problem = sm.read(scratch(text))
    assert_holds(problem, "distances", distances)
    assert problem.labels == names


@given(st.integers(4, 8), st.integers(30, 120), st.booleans())
def test_printed_matrices_with_spaces_in_labels(scratch, n, line_width, lower):
    distances = distances_of(cloud(n, 3)).round(3)
    names = [f"{x} no 1" for x in NAMES[:n]]
    frame = pd.DataFrame(distances, names, names)
    if lower:
        frame = frame.where(np.tri(n, k=-1, dtype=bool)).iloc[1:, :-1]
    problem = sm.read(scratch(frame.to_string(line_width=line_width, na_rep="")))
    assert_holds(problem, "distances", distances)
    assert problem.labels == names


@pytest.mark.parametrize(
    "text",
    [
        "     [,1] [,2] [,3]\n[1,]    0    3    4\n[2,]    3    0    5\n[3,]    4    5    0\n",
        "  1 2\n2 3  \n3 4 5\n",
        "\t1\t2\t3\n1\t0.0\t3.0\t4.0\n2\t3.0\t0.0\t5.0\n3\t4.0\t5.0\t0.0\n",
        "#SampleID\t1\t2\t3\n1\t0\t3\t4\n2\t3\t0\t5\n3\t4\t5\t0\n",
        "a,b,distance\n1,2,3\n1,3,4\n2,3,5\n",
        "from,to,Dist\n1,2,3\n2,1,3\n1,3,4\n3,2,5\n1,1,0\n",
        ",1,2,3\n1,-,3,NA\n2,3,-,5\n3,4,,-\n",
    ],
)
def test_what_r_and_qiime_write(file, text):
    problem = sm.read(file(text))
    assert_holds(problem, "distances", squareform([3, 4, 5]))
    assert problem.labels == ["1", "2", "3"]


def test_long_form(file):
    square_by_chance = file("from,to,km\n1,2,3\n1,3,4\n2,3,5\n")
    assert_holds(sm.read(square_by_chance, "distances"), "distances", squareform([3, 4, 5]))
    pairs = [(NAMES[i], NAMES[j], D[i, j]) for i, j in combinations(range(5), 2)]
    with pytest.raises(sm.InputError, match="--kind distances or --kind graph"):
        sm.read(file(as_text(pairs)))
    assert_holds(sm.read(file(as_text(pairs)), "distances"), "distances", D)
    melted = FRAME.stack().rename("value").rename_axis(["Var1", "Var2"]).reset_index()
    assert_holds(sm.read(file(melted.to_csv())), "distances", D)
    assert "missing" in sm.read(file(as_text([("a", "b", "distance"), *pairs[1:]]))).describe()
    with pytest.raises(sm.InputError, match=r"line 1: the pair \('Ash', 'Beech'\).*9 elsewhere"):
        sm.read(file(as_text([*pairs, ("Ash", "Beech", 9)])), "distances")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c,d,e\na,0\nb,1.5,0\nc,2,3,0\n", "labels do not fit"),
        ("a 0\nb 1.5 0\nc 2 3 0\nd 2 3\n", "line"),
        ("4\na 0 1 2 3\nb 1 0 4 5\nc 2 4 0 6\n", "line 1"),
        (",a,b,c\na,,1,\nb,1,,1\nc,,1,\n", "--kind graph or --kind distances"),
        (",a,b,c\na,9,1,2\nb,1,7,3\nc,2,3,8\n", "--kind similarities or --kind distances"),
    ],
)
def test_doubtful_matrices_are_refused(file, text, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(text))


def test_each_default_conversion(file):
    r = np.corrcoef(cloud(5, 9))
    s = 1 / (1 + D)
    for values, kind, formula, expected in (
        (r, None, "sqrt(2(1 - r))", np.sqrt(2 * (1 - r).round(14))),
        (s - np.eye(5), "similarities", "1 - s", 1 - s),
        (100 * s, None, "max - s", 100 - 100 * s),
    ):
        from_file = sm.read(file(as_text(values)), kind)
        for problem in (from_file, sm.Problem.from_similarities(values)):
            assert_holds(problem, "similarities", expected)
            assert problem.describe() == f"similarities, 5 items, as {formula}"
    assert_holds(sm.read(file(as_text(s)), conversion="one-minus"), "similarities", 1 - s)
    assert_holds(sm.Problem.from_similarities(squareform(s, checks=False)), "similarities", 1 - s)
    with pytest.raises(sm.InputError, match="'Ash' and 'Beech' is 7, which 1 - s cannot"):
        sm.Problem.from_similarities([[1, 7], [7, 1]], "1 - s", labels=NAMES[:2])


def test_similarities_with_a_zero_diagonal_get_a_note_and_distances_do_not(file):
    distances = distances_of(cloud(30, 2))
    with pytest.warns(sm.Note, match="--kind similarities"):
        sm.read(file(as_text(np.exp(-4 * distances / distances.mean()) - np.eye(30))))
    for values in (distances, distances**2 / (distances**2).max()):
        assert not sm.read(file(as_text(values))).notes


def saved(save, *arguments, **options):
    out = io.BytesIO()
    save(out, *arguments, **options)
    return out.getvalue()


def test_numpy_files(file):
    edges = np.array([[0, 1], [1, 2], [2, 3], [3, 4]])
    adjacency = scipy.sparse.csr_array((PATH == 1) * 1.0)
    for content, kind, expected in (
        (saved(np.save, D), "distances", D),
        (saved(np.save, squareform(D)), "distances", D),
        (saved(np.save, np.asfortranarray(POINTS.astype(">f8"))), "points", distances_of(POINTS)),
        (saved(np.save, edges), "graph", PATH),
        (saved(scipy.sparse.save_npz, adjacency), "graph", PATH),
        (saved(scipy.io.mmwrite, D), "distances", D),
        (saved(scipy.io.mmwrite, POINTS), "points", distances_of(POINTS)),
    ):
        assert_holds(sm.read(file(content, "data")), kind, expected)
    path = file(saved(np.savez_compressed, d=D, x=POINTS, names=NAMES[:5]), "data.npz")
    with pytest.raises(sm.InputError, match=r"--sheet.*'d', 'x'"):
        sm.read(path)
    assert sm.read(path, sheet="d").labels == NAMES[:5]
    with pytest.raises(sm.InputError, match="never loaded"):
        sm.read(file(saved(np.save, np.array([{}, 1])), "data.npy"))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def test_workbooks(file):
    matrix = [["Trees"], [], [None, None, *NAMES[:5]], *([None, *r] for r in FRAME.itertuples())]
    points = [["id", "x", "y"], ["007", 1.234, "2,5"], [8, 0, "0,5"], ["NA", 3, 1]]
    path = file(workbook(Notes=[["about"]], Matrix=matrix, Points=points), "book.xlsx")
    with pytest.warns(sm.Note) as notes:
        assert_holds(sm.read(path), "distances", D)
    assert "--sheet can choose 'Points'" in str(notes[0].message)
    for sheet in ("points", 3):
        problem = sm.read(path, sheet=sheet)
        assert_holds(problem, "points", distances_of([[1.234, 2.5], [0, 0.5], [3, 1]]))
        assert problem.labels == ["007", "8", "NA"]
    with pytest.raises(sm.InputError, match="no sheet is 'x'; there are 'Notes'"):
        sm.read(path, sheet="x")


@pytest.mark.parametrize(("cell", "message"), [("=1+2", "a formula"), ("#DIV/0!", "'#DIV/0!'")])
def test_a_broken_cell_is_not_a_missing_distance(file, cell, message):
    rows = [[None, "a", "b", "c"], ["a", 0, 3, 4], ["b", cell, 0, 5], ["c", 4, 5, 0]]
    with pytest.raises(sm.InputError, match=f"row 3: {message}"):
        sm.read(file(workbook(Data=rows), "book.xlsx"))


def test_parquet(file):
    single = POINTS.astype(np.float32)
    frame = pd.DataFrame({"x": single[:, 0], "rest": list(single[:, 1:]), "class": list("aabba")})
    for index in [pd.Index(NAMES[:5]), pd.Index([9, 4, 7, 1, 2], name="k")]:
        problem = sm.read(file(saved(frame.set_index(index).to_parquet), "data.parquet"))
        assert_holds(problem, "points", distances_of(single.astype(float)))
        assert problem.labels == list(map(str, index))
        assert problem.attributes["class"] == list("aabba")
    assert_holds(sm.read(file(saved(FRAME.to_parquet), "data.parquet")), "distances", D)
    frame.loc[2, "x"] = None
    with pytest.raises(sm.InputError, match="row 3: column 'x' has no value"):
        read(file(saved(frame.to_parquet), "data.parquet"))


@pytest.mark.parametrize("half", [np.tril, np.triu])
def test_a_triangle_that_is_padded_with_zeros_is_not_halved(half):
    assert_holds(sm.Problem.from_distances(half(D)), "distances", D)
    similarities = half(1 / (1 + D))
    problem = sm.Problem.from_similarities(similarities, "one-minus")
    assert_holds(problem, "similarities", 1 - 1 / (1 + D))


def test_percentages_without_a_diagonal_are_taken_from_100_and_counts_from_their_largest():
    identities = np.array([99.5, 92.25, 91.0])
    counts = np.array([90, 2, 61])
    assert_holds(
        sm.Problem.from_similarities(identities), "similarities", squareform([0.5, 7.75, 9])
    )
    assert_holds(sm.Problem.from_similarities(counts), "similarities", squareform([0, 88, 29]))


def test_a_constant_variable_leaves_the_other_correlations_as_they_were():
    frame = pd.DataFrame(cloud(20, 4), columns=[*"abcd"])
    with pytest.warns(sm.Note, match="no similarity is known for 'e'"):
        problem = sm.Problem.from_similarities(frame.assign(e=1.0).corr())
    expected = np.sqrt(2 * (1 - frame.corr().values).round(14))
    assert problem.distances()[:4, :4] == pytest.approx(expected)


# The cells of each row that a shape holds.
SHAPES = {
    "lower": lambda row: np.s_[:row],
    "upper": lambda row: np.s_[row + 1 :],
    "lower with its diagonal": lambda row: np.s_[: row + 1],
    "upper with its diagonal": lambda row: np.s_[row:],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_triangle_of_phylip(file, shape):
    rows = ([name, *D[k, SHAPES[shape](k)]] for k, name in enumerate(NAMES[:5]))
    problem = sm.read(file("5\n" + as_text(rows, " "), "a.phy"))
    assert problem.labels == NAMES[:5]
    assert_holds(problem, "distances", D)


@pytest.mark.parametrize(("shape", "name"), [("lower", "LowerLeft"), ("upper", "UpperRight")])
def test_each_triangle_of_mega(file, shape, name):
    head = f"#mega\n!Format DataFormat={name};\n#" + "\n#".join(NAMES[:5])
    rows = (D[k, SHAPES[shape](k)] for k in range(5))
    assert_holds(sm.read(file(f"{head}\n{as_text(rows, ' ')}")), "distances", D)


@pytest.mark.parametrize("text", [",3,4,6\n,,5,7\n,,,8\n,,,\n", ",3,4,6\n,,5,7\n,,,8\n"])
def test_the_empty_corner_of_an_upper_triangle_is_no_header(file, text):
    assert_holds(sm.read(file(text)), "distances", squareform([3, 4, 6, 5, 7, 8]))


def test_a_triangles_columns_may_not_contradict_its_rows(file):
    with pytest.raises(sm.InputError, match="labels do not fit"):
        sm.read(file(",b,a,c\na,0\nb,3,0\nc,4,5,0\n"))


def test_a_triangle_of_cells_is_a_rectangle_if_the_user_says_so(file):
    problem = read(file(",p,q,r\na,1,,\nb,2,3,\nc,4,5,6\n"), "rectangle")
    assert problem.labels == [*"abcpqr"]


def test_a_padded_triangle_with_a_distance_of_1_is_no_graph(file):
    distances = squareform([1, 4, 6, 5, 7, 8])
    assert_holds(sm.read(file(as_text(np.tril(distances)))), "distances", distances)
