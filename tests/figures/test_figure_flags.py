"""Styles on the command line, and `stressmap draw`."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import run
from PIL import Image

import stressmap as sm
from stressmap.cli import layout_command


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    labels = sm.read("plots.csv").labels
    rows = [
        f"{label},{4 + row / 8 + row % 3 / 5},{'xy'[row % 2]}" for row, label in enumerate(labels)
    ]
    Path("soil.csv").write_text("\n".join(["plot,pH,use", *reversed(rows)]))


def ok(line):
    done = run(*shlex.split(line))
    assert done.exit_code == 0, done.stderr
    return done


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--size degree --edge-width km", {"size": "degree", "edge_width": "km"}),
        ("--size 2 --edge-width 0.5 --no-arrows", {"size": 2, "edge_width": 0.5, "arrows": False}),
        ("--edge-color km --palette red,blue", {"edge_color": "km", "palette": ["red", "blue"]}),
        ("--color community --palette 1=red", {"color": "community", "palette": {1: "red"}}),
        (
            "--groups community --outline ellipse --palette Set2 --title Way --figsize 127x76.2mm",
            {
                "groups": "community",
                "outline": "ellipse",
                "palette": "Set2",
                "title": "Way",
                "figsize": (5, 3),
            },
        ),
    ],
)
def test_flags_are_the_keywords(flags, options):
    ok(f"layout roads.csv --length km --directed --dpi 40 {flags} -o a.png")
    result = sm.layout(sm.read("roads.csv", length="km", directed=True))
    sm.write(result, "b.png", **options, dpi=40)
    assert np.array_equal(Image.open("a.png"), Image.open("b.png"))


@pytest.mark.parametrize(
    ("solving", "title"), [("--method pcoa", "PCoA1 ("), ("--scaling ordinal", "NMDS1")]
)
def test_draw_gives_the_same_picture_without_solving(solving, title, monkeypatch):
    look = "--groups habitat --vectors pH,use,features"
    reading = "--metric bray --transform sqrt --nodes soil.csv"
    made = ok(f"layout plots.csv {reading} {solving} {look} -o map.json -o a.svg --json")
    monkeypatch.setattr(layout_command, "layout", None)
    drawn = ok(f"draw plots.csv map.json {look} -o b.svg")
    assert Path("a.svg").read_text() == Path("b.svg").read_text()
    assert title in Path("b.svg").read_text() and "note" not in drawn.stderr

    coords = np.array(json.loads(Path("map.json").read_text())["coords"])
    values = np.array(sm.read("plots.csv", nodes="soil.csv").attributes["pH"])
    _, residual, *_ = np.linalg.lstsq(np.column_stack((coords, np.ones(len(coords)))), values)
    fit = json.loads(made.stdout)["fits"]["pH"]
    assert fit["r2"] == pytest.approx(1 - residual[0] / len(values) / values.var())
    assert f"fitted 'pH' as a number: r2 {fit['r2']:.4f}, p {fit['p']:.3g}" in drawn.stderr


def test_draw_takes_a_table_and_notes_another_input():
    ok("layout roads.csv --length km -o map.csv -o map.json -o a.svg")
    ok("draw roads.csv map.csv --length km -o b.svg")
    assert Path("a.svg").read_text() == Path("b.svg").read_text()
    Path("other.csv").write_text(Path("roads.csv").read_text().rstrip() + "1\n")
    assert "was not made from other.csv" in ok("draw other.csv map.json -o b.svg").stderr
    assert "needs a file" in run("draw", "roads.csv", "map.json").stderr
    assert "is the input" in run("draw", "roads.csv", "map.json", "-o", "map.json").stderr


def test_nodes_sized_by_degree_are_moved_apart():
    Path("star.txt").write_text("".join(f"hub n{leaf}\n" for leaf in range(400)))
    first = ok("layout star.txt --effort fast --node-size degree")
    second = ok("layout star.txt --effort fast --size degree --no-overlap")
    assert first.stdout == second.stdout and "removing overlaps cost" in first.stderr


def test_the_other_commands_that_draw():
    ok("demo --size degree --figsize 3x2 --dpi 50 -o demo.png")
    ok("layout roads.csv --length km -o map.json")
    ok("diagnose roads.csv map.json --figsize 7,3 --dpi 50 --title Check -o check.tif -o check.svg")
    assert (Image.open("demo.png").size, Image.open("check.tif").size) == ((150, 100), (350, 150))
    assert ">Check<" in Path("check.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("roads.csv --size mass", "no attribute 'mass'"),
        ("roads.csv --edge-width miles", "no attribute 'miles'"),
        ("roads.csv --edge-color rde", "no attribute 'rde'"),
        ("roads.csv --color degree --palette nope", "no colour map 'nope'"),
        ("roads.csv --color community --palette 1=red,blue", "CLASS=COLOUR"),
        ("roads.csv --groups team", "no attribute 'team'"),
        ("roads.csv --outline box", "choose from"),
        ("roads.csv --vectors features", "table of points"),
        ("roads.csv --figsize big", "such as 3.5x3"),
        ("roads.csv --dpi 99999", "pixels"),
        ("plots.csv --arrows", "edges of a graph"),
        ("plots.csv --size habitat", "finite number"),
        ("plots.csv --nodes soil.csv --vectors pH,wet", "no attribute 'wet'"),
    ],
)
def test_bad_styles_are_refused_before_solving(line, message, monkeypatch):
    monkeypatch.setattr(layout_command, "layout", None)
    done = run("layout", *line.split(), "-o", "a.png")
    assert done.exit_code == 2 and message in done.stderr
