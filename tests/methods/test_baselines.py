"""The methods that the paper compares with, against their definitions and other libraries."""

import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from helpers import cloud, distances_of, path_lengths, prepared_task, spring_constants, with_lengths
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold import smacof

import stressmap as sm
from stressmap.methods import GradientDescent, KamadaKawai, Majorization, Spectral
from stressmap.methods.local import newton, spectral
from stressmap.runtime.job import start_job

DAVIS = nx.davis_southern_women_graph()


def run_from(method, problem, start):
    part = prepared_task(problem, start.shape[1])
    nodes = part.nodes[0]
    coords = np.empty_like(start)
    with start_job() as job:
        found = method.run(
            part.task, start[nodes].T[None] / part.units[0], np.random.default_rng(0), job
        )
    coords[nodes] = found[0].T * part.units[0]
    return coords


@pytest.mark.parametrize("unit", [1, 50])
def test_gradient_descent_steps_on_the_papers_energy(unit):
    distances = path_lengths(DAVIS)
    x = cloud(32, 2)
    problem = sm.Problem.from_distances(unit * distances, weighting="relative")
    found = run_from(GradientDescent(steps=40), problem, unit * x)
    for _ in range(40):
        tension = 2 * spring_constants(distances) * (1 - distances / (distances_of(x) + np.eye(32)))
        x = x - 0.005 * (tension[:, :, None] * (x[:, None] - x)).sum(axis=1)
    assert_allclose(found / unit, x, atol=0.02)


@pytest.mark.parametrize("rate", [0.005, 1e300])
def test_a_rate_that_diverges_is_lowered_with_one_note(rate):
    graph = nx.complete_graph(250)
    with pytest.warns(sm.Note, match="diverges at rate") as caught:
        result = sm.layout(graph, method=GradientDescent(rate, 300), restarts=2)
    assert len(caught) == 1 and result.details["rate"] < 0.005
    assert result.energy < 1.05 * sm.layout(graph).energy


def test_a_rate_that_converges_is_kept_even_if_no_bound_shows_it():
    assert sm.layout(nx.star_graph(150), method=GradientDescent(steps=500)).details == {
        "rate": 0.005
    }


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
@pytest.mark.parametrize("name", ["newton", "majorization"])
def test_they_end_at_a_minimum(name, dim, weighting):
    rng = np.random.default_rng(0)
    pairs = squareform(rng.uniform(0.2, 2, 190))
    nodes = rng.uniform(0.5, 3, 20)
    problem = sm.Problem.from_distances(
        distances_of(cloud(20, 9)), pairs, weighting=weighting, node_weights=nodes
    )
    alone, polished = (sm.layout(problem, dim, chain).energy for chain in (name, f"{name}+lbfgs"))
    assert alone == pytest.approx(polished, rel=1e-3 if dim > 1 else 0.05)


def test_newton_moves_the_steepest_node_and_converges_quadratically():
    points = cloud(12, 2)
    start = points.copy()
    start[5] += 0.2
    found = run_from(KamadaKawai(steps=1), sm.Problem.from_points(points), start)
    assert_allclose(found, points, atol=2e-3)


@given(
    st.integers(3, 25),
    st.integers(1, 3),
    st.sampled_from(["relative", "absolute", "sammon"]),
    st.integers(0, 99),
)
def test_majorization_never_raises_the_energy(n, dim, weighting, seed):
    graph = with_lengths(nx.random_labeled_tree(n, seed=seed), seed)
    problem = sm.Problem.from_graph(graph, "km", weighting=weighting, node_weights=range(1, n + 1))
    start = cloud(n, dim, seed)
    layouts = [start, *(run_from(Majorization(steps), problem, start) for steps in range(1, 7))]
    energies = np.array([sm.energy(problem, coords) for coords in layouts])
    assert (np.diff(energies) <= 1e-12 * energies[0]).all() and energies[1] < energies[0]


@pytest.mark.parametrize("steps", [1, 2, 30])
@pytest.mark.parametrize("n", [20, 150])
def test_majorization_is_scikit_learns_smacof(n, steps):
    distances = distances_of(cloud(n))
    start = cloud(n, 2, seed=1)
    theirs = smacof(distances, init=start, n_init=1, max_iter=steps, eps=0)[0]
    ours = run_from(Majorization(steps), sm.Problem.from_distances(distances), start)
    assert_allclose(ours - ours.mean(axis=0), theirs, atol=1e-7)


