"""KONECT's edge lists: "% sym", "% asym" or "% bip", perhaps a line of counts, and the edges."""

import re
from dataclasses import replace

import numpy as np

from ..checks import first_true
from ..content import Network
from ..document import Document
from ..options import Options
from ..tables.delimited import split_rows
from ..tables.pair_lists import PairList
from ..tables.table import Table
from .table import read_edge_list

SIGNATURE = (
    r"\s*% ?(sym|asym|bip)(?:[ \t]+[\w-]+)?[ \t]*\n"
    r"(?:% ?([0-9]{1,18})[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*\n)?"
)
COLUMNS = "source", "target", "weight", "time"
SIDES = "left", "right"


def read_konect(document: Document) -> Network:
    found = re.match(SIGNATURE, document.head, re.IGNORECASE)
    assert found is not None
    structure = found[1].lower()
    claimed = found[2]
    # Blank lines take the header's place, so that errors name the right line.
    document.data[: len(found[0].encode())] = b"\n" * found[0].count("\n")
    rows = split_rows(document, decimal=".")
    row = first_true(rows.used < 2)
    if row is not None:
        raise rows.error("expected two nodes, and perhaps a weight and a time", row)
    if claimed and int(claimed) > len(rows):
        rows.origin.note(
            f"the header counts {int(claimed):,} edges, but there are {len(rows):,}; the file may "
            "be cut short"
        )
    width = int(rows.used.max())
    names = [*COLUMNS, *map(str, range(len(COLUMNS) + 1, width + 1))][:width]
    table = Table(rows.origin, rows.grid(width), rows.lines, commented=names)
    # An absent weight is 1, so the values are taken later, by name.
    network = read_edge_list(PairList(table, top=0, ends=(0, 1)), Options(header=False))
    rows.origin.roles.pop("ends", None)
    network.links.directed = structure == "asym"
    network.defaults = {"weight": 1}
    network.other_values = []
    network.column_numbers = {"3": "weight", "4": "time"}
    if "weight" in network.links.attributes and not (table.cells.values[:, 2] != 1).any():
        network.weights = None
    return _with_two_sides(network) if structure == "bip" else network


def _with_two_sides(network: Network) -> Network:
    """Each side numbers its nodes from 1, so the same number is two nodes."""
    codes, ends = np.unique(2 * network.links.ends.astype(np.int64) + (0, 1), return_inverse=True)
    sides = [SIDES[code % 2] for code in codes.tolist()]
    labels = [network.labels[code // 2] for code in codes.tolist()]
    if len(labels) > len(network.labels):
        labels = [f"{side} {label}" for side, label in zip(sides, labels, strict=True)]
    links = replace(network.links, ends=ends.reshape(-1, 2))
    return replace(network, labels=labels, links=links, attributes={"side": sides})
