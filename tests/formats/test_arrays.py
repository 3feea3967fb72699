"""Arrays from NumPy, SciPy and Matrix Market: which kind they are, and what they hold."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from helpers import cloud, distances_of, read
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

import stressmap as sm

# Two ends and a value in each row: a path with lengths 2, 3, 4, 5 and 6.
EDGES = np.array([[0, 1, 2], [1, 2, 3], [2, 3, 4], [3, 4, 5], [4, 5, 6]])
NAMES = ["ash", "elm", "fir", "oak"]


@pytest.fixture
def npy(tmp_path):
    def save(array):
        np.save(tmp_path / "a.npy", array)
        return tmp_path / "a.npy"

    return save


@pytest.fixture
def mtx(tmp_path):
    def save(array, **options):
        scipy.io.mmwrite(tmp_path / "a.mtx", array, **options)
        return tmp_path / "a.mtx"

    return save


@pytest.mark.parametrize("columns", [[0, 1], [0, 1, 2], [0, 1, 2, 2]])
def test_an_array_that_may_list_edges_needs_its_kind(npy, columns):
    array = EDGES[:, columns].astype(float)
    with pytest.raises(sm.InputError, match="--kind graph or --kind points"):
        sm.read(npy(array))
    assert_array_equal(read(npy(array), "graph").edges, EDGES[:, :2])
    assert_allclose(sm.read(npy(array), "points").distances(), distances_of(array))


@pytest.mark.parametrize(
    "array", [EDGES[:, :1], np.tile(EDGES, 2)[:4, :5], EDGES / [1, 2, 1], EDGES / [2, 1, 1]]
)
def test_any_other_oblong_array_is_points(npy, array):
    assert_allclose(sm.read(npy(array)).distances(), distances_of(array))
    with pytest.raises(sm.InputError, match="not square, nor a list of pairs"):
        sm.read(npy(array), "graph")


def test_a_third_column_gives_lengths_or_distances(npy):
    assert sm.read(npy(EDGES), length=True).distances()[0].tolist() == [0, 2, 5, 9, 14, 20]
    listed = sm.read(npy(EDGES), "distances").distances()
    assert_array_equal(listed[1], [2, 0, 3, np.nan, np.nan, np.nan])
    with pytest.raises(sm.InputError, match="not square, nor a list of pairs"):
        sm.read(npy(EDGES[:, :2]), "distances")


def test_a_vector_is_points_on_a_line_unless_it_could_be_condensed(npy):
    assert sm.read(npy([0.5, 2, 4, 9])).distances()[0].tolist() == [0, 1.5, 3.5, 8.5]
    assert sm.read(npy([3, 4, 5])).distances()[0].tolist() == [0, 3, 4]
    assert sm.read(npy([3, 4, 5]), "points").distances()[0].tolist() == [0, 1, 2]
    with pytest.raises(sm.InputError, match="two or more columns"):
        sm.read(npy([3, 4, 5]), "graph")


@pytest.mark.parametrize(
    "array", [np.ones((2, 2, 2)), np.ones((0, 3)), np.array(NAMES), 1j * EDGES]
)
def test_an_array_that_is_no_table_of_real_numbers_is_refused(npy, array):
    with pytest.raises(sm.InputError, match="expected a table of real numbers"):
        sm.read(npy(array))


def test_a_square_of_measurements_is_points(npy):
    assert_allclose(sm.read(npy(cloud(5, 5))).distances(), distances_of(cloud(5, 5)))


def test_a_flag_for_points_applies_to_a_square_only_if_it_is_not_plainly_a_matrix(npy):
    presences = np.array([[0, 1, 0, 1], [1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0]])
    assert_allclose(sm.read(npy(presences), transpose=True).distances(), distances_of(presences.T))
    matrix = distances_of(cloud(4))
    with pytest.raises(sm.InputError, match="--transpose applies to a table of points"):
        sm.read(npy(matrix), transpose=True)
    assert_allclose(sm.read(npy(matrix), "points").distances(), distances_of(matrix))


@pytest.mark.parametrize("version", [(1, 0), (2, 0)])
def test_each_version_of_npy(tmp_path, version):
    with open(tmp_path / "a.npy", "wb") as out:
        np.lib.format.write_array(out, cloud(4), version)
    assert_allclose(sm.read(tmp_path / "a.npy").distances(), distances_of(cloud(4)))


@pytest.mark.parametrize("values", [cloud(4), distances_of(cloud(4)), pdist(cloud(4))])
def test_an_archives_labels_are_its_text_with_one_entry_for_each_item(tmp_path, values):
    np.savez(tmp_path / "a.npz", units=["cm", "kg"], names=NAMES, values=values, seed=7)
    problem = sm.read(tmp_path / "a.npz")
    assert problem.labels == NAMES
    assert_allclose(problem.distances(), distances_of(cloud(4)))


def test_of_an_archive_the_only_table_is_read_unless_another_array_is_chosen(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(path, ages=[1, 5, 7, 8], table=cloud(4))
    assert_allclose(sm.read(path).distances(), distances_of(cloud(4)))
    assert sm.read(path, sheet="ages").distances()[0].tolist() == [0, 4, 6, 7]
    with pytest.raises(sm.InputError, match="those of numbers are 'ages', 'table'"):
        sm.read(path, sheet="sizes")


def test_an_array_as_a_rectangle(npy, tmp_path):
    table = abs(cloud(4, 2))
    np.savez(tmp_path / "a.npz", table=table, names=NAMES)
    for path, labels in (
        (npy(table), list(range(6))),
        (tmp_path / "a.npz", [*NAMES, "column 1", "column 2"]),
    ):
        problem = sm.read(path, "rectangle")
        assert problem.labels == labels
        assert_allclose(problem.distances()[:4, 4:], table)


def test_a_sparse_oblong_is_points(mtx):
    table = np.array([[0, 2.5], [1, 0], [3, 4]])
    path = mtx(scipy.sparse.coo_array(table))
    assert_allclose(sm.read(path).distances(), distances_of(table))
    assert_allclose(sm.read(path, columns=2).distances(), distances_of(table[:, 1:]))
    with pytest.raises(sm.InputError, match=r"shape \(3, 2\) is not square"):
        sm.read(path, "distances")


def test_a_stored_zero_is_an_edge_only_as_a_length_or_a_distance(mtx):
    path = mtx(scipy.sparse.coo_array(([0.0, 2.0], ([0, 1], [1, 2])), shape=(3, 3)))
    assert read(path).edges.tolist() == [[1, 2]]
    assert sm.read(path, length=True).distances()[0].tolist() == [0, 0, 2]
    assert_array_equal(sm.read(path, "distances").distances()[0], [0, 0, np.nan])


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market_as_scipy_writes_it(mtx, form, symmetry):
    square = cloud(4, 4)
    table = {"symmetric": square + square.T, "skew-symmetric": square - square.T}.get(
        symmetry, square
    )
    problem = sm.read(mtx(form(table), symmetry=symmetry), "points", metric="cosine")
    assert problem.labels == ["1", "2", "3", "4"]
    assert_allclose(problem.distances(), squareform(pdist(table, "cosine")))


def test_a_complex_value_counts_as_its_modulus(mtx):
    path = mtx(scipy.sparse.coo_array([[0, 3 - 4j], [0, 0]]))
    assert sm.read(path, length=True).distances()[0, 1] == 5


def test_a_symmetric_matrix_read_as_directed_has_both_arcs(mtx):
    path = mtx(scipy.sparse.coo_array([[0, 1], [1, 0]]), symmetry="symmetric")
    assert sorted(sm.read(path, directed=True).provenance.links.ends.tolist()) == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vector coordinate real general\n2 1\n", "line 1: expected %%MatrixMarket matrix"),
        ("matrix coordinate real general\n2 2\n", "line 2: .* rows and columns and entries"),
        ("matrix array real general\n2 2 4\n", "line 2: .* rows and columns$"),
        ("matrix coordinate real general\n2 0 0\n", "line 2: expected the numbers"),
        ("matrix coordinate real symmetric\n2 3 1\n2 1 5\n", "line 2: .* must be square"),
        ("matrix coordinate real general\n2 3 2\n1 3 5\n3 1 5\n", "line 4: .* outside the 2 x 3"),
        ("matrix coordinate real general\n2 99999999999 0\n", "line 2: the header claims"),
        ("matrix coordinate real general\n2 2 1\n0 1 5\n", "line 3: this entry is outside"),
        ("matrix coordinate real general\n2 2 1\n1.5 1 5\n", "line 3: this entry is outside"),
        ("matrix coordinate real general\n%\n2 2 2\n1 2 5\n2 1 x\n", "line 5: 'x' is not a number"),
        ("matrix coordinate real general\n3 3 2\n1 2 5\n2 3 -1\n", r"line 4: edge \('2', '3'\)"),
    ],
)
def test_a_fault_in_matrix_market_is_named_with_its_line(file, text, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(f"%%MatrixMarket {text}", "a.mtx"), length=True)


def test_a_vector_is_its_own_first_column(npy):
    assert sm.read(npy([0.5, 2, 4, 9]), columns=1).distances()[0].tolist() == [0, 1.5, 3.5, 8.5]
