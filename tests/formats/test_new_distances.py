"""A table of distances from new items to those on a map."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import stressmap as sm
from stressmap.distances.pairs import AT_LEAST, AT_MOST, EXACT
from stressmap.formats.document import load
from stressmap.formats.identify import identify
from stressmap.formats.matrices.rectangles import read_distances_to
from stressmap.formats.options import Options
from stressmap.formats.parsing import load_table

OLD = ["ash", "elm", "fir"]


@pytest.fixture
def table_of(file):
    def load_text(text):
        document = load(file(text))
        return load_table(document, identify(document, None), Options())

    return load_text


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("name,fir,ash,elm\np,3,1,2\nq,,4,5\n", ["p", "q"]),
        ("FIR,Ash,elm,name\n3,1,2,p\n,4,5,q\n", ["p", "q"]),
        ("id,ash,elm,fir,remark\n7,1,2,3,tall\n8,4,5,,\n", ["7", "8"]),
        ("fir,ash,elm\n3,1,2\n,4,5\n", None),
        ("1,2,3\n4,5,NA\n", None),
        ("p,ash,1\np,elm,2\np,fir,3\nq,ash,4\nq,elm,5\n", ["p", "q"]),
        ("a,b,km\nash,p,1\np,elm,2\nfir,p,3\nash,q,4\nq,elm,5\n", ["p", "q"]),
        ("km,a,b\n1,p,ash\n2,p,elm\n3,p,fir\n4,q,ash\n5,q,elm\n", ["p", "q"]),
        ("a,b,km\n7,ash,1\n7,elm,2\n7,fir,3\n8,ash,4\n8,elm,5\n", ["7", "8"]),
        ("a,b,n,dist\np,ash,9,1\np,elm,9,2\np,fir,9,3\nq,ash,9,4\nq,elm,9,5\n", ["p", "q"]),
    ],
)
def test_each_form_gives_a_column_for_each_old_item(table_of, text, labels):
    values, found_labels, bound_kinds = read_distances_to(table_of(text), OLD)
    assert_array_equal(values, [[1, 2, 3], [4, 5, np.nan]])
    assert found_labels == labels and bound_kinds is None


@pytest.mark.parametrize("text", [",fir,ash,elm\np,>3,<1,2\n", "p,fir,>3\np,ash,<1\np,elm,2\n"])
def test_bounds_stay_with_their_values(table_of, text):
    values, _, bound_kinds = read_distances_to(table_of(text), OLD)
    assert values.tolist() == [[1, 2, 3]]
    assert bound_kinds.tolist() == [[AT_MOST, EXACT, AT_LEAST]]


def test_a_last_row_that_may_be_a_total_gets_a_note(table_of):
    table = table_of("name,ash,elm\np,1,2\nq,4,5\nTotal,5,7\n")
    read_distances_to(table, OLD)
    assert table.origin.notes == ["the last row, 'Total', is placed as an item"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,ash,elm,oak\np,1,2,3\n", "line 1: 'oak' is not on the map"),
        (",oak,ash\np,1,2\n", "line 1: 'oak' is not on the map"),
        ("name,ash,ASH\np,1,2\n", "line 1: the header names an item twice"),
        ("p,ash,1\nelm,fir,2\n", "line 2: one of 'elm', 'fir' must be new"),
        ("p,ash,1\np,oak,2\n", "line 2: one of 'p', 'oak' must be new"),
        ("a,b,km\n", "a header but no data"),
        ("p,ash,>,1\np,elm,,2\n", "'>' stands in a cell of its own"),
        ("name;ash;elm\np;>1,250;2\n", "'>1,250' could have decimals or thousands"),
    ],
)
def test_a_table_that_does_not_fit_the_map_is_refused(table_of, text, message):
    with pytest.raises(sm.InputError, match=message):
        read_distances_to(table_of(text), OLD)
