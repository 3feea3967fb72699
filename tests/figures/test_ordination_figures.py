"""Axis titles, outlines, and what is fitted to a map."""

import numpy as np
import pytest
from helpers import cloud
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.path import Path
from numpy.testing import assert_allclose
from pictures import close_figures, legends, styled, texts_of  # noqa: F401
from scipy.stats import chi2

import stressmap as sm
from stressmap.solving.scoring import as_layout
from stressmap.style.outlines import ellipse, hull

COUNTS = np.random.default_rng(0).poisson(np.exp(cloud(30, 6)))
SOIL = {
    "pH": COUNTS[:, 0] + cloud(30, 1)[:, 0],
    "depth": cloud(30, 1, seed=1)[:, 0],
    "use": ["hay", "pasture", "wood"] * 10,
}


@pytest.fixture(scope="module")
def sites():
    return sm.Problem.from_points(COUNTS + 1, "bray", attributes=SOIL)


@pytest.fixture(scope="module")
def pcoa(sites):
    return sm.layout(sites, method="pcoa")


def test_axis_titles(sites, pcoa):
    centring = np.eye(30) - 1 / 30
    values = np.linalg.eigvalsh(-centring @ sites.distances() ** 2 @ centring)[::-1]
    ax = sm.plot(pcoa, labels=False)
    assert ax.get_xlabel() == f"PCoA1 ({100 * values[0] / values.sum():.1f}%)"
    assert ax.get_ylabel() == f"PCoA2 ({100 * values[1] / values.sum():.1f}%)" and not ax.texts
    for scaling, name in ("ordinal", "NMDS"), ("ratio", "MDS"):
        result = sm.layout(sites, scaling=scaling)
        ax = sm.plot(result, labels=False)
        assert (ax.get_xlabel(), ax.get_ylabel()) == (f"{name}1", f"{name}2")
        assert texts_of(ax) == [f"stress {result.stress:.3f}"]


@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=1, max_size=12))
def test_a_hull_reaches_as_far_as_its_points_in_every_direction(points):
    points = np.array(points, float)
    ring = hull(points)
    directions = cloud(50, 2).T
    assert_allclose((ring @ directions).max(axis=0), (points @ directions).max(axis=0), atol=1e-9)
    assert min(len(ring) - 1, 2) == np.linalg.matrix_rank(points - points[0])
    assert np.isfinite(ellipse(points)).all()


def test_an_ellipse_holds_95_percent_of_a_normal_distribution():
    points = cloud(20_000, 2) @ [[3, 1], [0, 0.5]] + 7
    assert Path(ellipse(points)).contains_points(points).mean() == pytest.approx(0.95, abs=0.005)
    few = points[:6]
    offsets = ellipse(few) - few.mean(axis=0)
    squares = (offsets @ np.linalg.inv(np.cov(few.T)) * offsets).sum(axis=1)
    assert_allclose(squares, chi2.ppf(0.95, df=2))


@pytest.mark.parametrize("outline", ["hull", "ellipse"])
def test_every_group_gets_an_outline_in_view(outline):
    points = np.array(
        [(0, 0), (2, 0), (3, 1), (5, 5), (6, 6), (7, 7), (9, 0), (9, 3), (7, 1), (1, 5)]
    )
    groups = ["one", "two", "two", *["line"] * 3, *["area"] * 3, None]
    result = as_layout(sm.Problem.from_points(points), points)
    ax = sm.plot(result, groups=groups, outline=outline)
    assert legends(ax) == {"": ["area", "line", "one", "two", "unknown"]}
    assert len(ax.patches) == 4
    for patch, name, mark in zip(
        ax.patches, legends(ax)[""], ax.get_legend().legend_handles, strict=False
    ):
        own = np.array(groups) == name
        inner = 0.99 * points[own] + 0.01 * points[own].mean(axis=0)
        assert Path(patch.get_xy()).contains_points(inner).all()
        assert patch.get_edgecolor() == mark.get_color()
        assert all(ax.viewLim.contains(*corner) for corner in patch.get_xy())


def test_outlines_are_explained_whatever_the_nodes_show(pcoa):
    named = sm.plot(pcoa, color="pH", groups="use", labels=False)
    assert texts_of(named) == ["hay", "pasture", "wood"]
    plain = sm.plot(pcoa, color=False, groups="use", labels=False)
    assert legends(plain) == {"use": ["hay", "pasture", "wood"]} and not plain.texts
    assert len({patch.get_edgecolor() for patch in plain.patches if type(patch) is Polygon}) == 3


def test_arrows_centroids_and_features(pcoa):
    fits = sm.fit_variables(pcoa, permutations=0)
    scores = sm.feature_scores(pcoa)
    ax = sm.plot(pcoa, color=False, labels=False, vectors=[fits, scores])
    assert set(texts_of(ax)) == {"pH", "depth", "use: hay", "use: pasture", "use: wood", *"012345"}
    assert sum(isinstance(patch, FancyArrowPatch) for patch in ax.patches) == 2
    overlay = styled(pcoa, color=False, vectors=[fits, scores]).overlay
    factors = []
    for name, tip, _ in overlay.arrows:
        factors += list((tip - overlay.origin) / fits[name].direction / np.sqrt(fits[name].r2))
        assert ax.viewLim.contains(*tip)
    assert_allclose(factors, abs(factors[0]))
    for name, position, _ in overlay.centroids:
        members = np.array(SOIL["use"]) == name.removeprefix("use: ")
        assert_allclose(position, pcoa.coords[members].mean(axis=0))
    weights = COUNTS + 1
    features, _, _ = ax.collections
    expected = weights.T @ pcoa.coords / weights.sum(axis=0)[:, None]
    assert_allclose(np.sort(features.get_offsets(), axis=0), np.sort(expected, axis=0))


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
def test_vectors_by_name_in_any_dimension(sites, dim):
    result = sm.layout(sites, dim, method="pcoa")
    ax = sm.plot(result, groups="use", vectors=["all", "features"], labels=False)
    assert {"pH", "depth", "hay", "wood"} <= set(texts_of(ax))
    assert legends(ax)[""] == ["variable", "centroid", "feature"]
    assert [arrow.name for arrow in styled(result, vectors="pH").overlay.arrows] == ["pH"]


@pytest.mark.parametrize(
    ("vectors", "message"),
    [
        ("ph", "no attribute 'ph'"),
        (3, "not int"),
        ({"a": (1, 2, 3)}, "3 coordinates for 'a', but the map is 2-D"),
        ({"a": "north"}, "'north' for 'a'"),
    ],
)
def test_bad_vectors(pcoa, vectors, message):
    with pytest.raises(sm.InputError, match=message):
        sm.plot(pcoa, vectors=vectors)
