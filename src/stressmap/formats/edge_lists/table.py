"""A table with one edge in each row."""

import re
import unicodedata
from typing import Any

import numpy as np

from ...arrays import Array
from ...columns.names import TOTAL_NAMES, plain_name
from ...problem.links import Links
from ..content import Network
from ..document import Document
from ..graphs.builder import Builder, set_directions, untyped
from ..options import Options
from ..tables.pair_lists import PairList
from ..tables.table import Table

# A line of networkx's write_edgelist, which ends in a Python dict.
DICT_LINE = re.compile(r"([^\s,{}]+)[ \t,]([^\s,{}]+)[ \t,]\{(.*)\}\s*")
_DICT_ENTRY = re.compile(
    r"'([^']*)': (?:np\.\w+\()?"
    r"""('[^']*'|"[^"]*"|[^,'"()\[\]{}]+|\([^()]*\)|\[[^\[\]]*\])\)?(?:, |$)"""
)
# The most labels that are searched for lookalikes, which takes a step of Python for each.
MOST_COMPARED = 100_000


def read_edge_list(pairs: PairList, options: Options) -> Network:
    table = pairs.table
    top = pairs.top
    names = pairs.names
    labels, ends = pairs.numbered
    links = Links(ends, {names[k]: pairs.body[:, k].as_attribute() for k in pairs.others})
    links.may_be_directed = True
    network = Network(labels, links, lines=table.lines[top:].copy())
    likeliest = pairs.likeliest_value
    if likeliest is not None:
        network.weights = names[likeliest]
        network.other_values = [names[k] for k in pairs.values if k != likeliest]
    if options.edge_column:
        network.chosen = table.numbers(top, [pairs.stated_value(options.edge_column)])[:, 0]
    if table.width > 2:
        table.origin.roles["ends"] = [names[end] for end in pairs.ends]
    for index in pairs.others:
        if plain_name(names[index]) == "type":  # as Gephi writes it
            types, codes = pairs.body[:, index].distinct()
            if set(map(str.lower, types)) <= {"directed", "undirected", "mutual"}:
                set_directions(network, np.array([t.lower() == "directed" for t in types])[codes])
    if not top and options.header is None:
        _note_odd_row(table, labels, ends, 0, "if it is a header, pass --header")
    if {plain_name(labels[end]) for end in ends[-1]} & TOTAL_NAMES:
        _note_odd_row(table, labels, ends, -1, "remove it if it is a total")
    if len(labels) <= MOST_COMPARED:
        note_lookalikes(table, labels)
    return network


def read_dict_edge_list(document: Document) -> Network:
    builder = Builder(document.origin)
    for line, text in enumerate(document.text.split("\n"), 1):
        if not text.strip() or text.startswith("#"):
            continue
        found = DICT_LINE.fullmatch(text)
        if not found:
            raise document.origin.error("expected two nodes and a {...} of attributes", line)
        source, target, entries = found.groups()
        record = {
            key: value[1:-1] if value[0] in "'\"" else untyped(value)
            for key, value in _DICT_ENTRY.findall(entries)
        }
        builder.nodes |= {source: {}, target: {}}
        builder.add_edge(source, target, record, line)
    return builder.finish()


def _note_odd_row(table: Table, labels: list[Any], ends: Array, row: int, advice: str) -> None:
    """For a first or last row of words whose nodes are in no other."""
    # A header is all words. A total has one, and then numbers.
    words = table.cells[row] if row == 0 else table.cells[row, :1]
    if words.is_text.all() and np.isin(ends, ends[row]).sum() == 2:
        source, target = (labels[end] for end in ends[row])
        place = f"{table.origin.unit} {table.lines[row]}"
        table.origin.note(f"{place} was read as an edge from {source!r} to {target!r}; {advice}")


def note_lookalikes(table: Table, labels: list[Any]) -> None:
    """A slip in typing a name makes a second node."""
    spellings: dict[str, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        is_whole = re.fullmatch(r"([0-9]+)(\.0+)?", plain)
        plain = is_whole[1] if is_whole else plain
        if len(plain) <= 1 and not is_whole:
            continue  # single letters, such as a and A, may differ on purpose
        first = spellings.setdefault(plain, label)
        if first != label:
            table.origin.note(f"{first!r} and {label!r} look alike but are different nodes")
            return
