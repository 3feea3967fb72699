"""GML in plain ASCII, with the graphics that yEd and Gephi place nodes by."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from ..errors import note
from ..solving.result import Layout
from .export import NODE_SIZE, Attribute, Export, as_file, known_values, prepare

# Names that the format has a use of its own for.
NODE_KEYS = ("id", "label", "graphics")
EDGE_KEYS = ("source", "target", "key", "graphics")


def to_gml(result: Layout) -> bytes:
    graph = prepare(result, node_keys=NODE_KEYS, edge_keys=EDGE_KEYS, spell=_as_key)
    content = as_file(_lines(graph))
    codes = (int(found[1]) for found in re.finditer(rb"&#([0-9]+);", content))
    code = next((code for code in codes if code > 127), None)
    if code is not None:
        note(
            f"GML is ASCII, so {chr(code)!r} was written as &#{code};, which igraph and Gephi show "
            "as it is. For those, write GraphML"
        )
    return content


def _lines(graph: Export) -> Iterator[str]:
    yield f"graph [\n  directed {int(graph.directed)}"
    if graph.has_repeats:
        yield "  multigraph 1"
    nodes = [Attribute("label", "string", graph.ids), *graph.axes, *graph.nodes]
    for index, (x, y) in enumerate(graph.screen):
        yield f"  node [\n    id {index}"
        yield from _entries(nodes, index)
        size = _value(float(NODE_SIZE))
        yield f'    graphics [ x {_value(x)} y {_value(y)} w {size} h {size} type "ellipse" ]\n  ]'
    for index, (source, target) in enumerate(graph.ends):
        yield f"  edge [\n    source {source}\n    target {target}"
        yield from _entries(graph.edges, index)
        yield "  ]"
    yield "]"


def _entries(attributes: list[Attribute], index: int) -> Iterator[str]:
    for _, attribute, value in known_values(attributes, index):
        yield f"    {attribute.name} {_value(value)}"


def _as_key(name: str) -> str:
    """Without accents, with "_" for other signs, and with a letter first."""
    decomposed = unicodedata.normalize("NFKD", name)
    letters = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    key = re.sub(r"[^A-Za-z0-9]", "_", letters)
    return key if key[:1].isalpha() else f"data_{key}"


def _value(value: Any) -> str:
    if isinstance(value, float):  # a real needs its point
        return re.sub(r"^(-?[0-9]+)e", r"\1.0e", repr(value))
    if isinstance(value, int) and abs(value) < 2**31:  # GML's integers have 32 bits
        return str(int(value))
    text = re.sub(r'[^ -~]|["&]', _as_entity, str(value))
    return f'"{text}"'


def _as_entity(found: re.Match[str]) -> str:
    named = {'"': "&quot;", "&": "&amp;"}
    return named.get(found[0], f"&#{ord(found[0])};")
