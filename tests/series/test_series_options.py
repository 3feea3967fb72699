"""A series with scalings, pins and constraints, checked from the coordinates alone."""

import networkx as nx
import numpy as np
import pytest
from helpers import apart, cloud, run
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist
from scipy.spatial.transform import Rotation

import stressmap as sm
from stressmap.constraining.system import System
from stressmap.series import descent
from stressmap.series.descent import move_springs
from stressmap.series.node_ids import NodeIds
from stressmap.series.output.looks import series_looks
from stressmap.series.search import _subproblems_onto
from stressmap.style.options import StyleOptions

TREE = list(nx.barabasi_albert_graph(24, 1, seed=1).edges)
TREES = [nx.DiGraph(sorted(edge) for edge in TREE[:size]) for size in (14, 17, 20, 23)]
WORLDS = [nx.connected_watts_strogatz_graph(18 + k, 4, 0.15, seed=k) for k in range(4)]
STABILITIES = [0, 0.5, 1]


def movement(results):
    return np.mean([result.details["movement"] for result in results[1:]])


def are_separable(first, second):
    sides = np.vstack((np.c_[first, np.ones(len(first))], -np.c_[second, np.ones(len(second))]))
    return linprog(np.zeros(3), sides, -np.ones(len(sides)), bounds=(None, None)).success


@pytest.mark.parametrize("stability", STABILITIES)
@pytest.mark.parametrize("scaling", ["ratio", "ordinal"])
def test_a_flow_holds_at_every_step(stability, scaling):
    results = sm.layout_series(TREES, stability, constraints=sm.Flow(gap=0.7), scaling=scaling)
    for tree, result in zip(TREES, results, strict=True):
        at = result.to_dict()
        assert min(at[tail][1] - at[head][1] for tail, head in tree.edges) > 0.7 - 1e-8
        assert result.energy == sm.energy(result.problem, result.coords)
    assert (movement(results) == 0) == (stability == 1)


@pytest.mark.parametrize("constraint", [sm.Flow(), sm.Radial(0), sm.Radial(by="degree")], ids=str)
def test_stability_trades_energy_for_movement_under_constraints(constraint):
    loose, usual = (sm.layout_series(TREES, own, constraints=constraint) for own in (0, 0.5))
    assert movement(usual) < 0.8 * movement(loose)
    assert sum(own.energy for own in usual) < 1.15 * sum(own.energy for own in loose)


@pytest.mark.parametrize(
    "constraint", [sm.Flow(), sm.Radial(0), sm.Radial(by="degree"), None], ids=str
)
def test_separate_steps_are_moved_onto_each_other_as_far_as_they_may_be(constraint):
    """The same tree with its nodes in another order has the same map, in some other position."""
    pins = None if constraint else {0: (3, 4)}
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 3), (0, 4), (4, 2), (1, 5), (5, 6), (6, 3)])
    steps = [
        nx.DiGraph(np.random.default_rng(k).permutation(graph.edges).tolist()) for k in range(5)
    ]
    assert movement(sm.layout_series(steps, 0, constraints=constraint, pinned=pins)) < 0.05


