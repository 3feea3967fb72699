"""The nodes' labels, and the titles and captions of a map."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from styling import map_of, path, points, styled

import stressmap as sm
from stressmap.solving.caveats import DEGENERATE
from stressmap.style.labels import printable, shortened


@pytest.mark.parametrize(
    ("n", "form", "is_labelled"),
    [(50, "{}", True), (51, "{}", False), (300, "n{}", True), (301, "n{}", False)],
)
def test_small_maps_are_labelled_and_numbered_ones_must_be_smaller(n, form, is_labelled):
    style = styled(path(n, name=[form.format(k) for k in range(n)]))
    assert (style.labels is not None) == is_labelled


def test_one_name_among_numbers_is_worth_the_labels():
    assert styled(path(60, name=["hub", *map(str, range(59))])).labels is not None


@pytest.mark.parametrize(
    ("problem", "texts"),
    [
        (path(3, Name=["x", None, "z"]), ["x", "1", "z"]),
        (path(3, town=["x", "y", "z"]), ["0", "1", "2"]),
        (path(4, label=["x", "y", "x", "y"]), ["0", "1", "2", "3"]),
        (points(3, name=["x", "y", "z"]), ["0", "1", "2"]),
    ],
)
def test_a_graphs_nodes_show_their_names_unless_those_are_classes(problem, texts):
    assert styled(problem).labels.texts == texts
    assert styled(problem, labels=True).labels.texts == texts


@pytest.mark.parametrize("labels", ["town", ["x", np.nan, 3], ["x", pd.NA, 3], {0: "x", 2: 3}])
def test_other_texts_may_leave_nodes_out(labels):
    found = styled(path(3, town=["x", None, 3]), labels=labels).labels
    assert found.texts == ["x", "", "3"] and not found.forced


def test_a_text_is_put_on_one_line_and_cut_at_40_characters():
    assert printable(" two\r\nlines\0") == "two lines"
    for text, short in ("x" * 40, "x" * 40), ("x" * 41, "x" * 39 + "…"):
        assert printable(text) == short
        assert shortened([text]) == [short]


def test_long_texts_that_start_alike_keep_their_ends():
    ends = " in the north", " in the south"
    for short, end in zip(shortened("x" * 50 + end for end in ends), ends, strict=True):
        assert short.startswith("xxx") and short.endswith(end) and len(short) == 40


def test_texts_that_no_cut_tells_apart_are_numbered():
    start = "x" * 50
    texts = [start + first + start + second + start for first, second in ("ab", "ac", "bb")]
    first, second, third = shortened(texts)
    assert first.endswith(" (1)") and second.endswith(" (2)")
    assert len(third) == 40 and "b" in third


def test_a_tests_lines_stand_under_the_title():
    test = SimpleNamespace(captions=["soil: p = 0.01"])
    assert styled(path(2), title="One\tmap\nof two", test=test).title == (
        "One map\nof two\nsoil: p = 0.01"
    )
    assert styled(path(2)).title == ""


@pytest.mark.parametrize("option", ["test", "regions"])
def test_what_is_not_a_result_is_refused(option):
    with pytest.raises(sm.InputError, match=f"{option} must be what .* returned, not str"):
        styled(path(2), **{option: "soil"})


@pytest.mark.parametrize(
    ("fields", "caption"),
    [
        ({"estimated": True}, "stress about 0.250"),
        ({"clusters": 0.5}, "stress 0.250, gaps between clusters widened"),
        ({"outlier_rows": np.array([(0, 1)])}, "stress 0.250"),
        (
            {"outlier_rows": np.array([(0, 1)]), "details": {"kept_stress": 0.1}},
            "stress 0.100 without 1 outlier",
        ),
    ],
)
def test_the_caption_says_what_the_stress_is_of(fields, caption):
    assert styled(map_of(points(3), stress=0.25, **fields)).caption == caption


def test_a_degenerate_map_says_so_whatever_its_other_notes():
    result = map_of(points(3), notes=("something else", DEGENERATE))
    assert styled(result).caption == "stress 0.000, degenerate"


def test_axes_that_mean_nothing_have_no_titles():
    assert styled(path(3)).axis_titles == []
    assert styled(map_of(points(3), clusters=0.5)).axis_titles == []