@pytest.mark.parametrize("method", [GradientDescent(), KamadaKawai(), Majorization()], ids=str)
@pytest.mark.parametrize("slope", [0, 1], ids=["one point", "one line"])
def test_a_degenerate_start_is_escaped(method, slope):
    start = slope * np.linspace(0, 6, 12)[:, None] * np.ones(2)
    coords = run_from(method, sm.Problem.from_graph(nx.cycle_graph(12)), start)
    assert np.linalg.svd(coords - coords.mean(axis=0))[1].min() > 1


# Up to 300 nodes take the dense solver, the next two Lanczos, and the last its inverted form.
GRAPHS = {
    "small": lambda: DAVIS,
    "lengths": lambda: with_lengths(nx.grid_2d_graph(9, 12)),
    "repeated eigenvalue": lambda: nx.grid_2d_graph(20, 20),
    "expander": lambda: nx.random_regular_graph(5, 400, seed=0),
    "narrow": lambda: nx.ladder_graph(600),
}


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("name", GRAPHS)
def test_spectral_is_the_lowest_eigenvectors_at_their_best_scale(name, normalized):
    graph = GRAPHS[name]()
    length = "km" if name == "lengths" else None
    lengths = nx.to_numpy_array(graph, weight=length)
    adjacency = np.divide(1, lengths, where=lengths > 0, out=lengths)
    degrees = np.diag(adjacency.sum(axis=1))
    masses = degrees if normalized else None
    _, vectors = scipy.linalg.eigh(degrees - adjacency, masses, subset_by_index=(1, 2))
    result = sm.layout(sm.Problem.from_graph(graph, length), method=Spectral(normalized))
    drawn = pdist(result.coords)
    expected = pdist(vectors)
    assert_allclose(drawn / drawn.max(), expected / expected.max(), atol=1e-5)
    assert sm.score(result.problem, result.coords, rescale=True).scale == pytest.approx(1)


def test_spectral_unrolls_points_even_in_separate_clusters():
    along = np.concatenate((np.linspace(0, 1, 40), np.linspace(2, 3, 40), np.linspace(4, 5, 40)))
    points = np.column_stack((np.cos(along), np.sin(along), along))
    line = sm.layout(sm.Problem.from_points(points), 1, "spectral").coords[:, 0]
    assert abs(np.corrcoef(line, along)[0, 1]) > 0.95


def test_a_seed_repeats_a_spectral_layout():
    # On this graph, SciPy's eigsh draws random vectors besides the one that it starts from.
    problem = sm.Problem.from_graph(nx.barabasi_albert_graph(600, 2, seed=1))
    first = sm.layout(problem, method="spectral", seed=0)
    second = sm.layout(problem, method="spectral", seed=0)
    assert_array_equal(first.coords, second.coords)


@pytest.mark.parametrize("graph", [nx.dodecahedral_graph(), nx.grid_graph((4, 4, 4))], ids=str)
def test_the_seed_and_not_lapack_picks_the_vectors_of_a_repeated_eigenvalue(graph, monkeypatch):
    expected = sm.layout(graph, method="spectral")
    eigh = np.linalg.eigh

    def eigh_with_another_basis(matrix):
        values, vectors = eigh(matrix[..., ::-1, ::-1])
        return values, vectors[..., ::-1, :]

    monkeypatch.setattr(np.linalg, "eigh", eigh_with_another_basis)
    assert_allclose(sm.layout(graph, method="spectral").coords, expected.coords, atol=1e-9)
    assert sm.layout(graph, method="spectral", seed=1).energy != pytest.approx(expected.energy)


def test_spectral_joins_points_by_their_nearest_known_neighbours_and_shortest_links():
    points = cloud(60, 3)
    points[30:, 0] += 20
    distances = distances_of(points)
    np.fill_diagonal(distances, np.inf)
    missing = (np.arange(10), distances[:10].argmin(axis=1))
    distances[missing] = distances[missing[::-1]] = np.inf

    adjacency = np.zeros((60, 60))
    np.put_along_axis(adjacency, np.argsort(distances)[:, :10], 1, axis=1)
    left, right = np.unravel_index(distances[:30, 30:].argmin(), (30, 30))
    adjacency[left, 30 + right] = 1
    adjacency = np.maximum(adjacency, adjacency.T)
    vectors = np.linalg.eigh(np.diag(adjacency.sum(axis=1)) - adjacency)[1][:, 1:3]

    distances[np.isinf(distances)] = np.nan
    np.fill_diagonal(distances, 0)
    drawn = pdist(sm.layout(sm.Problem.from_distances(distances), method="spectral").coords)
    assert_allclose(drawn / drawn.max(), pdist(vectors) / pdist(vectors).max(), atol=1e-6)


