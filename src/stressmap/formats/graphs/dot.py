"""Graphviz's DOT language. Subgraphs are flattened, and ports are ignored."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError, counted
from ..content import Network
from ..document import Document
from ..dot_text import RENAMED, Cluster, DotText, quoted
from .builder import DEEPEST, TOO_DEEP, Builder, untyped
from .dot_tokens import Token, tokens

# {a b} -- {c d} lets a small file hold any number of edges. It may make this many, and one more for
# each character that has been read.
MOST_IMPLIED_EDGES = 10**6
PINS_UNUSED = "pins in the DOT file apply only if it is also given as --pin"
_OPENS_SOMETHING = re.compile(r"<\s*img\b|\bhref\s*=", re.IGNORECASE)


@dataclass(eq=False)
class _Subgraph:
    """One with a name can be opened again, and then still has its nodes and defaults."""

    parent: "_Subgraph | None" = None
    depth: int = 1
    own: dict[str, dict[str, Any]] = field(
        default_factory=lambda: {"node": {}, "edge": {}, "graph": {}}
    )
    """The defaults that were set in it."""
    members: dict[str, None] = field(default_factory=dict)
    children: dict[str, "_Subgraph"] = field(default_factory=dict)
    end: int = 0
    identity: str = ""

    def defaults(self, owner: str) -> dict[str, Any]:
        return (self.parent.defaults(owner) if self.parent else {}) | self.own[owner]


def read_dot(document: Document) -> Network:
    network = Parser(document).network()
    is_pinned = ~np.isnan(positions(network, only_pins=True)[:, 0])
    count = int(is_pinned.sum())
    if count:
        document.origin.note(f"{PINS_UNUSED} {document.origin.name} ({counted(count, 'node')})")
    return network


def positions(network: Network, *, only_pins: bool) -> Array:
    """Each node's `pos`, or NaN. As in neato, a final ! or pin=true makes it a pin."""
    nothing = [None] * len(network.labels)
    texts, pins = (network.attributes.get(name, nothing) for name in ("pos", "pin"))
    found = np.full((len(texts), 3), np.nan)
    for node, (text, pin) in enumerate(zip(texts, pins, strict=True)):
        if not isinstance(text, str):
            continue
        is_pin = text.strip().endswith("!") or str(pin).lower() in ("true", "yes", "1")
        numbers = [untyped(part.strip()) for part in text.strip().removesuffix("!").split(",")]
        is_position = len(numbers) in (2, 3) and not any(isinstance(x, str) for x in numbers)
        if is_position and (is_pin or not only_pins):
            found[node, : len(numbers)] = numbers
    return found[:, :2] if np.isnan(found[:, 2]).all() else found


