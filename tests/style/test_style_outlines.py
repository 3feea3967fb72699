"""The plane of a picture, and the outlines, regions and rings on it."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import cloud
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose, assert_array_equal
from styling import legend_rows, map_of, path, points, styled

import stressmap as sm
from stressmap.style.outlines import NEUTRAL, ellipse, hull
from stressmap.style.plane import projected, turned

PAIRS = ["x", "x", "y", "y"]


def test_a_3d_map_is_turned_rigidly_so_that_all_axes_show():
    rotation = turned(np.eye(3))
    assert_allclose(rotation @ rotation.T, np.eye(3), atol=1e-12)
    assert np.linalg.det(rotation) == pytest.approx(1)
    assert_array_equal(projected(np.eye(3)), rotation[:, :2])
    assert np.linalg.norm(rotation[:, :2], axis=1).min() > 0.3


def test_the_second_axis_of_a_3d_map_stays_upright():
    across, up = projected(np.eye(3))[1]
    assert across == 0 and up > 0


@pytest.mark.parametrize(("place", "seen"), [([1], [1, 0]), ([1, 2, 3, 4], [1, 2])])
def test_other_maps_are_seen_by_their_first_two_axes(place, seen):
    assert projected(np.array([place])).tolist() == [seen]


@pytest.mark.parametrize("axes", [(1, 2.0), (True, 2), (1,), (1, 2, 3, 4)])
def test_axes_are_two_or_three_whole_numbers(axes):
    with pytest.raises(sm.InputError, match="two or three different axes"):
        styled(map_of(path(2), cloud(2, 4)), axes=axes)


@pytest.mark.parametrize("outline", [hull, ellipse])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_points_on_a_line_are_outlined_by_its_ends_in_any_units(outline, unit):
    line = unit * np.outer([0.3, 0.1, 0.7, 0.4], (1, 1 / 3))
    assert sorted(outline(line).tolist()) == line[[1, 2]].tolist()
    assert len(outline(unit * cloud(4, 2))) >= 3


def test_a_spider_covers_the_hull_of_its_group():
    result = map_of(points(4), [(0, 0), (3, 0), (0, 3), (1, 1)])
    (outline,) = styled(result, groups=["x"] * 4, outline="spider").outlines
    assert sorted(outline.corners.tolist()) == [[0, 0], [0, 3], [3, 0]]


def test_equal_points_are_outlined_as_one():
    assert hull(np.full((3, 2), 0.1)).tolist() == [[0.1, 0.1]]


@pytest.mark.parametrize(
    ("color", "colors", "is_named"),
    [
        (PAIRS, ["red", "blue"], False),
        (["p", "p", "q", "q"], ["red", "blue"], True),
        (["x", "y", "x", "y"], [NEUTRAL] * 2, True),
        (False, ["red", "blue"], False),
    ],
)
def test_outlines_take_their_nodes_colours_and_are_named_unless_a_legend_does_it(
    color, colors, is_named
):
    outlines = styled(path(4), color=color, groups=PAIRS, palette=["red", "blue"]).outlines
    assert [outline.rgba for outline in outlines] == list(map(to_rgba, colors))
    assert [outline.is_named for outline in outlines] == [is_named] * 2


@pytest.mark.parametrize("color", [False, None])
def test_with_names_on_the_map_each_group_is_named_once(color):
    style = styled(path(4), color=color, groups=PAIRS, legend="map")
    named = [outline for outline in style.outlines if outline.is_named] + style.class_names
    assert [own.name for own in named] == ["x", "y"] and not style.legends


def test_over_500_groups_are_refused():
    with pytest.raises(sm.TooLargeError, match="501 classes, but at most 500"):
        styled(path(501), color=False, groups=range(501))


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"outline": "spider"}, ["x", "y"]),
        ({"outline": "spider", "groups": False}, []),
        ({"outline": "hull"}, []),
    ],
)
def test_any_outline_but_the_hull_goes_around_the_colours_classes(options, names):
    style = styled(path(5), color=[*PAIRS, None], **options)
    assert [outline.name for outline in style.outlines] == names


def test_those_are_the_classes_that_the_palette_makes():
    style = styled(path(12), color=range(12), palette="Set3", outline="spider")
    assert len(style.outlines) == 12


def test_outlining_a_tables_classes_leaves_their_colours():
    style = styled(points(4, team=["red", "blue"] * 2), outline="spider")
    assert [outline.rgba for outline in style.outlines] == [to_rgba("blue"), to_rgba("red")]


@pytest.mark.parametrize(
    ("color", "palette", "found"),
    [(None, None, "no"), ([*range(12)] * 42, "magma", "no"), (range(504), "Set2", "over 500")],
)
def test_an_outline_without_suitable_classes_gets_a_note(color, palette, found):
    with pytest.warns(sm.Note, match=f"'ellipse' is not used, since there are {found} classes"):
        assert not styled(path(504), color=color, palette=palette, outline="ellipse").outlines


@pytest.mark.parametrize(("groups", "names"), [(None, ["x", "y"]), (False, []), (["z"] * 4, ["z"])])
def test_groups_that_were_kept_together_are_outlined_by_default(groups, names):
    style = styled(map_of(path(4), constraints=(sm.Groups(PAIRS),)), groups=groups)
    assert [outline.name for outline in style.outlines] == names
    assert legend_rows(style).get("", []) == names


@pytest.mark.parametrize(
    ("problem", "outline", "are_padded"),
    [
        (path(5), "hull", [True, True]),
        (path(5), "ellipse", [False, True]),
        (points(5), "hull", [False, True]),
    ],
)
def test_a_graphs_hulls_and_groups_without_an_area_are_widened(problem, outline, are_padded):
    style = styled(problem, groups=["area"] * 3 + ["line"] * 2, outline=outline)
    assert list(map(style.is_padded, style.outlines)) == are_padded


def with_regions(result, *regions, **options):
    """Each region is an item, a centre and the half axes, as in what `resample` returns."""
    regions = [(item, np.array(centre), np.array(halves)) for item, centre, halves in regions]
    return styled(result, regions=SimpleNamespace(layout=result, regions=regions), **options)


def test_a_region_is_an_ellipse_in_its_nodes_colour():
    halves = np.array([(3.0, 4.0), (-0.8, 0.6)])
    (region,) = with_regions(map_of(path(2)), (1, (5, 7), halves), color=["r", "b"]).outlines
    in_half_axes = (region.corners - (5, 7)) @ np.linalg.inv(halves)
    assert_allclose(np.linalg.norm(in_half_axes, axis=1), 1)
    assert_allclose(in_half_axes.mean(axis=0), 0, atol=1e-12)
    assert_allclose(region.axis_ends, [(8, 11), (4.2, 7.6), (2, 3), (5.8, 6.4)])
    assert region.rgba == to_rgba("b") and region.members.tolist() == [1]


def test_a_line_joins_the_two_regions_of_one_item():
    regions = (0, (1, 2), np.eye(2)), (0, (7, 4), np.eye(2)), (1, (9, 9), np.eye(2))
    *ellipses, line = with_regions(map_of(path(2)), *regions).outlines
    assert len(ellipses) == 3
    assert sorted(line.axis_ends.tolist()) == [[1, 2], [7, 4]]


@pytest.mark.parametrize("outline", ["hull", "spider"])
def test_a_region_keeps_its_form_whatever_that_of_the_groups(outline):
    style = with_regions(map_of(path(4)), (0, (0, 0), np.eye(2)), groups=PAIRS, outline=outline)
    *_, region = style.outlines
    assert not style.is_spider(region) and not style.is_padded(region)


def test_the_regions_of_another_map_are_refused():
    spread = SimpleNamespace(layout=map_of(path(2), np.eye(2)), regions=[])
    with pytest.raises(sm.InputError, match="belong to another map"):
        styled(path(2), regions=spread)


@pytest.mark.parametrize(("dim", "radii"), [(1, []), (2, [1, 2]), (3, [1, 2]), (4, [])])
def test_a_radial_map_has_rings_in_two_or_three_dimensions(dim, radii):
    result = map_of(path(3), cloud(3, dim), constraints=(sm.Radial(center=0),))
    rings = styled(result).rings
    assert [(ring.name, ring.radius) for ring in rings] == [(str(k), k) for k in radii]
    assert all((ring.centre == result.coords[0]).all() for ring in rings)
