"""Removing the overlaps of a DOT file's nodes and clusters."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import stressmap as sm

DIAGRAM = """graph {
  node [shape=box, width=3, height=1, fixedsize=true]
  subgraph cluster_1 { a -- b }
  subgraph cluster_2 { c -- d }
  b -- c
}"""
CLUSTERS = sm.Groups("cluster")
# The clusters lie on the two diagonals, so only their rectangles overlap at a small size.
SLANTED = np.array([(0.0, 0), (3, 3), (2, 0), (5, 3)])


@pytest.fixture
def drawn(file, monkeypatch):
    monkeypatch.setenv("PATH", "")  # estimated sizes need no Graphviz
    return replace(sm.layout(file(DIAGRAM, "two.gv")), coords=SLANTED)


def test_the_default_sizes_are_the_boxes_with_a_gap_in_the_maps_units(drawn):
    sizes = sm.remove_overlaps(drawn).sizes
    larger = sm.remove_overlaps(replace(drawn, coords=1000 * SLANTED)).sizes
    # The boxes are 216 by 72 points, and the gap is 16.
    assert_allclose(sizes[:, 0] / sizes[:, 1], 232 / 88)
    assert_allclose(larger, 1000 * sizes)


def test_with_clusters_the_default_sizes_do_not_depend_on_the_map(drawn):
    clustered = replace(drawn, constraints=(CLUSTERS,))
    sizes = sm.remove_overlaps(clustered).sizes
    assert_allclose(sizes[:, 0] / sizes[:, 1], 232 / 88)
    assert_allclose(sm.remove_overlaps(replace(clustered, coords=9 * SLANTED)).sizes, sizes)
    assert 0.5 < sizes.max() < 2  # a box is about as wide as an edge is long


@pytest.mark.parametrize("others", [(), (sm.Groups(["u", "u", "v", "v"]),)])
@pytest.mark.parametrize("size", [0.01, 4])
def test_the_rectangles_of_clusters_are_parted(drawn, size, others):
    result = replace(drawn, constraints=(CLUSTERS, *others))
    coords = sm.remove_overlaps(result, (size, size)).coords
    first, second = coords[:2], coords[2:]
    gaps = np.maximum(
        first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0)
    )
    least = np.maximum(size, sm.remove_overlaps(result).sizes[0])
    assert (gaps >= least).any()
    assert pdist(coords / least, "chebyshev").min() >= 1 - 1e-5


def test_nodes_of_a_cluster_part_no_farther_than_their_size(drawn):
    start = np.array([(0.0, 0), (1, 0), (0, 30), (1, 30)])
    coords = sm.remove_overlaps(
        replace(drawn, coords=start, constraints=(CLUSTERS,)), (4, 4)
    ).coords
    assert coords[1, 0] - coords[0, 0] == pytest.approx(4, abs=1e-3)


def test_rectangles_are_parted_even_if_some_nodes_get_no_size(drawn):
    result = replace(drawn, constraints=(CLUSTERS,))
    expected = sm.remove_overlaps(result, 0.01).coords
    assert_allclose(sm.remove_overlaps(result, {"a": 0.01}).coords, expected)


def test_a_diagram_too_large_for_rectangles_still_has_its_nodes_parted(drawn, monkeypatch):
    monkeypatch.setattr("stressmap.constraining.rectangles.LARGEST", 3)
    coords = sm.remove_overlaps(replace(drawn, constraints=(CLUSTERS,)), 2.5).coords
    assert pdist(coords).min() >= 2.5


def test_pins_that_leave_no_room_for_rectangles_hold(drawn):
    pinned = replace(drawn, constraints=(CLUSTERS,), pins=SLANTED)
    assert_allclose(sm.remove_overlaps(pinned, 0.1).coords, SLANTED)
