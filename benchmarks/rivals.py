"""Other tools, each with its defaults.

A rival turns a problem into its own input, untimed, and returns the call to time: a function from
a seed to (n, 2) coordinates.
"""

import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from scipy.spatial.distance import squareform

import stressmap as sm

Run = Callable[[int], np.ndarray]


@dataclass
class Rival:
    module: str | None
    """What it needs installed; None for Graphviz."""
    on_graph: Callable[[sm.Problem], Run] | None = None
    on_matrix: Callable[[np.ndarray], Run] | None = None
    seeded: bool = False
    slow: bool = False

    @property
    def installed(self) -> bool:
        return bool(find_spec(self.module) if self.module else shutil.which("neato"))


def s_gd2_graph(problem: sm.Problem) -> Run:
    import s_gd2

    first, second = np.ascontiguousarray(problem.edges.T, np.int32)
    return lambda seed: s_gd2.layout(first, second, random_seed=seed)


def s_gd2_matrix(matrix: np.ndarray) -> Run:
    import s_gd2

    condensed = squareform(matrix, checks=False)
    return lambda seed: s_gd2.mds_direct(len(matrix), condensed, random_seed=seed)


def networkx_graph(problem: sm.Problem) -> Run:
    import networkx as nx

    graph = nx.empty_graph(problem.n)
    graph.add_edges_from(problem.edges.tolist())
    return lambda _: np.array(list(nx.kamada_kawai_layout(graph).values()))


def igraph_graph(problem: sm.Problem) -> Run:
    import igraph

    graph = igraph.Graph(problem.n, problem.edges.tolist())
    return lambda _: np.array(graph.layout_kamada_kawai().coords)


def ogdf_graph(problem: sm.Problem) -> Run:
    import ogdf

    graph = ogdf.Graph()
    nodes = [graph.new_node() for _ in range(problem.n)]
    for first, second in problem.edges:
        graph.new_edge(nodes[first], nodes[second])

    def run(_: int) -> np.ndarray:
        drawing = ogdf.GraphAttributes(graph)
        ogdf.StressMinimization().call(drawing)
        return np.array([(drawing.x(node), drawing.y(node)) for node in nodes])

    return run


def neato_graph(problem: sm.Problem, program: str = "neato") -> Run:
    edges = "".join(f"{first}--{second};" for first, second in problem.edges)

    def run(_: int) -> np.ndarray:
        dot, coords = f"graph {{{edges}}}", np.empty((problem.n, 2))
        for line in subprocess.check_output([program, "-Tplain"], input=dot, text=True).split("\n"):
            if line.startswith("node "):
                _, node, x, y = line.split()[:4]
                coords[int(node)] = float(x), float(y)
        return coords

    return run


def sklearn_matrix(matrix: np.ndarray) -> Run:
    from sklearn.manifold import MDS

    return lambda _: MDS(metric="precomputed", init="classical_mds", n_init=1).fit_transform(matrix)


RIVALS = {
    "s_gd2": Rival("s_gd2", s_gd2_graph, s_gd2_matrix, seeded=True),
    "networkx": Rival("networkx", networkx_graph, slow=True),
    "igraph": Rival("igraph", igraph_graph, slow=True),
    "ogdf": Rival("ogdf", ogdf_graph, slow=True),
    "neato": Rival(None, neato_graph, slow=True),
    "sklearn": Rival("sklearn", on_matrix=sklearn_matrix),
}
