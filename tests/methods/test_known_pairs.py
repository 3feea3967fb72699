"""Matrices in which most distances are missing: how they are read, kept and laid out."""

import pickle
import tracemalloc
from statistics import median

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from generators import generate
from helpers import cloud, distances_of, plain_energy, read
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree, procrustes

import stressmap as sm
from stressmap.distances.listed import ListedSource
from stressmap.distances.pairs import Pairs
from stressmap.methods.core.listed_task import ListedTask
from stressmap.methods.incomplete.repair import repair
from stressmap.methods.local.candidates import Candidates
from stressmap.runtime.job import start_job
from stressmap.solving.tasks import prepare_task

pytestmark = [
    pytest.mark.filterwarnings("ignore:it takes . known:stressmap.Note"),
    pytest.mark.filterwarnings("ignore:the items fall into:stressmap.Note"),
]


def near_pairs(points, count=12):
    """A sparse matrix of the distances to each point's nearest others."""
    distances, partners = KDTree(points).query(points, count + 1)
    rows = np.repeat(np.arange(len(points)), count)
    cells = distances[:, 1:].ravel(), (rows, partners[:, 1:].ravel())
    return scipy.sparse.coo_array(cells, shape=(len(points),) * 2)


def with_gaps(sparse):
    dense = np.full(sparse.shape, np.nan)
    dense[sparse.row, sparse.col] = dense[sparse.col, sparse.row] = sparse.data
    return dense


def shape_error(truth, coords):
    return procrustes(truth, coords)[2] ** 0.5


def entries(*cells, n=3):
    rows, columns, values = zip(*cells, strict=True)
    return scipy.sparse.coo_array((values, (rows, columns)), shape=(n, n))


@pytest.mark.parametrize("seed", range(3))
def test_ten_random_exact_distances_each(seed):
    rng = np.random.default_rng(seed)
    distances = distances_of(rng.random((200, 2)))
    is_known = np.triu(rng.random(distances.shape) < 10 / 200)
    problem = sm.Problem.from_distances(np.where(is_known, distances, np.nan))
    assert sm.layout(problem).stress < 1e-9


@pytest.mark.parametrize("n", [200, 1000])
def test_a_u_has_no_fold(n):
    case = generate("survey of a U", n, seed=2)  # with seed 0, one arm hangs on a hinge
    assert shape_error(case.truth, sm.layout(case.problem).coords) < 0.05


@pytest.mark.parametrize("n", [120, 600])
def test_a_banded_table_reaches_the_minimum_next_to_the_truth(n):
    case = generate("banded table", n)
    nearest = sm.layout(case.problem, method="lbfgs", init=case.truth).energy
    assert all(sm.layout(case.problem, seed=seed).energy < 1.001 * nearest for seed in range(2))


def test_a_survey_in_three_dimensions():
    truth = np.random.default_rng(0).random((300, 3)) * [3, 1, 1]
    result = sm.layout(sm.Problem.from_distances(near_pairs(truth, 16)), 3)
    assert shape_error(truth, result.coords) < 1e-4


def test_repair_opens_a_fold_that_descent_cannot():
    truth = np.random.default_rng(0).random((200, 2)) * [3, 1]
    sparse = near_pairs(truth)
    known = scipy.sparse.triu(sparse.maximum(sparse.T)).tocoo()
    pairs = Pairs(known.row, known.col, known.data, weights=np.ones(known.nnz))
    task = ListedTask.of(200, dim=2, power=0, pairs=pairs, masses=None)
    folded = np.array([abs(truth[:, 0] - 1), truth[:, 1]])
    with start_job() as job:
        descended = Candidates.by_descent(task, folded[None, None], steps=500, job=job)
        repaired = repair(task, descended, patience=8, rng=np.random.default_rng(0), job=job)
    assert shape_error(truth, descended.best()[0].T) > 0.1
    assert shape_error(truth, repaired[0].T) < 1e-3


@pytest.mark.parametrize("n", [30, 150], ids=["ring", "list"])
def test_classical_scaling_fills_gaps_with_path_lengths(n):
    sparse = near_pairs(np.random.default_rng(0).random((n, 2)), 6)
    filled = np.nan_to_num(with_gaps(sparse))
    filled = np.where(filled > 0, filled, shortest_path(filled))
    expected = sm.layout(sm.Problem.from_distances(filled), method="classical")
    result = sm.layout(sm.Problem.from_distances(sparse), method="classical")
    assert shape_error(expected.coords, result.coords) < 1e-3


