"""Method `sparse`, the choice of it, and estimated energies."""

import csv
import pickle
import tracemalloc
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from helpers import apart, cloud, distances_of, path_lengths, prepared_task, read, with_lengths
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import image
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.datasets import load_digits

import stressmap as sm
from stressmap.kernels.scattered import nearest_nodes
from stressmap.methods import SparseSGD
from stressmap.methods.core.sampling import Sample
from stressmap.methods.sparse.epochs import Epoch, cool
from stressmap.methods.sparse.pivots import Pivots
from stressmap.runtime import memory
from stressmap.runtime.job import start_job
from stressmap.solving.pairs import weight_rule_of

# By default, inputs as small as these would get most of their nodes as pivots.
FEW_PIVOTS = SparseSGD(pivots=256)


def mesh(rows, columns):
    nodes = np.arange(rows * columns).reshape(rows, columns)
    sides = [(nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:])]
    return np.vstack([np.column_stack((a.ravel(), b.ravel())) for a, b in sides])


def sampled(problem, **settings):
    return sm.layout(problem, method="sparse", **settings)


@given(st.integers(0, 10**6), st.integers(12, 150), st.sampled_from([0.02, 0.5]), st.booleans())
def test_scattered_and_near_searches_agree_with_scipy(seed, n, rewired, has_lengths):
    graph = with_lengths(nx.connected_watts_strogatz_graph(n, 2, rewired, seed=seed), seed)
    length = "km" if has_lengths else None
    source = sm.Problem.from_graph(graph, length).objective.source
    true = path_lengths(graph, length)
    nodes = np.random.default_rng(seed).permutation(n)[:70]
    assert_allclose(source.tile(nodes, slice(3, n)).distances, true[nodes, 3:])
    partners = np.zeros((8, n), np.int32)
    distances = np.zeros((8, n), np.float32)
    nearest_nodes(
        source.indptr,
        source.indices,
        source.lengths,
        first=0,
        stop=n,
        salt=seed,
        partners=partners,
        distances=distances,
        multiplicities=np.zeros((8, n), np.float32),
    )
    assert_allclose(distances, true[np.arange(n), partners], rtol=1e-6)
    if np.diff(source.indptr).max() <= 8:
        assert_allclose(distances, np.sort(true, axis=0)[1:9], rtol=1e-6)


# Each is too large to be handed over to the solver on all pairs.
GRAPHS = {
    "mesh": lambda: nx.grid_2d_graph(30, 50),
    "tree": lambda: nx.balanced_tree(3, 6),
    "scale-free": lambda: nx.barabasi_albert_graph(1500, 2, seed=0),
    "star": lambda: nx.star_graph(700),
}


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("length", [None, "km"])
@pytest.mark.parametrize("name", GRAPHS)
def test_graphs_come_near_the_layout_on_all_pairs(name, length, dim):
    problem = sm.Problem.from_graph(with_lengths(GRAPHS[name]()), length)
    result = sm.layout(problem, dim, FEW_PIVOTS)
    assert result.energy == sm.energy(result.problem, result.coords) and not result.estimated
    assert result.stress < 1.05 * sm.layout(problem, dim).stress
    assert sm.score(problem, result, rescale=True).scale == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "cityblock"])
def test_points_come_near_it(metric, weighting):
    problem = sm.Problem.from_points(cloud(700) * [3, 2, 1, 1, 1], metric, weighting=weighting)
    assert sm.layout(problem, method=FEW_PIVOTS).stress < 1.03 * sm.layout(problem).stress


def test_digits():
    problem = sm.Problem.from_points(load_digits().data)
    assert sampled(problem).stress < 1.01 * sm.layout(problem).stress


def test_public_graphs(shared):
    with open(shared / "reference/graphs.csv") as table:
        rows = [row for row in csv.DictReader(table) if int(row["nodes"]) >= 2000]
    assert len(rows) == 6
    for row in rows:
        result = sampled(read(shared / "graphs" / f"{row['graph']}.txt"))
        assert result.energy / result.problem.n**2 < 1.02 * float(row["best_known"])