def test_gradient_descent_starts_with_a_deviation_of_a_quarter_of_the_diameter():
    idle = GradientDescent(rate=1e-12, steps=1)
    assert sm.layout(nx.path_graph(401), method=idle).coords.std() == pytest.approx(100, rel=0.1)


def test_a_step_that_diverges_is_undone_and_the_next_ones_descend():
    # On a line, the two ends of an edge have the largest curvature that any weights allow.
    edge = sm.Problem.from_edges([(0, 1)], [3])
    start = np.array([[0.0], [3.6]])
    layouts = [run_from(GradientDescent(rate=5, steps=k), edge, start) for k in (1, 2, 3)]
    assert_allclose(layouts[0], start, atol=0.02)
    energies = [sm.energy(edge, coords) for coords in layouts]
    assert energies[0] > energies[1] > energies[2]


@pytest.mark.parametrize("unit", [1, 3])
def test_a_lowered_rate_is_reported_with_the_least_distance_as_1(unit):
    path = sm.Problem.from_distances(unit * path_lengths(nx.path_graph(5)), weighting="relative")
    with pytest.warns(sm.Note, match="diverges at rate"):
        result = sm.layout(path, method=GradientDescent(rate=5, steps=3))
    middle_weight = 2 * (1 + 1 / 4)
    assert result.details["rate"] == pytest.approx(0.45 / middle_weight)


def test_newton_starts_on_a_circle_and_makes_no_more_moves_than_allowed(monkeypatch):
    calls = []
    move_nodes = newton.move_nodes

    def spy(coords, *arguments):
        calls.append((coords.copy(), arguments[-1]))
        return move_nodes(coords, *arguments)

    monkeypatch.setattr(newton, "move_nodes", spy)
    sm.layout(DAVIS, method=KamadaKawai(steps=3))
    radii = np.linalg.norm(calls[0][0], axis=0)
    assert_allclose(radii, radii[0])
    assert sum(moves for _, moves in calls) == 3 * 32


def test_majorization_starts_from_classical_scaling():
    exact = sm.Problem.from_points(cloud(30, 2))
    assert sm.layout(exact, method=Majorization(steps=1)).stress < 1e-4


def test_majorization_parts_twins_that_start_at_one_point():
    start = cloud(6, 2)
    start[2] = start[1]
    coords = run_from(Majorization(steps=1), sm.Problem.from_graph(nx.star_graph(5)), start)
    assert pdist(coords).min() > 0.1


def test_majorization_keeps_a_flat_start_that_it_cannot_better():
    path = sm.Problem.from_graph(nx.path_graph(8))
    start = np.arange(8.0)[:, None] * [1, 0]
    assert_array_equal(run_from(Majorization(steps=3), path, start), start)


@pytest.mark.parametrize(
    "graph", [nx.hypercube_graph(6), nx.grid_graph((4, 4, 4)), nx.star_graph(70)], ids=str
)
def test_lanczos_and_the_dense_solver_choose_the_same_vectors(graph, monkeypatch):
    dense = sm.layout(graph, method="spectral")
    monkeypatch.setattr(spectral, "LARGEST_DENSE", 0)
    assert_allclose(
        pdist(sm.layout(graph, method="spectral").coords), pdist(dense.coords), atol=1e-6
    )


def test_rounding_at_a_minimum_is_not_taken_for_divergence():
    # The highest rate that is safe on a square without a check is 0.2.
    result = sm.layout(nx.cycle_graph(4), method=GradientDescent(rate=0.22, steps=500))
    assert result.details == {"rate": 0.22}


def test_the_run_that_compiles_newton_gives_the_same_layout_as_the_next(tmp_path):
    program = (
        "import networkx as nx, stressmap as sm\n"
        "method = sm.methods.KamadaKawai(steps=20)\n"
        "print(sm.layout(nx.karate_club_graph(), method=method).coords.tobytes().hex())"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    compiling, cached = (
        subprocess.check_output([sys.executable, "-c", program], env=environment) for _ in range(2)
    )
    assert compiling and compiling == cached


def test_only_the_component_that_diverges_gets_a_lower_rate():
    """The two share a stack. The rate is too high for the clique, and not for the cycle."""
    method = GradientDescent(rate=0.17, steps=200)
    cycle, clique = nx.cycle_graph(8), nx.complete_graph(8)
    with pytest.warns(sm.Note, match="diverges at rate"):
        both = sm.layout(nx.disjoint_union(cycle, clique), method=method)
    with pytest.warns(sm.Note, match="diverges at rate"):
        clique_energy = sm.layout(clique, method=method).energy
    assert both.details == {"rate": 0.17}
    assert both.energy == pytest.approx(sm.layout(cycle, method=method).energy + clique_energy)
