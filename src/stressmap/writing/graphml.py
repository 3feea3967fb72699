"""GraphML, with x and y for Gephi and a geometry for yEd."""

from collections.abc import Iterator

from ..solving.result import Layout
from ..style.options import StyleOptions
from .export import (
    DECLARATION,
    NODE_SIZE,
    Attribute,
    Export,
    as_file,
    escaped,
    known_values,
    prepare,
)
from .looks import Looks, Rgb, as_hex, looks_of

# Gephi takes these for the colour and position, and fails on other values.
COLOR_KEYS = "r", "g", "b"
NODE_KEYS = *COLOR_KEYS, "z", "xpos", "ypos", "stressmap_size"
# In yEd, the colour of nodes that are not given one.
FILL = "#9cc3e6"


def to_graphml(result: Layout, options: StyleOptions) -> bytes:
    looks = looks_of(result, options)
    edge_keys = () if looks.edge_colors is None else COLOR_KEYS
    return as_file(_lines(prepare(result, node_keys=NODE_KEYS, edge_keys=edge_keys, looks=looks)))


def _lines(graph: Export) -> Iterator[str]:
    nodes = [Attribute("label", "string", graph.texts), *graph.axes, *graph.nodes]
    looks = graph.looks
    nodes += _channels(looks.node_colors)
    edges = [*graph.edges, *_channels(looks.edge_colors)]
    has_lines = looks.edge_colors is not None or looks.edge_widths is not None
    yield DECLARATION
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"'
    yield '         xmlns:y="http://www.yworks.com/xml/graphml">'
    # yEd needs no name and type here, but rustworkx does.
    yield (
        '  <key id="graphics" for="node" attr.name="graphics" attr.type="string" '
        'yfiles.type="nodegraphics"/>'
    )
    if has_lines:
        yield (
            '  <key id="line" for="edge" attr.name="graphics" attr.type="string" '
            'yfiles.type="edgegraphics"/>'
        )
    # Gephi takes the last value of any key whose id or name is "size".
    has_size = any(attribute.name == "size" for attribute in nodes)
    size_name = "stressmap_size" if has_size else "size"
    yield f'  <key id="size" for="node" attr.name="{size_name}" attr.type="double"/>'
    for owner, attributes in (("node", nodes), ("edge", edges)):
        for number, attribute in enumerate(attributes):
            yield (
                f'  <key id="{_key(owner, number, attribute)}" for="{owner}" '
                f'attr.name="{escaped(attribute.name)}" attr.type="{attribute.type}"/>'
            )
    direction = "directed" if graph.directed else "undirected"
    yield f'  <graph edgedefault="{direction}">'
    ids = list(map(escaped, graph.ids))
    for index, (x, y) in enumerate(graph.screen):
        yield f'    <node id="{ids[index]}">'
        side = NODE_SIZE * looks.size(index)
        fill = FILL if looks.node_colors is None else as_hex(looks.node_colors[index])
        # First, so that in networkx the exact x and y replace this corner.
        yield (
            f'      <data key="graphics"><y:ShapeNode><y:Geometry x="{x - side / 2!r}" '
            f'y="{y - side / 2!r}" width="{side}" height="{side}"/>'
            f'<y:Fill color="{fill}"/><y:NodeLabel>{escaped(graph.texts[index])}</y:NodeLabel>'
            '<y:Shape type="ellipse"/></y:ShapeNode></data>'
        )
        yield from _data("node", nodes, index)
        yield f'      <data key="size">{graph.node_radius * looks.size(index)!r}</data>'
        yield "    </node>"
    for index, (source, target) in enumerate(graph.ends):
        yield f'    <edge source="{ids[source]}" target="{ids[target]}">'
        if has_lines:
            yield _line(looks, index, directed=graph.directed)
        yield from _data("edge", edges, index)
        yield "    </edge>"
    yield "  </graph>\n</graphml>"


def _channels(colors: list[Rgb] | None) -> list[Attribute]:
    """Colours as Gephi reads them."""
    if colors is None:
        return []
    return [
        Attribute(name, "int", [color[channel] for color in colors])
        for channel, name in enumerate(COLOR_KEYS)
    ]


def _line(looks: Looks, edge: int, *, directed: bool) -> str:
    """An edge's colour and width as yEd reads them."""
    color = "#000000" if looks.edge_colors is None else as_hex(looks.edge_colors[edge])
    width = 1 if looks.edge_widths is None else looks.edge_widths[edge]
    return (
        '      <data key="line"><y:PolyLineEdge>'
        f'<y:LineStyle color="{color}" type="line" width="{width:.5g}"/>'
        f'<y:Arrows source="none" target="{"standard" if directed else "none"}"/>'
        "</y:PolyLineEdge></data>"
    )


def _key(owner: str, number: int, attribute: Attribute) -> str:
    """Gephi knows its own properties by the key's id, and those of a colour by its name too."""
    own = ("label", "x", "y", "z") if owner == "node" else ("weight",)
    return attribute.name if attribute.name in own else f"{owner}{number}"


def _data(owner: str, attributes: list[Attribute], index: int) -> Iterator[str]:
    for number, attribute, value in known_values(attributes, index):
        yield f'      <data key="{_key(owner, number, attribute)}">{escaped(value)}</data>'
