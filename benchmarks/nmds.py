"""Non-metric scaling: time, stress and memory beside an older version, and at 100,000 samples.

    python benchmarks/nmds.py speed | small | memory --older SRC
    python benchmarks/nmds.py large

`--older` names the `src` folder of another version. The inputs are species counts on two gradients,
under Bray-Curtis unless a row says otherwise. Every stress is computed here, with SciPy (POSIX).
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import numpy as np
from generators import species_counts
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist

import stressmap as sm

SEEDS = range(3)


class Survey(NamedTuple):
    n: int
    turnover: float
    metric: str = "braycurtis"
    species: int = 60
    seed: int = 0

    def table(self) -> np.ndarray:
        rng = np.random.default_rng(self.seed)
        counts = species_counts(self.n, self.turnover, rng, self.species)
        return (counts > 0).astype(float) if self.metric == "jaccard" else counts

    def problem(self) -> sm.Problem:
        return sm.Problem.from_points(self.table(), self.metric)


def stress_1(table: np.ndarray, metric: str, coords: np.ndarray) -> float:
    """Kruskal's, with primary ties."""
    drawn = pdist(coords)
    drawn = drawn[np.lexsort((drawn, pdist(table, metric)))]
    return float(np.linalg.norm(drawn - isotonic_regression(drawn).x) / np.linalg.norm(drawn))


def timed(survey: Survey, scaling: str = "ordinal") -> tuple[float, np.ndarray]:
    problem = survey.problem()
    started = time.perf_counter()
    coords = sm.layout(problem, scaling=scaling).coords
    return time.perf_counter() - started, coords


def peak_bytes(survey: Survey, scaling: str) -> int:
    """Of what the layout allocates, which leaves out Python and the libraries."""
    problem = survey.problem()
    tracemalloc.start()
    sm.layout(problem, scaling=scaling)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def process_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def load_kernels() -> None:
    warnings.simplefilter("ignore", sm.Note)
    for n in 30, 100, 600:
        for metric in "braycurtis", "jaccard":
            timed(Survey(n, 6, metric))


@contextmanager
def version(source: str | None = None) -> Iterator[Callable[..., Any]]:
    """Gives a function that makes a call in a new process, which imports from `source` first."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, load_kernels) as pool:
        path = sys.path.copy()
        sys.path[:0] = [source] if source else []
        pool.submit(int).result()  # the process starts here, and takes this path
        sys.path[:] = path
        yield lambda function, *arguments: pool.submit(function, *arguments).result()


def compared(surveys: list[Survey], this: Callable, older: Callable) -> np.ndarray:
    """For each survey: our seconds, the older time over ours, and our stress over the older."""
    rows = []
    for survey in surveys:
        (seconds, ours), (older_seconds, theirs) = this(timed, survey), older(timed, survey)
        stresses = [stress_1(survey.table(), survey.metric, coords) for coords in (ours, theirs)]
        rows.append((seconds, older_seconds / seconds, stresses[0] / stresses[1]))
    return np.array(rows).T


def speed(source: str) -> None:
    print("| Gradients | Tied at 1 | Seconds | Its time over ours | Our stress over its |")
    print("|---|---:|---:|---:|---:|")
    with version() as this, version(source) as older:
        this(timed, Survey(2500, 6))
        for turnover in 2, 4, 8:
            surveys = [Survey(2500, turnover, seed=seed) for seed in SEEDS]
            seconds, gains, stresses = compared(surveys, this, older)
            ties = np.mean(pdist(surveys[0].table(), "braycurtis") == 1)
            cells = f"{ties:.0%} | {median(seconds):.2f} | {gains.min():.1f} | {stresses.max():.4f}"
            print(f"| {turnover} | {cells} |", flush=True)


def small(source: str) -> None:
    print("| Samples | Seconds | Older time | Stress over older, mean | Worst |")
    print("|---:|---:|---:|---:|---:|")
    with version() as this, version(source) as older:
        for n in 20, 50, 120, 300, 800:
            surveys = [
                Survey(n, turnover, metric, seed=seed)
                for turnover, metric in ((2, "braycurtis"), (5, "braycurtis"), (4, "jaccard"))
                for seed in SEEDS
            ]
            seconds, gains, stresses = compared(surveys, this, older)
            times = f"{median(seconds):.3f} | {geometric_mean(gains):.1f}"
            print(f"| {n} | {times} | {geometric_mean(stresses):.5f} | {stresses.max():.5f} |")


def memory(source: str) -> None:
    print("| Samples | Gradients | Scaling | Bytes a pair | Older |")
    print("|---:|---:|---|---:|---:|")
    with version() as this, version(source) as older:
        for n, turnover, scaling in (
            (2001, 2, "ordinal"),
            (2001, 8, "ordinal"),
            (2001, 2, "interval"),
            (5000, 2, "ordinal"),
        ):
            survey = Survey(n, turnover)
            this(timed, survey, scaling)
            peaks = [run(peak_bytes, survey, scaling) / (n * (n - 1) / 2) for run in (this, older)]
            print(f"| {n:,} | {turnover} | {scaling} | {peaks[0]:.1f} | {peaks[1]:.0f} |")


def large(_: str | None) -> None:
    print("| Gradients | Metric | Tied | Seconds | Over a ratio map | MB | Stress over own |")
    print("|---:|---|---:|---:|---:|---:|---:|")
    warnings.simplefilter("ignore", sm.Note)
    for turnover, metric in (
        (2, "euclidean"),
        (2, "braycurtis"),
        (8, "braycurtis"),
        (14, "braycurtis"),
        (20, "braycurtis"),
    ):
        survey = Survey(100_000, turnover, metric)
        with version() as this:
            for scaling in "ratio", "ordinal":
                this(timed, survey._replace(n=26_000), scaling)
            ratio_seconds, _ = this(timed, survey, "ratio")
            seconds, coords = this(timed, survey)
            megabytes = this(process_megabytes)
        some = survey.table()[:2000]
        own = sm.layout(sm.Problem.from_points(some, metric), scaling="ordinal").coords
        loss = stress_1(some, metric, coords[:2000]) / stress_1(some, metric, own)
        ties = np.mean(pdist(some, metric) == 1)
        cost = f"{seconds:.1f} | {seconds / ratio_seconds:.1f} | {megabytes:.0f}"
        print(f"| {turnover} | {metric} | {ties:.0%} | {cost} | {loss:.3f} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, small, memory, large)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--older", type=os.path.abspath)
    arguments = parser.parse_args()
    if arguments.part != "large" and not arguments.older:
        parser.error(f"{arguments.part} needs --older")
    parts[arguments.part](arguments.older)
