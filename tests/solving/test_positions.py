"""Positions that come from a file or a frame, and the forms in which a layout gives its own."""

import json
import time

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import stressmap as sm
from stressmap.solving.position_files import read_positions
from stressmap.solving.positions import partial_positions

NAN = np.nan
LETTERS = sm.Problem.from_distances([3, 4, 5], labels=["a", "b", "c"])
NUMBERS = sm.Problem.from_distances([3, 4, 5], labels=[7, 8, 9])
COORDS = [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("problem", "text"),
    [
        (LETTERS, "1,2\n3,4\n5,6\n"),
        (LETTERS, "x,y\n1,2\n3,4\n5,6\n"),
        (LETTERS, "c,5,6\na,1,2\nb,3,4\n"),
        (LETTERS, "x,y,site\n5,6,c\n1,2,a\n3,4,b\n"),
        (LETTERS, "x,y,colour\n1,2,red\n3,4,red\n5,6,blue\n"),
        (LETTERS, "site,x1,x2,size\nc,5,6,0\na,1,2,0\nb,3,4,0\nother,0,0,0\n"),
        (NUMBERS, "9,5,6\n7,1,2\n8,3,4\n"),
        (NUMBERS, "x,y,id\n5,6,9\n1,2,7\n3,4,8\n"),
        (NUMBERS, "x,y,size\n1,2,9\n3,4,7\n5,6,8\n"),
    ],
)
def test_a_table_is_matched_by_its_labels_or_else_by_row(file, problem, text):
    assert sm.from_coords(problem, file(text)).coords.tolist() == COORDS


def test_a_single_column_is_a_line_even_if_it_holds_the_labels(file):
    assert sm.from_coords(NUMBERS, file("9\n7\n8\n")).coords.tolist() == [[9], [7], [8]]


def test_an_array_file_is_matched_by_row(tmp_path):
    np.save(tmp_path / "map.npy", COORDS)
    assert sm.from_coords(LETTERS, tmp_path / "map.npy").coords.tolist() == COORDS
    with pytest.raises(sm.InputError, match="positions in 2-D, but the map is 3-D"):
        sm.layout(LETTERS, 3, init=tmp_path / "map.npy")


def saved_layout(**changes):
    layout = {"format": "stressmap-layout", "format_version": 1, "labels": list("abc")}
    return json.dumps(layout | {"coords": COORDS} | changes)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("map.csv", "1,2\n3,4\n", "2 rows for 3 nodes"),
        ("map.csv", "a,1,2\nc,5,6\n", "no position for node 'b'"),
        ("map.csv", "x,y\n1,2\n3,\n5,6\n", "line 3.*missing or infinite"),
        ("map.csv", "label,x,y\n", "a header but no data"),
        ("map.gml", "graph [ node [ id 0 ] ]", "coordinates must be in CSV"),
        ("map.dot", "graph { a -- b -- c }", "no node has a position"),
        ("map.json", "[1, 2]", "not a layout written by stressmap"),
        ("map.json", saved_layout(format="other"), "not a layout written by stressmap"),
        ("map.json", saved_layout(format_version=2), "format version 2; upgrade"),
        ("map.json", saved_layout(labels=["a", "b"]), "one position for each label"),
    ],
)
def test_a_file_without_a_position_for_every_node_is_refused(file, name, text, message):
    with pytest.raises(sm.InputError, match=message):
        sm.from_coords(LETTERS, file(text, name))


def test_one_row_of_a_file_cannot_place_two_nodes(file):
    twins = sm.Problem.from_distances([3, 4, 5], labels=["a", "a", "b"])
    with pytest.raises(sm.InputError, match="the input repeats a label"):
        sm.from_coords(twins, file("b,1,2\na,3,4\n"))


