"""The places, looks and diagnosis that the page hands to its script."""

import sys
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from numpy.testing import assert_allclose
from page_data import content
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist
from scipy.stats import spearmanr

import stressmap as sm

# Far from the origin, and not at the scale of 1.
PLACES = np.array([(100, 50), (108, 50), (108, 56), (100, 54)])
TEAMS = {"team": list("xxyy"), "height": [1.5, 2.5, 6.0, 13.5]}


def path_map(kind=nx.Graph, places=PLACES):
    problem = sm.Problem.from_graph(nx.path_graph("abcd", kind), attributes=TEAMS)
    return sm.from_coords(problem, places)


def on_the_map(data, stored):
    """From the page's coordinates to the map's."""
    middle = np.array(data["middle"])
    return middle + data["unit"] * np.array(stored)[..., : len(middle)]


def columns_of(data):
    return {column["name"]: column for column in data["columns"]}


def titles(legends):
    return [legend["title"] for legend in legends]


def test_the_nodes_are_centred_within_1_and_framed():
    data = content(path_map())
    coords = data["coords"].reshape(-1, 2)
    assert_allclose(coords, [(-1, -0.75), (1, -0.75), (1, 0.75), (-1, 0.25)])
    assert_allclose(on_the_map(data, coords), PLACES)
    assert_allclose(on_the_map(data, data["frame"]), [(100, 50), (108, 56)])
    assert data["radius"] == 1.25


@pytest.mark.parametrize("n", [0, 1])
def test_a_map_without_extent_has_a_page(n):
    data = content(sm.layout(nx.empty_graph(n)))
    assert data["coords"].tolist() == [0, 0] * n and data["unit"] == 1


def test_a_page_shows_three_of_many_axes_and_keeps_the_others():
    result = path_map(places=cloud(4, 5))
    assert content(result)["shownAxes"] == [0, 1, 2]
    data = content(result, axes=(4, 2))
    shown = on_the_map(data, data["coords"].reshape(-1, 2))
    assert_allclose(shown, result.coords[:, [3, 1]], atol=1e-6)
    assert_allclose(data["otherCoords"].reshape(4, 3), result.coords[:, [0, 2, 4]])
    assert data["summary"].endswith(f"; axes 4, 2 of 5, stress {result.stress:.3g}")


@pytest.mark.parametrize("most_marks", [1, 100], ids=["dense", "sparse"])
def test_the_frame_of_a_line_holds_its_highest_arc(monkeypatch, most_marks):
    monkeypatch.setattr("stressmap.drawing.view.MOST_MARKS", most_marks)
    data = content(path_map(places=[[10], [11], [17], [18]]))
    assert_allclose(data["unit"] * np.array(data["frame"]), [(-4, 0), (4, 3)])


def test_only_an_ordination_in_3d_has_a_box_around_its_items():
    points = cloud(6, 3) + 20
    data = content(sm.from_coords(sm.Problem.from_points(points), points))
    low, high = on_the_map(data, data["bounds"])
    assert (low < points).all() and (points < high).all()
    assert content(path_map(places=points[:4]))["bounds"] is None


def test_indices_past_a_byte_survive():
    result = sm.from_coords(nx.path_graph(300), np.arange(300)[:, None])
    data = content(result, labels=False)
    assert sorted(data["edges"].reshape(-1, 2).tolist()) == [[k, k + 1] for k in range(299)]
    assert not len(data["nearest"]), "a graph's card lists its neighbours"


def test_arrows_start_at_the_mean_and_centroids_are_named_by_their_variable():
    data = content(path_map(), color="team", vectors=["team", "height"])
    assert_allclose(on_the_map(data, data["origin"]), PLACES.mean(axis=0))
    markers = {own["name"]: (own["mark"], on_the_map(data, own["at"])) for own in data["markers"]}
    assert markers.keys() == {"height", "team: x", "team: y"} and markers["height"][0] == "arrow"
    assert_allclose(markers["team: y"][1], (104, 55))
    assert len(data["origin"]) == 3 and content(path_map())["origin"] is None


def test_a_ring_is_given_by_the_ends_of_its_axes():
    result = sm.layout(nx.star_graph(3), constraints=sm.Radial(center=0), effort="fast")
    data = content(result)
    (ring,) = data["rings"]
    offsets = on_the_map(data, ring["ends"]) - result.coords[0]
    assert_allclose(offsets, [(1, 0), (0, 1), (-1, 0), (0, -1)], atol=1e-5)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_rim_of_a_group_is_the_corners_of_its_hull(dim):
    points = cloud(30, dim)
    result = sm.from_coords(sm.Problem.from_points(points), points)
    corners = ConvexHull(points).vertices if dim > 1 else [points.argmin(), points.argmax()]
    assert set(content(result, groups=["all"] * 30)["rims"]) == set(corners)
    assert not len(content(result, groups=["all"] * 30, outline="ellipse")["rims"])


