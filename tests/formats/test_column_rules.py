"""The rules for a column's role and for its name, each with a case on either side of it."""

import numpy as np
import pandas as pd
import pytest
from helpers import cloud, read
from hypothesis import given
from hypothesis import strategies as st

import stressmap as sm
from stressmap.columns import names
from stressmap.columns.choosing import as_choice, find_column, find_columns

SERIALS = [204, 391, 560, 777, 812, 1090, 1300, 1555, 1801, 1999, 2222, 2400]
SHUFFLED = SERIALS[1::2] + SERIALS[::2]
LONG_CODES = [10_000 + 7 * k for k in SHUFFLED]
YEARS = [1990, 2020, 2005] * 4
CLASSES = [0, 1, 2] * 4


@pytest.fixture
def role(file):
    """A column's role among two measurements of this size, and whether a note doubts it."""

    def judge(name, values, place=0, size=0.1):
        frame = pd.DataFrame(size * cloud(len(values), 2), columns=["p", "q"])
        frame.insert(place, name, values)
        problem = read(file(frame.to_csv(index=False, header=name is not None)), "points")
        found = "feature" if "3 features" in problem.describe() else "left out"
        return f"{found}?" if problem.notes else found

    return judge


@pytest.mark.parametrize(
    ("name", "values", "place", "expected"),
    [
        ("id", SERIALS, 0, "left out"),
        ("id", SERIALS, 1, "left out"),
        ("id", CLASSES, 0, "left out?"),
        ("id", np.linspace(0, 1, 12), 1, "left out?"),
        ("plot no", SERIALS, 0, "left out"),
        ("plot no", SERIALS, 1, "left out?"),
        ("plot", np.linspace(0, 1, 12), 0, "feature"),
        ("row_index", SERIALS, 1, "left out?"),
        ("row_index", CLASSES, 1, "feature"),
        ("group", CLASSES, 1, "left out?"),
        ("group", np.linspace(0, 1, 12), 1, "feature"),
        ("label", np.linspace(0, 1, 12), 1, "left out?"),
        ("", np.linspace(0, 1, 12), 1, "feature"),
        ("k", range(12), 0, "left out?"),
        ("k", range(1, 13), 0, "left out?"),
        ("k", range(2, 14), 0, "feature?"),
        ("k", range(12), 1, "feature?"),
        ("k", [0, 2, 1, *range(3, 12)], 0, "feature?"),
        ("k", ["007", "3", "3", "12"], 0, "left out?"),
        ("k", ["007", "3", "3", "12"], 1, "feature"),
        ("k", SERIALS, 0, "feature?"),
        ("k", SERIALS, 1, "feature"),
        ("k", SERIALS[:3], 0, "feature"),
        ("k", SHUFFLED, 0, "feature?"),
        ("k", SERIALS[:6] * 2, 0, "feature"),
        ("k", [2**k for k in range(12)], 0, "feature?"),
        ("k", [*SHUFFLED[2:], 40_000, 90_000], 0, "feature"),
        ("k", [*SHUFFLED[3:], 1, 2, 3], 0, "feature"),
        ("k", LONG_CODES, 1, "feature?"),
        ("k", [-code for code in LONG_CODES], 1, "feature"),
        ("k", [3, 9, 1, 12, 7, 15, 4, 10, 2, 14, 6, 11], 1, "feature?"),
        ("price", LONG_CODES, 0, "feature"),
        (None, LONG_CODES, 0, "left out?"),
        (None, LONG_CODES, 1, "feature?"),
        (None, SERIALS, 0, "feature?"),
        ("k", YEARS, 1, "feature?"),
        ("k", [year + 0.5 for year in YEARS], 1, "feature"),
        ("k", [*YEARS[:11], 1700], 1, "feature"),
        ("k", [*YEARS[:11], 2300], 1, "feature"),
        ("k", CLASSES, 2, "feature?"),
        ("k", CLASSES, 1, "feature"),
        ("k", [0, 1, 3] * 4, 2, "feature"),
        ("k", [2, 3, 4] * 4, 2, "feature"),
        ("k", [0, 1, 2, 3, 4, 5] * 2, 2, "feature"),
        ("soil type", [0.5, 1, 2] * 4, 1, "feature"),
        ("count", CLASSES, 2, "feature"),
        ("soil type", [2, 3, 7] * 4, 1, "feature?"),
    ],
)
def test_a_column_beside_small_measurements(role, name, values, place, expected):
    assert role(name, values, place) == expected


@pytest.mark.parametrize(
    ("name", "values", "place", "size", "expected"),
    [
        ("k", LONG_CODES, 0, 1e5, "feature"),
        (None, LONG_CODES, 0, 1e3, "feature?"),
        ("k", SERIALS, 0, 300, "feature?"),
        ("k", SHUFFLED, 0, 300, "feature"),
        ("k", CLASSES, 2, 10, "feature"),
        ("y", CLASSES, 2, 10, "feature?"),
        (None, CLASSES, 2, 10, "feature?"),
    ],
)
def test_a_column_beside_large_measurements(role, name, values, place, size, expected):
    assert role(name, values, place, size) == expected


