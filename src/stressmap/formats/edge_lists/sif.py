"""Cytoscape's SIF: a node, a kind of interaction and any number of targets, or a node alone."""

from ...columns.names import end_columns
from ..content import Network
from ..document import Document
from ..graphs.builder import Builder


def read_sif(document: Document) -> Network:
    builder = Builder(document.origin)
    # By the format's rule, names may hold spaces if there is a tab anywhere.
    separator = "\t" if b"\t" in document.data else None
    for line, text in enumerate(document.text.split("\n"), 1):
        words = [word.strip() for word in text.strip().split(separator) if word.strip()]
        if not words or words[0] == "#" or words[0].startswith("# "):
            continue
        if len(words) == 2:
            raise document.origin.error("expected a node, an interaction and its targets", line)
        for name in words[0], *words[2:]:
            builder.nodes.setdefault(name, {})
        for target in words[2:]:
            builder.add_edge(words[0], target, {"interaction": words[1]}, line)
    return builder.finish()


def is_sif(head: str) -> bool:
    """Some programs give this extension to a list of two nodes, or of two nodes and a weight."""
    rows = [line.split("\t" if "\t" in head else None) for line in head.split("\n")[:-1]]
    rows = [row for row in rows if len(row) > 1 and not row[0].startswith("#")]
    is_weighted = all(
        len(row) == 3 and "." in row[2] and not row[2][:1].isalpha() for row in rows[1:] or rows
    )
    is_named = bool(rows) and end_columns(rows[0]) is not None
    are_pairs = all(len(row) == 2 for row in rows)
    return not rows or not (are_pairs or is_weighted or is_named)
