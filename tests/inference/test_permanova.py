"""PERMANOVA and the test of dispersion, against vegan, least squares and enumeration."""

from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import cloud, distances_of
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import f_oneway, kstest

import stressmap as sm
from stressmap.inference import squares
from stressmap.inference.design import bases_in_turn
from stressmap.ordination.permutations import holm, permutation_p
from stressmap.runtime import memory
from stressmap.runtime.job import start_job

N = 24
TABLE = {
    "soil": [*"aaaaabbbbbbbbbccccccccca"],
    "wet": np.arange(N) % 2 == 0,
    "ph": cloud(N, 1, seed=1)[:, 0],
    "site": np.arange(N) // 6,
}
PLOTS = sm.Problem.from_points(cloud(N, 3), attributes=TABLE)


@pytest.fixture
def dune(shared):
    files = shared / "files"
    return sm.read(files / "dune-species.csv", metric="bray", nodes=files / "dune-environment.csv")


def test_vegans_values_on_dune(dune):
    """From adonis2 and betadisper of vegan 2.7.5."""
    alone = sm.permanova(dune, "Management")["Management"]
    assert (alone.df, alone.residual_df) == (3, 16) and 0.001 <= alone.p < 0.01
    assert_allclose([alone.f, alone.r2], [2.76724, 0.341611], rtol=3e-6)
    in_turn = sm.permanova(dune, ["Management", "A1", "Management:A1"])
    assert_allclose([row.f for row in in_turn.values()], [3.26288, 2.93867, 1.30902], rtol=4e-6)
    marginal = sm.permanova(dune, ["Management", "A1"], by="margin")
    assert_allclose([row.f for row in marginal.values()], [2.48276, 2.76762], rtol=3e-6)
    assert sm.dispersion(dune, "Management").f == pytest.approx(1.95064, rel=3e-6)


def unexplained(points, *blocks):
    design = np.column_stack((np.ones(len(points)), *blocks))
    return np.sum((points - design @ np.linalg.lstsq(design, points)[0]) ** 2)


@given(st.integers(0, 99), st.sampled_from([1e-100, 1.0, 1e100]))
def test_euclidean_distances_give_the_sums_of_least_squares(seed, unit):
    points = cloud(N, 3, seed)
    problem = sm.Problem.from_points(unit * points, attributes=TABLE)
    soil = pd.get_dummies(TABLE["soil"]).to_numpy(float)
    ph = TABLE["ph"]
    total, after_soil, after_ph = (unexplained(points, *own) for own in ([], [soil], [ph]))
    after_both = unexplained(points, soil, ph)
    rest = unexplained(points, soil, soil * ph[:, None])
    for by, first in ("terms", total - after_soil), ("margin", after_ph - after_both):
        frame = sm.permanova(problem, "soil*ph", by=by, permutations=0).to_frame()
        sums = np.array([first, after_soil - after_both, after_both - rest, rest, total])
        assert list(frame.index) == ["soil", "ph", "soil:ph", "residual", "total"]
        assert frame["df"].tolist() == [2, 1, 2, 18, 23] and frame["p"].isna().all()
        assert_allclose(frame["ss"] / unit**2, sums)
        assert_allclose(frame["r2"], sums / total)
        assert_allclose(frame["f"][:3], sums[:3] / [2, 1, 2] / (rest / 18))


@pytest.mark.parametrize("strata", [None, [0, 0, 1, 0, 1, 1]])
def test_p_is_the_share_of_all_orders_with_as_large_an_f(strata):
    values = np.array([0.0, 1, 5, 2, 6, 4])
    blocks = np.array(strata or [0] * 6)
    orders = [list(own) for own in permutations(range(6)) if (blocks[list(own)] == blocks).all()]
    fs = np.array([f_oneway(values[own][:3], values[own][3:]).statistic for own in orders])
    table = {"group": [*"aaabbb"]}
    test = sm.permanova(
        sm.Problem.from_points(values), "group", table, strata=strata, permutations=9999
    )
    assert test["group"].p == pytest.approx(np.mean(fs >= fs[0] - 1e-9), abs=0.02)


