"""A Polars frame gives what the pandas frame that Polars converts it to gives."""

import datetime
import decimal
import subprocess
import sys
import warnings

import numpy as np
import pytest

import stressmap as sm
from stressmap.sklearn import MDS

pl = pytest.importorskip("polars")

NAMES = list("abcdefghijkl")
RANDOM = np.random.default_rng(0).random((12, 4))
POINTS = pl.DataFrame({"name": NAMES, "u": RANDOM[:, 0], "v": RANDOM[:, 1], "w": RANDOM[:, 2]})
MIXED = POINTS.drop("name").with_columns(
    count=pl.Series([None, *range(11)]),
    flag=pl.Series([True, False] * 6),
    maybe=pl.Series([None, True, False] * 4),
    soil=pl.Series([None, "clay", "sand"] * 4),
    kind=pl.Series(["x", "y", "y"] * 4, dtype=pl.Categorical),
    size=pl.Series(["low", "high", "mid", None] * 3, dtype=pl.Enum(["low", "mid", "high"])),
    day=pl.Series([datetime.datetime(2020, 1, 1 + k * k % 7) for k in range(12)]),
    empty=pl.Series([None] * 12, dtype=pl.Float64),
)
EDGES = pl.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "d"]})
SQUARE = pl.DataFrame({"a": [0, 3, 4], "b": [3, 0, 5], "c": [4, 5, 0]})
FAR = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]], bool)
PLACES = pl.DataFrame({"x": [0, 1, 3], "y": [0.0, 2.0, 1.0]})
SHUFFLED = sm.Problem.from_edges([(2, 0), (0, 1)])
Problem = sm.Problem


def described(problem):
    attributes = {
        name: [None if cell != cell else cell for cell in cells]
        for name, cells in problem.attributes.items()
    }
    return problem.labels, problem.features, problem.distances(), problem.bounds(), attributes


def placed(problem, new):
    return sm.place(sm.layout(problem), new)


def fitted(table, labels=NAMES):
    result = sm.layout(Problem.from_points(RANDOM, labels=labels))
    return {name: fit.r2 for name, fit in sm.fit_variables(result, table, permutations=0).items()}


CALLS = {
    "edges": lambda to: Problem.from_edges(to(EDGES)),
    "two edges": lambda to: Problem.from_edges(to(EDGES[:2])),
    "numbered edges": lambda to: Problem.from_edges(to(pl.DataFrame({"a": [5, 1], "b": [1, 2]}))),
    "points": lambda to: Problem.from_points(to(POINTS), labels=to(POINTS)["name"]),
    "an id": lambda to: Problem.from_points(to(POINTS.with_row_index("id", 1))),
    "exclude": lambda to: Problem.from_points(to(POINTS), exclude=["v"]),
    "gaps": lambda to: Problem.from_points(to(MIXED), missing="pairwise"),
    "gower": lambda to: Problem.from_points(to(MIXED), "gower"),
    "distances": lambda to: Problem.from_distances(to(SQUARE), to(SQUARE)),
    "similarities": lambda to: Problem.from_similarities(to(SQUARE * -1 + 9), "max-minus"),
    "a mask": lambda to: Problem.from_distances(to(SQUARE), at_least=FAR),
    "a frame as mask": lambda to: Problem.from_distances(to(SQUARE), at_most=to(SQUARE > 4)),
    "rectangle": lambda to: Problem.from_rectangle(to(PLACES), at_least=to(PLACES[:, ::-1] > 2)),
    "signs": lambda to: placed(
        Problem.from_distances(to(SQUARE)), to(pl.DataFrame({"c": [1], "a": [">4"], "b": [4.5]}))
    ),
    "attributes": lambda to: Problem.from_edges([(2, 0), (0, 1)], attributes=to(POINTS[:3])),
    "new points": lambda to: placed(Problem.from_points(to(POINTS)), to(POINTS[:3, ::-1])),
    "new classes": lambda to: placed(Problem.from_points(to(MIXED), "gower"), to(MIXED[:3])),
    "new edges": lambda to: placed(
        Problem.from_edges(to(EDGES)), to(pl.DataFrame({"a": ["z"], "b": ["a"], "km": [2]}))
    ),
    "variables": lambda to: fitted(to(MIXED)),
    "variables by label": lambda to: fitted(to(POINTS.reverse())),
    "variables by number": lambda to: fitted(
        to(POINTS.with_row_index("id", 1).drop("name").reverse()), range(1, 13)
    ),
    "pins": lambda to: sm.layout(SHUFFLED, pinned=to(PLACES[:2])).coords,
    "align": lambda to: sm.align(sm.layout(SHUFFLED), to(PLACES)).coords,
    "energy": lambda to: sm.energy(SHUFFLED, to(PLACES)),
    "MDS": lambda to: MDS().fit(to(POINTS[:, 1:])).transform(to(POINTS[:2, 1:])),
}


def outcome(call, convert):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sm.Note)
        found = call(convert)
    found = described(found) if isinstance(found, Problem) else found
    return found, [str(warning.message) for warning in caught]


def assert_alike(first, second):
    if isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_alike(*pair)
    elif isinstance(first, np.ndarray):
        np.testing.assert_allclose(first, second, atol=1e-9)
    else:
        assert first == second


@pytest.mark.parametrize("name", CALLS)
def test_polars_is_as_pandas(name):
    expected = outcome(CALLS[name], lambda frame: frame.to_pandas())
    assert_alike(outcome(CALLS[name], lambda frame: frame), expected)


def test_an_edge_without_an_end_is_refused():
    with pytest.raises(sm.InputError, match="edge 1 is"):
        Problem.from_edges(pl.DataFrame({"from": ["a", "b"], "to": ["b", None]}))


def test_labels_are_plain_numbers():
    assert repr(Problem.from_edges(pl.DataFrame({"a": [5], "b": [1]})).labels) == "[5, 1]"


def test_dates_are_no_distances():
    with pytest.raises(sm.InputError, match="not a number"):
        Problem.from_rectangle(MIXED["u", "day"])


def test_decimals_are_numbers():
    prices = pl.DataFrame({"price": [decimal.Decimal("1.5"), decimal.Decimal("4")]})
    assert Problem.from_points(prices).distances()[0, 1] == 2.5


def test_neither_pandas_nor_pyarrow_is_needed():
    program = """
import sys
sys.modules.update(pandas=None, pyarrow=None)
import polars as pl, stressmap as sm
print(sm.Problem.from_points(pl.DataFrame({"name": ["a", "b"], "x": [1, 4]})).features)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "['x']"
