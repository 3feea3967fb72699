"""Pictures as files: their size, their formats and their text."""

import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from PIL import Image

import stressmap as sm
from stressmap.drawing import view

LOOK = {
    "groups": "community",
    "size": "degree",
    "edge_width": range(1, 79),
    "title": "A club " * 12,
}


@pytest.fixture(scope="module")
def club():
    return sm.layout(nx.Graph(nx.karate_club_graph().edges))


def svg_texts(path):
    return list(ElementTree.parse(path).getroot().iter("{http://www.w3.org/2000/svg}text"))


@pytest.mark.parametrize(
    ("suffix", "figsize"), [("png", (3.3, 2.9)), ("tif", (2.3, 4.1)), ("TIFF", (9, 2))]
)
def test_a_raster_has_its_size_and_cuts_nothing_off(club, tmp_path, suffix, figsize):
    with matplotlib.rc_context({"savefig.bbox": "tight", "figure.autolayout": True}):
        sm.write(club, path := tmp_path / f"a.{suffix}", **LOOK, figsize=figsize, dpi=100)
    picture = Image.open(path)
    assert picture.size == tuple(round(100 * side) for side in figsize)
    assert picture.info["dpi"] == pytest.approx((100, 100), abs=0.01)
    grey = np.array(picture.convert("L"))
    assert grey[[0, 1, -2, -1]].min() == grey[:, [0, 1, -2, -1]].min() == 255 and grey.min() < 50
    if suffix != "png":
        assert (picture.mode, picture.info["compression"]) == ("RGB", "tiff_lzw")


def test_vector_files_have_their_size_and_readable_text(club, tmp_path):
    for suffix, pattern in [
        ("pdf", rb"/MediaBox \[ ?0 0 252 216 ?\]"),
        ("eps", rb"%%BoundingBox: 0 0 252 216"),
        ("svg", rb'width="252pt" height="216pt"'),
    ]:
        sm.write(club, path := tmp_path / f"a.{suffix}", **LOOK, figsize=(3.5, 3))
        assert re.search(pattern, path.read_bytes())
    sizes = [float(re.search(r"([0-9.]+)px", text.get("style"))[1]) for text in svg_texts(path)]
    assert len(sizes) > 30 and min(sizes) >= 6


def test_legends_that_cannot_fit_get_a_note(club, tmp_path):
    with pytest.warns(sm.Note, match="do not fit in this figsize"):
        sm.write(club, tmp_path / "a.png", color=["x" * 39, "y"] * 17, figsize=(1.5, 1.5))


@pytest.mark.parametrize(
    ("paper", "message"),
    [
        ({"dpi": 0}, "positive number"),
        ({"dpi": 5}, "at least 20"),
        ({"dpi": 1e200}, "at most 200,000,000 pixels"),
        ({"figsize": 3}, "a width and a height"),
        ({"figsize": (3, np.nan)}, "positive number"),
        ({"figsize": (800, 6)}, "in inches"),
        ({"figsize": (0.5, 6)}, "in inches"),
    ],
)
def test_bad_paper(club, tmp_path, paper, message):
    with pytest.raises(sm.InputError, match=message):
        sm.write(club, tmp_path / "a.png", **paper)


@pytest.mark.skipif(not shutil.which("gs"), reason="Ghostscript is not on PATH")
@pytest.mark.parametrize("is_dense", [False, True])
def test_eps_looks_like_the_png(club, tmp_path, caplog, monkeypatch, is_dense):
    if is_dense:
        monkeypatch.setattr(view, "MOST_MARKS", 10)
    look = {"color": np.linspace(0, 1, 34), "edge_width": 3, "figsize": (4, 3), "dpi": 144}
    for name in "a.png", "a.eps", "b.eps":
        sm.write(club, tmp_path / name, **look)
    assert (tmp_path / "a.eps").read_bytes() == (tmp_path / "b.eps").read_bytes()
    assert b"CreationDate" not in (tmp_path / "a.eps").read_bytes()
    assert "transparency" not in caplog.text
    words = "gs -q -dBATCH -dEPSCrop -sDEVICE=png16m -r576 -o eps.png a.eps"
    subprocess.run(words.split(), cwd=tmp_path, check=True)
    png, eps = (
        255 - np.array(Image.open(tmp_path / name).convert("RGB").resize((48, 36)), float)
        for name in ("a.png", "eps.png")
    )
    assert abs(png - eps).sum() < 0.3 * png.sum()


def test_users_text_stays_text_everywhere(tmp_path):
    odd = [rf"_$\frac{{{k}$ <b>&amp;" for k in range(7)]
    graph = nx.Graph(nx.cycle_graph(8).edges)
    nx.set_edge_attributes(graph, odd[1], odd[0])
    numbers = {odd[2]: cloud(8, 1)[:, 0], odd[3]: range(1, 9), "kind": [odd[4], "b"] * 4}
    result = sm.layout(sm.Problem.from_graph(graph, attributes=numbers))
    look = {"color": odd[2], "size": odd[3], "edge_color": odd[0], "groups": "kind"}
    vectors = [odd[2], {odd[5]: (0.3, 0.4)}]
    sm.write(result, tmp_path / "a.svg", **look, vectors=vectors, title=odd[6] + "\x07")
    texts = [element.text for element in svg_texts(tmp_path / "a.svg")]
    assert [texts.count(text) for text in odd] == [1, 1, 2, 1, 1, 1, 1]


NOTEBOOK = """
import matplotlib, networkx as nx, stressmap as sm
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()
shell.enable_gui = lambda gui=None: None
shell.enable_matplotlib("inline")
shell.display_formatter.active_types = ["text/plain", "image/png"]
shown = []
shell.display_pub.publish = lambda data, *_, **__: shown.append("image/png" in data)
shell.displayhook.write_format_data = lambda data, *_: shown.append("image/png" in data)
shell.user_ns["check"] = sm.diagnose(sm.layout(nx.cycle_graph(5)))
for cell in "check.plot()", "figure = check.plot()":
    shown.clear()
    shell.run_cell(cell)
    assert shown == [True], (cell, shown)
"""


def test_a_diagnosis_is_shown_once_in_a_notebook(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    done = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
