"""From a document to its kind and content, through the reader for its format."""

from collections.abc import Callable

from ..content import Found, Matrix, Network, counting_labels
from ..detecting.tables import read_table
from ..document import Document
from ..edge_lists import adjacency_lists
from ..edge_lists.dimacs import read_dimacs
from ..edge_lists.konect import read_konect
from ..edge_lists.metis import read_metis
from ..edge_lists.sif import read_sif
from ..edge_lists.table import read_dict_edge_list
from ..graphs.dot import read_dot
from ..graphs.gexf import read_gexf
from ..graphs.gml import read_gml
from ..graphs.graphml import read_graphml
from ..graphs.market import read_market
from ..graphs.pajek import read_pajek
from ..graphs.ucinet import read_dl
from ..json_files import are_records, load_json
from ..matrices.identities import read_identities
from ..matrices.mega import read_mega
from ..options import Options
from ..points.word_vectors import read_word_vectors
from ..tables.parquet import read_parquet
from ..tables.records import table_of_records
from ..tables.table import Table, as_table
from .arrays import parse_array, parse_matrix
from .json_content import parse_json
from .numpy_files import read_npy, read_npz
from .refusals import refuse_table_flags, require_kind
from .rows import parse_rows, parse_special_text, read_rows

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
