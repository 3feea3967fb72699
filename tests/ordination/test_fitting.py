"""Fitted variables and feature scores."""

import pickle
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import cloud
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression

import stressmap as sm

LABELS = list("abcdefgh")
PH = [4.1, 5.2, 4.8, 6.6, 7.0, 5.9, 6.1, 4.4]
SOIL = ["peat", "clay", "peat", "sand", "sand", "clay", "sand", "peat"]


def map_of(points, dim=2, **options):
    return sm.layout(sm.Problem.from_points(points, **options), dim, "pcoa")


@pytest.fixture(scope="module")
def result():
    return map_of(cloud(8, 2), labels=LABELS, attributes={"pH": PH, "soil": SOIL})


@given(st.integers(0, 999), st.integers(6, 30), st.integers(1, 3), st.sampled_from([1e-150, 1e150]))
def test_a_number_is_a_linear_regression_in_any_units(seed, n, dim, unit):
    points = cloud(n, 4, seed)
    drawn = map_of(points, dim)
    values = points[:, 0] + cloud(n, 1, seed + 1)[:, 0]
    model = LinearRegression().fit(drawn.coords, values)
    scaled = replace(drawn, coords=drawn.coords / unit**2)
    fit = sm.fit_variables(scaled, {"v": values * unit**2}, permutations=0)["v"]
    assert fit.r2 == pytest.approx(model.score(drawn.coords, values))
    assert_allclose(fit.direction, model.coef_ / np.linalg.norm(model.coef_), atol=1e-9)
    assert np.isnan(fit.p)


def test_p_is_that_of_all_orders():
    drawn = map_of(cloud(6, 2))
    classes = np.array(list("aabbbc"))

    def within(order):
        groups = (drawn.coords[np.array(order) == name] for name in "abc")
        return sum(((group - group.mean(axis=0)) ** 2).sum() for group in groups)

    exact = np.mean([within(order) <= within(classes) + 1e-9 for order in permutations(classes)])
    fit = sm.fit_variables(drawn, {"v": classes}, 99_999)["v"]
    assert fit.p == pytest.approx(exact, abs=0.006)
    assert fit.r2 == pytest.approx(1 - within(classes) / (drawn.coords**2).sum())


def test_the_least_p_counts_the_observed_order():
    drawn = map_of(cloud(30, 2))
    assert sm.fit_variables(drawn, {"x": drawn.coords[:, 0]}, 99)["x"].p == 0.01


def test_every_form_of_table_gives_the_same_fits(result, file):
    frame = pd.DataFrame({"pH": PH, "soil": SOIL}, index=pd.Index(LABELS, name="site"))
    shuffled = frame.sample(frac=1, random_state=0)
    path = file(shuffled.to_csv())
    forms = [
        ["pH", "soil"],
        shuffled,
        shuffled.convert_dtypes(),
        shuffled.astype({"soil": "category"}),
        shuffled.reset_index(),
        frame.reset_index(drop=True),
        shuffled.to_dict(),
        dict(shuffled.items()),
        {"pH": np.array(PH), "soil": pd.Categorical(SOIL)},
        path,
        str(path),
    ]
    expected = repr(sm.fit_variables(result))
    assert [repr(sm.fit_variables(result, form)) for form in forms] == [expected] * len(forms)
    for alone in "pH", shuffled["pH"]:
        assert sm.fit_variables(result, alone)["pH"].p == sm.fit_variables(result)["pH"].p


def test_the_seed_decides_p_and_other_variables_do_not(result):
    def p(names, seed):
        return sm.fit_variables(result, names, 9999, seed)["soil"].p

    assert p(["soil"], 1) == p(["pH", "soil"], 1) != p(["soil"], 2)


def test_a_gap_leaves_the_item_out_of_that_variable_alone(result):
    table = {"pH": [None, *PH[1:]], "soil": [*SOIL[:-1], np.nan], "whole": PH}
    fits = sm.fit_variables(result, table)
    assert [fit.n for fit in fits.values()] == [7, 7, 8]
    rest = result.coords[1:], PH[1:]
    assert fits["pH"].r2 == pytest.approx(LinearRegression().fit(*rest).score(*rest))
    assert_allclose(fits["soil"].centroids["peat"], result.coords[[0, 2]].mean(axis=0))
    with pytest.warns(sm.Note, match="lacks 1 item, .*'a'"):
        partial = sm.fit_variables(result, pd.DataFrame({"pH": PH}, index=LABELS)[1:])
    assert partial["pH"].r2 == fits["pH"].r2


