"""Fitted variables and features."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import cloud
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose
from styling import legend_rows, map_of, points, styled

import stressmap as sm
from stressmap.ordination.scores import FeatureScores

# Their mean is (10, 20). They reach 3 to the left of it, 6 to the right, and 4 up and down.
TRIANGLE = [(7, 16), (7, 24), (16, 20)]


def names_of(markers):
    return [marker.name for marker in markers]


def arrows_of(coords, **fits):
    """Each fit is a direction and an r2."""
    vectors = {name: SimpleNamespace(direction=way, r2=r2) for name, (way, r2) in fits.items()}
    return styled(map_of(points(len(coords)), coords), vectors=vectors).overlay.arrows


@pytest.mark.parametrize(("direction", "room"), [((1, 0), 6), ((-1, 0), 3), ((0, 1), 4)])
def test_the_longest_arrow_comes_first_and_nearly_reaches_the_rim(direction, room):
    strong, weak = arrows_of(TRIANGLE, weak=(direction, 0.16), strong=(direction, 0.64))
    length = (strong.position - (10, 20)) @ direction
    assert 0.8 * room < length <= room
    assert_allclose(weak.position, (10, 20) + length / 2 * np.array(direction))


def test_an_arrow_across_a_thin_map_can_still_be_seen():
    (arrow,) = arrows_of([(-50, 0), (50, 0)], across=((0, 1), 0.5))
    assert 10 < arrow.position[1] < 50


def test_an_arrow_on_a_map_at_one_place_has_a_length():
    (arrow,) = arrows_of([(0, 0), (0, 0)], up=((0, 1), 0.5))
    assert arrow.position[1] > 0


def test_a_variable_that_explains_nothing_has_an_arrow_of_no_length():
    (arrow,) = arrows_of(TRIANGLE, noise=((0, 1), 0))
    assert_allclose(arrow.position, (10, 20))


def test_features_far_from_the_middle_are_named_first_and_those_without_a_place_never():
    places = {"near": (10, 21), "nowhere": (np.nan, 0), "far": (4, 20), "between": (13, 20)}
    style = styled(map_of(points(3), TRIANGLE), vectors=places)
    assert names_of(style.overlay.features) == ["far", "between", "near"]
    assert legend_rows(style) == {"": ["feature"]}


def test_abundant_features_are_named_first_if_their_totals_are_known():
    scores = FeatureScores({"rare": (9, 9), "common": (0, 0)}, totals={"rare": 1, "common": 5})
    assert names_of(styled(points(3), vectors=scores).overlay.features) == ["common", "rare"]


def test_centroids_of_the_nodes_classes_take_their_colours():
    problem = points(4, soil=["x", "x", "y", "y"], use=["x", "y", "x", "y"])
    style = styled(problem, color="soil", palette=["red", "blue"], vectors=["soil", "use"])
    colors = {marker.name: marker.rgba for marker in style.overlay.centroids}
    assert colors.keys() == {"x", "y", "use: x", "use: y"}
    assert (colors["x"], colors["y"]) == (to_rgba("red"), to_rgba("blue"))


def test_a_variable_may_be_a_colour_bar_and_also_have_centroids():
    fits = {"pH": SimpleNamespace(r2=0.5, direction=None, centroids={4.5: (0, 0)})}
    style = styled(points(2, pH=[4.5, 7]), color="pH", vectors=fits)
    assert names_of(style.overlay.centroids) == ["pH: 4.5"]


@pytest.mark.parametrize("name", ["all", "features"])
def test_an_attribute_overrules_a_word_of_the_same_name(name):
    problem = points(5, **{name: [1, 2, 3, 5, 8.5], "other": [2, 1, 0, 3, 0.5]})
    overlay = styled(problem, vectors=name).overlay
    assert names_of(overlay.arrows) == [name] and not overlay.features


def test_features_alone_fit_no_variable():
    problem = sm.Problem.from_points(abs(cloud(5, 2)), attributes={"pH": [1, 2, 3, 5, 8.5]})
    assert legend_rows(styled(problem, vectors="features")) == {"": ["feature"]}
