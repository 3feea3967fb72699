"""Lower bounds: never above a layout that exists, and tight where they should be."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from helpers import cloud, distances_of, line_optimum, weighted_case, with_lengths
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist, squareform
from typer.testing import CliRunner

import stressmap as sm
from stressmap.certifying import certificate
from stressmap.certifying.relaxation import Relaxation, _fit, spread_constants
from stressmap.certifying.rigidity import GRAM_CONSTANT, rigidity_bound
from stressmap.cli.app import app
from stressmap.runtime.job import start_job

weightings = st.sampled_from(["relative", "absolute", "sammon"])
seeds = st.integers(0, 999)  # of the random problems
dims = st.integers(1, 3)  # of their layouts


@pytest.mark.filterwarnings("ignore:it takes . known:stressmap.Note")
@settings(max_examples=60)
@given(st.integers(3, 14), dims, weightings, st.integers(0, 3), seeds)
def test_no_layout_is_below_the_bound(n, dim, weighting, extras, seed):
    problem = weighted_case(n, weighting, extras, seed)[0]
    best = sm.layout(problem, dim, effort="best", seed=seed)
    certified = best if seed % 3 else sm.layout(problem, dim, "classical")
    proof = sm.certify(certified)
    assert 0 <= proof.lower_bound <= best.energy and 0 <= proof.gap <= 1


@given(st.integers(3, 6), st.integers(0, 3), st.integers(0, 3), seeds)
def test_any_pools_and_trial_lengths_give_a_true_bound(n, extras, pools, seed):
    _, distances, weights = weighted_case(n, "relative", extras, seed)
    masses = np.random.default_rng(seed).uniform(0.01, 0.7, (n, pools))
    relaxation = Relaxation(distances, weights, 1, masses)
    x = cloud(n, n, seed)
    with start_job() as job:
        fitted, energy = _fit(relaxation, x, 500, job)
    assert relaxation.bound(x) <= relaxation.bound(fitted) + 1e-6
    assert relaxation.bound(fitted) <= min(energy, line_optimum(distances, weights))


def test_the_proof_does_not_trust_the_eigenvalue_solver(monkeypatch):
    best = sm.layout(nx.cycle_graph(12))
    distances = best.problem.distances()
    weights = squareform(squareform(distances) ** -2)
    relaxation = Relaxation(distances, weights, dim=2, pools=np.zeros((12, 0)))
    assert 0.99 * best.energy < relaxation.bound(best.coords) <= best.energy
    eigh = scipy.linalg.eigh
    monkeypatch.setattr(scipy.linalg, "eigh", lambda *a, **k: 0.999 * eigh(*a, **k))
    assert relaxation.bound(best.coords) <= best.energy


@given(st.integers(2, 30), st.integers(1, 4), seeds)
def test_the_spread_inequality_holds_and_is_tight_on_a_line(n, dim, seed):
    masses = np.random.default_rng(seed).uniform(0.1, 3, n)
    products = squareform(np.outer(masses, masses), checks=False)

    def ratio(x):
        return products @ pdist(x) / np.sqrt(products @ pdist(x) ** 2)

    clique = sm.Problem.from_graph(nx.complete_graph(n), node_weights=masses)
    assert (
        ratio(sm.layout(clique, dim, effort="fast").coords)
        <= spread_constants(masses[:, None], dim)[0]
    )
    stacked = (np.cumsum(masses) - masses / 2)[:, None]
    assert ratio(stacked) == pytest.approx(spread_constants(masses[:, None], 1)[0])


@pytest.mark.filterwarnings("ignore:.*so far from the other items:stressmap.Note")
@given(st.integers(4, 12), dims, st.floats(-4, -0.5), st.floats(-8, -1), seeds)
def test_rigidity_holds_for_close_fits_even_from_a_rough_layout(n, dim, noise, shake, seed):
    distances = distances_of(cloud(n, dim + 2, seed) * ([1] * dim + [10 ** (noise / 2)] * 2))
    if seed % 2:
        distances[1] = distances[0]
        distances[:, 1] = distances[:, 0]
    best = sm.layout(sm.Problem.from_distances(distances), dim, effort="best")
    x = best.coords + 10**shake * cloud(n, dim, seed + 1)
    assert rigidity_bound(distances, 1 - np.eye(n), x - x.mean(axis=0)) <= best.energy


def test_rigidity_allows_for_a_pair_at_distance_zero_that_is_drawn_apart():
    """All other pairs fit exactly, so only this one's pull shows that a better layout exists."""
    x = cloud(8, 2)
    x[1] = x[0] + 0.01
    distances = distances_of(x)
    distances[0, 1] = distances[1, 0] = 0
    best = sm.layout(sm.Problem.from_distances(distances))
    assert best.energy < 0.9 * sm.energy(best.problem, x)
    assert rigidity_bound(distances, 1 - np.eye(8), x - x.mean(axis=0)) <= best.energy


