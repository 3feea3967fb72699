"""Comparing two maps, and INDSCAL."""

import numpy as np
import pandas as pd
import pytest
from helpers import cloud, distances_of
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.inference.indscal import _normalised


@given(st.integers(3, 30), st.integers(1, 3), st.integers(0, 99))
def test_the_fit_is_scipys(n, dim, seed):
    first = cloud(n, dim, seed)
    second = first[:, ::-1] + cloud(n, dim, seed + 1)
    target, moved, disparity = procrustes(first, second)
    match = sm.compare(1e200 * first, second, permutations=0)
    assert_allclose([match.m2, match.r**2], [disparity, 1 - disparity], atol=1e-12)
    assert_allclose(match.residuals, np.linalg.norm(target - moved, axis=1), atol=1e-12)
    assert np.isnan(match.p)


def test_items_are_matched_by_label_and_axes_are_added():
    flat = sm.layout(sm.Problem.from_points(cloud(12, 2), labels=[*"abcdefghijkl"]))
    turned = pd.DataFrame(flat.coords @ np.linalg.qr(cloud(3, 3))[0][:2], flat.labels)
    with pytest.warns(sm.Note, match="2 items that only one map has: 'a', 'z'"):
        match = sm.compare(flat, turned.rename({"a": "z"}).iloc[::-1])
    assert match.labels == [*"bcdefghijkl"] == list(match.to_frame().index)
    assert match.m2 < 1e-20 and match.p == 0.001
    assert sm.compare(cloud(12, 2), cloud(12, 2, seed=1)).p > 0.05


def test_the_picture_joins_each_items_places_and_names_the_worst():
    second = cloud(40, 2)
    second[7] += 3
    match = sm.compare(cloud(40, 2), second)
    ax = match.plot()
    assert_allclose(ax.collections[0].get_segments()[7], [match.first[7], match.second[7]])
    assert ax.texts[0].get_text() == "7" == repr(match).splitlines()[2].split()[0]
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({0: (0, 0), 1: (1, 1), "x": (2, 0)}, "share 2 labels"),
        (np.ones((5, 2)), "second map, all the shared items lie at one point"),
        (np.where(np.eye(5, 2), np.nan, 1), "no position for 0"),
        (pd.DataFrame(cloud(5, 2), [0, 1, 2, 3, 3]), "label 3 more than once"),
        ([], "a row of coordinates"),
    ],
)
def test_bad_maps(second, message):
    with pytest.raises(sm.InputError, match=message):
        sm.compare(cloud(5, 2), second)


@pytest.mark.parametrize(("scaling", "smacofs"), [("ratio", 0.140455), ("interval", 0.122720)])
def test_smacofs_stress_on_helms_colours(shared, scaling, smacofs):
    """From indscal of smacof 2.1-7. Only ratios of weights are determined."""
    inputs = {}
    for subject, rows in pd.read_csv(shared / "statistics/helm.csv").groupby("subject"):
        names = sorted({*rows["a"], *rows["b"]})
        half = rows.pivot(index="a", columns="b", values="distance").reindex(
            index=names, columns=names
        )
        inputs[subject] = sm.Problem.from_distances(half.fillna(0) + half.fillna(0).T)
    fit = sm.indscal(inputs, scaling=scaling)
    assert fit.stress == pytest.approx(smacofs, abs=6e-7)
    if scaling == "ratio":
        weights = fit.to_frame()[["weight_x", "weight_y"]]
        assert_allclose(weights.loc["CD4"] / weights.loc["N1"], [1.16 / 0.989, 0.694 / 1.041], 2e-3)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_axes_and_weights_are_found_though_subjects_lack_items(dim):
    points = cloud(14, dim)
    weights = np.random.default_rng(1).uniform(0.3, 2, (5, dim))
    owns = [np.random.default_rng(k).permutation(14)[:11] for k in range(5)]
    inputs = [
        sm.Problem.from_points(points[own] * row, labels=own.tolist())
        for own, row in zip(owns, weights, strict=True)
    ]
    fit = sm.indscal(inputs, dim)
    assert fit.stress < 1e-4 and sorted(fit.labels) == list(range(14))
    assert_allclose(np.mean(fit.weights**2, axis=0), 1)
    assert (np.diff(fit.coords.var(axis=0)) <= 0).all()
    for k, problem in enumerate(inputs):
        rows = [fit.labels.index(label) for label in problem.labels]
        drawn = distances_of(fit.coords[rows] * fit.weights[k] * fit.sizes[k])
        assert_allclose(drawn, problem.distances(), atol=1e-3)


