"""Coordinate files and pictures."""

import csv
import io
import json
import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from helpers import cloud, read_coordinates
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.text import Text
from numpy.testing import assert_array_equal

import stressmap as sm
from stressmap.writing.coordinates import dump_json

AWKWARD = ["=1+1", "-...", "@x", "+y", "'=z", "<b>&amp;", "$\\frac$", 'a,"b"', "_u", "# c", "007"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def ring_of(labels, dim=2):
    return sm.layout(nx.cycle_graph(labels), dim)


@pytest.mark.parametrize(
    ("dim", "header"),
    [(1, "label,x"), (2, "label,x,y"), (3, "label,x,y,z"), (4, "label,x1,x2,x3,x4")],
)
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".json"])
def test_coordinates_come_back_exactly_in_any_order(tmp_path, dim, header, suffix):
    result = ring_of(AWKWARD, dim)
    path = tmp_path / f"map{suffix}"
    sm.write(result, path)
    backwards = sm.Problem.from_graph(nx.cycle_graph(AWKWARD[::-1]))
    assert_array_equal(read_coordinates(path, backwards)[1], result.coords[::-1])
    assert suffix == ".json" or path.read_text().splitlines()[0].replace("\t", ",") == header


@given(st.lists(st.text("a1=-'\" ,;#\t\n|", min_size=1), min_size=1, max_size=6, unique=True))
@example(["1,"])
@example([";1\n1;"])
def test_any_labels_survive_csv(tmp_path_factory, labels):
    result = ring_of(labels)
    path = tmp_path_factory.getbasetemp() / "map.csv"
    sm.write(result, path)
    assert_array_equal(read_coordinates(path, result.problem)[1], result.coords)


def test_a_spreadsheet_sees_no_formula(tmp_path):
    sm.write(ring_of([*AWKWARD, -4]), tmp_path / "map.csv")
    cells = [row[0] for row in csv.reader((tmp_path / "map.csv").read_text().splitlines())]
    assert [cell for cell in cells if cell[0] in "=+-@"] == ["-4"]


def test_json_holds_what_repeats_the_run(tmp_path):
    result = sm.layout(nx.petersen_graph(), method=sm.methods.SGD(epochs=7), restarts=3, seed=None)
    sm.write(result, tmp_path / "map.json")
    saved = json.loads((tmp_path / "map.json").read_text())
    (step,) = saved["settings"].pop("steps")
    assert step.pop("name") == saved["method"] == "sgd"
    settings = saved["settings"] | {"seed": saved["seed"], "method": sm.methods.SGD(**step)}
    again = sm.layout(nx.petersen_graph(), saved["dim"], **settings)
    assert (saved["coords"], saved["energy"]) == (again.coords.tolist(), again.energy)


def as_json(result, tmp_path):
    sm.write(result, tmp_path / "map.json")
    return json.loads((tmp_path / "map.json").read_text())


@pytest.mark.parametrize(
    ("problem", "facts"),
    [
        (sm.Problem.from_points(cloud(3)), {}),
        (sm.Problem.from_graph(nx.path_graph(4)), {"edges": 3}),
        (
            sm.Problem.from_graph(nx.path_graph(4), model="resistance"),
            {"edges": 3, "model": "resistance"},
        ),
        (sm.Problem.from_rectangle([[1, 2, 3], [2, 2, 2]]), {"rows": 2}),
        (
            sm.Problem.from_distances([1, 1, 1], at_least=[False, False, True]),
            {"bounds": {"lower": 1}},
        ),
        (sm.Problem.from_similarities([0.1, 0.2, 0.4], "one-minus"), {"conversion": "1 - s"}),
    ],
)
def test_json_has_only_the_facts_that_apply(tmp_path, problem, facts):
    optional = {"edges", "model", "rows", "bounds", "conversion", "scaling", "ties"}
    optional |= {"constraints", "clusters", "loss", "outliers", "eigenvalues", "explained"}
    saved = as_json(sm.from_coords(problem, cloud(problem.n, 2)), tmp_path)
    assert {name: saved[name] for name in optional & saved.keys()} == facts


def test_json_says_if_a_map_is_non_metric_or_shows_clusters(tmp_path):
    result = sm.layout(sm.Problem.from_points(cloud(12)), scaling="ordinal", effort="fast")
    saved = as_json(replace(result, clusters=0.5), tmp_path)
    assert (saved["scaling"], saved["ties"], saved["clusters"]) == ("ordinal", "primary", 0.5)


def test_json_keeps_integer_labels_as_numbers_and_all_others_as_text(tmp_path):
    saved = as_json(ring_of([np.int64(7), 8, True, 2.5, (0, 1)]), tmp_path)
    assert saved["labels"] == [7, 8, "True", "2.5", "(0, 1)"]


def test_json_is_strict_at_any_depth():
    facts = {"runs": [np.inf, (np.float32(0.5), np.nan)], "details": {"n": np.int64(2)}}
    assert json.loads(dump_json(facts)) == {"runs": [None, [0.5, None]], "details": {"n": 2}}


def test_a_dash_is_standard_output_in_a_notebook_too():
    with redirect_stdout(io.StringIO()) as text_only:
        sm.write(sm.from_coords(nx.path_graph("aé"), [(-0.0, 1), (2, 3)]), "-")
    assert text_only.getvalue() == "label,x,y\na,0.0,1.0\né,2.0,3.0\n"


