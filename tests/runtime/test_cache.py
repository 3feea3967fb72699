"""The cache of compiled kernels never runs old code, and its damage costs only time."""

import ast
import os
import pkgutil
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import stressmap
from stressmap.kernels import cache

KERNEL = """
from stressmap.kernels.jit import kernel

from .helpers import scaled


@kernel
def compute(x):
    return scaled(x)
"""
HELPERS = """
from stressmap.kernels.jit import helper

from .constants import FACTOR


@helper
def scaled(x):
    return FACTOR * x
"""
PROGRAM = """
from example.kernel import compute

print(compute(7), compute(0.5), sum(compute.stats.cache_hits.values()))
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "example"
    folder.mkdir()
    files = {"__init__": "", "kernel": KERNEL, "helpers": HELPERS, "constants": "FACTOR = 2"}
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    assert run_in(folder) == "14 1.0 0"
    return folder


def run_in(package, before=""):
    """Both results, and how many of the two variants came from the cache."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache")}
    command = [sys.executable, "-B", "-c", before + PROGRAM]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def cached_files(package):
    return sorted(path for path in (package.parent / "cache").rglob("*") if path.is_file())


def test_a_change_in_any_imported_file_compiles_again(package):
    assert run_in(package) == "14 1.0 2"
    (package / "constants.py").write_text("FACTOR = 3")
    assert run_in(package) == "21 1.5 0"
    (package / "helpers.py").write_text(HELPERS.replace("* x", "+ x"))
    assert run_in(package) == "10 3.5 0"
    assert len(cached_files(package)) == 2


def test_the_imports_are_those_that_the_parser_finds_though_it_is_not_called(monkeypatch):
    found = pkgutil.walk_packages(stressmap.__path__, "stressmap.")
    modules = [import_module(entry.name) for entry in found if "__main__" not in entry.name]
    expected = {}
    for module in modules:
        names = set()
        for node in ast.parse(Path(module.__file__).read_bytes()).body:
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name("." * node.level + (node.module or ""), module.__package__)
                names |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
        expected[module.__name__] = names & set(sys.modules)
    with monkeypatch.context() as patch:
        patch.delattr(ast, "parse")  # it is not safe on several threads
        imports = {name: cache._relative_imports.__wrapped__(name) for name in expected}
    assert len(imports) > 100 and imports == expected


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:999] + bytes(64) + content[999 + 64 :],
    ],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_file_is_replaced(package, damage):
    for path in cached_files(package):
        path.write_bytes(damage(path.read_bytes()))
    assert run_in(package) == "14 1.0 0"
    assert run_in(package) == "14 1.0 2"


def test_one_variant_is_never_taken_for_another(package):
    first, second = cached_files(package)[-2:]
    second.write_bytes(first.read_bytes())
    assert run_in(package) == "14 1.0 1"


def test_a_cache_that_cannot_be_saved_only_costs_time(package):
    files = cached_files(package)
    for path in files:
        path.unlink()
        path.mkdir()  # file modes do not bind root, but no file can replace a folder
    assert run_in(package) == "14 1.0 0"
    assert not cached_files(package)


# Imports Numba with one word replaced in all its files, as if a release had renamed it.
RENAMING = """
import re
from importlib.machinery import SourceFileLoader

usual = SourceFileLoader.get_code

def get_code(loader, name):
    if name.split(".")[0] == "numba" and re.search(r"{old}", source := loader.get_source(name)):
        return compile(re.sub(r"{old}", "renamed_thing", source), loader.path, "exec")
    return usual(loader, name)

SourceFileLoader.get_code = get_code
"""


@pytest.mark.parametrize(
    ("old", "hits"),
    [
        (r"(?<=self\.)_impl\b", 2),
        (r"\b_load_overload\b", 2),
        (r"\b_cache_file\b", 2),
        (r"\bglobal_compiler_lock\b", 2),
        (r"\bNullCache\b", 0),
        (r"\bfilename_base\b", 0),
        (r"\bload_overload\b", 0),
        (r"\bmagic_tuple\b", 0),
        (r"(?<=self\.)_cache\b", 0),
    ],
)
def test_a_numba_that_renames_something_costs_at_most_the_cache(package, old, hits):
    renaming = RENAMING.format(old=old)
    assert run_in(package, renaming) == f"14 1.0 {hits}"
    (package / "constants.py").write_text("FACTOR = 3")
    assert run_in(package, renaming) == "21 1.5 0"


def test_closures_of_one_function_are_kept_apart(package, monkeypatch):
    closure = """
import os

def times(factor):
    return kernel(lambda x: factor * x)

compute = times(int(os.environ["FACTOR"]))
"""
    (package / "kernel.py").write_text(KERNEL + closure)
    for factor, expected in ("5", "35 2.5 0"), ("6", "42 3.0 0"), ("5", "35 2.5 2"):
        monkeypatch.setenv("FACTOR", factor)
        assert run_in(package) == expected


def test_without_the_compiler_a_layout_says_why_it_cannot_run():
    command = [sys.executable, "-m", "stressmap", "layout", "-"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    edges = "a b\nb c\nc a\nc d\n"
    done = subprocess.run(command, input=edges, env=environment, capture_output=True, text=True)
    assert done.returncode == 2 and "NUMBA_DISABLE_JIT is set" in done.stderr


def test_a_small_file_needs_few_kernels_and_maps_alike_once_they_are_cached(tmp_path):
    edges = "".join(f"n{k},n{(7 * k + 1) % 90},1.5\nn{k},n{(k + 1) % 90},2\n" for k in range(90))
    (tmp_path / "roads.csv").write_text("from,to,km\n" + edges)
    command = [sys.executable, "-m", "stressmap", "layout", "roads.csv", "--length", "km"]
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    compiling, cached = (subprocess.check_output(command, **options) for _ in range(2))
    assert compiling and compiling == cached
    assert 0 < len(list(tmp_path.rglob("*.nbc"))) <= 5
