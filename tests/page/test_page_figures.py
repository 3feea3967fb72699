"""A figure's style on the page, judged in Chromium by what is on the screen."""

import base64
import io
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from matplotlib.colors import rgb_to_hsv, to_rgb
from matplotlib.image import imread
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from scipy.spatial import ConvexHull
from scipy.stats import chi2
from tabs import HEIGHT, HOSTILE, WIDTH

import stressmap as sm
from stressmap.page import document, looks
from stressmap.style.palettes import OKABE_ITO

VARIABLE = "#22303f"
# Keeps every text that is written on a canvas.
RECORD_TEXTS = """() => {
  const { prototype } = CanvasRenderingContext2D, { fillText } = prototype;
  window.texts = [];
  prototype.fillText = function (...args) { texts.push(args[0]); fillText.apply(this, args); };
}"""


def canvas(tab):
    """The map's pixels, with their opacity."""
    tab.settle()
    address = tab.page.eval_on_selector("#map", "(canvas) => canvas.toDataURL()")
    return imread(io.BytesIO(base64.b64decode(address.split(",")[1])))


def like(pixels, color):
    """Where they have this colour, even if faintly."""
    matches = (abs(pixels[..., :3] - to_rgb(color)) < 0.05).all(axis=2) & (pixels[..., 3] > 0.3)
    return np.argwhere(matches)[:, ::-1] + 0.5


def red(tab):
    return like(canvas(tab), "red")


def written(tab):
    tab.settle()
    tab.page.evaluate(RECORD_TEXTS)
    tab.page.click("#theme")
    tab.settle()
    return tab.page.evaluate("texts")


def placed(graph, coords):
    coords = np.array(coords, float)
    return replace(sm.layout(graph, coords.shape[1]), coords=coords)


def row(graph):
    return placed(graph, [(node, 0) for node in range(len(graph))])


def radius(tab, node):
    return np.sqrt(len(tab.pixels("#map", OKABE_ITO[node])) / np.pi) + 0.5  # the rim is blended


@pytest.fixture(params=["shapes", "pixels first"])
def either_way(request, monkeypatch):
    if request.param != "shapes":
        monkeypatch.setattr(looks, "MOST_MOVING_SHAPES", 0)


def test_areas_follow_the_sizes_and_the_legend_and_the_pointer_follow_them(show, either_way):
    result = placed(nx.path_graph(8), [(0, 0), (0.5, 0), *((x, 3) for x in range(5, 11))])
    tab = show(result, color=list("abcccccc"), size=[36, 4, 1, 1, 1, 1, 1, 1])
    large = radius(tab, 0)
    assert large / radius(tab, 1) == pytest.approx(3, rel=0.1)
    expect(tab.page.locator("#keys span")).to_have_text(["1", "4", "36"])
    assert tab.page.locator("#keys canvas").last.bounding_box()["width"] == pytest.approx(
        2 * large + 4, abs=2
    )
    # Inside the large node, but nearer to the centre of the small one.
    spots = tab.spots(2)
    point = spots[0] + (large - 1, 0)
    assert large - 1 > spots[1, 0] - point[0]
    tab.page.mouse.move(*point)
    assert tab.card()[0] == "0"


def test_edges_have_their_widths_and_colours(show, either_way):
    tab = show(row(nx.path_graph(4)), edge_width=[2, 4, 1], edge_color=["red", "red", "blue"])
    across = red(tab)[:, 0]
    thin, wide, blue = (
        (abs(across - WIDTH * share) < 10).sum() / 20 for share in (0.25, 0.5, 0.75)
    )
    assert (thin, wide, blue) == (2, 4, 0)
    expect(tab.page.locator("#keys span")).to_have_text(["1", "2", "4"])


