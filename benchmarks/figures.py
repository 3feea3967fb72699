"""The time of a styled picture against that of a plain one, which it should not exceed twice.

python benchmarks/figures.py [NODES]
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

import stressmap as sm

REPEATS = 3
ALLOWED_RATIO = 2


def seconds(result: sm.Layout, path: Path, **options: object) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        sm.write(result, path, **options)
        times.append(time.perf_counter() - started)
    return min(times)


def main(nodes: int) -> None:
    side = math.isqrt(nodes)
    graphs = {
        "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, nodes // side)),
        "scale-free": nx.barabasi_albert_graph(nodes, 2, seed=1),
    }
    rng = np.random.default_rng(0)
    worst = 0.0
    print("graph       nodes   edges  plain  styled  ratio")
    for name, graph in graphs.items():
        plain = sm.layout(graph, method="sparse", effort="fast")
        arcs = nx.DiGraph()
        arcs.add_nodes_from(graph)
        arcs.add_edges_from(graph.edges)
        directed = sm.layout(arcs, method="sparse", effort="fast")
        count = graph.number_of_edges()
        options = {
            "color": rng.integers(6, size=len(graph)),
            "size": "degree",
            "edge_width": rng.lognormal(size=count),
            "edge_color": rng.random(count),
            "arrows": True,
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "map.png")
            plain_time = seconds(plain, path)
            styled_time = seconds(directed, path, **options)
        ratio = styled_time / plain_time
        worst = max(worst, ratio)
        print(
            f"{name:10} {len(graph):6} {count:7} {plain_time:6.2f} {styled_time:7.2f} {ratio:6.2f}"
        )
    sys.exit(worst > ALLOWED_RATIO)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
