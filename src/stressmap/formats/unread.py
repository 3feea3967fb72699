"""Formats that we know and do not read. Such a file is refused by the format's name."""

import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import NamedTuple

from ..errors import InputError
from .advice import Advice, Refusal
from .document import Document, Origin

AS_CSV = "save the table as CSV"
AS_GRAPH = "export it as GraphML or as an edge list"
AS_DISTANCES = "compute a matrix of distances from it, and save that as CSV"


class Unread(NamedTuple):
    name: str
    advice: str
    mark: bytes = b""
    """A pattern for its first bytes, which no file that we read could start with."""
    suffixes: tuple[str, ...] = ()
    """These alone prove nothing, so they name the format only once reading has failed."""


FORMATS = (
    Unread(
        "HDF5, as in BIOM 2 and AnnData",
        "save the table as CSV, or use biom convert --to-json",
        rb"\x89HDF\r\n",
    ),
    Unread("MATLAB", AS_CSV, rb"MATLAB \d\.\d MAT-file"),
    Unread("R's binary format", "save it with write.csv", rb"RD[XAB][23]\n|X\n\x00\x00"),
    Unread("Arrow or Feather", "save it as Parquet", rb"ARROW1\x00|FEA1\x00"),
    Unread("SQLite", AS_CSV, rb"SQLite format 3\x00"),
    Unread("a Python pickle", AS_CSV, rb"\x80[\x02-\x05]", (".pkl",)),
    Unread("SPSS", AS_CSV, rb"\$FL[23]@"),
    Unread("Stata", AS_CSV, rb"<stata_dta>", (".dta",)),
    Unread("SAS", AS_CSV, suffixes=(".sas7bdat",)),
    Unread("PDF or a picture", "give the data itself", rb"%PDF-\d|\x89PNG|\xff\xd8\xff"),
    Unread("Zstandard", "unpack it first", rb"\x28\xb5\x2f\xfd"),
    Unread("word2vec's binary format", "save the vectors as text", suffixes=(".bin",)),
    Unread("XGMML", AS_GRAPH, rb"(?si)\s*<.{0,2000}?<graph\s[^>]*xgmml", (".xgmml",)),
    Unread("LGL", AS_GRAPH, rb"(?:# \S++\n)++[^\s#,;]++\n(?:[^\s#,;]++\n)*+# \S++\n"),
    Unread("LEDA", AS_GRAPH, rb"(?:#.*\n)*+LEDA\.GRAPH\s"),
    Unread("Tulip", AS_GRAPH, rb'\s*\(tlp "'),
    Unread("GDF", AS_GRAPH, rb"(?i)nodedef>"),
    Unread("NetDraw's VNA", AS_GRAPH, rb"(?i)\s*\*node (?:data|properties)\s"),
    Unread("graph6 or sparse6", AS_GRAPH, rb">>(?:di)?(?:graph|sparse)6<<", (".g6", ".s6", ".d6")),
    Unread("Harwell-Boeing", "save it as Matrix Market", suffixes=(".rb", ".hb", ".rua", ".rsa")),
    Unread(
        "TSPLIB",
        "save its coordinates or distances as CSV",
        rb"(?:[A-Z_]+ *:.*\n)++(?:EDGE_WEIGHT|EDGE_DATA)_SECTION",
        (".tsp", ".atsp", ".vrp"),
    ),
    Unread("FASTA", AS_DISTANCES, rb">.*\n[A-Za-z*-]{20,}\s", (".fa", ".fasta", ".fna", ".faa")),
    Unread("NEXUS", AS_DISTANCES, rb"(?i)\s*#NEXUS\s"),
    Unread("Newick", AS_DISTANCES, rb"\s*\([^;\n]*+(?<=[)\w]);\s*\Z", (".nwk", ".newick", ".tre")),
    Unread("VCF", AS_DISTANCES, rb"##fileformat=VCF"),
    Unread("ARFF", AS_CSV, suffixes=(".arff",)),
)
# Patterns that name a format only once reading has failed, since some such files do read.
WEAK_MARKS = {
    "TSPLIB": rb"(?:[A-Z_]+ *:.*\n)++NODE_COORD_SECTION",
    "ARFF": rb"(?i)(?:\s*%.*\n)*+\s*@relation\s",
}
# The bytes at a file's start that these patterns see.
HEAD_BYTES = 2**14


def refuse_known(document: Document) -> None:
    head = bytes(document.data[:HEAD_BYTES])
    for known in FORMATS:
        # LGL's lines of nodes look like comments, so what is left would read without an error.
        is_lgl = known.name == "LGL" and document.origin.suffix == ".lgl" and head[:1] == b"#"
        if is_lgl or (known.mark and re.match(known.mark, head)):
            raise _refusal(document.origin, known, _ties_of_vna(document))


def _ties_of_vna(document: Document) -> list[Advice]:
    """One section of such a file is a plain edge list."""
    section = re.search(rb"(?im)^\*tie data.*\n((?:(?!\*).+\n?|\n)*+)", document.data)
    if not section:
        return []
    above, last = (document.data.count(b"\n", 0, place) for place in section.span(1))
    below = document.data.count(b"\n") + 1
    skip = f"1-{above},{last + 1}-{below}" if section.end() < len(document.data) else str(above)
    return [Advice("To read its ties alone, pass", {"skip": skip})]


def naming_unread_format(document: Document) -> AbstractContextManager[None]:
    """If reading fails, and the file's name or start tells its format, say that instead."""
    head = bytes(document.data[:HEAD_BYTES]).replace(b"\r", b"")
    for known in FORMATS:
        has_weak_mark = known.name in WEAK_MARKS and re.match(WEAK_MARKS[known.name], head)
        if has_weak_mark or document.origin.suffix in known.suffixes:
            return _replacing_errors(_refusal(document.origin, known))
    return nullcontext()


@contextmanager
def _replacing_errors(refusal: InputError) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if isinstance(error, Refusal) and error.names_a_kind:  # it is a table after all
            raise
        raise refusal from None


def _refusal(origin: Origin, known: Unread, advice: Sequence[Advice] = ()) -> InputError:
    return origin.error(f"this is {known.name}, which is not read; {known.advice}", advice=advice)