def test_p_is_uniform_if_only_the_strata_differ():
    rng = np.random.default_rng(0)
    treated = np.arange(N) % 6 <= TABLE["site"]
    within, free, marginal = [], [], []
    for _ in range(150):
        points = rng.normal(size=(N, 2)) + 2 * TABLE["site"][:, None]
        problem = sm.Problem.from_points(points, attributes=TABLE | {"treated": treated})
        options = {"permutations": 99, "seed": rng, "threads": 1}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("stressmap.inference.permanova._note_spreads", lambda *_: None)
            within.append(sm.permanova(problem, "treated", strata="site", **options)["treated"].p)
            free.append(sm.permanova(problem, "treated", **options)["treated"].p)
            both = sm.permanova(problem, ["treated", "site"], by="margin", **options)
        marginal.append(both["treated"].p)
    assert min(kstest(own, "uniform").pvalue for own in (within, marginal)) > 0.01
    assert np.median(free) < 0.2


def test_pairs_are_tests_on_their_own_items_with_holms_correction():
    test = sm.permanova(PLOTS, "soil", by="pairs")
    assert list(test) == ["a vs b", "a vs c", "b vs c"] and test["c", "a"] is test["a vs c"]
    alone = []
    for pair in "ab", "ac", "bc":
        rows = np.isin(TABLE["soil"], [*pair])
        table = {"soil": np.array(TABLE["soil"])[rows]}
        alone.append(sm.permanova(sm.Problem.from_points(cloud(N, 3)[rows]), "soil", table)["soil"])
    assert_allclose([(row.f, row.r2) for row in test.values()], [(row.f, row.r2) for row in alone])
    assert_allclose([row.p for row in test.values()], holm(np.array([row.p for row in alone])))
    assert_allclose(holm(np.array([0.04, 0.01, 0.03, 0.6])), [0.09, 0.04, 0.09, 0.6])
    with pytest.warns(sm.Note, match="use at least 60"):
        sm.permanova(PLOTS, "soil", by="pairs", permutations=49)


def test_both_ways_of_adding_up_agree_for_every_order():
    rng = np.random.default_rng(0)
    points = cloud(300) - cloud(300).mean(axis=0)
    codes = rng.integers(20, size=300)
    bases = bases_in_turn([codes[:, None] == np.arange(20)])
    orders = np.array([rng.permutation(300) for _ in range(3)])
    expected = [[np.sum((bases[0][order].T @ points) ** 2)] for order in orders]
    assert_allclose(squares.by_projection(points @ points.T, bases)(orders), expected)
    assert_allclose(squares.by_classes(points @ points.T, codes)(orders), expected)


def test_the_observed_order_counts_and_threads_change_nothing():
    with start_job() as job:
        p = permutation_p(lambda orders: (orders == np.arange(50)).sum(axis=1), 50, 99, 0, job)
    assert p == 0.01
    problem = sm.Problem.from_points(cloud(600), attributes={"x": cloud(600, 1, seed=3)[:, 0]})
    assert sm.permanova(problem, "x", threads=1) == sm.permanova(problem, "x", threads=2)


def test_rows_are_matched_by_label_and_a_layout_stands_for_its_problem():
    frame = pd.DataFrame(TABLE).assign(unused=np.nan).iloc[::-1]
    bare = sm.layout(sm.Problem.from_points(cloud(N, 3)))
    assert sm.permanova(bare, ["ph", "soil"], frame) == sm.permanova(PLOTS, ["ph", "soil"])
    assert sm.permanova(PLOTS, "site")["site"].df == 1
    assert sm.permanova(PLOTS, "site", classes="site")["site"].df == 3


def test_distances_are_to_the_spatial_median():
    points = cloud(N, 3)
    found = sm.dispersion(PLOTS, "site")
    for site in range(4):
        own = points[TABLE["site"] == site]
        total = lambda centre, own=own: np.linalg.norm(own - centre, axis=1).sum()  # noqa: E731
        median = minimize(total, own.mean(axis=0), tol=1e-10).x
        expected = np.linalg.norm(own - median, axis=1)
        assert_allclose(found.distances[TABLE["site"] == site], expected, atol=1e-5)
        assert found.means[site] == pytest.approx(expected.mean(), abs=1e-5)
    anova = f_oneway(*found.distances.reshape(4, 6))
    assert found.f == pytest.approx(anova.statistic) and abs(found.p - anova.pvalue) < 0.08
    assert found.df == (3, 20) and found.to_frame()["n"].tolist() == [6] * 4


