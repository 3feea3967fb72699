"""Shapes, chosen axes, confidence ellipses, spiders, and classes named on the map."""

from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import cloud
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from numpy.testing import assert_allclose
from pictures import close_figures, legends, styled, texts_of  # noqa: F401
from scipy.spatial import ConvexHull

import stressmap as sm
from stressmap.style.classes import contrasting_colors
from stressmap.style.outlines import ellipse
from stressmap.style.plane import projected
from stressmap.style.sizes import WIDEST

SITES = {"soil": ["clay", "loam", "sand"] * 10, "year": ["2020"] * 20 + ["2021"] * 10}


@pytest.fixture(scope="module")
def pcoa():
    return sm.layout(sm.Problem.from_points(cloud(30, 4), attributes=SITES), method="pcoa", dim=3)


def area(corners):
    x, y = np.asarray(corners).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def test_each_class_has_a_shape_of_the_same_area_and_a_legend(pcoa):
    ax = sm.plot(pcoa, color="soil", shape="year", axes=(1, 2), labels=False)
    discs, squares = (own for own in ax.collections if isinstance(own, PathCollection))
    assert {*map(tuple, squares.get_offsets())} == {*map(tuple, pcoa.coords[20:, :2])}
    assert len(discs.get_offsets()) == 20
    corners = squares.get_paths()[0].vertices[:-1]
    assert len(corners) == 4 and area(corners) == pytest.approx(np.pi / 4)
    assert legends(ax) == {"soil": ["clay", "loam", "sand"], "year": ["2020", "2021"]}


def test_one_legend_explains_colours_and_shapes_of_the_same_classes(pcoa):
    (legend,) = styled(pcoa, color="soil", shape="soil").legends
    assert [entry.shape for entry in legend.entries] == [0, 1, 2]
    assert len({entry.rgba for entry in legend.entries}) == 3


def test_shapes_stay_inside_the_discs_that_were_moved_apart():
    result = sm.remove_overlaps(sm.layout(nx.path_graph(3)), [0.5, 0.8, 0.6])
    (shapes,) = (
        own for own in sm.plot(result, shape=list("abc")).collections if type(own) is PolyCollection
    )
    for path, place, size in zip(shapes.get_paths(), result.coords, result.sizes, strict=True):
        assert np.linalg.norm(path.vertices - place, axis=1).max() == pytest.approx(size / 2)


def test_chosen_axes_are_drawn_flat_under_their_own_titles(pcoa):
    ax = sm.plot(pcoa, axes=(3, 1), labels=False)
    assert {*map(tuple, ax.collections[-1].get_offsets())} == {*map(tuple, pcoa.coords[:, [2, 0]])}
    assert ax.get_xlabel() == f"PCoA3 ({pcoa.explained[2]:.1%})"
    assert ax.get_ylabel() == f"PCoA1 ({pcoa.explained[0]:.1%})"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axes": (0, 1)}, "axes has 0, but those of a 3-D map are 1 to 3"),
        ({"axes": (1, 4)}, "axes has 4"),
        ({"axes": (2, 2)}, "different axes"),
        ({"axes": 2}, "two or three"),
        ({"shape": [f"class {k}" for k in range(30)]}, "30 classes, but there are 10 shapes"),
        ({"legend": "left"}, "legend"),
    ],
)
def test_bad_options(pcoa, options, message):
    with pytest.raises(sm.InputError, match=message):
        sm.plot(pcoa, **options)


def test_a_3d_ordination_has_three_axes_whose_ticks_stand_at_their_values(pcoa):
    ax = sm.plot(pcoa, labels=False)
    texts = texts_of(ax)
    first = 0
    for axis, share in enumerate(pcoa.explained):
        last = texts.index(f"PCoA{axis + 1} ({share:.1%})")
        values = np.array([float(text.replace("\u2212", "-")) for text in texts[first:last]])
        places = np.array([text.xy for text in ax.texts[first:last]])
        assert len(values) >= 2
        assert_allclose(
            places - places[0], np.outer(values - values[0], projected(np.eye(3))[axis])
        )
        first = last + 1
    grid, rims = (own for own in ax.collections if isinstance(own, LineCollection))
    assert len(grid.get_segments()) == 2 * (len(texts) - 3)
    outline = ConvexHull(np.concatenate(rims.get_segments())).equations
    assert (projected(pcoa.coords) @ outline[:, :2].T + outline[:, 2] < 0).all()


def test_a_3d_graph_has_no_axes():
    ax = sm.plot(sm.layout(nx.cubical_graph(), dim=3), labels=False)
    assert texts_of(ax) == ["3-D layout, projected"]


def test_ellipses_have_the_areas_of_vegans_ordiellipse(shared):
    """The areas at 95% are those in shared/statistics/README.md."""
    sites = pd.read_csv(shared / "statistics/dune-metaMDS-sites.csv", index_col=0)
    management = pd.read_csv(shared / "files/dune-environment.csv", index_col=0)["Management"]
    points = sites[management == "BF"].to_numpy()
    assert area(ellipse(points, of_mean=True)) == pytest.approx(0.14829, rel=1e-3)
    assert area(ellipse(points)) == pytest.approx(0.44487, rel=1e-3)