@given(st.integers(3, 8), dims, st.floats(0.01, 3), seeds)
def test_inner_products_pin_a_layout_down_as_firmly_as_rigidity_assumes(n, dim, size, seed):
    x = cloud(n, dim, seed)
    y = x + size * cloud(n, dim, seed + 1)
    y = y @ orthogonal_procrustes(y, x)[0]
    least = GRAM_CONSTANT * np.linalg.svd(x)[1][-1] ** 2 * ((y - x) ** 2).sum()
    assert ((y @ y.T - x @ x.T) ** 2).sum() >= least


def test_rigidity_proves_what_more_dimensions_would_spoil():
    problem = sm.Problem.from_points(cloud(30, 3)[[0, 0, *range(30)]] * [1, 1, 0.05])
    proof = sm.certify(sm.layout(problem))
    assert proof.method == "rigid" and proof.gap < 1e-6 and sm.layout(problem, 3).energy < 1e-12


def test_a_local_minimum_is_not_certified():
    triangle = 0.8 * np.array([[0, 0], [1, 0], [-0.5, 0.75**0.5], [-0.5, -(0.75**0.5)]])
    best = sm.layout(nx.complete_graph(4))
    coords = triangle * sm.score(best.problem, triangle, rescale=True).scale
    proof = sm.certify(replace(best, coords=coords, energy=sm.energy(best.problem, coords)))
    assert proof.lower_bound <= best.energy and proof.gap > 0.5


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(30), nx.grid_2d_graph(8, 8), nx.grid_2d_graph(13, 13)], ids=str
)
def test_the_gap_is_small_where_more_dimensions_do_not_help(graph):
    assert sm.certify(sm.layout(graph)).gap < 0.01


def test_the_gap_is_small_on_us_cities(shared):
    assert sm.certify(sm.layout(shared / "matrices/uscities.csv")).gap < 0.01


def test_bounds_that_use_the_dimension():
    davis = nx.davis_southern_women_graph()
    proofs = [sm.certify(sm.layout(davis, dim)) for dim in (1, 2, 3)]
    assert proofs[0].lower_bound > proofs[1].lower_bound > proofs[2].lower_bound
    # Only a floor under what stressmap proves, which is 0.038 n^2. Its map has 0.048 n^2.
    assert proofs[1].lower_bound >= 0.03 * 32**2 and proofs[1].method == "dimension"
    assert sm.certify(sm.layout(nx.complete_graph(60))).gap < 0.02


@pytest.mark.parametrize(("n", "weighting"), [(8, "relative"), (8, "sammon"), (16, "absolute")])
def test_the_exact_solver_leaves_no_gap(n, weighting):
    result = sm.layout(weighted_case(n, weighting, 1, 0)[0], 1)
    proof = sm.certify(result)
    assert (proof.gap, proof.method) == (0, "exact")
    assert result.energy * (1 - 1e-8) < proof.lower_bound <= result.energy
    assert sm.certify(sm.layout(result.problem, 1, "classical")).gap > 0.001


def test_the_papers_lemma_is_used_when_it_is_the_best(monkeypatch):
    monkeypatch.setattr(certificate, "relaxed_bounds", lambda *_: {})
    proof = sm.certify(sm.layout(nx.star_graph(49), 1))
    assert proof.method == "lemma" and proof.lower_bound == pytest.approx(50**2 / 81 / 20)


def test_the_papers_lemma_is_not_used_with_node_weights():
    """Two heavy nodes fit exactly, so the energy is below what the lemma claims for a star."""
    masses = [1, 1] + [1e-6] * 48
    result = sm.layout(sm.Problem.from_graph(nx.star_graph(49), node_weights=masses), 1)
    assert sm.certify(result).lower_bound <= result.energy < sm.theory.energy_lower_bound(50, 2, 1)