@pytest.mark.parametrize(
    ("mark", "are_pins", "expected"),
    [
        ("!", True, [[1, 2], [NAN, NAN], [NAN, NAN]]),
        ("!", False, [[1, 2], [3, 4], [NAN, NAN]]),
        ("", True, [[1, 2], [3, 4], [NAN, NAN]]),
    ],
)
def test_the_pins_of_a_dot_file_are_the_marked_positions_or_else_all(
    file, mark, are_pins, expected
):
    path = file(f'graph {{ a [pos="1,2{mark}"]; b [pos="3,4"]; c }}', "map.dot")
    assert_array_equal(read_positions(path, LETTERS, 2, allow_unknown=not are_pins), expected)


@pytest.mark.parametrize("text", ["8,3,4\n", "town,x,y\n8,3,4\n"])
def test_a_spare_first_column_of_numbers_names_some_nodes(file, text):
    assert_array_equal(read_positions(file(text), NUMBERS, 2), [[NAN, NAN], [3, 4], [NAN, NAN]])


def test_a_numbered_first_column_names_the_nodes_of_one_named_axis(file):
    found = read_positions(file("town,y\n8,4\n"), NUMBERS, 2)
    assert_array_equal(found, [[NAN, NAN], [NAN, 4], [NAN, NAN]])


def test_only_a_frames_default_numbers_are_taken_as_rows():
    assert partial_positions("init", pd.DataFrame(COORDS), LETTERS.labels, 2).tolist() == COORDS
    with pytest.raises(sm.InputError, match="0, which is not a node"):
        partial_positions("init", dict(enumerate(COORDS)), LETTERS.labels, 2)


def test_a_frame_whose_numbers_are_partly_the_labels_is_matched_by_label():
    found = partial_positions("init", pd.DataFrame(COORDS), [1, 2, 3], 2)
    assert_array_equal(found, [[3, 4], [5, 6], [NAN, NAN]])


def test_positions_on_a_line_may_be_plain_numbers():
    found = partial_positions("init", {"b": 4}, LETTERS.labels, 1)
    assert_array_equal(found, [[NAN], [4], [NAN]])


@pytest.mark.parametrize(("dim", "names"), [(1, "x"), (3, "x y z"), (4, "x1 x2 x3 x4")])
def test_the_names_of_the_axes(dim, names):
    assert list(sm.from_coords(LETTERS, np.ones((3, dim))).to_frame()) == names.split()


def test_a_repeated_label_cannot_be_a_key():
    twins = sm.Problem.from_distances([3, 4, 5], labels=["b", "a", "a"])
    with pytest.raises(sm.InputError, match="'a' is repeated"):
        sm.from_coords(twins, COORDS).to_dict()


def test_a_notebook_gets_the_interactive_map():
    assert sm.from_coords(LETTERS, COORDS)._repr_html_().startswith("<iframe")


@pytest.mark.parametrize("method", ["auto", "sgd"])
def test_the_seconds_of_each_layout_lie_within_the_call(method):
    started = time.perf_counter()
    results = sm.layout_many([nx.cycle_graph(5)] * 3, method=method, threads=1)
    assert 0 < sum(result.seconds for result in results) <= time.perf_counter() - started


def test_one_label_that_is_no_number_makes_the_first_column_the_labels(file):
    mixed = sm.Problem.from_distances([3, 4, 5], labels=[7, "b", 9])
    assert sm.from_coords(mixed, file("9,5,6\n7,1,2\nb,3,4\n0,0,0\n")).coords.tolist() == COORDS


def test_a_flat_list_is_not_taken_for_positions_in_a_plane():
    with pytest.raises(sm.InputError, match=r"shape \(3, 2\), not \(6,\)"):
        sm.layout(LETTERS, init=range(6))


def test_one_pinned_coordinate_is_enough_for_the_notes_on_pins():
    pinned = sm.layout(LETTERS, pinned={"a": (0, NAN)})
    with pytest.warns(sm.Note, match="the aligned map has no pins"):
        sm.align(pinned, sm.layout(LETTERS))
    assert not sm.align(sm.layout(LETTERS, init=COORDS), pinned).notes
