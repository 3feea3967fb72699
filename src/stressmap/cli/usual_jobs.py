"""Small jobs that between them call the kernels that most users need."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..api import layout
from ..errors import Note
from ..formats import read
from ..problem import Problem

# The sides of grids. Problems of these sizes are stored and searched by different kernels.
SIDES = 6, 14, 46
# The rows of a file that is too long to be read without the kernels.
FILE_ROWS = 100_000


def run_usual_jobs(announce: Callable[[str], None]) -> None:
    """Run each job, after announcing its name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Note)
        for name, job in _jobs():
            announce(name)
            job()


def _jobs() -> Iterator[tuple[str, Callable[[], object]]]:
    rng = np.random.default_rng(0)
    yield "reading a table", _read_table
    for side in SIDES:
        edges = _grid(side)
        hops = Problem.from_edges(edges)
        roads = Problem.from_edges(edges, lengths=rng.uniform(1, 3, len(edges)))
        points = Problem.from_points(rng.normal(size=(side**2, 5)))
        problems = {"a graph": hops, "a graph with lengths": roads, "a table": points}
        for name, problem in problems.items():
            yield f"{name} of {side**2:,} items", partial(_in_2d_and_3d, problem)
        yield f"a matrix of {side**2:,} items", partial(_as_matrix, points)
        yield f"pins among {side**2:,} items", partial(layout, hops, pinned={0: (0, 0), 1: (1, 0)})
    star = Problem.from_edges([(0, leaf) for leaf in range(1, 500)])
    yield "a graph with hubs", partial(layout, star)
    blobs = Problem.from_points(rng.normal(size=(200, 5)))
    yield "clusters", partial(layout, blobs, clusters=0.5)
    for n in 40, 600:
        samples = Problem.from_points(rng.random((n, 5)), metric="braycurtis")
        yield f"non-metric scaling of {n} items", partial(layout, samples, scaling="ordinal")


def _grid(side: int) -> list[tuple[int, int]]:
    across = [(node, node + 1) for node in range(side**2) if (node + 1) % side]
    down = [(node, node + side) for node in range(side**2 - side)]
    return across + down


def _in_2d_and_3d(problem: Problem) -> None:
    layout(problem, dim=2)
    layout(problem, dim=3)


def _as_matrix(problem: Problem) -> None:
    layout(Problem.from_distances(problem.distances()))


def _read_table() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        rows = (f"n{row},n{row + 1},1.5\n" for row in range(FILE_ROWS))
        path.write_text("".join(["source,target,length\n", *rows]), encoding="utf-8")
        read(path, length="length")
