"""Programs written against a release keep working, and what it stored still opens."""

import io
import json
import pickle
import shutil
from pathlib import Path

import networkx as nx
import pytest
import record
import scipy.sparse
from helpers import HARD, run, run_examples
from numpy.testing import assert_allclose

import stressmap as sm

ROOT = Path(__file__).parents[2]
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
pytestmark = pytest.mark.filterwarnings("ignore::stressmap.Note", "ignore:Trying to unpickle")


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def test_every_release_is_recorded():
    assert {"4475b5a", "ce97581"} <= {release.name for release in RELEASES}


def test_names_and_parameters(release):
    today = record.public_interface()
    for name, parameters in recorded(release, "names").items():
        assert name in today
        if parameters is None:
            continue
        positional = [parameter for parameter in parameters if parameter[1]]
        assert today[name][: len(positional)] == positional, name
        defaults = {parameter: default for parameter, _, default in today[name]}
        assert all(defaults.pop(old, None) == default for old, _, default in parameters), name
        assert not any("_empty" in default for default in defaults.values()), name


def test_flags(release):
    today = record.flags()
    for command, flags in recorded(release, "flags").items():
        assert set(flags) <= set(today[command])


@pytest.mark.parametrize(
    "blocks",
    [
        pytest.param(blocks, id=f"{release.name}-{page}")
        for release in RELEASES
        for page, blocks in recorded(release, "examples").items()
    ],
)
def test_the_manuals_examples(blocks, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_examples(blocks)


@pytest.mark.parametrize(("name", "arguments"), record.JSON_LAYOUTS.items())
def test_json_layouts(release, name, arguments):
    source, saved = ROOT / arguments.split()[0], release / f"layout-{name}.json"
    found = json.loads(run("score", source, saved, "--json").stdout)
    stress = recorded(release, f"layout-{name}")["stress"]
    if "ordinal" in arguments:  # those releases scored it at its own size, and not at its best
        assert 0.9999 * stress < found["stress"] <= stress
    else:
        assert found["stress"] == pytest.approx(stress)


def test_pickles(release, tmp_path):
    stored = pickle.loads((release / "objects.pickle").read_bytes())
    for name, result in stored["layouts"].items():
        assert sm.energy(result.problem, result.coords) == pytest.approx(result.energy)
        assert sm.diagnose(result).point_energy.sum() == pytest.approx(result.energy)
        again = sm.layout(result.problem, scaling=result.problem.scaling)
        assert again.stress <= 1.05 * result.stress + 1e-6, name
        for suffix in "json", "graphml", "dot", "svg":
            sm.write(sm.remove_overlaps(result, 0.01), tmp_path / f"map.{suffix}")
    problems = stored["problems"]
    assert (
        problems["graph"].directed and problems["file"].features[0] in problems["file"].attributes
    )
    assert stored["layouts"]["ordinal"].problem.scaling == "ordinal"
    assert sm.remove_overlaps(stored["layouts"]["ordinal"], 2).coords[0].tolist() == [0, 0]
    for name, (rows, expected) in stored["placed"].items():
        assert_allclose(stored["models"][name].transform(rows), expected, atol=1e-4)


def modules_named_in(content):
    found = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            found.add(module)
            return super().find_class(module, name)

    Watching(io.BytesIO(content)).load()
    return {module for module in found if module.startswith("stressmap")}


def test_a_new_pickle_names_no_private_module(monkeypatch):
    monkeypatch.chdir(ROOT)
    objects = record.stored_objects()
    objects["more"] = [
        sm.read(HARD / "styled.dot"),
        sm.read(HARD / "gaps.csv", missing="pairwise"),
        sm.Problem.from_distances(scipy.sparse.eye_array(100, k=1).tocsr()),
        sm.layout(nx.grid_2d_graph(101, 100), method="sparse", effort="fast"),
    ]
    content = pickle.dumps(objects)
    assert modules_named_in(content) == {"stressmap", "stressmap.sklearn"}
    again = pickle.loads(content)
    for result in *again["layouts"].values(), again["more"][-1]:
        assert sm.energy(result.problem, result.coords) == result.energy
    assert again["layouts"]["graph"].problem is again["problems"]["graph"]


def test_a_pickle_of_a_later_version_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("stressmap.pickling.FORMAT_VERSION", 2)
        content = pickle.dumps(sm.Problem.from_edges([(0, 1)]))
    with pytest.raises(sm.InputError, match="format version 2; upgrade"):
        pickle.loads(content)


def test_an_unversioned_pickle_keeps_the_sample_that_it_was_scored_on(release):
    result = pickle.loads((release / "objects.pickle").read_bytes())["layouts"]["graph"]
    state = {f"_{k}" if k in ("pins", "notes") else k: v for k, v in vars(result).items()}
    vars(result.problem)["unversioned_rows"] = 32
    result.__setstate__(state)
    assert result.problem.rows == 32
