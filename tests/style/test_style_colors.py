"""Which colours the nodes get, and whether values are classes or amounts."""

import numpy as np
import pandas as pd
import pytest
from helpers import cloud
from matplotlib import colormaps
from matplotlib.colors import to_rgba, to_rgba_array
from numpy.testing import assert_allclose, assert_array_equal
from styling import legend_rows, map_of, path, points, styled

import stressmap as sm
from stressmap.style.palettes import OKABE_ITO, UNKNOWN

GREY = to_rgba(UNKNOWN)
TWELVE = [*range(12)] * 2
SEVENS = [7 * k for k in TWELVE]


def colors_of(values, **options):
    return styled(path(len(values)), color=values, **options).nodes.colors


def class_labels(count):
    return [f"c{k}" for k in range(count)]


@pytest.mark.parametrize(
    ("values", "palette", "shown_as"),
    [
        ([True, False], None, "classes"),
        (pd.Series([np.nan, np.nan], name="degree"), None, "classes"),
        (["blue", "red", "sky"], None, "classes"),
        ([0.5, "high"], None, "classes"),
        (["0.5", "0.25"], None, "classes"),
        ([10**400, 0.5], None, "classes"),
        ([1, 2, 2.5], None, "bar"),
        ([0.5, None, pd.NA], None, "bar"),
        ([7 * k for k in range(10)], None, "classes"),
        ([7 * k for k in range(11)], None, "bar"),
        ([*range(30), 0], None, "classes"),
        ([*range(31), 0], None, "bar"),
        ([*range(12)], None, "bar"),
        ([*TWELVE, 13], None, "bar"),
        (TWELVE, "magma", "bar"),
        (SEVENS, "Set2", "classes"),
        (SEVENS, ["red"] * 12, "classes"),
        (TWELVE, ["red"] * 11, "bar"),
        ([0.5, 1.5], {0.5: "red"}, "classes"),
    ],
)
def test_values_are_classes_or_get_a_colour_bar(values, palette, shown_as):
    colors = colors_of(values, palette=palette)
    assert (colors.classes is not None) == (shown_as == "classes")
    assert (colors.scale is not None) == (shown_as == "bar")


def test_even_a_few_degrees_get_a_colour_bar():
    (legend,) = styled(path(4), color="degree").legends
    assert (legend.title, legend.scale.low, legend.scale.high) == ("degree", 1, 2)


@pytest.mark.parametrize("unit", [0.1, 8e307])
def test_numbers_span_viridis_and_unknown_ones_are_grey(unit):
    values = pd.Series(unit * np.array([-2, -1, 2, np.nan]), name="degree")
    assert_allclose(colors_of(values).rgba, [*colormaps["viridis"]([0, 0.25, 1]), GREY], atol=0.01)


def test_equal_numbers_get_the_middle_shade():
    middle = colormaps["viridis"](0.5)
    assert_allclose(colors_of([2.5, 2.5, None]).rgba, [middle, middle, GREY])


def test_numbers_go_through_a_list_of_colours():
    first, *_, last = colormaps["Set2"].colors
    assert_allclose(colors_of([0.5, 1], palette="Set2").rgba, to_rgba_array([first, last]))
    assert_allclose(colors_of([0.5, 1], palette=["red"]).rgba, [GREY, to_rgba("red")])


def test_up_to_7_classes_get_the_colours_of_okabe_and_ito():
    assert_array_equal(colors_of(class_labels(7)).rgba, to_rgba_array(OKABE_ITO))


@pytest.mark.parametrize("count", [8, 18, 19, 100])
def test_each_class_has_its_own_colour_which_is_neither_grey_nor_pale(count):
    rgb = colors_of(class_labels(count)).rgba[:, :3]
    assert len(np.unique(rgb, axis=0)) == count
    assert np.ptp(rgb, axis=1).min() > 0.05
    assert rgb.mean(axis=1).max() < 0.9


def test_beyond_250_classes_the_rarest_are_grey_and_have_no_name_on_the_map():
    names = class_labels(252)
    style = styled(path(502), color=names + names[2:])
    is_grey = (style.nodes.colors.rgba == GREY).all(axis=1)
    assert np.flatnonzero(is_grey).tolist() == [0, 1]
    assert [marker.name for marker in style.class_names] == names[2:]


@pytest.mark.parametrize(("more", "last_row"), [([], "other"), ([None], "other or unknown")])
def test_the_rarest_classes_are_grey_when_a_palette_runs_out(more, last_row):
    names = class_labels(20)
    colors = colors_of(names + names[12:] + more, palette="Set2")
    assert colors.classes.legend == [*names[12:], last_row]
    assert_allclose(colors.rgba[:20], [GREY] * 12 + [*to_rgba_array(colormaps["Set2"].colors)])


def test_a_palette_may_name_absent_classes_if_it_covers_all_others():
    colors = colors_of(["x", "y"], palette={"x": "red", "y": "blue", "z": "tan"})
    assert_array_equal(colors.rgba, to_rgba_array(["red", "blue"]))


@pytest.mark.parametrize(
    ("palette", "message"),
    [([], "a list of colours"), (3, "a list of colours"), ("qqqq", "try 'viridis'")],
)
def test_bad_palettes(palette, message):
    with pytest.raises(sm.InputError, match=message):
        colors_of(["x", "y"], palette=palette)


@pytest.mark.parametrize("color", ["red", (1, 0, 0), (1, 0, 0, 1)])
def test_one_colour_is_for_all_nodes(color):
    style = styled(path(5), color=color)
    assert_array_equal(style.nodes.colors.rgba, to_rgba_array(["red"] * 5))
    assert not style.legends


