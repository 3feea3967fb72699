"""The command, as users run it."""

import gzip
import json
import os
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from helpers import SQUARE, run

import stressmap as sm
from stressmap.cli.interrupts import watching
from stressmap.cli.reporting import Report

COMMAND = [sys.executable, "-m", "stressmap"]


def test_coordinates_go_to_standard_output_and_the_summary_to_standard_error():
    done = run("layout", "-", "--dim", 3, stdin=SQUARE)
    header, *rows = done.stdout.splitlines()
    assert header == "label,x,y,z" and [row[0] for row in rows] == list("abcd")
    assert "graph, 4 nodes, 4 edges, 1 component" in done.stderr
    assert "energy / n^2" not in done.stderr
    assert "energy / n^2" in run("layout", "-", "--method", "greedy+lbfgs", stdin=SQUARE).stderr
    assert run("layout", "-", "--quiet", stdin=SQUARE).stderr == ""


@pytest.mark.parametrize("name", ["csv", "tsv", "dot", "graphml", "gexf", "gml", "cyjs"])
def test_standard_output_in_another_format_is_what_the_file_holds(file, tmp_path, name):
    path = tmp_path / f"map.{name}"
    done = run("layout", file(SQUARE), "--color", "degree", "-o", path, "-o", "-", "--to", name)
    assert done.stdout == path.read_text()


def test_draw_writes_to_standard_output(file, tmp_path):
    source = file(SQUARE)
    saved = tmp_path / "map.json"
    saved.write_text(run("layout", source, "--to", "json").stdout)
    assert "<svg" in run("draw", source, saved, "--to", "SVG").stdout


@pytest.mark.parametrize(
    ("flags", "message"), [("--to png", "choose from csv"), ("--to dot --json", "one or the other")]
)
def test_standard_output_takes_one_text_format(file, flags, message):
    done = run("layout", file(SQUARE), *flags.split())
    assert done.exit_code == 2 and message in done.stderr


def test_flags_reach_the_solver(file):
    path = file("from,to,km\na,b,1\nb,c,2\nc,d,2\nd,a,4\n")
    flags = "--method sgd+lbfgs --epochs 3 --steps 2 --restarts 3 --seed 8 --weighting sammon"
    facts = json.loads(run("layout", path, "--length", "km", "--json", *flags.split()).stdout)
    problem = sm.read(path, length="km", weighting="sammon")
    expected = sm.layout(
        problem, method=[sm.methods.SGD(epochs=3), sm.methods.LBFGS(steps=2)], restarts=3, seed=8
    )
    assert facts["runs"] == expected.runs and facts["stress"] == expected.stress
    assert facts.items() >= {"n": 4, "kind": "graph", "edges": 4, "components": 1}.items()
    assert facts["method"] == "sgd+lbfgs" and facts["seconds"] > 0


def test_layout_then_score(file, tmp_path):
    path = file(SQUARE)
    outputs = [tmp_path / f"map.{end}" for end in ("csv", "json", "npy", "svg")]
    made = run("layout", path, "--json", *(word for out in outputs for word in ("-o", out)))
    for output in outputs[:3]:
        scored = json.loads(run("score", path, output, "--json").stdout)
        assert scored["energy"] == json.loads(made.stdout)["energy"]
    assert outputs[3].exists() and run("layout", path, "-o", outputs[0]).stdout == ""


