"""Maps that show clusters, beside UMAP, openTSNE, sfdp and graphlayouts' backbone.

    python benchmarks/clusters.py public [--pictures FILE] [--only NAME ...] [--no-rivals]
    python benchmarks/clusters.py generated [--pictures FILE]    # the inputs to tune on
    python benchmarks/clusters.py large                          # 200,000 rows of 384 columns
    python benchmarks/clusters.py placing
    python benchmarks/clusters.py neighbours
    python benchmarks/clusters.py noise

Each map gets three scores: the share of an item's 10 nearest on the map that are of its class; the
same for its 50 nearest; and Spearman's correlation of drawn and true distances, from 100 evenly
spaced rows. Items of class -1 are left out of the first two. All tools use all cores if they can,
and are timed after a first run that compiles them.
"""

import argparse
import shutil
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse
from rivals import neato_graph
from scale import apart, peak_megabytes
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

import stressmap as sm

HERE = Path(__file__).parent
SHARED = HERE.parents[1] / "shared" / "clusters"
PUBLIC = "caltech", "rice", "amherst", "pages", "deezer", "digits", "banking"
# The backbone layout takes minutes at this size.
MOST_FOR_BACKBONE = 2500


def public(name):
    """Edges or points, and classes."""
    if name == "digits":
        from sklearn.datasets import load_digits

        return load_digits(return_X_y=True)
    stored = np.load(SHARED / f"{name}.npz")
    data = stored["edges"] if "edges" in stored else stored["points"].astype(np.float32)
    return data, stored["classes"]


