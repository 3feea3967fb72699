"""Executors and Dask change where the work runs, and nothing else."""

import multiprocessing
import os
import socket
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import dask.array
import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import SQUARE, cloud, run
from numpy.testing import assert_array_equal

import stressmap as sm
from stressmap.methods import SGD, KKScheme


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["client", "processes", "threads"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(3) as pool:
            yield pool
    else:
        yield request.getfixturevalue(request.param)


@dataclass
class Watched(SGD):
    """SGD that leaves a file for each run and each arrival, and can kill its worker once."""

    folder: str = ""
    fatal_run: int = -1

    def __setstate__(self, state):
        self.__dict__.update(state)
        with open(Path(self.folder) / "arrivals", "a") as log:
            print(os.getpid(), file=log)

    def run(self, task, start, rng, job):
        with open(runs := Path(self.folder) / "runs", "a") as log:
            print(os.getpid(), file=log)
        if len(runs.read_text().split()) >= self.fatal_run >= 0:
            try:
                (Path(self.folder) / "killed").touch(exist_ok=False)
                os._exit(1)
            except FileExistsError:
                pass
        return super().run(task, start, rng, job)


def assert_same(first, second):
    assert_array_equal(first.coords, second.coords)
    for name in ("energy", "runs", "details", "method", "estimated", "settings"):
        assert getattr(first, name) == getattr(second, name)


# Components that are large, middling, and small enough to be solved as a stack.
PARTS = [
    nx.grid_2d_graph(35, 30),
    nx.barabasi_albert_graph(90, 2, seed=0),
    *[nx.cycle_graph(5)] * 3,
]
# An input and settings for each way in which work is spread.
CASES = {
    "restarts": (nx.barabasi_albert_graph(500, 2, seed=0), {"restarts": 4}),
    "components": (nx.disjoint_union_all(PARTS), {"restarts": 2, "pinned": {0: (1, 2)}}),
    "prefixes": (nx.davis_southern_women_graph(), {"method": KKScheme(2.5, 0.2, t0=3)}),
    "sparse": (sm.Problem.from_points(cloud(600)), {"method": "sparse", "restarts": 2}),
    "ordinal": (sm.Problem.from_points(cloud(30)), {"scaling": "ordinal", "restarts": 2}),
}


@pytest.mark.parametrize("name", CASES)
def test_results_equal_the_local_ones(name, executor, monkeypatch):
    data, settings = CASES[name]
    sent = []
    submit = executor.submit
    monkeypatch.setattr(executor, "submit", lambda *a, **k: sent.append(1) or submit(*a, **k))
    assert_same(sm.layout(data, executor=executor, **settings), sm.layout(data, **settings))
    assert len(sent) >= 2


@pytest.mark.parametrize("pool", ["client", "processes"])
def test_the_problem_reaches_each_worker_once(pool, request, tmp_path):
    method = Watched(folder=str(tmp_path))
    sm.layout(PARTS[0], method=method, restarts=12, executor=request.getfixturevalue(pool))
    runs, arrivals = ((tmp_path / name).read_text().split() for name in ("runs", "arrivals"))
    assert len(runs) == 12 and str(os.getpid()) not in runs
    assert [arrivals.count(worker) for worker in set(runs)] == [1] * len(set(runs))


def test_a_worker_that_is_killed_midway_changes_nothing(client, tmp_path):
    method = Watched(folder=str(tmp_path), fatal_run=4)
    found = sm.layout(PARTS[0], method=method, restarts=10, executor=client)
    assert (tmp_path / "killed").exists()
    expected = sm.layout(PARTS[0], method="sgd", restarts=10)
    assert_array_equal(found.coords, expected.coords)
    assert found.runs == expected.runs
    client.wait_for_workers(2)


def test_many_small_problems(executor):
    graphs = [nx.gnm_random_graph(4 + k % 20, 25, seed=k) for k in range(70)]
    inputs = [*graphs, sm.Problem.from_points(cloud(9))]
    found = sm.layout_many(inputs, seed=3, effort="fast", executor=executor)
    local = sm.layout_many(iter(inputs), seed=3, effort="fast")
    for data, there, here in zip(inputs, found, local, strict=True):
        assert_same(there, sm.layout(data, seed=3, effort="fast"))
        assert_same(there, here)
    assert found[-1].problem is inputs[-1] and sm.layout_many([], executor=executor) == []


def test_errors_and_notes_come_back(executor):
    clusters = sm.Problem.from_points(cloud(24, 6) + 12 * np.eye(6)[np.arange(24) % 3])
    with pytest.warns(sm.Note, match="collapsed"):
        sm.layout_many([clusters, clusters], scaling="ordinal", executor=executor)
    with pytest.raises(sm.InputError, match=r"input 1: .*cannot honour bounds"):
        bounded = sm.Problem.from_distances([3, 4, 5], at_least=[False, False, True])
        sm.layout_many([nx.path_graph(3), bounded], method="classical", executor=executor)


def test_a_stop_leaves_the_waiting_restarts(executor):
    graph = nx.disjoint_union(PARTS[0], PARTS[1])
    result = sm.layout(graph, restarts=200, executor=executor, progress=lambda p: p.fraction == 0)
    assert 1 <= len(result.runs) < 200 and result.stress < 0.3
    assert len(sm.layout(graph, restarts=200, executor=executor, time_limit=0.2).runs) < 200


def test_placing(executor):
    result = sm.layout(sm.Problem.from_points(cloud(300)))
    new = cloud(9000, seed=1)
    expected = sm.place(result, new)
    assert_array_equal(sm.place(result, new, executor=executor), expected)
    chunked = dask.array.from_array(new, chunks=(2000, 3))
    assert_array_equal(sm.place(result, chunked, executor=executor), expected)


def test_a_dask_array_is_placed_lazily():
    result = sm.layout(sm.Problem.from_points(cloud(300)))
    terabytes = dask.array.ones((10**11, 5), chunks=(2**24, 5))
    assert sm.place(result, terabytes).shape == (10**11, 2)
    new = cloud(1000, seed=1)
    new[700, 1] = np.nan
    lazy = sm.place(result, dask.array.from_array(new, chunks=(300, 5)))
    assert_array_equal(lazy[:256].compute(), sm.place(result, new[:256]))
    with pytest.raises(sm.InputError, match="row 700, column 1"):
        lazy.compute()


def test_the_command_uses_a_scheduler(client):
    flags = "layout", "-", "--restarts", 3
    done = run(*flags, "--scheduler", client.scheduler.address, stdin=SQUARE)
    assert done.exit_code == 0 and done.stdout == run(*flags, stdin=SQUARE).stdout


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr("stressmap.cli.scheduler.CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        done = run("layout", "-", "--scheduler", address, stdin=SQUARE)
    assert done.exit_code == 2 and f"cannot reach a Dask scheduler at {address}" in done.stderr
    with pytest.raises(sm.InputError, match="executor must be"):
        sm.layout(nx.path_graph(3), executor=4)


def test_a_new_cluster_shares_out_its_first_job(tmp_path):
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **addresses) as cluster,
        Client(cluster, set_as_default=False) as new,
    ):
        sm.layout(PARTS[0], method=Watched(folder=str(tmp_path)), restarts=32, executor=new)
    workers = (tmp_path / "runs").read_text().split()
    assert len(workers) == 32
    assert max(map(workers.count, workers)) <= 24
