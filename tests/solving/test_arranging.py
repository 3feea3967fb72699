"""Turning finished components to the standard orientation, and packing them."""

from itertools import combinations

import numpy as np
import pytest
from helpers import apart, cloud
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist
from scipy.stats import ortho_group

from stressmap.methods.core.task import Anchors
from stressmap.solving.arranging.framing import arrange, pack, pack_beside
from stressmap.solving.arranging.orientation import orient

CORNERS = np.array([[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]])


def polygon(sides):
    angles = 2 * np.pi * np.arange(sides) / sides
    return np.column_stack((np.cos(angles), np.sin(angles)))


def boxes(*sides):
    """The corners of centred boxes with these widths and heights, and the box of each corner."""
    return np.vstack([CORNERS * own for own in sides]), np.arange(len(sides)).repeat(4)


def assert_apart(coords):
    assert all(apart(*pair) for pair in combinations(coords.reshape(-1, 4, 2), 2))


def turned(coords, seed):
    """Rotated and shifted, but not mirrored."""
    rotation = ortho_group.rvs(2, random_state=seed)
    rotation[:, 0] *= np.linalg.det(rotation)
    return coords @ rotation + 9


@pytest.mark.parametrize("seed", range(3))
def test_a_wheel_is_turned_until_its_first_spoke_points_right(seed):
    wheel = 7 * np.vstack(([0, 0], polygon(6)))
    assert_allclose(orient(turned(wheel, seed)[None])[0], wheel, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_square_stands_upright_with_its_first_corner_top_right(seed):
    found = orient(turned(7 * CORNERS, seed)[None])[0]
    assert_allclose(abs(found), 3.5)
    assert_allclose(found[0], [3.5, 3.5])


@pytest.mark.parametrize("seed", range(3))
def test_each_axis_points_to_its_longer_tail_or_else_to_the_first_node_off_it(seed):
    kite = np.array([[-3.0, 0], [-1, 1], [-1, -1], [5, 0]])
    moved = kite @ ortho_group.rvs(2, random_state=seed) + 9
    assert_allclose(orient(moved[None])[0], kite, atol=1e-9)


@pytest.mark.parametrize("gap", [0.01, 1, 50])
@pytest.mark.parametrize("seed", range(3))
def test_packed_boxes_keep_their_shapes_and_lie_over_an_edge_apart(seed, gap):
    coords, membership = boxes(*gap * np.random.default_rng(seed).lognormal(0, 1, (40, 2)))
    packed = pack(coords, membership, gap)
    assert_apart(packed)
    assert_allclose(np.ptp((packed - coords).reshape(-1, 4, 2), axis=1), 0, atol=1e-9)
    assert cdist(packed, packed)[membership[:, None] != membership].min() > gap
    assert 0.5 < np.divide(*np.ptp(packed, axis=0)) < 2


def test_small_boxes_lie_on_every_side_of_the_largest_wherever_it_is_listed():
    coords, membership = boxes(*[1] * 30, 10, *[1] * 30)
    packed = pack(coords, membership, gap=1)
    largest = packed[membership == 30]
    assert (packed.min(axis=0) < largest.min(axis=0)).all()
    assert (packed.max(axis=0) > largest.max(axis=0)).all()
    assert np.ptp(packed, axis=0).max() < 30


def test_on_a_line_the_longest_component_lies_in_the_middle():
    coords = np.array([[-1.0], [1], [-2], [2], [-5], [5]])
    centres = pack(coords, np.arange(3).repeat(2), gap=1).reshape(3, 2).mean(axis=1)
    assert np.median(centres) == centres[2]


def test_components_that_stay_are_one_block_for_the_others():
    coords, membership = boxes(2, 1, 3, 1)
    coords[membership == 2] += 20
    packed = pack_beside(coords, membership, moving=np.array([False, True, False, True]), gap=1)
    stays = np.isin(membership, [0, 2])
    assert_array_equal(packed[stays], coords[stays])
    assert apart(packed[stays], packed[4:8]) and apart(packed[stays], packed[12:])
    assert pdist(packed).max() < 2 * pdist(coords).max()


def test_of_two_started_components_that_overlap_the_larger_stays():
    start = np.vstack((cloud(3, 2), cloud(9, 2, seed=1)))
    anchors = Anchors(start, pins=np.full(start.shape, np.nan))
    found = arrange(start.copy(), np.repeat([0, 1], [3, 9]), anchors, gap=1)
    assert_array_equal(found[3:], start[3:])
    assert apart(found[:3], found[3:])


@pytest.mark.parametrize("seed", range(4))
def test_components_that_are_pinned_on_one_axis_slide_apart_along_the_other(seed):
    rng = np.random.default_rng(seed)
    coords, membership = boxes(*rng.uniform(1, 4, (12, 2)))
    coords += rng.uniform(0, 8, (12, 2))[membership]
    pins = np.where((membership % 2)[:, None] == [0, 1], coords, np.nan)
    found = arrange(coords.copy(), membership, Anchors(coords, pins), gap=1)
    assert_apart(found)
    assert_array_equal(found[~np.isnan(pins)], pins[~np.isnan(pins)])
    assert_allclose(np.ptp((found - coords).reshape(-1, 4, 2), axis=1), 0, atol=1e-9)


@pytest.mark.parametrize("count", [3, 5, 7, 10, 11, 14])
def test_a_grid_of_single_nodes_is_symmetric_even_in_its_last_row(count):
    across = np.sort(pack(np.zeros((count, 2)), np.arange(count), gap=1)[:, 0])
    assert_allclose(across + across[::-1], 2 * across.mean())


def test_a_sliver_that_is_pinned_across_a_wide_box_slides_off_it():
    coords, membership = boxes((1000, 4), (0.01, 1), (0.01, 1))
    pins = np.where([True, False], coords, np.nan)
    assert_apart(arrange(coords.copy(), membership, Anchors(coords, pins), gap=0.01))