def test_the_bounds_of_components_add_up():
    cycles = [nx.cycle_graph(n) for n in (8, 8, 12)]
    alone = [sm.certify(sm.layout(cycle)).lower_bound for cycle in cycles]
    together = sm.certify(sm.layout(nx.disjoint_union_all(cycles)))
    assert together.lower_bound == pytest.approx(sum(alone), rel=1e-3)


def test_components_that_differ_only_in_their_weights_are_proved_separately():
    cliques = nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(4))
    result = sm.layout(sm.Problem.from_graph(cliques, node_weights=[1] * 7 + [0.01]), 1)
    proof = sm.certify(result)
    assert result.energy * (1 - 1e-6) < proof.lower_bound <= result.energy


@pytest.mark.parametrize("n", [20, 70])
def test_a_wrong_distance_of_little_weight_adds_little_to_the_bound(n):
    distances = pdist(cloud(n, 2))
    distances[0] += 10
    factors = np.ones(len(distances))
    factors[0] = 1e-3
    result = sm.layout(sm.Problem.from_distances(distances, factors))
    assert 0.5 * result.energy < sm.certify(result).lower_bound <= result.energy


@pytest.mark.parametrize("unit", [1e-10, 1e22])
def test_components_duplicates_and_units(weighting, unit):
    graph = with_lengths(
        nx.disjoint_union_all(
            [nx.cycle_graph(70), nx.complete_graph(5), nx.path_graph(2), nx.empty_graph(1)]
        )
    )
    graph.edges[0, 1]["km"] = 0
    lengths = np.array([km for *_, km in graph.edges(data="km")])
    gaps = []
    for scale in (1, unit):
        problem = sm.Problem.from_edges(
            graph.edges,
            scale * lengths,
            labels=graph,
            weighting=weighting,
            node_weights=[1, 2, 0] * 26,
        )
        result = sm.layout(problem)
        proof = sm.certify(result)
        assert 0.9 * result.energy < proof.lower_bound <= result.energy
        gaps.append(proof.gap)
    assert gaps[0] == pytest.approx(gaps[1], abs=0.01)


@pytest.mark.parametrize("n", [0, 1, 2, 3, 200])
def test_a_perfect_fit_is_the_best_possible(n):
    proof = sm.certify(sm.layout(nx.path_graph(n)))
    assert (proof.lower_bound, proof.gap, str(proof)) == (0, 0, "the best possible, up to rounding")


@pytest.mark.parametrize(
    ("gap", "words"),
    [
        (0.00195, "at most 0.2% above"),
        (0.2001, "at most 26% above"),
        (0.7, "at most 3.4 times"),
        (1, "no lower bound"),
    ],
)
def test_plain_words_round_against_the_claim(gap, words):
    assert str(sm.Certificate(1 - gap, 1, gap, "dual")).startswith(words)


def test_too_large_an_input_is_refused_before_any_work(file):
    with pytest.raises(sm.InputError, match=r"2,000 nodes.*2,001"):
        sm.certify(sm.layout(nx.path_graph(2001), method="classical"))
    path = file("".join(f"{k} {k + 1}\n" for k in range(2000)), "path.edgelist")
    done = CliRunner().invoke(app, ["layout", str(path), "--certify"])
    assert done.exit_code == 2 and "2,000 nodes" in done.stderr and not done.stdout
    with pytest.raises(sm.InputError, match="expected a Layout"):
        sm.certify(np.zeros((3, 2)))


@pytest.mark.parametrize(
    ("points", "error", "is_best"),
    [
        ([0, 1, 2, 3], 1e-9, True),
        ([0, 0, 1e-3, 1], 1e-12, True),
        ([0, 1, 2, 3], 1e-5, False),
        ([0, 0, 1e-3, 1], 1e-9, False),
        ([0, 1e-3, 0.5, 1], 1e-9, False),
    ],
)
def test_a_fit_counts_as_exact_only_if_each_pair_is_right_to_seven_digits(points, error, is_best):
    """A pair at distance 0 is measured against the shortest."""
    coords = np.add(points, [error, 0, 0, 0])
    proof = sm.certify(sm.from_coords(sm.Problem.from_points(points), coords))
    assert proof.energy > 0 and proof.gap == (0 if is_best else 1)


def test_progress_is_shared_among_the_components():
    result = sm.layout(nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(5)), effort="fast")
    seen = []
    sm.certify(result, progress=lambda now: seen.append(now.fraction))
    assert seen == sorted(seen) and 0.2 < np.median(seen) < 0.8