def test_a_files_attributes_are_fitted_without_its_features_labels_and_na(file):
    rows = [f"s{k},{k % 4},{k * k % 7},{soil}" for k, soil in enumerate(["NA", "none", *SOIL])]
    drawn = sm.layout(sm.read(file("\n".join(["site,oak,ash,soil", *rows]))))
    fits = sm.fit_variables(drawn)
    assert list(fits) == ["soil"]
    assert list(fits["soil"].centroids) == ["clay", "none", "peat", "sand"]


def test_booleans_are_classes_and_dates_are_numbers(result):
    days = pd.to_datetime("2020-01-01", utc=True) + pd.to_timedelta(PH, "D")
    fits = sm.fit_variables(result, {"acid": np.array(PH) < 5, "day": days, "pH": PH})
    assert list(fits["acid"].centroids) == [False, True]
    assert fits["day"].r2 == pytest.approx(fits["pH"].r2)


def test_a_class_in_two_spellings_gets_a_note(result):
    with pytest.warns(sm.Note, match="'Peat' and 'peat' as two classes"):
        sm.fit_variables(result, {"soil": ["Peat", *SOIL[1:]]})


def test_an_unused_axis_takes_no_part():
    drawn = map_of(np.arange(8.0) ** 2)
    assert_allclose(abs(sm.fit_variables(drawn, {"pH": PH})["pH"].direction), [1, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        ([1] * 8, "is constant"),
        (LABELS, "a class of its own"),
        ([1, 2] + [None] * 6, "fewer than 3"),
        ([*PH[1:], "<4"], "both numbers and '<4'"),
        ([*map(str, PH[2:]), "<4", "<4"], "both numbers and '<4'"),
        ([[1]] * 8, "neither numbers nor classes"),
    ],
)
def test_a_useless_column_is_skipped_or_if_named_refused(column, reason):
    drawn = map_of(cloud(8), attributes={"pH": PH, "odd": column})
    with pytest.warns(sm.Note, match=f"skipped 1 variable: column 'odd' .*{reason}"):
        assert list(sm.fit_variables(drawn)) == ["pH"]
    with pytest.raises(sm.InputError, match=reason):
        sm.fit_variables(drawn, ["pH", "odd"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"table": "ph.csv"}, "no file or attribute 'ph.csv'"),
        ({"table": PH}, "columns under their names"),
        ({"table": {"v": PH[1:]}}, "7 values for 8"),
        ({"table": {"v": [np.inf, *PH[1:]]}}, "infinite for 'a'"),
        ({"table": {}}, "no variable to fit"),
        ({"table": pd.DataFrame({"v": PH}, index=list("stuvwxyz"))}, "not a node"),
        ({"table": pd.DataFrame([[1, 2]] * 8, columns=["v", "v"])}, "more than one column"),
        ({"classes": "Soil"}, "no variable 'Soil'"),
        ({"permutations": -1}, "permutations must"),
    ],
)
def test_bad_arguments(result, arguments, message):
    with pytest.raises(sm.InputError, match=message):
        sm.fit_variables(result, **arguments)


def test_fits_are_read_only_print_as_a_table_and_can_be_pickled(result):
    fits = sm.fit_variables(result)
    with pytest.raises(TypeError):
        fits["pH"] = None
    lines = [line.split() for line in repr(pickle.loads(pickle.dumps(fits))).splitlines()]
    assert lines[0] == ["variable", "n", "r2", "p", "x", "y"]
    assert lines[1][:3] == ["pH", "8", f"{fits['pH'].r2:.3f}"]
    assert [line[0] for line in lines[2:]] == ["soil", "clay", "peat", "sand"]


COUNTS = np.random.default_rng(0).poisson(4, (9, 5)) + 1.0