def test_weights_and_gaps_are_honoured():
    rng = np.random.default_rng(0)
    matrix = distances_of(cloud(600))
    masses = np.where(np.arange(600) < 60, 30.0, 1) * (np.arange(600) != 599)
    gaps = squareform(rng.random(600 * 599 // 2) < 0.4)
    factors = np.exp(-matrix)
    for problem in (
        sm.Problem.from_distances(np.where(gaps, np.nan, matrix), factors),
        sm.Problem.from_distances(matrix, node_weights=masses),
        sm.Problem.from_edges(mesh(20, 30), node_weights=masses),
    ):
        assert sampled(problem).stress < 1.03 * sm.layout(problem).stress


def test_a_path_of_70_000_nodes():
    for lengths in (None, np.random.default_rng(0).uniform(1, 2, 69_999)):
        result = sm.layout(sm.Problem.from_edges(mesh(1, 70_000), lengths))
        assert result.method == "sparse" and result.estimated and result.stress < 1e-4
        drawn = np.linalg.norm(np.diff(result.coords, axis=0), axis=1)
        assert_allclose(drawn, 1 if lengths is None else lengths, rtol=0.05)


def test_a_large_mesh_keeps_its_local_structure():
    edges = mesh(200, 200)
    coords = sm.layout(sm.Problem.from_edges(edges)).coords
    grid = coords.reshape(200, 200, 2)
    corner = grid[:-1, :-1]
    right = grid[:-1, 1:]
    below = grid[1:, :-1]
    a = (right - corner).T
    b = (below - corner).T
    areas = a[0] * b[1] - a[1] * b[0]
    assert abs(np.sign(areas).mean()) > 0.999, "no cell is turned over"


@pytest.mark.parametrize("unit", [1e-10, 1e22])
def test_units_do_not_matter(unit):
    lengths = np.random.default_rng(0).uniform(1, 2, len(mesh(20, 20)))
    for build in (
        lambda k: sm.Problem.from_edges(mesh(20, 20), k * lengths),
        lambda k: sm.Problem.from_points(k * cloud(400) * [3, 2, 1, 1, 1]),
    ):
        first = sampled(build(1))
        second = sampled(build(unit))
        assert_allclose(pdist(second.coords / unit), pdist(first.coords), atol=0.05)


def test_distances_of_very_different_sizes():
    points = np.vstack((1e-6 * cloud(200, 2), cloud(200, 2, 1), 1e6 * cloud(200, 2, 2)))
    result = sampled(sm.Problem.from_points(points, weighting="relative"))
    assert result.stress < 0.01
    assert np.quantile(abs(pdist(result.coords) / pdist(points) - 1), 0.9) < 0.02


@pytest.mark.parametrize("shape", ["path", "mesh"])
@pytest.mark.parametrize("decades", [2, 6])
def test_edge_lengths_of_very_different_sizes(shape, decades):
    edges = mesh(1, 1000) if shape == "path" else mesh(40, 40)
    lengths = 10 ** np.random.default_rng(0).uniform(-decades, decades, len(edges))
    problem = sm.Problem.from_edges(edges, lengths)
    best = 0 if shape == "path" else sm.layout(problem).stress
    assert sampled(problem).stress < 1.1 * best + 0.05


def test_duplicates_share_a_position(weighting):
    points = cloud(500)
    points[400:] = points[:100]
    points[400, 0] += 1e-16
    lengths = np.ones(len(mesh(20, 20)))
    lengths[0] = 0
    if weighting != "absolute":
        coords = sampled(sm.Problem.from_points(points, weighting=weighting)).coords
        assert_array_equal(coords[400:], coords[:100])
        coords = sampled(sm.Problem.from_edges(mesh(20, 20), lengths, weighting=weighting)).coords
        assert_array_equal(coords[0], coords[1])
    same = sampled(sm.Problem.from_points(np.ones((400, 3)), weighting=weighting))
    assert not same.coords.any() and same.stress == 0


def test_components_are_drawn_as_if_alone_and_packed():
    parts = [nx.grid_2d_graph(20, 20), nx.balanced_tree(2, 8), nx.cycle_graph(9), nx.path_graph(1)]
    coords = sampled(nx.disjoint_union_all(parts)).coords
    drawn = np.split(coords, np.cumsum([len(part) for part in parts])[:-1])
    for index, (part, own) in enumerate(zip(parts, drawn, strict=True)):
        assert_allclose(pdist(own), pdist(sampled(part).coords), atol=1e-9)
        assert all(apart(own, other) for other in drawn[:index])


def test_threads_change_nothing_and_restarts_differ():
    for problem in (sm.Problem.from_edges(mesh(30, 30)), sm.Problem.from_points(cloud(900))):
        one, two = (sampled(problem, threads=k, restarts=2) for k in (1, 2))
        assert_array_equal(one.coords, two.coords)
        assert len(set(one.runs)) == 2 and min(one.runs) == one.energy


@pytest.mark.parametrize("kind", ["graph", "points"])
def test_starts_and_pins(kind):
    problem = sm.Problem.from_edges(mesh(40, 60))
    if kind == "points":
        problem = sm.Problem.from_points(cloud(2400) * [3, 2, 1, 1, 1])
    first = sampled(problem)
    start = first.coords[:, ::-1] + 500
    width = np.ptp(first.coords[:, 0])
    some = np.where(np.arange(2400)[:, None] % 10, start, np.nan)
    for init in (start, some):
        moves = np.linalg.norm(sampled(problem, init=init, seed=1).coords - start, axis=1)
        assert np.median(moves) < 0.02 * width
    for init in (0 * start, start * [1, 0], cloud(2400, 2), 1e-6 * start, {0: (1, 1)}):
        assert sampled(problem, init=init).stress < 1.03 * first.stress
    pins = np.full((2400, 2), np.nan)
    pins[[0, 2399]] = start[[0, 2399]]
    pins[::7, 0] = start[::7, 0]
    pinned = sampled(problem, pinned=pins)
    assert_array_equal(pinned.coords[~np.isnan(pins)], pins[~np.isnan(pins)])
    assert pinned.stress < 1.03 * first.stress


def test_auto_chooses_by_size_effort_and_memory(monkeypatch):
    problem = sm.Problem.from_edges(mesh(101, 100))
    assert sm.layout(problem, effort="fast").method == "sparse"
    monkeypatch.setattr(memory, "limit_bytes", lambda: 90 * 10**6)
    with pytest.warns(sm.Note, match="over half of the memory"):
        assert sm.layout(problem).method == "sparse"
    assert sm.layout(sm.Problem.from_edges(mesh(30, 30))).method == "auto"


def test_a_containers_limit_counts(monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "CGROUP", tmp_path)
    (tmp_path / "memory.max").write_text("max\n")
    assert memory.limit_bytes() > 10**8
    (tmp_path / "memory.max").write_text("12345678\n")
    assert memory.limit_bytes() == 12345678


@pytest.mark.parametrize("kind", ["graph", "heavy", "points"])
def test_the_standard_error_is_honest(kind):
    """Shuffling the nodes draws another sample, and the errors should have the size it claims."""
    errors = []
    for seed in range(25):
        order = np.random.default_rng(seed).permutation(2500)
        if kind == "points":
            problem = sm.Problem.from_points(cloud(2500)[order])
            coords = cloud(2500)[order, :2]
        else:
            masses = np.random.default_rng(0).lognormal(size=2500) if kind == "heavy" else None
            weights = None if masses is None else masses[order]
            problem = sm.Problem.from_edges(mesh(50, 50), labels=order, node_weights=weights)
            coords = np.column_stack(np.divmod(order, 50)).astype(float)
        if not seed:
            exact = sm.energy(problem, coords)
        with start_job() as job:
            weight_rule = weight_rule_of(problem)._replace(scale=1.0)
            sample = Sample(problem.objective.source, problem.objective.masses, rows=64)
            totals, variance = sample.totals(coords.T, weight_rule, job)
        errors.append((totals[0] - exact) / np.sqrt(variance))
    assert abs(np.mean(errors)) < 0.7 and 0.6 < np.std(errors) < 1.6


def test_everything_works_on_a_sampled_layout(tmp_path):
    result = sampled(sm.Problem.from_edges(mesh(100, 110)))
    assert result.estimated and result.energy == sm.energy(result.problem, result.coords)
    exact = sm.score(result.problem, result, exact=True)
    assert not exact.estimated and exact.standard_error == 0
    assert 0 < abs(result.energy - exact.energy) < 4 * result.standard_error < 0.2 * exact.energy
    found = sm.diagnose(result)
    assert found.point_energy.sum() == pytest.approx(result.energy)
    assert found.rank_correlation > 0.95 and len(found.shepard.first) > 150_000
    assert np.linalg.norm(sm.place(result, {"new": [5000, 5001]}) - result.coords[5000]) < 3


@pytest.mark.parametrize("name", ["auto", "sgd", "sparse"])
@pytest.mark.parametrize("kind", ["graph", "points"])
def test_a_stop_still_gives_a_map(kind, name):
    problem = sm.Problem.from_edges(mesh(100, 120))
    if kind == "points":
        problem = sm.Problem.from_points(cloud(12_000) * [4, 3, 1, 1, 1])
    result = sm.layout(problem, method=name, time_limit=0, restarts=2, pinned={0: (1, 2)})
    assert result.estimated and result.stress < 0.4 and len(result.runs) == 1
    assert result.energy == sm.energy(result.problem, result.coords)


def test_a_stop_during_scoring_falls_back_on_a_sample():
    problem = sm.Problem.from_edges(mesh(60, 60), np.full(7080, 2.0))
    whole = sm.layout(problem, method="classical")
    cut = sm.layout(problem, method="classical", progress=lambda p: p.stage != "scoring")
    assert cut.estimated and not whole.estimated
    assert cut.energy == sm.energy(cut.problem, cut.coords)
    assert abs(cut.energy - whole.energy) < 4 * cut.standard_error


def test_progress_rises_to_the_end():
    reports = []
    sampled(sm.Problem.from_edges(mesh(60, 60)), progress=reports.append, threads=1)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions) and np.diff([0, *fractions]).max() < 0.25
    assert {"pivots", "sparse", "scoring"} <= {report.stage for report in reports}


METRICS = ["euclidean", "sqeuclidean", "cosine", "correlation", "seuclidean", "mahalanobis"]


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("form", ["float32", "sparse"])
def test_a_table_read_in_place_has_scipys_distances(form, metric, standardize, monkeypatch):
    monkeypatch.setattr("stressmap.problem.points.LARGEST_COPIED", 0)
    monkeypatch.setattr("stressmap.problem.points.WIDEST_MADE_DENSE", 0)
    monkeypatch.setattr("stressmap.distances.streamed.CELLS_AT_ONCE", 200)
    table = (cloud(90, 9) * (cloud(90, 9, 1) > -0.5) * np.arange(1, 10)).astype(np.float32)
    table[7] = table[3]
    true = table.astype(float)
    true = (true - true.mean(0)) / true.std(0) if standardize else true
    given = scipy.sparse.coo_array(table) if form == "sparse" else table
    source = sm.Problem.from_points(given, metric, standardize=standardize).objective.source
    expected = squareform(pdist(true, metric))
    for own in (source, source.in_memory(), pickle.loads(pickle.dumps(source))):
        assert_allclose(
            own.tile(np.arange(50), slice(2, 90)).distances, expected[:50, 2:], atol=1e-9
        )
    with start_job() as job:
        assert source.merged_roughly(2, np.ones(90), job)[0].n == 89


@pytest.mark.parametrize("form", ["mapped", "sparse", "matrix"])
def test_large_input_is_not_copied(form, tmp_path):
    if form == "sparse":
        table = scipy.sparse.random_array((12_000, 50_000), density=4e-4, rng=0, format="csr")
        dense_bytes = 4 * 12_000 * 5000
    else:
        table = cloud(60_000, 400) if form == "mapped" else distances_of(cloud(5000))
        np.save(tmp_path / "table.npy", table.astype(np.float32))
        table = np.load(tmp_path / "table.npy", mmap_mode="r")
        dense_bytes = table.nbytes
    build = sm.Problem.from_distances if form == "matrix" else sm.Problem.from_points
    method = SparseSGD(epochs=2, pivots=64)
    sm.layout(sm.Problem.from_points(cloud(300)), method=method)  # compiling allocates too
    tracemalloc.start()
    try:
        result = sm.layout(build(table), method=method, threads=1)
        assert tracemalloc.get_traced_memory()[1] < dense_bytes / 2
    finally:
        tracemalloc.stop()
    assert result.stress < 0.6


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.parametrize("form", ["square", "condensed", "untidy"])
def test_a_mapped_matrix_reads_like_a_copy(form, tmp_path, monkeypatch, weighting):
    monkeypatch.setattr("stressmap.problem.matrices.SMALLEST_MAPPED", 0)
    points = cloud(300)
    points[9] = points[2]
    matrix = pdist(points) if form == "condensed" else cdist(points, points)
    if form == "untidy":
        matrix[0, 5] = np.nan
        matrix[6, 7] = 9
        matrix[[3, 4], [4, 3]] = np.nan
    np.save(tmp_path / "matrix.npy", matrix)
    mapped, copied = (
        sm.Problem.from_distances(given, weighting=weighting)
        for given in (np.load(tmp_path / "matrix.npy", mmap_mode="r"), matrix)
    )
    assert mapped.notes == copied.notes
    assert type(mapped.objective.source) is not type(copied.objective.source)
    for name in ("auto", "sparse"):
        result = sm.layout(mapped, method=name)
        assert result.energy == pytest.approx(sm.energy(copied, result))
        assert result.stress < 1.03 * sm.layout(copied).stress


def test_a_bad_cell_in_a_large_table_is_named():
    table = np.ones((30_000, 100), np.float32)
    table[29_000, 7] = np.nan
    wide = scipy.sparse.csr_array(([1.0, np.inf], ([0, 4], [0, 77])), shape=(9000, 9000))
    with pytest.raises(sm.InputError, match="row 29000, column 7 is nan"):
        sm.Problem.from_points(table)
    with pytest.raises(sm.InputError, match="row 4, column 77 is inf"):
        sm.Problem.from_points(wide)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_crowd_is_drawn_by_density(dim, tmp_path):
    result = sm.layout(sm.Problem.from_edges(mesh(300, 300)), dim, effort="fast")
    sides = np.where(result.coords[:, 0] > 0, "east", "west")
    sm.write(result, tmp_path / "map.png", color=sides)
    red, _, blue = image.imread(tmp_path / "map.png")[..., :3].transpose(2, 0, 1)
    west, east = (np.nonzero(a > b + 0.2)[1] for a, b in ((red, blue), (blue, red)))
    assert min(len(west), len(east)) > 500 and np.median(west) < np.median(east)


def test_a_small_world_is_near_all_pairs():
    problem = sm.Problem.from_graph(nx.barabasi_albert_graph(5000, 2, seed=1))
    assert sm.layout(problem, method="sparse").energy < 1.02 * sm.layout(problem).energy


def test_clusters_at_two_scales_stay_in_their_places():
    edges = np.array(nx.random_labeled_tree(1500, seed=0).edges)
    lengths = np.where(np.random.default_rng(0).random(len(edges)) < 0.05, 1000, 1.0)
    problem = sm.Problem.from_edges(edges, lengths)
    sampled = sm.layout(problem, method=sm.methods.SparseSGD(pivots=512))
    assert sampled.energy < 1.1 * sm.layout(problem, method="sgd").energy


def test_far_clusters_do_not_pass_for_an_exact_fit():
    def apart_by(gap):
        return sm.Problem.from_points(cloud(1500) + gap * (np.arange(1500)[:, None] % 2))

    sampled = sm.layout(apart_by(1e6), method=sm.methods.SparseSGD(pivots=256))
    assert sampled.energy < 1.1 * sm.layout(apart_by(100), method="sgd+lbfgs").energy


def test_a_far_pin_takes_the_whole_start_along():
    problem = sm.Problem.from_graph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 40)))
    free = sm.layout(problem)
    pin = free.coords[5] + [3 * np.ptp(free.coords[:, 0]), 0]
    result = sm.layout(problem, method="sparse", init=free, pinned={5: pin})
    assert result.stress < 1.01 * free.stress and result.coords[5].tolist() == pin.tolist()


