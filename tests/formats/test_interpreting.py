"""A file reads alike with the kernels and without them."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_equal

import stressmap as sm
from stressmap.formats.tables import interpreting

ROOT = Path(__file__).parents[2]
FILES = [*(ROOT / "tests/hard-files").iterdir(), *(ROOT / "examples").glob("*.csv")]


def outcome(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sm.Note)
        try:
            problem = sm.read(path)
        except sm.InputError as error:
            return str(error)
    return problem.labels, problem.notes, dict(problem.attributes), problem.distances()


@pytest.mark.parametrize("path", sorted(FILES), ids=lambda path: path.name)
def test_both_ways_give_the_same_problem(path, monkeypatch):
    monkeypatch.setattr(interpreting, "ALLOWANCE", 0)
    compiled = outcome(path)
    monkeypatch.setattr(interpreting, "ALLOWANCE", np.inf)
    assert_equal(outcome(path), compiled)


def test_python_is_taken_only_until_its_allowance_is_spent(monkeypatch):
    monkeypatch.setattr(interpreting, "_spent", 0)
    size = interpreting.ALLOWANCE // 3
    answers = [interpreting.is_left_to_python(text_bytes=size) for _ in range(5)]
    assert answers == [True, True, True, False, False]
