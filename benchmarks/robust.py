"""The robust loss on full matrices in which 10% of the distances are wrong.

    python benchmarks/robust.py

The points lie in a square, and each right distance has 2% of noise. A position error is the root of
SciPy's Procrustes disparity from the true points. It is given as a multiple of that of a fit to the
right distances alone. Each figure is the worst of 5 seeds, and the time is their median.
"""

import warnings

import numpy as np
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist, squareform

import stressmap as sm

FAULTS = {
    "1.5 to 3 times too long": lambda d, rng: d * rng.uniform(1.5, 3, len(d)),
    "1.5 to 3 times too short": lambda d, rng: d / rng.uniform(1.5, 3, len(d)),
    "10 times too long": lambda d, rng: 10 * d,
    "another pair's": lambda d, rng: rng.permutation(d),
    "none": None,
}


def trial(n: int, fault: str, seed: int) -> tuple[float, ...]:
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    distances = pdist(points)
    distances *= 1 + 0.02 * rng.standard_normal(len(distances))
    is_wrong = np.zeros(len(distances), bool)
    if FAULTS[fault] is not None:
        is_wrong[rng.choice(len(distances), len(distances) // 10, replace=False)] = True
        distances[is_wrong] = FAULTS[fault](distances, rng)[is_wrong]

    problem = sm.Problem.from_distances(distances)
    right_only = sm.layout(sm.Problem.from_distances(np.where(is_wrong, np.nan, distances)))
    plain = sm.layout(problem)
    robust = sm.layout(problem, loss="robust")
    errors = [procrustes(points, fit.coords)[2] ** 0.5 for fit in (right_only, plain, robust)]
    named = np.zeros((n, n), bool)
    named[tuple(robust.outlier_rows.T)] = True
    is_named = squareform(named | named.T)
    missed = np.mean(~is_named[is_wrong]) if is_wrong.any() else 0
    return (
        errors[1] / errors[0],
        errors[2] / errors[0],
        missed,
        np.mean(is_named[~is_wrong]),
        robust.seconds,
    )


def main() -> None:
    warnings.simplefilter("ignore", sm.Note)
    print("| Items | Wrong values | Error, squared | Robust | Named | Right named | Seconds |")
    print("|---:|---|---:|---:|---:|---:|---:|")
    for n in 30, 200, 1000:
        for fault in FAULTS:
            trials = np.array([trial(n, fault, seed) for seed in range(5)])
            plain, robust, missed, false_alarms, _ = trials.max(axis=0)
            named = f"{1 - missed:.0%}" if FAULTS[fault] else ""
            cells = f"{plain:.1f} | {robust:.2f} | {named} | {false_alarms:.1%}"
            print(f"| {n:,} | {fault} | {cells} | {np.median(trials[:, -1]):.2f} |", flush=True)


if __name__ == "__main__":
    main()