@pytest.mark.parametrize("count", [3, 20, 1200])
def test_pins_on_one_axis_cost_little(count):
    problem = sm.Problem.from_graph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 40)))
    free = sm.layout(problem)
    slanted = free.coords @ [0.6, 0.8] + 100
    nodes = np.random.default_rng(0).permutation(1200)[:count].tolist()
    pins = {node: (slanted[node], np.nan) for node in nodes}
    for init in None, free:
        assert (
            sm.layout(problem, method="sparse", init=init, pinned=pins).energy < 1.03 * free.energy
        )


@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
@pytest.mark.parametrize("n", [30, 300])
def test_sampling_can_start_non_metric_scaling(scaling, n):
    problem = sm.Problem.from_points(cloud(n, 3) * [3, 2, 1])
    expected = sm.layout(problem, scaling=scaling).stress
    assert sm.layout(problem, method="sparse", scaling=scaling).stress < 1.01 * expected


def test_outliers_are_in_every_sample():
    problem = sm.Problem.from_points(np.random.default_rng(0).lognormal(0, 2.5, (3000, 5)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.Note)
        sampled = sm.layout(problem, method=sm.methods.SparseSGD(pivots=256))
        assert sampled.energy < 1.1 * sm.layout(problem, method="sgd+lbfgs").energy


def test_a_table_of_high_stress_ends_near_its_stress_on_all_pairs():
    problem = sm.Problem.from_points(cloud(3000, 30))
    sampled = sm.layout(problem, method=sm.methods.SparseSGD(pivots=256))
    assert sampled.stress < 1.03 * sm.layout(problem, effort="fast").stress


def test_more_epochs_lower_the_energy():
    problem = sm.Problem.from_graph(nx.barabasi_albert_graph(1000, 2, seed=0))
    few, many = (sm.layout(problem, method=SparseSGD(epochs, pivots=128)) for epochs in (1, 20))
    assert many.energy < 0.97 * few.energy


def test_fast_halves_the_pivots_and_a_level_overrules_the_effort():
    problem = sm.Problem.from_points(cloud(4096))

    def pivots(effort, level=None):
        method = SparseSGD(epochs=1, level=level)
        return sm.layout(problem, method=method, effort=effort).details["pivots"]

    with pytest.warns(sm.Note, match="one of their own"):
        overruled = pivots("best", level="fast")
    assert pivots("fast") == overruled == pivots("normal") / 2


def test_held_nodes_stay_and_all_others_move():
    task = prepared_task(sm.Problem.from_edges(mesh(20, 20))).task
    start = cloud(400, 2).T.astype(np.float32)
    held = np.arange(0, 400, 7)
    rng = np.random.default_rng(0)
    with start_job() as job:
        partners = Pivots(task, task.source, count=32, rng=rng, job=job)
        coords = cool(partners, start, held, [Epoch(heat=1)], rng, job)
    assert_array_equal(np.flatnonzero((coords == start).all(axis=0)), held)