class Parser:
    """Recursive descent, with one token of lookahead in `token`."""

    def __init__(self, document: Document) -> None:
        self.source = DotText(document.text)
        self.builder = Builder(document.origin)
        self.tokens = tokens(self.source.text, document.origin)
        self.token = next(self.tokens)
        self.implied_edges = 0
        """The edges that joining groups of nodes has added."""
        self.is_strict = False
        self.shown: list[Hashable] = []
        """Each node's id as Graphviz would show it."""
        self.known_edges: dict[Any, dict[str, Any]] = {}
        """Those that a later statement can mean again: by their key, or all in a strict graph."""
        self.clusters: list[_Subgraph] = []

    def network(self) -> Network:
        self.is_strict = bool(self.accept("strict"))
        self.builder.directed = self.expect("graph", "digraph").kind == "digraph"
        self.accept("name", "markup")
        root = _Subgraph()
        self.block(root)
        self.accept(";")
        if self.token.kind:
            raise self.error("there is more after the graph's closing }; save each graph alone")
        network = self.builder.finish()
        if len(set(self.shown)) == len(self.shown):
            network.labels = self.shown
        network.defaults = {"len": 1, "weight": 1}
        network.dot_text = self.source
        self.source.is_directed = self.builder.directed
        self.source.end = root.end
        self.source.attributes = set(network.attributes)
        self.source.clusters = self.finished_clusters()
        return network

    def finished_clusters(self) -> list[Cluster]:
        row = {name: index for index, name in enumerate(self.builder.nodes)}
        place = {cluster: index for index, cluster in enumerate(self.clusters)}
        clusters = []
        for cluster in self.clusters:
            outer = cluster.parent
            while outer is not None and outer not in place:
                outer = outer.parent
            has_label = bool(cluster.defaults("graph").get("label"))
            members = [row[name] for name in cluster.members]
            parent = None if outer is None else place[outer]
            title = str(cluster.own["graph"].get("label") or cluster.identity)
            clusters.append(Cluster(members, parent, has_label, cluster.end, title))
        return clusters

    def error(self, message: str) -> InputError:
        return self.builder.origin.error(message, self.token.line)

    def accept(self, *kinds: str) -> Token | None:
        """Take the next token, if it is of one of these kinds."""
        if self.token.kind not in kinds:
            return None
        taken = self.token
        self.token = next(self.tokens)
        return taken

    def expect(self, *kinds: str) -> Token:
        taken = self.accept(*kinds)
        if not taken:
            raise self.error(f"expected {kinds[0]!r}, not {self.token.text[:40]!r}")
        return taken

    def name(self) -> Token:
        parts = [self.expect("name", "markup")]
        while self.accept("+"):
            parts.append(self.expect("name"))
        if len(parts) == 1:
            return parts[0]
        return parts[0]._replace(text="".join(part.text for part in parts), end=parts[-1].end)

    def block(self, graph: _Subgraph) -> None:
        """Read { ... }."""
        if graph.depth > DEEPEST:
            raise self.error(TOO_DEEP)
        self.expect("{")
        while not (closing := self.accept("}")):
            if owner := self.accept("node", "edge", "graph"):
                graph.own[owner.kind] |= self.attributes()
            elif not self.accept(";"):
                self.statement(graph)
        graph.end = closing.start

    def statement(self, graph: _Subgraph) -> None:
        line = self.token.line
        is_subgraph = self.token.kind in ("subgraph", "{")
        groups = [self.group(graph)]
        while self.accept("--", "->"):
            groups.append(self.group(graph))
        given = self.attributes()
        if len(groups) == 1 and not is_subgraph:
            for name in groups[0]:
                self.builder.nodes[name] |= given
        defaults = graph.defaults("edge") if len(groups) > 1 else {}
        for sources, targets in pairwise(groups):
            # A subgraph that is opened again brings its nodes without their being spelt.
            self.implied_edges += max(len(sources) * len(targets) - 1, 0)
            if self.implied_edges > MOST_IMPLIED_EDGES + self.token.start:
                message = f"joining subgraphs makes over {MOST_IMPLIED_EDGES:,} edges"
                raise self.builder.origin.too_large(message, self.token.line)
            for ends in product(sources, targets):
                self.add_edge(ends, defaults | given, given, line)

    def add_edge(
        self, ends: tuple[str, ...], record: dict[str, Any], given: dict[str, Any], line: int
    ) -> None:
        if self.is_strict or "key" in given:
            pair = ends if self.builder.directed else frozenset(ends)
            key = pair, None if self.is_strict else str(given["key"])
            if self.known_edges.setdefault(key, record) is not record:
                self.known_edges[key] |= given
                return
        self.builder.add_edge(ends[0], ends[1], record, line)

    def group(self, graph: _Subgraph) -> dict[str, None]:
        """A subgraph's nodes, or those of a list such as a, b."""
        if self.token.kind in ("subgraph", "{"):
            inner = self.subgraph(graph)
            self.block(inner)
            return inner.members
        names: dict[str, None] = {}
        while not names or self.accept(","):
            token = self.name()
            if self.accept("="):
                graph.own["graph"] |= self.entry(token, self.name())
                return {}
            while self.accept(":"):
                self.name()
            names[self.add_node(token, graph)] = None
        return names

    def subgraph(self, graph: _Subgraph) -> _Subgraph:
        inner = _Subgraph(graph, graph.depth + 1)
        name = self.accept("name", "markup") if self.accept("subgraph") else None
        if not name:
            return inner
        is_new = graph.children.setdefault(name.identity, inner) is inner
        if is_new and name.identity.startswith("cluster"):
            inner.identity = name.identity
            self.clusters.append(inner)
        return graph.children[name.identity]

    def add_node(self, token: Token, graph: _Subgraph) -> str:
        name = token.identity
        if name not in self.builder.nodes:
            self.builder.nodes[name] = graph.defaults("node")
            self.shown.append(token.shown())
            self.source.ids.append(self.source.text[token.start : token.end])
        outer: _Subgraph | None = graph
        while outer is not None and outer.parent is not None and name not in outer.members:
            outer.members[name] = None
            outer = outer.parent
        return name

    def attributes(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        while self.accept("["):
            while not self.accept("]"):
                key = self.name()
                value = self.name() if self.accept("=") else None
                found |= self.entry(key, value)
                self.accept(",", ";")
        return found

    def entry(self, key: Token, value: Token | None) -> dict[str, Any]:
        """One attribute. If it must not be written again as it is, an edit is recorded."""
        name = key.shown()
        if name.lower() in RENAMED:
            self.source.edits.append((key.start, key.end, f"data_{name}"))
        if value is None:
            return {name: "true"}
        if value.kind == "markup" and _OPENS_SOMETHING.search(value.text):
            self.source.edits.append((value.start, value.end, quoted(value.shown())))
        if not name.endswith(("label", "tooltip")):
            return {name: untyped(value.shown())}
        return {name: None if value.text == r"\N" else value.shown(is_label=True)}
