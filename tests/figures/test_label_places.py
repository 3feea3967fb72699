"""Which place a label takes among marks, lines and other labels."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pictures import close_figures, leaders, texts_of  # noqa: F401

import stressmap as sm
from stressmap.drawing.labelling.room import Room

CENTRE = np.array((100.0, 100.0))
HALF = np.array((12.0, 4.0))
RADIUS = 3


@pytest.fixture
def room():
    room = Room(2 * CENTRE)
    room.add_marks(CENTRE[None], RADIUS)
    return room


def side_of(spot):
    return np.sign(spot.shift.round(6)).tolist()


def boxes_of(ax):
    return {text.get_text(): text.get_window_extent() for text in ax.texts}


def test_a_label_stands_just_above_its_mark_and_the_next_one_elsewhere(room):
    first, second = (room.take(CENTRE, RADIUS, HALF, reach=82) for _ in range(2))
    assert side_of(first) == [0, 1] and 0 < first.shift[1] - HALF[1] - RADIUS < 2
    assert first.leader is second.leader is None
    assert (abs(first.shift - second.shift) >= 2 * HALF).any()


@pytest.mark.parametrize("way", [(1, 0), (-1, 0), (0, -1)])
def test_a_label_takes_the_side_that_is_asked_for(room, way):
    assert side_of(room.take(CENTRE, RADIUS, HALF, toward=np.array(way))) == list(way)


@pytest.mark.parametrize("obstacle", ["mark", "line", "barrier"])
def test_a_label_moves_to_the_right_of_its_mark_if_something_is_above(room, obstacle):
    start, end = CENTRE + np.array([(-30, 10), (5, 10)])
    if obstacle == "mark":
        room.add_marks(np.array([CENTRE + np.array((-5, 15))]), 2)
    elif obstacle == "line":
        room.add_lines(start[None], end[None], np.ones(1))
    else:
        room.add_barrier(start, end)
    assert side_of(room.take(CENTRE, RADIUS, HALF)) == [1, 0]


def test_of_two_lines_a_label_covers_the_thinner(room):
    starts = np.array([(20.0, 30), (120, 30)])
    room.add_lines(starts, starts + np.array([(24, 0), (70, 0)]), np.array([1, 0.2]))
    places = np.array([CENTRE, (32, 30), (150, 30), (199, 30)])
    assert [room.take_one_of(places, HALF) for _ in range(3)] == [2, 1, None]


def test_each_of_many_lines_counts_along_its_whole_length(room):
    starts = np.array([(10.0, 20), (10, 50), (10, 150)])
    room.add_lines(starts, starts + np.array((60, 0)), np.ones(3))
    on_lines = [(x, y) for x in (20, 60) for y in (20, 50, 150)]
    for place in on_lines:
        assert room.take_one_of(np.array([place, (place[0] + 100, place[1])]), HALF) == 1


def test_a_leader_is_as_short_as_it_can_be_and_ends_away_from_other_marks(room):
    corners = [(5, 5), (5, -5), (-5, 5), (-5, -5)]  # they leave no place beside the mark
    room.add_marks(CENTRE + np.array([*corners, (38, 0), (0, 22)]), 1)
    spot = room.take(CENTRE, RADIUS, HALF, reach=82)
    assert np.hypot(*spot.leader[1]) < 20
    gaps = abs(room.centres[-2:] - CENTRE - spot.shift) - HALF
    assert (gaps.max(axis=1) > 4).all()


def test_a_leader_line_finds_the_gap_in_a_ring_of_marks(room):
    angles = np.radians(np.arange(240, 540, 15))  # open from 165 to 240 degrees
    room.add_marks(CENTRE + 10 * np.column_stack((np.cos(angles), np.sin(angles))), 1.5)
    assert room.take(CENTRE, RADIUS, HALF) is None
    spot = room.take(CENTRE, RADIUS, HALF, reach=82)
    start, tip = spot.leader
    assert np.hypot(*start) == pytest.approx(RADIUS)
    assert 165 < np.degrees(np.arctan2(tip[1], tip[0])) % 360 < 240
    assert (abs(tip - spot.shift) / HALF).max() == pytest.approx(1), "it ends at the label"
    assert not room.is_free(CENTRE + (start + tip) / 2, np.ones(2)), "and no label may cover it"


def test_the_labels_of_a_line_stay_below_it_even_if_they_need_leaders(room):
    spots = [room.take(CENTRE, RADIUS, HALF[::-1], reach=82, only_below=True) for _ in range(3)]
    assert all(spot.shift[1] < -HALF[0] for spot in spots)


def test_a_label_is_written_on_a_node_that_holds_it_in_a_colour_that_shows():
    names = ["dark", "pale", "too long for its node, by far"]
    result = sm.from_coords(nx.empty_graph(names), [(0, 0), (1, 0), (0.5, 1)])
    ax = sm.plot(result, size=6, color=["navy", "yellow", "navy"], legend=False)
    boxes = boxes_of(ax)
    centres = dict(zip(names, ax.transData.transform(result.coords), strict=True))
    assert [boxes[name].contains(*centres[name]) for name in names] == [True, True, False]
    assert [text.get_text() for text in ax.texts if text.get_color() == "white"] == ["dark"]
    assert len({text.get_fontsize() for text in ax.texts}) == 1


def test_a_label_hides_the_edges_under_it_but_no_outlines_fill():
    def backings(ax):
        found = ax.findobj(lambda artist: artist.get_gid() == "backings")
        return [path for marks in found for path in marks.get_paths()]

    result = sm.from_coords(nx.path_graph(["first", "second", "third"]), np.eye(3)[:, :2])
    assert len(backings(sm.plot(result))) == 3
    assert not backings(sm.plot(result, edge_width=0))
    assert not backings(sm.plot(result, groups=list("aaa")))


def test_an_edges_label_keeps_off_the_boxes_of_nodes():
    result = sm.from_coords(nx.path_graph("ab"), [(0, 0), (10, 0)])
    ax = sm.plot(sm.remove_overlaps(result, [(12, 1), (1, 1)]), edge_labels=["road"])
    label = boxes_of(ax)["road"]
    nodes = [path.get_extents(ax.transData) for path in ax.collections[-1].get_paths()]
    assert label.count_overlaps(nodes) == 0


def test_an_edges_label_is_readable_but_smaller_than_a_nodes():
    ax = sm.plot(sm.from_coords(nx.path_graph("ab"), np.eye(2)), edge_labels=["road"])
    sizes = {text.get_text(): text.get_fontsize() for text in ax.texts}
    assert 6 < sizes["road"] < sizes["a"]


def test_no_label_covers_the_caption():
    places = [(0, 0, 0, 0), (1, 1, 0, 0), (0.93, 1.04, 0, 0), (0, 1.06, 0, 0)]
    problem = sm.Problem.from_points(places, labels=["a", "in the corner", "near the top", "d"])
    caption, *labels = (
        text.get_window_extent() for text in sm.plot(sm.from_coords(problem, places)).texts
    )
    assert len(labels) == 4 and caption.count_overlaps(labels) == 0


def test_an_arrows_name_stands_beyond_its_tip():
    places = 50 + np.array([(-2, -2), (2, -2), (2, 2), (-2, 2)])
    ways = {"west": (-1, 0), "south": (0, -1), "east": (1, 0)}
    attributes = {name: places @ way + 0.5 for name, way in ways.items()}
    result = sm.from_coords(sm.Problem.from_points(places, attributes=attributes), places)
    ax = sm.plot(result, vectors=list(ways), labels=False, color=False)
    for text in (text for text in ax.texts if text.get_text() in ways):
        shift = text.get_window_extent().get_points().mean(axis=0)
        shift -= ax.transData.transform(text.get_position())
        assert_allclose(shift / np.hypot(*shift), ways.pop(text.get_text()), atol=0.01)
    assert not ways


def test_each_ring_is_in_view_and_named_at_its_top():
    result = sm.layout(nx.path_graph("abc"), constraints=sm.Radial(center="a"), effort="fast")
    ax = sm.plot(result, labels=False)
    centre = result.coords[0]
    assert_allclose(
        [(*ring.center, ring.radius) for ring in ax.patches],
        [(*centre, 1), (*centre, 2)],
        atol=1e-6,
    )
    assert ax.viewLim.contains(*centre - 2) and ax.viewLim.contains(*centre + 2)
    assert texts_of(ax) == ["1", "2"]
    assert_allclose(
        [text.get_position() - centre for text in ax.texts], [(0, 1), (0, 2)], atol=1e-6
    )


def test_a_leader_runs_from_a_crowded_node_to_its_label():
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    ring = 0.03 * np.column_stack((np.cos(angles), np.sin(angles)))
    result = sm.from_coords(nx.empty_graph(33), [(0, 0), (0.5, 0.5), (-0.5, -0.5), *ring])
    ax = sm.plot(result, labels={0: "crowded"})
    ((start, tip),) = leaders(ax)
    assert np.hypot(*start - ax.transData.transform((0, 0))) < 10
    assert boxes_of(ax)["crowded"].padded(4).contains(*tip)


def test_in_a_graph_a_larger_node_has_a_larger_label():
    names = [f"too long to stand on node {k}" for k in range(3)]
    ax = sm.plot(sm.from_coords(nx.path_graph(names), np.eye(3)[:, :2]), size=[1, 1, 4])
    sizes = {text.get_text(): text.get_fontsize() for text in ax.texts}
    assert sizes[names[0]] == sizes[names[1]] < sizes[names[2]]


def test_a_hull_without_a_legend_is_named_above_its_top():
    result = sm.from_coords(nx.empty_graph(4), [(0, 0), (2, 0), (1, 2), (5, 5)])
    ax = sm.plot(result, groups=["hull"] * 3 + [None], color=[0.5, 1, 2, 3], labels=False)
    assert boxes_of(ax)["hull"].y0 > ax.patches[0].get_window_extent().y1 - 2


def test_a_box_or_a_barrier_takes_all_the_room_that_it_covers(room):
    speck = np.full(2, 0.01)
    room.add_box(np.array((30.5, 30.5)), HALF)
    assert not any(room.is_free(30.5 + HALF * sign, speck) for sign in (-1, 1))
    room.add_barrier(np.array((150.0, 20)), np.array((150.0, 80)))
    assert not any(room.is_free(np.array((150, y)), speck) for y in range(20, 81))