def test_the_menu_has_each_column_once_with_the_chosen_one_after_the_error():
    data = content(path_map(), color="height")
    assert [own["name"] for own in data["columns"]] == ["error", "height", "team", "degree"]
    assert (data["colored"], data["columnsLeftOut"], data["groups"]) == (1, 0, None)
    height, team = data["columns"][1:3]
    assert height["numbers"].tolist() == TEAMS["height"]
    assert (height["low"], height["high"]) == (1.5, 13.5)
    assert [team["names"][code] for code in team["codes"]] == TEAMS["team"]
    apart = content(sm.from_coords(nx.Graph(["ab", "cd"]), PLACES))
    assert list(columns_of(apart)) == ["error", "degree", "component"] and apart["colored"] == -1


def test_a_colour_map_serves_all_numbers_unless_it_is_meant_for_something_else():
    data = content(path_map(), color="height", palette=["black", "red"])
    shades = data["ramps"][columns_of(data)["height"]["ramp"]]["shades"]
    assert (shades[0], shades[-1]) == ("#000000", "#ff0000")
    for_classes = {"color": "team", "palette": {"x": "red"}}
    for_edges = {"edge_color": [0.5, 1, 2], "palette": "Reds"}
    for options in for_classes, for_edges:
        assert columns_of(content(path_map(), **options))["height"]["ramp"] == "value"


def test_a_column_says_whether_its_legend_explains_the_shapes_too():
    data = content(path_map(), shape="team")
    columns = columns_of(data)
    assert columns["team"]["explainsShapes"] and not columns["height"]["explainsShapes"]
    assert data["shapes"].tolist() == [0, 0, 1, 1] and data["shapeLegend"]["title"] == "team"
    triangle = np.array(data["polygons"][2])
    assert (triangle[:, 1] < 0).sum() == 1, "its tip is up, and y points down"


@pytest.mark.parametrize("legend", [True, "map"])
def test_the_fixed_legends_are_those_that_the_menu_does_not_change(legend):
    options = {"color": "team", "groups": list("pqpq"), "size": "height", "legend": legend}
    data = content(path_map(), **options, edge_color=[0.5, 1, 2])
    assert titles(data["legends"]) == ["height", "edges"] and data["legendPlace"] == legend
    scale = data["legends"][1]["scale"]
    assert (scale["low"], scale["high"]) == (0.5, 2)


@pytest.mark.parametrize(("labels", "shows"), [(None, None), (True, True), ("team", True)])
def test_labels_are_left_to_the_page_unless_they_are_asked_for(labels, shows):
    data = content(path_map(), labels=labels)
    assert data["showsLabels"] is shows
    assert data["captions"] == (TEAMS["team"] if labels == "team" else None)


def test_sizes_and_widths_are_multiples_of_the_usual_ones():
    plain = content(path_map())
    assert plain["sizes"] is plain["ways"] is plain["links"]["palette"] is None
    data = content(path_map(), size=2, edge_width=3, edge_color="red")
    assert_allclose(data["sizes"], [2] * 4)
    assert_allclose(data["links"]["widths"], [3] * 3)
    assert data["links"]["palette"] == ["#ff0000ff"]


def test_sizes_in_the_maps_units_keep_them():
    data = content(sm.remove_overlaps(path_map(), [1, 2, 1, 0.5]))
    assert_allclose(data["sizes"] * data["usualSide"] * data["unit"], [1, 2, 1, 0.5], rtol=1e-6)
    assert data["boxes"] is None and data["sizes"].mean() == pytest.approx(1)
    data = content(sm.remove_overlaps(path_map(), (3, 1)))
    sides = data["boxes"].reshape(4, 2) * data["usualSide"] * data["unit"]
    assert ((sides / (3, 1) > 0.8) & (sides / (3, 1) < 1)).all(), "a gap is left around a box"


def test_a_hidden_edge_comes_after_those_that_are_drawn(file):
    result = sm.layout(file("graph { a -- b [style=invis]; b -- c -- d }", "in.gv"))
    data = content(result)
    assert data["drawnEdges"] == 2 and data["edges"][-2:].tolist() == [0, 1]


