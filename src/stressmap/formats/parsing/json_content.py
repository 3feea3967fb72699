"""From JSON to its kind and content: records, a BIOM table or a graph."""

from dataclasses import replace

from ..content import Found
from ..detecting.tables import read_table
from ..document import Document
from ..graphs.json_graphs import read_json_graph
from ..json_files import are_records, load_json
from ..options import Options
from ..points.arrays import chosen_points
from ..points.biom import is_biom, read_biom
from ..tables.records import table_of_records
from .refusals import refuse_table_flags, require_kind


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