def test_an_arrow_ends_at_the_rim_of_its_head(show, either_way):
    options = {"color": ["a", "b"], "size": 2, "edge_color": "red", "edge_width": 2}
    tab = show(row(nx.DiGraph([(0, 1)])), **options)
    head = tab.spot(1)
    ink = red(tab)
    barbs = ink[abs(ink[:, 1] - head[1]) > 2]
    assert len(barbs) and (head[0] - barbs[:, 0] < 30).all()
    assert head[0] - ink[:, 0].max() == pytest.approx(radius(tab, 1) + 1, abs=2)
    # It is a tip there, and no head that runs on under the node.
    assert np.ptp(ink[ink[:, 0] > ink[:, 0].max() - 2, 1]) <= 2
    plain = red(show(row(nx.DiGraph([(0, 1)])), arrows=False, **options))
    assert abs(plain[:, 1] - head[1]).max() <= 2


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_opposite_and_parallel_edges_part(show, dim):
    graph = nx.MultiDiGraph([(0, 1), (1, 0), (0, 1)])
    ink = red(show(placed(graph, np.outer((0, 1), np.eye(dim)[0])), edge_color="red"))
    heights = np.unique(ink[abs(ink[:, 0] - WIDTH / 2) < 1, 1])
    assert (np.diff(heights) > 5).sum() + 1 == 3


def test_too_many_edges_are_plain_but_nodes_keep_their_sizes(show, monkeypatch):
    monkeypatch.setattr(looks, "MOST_MOVING_SHAPES", 0)
    monkeypatch.setattr(looks, "MOST_STILL_SHAPES", 0)
    options = {"size": [9, 1, 4], "edge_color": "red", "edge_width": [1, 2]}
    with pytest.warns(sm.Note, match="plain edges"):
        tab = show(row(nx.path_graph(3)), color=list("abc"), **options)
    assert not len(red(tab))
    assert radius(tab, 0) / radius(tab, 2) == pytest.approx(1.5, rel=0.1)
    expect(tab.page.locator("#keys h2")).to_have_text(["size"])


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("outline", ["hull", "ellipse"])
def test_an_outline_is_that_of_the_nodes_on_the_screen(show, dim, outline):
    points = cloud(6, dim)
    result = sm.layout(sm.Problem.from_points(points), dim)
    colors = ["red", "yellow", "lime", "cyan", "blue", "magenta"]
    tab = show(result, color=colors, groups=["g"] * 6, outline=outline)
    if dim == 3:
        tab.drag((300, 300), (360, 330))
        tab.page.hover("h1")
    pixels = canvas(tab)
    # A node that fades with its depth is blended with the page, so it is found by its hue.
    hues = rgb_to_hsv(pixels[..., :3])
    spots = np.array(
        [
            np.argwhere((abs(hues[..., 0] - node / 6) < 0.02) & (hues[..., 1] > 0.2)).mean(axis=0)
            for node in range(6)
        ]
    )
    covered = (pixels[..., 3] > 0.06).sum()
    if outline == "hull":
        area = ConvexHull(spots).volume
    else:
        area = np.pi * chi2.ppf(0.95, 2) * np.sqrt(np.linalg.det(np.cov(spots.T)))
    assert covered == pytest.approx(area, rel=0.06)


def survey():
    points = cloud(12, 2)
    return points, replace(sm.layout(sm.Problem.from_points(points)), coords=points)


def test_a_fitted_arrow_points_up_its_variable(show):
    points, result = survey()
    fits = sm.fit_variables(result, {"depth": points @ (3, 4)})
    ink = like(canvas(show(result, vectors=fits)), VARIABLE) * (1, -1)
    way = np.linalg.svd(ink - ink.mean(axis=0))[2][0]
    assert_allclose(abs(way @ (0.6, 0.8)), 1, atol=1e-3)
    along = ink @ (0.6, 0.8)
    assert (along > along.max() - 10).sum() > 1.5 * (along < along.min() + 10).sum()


