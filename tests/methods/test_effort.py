"""The three efforts, time limits, and layouts on a line."""

import json

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, line_optimum, prepared_task, weighted_case, with_lengths
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from typer.testing import CliRunner

import stressmap as sm
from stressmap.cli.app import app
from stressmap.methods import Auto
from stressmap.methods.auto import efforts, exact_orders
from stressmap.methods.auto.candidate_maker import CandidateMaker
from stressmap.methods.auto.coarse import coarsen
from stressmap.methods.auto.global_search import cross
from stressmap.runtime.job import start_job

EFFORTS = ["fast", "normal", "best"]
# All but the first have over 400 nodes, and so start from coarse problems.
PROBLEMS = {
    "tree": lambda: sm.Problem.from_graph(nx.random_labeled_tree(150, seed=3)),
    "large tree": lambda: sm.Problem.from_graph(nx.random_labeled_tree(450, seed=3)),
    "random": lambda: sm.Problem.from_graph(nx.gnm_random_graph(450, 4000, seed=3)),
    "lengths": lambda: sm.Problem.from_graph(
        with_lengths(nx.barabasi_albert_graph(420, 2, 3)), "km"
    ),
    "points": lambda: sm.Problem.from_points(cloud(430, 9), node_weights=range(430)),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_more_effort_gives_less_energy(name):
    problem = PROBLEMS[name]()
    fast = [sm.layout(problem, effort="fast", seed=seed).energy for seed in range(5)]
    normal = [sm.layout(problem, effort="normal", seed=seed).energy for seed in range(5)]
    best = sm.layout(problem, effort="best").energy
    assert best <= normal[0] * (1 + 1e-7) and np.mean(normal) < np.mean(fast) < 1.05 * best


def test_best_finds_lower_minima_than_normal():
    graphs = [nx.barabasi_albert_graph(100, 2, seed=seed) for seed in range(3)]
    ratios = [sm.layout(graph, effort="best").energy / sm.layout(graph).energy for graph in graphs]
    assert min(ratios) < 1 - 5e-5


def test_fast_polishes_a_close_fit_further():
    strip = sm.Problem.from_graph(nx.grid_2d_graph(3, 150))
    fast = np.median([sm.layout(strip, effort="fast", seed=seed).energy for seed in range(5)])
    assert fast < 1.04 * sm.layout(strip).energy


def test_crossover_takes_the_sound_region_of_each_layout():
    points = np.random.default_rng(0).random((400, 2))
    part = prepared_task(sm.Problem.from_points(points))
    truth = points[part.nodes[0]].T / part.units[0]

    def with_corner_shrunk(corner):
        is_in_corner = np.linalg.norm(points[part.nodes[0]] - corner, axis=1) < 0.2
        centre = truth[:, is_in_corner].mean(axis=1, keepdims=True)
        return np.where(is_in_corner, (truth + centre) / 2, truth)

    parent = with_corner_shrunk((0, 0))
    child = with_corner_shrunk((1, 1))
    with start_job() as job:
        crossed = cross(part.task, parent, child, job)
        energies, _ = part.task.evaluate(np.array([crossed, parent, child])[:, None], job)
    assert energies[0] < 0.1 * energies[1:].min()


def test_a_reflection_turns_one_cluster_over_and_leaves_the_rest():
    part = prepared_task(sm.Problem.from_points(cloud(40)))
    parent = cloud(2, 40, seed=1)
    unpolished = CandidateMaker(part.task, epochs=0, steps=0)
    with start_job() as job:
        children = unpolished.reflect(parent[None], 10, np.random.default_rng(0), job)
    for child in children.coords[:, 0]:
        has_moved = np.linalg.norm(child - parent, axis=0) > 0.01
        assert 2 <= has_moved.sum() <= 20
        assert_allclose(pdist(child.T[has_moved]), pdist(parent.T[has_moved]), atol=0.01)


@pytest.mark.parametrize("dim", [1, 3])
@pytest.mark.parametrize("effort", ["fast", "best"])
def test_efforts_repeat_and_draw_components_as_if_alone(effort, dim):
    pieces = [
        with_lengths(nx.random_labeled_tree(n, seed=k), k) for k, n in enumerate((70, 14, 14))
    ]
    whole = sm.Problem.from_graph(nx.disjoint_union_all(pieces), "km")
    coords = sm.layout(whole, dim, effort=effort, threads=1).coords
    assert_array_equal(sm.layout(whole, dim, effort=effort, threads=3).coords, coords)
    alone = sm.layout(sm.Problem.from_graph(pieces[2], "km"), dim, effort=effort)
    assert_allclose(pdist(coords[84:]), pdist(alone.coords), atol=1e-4)


@pytest.mark.parametrize("effort", EFFORTS)
def test_large_inputs_with_missing_or_repeated_points(effort):
    points = cloud(420, 3) * [3, 2, 0.3]
    matrix = distances_of(points)
    matrix[matrix > 4] = np.nan
    assert sm.layout(sm.Problem.from_distances(matrix), effort=effort).stress < 0.1
    assert sm.layout(sm.Problem.from_points(points[:6].repeat(80, 0)), effort=effort).stress < 0.1


def test_effort_reaches_auto_in_a_chain_unless_it_has_its_own():
    tree = PROBLEMS["tree"]()
    fast = sm.layout(tree, effort="fast").coords
    assert_array_equal(sm.layout(tree, method=["auto"], effort="fast").coords, fast)
    with pytest.warns(sm.Note, match="one of their own"):
        assert_array_equal(sm.layout(tree, method=Auto("fast"), effort="best").coords, fast)


def test_davis_reaches_the_papers_best_on_nine_seeds_in_ten():
    """Demaine and others report 0.0478 n^2, as docs/paper.md says."""
    davis = sm.Problem.from_graph(nx.davis_southern_women_graph())
    assert sum(sm.layout(davis, seed=seed).energy <= 0.0478 * 32**2 for seed in range(30)) >= 27


def test_a_coarse_problem_has_the_energy_of_its_groups_up_to_a_constant(weighting):
    problem = sm.Problem.from_points(cloud(60), weighting=weighting, node_weights=range(1, 61))
    task = prepared_task(problem).task
    layouts = cloud(3 * 2, 9).reshape(3, 1, 2, 9) / 3
    with start_job() as job:
        coarse = coarsen(task, 9, np.random.default_rng(0), job)
        fine = np.diff(task.evaluate(layouts[..., coarse.groups], job)[0].ravel())
        pooled = np.diff(coarse.task.evaluate(layouts, job)[0].ravel())
    assert fine[0] / fine[1] == pytest.approx(pooled[0] / pooled[1], rel=1e-3)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("name", ["tree", "large tree"])
def test_with_no_time_a_first_layout_is_returned(name, effort):
    problem = PROBLEMS[name]()
    result = sm.layout(problem, effort=effort, time_limit=0, restarts=10_000)
    assert result.runs == [sm.energy(problem, result.coords)]
    assert sm.layout(problem, effort="fast").stress < result.stress < 0.6


def test_a_time_limit_ends_endless_work_and_a_generous_one_changes_nothing():
    tree = PROBLEMS["tree"]()
    assert np.isfinite(sm.layout(tree, method=sm.methods.SGD(10**12), time_limit=0.05).stress)
    assert_array_equal(sm.layout(tree, time_limit=1e6).coords, sm.layout(tree).coords)


def test_stopping_the_global_search_keeps_what_normal_found():
    problem = PROBLEMS["large tree"]()
    stopped = sm.layout(problem, effort="best", progress=lambda p: p.fraction < 0.4)
    assert stopped.energy <= sm.layout(problem).energy * (1 + 1e-7)


@pytest.mark.parametrize(
    "wrong",
    [
        {"effort": "most"},
        {"effort": None},
        {"time_limit": -1},
        {"time_limit": np.nan},
        {"time_limit": "1"},
    ],
)
def test_bad_arguments(wrong):
    with pytest.raises(sm.InputError, match=f"{next(iter(wrong))} (must be|is .*; choose from)"):
        sm.layout(nx.path_graph(4), **wrong)


@pytest.mark.filterwarnings("ignore:it takes 2 known:stressmap.Note")
@given(
    st.integers(3, 7),
    st.sampled_from(["relative", "absolute", "sammon"]),
    st.integers(0, 3),
    st.integers(0, 999),
)
def test_on_a_line_normal_equals_exhaustive_search(n, weighting, extras, seed):
    problem, distances, weights = weighted_case(n, weighting, extras, seed)
    assert sm.layout(problem, 1).energy == pytest.approx(line_optimum(distances, weights), abs=1e-9)


def test_nine_items_and_orders_cut_into_pieces(weighting, monkeypatch):
    problem, distances, weights = weighted_case(9, weighting, 0, 0)
    optimum = line_optimum(distances, weights)
    assert sm.layout(problem, 1).energy == pytest.approx(optimum)
    monkeypatch.setattr(exact_orders, "MOST_FREE", 7)
    monkeypatch.setattr(exact_orders, "SUBSETS_PER_CALL", 50)
    assert sm.layout(problem, 1).energy == pytest.approx(optimum)


def test_the_order_search_reaches_the_exact_optimum_beyond_its_size():
    ratios = []
    for seed in range(6):
        problem = sm.Problem.from_points(cloud(20, 6, seed))
        ratios.append(sm.layout(problem, 1).energy / sm.layout(problem, 1, effort="best").energy)
    assert np.median(ratios) == pytest.approx(1) and 1 - 1e-9 <= min(ratios) <= max(ratios) < 1.01


@pytest.mark.parametrize("name", ["tree", "points"])
def test_on_a_line_auto_beats_descent(name):
    problem = PROBLEMS[name]()

    def mean_energy(method, restarts):
        results = [sm.layout(problem, 1, method, restarts=restarts, seed=k) for k in range(5)]
        return np.mean([result.energy for result in results])

    assert mean_energy("auto", restarts=1) < mean_energy("sgd+lbfgs", restarts=4)


def test_the_command_line(file):
    path = file("".join(f"{a} {b}\n" for a, b in nx.cycle_graph(30).edges), "cycle.edgelist")
    flags = ["--effort", "best", "--time-limit", "1000", "--certify", "--json"]
    done = CliRunner().invoke(app, ["layout", str(path), *flags])
    facts = json.loads(done.stdout)
    assert 0.99 * facts["energy"] < facts["lower_bound"] <= facts["energy"] and facts["gap"] < 0.01
    assert "the best possible" in done.stderr


@pytest.mark.parametrize("effort", ["fast", "normal"])
@pytest.mark.parametrize(("width", "length"), [(4, 40), (8, 100)])
def test_a_closed_band_has_no_twist(width, length, effort):
    """One rim lies inside the other all the way around."""
    cylinder = nx.grid_graph((width, length), periodic=(False, True))
    for seed in range(4):
        radii = np.linalg.norm(sm.layout(cylinder, effort=effort, seed=seed).coords, axis=1)
        rims = radii.reshape(length, width)[:, [0, -1]]
        assert len(set(np.sign(rims[:, 0] - rims[:, 1]))) == 1


@pytest.mark.parametrize("effort", EFFORTS)
def test_every_size_has_a_plan_and_a_larger_one_never_gets_more_epochs(effort):
    plans = [efforts.EFFORTS[effort].plan_for(n) for n in range(2, 40_001)]
    coarse = [plan for plan in plans if isinstance(plan, efforts.CoarsePlan)]
    assert len(plans) - len(coarse) == 399
    assert min(plan.epochs for plan in plans) >= 3 and max(plan.groups for plan in coarse) <= 400
    assert (np.diff([plan.epochs for plan in coarse]) <= 0).all()
