"""Energy and time on rectangles and on distances with bounds.

    python benchmarks/bounds.py [EFFORT] [SEEDS]

Each generated input comes from points in the plane, with noise. Its energy is given as a multiple
of that of a descent from those points, so 1 or less means that the search found their shape. If
../shared has the influenza table, its reference is the published map.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import stressmap as sm

PARTIAL = Path(__file__).resolve().parents[2] / "shared" / "partial"
NOISE = 0.05
# An energy below this is rounding noise, so two exact fits have a ratio of 1.
EXACT = 1e-12


def generated(rng: np.random.Generator) -> Iterator[tuple[str, sm.Problem, np.ndarray]]:
    """Each input's name, its problem and its true points."""

    def measured(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        distances = cdist(first, second)
        return distances * np.exp(NOISE * rng.standard_normal(distances.shape))

    for height, width, known in (30, 8, 1.0), (200, 12, 1.0), (150, 60, 0.15):
        points = rng.standard_normal((height + width, 2))
        table = measured(points[:height], points[height:])
        table[rng.random(table.shape) > known] = np.nan
        yield f"{height} x {width}, {known:.0%} known", sm.Problem.from_rectangle(table), points

    points = rng.random((260, 2)) * (8, 1)
    table = measured(points[:200], points[200:])
    problem = sm.Problem.from_rectangle(np.minimum(table, 1), at_least=table > 1)
    yield "200 x 60 strip, censored", problem, points

    for n, measured_share in (60, 0.3), (300, 0.08):
        points = rng.random((n, 2))
        values = measured(points, points)[np.triu_indices(n, 1)]
        limit = np.quantile(values, measured_share)
        problem = sm.Problem.from_distances(np.minimum(values, limit), at_least=values > limit)
        yield f"{n} items, {measured_share:.0%} measured", problem, points

    points = rng.random((100, 2))
    values = measured(points, points)[np.triu_indices(100, 1)]
    problem = sm.Problem.from_distances(
        np.full(len(values), 0.3), at_least=values > 0.3, at_most=values <= 0.3
    )
    yield "100 items, only near or far", problem, points


def cases() -> Iterator[tuple[str, sm.Problem, float]]:
    """Each with its reference energy."""
    for name, problem, points in generated(np.random.default_rng(0)):
        yield name, problem, sm.layout(problem, method="lbfgs", init=points).energy
    if (PARTIAL / "h3n2.csv").exists():
        problem = sm.read(PARTIAL / "h3n2.csv", "rectangle")
        published = np.loadtxt(PARTIAL / "h3n2-published.csv", str, delimiter=",", skiprows=1)
        places = {label: (float(x), float(y)) for label, x, y in published.tolist()}
        yield "h3n2", problem, sm.energy(problem, places)


def main(effort: str = "normal", seeds: str = "3") -> None:
    warnings.simplefilter("ignore", sm.Note)
    print(f"{'input':30} {'reference':>10} {'seconds':>8}  energy over the reference, by seed")
    for name, problem, reference in cases():
        results = [sm.layout(problem, effort=effort, seed=seed) for seed in range(int(seeds))]
        ratios = " ".join(
            f"{max(result.energy, EXACT) / max(reference, EXACT):.4f}" for result in results
        )
        seconds = np.median([result.seconds for result in results])
        print(f"{name:30} {reference:10.5g} {seconds:8.1f}  {ratios}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
