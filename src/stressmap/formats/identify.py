"""Which format a file is in: by its first bytes if they tell, and else by its name."""

import re
from collections.abc import Sequence

from .document import Document
from .edge_lists import adjacency_lists, dimacs, konect
from .edge_lists.sif import is_sif
from .edge_lists.table import DICT_LINE
from .graphs import ucinet
from .matrices import identities, mega
from .unpacking import archive_members
from .unread import refuse_known

_COMMENTS = r"(?:\s++|(?://|\#).*+|/\*(?s:.*?)\*/)*+"
# A pattern for the start of each format. The first that matches decides.
SIGNATURES = {
    "Matrix Market": r"\s*%%?MatrixMarket",
    "GraphML": r"\s*<(?s:.*?)(?<=<)(\w+:)?graphml\b",
    "GEXF": r"\s*<(?s:.*?)(?<=<)(\w+:)?gexf\b",
    "XML": r"\s*<(\?xml|!doctype|html)",
    "DOT": _COMMENTS + r'(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]*)' + _COMMENTS + r"\{",
    "GML": _COMMENTS + r'(\w+\s+("[^"]*"|[\d.]+)\s+){0,9}graph\s*\[',
    "Pajek": r"(?:.*\n)*?[ \t]*\*vertices\s+\d",
    "adjacency list": adjacency_lists.SIGNATURE,
    "KONECT": konect.SIGNATURE,
    "DIMACS": dimacs.SIGNATURE,
    "UCINET DL": ucinet.SIGNATURE,
    "MEGA": mega.SIGNATURE,
    "percent identities": identities.SIGNATURE,
    "JSON": r'\s*(\{\s*"|\[\s*[\[{])',
}
SUFFIXES = {
    ".mtx": "Matrix Market",
    ".graph": "METIS",
    ".metis": "METIS",
    ".gml": "GML",
    ".graphml": "GraphML",
    ".gexf": "GEXF",
    ".dot": "DOT",
    ".gv": "DOT",
    ".paj": "Pajek",
    ".json": "JSON",
    ".cyjs": "JSON",
    ".phy": "PHYLIP",
    ".phylip": "PHYLIP",
    ".adjlist": "adjacency list",
}
BINARY_SUFFIXES = {".npy", ".npz", ".xlsx", ".parquet"}


def identify(document: Document, encoding: str | None, skipped: Sequence[range] = ()) -> str:
    """The name of the format. A text document is decoded on the way, and loses those lines."""
    origin = document.origin
    data = document.data
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or origin.suffix == ".parquet"):
        return "Parquet"
    if data.startswith(b"PK\x03\x04"):
        return _archive_format(document)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise origin.error("this workbook is old (.xls) or has a password; save it as .xlsx")
    if not skipped:
        refuse_known(document)
    document.decode(encoding)
    if skipped:
        document.blank(skipped)
    refuse_known(document)  # now that its line ends and its encoding are the usual ones
    if origin.suffix in BINARY_SUFFIXES:
        raise origin.error(f"the content is not {origin.suffix}; if it is text, name it .csv")
    return _text_format(document)


def _archive_format(document: Document) -> str:
    origin = document.origin
    members = archive_members(origin.name, document.data)
    if any(name.startswith("xl/") for name in members):
        return "xlsx"
    if all(name.endswith(".npy") for name in members):
        return "npz"
    if "content.xml" in members:
        raise origin.error("this is OpenDocument, which is not read; save it as .xlsx or CSV")
    raise origin.error("this archive is not .xlsx or .npz; unpack it, or save it as CSV")


def _text_format(document: Document) -> str:
    origin = document.origin
    head = document.head
    found = next((name for name, mark in SIGNATURES.items() if re.match(mark, head, re.I)), None)
    if found == "XML":
        if origin.suffix not in (".graphml", ".gexf"):
            raise origin.error("this XML is neither GraphML nor GEXF")
    elif found:
        return found
    if origin.suffix == ".sif" and is_sif(head):
        return "SIF"
    if origin.suffix in SUFFIXES:
        return SUFFIXES[origin.suffix]
    first_line = next((line for line in head.split("\n") if line and line[0] != "#"), "")
    return "networkx" if DICT_LINE.fullmatch(first_line) else "text"