@pytest.mark.parametrize(("color", "rows"), [((1, 0, 0), ["0", "1"]), ("red", ["x", "y"])])
def test_what_could_be_a_colour_or_the_nodes_values_is_their_values(color, rows):
    style = styled(path(3, red=["x", "y", "y"]), color=color)
    assert list(legend_rows(style).values()) == [rows]


@pytest.mark.parametrize(
    ("name", "values", "has_legend"),
    [
        ("color", ["r", "b"], False),
        ("fillcolor", [(1, 0, 0), (0, 0, 1)], False),
        ("team", ["#ff0000", "blue"], False),
        ("eye colour", ["red", "blue"], True),
    ],
)
def test_an_attribute_of_colours_is_drawn_as_those(name, values, has_legend):
    style = styled(path(3, **{name: [*values, None]}), color=name)
    assert_array_equal(style.nodes.colors.rgba, to_rgba_array(["red", "blue", GREY]))
    assert bool(style.legends) == has_legend


@pytest.mark.parametrize(
    "color",
    [
        ["0", "1"],
        ["blue", "none"],
        ["blue", "sky"],
        pd.Categorical(["blue", "red"]),
        "letter",
        "team",
        "place",
    ],
)
def test_values_that_only_resemble_colours_are_classes(color):
    problem = path(2, letter=["blue", "C1"], team=["blue", "sky"], place=[(0, 0, 1), (1, 0, 0)])
    assert_array_equal(styled(problem, color=color).nodes.colors.rgba, to_rgba_array(OKABE_ITO[:2]))


def test_a_stray_value_in_an_attribute_of_colours_makes_classes():
    style = styled(path(3, color=["#00f", "#f00", "stray"]), color="color")
    assert legend_rows(style) == {"color": ["#00f", "#f00", "stray"]}


def test_a_palette_overrules_values_that_are_colours():
    colors = colors_of(["blue", "red"], palette=["tan", "pink"])
    assert_array_equal(colors.rgba, to_rgba_array(["tan", "pink"]))


def test_a_table_is_coloured_by_its_first_text_column_with_a_few_classes():
    columns = {
        "count": [1, 2] * 3,
        "site": list("abcdef"),
        "year": ["last"] * 6,
        "soil": [None, "clay", "sand"] * 2,
        "use": ["hay", "wood"] * 3,
    }
    assert legend_rows(styled(points(6, **columns))) == {"soil": ["clay", "sand", "unknown"]}
    assert not styled(path(6, **columns)).legends


@pytest.mark.parametrize(("count", "is_used"), [(18, True), (19, False)])
def test_that_column_has_up_to_18_classes(count, is_used):
    style = styled(points(3 * count, soil=class_labels(count) * 3))
    assert bool(style.legends) == is_used


def test_colouring_by_a_feature_gets_one_note():
    problem = sm.Problem.from_points(pd.DataFrame({"mass": [1, 2, 1], "age": [3, 4, 6]}))
    with pytest.warns(sm.Note, match="'mass' is the colour and also a feature") as notes:
        styled(problem, color="mass", outline="spider")
    assert len(notes) == 1


def test_a_rectangles_rows_and_columns_differ_in_colour_and_shape():
    style = styled(sm.Problem.from_rectangle(np.ones((3, 2))))
    assert style.nodes.shapes.tolist() == [0, 0, 0, 1, 1]
    assert style.nodes.colors.classes.codes.tolist() == [0, 0, 0, 1, 1]
    assert list(legend_rows(style).values()) == [["row", "column"]]


@pytest.mark.parametrize(
    ("count", "legend", "are_named"), [(40, True, False), (41, True, True), (41, False, False)]
)
def test_over_40_classes_are_named_on_the_map_unless_legends_are_off(count, legend, are_named):
    style = styled(path(count), color=class_labels(count), legend=legend)
    assert len(style.class_names) == (count if are_named else 0)


@pytest.mark.parametrize("color", [False, [0.5, 1], ["red", "blue"]])
def test_colours_without_rows_in_a_legend_have_no_names_on_the_map(color):
    assert not styled(path(2), color=color, legend="map").class_names


def test_names_on_the_map_have_their_classes_colours_and_the_largest_is_first():
    style = styled(path(4), color=["x", "y", "y", "z"], palette={"x": "r", "y": "b"}, legend="map")
    found = [(marker.name, marker.rgba) for marker in style.class_names]
    assert found == [("y", to_rgba("b")), ("x", to_rgba("r"))]


def test_a_name_stands_where_its_class_is_densest():
    coords = np.vstack((5 * cloud(180, 2), 0.01 * cloud(120, 2) + (20, 10)))
    (name,) = styled(map_of(path(300), coords), color=["x"] * 300, legend="map").class_names
    assert_allclose(name.position, (20, 10), atol=0.02)


@pytest.mark.parametrize(("unit", "offset"), [(2.0**-60, 0), (1, 2.0**40)])
def test_the_colours_of_many_classes_do_not_depend_on_the_maps_units(unit, offset):
    coords = np.round(1000 * cloud(60, 2))
    usual, other = (
        styled(map_of(path(60), places), color=class_labels(30) * 2).nodes.colors.rgba
        for places in (coords, unit * coords + offset)
    )
    assert_array_equal(other, usual)


@pytest.mark.parametrize("color", [["x", "y", "z"], [0.5, 1, 2]])
def test_some_marks_keep_their_colours_and_values(color):
    whole = colors_of(color)
    part = whole.select(np.array([2, 0]))
    assert_array_equal(part.rgba, whole.rgba[[2, 0]])
    if whole.scale is None:
        assert part.classes.codes.tolist() == [2, 0]
    else:
        assert part.scale.numbers.tolist() == [2, 0.5]
