"""The flags and commands that use an earlier map."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import run
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import stressmap as sm


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def ok(line):
    done = run(*line.split())
    assert done.exit_code == 0, done.stderr
    return done


def table(name):
    return pd.read_csv(name, index_col=0)


def test_pins_starts_and_alignment():
    ok("layout roads.csv --length km --pin pins.csv -o pinned.csv")
    pinned = table("pinned.csv")
    assert pinned.loc["Harbour"].tolist() == [0, 0] and pinned.x["Station"] == 3
    ok("layout roads.csv --length km --align pinned.csv -o aligned.json -o aligned.csv")
    expected = sm.align(sm.layout(sm.read("roads.csv", length="km")), pinned)
    assert_allclose(table("aligned.csv"), expected.coords)
    ok("layout roads.csv --length km --init aligned.json --seed 5 -o aligned.json -o again.csv")
    assert_allclose(table("again.csv"), expected.coords, atol=1e-3)


def test_a_saved_scaling_is_scored_and_diagnosed_as_such():
    reading = "--metric braycurtis --json"
    made = json.loads(ok(f"layout sites.csv {reading} --scaling interval -o map.json").stdout)
    scored = json.loads(ok(f"score sites.csv map.json {reading}").stdout)
    assert (scored["scaling"], scored["stress"]) == ("interval", made["stress"])
    plain = json.loads(ok(f"score sites.csv map.json {reading} --scaling ratio").stdout)
    assert plain["stress"] > made["stress"]
    found = ok(f"diagnose sites.csv map.json {reading} --dims 2 -o each.csv -o check.svg")
    facts = json.loads(found.stdout)
    assert facts["stress1"] == pytest.approx(made["stress"])
    assert facts["stress_by_dimension"]["1"] > facts["stress_by_dimension"]["2"]
    assert table("each.csv").energy.sum() == pytest.approx(made["energy"])
    assert facts["worst"][0][0] == table("each.csv").energy.idxmax()
    assert "Stress against dimension" in Path("check.svg").read_text()
    assert "of the energy" in ok("diagnose sites.csv map.json --metric braycurtis").stdout


@pytest.mark.parametrize(
    ("source", "options", "text", "new"),
    [
        (
            "sites.csv",
            {"metric": "cosine", "standardize": True},
            "moss,rush,sedge,clover,heather,site\n1,2,3,4,5,X\n",
            [[2, 3, 4, 5, 1]],
        ),
        (
            "roads.csv",
            {"length": "km"},
            "from,to,km\nX,Market,2\nHarbour,X,1\n",
            {"X": {"Market": 2, "Harbour": 1}},
        ),
        ("walks.csv", {}, ";Pond;Gate;Maze\nX;100,5;300;\n", {"X": {"Pond": 100.5, "Gate": 300}}),
    ],
)
def test_place_reads_the_input_as_it_was_read(source, options, text, new, file):
    result = sm.layout(sm.read(source, **options))
    sm.write(result, "map.json")
    file(text, "new.csv")
    ok(f"place {source} map.json new.csv -o out.csv -o out.npy")
    assert table("out.csv").index.tolist() == ["X"]
    assert_allclose(table("out.csv"), sm.place(result, new))
    assert_allclose(np.load("out.npy"), table("out.csv"))
    assert ok(f"place {source} map.json new.csv").stdout == Path("out.csv").read_text()


def test_no_overlap_reports_its_cost():
    plain = json.loads(ok("layout roads.csv --length km --json").stdout)
    done = ok("layout roads.csv --length km --no-overlap --node-size 3 --json -o out.csv -o a.svg")
    facts = json.loads(done.stdout)
    assert pdist(table("out.csv")).min() >= 3 and "removing overlaps cost" in done.stderr
    assert facts["details"]["overlap_cost"] == pytest.approx(facts["stress"] - plain["stress"])
    ok("layout roads.csv --length km --node-size 9x0.1 -o out.csv")
    assert pdist(table("out.csv")[["y"]]).min() >= 0.1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("place sites.csv map.json new-sites.csv --metric cosine", "was not made from sites.csv"),
        ("place sites.csv map.csv new-sites.csv", "not a JSON layout"),
        ("place sites.csv map.json towns.csv", "no single column 'rush'"),
        ("place sites.csv map.json walks.csv --distances", "'Gate' is not on the map"),
        ("place sites.csv map.json new-sites.csv -o new-sites.csv", "is the input"),
        ("place sites.csv map.json new-sites.csv -o out.png", "must end in one of .csv"),
        ("layout sites.csv --pin pins.csv", "'Harbour', which is not a node"),
        ("layout sites.csv --init map.json --dim 3", "2-D, but the map is 3-D"),
        ("layout roads.csv --pin pins.csv --align pins.csv", "one or the other"),
        ("layout roads.csv --pin pins.csv -o pins.csv", "is the input"),
        ("layout sites.csv --no-overlap --dim 3", "needs --node-size"),
        ("layout sites.csv --node-size habitat", "'marsh'"),
        ("layout sites.csv --scaling ordinal --certify", "needs ratio scaling"),
    ],
)
def test_refusals(line, message):
    ok("layout sites.csv --method lbfgs -o map.json -o map.csv")
    done = run(*line.split())
    assert done.exit_code == 2 and message in done.stderr
