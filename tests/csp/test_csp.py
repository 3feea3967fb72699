"""The schemes for dense pairwise problems, against brute force and Algorithm 1 as printed."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
import scipy.optimize
from helpers import (
    ball,
    exhaustive_energy,
    literal_greedy_csp,
    plain_energy,
    random_metric,
    spring_constants,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stressmap as sm
from stressmap.csp import greedy_csp, greedy_scheme, kk_scheme, sherali_adams, sherali_adams_csp
from stressmap.csp.net import log_ball_size

# Any would do; a small range keeps a failing case easy to type.
seeds = st.integers(0, 999)


def random_payoffs(n, q, seed):
    return np.random.default_rng(seed).uniform(-1, 1, (n, n, q, q))


def value(payoffs, x):
    return sum(payoffs[i, j, x[i], x[j]] for i, j in product(range(len(x)), repeat=2) if i != j)


def all_values(payoffs):
    return [value(payoffs, x) for x in product(range(payoffs.shape[2]), repeat=len(payoffs))]


def max_cut(graph):
    return nx.to_numpy_array(graph)[:, :, None, None] * (1 - np.eye(2)) / 2


@given(st.integers(1, 8), st.integers(1, 4), st.integers(0, 3), seeds)
def test_greedy_is_algorithm_1(n, q, t0, seed):
    payoffs = random_payoffs(n, q, seed)
    payoffs = payoffs + payoffs.transpose(1, 0, 3, 2)
    order = np.random.default_rng(seed).permutation(n).tolist()
    x, objective = literal_greedy_csp(range(q), order, min(t0, n), lambda *cell: payoffs[cell])
    found = greedy_csp(payoffs, t0, seed=seed)
    assert found.assignment.tolist() == x and found.value == pytest.approx(objective)


@given(st.integers(1, 5), st.integers(1, 3), st.booleans(), seeds)
def test_a_full_prefix_is_exhaustive_search(n, q, minimize, seed):
    payoffs = random_payoffs(n, q, seed)
    found = greedy_csp(payoffs, n, minimize=minimize)
    assert found.value == pytest.approx((min if minimize else max)(all_values(payoffs)))
    assert found.value == pytest.approx(value(payoffs, found.assignment))


def test_dense_max_cut():
    small = nx.gnp_random_graph(11, 0.6, seed=0)
    assert greedy_csp(max_cut(small), 6, repeats=3).value == max(all_values(max_cut(small)))
    planted = nx.stochastic_block_model([60, 60], [[0.3, 0.7], [0.7, 0.3]], seed=0)
    found = greedy_csp(max_cut(planted), 8)
    assert found.value == nx.cut_size(planted, np.flatnonzero(found.assignment))
    assert found.value >= 0.98 * nx.cut_size(planted, range(60))


def test_repeats_make_up_for_no_prefix():
    payoffs = random_payoffs(7, 3, 0)
    values = [greedy_csp(payoffs, 0, repeats=count).value for count in (1, 10, 300)]
    assert values == sorted(values) and values[0] < values[2]
    assert values[2] > 0.9 * max(all_values(payoffs))


@given(st.integers(1, 4), st.integers(1, 3), st.booleans(), seeds)
def test_the_lp_tightens_with_its_degree_until_it_is_exact(n, q, minimize, seed):
    payoffs = random_payoffs(n, q, seed)
    sign = -1 if minimize else 1
    optimum = max(all_values(sign * payoffs))
    bound = np.inf
    for degree in range(2, max(n, 2) + 1):
        found = sherali_adams_csp(payoffs, degree, minimize=minimize, seed=seed)
        assert found.value == pytest.approx(value(payoffs, found.assignment))
        assert optimum - 1e-9 <= sign * found.lp_value <= bound + 1e-6
        bound = sign * found.lp_value
    assert bound == pytest.approx(optimum, abs=1e-6) == sign * found.value


def test_known_lp_values_of_cuts():
    # Pairs alone can cut every edge. Triples cut 2 of each triangle's 3.
    cuts = max_cut(nx.complete_graph(5))
    bounds = [sherali_adams_csp(cuts, degree).lp_value for degree in (2, 3, 5)]
    assert bounds == pytest.approx([10, 20 / 3, 6])


def test_rounding_needs_its_conditioning():
    # Every lone variable of a bipartite graph's best cut may be a fair coin.
    graph = nx.complete_bipartite_graph(6, 6)
    assert all(sherali_adams_csp(max_cut(graph), 3, seed=seed).value == 36 for seed in range(3))


@pytest.mark.parametrize("seed", range(3))
def test_whole_weights_are_repeated_variables(seed):
    payoffs = random_payoffs(3, 3, seed)
    weights = [3, 1, 2]
    payoffs[range(3), range(3)] = 0
    copies = np.repeat(range(3), weights)
    found = sherali_adams_csp(payoffs, 3, node_weights=weights)
    assert found.value * (6 / 3) ** 2 == pytest.approx(max(all_values(payoffs[copies][:, copies])))


@pytest.mark.parametrize("scheme", [greedy_csp, sherali_adams_csp])
def test_bad_payoffs(scheme):
    payoffs = random_payoffs(3, 2, 0)
    payoffs[1, 1] = np.nan
    assert np.isfinite(scheme(payoffs).value)
    payoffs[0, 2, 1, 0] = np.inf
    with pytest.raises(sm.InputError, match=r"payoffs\[0, 2, 1, 0\] is inf"):
        scheme(payoffs)
    for wrong in (np.zeros((3, 3)), np.zeros((3, 2, 2, 2)), [[1], [1, 2]]):
        with pytest.raises(sm.InputError, match=r"\(n, n, q, q\)"):
            scheme(wrong)


def test_hopeless_sizes_are_refused_with_a_way_out():
    payoffs = np.broadcast_to(0.0, (30, 30, 10, 10))
    with pytest.raises(sm.InputError, match=r"10\^20 prefixes.*use t0=7"):
        greedy_csp(payoffs, 20)
    with pytest.raises(sm.InputError, match=r"times the limit.*degree=2"):
        sherali_adams_csp(payoffs, 30)


@pytest.mark.parametrize("kind", ["random", "tied"])
def test_batches_of_prefixes_change_nothing(kind, monkeypatch):
    payoffs = random_payoffs(8, 3, 0) if kind == "random" else max_cut(nx.complete_graph(8))
    expected = greedy_csp(payoffs, t0=4)
    monkeypatch.setattr(greedy_scheme, "CELLS_PER_BATCH", 1)
    assert greedy_csp(payoffs, t0=4).assignment.tolist() == expected.assignment.tolist()


def test_repeats_count_toward_the_limit_on_work(monkeypatch):
    monkeypatch.setattr(greedy_scheme, "MOST_WORK", 1000)
    payoffs = random_payoffs(5, 2, 0)
    greedy_csp(payoffs, t0=0, repeats=19)
    with pytest.raises(sm.InputError, match="use fewer repeats"):
        greedy_csp(payoffs, t0=0, repeats=21)


@pytest.mark.parametrize("seed", range(3))
def test_the_lp_bound_holds_however_wrong_the_solver_is(seed, monkeypatch):
    linprog = scipy.optimize.linprog

    def careless_linprog(objective, **constraints):
        return linprog(-objective, **constraints)

    monkeypatch.setattr(scipy.optimize, "linprog", careless_linprog)
    payoffs = random_payoffs(5, 3, seed)
    found = sherali_adams_csp(payoffs, degree=2)
    assert found.value < max(all_values(payoffs)) <= found.lp_value


def test_rounding_draws_from_every_conditional_distribution():
    joint = np.random.default_rng(0).dirichlet(np.full(8, 3)).reshape(2, 2, 2)
    subsets = [subset for size in (1, 2, 3) for subset in combinations(range(3), size)]
    marginals = {subset: np.einsum(joint, [0, 1, 2], list(subset)) for subset in subsets}

    # Each assignment of up to two variables gives one sample, with the rest drawn independently.
    expected = np.zeros((2, 2, 2))
    for fixed in [(), *subsets[:-1]]:
        for x in product(range(2), repeat=3):
            agreeing = joint.copy()
            for i in fixed:
                np.moveaxis(agreeing, i, 0)[1 - x[i]] = 0
            chances = [agreeing.take(x[i], axis=i).sum() / agreeing.sum() for i in range(3)]
            expected[x] += np.prod(chances)

    rounds = 1000
    rng = np.random.default_rng(0)
    counts = np.zeros((2, 2, 2))
    for _ in range(rounds):
        samples = sherali_adams._round(marginals, n=3, degree=3, rng=rng)
        np.add.at(counts, tuple(samples.T), 1)
    assert_allclose(counts / rounds, expected, atol=0.15)


def test_the_best_of_the_rounded_samples_is_returned(monkeypatch):
    everything = np.array(list(product(range(3), repeat=4)))
    monkeypatch.setattr(sherali_adams, "_round", lambda *_: everything)
    payoffs = random_payoffs(4, 3, 0)
    assert sherali_adams_csp(payoffs, degree=2).value == pytest.approx(max(all_values(payoffs)))


@pytest.mark.parametrize(
    ("q", "degree", "most"),
    [(9, 2, 41), (9, 3, 8), (13, 2, 34), (13, 4, 4), (19, 3, 5), (200, 2, 3)],
)
def test_the_largest_lp_that_is_allowed(q, degree, most):
    """The sizes follow from the limits of 15,000 equations and 150,000 unknowns."""
    assert sherali_adams.lp_load(most, q, degree) <= 1 < sherali_adams.lp_load(most + 1, q, degree)


@pytest.mark.parametrize("unit", [1, 7])
@pytest.mark.parametrize(("dim", "covering"), [(1, 1), (2, 2**0.5), (3, 1.5)])
def test_kk_scheme_with_a_full_prefix_finds_the_best_layout_on_the_net(dim, covering, unit):
    distances = random_metric(4, dim)
    net = ball(radius=1.4, spacing=0.9, dim=dim)
    best = exhaustive_energy(net, distances, spring_constants(distances))
    coords = kk_scheme(unit * distances, 0.9 * covering, epsilon2=0.5, radius=1.4, dim=dim)
    assert plain_energy(unit * distances, coords, "relative") == pytest.approx(best)


def test_kk_scheme_takes_any_small_epsilon2():
    line = kk_scheme([1], epsilon1=1, epsilon2=1e-300, radius=1, dim=1)
    assert np.ptp(line) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distances": [0, 1, 1]}, "nodes 0 and 1 is 0"),
        ({"distances": [1, np.nan, 1]}, "nodes 0 and 2 is nan"),
        ({"distances": [[0]]}, "at least two nodes"),
        ({"epsilon1": 3}, "at most the radius"),
        ({"epsilon1": 1e-200}, "memory"),
        ({"epsilon2": 0}, "epsilon2 must be a positive"),
        ({"distances": np.ones(45), "epsilon2": 0.1}, "additions"),
        ({"dim": 4}, "1, 2 and 3 dimensions"),
    ],
)
def test_what_kk_scheme_refuses(change, message):
    settings = {"distances": [1, 1, 1], "epsilon1": 1, "epsilon2": 1, "radius": 2}
    with pytest.raises(sm.InputError, match=message):
        kk_scheme(**settings | change)


@pytest.mark.parametrize("unit", [1e-12, 1e25])
def test_the_lp_does_not_depend_on_the_unit_of_the_payoffs(unit):
    payoffs = random_payoffs(3, 2, 0)
    found = sherali_adams_csp(unit * payoffs, degree=3)
    assert [found.value / unit, found.lp_value / unit] == pytest.approx(
        [max(all_values(payoffs))] * 2
    )


def test_payoffs_too_large_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr("stressmap.runtime.memory.available_bytes", lambda: 10**7)
    with pytest.raises(sm.TooLargeError, match="payoffs of 200 variables needs 64 MB"):
        greedy_csp(np.broadcast_to(0.0, (200, 200, 10, 10)), t0=0)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_size_of_a_net_is_exact_if_small_and_near_if_large(dim):
    assert 10 ** log_ball_size(1, dim) == pytest.approx(2 * dim + 1)
    assert 10 ** log_ball_size(7.5, dim) == pytest.approx(len(ball(7.5, 1, dim)), rel=0.02)
