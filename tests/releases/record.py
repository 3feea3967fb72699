"""Record what a release promises, for test_releases.py to hold every later one to.

git archive COMMIT | tar -x -C OLD
PYTHONPATH=OLD/src python tests/releases/record.py OLD tests/releases/COMMIT
"""

import dataclasses
import inspect
import json
import os
import pickle
import re
import sys
import warnings
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import networkx as nx
import numpy as np
import scipy.sparse
import typer.main
from scipy.spatial.distance import pdist, squareform
from typer.testing import CliRunner

import stressmap as sm
from stressmap.cli.app import app
from stressmap.sklearn import MDS

MODULES = ["stressmap", *(f"stressmap.{name}" for name in ("methods", "csp", "theory", "sklearn"))]
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# Their constructors are not for users.
RESULTS = {"Problem", "Layout", "Diagnosis", "Certificate"}
JSON_LAYOUTS = {
    "roads": "examples/roads.csv --length km",
    "sites": "examples/sites.csv --metric braycurtis --scaling ordinal",
    "walks": "examples/walks.csv --dim 3",
}


def parameters(function):
    """Each one's name, whether it may be given by position, and its default."""
    return [
        [name, flag.kind is not flag.KEYWORD_ONLY, repr(flag.default)]
        for name, flag in inspect.signature(function).parameters.items()
    ]


def public_interface():
    """The parameters of each public name, or None for one that is not called."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            is_called = callable(value) and not is_error and name not in RESULTS
            found[path] = parameters(value) if is_called else None
            if inspect.isclass(value) and not is_error:
                found |= {f"{path}.{key}": entry for key, entry in members(value).items()}
    return found


def members(cls):
    names = {name for base in cls.__mro__ if "stressmap" in base.__module__ for name in vars(base)}
    names |= (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set()
    )
    if issubclass(cls, sm.methods.Method):  # the rest is how the solver talks to a method
        names &= {"name", "run", "check", "for_error", *inspect.signature(cls).parameters}
    public = {name: getattr(cls, name, None) for name in sorted(names) if name[0] != "_"}
    return {
        name: parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
        for name, value in public.items()
        if not name.endswith("_request")  # scikit-learn makes these
    }


def flags():
    return {
        name: sorted(word for flag in command.params for word in flag.opts + flag.secondary_opts)
        for name, command in typer.main.get_command(app).commands.items()
    }


def stored_objects():
    """One for each way in which a Problem keeps its distances."""
    points = np.random.default_rng(0).normal(size=(12, 3))
    graph = nx.DiGraph(nx.les_miserables_graph().subgraph(list(nx.les_miserables_graph())[:14]))
    gaps = np.where(squareform(pdist(points)) > 3, np.nan, squareform(pdist(points)))
    problems = {
        "graph": sm.Problem.from_graph(graph, strength="weight"),
        "matrix": sm.Problem.from_distances(gaps, pdist(points), node_weights=range(1, 13)),
        "similarities": sm.Problem.from_similarities(np.corrcoef(points.T)),
        "standardised": sm.Problem.from_points(points, standardize=True),
        "file": sm.read("examples/sites.csv", metric="braycurtis"),
    }
    problems["file"] = dataclasses.replace(problems["file"], **relative_paths(problems["file"]))
    layouts = {name: sm.layout(problem) for name, problem in problems.items()}
    layouts["ordinal"] = sm.layout(problems["standardised"], scaling="ordinal", pinned={0: (0, 0)})
    shaping = [sm.Flow(), sm.Groups(np.arange(14) // 7), sm.Separation("Myriel", "Count", "x", 0)]
    layouts["constrained"] = sm.layout(problems["graph"], constraints=shaping)
    layouts["rings"] = sm.layout(problems["graph"], constraints=sm.Radial(center="Myriel"))
    rectangle = squareform(pdist(points))[:8, 8:]
    layouts["bounds"] = sm.layout(sm.Problem.from_rectangle(rectangle, at_least=rectangle > 2.5))
    layouts["step"] = sm.layout_series([nx.cycle_graph(6), nx.wheel_graph(7)])[1]
    with patch.multiple("stressmap.problem.points", LARGEST_COPIED=0, WIDEST_MADE_DENSE=0):
        layouts["sparse"] = sm.layout(sm.Problem.from_points(scipy.sparse.csr_array(points)))
        layouts["not copied"] = sm.layout(sm.Problem.from_points(points, "cosine"))
    models = {"metric": MDS().fit(points), "precomputed": MDS(metric="precomputed").fit(gaps)}
    placed = {"metric": points[:2] + 0.5, "precomputed": gaps[:2] + 0.5}
    expected = {name: (rows, models[name].transform(rows)) for name, rows in placed.items()}
    return {"problems": problems, "layouts": layouts, "models": models, "placed": expected}


def relative_paths(problem):
    """A pickle would otherwise say where it was made."""
    if hasattr(problem, "provenance"):
        return {
            "provenance": dataclasses.replace(problem.provenance, paths=("examples/sites.csv",))
        }
    return {"_paths": ("examples/sites.csv",)}


def main(release, folder):
    warnings.simplefilter("ignore", sm.Note)
    folder.mkdir(exist_ok=True)
    os.chdir(release)
    pages = sorted([Path("README.md"), *Path().glob("docs/*.md"), *Path().glob("docs/guides/*.md")])
    examples = {page.name: found for page in pages if (found := EXAMPLE.findall(page.read_text()))}
    promises = {"names": public_interface(), "flags": flags(), "examples": examples}
    for name, content in promises.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(stored_objects()))
    for name, arguments in JSON_LAYOUTS.items():
        output = str(folder / f"layout-{name}.json")
        assert not CliRunner().invoke(app, ["layout", *arguments.split(), "-o", output]).exit_code


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
