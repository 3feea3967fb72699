"""GML: keys with numbers, strings or bracketed lists."""

import html
import re
from typing import Any

from ..content import Network
from ..document import Document
from .builder import DEEPEST, TOO_DEEP, Builder, untyped

_TOKEN = re.compile(r'"[^"]*"|[\[\]"\n]|[-+.0-9]+(?=#)|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w+);")
_KEY = re.compile(r"[^\W\d][\w.-]*")
# Old drawings, which a new layout replaces.
SKIPPED = "graphics", "LabelGraphics", "edgeAnchor"

Entries = list[tuple[str, Any, int]]
"""Each key with its value and line. A list is an Entries itself."""


def read_gml(document: Document) -> Network:
    origin = document.origin
    builder = Builder(document.origin)
    graphs = [entry for entry in _parse(document) if entry[0] == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0][1], list):
        raise origin.error("a GML file must hold exactly one graph [ ... ]")
    for key, value, line in graphs[0][1]:
        if key == "directed":
            builder.directed = value == 1
        elif key in ("node", "edge") and isinstance(value, list):
            record = _record(value)
            if key == "node":
                builder.add_node(_id(record, "id"), record, line)
            else:
                builder.add_edge(_id(record, "source"), _id(record, "target"), record, line)
    network = builder.finish(("label", "name"))
    if network.attributes.get("id") == list(map(str, range(len(network.labels)))):
        del network.attributes["id"]
    return network


def unescaped(text: str) -> str:
    return _ENTITY.sub(lambda found: html.unescape(found[0]), text) if "&" in text else text


def _id(record: dict[str, Any], key: str) -> str | None:
    return str(record.pop(key)) if key in record else None


def _record(entries: Entries) -> dict[str, Any]:
    values: dict[str, list[Any]] = {}
    for key, value, _ in entries:
        if key not in SKIPPED:
            values.setdefault(key, []).append(_record(value) if isinstance(value, list) else value)
    return {key: found[0] if len(found) == 1 else found for key, found in values.items()}


def _parse(document: Document) -> Entries:
    stack: list[Entries] = [[]]
    key = None
    line = 1
    error = document.origin.error
    text = document.text
    position = 0
    while found := _TOKEN.search(text, position):
        token = found[0]
        position = found.end()
        if token == "\n":
            line += 1
        elif token[0] == "#" and (key in (None, "graph", "node", "edge") or token == "#"):
            # After any other key it is a value that lacks its quotes, such as the colour #FF0000.
            line_end = text.find("\n", position)
            position = len(text) if line_end < 0 else line_end
        elif key is None:
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif _KEY.fullmatch(token):
                key = token
            else:
                raise error(f"expected a key, not {token[:40]!r}", line)
        elif token in ("]", '"'):
            raise error(f"{key!r} has no value, or its quote is never closed", line)
        else:
            value = [] if token == "[" else _scalar(token)
            stack[-1].append((key, value, line))
            key = None
            line = line + token.count("\n")
            if isinstance(value, list):
                stack.append(value)
                if len(stack) > DEEPEST:
                    raise error(TOO_DEEP, line)
    if key is not None or len(stack) > 1:
        raise error("the file ends before its last ]; it may be cut short", line - 1)
    return stack[0]


def _scalar(token: str) -> Any:
    if token[0] == '"':
        return unescaped(token[1:-1])
    return float(token) if token.upper() in ("NAN", "INF", "+INF", "-INF") else untyped(token)
