"""How well one layout divides among cores: measured on two, and worked out for more.

    python benchmarks/cores.py [--nodes 4000] [--effort normal]

A run on one thread records each piece of work: how long it took, and which pieces had to end before
it could start. Those records are then scheduled on 2, 8 and 32 cores. They leave out the cost of
waking a thread, Python's lock and the memory's bandwidth, so they give an upper limit.
"""

import argparse
import heapq
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import geometric_mean, median
from typing import Any
from unittest.mock import patch

import networkx as nx

import stressmap as sm
from stressmap.runtime.job import Job

CORES = 2, 8, 32
TURNS = 7


@dataclass(eq=False)
class Piece:
    waits_for: int
    """How many pieces must end before it can start."""
    seconds: float = 0.0
    followers: list["Piece"] = field(default_factory=list)


def record(run: Callable[[], object]) -> list[Piece]:
    """The pieces of a run on one thread. Each `map` ends one, and starts one for each item."""
    pieces = [Piece(waits_for=0)]
    started = time.perf_counter()
    plain_map = Job.map

    def end_piece() -> Piece:
        pieces[-1].seconds = time.perf_counter() - started
        return pieces[-1]

    def start_piece(after: list[Piece]) -> None:
        nonlocal started
        pieces.append(Piece(waits_for=len(after)))
        for earlier in after:
            earlier.followers.append(pieces[-1])
        started = time.perf_counter()

    def recording_map(job: Job, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        before = end_piece()
        ends = []

        def recorded(item: Any) -> Any:
            start_piece(after=[before])
            result = function(item)
            ends.append(end_piece())
            return result

        results = plain_map(job, recorded, items)
        start_piece(after=ends or [before])
        return results

    with patch.object(Job, "map", recording_map):
        run()
    end_piece()
    return pieces


def seconds_on(cores: int, pieces: list[Piece]) -> float:
    """A free core takes the piece that has been ready for longest."""
    waits = {piece: piece.waits_for for piece in pieces}
    ready = [pieces[0]]
    running: list[tuple[float, int, Piece]] = []
    now = 0.0
    while ready or running:
        while ready and len(running) < cores:
            piece = ready.pop(0)
            heapq.heappush(running, (now + piece.seconds, id(piece), piece))
        now, _, ended = heapq.heappop(running)
        for follower in ended.followers:
            waits[follower] -= 1
            if not waits[follower]:
                ready.append(follower)
    return now


def graphs(n: int) -> dict[str, nx.Graph]:
    side = round(n**0.5)
    return {
        "mesh": nx.triangular_lattice_graph(side - 1, 2 * side - 2),
        "tree": nx.random_labeled_tree(n, seed=0),
        "small world": nx.connected_watts_strogatz_graph(n, 4, 0.05, seed=0),
        "scale-free": nx.barabasi_albert_graph(n, 2, seed=0),
    }


def speed_ups(problem: sm.Problem, effort: Any) -> list[float]:
    """Measured on two threads, and then what the records allow on each of CORES."""

    def seconds(threads: int) -> float:
        return sm.layout(problem, effort=effort, threads=threads).seconds

    seconds(1)  # loads the compiled kernels
    measured = median(seconds(1) / seconds(2) for _ in range(TURNS))
    records = [record(lambda: seconds(1)) for _ in range(TURNS)]
    allowed = [median(seconds_on(1, r) / seconds_on(cores, r) for r in records) for cores in CORES]
    return [measured, *allowed]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--nodes", type=int, default=4000)
    parser.add_argument("--effort", default="normal")
    options = parser.parse_args()
    print("| Graph | Two threads, measured | Records, on 2 | On 8 | On 32 |")
    print("|---|---:|---:|---:|---:|")
    rows = {
        name: speed_ups(sm.Problem.from_edges(graph.edges), options.effort)
        for name, graph in graphs(options.nodes).items()
    }
    rows["geometric mean"] = [geometric_mean(column) for column in zip(*rows.values(), strict=True)]
    for name, row in rows.items():
        print("|", name, "|", " | ".join(f"{value:.2f}" for value in row), "|")


if __name__ == "__main__":
    main()