def test_each_subjects_stress_and_the_picture():
    tables = [
        cloud(10, 2) * own + 0.3 * cloud(10, 2, seed=own[0]) for own in ([1, 2], [3, 1], [2, 2])
    ]
    fit = sm.indscal(map(sm.Problem.from_points, tables))
    for table, weights, size, stress in zip(
        tables, fit.weights, fit.sizes, fit.stresses, strict=True
    ):
        errors = pdist(fit.coords * weights * size) - pdist(table)
        assert np.linalg.norm(errors) / np.linalg.norm(pdist(table)) == pytest.approx(stress)
    assert fit.stress**2 == pytest.approx(np.mean(fit.stresses**2))
    figure = fit.plot()
    assert_allclose(figure.axes[0].collections[0].get_offsets(), fit.layout.coords)
    assert_allclose(figure.axes[1].collections[0].get_offsets(), fit.weights)
    pyplot.close(figure)


def test_bad_subjects():
    usual = sm.Problem.from_points(cloud(6))
    for inputs, message in [
        (usual, "list of inputs"),
        ([usual], "at least 2 subjects"),
        (
            {"a": usual, "b": sm.Problem.from_points(cloud(6), labels=[*"uvwxyz"])},
            "'a' shares 0 labels",
        ),
        ([usual, sm.Problem.from_points(np.ones((6, 2)))], "subject 1 has no distance above 0"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            sm.indscal(inputs)


def test_a_long_table_prints_its_worst_items_and_counts_the_rest():
    match = sm.compare(cloud(20, 2), cloud(20, 2, seed=1), permutations=0)
    heading, _, *rows, last = repr(match).splitlines()
    assert "p =" not in heading
    assert [int(row.split()[0]) for row in rows] == np.argsort(-match.residuals)[
        : len(rows)
    ].tolist()
    assert last == f"and {20 - len(rows)} more"


def test_the_picture_of_a_thin_map_holds_every_place():
    thin = cloud(6, 2) * [1, 0.01] + 5
    match = sm.compare(thin, thin + 0.1 * cloud(6, 2, seed=1))
    ax = match.plot(Figure().add_subplot())
    assert all(ax.viewLim.contains(*place) for place in [*match.first, *match.second])
    assert not ax.xaxis_inverted() and not ax.yaxis_inverted()


@pytest.mark.parametrize(("dim", "needed"), [(1, 3), (3, 4)])
def test_a_subject_must_share_more_items_than_there_are_axes(dim, needed):
    whole = sm.Problem.from_points(cloud(6))
    with pytest.raises(sm.InputError, match=f"shares {needed - 1} labels .* take {needed}"):
        sm.indscal([whole, whole, sm.Problem.from_points(cloud(needed - 1))], dim)


def test_the_common_map_is_centred_with_its_longest_axis_first_and_skewed_to_the_right():
    coords = np.array([(5.0, 0), (5, 9), (6, 9)])
    weights = np.array([(-1.0, 1), (7, 1)])
    common, normalised = _normalised(coords, weights)
    assert_allclose(common, [(6, -5 / 3), (-3, -5 / 3), (-3, 10 / 3)])
    assert_allclose(normalised, [(1, 0.2), (1, 1.4)])
