"""Start-up time, peak memory, components, overlaps, Ctrl-C and certificates (POSIX)."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np

import stressmap as sm

COMMAND = [sys.executable, "-m", "stressmap"]


def run(*arguments: object, **environment: str) -> tuple[float, float]:
    """The seconds and peak megabytes of one command."""
    started = time.perf_counter()
    command = [*COMMAND, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - started, megabytes


def start_up(folder: Path) -> None:
    demo = "demo", "-q", "-o", folder / "demo.png"
    caches = {"NUMBA_CACHE_DIR": str(folder / "numba"), "MPLCONFIGDIR": str(folder / "fonts")}
    print(f"first demo, empty caches: {run(*demo, **caches)[0]:.1f} s")
    print(f"later demos: {median(run(*demo, **caches)[0] for _ in range(5)):.2f} s")
    print(f"--help: {median(run('--help')[0] for _ in range(5)):.2f} s")


def twenty_thousand(folder: Path) -> Path:
    rng, path = np.random.default_rng(0), folder / "large.edgelist"
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(100, 200))
    scale_free = nx.barabasi_albert_graph(20_000, 2, seed=0)
    for name, graph, flags in (
        ("grid with lengths", grid, ["--length", 3]),
        ("grid", grid, []),
        ("scale-free", scale_free, []),
    ):
        path.write_text("".join(f"{a} {b} {rng.uniform(1, 2):.3f}\n" for a, b in graph.edges))
        run("layout", path, "-q", *flags)  # compiles
        seconds, megabytes = run("layout", path, "-q", *flags)
        print(f"20,000 nodes, {name}: {seconds:.1f} s, {megabytes:.0f} MB")
    return path


def interruption(folder: Path, path: Path) -> None:
    for name, environment in (
        ("compiled", {}),
        ("compiling", {"NUMBA_CACHE_DIR": str(folder / "new")}),
    ):
        answers, delays = [], []
        for wait in np.arange(0.5, 6.1, 0.7):
            process = subprocess.Popen(
                [*COMMAND, "layout", str(path), "--restarts", "4"],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=os.environ | environment,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
            time.sleep(wait)
            sent = time.perf_counter()
            process.send_signal(signal.SIGINT)
            next(line for line in process.stderr if line.startswith((b"stopping", b"stressmap:")))
            answers.append(time.perf_counter() - sent)
            process.communicate()
            if process.returncode != 130:
                raise SystemExit(f"Ctrl-C after {wait:.1f} s gave status {process.returncode}")
            delays.append(time.perf_counter() - sent)
        print(
            f"Ctrl-C while {name}, slowest of {len(delays)}: answered in {max(answers):.2f} s, "
            f"ended in {max(delays):.2f} s"
        )


def seconds(problem: sm.Problem) -> float:
    return median(sm.layout(problem).seconds for _ in range(5))


def components() -> None:
    rng, large = np.random.default_rng(0), nx.grid_2d_graph(70, 70)
    small = [
        nx.random_labeled_tree(int(n), seed=k) for k, n in enumerate(rng.integers(1, 7, 10_000))
    ]
    graph = nx.disjoint_union_all([large, *small])
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 2) for edge in graph.edges}, "km")
    for length in (None, "km"):
        alone, crowded = (
            seconds(sm.Problem.from_graph(part, length))
            for part in (graph.subgraph(range(len(large))), graph)
        )
        print(
            f"4,900-node grid{' with lengths' if length else ''}: {alone:.2f} s alone, "
            f"{crowded / alone:.1f} times that with 10,000 trees of 1 to 6 nodes"
        )


def overlaps() -> None:
    """At the same crowding: discs that cover a fifth of a square of random points."""
    times = {}
    for n in 800, 8000:
        points = n**0.5 * np.random.default_rng(0).random((n, 2))
        result = sm.layout(sm.Problem.from_points(points), effort="fast")
        times[n] = min(timeit.repeat(partial(sm.remove_overlaps, result, 0.5), number=1))
    print(
        f"overlaps: {times[8000]:.2f} s for 8,000 nodes, {times[8000] / times[800]:.1f} times 800"
    )


def certificates() -> None:
    for name, graph in (
        ("30-cycle", nx.cycle_graph(30)),
        ("8 x 8 grid", nx.grid_2d_graph(8, 8)),
        ("Davis", nx.davis_southern_women_graph()),
        ("karate club", nx.Graph(nx.karate_club_graph().edges)),
        ("25 x 40 grid", nx.grid_2d_graph(25, 40)),
        ("random, 1,000 nodes", nx.gnm_random_graph(1000, 10_000, seed=0)),
    ):
        result, started = sm.layout(graph), time.perf_counter()
        proof, squared = sm.certify(result), len(graph) ** 2
        print(
            f"{name}: E/n^2 {result.energy / squared:.5f}, bound {proof.lower_bound / squared:.5f} "
            f"({proof.method}), gap {proof.gap:.2%}, {time.perf_counter() - started:.1f} s"
        )
    davis = sm.Problem.from_graph(nx.davis_southern_women_graph())
    results = [sm.layout(davis, seed=seed) for seed in range(100)]
    print(
        f"Davis: {sum(r.energy <= 0.0478 * 32**2 for r in results)} of 100 seeds reach 0.0478, "
        f"in {1000 * median(r.seconds for r in results):.0f} ms"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        start_up(Path(scratch))
        interruption(Path(scratch), twenty_thousand(Path(scratch)))
    components()
    overlaps()
    certificates()