def test_a_confidence_ellipse_is_smaller_by_the_count(pcoa):
    spread, of_mean = (
        styled(pcoa, color="soil", outline=kind).outlines[0].corners
        for kind in ("ellipse", "confidence")
    )
    assert area(spread) / area(of_mean) == pytest.approx(10)


def test_a_spider_joins_each_item_to_the_mean_and_is_named_there(pcoa):
    ax = sm.plot(pcoa, color="soil", groups="year", outline="spider", axes=(1, 2), labels=False)
    _, second = (own for own in ax.collections if isinstance(own, LineCollection))
    points = pcoa.coords[20:, :2]
    assert_allclose(second.get_segments(), [(points.mean(axis=0), point) for point in points])
    assert not ax.patches and texts_of(ax) == ["2020", "2021"]
    assert_allclose(ax.texts[1].get_position(), points.mean(axis=0))


def on_a_grid(side, spread):
    """A map of side x side classes of 12 points, and each point's class."""
    centres = np.repeat(np.indices((side, side)).reshape(2, -1).T, 12, axis=0)
    points = centres + spread * cloud(len(centres), 2)
    names = [f"c{row // 12}" for row in range(len(points))]
    return sm.layout(sm.Problem.from_points(points), method="pcoa"), names


@pytest.mark.parametrize(("side", "legend"), [(3, "map"), (7, True)])
@pytest.mark.parametrize("spread", [0.001, 0.15])
def test_names_stand_at_their_classes_and_hide_no_tight_one(side, legend, spread):
    result, names = on_a_grid(side, spread)
    ax = sm.plot(result, color=names, legend=legend, labels=False)
    assert not legends(ax) and sorted(texts_of(ax)) == sorted(set(names))
    pixels = ax.transData.transform(result.coords)
    for text in ax.texts:
        box = text.get_window_extent()
        nearest = np.linalg.norm(pixels - box.get_points().mean(axis=0), axis=1).argmin()
        assert names[nearest] == text.get_text()
        assert box.count_contains(pixels) < 9


def test_no_legend(pcoa):
    ax = sm.plot(pcoa, color="soil", shape="year", legend=False, axes=(1, 2), labels=False)
    assert not legends(ax) and not ax.texts


def test_classes_that_lie_next_to_each_other_differ_in_colour():
    result, names = on_a_grid(9, 0.1)
    rgb = styled(result, color=names).nodes.colors.rgba[::12, :3].reshape(9, 9, 3)
    assert len(np.unique(rgb.reshape(-1, 3), axis=0)) == 81
    for axis in (0, 1):
        assert np.linalg.norm(np.diff(rgb, axis=axis), axis=2).min() > 0.25


@given(st.integers(19, 60), st.sampled_from([0, 1]), st.sampled_from([0, 1]))
def test_many_classes_get_distinct_colours_even_on_a_line_or_at_one_place(count, width, height):
    points = cloud(2 * count, 2) * (width, height)
    colors = contrasting_colors(np.arange(2 * count) // 2, count, points)
    assert all((a != b).any() for a, b in combinations(colors, 2))


def test_a_class_in_two_parts_is_named_at_the_larger():
    points = np.vstack((0.2 * cloud(20, 2), 0.2 * cloud(12, 2, seed=1) + (9, 0), [(4, 4)] * 2))
    result = sm.layout(sm.Problem.from_points(points), method="pcoa")
    split, _ = styled(result, color=["split"] * 32 + ["pair"] * 2, legend="map").class_names
    assert np.linalg.norm(split.position - result.coords[:20].mean(axis=0)) < 0.3


def test_items_without_a_class_get_a_shape_and_a_row_of_their_own(pcoa):
    style = styled(pcoa, color=False, shape=["a", "b", None] * 10)
    assert style.nodes.shapes.tolist() == [0, 1, 2] * 10
    assert [entry.text for entry in style.legends[0].entries] == ["a", "b", "unknown"]


def test_arrows_start_at_the_mean_of_a_map_that_is_not_centred(pcoa):
    moved = replace(pcoa, coords=pcoa.coords + np.array((5, -2, 1)))
    fits = sm.fit_variables(moved, {"depth": cloud(30, 1)[:, 0]}, permutations=0)
    assert_allclose(styled(moved, vectors=fits).overlay.origin, (5, -2, 1))


def test_the_widest_edge_stays_within_the_limit():
    widths = styled(sm.layout(nx.path_graph(30)), edge_width=[1] * 28 + [50]).edges.widths
    assert widths.min() < widths.max() <= WIDEST


@pytest.mark.parametrize(("unit", "offset"), [(1e-14, 0), (1, 5e6)])
def test_3d_ticks_differ_in_any_units_and_a_short_axis_has_two(pcoa, unit, offset):
    coords = offset + unit * np.array([(-4, -4, -1), (4, 4, 1)] * 15)
    texts = texts_of(sm.plot(replace(pcoa, coords=coords), labels=False))
    ends = [row for row, text in enumerate(texts) if text.startswith("PCoA")]
    values = [float(text.replace("\u2212", "-")) for text in texts[: ends[0]]]
    assert_allclose((np.array(values) - offset) / unit, [-4, -2, 0, 2, 4], atol=1e-9)
    assert ends[2] - ends[1] - 1 == 2
