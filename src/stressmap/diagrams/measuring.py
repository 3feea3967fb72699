"""How large Graphviz draws the nodes and titles of a DOT text.

Graphviz is asked if it is installed. Otherwise the sizes are estimated.
"""

import json
import shutil
import subprocess
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import note
from ..formats.document import Document, Origin
from ..formats.dot_text import dot_id, edited, entry
from ..formats.graphs.dot import Parser
from ..formats.graphs.dot_tokens import Token
from ..nodes.clusters import cluster_of_each
from ..nodes.texts import distinct, label_column, legal_text, shown_texts
from ..problem import Problem
from .boxes import ROOT, ClusterBox, Diagram
from .estimates import INCH, Attributes, label_size, node_size, number

# In points, Graphviz's room inside a cluster, and around its title.
CLUSTER_MARGIN = 8
TITLE_PADDING = 16, 8
# In seconds.
TIMEOUT = 60


def diagram_of(problem: Problem, styles: Mapping[str, list[Any]] | None = None) -> Diagram:
    """The boxes of a problem that was read from DOT, if its nodes get these attributes too."""
    source = problem.provenance.dot_text
    columns = dict(styles or {})
    if labels := added_labels(problem):
        columns["label"] = labels
    lines = []
    for row, node in enumerate(spelt_ids(problem)):
        given = {name: values[row] for name, values in columns.items() if values[row] is not None}
        lines.append(f"{node} [{', '.join(map(entry, given, given.values()))}]")
    ending = source.end, source.end, "\n".join(["", *lines, ""])
    return _measured(edited(source.text, [*source.edits, ending]), shutil.which("neato"))


def spelt_ids(problem: Problem) -> list[str]:
    """The ids as the DOT text spells them, and then those of any nodes that were added."""
    in_text = problem.provenance.dot_text.ids
    ids = distinct(list(map(legal_text, problem.labels)))
    return in_text + list(map(dot_id, ids[len(in_text) :]))


def added_attributes(problem: Problem) -> Attributes:
    """The nodes' attributes that the DOT text does not hold."""
    in_text = problem.provenance.dot_text.attributes
    return {name: problem.attributes[name] for name in problem.attributes if name not in in_text}


def added_labels(problem: Problem) -> list[str] | None:
    """The nodes' labels, if others were given in place of those in the DOT text."""
    labels = list(map(legal_text, problem.labels))
    added = added_attributes(problem)
    if name := label_column(added):
        return shown_texts(labels, added[name])
    return labels if problem.provenance.reading.get("label_column") else None


@lru_cache(maxsize=4)
def _measured(text: str, program: str | None) -> Diagram:
    """`program` is the path of neato. The text must have no attribute that opens a file."""
    parser = _LabelKeeper(Document(Origin("DOT"), bytearray(text.encode())))
    parser.network()
    nodes = parser.builder.nodes
    clusters = [cluster.own["graph"] for cluster in parser.clusters]
    found = None if program is None else _ask_graphviz(program, parser)
    if found is None:
        sizes = np.array([node_size(own, str(name)) for name, own in nodes.items()]).reshape(-1, 2)
        titles = [label_size(graph.own["graph"], graph.identity) for graph in parser.clusters]
    else:
        sizes, titles = found
    outer = [ROOT if own.parent is None else own.parent for own in parser.source.clusters]
    parents = np.array([*cluster_of_each(parser.source.clusters, len(nodes)), *outer], np.intp)
    parents[parents != ROOT] += len(nodes)
    boxes = list(map(_cluster_box, clusters, titles))
    return Diagram(sizes, boxes, parents, float(np.median(parser.edge_labels or [0])))


class _LabelKeeper(Parser):
    """The reader's parser, which here keeps labels as tokens, with their markup."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.edge_labels: list[float] = []

    def entry(self, key: Token, value: Token | None) -> Attributes:
        return {"label": value} if key.text == "label" else super().entry(key, value)

    def subgraph(self, graph: Any) -> Any:
        """A subgraph inherits only what was set before it was first opened."""
        inner = super().subgraph(graph)
        if not inner.end:
            inner.own["graph"] = dict(graph.own["graph"])
        return inner

    def add_edge(
        self, ends: tuple[str, ...], record: Attributes, given: Attributes, line: int
    ) -> None:
        self.edge_labels.append(float(label_size(record, "").mean()))


def _ask_graphviz(program: str, parser: Parser) -> tuple[Array, list[Array]] | None:
    """The sizes of the nodes and of the titles. Each is marked, so that it can be found again."""
    source = parser.source
    edits = [
        (cluster.end, cluster.end, f' graph [bb="0,0,9,9", stressmap_cluster={index}] ')
        for index, cluster in enumerate(source.clusters)
    ]
    lines = [f'{name} [pos="{row},0", stressmap_node={row}]' for row, name in enumerate(source.ids)]
    # Routing the edges would take most of the time.
    ending = "\n".join(["", "graph [splines=none, ratio=auto]", *lines, ""])
    text = edited(source.text, [*edits, (source.end, source.end, ending)])
    try:
        done = subprocess.run(
            [program, "-n2", "-Tjson0"], input=text.encode(), capture_output=True, timeout=TIMEOUT
        )
        objects = json.loads(done.stdout.decode(errors="replace"), strict=False).get("objects", [])
        nodes = {own.get("stressmap_node"): own for own in objects}
        # A plain subgraph inherits its cluster's mark.
        named = [own for own in objects if own["name"].startswith("cluster") and "pos" not in own]
        clusters = {own.get("stressmap_cluster"): own for own in named}
        sizes = [_inches(nodes[str(row)], "width", "height") for row in range(len(source.ids))]
        titles = [_inches(clusters[str(row)], "lwidth", "lheight") for row in range(len(edits))]
    except (OSError, subprocess.TimeoutExpired, ValueError, KeyError):
        note("Graphviz could not measure the nodes, so their sizes are estimated")
        return None
    return np.array(sizes).reshape(-1, 2), titles


def _inches(attributes: Attributes, width: str, height: str) -> Array:
    return INCH * np.array([number(attributes.get(name), 0) for name in (width, height)])


def _cluster_box(attributes: Attributes, title: Array) -> ClusterBox:
    return ClusterBox(
        margin=number(attributes.get("margin"), CLUSTER_MARGIN),
        title=title + TITLE_PADDING if title.any() else title,
        is_title_below=str(attributes.get("labelloc")).startswith("b"),
        title_side={"l": -1, "r": 1}.get(str(attributes.get("labeljust"))[:1], 0),
    )