@pytest.mark.parametrize("stability", STABILITIES)
def test_groups_by_label_stay_apart_and_are_outlined(stability):
    classes = {node: "ab"[node // 9 % 2] for node in range(21)}
    results = sm.layout_series(WORLDS, stability, constraints=sm.Groups(classes), effort="fast")
    for result in results:
        is_a = np.array([classes[label] == "a" for label in result.labels])
        assert are_separable(result.coords[is_a], result.coords[~is_a])
    looks = series_looks(range(4), results, StyleOptions())
    assert [len(step.outlines) for step in looks.steps] == [2] * 4


def test_a_node_keeps_its_community():
    results = sm.layout_series(WORLDS, constraints=sm.Groups("community"), effort="fast")
    assert results[0].constraints[0].by == results[3].constraints[0].by[:18]


def test_a_constraint_is_left_out_where_its_node_is_absent():
    with pytest.warns(sm.Note, match="Radial is left out .* at 0, 1$"):
        results = sm.layout_series([*WORLDS, nx.Graph()], constraints=sm.Radial(center=19))
    for world, result in zip(WORLDS[2:], results[2:4], strict=True):
        at = result.to_dict()
        for node, hops in nx.shortest_path_length(world, 19).items():
            assert np.linalg.norm(at[node] - at[19]) == pytest.approx(hops, abs=1e-7)
    looks = series_looks(range(5), results, StyleOptions())
    assert [bool(step.rings) for step in looks.steps] == [False, False, True, True, False]


@pytest.mark.parametrize("stability", STABILITIES)
def test_pins_hold_where_their_nodes_are_and_set_the_frame(stability):
    pins = {19: (100, 50), 20: (101.5, np.nan)}
    steps = [nx.union(world, nx.path_graph("xyz")) for world in WORLDS]
    results = sm.layout_series(steps, stability, pinned=pins)
    assert results[2].to_dict()[19].tolist() == results[3].to_dict()[19].tolist() == [100, 50]
    assert results[3].to_dict()[20][0] == 101.5
    free = sm.layout_series(steps, stability)
    assert sum(own.energy for own in results) < 1.1 * sum(own.energy for own in free)
    for result in results:
        assert np.linalg.norm(result.coords[:-3].mean(axis=0) - [100, 50]) < 5
        assert apart(result.coords[:-3], result.coords[-3:])


def test_an_ordinal_series_recovers_points_that_drift():
    truths = [cloud(30, 2) + 0.05 * step * cloud(30, 2, seed=1) for step in range(4)]
    steps = [sm.Problem.from_distances(pdist(points) ** 3) for points in truths]
    results = sm.layout_series(steps, 0.2, scaling="ordinal")
    for points, result in zip(truths, results, strict=True):
        assert procrustes(points, result.coords)[2] < 2e-3 and result.problem.scaling == "ordinal"
    assert movement(results) < 0.1 * results[0].coords.std()


def test_a_step_that_would_collapse_stays_partly_metric():
    points = cloud(24, 6) + 12 * np.eye(6)[np.arange(24) % 3]
    with pytest.warns(sm.Note, match="collapsed"):
        results = sm.layout_series([sm.Problem.from_points(points)] * 2, scaling="ordinal")
    assert pdist(results[1].coords[::3]).mean() > 0.3 * pdist(points[::3]).mean()


def test_refusals():
    with pytest.raises(sm.InputError, match="'ghost', which is not a node"):
        sm.layout_series(WORLDS, pinned={"ghost": (0, 0), 1: (0, 0)})
    with pytest.raises(sm.InputError, match="'ghost', which is not a node"):
        sm.layout_series(WORLDS, constraints=sm.Separation(0, "ghost", "x", 1))
    with pytest.raises(sm.InputError, match="step 1: a flow needs a directed graph"):
        sm.layout_series([TREES[0], WORLDS[0]], constraints=sm.Flow())
    with pytest.raises(sm.InputError, match=r"at stability 1, and then .* contradict"):
        sm.layout_series([TREES[0], TREES[0].reverse()], 1, constraints=sm.Flow())
    with pytest.raises(sm.InputError, match="at stability 1, and then no map was found"):
        sm.layout_series(WORLDS, 1, constraints=sm.Radial(0), effort="fast")
    with pytest.raises(sm.InputError, match="20,000 nodes in all steps together"):
        sm.layout_series([nx.path_graph(101)] * 200, constraints=sm.Radial(0))


def test_the_spring_across_an_absence_is_weaker():
    node_ids = NodeIds.of(["ab", "a", "ab"], range(3))
    springs = move_springs(node_ids, np.ones(5), strength=1)
    assert_allclose(springs.stiffness, [1, 0.5, 2, 1, 0.5])


def test_the_command(file):
    rows = [f"{step},n{a},n{b}\n" for step, tree in enumerate(TREES) for a, b in tree.edges]
    table = file("".join(["week,source,target\n", *rows]))
    pins = file("label,x,y\nn0,5,7\n", "pins.csv")
    done = run("series", table, "--time", "week", "--flow", "--pin", pins, "--scaling", "interval")
    at = {tuple(row[:2]): row[2:] for row in (line.split(",") for line in done.stdout.splitlines())}
    for step, tree in enumerate(TREES):
        assert at[str(step), "n0"] == ["5.0", "7.0"]
        heights = {node: float(at[str(step), f"n{node}"][1]) for node in tree}
        assert all(heights[tail] > heights[head] for tail, head in tree.edges)
    assert "choose from" in run("series", table, "--time", "week", "--scaling", "rank").stderr


def rotation(degrees):
    return Rotation.from_euler("z", degrees, degrees=True).as_matrix()[:2, :2]


@pytest.mark.parametrize(
    ("constraints", "pins", "allowed"),
    [
        ([sm.Flow(gap=1)], {}, lambda x: x + np.array([5, 7])),
        ([sm.Flow(gap=1)], {}, lambda x: x * [-1, 1] + np.array([5, 7])),
        ([sm.Flow(gap=1)], {0: (2, 3)}, lambda x: x * [-1, 1] + np.array([4, 0])),
        ([], {0: (2, 3)}, lambda x: (x - x[0]) @ rotation(70) + x[0]),
        ([sm.Radial(0)], {}, lambda x: x @ rotation(70) + 5),
    ],
    ids=["shift", "mirror", "mirror at a pin", "turn about a pin", "any rigid motion"],
)
def test_a_step_makes_the_motion_that_its_conditions_allow(constraints, pins, allowed):
    coords = np.array([(2.0, 3), (2, 2), (5, -1)])
    problem = sm.Problem.from_edges([(0, 1), (0, 2)], [1, 5], directed=True)
    pinned = np.array([pins.get(node, (np.nan, np.nan)) for node in range(3)])
    system = System(constraints, problem, 2, pinned)
    assert_allclose(_subproblems_onto(coords, system, allowed(coords)), allowed(coords), atol=1e-6)


@pytest.mark.parametrize("stability", [0.5, 1])
def test_constraints_hold_in_the_units_of_the_input(stability):
    def maps(unit):
        edges = [(0, 1), (1, 2), (2, 3)], [(0, 1), (1, 2), (1, 3)]
        steps = [sm.Problem.from_edges(own, [unit] * 3) for own in edges]
        options = {"constraints": sm.Separation(0, 3, "y", 4 * unit), "pinned": {0: (unit, 0)}}
        return sm.layout_series(steps, stability, effort="fast", **options)

    usual, scaled = maps(1), maps(1024)
    for first, second in zip(usual, scaled, strict=True):
        assert second.coords[3, 1] > 4 * 1024 - 1e-6
        assert_allclose(second.coords / 1024, first.coords, atol=0.02)


def test_the_separate_maps_are_kept_if_the_joint_descent_breaks_a_condition(monkeypatch):
    monkeypatch.setattr(descent, "best_minimum", lambda term, starts, *_, **__: 0 * starts[0])
    for result in sm.layout_series([nx.path_graph(3), nx.cycle_graph(3)], constraints=sm.Radial(0)):
        radii = np.linalg.norm(result.coords - result.coords[0], axis=1)
        assert radii == pytest.approx(result.problem.distances()[0])


def test_a_pin_on_one_axis_holds_and_other_components_are_packed_beside_it():
    graph = nx.Graph(["ab", "bc", "xy"])
    for result in sm.layout_series([graph, graph], pinned={"a": (0, np.nan), "b": (1, np.nan)}):
        assert result.coords[:2, 0].tolist() == [0, 1]
        assert result.energy < 1e-3 and cdist(result.coords[:3], result.coords[3:]).min() > 0.9


def test_classes_from_an_attribute_are_each_steps_own():
    teams = "aabb", "abba"
    steps = [sm.Problem.from_points(cloud(4, 2), attributes={"team": [*own]}) for own in teams]
    results = sm.layout_series(steps, constraints=sm.Groups("team"), effort="fast")
    assert are_separable(results[1].coords[[0, 3]], results[1].coords[[1, 2]])
    looks = series_looks(range(2), results, StyleOptions())
    members = [[own.members.tolist() for own in step.outlines] for step in looks.steps]
    assert members == [[[0, 1], [2, 3]], [[0, 3], [1, 2]]]


def test_a_pinned_flow_is_mirrored_toward_a_target_that_it_may_not_turn_to():
    coords = np.array([(2.0, 3), (2, 2), (5, -1)])
    pins = np.array([(2, 3), (np.nan, np.nan), (np.nan, np.nan)])
    problem = sm.Problem.from_edges([(0, 1), (0, 2)], directed=True)
    mirrored = np.array([(2, 3), (2, 2), (-1, -1)])
    found = _subproblems_onto(
        coords, System([sm.Flow(gap=1)], problem, 2, pins), mirrored @ rotation(9)
    )
    assert_allclose(found, mirrored)


def test_values_in_order_are_shared_out_to_the_steps_and_degrees_are_each_steps_own():
    steps = [nx.path_graph("abc"), nx.path_graph("cad")]
    second = sm.layout_series(steps, 0, effort="fast", constraints=sm.Radial(radii=[1, 2, 3, 4]))[1]
    assert np.linalg.norm(second.coords, axis=1) == pytest.approx([3, 1, 4])
    for result in sm.layout_series(steps, 0, effort="fast", constraints=sm.Radial(by="degree")):
        assert result.coords[1] == pytest.approx([0, 0], abs=1e-6)


def test_pinned_components_stay_even_where_they_overlap_and_later_join():
    pins = {"a": (0, 0), "b": (1, 0), "x": (0.5, 0.1)}
    steps = [nx.Graph(["ab", "xy"]), nx.Graph(["ab", "xy", "by"])]
    first, _ = sm.layout_series(steps, effort="fast", pinned=pins)
    assert first.energy < 0.01


def test_a_constraint_that_only_one_step_has_holds_there():
    steps = [nx.path_graph(3), nx.path_graph(4)]
    with pytest.warns(sm.Note, match="left out"):
        results = sm.layout_series(steps, effort="fast", constraints=sm.Separation(0, 3, "y", 5))
    assert results[1].coords[3, 1] - results[1].coords[0, 1] > 5 - 1e-8


def test_rings_that_no_one_map_has_are_refused_with_the_error_in_the_inputs_units():
    steps = [sm.Problem.from_edges([("a", "b")], [length]) for length in (100, 300)]
    with pytest.raises(sm.InputError, match=r"at stability 1, .* breaks Radial by 70.7$"):
        sm.layout_series(steps, 1, effort="fast", constraints=sm.Radial("a"))


@pytest.mark.filterwarnings("ignore::stressmap.Note")
def test_a_series_that_is_stopped_before_its_clusters_claims_none():
    results = sm.layout_series(WORLDS[:2], clusters=0.5, time_limit=0)
    assert [result.clusters for result in results] == [0, 0]
    assert all(np.isfinite(result.energy) for result in results)


def test_a_flow_that_may_not_turn_is_shifted_to_the_centre_of_its_target():
    coords = np.array([(2.0, 3), (2, 2), (5, -1)])
    system = System(
        [sm.Flow(gap=1)], sm.Problem.from_edges([(0, 1), (0, 2)], directed=True), 2, None
    )
    target = coords @ rotation(9) + 20
    shift = target.mean(axis=0) - coords.mean(axis=0)
    assert_allclose(_subproblems_onto(coords, system, target), coords + shift)
