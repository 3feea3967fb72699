"""From rows of text or of a workbook to their kind and content."""

from dataclasses import replace

from ..content import Found
from ..detecting.bounds import read_with_bounds
from ..detecting.tables import read_cells_as_they_are, read_table
from ..document import Document
from ..edge_lists import adjacency_lists
from ..edge_lists.count_lines import COUNTS, find_count_line, without_row_count
from ..edge_lists.table import read_edge_list
from ..matrices.phylip import read_phylip
from ..matrices.triangles import find_triangle
from ..options import Options
from ..points.word_vectors import read_word_vectors
from ..tables.delimited import split_rows
from ..tables.pair_lists import PairList
from ..tables.printed import read_printed
from ..tables.rows import Rows
from ..tables.table import as_table
from ..tables.workbook import read_workbook
from .arrays import parse_matrix


def parse_special_text(document: Document, name: str, options: Options) -> Found | None:
    """Text that looks like a table, but has rules of its own."""
    if options.names_pair_columns or options.long:
        return None
    if matrix := read_phylip(document, options):
        return parse_matrix(document.origin, matrix, options.kind)
    if name == "PHYLIP":
        message = "expected a count, then that many names, each with its distances"
        raise document.origin.error(message, line=1)
    if not options.header and (table := read_word_vectors(document)):
        table.cells.mark_gaps(options.gap_marks)
        return read_table(table, replace(options, header=False))
    return None


def read_rows(document: Document, name: str, options: Options) -> Rows:
    if name == "xlsx":
        rows = read_workbook(document, options)
    else:
        rows = read_printed(document, options.decimal) or split_rows(document, options.decimal)
    rows.cells.mark_gaps(options.gap_marks)
    return rows


def parse_rows(rows: Rows, options: Options) -> Found:
    return read_with_bounds(rows, options, _parse_rows)


def _parse_rows(rows: Rows, options: Options) -> Found:
    """Try the forms whose rows differ in length, and then read the rows as a table."""
    origin = rows.origin
    may_be_graph = options.kind in (None, "graph")
    if options.names_pair_columns or options.long:
        rows = without_row_count(rows) or rows
        table = as_table(rows, options.named_columns, may_be_ragged=options.ends is not None)
        return read_cells_as_they_are(table, options)
    if matrix := find_triangle(rows, options):
        return parse_matrix(origin, matrix, options.kind)
    if may_be_graph and not options.flags_for_points:
        if count_line := find_count_line(rows, options.header):
            pairs = PairList(as_table(rows[1:]), top=0, ends=(0, 1))
            network = read_edge_list(pairs, replace(options, header=False))
            origin.leave_out(rows.lines[:1], COUNTS)
            count_line.add_lone_nodes(network)
            return "graph", network
        if listed := adjacency_lists.find_adjacency_list(rows, options):
            return "graph", listed
    if counted := without_row_count(rows):
        return _parse_rows(counted, options)
    return read_cells_as_they_are(as_table(rows), options)