def test_unequal_spreads_get_a_note_only_with_a_significant_test():
    is_wide = np.arange(60) >= 30
    points = cloud(60, 2) * np.where(is_wide, 5, 1)[:, None]
    points[is_wide] -= points[is_wide].mean(axis=0)
    assert sm.dispersion(sm.Problem.from_points(points), is_wide).p == 0.001
    assert sm.permanova(sm.Problem.from_points(points), "wide", {"wide": is_wide})["wide"].p > 0.05
    points[is_wide] += 9
    with pytest.warns(sm.Note, match="classes of 'wide' also differ in their spread"):
        sm.permanova(sm.Problem.from_points(points), "wide", {"wide": is_wide})


def test_a_term_that_no_shuffle_moves_gets_no_p():
    with pytest.warns(sm.Note, match="constant in each: 'site'"):
        test = sm.permanova(PLOTS, ["site", "ph"], strata="site")
    assert np.isnan(test["site"].p) and 0 < test["ph"].p <= 1


BAD = {
    "same": [1] * N,
    "lone": [*"a" * 12, *"b" * 11, "z"],
    "gappy": [None, *"ab" * 11, "a"],
    "twice": 2 * TABLE["ph"] + 1,
}


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ("same", {}, "'same' is constant"),
        ("lone", {}, "only one item.*'z'"),
        ("gappy", {}, "'gappy' is missing for 1 item: 0"),
        ("ph", {"strata": "gappy"}, "'gappy' is missing"),
        (["ph", "twice"], {}, "'twice' is aliased: it adds nothing to 'ph'"),
        (["soil", "soil"], {"by": "margin"}, "'soil' is aliased"),
        ("soil:depth", {}, "no variable 'depth'"),
        ([], {}, "terms is empty"),
        (["soil", "wet"], {"by": "pairs"}, "only one term"),
        ("soil", {"by": "all"}, "by is 'all'"),
        ("site", {"strata": "site"}, "constant in each"),
        ("soil*wet*site*ph*twice", {}, "aliased"),
    ],
)
def test_bad_terms(terms, options, message):
    with pytest.raises(sm.InputError, match=message):
        sm.permanova(PLOTS, terms, BAD, **options)


