"""`sm.diagnose`."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, path_lengths, weighted_case
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr
from sklearn.manifold import trustworthiness

import stressmap as sm


@pytest.mark.parametrize("extras", [0, 3])
def test_against_the_definitions(extras, weighting):
    problem, distances, weights = weighted_case(9, weighting, extras, seed=1)
    result = sm.layout(problem, effort="fast")
    found = sm.diagnose(result)
    drawn = distances_of(result.coords)
    terms = weights * (drawn - distances) ** 2
    assert_allclose(found.point_energy, terms.sum(axis=1) / 2, rtol=1e-6)
    assert found.stress1 == pytest.approx(np.sqrt(terms.sum() / (weights * drawn**2).sum()))
    first, second, true, shown, fitted = found.shepard
    assert len(set(zip(first, second, strict=True))) == len(first) == (weights > 0).sum() // 2
    assert_allclose(
        [true, shown, fitted], [a[first, second] for a in (distances, drawn, distances)]
    )
    assert found.rank_correlation == pytest.approx(spearmanr(true, shown).statistic)


def test_a_large_shepard_diagram_is_a_fair_sample():
    graph = nx.disjoint_union(nx.grid_2d_graph(15, 15), nx.path_graph(60))
    result = sm.layout(graph)
    whole = sm.diagnose(result)
    sample = sm.diagnose(result, pairs=3000)
    first, second, distances, *_ = sample.shepard
    assert 2800 < len(distances) <= 3000
    assert_allclose(distances, path_lengths(graph)[first, second])
    assert distances.mean() == pytest.approx(whole.shepard.distances.mean(), rel=0.04)
    assert sample.rank_correlation == pytest.approx(whole.rank_correlation, abs=0.005)
    assert sample.stress1 == whole.stress1


def test_sampled_rows_estimate_the_same(monkeypatch):
    result = sm.layout(sm.Problem.from_points(cloud(1500)), effort="fast")
    exact = sm.diagnose(result)
    monkeypatch.setattr("stressmap.solving.estimates.LARGEST_EXACT", 1000)
    sampled = sm.diagnose(result)
    assert 0.9 < np.corrcoef(sampled.point_energy, exact.point_energy)[0, 1] < 1 - 1e-6
    assert sampled.point_energy.sum() == pytest.approx(result.energy)
    assert sampled.stress1 == pytest.approx(exact.stress1, rel=0.05)


def test_an_outlier_has_the_most_energy():
    points = np.pad(cloud(30, 2), ((0, 0), (0, 1)))
    points[7] = 0, 0, 4
    assert sm.diagnose(sm.layout(sm.Problem.from_points(points))).point_energy.argmax() == 7


def test_the_ordinal_fit_rises():
    result = sm.layout(sm.Problem.from_distances(pdist(cloud(25)) ** 2), scaling="ordinal")
    found = sm.diagnose(result)
    _, _, _, drawn, fitted = found.shepard
    assert (np.diff(fitted) >= 0).all()
    assert found.stress1 == pytest.approx(np.linalg.norm(drawn - fitted) / np.linalg.norm(drawn))
    assert found.point_energy.sum() == pytest.approx(result.energy)


def test_stress_falls_to_zero_at_the_true_dimension():
    found = sm.diagnose(sm.layout(sm.Problem.from_points(cloud(30, 3))))
    stresses = found.stress_by_dimension([1, 2, 3, 4])
    assert stresses[1] > stresses[2] == found.layout.stress > 1e-6 > max(stresses[3], stresses[4])
    shepard, _, scree = found.plot(dims=[1, 2, 3]).axes
    assert len(shepard.collections[0].get_offsets()) == 435
    assert scree.lines[0].get_ydata().tolist() == [stresses[k] for k in (1, 2, 3)]
    pyplot.close("all")


@pytest.mark.parametrize("n", [0, 3])
def test_without_pairs(n):
    found = sm.diagnose(sm.layout(nx.empty_graph(n)))
    assert found.point_energy.tolist() == [0] * n and found.stress1 == 0
    assert np.isnan(found.rank_correlation) and len(found.plot().axes) == 2
    pyplot.close("all")


def test_trustworthiness_is_scikit_learns():
    points = cloud(300)
    found = sm.diagnose(sm.from_coords(sm.Problem.from_points(points), points[:, :2]))
    expected = trustworthiness(points, points[:, :2], n_neighbors=10)
    assert found.trustworthiness == pytest.approx(expected)


def test_the_own_dimension_has_the_stress_of_the_map_as_it_is():
    poor = sm.from_coords(nx.path_graph(5), cloud(5, 2))
    reports = []
    stresses = sm.diagnose(poor).stress_by_dimension([1, 2, 3], progress=reports.append)
    assert stresses == pytest.approx({1: 0, 2: poor.stress, 3: 0}, abs=0.01)
    assert any(report.fraction == pytest.approx(1 / 3) for report in reports)


def test_an_empty_map_has_no_trustworthiness():
    assert np.isnan(sm.diagnose(sm.layout(nx.empty_graph(0))).trustworthiness)
