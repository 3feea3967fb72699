"""The table and the panels."""

import csv
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.transforms import Bbox
from PIL import Image

import stressmap as sm
from stressmap.series.output import writing
from stressmap.series.output.looks import series_looks
from stressmap.style.building import style_of
from stressmap.style.options import StyleOptions


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def stars():
    """The team "east" and the heavy edges are only in the later step."""
    graphs = {"May": nx.star_graph(3), "June": nx.star_graph(8)}
    for graph in graphs.values():
        nx.set_node_attributes(graph, {k: "west" if k < 4 else "east" for k in graph}, "team")
        nx.set_edge_attributes(graph, {edge: max(edge) for edge in graph.edges}, "calls")
    return sm.layout_series(graphs)


def marks(ax, kind):
    return next(own for own in ax.collections if isinstance(own, kind))


def look_of(ax, place):
    dots = marks(ax, PathCollection)
    (row,) = np.flatnonzero((dots.get_offsets() == place).all(axis=1))
    return *dots.get_facecolors()[row], dots.get_sizes()[row]


@pytest.mark.parametrize(("name", "delimiter"), [("out.csv", ","), ("out.tsv", "\t")])
def test_the_table_holds_every_place_and_no_formula(tmp_path, name, delimiter):
    graph = nx.path_graph(["=A1", "b,\tc", "#d"])
    results = sm.layout_series({"@now": graph, "empty": nx.Graph(), "a\nb": graph})
    sm.write_series(results, tmp_path / name)
    with open(tmp_path / name, newline="") as file:
        header, *rows = csv.reader(file, delimiter=delimiter)
    assert header == ["step", "label", "x", "y"]
    labels = "'=A1", "b,\tc", "#d"
    assert [row[:2] for row in rows] == [[s, label] for s in ("'@now", "a\nb") for label in labels]
    places = np.array([row[2:] for row in rows], float)
    assert np.array_equal(places, np.concatenate([result.coords for result in results]))


def test_panels_share_their_limits_looks_and_legends(stars):
    figure = sm.plot_series(stars, color="team", size="degree", edge_width="calls")
    may, june = figure.axes[:2]
    assert may.axis() == pytest.approx(june.axis(), rel=1e-12)
    assert look_of(may, stars[0].coords[1]) == look_of(june, stars[1].coords[1])
    assert look_of(june, stars[1].coords[1])[:3] != look_of(june, stars[1].coords[8])[:3]
    hubs = look_of(may, stars[0].coords[0])[-1], look_of(june, stars[1].coords[0])[-1]
    assert hubs[0] / hubs[1] == pytest.approx(3 / 8)
    widths = [sorted(marks(ax, LineCollection).get_linewidths()) for ax in (may, june)]
    assert widths[0] == widths[1][:3]
    (legend,) = filter(None, (ax.get_legend() for ax in figure.axes))
    assert [text.get_text() for text in legend.get_texts()] == ["east", "west"]


