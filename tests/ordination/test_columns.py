"""Finding the variables in a table, for a fit and for the tests that name them."""

import numpy as np
import pandas as pd
import pytest
from helpers import cloud

import stressmap as sm
from stressmap.ordination.variables import Columns, variables_of

LABELS = list("abcde")
PH = [4.0, 5, 7, 6, 8]
SOIL = ["peat", "clay", "peat", "clay", "clay"]
SITES = sm.Problem.from_points(cloud(5, 2), labels=LABELS, attributes={"pH": PH, "soil": SOIL})


def values_in(table, labels):
    problem = sm.Problem.from_points(cloud(5, 2), labels=labels)
    return {name: own.values.tolist() for name, own in variables_of(problem, table, ()).items()}


def test_labels_may_be_in_any_column_of_text():
    table = pd.DataFrame({"pH": PH, "site": LABELS[::-1]})
    assert values_in(table, LABELS) == {"pH": PH[::-1]}


def test_a_column_of_text_need_hold_only_most_labels():
    table = pd.DataFrame({"site": list("edcbz"), "pH": PH})
    with pytest.warns(sm.Note, match="lacks 1 item, .*'a'"):
        assert values_in(table, LABELS)["pH"][1:] == PH[3::-1]


def test_a_column_of_text_with_few_labels_is_a_variable():
    table = pd.DataFrame({"plot": list("aabbz"), "pH": PH})
    assert values_in(table, LABELS) == {"plot": [0, 0, 1, 1, 2], "pH": PH}


def test_numbers_are_labels_only_in_the_first_column_and_if_all_are_there():
    labels = [1, 2, 3, 4, 5]
    index = {"pH": PH, "rank": labels[::-1]}
    assert values_in(pd.DataFrame({"id": labels[::-1], "pH": PH}), labels) == {"pH": PH[::-1]}
    with pytest.warns(sm.Note, match="taken in order"):
        assert values_in(pd.DataFrame(index), labels) == index
    with pytest.warns(sm.Note, match="taken in order"):
        assert values_in(pd.DataFrame({"n": [5, 4, 3, 2, 9]}), labels) == {"n": [5, 4, 3, 2, 9]}


@pytest.mark.parametrize("labels", [[0, 1, 2, 3, 4], [1, 2, 3, 4, 5]])
def test_an_index_of_labels_comes_before_any_column(labels):
    table = pd.DataFrame({"rank": labels[::-1]}, index=labels)
    assert values_in(table, labels) == {"rank": labels[::-1]}


def test_a_series_without_a_name_is_called_variable():
    assert values_in(pd.Series(PH, LABELS), LABELS) == {"variable": PH}


@pytest.mark.parametrize("form", [pd.Categorical, lambda own: pd.Series(own, LABELS, "category")])
def test_numbered_categories_are_classes(form):
    assert variables_of(SITES, {"plot": form([7, 7, 9, 9, 9])}, ())["plot"].classes.names == [7, 9]


def test_an_attribute_comes_before_a_file_of_its_name(file, monkeypatch):
    monkeypatch.chdir(file("site,depth\na,1\nb,2\nc,3\nd,4\ne,5\n", "pH").parent)
    assert list(variables_of(SITES, "pH", ())) == ["pH"]


def test_only_in_a_file_is_the_text_na_a_gap(file):
    regions = ["NA", "EU", "EU", "AS", "AS"]
    problem = sm.Problem.from_points(cloud(5, 2), labels=LABELS, attributes={"region": regions})
    path = file(pd.DataFrame({"site": LABELS, "region": regions}).to_csv(index=False))
    assert variables_of(problem, None, ())["region"].classes.names == ["AS", "EU", "NA"]
    assert variables_of(problem, path, ())["region"].classes.names == ["AS", "EU"]


def test_a_few_classes_may_look_like_numbers():
    assert values_in({"dose": ["1", "1", "2", "none", "none"]}, LABELS) == {"dose": [0, 0, 1, 2, 2]}


def test_the_note_on_many_skipped_columns_names_only_some():
    table = {"pH": PH} | {f"constant {k}": [1] * 5 for k in range(20)}
    with pytest.warns(sm.Note, match=r"skipped 20 variables: column 'constant 0'.*; \.\.\.$"):
        values_in(table, LABELS)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "no attributes but their features"),
        ({}, "the table has no columns"),
        ({"depth": [1] * 5}, "no variable to fit: column 'depth' is constant"),
        (["depth"], "there is no attribute 'depth'"),
        (5, "must be a DataFrame, a path"),
    ],
)
def test_the_refusal_says_why_there_is_no_variable(table, message):
    with pytest.raises(sm.InputError, match=message):
        values_in(table, LABELS)


def test_a_tables_columns_join_the_attributes_and_replace_those_of_their_name(file):
    frame = pd.DataFrame({"pH": PH[::-1], "plot": [7, 7, 9, 9, 9]}, pd.Index(LABELS, name="site"))
    for table in frame, frame.to_dict(), file(frame.to_csv()):
        columns = Columns(SITES, table)
        found = columns.complete(["pH", "plot"], classes="plot")
        assert columns.names == ["pH", "soil", "plot"]
        assert found["pH"].values.tolist() == PH[::-1]
        assert found["plot"].values.tolist() == [0, 0, 1, 1, 1]


@pytest.mark.parametrize(("given", "name"), [("soil", "soil"), (SOIL, "groups")])
def test_classes_come_by_name_or_for_each_item(given, name):
    found, variable = Columns(SITES, None).classes("groups", given)
    assert (found, variable.values.tolist()) == (name, [1, 0, 1, 0, 0])


def test_classes_must_differ_unless_they_may_be_constant():
    columns = Columns(SITES, None)
    assert not columns.classes("strata", ["u"] * 5, may_be_constant=True)[1].values.any()
    with pytest.raises(sm.InputError, match="'groups' is constant"):
        columns.classes("groups", ["u"] * 5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PH, "table must be a DataFrame"),
        ({"depth": [1, np.nan, 2, 3, 4]}, "'depth' is missing for 1 item: 'b'"),
        (None, "terms: there is no variable 'depth'"),
    ],
)
def test_a_term_needs_a_value_for_every_item(table, message):
    with pytest.raises(sm.InputError, match=message):
        Columns(SITES, table).complete("depth")
