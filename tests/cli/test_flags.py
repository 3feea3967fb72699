"""Each flag does what its keyword does in Python."""

import io
import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import run
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import stressmap as sm
from stressmap.cli import layout_command
from stressmap.cli.demo import sierpinski_graph
from stressmap.cli.figures import outputs
from stressmap.cli.figures.parsing import figsize_in_inches

EDGES = "from,to,km,7\na,b,1,1\nb,c,2,1\nc,d,2,2\nd,a,3,2\n"
NODES = "id,Reach,team\na,1,x\nb,2,x\nc,3,y\nd,2,y\n"


@pytest.fixture(autouse=True)
def files(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file(EDGES, "edges.csv")
    file(NODES, "nodes.csv")
    file("label,x,y\na,0,0\nb,1,0\nc,1,1\nd,0,1\n", "square.csv")


def command(line, status=0):
    done = run(*line.split())
    assert done.exit_code == status, done.stderr
    return done


def layout(flags, status=0):
    return command(f"layout edges.csv --nodes nodes.csv --effort fast {flags}", status)


def coords_of(done):
    return pd.read_csv(io.StringIO(done.stdout), index_col=0).to_numpy()


@pytest.fixture
def keywords(monkeypatch):
    """What the command passes to `sm.write`, which then draws nothing."""
    given = {}
    monkeypatch.setattr(outputs, "write", lambda result, path, **options: given.update(options))
    return given


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", {"legend": True, "edge_labels": None, "axes": None, "vectors": None}),
        ("--legend Map --edge-labels km", {"legend": "map", "edge_labels": "km"}),
        ("--legend none --edge-labels none", {"legend": False, "edge_labels": False}),
        ("--no-legend --axes 2,1", {"legend": False, "axes": (2, 1)}),
        ("--size 7 --edge-width 7", {"size": 7.0, "edge_width": "7"}),  # the edges have a column 7
    ],
)
def test_the_text_of_a_style_flag_becomes_its_keyword(keywords, flags, expected):
    command(f"draw edges.csv square.csv {flags} -o map.png")
    assert {name: keywords[name] for name in expected} == expected


def test_a_column_named_none_can_label_the_edges(keywords):
    Path("edges.csv").write_text(EDGES.replace("km", "none"))
    command("draw edges.csv square.csv --edge-labels none -o map.png")
    assert keywords["edge_labels"] == "none"


def test_each_of_the_vectors_is_fitted_and_reported(keywords):
    said = command(
        "draw edges.csv square.csv --nodes nodes.csv --vectors Reach,team -o a.png"
    ).stderr
    assert [name for part in keywords["vectors"] for name in part] == ["Reach", "team"]
    # Reach is 1 + x + y, and the teams differ along y, which holds half of the variance.
    assert "'Reach' as a number: r2 1.0000" in said and "'team' as classes: r2 0.5000" in said


def test_top_adds_the_most_abundant_features_to_the_other_vectors(keywords, file):
    file("id,rare,common,usual\na,1,9,3\nb,0,8,4\nc,0,9,5\nd,1,7,1\n", "counts.csv")
    done = layout("--features counts.csv --top 2 --vectors Reach --json -o map.png")
    assert sorted(map(list, keywords["vectors"])) == [["Reach"], ["common", "usual"]]
    assert list(json.loads(done.stdout)["fits"]) == ["Reach"]
    layout("--features counts.csv -o map.png")
    assert [len(part) for part in keywords["vectors"]] == [3]


@pytest.mark.parametrize("text", ["2x1", " 2 X 1 IN", "5.08,2.54cm", "50.8\u00d725.4 mm"])
def test_a_figsize_in_any_units(text):
    assert figsize_in_inches(text) == pytest.approx((2, 1))


