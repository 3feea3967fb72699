"""What differs on Windows. Elsewhere its conditions are simulated."""

import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core
from helpers import SQUARE, run

from stressmap import InputError
from stressmap.cli import entry
from stressmap.cli.figures.outputs import write_each
from stressmap.cli.reporting import Report
from stressmap.writing import files

ON_WINDOWS = sys.platform == "win32"


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(SQUARE)


def names_in_folder():
    return sorted(os.listdir())


def refusal(*outputs):
    done = run("layout", "in.csv", *(f"--output={output}" for output in outputs))
    assert done.exit_code == 2 and "stress " not in done.stderr
    return done.stderr


def failing_on(move, names, code):
    def moved(source, target):
        if Path(target).name in names:
            raise OSError(code, os.strerror(code))
        move(source, target)

    return moved


def test_a_file_that_another_program_has_open_is_refused_before_solving(monkeypatch):
    Path("open.csv").write_text("precious")
    if not ON_WINDOWS:
        monkeypatch.setattr(os, "rename", failing_on(os.rename, ["open.csv"], errno.EACCES))
    with open("open.csv") as held:
        assert "open.csv: permission denied; close it" in refusal("map.json", "open.csv")
        assert held.read() == "precious"
    assert names_in_folder() == ["in.csv", "open.csv"]


def test_a_drive_that_will_not_rename_a_file_to_its_own_name_is_written_to(monkeypatch):
    Path("map.csv").write_text("old")
    monkeypatch.setattr(os, "rename", failing_on(os.rename, ["map.csv"], errno.EEXIST))
    assert run("layout", "in.csv", "-o", "map.csv").exit_code == 0
    assert Path("map.csv").read_text().startswith("label,x,y")


@pytest.mark.parametrize("character", '?*:"<>|\t')
def test_a_name_that_windows_forbids_is_refused_before_solving(monkeypatch, character):
    name = f"map{character}b.csv"
    if not ON_WINDOWS:
        assert run("layout", "in.csv", "-o", name).exit_code == 0
        monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    assert f"Windows does not allow {character!r}" in refusal(name)


def test_only_too_long_a_name_is_refused_before_solving(monkeypatch):
    def at_most_100(path, mode):
        if len(path.name) > 100:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        return open(path, mode)

    assert "cannot write" in refusal("a" * 300 + ".csv")
    monkeypatch.setattr(files, "open", at_most_100, raising=False)
    assert "cannot write" in refusal("a" * 97 + ".csv")
    assert run("layout", "in.csv", "-o", "a" * 96 + ".csv").exit_code == 0


def test_a_folder_that_takes_no_new_file_is_refused_before_solving(monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(files, "open", denied, raising=False)
    assert "cannot write map.csv: permission denied" in refusal("map.csv")
    assert "there is no folder" in refusal("absent/map.csv")
    if not ON_WINDOWS:  # a device needs no new file
        Path("device.csv").symlink_to(os.devnull)
        assert run("layout", "in.csv", "-o", "device.csv").exit_code == 0


def test_a_read_only_file_is_refused_before_solving(monkeypatch):
    Path("map.csv").write_text("precious")
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "map.csv")
    assert "cannot write map.csv: permission denied" in refusal("map.csv")


@pytest.mark.parametrize("failing", [["a.csv"], ["a.csv", "c.csv"]], ids=len)
@pytest.mark.parametrize(
    "command",
    [
        "layout in.csv",
        "series in.csv next.csv",
        "draw in.csv map.json",
        "diagnose in.csv map.json",
        "place in.csv map.json new.csv",
    ],
)
def test_an_output_that_fails_does_not_cost_the_others(monkeypatch, command, failing):
    Path("in.csv").write_text("name,x,y\na,0,0\nb,3,0\nc,0,4\nd,2,2\n")
    Path("next.csv").write_text(Path("in.csv").read_text())
    Path("new.csv").write_text("name,x,y\ne,1,1\n")
    run("layout", "in.csv", "-o", "map.json")
    monkeypatch.setattr(os, "replace", failing_on(os.replace, failing, errno.ENOSPC))
    done = run(*command.split(), "-o", "a.csv", "-o", "b.csv", "-o", "c.csv")
    complaint = done.stderr.splitlines()[-1]
    assert done.exit_code == 2
    for name in ("a.csv", "b.csv", "c.csv"):
        assert (name in complaint) == (name in failing)
        assert Path(name).exists() == (f"wrote {name}" in done.stderr) == (name not in failing)


