"""The geometry of curves, arrowheads, boxes and shading, and the depth of a 3-D map."""

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pictures import close_figures, in_points  # noqa: F401
from scipy.ndimage import center_of_mass
from scipy.spatial.distance import cdist

import stressmap as sm
from stressmap.drawing import view
from stressmap.drawing.density import add_dots, add_lines
from stressmap.drawing.shapes import disc_sizes
from stressmap.style.plane import projected, turned


def plotted(source, places, **options):
    ax = Figure(figsize=(7, 7)).add_axes((0, 0, 1, 1))
    return sm.plot(sm.from_coords(source, places), ax, **{"labels": False} | options)


def lines_of(ax):
    return ax.collections[0].get_segments()


def test_parallel_edges_are_mirror_images_that_run_steadily_from_end_to_end():
    first, second = lines_of(plotted(nx.MultiGraph(["ab", "ab"]), [(2, 5), (6, 5)]))
    assert_allclose(first[[0, -1]], [(2, 5), (6, 5)])
    assert (np.diff(first[:, 0]) > 0).all()
    assert_allclose(first, (8, 0) + first[::-1] * (-1, 1))
    assert_allclose(first, (0, 10) + second * (1, -1))


def test_an_arc_is_half_as_high_as_it_is_wide():
    (arc,) = lines_of(plotted(nx.Graph(["ab"]), [[7], [3]]))
    assert_allclose(arc[arc[:, 1].argmax()], (5, 2))


