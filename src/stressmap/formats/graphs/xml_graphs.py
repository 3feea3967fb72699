"""GraphML and GEXF, read an element at a time and without entities.

yEd's labels are read, and nested graphs are flattened. GEXF's time is ignored: every node and edge
counts, with its last values.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from xml.parsers import expat

from ..content import Network
from ..document import Document
from .builder import DEEPEST, TOO_DEEP, Builder

YED_LABELS = "NodeLabel", "EdgeLabel", "Label.Text"
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_DIRECTIONS = _TRUTHS | {"directed": True, "undirected": False, "mutual": False}
_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: _TRUTHS[text.lower()],
}


def read_graphml(document: Document) -> Network:
    origin = document.origin
    builder = Builder(document.origin)
    keys: dict[str | None, tuple[str, str]] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}

    def key(element: Element) -> None:
        given = element.attributes
        name = given.get("attr.name") or given.get("id", "")
        type_name = given.get("attr.type", "")
        keys[given.get("id")] = name, type_name
        for default in element.find("default"):
            for owner, values in defaults.items():
                if given.get("for", "all") in (owner, "all") and default.text:
                    values[name] = typed(default.text, type_name)

    def record(element: Element) -> dict[str, Any]:
        found = defaults[element.tag].copy()
        for data in (child for child in element.children if child.tag == "data"):
            if data.children:
                text = next((label.text for label in data.find(*YED_LABELS) if label.text), None)
                if text:
                    found.setdefault("label", text)
            elif name := data.attributes.get("key"):
                name, type_name = keys.get(name, (name, ""))
                found[name] = typed(data.text, type_name)
        return found

    def hyperedge(element: Element) -> None:
        raise origin.error("hyperedges are not read; replace each with a node", element.line)

    def root(element: Element) -> None:
        for count, graph in enumerate(element.find("graph")):
            if count:
                raise origin.error("there is more than one graph; save each alone", graph.line)
            builder.directed = graph.attributes.get("edgedefault") == "directed"

    walk(
        document,
        {"key": key, "hyperedge": hyperedge, "graphml": root} | collectors(builder, record),
    )
    # igraph and yEd make up the ids n0, n1, ... and keep the names beside them.
    made_up = all(name == f"n{index}" for index, name in enumerate(builder.nodes))
    return builder.finish(("name", "label") if made_up else ())


def read_gexf(document: Document) -> Network:
    builder = Builder(document.origin)
    keys: dict[tuple[str, str], tuple[str, str]] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}

    def declare(element: Element) -> None:
        owner = "edge" if element.attributes.get("class") == "edge" else "node"
        for attribute in element.find("attribute"):
            given = attribute.attributes
            name = given.get("title") or given.get("id", "")
            type_name = given.get("type", "")
            keys[owner, given.get("id", "")] = name, type_name
            for default in attribute.find("default"):
                defaults[owner][name] = typed(default.text, type_name)

    def record(element: Element) -> dict[str, Any]:
        found = defaults[element.tag].copy()
        given = element.attributes
        if given.get("label", "") not in ("", given.get("id")):
            found["label"] = given["label"]
        if "weight" in given:
            found["weight"] = typed(given["weight"], "double")
        for value in element.find("attvalue"):
            key = value.attributes.get("for") or value.attributes.get("id", "")
            name, type_name = keys.get((element.tag, key), (key, ""))
            found[name] = typed(value.attributes.get("value", ""), type_name)
        return found

    def graph(element: Element) -> None:
        builder.directed = element.attributes.get("defaultedgetype") == "directed"

    walk(document, {"attributes": declare, "graph": graph} | collectors(builder, record))
    return replace(builder.finish(), defaults={"weight": 1})


@dataclass(slots=True)
class Element:
    tag: str
    """Without its prefix."""
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def find(self, *tags: str) -> Iterator["Element"]:
        """At any depth."""
        for child in self.children:
            if child.tag in tags:
                yield child
            else:
                yield from child.find(*tags)


def walk(document: Document, handlers: Mapping[str, Callable[[Element], None]]) -> None:
    """Hand over each element of these tags when it ends. Its parent does not keep it."""
    parser = expat.ParserCreate("utf-8")
    origin = document.origin
    stack = [Element("", {}, 0)]
    # Blank lines before the declaration would be an error.
    head = document.head
    skipped = head[: len(head) - len(head.lstrip("\n\t "))]
    offset = skipped.count("\n")

    def start(tag: str, attributes: dict[str, str]) -> None:
        stack.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + offset))
        if len(stack) > DEEPEST:
            raise origin.error(TOO_DEEP, stack[-1].line)

    def end(_: str) -> None:
        element = stack.pop()
        if element.tag in handlers:
            handlers[element.tag](element)
        else:
            stack[-1].children.append(element)

    def refuse(*_: object) -> None:
        message = (
            "XML entities and default attributes are not read, since they can swell without end"
        )
        raise origin.error(message, parser.CurrentLineNumber + offset)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda text: stack[-1].pieces.append(text)
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        is_final = True  # expat takes no keywords
        parser.Parse(bytes(document.data[len(skipped) :]), is_final)
    except expat.ExpatError as error:
        message = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
        raise origin.error(message, error.lineno + offset) from None


def collectors(
    builder: Builder, record: Callable[[Element], dict[str, Any]]
) -> dict[str, Callable[[Element], None]]:
    """Handlers for nodes and edges, which GraphML and GEXF spell alike but for their values."""

    def node(element: Element) -> None:
        builder.add_node(element.attributes.get("id"), record(element), element.line)

    def edge(element: Element) -> None:
        source = element.attributes.get("source")
        target = element.attributes.get("target")
        direction = element.attributes.get("directed") or element.attributes.get("type", "")
        directed = _DIRECTIONS.get(direction.lower())
        builder.add_edge(source, target, record(element), element.line, directed=directed)

    return {"node": node, "edge": edge}


def typed(text: str, type_name: str) -> Any:
    """A value that is not of its declared type stays text."""
    try:
        return _TYPES.get(type_name.lower(), str)(text) if text else None
    except (ValueError, KeyError):
        return text