def test_a_large_map_keeps_the_order_and_the_shapes_that_its_sizes_need(monkeypatch):
    monkeypatch.setattr("stressmap.page.looks.MOST_MOVING_SHAPES", 0)
    plain = content(path_map())
    assert plain["order"] is plain["shapeLegend"] is None and not plain["isShaped"]
    assert sorted(content(path_map(), size="height")["order"]) == [0, 1, 2, 3]
    assert content(sm.remove_overlaps(path_map(), 1))["isShaped"]
    assert not content(sm.from_coords(sm.Problem.from_points(PLACES), PLACES))["isShaped"]


def test_too_many_edges_lose_their_looks_and_their_legends(monkeypatch):
    monkeypatch.setattr("stressmap.page.looks.MOST_MOVING_SHAPES", 0)
    looks = {"size": "height", "edge_width": [1, 2, 3], "edge_color": [0.5, 1, 2]}
    assert content(path_map(), **looks)["links"] and content(path_map(nx.DiGraph))["links"]
    monkeypatch.setattr("stressmap.page.looks.MOST_STILL_SHAPES", 6)  # of 4 nodes and 3 edges
    with pytest.warns(sm.Note, match="plain edges"):
        data = content(path_map(), **looks)
    assert data["links"] is None and titles(data["legends"]) == ["height"]


def test_the_shepard_diagram_has_each_pairs_two_distances():
    shepard = content(path_map())["shepard"]
    first, second = shepard["first"].astype(int), shepard["second"].astype(int)
    hops, drawn = abs(first - second), cdist(PLACES, PLACES)[first, second]
    assert len(hops) == 6 and shepard["units"] == [3, 10]
    assert_allclose(3 * shepard["distances"], hops, rtol=1e-6)
    assert_allclose(10 * shepard["drawn"], drawn, rtol=1e-6)
    assert shepard["summary"].endswith(f"rank correlation {spearmanr(hops, drawn)[0]:.3f}")


def test_the_shepard_diagram_says_which_pairs_it_leaves_out(monkeypatch):
    bounded = sm.Problem.from_distances([1, 1, 1], at_least=[False, True, False])
    shepard = content(sm.from_coords(bounded, [[0], [1], [2]]))["shepard"]
    assert len(shepard["first"]) == 2 and "without 1 bound" in shepard["summary"]
    monkeypatch.setattr("stressmap.page.content.MOST_PAIRS", 4)
    shepard = content(path_map())["shepard"]
    assert shepard["summary"].endswith(f", {len(shepard['first'])} of 6 pairs")


def test_a_fitted_curve_is_in_the_units_of_the_points_and_is_left_out_if_there_are_several():
    points = cloud(30, 2)
    result = sm.layout(sm.Problem.from_points(7 * points), scaling="interval", effort="fast")
    target = np.array(content(result)["shepard"]["target"])
    assert len(target) < 30 * 29 / 2 and target[-1] == pytest.approx([1, 1], abs=1e-3)
    assert_allclose(target[:, 0], target[:, 1], atol=1e-3)
    two = nx.disjoint_union(nx.path_graph(4), nx.path_graph(5))
    assert content(sm.layout(two, scaling="interval", effort="fast"))["shepard"]["target"] == []


def test_the_scale_of_errors_says_if_it_stops_short_of_the_worst_node():
    even = content(sm.layout(nx.cycle_graph(4)))["columns"][0]
    assert even["high"] == 1 and "or more" not in even["suffix"]
    places = np.arange(20.0)[:, None]
    places[0] = -9
    error = content(sm.from_coords(nx.path_graph(20), places))["columns"][0]
    assert error["numbers"][0] == pytest.approx(10), "half of each pair's energy"
    assert 1 < error["high"] < 10 and error["suffix"].endswith("or more")


def test_an_item_without_known_distances_has_no_nearest_but_itself():
    matrix = np.array([[0, 1, np.nan], [1, 0, np.nan], [np.nan, np.nan, 0]])
    nearest = content(sm.from_coords(sm.Problem.from_distances(matrix), np.eye(3)))["nearest"]
    assert [set(row) for row in nearest.reshape(3, -1).tolist()] == [{0, 1}, {0, 1}, {2}]


@pytest.mark.parametrize("shell", [None, "running"])
def test_show_displays_the_map_if_ipython_runs_and_otherwise_returns_it(monkeypatch, shell):
    displayed = []
    display = SimpleNamespace(display=displayed.append)
    ipython = SimpleNamespace(get_ipython=lambda: shell, display=display)
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    returned = sm.show(path_map(), title="Four")
    (shown,) = displayed if shell else [returned]
    assert "&lt;title&gt;Four" in shown._repr_html_()
    assert returned is None if shell else not displayed