def test_h3n2(shared):
    """The limit is 1% above 2,129, where a descent from the map of Smith and others (2004) ends."""
    table = pd.read_csv(shared / "partial/h3n2.csv", index_col=0, dtype=str)
    cells = table.apply(pd.to_numeric, errors="coerce").to_numpy()  # drops the bounds
    matrix = np.full((sum(cells.shape),) * 2, np.nan)
    matrix[: len(cells), len(cells) :] = cells
    problem = sm.Problem.from_distances(matrix)
    assert median(sm.layout(problem, seed=seed).energy for seed in range(3)) <= 2150


@given(
    st.sampled_from([5, 150]),
    st.sampled_from(["relative", "absolute", "sammon"]),
    st.integers(0, 99),
)
def test_a_sparse_matrix_has_the_energy_of_its_stored_pairs(n, weighting, seed):
    rng = np.random.default_rng(seed)
    sparse = near_pairs(cloud(n, seed=seed), 3)
    factors = distances_of(rng.random((n, 1)))
    masses = rng.uniform(0.5, 2, n)
    coords = cloud(n, 2, seed + 1)
    expected = plain_energy(with_gaps(sparse), coords, weighting, factors, masses)
    for matrix in sparse, sparse.tocsr(), scipy.sparse.csc_matrix(sparse):
        for weights in factors, scipy.sparse.csr_array(factors):
            problem = sm.Problem.from_distances(
                matrix, weights, weighting=weighting, node_weights=masses
            )
            assert sm.energy(problem, coords) == pytest.approx(expected)


@pytest.mark.parametrize("dim", [1, 2, 5])
def test_the_gradient_of_a_list_is_that_of_a_ring(dim, weighting):
    sparse = near_pairs(cloud(150), 6)
    masses = np.linspace(1, 3, 150)
    problem = sm.Problem.from_distances(sparse, weighting=weighting, node_weights=masses)
    objective = problem.objective
    coords = cloud(150, dim, seed=1)

    def sums(job, all_pairs):
        nodes = np.arange(150)[None]
        part = prepare_task(
            objective.source, nodes, objective.masses, dim, objective.power, all_pairs, job
        )
        energy, gradient = part.task.evaluate(coords[part.nodes[0]].T[None], job, real=np.float64)
        order = np.argsort(part.nodes[0])
        return [*energy, *gradient[0][:, order].flat, *part.task.stiffness(job)[0, order]]

    with start_job() as job:
        assert_allclose(sums(job, all_pairs=True), sums(job, all_pairs=False), rtol=1e-9, atol=1e-9)


def test_every_form_of_the_same_pairs_gives_one_map(tmp_path):
    sparse = near_pairs(cloud(150, 3), 6)
    expected = sm.layout(sm.Problem.from_distances(sparse), effort="fast")
    scipy.sparse.save_npz(tmp_path / "pairs.npz", sparse)
    np.save(tmp_path / "pairs.npy", np.column_stack((*sparse.coords, sparse.data)))
    rows = {"from": sparse.row, "to": sparse.col, "distance": sparse.data}
    pd.DataFrame(rows).to_csv(tmp_path / "pairs.csv", index=False)
    dense = sm.Problem.from_distances(with_gaps(sparse))
    assert_array_equal(sm.layout(dense, effort="fast", threads=1).coords, expected.coords)
    for name in "pairs.npz", "pairs.npy", "pairs.csv":
        problem = read(tmp_path / name, kind="distances")
        coords = expected.coords[[int(float(label)) for label in problem.labels]]
        assert isinstance(problem.objective.source, ListedSource)
        assert sm.energy(problem, coords) == pytest.approx(expected.energy)
    assert sm.energy(pickle.loads(pickle.dumps(dense)), expected) == expected.energy


def test_sparse_similarities_are_converted():
    sparse = near_pairs(cloud(100) / 10, 4)
    similar = scipy.sparse.coo_array((1 - sparse.data, sparse.coords), shape=sparse.shape)
    problem = sm.Problem.from_similarities(similar)
    coords = cloud(100, 2)
    assert problem.conversion == "1 - s"
    expected = plain_energy(with_gaps(sparse), coords, "absolute")
    assert sm.energy(problem, coords) == pytest.approx(expected)


