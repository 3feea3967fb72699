"""The parts of the search under constraints, each by its own contract on a tiny input."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from breaches import least_hull_distance
from helpers import cloud
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.isotonic import IsotonicRegression

import stressmap as sm
from stressmap.constraining import search
from stressmap.constraining.descent import Runs, crowded_pairs, descend
from stressmap.constraining.family import Coordinate, Difference, Family, distance, radius
from stressmap.constraining.framing import upright
from stressmap.constraining.kinds import feedback_arcs, groups
from stressmap.constraining.meeting import meet
from stressmap.constraining.penalty import Penalty
from stressmap.constraining.starts import varied_starts
from stressmap.constraining.system import JoinedSystem, System
from stressmap.optimising.terms import Springs
from stressmap.runtime.job import start_job


@pytest.fixture
def job():
    with start_job() as job:
        yield job


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def system_of(graph, *constraints, dim=2):
    return System(constraints, sm.Problem.from_graph(graph), dim, pins=None)


@pytest.mark.parametrize("length", [1e-6, 1e6])
@pytest.mark.parametrize(
    ("measure", "ends", "ignored"),
    [
        (distance, 2, (True, True)),
        (Difference(0), 2, (True, False)),
        (radius, 1, (False, True)),
        (Coordinate(1), 1, (False, False)),
        (lambda at: np.maximum(at[0], 0), 1, (False, False)),
        (lambda at: 0 * at[0], 1, (False, False)),
        (lambda a, b: a[0] * b[1] - a[1] * b[0], 2, (False, False)),
    ],
    ids=["distance", "difference", "radius", "coordinate", "half flat", "flat", "clockwise"],
)
def test_whether_a_measure_ignores_shifts_and_turns(measure, ends, ignored, length):
    family = Family.of("own", sm.Conditions([range(ends)], measure), 2, 0, 2, length)
    assert (family.ignores_shifts(), family.ignores_turns()) == ignored


def test_an_error_is_how_far_the_nodes_must_move_however_the_measure_is_scaled():
    class Below(sm.Constraint):
        def conditions(self, problem, dim):
            return sm.Conditions([[0], [1]], lambda at: 50 * at[1], most=100)

    (errors,) = system_of(nx.path_graph(2), Below()).errors(np.array([[0.0, 0], [5, 1]]))
    assert errors == pytest.approx([3, 0])


@pytest.mark.parametrize("couples", [False, True])
@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (sm.Separation(0, 1, "x", 5), [[-1, 4], [0, 4]]),
        (sm.Radial(radii=[0, 10]), [[0, 6], [0, 8]]),
    ],
    ids=["arcs", "rings"],
)
def test_rounds_of_one_strength_reach_the_nearest_map_that_meets_them(
    constraint, expected, couples, job
):
    rest = np.array([[0.0, 3], [0, 4]])
    runs = Runs.starting(system_of(nx.path_graph(2), constraint), rest[None] + 0.1)
    for _ in range(8):
        runs = descend(runs, Springs(np.ones(2), rest), 4, 20, job, couples=couples)
    assert_allclose(runs.points[0], expected, atol=0.01)
    assert runs.scores.sum() == pytest.approx(np.sum((expected - rest) ** 2), rel=1e-3)


def test_a_round_takes_the_conditions_that_are_broken_or_have_a_force_and_few_others():
    pairs = np.array(list(combinations(range(20), 2)))
    family = Family.of("own", sm.Conditions(pairs, distance, least=0.2, most=3.5), 20, 0, 2, 1)
    lengths = pdist(cloud(20, 2))
    forces = 1.0 * (lengths == np.sort(lengths)[130])
    taken = Penalty(family, cloud(20, 2).T[None], forces[None], np.ones(20), 1).conditions
    needed = np.flatnonzero((lengths < 0.2) | (lengths > 3.5) | (forces > 0))
    assert set(needed) < set(taken) and len(taken) < len(pairs) / 2


def test_arcs_are_met_by_the_least_move_in_which_stiff_nodes_give_way_less():
    system = system_of(nx.path_graph(30, nx.DiGraph), sm.Flow("x", gap=1), dim=1)
    values, stiffness = cloud(1, 30) * 5 + np.arange(30), np.arange(1.0, 31)
    expected = IsotonicRegression().fit_transform(
        range(30), values[0] - range(30), sample_weight=stiffness
    )
    assert_allclose(meet(system, values, stiffness)[0] - range(30), expected, atol=1e-9)


def test_only_components_that_are_tied_together_crowd_each_other():
    system = system_of(nx.Graph([(0, 1), (2, 3), (4, 5)]), sm.Separation(0, 2, "x", 0))
    pairs = crowded_pairs(system, cloud(2, 6)[None]).nodes.T
    assert pairs.tolist() == [[0, 2], [0, 3], [1, 2], [1, 3]]


def test_components_that_are_tied_together_resist_being_drawn_to_one_point(job):
    system = system_of(nx.empty_graph(2), sm.Separation(0, 1, "y", 0, exact=True))
    runs = descend(Runs.starting(system, cloud(2, 2)[None]), Springs(np.ones(2)), 4, 20, job)
    assert 0.01 < pdist(runs.points[0].T)[0] < 1


def test_the_guides_of_joined_maps_stay_with_their_own_map():
    systems = [system_of(nx.path_graph(4), sm.Groups(list(by))) for by in ("aabb", "abba")]
    joined = JoinedSystem(systems, [np.arange(4), np.arange(4, 8)], list(range(8)))
    maps = cloud(2, 4), cloud(2, 4, seed=1)
    alone = [
        system.errors(system.with_guides(own)) for system, own in zip(systems, maps, strict=True)
    ]
    assert_allclose(np.ravel(joined.errors(joined.with_guides(np.hstack(maps)))), np.ravel(alone))


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_goal_in_other_units_is_minimised_under_conditions_in_the_inputs(unit, job):
    problem = sm.Problem.from_edges([(0, 1)], [unit])
    system = System([sm.Separation(0, 1, "x", 3 * unit)], problem, 2, pins=None)
    goal = Springs(np.ones(2), rest=np.array([[0.0, 1], [5, 7]]))
    starts = cloud(2, 2)[None]
    found = search.best_minimum(goal, starts, system, job, unit=unit, steps=200, stage="")
    assert_allclose(found, [[-1, 2], [5, 7]], atol=0.01)


def test_pins_alone_hold_in_a_goal_of_other_units(job):
    pins = np.array([(300, np.nan), (np.nan, np.nan)])
    system = System([], sm.Problem.from_edges([(0, 1)]), 2, pins)
    goal = Springs(np.array([1e-3, 1e3]), rest=np.array([[0.0, 1], [5, 7]]))
    found = search.best_minimum(goal, cloud(2, 2)[None], system, job, unit=100, steps=20, stage="")
    assert_allclose(found, [[3, 1], [5, 7]], atol=0.01)


def test_a_component_that_the_race_leaves_trapped_is_rescued(monkeypatch):
    graph = nx.disjoint_union(nx.cycle_graph(6), nx.path_graph(3))
    options = {"constraints": [sm.Separation(0, 3, "x", 4), sm.Separation(6, 8, "y", 3)]}
    usual = sm.layout(graph, effort="fast", **options)
    race_and_finish = search.race_and_finish

    def trapped(*arguments):
        points = race_and_finish(*arguments)
        points[:, 6:] = 0
        return points

    monkeypatch.setattr(search, "race_and_finish", trapped)
    rescued = sm.layout(graph, effort="fast", **options)
    assert rescued.coords[8, 1] - rescued.coords[6, 1] == pytest.approx(3)
    assert rescued.energy == pytest.approx(usual.energy, rel=1e-3)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_start_is_kept_only_if_the_descent_leaves_it_its_shape(unit, rng, job):
    problem = sm.Problem.from_edges([(0, 1), (1, 2)], [unit, unit])
    system = System([sm.Separation(0, 2, "x", unit)], problem, 2, pins=None)
    line = unit * np.array([[0.0, 1, 2], [0, 0, 0]])
    goal, plan = Springs(np.full(3, unit**-2), rest=line), search.plan_for("fast", 3)
    near = search.from_start(system, goal, 1.1 * line, line, plan, rng, job)
    assert_allclose(near, line, atol=0.01 * unit)
    assert search.from_start(system, goal, line[:, [1, 0, 2]], line, plan, rng, job) is None


def test_a_start_of_a_single_node_is_too_little_to_descend_from(rng, job):
    system = system_of(nx.path_graph(30), sm.Separation(0, 1, "x", 0))
    line = np.array([np.arange(30.0), np.zeros(30)])
    start = np.where(np.arange(30) == 0, line, np.nan)
    goal, plan = Springs(np.ones(30), rest=line), search.plan_for("fast", 30)
    assert search.from_start(system, goal, start, line, plan, rng, job) is None


def test_rings_around_the_origin_start_there(rng):
    system = system_of(nx.path_graph(4), sm.Radial(radii=[1, 1, 2, 2]))
    (start,) = varied_starts(system, cloud(2, 4) + 40, 1, rng)
    assert start.mean(axis=1) == pytest.approx([0, 0], abs=0.05)


@pytest.mark.parametrize("dim", [2, 3])
def test_the_first_start_is_the_free_map_turned_along_the_flow(dim, rng):
    system = system_of(nx.path_graph(5, nx.DiGraph), sm.Flow(gap=1), dim=dim)
    line = np.outer(np.eye(dim)[0], np.arange(5.0)) + 40
    first, *_, last = varied_starts(system, line, 16, rng)
    assert_allclose(pdist(first.T), pdist(line.T), atol=0.1)
    assert_allclose(first.mean(axis=1), line.mean(axis=1), atol=0.1)
    assert (np.diff(first[1]) < -0.7).all()
    assert 0.1 < abs(pdist(last.T) - pdist(line.T)).mean() < 4


def test_each_component_is_turned_upright_only_as_far_as_its_arcs_allow():
    """The short arc may lean by 60 degrees, which leaves the long one at 20 the other way."""
    system = system_of(nx.DiGraph([(0, 1), (0, 2), (3, 4)]), sm.Flow(gap=0.5))
    angles = np.radians([0, -30, 50, 0, 30])
    points = [0, 100, 1, 0, 1] * np.array([np.sin(angles), -np.cos(angles)])
    x, y = upright(system, points, may_turn=np.ones(2, bool))[:, [1, 2, 4]]
    assert_allclose(np.degrees(np.arctan2(x, -y)), [-20, 60, 0], atol=1.5)


def test_a_plane_starts_as_fishers_discriminant_of_its_classes():
    codes = np.arange(40) // 20
    points = np.tile(cloud(20, 2) @ [[3, 2], [0, 1]], (2, 1)) + np.outer(codes, [4, 9]) + 30
    near, far = groups._guides(codes, np.array([[0, 1]]), 1e-6, points.T).T
    normal = LinearDiscriminantAnalysis().fit(points, codes).coef_[0]
    assert_allclose((far - near) / np.linalg.norm(far - near), normal / np.linalg.norm(normal))
    assert_allclose((near + far) / 2, points.mean(axis=0))


def test_a_plane_starts_nearer_to_the_tighter_class():
    points = np.array([[-1.0, 1, 5, 11], [0, 0, 0, 0]])
    guides = groups._guides(np.array([0, 0, 1, 1]), np.array([[0, 1]]), 1e-6, points)
    assert guides.mean(axis=1) == pytest.approx([2, 0])  # two deviations from each centre


def test_mixed_classes_start_as_strips_that_keep_the_long_axis(rng):
    points = np.mgrid[:12, :3].reshape(2, -1) + 20.0
    codes = points.sum(axis=0).astype(int) % 3
    parted = groups._parted(codes, 1, points, rng)
    assert_allclose(parted[0], points[0])
    assert 1 <= least_hull_distance(parted.T, codes) < 2
    assert_allclose(parted.mean(axis=1), points.mean(axis=1))


def test_distinct_classes_start_shrunk_near_their_places_and_free_nodes_stay(rng):
    codes = np.array([0] * 5 + [1] * 5 + [-1])
    points = cloud(11, 2) + 50 * codes[:, None] + 20
    parted = groups._parted(codes, 1, points.T, rng).T
    shares = np.append(
        pdist(parted[:5]) / pdist(points[:5]), pdist(parted[5:10]) / pdist(points[5:10])
    )
    assert 0 < shares[0] < 1 and np.ptp(shares) < 1e-9
    assert abs(parted - points).max() < 3
    assert_allclose(parted[10], points[10])


def heads_and_tails(graph):
    nodes = range(len(graph))
    return [list(graph.succ[k]) for k in nodes], [list(graph.pred[k]) for k in nodes]


def backward(graph, order):
    return sum(order.index(tail) > order.index(head) for tail, head in graph.edges)


@pytest.mark.parametrize("seed", range(5))
def test_the_greedy_order_meets_the_bound_of_eades_lin_and_smyth(seed):
    """Without cycles of two, at most m / 2 - n / 6 arcs point back, and none without any cycle."""
    graph = nx.tournament.random_tournament(9, seed)
    order = feedback_arcs._greedy_order(*heads_and_tails(graph))
    assert backward(graph, order) <= 36 / 2 - 9 / 6
    surplus = [graph.out_degree(node) - graph.in_degree(node) for node in graph]
    assert surplus[order[0]] == max(surplus)
    tree = nx.gn_graph(9, seed=seed)
    assert backward(tree, feedback_arcs._greedy_order(*heads_and_tails(tree))) == 0


@pytest.mark.parametrize("seed", range(5))
def test_sifting_sorts_any_order_if_all_pairs_agree_on_one(seed):
    graph = nx.DiGraph(combinations(range(12), 2))
    shuffled = np.random.default_rng(seed).permutation(12).tolist()
    assert feedback_arcs._sifted(shuffled, *heads_and_tails(graph)) == list(range(12))


def test_an_arc_that_points_back_is_kept_until_it_would_close_a_cycle():
    arcs = [[0, 1], [2, 0], [3, 2], [1, 3]]
    graph = nx.DiGraph(arcs)
    closes = feedback_arcs._closing_cycles(arcs, [0, 1, 2, 3], heads_and_tails(graph)[0])
    assert closes == [False, False, True, False]


def test_a_goal_that_cannot_be_split_counts_for_every_subproblem(job):
    constraints = sm.Separation(0, 1, "x", 1), sm.Separation(2, 3, "x", 1)
    system = system_of(nx.Graph([(0, 1), (2, 3)]), *constraints, dim=1)
    starts = np.array([[[0.0, 2, 0, 2]], [[0, 2, 5, 7]]])
    runs = descend(Runs.starting(system, starts), Springs(np.ones(4)), 4, 0, job)
    assert_allclose(runs.scores, [[8, 8], [78, 78]])


def test_a_flow_is_shifted_back_onto_its_start():
    start = np.array([(50.0, 72), (50, 71), (50, 70)])
    result = sm.layout(nx.path_graph(3, nx.DiGraph), constraints=sm.Flow(gap=2), init=start)
    assert_allclose(result.coords, [(50, 73), (50, 71), (50, 69)], atol=1e-3)


def test_meeting_keeps_every_condition_that_was_once_broken(monkeypatch):
    """Without that, 83 groups of 10,000 nodes were not parted, and got ten times the energy."""
    points = cloud(200, 2)
    sectors = (np.arctan2(*(points + 0.2 * cloud(200, 2, seed=1)).T) // 0.3).astype(int)
    system = system_of(nx.path_graph(200), sm.Groups(sectors, margin=0.05))
    ever_broken = set()
    left_out = []

    class Watched(Penalty):
        def __init__(self, family, at, *others):
            super().__init__(family, at, *others)
            ever_broken.update(np.flatnonzero(system.errors(at[0])[0]))
            left_out.append(ever_broken - set(self.conditions))

    monkeypatch.setattr("stressmap.constraining.descent.Penalty", Watched)
    monkeypatch.setattr("stressmap.constraining.penalty.CONDITIONS_PER_NODE", 0)
    met = meet(system, system.with_guides(points.T), np.ones(200))
    assert len(left_out) > 1 and not any(left_out)
    assert system.errors(met)[0].max() < 1e-8
