"""GEXF 1.2, which Gephi and networkx both read."""

from collections.abc import Iterator

from ..solving.result import Layout
from ..style.options import StyleOptions
from .export import DECLARATION, Attribute, Export, as_file, escaped, known_values, prepare
from .looks import Rgb, looks_of

SCHEMA = "http://www.gexf.net/1.2draft"
# Names that the format has a use of its own for.
NODE_KEYS = "id", "viz"
EDGE_KEYS = ("id",)


def to_gexf(result: Layout, options: StyleOptions) -> bytes:
    looks = looks_of(result, options)
    edge_keys = (*EDGE_KEYS, "viz") if options.style_edges else EDGE_KEYS
    return as_file(_lines(prepare(result, node_keys=NODE_KEYS, edge_keys=edge_keys, looks=looks)))


def _lines(graph: Export) -> Iterator[str]:
    looks = graph.looks
    nodes = graph.nodes
    if len(graph.axes) > 3:  # more than a position holds, so they are attributes
        nodes = [*graph.axes[2:], *nodes]
    weight = next(filter(_is_weight, graph.edges), None)
    edges = [attribute for attribute in graph.edges if attribute is not weight]
    direction = "directed" if graph.directed else "undirected"
    yield DECLARATION
    yield f'<gexf xmlns="{SCHEMA}" xmlns:viz="{SCHEMA}/viz" version="1.2">'
    yield f'  <graph defaultedgetype="{direction}">'
    for owner, attributes in (("node", nodes), ("edge", edges)):
        yield f'    <attributes class="{owner}">'
        for number, attribute in enumerate(attributes):
            title = escaped(attribute.name)
            yield f'      <attribute id="{number}" title="{title}" type="{attribute.type}"/>'
        yield "    </attributes>"
    yield "    <nodes>"
    ids = list(map(escaped, graph.ids))
    for index, text in enumerate(graph.texts):
        x, y, *rest = (axis.values[index] for axis in graph.axes)
        z = rest[0] if len(rest) == 1 else 0.0
        yield (
            f'      <node id="{ids[index]}" label="{escaped(text)}">{_values(nodes, index)}'
            f"{_color(looks.node_colors, index)}"
            f'<viz:position x="{x!r}" y="{y!r}" z="{z!r}"/>'
            f'<viz:size value="{graph.node_radius * looks.size(index)!r}"/></node>'
        )
    yield "    </nodes>\n    <edges>"
    for index, (source, target) in enumerate(graph.ends):
        value = None if weight is None else weight.values[index]
        weighted = "" if value is None else f' weight="{value!r}"'
        width = ""
        if looks.edge_widths is not None:
            width = f'<viz:thickness value="{looks.edge_widths[index]:.5g}"/>'
        yield (
            f'      <edge id="{index}" source="{ids[source]}" target="{ids[target]}"{weighted}>'
            f"{_values(edges, index)}{_color(looks.edge_colors, index)}{width}</edge>"
        )
    yield "    </edges>\n  </graph>\n</gexf>"


def _color(colors: list[Rgb] | None, index: int) -> str:
    if colors is None:
        return ""
    red, green, blue = colors[index]
    return f'<viz:color r="{red}" g="{green}" b="{blue}"/>'


def _is_weight(attribute: Attribute) -> bool:
    """An edge's weight has a place of its own in GEXF."""
    return attribute.name.lower() == "weight" and attribute.type in ("long", "double")


def _values(attributes: list[Attribute], index: int) -> str:
    values = [
        f'<attvalue for="{number}" value="{escaped(value)}"/>'
        for number, _, value in known_values(attributes, index)
    ]
    return f"<attvalues>{''.join(values)}</attvalues>" if values else ""
