"""What `score`, `diagnose` and `draw` make of a saved map."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import cloud, run
from numpy.testing import assert_allclose

import stressmap as sm
from stressmap.cli.saved import as_saved, is_reproduced
from stressmap.solving.position_files import load_stored

BOX = [[x, y, z] for x in (0, 3000) for y in (0, 2) for z in (0, 1)]
PATH = sm.Problem.from_edges([("a", "b"), ("b", "c")], directed=True)


@pytest.fixture(autouse=True)
def files(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("a,b\nb,c\n", "path.csv")
    file("label,x\na,0\nb,2\nc,4\n", "double.csv")
    file("label,x\na,0\nb,1\nc,2\n", "exact.csv")
    file("label,x\na,0\nb,1\nc,3\n", "long.csv")


def output(line):
    done = run(*line.split())
    assert done.exit_code == 0, done.stderr
    return done.stdout


def stored(result, **changes):
    """As it is read back from a JSON layout with these entries changed."""
    sm.write(result, path := Path("map.json"))
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return load_stored(path)


def reopened(result, **changes):
    return as_saved(result.problem, stored(result, **changes), threads=1)


def test_score_says_what_it_scaled_a_map_by():
    # Each of the three pairs is twice too long.
    expected = "stress 1, energy 3 (relative), energy / n^2 0.333333\n"
    assert output("score path.csv double.csv") == expected
    assert output("score path.csv double.csv --rescale").endswith(", after scaling by 0.5\n")
    assert "n^2" not in output("score path.csv double.csv --weighting absolute")


def test_diagnose_gives_the_worst_nodes_shares_of_the_energy():
    # The pair b, c has the energy 1, and a, c has 1/4. Each end gets half.
    lines = output("diagnose path.csv long.csv").splitlines()
    shares = [line.removesuffix(" of the energy") for line in lines if "of the energy" in line]
    assert shares == ["'c' has 50.0%", "'b' has 40.0%", "'a' has 10.0%"]
    assert "of the energy" not in output("diagnose path.csv exact.csv")


def test_diagnose_rescales_and_tries_dimensions_on_request():
    plain = json.loads(output("diagnose path.csv double.csv --json"))
    assert (plain["energy"], plain["stress_by_dimension"]) == (3, None)
    facts = json.loads(output("diagnose path.csv double.csv --json --rescale --dims 2"))
    assert facts["energy"] == pytest.approx(0) and list(facts["stress_by_dimension"]) == ["1", "2"]


def test_a_perfect_map_is_called_trustworthy():
    points = cloud(30, 2)
    np.save("points.npy", points)
    np.save("map.npy", points)
    assert "trustworthiness 1.0000, 100% of" in output("diagnose points.npy map.npy")


def test_a_diagnosis_goes_to_standard_error_if_its_table_takes_standard_output():
    done = run("diagnose", "path.csv", "long.csv", "-o", "-", "-o", "each.tsv")
    assert done.stdout == "label,energy\na,0.125\nb,0.5\nc,0.625\n"
    assert Path("each.tsv").read_text() == done.stdout.replace(",", "\t")
    assert "'c' has 50.0%" in done.stderr


def test_a_saved_reading_that_fails_gives_way_to_the_plain_one(file):
    sm.write(sm.layout(sm.read(file("from,to,km\na,b,2\nb,c,2\n"), length="km")), "map.json")
    assert json.loads(output("score path.csv map.json --json"))["energy"] == pytest.approx(3)


def test_standard_input_is_read_as_the_map_was_made(file):
    text = "from,to,km\na,b,2\nb,c,5\n"
    sm.write(sm.layout(sm.read(file(text), length="km")), "map.json")
    assert json.loads(run("score", "-", "map.json", "--json", stdin=text).stdout)["stress"] < 1e-6


def test_draw_scores_a_saved_map_by_another_scaling_on_request():
    sm.write(sm.from_coords(sm.read("path.csv"), [[0], [1], [3]]), "map.json")
    assert "scaling" not in json.loads(output("draw path.csv map.json --to json"))
    facts = json.loads(output("draw path.csv map.json --scaling ordinal --to json"))
    assert (facts["scaling"], facts["stress"]) == ("ordinal", pytest.approx(0))


def test_ties_get_a_note_where_they_have_no_effect():
    assert "note: " in run("score", "path.csv", "long.csv", "--ties", "secondary").stderr


def test_a_map_is_reproduced_if_it_has_all_the_nodes_and_the_saved_stress():
    result = sm.from_coords(PATH, [[0], [1], [3]])
    assert is_reproduced(result, stored(result, stress=result.stress * (1 + 1e-9)))
    assert not is_reproduced(result, stored(result, stress=result.stress * 1.001))
    assert not is_reproduced(result, stored(result, labels=[*"abcd"], coords=[[0], [1], [3], [4]]))
    assert is_reproduced(result, stored(result, stress=None))
    assert is_reproduced(result, stored(result, stress=0.9, estimated=True))


def test_how_a_map_was_made_and_scored_comes_back():
    given = sm.from_coords(PATH, [[0], [1], [3]])
    assert reopened(given).settings == given.settings and not reopened(given, settings={}).settings
    assert reopened(replace(given, clusters=0.5)).clusters == 0.5
    again = reopened(given, scaling="ordinal", ties="secondary").problem
    assert (again.scaling, again.ties) == ("ordinal", "secondary")


def test_eigenvalues_are_kept_only_while_they_are_those_of_the_axes():
    result = sm.layout(sm.Problem.from_points(BOX), method="pcoa")
    first, second = result.eigenvalues.tolist()
    assert_allclose(reopened(result).explained, result.explained)
    assert reopened(result, eigenvalues=[first * (1 + 1e-9), second]).eigenvalues is not None
    for wrong in [first * 1.001, second], [first], [first, None]:
        assert reopened(result, eigenvalues=wrong).eigenvalues is None
    assert reopened(result, stress=0.5).eigenvalues is None


def test_constraints_and_outliers_are_kept_only_with_the_map_that_was_saved():
    result = sm.layout(PATH, constraints=sm.Radial(radii={"c": 3, "a": 1, "b": 2}), effort="fast")
    facts = {"loss": "robust", "outliers": [["a", "c"]]}
    same = reopened(result, **facts)
    assert same.outliers == (("a", "c"),)
    assert dict(same.constraints[0].radii) == {"a": 1, "b": 2, "c": 3}
    other = reopened(result, **facts, stress=0.5)
    assert not other.outliers and not other.constraints


@pytest.mark.parametrize(
    "damage",
    [
        {"clusters": 7},
        {"loss": "robust", "outliers": [["a", "z"]]},
        {"constraints": [{"name": "Flow", "axis": "w"}]},
    ],
)
def test_a_damaged_entry_is_refused_with_the_files_name(damage):
    with pytest.raises(sm.InputError, match=r"^map\.json: "):
        reopened(sm.from_coords(PATH, np.eye(3)), **damage)
