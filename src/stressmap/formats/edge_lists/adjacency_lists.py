"""Adjacency lists: on each line, a node and then its neighbours."""

import re
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...columns.names import end_columns, shared_stem, words
from ...problem.links import Links
from ..checks import first_true, note_lookalikes
from ..content import Network
from ..document import Document
from ..options import Options
from ..tables.delimited import split_rows
from ..tables.rows import Rows

# networkx starts the file with the command that wrote it, and the time.
SIGNATURE = r"#[^\n]*+(?=\n# GMT \w{3} \w{3} )"
# With fewer different lengths of line, it may be an edge list or a table with a damaged line.
FEWEST_LENGTHS = 3
# It would also be if this share of the lines had one length and the rest were few.
USUAL_SHARE = 0.9


def read_declared_list(document: Document) -> Network:
    """For a file whose extension or header says what it is."""
    if command := re.match(SIGNATURE.encode(), document.data):
        del document.data[: command.end()]
    if "}\n" in document.head and " {" in document.head:
        raise document.origin.error(
            "this is networkx's multiline adjacency list, which is not read; use write_edgelist"
        )
    return read_adjacency_list(split_rows(document))


def find_adjacency_list(rows: Rows, options: Options) -> Network | None:
    """It may have a header, and gaps that fill its lines to one length."""
    is_graph = options.kind == "graph"
    header = rows.row(0)[: rows.used[0]]
    if options.header is not False and len(rows) > 2 and len(header) > 2 and header.is_text.all():
        names = header.texts()
        is_series = is_graph and _are_a_series(names)
        body = rows[1:]
        is_padded = (body.used < len(header)).any() or body.joined().is_missing.any()
        if (is_series or is_padded) and not end_columns(names) and _is_header(names, body, options):
            body = _without_gaps(body)
            if _is_adjacency_list(body, is_graph=is_graph, is_series=is_series):
                rows.origin.leave_out(rows.lines[:1], "a header")
                return read_adjacency_list(body)
    return read_adjacency_list(rows) if _is_adjacency_list(rows, is_graph=is_graph) else None


def _are_a_series(names: list[str]) -> bool:
    """As in id, friend1, friend2. In an edge list the first column would belong to the series."""
    first, *stems = (tuple(words(name)[:-1]) for name in names)
    return bool(shared_stem(*names[1:3])) and len(set(stems)) == 1 and first != stems[0]


def _is_header(names: list[str], body: Rows, options: Options) -> bool:
    """It is as long as any line, and its words are no nodes."""
    cells = body.joined()
    if options.header or len(names) < body.used.max():
        return bool(options.header)
    return set(names).isdisjoint(cells[cells.is_text].distinct()[0])


def _without_gaps(rows: Rows) -> Rows:
    """Each line ends with its last cell that is not missing."""
    filled = np.flatnonzero(~rows.cells.is_missing)
    lasts = filled[np.searchsorted(filled, rows.firsts + rows.used) - 1]
    return replace(rows, used=np.maximum(lasts + 1 - rows.firsts, 1))


def _is_adjacency_list(rows: Rows, *, is_graph: bool, is_series: bool = False) -> bool:
    """Each node has one line. Unless the user says `is_graph`, so must each neighbour."""
    counts = np.bincount(rows.used)
    is_ragged = np.count_nonzero(counts) >= FEWEST_LENGTHS
    if not (is_ragged or is_series) or rows.cells.is_empty[rows.firsts].any():
        return False
    values = rows.joined().values
    if (values > np.floor(values)).any():
        return False
    labels, line_nodes, neighbours = _numbered(rows)
    if len(np.unique(line_nodes)) < len(rows):
        return False
    has_own_line = len(labels) == len(rows) and len(neighbours) > 0
    return has_own_line or is_series or (is_graph and counts.max() < USUAL_SHARE * len(rows))


def read_adjacency_list(rows: Rows) -> Network:
    labels, line_nodes, neighbours = _numbered(rows)
    note_lookalikes(rows.origin, labels)
    row_of = np.repeat(np.arange(len(rows)), rows.used - 1)[neighbours >= 0]
    ends = np.column_stack((line_nodes[row_of], neighbours[neighbours >= 0]))
    return Network(list(labels), Links(ends), lines=rows.lines[row_of])


def _numbered(rows: Rows) -> tuple[list[str], Array, Array]:
    """The labels in order of appearance, each line's node, and its neighbours, or -1 for none."""
    starts = np.cumsum(rows.used) - rows.used
    index = np.repeat(rows.firsts - starts, rows.used) + np.arange(rows.used.sum())
    texts, codes = rows.cells[index].distinct()
    starts_a_line = np.zeros(len(texts), bool)
    starts_a_line[codes[starts]] = True
    # Lines such as "a: b c" and "a : b c" are common too.
    texts = [
        text.removesuffix(":") if is_first or text == ":" else text
        for text, is_first in zip(texts, starts_a_line, strict=True)
    ]
    position = {text: k for k, text in enumerate(dict.fromkeys(filter(None, texts)))}
    codes = np.array([position.get(text, -1) for text in texts], np.intp)[codes]
    row = first_true(codes[starts] < 0)
    if row is not None:
        raise rows.error("this line has neighbours but no node", row)
    return list(position), codes[starts], np.delete(codes, starts)
