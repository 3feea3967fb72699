"""Gower's distance, for tables of numbers, classes and gaps."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import cloud
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stressmap as sm
from stressmap.placing import newcomers
from stressmap.problem import points

from_points = sm.Problem.from_points
TREES = pd.DataFrame(
    {
        "height": [21.0, 18.5, 9.0, np.nan, 30.5, 12.0],
        "leaf": ["broad", "broad", "needle", "needle", None, "broad"],
        "fruit": ["nut", "none", "berry", "none", "nut", "berry"],
    },
    index=pd.Index(["oak", "ash", "yew", "fir", "beech", "holly"], name="tree"),
)


def by_definition(frame, new=None):
    def difference(name, a, b):
        if frame[name].dtype.kind in "if":
            return min(abs(a - b) / ((frame[name].max() - frame[name].min()) or 1), 1)
        return a != b

    def distance(first, second):
        shared = [name for name in frame if pd.notna(first[name]) and pd.notna(second[name])]
        parts = [difference(name, first[name], second[name]) for name in shared]
        return np.mean(parts) if parts else np.nan

    rows = frame.to_dict("records")
    others = rows if new is None else new.to_dict("records")
    return np.array([[distance(first, second) for second in rows] for first in others])


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@given(st.integers(0, 999), st.integers(2, 12), st.sampled_from([0, 0.3]))
def test_it_follows_the_definition(seed, n, gaps):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"a": rng.normal(size=n), "b": rng.choice(list("xyz"), n), "c": 5.0})
    frame["d"] = rng.choice([True, False], n).astype(object)
    frame = frame.mask(rng.random(frame.shape) < gaps).assign(e=rng.integers(0, 9, n))
    assert_allclose(from_points(frame, "gower").distances(), by_definition(frame), atol=1e-12)


def test_every_form_of_table(file):
    paths = file(TREES.to_csv(na_rep="NA")), file(TREES.to_csv(sep=";", decimal=","), "more.csv")
    problems = [
        from_points(TREES, "Gower", standardize=True),
        from_points(TREES.convert_dtypes(), "gower"),
        from_points(TREES.astype({"leaf": "category"}), "gower"),
        from_points(TREES.to_numpy().tolist(), "gower"),
        from_points(TREES.reset_index().to_numpy(), "gower", exclude=1),
        from_points(TREES.reset_index(), "gower", exclude="tree"),
        *(sm.read(path, metric="gower") for path in paths),
        sm.read(paths[0], metric="gower", columns="height:fruit"),
        sm.read(file(TREES.reset_index().to_json(orient="records"), "t.json"), metric="gower"),
    ]
    for problem in problems:
        assert_allclose(pickle.loads(pickle.dumps(problem)).distances(), by_definition(TREES))
    assert problems[-1].labels == list(TREES.index)
    assert problems[-1].features == list(TREES.columns)


def test_a_large_table_of_numbers_is_read_in_place(monkeypatch):
    monkeypatch.setattr(points, "LARGEST_COPIED", 10)
    for table in cloud(9), scipy.sparse.csr_array(cloud(9)):
        assert_allclose(
            from_points(table, "gower").distances(), by_definition(pd.DataFrame(cloud(9)))
        )


def test_a_file_of_text_alone_keeps_its_header(file):
    frame = TREES[["leaf", "fruit"]].fillna("broad")
    for header in True, False:
        problem = sm.read(file(frame.to_csv(header=header)), metric="gower")
        assert_allclose(problem.distances(), by_definition(frame))


def test_numbers_that_are_named_as_classes_are_classes(file):
    frame = TREES.assign(cluster=list("123123"))
    assert_allclose(sm.read(file(frame.to_csv()), metric="gower").distances(), by_definition(frame))


def test_rows_with_a_gap_can_be_dropped():
    with pytest.warns(sm.Note, match="'fir', 'beech'"):
        problem = from_points(TREES, "gower", missing="drop")
    assert_allclose(problem.distances(), by_definition(TREES.dropna()))


@pytest.mark.parametrize("old", [TREES, TREES.dropna()], ids=["gaps", "whole"])
def test_new_rows_may_have_gaps_new_classes_and_larger_values(old, file):
    rows = [[99.0, "needle", "cone"], [np.nan, "broad", "key"]]
    new = pd.DataFrame(rows, pd.Index(["pine", "elm"], name="tree"), TREES.columns)
    result = sm.layout(from_points(old, "gower"))
    for form in new[new.columns[::-1]], rows:
        found = newcomers(result.problem, form, kind=None).rows(np.arange(2))
        assert_allclose(found, by_definition(old, new))
    assert_allclose(sm.place(result, file(new.to_csv())), sm.place(result, new))
    assert_allclose(sm.place(result, rows[0]), sm.place(result, new)[:1])
    with pytest.raises(sm.InputError, match="made from 3 features"):
        sm.place(result, [[1.0, "broad"]])


def test_doubtful_columns_get_a_note(file):
    with pytest.warns(sm.Note, match="'leaf' has 'Broad' and 'broad' as two classes"):
        from_points(TREES.assign(leaf=["Broad", *["broad"] * 5]), "gower")
    with pytest.warns(sm.Note, match="'tree' is used as a feature, but each row has a class"):
        from_points(TREES.reset_index(), "gower")
    with pytest.warns(
        sm.Note, match="'age' is taken as classes, since it holds text such as '5 y'"
    ):
        sm.read(file(TREES.assign(age=["5 y", "7 y"] * 3).to_csv()), metric="gower")
    turned = TREES.assign(girth=1.5, age=2.5, span=3.5).T.to_csv()
    with pytest.warns(sm.Note, match="not features: 'leaf', 'fruit'"):
        sm.read(file(turned), metric="gower", transpose=True)


def test_refusals(file):
    with pytest.raises(sm.InputError, match="a header but no data"):
        sm.read(file("tree,height,leaf\n"), metric="gower")
    mistyped = TREES.assign(height=[21, 18, "tall", 4, 5, 6])
    with pytest.raises(sm.InputError, match="'height' holds both numbers and 'tall'"):
        from_points(mistyped, "gower")
    with pytest.raises(sm.InputError, match="line 4: 'tall' in column 'height'"):
        sm.read(file(mistyped.to_csv()), metric="gower")
    with pytest.raises(sm.InputError, match="column 'leaf' holds classes"):
        from_points(TREES, "gower", transform="sqrt")
    with pytest.raises(sm.InputError, match="different lengths"):
        from_points([[1, "a"], [2]], "gower")
