"""Giving the edges of a DOT file more attributes, in its own text."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any, NamedTuple

from ..formats.document import Document, Origin
from ..formats.dot_text import DotText, Edit, edited
from ..formats.graphs.dot import Parser
from ..formats.graphs.dot_tokens import Token


def restyled_edges(source: DotText, attributes_of: Callable[[int], str]) -> list[Edit]:
    """The source's own edits, and those that add these attributes to each edge by its number.

    A statement of several edges, such as a -> {b c}, becomes its nodes and then a statement for
    each edge.
    """
    finder = _EdgeFinder(Document(Origin("DOT"), bytearray(source.text.encode())))
    finder.network()
    spelling = dict(zip(finder.builder.nodes, source.ids, strict=True))
    arrow = "->" if source.is_directed else "--"
    own = sorted(source.edits)
    moved: set[Edit] = set()
    edits = []
    for statement in finder.found:
        if len(statement.edges) == 1:
            edits.append((statement.end, statement.end, f" [{attributes_of(statement.edges[0])}]"))
            continue
        start = statement.groups[-1].end
        inside = own[bisect_left(own, (start,)) : bisect_left(own, (statement.end,))]
        moved.update(inside)
        shared = edited(source.text, inside, start, statement.end)
        pairs: list[tuple[str, ...]] = []
        for tails, heads in pairwise(statement.groups):
            edits.append((tails.end, heads.start, "; "))
            pairs += product(*(group.spelt(source.text, spelling) for group in (tails, heads)))
        parts = [
            f"; {tail} {arrow} {head}{shared} [{attributes_of(edge)}]"
            for (tail, head), edge in zip(pairs, statement.edges, strict=True)
        ]
        edits.append((start, statement.end, "".join(parts)))
    return [edit for edit in own if edit not in moved] + edits


class _Group(NamedTuple):
    """One end of a statement's edges: a node, a list of nodes, or a subgraph."""

    start: int
    end: int
    names: list[str]
    is_subgraph: bool

    def spelt(self, text: str, spelling: dict[Any, str]) -> list[str]:
        if len(self.names) == 1 and not self.is_subgraph:
            return [text[self.start : self.end]]  # with its port
        return [spelling[name] for name in self.names]


@dataclass
class _Statement:
    groups: list[_Group] = field(default_factory=list)
    edges: list[int] = field(default_factory=list)
    """Their numbers in the graph. One that means an earlier edge again has that edge's."""
    end: int = 0


class _EdgeFinder(Parser):
    """The reader's parser, which here also records where each statement of edges is."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.found: list[_Statement] = []
        self.open: list[_Statement] = []
        self.read_up_to = 0
        self.number_of: dict[int, int] = {}
        """By the identity of the edge's record."""

    def accept(self, *kinds: str) -> Token | None:
        taken = super().accept(*kinds)
        if taken:
            self.read_up_to = taken.end
        return taken

    def statement(self, graph: Any) -> None:
        self.open.append(_Statement())
        super().statement(graph)
        statement = self.open.pop()
        statement.end = self.read_up_to
        if statement.edges:
            self.found.append(statement)

    def group(self, graph: Any) -> dict[str, None]:
        first = self.token
        names = super().group(graph)
        is_subgraph = first.kind in ("subgraph", "{")
        self.open[-1].groups.append(_Group(first.start, self.read_up_to, list(names), is_subgraph))
        return names

    def add_edge(
        self, ends: tuple[str, ...], record: dict[str, Any], given: dict[str, Any], line: int
    ) -> None:
        count = len(self.builder.edges)
        super().add_edge(ends, record, given, line)
        if len(self.builder.edges) > count:
            self.number_of[id(record)] = count
        else:
            pair = ends if self.builder.directed else frozenset(ends)
            record = self.known_edges[pair, None if self.is_strict else str(given["key"])]
        self.open[-1].edges.append(self.number_of[id(record)])