@pytest.mark.parametrize("test", [sm.permanova, sm.dispersion])
def test_bad_distances_and_classes(test, monkeypatch):
    distances = distances_of(cloud(N))
    for problem, message in [
        (sm.Problem.from_graph(nx.empty_graph(N)), "none between 0 and 1"),
        (sm.Problem.from_distances(distances, at_least=distances > 4), "only bounds"),
        (sm.Problem.from_points(np.zeros((N, 2))), "all distances are 0"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            test(problem, "soil", TABLE)
    for name in "same", "lone", "gappy":
        with pytest.raises(sm.InputError, match=name):
            test(PLOTS, name, BAD)
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    with pytest.raises(sm.TooLargeError, match="all pairs of 50,000 items"):
        test(sm.Problem.from_points(cloud(50_000, 2)), "odd", {"odd": np.arange(50_000) % 2})


def test_no_freedom_left_and_classes_of_two():
    four = sm.Problem.from_points(cloud(4), attributes={"a": [*"xxyy"], "b": [*"xyxy"]})
    with pytest.raises(sm.InputError, match="all 3 degrees of freedom"):
        sm.permanova(four, "a*b")
    with pytest.raises(sm.InputError, match="class of two"):
        sm.dispersion(four, "a")


def test_many_small_classes_give_the_f_of_an_analysis_of_variance():
    values = cloud(N, 1)
    row = sm.permanova(sm.Problem.from_points(values), "twin", {"twin": [*"abcdefghijkl"] * 2})
    anova = f_oneway(*values.reshape(2, 12).T)
    assert row["twin"].f == pytest.approx(anova.statistic)
    assert row["twin"].p == pytest.approx(anova.pvalue, abs=0.08)


def test_a_marginal_p_shuffles_the_residuals_of_the_other_terms():
    """As Freedman and Lane (1983) define it, over all 720 orders."""
    ph, depth, noise = cloud(3, 6)
    values = 30 * depth + ph + noise
    fitted = np.polyval(np.polyfit(depth, values, 1), depth)
    shuffled = fitted + np.array(list(permutations(values - fitted)))
    ratios = np.array([unexplained(own, depth) / unexplained(own, depth, ph) for own in shuffled])
    problem = sm.Problem.from_points(values, attributes={"ph": ph, "depth": depth})
    test = sm.permanova(problem, ["ph", "depth"], by="margin", permutations=9999)
    assert test["ph"].p == pytest.approx(np.mean(ratios >= ratios[0] - 1e-9), abs=0.015)


def test_the_p_of_dispersion_shuffles_the_residuals_of_the_distances():
    """As vegan's permutest does, over all 720 orders. On a line the median is the middle item."""
    distances = np.array([[1.0, 0, 2], [3, 0, 7]])
    residuals = (distances - distances.mean(axis=1, keepdims=True)).ravel()
    shuffled = np.array(list(permutations(residuals)))
    fs = f_oneway(shuffled[:, :3], shuffled[:, 3:], axis=1).statistic
    problem = sm.Problem.from_points([0, 1, 3, 20, 23, 30])
    found = sm.dispersion(problem, [*"aaabbb"], permutations=9999)
    assert found.p == pytest.approx(np.mean(fs >= f_oneway(*distances).statistic), abs=0.015)


def test_pairs_are_shuffled_within_their_strata():
    """Each site has one plot of each soil, so two soils have 2^4 orders, and 2 part them fully."""
    soil, site = np.divmod(np.arange(12), 4)
    problem = sm.Problem.from_points(10 * site + soil, attributes={"soil": soil})
    test = sm.permanova(problem, "soil", by="pairs", strata=site, permutations=4999)
    assert [row.p for row in test.values()] == pytest.approx([3 * 2 / 16] * 3, abs=0.04)


def test_the_table_prints_each_term_and_leaves_undefined_cells_empty():
    plots = sm.Problem.from_points([0, 1, 2, 7, 8, 9], attributes={"soil": [*"aaabbb"]})
    heading, *rows = repr(sm.permanova(plots, "soil", permutations=0)).splitlines()
    assert heading.endswith("0 permutations")
    assert [row.split() for row in rows] == [
        ["term", "df", "ss", "r2", "f", "p"],
        ["soil", "1", "73.5", "0.94839", "73.5"],
        ["residual", "4", "4", "0.051613"],
        ["total", "5", "77.5", "1"],
    ]


@pytest.mark.parametrize(
    ("name", "unit"), [("ph:h2o", 1), ("ph * 10", 10), (7, 1), ("ph", 1e-200), ("ph", 1e200)]
)
def test_neither_the_name_nor_the_unit_of_a_column_changes_its_f(name, unit):
    test = sm.permanova(PLOTS, name, {name: unit * TABLE["ph"]}, permutations=0)
    assert test[name].f == pytest.approx(sm.permanova(PLOTS, "ph", permutations=0)["ph"].f)


def test_a_class_of_two_does_not_silence_the_note_on_spreads():
    points = np.vstack((cloud(12, 2), 8 * cloud(12, 2, seed=1) + 40, cloud(2, 2) - 20))
    with pytest.warns(sm.Note, match="also differ in their spread"):
        sm.permanova(
            sm.Problem.from_points(points), "soil", {"soil": [*"a" * 12, *"b" * 12, *"cc"]}
        )


def test_the_memory_of_all_pairs_and_of_an_interaction_is_checked(monkeypatch):
    table = {"a": np.arange(1200) % 100, "b": np.arange(1200) // 12}
    problem = sm.Problem.from_points(cloud(1200, 1), attributes=table)
    monkeypatch.setattr(memory, "available_bytes", lambda: 8 * 1200**2)
    with pytest.raises(sm.TooLargeError, match="all pairs of 1,200 items"):
        sm.permanova(problem, "a")
    monkeypatch.setattr(memory, "available_bytes", lambda: 8 * 1200 * 100**2)
    with pytest.raises(sm.TooLargeError, match="columns of an interaction"):
        sm.permanova(problem, "a:b", classes=["a", "b"])