@pytest.mark.parametrize("way", [(1, 0), (0, 1), (-1, -1)])
def test_a_loop_lies_opposite_its_nodes_edge_and_clears_the_node(way):
    ax = plotted(nx.Graph(["aa", "ab", "bb"]), np.add([(0, 0), way], 5), size=3)
    radius = np.sqrt(ax.collections[-1].get_sizes()[0]) / 2
    loops = [in_points(ax, line) for line in lines_of(ax) if len(line) > 2]
    for loop, outward in zip(loops, (np.negative(way), way), strict=True):
        top = loop[len(loop) // 2] - loop[0]
        assert_allclose(top / np.hypot(*top), outward / np.hypot(*way), atol=1e-9)
        assert np.hypot(*top) > radius + 5


@pytest.mark.parametrize("gap", [0.035, 1], ids=["short", "long"])
def test_a_head_lies_between_the_nodes_and_its_line_ends_in_it(gap):
    graph = nx.DiGraph({"a": ["c"], "b": []})
    places = [(0, 0), (0, 1), (gap, 0)]
    ax = plotted(graph, places, arrows=True, edge_width=3)
    lines, heads, dots = ax.collections
    radius = np.sqrt(dots.get_sizes()[0]) / 2
    tail, end = in_points(ax, lines.get_segments()[0])
    tip, left, right = in_points(ax, heads.get_paths()[0].vertices[:3])
    assert tail[0] + radius < left[0] < end[0] < tip[0]
    assert_allclose((left + right) / 2, (left[0], tip[1]))


@pytest.mark.parametrize(
    ("step", "size", "has_heads"), [(0.06, 1, True), (0.06, 3, False), (0.025, 1, False)]
)
def test_by_default_there_are_heads_only_if_they_fit_between_the_nodes(step, size, has_heads):
    graph = nx.DiGraph({"a": ["b"], "far": []})
    ax = plotted(graph, [(50, 50), (51, 50), (50 + step, 50)], size=size)
    assert len(ax.collections) == 2 + has_heads


def test_by_default_there_are_no_heads_if_they_would_cover_the_map():
    ax = Figure(figsize=(1, 1)).add_subplot()
    sm.plot(sm.from_coords(nx.complete_graph(50, nx.DiGraph), cloud(50, 2)), ax, labels=False)
    assert len(ax.collections) == 2


def test_edges_fade_with_their_total_length_wherever_the_map_lies():
    def opacity(n, shift=0):
        lines = plotted(nx.complete_graph(n), cloud(n, 2) + shift).collections[0]
        return lines.get_colors()[0, 3]

    assert opacity(4) > opacity(60) > 0.2
    assert opacity(60, shift=1000) == pytest.approx(opacity(60))


def test_a_loop_on_a_small_map_is_in_view():
    ax = Figure(figsize=(2, 2)).add_subplot()
    sm.plot(sm.from_coords(nx.MultiGraph(["ab", "aa", "aa", "aa"]), np.eye(2)), ax, labels=False)
    assert all(ax.viewLim.contains(*point) for line in lines_of(ax) for point in line)


def test_among_many_edges_the_heads_are_stronger_and_the_lines_fainter():
    graph = nx.complete_graph(40, nx.DiGraph)
    plain = plotted(graph, cloud(40, 2), arrows=False).collections[0].get_colors()[0, 3]
    lines, heads, _ = plotted(graph, cloud(40, 2), arrows=True).collections
    assert lines.get_colors()[0, 3] < plain < heads.get_facecolors()[0, 3]


def test_in_3d_near_marks_are_larger_stronger_and_on_top():
    places = cloud(8, 3)
    depths = turned(places)[:, 2]
    lines, dots = plotted(nx.path_graph(8), places, color="black").collections
    order = cdist(dots.get_offsets(), projected(places)).argmin(axis=1)
    assert order.tolist() == depths.argsort().tolist()
    assert (np.diff(dots.get_sizes()) > 0).all()
    assert (np.diff(dots.get_facecolors()[:, 0]) < 0).all() and dots.get_facecolors()[-1, 0] == 0
    by_depth = np.argsort(depths[1:] + depths[:-1])
    assert (np.diff(lines.get_colors()[by_depth, 3]) > 0).all()


def test_only_a_pale_node_gets_a_dark_rim():
    dots = plotted(nx.empty_graph(2), np.eye(2), color=["ivory", "navy"]).collections[-1]
    is_pale = dots.get_facecolors()[:, 0] == 1
    assert dots.get_edgecolors()[is_pale, 0] < 0.7 and dots.get_edgecolors()[~is_pale, 0] == 1


def pixel_at(image, place):
    """The most opaque one there."""
    left, right, bottom, top = image.get_extent()
    pixels = np.array(image.get_array())
    row = int((place[1] - bottom) / (top - bottom) * pixels.shape[0])
    column = int((place[0] - left) / (right - left) * pixels.shape[1])
    near = pixels[row - 2 : row + 3, column - 2 : column + 3].reshape(-1, 4)
    return near[near[:, 3].argmax()]


def test_shading_puts_each_node_and_edge_at_its_place_in_its_colour(monkeypatch):
    monkeypatch.setattr(view, "MOST_MARKS", 1)
    monkeypatch.setattr("stressmap.drawing.density.PIXELS", 100)
    places = [(10, 20), (18, 20), (18, 24)]
    colors = {"color": ["red", "lime", "blue"], "edge_color": ["red", "blue"]}
    edges, nodes = plotted(nx.path_graph(3), places, **colors, edge_width=[1, 4]).images
    assert_allclose([pixel_at(nodes, place)[:3] for place in places], 255 * np.eye(3), atol=1)
    thin, wide = pixel_at(edges, (14, 20)), pixel_at(edges, (18, 22))
    assert_allclose([thin[:3], wide[:3]], [(255, 0, 0), (0, 0, 255)], atol=1)
    assert 0 < thin[3] < wide[3]
    assert pixel_at(edges, (14, 22))[3] == pixel_at(nodes, (14, 20))[3] == 0


def test_a_dots_ink_adds_up_to_its_opacity_and_is_centred_on_it():
    sums = np.zeros((6, 8, 4))
    add_dots(np.array([(4.2, 2.9)]), np.array([(1, 0.5, 0, 0.8)]), sums)
    assert_allclose(sums.sum(axis=(0, 1)), (0.8, 0.4, 0, 0.8))
    assert_allclose(np.add(center_of_mass(sums[..., 3]), 0.5), (2.9, 4.2))


def test_a_lines_ink_adds_up_to_its_length_and_is_centred_on_its_middle():
    ink = np.zeros((40, 50, 1), np.float32)
    add_lines(np.array([(45.0, 3), (5, 33)]), np.array([(0, 1)]), np.array([[2.0]]), ink)
    assert ink.sum() == pytest.approx(2 * 50)
    assert_allclose(np.add(center_of_mass(ink[..., 0]), 0.5), (18, 25), atol=0.1)


def test_shading_shows_more_where_more_lies_and_keeps_one_colour(monkeypatch):
    monkeypatch.setattr(view, "MOST_MARKS", 1)
    monkeypatch.setattr("stressmap.drawing.density.PIXELS", 100)
    places = [(0, 0), (8, 0), (8, 4)]
    graph = nx.MultiGraph([(0, 1), (1, 2), (1, 2), (1, 2)])
    thin, thick = (plotted(graph, places, edge_color="red", edge_width=k).images[0] for k in (1, 3))
    single, triple = pixel_at(thin, (4, 0)), pixel_at(thin, (8, 2))
    assert single[:3].tolist() == [255, 0, 0] and single[3] < triple[3] < 255
    assert_allclose(thin.get_array(), thick.get_array(), atol=1, err_msg="amounts are relative")


@pytest.mark.parametrize("places", [[(0, 0), (50, 0), (90, 1)], [(0, 0), (1e-3, 1), (0, 2)]])
def test_discs_that_are_moved_apart_by_their_style_keep_their_size_in_the_picture(places):
    result = sm.from_coords(nx.path_graph(3), places)
    ax = sm.plot(result, size=[1, 4, 9], labels=False)
    per_unit = np.ptp(in_points(ax, [(0, 0), (1, 0)])[:, 0])
    drawn = np.sort(np.sqrt(ax.collections[-1].get_sizes()))
    assert_allclose(disc_sizes(result, [1, 4, 9]) * per_unit, drawn, rtol=0.15)


def test_the_boxes_of_labels_scale_with_the_map_and_hold_their_texts():
    graph = nx.path_graph(["i", "a much longer label", "WWW"])
    places = np.array([(0, 0), (3, 1), (1, 4)])
    small, large = (sm.remove_overlaps(sm.from_coords(graph, k * places)) for k in (1, 100))
    assert_allclose(large.sizes, 100 * small.sizes)
    ax = sm.plot(large)
    for text, path in zip(ax.texts, ax.collections[-1].get_paths(), strict=True):
        box, written = path.get_extents(ax.transData), text.get_window_extent()
        assert box.contains(*written.p0) and box.contains(*written.p1)
        assert written.height > box.height / 2
    with pytest.raises(sm.InputError, match="labels are flat"):
        sm.remove_overlaps(sm.from_coords(graph, np.eye(3)))


def test_a_hull_clears_its_nodes():
    places = np.array([(0, 0), (1, 0), (0, 1), (3, 3)])
    ax = plotted(nx.empty_graph(4), places, groups=["a", "a", "a", None], size=3)
    radius = np.sqrt(ax.collections[-1].get_sizes()[0]) / 2
    gaps = cdist(in_points(ax, ax.patches[0].get_xy()), in_points(ax, places)).min(axis=1)
    assert (radius < gaps).all() and (gaps < radius + 6).all()


def test_every_mark_and_text_is_smaller_on_a_smaller_map():
    def measures(inches):
        ax = Figure(figsize=(inches, inches)).add_subplot()
        sm.plot(result, ax, groups="team", vectors=["height", "team", {"moss": (0.2, 0.1)}])
        areas = [marks.get_sizes()[0] for marks in ax.collections[1:]]
        widths = [own.get_linewidths()[0] for own in ax.collections[:1]]
        widths += [patch.get_linewidth() for patch in ax.patches]
        return np.array([*areas, *widths, *(text.get_fontsize() for text in ax.texts)])

    attributes = {"team": list("xxxyyy"), "height": cloud(6, 1)[:, 0]}
    result = sm.from_coords(
        sm.Problem.from_graph(nx.path_graph(6), attributes=attributes), cloud(6, 2)
    )
    assert (measures(5) < measures(9)).all()
