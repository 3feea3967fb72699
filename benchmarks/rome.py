"""Mean stress on the 1,000 Rome test graphs of CoRe-GD, in the measure of that paper.

    python benchmarks/rome.py test-graphs.json

The file maps each name to [n, edges]. The measure is twice the energy, at the best scale. Our time
includes building each Problem. The tools take turns, and each time is the median of its turns.
"""

import json
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import numpy as np
import s_gd2

import stressmap as sm

TURNS = 3


def main() -> None:
    stored = json.loads(Path(sys.argv[1]).read_text()).values()
    graphs = [(n, np.array(edges)) for n, edges in stored]
    columns = [edges.T.astype(np.int32, order="C") for _, edges in graphs]

    def problems() -> list[sm.Problem]:
        return [sm.Problem.from_edges(edges, labels=range(n)) for n, edges in graphs]

    tools = {
        "s_gd2": lambda: [s_gd2.layout(*ends, random_seed=0) for ends in columns],
        "`layout`, `fast`": lambda: [sm.layout(each, effort="fast") for each in problems()],
        "`layout`, `normal`": lambda: [sm.layout(each) for each in problems()],
        "`layout_many`, `fast`": lambda: sm.layout_many(problems(), effort="fast"),
        "`layout_many`, `normal`": lambda: sm.layout_many(problems()),
    }
    sm.layout_many(problems()[:50])  # loads the compiled kernels
    seconds = defaultdict(list)
    layouts = {}
    for _ in range(TURNS):
        for name, tool in tools.items():
            started = time.perf_counter()
            layouts[name] = tool()
            seconds[name].append(time.perf_counter() - started)

    print("| Tool | Mean of twice the energy | Milliseconds for each | Over s_gd2's time |")
    print("|---|---:|---:|---:|")
    for name in tools:
        pairs = zip(problems(), layouts[name], strict=True)
        energies = [sm.score(problem, coords, rescale=True).energy for problem, coords in pairs]
        milliseconds = 1000 * median(seconds[name]) / len(graphs)
        ratio = median(np.divide(seconds[name], seconds["s_gd2"]))
        print(f"| {name} | {2 * np.mean(energies):.2f} | {milliseconds:.2f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