def test_memory_follows_the_known_pairs():
    n = 20_000
    sparse = near_pairs(np.random.default_rng(0).random((n, 2)), 6)
    coords = cloud(n, 2)
    sm.layout(sm.Problem.from_distances(near_pairs(cloud(200))), method="sgd+lbfgs")  # compiles
    tracemalloc.start()
    problem = sm.Problem.from_distances(sparse)
    result = sm.layout(problem, method=["sgd", sm.methods.LBFGS(3)], init=coords)
    sm.diagnose(result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n / 4 and not result.estimated


def test_stored_zeros_and_repeats():
    coords = np.array([[0.0], [1], [5]])
    twice = entries((0, 1, 0.0), (1, 2, 2.0), (1, 2, 2.0), (0, 2, np.nan))
    assert sm.energy(sm.Problem.from_distances(twice), coords) == 1 + 4
    padded = scipy.sparse.bsr_array(entries((1, 2, 2.0)).toarray(), blocksize=(3, 3))
    assert sm.energy(sm.Problem.from_distances(padded), coords) == 4
    with pytest.warns(sm.Note, match="asymmetric.*row 0, column 1"):
        problem = sm.Problem.from_distances(entries((0, 1, 2.0), (1, 0, 4.0)))
    assert sm.energy(problem, coords) == 4
    assert sm.layout(sm.Problem.from_distances(scipy.sparse.csr_array((70, 70)))).stress == 0


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (entries((0, 1, 1.0), (0, 1, 2.0)), "row 0, column 1 is stored twice"),
        (entries((0, 1, 1.0), (2, 1, -2.0)), "row 2, column 1 is -2"),
        (entries((0, 1, np.inf)), "row 0, column 1 is inf"),
        (entries((0, 1, 1j)), "real numbers"),
        (scipy.sparse.eye_array(3), "looks like similarities"),
        (scipy.sparse.csr_array((2, 3)), "must be square"),
    ],
)
def test_a_bad_sparse_matrix_is_refused(matrix, message):
    with pytest.raises(sm.InputError, match=message):
        sm.Problem.from_distances(matrix)


def test_duplicates_in_a_list_share_a_place(weighting):
    truth = np.random.default_rng(0).random((200, 2))
    truth[1] = truth[0]
    sparse = near_pairs(truth)
    result = sm.layout(sm.Problem.from_distances(sparse, weighting=weighting))
    assert shape_error(truth, result.coords) < 1e-6


def test_pins_set_a_survey_in_its_place():
    truth = np.random.default_rng(0).random((300, 2))
    problem = sm.Problem.from_distances(near_pairs(truth))
    result = sm.layout(problem, pinned={k: truth[k] for k in range(4)})
    assert_allclose(result.coords, truth, atol=1e-4)


@pytest.mark.filterwarnings("ignore:there are only 1.. known distances")
def test_components_are_drawn_as_if_alone():
    parts = [with_gaps(near_pairs(cloud(n, 3, seed), 5)) for seed, n in enumerate((30, 30, 120))]
    whole = scipy.linalg.block_diag(*parts)
    whole[whole == 0] = np.nan
    alone = sum(sm.layout(sm.Problem.from_distances(part)).energy for part in parts)
    assert sm.layout(sm.Problem.from_distances(whole)).energy == pytest.approx(alone, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "majorization"},
        {"method": "classical"},
        {"method": "sparse"},
        {"effort": "best"},
        {"scaling": "ordinal", "effort": "fast"},
        {"dim": 1, "effort": "fast"},
        {"restarts": 2, "effort": "fast"},
        {"time_limit": 0},
    ],
    ids=str,
)
def test_every_option_takes_a_list(options):
    sparse = near_pairs(cloud(130, 3), 8)
    result = sm.layout(sm.Problem.from_distances(sparse), **options)
    assert isinstance(result.problem.objective.source, ListedSource) and result.stress < 0.6
    if "scaling" not in options:
        expected = plain_energy(with_gaps(sparse), result.coords, "absolute")
        assert result.energy == pytest.approx(expected)
        assert sm.diagnose(result).point_energy.sum() == pytest.approx(expected)