def test_a_picture_that_is_refused_does_not_cost_the_others(capsys):
    def write_one(path):
        if path.endswith(".svg"):
            raise InputError("too large")

    with pytest.raises(InputError, match=r"^too large$"):
        write_each(["a.svg", "b.svg", "c.png", "d.csv"], write_one, Report(quiet=False))
    assert capsys.readouterr().err == "wrote d.csv\nwrote c.png\n"


def test_a_closed_pipe_stays_what_it_is_so_that_the_command_ends_quietly():
    def write_one(_):
        raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        write_each(["-"], write_one, Report(quiet=True))


@pytest.mark.parametrize(
    ("text", "delay"), [(SQUARE + "\n", 0), (SQUARE, 60)], ids=["size", "time"]
)
def test_a_drive_without_inode_numbers_still_tells_the_input_from_other_files(
    monkeypatch, text, delay
):
    def without_inode(*arguments, **options):
        status = stat(*arguments, **options)
        return os.stat_result((status[0], 0, *status[2:]), {"st_mtime_ns": status.st_mtime_ns})

    Path("map.csv").write_text(text)
    os.utime("in.csv", (10**9, 10**9))
    os.utime("map.csv", (10**9, 10**9 + delay))
    stat = os.stat
    monkeypatch.setattr(os, "stat", without_inode)
    assert run("layout", "in.csv", "-o", "map.csv").exit_code == 0
    assert "is the input" in refusal("./in.csv")


def test_the_file_behind_standard_input_is_the_input(monkeypatch):
    with open("in.csv") as redirected, pytest.raises(InputError, match="is the input"):
        monkeypatch.setattr(sys, "stdin", redirected)
        files.check_output("in.csv", [files.STANDARD_INPUT])


@pytest.fixture
def typed_on_windows(monkeypatch):
    """Runs the command from its entry point, where Typer would expand the arguments."""

    def command(*arguments):
        monkeypatch.setattr(entry, "sys", SimpleNamespace(platform="win32", argv=["", *arguments]))
        monkeypatch.setattr(sys, "argv", entry.sys.argv)
        with pytest.raises(SystemExit) as stop:
            entry.main()
        assert stop.value.code == 0

    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(entry, "gc", SimpleNamespace(set_threshold=id, freeze=list))
    monkeypatch.setattr(entry.signal, "signal", lambda *_: None)
    return command


@pytest.mark.parametrize("title", ["$PRICE", "in.*", "~", "~5 km"])
def test_arguments_arrive_as_typed(typed_on_windows, monkeypatch, title):
    monkeypatch.setenv("PRICE", "expanded")
    typed_on_windows("layout", "in.csv", "--title", title, "-o", "map.svg")
    assert f">{title}</text>" in Path("map.svg").read_text(encoding="utf-8")


def test_a_path_may_start_at_the_home_folder(typed_on_windows, monkeypatch, tmp_path):
    Path("home").mkdir()
    monkeypatch.setenv("USERPROFILE" if ON_WINDOWS else "HOME", str(tmp_path / "home"))
    typed_on_windows("layout", "in.csv", "-o", "~/map.csv")
    assert Path("home/map.csv").exists()


def test_a_series_takes_a_pattern_that_no_shell_has_expanded():
    for name in ("day-c.csv", "day-a.csv", "day-B.csv", "x[1].csv", "x1.csv"):
        Path(name).write_text(SQUARE)
    assert "4 steps: 'day-a', 'day-B', 'day-c', 'x[1]'" in run("series", "d*v", "x[1].csv").stderr
    assert "day-a.csv is the input" in run("series", "day*", "-o", "day-a.csv").stderr
    assert "cannot read night*" in run("series", "in.csv", "night*").stderr
