"""The kernels that cut and read cells, against Python's csv and float."""

import csv
import io
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from stressmap.formats.document import Document, Origin
from stressmap.formats.tables import interpreting
from stressmap.formats.tables.cells import Cells
from stressmap.formats.tables.delimited import split_on
from stressmap.formats.tables.numbers import NumberStyle

# Short cells that hold every delimiter, quotes and line ends.
WORDS = st.text('ab1é ,;\t"\n', max_size=6)


@pytest.fixture(autouse=True, scope="module", params=[0, np.inf], ids=["compiled", "in Python"])
def allowance(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(interpreting, "ALLOWANCE", request.param)
        yield


@settings(max_examples=300)
@given(
    st.lists(st.lists(WORDS, max_size=4), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_csv_writes_is_split_back(rows, delimiter, quoting):
    out = io.StringIO()
    lines = []
    writer = csv.writer(out, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    for row in rows:
        lines.append(out.getvalue().count("\n") + 1)
        writer.writerow(["x", *row])
    found = split_on(Document(Origin("t"), bytearray(out.getvalue(), "utf-8")), delimiter, ".")
    assert [found.row(k).texts()[1:] for k in range(len(found))] == [
        [cell.strip() for cell in row] for row in rows
    ]
    assert found.lines.tolist() == lines


@pytest.mark.parametrize("spelling", ["{!r}", "{:.18e}", "{:.3f}", "{:.25g}", "{:,.2f}"])
def test_numbers_round_as_float_does(spelling):
    rng = np.random.default_rng(0)
    values = rng.normal(size=20_000) * 10.0 ** rng.choice([*range(-20, 20), -310, 300], 20_000)
    texts = list(map(spelling.format, values.tolist()))
    assert_array_equal(Cells.of(texts, ".").values, [float(t.replace(",", "")) for t in texts])


def test_numbers_on_and_beside_a_tie():
    with localcontext(prec=80):
        texts = [
            str((Decimal(x) + Decimal(np.nextafter(x, 2 * x))) / 2 * (1 + Decimal(nudge)))
            for x in np.random.default_rng(0).lognormal(0, 20, 500)
            for nudge in ("0", "1e-40", "-1e-40", "1e-22")
        ]
    assert_array_equal(Cells.of(texts, ".").values, list(map(float, texts)))


@settings(max_examples=300)
@given(st.lists(st.text("0011239.,' +-eEnaNif", max_size=9), min_size=30), st.sampled_from(".,"))
def test_the_kernel_agrees_with_the_grammar(texts, decimal):
    texts = [text.strip() for text in texts] + ["1.234,5", "1,234.5", "12,34", "1 234", "0,123"]
    cells = Cells.of(texts, decimal)
    values, kinds = zip(*map(NumberStyle(decimal).read, texts), strict=True)
    assert_array_equal(cells.values, values)
    assert_array_equal(cells.kinds, kinds)


@given(st.lists(st.text("ab0é\u00a0", max_size=12), min_size=1, max_size=200))
def test_distinct_texts_keep_their_order(texts):
    found, codes = Cells.of(texts, ".").distinct()
    stripped = [text.strip() for text in texts]
    assert found == list(dict.fromkeys(stripped)) and [found[code] for code in codes] == stripped
