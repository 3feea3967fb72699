"""Every kind of source gives the same distances, whichever block of them is asked for."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from helpers import cloud, distances_of, path_lengths, with_lengths
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap.distances import ring
from stressmap.distances.bounded import BoundedSource
from stressmap.distances.listed import ListedSource
from stressmap.distances.matrix import MappedSource, MatrixSource
from stressmap.distances.pairs import AT_LEAST, AT_MOST, EXACT, Pairs
from stressmap.distances.source import MISSING, Block, whole_rows
from stressmap.problem import matrices, points
from stressmap.runtime.job import start_job

N = 9
POINTS = abs(cloud(N, 3))
GRAPH = with_lengths(nx.wheel_graph(N))
FIRST, SECOND = np.triu_indices(N, 1)
IS_KNOWN = (FIRST + 2 * SECOND) % 5 > 0
# The distances of POINTS with some missing, and a weight for each known pair.
PARTIAL = squareform(np.where(IS_KNOWN, pdist(POINTS), MISSING))
FACTORS = squareform(np.where(IS_KNOWN, 1 + (FIRST + SECOND) % 4, 0.0))


@pytest.fixture
def job():
    with start_job() as job:
        yield job


def from_pairs(kind, distances=PARTIAL, factors=FACTORS):
    first, second = np.nonzero(np.triu(distances >= 0, 1))
    block = Block(distances, factors).cells(first, second)
    if kind is BoundedSource:
        return kind.of(len(distances), first, second, block, first % 2, factor_unit=1.0)
    return kind.from_pairs(len(distances), first, second, block)


def source_of(problem):
    return problem.objective.source


def mapped(matrix, folder, monkeypatch):
    monkeypatch.setattr(matrices, "SMALLEST_MAPPED", 2)
    np.save(folder / "a.npy", matrix)
    source = source_of(sm.Problem.from_distances(np.load(folder / "a.npy", mmap_mode="r")))
    assert isinstance(source, MappedSource)
    return source


def assert_blocks(source, distances, factors=None):
    def assert_cells(block, rows, columns):
        assert_allclose(block.distances, distances[rows, columns], atol=1e-12)
        if factors is not None:
            assert_allclose(block.factors, factors[rows, columns])

    some, everyone = np.array([7, 0, 4]), np.arange(N)
    assert_cells(source.rows(some), some[:, None], everyone)
    assert_cells(source.tile(some, slice(3, 7)), some[:, None], everyone[3:7])
    assert_cells(source.dense(everyone[None]), everyone[None, :, None], everyone)
    following = (some[:, None] + np.arange(1, N // 2 + 1)) % N
    assert_cells(source.half_rows(some), some[:, None], following)
    order = np.roll(everyone, 2)[::-1]
    assert_cells(source.subset(order).rows(some), order[some, None], order)
    assert 0.999 * distances[0].max() <= source.farthest <= 1.001 * distances.max()
    assert sorted(np.concatenate(source.batches())) == list(everyone)
    assert not source.components().any()


@pytest.mark.parametrize("kind", [MatrixSource, ListedSource, BoundedSource])
def test_known_pairs_with_weights(kind, job):
    source = from_pairs(kind)
    assert_blocks(source, PARTIAL, FACTORS)
    assert_array_equal(source.known_counts(enough=N), (PARTIAL > 0).sum(axis=1))
    assert source.merged(0, np.ones(N), job) is None


def test_a_matrix_that_is_made_a_list_keeps_its_weights():
    assert_blocks(ListedSource.from_source(from_pairs(MatrixSource)), PARTIAL, FACTORS)


@pytest.mark.parametrize("form", [np.array, squareform])
def test_a_mapped_matrix(form, tmp_path, monkeypatch, job):
    matrix = form(PARTIAL)
    source = mapped(np.where(matrix < 0, np.nan, matrix), tmp_path, monkeypatch)
    assert_blocks(source, PARTIAL)
    assert source.merged(0, np.ones(N), job) is None


def test_the_two_sides_of_a_mapped_matrix_are_averaged(tmp_path, monkeypatch):
    matrix = distances_of(POINTS)
    with pytest.warns(sm.Note, match="asymmetric"):
        source = mapped(matrix + np.triu(matrix), tmp_path, monkeypatch)
    assert_blocks(source, 1.5 * matrix)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "cityblock"])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("is_large", [False, True])
def test_points(metric, form, is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(points, "LARGEST_COPIED", 0)
        monkeypatch.setattr(points, "WIDEST_MADE_DENSE", 0)
    source = source_of(sm.Problem.from_points(form(100 * POINTS), metric))
    assert_blocks(source, squareform(pdist(100 * POINTS, metric)))
    if source.is_euclidean:
        assert_allclose(pdist(source.coordinates(np.arange(N))), pdist(100 * POINTS))
    assert source.is_euclidean == (metric == "euclidean" and not (is_large and form != np.array))


@pytest.mark.parametrize("length", [None, "km"])
def test_a_graph(length):
    source = source_of(sm.Problem.from_graph(GRAPH, length))
    assert_blocks(source, path_lengths(GRAPH, length))
    order = np.arange(N)[::-1]
    edges = nx.to_numpy_array(GRAPH, order.tolist(), weight=length)
    assert_allclose(source.adjacency(order).toarray(), edges)
    assert source.spacing == pytest.approx(np.median(edges[edges > 0]))


def test_the_edges_of_a_circuit_are_as_long_as_their_resistances():
    source = source_of(sm.Problem.from_graph(nx.cycle_graph(4), model="resistance"))
    # One edge in parallel with the three others.
    expected = 3 / 4 * nx.to_numpy_array(nx.cycle_graph(4), [2, 0, 1, 3])
    assert_allclose(source.adjacency(np.array([2, 0, 1, 3])).toarray(), expected)


def test_a_component_of_short_circuits_is_one_point():
    problem = sm.Problem.from_edges([(0, 1), (2, 3)], [0, 5], model="resistance")
    assert_allclose(problem.distances()[[0, 2], [1, 3]], [0, 5])


def test_resistances_over_too_wide_a_range_are_refused():
    with pytest.raises(sm.InputError, match=r"lengths run from 1 to 1e\+10"):
        sm.Problem.from_edges([(0, 1), (1, 2)], [1, 1e10], model="resistance")


def test_spans_cover_the_nodes_once():
    assert from_pairs(MatrixSource).spans(4) == [slice(0, 4), slice(4, 8), slice(8, N)]


@pytest.mark.parametrize("n", [N, 140])
def test_whole_rows_come_in_the_order_of_the_nodes(n, job):
    source = source_of(sm.Problem.from_points(cloud(n)))
    nodes = np.arange(n)[::-2]
    rows = np.vstack(whole_rows(source, nodes, lambda some, distances: distances, job))
    assert_allclose(rows, distances_of(cloud(n))[nodes], atol=1e-12)


# Which of five distinct items each of seven is.
COPIES = np.array([0, 1, 0, 2, 3, 1, 4])


@pytest.mark.parametrize("merge", ["merged", "merged_roughly"])
@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "gower"])
def test_equal_rows_are_merged(merge, metric, job):
    distinct = sm.Problem.from_points(POINTS[:5], metric)
    assert getattr(source_of(distinct), merge)(0, np.ones(5), job) is None
    source = source_of(sm.Problem.from_points(POINTS[COPIES], metric))
    merged, membership = getattr(source, merge)(0, np.ones(7), job)
    assert_array_equal(membership, COPIES)
    assert_allclose(merged.rows(np.arange(5)).distances, distinct.distances(), atol=1e-12)


@pytest.mark.parametrize("power", [0, 1, 2])
@pytest.mark.parametrize("has_factors", [False, True])
@pytest.mark.parametrize("kind", [MatrixSource, ListedSource, BoundedSource])
def test_merging_duplicates_changes_the_energy_by_a_constant(kind, has_factors, power, job):
    rng = np.random.default_rng(0)
    # The duplicates disagree about the other items.
    distances = distances_of(POINTS[COPIES]) * squareform(rng.uniform(8, 12, 21))
    distances[3, 6] = distances[6, 3] = MISSING
    masses = rng.uniform(1, 3, 7)
    source = from_pairs(kind, distances, squareform(rng.uniform(1, 3, 21)) if has_factors else None)
    merged, membership = source.merged(power, masses, job)
    assert_array_equal(membership, COPIES)

    def energy(source, masses, coords):
        listed = ListedSource.from_source(source) if kind is MatrixSource else source
        first, second, (given, factors) = listed.known_pairs()
        weights = masses[first] * masses[second] * (1 if factors is None else factors)
        terms = weights * (distances_of(coords)[first, second] - given) ** 2
        return np.sum(terms[given > 0] / given[given > 0] ** power)

    one, other = (
        energy(source, masses, coords[COPIES]) - energy(merged, np.bincount(COPIES, masses), coords)
        for coords in (cloud(5, 2), 10 * cloud(5, 2, seed=1))
    )
    assert one == pytest.approx(other, rel=1e-3, abs=1e-6)


def test_the_ends_of_an_edge_of_length_0_are_merged(job):
    source = source_of(sm.Problem.from_edges([(0, 1), (1, 2), (2, 3), (0, 2)], [3, 0, 4, 2]))
    merged, membership = source.merged(0, np.ones(4), job)
    assert membership.tolist() == [0, 1, 1, 2]
    assert merged.rows(np.array([0])).distances.tolist() == [[0, 2, 6]]


@pytest.mark.parametrize("n", [128, 129, 2**16 + 1])
def test_hops_do_not_overflow_just_past_a_power_of_two(n):
    nodes = np.arange(n)
    source = source_of(sm.Problem.from_edges(np.column_stack((nodes[:-1], nodes[1:]))))
    assert_array_equal(source.tile(nodes[:1], slice(None)).distances[0], nodes)
    if n < 1000:  # rows of a longer path would take a second
        assert_array_equal(source.rows(nodes[:1]).distances[0], nodes)


def test_a_wide_sparse_table_may_hold_numbers_whose_squares_overflow(monkeypatch):
    monkeypatch.setattr(points, "LARGEST_COPIED", 0)
    monkeypatch.setattr(points, "WIDEST_MADE_DENSE", 0)
    problem = sm.Problem.from_points(scipy.sparse.csr_array([[3e200, 0], [0, 4e200]]))
    assert problem.distances()[0, 1] == pytest.approx(5e200)


def test_bounds_stay_with_their_pairs():
    source = from_pairs(BoundedSource)
    # As `from_pairs` marks them: those whose lower node is odd.
    is_measured = (PARTIAL > 0) & (np.minimum(*np.indices((N, N))) % 2 == 0)
    assert_array_equal(source.measured_counts(), is_measured.sum(axis=1))
    order = np.arange(N)[::-1]
    measured = source.subset(order).without_bounds().rows(np.arange(N)).distances
    assert_array_equal(measured > 0, is_measured[::-1, ::-1])


def test_a_pair_that_meets_its_bound_has_no_energy():
    first, second, ones = np.zeros(2, int), np.array([1, 2]), np.ones(2)
    lists = (
        Pairs(first, second, 3 * ones, 2 * ones, bound_kinds)
        for bound_kinds in (None, np.full(2, AT_LEAST), np.full(2, AT_MOST))
    )
    pairs = Pairs.of(*lists)
    assert pairs.bound_kinds.tolist() == [EXACT] * 2 + [AT_LEAST] * 2 + [AT_MOST] * 2
    energies = pairs.energies(np.array([[1.0, 1], [1, 2], [5, 4]]))  # drawn at 1 and 5
    assert energies.tolist() == [8, 8, 8, 0, 0, 8]
    assert pairs.node_sums(energies, 3).tolist() == [32, 16, 16]


@pytest.mark.parametrize("kind", [MatrixSource, ListedSource])
def test_a_ring_holds_the_distances_in_its_unit_and_their_weights(kind, job):
    built = ring.build_ring(from_pairs(kind), 4.0, job)
    assert_allclose(built.square.distances[0], np.where(PARTIAL < 0, MISSING, PARTIAL / 4))
    assert_allclose(built.square.factors[0], FACTORS)
    assert_allclose(4 * built.shortest, PARTIAL[PARTIAL > 0].min())
    assert_allclose(4 * built.longest, PARTIAL.max())
    assert_array_equal(built.select([0, 0]).square.factors, [FACTORS] * 2)
    assert ring.ring_bytes(from_pairs(kind), N) == built.distances.nbytes + built.factors.nbytes


def test_a_rings_range_is_that_of_all_its_batches(job):
    positions = np.arange(150.0)[:, None] ** 2
    built = ring.build_ring(source_of(sm.Problem.from_points(positions)), 1.0, job)
    assert_allclose([*built.shortest, *built.longest], [1, 149**2])


@pytest.mark.parametrize(
    ("largest_in_float32", "unit", "gap"),
    [(2, 1e-12, 1), (9, 1e-3, 1e-9)],
    ids=["too long for 16 bits", "too short for 32"],
)
def test_a_ring_is_widened_for_what_it_cannot_hold(largest_in_float32, unit, gap, job, monkeypatch):
    monkeypatch.setattr(ring, "LARGEST_STORED_IN_FLOAT64", 2)
    monkeypatch.setattr(ring, "LARGEST_IN_FLOAT32", largest_in_float32)
    distances = distances_of([[0], [gap], [3], [7]])
    built = ring.build_ring(from_pairs(MatrixSource, distances, factors=None), unit, job)
    assert_allclose(built.square.distances[0], distances / unit, rtol=1e-15)


def test_rounding_noise_is_not_a_rings_shortest_distance(job):
    source = from_pairs(MatrixSource, distances_of([[0], [1e-15], [3], [7]]), factors=None)
    assert_allclose(ring.build_ring(source, 1e-3, job).shortest, 3000)
