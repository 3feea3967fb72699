"""`sm.place`."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import POWERS, cloud, distances_of, path_lengths, with_lengths
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits

import stressmap as sm
from stressmap.placing.search import Curve


def own_energy(spots, coords, distances, weighting, masses):
    is_known = ~np.isnan(distances)
    weights = masses / distances ** POWERS[weighting]
    return (cdist(spots, coords[is_known]) - distances[is_known]) ** 2 @ weights[is_known]


@pytest.mark.parametrize("dim", [1, 2, 3])
@given(st.integers(0, 10**6), st.integers(2, 30), st.sampled_from(list(POWERS)))
def test_no_spot_on_a_fine_grid_is_better(dim, seed, n, weighting):
    rng = np.random.default_rng(seed)
    points = cloud(n + 1, 5, seed)
    masses = rng.uniform(0.5, 2, n)
    problem = sm.Problem.from_distances(
        distances_of(points[1:]), weighting=weighting, node_weights=masses
    )
    result = sm.layout(problem, dim, "classical")
    row = cdist(points[:1], points[1:])
    row[0, 1:][rng.random(n - 1) < 0.2] = np.nan
    side = np.linspace(-7, 7, {1: 4000, 2: 120, 3: 30}[dim])
    grid = np.stack(np.meshgrid(*[side] * dim), axis=-1).reshape(-1, dim)
    found = own_energy(sm.place(result, row), result.coords, row[0], weighting, masses).min()
    best = own_energy(grid, result.coords, row[0], weighting, masses).min()
    assert found <= best * (1 + 1e-6) + 1e-12


@pytest.mark.parametrize(("dim", "unit"), [(1, 1), (2, 1e-10), (2, 1e22), (3, 1e22), (5, 1e-10)])
def test_points_of_a_perfect_map_land_exactly(dim, unit, weighting):
    old = unit * cloud(30, dim)
    new = unit * 3 * cloud(9, dim, seed=1)
    result = sm.align(sm.layout(sm.Problem.from_points(old, weighting=weighting), dim), old)
    assert_allclose(sm.place(result, new) / unit, new / unit, atol=1e-5)


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize(
    "metric", ["euclidean", "cosine", "correlation", "cityblock", lambda a, b: abs(a - b).max()]
)
def test_features_are_treated_like_the_old_ones(metric, standardize):
    old = cloud(25) * [1, 9, 1, 3, 1] + 2
    new = cloud(6, seed=1)
    result = sm.layout(sm.Problem.from_points(old, metric, standardize=standardize))
    shift, size = (old.mean(0), old.std(0)) if standardize else (0, 1)
    distances = cdist((new - shift) / size, (old - shift) / size, metric)
    expected = sm.place(result, distances, kind="distances")
    assert_allclose(sm.place(result, new), expected, atol=1e-6)
    assert_allclose(sm.place(result, scipy.sparse.csr_array(new)), expected, atol=1e-6)
    assert_array_equal(sm.place(result, old), result.coords)


def test_each_item_is_placed_alone():
    result = sm.layout(sm.Problem.from_points(cloud(300)))
    new = cloud(150, seed=1)
    before = result.coords.copy()
    together = sm.place(result, new)
    assert_array_equal(sm.place(result, new, threads=1), together)
    assert_allclose(sm.place(result, new[::-1]), together[::-1], atol=1e-9)
    assert_allclose(sm.place(result, new[77]), together[77:78], atol=1e-9)
    assert_array_equal(result.coords, before)
    assert sm.place(result, []).shape == sm.place(result, new[:0]).shape == (0, 2)


def test_a_tenth_of_digits():
    points = np.random.default_rng(0).permutation(load_digits().data)
    whole = sm.layout(sm.Problem.from_points(points))
    part = sm.layout(sm.Problem.from_points(points[180:]))
    coords = np.vstack((sm.place(part, points[:180]), part.coords))
    assert sm.score(whole.problem, coords).stress < 1.01 * whole.stress


def test_a_large_map_uses_a_sample():
    old = cloud(10_500, 2)
    new = cloud(5, 2, seed=1)
    result = sm.layout(sm.Problem.from_points(old), method="classical")
    result = replace(result, coords=old)
    assert_allclose(sm.place(result, new), new, atol=1e-6)
    assert_allclose(sm.place(result, cdist(new, old), kind="distances"), new, atol=1e-6)


def test_columns_and_labels_are_matched_by_name(file):
    frame = pd.DataFrame(cloud(12, 3), columns=list("abc"), index=list("ABCDEFGHIJKL"))
    result = sm.layout(sm.Problem.from_points(frame[3:]))
    new = frame[:3]
    expected = sm.place(result, new.to_numpy())
    shuffled = new[["c", "a", "b"]].assign(extra=1.5)
    for form in (shuffled, file(shuffled.to_csv()), file(new.to_csv(header=False), "bare.csv")):
        assert_allclose(sm.place(result, form), expected)

    table = pd.DataFrame(cdist(new, frame[3:]), new.index, result.labels)
    table.iloc[:, 0] = table.iloc[1, 4] = np.nan
    expected = sm.place(result, table.to_numpy(), kind="distances")
    some = table.iloc[:, :0:-1]
    pairs = some.stack().dropna()
    forms = [some, some.to_dict("index"), file(some.to_csv(), "wide.csv")]
    forms += [
        file(pairs.to_csv(header=False), "long.csv"),
        file(pairs.swaplevel().rename("km").rename_axis(["a", "b"]).to_csv(), "b.csv"),
    ]
    mixed = some.rename(columns=str.lower).assign(name=some.index, remarks="none")
    forms.append(file(mixed.to_csv(index=False), "mixed.csv"))
    long = some.reset_index().melt("index")[["value", "variable", "index"]].assign(by="x")
    forms.append(file(long.to_csv(index=False), "melted.csv"))
    for form in forms:
        assert_allclose(sm.place(result, form, kind="distances"), expected)


@pytest.mark.parametrize("conversion", ["one-minus", "correlation", "max-minus"])
def test_similarities_are_converted_alike(conversion):
    similar = np.corrcoef(cloud(12, 9))
    result = sm.layout(sm.Problem.from_similarities(similar[1:, 1:], conversion))
    distances = 1 - similar[:1, 1:]
    distances = np.sqrt(2 * distances) if conversion == "correlation" else distances
    expected = sm.place(result, distances, kind="distances")
    assert_allclose(sm.place(result, similar[:1, 1:]), expected, atol=1e-6)


@pytest.mark.parametrize("length", [None, "km"])
def test_edges_give_path_lengths(length, file):
    graph = with_lengths(nx.disjoint_union(nx.grid_2d_graph(9, 9), nx.cycle_graph(5)))
    result = sm.layout(sm.Problem.from_graph(graph, length))
    edges = [("a", 0, 2), (12, "a", 1), ("b", 83, 1), ("c", "b", 3), ("d", 40, 0.5), (1, 2, 1)]
    expected = []
    edges_used_by = {"a": edges[:2], "b": edges[2:3], "c": edges[2:4], "d": edges[4:5]}
    for node, own in edges_used_by.items():
        grown = graph.copy()
        grown.add_weighted_edges_from(own, "km")
        expected.append(path_lengths(grown, length)[list(grown).index(node), :86])
    expected = sm.place(result, expected, kind="distances")
    grown = graph.copy()
    grown.add_weighted_edges_from(edges, "km")
    forms = [sm.Problem.from_graph(grown, length), edges if length else [e[:2] for e in edges]]
    if length:
        forms.append({"a": {0: 2, 12: 1}, "b": {83: 1}, "c": {"b": 3}, "d": {40: 0.5}})
    else:
        forms += [grown, {"a": [0, 12], "b": [83], "c": ["b"], "d": [40]}]
        forms.append(file("a 0\n12 a\nb 83\nc b\nd 40\n", "new.txt"))
    for form in forms:
        assert_allclose(sm.place(result, form), expected, atol=1e-6)


@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
def test_on_a_non_metric_map(scaling):
    truth = cloud(60, 2)
    warped = distances_of(truth) ** 3 if scaling == "ordinal" else distances_of(truth) + 5
    np.fill_diagonal(warped, 0)
    result = sm.layout(sm.Problem.from_distances(warped[5:, 5:]), scaling=scaling)
    drawn = cdist(sm.place(result, warped[:5, 5:]), result.coords)
    assert np.corrcoef(drawn.ravel(), cdist(truth[:5], truth[5:]).ravel())[0, 1] > 0.999


def test_refusals():
    points = sm.layout(sm.Problem.from_points(pd.DataFrame(cloud(5, 2), columns=["a", "b"])))
    matrix = sm.layout(sm.Problem.from_distances(distances_of(cloud(3)), labels=list("xyz")))
    roads = sm.layout(sm.Problem.from_edges([(0, 1)], [2.0]))
    for result, new, message in [
        (points, np.zeros((2, 3)), "made from 2 features"),
        (points, [[1, np.nan]], "row 0, column 'b' is nan"),
        (points, pd.DataFrame({"a": [1]}), "no column 'b'"),
        (matrix, [[1, 2]], "each of the 3 old ones"),
        (matrix, [[1, -2, 1]], "-2 for 0 and 'y'"),
        (matrix, {"new": {"w": 1}}, "'w' is not on the map"),
        (matrix, {"new": [np.nan] * 3}, "'new' has no distance"),
        (roads, [(1, 5)], "need them too"),
        (roads, [(1, 5, 1), (8, 9, 1)], "8 has no distance"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            sm.place(result, new)


@pytest.mark.parametrize("count", [2, 6, 100])
def test_new_leaves_of_one_node_spread_out(count):
    graph = nx.Graph(list(nx.karate_club_graph().edges))
    result = sm.layout(graph)
    edges = [(0, f"leaf {k}") for k in range(count)]
    placed = sm.place(result, edges)
    graph.add_edges_from(edges)
    together = sm.layout(graph, pinned=result.to_dict())
    assert len(np.unique(placed.round(3), axis=0)) == count
    assert sm.energy(together.problem, np.vstack((result.coords, placed))) < 1.03 * together.energy


def test_a_non_metric_curve_goes_on_in_proportion_past_its_longest_distance():
    curve = Curve(np.array([0.0, 1, 4]), np.array([0.0, 2, 3]))
    assert curve.at(np.array([0.5, 4, 12])).tolist() == [1, 3, 9]


def test_a_kind_that_the_map_cannot_take_is_refused():
    result = sm.layout(nx.path_graph(4))
    with pytest.raises(sm.InputError, match="on this map, choose from 'graph', 'distances'"):
        sm.place(result, [[1, 2, 3, 4]], kind="points")
