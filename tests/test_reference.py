"""The reference has every public name and every command. `make docs` also checks each flag."""

import re
from importlib import import_module
from pathlib import Path

import pytest
from typer.main import get_command

from stressmap.cli.app import app

REFERENCE = Path(__file__).resolve().parents[1] / "docs/reference"
TEXT = "\n".join(page.read_text(encoding="utf-8") for page in REFERENCE.rglob("*.md"))
SUBMODULES = ["methods", "csp", "theory", "sklearn"]


@pytest.mark.parametrize("module", ["stressmap", *(f"stressmap.{name}" for name in SUBMODULES)])
def test_each_public_name_is_listed_once(module):
    listed = " ".join(re.findall(rf"^```{{names}} {module}\n([^`]*)", TEXT, re.MULTILINE)).split()
    public = set(import_module(module).__all__) - {*SUBMODULES, "__version__"}
    assert sorted(listed) == sorted(public)


def test_each_command_is_listed_once():
    listed = re.findall(r"^```{command} stressmap (\w+)", TEXT, re.MULTILINE)
    assert sorted(listed) == sorted(get_command(app).commands)


def test_each_flag_says_what_it_does():
    for name, command in get_command(app).commands.items():
        for flag in command.params:
            meaning = (flag.help or "").partition("Default:")[0]
            assert flag.hidden or meaning, f"stressmap {name} {flag.opts[0]}"
