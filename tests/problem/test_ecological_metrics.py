"""Jaccard, Dice and Canberra, as SciPy and as vegan mean them."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap.problem import points

COUNTS = np.random.default_rng(0).poisson(1.2, (12, 9)).astype(float)
SPARSE_COUNTS = np.array([[2, 0, 0, 1, 0], [1, 1, 0, 0, 1], [0, 0, 1, 0, 1], [0, 1, 1, 2, 0]])


def ruzicka(a, b):
    return 1 - np.nansum(np.minimum(a, b)) / np.nansum(np.maximum(a, b))


def mean_canberra(a, b):
    return np.mean([abs(x - y) / (x + y) for x, y in zip(a, b, strict=True) if x + y > 0])


FORMULAS = {"ruzicka": ruzicka, "mean-canberra": mean_canberra}


@pytest.mark.parametrize(("metric", "expected"), [("ruzicka", 0.636), ("mean-canberra", 0.622)])
def test_the_first_pair_of_the_dune_meadows_is_vegans(shared, metric, expected):
    """The values are those of vegan's "jaccard" and "canberra", to three digits."""
    problem = sm.read(shared / "files/dune-species.csv", metric=metric)
    assert problem.distances()[0, 1] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("form", ["small", "large", "large and sparse", "with gaps"])
@pytest.mark.parametrize("metric", FORMULAS)
def test_vegans_metrics_follow_their_definitions(metric, form, monkeypatch):
    table = COUNTS.copy()
    if "large" in form:
        monkeypatch.setattr(points, "LARGEST_COPIED", 10)
    if "gaps" in form:
        table[[0, 3, 5], [1, 1, 4]] = np.nan
    given = scipy.sparse.csr_array(table) if "sparse" in form else table
    problem = sm.Problem.from_points(given, metric, missing="pairwise")
    expected = squareform(pdist(table, FORMULAS[metric]))
    assert_allclose(problem.distances(), expected, atol=1e-6)

    result = sm.layout(problem)
    new = COUNTS[:2] + 1
    distances = [[FORMULAS[metric](row, old) for old in table] for row in new]
    assert_allclose(sm.place(result, new), sm.place(result, distances, kind="distances"), atol=1e-4)


def test_empty_rows_are_together_and_at_1_from_the_others():
    table = [[0, 0], [0, 0], [3, 0]]
    assert sm.Problem.from_points(table, "mean-canberra").distances()[0].tolist() == [0, 0, 1]
    with pytest.warns(sm.Note, match="Ruzicka puts such a row at 1"):
        assert sm.Problem.from_points(table, "ruzicka").distances()[0].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("metric", "advice"),
    [("jaccard", "presence.*ruzicka"), ("dice", "presence.*bray"), ("canberra", "mean-canberra")],
)
def test_counts_keep_scipys_values_with_a_note(metric, advice):
    with pytest.warns(sm.Note, match=advice):
        problem = sm.Problem.from_points(SPARSE_COUNTS, metric)
    assert_allclose(squareform(problem.distances()), pdist(SPARSE_COUNTS.astype(float), metric))


@pytest.mark.parametrize("metric", ["jaccard", "dice", "yule"])
def test_presences_get_no_note(metric):
    with_gap = np.where(np.eye(12, 9), np.nan, COUNTS > 0)
    assert not sm.Problem.from_points(COUNTS > 0, metric).notes
    assert not sm.Problem.from_points(COUNTS, metric, transform="presence").notes
    assert not sm.Problem.from_points(with_gap, metric, missing="pairwise").notes


def test_canberra_on_what_cannot_be_abundances_gets_no_note():
    assert not sm.Problem.from_points(COUNTS - 1, "canberra").notes


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.parametrize("last", [1, np.nan])
def test_a_negative_dice_distance_is_refused(last):
    table = [[0, 0, 0, 1], [2, 0, 3, 1], [1, 4, 3, last]]
    with pytest.raises(sm.InputError, match=r'is -0.*transform="presence"'):
        sm.layout(sm.Problem.from_points(table, "dice", missing="pairwise"))


def test_equal_counts_with_gaps_are_at_a_dice_distance_of_0():
    with pytest.warns(sm.Note, match="presence"):
        problem = sm.Problem.from_points([[3, 0, 1], [3, 0, np.nan]], "dice", missing="pairwise")
    assert problem.distances()[0, 1] == 0