def test_numbers_like_years_beside_others_as_large_get_no_note(file):
    frame = pd.DataFrame({"k": YEARS, "p": np.linspace(1000, 1001, 12), "q": cloud(12)[:, 0]})
    assert not sm.read(file(frame.to_csv(index=False))).notes


@pytest.mark.parametrize(
    ("rule", "meant", "others"),
    [
        (names.names_an_id, ["sample_id", "#SampleID", "sampleId", "ID no"], ["acid", "idea"]),
        (names.names_a_code, ["SITEID", "Plot no.", "Postal code"], ["species", "income tax code"]),
        (names.names_the_rows, ["Name", "No.", "gene", "OTU ID"], ["id_7", "oak", "--x"]),
        (names.names_a_class, ["Cell type", "true label"], ["size class", "label width"]),
        (names.names_a_measure, ["bodyMass", "depth (cm)"], ["message", "stage"]),
        (names.value_kind, ["D", "mash_distance", "Percent identity"], ["3 d", "distance class"]),
    ],
)
def test_what_a_name_means(rule, meant, others):
    assert [name for name in meant + others if rule(name)] == meant


@pytest.mark.parametrize(
    ("header", "ends"),
    [
        ("score,Target,Query", [(2, 1)]),
        ("query,score", []),
        ("GeneA,GeneB,from_city,to_city", [(0, 1), (2, 3)]),
        ("city_from,city_to", [(0, 1)]),
        ("gene1,protein2", []),
        ("gene1,gene3", []),
        ("from_city,to_port", []),
        ("old_city,new_city", []),
        ("a,b", []),
    ],
)
def test_names_that_go_together(header, ends):
    assert names.possible_end_columns(header.split(",")) == ends


def test_names_are_made_distinct_by_their_numbers():
    assert names.distinct_names(["a", "", "a", "2"]) == ["a", "2", "a (3)", "2 (4)"]


HEADER = ["Mass", "mass", "1", "body size", "-x", "a:b", "2-3", "g,h"]


@pytest.mark.parametrize(
    ("choice", "columns"),
    [
        ("mass", [1]),
        ("BodySize", [3]),
        ("1", [2]),
        ([1], [0]),
        ("8", [7]),
        ("-X", [4]),
        ("a:b", [5]),
        ("2-3", [6]),
        ("g,h", [7]),
        ("6-4,5", [3, 4, 5]),
        ("mass:body size", [1, 2, 3]),
    ],
)
def test_a_name_goes_before_a_number_or_a_range(choice, columns):
    assert find_columns(HEADER, choice) == columns


def test_a_single_column_is_found_by_its_exact_name_first():
    assert [find_column(HEADER, name) for name in HEADER] == list(range(len(HEADER)))


@pytest.mark.parametrize("choice", ["MASS", "9", [0], [9], "height"])
def test_a_choice_that_names_no_single_column_is_refused(choice):
    with pytest.raises(sm.InputError, match="no single column"):
        find_columns(HEADER, choice)


@given(
    st.permutations(["a", "b", "c d", "2", "3", "5", "e"]), st.sets(st.integers(0, 6), min_size=1)
)
def test_a_suggested_choice_finds_its_columns(header, columns):
    choice = as_choice(header, sorted(columns), quoted=False)
    assert find_columns(header, choice) == sorted(columns)


@pytest.mark.parametrize(
    ("others", "has_note"),
    [
        ({"p": [0, 40, 9] * 4, "q": [70, 0, 3] * 4}, True),
        ({"p": [5, 40, 9] * 4, "q": [70, 0, 3] * 4}, False),
        ({"p": [0, 40, 9] * 4, "q": [70.5, 0, 3] * 4}, False),
    ],
)
def test_years_of_small_spread_do_harm_only_among_counts_with_zeros(file, others, has_note):
    frame = pd.DataFrame(others).assign(k=[2019, 2020] * 6)
    assert bool(read(file(frame.to_csv(index=False)), "points").notes) == has_note


def test_a_lone_column_is_a_feature_whatever_it_looks_like(file):
    frame = pd.DataFrame({"name": [*"abcdefghijkl"], "k": LONG_CODES})
    assert sm.read(file(frame.to_csv(index=False))).features == ["k"]


def test_a_column_that_is_left_out_hides_no_code(file):
    frame = pd.DataFrame({"id": 1000 * np.array(SERIALS), "p": cloud(12)[:, 0], "k": LONG_CODES})
    with pytest.warns(sm.Note, match="'k' is used as a feature.* 100% of the variance"):
        sm.read(file(frame.to_csv(index=False)))


def test_a_suggestion_is_quoted_for_a_shell_and_uses_only_plain_names():
    assert as_choice(["a", "b", "c d"], [0, 1]) == "a,b"
    assert as_choice(["a", "b", "c d"], [0, 2]) == "1,3"
    assert as_choice(["2", "c d"], [1]) == "'c d:c d'"
