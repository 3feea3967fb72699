"""DIMACS graphs: "p edge N M" and lines "e U V", or "p sp N M" and lines "a U V LENGTH"."""

import numpy as np

from ...arrays import Array
from ...problem.links import Links
from ..checks import as_counts, first_true
from ..content import Network, check_node_count, counting_labels
from ..document import Document
from ..tables.rows import Rows, split_words

SIGNATURE = (
    r"(?:[ \t]*+(?:c(?:[ \t][^\n]*+)?)?\n)*+[ \t]*p[ \t]+[a-z]+[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*\n"
)
# What the third number of a line is, by the kind of problem. Only a length is used unasked.
VALUES = {"sp": "length", "max": "capacity"}
# Comments, and values of nodes or of the whole problem.
SKIPPED = ("c", "n", "v", "d", "x")


def read_dimacs(document: Document) -> Network:
    rows = split_words(document)
    marks, codes = rows.cells[rows.firsts].distinct()
    is_kept = np.array([mark.lower() not in SKIPPED for mark in marks])[codes]
    head = rows[is_kept][:1]
    body = rows[is_kept][1:]
    codes = codes[is_kept][1:]
    problem = head.row(0)[1].text.lower()
    n, claimed = as_counts(head.row(0).values[2:])
    if problem in ("cnf", "wcnf", "sat"):
        raise head.error("this DIMACS file holds a formula, not a graph", 0)
    with rows.origin.blamed(head.lines[0]):
        check_node_count(n)
    # Some lists give each edge from both ends, and count it either once or twice.
    if not n or len(body) not in (claimed, 2 * claimed, claimed / 2):
        raise head.error(
            f"the header claims {n:,} nodes and {claimed:,} edges, but {len(body):,} lines follow",
            0,
        )

    # The PACE challenges leave out the letter before an edge.
    is_marked = np.array([mark.lower() in ("e", "a") for mark in marks])[codes]
    counts = body.lengths - is_marked
    firsts = body.firsts + is_marked
    row = first_true(counts < 2)
    if row is not None:
        raise body.error("expected an edge, such as e 1 2", row)
    ends = body.cells.values[firsts[:, None] + (0, 1)]
    is_node = (ends >= 1) & (ends <= n) & (ends % 1 == 0)
    row = first_true(~is_node.all(axis=1))
    if row is not None:
        raise body.error(f"expected an edge between two nodes from 1 to {n:,}", row)
    is_directed = any(marks[code].lower() == "a" for code in np.unique(codes).tolist())
    links = Links(ends.astype(np.intp) - 1, directed=is_directed)
    network = Network(counting_labels(n), links, lines=body.lines.copy())
    if (counts > 2).any():
        network.weights = VALUES.get(problem, "weight")
        links.attributes[network.weights] = _last_values(body, counts > 2)
        network.has_lengths = network.weights == "length"
    return network


def _last_values(body: Rows, has_value: Array) -> Array:
    cells = body.cells[body.firsts + body.lengths - 1]
    row = first_true(has_value & ~cells.is_number)
    if row is not None:
        raise body.error(f"{cells[row].text[:40]!r} is not a number", row)
    return cells.as_attribute() if has_value.all() else np.where(has_value, cells.values, 1)
