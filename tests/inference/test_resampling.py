"""Confidence regions and the choice of a dimension, on inputs whose truth is known."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import cloud, distances_of
from matplotlib import pyplot
from matplotlib.path import Path
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from statistical import coverage, noisy

import stressmap as sm
from stressmap.inference.regions import regions_of
from stressmap.problem.points import source_of_columns
from stressmap.runtime import memory

COUNTS = np.random.default_rng(0).poisson(4, (12, 9)) + 1.0


def noisy_map(dim=2, **options):
    return sm.layout(noisy(cloud(12, dim), "pairs", np.random.default_rng(0)), dim, **options)


@pytest.mark.filterwarnings("ignore:the replicates of")
@pytest.mark.parametrize("by", ["pairs", "features"])
def test_the_regions_hold_the_true_places(by):
    rng = np.random.default_rng(0)
    shares = np.mean([coverage(30, by, "ratio", rng) for _ in range(20)], axis=0)
    assert (shares >= 0.88).all() and (shares <= 0.99).all()


def test_threads_and_executors_change_nothing():
    result = noisy_map(scaling="ordinal")
    spread = sm.resample(result, repeats=22, threads=1)
    with ThreadPoolExecutor(2) as executor:
        assert_array_equal(sm.resample(result, repeats=22, executor=executor).coords, spread.coords)
    assert not np.allclose(sm.resample(result, repeats=22, seed=1).coords, spread.coords)
    offsets = np.linalg.norm(spread.coords - result.coords, axis=2)
    assert spread.by == "pairs" and ((offsets <= spread.radius).sum(axis=0) == 20).all()


@pytest.mark.parametrize("method", ["auto", "pcoa"])
def test_leaving_an_item_out_gives_the_map_of_the_others(method):
    points = cloud(9, 3) * [3, 2, 0.7]
    result = sm.layout(sm.Problem.from_points(points), method=method)
    spread = sm.resample(result, "items", 12)
    is_out = np.isnan(spread.coords).all(axis=2)
    assert is_out.sum(axis=1).tolist() == [1] * 12 and is_out[:9].any(axis=0).all()
    rest = ~is_out[0]
    alone = sm.layout(sm.Problem.from_points(points[rest]), method=method)
    assert_allclose(pdist(spread.coords[0, rest]), pdist(alone.coords), atol=0.01)


@pytest.mark.filterwarnings("ignore:it takes 3 known distances")
def test_an_item_with_two_places_gets_two_small_regions():
    points = cloud(12, 2)
    distances = distances_of(points) * (1 + 0.005 * distances_of(cloud(12, 1, seed=1)))
    distances[0, 3:] = distances[3:, 0] = np.nan
    result = sm.layout(sm.Problem.from_distances(distances))
    with pytest.warns(sm.Note, match="1 item fall in two separate places.*: 0"):
        spread = sm.resample(result)
    first, second = (region for region in spread.regions if region.item == 0)
    gap = np.linalg.norm(first.centre - second.centre)
    assert spread.split == [0] and spread.to_frame()["places"].tolist() == [2] + [1] * 11
    assert max(abs(first.half_axes).max(), abs(second.half_axes).max()) < gap / 5
    ax = sm.plot(result, regions=spread)
    assert pdist(ax.patches[13].get_xy()).max() == pytest.approx(gap)
    pyplot.close(ax.figure)


@pytest.mark.parametrize("draw", ["normal", "uniform", "exponential", "lognormal"])
def test_one_cloud_is_not_split_and_its_region_holds_95_of_100(draw):
    places = getattr(np.random.default_rng(0), draw)(size=(100, 2)) @ [[3, 1], [0, 1]]
    ((_, centre, half_axes),) = regions_of(0, places.mean(axis=0), places, least_gap=0)
    radii = np.linalg.norm((places - centre) @ np.linalg.inv(half_axes), axis=1)
    assert np.count_nonzero(radii <= 1 + 1e-9) == 96


def test_two_clouds_are_split_unless_their_gap_is_too_small_to_see():
    places = cloud(100, 2) + np.outer(np.arange(100) < 10, [12, 0])
    found = regions_of(0, np.zeros(2), places, least_gap=11)
    assert sorted(round(region.centre[0] / 4) for region in found) == [0, 3]
    assert len(regions_of(0, np.zeros(2), places, least_gap=13)) == 1


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.parametrize(
    "options",
    [
        {"metric": "bray", "transform": "sqrt"},
        {"metric": "cosine"},
        {"metric": "seuclidean"},
        {"metric": "gower"},
        {"standardize": True},
        {"metric": lambda a, b: abs(a - b).max()},
        {"missing": "pairwise"},
    ],
)
def test_drawn_columns_give_the_distances_of_that_table(options):
    table = COUNTS.copy()
    if "missing" in options:
        table[0, 0] = np.nan
    columns = np.array([0, 0, 3, 4, 4, 4, 7, 8, 2])
    problem = sm.Problem.from_points(table, **options)
    source = source_of_columns(problem.provenance.features, columns, problem.labels)
    expected = sm.Problem.from_points(table[:, columns], **options).distances()
    assert_allclose(source.rows(np.arange(12)).distances, expected, atol=1e-7)


@pytest.mark.filterwarnings("ignore::stressmap.Note")
def test_other_kinds_of_input():
    mixed = pd.DataFrame(COUNTS).assign(soil=[*"abc" * 4])
    rare = np.hstack((np.eye(6), np.eye(6), np.eye(6)))
    parts = nx.disjoint_union_all([nx.cycle_graph(6), nx.path_graph(3), nx.empty_graph(1)])
    for problem in (
        sm.Problem.from_points(mixed, "gower"),
        sm.Problem.from_points(COUNTS, "aitchison"),
        sm.Problem.from_points(rare, "cosine"),
        sm.Problem.from_rectangle(COUNTS),
        sm.Problem.from_graph(parts),
    ):
        result = sm.layout(problem)
        spread = sm.resample(result, repeats=8)
        assert np.isfinite(spread.coords).all() and spread.radius.max() > 0
    assert spread.radius[6:].max() < 1e-3  # the path and the lone node fit exactly


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
def test_regions_are_drawn_around_their_items(dim, tmp_path):
    result = noisy_map(dim)
    spread = sm.resample(result, repeats=20)
    ax = sm.plot(result, regions=spread, labels=False)
    assert len(ax.patches) + len(ax.artists) == len(spread.regions) == 12
    if dim == 2:
        for item, patch in enumerate(ax.patches):
            widened = result.coords[item] + 1.01 * (patch.get_xy() - result.coords[item])
            assert Path(widened).contains_points(spread.coords[:, item]).sum() >= 19
    pyplot.close(ax.figure)
    sm.write(result, tmp_path / "map.html", regions=spread)
    assert (tmp_path / "map.html").read_text(encoding="utf-8").count('"isPadded":false') == 12


def test_what_cannot_be_resampled(monkeypatch):
    result = noisy_map()
    for call, message in [
        (lambda: sm.resample(result, "features"), "not a table"),
        (lambda: sm.resample(result, "rows"), "by is 'rows'"),
        (lambda: sm.resample(result, repeats=1), "at least 2"),
        (lambda: sm.resample(noisy_map(method="pcoa"), "pairs"), "PCoA ignores"),
        (lambda: sm.resample(sm.layout(nx.path_graph(3))), "at least 4 items"),
        (lambda: sm.plot(result, regions=[1]), "what resample returned"),
        (lambda: sm.plot(result, test="soil"), "what permanova returned"),
        (lambda: sm.plot(noisy_map(1), regions=sm.resample(result, repeats=2)), "another map"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            call()
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    with pytest.raises(sm.TooLargeError, match="pairs"):
        sm.choose_dim(sm.Problem.from_points(cloud(50_000, 2)))


@pytest.mark.parametrize(
    ("dim", "scaling"), [(2, "ratio"), (3, "ratio"), (2, "ordinal"), (2, "interval")]
)
def test_the_dimension_of_noisy_distances_is_found(dim, scaling):
    problem = noisy(cloud(30, dim), "pairs", np.random.default_rng(0))
    choice = sm.choose_dim(problem, range(1, 5), scaling=scaling)
    assert choice.best == dim and (np.diff(list(choice.stress.values())) < 0).all()
    assert choice.stress[dim] == sm.layout(problem, dim, scaling=scaling).stress
    # The noise is 10%, and a map cannot predict it.
    assert choice.stress[dim] < 0.1 < choice.held_out[dim] < 0.135
    assert 0.03 < choice.standard_error[dim] / choice.held_out[dim] < 0.08


def test_exact_points_and_too_few_dimensions():
    problem = sm.Problem.from_points(cloud(20, 3))
    choice = sm.choose_dim(problem, [4, 2, 3])
    assert choice.best == 3 and list(choice.to_frame().index) == [2, 3, 4]
    ax = choice.plot()
    assert_allclose(ax.lines[0].get_ydata(), list(choice.stress.values()))
    assert_allclose(ax.lines[1].get_ydata().astype(float), list(choice.held_out.values()))
    pyplot.close(ax.figure)
    with pytest.warns(sm.Note, match="still falls at 2-D"):
        sm.choose_dim(problem, [1, 2])
    for dims, message in ([], "empty"), (3, "several numbers"), ([0], "at least 1"):
        with pytest.raises(sm.InputError, match=message):
            sm.choose_dim(problem, dims)
    with pytest.raises(sm.InputError, match="takes 20 distances"):
        sm.choose_dim(nx.path_graph(5))


def test_two_places_are_found_though_some_replicates_are_repeated():
    near, far = 0.01 * cloud(10, 2), 0.01 * cloud(30, 2, seed=1) + (1, 0)
    places = np.vstack((np.repeat(near, 9, axis=0), far))
    regions = regions_of(0, np.zeros(2), places, least_gap=0.1)
    assert sorted(region.centre[0] for region in regions) == pytest.approx([0, 1], abs=0.02)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_radius_on_a_line_is_that_of_least_squares(unit):
    """In a fixed order the fit is linear, and a place has (n - 1) / n^2 of a pair's variance."""
    n, noise = 16, 0.05
    distances = pdist(np.arange(n)[:, None]) + noise * np.random.default_rng(0).normal(size=120)
    result = sm.layout(sm.Problem.from_distances(unit * distances), 1)
    deviation = np.sqrt(result.energy / (120 - (n - 1)))
    radius = sm.resample(result, repeats=40).radius.mean()
    assert radius == pytest.approx(1.96 * deviation * np.sqrt(n - 1) / n, rel=0.15)


