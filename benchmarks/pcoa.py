"""The time of exact PCoA, which should be under 10 s for 10,000 items on two cores.

    python benchmarks/pcoa.py [ITEMS]

Each time is that of a whole `sm.layout`, with the distances and the scoring. The residual checks
the axes on a sample of rows: it is |B x - eigenvalue * x| over the largest |eigenvalue * x|, where
B is the double-centred matrix. The command fails if a time or a residual is over its limit.
"""

import sys
import time

import networkx as nx
import numpy as np

import stressmap as sm
from stressmap.methods.pcoa import SquaredDistances

MOST_SECONDS = 10
MOST_RESIDUAL = 1e-6
CHECKED_ROWS = 64


def cases(n):
    rng = np.random.default_rng(0)
    sites = rng.uniform(size=(n, 1, 2))
    optima = rng.uniform(size=(50, 2))
    counts = rng.poisson(20 * np.exp(-10 * ((sites - optima) ** 2).sum(axis=2)))
    yield "two gradients, Bray-Curtis", sm.Problem.from_points(counts, "bray")
    # Noise and random graphs have no leading axes, which is the hardest case for Lanczos.
    yield "noise, Bray-Curtis", sm.Problem.from_points(rng.poisson(3, (n, 50)), "bray")
    yield "random 3-regular graph", sm.Problem.from_graph(nx.random_regular_graph(3, n, seed=0))
    side = round(n**0.5)
    yield "square grid", sm.Problem.from_graph(nx.grid_2d_graph(side, side))
    yield "Hellinger, Euclidean", sm.Problem.from_points(counts, transform="hellinger")


def residual(result):
    """Differences between rows of B need no means over all pairs, since the axes are centred."""
    rows = np.arange(CHECKED_ROWS)
    distances = result.problem.objective.source.rows(rows).distances.astype(float)
    errors = -0.5 * distances**2 @ result.coords - result.eigenvalues * result.coords[rows]
    return np.ptp(errors, axis=0).max() / abs(result.eigenvalues * result.coords).max()


def counting_products():
    """A list that gets an entry for each product with the matrix."""
    products = []
    times = SquaredDistances.times

    def counted(*arguments):
        products.append(None)
        return times(*arguments)

    SquaredDistances.times = counted
    return products


def main(n=10_000):
    for _, problem in cases(1200):  # compiles the kernels
        sm.layout(problem, method="pcoa")
    products = counting_products()
    has_failed = False
    print(f"{'':28}{'seconds':>8}{'products':>10}{'residual':>10}")
    for name, problem in cases(n):
        products.clear()
        started = time.perf_counter()
        result = sm.layout(problem, method="pcoa")
        seconds = time.perf_counter() - started
        error = residual(result)
        print(f"{name:28}{seconds:8.2f}{len(products):10}{error:10.0e}", flush=True)
        has_failed |= error > MOST_RESIDUAL or (n <= 10_000 and seconds > MOST_SECONDS)
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