def test_values_by_label_hold_for_all_steps(stars):
    colors = {node: "red" if node == 2 else "blue" for node in range(9)}
    figure = sm.plot_series(stars, color=colors, labels={8: "last"})
    for ax, result in zip(figure.axes, stars, strict=False):
        assert look_of(ax, result.coords[2])[:3] == (1, 0, 0)
    assert [[text.get_text() for text in ax.texts] for ax in figure.axes[:2]] == [[], ["last"]]


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
def test_any_dimension_and_empty_steps_are_drawn_with_literal_names(tmp_path, dim):
    steps = {"$a$ <b>": nx.cycle_graph(5, nx.DiGraph), "none": nx.Graph(), "one": nx.empty_graph(1)}
    results = sm.layout_series(steps, dim=dim)
    sm.write_series(results, tmp_path / "out.svg", groups="community", title="$All$")
    texts = set(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
    assert {*steps, "$All$"} <= texts


def test_panels_take_axes_shapes_and_names_and_hold_every_ellipse():
    points = np.random.default_rng(0).normal(size=(3, 24, 3)) * np.reshape([1, 1, 6], (3, 1, 1))
    attributes = {"soil": ["wet", "dry"] * 12}
    steps = [sm.Problem.from_points(own, attributes=attributes) for own in points]
    results = sm.layout_series(steps, dim=3, scaling="ordinal", stability=0)
    figure = sm.plot_series(results, axes=(1, 3), outline="ellipse", legend="map", labels=False)
    for ax, result in zip(figure.axes, results, strict=False):
        assert np.array_equal(
            np.sort(marks(ax, PathCollection).get_offsets(), axis=0),
            np.sort(result.coords[:, [0, 2]], axis=0),
        )
        assert {"wet", "dry"} <= {text.get_text() for text in ax.texts}
        assert all(ax.viewLim.contains(*at) for patch in ax.patches for at in patch.get_xy())
    assert figure.axes[0].get_ylabel() == "NMDS3"
    solids = sm.plot_series(results, shape="soil").axes[:3]
    walls = [marks(ax, LineCollection).get_segments() for ax in solids]
    assert np.array_equal(walls[0], walls[2])


def test_each_diagram_has_its_own_clusters_and_edge_labels(file):
    texts = [
        "digraph { subgraph cluster_a { a; b } a -> b [label=go]; b -> c; c -> d [style=invis] }",
        "digraph { subgraph cluster_b { c } a -> b [label=stop]; b -> c }",
        "digraph { a -> b }",
    ]
    results = sm.layout_series([sm.read(file(text, f"{k}.dot")) for k, text in enumerate(texts)])
    panels = sm.plot_series(results, groups="cluster", labels=False).axes[:3]
    assert [len(ax.patches) for ax in panels] == [1, 1, 0]
    assert (
        panels[1]
        .patches[0]
        .get_path()
        .contains_point(results[1].coords[results[1].labels.index("c")])
    )
    assert [[text.get_text() for text in ax.texts] for ax in panels] == [["go"], ["stop"], []]
    assert len(marks(panels[0], LineCollection).get_paths()) == 2


def test_figsize_is_the_size_of_the_file(stars, tmp_path):
    sm.write_series(stars, tmp_path / "out.png", color="degree", figsize=(6, 3), dpi=50)
    assert Image.open(tmp_path / "out.png").size == (300, 150)


def test_refusals(stars, tmp_path):
    for results, name, options, message in [
        (stars, "out.json", {}, "must end in one of .csv"),
        (stars * 51, "out.png", {}, "at most 100 panels"),
        (stars * 20, "out.png", {"figsize": (1, 1)}, "do not fit"),
        (stars, "out.png", {"color": "tema"}, "no attribute 'tema'"),
        (stars, "out.html", {"edge_width": [1, 2]}, "attribute's name or one value"),
        (stars[0], "out.csv", {}, "list of Layouts"),
        ([], "out.csv", {}, "no steps"),
    ]:
        with pytest.raises(sm.InputError, match=message):
            sm.write_series(results, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def looks_of(steps, **options):
    results = sm.layout_series(steps, 0, effort="fast")
    return series_looks(range(len(results)), results, StyleOptions(**options))


@pytest.mark.parametrize(
    ("count", "options"),
    [(2, {}), (5, {"title": "Calls", "color": "team"}), (4, {"title": "Calls", "figsize": (5, 6)})],
)
def test_panels_are_in_reading_order_under_the_title_and_within_the_figure(stars, count, options):
    figure = sm.plot_series((stars * 3)[:count], labels=False, **options)
    boxes = [ax.get_tightbbox() for ax in figure.axes[:count]]
    assert boxes == sorted(boxes, key=lambda box: (-round(box.y0), box.x0))
    titles = [text.get_window_extent() for text in figure.texts]
    assert all(title.y0 >= boxes[0].y1 for title in titles)
    legends = [ax.get_legend().get_window_extent() for ax in figure.axes if ax.get_legend()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes + titles + legends, 2))
    whole = Bbox.union(boxes + titles + legends)
    assert figure.bbox.contains(*whole.min) and figure.bbox.contains(*whole.max)
    assert (whole.size / figure.bbox.size).max() > 0.9


@pytest.mark.parametrize(("stretch", "rows"), [((2, 1), 3), ((1, 2), 1)])
def test_panels_have_the_shape_of_their_maps_and_the_grid_that_suits_it(stretch, rows):
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * stretch + 100
    result = sm.from_coords(sm.Problem.from_points(corners), corners)
    figure = sm.plot_series([result] * 3, labels=False, figsize=(6, 6))
    boxes = [ax.get_position() for ax in figure.axes[:3]]
    assert all(box.min.min() > 0 and box.max.max() < 1 for box in boxes)
    assert len({round(box.y0, 6) for box in boxes}) == rows
    assert boxes[0].width / boxes[0].height == pytest.approx(np.divide(*stretch), rel=0.2)
    named = [(ax.yaxis.label.get_visible(), ax.xaxis.label.get_visible()) for ax in figure.axes[:3]]
    assert np.sum(named, axis=0).tolist() == [rows, 3 // rows]


@pytest.mark.parametrize(
    ("choose", "titles"),
    [
        (lambda stars: stars[::-1], ["June", "May"]),
        (lambda stars: {"now": stars[1], 2030: stars[0]}, ["now", "2030"]),
        (lambda stars: [stars[0], stars[0]], ["step 0", "step 1"]),
    ],
    ids=["their own", "keys", "repeated"],
)
def test_the_names_of_the_panels(stars, choose, titles):
    figure = sm.plot_series(choose(stars), labels=False)
    assert [ax.get_title() for ax in figure.axes[:2]] == titles


def test_values_in_order_follow_the_first_appearance_of_the_nodes():
    looks = looks_of([nx.path_graph("ab"), nx.path_graph("cb")], color=["red", "lime", "blue"])
    assert looks.steps[1].nodes.colors.rgba[:, :3].tolist() == [[0, 0, 1], [0, 1, 0]]


def test_components_are_an_attribute_only_if_a_step_has_several():
    assert "component" not in looks_of([nx.path_graph(4)] * 2).whole.problem.attributes


def test_components_are_each_steps_own():
    looks = looks_of([nx.path_graph(4), nx.Graph([(0, 1), (2, 3)])], color="component")
    assert [step.nodes.colors.classes.codes.tolist() for step in looks.steps] == [
        [0] * 4,
        [0, 0, 1, 1],
    ]
    whole = looks_of([nx.path_graph(4)] * 2, color="component").style
    assert len(np.unique(whole.nodes.colors.rgba, axis=0)) == 1


@pytest.mark.parametrize(
    "data",
    [
        nx.Graph(nx.karate_club_graph().edges),
        sm.Problem.from_points(cloud(30), attributes={"soil": [*"ab"] * 15}),
    ],
    ids=["graph", "table"],
)
def test_a_step_looks_as_it_would_alone(data):
    result = sm.layout(data, effort="fast")
    alone = style_of(result, StyleOptions())
    step = series_looks(range(9), [result] * 9, StyleOptions()).steps[8]
    assert step.nodes.diameters == pytest.approx(alone.nodes.diameters)
    assert np.array_equal(step.nodes.colors.rgba, alone.nodes.colors.rgba)
    assert (step.axis_titles, step.caption) == (alone.axis_titles, alone.caption)
    if alone.edges is None:
        assert step.edges is None
    else:
        assert step.edges.widths == pytest.approx(alone.edges.widths)
        assert np.array_equal(step.edges.ends, alone.edges.ends)


@pytest.mark.parametrize(("limit", "needed"), [("MOST_SHAPES", 17), ("MOST_SHAPES_IN_ALL", 24)])
def test_a_page_counts_nodes_and_edges_toward_its_limits(
    stars, limit, needed, monkeypatch, tmp_path
):
    monkeypatch.setattr(writing, limit, needed)
    sm.write_series(stars, tmp_path / "out.html")
    monkeypatch.setattr(writing, limit, needed - 1)
    with pytest.raises(sm.TooLargeError, match="a page with a slider"):
        sm.write_series(stars, tmp_path / "out.html")


def test_marks_have_the_sizes_that_the_largest_step_would_have_alone():
    small, large = sm.layout_series([nx.path_graph(2), nx.path_graph(400)], 0, effort="fast")
    alone = style_of(large, StyleOptions())
    step = series_looks(range(2), [small, large], StyleOptions()).steps[0]
    assert step.nodes.diameters[0] == pytest.approx(alone.nodes.diameters[0])
    assert step.edges.widths[0] == pytest.approx(alone.edges.widths[0])
    assert step.labels is None


def test_the_panels_of_graphs_have_frames_without_ticks(stars):
    ax = sm.plot_series(stars, labels=False).axes[0]
    assert ax.axison and not len(ax.get_xticks())


def test_steps_of_different_dimensions_are_refused(stars):
    with pytest.raises(sm.InputError, match="the same number of axes"):
        sm.plot_series([stars[0], sm.layout(nx.path_graph(3), 1)])


@pytest.mark.parametrize(
    ("title", "options"),
    [
        ("word " * 25, {}),
        ("word " * 25, {"figsize": (5, 4)}),
        ("word " * 25, {"figsize": (5, 4), "color": False}),
        ("WWW " * 9 + "i " * 40, {"figsize": (5, 4), "color": False}),
    ],
    ids=["wider than the panel", "beside a legend", "beside ticks", "uneven letters"],
)
def test_a_long_title_is_not_cut_off(title, options):
    problem = sm.Problem.from_points(
        cloud(6, 2), attributes={"soil": ["peat", "chalk under clay"] * 3}
    )
    figure = sm.plot_series([sm.from_coords(problem, cloud(6, 2))], title=title, **options)
    drawn = figure.get_tightbbox()
    assert (drawn.min > 0).all() and (drawn.max < figure.get_size_inches()).all()
    assert figure.get_suptitle().split() == title.split()


def test_a_small_series_is_labelled_and_has_arrows_if_any_step_is_directed():
    last = looks_of([nx.Graph(), nx.DiGraph(["ab"])]).steps[1]
    assert last.labels.texts == ["a", "b"] and last.edges.arrows is not False


def test_nodes_without_a_class_do_not_keep_the_others_from_being_outlined():
    groups = sm.Groups([0, 0, None, 1, 1])
    results = sm.layout_series([nx.path_graph(5)], effort="fast", constraints=groups)
    assert len(series_looks([0], results, StyleOptions()).steps[0].outlines) == 2
