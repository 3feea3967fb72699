"""Classical scaling as a final map: exact axes, and their eigenvalues."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from helpers import cloud, distances_of, with_lengths
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import stressmap as sm
from stressmap.cli.saved import as_saved
from stressmap.methods import pcoa
from stressmap.methods.core import lanczos
from stressmap.problem import points
from stressmap.runtime import memory
from stressmap.solving.position_files import load_stored

from_points = sm.Problem.from_points
from_distances = sm.Problem.from_distances
LARGE = 1100


def counts(n, seed=0):
    return np.random.default_rng(seed).poisson(3, (n, 12)) + np.eye(1, 12)


def assert_exact(result):
    """Each axis is an eigenvector, of the right eigenvalue and length. Ties may be turned."""
    squares = result.problem.distances() ** 2
    products = -0.5 * (squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean())
    values = np.append(scipy.linalg.eigvalsh(products)[::-1], np.zeros(result.dim))
    expected = np.maximum(values[: result.dim], 0)
    coords = result.coords
    assert_allclose(result.eigenvalues, expected, rtol=1e-7, atol=1e-9 * values[0])
    assert_allclose(result.explained, expected / np.trace(products), rtol=1e-7, atol=1e-9)
    assert_allclose(coords.T @ coords, np.diag(expected), atol=1e-7 * values[0])
    assert_allclose(products @ coords, coords * expected, atol=1e-7 * values[0] * abs(coords).max())
    assert not result.details


@given(st.integers(2, 40), st.integers(1, 5), st.sampled_from([1e-9, 1, 1e9]))
def test_small_maps_are_exact(n, dim, unit):
    problem = from_points(unit * cloud(n, seed=dim), "cityblock", node_weights=range(1, n + 1))
    assert_exact(sm.layout(problem, dim, "pcoa"))


def test_a_map_of_more_items_than_there_are_pivots_is_exact():
    assert_exact(sm.layout(from_points(cloud(270), "cityblock"), method="pcoa"))


CASES = {
    "bray": lambda: from_points(counts(LARGE), "bray"),
    "euclidean": lambda: from_points(1e3 * cloud(LARGE) + 1e6),
    "cosine": lambda: from_points(cloud(LARGE), "cosine"),
    "too flat": lambda: from_points(cloud(LARGE, 2)),
    "matrix": lambda: from_distances(distances_of(cloud(LARGE)) ** 0.5),
    "path": lambda: sm.Problem.from_graph(nx.path_graph(LARGE)),
    "star": lambda: sm.Problem.from_graph(nx.star_graph(LARGE)),
    "torus": lambda: sm.Problem.from_graph(nx.grid_2d_graph(33, 33, periodic=True)),
    "lengths": lambda: sm.Problem.from_graph(with_lengths(nx.grid_2d_graph(30, 35)), "km"),
}


@pytest.mark.parametrize("case", CASES)
def test_maps_of_over_1000_items_are_exact(case):
    assert_exact(sm.layout(CASES[case](), 3, "classical"))


@pytest.mark.parametrize("dim", [2, 40])
def test_with_restarts_and_in_many_dimensions(dim, monkeypatch):
    monkeypatch.setattr(lanczos, "MOST_BLOCKS", 12)  # so that Lanczos restarts too
    assert_exact(sm.layout(from_points(cloud(LARGE, 60), "cityblock"), dim, "pcoa", restarts=2))


@pytest.mark.parametrize("metric", ["euclidean", "bray"])
def test_a_table_that_is_read_in_place(metric, monkeypatch):
    monkeypatch.setattr(points, "LARGEST_COPIED", 10)
    assert_exact(sm.layout(from_points(counts(LARGE), metric, transform="sqrt"), method="pcoa"))


def test_threads_and_seeds_change_nothing():
    problem = CASES["bray"]()
    first = sm.layout(problem, method="pcoa", threads=1, seed=1)
    assert_array_equal(first.coords, sm.layout(problem, method="pcoa", threads=3, seed=2).coords)


def test_axes_that_nearly_tie_are_not_turned():
    square = np.array([[x, y] for x in range(4) for y in range(4)]) @ [[1, 1], [1, -1]]
    assert_exact(sm.layout(from_points(square * [1, 1.00002]), method="pcoa"))


def test_duplicates_count_as_often_as_they_occur():
    table = np.vstack((counts(9), counts(9)[:3]))
    assert_exact(sm.layout(from_points(table, "bray"), method="pcoa"))


def test_a_chain_that_ends_with_it():
    assert_exact(sm.layout(from_points(counts(9), "bray"), method="sgd+pcoa"))


@pytest.mark.parametrize("n", [1, 5])
def test_items_at_one_place_explain_nothing(n):
    result = sm.layout(from_points(np.ones((n, 3))), method="pcoa")
    assert result.eigenvalues.tolist() == result.explained.tolist() == [0, 0]


def with_a_gap(n):
    matrix = distances_of(cloud(n))
    matrix[0, 1] = matrix[1, 0] = np.nan
    return from_distances(matrix)


def test_there_are_no_eigenvalues_unless_the_axes_are_eigenvectors():
    problem = from_points(counts(12), "bray")
    result = sm.layout(problem, method="pcoa")
    merged = from_points(np.vstack((counts(9), counts(9)[:3])), weighting="sammon")
    others = [
        sm.layout(problem),
        sm.layout(problem, method="pcoa+lbfgs"),
        sm.layout(problem, method="pcoa", scaling="ordinal"),
        sm.layout(problem, method="pcoa", init=cloud(12, 2)),
        sm.layout(problem, method="pcoa", pinned={0: (1, 1)}),
        sm.layout(nx.disjoint_union(nx.path_graph(4), nx.cycle_graph(5)), method="pcoa"),
        sm.layout(with_a_gap(9), method="pcoa"),
        sm.layout(merged, method="pcoa"),
        sm.layout(from_points([[0], [1]]), method="pcoa", init=[[0, 0], [1, 1]]),
        sm.align(result, cloud(12, 2)),
        sm.remove_overlaps(result, 0.3),
    ]
    for index, other in enumerate(others):
        assert other.eigenvalues is None and other.explained is None, index
        assert "explained" not in other.details


def test_a_start_for_another_method_needs_no_pairs(monkeypatch):
    monkeypatch.setattr(pcoa, "SquaredDistances", None)
    assert sm.layout(nx.path_graph(LARGE), method="classical+sparse").stress < 0.01


def test_an_approximation_gets_a_note(monkeypatch):
    problem = from_points(cloud(2100) * [5, 3, 1, 1, 1], "cityblock")
    best = sm.layout(problem, method="pcoa")

    def assert_approximate(problem, reason, **options):
        with pytest.warns(sm.Note, match=f"is an approximation, since {reason}"):
            result = sm.layout(problem, method="pcoa", **options)
        assert result.eigenvalues is None
        return result

    assert_approximate(with_a_gap(LARGE), "some distances are missing")
    stopped = assert_approximate(problem, "it was stopped", time_limit=0)
    assert stopped.stress < 1.2 * best.stress
    monkeypatch.setattr(pcoa, "MOST_PRODUCTS", 2)
    assert_approximate(problem, "its eigenvalues lie too close")
    monkeypatch.setattr(memory, "limit_bytes", lambda: 2**24)
    assert assert_approximate(problem, "all their pairs do not fit").stress < 1.2 * best.stress
    assert sm.layout(from_points(cloud(2100)), method="pcoa").eigenvalues is not None


def test_eigenvalues_survive_pickling_and_json(tmp_path):
    result = sm.layout(from_points(counts(12), "bray"), method="pcoa")
    assert_exact(pickle.loads(pickle.dumps(result)))
    path = tmp_path / "map.json"
    sm.write(result, path)
    assert_exact(as_saved(result.problem, load_stored(path), threads=1))
    saved = json.loads(path.read_text())
    turned = {"coords": result.coords[:, ::-1].tolist()}
    for change in turned, {"eigenvalues": None}, {"explained": ["a", "b"]}:
        path.write_text(json.dumps(saved | change))
        assert as_saved(result.problem, load_stored(path), threads=1).eigenvalues is None
