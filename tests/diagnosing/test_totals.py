"""Each way of adding up the errors gives the same diagnosis."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, weighted_case
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

import stressmap as sm
from stressmap.diagnosing.error_totals import ErrorTotals
from stressmap.runtime.job import start_job


@pytest.mark.parametrize("extras", [0, 2])
def test_a_component_that_is_read_row_by_row_agrees_with_the_definitions(extras, weighting):
    problem, distances, weights = weighted_case(130, weighting, extras, seed=1)
    coords = 3 * cloud(130, 2)
    found = sm.diagnose(sm.from_coords(problem, coords))
    drawn = distances_of(coords)
    terms = weights * (drawn - distances) ** 2
    assert_allclose(found.point_energy, terms.sum(axis=1) / 2, rtol=1e-5)
    assert found.stress1 == pytest.approx(np.sqrt(terms.sum() / (weights * drawn**2).sum()), 1e-5)
    assert_allclose(found.shepard.fitted, np.sort(distances[np.triu_indices(130, 1)]), rtol=1e-6)


def test_small_and_large_components_count_alike():
    graph = nx.disjoint_union(nx.path_graph(130), nx.path_graph(5))
    coords = np.zeros((135, 2))
    coords[:, 0] = 2 * np.arange(135)
    found = sm.diagnose(sm.from_coords(graph, coords))
    # Each pair is drawn twice as long as it is, and so has a relative error of 1.
    assert_allclose(found.point_energy, [129 / 2] * 130 + [4 / 2] * 5, rtol=1e-5)
    assert found.stress1 == pytest.approx(0.5)


@pytest.mark.parametrize(("scaling", "extras"), [("interval", 2), ("ordinal", 0)])
def test_a_curve_from_a_sample_of_the_pairs_gives_about_the_same(
    monkeypatch, weighting, scaling, extras
):
    problem, *_ = weighted_case(130, weighting, extras, seed=1)
    result = sm.from_coords(problem, 5 * cloud(130, 6, seed=1)[:, :2], scaling=scaling)
    exact = sm.diagnose(result)
    monkeypatch.setattr("stressmap.solving.disparities.LARGEST_LISTED", 125)
    sampled = sm.diagnose(result)
    assert_allclose(sampled.point_energy, exact.point_energy, rtol=0.25)
    assert np.median(abs(sampled.shepard.fitted / exact.shepard.fitted - 1)) < 0.03


@pytest.mark.parametrize("largest_listed", [125, 1400])
def test_each_component_of_a_non_metric_map_has_its_own_energy_at_any_size(
    monkeypatch, largest_listed
):
    graphs = [nx.cycle_graph(130), nx.path_graph(20)]
    parts = [cloud(130, 2), 100 * cloud(20, 2)]
    alone = [
        sm.from_coords(*own, scaling="interval").energy for own in zip(graphs, parts, strict=True)
    ]
    result = sm.from_coords(nx.disjoint_union(*graphs), np.vstack(parts), scaling="interval")
    monkeypatch.setattr("stressmap.solving.disparities.LARGEST_LISTED", largest_listed)
    energies = sm.diagnose(result).point_energy
    assert_allclose([energies[:130].sum(), energies[130:].sum()], alone, rtol=0.1)


def test_sampled_rows_fill_the_diagram_with_true_pairs(monkeypatch):
    points = cloud(600, 3)
    monkeypatch.setattr("stressmap.solving.estimates.LARGEST_EXACT", 500)
    result = sm.from_coords(sm.Problem.from_points(points), points[:, :2])
    first, second, distances, *_ = sm.diagnose(result, pairs=2000).shepard
    assert 1800 < len(distances) <= 2000
    assert_allclose(distances, distances_of(points)[first, second], rtol=1e-5)
    assert distances.mean() == pytest.approx(pdist(points).mean(), rel=0.05)


@pytest.mark.parametrize("largest_exact", [500, 600])
def test_only_about_the_wanted_pairs_are_held(monkeypatch, largest_exact):
    monkeypatch.setattr("stressmap.solving.estimates.LARGEST_EXACT", largest_exact)
    totals = ErrorTotals(sm.Problem.from_points(cloud(600, 3)), cloud(600, 2), wanted=2000)
    with start_job() as job:
        totals.run(job)
    assert sum(map(len, totals.fits)) == pytest.approx(2000, rel=0.1)


def test_tied_distances_are_free_under_a_sampled_curve_too(monkeypatch):
    graph = nx.grid_2d_graph(10, 13)
    result = sm.from_coords(graph, np.array(graph) + cloud(130, 2), scaling="ordinal")
    exact = sm.diagnose(result).point_energy
    monkeypatch.setattr("stressmap.solving.disparities.LARGEST_LISTED", 125)
    assert np.corrcoef(sm.diagnose(result).point_energy, exact)[0, 1] > 0.98


def test_small_components_are_sampled_too():
    graph = nx.disjoint_union_all([nx.path_graph(k) for k in range(2, 12)])
    count = len(sm.diagnose(sm.from_coords(graph, cloud(len(graph), 2)), pairs=50).shepard.drawn)
    assert 45 <= count <= 50


def test_a_bound_that_is_met_has_no_error_and_no_rank():
    points = cloud(6, 2)
    table = distances_of(points) * np.linspace(1, 2, 6) * np.linspace(1, 2, 6)[:, None]
    table[0, 5] = table[5, 0] = 0.001
    found = sm.diagnose(
        sm.from_coords(sm.Problem.from_distances(table, at_least=table == 0.001), points)
    )
    _, _, distances, drawn, fitted = found.shepard
    assert fitted.tolist() == [drawn[0], *distances[1:]]
    assert found.rank_correlation == pytest.approx(spearmanr(distances[1:], drawn[1:]).statistic)


def test_tied_distances_share_their_rank():
    found = sm.diagnose(sm.from_coords(nx.path_graph(7), cloud(7, 2)))
    expected = spearmanr(found.shepard.distances, found.shepard.drawn).statistic
    assert found.rank_correlation == pytest.approx(expected)


@pytest.mark.parametrize(("scaling", "stress1"), [("ratio", np.inf), ("ordinal", 1)])
def test_a_map_at_one_point_has_the_worst_stress(scaling, stress1):
    result = sm.layout(sm.Problem.from_points(cloud(9)), scaling=scaling)
    assert sm.diagnose(replace(result, coords=np.zeros((9, 2)))).stress1 == stress1


@pytest.mark.parametrize(("n", "scaling"), [(5, "ratio"), (130, "ratio"), (130, "interval")])
def test_progress_rises_with_the_share_of_the_nodes(monkeypatch, n, scaling):
    monkeypatch.setattr("stressmap.solving.disparities.LARGEST_LISTED", 125)
    graph = nx.disjoint_union(nx.path_graph(n), nx.path_graph(n + 1))
    reports = []
    result = sm.from_coords(graph, cloud(len(graph), 2), scaling=scaling)
    sm.diagnose(result, threads=1, progress=reports.append)
    assert any(report.fraction == pytest.approx(0.5, abs=0.05) for report in reports)