def weighted_means(drawn, weights):
    return [np.average(drawn.coords, axis=0, weights=column) for column in weights.T]


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({"metric": "cosine"}, COUNTS),
        ({"standardize": True}, COUNTS),
        ({"metric": "aitchison"}, COUNTS),
        ({"transform": "sqrt+clr"}, np.sqrt(COUNTS)),
        ({"transform": "total"}, COUNTS / COUNTS.sum(axis=1, keepdims=True)),
    ],
)
@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_scores_weigh_by_abundances_that_are_not_centred(options, weights, form):
    table = form(COUNTS)
    drawn = map_of(table, **options)
    table *= np.float64(0)  # the problem has its own copy
    scores = sm.feature_scores(pickle.loads(pickle.dumps(drawn)))
    assert_allclose([scores[k] for k in range(5)], weighted_means(drawn, weights), atol=1e-12)


def test_expanded_scores_have_the_weighted_mean_and_variance_of_the_items():
    drawn = map_of(COUNTS)
    scores = np.array(list(sm.feature_scores(drawn, expand=True).values()))
    for power in 1, 2:
        found = np.average(scores**power, axis=0, weights=COUNTS.sum(axis=0))
        assert_allclose(found, np.average(drawn.coords**power, axis=0, weights=COUNTS.sum(axis=1)))


def test_scores_leave_out_gaps_classes_and_absent_features():
    frame = pd.DataFrame(COUNTS, columns=list("abcde")).assign(e=0, soil=[*SOIL, "peat"])
    frame.loc[2, "a"] = np.nan
    drawn = map_of(frame, metric="gower")
    scores = sm.feature_scores(drawn)
    assert list(scores) == list("abcd")
    assert_allclose(scores["a"], weighted_means(drawn, frame[["a"]].fillna(0).to_numpy())[0])
    with pytest.warns(sm.Note, match="left out 1 row"):
        drawn = map_of(frame, missing="drop")
    expected = weighted_means(drawn, np.delete(COUNTS, 2, axis=0))[1]
    assert_allclose(sm.feature_scores(drawn)["b"], expected)


def test_scores_need_a_table_of_abundances():
    with pytest.raises(sm.InputError, match=r"row 0, column 1 is -2, .*fit_variables"):
        sm.feature_scores(map_of([[1, -2], [3, 4], [0, 1]]))
    with pytest.raises(sm.InputError, match="of kind 'graph'"):
        sm.feature_scores(sm.layout(sm.Problem.from_edges([(0, 1)])))
    with pytest.raises(sm.InputError, match="more than one feature 'a'"):
        sm.feature_scores(map_of(pd.DataFrame(COUNTS[:, :2], columns=["a", "a"])))


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_variable_that_rises_along_one_axis_points_along_it(unit):
    coords = unit * np.array([(-2.0, 0), (2, 0), (0, -1), (0, 1)])
    result = replace(sm.layout(sm.Problem.from_points(coords)), coords=coords)
    fit = sm.fit_variables(result, {"height": [0, 0, -1, 1]}, permutations=0)["height"]
    assert fit.r2 == pytest.approx(1)
    assert_allclose(fit.direction, (0, 1), atol=1e-12)


def test_a_map_at_one_point_explains_nothing(result):
    fits = sm.fit_variables(replace(result, coords=np.ones((8, 2))), permutations=9)
    assert [(fit.r2, fit.p) for fit in fits.values()] == [(0, 1), (0, 1)]
    assert np.linalg.norm(fits["pH"].direction) == 1


def test_a_map_far_from_the_origin_fits_as_well():
    coords = np.array([(0.0, 0), (4, 0), (0, 2), (4, 2)])
    drawn = replace(map_of(coords), coords=coords + 2.0**50)
    assert sm.fit_variables(drawn, {"v": [0, 0, 1, 1]})["v"].r2 == pytest.approx(1)


def test_the_printed_table_has_directions_and_centroids_under_the_axes():
    coords = np.array([(-2.0, 0), (2, 0), (0, -1), (0, 1)])
    table = {"height": [0, 0, -1, 1], "side": ["low", "high", "low", "high"]}
    fits = sm.fit_variables(replace(map_of(coords), coords=coords), table, permutations=0)
    assert repr(fits).splitlines() == [
        "variable  n     r2  p      x      y",
        "height    4  1.000     0.000  1.000",
        "side      4  0.500",
        "  high                     1    0.5",
        "  low                     -1   -0.5",
    ]