@pytest.mark.parametrize(
    ("flags", "saved"),
    [
        ("--flow-axis x", {"name": "Flow", "axis": "x"}),
        ("--flow-gap 0.25", {"name": "Flow", "axis": "y", "gap": 0.25}),
        ("--focus c", {"name": "Radial", "center": "c"}),
        ("--radii reach", {"name": "Radial", "radii": "Reach"}),
        ("--rings-by degree", {"name": "Radial", "by": "degree"}),
        ("--keep-together team --margin 2", {"name": "Groups", "margin": 2}),
    ],
)
def test_a_flag_becomes_its_constraint(flags, saved):
    done = layout(f"{flags} --json")
    facts = json.loads(done.stdout)
    (constraint,) = facts["constraints"]
    assert constraint.items() >= saved.items()
    assert facts["directed"] == (saved["name"] == "Flow")
    assert f"the constraints cost {facts['details']['constraint_cost']:.3g} in" in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--legend left", "--legend is 'left'; choose from 'beside', 'map', 'none'"),
        ("--axes x,y", "give numbers from 1"),
        ("--figsize 1.2.3x4", "such as 3.5x3"),
        ("--dpi 5", "at least 20"),
        ("--figsize 800x600", "in inches"),
        ("--top 3", "table"),
        ("--margin 1", "only with --keep-together"),
        ("--radii reach --align square.csv", "would undo the constraints"),
        ("--rings-by reach --align square.csv", "would undo the constraints"),
        ("--flow --align square.csv", "would undo the constraints"),
        ("--certify --loss robust", "squared error"),
        ("--node-size 1x2x3", "size"),
        ("--test-by margin", "--test-by needs --test"),
    ],
)
def test_a_flag_that_cannot_work_is_refused_before_solving(monkeypatch, flags, message):
    monkeypatch.setattr(layout_command, "layout", None)
    assert message in layout(flags, status=2).stderr


def test_only_the_flags_on_overlaps_move_nodes_apart():
    assert "overlaps" not in layout("--align square.csv").stderr
    assert "removing overlaps cost" in layout("--no-overlap").stderr
    assert "removing overlaps cost" in layout("--no-overlap --dim 3 --size 2").stderr
    reaches = np.array([1, 2, 3, 2])
    needed = pdist(reaches[:, None], lambda first, second: (first[0] + second[0]) / 2)
    assert (pdist(coords_of(layout("--node-size reach"))) >= needed).all()


def test_a_node_size_overrules_the_size_of_the_style():
    assert pdist(coords_of(layout("--node-size 5 --size 1"))).min() >= 5


def test_align_turns_and_shifts_the_map_onto_the_other(file):
    file("label,x,y\na,10,0\nb,11,0\nc,11,1\nd,10,1\n", "far.csv")
    aligned = coords_of(layout("--align far.csv"))
    assert_allclose(aligned, [(10, 0), (11, 0), (11, 1), (10, 1)], atol=0.05)


def test_the_robust_fit_is_reported_in_words():
    said = layout("--loss robust").stderr
    assert "the robust fit set no pair aside" in said and "kept_stress" not in said


def test_the_lower_bound_comes_only_on_request():
    plain = layout("--json")
    assert "lower_bound" not in json.loads(plain.stdout) and "bound" not in plain.stderr
    done = layout("--json --certify")
    facts = json.loads(done.stdout)
    assert 0 < facts["lower_bound"] <= facts["energy"]
    assert f"lower bound {facts['lower_bound']:.6g}" in done.stderr


def test_statistics_come_only_on_request():
    assert not {"permanova", "resample"} & json.loads(layout("--json").stdout).keys()
    flags = "--test team --permutations 9 --resample-by pairs --replicates 3"
    done = layout(f"{flags} --json")
    assert {"permanova", "resample"} <= json.loads(done.stdout).keys()
    assert "3 replicates by pairs" in done.stderr


def test_after_ctrl_c_the_map_is_written_and_no_more_work_starts(monkeypatch, ctrl_c):
    def interrupted(problem, progress, **settings):
        result = sm.layout(problem, progress=progress, **settings)
        signal.raise_signal(signal.SIGINT)
        return result

    expected = coords_of(layout(""))
    monkeypatch.setattr(layout_command, "layout", interrupted)
    done = layout("--node-size 9 --certify --resample-by pairs", status=130)
    assert_allclose(coords_of(done), expected)
    assert not any(word in done.stderr for word in ("overlaps", "bound", "replicates"))


