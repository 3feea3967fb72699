"""A row for each node at each step."""

import csv
import io
from collections.abc import Hashable, Sequence

from ...matching import escape_formula
from ...solving.result import Layout, axis_names
from ...writing.coordinates import NEEDS_QUOTES


def series_table(names: Sequence[Hashable], layouts: Sequence[Layout], delimiter: str) -> bytes:
    """The table of one map, with the step in front of each row."""
    axes = axis_names(layouts[0].dim)
    out = io.StringIO()
    out.write(delimiter.join(["step", "label", *axes]) + "\n")
    plain = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    quoting = csv.writer(out, plain.dialect, quoting=csv.QUOTE_NONNUMERIC)
    for name, layout in zip(names, layouts, strict=True):
        step = escape_formula(name)
        for label, row in zip(layout.labels, (layout.coords + 0.0).tolist(), strict=True):
            cell = escape_formula(label)
            writer = quoting if NEEDS_QUOTES.search(step + cell) else plain
            writer.writerow([step, cell, *row])
    return out.getvalue().encode(errors="backslashreplace")
