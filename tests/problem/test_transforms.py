"""Transformations of abundances, through everything that holds features."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import distances_of, run
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import zscore
from sklearn.metrics.pairwise import nan_euclidean_distances

import stressmap as sm
from stressmap.distances import streamed
from stressmap.placing import newcomers
from stressmap.problem import points

from_points = sm.Problem.from_points


def shares(table):
    return table / np.nansum(table, axis=1, keepdims=True)


DEFINITIONS = {
    "sqrt": np.sqrt,
    "log1p": np.log1p,
    "presence": lambda table: 1.0 * (table > 0),
    "total": shares,
    "wisconsin": lambda table: shares(table / np.nanmax(table, axis=0)),
    "hellinger": lambda table: np.sqrt(shares(table)),
    "clr:0.5": lambda table: np.log(table + 0.5) - np.log(table + 0.5).mean(axis=1, keepdims=True),
}


def counts(n=12, width=6, seed=0):
    """With zeros, but no empty row or column."""
    table = np.random.default_rng(seed).poisson(1.5, (n, width)).astype(float)
    table[0] += 1
    table[:, 0] += 1
    return table


def transformed(table, transform):
    for name in transform.split("+"):
        table = DEFINITIONS[name](table)
    return table


@given(
    st.lists(st.sampled_from(list(DEFINITIONS)[:-1]), max_size=3), st.sampled_from([*DEFINITIONS])
)
def test_steps_apply_in_order(steps, last):
    transform = "+".join([*steps, last])
    table = counts(seed=len(transform))
    found = from_points(table, transform=transform).distances()
    assert_allclose(found, distances_of(transformed(table, transform)), atol=1e-12)
    assert_allclose(table, counts(seed=len(transform)))


@pytest.mark.parametrize("transform", ["sqrt+wisconsin", "clr:0.5"])
@pytest.mark.parametrize("metric", ["euclidean", "cosine", "cityblock", "seuclidean"])
@pytest.mark.parametrize("form", ["mapped", "sparse", "wide"])
def test_tables_that_are_read_in_blocks(form, metric, transform, monkeypatch, tmp_path):
    monkeypatch.setattr(points, "LARGEST_COPIED", 10)
    monkeypatch.setattr(points, "WIDEST_MADE_DENSE", 2 if form == "wide" else 100)
    monkeypatch.setattr(streamed, "CELLS_AT_ONCE", 30)
    np.save(tmp_path / "counts.npy", counts())
    mapped = np.load(tmp_path / "counts.npy", mmap_mode="r")
    table = mapped if form == "mapped" else scipy.sparse.csr_array(counts())
    problem = pickle.loads(pickle.dumps(from_points(table, metric, transform=transform)))
    expected = squareform(pdist(transformed(counts(), transform), metric))
    assert_allclose(problem.distances(), expected, atol=1e-10)
    new = newcomers(problem, counts()[3:5], kind=None)
    assert_allclose(new.rows(np.arange(2)), expected[3:5], atol=1e-7)


def test_z_scores_come_after_the_transform():
    problem = from_points(counts(), transform="Hellinger", standardize=True)
    assert_allclose(problem.distances(), distances_of(zscore(transformed(counts(), "hellinger"))))
    assert problem.describe().endswith("as hellinger then z-scores")


def test_new_rows_are_divided_by_the_maxima_of_the_table():
    table = np.column_stack((counts(), np.zeros(12)))
    new = np.array([[50, 0, 1, 0, 2, 0, 0], [1, 1, 0, 0, 0, 0, 7.0]])
    maxima = np.append(counts().max(axis=0), 7)
    expected = cdist(shares(new / maxima), shares(table / maxima), "braycurtis")
    problem = from_points(table, "bray", transform="wisconsin")
    assert_allclose(newcomers(problem, new, kind=None).rows(np.arange(2)), expected)
    result = sm.layout(problem)
    assert_allclose(sm.place(result, new), sm.place(result, expected, kind="distances"), atol=1e-5)


def test_new_rows_keep_the_tables_pseudocount():
    with pytest.warns(sm.Note, match="pseudocount of 1"):
        result = sm.layout(from_points(counts(), "aitchison"))
    assert_allclose(sm.place(result, counts()[:1]), result.coords[:1])
    without = sm.layout(from_points(counts() + 1, "aitchison"))
    assert without.problem.conversion == "clr"
    with pytest.raises(sm.InputError, match="row 0, column 1 is 0, which has no log-ratio"):
        sm.place(without, [[1, 0, 1, 1, 1, 1]])


def test_gaps():
    table = counts()
    table[4, 1:3] = np.nan, 99
    with pytest.warns(sm.Note, match="left out 1 row"):
        dropped = from_points(table, transform="wisconsin", missing="drop")
    whole_rows = np.delete(table, 4, axis=0)
    assert_allclose(dropped.distances(), distances_of(transformed(whole_rows, "wisconsin")))
    with pytest.warns(sm.Note, match="total of the values that it has"):
        pairwise = from_points(table, transform="wisconsin", missing="pairwise")
    expected = nan_euclidean_distances(transformed(table, "wisconsin"))
    assert_allclose(pairwise.distances(), expected, atol=1e-7)
    both = from_points(table, transform="sqrt", missing="pairwise", standardize=True)
    expected = nan_euclidean_distances(zscore(np.sqrt(table), nan_policy="omit"))
    assert_allclose(both.distances(), expected, atol=1e-7)


def test_totals_do_not_overflow():
    found = from_points([[1e308, 1e308], [1e-320, 0]], "cityblock", transform="total").distances()
    assert found[0, 1] == 1


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ([1, -2], {"transform": "sqrt"}, "row 'b', column 'ash' is -2, but sqrt is for abundances"),
        ([0, 0], {"transform": "sqrt+total"}, "row 'b' is all zeros"),
        ([0, 0], {"transform": "wisconsin"}, "row 'b' is all zeros"),
        ([0, 0], {"metric": "aitchison"}, "row 'b' is all zeros"),
        ([0.5, 0], {"metric": "aitchison"}, "row 'b', column 'ash' is 0, .*clr:0.001"),
        ([1, 0], {"transform": "clr:0"}, "has no log-ratio"),
        ([1, np.nan], {"transform": "clr", "missing": "pairwise"}, "need whole rows"),
        ([1, np.nan], {"transform": "sqrt"}, 'missing="drop"'),
        ([1, 1], {"transform": "log"}, "transform is 'log'; choose from 'sqrt', 'log1p'"),
        ([1, 1], {"transform": "sqrt+"}, "a step of transform is ''"),
        ([1, 1], {"transform": "sqrt:2"}, "only clr takes a number"),
        ([1, 1], {"transform": "clr+sqrt"}, "cannot come after"),
        ([1, 1], {"transform": "clr:-1"}, "pseudocount of clr"),
        ([1, 1], {"transform": np.sqrt}, "must be a name"),
    ],
)
def test_refusals(row, options, message):
    frame = pd.DataFrame([[1, 2], row, [3, 1]], index=list("abc"), columns=["oak", "ash"])
    with pytest.raises(sm.InputError, match=message):
        from_points(frame, **options)


def test_bray_curtis_of_log_ratios_gets_a_note():
    with pytest.warns(sm.Note, match="log-ratios go below 0"):
        from_points(counts(), "bray", transform="clr:1")


def as_csv(table):
    frame = pd.DataFrame(table).add_prefix("taxon_").add_prefix("site_", axis=0)
    return frame.rename_axis("name")


def test_a_transposed_file_is_transformed_after_it_is_turned(file):
    problem = sm.read(file(as_csv(counts()).T.to_csv()), transpose=True, transform="wisconsin")
    assert_allclose(problem.distances(), distances_of(transformed(counts(), "wisconsin")))


def test_a_transform_does_not_turn_a_matrix_into_points(file):
    with pytest.raises(sm.InputError, match="--transform applies to a table of points"):
        sm.read(file(",a,b,c\na,0,3,4\nb,3,0,5\nc,4,5,0\n"), transform="sqrt")


def test_a_json_layout_remembers_the_transform(file, tmp_path):
    source = file(as_csv(counts()).to_csv())
    result = sm.layout(sm.read(source, metric="bray", transform="sqrt+wisconsin"))
    sm.write(result, tmp_path / "map.json")
    found = json.loads(run("score", source, tmp_path / "map.json", "--json").stdout)
    assert found["stress"] == pytest.approx(result.stress)
    assert found["transform"] == "sqrt+wisconsin"
    new = file(as_csv(counts()[:2]).to_csv(), "new.csv")
    run("place", source, tmp_path / "map.json", new, "-o", tmp_path / "placed.npy")
    assert_allclose(np.load(tmp_path / "placed.npy"), result.coords[:2])
