"""The conditions that keep a diagram's boxes apart, on boxes of given sizes."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, path_lengths
from numpy.testing import assert_allclose

import stressmap as sm
from stressmap.constraining.rectangles import Rectangles, search_rectangles
from stressmap.constraining.system import System
from stressmap.diagrams.boxes import GAP, ROOT, ClusterBox, Diagram
from stressmap.optimising.terms import Springs
from stressmap.runtime.job import start_job

SCALE = 100  # points to a unit
CHAIN = nx.path_graph(5, nx.DiGraph)
STIFFNESS = np.ones(5)
# The boxes directly in the whole diagram: the lone node, and the two clusters.
LONE, FIRST, SECOND = 4, 5, 6


def two_clusters(*constraints, title=(0, 0), margin=0, pins=None):
    """Nodes 0 and 1 are in the first cluster, and 2 and 3 in the second. Each is 50 by 30."""
    cluster = ClusterBox(margin=8, title=np.array(title), is_title_below=False, title_side=0)
    parents = np.array([FIRST, FIRST, SECOND, SECOND, ROOT, ROOT, ROOT])
    diagram = Diagram(np.tile([50.0, 30], (5, 1)), [cluster] * 2, parents, edge_label=0)
    others = System(constraints, sm.Problem.from_graph(CHAIN), 2, pins)
    return Rectangles(diagram, SCALE, margin, others)


def gaps(rectangles, coords):
    """In points, between each two boxes that lie directly in the same one."""
    low, high = rectangles.diagram.corners(SCALE * coords.T)
    pairs = (0, 1), (2, 3), (FIRST, SECOND), (FIRST, LONE), (SECOND, LONE)
    return np.array([np.maximum(low[a] - high[b], low[b] - high[a]).max() for a, b in pairs])


@pytest.mark.parametrize("title", [(0, 0), (20, 14), (300, 14)], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_crowded_boxes_are_parted_by_little_more_than_the_gap(title, seed):
    rectangles = two_clusters(title=title)
    found = gaps(rectangles, rectangles.parted(0.1 * cloud(2, 5, seed), STIFFNESS))
    assert found.min() > GAP - 1e-3 and found[2:].min() < 2 * GAP


@pytest.mark.parametrize(("lone", "axis"), [((0.55, 0.1), 0), ((0.1, 0.4), 1)])
def test_two_boxes_are_parted_by_the_shorter_move_and_the_others_stay(lone, axis):
    rectangles = two_clusters()
    points = np.array([(0, 0), (-1, -1), (9, 0), (9, 1), lone], float).T
    parted = rectangles.parted(points, STIFFNESS)
    assert np.argwhere(abs(parted - points) > 1e-9).tolist() == [[axis, 0], [axis, LONE]]
    assert gaps(rectangles, parted)[3] == pytest.approx(GAP)


def test_a_margin_holds_between_clusters_and_not_for_a_lone_node():
    points = np.array([(0, 0), (1, 0), (2, 0), (3, 0), (1.5, 1)], float).T
    parted = two_clusters(margin=3).parted(points, STIFFNESS)
    assert parted[0, 2] - parted[0, 1] == pytest.approx(3)
    assert_allclose(parted[:, LONE], points[:, LONE])


def test_clusters_that_must_reach_past_each_other_are_put_side_by_side():
    """They are wide and flat, so the shorter move would put one above the other."""
    rectangles = two_clusters(sm.Separation(0, 2, "y", 0.1), sm.Separation(3, 1, "y", 0.1))
    points = np.array([(0, 0), (3, 0.4), (0.5, 0.2), (3.5, 0.1), (9, 9)]).T
    parted = rectangles.parted(points, STIFFNESS)
    assert_allclose(parted[1], points[1], atol=1e-9)
    assert gaps(rectangles, parted).min() > GAP - 1e-3


@pytest.mark.parametrize(
    "rectangles",
    [
        two_clusters(pins=np.array([(0, 0), (0.1, 0.1)] + [(np.nan, np.nan)] * 3)),
        two_clusters(sm.Radial(radii=[0.1] * 5)),
    ],
    ids=["pins", "a small ring"],
)
def test_no_map_is_given_if_other_conditions_leave_no_room(rectangles):
    assert rectangles.parted(rectangles.others.pinned(0.1 * cloud(2, 5)), STIFFNESS) is None


def test_the_distances_to_fit_leave_room_between_clusters_and_are_kept_within_them():
    rectangles = two_clusters()
    rectangles.scale = 10  # so that a cluster is far wider than an edge
    hops = path_lengths(CHAIN)
    roomy = rectangles.roomy_problem(hops).distances()
    width = np.sqrt(2 * 50 * 30) / 10
    assert roomy[0, 1] == roomy[2, 3] == 1
    assert width < roomy[1, 2] < roomy[0, 2] == roomy[1, 3] < roomy[0, 3] < 4 * width
    assert roomy[3, LONE] < roomy[2, LONE] < roomy[0, 2]


def test_a_varied_start_shrinks_each_cluster_alike_and_leaves_a_lone_node():
    coords = cloud(2, 5) + 30
    varied = two_clusters().varied(coords, np.random.default_rng(0), may_turn=False)
    shares = np.diff(varied)[:, [0, 2]] / np.diff(coords)[:, [0, 2]]
    assert 0 < shares.min() == pytest.approx(shares.max()) and shares.max() < 1
    assert_allclose(varied[:, LONE], coords[:, LONE])
    assert abs(varied - coords).max() < 3


@pytest.mark.parametrize("time_limit", [None, 0])
def test_the_search_ends_with_the_boxes_apart_even_if_it_is_stopped(time_limit):
    rectangles, rng = two_clusters(), np.random.default_rng(0)
    with start_job(time_limit=time_limit) as job:
        goal = Springs(STIFFNESS)
        found = search_rectangles(rectangles, goal, cloud(2, 5), "fast", rng, job, has_start=False)
    assert gaps(rectangles, found).min() == pytest.approx(GAP, abs=1e-3)
    assert found.mean(axis=1) == pytest.approx([0, 0])


def test_a_cluster_that_is_pushed_narrower_than_its_title_keeps_room_for_it():
    rectangles = two_clusters(title=(300, 0))
    points = np.array([(0, 0), (2.4, 3), (20, 0), (21, 0), (2.4, 1.5)], float).T
    parted = rectangles.parted(points, np.array([1, 1, 1, 1, 100.0]))
    assert GAP - 1e-3 < gaps(rectangles, parted)[3] < 2 * GAP


def test_the_search_leaves_a_pin_in_its_place():
    rectangles = two_clusters(pins=np.array([(3, 4)] + [(np.nan, np.nan)] * 4))
    with start_job() as job:
        goal, rng = Springs(STIFFNESS), np.random.default_rng(0)
        found = search_rectangles(rectangles, goal, cloud(2, 5), "fast", rng, job, has_start=False)
    assert found[:, 0].tolist() == [3, 4]


def test_the_ends_of_an_edge_between_clusters_count_as_much_as_a_pair_within_one():
    roomy = two_clusters().roomy_problem(path_lengths(CHAIN))
    (weights,) = roomy.objective.source.rows(np.array([1])).factors
    assert weights[0] == weights[2] > weights[3]
