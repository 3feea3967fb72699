"""Constrained layouts: energy against WebCola, graphlayouts and neato, and time against free ones.

    python benchmarks/constraints.py rivals [--data FOLDER]
    python benchmarks/constraints.py time [--nodes 1000]

The rivals need `npm install` in benchmarks/constrained, R's graphlayouts (r-cran-graphlayouts in
Debian), and Graphviz. FOLDER holds files/unix.gv and graphs/football.txt.

Each layout is scored as it is drawn, and again after it is rescaled optimally, which may break its
constraint. The last column is for the layout as drawn: the least drop of an arc, or the largest
error of a ring.
"""

import argparse
import json
import subprocess
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np

import stressmap as sm

HERE = Path(__file__).parent / "constrained"
GAP = 0.5
MARGIN = 0.2
# The centre of the rings in a generated graph.
FOCUS = 0
# A time is the median of so many seeds, taken in turns with the free layout.
SEEDS = 5

Found = tuple[np.ndarray, float]
"""Coordinates and seconds."""


def run(command: list[str], text: str) -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def arcs_of(problem: sm.Problem) -> list[list[int]]:
    return problem.provenance.links.ends.tolist()


def webcola(problem: sm.Problem, **constraint: object) -> Found:
    asked = {"n": problem.n, "edges": arcs_of(problem), **constraint}
    found = json.loads(run(["node", str(HERE / "webcola.js")], json.dumps(asked)))
    return np.array(found["coords"]), found["seconds"]


def graphlayouts(problem: sm.Problem, focus: int) -> Found:
    text = " ".join(map(str, [focus, *problem.edges.ravel()]))
    numbers = np.array(run(["Rscript", str(HERE / "focus.R")], text).split(), float)
    return numbers[1:].reshape(-1, 2), numbers[0]


def neato_hier(problem: sm.Problem) -> Found:
    dot = "digraph {" + "".join(f"{tail}->{head};" for tail, head in arcs_of(problem)) + "}"
    started = time.perf_counter()
    lines = run(["neato", "-Gmode=hier", f"-Glevelsgap={GAP}", "-Tplain"], dot).splitlines()
    seconds = time.perf_counter() - started
    rows = sorted([float(cell) for cell in line.split()[1:4]] for line in lines if line[0] == "n")
    return np.array(rows)[:, 1:], seconds


def ours(problem: sm.Problem, *constraints: sm.Constraint, seed: int = 0) -> Found:
    started = time.perf_counter()
    coords = sm.layout(problem, constraints=constraints, seed=seed).coords
    return coords, time.perf_counter() - started


def oriented(graph: nx.Graph) -> nx.DiGraph:
    """Each edge points from its earlier node to its later."""
    directed = nx.empty_graph(len(graph), nx.DiGraph)
    directed.add_edges_from(map(sorted, nx.convert_node_labels_to_integers(graph).edges))
    return directed


def communities(problem: sm.Problem) -> list[list[int]]:
    found = nx.community.louvain_communities(nx.Graph(problem.edges.tolist()), seed=0)
    return [sorted(members) for members in found]


def as_groups(problem: sm.Problem, members: list[list[int]]) -> sm.Groups:
    return sm.Groups([{problem.labels[row] for row in rows} for rows in members], MARGIN)


def least_drop(problem: sm.Problem, coords: np.ndarray) -> str:
    tails, heads = np.transpose(arcs_of(problem))
    return f"least drop {(coords[tails, 1] - coords[heads, 1]).min():.3f}"


def ring_error(problem: sm.Problem, focus: int, coords: np.ndarray) -> str:
    errors = np.linalg.norm(coords - coords[focus], axis=1) - problem.distances()[focus]
    return f"ring error {abs(errors).max():.3f}"