def test_a_folder_is_not_replaced(tmp_path):
    (tmp_path / "map.csv").mkdir()
    with pytest.raises(sm.InputError, match="it is a folder"):
        sm.write(ring_of("abc"), tmp_path / "map.csv")


@pytest.mark.skipif(os.name != "posix", reason="needs file modes and links")
def test_a_replaced_file_keeps_its_mode_and_the_links_to_it(file):
    path = file("old", "map.csv")
    path.chmod(0o640)
    link = path.with_name("link.csv")
    link.symlink_to(path)
    sm.write(ring_of("abc"), link)
    assert link.is_symlink() and path.read_text().startswith("label,x,y")
    assert path.stat().st_mode & 0o777 == 0o640


def test_format_version_1_opens(file):
    head = '{"format": "stressmap-layout", "format_version": 1, '
    text = head + '"labels": ["b", 7], "coords": [[0.5, 0], [-0.5, 0]]}'
    problem = sm.Problem.from_edges([(7, "b")])
    assert read_coordinates(file(text, "map.json"), problem)[1].tolist() == [[-0.5, 0], [0.5, 0]]
    with pytest.raises(sm.InputError, match="version 2"):
        read_coordinates(file(text.replace(": 1,", ": 2,"), "map.json"), problem)


def test_the_input_is_not_overwritten(file):
    path = file("a,b\nb,c\n")
    link = path.with_name("link.csv")
    link.symlink_to(path)
    with pytest.raises(sm.InputError, match="is the input"):
        sm.write(sm.layout(path), link)
    assert path.read_text() == "a,b\nb,c\n"


def test_a_failed_write_leaves_the_old_file(file, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = file("precious", "map.csv")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"map\.csv"):
        sm.write(ring_of("abc"), path)
    assert path.read_text() == "precious" and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("SVG", b"<?xml")]
)
def test_pictures_are_repeatable(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        sm.write(ring_of(AWKWARD), path)
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_text_stays_text_in_svg(tmp_path):
    labels = [*AWKWARD, "</text><script>x</script>", "bell\x07", "東京"]
    sm.write(ring_of(labels), tmp_path / "map.svg", color=labels, labels=True)
    root = ElementTree.parse(tmp_path / "map.svg").getroot()
    texts = [element.text for element in root.iter("{http://www.w3.org/2000/svg}text")]
    assert sorted(texts) == sorted(2 * [label.rstrip("\x07") for label in labels])


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
@pytest.mark.parametrize("n", [0, 1, 2, 30])
def test_every_node_is_in_view_on_equal_axes_above_the_edges(n, dim):
    ax = sm.plot(sm.layout(nx.wheel_graph(n), dim), color="degree")
    ax.figure.canvas.draw()
    *edges, nodes = ax.collections
    spots = ax.transData.transform(nodes.get_offsets())
    assert ax.get_aspect() == 1 and len(spots) == n
    assert all(ax.bbox.contains(*spot) for spot in spots)
    assert len(edges) == (1 if n > 1 else 0)
    assert all(layer.zorder < nodes.zorder for layer in edges)


def test_only_labels_that_fit_are_drawn():
    names = [f"sample {index}" for index in range(250)]
    ax = sm.plot(sm.layout(sm.Problem.from_points(cloud(250, 2), labels=names)))
    ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(text).shrunk(0.95, 0.7) for text in ax.texts]
    assert 30 < len(boxes) < 250
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_the_legend_matches_the_nodes():
    points = cloud(40, 2)
    result = sm.layout(sm.Problem.from_points(points))
    sides = np.where(result.coords[:, 0] > 0, "east", "west")
    ax = sm.plot(result, ax=pyplot.subplots()[1], color=sides)
    legend = ax.get_legend()
    nodes = ax.collections[-1]
    assert [text.get_text() for text in legend.get_texts()] == ["east", "west"]
    is_east = (nodes.get_facecolors() == legend.legend_handles[0].get_color()).all(axis=1)
    assert_array_equal(is_east, nodes.get_offsets()[:, 0] > 0)
    assert len(sm.plot(result, color=[None, *points[1:, 0]]).child_axes) == 1, "a colour bar"
    with pytest.raises(sm.InputError, match="no attribute 'height'"):
        sm.plot(result, color="height")


def test_marks_shrink_as_the_graph_grows():
    small, large = (
        sm.plot(sm.layout(nx.grid_2d_graph(*shape), method="classical"))
        for shape in ((4, 5), (70, 70))
    )
    assert large.collections[1].get_sizes()[0] < small.collections[1].get_sizes()[0] / 10
    assert len(small.texts) == 20 and not large.texts


def test_pictures_from_several_threads_are_alike_and_change_nothing_global(tmp_path):
    result = ring_of(AWKWARD)
    paths = [tmp_path / f"{k}.svg" for k in range(12)]
    before = dict(matplotlib.rcParams), list(warnings.filters), warnings._showwarnmsg_impl
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(partial(sm.write, result), paths))
    assert (dict(matplotlib.rcParams), warnings.filters, warnings._showwarnmsg_impl) == before
    alone = tmp_path / "alone.svg"
    sm.write(result, alone)
    assert {path.read_bytes() for path in paths} == {alone.read_bytes()}
