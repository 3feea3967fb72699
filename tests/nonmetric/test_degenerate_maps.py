"""Unfolding that does not collapse, maps that do, and stress that ignores the map's size."""

import json
import warnings

import numpy as np
import pytest
from helpers import cloud, read, run
from numpy.testing import assert_allclose
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist
from scipy.stats import spearmanr

import stressmap as sm
from stressmap.style.building import style_of
from stressmap.style.options import StyleOptions


def assert_spread(result, table):
    rows, columns = np.split(result.coords, [len(table)])
    drawn = cdist(rows, columns)
    assert min(rows.std(axis=0).min(), columns.std(axis=0).min()) > 0.1 * drawn.mean()
    assert spearmanr(table.ravel(), drawn.ravel())[0] > 0.65
    assert len(np.unique(np.round(20 * drawn / drawn.mean()))) > 20


# The limits are smacof's stress, with the same penalty.
@pytest.mark.parametrize(("scaling", "limit"), [("ordinal", 0.32687), ("interval", 0.34309)])
def test_the_breakfast_items(shared, scaling, limit):
    problem = read(shared / "statistics/breakfast.csv", kind="rectangle")
    result = sm.layout(problem, scaling=scaling)
    assert_spread(result, problem.distances()[:42, 42:])
    assert 0.2 < result.stress < limit


@pytest.mark.filterwarnings("ignore:the ordinal fit collapsed:stressmap.Note")
@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
@pytest.mark.parametrize("seed", range(4))
def test_a_rectangle_that_is_not_planar_stays_spread(scaling, seed):
    table = cdist(cloud(25, 4, seed), cloud(8, 4, seed + 9))
    if seed % 2:
        table = 1.0 + table.argsort(axis=1).argsort(axis=1)
    result = sm.layout(sm.Problem.from_rectangle(table), scaling=scaling, effort="fast")
    assert_spread(result, table)


@pytest.mark.parametrize(("scaling", "warp"), [("ordinal", np.exp), ("interval", lambda d: d + 5)])
def test_a_warped_planar_rectangle_is_recovered(scaling, warp):
    points = cloud(52, 2)
    problem = sm.Problem.from_rectangle(warp(cdist(points[:40], points[40:])))
    assert procrustes(points, sm.layout(problem, scaling=scaling).coords)[2] < 1e-3


def test_a_collapsed_map_gets_a_note_and_no_praise(tmp_path):
    """As a square matrix with gaps, a rectangle has no penalty to hold it up."""
    distances = np.full((33, 33), np.nan)
    distances[:25, 25:] = cdist(cloud(25, 4), cloud(8, 4, 9))
    distances = np.fmin(distances, distances.T)
    np.fill_diagonal(distances, 0)
    with pytest.warns(sm.Note, match="degenerate: pairs with very different distances"):
        result = sm.layout(sm.Problem.from_distances(distances), scaling="ordinal")
    assert style_of(result, StyleOptions()).caption == "stress 0.000, degenerate"
    matrix, saved = tmp_path / "d.npy", tmp_path / "map.json"
    np.save(matrix, distances)
    said = run("layout", matrix, "--scaling", "ordinal", "-o", saved).stderr
    assert "stress says little" in said and "excellent" not in said
    for command in ["score"], ["diagnose"], ["draw", "-o", tmp_path / "map.svg"]:
        assert "is degenerate" in run(command[0], matrix, saved, *command[1:]).stderr


def test_few_untied_pairs_that_fit_exactly_get_a_note():
    gaps = pdist(np.arange(14.0)[:, None])
    distances = np.where(gaps == 1, np.random.default_rng(0).uniform(0.6, 0.9, len(gaps)), 1)
    with pytest.warns(sm.Note, match="86% of the pairs tie at the longest distance"):
        sm.layout(sm.Problem.from_distances(distances), scaling="ordinal")


@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
def test_the_size_of_a_map_does_not_matter(scaling):
    points = cloud(30)
    result = sm.layout(sm.Problem.from_points(points), scaling=scaling)
    small = sm.align(result, result.coords / 50, scale=True)
    assert (small.stress, small.energy) == pytest.approx((result.stress, result.energy))
    assert_allclose(sm.diagnose(small).point_energy, sm.diagnose(result).point_energy)
    new = cloud(4, seed=1) * [[1], [1], [1], [9]]
    assert_allclose(50 * sm.place(small, new), sm.place(result, new), atol=1e-3)
    assert sm.score(result.problem, small, rescale=True).scale == pytest.approx(50, rel=1e-4)
    assert sm.score(result.problem, 0 * result.coords).stress == 1


def test_a_saved_map_that_was_scored_at_its_own_size_still_opens(tmp_path):
    table, saved = tmp_path / "points.npy", tmp_path / "map.json"
    np.save(table, cloud(20))
    run("layout", table, "--scaling", "ordinal", "-o", saved)
    facts = json.loads(saved.read_text())
    facts["coords"] = (2 * np.array(facts["coords"])).tolist()
    for stress, status in (1.0, 0), (0.9, 2):
        # A minimum is sqrt(1 - s^2) the size of its targets, so twice that is 1 away from them.
        saved.write_text(json.dumps(facts | {"stress": stress}))
        assert run("place", table, saved, table).exit_code == status


def test_vegans_values_on_the_dune_meadows(shared):
    """They are the stresses of vegan's metaMDS in one to four dimensions."""
    species = shared / "files/dune-species.csv"
    dune = read(species, metric="braycurtis")
    for dim, stress in enumerate([0.284821, 0.118319, 0.072269, 0.050782], 1):
        assert sm.layout(dune, dim, scaling="ordinal").stress < stress + 1e-5
    sites = shared / "statistics/dune-metaMDS-sites.csv"
    done = run("score", species, sites, "--metric", "bray", "--scaling", "ordinal", "--json")
    assert json.loads(done.stdout)["stress"] == pytest.approx(0.118319, abs=1e-6)


@pytest.mark.parametrize("seed", [13, 26])
def test_the_best_effort_never_ends_above_the_normal_one(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(8, 40))
    points = rng.normal(size=(n, int(rng.integers(3, 7))))
    masses = rng.lognormal(0, 2, n) if seed % 2 else rng.integers(0, 5, n)
    weighting = ["absolute", "sammon", "relative"][seed % 3]
    problem = sm.Problem.from_points(points, node_weights=masses, weighting=weighting)
    normal, best = (
        sm.layout(problem, scaling="interval", effort=own) for own in ("normal", "best")
    )
    assert best.stress <= normal.stress * (1 + 1e-9)


@pytest.mark.parametrize(
    "call", [sm.layout, lambda p: sm.layout_many([p]), lambda p: sm.layout_series([p])]
)
def test_the_problem_of_a_non_metric_map_gets_a_note_unless_the_scaling_is_given(call):
    problem = sm.layout(sm.Problem.from_points(cloud(20)), scaling="ordinal").problem
    with pytest.warns(sm.Note, match='Pass scaling="ordinal"'):
        call(problem)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert type(sm.layout(problem, scaling="ratio").problem.scaling) is str