def compare(
    name: str,
    problem: sm.Problem,
    constraint: sm.Constraint,
    rivals: dict[str, Callable[[], Found]],
    check: Callable[[np.ndarray], str],
) -> None:
    ours(problem, constraint)  # compiles
    seconds = ours(problem, constraint)[1]
    for tool, call in {"stressmap": partial(ours, problem, constraint), **rivals}.items():
        try:
            coords, own_seconds = call()
        except (OSError, subprocess.CalledProcessError):
            print(f"| {name} | {tool} | not installed, or failed | | | |")
            continue
        rescaled = sm.score(problem, coords, rescale=True).energy
        ratio = 1 if tool == "stressmap" else own_seconds / seconds
        figures = f"{sm.energy(problem, coords):.2f} | {rescaled:.2f} | {ratio:.2g}"
        print(f"| {name} | {tool} | {figures} | {check(coords)} |", flush=True)


def against_rivals(data: Path | None) -> None:
    build = sm.Problem.from_graph
    novel = build(nx.les_miserables_graph())
    scale_free = nx.barabasi_albert_graph(500, 2, seed=0)
    flows = {"scale-free, 500": build(oriented(scale_free))}
    rings = {
        "karate": (build(nx.karate_club_graph()), 0),
        "Les Miserables": (novel, novel.labels.index("Valjean")),
        "scale-free, 500": (build(scale_free), FOCUS),
    }
    groups = {"Les Miserables": novel, "scale-free, 500": build(scale_free)}
    if data is not None:
        flows = {"unix": sm.read(data / "files/unix.gv")} | flows
        groups = {"football": sm.read(data / "graphs/football.txt")} | groups

    print("| Case | Tool | Energy as drawn | Rescaled | Time over ours | Meets |")
    print("|---|---|---:|---:|---:|---|")
    for name, problem in flows.items():
        rivals = {
            "WebCola": partial(webcola, problem, gap=GAP),
            "neato": partial(neato_hier, problem),
        }
        compare(f"flow: {name}", problem, sm.Flow(gap=GAP), rivals, partial(least_drop, problem))
    for name, (problem, focus) in rings.items():
        rivals = {"graphlayouts": partial(graphlayouts, problem, focus)}
        radial = sm.Radial(problem.labels[focus])
        compare(f"rings: {name}", problem, radial, rivals, partial(ring_error, problem, focus))
    for name, problem in groups.items():
        members = communities(problem)
        rivals = {"WebCola": partial(webcola, problem, groups=members, margin=MARGIN)}
        compare(f"groups: {name}", problem, as_groups(problem, members), rivals, lambda _: "")


def timed_cases(n: int) -> Iterator[tuple[str, sm.Problem, sm.Constraint]]:
    side = round(n**0.5)
    graphs = {
        "grid": nx.grid_2d_graph(side, side),
        "tree": nx.bfs_tree(nx.random_labeled_tree(n, seed=0), 0),
        "scale-free": nx.barabasi_albert_graph(n, 2, seed=0),
        "small world": nx.connected_watts_strogatz_graph(n, 6, 0.05, seed=0),
    }
    for name, graph in graphs.items():
        problem = sm.Problem.from_graph(oriented(graph))
        yield f"flow | {name}", problem, sm.Flow()
        yield f"rings | {name}", problem, sm.Radial(FOCUS)
        yield f"groups | {name}", problem, as_groups(problem, communities(problem))
    cyclic = nx.gnm_random_graph(n, 3 * n, seed=0, directed=True)
    yield "flow | random, with cycles", sm.Problem.from_graph(cyclic), sm.Flow()


def against_free(n: int) -> None:
    print("| Constraint | Graph | Seconds | Over the free map's |\n|---|---|---:|---:|")
    ours(sm.Problem.from_graph(oriented(nx.path_graph(500))), sm.Flow(gap=2))  # compiles
    for name, problem, constraint in timed_cases(n):
        seeds = range(SEEDS if n <= 2000 else 1)
        turns = [(ours(problem, seed=s)[1], ours(problem, constraint, seed=s)[1]) for s in seeds]
        free, constrained = map(median, zip(*turns, strict=True))
        print(f"| {name} | {constrained:.2f} | {constrained / free:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=["rivals", "time"])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--nodes", type=int, default=1000)
    options = parser.parse_args()
    warnings.simplefilter("ignore", sm.Note)
    if options.part == "rivals":
        against_rivals(options.data)
    else:
        against_free(options.nodes)


if __name__ == "__main__":
    main()
