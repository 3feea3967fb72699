"""What surrounds a map: its margins, legends, title and the axes of a 3-D ordination."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from numpy.testing import assert_allclose
from pictures import close_figures, in_points  # noqa: F401
from scipy.spatial import ConvexHull

import stressmap as sm
from stressmap.drawing import rendering
from stressmap.drawing.legends import Keys
from stressmap.style.description import ColorScale, Entry, Legend

SQUARE = sm.from_coords(nx.cycle_graph("abcd"), [(10, 20), (11, 20), (11, 21), (10, 21)])
RED = to_rgba("red")


@pytest.fixture
def rendered(tmp_path, monkeypatch):
    """The axes that `sm.write` would save."""
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))

    def rendered(result, **options):
        sm.write(result, tmp_path / "map.png", dpi=72, **options)
        return figures[-1].axes[0]

    return rendered


def list_of(count):
    return Legend("list", [Entry(f"class {k}", "disc", RED) for k in range(count)])


def bar_of(*numbers):
    scale = ColorScale(min(numbers), max(numbers), np.array([RED, RED]), np.array(numbers))
    return Legend("bar", scale=scale)


def keys_for(legends, **placing):
    """At 72 dpi, so that pixels are points. Also returns how far the legends say they reach."""
    keys = Keys(Figure(dpi=72).add_subplot(), font=9, disc_zoom=1, line_zoom=1)
    return keys, keys.draw(legends, **placing)


def are_apart(boxes):
    return not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def holds(outer, inner):
    return outer.contains(*inner.p0) and outer.contains(*inner.p1)


@pytest.mark.parametrize("below", [False, True])
def test_legends_wrap_within_their_extent_and_report_their_depth(below):
    legends = [list_of(2), bar_of(0, 1), list_of(1), list_of(16)]
    keys, depth = keys_for(legends, below=below, extent=190, offset=30)
    boxes = [artist.get_tightbbox() for artist in keys.artists]
    assert are_apart([box.padded(2) for box in boxes])
    corners = np.concatenate([box.get_points() for box in boxes])
    frame = keys.ax.bbox
    if below:
        along, out = corners[:, 0] - frame.x0, frame.y0 - corners[:, 1]
    else:
        along, out = frame.y1 - corners[:, 1], corners[:, 0] - frame.x1
    assert along.min() == pytest.approx(0, abs=0.5) and 95 < along.max() <= 190
    assert out.min() > 30 and out.max() == pytest.approx(depth, abs=0.5)
    bar = keys.artists[1].bbox
    assert (bar.width > bar.height) == below and bar.size.min() > 4


@pytest.mark.parametrize(("high", "has_fractions"), [(2, False), (2.5, True)])
def test_a_colour_bar_of_whole_numbers_has_whole_ticks(high, has_fractions):
    (bar,) = keys_for([bar_of(0, high)], below=False, extent=200)[0].artists
    assert bar.get_ylim() == (0, high) and (bar.get_yticks() % 1).any() == has_fractions


def test_each_kind_of_entry_has_a_visible_mark_of_its_own():
    kinds = "disc", "arrow", "centroid", "feature", "line", "outline"
    legend = Legend("", [Entry(kind, kind, RED) for kind in kinds])
    (artist,) = keys_for([legend], below=False, extent=200)[0].artists
    *markers, line, outline = artist.legend_handles
    assert len({mark.get_marker() for mark in markers}) == 4
    assert all(4 < mark.get_markersize() < 20 and mark.get_color() == RED for mark in markers)
    assert line.get_linestyle() == "-" and 1 < line.get_linewidth() < 4
    assert outline.get_edgecolor() == RED


def test_the_legend_has_the_shapes_of_the_nodes_at_one_area():
    ax = sm.plot(SQUARE, shape=list("uvwx"), labels=False)
    areas = []
    for dots, mark in zip(ax.collections[1:], ax.get_legend().legend_handles, strict=True):
        marker = MarkerStyle(mark.get_marker())
        outline = marker.get_path().transformed(marker.get_transform()).vertices
        on_map = dots.get_paths()[0].vertices
        assert_allclose(outline / np.ptp(outline), on_map / np.ptp(on_map), atol=1e-9)
        areas.append(ConvexHull(outline * mark.get_markersize()).volume)
    assert_allclose(areas, areas[0], rtol=0.1)


def test_all_around_the_map_is_in_the_figure_and_a_long_title_is_broken():
    title = "a long title " * 12
    ax = sm.plot(SQUARE, color=list("xxyy"), size=[1, 2, 3, 4], title=f"{title}\nand a line")
    assert holds(ax.figure.bbox.padded(-2), ax.get_tightbbox())
    *lines, last = ax.get_title().splitlines()
    assert (" ".join(lines), len(lines), last) == (title.strip(), 2, "and a line")
    assert ax.title.get_window_extent().width <= 1.02 * ax.bbox.width


def test_a_title_is_not_broken_to_the_width_of_a_thin_map():
    tall = sm.from_coords(nx.path_graph(2), [(0, 0), (0, 1)])
    title = "a title that is far wider than the map, which is an upright line"
    assert sm.plot(tall, title=title).get_title() == title


def test_a_title_stays_in_a_figure_whose_legend_pushes_the_map_aside(rendered):
    classes = ["a class with a long name", "b"] * 2
    ax = rendered(SQUARE, color=classes, title="a long title " * 7, figsize=(5, 2.5))
    assert holds(ax.figure.bbox, ax.title.get_window_extent())


@pytest.mark.parametrize(("figsize", "is_below"), [((4, 2), False), ((2, 4), True)])
def test_legends_go_where_they_leave_the_map_larger(rendered, figsize, is_below):
    ax = rendered(SQUARE, color=[0.5, 1, 2, 3], figsize=figsize)
    (bar,) = ax.child_axes
    assert (bar.bbox.y1 < ax.bbox.y0) == is_below
    assert (bar.get_xlim() if is_below else bar.get_ylim()) == (0.5, 3)
    assert ax.bbox.size.max() > 1.2 * ax.bbox.size.min(), "the frame fills the figure"


def test_without_a_figsize_the_map_keeps_7_inches_and_the_legends_are_added(rendered):
    ax = rendered(SQUARE, color=list("xxyy"))
    assert_allclose(ax.bbox.size / ax.figure.dpi, (7, 7), atol=0.02)
    assert ax.get_legend().get_window_extent().x0 > ax.bbox.x1


def test_only_a_map_of_items_has_axes_and_a_picture_says_if_it_leaves_some_out():
    assert not sm.plot(SQUARE).axison
    ax = sm.plot(sm.from_coords(sm.Problem.from_points(np.eye(4)), np.eye(4)), labels=False)
    assert ax.axison and ax.texts[0].get_text().endswith("first 2 of 4 axes")


def test_the_users_own_title_stays():
    ax = Figure().add_subplot(title="mine")
    assert sm.plot(SQUARE, ax).get_title() == "mine"


@pytest.mark.parametrize("size", [1, 6])
def test_nodes_at_the_rim_are_whole_and_the_map_is_centred(size):
    ax = sm.plot(SQUARE, size=size, labels=False)
    radius = np.sqrt(ax.collections[-1].get_sizes().max()) / 2
    before, after = in_points(ax, SQUARE.coords[[0, 2]]) - in_points(ax, ax.viewLim.get_points())
    assert_allclose(before, -after)
    assert (radius < before).all() and (before < radius + 20).all()


def test_boxes_at_the_rim_are_whole():
    ax = sm.plot(sm.remove_overlaps(SQUARE, (0.9, 0.5)), labels=False)
    assert all(holds(ax.viewLim, path.get_extents()) for path in ax.collections[-1].get_paths())


def test_the_labels_of_a_line_hang_below_their_nodes_within_the_frame():
    names = ["a", "a label that is rather long", "c"]
    ax = sm.plot(sm.from_coords(nx.cycle_graph(names), [[0], [1], [2]]))
    assert len(ax.texts) == 3
    for text in ax.texts:
        box = text.get_window_extent()
        x, y = ax.transData.transform((names.index(text.get_text()), 0))
        assert box.x0 < x < box.x1 and box.y1 < y and holds(ax.bbox, box)


def test_the_numbers_and_titles_of_3d_axes_stand_apart_outside_the_box():
    points = cloud(20, 3) * (3, 2, 2)
    ax = sm.plot(sm.layout(sm.Problem.from_points(points), 3, method="pcoa"), labels=False)
    rims = ax.transData.transform(np.concatenate(ax.collections[1].get_segments()))
    box = Path(rims[ConvexHull(rims).vertices])
    numbers = [text for text in ax.texts if "PCoA" not in text.get_text()]
    extents = [text.get_window_extent().shrunk(0.9, 0.7) for text in numbers]
    assert are_apart(extents) and not any(box.contains_points(e.corners()).any() for e in extents)
    last = 0
    for title in (text for text in ax.texts if text not in numbers):
        ticks = ax.texts[last : ax.texts.index(title)]
        last += len(ticks) + 1
        across, up = np.subtract(ticks[-1].xy, ticks[0].xy)
        angle = np.radians(title.get_rotation())
        assert np.sin(angle) * across == pytest.approx(np.cos(angle) * up, abs=1e-6), "parallel"
        assert np.cos(angle) > -1e-6, "not upside down"
        furthest = max(np.hypot(*tick.xyann) for tick in ticks)
        assert np.hypot(*title.xyann) > furthest + title.get_fontsize()


@pytest.mark.parametrize("suffix", ["png", "svg"])
def test_missing_letters_get_one_note_unless_the_viewer_draws_them(tmp_path, recwarn, suffix):
    # No font has these, since Unicode will never assign them.
    sm.write(SQUARE, tmp_path / f"a.{suffix}", title="\ufdd0\ufdd1", dpi=20)
    expected = [rendering.LACKS_LETTERS] if suffix == "png" else []
    assert [str(warning.message) for warning in recwarn] == expected


def test_for_eps_each_mark_gets_the_colour_that_it_has_over_white():
    ax = Figure().add_subplot()
    (line,) = ax.plot([0, 1], color=(1, 0, 0, 0.5))
    dots = ax.scatter([0], [0], color="red", alpha=0.5)
    strong, faint = (
        ax.fill([0, 1, 1], [0, 0, 1], color="red", alpha=alpha)[0] for alpha in (0.5, 0.1)
    )
    rendering.make_opaque(ax.figure)
    colors = [line.get_color(), dots.get_facecolor()[0], strong.get_facecolor()]
    assert_allclose(colors, [(1, 0.5, 0.5, 1)] * 3)
    assert_allclose(strong.get_edgecolor(), (1, 0.5, 0.5, 1))
    assert faint.get_facecolor()[3] == 0, "solid, it would hide what is under it"
