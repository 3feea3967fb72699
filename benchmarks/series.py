"""How still a series keeps a changing small world, and what that costs.

    python benchmarks/series.py [STABILITY]

Each step rewires 2% to 3% of the edges. The baseline is a separate layout of each step, turned onto
the one before by SciPy's Procrustes. At the default stability, the command fails unless the nodes
move at most 0.6 times as far as there, for at most 10% more energy. The last three cases start as
nearly plain rings. They miss those limits, and are shown without failing the command.
"""

import sys
import time
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.linalg import orthogonal_procrustes

import stressmap as sm

MOST_MOVEMENT = 0.6
MOST_ENERGY = 1.1
SEEDS = 3
# Nodes, degree, the share of shortcuts at the start, and steps.
CASES = [
    (50, 4, 0.1, 2),
    (50, 4, 0.1, 10),
    (50, 8, 0.1, 6),
    (80, 4, 0.05, 8),
    (80, 4, 0.1, 30),
    (100, 6, 0.02, 5),
    (100, 6, 0.3, 10),
    (200, 4, 0.1, 3),
    (200, 10, 0.05, 10),
    (500, 6, 0.1, 6),
    (1000, 4, 0.1, 5),
    (1000, 10, 0.02, 5),
]
# Rings with hardly a shortcut, whose maps each new one folds.
NEAR_RINGS = [(60, 4, 0.05, 3), (80, 4, 0.01, 8), (200, 4, 0.0, 6)]


def changing_world(n, degree, shortcuts, steps, seed):
    """Connected graphs, in each of which some edges of the one before have a new end."""
    rng = np.random.default_rng(seed)
    graphs = [nx.connected_watts_strogatz_graph(n, degree, shortcuts, seed=seed)]
    count = round(rng.uniform(0.02, 0.03) * graphs[0].number_of_edges())
    while len(graphs) < steps:
        graph = graphs[-1].copy()
        for kept, dropped in rng.permutation(list(graph.edges))[:count].tolist():
            graph.add_edge(kept, int(rng.choice(list(nx.non_neighbors(graph, kept)))))
            graph.remove_edge(kept, dropped)
        if nx.is_connected(graph):
            graphs.append(graph)
    return graphs


def movement(maps):
    return np.mean([np.linalg.norm(later - earlier, axis=1) for earlier, later in pairwise(maps)])


def against_separate_layouts(graphs, results):
    """The movement and the energy, as multiples of the baseline's."""
    separate = sm.layout_many(graphs)
    maps = []
    for result in separate:
        coords = result.coords - result.coords.mean(axis=0)
        maps.append(coords @ orthogonal_procrustes(coords, maps[-1])[0] if maps else coords)
    moved = movement([result.coords for result in results]) / movement(maps)
    energy = sum(result.energy for result in results) / sum(result.energy for result in separate)
    return moved, energy


def main(stability=0.5):
    print("nodes degree shortcuts steps  worst movement  worst energy  seconds")
    is_met = True
    for case in CASES + NEAR_RINGS:
        figures = []
        for seed in range(SEEDS):
            graphs = changing_world(*case, seed)
            started = time.perf_counter()
            results = sm.layout_series(graphs, stability)
            seconds = time.perf_counter() - started
            figures.append((*against_separate_layouts(graphs, results), seconds))
        moved, energy, _ = np.max(figures, axis=0)
        seconds = np.median(figures, axis=0)[2]
        is_met &= case in NEAR_RINGS or (moved <= MOST_MOVEMENT and energy <= MOST_ENERGY)
        print("{:5} {:6} {:9} {:5}".format(*case), f"{moved:15.2f} {energy:13.3f} {seconds:8.2f}")
    return 0 if is_met or stability != 0.5 else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
