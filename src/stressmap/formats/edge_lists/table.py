"""A table with one edge in each row."""

import re
from typing import Any

import numpy as np

from ...arrays import Array
from ...columns.names import TOTAL_NAMES, plain_name, value_kind
from ...errors import counted, listing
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


def read_edge_list(pairs: PairList, options: Options) -> Network:
    table = pairs.table
    top = pairs.top
    names = pairs.names
    labels, all_ends = pairs.numbered
    rows = _rows_with_edges(pairs, options)
    ends = all_ends[rows]
    links = Links(ends, {names[k]: pairs.body[rows, k].as_attribute() for k in pairs.others})
    links.may_be_directed = True
    network = Network(labels, links, lines=table.lines[top:][rows].copy())
    likeliest = pairs.likeliest_value
    are_ties = len(ends) < len(all_ends) and (pairs.body.values[rows, likeliest] == 1).all()
    if likeliest is not None and not are_ties:
        network.weights = names[likeliest]
        network.other_values = [names[k] for k in pairs.values if k != likeliest]
        if value_kind(names[likeliest]) and not options.kind:
            network.could_be_matrix = pairs.could_be_matrix(likeliest)
    if options.edge_column:
        network.chosen = table.numbers(top, [pairs.stated_value(options.edge_column)])[rows, 0]
    if table.width > 2:
        table.origin.roles["ends"] = [names[end] for end in pairs.ends]
    for index in pairs.others:
        if plain_name(names[index]) == "type":  # as Gephi writes it
            types, codes = pairs.body[rows, index].distinct()
            if set(map(str.lower, types)) <= {"directed", "undirected", "mutual"}:
                set_directions(network, np.array([t.lower() == "directed" for t in types])[codes])
    if not top and options.header is None and len(all_ends) > 1:
        _note_odd_row(table, labels, all_ends, 0, "if it is a header, pass --header")
    if {plain_name(labels[end]) for end in all_ends[-1]} & TOTAL_NAMES:
        _note_odd_row(table, labels, all_ends, -1, "remove it if it is a total")
    pairs.note_doubts(options.header)
    return network


def _rows_with_edges(pairs: PairList, options: Options) -> Array | slice:
    """A list of all pairs is an adjacency matrix, in which a 0 or a gap is no edge."""
    columns = [pairs.stated_value(options.edge_column)] if options.edge_column else pairs.values
    if not columns or pairs.table.origin.format == "KONECT":
        return slice(None)
    cells = pairs.body[:, columns]
    is_absent = ((cells.values == 0) | cells.is_missing).all(axis=1)
    if not is_absent.any() or pairs.item_count < 4 or pairs.completeness < 1:
        return slice(None)
    first, second = pairs.numbered[1].T
    count = int(np.count_nonzero(is_absent & (first != second)))
    if not count or is_absent.all():
        return slice(None)
    if options.length and 4 * count < len(cells) and not cells.is_missing.any():
        return slice(None)  # a few lengths of 0 are duplicates
    origin = pairs.table.origin
    origin.leave_out(pairs.table.lines[pairs.top :][is_absent], "a pair that is no edge")
    origin.note(
        f"all pairs are listed, so the {counted(count, 'row')} with 0 or nothing in "
        f"{listing(pairs.names[k] for k in columns)} gave no edge"
    )
    return ~is_absent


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