@pytest.mark.parametrize(
    "text", ["0 0\n72 0\n72 72\n0 72\n", "id,x,y,size\nc,9,9,1\na,0,0,5\nb,9,0,1\nd,0,9,2"]
)
def test_scoring_another_tools_layout(file, text):
    done = run("score", file(SQUARE), file(text, "other.csv"), "--rescale", "--json")
    side = (4 + np.sqrt(2)) / 5
    expected = 4 * (side - 1) ** 2 + 2 * (side / np.sqrt(2) - 1) ** 2
    assert json.loads(done.stdout)["energy"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("layout absent.txt", "cannot read absent.txt"),
        ("layout data.csv -o map.bmp", "must end in one of"),
        ("layout data.csv -o nowhere/map.png", "there is no folder"),
        ("layout data.csv -o ./data.csv", "is the input"),
        ("layout data.csv --nodes short.csv -o short.csv", "is the input"),
        ("layout data.csv --align short.csv -o short.csv", "is the input"),
        ("layout data.csv --sheet 2", "applies only to .xlsx"),
        ("layout data.csv -o map.png --color height", "no attribute 'height'"),
        ("layout data.csv --method tsne", "unknown method"),
        ("layout data.csv --method nmds", "--scaling ordinal"),
        ("layout data.csv --method kamada-kawai", "--method newton"),
        ("layout data.csv --weights w", "--strength"),
        ("layout data.csv --epochs 5", "does not apply"),
        ("layout data.csv --dim 0", "dim must be"),
        ("layout data.csv --dim two", "--dim"),
        ("score data.csv short.csv", "no position for node 'c'"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(file, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    path = file(SQUARE)
    file("label,x,y\na,0,0\nb,1,1\n", "short.csv")
    done = run(*arguments.split())
    assert done.exit_code == 2 and message in done.stderr
    assert "energy /" not in done.stderr and done.stdout == "" and path.read_text() == SQUARE


def test_compressed_standard_input_with_a_table_of_nodes(file):
    nodes = file("id,name,size\na,A,1\nb,B,2\nc,C,1\nd,D,1\ne,E,1\n")
    flags = ["--nodes", nodes, "--label-column", "name", "--node-weights", "size"]
    done = run("layout", "-", *flags, stdin=gzip.compress(SQUARE.encode()))
    assert [row[0] for row in done.stdout.splitlines()[1:]] == list("ABCDE")
    assert "5 nodes, 4 edges, 2 components" in done.stderr


@pytest.mark.parametrize("command", ["score", "diagnose"])
@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("from,to,km\na,b,1\nb,c,9\nc,a,2\nc,d,3\n", "--length km"),
        (
            "s,x,y,z\na,1,0,9\nb,2,7,1\nc,0,1,1\nd,5,5,2\ne,1,1,0\n",
            "--metric braycurtis --exclude z",
        ),
        (",a,b,c\na,1,.2,.7\nb,.2,1,.1\nc,.7,.1,1\n", "--weighting sammon --dim 1"),
    ],
)
def test_a_json_layout_is_scored_as_it_was_made(file, tmp_path, command, text, flags):
    path = file(text)
    saved = tmp_path / "map.json"
    made = json.loads(run("layout", path, *flags.split(), "-o", saved, "--json").stdout)
    done = run(command, path, saved, "--json")
    assert json.loads(done.stdout)["stress"] == made["stress"] and "note" not in done.stderr


def test_score_notices_another_reading(file, tmp_path):
    path = file("from,to,km,h\na,b,1,3\nb,c,2,1\n")
    saved = tmp_path / "map.json"
    run("layout", path, "--length", "km", "-o", saved)
    assert "note" not in run("score", path, saved, "--length", "km").stderr
    assert "was made with length 'km'" in run("score", path, saved, "--strength", "h").stderr


def test_a_map_of_points_can_be_scored_against_a_matrix(file, tmp_path):
    points = file("name,x,y\na,0,0\nb,3,0\nc,0,4\n")
    saved = tmp_path / "map.json"
    run("layout", points, "--metric", "euclidean", "-o", saved)
    matrix = file(",a,b,c\na,0,3,4\nb,3,0,5\nc,4,5,0\n", "matrix.csv")
    found = json.loads(run("score", matrix, saved, "--json").stdout)
    assert found["kind"] == "distances" and found["stress"] < 1e-6


def test_a_file_alone_is_laid_out_and_pcoa_is_classical(file):
    path = file(SQUARE)
    assert run(path, "--dim", 1).stdout == run("layout", path, "--dim", 1).stdout
    assert "classical, 2-D" in run("layout", path, "--method", "PCoA").stderr


def test_notes_are_shown_once(file):
    assert run("layout", file("a,b,2\nb,c,3\nc,a,1\nc,d,5\n")).stderr.count("note: column '3'") == 1


def test_version_and_help_import_nothing_heavy():
    assert run("--version").stdout == f"stressmap {sm.__version__}\n"
    command = [sys.executable, "-X", "importtime", "-m", "stressmap", "layout", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Examples" in done.stdout and "numpy" not in done.stderr


def test_only_the_first_demo_says_that_it_compiles(tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    for count, flags in (1, ["-o", "first.csv"]), (0, ["-o", "later.csv", "-o", "later.png"]):
        done = subprocess.run([*COMMAND, "demo", *flags], capture_output=True, text=True, **options)
        assert done.returncode == 0 and done.stderr.count("compiling") == count
    assert (tmp_path / "first.csv").read_text() == (tmp_path / "later.csv").read_text()
    assert (tmp_path / "later.png").read_bytes().startswith(b"\x89PNG")


def test_after_compile_ordinary_jobs_compile_nothing(tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    done = subprocess.run([*COMMAND, "compile"], capture_output=True, text=True, **options)
    assert done.returncode == 0 and "compiling" in done.stderr
    nx.write_edgelist(nx.les_miserables_graph(), tmp_path / "small.txt", data=["weight"])
    nx.write_edgelist(nx.barabasi_albert_graph(1200, 2, seed=0), tmp_path / "large.txt", data=False)
    np.savetxt(tmp_path / "points.csv", np.random.default_rng(0).random((900, 7)), delimiter=",")
    jobs = "small.txt", "small.txt --strength 3", "large.txt --dim 3", "points.csv"
    script = (
        "import sys; from stressmap.cli.app import app\n"
        "for job in sys.argv[1:]: app(job.split(), standalone_mode=False)"
    )
    command = [sys.executable, "-c", script, *jobs]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0 and "compiling" not in done.stderr, done.stderr
    assert done.stdout.count("label,x,y") == len(jobs)


def test_it_works_where_no_cache_can_be_written(file):
    # File modes do not bind root, so every folder is made to refuse Numba's own probe.
    script = (
        "from numba.core import caching\n"
        "def refuse(self): raise PermissionError\n"
        "caching._CacheLocator.ensure_cache_path = refuse\n"
        "from stressmap.cli import main; main()"
    )
    command = [sys.executable, "-c", script, "layout", file(SQUARE), "--method", "classical"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "compiling, as every run must" in done.stderr and len(done.stdout.splitlines()) == 5
    done = subprocess.run([sys.executable, "-c", script, "compile"], capture_output=True, text=True)
    assert done.returncode == 2 and "NUMBA_CACHE_DIR" in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_ctrl_c_keeps_the_best_so_far(file, tmp_path):
    screen, terminal = os.openpty()
    flags = ["--method", "sgd", "--epochs", str(10**12), "-o", tmp_path / "map.csv"]
    process = subprocess.Popen(
        [*COMMAND, "layout", file(SQUARE), *flags],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"},
        preexec_fn=lambda: (signal.signal(signal.SIGINT, signal.SIG_DFL), signal.alarm(120)),
    )
    os.close(terminal)
    try:
        shown = b""
        while b"%" not in shown.partition(b"sgd")[2]:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(screen, 4096)
        assert process.wait() == 130
    finally:
        process.kill()
        os.close(screen)
    assert b"Traceback" not in shown and b"best layout so far" in shown
    assert len((tmp_path / "map.csv").read_text().splitlines()) == 5


def test_ctrl_c_gives_up_before_there_is_a_layout_and_when_pressed_twice(ctrl_c):
    with pytest.raises(KeyboardInterrupt), watching(Report(quiet=True)) as watcher:
        watcher(sm.Progress("distances", 0.1))
        signal.raise_signal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt), watching(Report(quiet=True)) as watcher:
        assert watcher(sm.Progress("sgd", 0.2))
        signal.raise_signal(signal.SIGINT)
        assert not watcher(sm.Progress("sgd", 0.3))
        signal.raise_signal(signal.SIGINT)
    assert watcher.interrupted and signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    "accident",
    [
        "ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()",
        "try: signal.raise_signal(signal.SIGINT)\n    finally: raise ImportError",
    ],
    ids=["swallowed", "replaced"],
)
def test_ctrl_c_inside_a_library_still_ends_the_command(accident):
    script = (
        "import ctypes, signal, stressmap.cli.app as module\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"def app(**_):\n    {accident}\n"
        "module.app = app\n"
        "from stressmap.cli import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "stressmap: interrupted\n")


def test_a_dash_is_standard_output(file):
    path = file(SQUARE)
    assert run("layout", path, "-o", "-").stdout == run("layout", path).stdout != ""
    assert run("layout", path, "-o", "-", "--json").exit_code == 2


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes and links")
def test_a_named_pipe_is_written_into_and_a_loop_of_links_is_refused(file, tmp_path):
    path = file(SQUARE)
    pipe = tmp_path / "pipe.csv"
    loop = tmp_path / "loop.csv"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    run("layout", path, "-o", pipe)
    assert pipe.is_fifo() and os.read(reader, 4096).decode() == run("layout", path).stdout
    os.close(reader)
    loop.symlink_to(loop)
    done = run("layout", path, "-o", loop)
    assert done.exit_code == 2 and "in a circle" in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_output_that_is_cut_short_is_an_error(file, tmp_path):
    path = file("".join(f"{k} {k + 1}\n" for k in range(100)))
    script = (
        "import resource, sys, stressmap as sm\n"
        "sm.layout(sys.argv[2])\n"  # the limit would stop Numba from saving its kernels
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))\n"
        "from stressmap.cli import main; main()"
    )
    with open(tmp_path / "out.csv", "wb") as out:
        command = [sys.executable, "-uB", "-c", script, "layout", path]
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and "standard output" in done.stderr


@pytest.mark.parametrize("command", ["layout", "draw", "series"])
def test_help_fits_on_a_screen_and_the_rest_comes_on_request(command):
    short = run(command, "--help").stdout
    assert len(short.splitlines()) <= 42 and "--color" in short and "--help-all" in short
    assert f"stressmap {command} " in short.partition("Examples:")[2]
    assert "--palette" not in short and "--palette" in run(command, "--help-all").stdout
