"""A hash of the coordinates that every method gives on a dozen inputs, and of each other model.

    python benchmarks/fingerprints.py > before.txt

A change that only moves or renames code must leave the output as it was, on the same machine.
"""

import hashlib
import warnings
from collections.abc import Callable

import networkx as nx
import numpy as np
import scipy.sparse
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap import methods

ANY_SIZE = {
    "fast": {"effort": "fast"},
    "normal": {},
    "sgd": {"method": "sgd"},
    "lbfgs": {"method": "lbfgs"},
    "classical": {"method": "classical"},
    "sparse": {"method": "sparse"},
    "gradient": {"method": methods.GradientDescent(rate=1e-4, steps=20)},
    "newton": {"method": methods.KamadaKawai(steps=20)},
    "majorization": {"method": methods.Majorization(steps=20)},
    "spectral": {"method": "spectral"},
    "greedy": {"method": methods.KKScheme(t0=1)},
    "sampled-greedy": {"method": methods.SampledKKScheme(t0=1, sample=8)},
    "pinned": {"pinned": {0: (0, 0), 1: (1, np.nan)}, "restarts": 2},
}
SMALL_ONLY = {
    "best": {"effort": "best"},
    "line": {"dim": 1},
    "ordinal": {"scaling": "ordinal"},
    "interval": {"scaling": "interval"},
}
TINY_ONLY = {"sherali-adams": {"method": "sherali-adams"}}


def problems() -> dict[str, sm.Problem]:
    rng = np.random.default_rng(0)
    tree = list(nx.barabasi_albert_graph(450, 1, seed=3).edges)
    distances = squareform(pdist(rng.random((300, 2))))
    parts = [nx.cycle_graph(5), nx.cycle_graph(5), nx.path_graph(2), nx.star_graph(80)]
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 20))
    outlier = rng.normal(size=(100, 4))
    outlier[0, 0] = 99999
    return {
        "cycle": sm.Problem.from_graph(nx.cycle_graph(6)),
        "karate": sm.Problem.from_edges(np.array(nx.karate_club_graph().edges)),
        "grid": sm.Problem.from_graph(grid),
        "scale-free": sm.Problem.from_graph(nx.barabasi_albert_graph(600, 2, seed=1)),
        "uneven tree": sm.Problem.from_edges(tree, rng.lognormal(0, 3, len(tree))),
        "components": sm.Problem.from_graph(nx.disjoint_union_all(parts)),
        "points": sm.Problem.from_points(rng.normal(size=(420, 5))),
        "outlier": sm.Problem.from_points(outlier),
        "duplicates": sm.Problem.from_points(rng.integers(0, 3, (40, 3)), weighting="sammon"),
        "weighted": sm.Problem.from_distances(
            pdist(rng.random((30, 4))), rng.random(435), node_weights=rng.random(30)
        ),
        "gaps": sm.Problem.from_distances(np.where(distances < 0.6, distances, np.nan)[:70, :70]),
        "survey": sm.Problem.from_distances(scipy.sparse.coo_array(distances * (distances < 0.14))),
    }


def combined() -> dict[str, Callable[[], list[sm.Layout]]]:
    """The calls that add to the plain energy, or solve several problems."""
    rng = np.random.default_rng(1)
    tree = nx.DiGraph(nx.barabasi_albert_graph(40, 1, seed=2).edges)
    karate = sm.Problem.from_edges(np.array(nx.karate_club_graph().edges))
    forest = nx.disjoint_union(nx.cycle_graph(8), nx.path_graph(5))
    halves = sm.Groups(np.arange(34) // 17)
    distances = squareform(pdist(rng.random((50, 3))))
    bounded = sm.Problem.from_distances(np.minimum(distances, 0.7), at_least=distances > 0.7)
    rectangle = sm.Problem.from_rectangle(distances[:40, 40:])
    worlds = [nx.connected_watts_strogatz_graph(30 + k, 4, 0.1, seed=k) for k in range(4)]
    return {
        "flow": lambda: [sm.layout(tree, constraints=sm.Flow())],
        "rings": lambda: [sm.layout(karate, constraints=sm.Radial(center=0))],
        "groups": lambda: [sm.layout(karate, constraints=halves, restarts=2)],
        "separation": lambda: [sm.layout(forest, constraints=sm.Separation(0, 9, "x", 1))],
        "groups without overlaps": lambda: [
            sm.remove_overlaps(sm.layout(karate, constraints=halves), 0.5)
        ],
        "bounds": lambda: [sm.layout(bounded)],
        "rectangle": lambda: [sm.layout(rectangle)],
        "series": lambda: sm.layout_series(worlds),
        "still series": lambda: sm.layout_series(worlds, stability=1),
        "many": lambda: sm.layout_many([*worlds, worlds[0], forest, bounded]),
    }


def fingerprint(*arrays: object) -> str:
    content = b"".join(np.ascontiguousarray(array, np.float64).tobytes() for array in arrays)
    return hashlib.sha256(content).hexdigest()[:12]


def main() -> None:
    warnings.simplefilter("ignore", sm.Note)
    for name, problem in problems().items():
        settings = ANY_SIZE | (SMALL_ONLY if problem.n <= 100 else {})
        for label, options in (settings | (TINY_ONLY if problem.n <= 6 else {})).items():
            result = sm.layout(problem, **options)
            print(name, label, fingerprint(result.coords, result.energy), sep=" | ", flush=True)
        result = sm.layout(problem, effort="fast")
        found = [
            sm.diagnose(result).point_energy,
            sm.place(result, problem.distances()[:3] + 0.5, kind="distances"),
            sm.remove_overlaps(result, 0.02 * np.ptp(result.coords)).coords,
            sm.certify(result).lower_bound if problem.n <= 40 else 0,
        ]
        print(name, "what follows", fingerprint(*found), sep=" | ", flush=True)
    for name, call in combined().items():
        results = call()
        energy = sum(result.energy for result in results)
        coords = [result.coords for result in results]
        print(name, f"energy {energy:.6g}", fingerprint(*coords), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
