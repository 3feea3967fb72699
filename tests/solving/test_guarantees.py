"""What holds for every layout."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, with_lengths
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info

import stressmap as sm
from stressmap.runtime import memory

# One for each path through the solver. They are built on demand, since some are large.
PROBLEMS = {
    "small": lambda: sm.Problem.from_graph(nx.davis_southern_women_graph()),
    "square": lambda: sm.Problem.from_graph(nx.grid_2d_graph(9, 9)),
    "components": lambda: sm.Problem.from_graph(nx.gnm_random_graph(400, 330, seed=1)),
    "lengths": lambda: sm.Problem.from_graph(with_lengths(nx.balanced_tree(3, 5)), "km"),
    "matrix": lambda: sm.Problem.from_distances(distances_of(cloud(90)), weighting="sammon"),
    "points": lambda: sm.Problem.from_points(cloud(1500)),
    "large": lambda: sm.Problem.from_graph(nx.barabasi_albert_graph(2503, 2, seed=1)),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_exact_energy_fixed_frame_and_any_number_of_threads(name, method):
    problem = PROBLEMS[name]()
    result = sm.layout(problem, method=method, threads=1)
    assert result.energy == sm.energy(result.problem, result.coords)
    assert result.runs == [result.energy] and not result.estimated
    assert result.coords.dtype == np.float64 and result.coords.shape == (problem.n, 2)

    again = sm.layout(problem, method=method, threads=5)
    assert_array_equal(again.coords, result.coords)
    assert again.energy == result.energy

    scatter = result.coords.T @ result.coords
    assert_allclose(result.coords.mean(axis=0), 0, atol=1e-10)
    assert abs(scatter[0, 1]) < 1e-10 * scatter[0, 0]
    assert scatter[0, 0] >= scatter[1, 1] * (1 - 1e-10)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_frame_does_not_depend_on_the_seed(dim):
    problem = sm.Problem.from_points(cloud(30, dim) ** 2 * [3, 2, 1][:dim])
    first, *others = (sm.layout(problem, dim, "sgd+lbfgs", seed=seed).coords for seed in range(4))
    for other in others:
        assert_allclose(other, first, atol=1e-5)


def test_a_square_grid_stands_upright():
    coords = sm.layout(nx.grid_2d_graph(12, 12)).coords
    assert_allclose(abs(coords[0, 0]), abs(coords[0, 1]), rtol=1e-3)


def test_seeds(method):
    graph = nx.barabasi_albert_graph(1100, 2, seed=0)

    def coords(seed):
        return sm.layout(graph, method=method, seed=seed).coords

    numpy_state = np.random.get_state()  # noqa: NPY002
    python_state = random.getstate()
    # Exact classical scaling is the one method that leaves nothing to chance.
    assert np.array_equal(coords(1), coords(2)) == (method == "classical")
    assert_array_equal(coords(np.random.default_rng(5)), coords(np.random.default_rng(5)))
    fresh = sm.layout(graph, method=method, seed=None)
    assert np.array_equal(fresh.coords, coords(None)) == (method == "classical")
    assert_array_equal(fresh.coords, coords(fresh.seed))
    np.testing.assert_equal(np.random.get_state(), numpy_state)  # noqa: NPY002
    assert random.getstate() == python_state


def test_restarts_report_every_run_and_keep_the_best(weighting):
    problem = sm.Problem.from_points(7 * cloud(40), weighting=weighting, node_weights=range(1, 41))
    fits = [sm.layout(problem, method="sgd", restarts=k, threads=1 + k % 2) for k in range(1, 7)]
    runs = fits[-1].runs
    assert len(set(runs)) == 6 and fits[-1].energy == min(runs)
    assert_allclose([fit.energy for fit in fits], np.minimum.accumulate(runs), rtol=1e-7)


def test_layouts_may_run_in_the_callers_own_threads():
    graph = nx.grid_2d_graph(20, 15)
    before = threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: sm.layout(graph).coords, range(8)))
    assert all(np.array_equal(coords, results[0]) for coords in results)
    assert threadpool_info() == before


@pytest.mark.parametrize("name", ["small", "components", "points"])
def test_progress_rises_to_one_on_the_calling_thread(name, method):
    seen = []

    def watch(progress):
        seen.append((progress.fraction, threading.get_ident()))

    sm.layout(PROBLEMS[name](), method=method, progress=watch)
    fractions, threads = zip(*seen, strict=True)
    assert list(fractions) == sorted(fractions) and fractions[-1] == 1 and fractions[-2] > 0.8
    assert set(threads) == {threading.get_ident()}


def test_progress_can_stop_the_work():
    problem = PROBLEMS["points"]()
    endless = sm.methods.SGD(epochs=10**9)
    result = sm.layout(problem, method=endless, progress=lambda progress: progress.stage != "sgd")
    assert result.energy == sm.energy(problem, result.coords)
    assert np.isfinite(sm.layout(problem, progress=lambda _: False).stress)


@pytest.mark.parametrize("name", ["small", "large"])
def test_ctrl_c_ends_every_thread(name, ctrl_c):
    sent = []

    def interrupt(progress):
        if progress.stage == "sgd" and not sent:
            sent.append(ctrl_c())

    with pytest.raises(KeyboardInterrupt):
        endless = sm.methods.SGD(epochs=10**9)
        sm.layout(PROBLEMS[name](), method=endless, restarts=4, threads=3, progress=interrupt)
    for thread in threading.enumerate():
        if thread.name.startswith("stressmap"):
            thread.join(60)
            assert not thread.is_alive()


def test_a_container_limit_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "CGROUP", tmp_path)
    (tmp_path / "memory.current").write_text("90000000\n")
    (tmp_path / "memory.stat").write_text("anon 5\ninactive_file 20000000\n")
    (tmp_path / "memory.max").write_text("100000000\n")
    with pytest.raises(sm.TooLargeError, match="50 MB of memory, and 30 MB is free"):
        sm.layout(sm.Problem.from_points(cloud(5000)))
    (tmp_path / "memory.max").write_text("max\n")
    assert memory.available_bytes() > 30_000_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dim": 0}, "dim must be"),
        ({"dim": 2.5}, "dim must be"),
        ({"restarts": 0}, "restarts must be"),
        ({"threads": -1}, "threads must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": "x"}, "seed must be"),
        ({"progress": "yes"}, "progress must be"),
        ({"method": "tsne"}, "unknown method 'tsne'.*'sgd'"),
        ({"method": []}, "unknown method"),
        ({"dim": 10**12}, "memory"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sm.InputError, match=message):
        sm.layout(nx.path_graph(4), **arguments)