def test_a_wrong_distance_of_little_weight_moves_no_replicate():
    distances, factors = pdist(cloud(8, 2)), np.ones(28)
    distances[0], factors[0] = 20, 1e-6
    result = sm.layout(sm.Problem.from_distances(distances, factors))
    assert sm.resample(result, repeats=10).radius.max() < 0.01


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.parametrize(
    ("problem", "method", "by"),
    [
        (sm.Problem.from_points(COUNTS), "auto", "features"),
        (sm.Problem.from_points(COUNTS), "pcoa", "features"),
        (sm.Problem.from_distances(pdist(COUNTS)), "auto", "pairs"),
        (sm.Problem.from_distances(pdist(COUNTS)), "pcoa", "items"),
        (sm.Problem.from_distances(pdist(COUNTS)), "classical", "items"),
    ],
)
def test_what_is_resampled_by_default(problem, method, by):
    assert sm.resample(sm.layout(problem, method=method), repeats=2).by == by


def test_tables_whose_columns_cannot_be_drawn():
    def map_of(columns, metric="euclidean"):
        return sm.layout(sm.Problem.from_points(cloud(8, columns), metric), effort="fast")

    for result, message in [
        (map_of(1), "has one column"),
        (map_of(3, "mahalanobis"), "a column twice"),
        (replace(map_of(3), outlier_rows=np.array([[0, 1]])), "pairs were set aside"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            sm.resample(result, "features")


def test_two_clouds_are_split_far_from_the_origin_too():
    places = cloud(100, 2) + np.outer(np.arange(100) < 50, [12, 0]) + (0, 500)
    centres = sorted(region.centre.tolist() for region in regions_of(0, places[0], places, 0))
    assert_allclose(centres, [(0, 500), (12, 500)], atol=0.5)


def test_the_held_out_error_weighs_pairs_as_the_stress_does(weighting):
    """One distance is wrong, and too light to bend a map. So all predict the true points."""
    points = 50 * cloud(12, 2)
    distances, factors = pdist(points), np.ones(66)
    distances[0], factors[0] = 4 * distances.max(), 1e-3
    problem = sm.Problem.from_distances(
        distances, factors, weighting=weighting, node_weights=[3, 2] + [1] * 10
    )
    expected = sm.score(problem, points).stress
    assert sm.choose_dim(problem, [2]).held_out[2] == pytest.approx(expected, rel=0.02)


def test_the_dimension_is_chosen_under_the_scaling_of_a_map():
    result = sm.layout(sm.Problem.from_distances(pdist(cloud(10, 2)) + 5), scaling="interval")
    assert sm.choose_dim(result, [2]).stress[2] < 1e-3


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("strays", "regions"), [(9, 1), (10, 2)])
def test_a_second_place_takes_5_of_100_replicates(strays, regions, side):
    places = cloud(200, 1) + 50 * side * (np.arange(200) < strays)[:, None]
    assert len(regions_of(0, np.zeros(1), places, least_gap=0)) == regions


def test_columns_that_never_give_every_row_a_distance_are_refused():
    result = sm.layout(sm.Problem.from_points(np.diag(np.arange(1, 13)), "cosine"), effort="fast")
    with pytest.raises(sm.InputError, match=r"with resampled columns, .*use by="):
        sm.resample(result, repeats=2)


def test_duplicates_do_not_hinder_the_choice_of_a_dimension():
    problem = sm.Problem.from_points(cloud(8, 2)[[0, *range(8)]])
    assert sm.choose_dim(problem, [2]).held_out[2] < 1e-3


def test_no_edge_of_a_forest_of_pairs_can_be_held_out():
    with pytest.raises(sm.InputError, match="no pair can be held out"):
        sm.choose_dim(nx.Graph([(k, -k) for k in range(1, 21)]), [1])