def nested_groups(n, sizes, shares, degree):
    """Each share of the edges lies within groups of that size, and the rest lie anywhere."""
    rng = np.random.default_rng(n)
    activity = rng.lognormal(0, 0.7, n)
    totals = np.append(0, activity.cumsum())
    first = rng.choice(n, n * degree // 2, p=activity / totals[-1])
    size = rng.choice([*sizes, n], len(first), p=[*shares, 1 - sum(shares)])
    low = first // size * size
    second = (
        np.searchsorted(totals, rng.uniform(totals[low], totals[np.minimum(low + size, n)])) - 1
    )
    links = scipy.sparse.coo_array((np.ones(len(first)), (first, second)), shape=(n, n))
    parts = connected_components(links, directed=False)[1]
    is_kept = parts == np.bincount(parts).argmax()
    edges = np.column_stack((first, second))[is_kept[first] & (first != second)]
    return (is_kept.cumsum() - 1)[edges], (np.arange(n) // sizes[1])[is_kept]


def topics(n, count, width, spread=1.1):
    """Classes within themes, each stretched along a few directions of its own."""
    rng = np.random.default_rng(n)
    scales = np.arange(1, width + 1) ** -0.5
    themes = rng.normal(size=(count // 6 + 1, width))
    centres = 0.8 * rng.choice(themes, count) + 0.6 * rng.normal(size=(count, width))
    classes = rng.integers(count, size=n)
    points = np.empty((n, width), np.float32)
    for own, centre in enumerate(centres):
        size = np.sum(classes == own)
        stretch = rng.normal(size=(size, 4)) @ rng.normal(size=(4, width))
        noise = 0.6 * rng.normal(size=(size, width)) + 0.45 * stretch
        points[classes == own] = scales * (centre + spread * noise)
    return points, classes


GENERATED = {
    "dense": lambda: nested_groups(1500, (15, 150), (0.1, 0.3), 50),
    "flat": lambda: nested_groups(4000, (20, 500), (0, 0.75), 12),
    "nested": lambda: nested_groups(12_000, (20, 600, 3000), (0.35, 0.35, 0.15), 10),
    "few topics": lambda: topics(400, 6, 30),
    "topics": lambda: topics(6000, 40, 50),
}


def is_graph(data):
    return data.dtype.kind in "iu"


def problem_of(data):
    if is_graph(data):
        return sm.Problem.from_edges(data, labels=range(data.max() + 1))
    return sm.Problem.from_points(data)


def own_class(coords, classes, count, others=None):
    """Among the nearest of each fitted item, or of each of the `others` with their classes."""
    coords, classes = coords[classes >= 0], classes[classes >= 0]
    asking, expected = others or (coords, classes)
    first = 1 if others else 2
    _, nearest = KDTree(coords).query(asking, range(first, first + count))
    return np.mean(classes[nearest] == expected[:, None])


def scores(problem, classes, coords):
    rows = np.linspace(0, problem.n - 1, 100).astype(int)
    source = problem.objective.source
    true = np.vstack([source.rows(some).distances for some in np.split(rows, 4)])
    correlation = spearmanr(true.ravel(), cdist(coords[rows], coords).ravel())[0]
    return own_class(coords, classes, 10), own_class(coords, classes, 50), correlation


def timed(tool, data):
    started = time.perf_counter()
    return tool(data), time.perf_counter() - started


def plain(data):
    return sm.layout(problem_of(data)).coords


def clusters(data):
    return sm.layout(problem_of(data), clusters=0.5).coords


def umap(data):
    from umap import UMAP

    return UMAP().fit_transform(data)


def opentsne(data):
    from openTSNE import TSNE

    return np.asarray(TSNE(n_jobs=-1, random_state=0).fit(data))


def sfdp(data):
    return neato_graph(problem_of(data), "sfdp")(0)


def backbone(data):
    text = " ".join(map(str, problem_of(data).edges.ravel()))
    printed = subprocess.check_output(["Rscript", HERE / "backbone.R"], input=text, text=True)
    seconds, *coords = map(float, printed.split())
    return np.reshape(coords, (-1, 2)), seconds


def maps_of(data, *, with_rivals):
    yield "stressmap", *timed(plain, data)
    yield "clusters=0.5", *timed(clusters, data)
    if with_rivals and is_graph(data):
        yield "sfdp", *timed(sfdp, data)
        if data.max() < MOST_FOR_BACKBONE and shutil.which("Rscript"):
            yield "backbone", *backbone(data)
    elif with_rivals:
        umap(data)
        yield "UMAP", *timed(umap, data)
        yield "openTSNE", *timed(opentsne, data)


def compare(inputs, pictures, *, with_rivals):
    from matplotlib.figure import Figure

    for name in "flat", "topics", "dense":
        clusters(GENERATED[name]()[0])
    figure = Figure(figsize=(16, 4 * len(inputs)), layout="tight")
    print("| Input | Items | Tool | 10 nearest | 50 nearest | Correlation | Seconds |")
    print("|---|---:|---|---:|---:|---:|---:|")
    for row, (name, (data, classes)) in enumerate(inputs.items()):
        problem = problem_of(data)
        for column, (tool, coords, seconds) in enumerate(maps_of(data, with_rivals=with_rivals)):
            cells = " | ".join(f"{score:.2f}" for score in scores(problem, classes, coords))
            print(f"| {name} | {problem.n:,} | {tool} | {cells} | {seconds:.2f} |", flush=True)
            ax = figure.add_subplot(len(inputs), 4, 4 * row + column + 1, aspect=1)
            ax.scatter(*coords.T, min(150 / problem.n**0.5, 8), classes % 20, cmap="tab20", lw=0)
            ax.set_title(f"{name}: {tool}")
            ax.axis("off")
    if pictures:
        figure.savefig(pictures)


def on_large_table(tool):
    warnings.simplefilter("ignore")
    tool(topics(6000, 40, 384)[0])
    points, classes = topics(200_000, 200, 384)
    before = peak_megabytes()
    coords, seconds = timed(tool, points)
    megabytes = peak_megabytes() - before
    cells = " | ".join(f"{score:.2f}" for score in scores(problem_of(points), classes, coords))
    return f"| {tool.__name__} | {cells} | {seconds:.0f} s | {megabytes:,.0f} MB beyond the input |"


def large(*, with_rivals):
    for tool in [clusters, umap] if with_rivals else [clusters]:
        print(apart(on_large_table, tool), flush=True)


def placing():
    from stressmap.sklearn import MDS

    for name in "digits", "banking":
        points, classes = public(name)
        is_new = np.random.default_rng(0).random(len(points)) < 0.2
        model = MDS(clusters=0.5).fit(points[~is_new])
        placed, seconds = timed(model.transform, points[is_new])
        fitted = own_class(model.embedding_, classes[~is_new], 10)
        new = own_class(model.embedding_, classes[~is_new], 10, (placed, classes[is_new]))
        print(f"{name}: fitted {fitted:.3f}, held out {new:.3f}, in {seconds:.2f} s")


def neighbours():
    """The share of the true 30 nearest that our cells find, and that PyNNDescent does."""
    from pynndescent import NNDescent

    from stressmap.clustering.nearest import nearest_items
    from stressmap.runtime.job import start_job

    def by_cells(points):
        with start_job() as job:
            source = problem_of(points).objective.source
            return nearest_items(source, 31, np.random.default_rng(0), job).items

    def by_descent(points):
        return NNDescent(points, n_neighbors=31, n_jobs=-1).neighbor_graph[0]

    tables = {
        "banking": public("banking")[0],
        "topics, 100,000 by 384": topics(100_000, 200, 384)[0],
        "noise, 50,000 by 100": np.random.default_rng(0).standard_normal((50_000, 100), "f4"),
    }
    for tool in by_cells, by_descent:
        print(f"{tool.__name__}: first call {timed(tool, tables['banking'])[1]:.1f} s")
        for name, points in tables.items():
            found, seconds = timed(tool, points)
            true = cdist(points[:100], points).argsort(axis=1)[:, 1:31]
            share = np.mean([np.isin(*pair) for pair in zip(true, found, strict=False)])
            print(f"  {name}: {share:.1%} in {seconds:.1f} s", flush=True)


def noise():
    """How many of 20 tables get the note that their clusters may mean nothing."""
    for n in 100, 500, 2000:
        for gap in 0, 4, 6:
            counts = []
            for width in 2, 5, 20, 100:
                tables = np.random.default_rng(n).normal(size=(20, n, width))
                tables[:, ::2, 0] += gap
                options = {"clusters": 0.5, "effort": "fast"}
                maps = sm.layout_many(map(sm.Problem.from_points, tables), **options)
                counts.append(f"{sum(bool(own.notes) for own in maps)} at {width} columns")
            print(f"{n} rows, two groups {gap} deviations apart: {', '.join(counts)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part")
    parser.add_argument("--pictures")
    parser.add_argument("--only", nargs="+", default=PUBLIC)
    parser.add_argument("--no-rivals", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    with_rivals = not given.no_rivals
    if given.part == "public":
        inputs = {name: public(name) for name in given.only}
        compare(inputs, given.pictures, with_rivals=with_rivals)
    elif given.part == "generated":
        inputs = {name: make() for name, make in GENERATED.items()}
        compare(inputs, given.pictures, with_rivals=False)
    elif given.part == "large":
        large(with_rivals=with_rivals)
    else:
        {"placing": placing, "neighbours": neighbours, "noise": noise}[given.part]()


if __name__ == "__main__":
    main()
