"""What pyproject.toml asks for on each platform."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize(
    ("system", "machine", "python", "expected"),
    [
        ("darwin", "x86_64", "3.13", ["0.62.1"]),
        ("darwin", "x86_64", "3.14", ["0.62.1", "0.63.0"]),
        ("darwin", "arm64", "3.13", ["0.62.1", "0.63.0"]),
        ("linux", "x86_64", "3.13", ["0.62.1", "0.63.0"]),
    ],
)
def test_numba_is_held_back_only_where_that_finds_a_wheel(system, machine, python, expected):
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    allowed = ["0.62.1", "0.63.0"]
    for requirement in map(Requirement, PROJECT["dependencies"]):
        applies = requirement.marker is None or requirement.marker.evaluate(platform)
        if requirement.name == "numba" and applies:
            allowed = list(requirement.specifier.filter(allowed))
    assert allowed == expected
