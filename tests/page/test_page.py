"""What the interactive map's file holds."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from numpy.testing import assert_allclose
from page_data import content, data_of
from scipy.spatial.distance import cdist
from typer.testing import CliRunner

import stressmap as sm
from stressmap.cli.app import app
from stressmap.page import document, notebook, notebook_html, render_page
from stressmap.page.content import nearest_items
from stressmap.style.options import StyleOptions
from stressmap.style.palettes import OKABE_ITO


def test_the_command_writes_the_same_page_every_time(file):
    edges = file("a,b\nb,c\nc,d\n")
    path = edges.with_name("<b>.HTML")
    texts = []
    for _ in range(2):
        done = CliRunner().invoke(app, ["layout", str(edges), "--color", "degree", "-o", str(path)])
        assert done.exit_code == 0, done.stderr
        texts.append(path.read_text())
    data = data_of(texts[0])
    assert texts[0] == texts[1] and "<title>&lt;b&gt;</title>" in texts[0]
    assert data["labels"] == list("abcd") and data["columns"][data["colored"]]["name"] == "degree"
    assert "content=\"default-src 'none';" in texts[0] and "unsafe" not in texts[0]


def test_every_script_is_in_the_page():
    text = render_page(sm.layout(nx.path_graph(2)), "map", StyleOptions())
    scripts = list(Path(document.__file__).parent.rglob("*.js"))
    assert scripts and all(path.read_text() in text for path in scripts)


@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_any_units_survive(unit):
    result = sm.layout(sm.Problem.from_points(unit * cloud(9, 3)))
    data = content(result)
    drawn = data["unit"] * data["coords"].astype(float).reshape(-1, 2)
    assert_allclose(cdist(drawn, drawn), cdist(result.coords, result.coords), rtol=1e-4)
    assert data["columns"][0]["numbers"].mean() == pytest.approx(1)


def test_a_perfect_fit_has_no_error_to_colour():
    assert not content(sm.layout(nx.path_graph(9)))["columns"][0]["numbers"].any()


def test_an_ordinal_fit_is_a_rising_curve():
    points = cloud(40, 2)
    problem = sm.Problem.from_distances(cdist(points, points) ** 3)
    target = np.array(content(sm.layout(problem, scaling="ordinal"))["shepard"]["target"])
    assert (np.diff(target, axis=0) >= 0).all()
    assert_allclose(target[:, 1] / target[-1, 1], target[:, 0] ** (1 / 3), atol=0.1)


def test_nearest_items_skip_unknown_distances():
    line = np.array([0.0, 1, 3, 7, 20, 21])
    matrix = abs(line[:, None] - line)
    matrix[:4, 4:] = matrix[4:, :4] = matrix[0, 1] = matrix[1, 0] = np.nan
    rows = enumerate(nearest_items(sm.Problem.from_distances(matrix)).tolist())
    others = [[other for other in row if other != node] for node, row in rows]
    assert others == [[2, 3], [2, 3], [1, 0, 3], [2, 1, 0], [5], [4]]


def test_labels_and_colours_are_chosen_as_in_a_picture():
    result = sm.layout(nx.path_graph("abc"))
    assert content(result, labels={"a": "first", "b": "b"})["captions"] == ["first", None, ""]
    assert content(result, labels=False)["showsLabels"] is False
    assert content(result, color="red")["plain"] == "#ff0000"
    with pytest.raises(sm.InputError, match="no attribute 'height'"):
        content(result, color="height")


def test_awkward_attributes_keep_their_values():
    ids = [2**60 + k for k in range(0, 12_000, 1000)]
    attributes = {"id": ids, "huge": [10**400] * 12, "error": [np.inf, *np.arange(11) / 2]}
    problem = sm.Problem.from_graph(nx.path_graph(12), attributes=attributes)
    columns = {column["name"]: column for column in content(sm.layout(problem))["columns"]}
    assert list(columns) == ["map error", "id", "huge", "error", "degree"]
    assert columns["id"]["names"] == list(map(str, ids))
    assert (columns["error"]["numbers"][0], columns["error"]["high"]) == (np.inf, 5)


def test_a_wide_table_keeps_its_outer_columns_and_the_chosen_one(monkeypatch):
    points = cloud(5, 300)
    attributes = {f"f{k}": column for k, column in enumerate(points.T)}
    result = sm.layout(sm.Problem.from_points(points, attributes=attributes))
    assert len(content(result)["columns"]) == 301
    monkeypatch.setattr("stressmap.page.columns.FEW_VALUES", 0)
    data = content(result, color="f150")
    names = [column["name"] for column in data["columns"]]
    assert data["columnsLeftOut"] == 199
    assert names == ["error", "f150", *(f"f{k}" for k in [*range(50), *range(250, 300)])]


def test_a_palette_colours_the_other_attributes_if_it_can():
    attributes = {"two": list("abab"), "other": list("xxyy"), "four": list("pqrs")}
    result = sm.layout(sm.Problem.from_graph(nx.path_graph(4), attributes=attributes))
    columns = content(result, color="two", palette=["red", "blue"])["columns"]
    firsts = {column["name"]: column["palette"][0] for column in columns if "palette" in column}
    assert firsts == {"two": "#ff0000", "other": "#ff0000", "four": OKABE_ITO[0]}


@pytest.mark.parametrize("color", [None, False])
def test_the_palette_is_the_outlines_while_the_nodes_have_one_colour(color):
    options = {"color": color, "groups": list("aab"), "palette": ["red", "blue"]}
    groups = content(sm.layout(nx.path_graph(3)), **options)["groups"]
    assert groups["palette"][:2] == ["#ff0000", "#0000ff"]


def test_an_edge_is_drawn_whichever_way_it_points():
    data = content(sm.layout(nx.DiGraph([(0, 1), (2, 1), (2, 3), (3, 2)])))
    pairs = map(tuple, data["edges"].reshape(-1, 2).tolist())
    assert dict(zip(pairs, data["ways"], strict=True)) == {(0, 1): 1, (1, 2): 2, (2, 3): 3}
    assert data["drawnEdges"] == 3


def test_one_loop_is_enough_to_draw_a_still_map_as_shapes(monkeypatch):
    monkeypatch.setattr("stressmap.page.looks.MOST_MOVING_SHAPES", 0)
    assert content(sm.layout(nx.Graph([(0, 1), (1, 2)])))["links"] is None
    assert content(sm.layout(nx.Graph([(0, 1), (1, 1)])))["links"] is not None


def test_the_line_of_a_perfect_fit_joins_equal_distances():
    shepard = content(sm.layout(nx.cycle_graph(6)))["shepard"]
    assert_allclose(np.multiply(shepard["target"], shepard["units"]), [(0, 0), (3, 3)], atol=1e-4)


@pytest.mark.parametrize("limit", ["MOST_NODES", "MOST_EDGES"])
def test_too_large_a_map_is_refused_or_summed_up(limit, tmp_path, monkeypatch):
    result = sm.layout(nx.cycle_graph(5))
    monkeypatch.setattr(notebook, limit, 4)
    monkeypatch.setattr(document, limit, 4)
    assert "5 nodes" in notebook_html(result) and len(notebook_html(result)) < 500
    with pytest.raises(sm.InputError, match=r"at most .*\b4 "):
        sm.write(result, tmp_path / "map.html")
    assert not list(tmp_path.iterdir())
