"""From a document to its kind and content, through the reader for its format.

For a format that can hold several kinds, `stressmap.formats.detecting` decides which it holds.
"""

from collections.abc import Callable
from dataclasses import replace

from .content import Found, Matrix, Network, counting_labels
from .detecting.arrays import parse_array, parse_matrix
from .detecting.bounds import read_with_bounds
from .detecting.tables import read_cells_as_they_are, read_table
from .document import Document, Origin
from .edge_lists import adjacency_lists
from .edge_lists.count_lines import COUNTS, find_count_line, without_row_count
from .edge_lists.dimacs import read_dimacs
from .edge_lists.konect import read_konect
from .edge_lists.metis import read_metis
from .edge_lists.sif import read_sif
from .edge_lists.table import read_dict_edge_list, read_edge_list
from .graphs.dot import read_dot
from .graphs.gml import read_gml
from .graphs.json_graphs import read_json_graph
from .graphs.market import read_market
from .graphs.pajek import read_pajek
from .graphs.ucinet import read_dl
from .graphs.xml_graphs import read_gexf, read_graphml
from .json_files import are_records, load_json
from .matrices.identities import read_identities
from .matrices.mega import read_mega
from .matrices.phylip import read_phylip
from .matrices.triangles import find_triangle
from .numpy_files import read_npy, read_npz
from .options import Options
from .points.arrays import chosen_points
from .points.biom import is_biom, read_biom
from .points.word_vectors import read_word_vectors
from .tables.delimited import split_rows
from .tables.pair_lists import PairList
from .tables.parquet import read_parquet
from .tables.printed import read_printed
from .tables.records import table_of_records
from .tables.rows import Rows
from .tables.table import Table, as_table
from .tables.workbook import read_workbook

TABLE_FORMATS = "text", "xlsx", "Parquet", "JSON"
GRAPH_READERS: dict[str, Callable[[Document], Network]] = {
    "adjacency list": adjacency_lists.read_declared_list,
    "DIMACS": read_dimacs,
    "DOT": read_dot,
    "GEXF": read_gexf,
    "GML": read_gml,
    "GraphML": read_graphml,
    "KONECT": read_konect,
    "METIS": read_metis,
    "Pajek": read_pajek,
    "SIF": read_sif,
    "networkx": read_dict_edge_list,
}
# Each with the kind that the format holds.
MATRIX_READERS: dict[str, tuple[Callable[[Document], Matrix], str]] = {
    "MEGA": (read_mega, "distances"),
    "percent identities": (read_identities, "similarities"),
}
# These are tables too, and are read as such if the user asks for what only a table can be.
ALSO_TABLES = "adjacency list", "KONECT", "SIF"


def parse(document: Document, name: str, options: Options) -> Found:
    """The kind and the content of a document whose format `identify` found to be `name`."""
    origin = document.origin
    if options.sheet is not None and name not in ("xlsx", "npz"):
        raise origin.error("--sheet applies only to .xlsx and .npz")
    if name in ALSO_TABLES and (options.names_pair_columns or options.kind not in (None, "graph")):
        name = "text"
    if name not in TABLE_FORMATS:
        refuse_table_flags(origin, name, options)
    if name in GRAPH_READERS:
        require_kind(origin, name, "graph", options)
        return "graph", GRAPH_READERS[name](document)
    if name in MATRIX_READERS:
        reader, kind = MATRIX_READERS[name]
        return parse_matrix(origin, reader(document), options.kind or kind)
    if name == "UCINET DL":
        content = read_dl(document, as_matrix=options.kind not in (None, "graph"))
        if isinstance(content, Matrix):
            return parse_matrix(origin, content, options.kind)
        return "graph", content
    if name == "JSON":
        return parse_json(document, options)
    if name == "Matrix Market":
        both_sides = options.kind in ("points", "rectangle") or bool(
            options.flags_for_points or options.directed
        )
        array, lines = read_market(document, both_sides=both_sides)
        return parse_array(origin, array, counting_labels(array.shape[0]), options, lines)
    if name == "npy":
        return parse_array(origin, read_npy(document), labels=None, options=options)
    if name == "npz":
        array, labels = read_npz(document, options.sheet)
        return parse_array(origin, array, labels, options)
    if name == "Parquet":
        return read_table(read_parquet(document).adjusted(options), options)
    if name != "xlsx" and (found := parse_special_text(document, name, options)):
        return found
    return parse_rows(read_rows(document, name, options), options)


def load_table(document: Document, name: str, options: Options) -> Table:
    """For a file that must be a table, whatever it holds."""
    if name == "Parquet":
        return read_parquet(document).adjusted(options)
    if name == "JSON":
        saved = load_json(document)
        if are_records(saved):
            return table_of_records(document.origin, saved).adjusted(options)
    if name == "text" and (table := read_word_vectors(document)):
        return table
    if name not in ("text", "xlsx"):
        raise document.origin.error(f"expected a table, not a {name} file")
    return as_table(read_rows(document, name, options))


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


def parse_json(document: Document, options: Options) -> Found:
    origin = document.origin
    saved = load_json(document)
    if are_records(saved):
        return read_table(table_of_records(origin, saved).adjusted(options), options)
    if not is_biom(saved):
        refuse_table_flags(origin, "JSON", options)
        require_kind(origin, "JSON", "graph", options)
        return "graph", read_json_graph(origin, saved)
    refuse_table_flags(origin, "BIOM", options)
    require_kind(origin, "BIOM", "points", options)
    points = read_biom(origin, saved, transpose=options.transpose)
    return "points", chosen_points(points, replace(options, transpose=False))


def require_kind(origin: Origin, name: str, kind: str, options: Options) -> None:
    if options.kind not in (None, kind):
        what = "a graph" if kind == "graph" else kind
        raise origin.error(f"a {name} file holds {what}, not {options.kind}")


def refuse_table_flags(origin: Origin, name: str, options: Options) -> None:
    if options.names_pair_columns:
        raise origin.error(f"--ends and --value apply to a table, not to a {name} file")
    if options.long or (options.gaps and name != "PHYLIP"):
        raise origin.error(f"--long and --gaps apply to a table, not to a {name} file")
    if options.skip and name in ("npy", "npz"):
        raise origin.error(f"--skip applies to a table or to text, not to a {name} file")
