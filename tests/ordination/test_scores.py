"""The scores of another table's features, and the top ones."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import cloud, run
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import stressmap as sm

COUNTS = pd.DataFrame(
    np.random.default_rng(0).poisson(np.exp(cloud(12, 70) + np.linspace(-1, 3, 70))),
    index=[f"site {k}" for k in range(12)],
    columns=[f"taxon {k}" for k in range(70)],
)
DISTANCES = pd.DataFrame(squareform(pdist(COUNTS, "braycurtis")), COUNTS.index, COUNTS.index)
LARGEST = COUNTS.sum().sort_values(ascending=False, kind="stable").index.tolist()


@pytest.fixture(scope="module")
def result():
    return sm.layout(sm.Problem.from_distances(DISTANCES), method="pcoa")


def weighted_means(result, table):
    places = pd.DataFrame(result.coords, result.labels).loc[table.index]
    return (table.T @ places).div(table.sum(), axis=0).dropna()


@pytest.mark.parametrize("form", ["frame", "turned", "problem", "file", "turned file"])
def test_a_table_is_matched_by_label(result, form, tmp_path):
    table = COUNTS[::-1].T if "turned" in form else COUNTS[::-1]
    if "file" in form:
        table.to_csv(tmp_path / "counts.csv")
        table = tmp_path / "counts.csv"
    scores = sm.feature_scores(
        result, sm.Problem.from_points(table) if form == "problem" else table
    )
    expected = weighted_means(result, COUNTS)
    assert list(scores) == list(expected.index)
    assert_allclose(list(scores.values()), expected)


def test_an_array_is_taken_in_order(result):
    scores = sm.feature_scores(result, COUNTS.to_numpy())
    assert_allclose(list(scores.values()), weighted_means(result, COUNTS))
    with pytest.raises(sm.InputError, match="has 11 rows, but the map 12 items"):
        sm.feature_scores(result, COUNTS.to_numpy()[1:])


def test_items_that_the_table_lacks_are_left_out(result):
    with pytest.warns(sm.Note, match="lacks 1 item, .*'site 0'"):
        scores = sm.feature_scores(result, COUNTS[1:])
    assert_allclose(list(scores.values()), weighted_means(result, COUNTS[1:]))


def test_the_top_are_the_most_abundant_and_keep_their_places(result):
    every = sm.feature_scores(result, COUNTS, expand=True)
    top = sm.feature_scores(result, COUNTS, top=5, expand=True)
    assert list(top) == LARGEST[:5]
    assert_allclose(list(top.values()), [every[name] for name in top])
    assert type(pickle.loads(pickle.dumps(top))) is dict
    with pytest.raises(sm.InputError, match="top"):
        sm.feature_scores(result, COUNTS, top=0)


def test_a_figure_of_many_features_names_the_most_abundant(result):
    ax = sm.plot(result, vectors=sm.feature_scores(result, COUNTS), labels=False)
    pyplot.close(ax.figure)
    names = [text.get_text() for text in ax.texts]
    assert names[:10] == LARGEST[:10] and set(names) <= set(LARGEST[:20])
    crosses = ax.collections[0]
    assert (crosses.get_sizes() == crosses.get_sizes().max()).tolist() == [True] * 20 + [False] * 50


def test_scores_on_a_pcoa_of_a_matrix_are_vegans(shared):
    table = pd.read_csv(shared / "files/dune-species.csv", index_col=0)
    distances = sm.Problem.from_distances(
        squareform(pdist(table, "braycurtis")), labels=table.index
    )
    scores = pd.DataFrame(sm.feature_scores(sm.layout(distances, method="pcoa"), table)).T
    vegan = pd.read_csv(shared / "statistics/dune-pcoa-wascores.csv", index_col=0)
    signs = np.sign(scores.to_numpy()[0] * vegan.to_numpy()[0])
    assert_allclose(scores.loc[vegan.index] * signs, vegan, atol=1e-6)


def test_the_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DISTANCES.to_csv("distances.csv")
    COUNTS.T.to_csv("taxa.tsv", sep="\t")
    flags = "--method pcoa --dim 3 --axes 1,3 --features taxa.tsv --top 3 --json -o map.svg"
    done = run("layout", "distances.csv", *flags.split())
    assert done.exit_code == 0, done.stderr
    picture = (tmp_path / "map.svg").read_text()
    assert [f">{name}<" in picture for name in LARGEST[:4]] == [True, True, True, False]
    assert "PCoA3" in picture and "PCoA2" not in picture and json.loads(done.stdout)["dim"] == 3
    refused = run("layout", "distances.csv", "--top", "3", "-o", "other.svg")
    assert refused.exit_code and "--features" in refused.stderr


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_expanding_is_alike_in_any_units_and_at_any_place(result, unit):
    moved = replace(result, coords=unit * (result.coords + 3))
    found = np.array(list(sm.feature_scores(moved, COUNTS, expand=True).values()))
    expected = list(sm.feature_scores(result, COUNTS, expand=True).values())
    assert_allclose(found / unit - 3, expected)


def test_scores_that_coincide_are_not_expanded(result):
    table = COUNTS[["taxon 69"]].assign(tenth=lambda own: own["taxon 69"] / 10)
    scores = sm.feature_scores(result, table, expand=True)
    assert_allclose(list(scores.values()), weighted_means(result, table))


def test_a_table_of_zeros_has_no_scores(result):
    assert sm.feature_scores(result, np.zeros((12, 3)), expand=True) == {}