def test_names_titles_and_legends_are_shown_as_text(show):
    text = HOSTILE[:30]
    counts = abs(cloud(12, 3))
    result = sm.layout(sm.Problem.from_points(counts, metric="bray"), scaling="ordinal")
    fits = sm.fit_variables(result, {text: counts[:, 0], "soil": ["wet", "dry"] * 6})
    tab = show(
        result,
        title=HOSTILE,
        color=False,
        groups=[text + "!", "b", "c"] * 4,
        vectors=[fits, "features"],
    )
    expected = {text, "soil: wet", "NMDS1 \u2192", "NMDS2 \u2192", f"stress {result.stress:.3f}"}
    assert expected | set(map(str, sm.feature_scores(result))) <= set(written(tab))
    assert (tab.page.title(), tab.page.text_content("h1")) == (HOSTILE, HOSTILE)
    keys = tab.page.locator("#keys span").all_text_contents()
    assert keys == [text + "!", "b", "c", "variable", "centroid", "feature"]
    assert not tab.page.locator("img").count()


def test_a_hub_in_a_crowd_keeps_its_label(show):
    star = nx.relabel_nodes(nx.star_graph(250), lambda node: f"node {node}")
    coords = np.vstack(([(0, 0)], cloud(248, 2), [(-25, 0), (25, 0)]))
    assert "node 0" in written(show(placed(star, coords)))


def test_the_whole_text_is_searched_and_on_the_card(show):
    texts = [f"{'word ' * 12}{end}{' more' * 12}" for end in ("needle", "thread")]
    problem = sm.Problem.from_graph(nx.path_graph(2), attributes={"text": texts})
    tab = show(sm.layout(problem), labels="text")
    on_map = {text for text in written(tab) if text.startswith("word")}
    assert len(on_map) == 2 and max(map(len, on_map)) <= 40
    tab.choose("thread")
    assert tab.card()[0] == texts[1]


def test_a_class_column_and_a_palette_colour_the_map_from_the_start(show):
    problem = sm.Problem.from_points(cloud(6, 2), attributes={"kind": ["u", "v"] * 3})
    tab = show(sm.layout(problem), palette={"u": "red", "v": "blue"})
    expect(tab.page.locator("#legend span")).to_have_text(["u", "v"])
    assert min(len(tab.pixels("#map", color)) for color in ("red", "blue")) > 200


def test_the_saved_picture_has_the_title_and_every_legend(show):
    tab = show(row(nx.path_graph(3)), edge_color=["x", "y"], palette=["red", "blue"], title="Rail")
    tab.settle()
    with tab.page.expect_download() as saved:
        tab.page.click("#save")
    picture = imread(saved.value.path(), "png")[..., :3]
    assert (picture[: len(picture) - HEIGHT] < 0.3).all(axis=2).sum() > 30
    assert (abs(picture[:, WIDTH:] - (1, 0, 0)) < 0.05).all(axis=2).sum() > 20


def test_show_gives_a_frame_with_the_options(show):
    shown = sm.show(row(nx.path_graph(3)), size=[1, 2, 3], title="Rail")
    frame = show(shown._repr_html_()).page.frame_locator("iframe")
    expect(frame.locator("h1")).to_have_text("Rail")
    expect(frame.locator("#keys span")).to_have_text(["1", "2", "3"])


def test_show_appears_once_wherever_it_stands_in_a_cell(tmp_path):
    program = """
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config
shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
shell.run_cell("import stressmap as sm").raise_error()
shell.run_cell("r = sm.layout(sm.Problem.from_points([[0], [1]]))").raise_error()
shell.run_cell("sm.show(r); sm.show(r)").raise_error()
"""
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    assert done.stdout.count("<Interactive map") == 2


def test_show_refuses_too_large_a_map(monkeypatch):
    monkeypatch.setattr(document, "MOST_NODES", 2)
    with pytest.raises(sm.InputError, match="at most 2 nodes"):
        sm.show(row(nx.path_graph(3)))


@pytest.mark.parametrize("dim", [2, 3])
def test_rings_are_circles(show, dim):
    result = sm.layout(nx.path_graph(2), dim, constraints=[sm.Radial(0)])
    ink = like(canvas(show(result, labels=False)), "#8893a0")
    middle = (ink.min(axis=0) + ink.max(axis=0)) / 2
    radii = np.linalg.norm(ink - middle, axis=1)
    assert radii.max() > 100 and (radii > radii.max() - 4).sum() > radii.max()
