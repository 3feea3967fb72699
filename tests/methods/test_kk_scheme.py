"""The paper's layout schemes, against brute force, its algorithms as printed, and its figures."""

import re
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from helpers import (
    ball,
    cloud,
    distances_of,
    exhaustive_energy,
    literal_greedy_csp,
    path_lengths,
    prepared_task,
    random_metric,
    spring_constants,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform

import stressmap as sm
from stressmap.csp.net import COVERING, lattice_ball
from stressmap.kernels.lanes import WIDTH
from stressmap.methods import KKScheme, SampledKKScheme, SheraliAdams
from stressmap.methods.scheme import kk_scheme, prefix_search
from stressmap.methods.scheme.prefix_kernel import Pairs
from stressmap.methods.scheme.prefix_search import Lattice, best_extension, ordered_pairs
from stressmap.methods.scheme.work_estimate import Work
from stressmap.runtime.job import start_job

DAVIS = sm.Problem.from_graph(nx.davis_southern_women_graph())
# Any would do; a small range keeps a failing case easy to type.
seeds = st.integers(0, 999)
# The dimensions in which nets are built.
dims = st.integers(1, 3)


def metric_problem(distances, **options):
    return sm.Problem.from_distances(distances, weighting="relative", **options)


def random_case(kind, n, seed):
    """A problem, its distances and its pairs' weights."""
    rng = np.random.default_rng(seed)
    if kind == "graph":  # full of ties
        graph = nx.compose(nx.random_labeled_tree(n, seed=seed), nx.gnm_random_graph(n, 2, seed))
        return (
            sm.Problem.from_graph(graph),
            path_lengths(graph),
            spring_constants(path_lengths(graph)),
        )
    distances = random_metric(n, seed)
    if kind == "metric":
        return metric_problem(distances), distances, spring_constants(distances)
    factors = squareform(rng.integers(1, 5, n * (n - 1) // 2))
    masses = rng.uniform(1, 5, n)
    factors[0, 2] = factors[2, 0] = 0
    problem = sm.Problem.from_distances(distances, factors, node_weights=masses)
    return problem, distances, factors * np.outer(masses, masses)


def fast_and_literal(kind, n, dim, t0, steps, spacing, symmetry, seed):
    problem, distances, weights = random_case(kind, n, seed)
    part = prepared_task(problem, dim)
    order = np.random.default_rng(seed).permutation(n)
    lattice = Lattice(steps, dim, t0, symmetry)
    nodes = part.nodes[0][order].tolist()
    with start_job() as job:
        pairs = ordered_pairs(part.task, 0, order, spacing / part.units[0], job)
        state = best_extension(lattice, pairs, n, range(lattice.count), job)

    net = ball((1 + symmetry) * steps * spacing, spacing, dim)
    prefixes = None
    drawn = distances_of(net)
    if symmetry and t0:
        allowed = [
            [a for a, p in enumerate(net) if k > dim or (not p[k:].any() and p[k - 1] >= 0)]
            for k in range(t0)
        ]
        widest = 2 * spacing * (steps + COVERING[dim]) + 1e-9
        prefixes = [x for x in product(*allowed) if drawn[np.ix_(x, x)].max() <= widest]

    def f(i, j, a, b):
        return -weights[i, j] * (drawn[a, b] - distances[i, j]) ** 2

    x, _ = literal_greedy_csp(range(len(net)), nodes, t0, f, prefixes)
    return spacing * state.best[:dim].T, net[x][nodes]


@given(
    st.sampled_from(["graph", "metric", "weights"]),
    st.integers(3, 8),
    dims,
    st.integers(0, 2),
    st.sampled_from([0.25, 0.5, 1.0]),
    seeds,
)
def test_the_kernel_is_algorithm_1(kind, n, dim, t0, spacing, seed):
    steps = {1: 6, 2: 2.3, 3: 1.5}[dim]
    assert_allclose(*fast_and_literal(kind, n, dim, t0, steps, spacing, symmetry=False, seed=seed))


@given(
    st.sampled_from(["graph", "metric", "weights"]),
    st.integers(4, 7),
    dims,
    st.integers(0, 4),
    seeds,
)
def test_with_symmetry_it_is_algorithm_1_on_fewer_prefixes(kind, n, dim, t0, seed):
    steps = {1: 1.5, 2: 0.75, 3: 0.75}[dim] * (2 if t0 < 3 else 1)
    assert_allclose(*fast_and_literal(kind, n, dim, t0, steps, 0.8, symmetry=True, seed=seed))


@pytest.mark.parametrize("kind", ["graph", "metric"])
@pytest.mark.parametrize(("dim", "steps"), [(1, 5 * WIDTH), (2, 2 * WIDTH), (3, 6)])
@pytest.mark.parametrize("radius", [0.8, 1.5, 4], ids=["cramped", "snug", "roomy"])
def test_scanning_only_a_box_of_a_fine_net_misses_nothing(kind, dim, steps, radius):
    spacing = 2 * radius / steps
    fast, literal = fast_and_literal(kind, 20, dim, 1, steps / 2, spacing, symmetry=True, seed=dim)
    assert_allclose(fast, literal)


@given(st.integers(3, 9), dims, st.integers(1, 3), seeds)
def test_the_kernel_is_algorithm_2_as_printed(n, dim, t0, seed):
    distances = random_metric(n, seed)
    radius = 1.6
    steps = {1: 8, 2: 2.5, 3: 1.6}[dim]
    spacing = radius / steps
    printed = sm.csp.kk_scheme(
        distances, COVERING[dim] * spacing, t0**-0.5, radius, dim=dim, seed=seed
    )

    part = prepared_task(metric_problem(distances), dim)
    shuffle = np.random.default_rng(seed).permutation(n)
    order = np.argsort(part.nodes[0])[shuffle]
    lattice = Lattice(steps, dim, t0, symmetry=False)
    with start_job() as job:
        pairs = ordered_pairs(part.task, 0, order, spacing / part.units[0], job)
        state = best_extension(lattice, pairs, n, range(lattice.count), job)
    assert_allclose(spacing * state.best[:dim].T, printed[shuffle])


@given(st.integers(3, 5), dims, seeds)
def test_t0_of_n_is_exhaustive_search(n, dim, seed):
    distances = random_metric(n, seed)
    spacing = {1: 0.3, 2: 0.8, 3: 1.2}[dim]
    best = exhaustive_energy(ball(1.2, spacing, dim), distances, spring_constants(distances))
    scheme = KKScheme(1.2, spacing, n, symmetry=False)
    assert sm.layout(metric_problem(distances), dim, scheme, seed=seed).energy == pytest.approx(
        best
    )


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_removing_symmetry_keeps_the_guarantee(dim):
    """Any layout of radius R can be turned so that some prefix is within epsilon of it."""
    steps = 3
    t0 = dim + 2
    rng = np.random.default_rng(0)
    prefixes = Lattice(steps, dim, t0, symmetry=True).prefixes
    for _ in range(200):
        points = rng.normal(size=(t0, dim))
        points *= steps / np.linalg.norm(points, axis=1, keepdims=True)
        turned = np.linalg.qr((points[1:] - points[0]).T)[1]
        turned = np.vstack((np.zeros(dim), (turned * np.sign(np.diag(turned))[:, None]).T))
        chosen = []
        for point, choices in zip(
            turned, np.split(prefixes.points[:, :dim], prefixes.starts[1:-1]), strict=True
        ):
            chosen.append(choices[np.linalg.norm(choices - point, axis=1).argmin()])
        assert np.linalg.norm(chosen - turned, axis=1).max() <= COVERING[dim]
        assert pdist(chosen).max() ** 2 <= prefixes.widest


def test_pieces_and_pauses_change_nothing(monkeypatch):
    scheme = KKScheme(2.5, 0.6, 3)
    expected = sm.layout(DAVIS, method=scheme).coords
    monkeypatch.setattr(prefix_search, "PASSES_PER_CALL", 500)
    monkeypatch.setattr(prefix_search, "SMALLEST_PIECE", 1)
    assert_array_equal(sm.layout(DAVIS, method=scheme, threads=3).coords, expected)


def test_davis_matches_the_paper():
    """The paper's means are 0.0588, 0.0498 and 0.0515, and its best is 0.0478."""

    def energies(method):
        return np.array([sm.layout(DAVIS, 2, method, seed=s).energy for s in range(30)]) / 32**2

    greedy = KKScheme(radius=2.5, t0=3)
    assert energies(greedy).mean() <= 0.0600
    both = energies([greedy, "gradient"])
    assert both.mean() <= 0.0508 and both.min() <= 0.0478
    assert energies("gradient").mean() == pytest.approx(0.0515, abs=0.002)


@pytest.mark.parametrize("symmetry", [True, False])
def test_the_radius_grows_until_it_holds_the_layout(symmetry):
    result = sm.layout(nx.complete_graph(40), 1, KKScheme(t0=2, symmetry=symmetry))
    assert result.details["radius"] > 0.625
    assert np.ptp(result.coords) + result.details["spacing"] <= 2 * result.details["radius"]
    assert result.energy < 1.02 * 39 * 38 / 6


def test_a_given_radius_and_spacing_are_kept_in_units_of_the_least_distance():
    line = sm.Problem.from_points(7.0 * np.arange(12)[:, None], weighting="relative")
    result = sm.layout(line, 1, KKScheme(2, 0.25, 2, symmetry=False))
    assert result.details == {"radius": 2, "spacing": 0.25, "t0": 2}
    gaps = pdist(result.coords) / (7 * 0.25)
    assert_allclose(gaps, gaps.round(), atol=1e-9)
    assert gaps.max() == pytest.approx(16)


def test_growth_that_would_take_too_long_stops_with_a_note():
    work = Work(n=40, dim=1, steps=62.5, t0=3, symmetry=True, repeats=1, sample=40)
    hours = 1.01 * 10**work.log_seconds / 3600
    with pytest.warns(sm.Note, match="outgrew"):
        sm.layout(nx.complete_graph(40), 1, KKScheme(spacing=0.01, t0=3, max_hours=hours))


def test_repeats_keep_the_best_shuffle_and_make_up_for_no_prefix():
    energies = [sm.layout(DAVIS, method=KKScheme(2.5, 0.25, 0, k)).energy for k in (1, 10, 1000)]
    assert energies[0] > energies[1] >= energies[2] and energies[2] < 0.06 * 32**2


def test_the_sampled_form_finishes_only_the_best_prefix_of_its_sample():
    ratios = []
    for seed in range(5):
        full, whole, few = (
            sm.layout(DAVIS, method=method, seed=seed).energy
            for method in (
                KKScheme(2.5, 0.5, 3),
                *(SampledKKScheme(2.5, 0.5, 3, sample=k) for k in (32, 16)),
            )
        )
        assert whole == full <= few
        ratios.append(few / full)
    assert 1 < np.mean(ratios) < 1.4
    sampled = Work(n=4000, dim=2, steps=8, t0=3, symmetry=True, repeats=1, sample=64)
    assert sampled.log_seconds < replace(sampled, sample=4000).log_seconds - 3


def test_for_error_follows_the_theorem():
    scheme = KKScheme.for_error(0.5, 2.5)
    assert sm.theory.discretisation_loss(1, scheme.spacing * 2**0.5, 2.5) == pytest.approx(0.25)
    assert scheme.t0 == (81 / 0.5) ** 2 and scheme.repeats == 1
    sure = KKScheme.for_error(0.5, 2.5, failure=0.001)
    assert (sure.t0, sure.repeats) == (4 * scheme.t0, 10)
    distances = random_metric(4, 0)
    best = sm.layout(metric_problem(distances), 1, restarts=5)
    scheme = KKScheme.for_error(0.2, np.ptp(best.coords) / 2, dim=1)
    assert sm.layout(best.problem, 1, scheme).energy <= best.energy + 0.2 * 4**2


@pytest.mark.parametrize(
    "scheme",
    [
        KKScheme.for_error(0.1, 2.5),
        KKScheme(2.5, 0.1, 6),
        KKScheme(2.5, 1e-9),
        KKScheme(repeats=10**12),
    ],
)
def test_hopeless_work_is_refused_at_once_with_settings_that_finish(scheme):
    reports = []
    with pytest.raises(sm.InputError, match=r"prefixes and take about .* (years|days)") as refusal:
        sm.layout(DAVIS, method=scheme, progress=reports.append)
    assert not reports
    t0 = int(re.search(r"With t0=(\d)", str(refusal.value))[1])
    assert sm.layout(DAVIS, method=KKScheme(2.5, t0=t0)).stress < 0.4


@given(dims, st.integers(0, 5), st.floats(3, 9), st.booleans())
def test_the_estimate_counts_the_prefixes(dim, t0, steps, symmetry):
    t0 = min(t0, 7 - dim)
    estimate = 10 ** Work(9, dim, steps, t0, symmetry, 1, 9).log_prefixes
    assert 0.6 < estimate / Lattice(steps, dim, t0, symmetry).count < 1.7


@given(st.integers(3, 4), st.integers(1, 2), seeds)
def test_the_lp_bounds_the_net_and_is_exact_at_full_degree(n, dim, seed):
    distances = random_metric(n, seed)
    masses = np.random.default_rng(seed).uniform(1, 9, n)
    problem = metric_problem(3 * distances, node_weights=masses)
    spacing = {1: 0.8, 2: 1}[dim]
    weights = spring_constants(distances) * np.outer(masses, masses) / masses.mean() ** 2
    best = exhaustive_energy(ball(1, spacing, dim), distances, weights)
    low, full = (sm.layout(problem, dim, SheraliAdams(1, spacing, degree)) for degree in (2, n))
    assert low.details["lp_value"] - 1e-9 <= best <= low.energy + 1e-9
    assert full.details["lp_value"] == pytest.approx(best, abs=1e-6) == full.energy


@pytest.mark.filterwarnings("ignore:the items fall into:stressmap.Note")
def test_lp_values_add_over_components_in_the_inputs_units():
    blocks = np.full((9, 9), np.nan)
    for k, scale in enumerate((5, 5, 2)):
        blocks[3 * k : 3 * k + 3, 3 * k : 3 * k + 3] = scale * random_metric(3, scale)
    result = sm.layout(sm.Problem.from_distances(blocks), 1, "sherali-adams", restarts=2)
    assert result.details["lp_value"] == pytest.approx(result.energy) and result.energy > 1


@pytest.mark.parametrize(
    "scheme", [KKScheme(1.5, 0.75, 4, symmetry=False), SheraliAdams(1.5, 0.75, 4)]
)
def test_whole_node_weights_are_repeated_nodes(scheme):
    distances = random_metric(4, 1)
    weights = [2, 1, 3, 1]
    copies = np.repeat(range(4), weights)
    repeated = distances[copies][:, copies]
    best = exhaustive_energy(ball(1.5, 0.75, 1), repeated, spring_constants(repeated))
    weighted = sm.layout(metric_problem(distances, node_weights=weights), 1, scheme)
    assert weighted.energy * (7 / 4) ** 2 == pytest.approx(best)
    assert sm.layout(metric_problem(repeated), 1, scheme).energy == pytest.approx(best)


def test_greedy_draws_heavy_nodes_well():
    points = cloud(40)
    weights = [1000] * 3 + [1] * 37
    coords = sm.layout(
        sm.Problem.from_points(points, node_weights=weights), method=KKScheme(t0=2)
    ).coords
    assert_allclose(pdist(coords[:3]), pdist(points[:3]), rtol=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: KKScheme(radius=0), "radius must be a positive"),
        (lambda: KKScheme(spacing=np.nan), "spacing must be a positive"),
        (lambda: KKScheme(1, 2), "at most the radius"),
        (lambda: KKScheme(t0=-1), "t0 must be"),
        (lambda: SampledKKScheme(sample=0), "sample must be"),
        (lambda: SheraliAdams(degree=1), "degree must be"),
        (lambda: KKScheme.for_error(3, 2), "less than the radius"),
        (lambda: KKScheme.for_error(1, 2, failure=1), "probability"),
        (lambda: sm.layout(DAVIS, 4, "greedy"), "1, 2 and 3 dimensions"),
        (lambda: sm.layout(DAVIS, 2, KKScheme(spacing=1e-4, t0=3)), "years"),
        (lambda: sm.layout(DAVIS, 2, KKScheme(1e-14)), "1e12 times the spacing"),
        (lambda: sm.layout(nx.path_graph(99), 2, "sgd+sherali-adams"), 'method="greedy"'),
        (lambda: sm.layout(DAVIS, 2, SheraliAdams(spacing=1e-9)), "over a million times"),
    ],
)
def test_bad_settings(call, message):
    with pytest.raises(sm.InputError, match=message):
        call()


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("radius", [0.3, 2.5])
def test_for_error_gives_half_of_the_error_to_the_net_and_half_to_the_search(radius, dim):
    epsilon = 0.1
    scheme = KKScheme.for_error(epsilon, radius, dim=dim)
    loss = sm.theory.discretisation_loss(1, scheme.spacing * COVERING[dim], radius)
    assert loss == pytest.approx(epsilon / 2)
    largest_term = max((drawn - 1) ** 2 for drawn in (0, 4 * radius))
    assert scheme.t0 == round((largest_term / epsilon) ** 2)


def test_heavy_nodes_tend_to_be_placed_first(monkeypatch):
    first_masses = []

    def spy(task, problem, order, *rest):
        first_masses.append(task.masses[problem, order[0]])
        return ordered_pairs(task, problem, order, *rest)

    monkeypatch.setattr(kk_scheme, "ordered_pairs", spy)
    problem = metric_problem(random_metric(10, 0), node_weights=[9] + [1] * 9)
    sm.layout(problem, method=KKScheme(radius=2, spacing=1, t0=0, repeats=400))
    assert np.mean(np.array(first_masses) > 1) == pytest.approx(9 / 18, abs=0.1)


def test_a_sample_is_at_least_the_prefix():
    small, whole = (
        sm.layout(DAVIS, method=SampledKKScheme(radius=2.5, spacing=0.5, t0=3, sample=sample))
        for sample in (1, 3)
    )
    assert_array_equal(small.coords, whole.coords)


@pytest.mark.parametrize(
    ("line", "fits"), [([-3, 0, 4], True), ([-4, 0, 4], False), ([0, 7], True), ([1, 8], False)]
)
def test_a_layout_fits_with_half_a_step_to_spare_and_off_the_rim(line, fits):
    work = Work(n=len(line), dim=1, steps=4, t0=1, symmetry=True, repeats=1, sample=len(line))
    assert kk_scheme._fits_radius(np.array([line], float), work) == fits


@pytest.mark.parametrize(("radius", "fits"), [(9.0, True), (9.7, False)])
def test_a_triangle_fits_by_its_circumcircle_and_not_by_its_bounding_box(radius, fits):
    angles = 2 * np.pi * np.arange(3) / 3
    corners = radius * np.array([np.cos(angles), np.sin(angles)]) + 5
    work = Work(n=3, dim=2, steps=10, t0=1, symmetry=True, repeats=1, sample=3)
    assert kk_scheme._fits_radius(corners, work) == fits


def test_the_defaults_of_the_greedy_scheme():
    assert sm.layout(DAVIS, method=KKScheme(2.5)).details == {
        "radius": 2.5,
        "spacing": 2.5 / 8,
        "t0": 3,
    }
    large = Work(n=5000, dim=2, steps=8, t0=0, symmetry=True, repeats=1, sample=5000)
    chosen = large.with_default_t0(default_steps=False)
    assert chosen.t0 == 2
    assert chosen.log_seconds < np.log10(20) < replace(chosen, t0=3).log_seconds


@pytest.mark.parametrize(("n", "degree"), [(4, 3), (7, 2)])
def test_the_defaults_of_the_lp(n, degree):
    details = sm.layout(nx.star_graph(n - 1), method="sherali-adams").details
    assert (details["radius"], details["spacing"], details["degree"]) == (1.25, 0.625, degree)


def test_the_seed_decides_the_rounding_of_the_lp():
    problem = metric_problem(random_metric(8, 0))

    def energies():
        return [sm.layout(problem, 1, SheraliAdams(degree=2), seed=k).energy for k in range(6)]

    first = energies()
    assert len(set(first)) > 1
    assert energies() == first


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_every_point_of_the_ball_is_near_the_net(dim):
    rng = np.random.default_rng(0)
    for steps in (1, 1.4, 1.7, 1.99, 2.8, 4.1):
        rim = rng.normal(size=(2000, dim))
        rim *= steps / np.linalg.norm(rim, axis=1, keepdims=True)
        points = np.vstack((rim, rim * rng.random((2000, 1))))
        assert cdist(points, lattice_ball(steps, dim)).min(axis=1).max() <= COVERING[dim]


def test_near_the_rim_the_best_point_can_lie_outside_the_usual_box():
    # The last node is pulled to (2.6, 0.8, 1), but (3, 1, 1) is not in the net.
    placed = np.array([[3, 0, 1], [2, 2, 1]])
    weights = np.array([0.6, 0.4])
    targets = np.array([0.05, 0.1])
    net = lattice_ball(3.2, dim=3)
    costs = (cdist(net, placed) - targets) ** 2 @ weights

    lattice = Lattice(steps=3.2, dim=3, t0=2, symmetry=False)
    first, second = cdist(placed, net).argmin(axis=1)
    prefix = first * len(net) + second
    pairs = Pairs(np.append(1.0, targets), np.append(1.0, weights), totals=np.ones(3))
    with start_job() as job:
        state = best_extension(lattice, pairs, 3, range(prefix, prefix + 1), job)
    assert state.best[:, 2].tolist() == net[costs.argmin()].tolist() == [2, 1, 1]


def test_an_astronomical_count_of_prefixes_is_given_as_a_power_of_ten():
    with pytest.raises(sm.InputError, match=r"about 10\^\d+ prefixes and take about 10\^\d+ years"):
        sm.layout(DAVIS, method=KKScheme(radius=2.5, spacing=0.1, t0=20))
