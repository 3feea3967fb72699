"""Running the examples of a Markdown page, and comparing what they print with what it shows.

A `python` block is run, and a `text` block right after it shows what it prints. In a `console`
block, each `$ stressmap` line is run, and any lines under it show what it prints. A line of `...`
stands for any lines. All examples of a page share their names, and a folder that holds `examples/`.
"""

import contextlib
import io
import math
import re
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import pyplot
from typer.testing import CliRunner

from stressmap.cli.app import app

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES += sorted((ROOT / "docs/guides").glob("*.md"))
# Another processor rounds differently, and may end in another minimum. So a printed number may
# differ by this share, or by 1 in its last digit.
TOLERANCE = 0.02

_BLOCK = re.compile(r"^```(python|console)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.S | re.M)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)
_NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")
_SECONDS = re.compile(r"\d+\.\d+ s\b")


class Example(NamedTuple):
    is_command: bool
    code: str
    shown: str
    """What the page says that it prints, if anything."""


def examples_of(page: Path) -> Iterator[Example]:
    for language, code, shown in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield Example(False, code, shown)
            continue
        for command, output in _COMMAND.findall(code):
            if command.startswith("stressmap "):
                yield Example(True, command.replace("\\\n", ""), output)


def run_page(page: Path, folder: Path) -> list[tuple[Example, str]]:
    """Each example with what it printed. The files that they write are left in the folder."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    names: dict[str, Any] = {}
    with contextlib.chdir(folder):
        printed = [(example, _run(example, names)) for example in examples_of(page)]
    pyplot.close("all")
    return printed


def _run(example: Example, names: dict[str, Any]) -> str:
    if example.is_command:
        done = CliRunner().invoke(app, shlex.split(example.code)[1:], catch_exceptions=False)
        is_shown_to_fail = re.search(r"^stressmap: ", example.shown, re.M) is not None
        assert (done.exit_code != 0) == is_shown_to_fail, done.output
        return done.output
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(example.code, names)
    return output.getvalue()


def shows(shown: str, printed: str) -> bool:
    """Whether the page's text is what was printed, but for spacing, times and rounding."""
    return _lines_match(shown.strip().splitlines(), printed.strip().splitlines())


def _lines_match(shown: list[str], printed: list[str]) -> bool:
    if not shown:
        return not printed
    if shown[0].strip() == "...":
        return any(_lines_match(shown[1:], printed[skip:]) for skip in range(len(printed) + 1))
    return bool(printed) and _alike(shown[0], printed[0]) and _lines_match(shown[1:], printed[1:])


def _alike(shown: str, printed: str) -> bool:
    first, second = (_NUMBER.split(_SECONDS.sub("", line)) for line in (shown, printed))
    if ["".join(text.split()) for text in first[::2]] != [
        "".join(text.split()) for text in second[::2]
    ]:
        return False
    return all(map(_is_near, first[1::2], second[1::2]))


def _is_near(shown: str, printed: str) -> bool:
    digits, _, exponent = shown.partition("e")
    last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return math.isclose(float(shown), float(printed), rel_tol=TOLERANCE, abs_tol=1.01 * last_digit)
