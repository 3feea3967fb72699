"""Small problems that are solved together get exactly the layouts that they get alone."""

import warnings

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, with_lengths
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import procrustes

import stressmap as sm
from stressmap.refining import pipeline


def mixed_problems(n):
    """Of one size, but with every reason to go different ways."""
    rng = np.random.default_rng(n)
    graphs = [nx.random_labeled_tree(n, seed=seed) for seed in range(3)]
    graphs += [nx.path_graph(n), nx.cycle_graph(n), nx.star_graph(n - 1), nx.ladder_graph(n // 2)]
    problems = [sm.Problem.from_graph(graph) for graph in graphs]
    edges = list(nx.barabasi_albert_graph(n, 2, seed=0).edges)
    for spread in 0.1, 1, 2, 3, 6:
        problems.append(sm.Problem.from_edges(edges, rng.lognormal(0, spread, len(edges))))
    problems.append(sm.Problem.from_edges(edges, np.arange(len(edges))))  # with duplicates
    problems.append(
        sm.Problem.from_graph(nx.disjoint_union(nx.path_graph(2), nx.path_graph(n - 2)))
    )
    outlier = cloud(n)
    outlier[0] = 1e4
    for points in cloud(n), 1e9 * cloud(n, seed=1), cloud(n, 2), cloud(n, 3) * [1, 1, 0.1], outlier:
        problems += [sm.Problem.from_points(points, weighting=w) for w in ("absolute", "sammon")]
    return problems


@pytest.mark.parametrize(
    ("n", "dim", "effort"),
    [(n, 2, effort) for n in (6, 30, 90) for effort in ("fast", "normal")]
    + [(30, 3, "normal"), (12, 2, "best")],
)
def test_a_stack_changes_no_bit(n, dim, effort):
    problems = mixed_problems(n)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.Note)
        together = sm.layout_many(problems, dim, effort=effort, threads=3)
        # Naming the restarts takes the general path, with its own orientation, scoring and notes.
        apart = [sm.layout(problem, dim, effort=effort, restarts=1) for problem in problems]
    for problem, found, expected in zip(problems, together, apart, strict=True):
        assert found.problem is problem
        assert_array_equal(found.coords, expected.coords)
        for name in "energy", "stress", "runs", "notes", "method", "seed", "details", "estimated":
            assert getattr(found, name) == getattr(expected, name), name
        assert found.energy == sm.energy(problem, found.coords)


def test_problems_of_one_size_share_a_stack(monkeypatch):
    heights = []
    solve_stacked = pipeline.solve_stacked

    def recording(problems, *arguments):
        heights.append(len(problems))
        return solve_stacked(problems, *arguments)

    monkeypatch.setattr(pipeline, "solve_stacked", recording)
    sizes = [20, 100, 20, 20, 100, 200]
    results = sm.layout_many([nx.random_labeled_tree(n, seed=0) for n in sizes], effort="fast")
    assert sorted(heights) == [2, 3]
    assert [len(result.coords) for result in results] == sizes


def test_components_that_need_different_searches_are_drawn_as_if_alone():
    pieces = [nx.path_graph(70), nx.random_labeled_tree(70, seed=0), nx.lollipop_graph(20, 50)]
    pieces = [with_lengths(piece) for piece in pieces]
    whole = sm.layout(sm.Problem.from_graph(nx.disjoint_union_all(pieces), length="km"))
    for piece, coords in zip(pieces, np.split(whole.coords, 3), strict=True):
        alone = sm.layout(sm.Problem.from_graph(piece, length="km"))
        assert_allclose(procrustes(coords, alone.coords)[2], 0, atol=1e-20)
