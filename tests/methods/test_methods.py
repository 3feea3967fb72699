"""The solvers against closed forms, other libraries and published values."""

import csv

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, prepared_task
from numpy.testing import assert_allclose
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA

import stressmap as sm
from stressmap.methods.local import epochs
from stressmap.runtime.job import start_job


@pytest.mark.parametrize("n", [3, 4, 9, 50, 200])
def test_a_clique_on_a_line(converging, n):
    result = sm.layout(nx.complete_graph(n), 1, converging)
    assert result.energy == pytest.approx((n - 1) * (n - 2) / 6, rel=1e-6)
    expected = (2 * np.arange(1, n + 1) - n - 1) / n
    assert_allclose(np.sort(result.coords[:, 0]), expected, atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("n", "squared_stress"), [(4, 0.028595), (10, 0.109880)])
def test_cliques_in_the_plane(n, squared_stress, seed):
    """The square's is 1/2 - sqrt(2)/3. That of ten nodes is the best known, and is not proved."""
    stress = sm.layout(nx.complete_graph(n), seed=seed).stress
    assert stress**2 == pytest.approx(squared_stress, abs=1e-6)


def test_davis_reaches_the_best_known_energy():
    """The limit is just above the lowest that stressmap has found. The paper's best is 0.0478."""
    assert sm.layout(nx.davis_southern_women_graph()).energy / 32**2 < 0.04774


def test_digits_beat_scikit_learn():
    # sklearn.manifold.MDS from its classical start, optimally rescaled, reaches 0.327615.
    assert sm.layout(sm.Problem.from_points(load_digits().data)).stress < 0.3276


def test_star_distances_are_planar(shared, converging):
    """The table is rounded, so the limit is just above the least stress that stressmap finds."""
    assert sm.layout(shared / "matrices/stardist.csv", method=converging).stress < 1.9e-4


def test_graphs_match_the_best_rival_and_beat_s_gd2(shared):
    ratios = []
    for row in csv.DictReader((shared / "reference/graphs.csv").read_text().splitlines()):
        if int(row["nodes"]) < 3000:
            problem = sm.read(shared / f"graphs/{row['graph']}.txt")
            energies = [sm.layout(problem, seed=seed).energy for seed in range(5)]
            energy = np.median(energies) / problem.n**2
            ratios.append(energy / float(row["s_gd2"]))
            if problem.n < 2500:
                assert energy <= 1.001 * float(row["best_rival"]), row["graph"]
    assert max(ratios) < 1.01 and np.prod(ratios) < 1


@pytest.mark.parametrize(("n", "error"), [(20, 1e-9), (200, 1e-9), (900, 1e-5), (3000, 0.05)])
def test_classical_scaling_is_pca_on_points(n, error):
    points = cloud(n, 6) * [6, 4, 2, 1, 1, 1]
    drawn = pdist(sm.layout(sm.Problem.from_points(points), method="classical").coords)
    expected = pdist(PCA(2).fit_transform(points))
    assert np.linalg.norm(drawn - expected) < error * np.linalg.norm(expected)


@pytest.mark.parametrize("dim", [1, 2, 3, 4, 12])
def test_points_are_recovered_in_their_own_dimension(method, dim):
    result = sm.layout(sm.Problem.from_points(cloud(40, dim)), dim, method)
    assert result.stress < (0.02 if method == "sgd" else 1e-7)


def test_more_axes_than_nodes(method):
    assert sm.layout(nx.complete_graph(4), 5, method).energy < 1e-8


@pytest.mark.parametrize("name", ["sgd", "lbfgs", "auto"])
@pytest.mark.parametrize("slope", [0, 1], ids=["one point", "one line"])
def test_a_degenerate_start_is_escaped(name, slope):
    task = prepared_task(sm.Problem.from_graph(nx.cycle_graph(12))).task
    start = slope * np.linspace(0, 1, 12) * np.ones((1, 2, 1))
    with start_job() as job:
        coords = sm.methods.resolve(name).run(task, start, np.random.default_rng(0), job)
    assert np.linalg.svd(coords[0] - coords[0].mean(axis=1, keepdims=True))[1].min() > 0.3


def test_each_step_of_a_chain_improves_on_the_last():
    graph = nx.random_labeled_tree(150, seed=0)
    steps = ["classical", sm.methods.SGD(epochs=5), sm.methods.LBFGS(steps=2), "lbfgs"]
    results = [sm.layout(graph, method=steps[:count]) for count in range(1, 5)]
    assert (np.diff([result.energy for result in results]) < 0).all()
    assert results[-1].method == "classical+sgd+lbfgs+lbfgs"


def test_sgd_keeps_the_overall_shape_of_its_start():
    """A tree has many good layouts, so a run from a random start would end at another."""
    tree = nx.balanced_tree(4, 4)
    start = sm.layout(tree, method="sgd", seed=1).coords
    _, _, disparity = procrustes(start, sm.layout(tree, method="sgd", init=start).coords)
    assert disparity < 0.02


def test_more_epochs_of_sgd_give_less_energy():
    tree = nx.random_labeled_tree(150, seed=3)
    few, many = (sm.layout(tree, method=sm.methods.SGD(count)).energy for count in (2, 100))
    assert many < 0.9 * few


def test_sgd_cools_alike_however_its_run_is_cut_into_calls(monkeypatch):
    grid = nx.grid_2d_graph(10, 10)
    in_one_call = sm.layout(grid, method="sgd").energy
    monkeypatch.setattr(epochs, "PAIRS_PER_CALL", 1000)
    assert sm.layout(grid, method="sgd").energy == pytest.approx(in_one_call, rel=0.01)


def test_lbfgs_never_ends_above_its_start():
    """From a minimum, one step cannot win back what nudging the start has cost."""
    problem = sm.Problem.from_points(cloud(30))
    minimum = sm.layout(problem, method="lbfgs")
    again = sm.layout(problem, method=sm.methods.LBFGS(steps=1), init=minimum)
    assert again.energy <= minimum.energy * (1 + 1e-12)


def test_lbfgs_finishes_an_exact_fit_beyond_float32():
    """Hop counts are exact as stored, so only the arithmetic limits the fit."""
    start = np.arange(300.0)[:, None] + 0.1 * cloud(300, 1)
    assert sm.layout(nx.path_graph(300), dim=1, method="lbfgs", init=start).stress < 1e-10


@pytest.mark.parametrize("build", [sm.methods.SGD, sm.methods.LBFGS])
def test_bad_method_parameters(build):
    with pytest.raises(sm.InputError, match="whole number"):
        build(0)


@pytest.mark.parametrize(
    ("name", "hint"),
    [("NMDS", 'scaling="ordinal"'), ("Kamada-Kawai", "newton"), ("sammon", 'weighting="sammon"')],
)
def test_another_tools_name_for_a_method_is_answered_with_ours(name, hint):
    with pytest.raises(sm.InputError, match=hint):
        sm.layout(nx.path_graph(3), method=name)
