"""What a new user waits for: a first layout, later ones, and the kernels of ten ordinary jobs.

    python benchmarks/first_run.py [--older SRC]

Each run is a new process, with Python's bytecode cached as after an install. `--older` names the
`src` folder of another version, which then runs in turn with this one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np

TURNS = 3
NETWORKX = """
import networkx as nx
lines = open("graph.csv").read().splitlines()[1:]
nx.kamada_kawai_layout(nx.parse_edgelist(lines, delimiter=",", data=[("weight", float)]))
"""
COMMAND = "-m", "stressmap", "layout", "graph.csv", "--length", "km", "-o", "map.csv"
TEN_JOBS = """
import networkx as nx, numpy as np, stressmap as sm
from numba.core import event
from scipy.spatial.distance import pdist

rng = np.random.default_rng(0)
points = rng.normal(size=(900, 6))
with event.install_timer("numba:compile", print):
    for graph in nx.les_miserables_graph(), nx.barabasi_albert_graph(1200, 2, seed=0):
        sm.layout(sm.Problem.from_edges(graph.edges))
        sm.layout(sm.Problem.from_edges(graph.edges, rng.uniform(1, 3, len(graph.edges))))
        sm.layout(sm.Problem.from_edges(graph.edges), dim=3)
    sm.layout(sm.Problem.from_distances(pdist(points[:60])))
    sm.layout(sm.Problem.from_points(points))
    sm.layout(nx.cycle_graph(77), pinned={0: (0, 0), 9: (5, 0)})
    sm.layout(sm.Problem.from_points(points[:40], "braycurtis"), scaling="ordinal")
"""


def write_graph(path: Path) -> None:
    rng = np.random.default_rng(0)
    edges = nx.connected_watts_strogatz_graph(90, 4, 0.1, seed=0).edges
    lines = [f"town {a},town {b},{rng.uniform(1, 3):.2f}\n" for a, b in edges]
    path.write_text("".join(["from,to,km\n", *lines]), encoding="utf-8")


def run(folder: Path, cache: str, source: str | None, *arguments: str) -> tuple[float, str]:
    """The seconds that a new Python takes, and what it prints."""
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(folder / cache),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPATH": source or "",
    }
    started = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, *arguments], cwd=folder, env=environment, stderr=subprocess.DEVNULL
    )
    return time.perf_counter() - started, output.decode()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--older", type=os.path.abspath)
    older = parser.parse_args().older
    versions = {"this": None} | ({"older": older} if older else {})
    print("| Version | First run, s | Over networkx | Later run, s | Over networkx | Ten jobs, s |")
    print("|---|---:|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_graph(folder / "graph.csv")
        run(folder, "none", None, "-c", NETWORKX)  # fills the cache of bytecode
        times = {version: [] for version in versions}
        for turn in range(TURNS + 1):
            for version, source in versions.items():
                cache = f"{version} {turn}"
                first, _ = run(folder, cache, source, *COMMAND)
                rival, _ = run(folder, cache, None, "-c", NETWORKX)
                later, _ = run(folder, cache, source, *COMMAND)
                times[version].append((first, first / rival, later, later / rival))
        for version, source in versions.items():
            cells = [median(column) for column in zip(*times[version][1:], strict=True)]
            cells.append(float(run(folder, f"{version} jobs", source, "-c", TEN_JOBS)[1]))
            print("|", version, "|", " | ".join(f"{cell:.2f}" for cell in cells), "|")


if __name__ == "__main__":
    main()
