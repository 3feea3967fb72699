"""Tables in workbooks, Parquet, JSON and BIOM, and tables of nodes in any format."""

import io
import json
import zipfile

import pandas as pd
import pytest
from helpers import distances_of
from numpy.testing import assert_allclose
from openpyxl import Workbook

import stressmap as sm
from stressmap.formats.node_tables import read_columns
from stressmap.formats.tables import workbook

TREES = pd.DataFrame({"tree": ["oak", "ash", "yew"], "height": [9.5, 7, 3], "girth": [4, 2, 5]})


def archive(name):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as packed:
        packed.writestr(name, "")
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ods", archive("content.xml"), "OpenDocument, which is not read"),
        ("a.zip", archive("trees.csv"), "not .xlsx or .npz; unpack it"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "old .* or has a password"),
        ("a.xlsx", "a,b\nb,c\n", "the content is not .xlsx"),
        ("a.phy", "a b\nb c\n", "line 1: expected a count, then that many names"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_what_it_seems_is_refused(file, name, content, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(content, name))


@pytest.mark.parametrize(("limit", "size"), [("EXCEL_ROWS", 2), ("MOST_CELLS", 8)])
def test_a_sheet_past_a_limit_is_too_large(tmp_path, monkeypatch, limit, size):
    TREES[:2].to_excel(tmp_path / "a.xlsx", index=False)
    monkeypatch.setattr(workbook, limit, size)
    with pytest.raises(sm.TooLargeError, match=r"a\.xlsx: the sheet spans over"):
        sm.read(tmp_path / "a.xlsx")
    monkeypatch.setattr(workbook, limit, size + 1)
    assert sm.read(tmp_path / "a.xlsx").n == 2


def test_short_rows_of_a_sheet_count_as_long_as_the_longest(tmp_path, monkeypatch):
    book = Workbook()
    for row in [0], [3, 0], [4, 5, 0]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(workbook, "MOST_CELLS", 8)
    with pytest.raises(sm.TooLargeError, match=r"a\.xlsx: the sheet spans over 8 cells"):
        sm.read(tmp_path / "a.xlsx")


def test_a_hidden_sheet_is_passed_over_and_formulas_are_checked_in_any_sheet(tmp_path):
    book = Workbook()
    shown = book.create_sheet("Shown")
    for row in ["tree", "height"], ["oak", 9.5], ["ash", 7]:
        book["Sheet"].append(row[::-1])
        shown.append(row)
    shown["B3"] = "=B2-2"
    book["Sheet"].sheet_state = "hidden"
    book.active = shown
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(sm.InputError, match="row 3: a formula has no result"):
        sm.read(tmp_path / "a.xlsx")


def test_text_in_a_workbook_that_leaves_the_decimal_mark_open(tmp_path):
    TREES.assign(height=["1,250", 7.5, 3]).to_excel(tmp_path / "a.xlsx", index=False)
    with pytest.raises(sm.InputError, match=r"stored as text.*--decimal"):
        sm.read(tmp_path / "a.xlsx")
    for mark, height in (",", 1.25), (".", 1250):
        assert sm.read(tmp_path / "a.xlsx", decimal=mark).attributes["height"] == [height, 7.5, 3]


def test_nested_columns_of_parquet_are_text(tmp_path):
    nested = TREES.assign(place=[{"row": 1}] * 3, rings=[[[1], [2]]] * 3)
    nested.to_parquet(tmp_path / "a.parquet")
    with pytest.warns(sm.Note, match="'rings', which holds text"):
        problem = sm.read(tmp_path / "a.parquet")
    assert problem.features == ["height", "girth"]
    assert problem.attributes["place"] == ["{'row': 1}"] * 3


def test_the_values_of_json_records(file):
    records = [
        {"tree": " oak ", "size": {"height": 9.5, "girth": 4}, "tags": ["old", 7], "at": [1, None]},
        {"tree": "ash", "size": {"height": 7, "girth": 2}, "tags": None, "at": [2, 3]},
    ]
    problem = sm.read(file(json.dumps(records)), missing="pairwise")
    assert problem.labels == ["oak", "ash"]
    assert problem.features == ["size.height", "size.girth", "at 1", "at 2"]
    assert problem.attributes["tags"] == ['["old", 7]', None]


def test_json_lists_are_rows_without_a_header(file):
    problem = sm.read(file("[[0, 3, 4], [3, 0, 5], [4, 5, 0]]"))
    assert problem.distances().tolist() == [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    with pytest.raises(sm.InputError, match="record 2: expected an object or a list"):
        sm.read(file('[[0, 3], {"a": 3}]'))
    with pytest.raises(sm.InputError, match="record 2: 'x' in column '2'"):
        sm.read(file('[[1.5, 3], [2.5, "x"], [1, 1], [0, 2]]'))


BIOM = {
    "rows": [{"id": "o1"}, {"id": "o2"}],
    "columns": [{"id": "a"}, {"id": "b"}, {"id": 3}],
    "matrix_type": "sparse",
    "data": [[0, 1, 5], [1, 2, 3]],
}


def test_biom_needs_no_shape_and_may_have_numbers_as_ids(file):
    problem = sm.read(file(json.dumps(BIOM)))
    assert problem.labels == ["a", "b", "3"]
    assert_allclose(problem.distances(), distances_of([[0, 0], [5, 0], [0, 3]]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": [[0, 1, 5], [2, 1, 3]]}, "entry 2 of data is outside the 2 x 3 table"),
        ({"data": [[0, -1, 5]]}, "entry 1 of data is outside"),
        ({"data": [[0, 0.5, 5]]}, "entry 1 of data is outside"),
        ({"data": [[0, 1], [1, 2], [1, 1]]}, r"must be \[row, column, value\]"),
        ({"matrix_type": "dense", "data": [[0, 1]] * 3}, r"data has shape \(3, 2\)"),
        ({"shape": [3, 2]}, r"the shape is \[3, 2\], but the ids make it \[2, 3\]"),
        ({"rows": []}, "'rows' must be a list that is not empty"),
        ({"rows": [{"id": "o1"}, {}]}, "entry 2 of 'rows' has no id"),
    ],
)
def test_biom_whose_parts_disagree_is_refused(file, change, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(json.dumps(BIOM | change)))


@pytest.mark.parametrize(
    "write",
    [
        lambda path: TREES.to_parquet(path),
        lambda path: TREES.to_json(path, orient="records"),
    ],
    ids=["Parquet", "JSON"],
)
def test_a_table_of_nodes_need_not_be_text(file, tmp_path, write):
    write(tmp_path / "nodes")
    problem = sm.read(file("from,to\nyew,oak\noak,ash\n"), nodes=tmp_path / "nodes")
    assert problem.attributes["height"] == [3, 9.5, 7]


def test_word_vectors_as_a_table_of_nodes(file):
    nodes = file("2 2\n# 0.5 1.5\noak 2.5 3.5\n", "nodes.vec")
    problem = sm.read(file("from,to\noak,#\n"), nodes=nodes)
    assert list(problem.attributes.values()) == [[2.5, 0.5], [3.5, 1.5]]


@pytest.mark.parametrize("text", ["graph { a -- b }", '{"nodes": ["a"], "links": []}'])
def test_a_graph_is_no_table_of_nodes(file, text):
    with pytest.raises(sm.InputError, match=r"nodes: expected a table, not a (DOT|JSON) file"):
        sm.read(file("a b\n"), nodes=file(text, "nodes"))


@pytest.mark.parametrize(
    "text",
    [
        "friend,who,age\nb,a,1\na,b,2\na,c,3\n",
        "friend,person_id,age\nb,a,1\nc,b,2\na,c,3\n",
        "name,id,age\nb,a,1\nc,b,2\na,c,3\n",
        ",who,age\nb,a,1\nc,b,2\na,c,3\n",
        "who,friend,age\na,b,1\nb,c,2\nc,a,3\n",
    ],
)
def test_nodes_are_matched_by_the_column_that_names_most_and_then_by_an_id(file, text):
    problem = sm.read(file("a b\nb c\n"), nodes=file(text, "nodes.csv"))
    assert problem.attributes["age"] == [1, 2, 3]


def test_a_table_of_nodes_adds_to_the_files_own_attributes(file):
    graph = file("graph { a [age=1, team=x]; b [age=2, team=y]; a -- b }")
    problem = sm.read(graph, nodes=file("id,age\nc,30\nb,20\na,10\n", "nodes.csv"))
    assert dict(problem.attributes) == {"age": [10, 20, 30], "team": ["x", "y", None]}


def test_columns_for_a_finished_problem_come_with_their_notes(file):
    with pytest.warns(sm.Note, match="lacks 1 node: 'b'"):
        assert read_columns(file("id,age\na,1\n"), ["b", "a"]) == {"age": [None, 1]}


def test_the_lines_that_are_skipped_in_json_are_not_skipped_again_as_records(file):
    text = "Trees\n" + TREES.to_json(orient="records", lines=True)
    assert sm.read(file(text), skip=1).labels == ["oak", "ash", "yew"]


def test_a_problem_remembers_its_options_in_a_form_that_json_can_hold(file):
    nodes = file("id,age\na,1\nb,2\n", "nodes.csv")
    problem = sm.read(file("x\na b\nx\nx\n"), nodes=nodes, skip="1,3-4", header=False)
    assert problem.provenance.reading == {
        "format": "text",
        "nodes": str(nodes),
        "header": False,
        "skip": [1, "3-4"],
    }