def test_the_demo_is_a_sierpinski_triangle_in_three_equal_branches():
    problem = sierpinski_graph(depth=3)
    graph = nx.Graph(problem.edges.tolist())
    # After k steps it has 3^(k + 1) edges, and its three corners are 2^k apart.
    assert (len(graph), len(graph.edges), nx.diameter(graph)) == (42, 81, 8)
    assert sorted(dict(graph.degree).values()) == [2] * 3 + [4] * 39
    branches = np.array(problem.attributes["branch"])
    for branch in "ABC":
        part = graph.subgraph(np.flatnonzero(branches == branch).tolist())
        assert 13 <= len(part) <= 15 and nx.diameter(part) == 4


@pytest.mark.parametrize(
    ("flags", "color"), [("", "branch"), ("--color degree", "degree"), ("--groups branch", None)]
)
def test_the_demo_is_coloured_by_branch_unless_told_otherwise(keywords, monkeypatch, flags, color):
    monkeypatch.setattr("stressmap.cli.demo.sierpinski_graph", lambda: sierpinski_graph(depth=1))
    assert "wrote stressmap-demo.png" in command(f"demo {flags}").stderr
    assert keywords["color"] == color


def test_compare_takes_rows_in_order_if_they_have_no_labels():
    np.save("first.npy", [(0, 0), (1, 0), (3, 2), (0, 5)])
    np.save("turned.npy", [(0, 0), (0, 2), (-4, 6), (-10, 0)])
    done = command("compare first.npy turned.npy --permutations 9 -o -")
    assert_allclose(coords_of(done), np.zeros((4, 1)), atol=1e-9)
    assert done.stdout.startswith("label,residual\n") and "Procrustes" in done.stderr


def test_compare_refuses_a_repeated_label(file):
    file("label,x,y\na,0,0\nb,1,0\nb,1,1\nd,0,1\n", "twice.csv")
    assert "'b' more than once" in command("compare square.csv twice.csv", status=2).stderr


def test_a_series_reports_the_pairs_that_each_step_sets_aside():
    grid = np.indices((3, 4)).reshape(2, -1).T
    distances = np.linalg.norm(grid[:, None] - grid, axis=2)
    np.savetxt("clean.csv", distances, delimiter=",")
    distances[2, 7] = distances[7, 2] = 9
    np.savetxt("wrong.csv", distances, delimiter=",")
    done = command("series clean.csv wrong.csv --loss robust --effort fast")
    assert "at 'wrong', the robust fit set aside 1 of 66 pairs" in done.stderr
    assert "at 'clean'" not in done.stderr and len(done.stdout.splitlines()) == 1 + 2 * 12


def test_a_series_is_summed_up_by_its_largest_step_its_stresses_and_its_movement(file):
    file("a,b\nb,c\n", "path.csv")
    said = command("series path.csv edges.csv --effort fast --stability 0").stderr
    assert "the largest is 'edges':\ngraph, 4 nodes" in said and "from step to step" in said
    low, high = map(float, re.search(r"stress (\S+) to (\S+);", said).groups())
    assert low < 1e-3 and high == pytest.approx(sm.layout(nx.cycle_graph(4)).stress, abs=1e-3)


def test_a_series_refuses_too_many_panels_before_solving_but_not_a_table(monkeypatch):
    monkeypatch.setattr("stressmap.series.output.panels.MOST_PANELS", 1)
    Path("later.csv").write_text(EDGES)
    assert "stability" not in command("series edges.csv later.csv -o map.png", status=2).stderr
    assert command("series edges.csv later.csv --effort fast -o map.csv").stdout == ""


def test_a_series_refuses_the_ambiguous_flag_as_the_other_commands_do():
    said = command("series edges.csv edges.csv --weights km", status=2).stderr
    assert said == command("layout edges.csv --weights km", status=2).stderr


def test_the_command_runs_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(layout, "").result().stdout == layout("").stdout


def test_the_summary_has_the_neighbours_kept_and_says_what_auto_chose(monkeypatch):
    def sparse(problem, **settings):
        return replace(sm.layout(problem, **settings), method="sparse")

    # Only a large problem would really give either.
    monkeypatch.setattr(layout_command, "layout", sparse)
    monkeypatch.setattr(layout_command, "neighbour_facts", lambda *_: {"kept_neighbours": 0.25})
    assert json.loads(layout("--json --quiet").stdout)["kept_neighbours"] == 0.25
    said = layout("").stderr
    assert "only about 25%" in said and "auto chose sparse, 2-D" in said
