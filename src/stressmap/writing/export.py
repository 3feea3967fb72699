"""A layout as nodes and edges with typed attributes, which every graph format is written from."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from ..arrays import Array
from ..nodes.texts import distinct, label_column, legal_text, shown_texts
from ..problem.links import Links
from ..problem.nodes import as_list, is_unknown
from ..solving.result import Layout, axis_names
from .looks import PLAIN_LOOKS, Looks

# The next four are in points, for tools that draw nodes at a fixed size. A larger map has fewer
# overlaps, and needs more zooming.
# The width and height of a node.
NODE_SIZE = 24
# The least length of the median edge.
EDGE_LENGTH = 90
# The map's side is at least that of a grid with a square of this side for each node.
ROOM_PER_NODE = 70
# The side is never longer than this, whatever the two above ask for.
LONGEST_SIDE = 14_000
# Points gather in clusters, so their map is wider than a graph's by this factor.
ROOM_FOR_CLUSTERS = 3
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
# A parser would turn plain line ends and tabs in an attribute into spaces.
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


@dataclass
class Attribute:
    name: str
    type: str
    """boolean, long, double or string, as GraphML and GEXF name them."""
    values: list[Any]
    """None where there is none."""


@dataclass
class Export:
    ids: list[str]
    """The labels, made distinct."""
    texts: list[str]
    """What to show: the input's own "label" attribute, or else the labels."""
    axes: list[Attribute]
    screen: list[list[float]]
    """The first two axes, in points."""
    nodes: list[Attribute]
    edges: list[Attribute]
    ends: list[list[int]]
    """Each edge's source and target, as positions in `ids`."""
    directed: bool
    node_radius: float
    """In the map's own units, for Gephi, which scales a map by the size of its nodes."""
    looks: Looks

    @property
    def has_repeats(self) -> bool:
        pairs = self.ends if self.directed else map(sorted, self.ends)
        return len(set(map(tuple, pairs))) < len(self.ends)


def prepare(
    result: Layout,
    *,
    node_keys: Collection[str] = (),
    edge_keys: Collection[str] = (),
    spell: Callable[[str], str] = str,
    looks: Looks = PLAIN_LOOKS,
) -> Export:
    """An attribute with the name of an axis, or of one of the format's keys, gets "data_".

    `spell` turns an attribute's name into one that the format allows.
    """
    problem = result.problem
    names, coords = _axes(result)
    links = problem.provenance.links or Links(np.empty((0, 2), np.intp))
    links, looks = _without_mirrors(links, looks)
    labels = list(map(legal_text, problem.labels))
    columns = dict(problem.attributes)
    texts = labels
    label_name = label_column(columns)
    if label_name is not None and "label" not in node_keys:
        texts = shown_texts(labels, columns.pop(label_name))
    screen = _screen(coords[:, :2], problem.edges)
    screen_side = _longest_side(screen)
    units_per_point = _longest_side(coords[:, :2]) / screen_side if screen_side else 1.0
    axes = zip(names, coords.T.tolist(), strict=True)
    return Export(
        ids=distinct(labels),
        texts=texts,
        axes=[Attribute(name, "double", values) for name, values in axes],
        screen=screen.tolist(),
        nodes=_attributes(columns, {*node_keys, *names, "label"}, spell),
        edges=_attributes(links.attributes, edge_keys, spell),
        ends=links.ends.tolist(),
        directed=links.directed,
        node_radius=NODE_SIZE / 2 * units_per_point,
        looks=looks,
    )


def _without_mirrors(links: Links, looks: Looks) -> tuple[Links, Looks]:
    """An edge that is listed from both ends is written twice if the two look different."""
    given = {"edge_colors": looks.edge_colors, "edge_widths": looks.edge_widths}
    # The prefix holds a character that no attribute's name does.
    added = {f"\0{name}": values for name, values in given.items() if values is not None}
    links = replace(links, attributes=links.attributes | added).without_mirrors()
    return links, replace(looks, **{name[1:]: links.attributes.pop(name) for name in added})


def as_file(lines: Iterable[str]) -> bytes:
    return "\n".join([*lines, ""]).encode()


def _axes(result: Layout) -> tuple[list[str], Array]:
    """The names and values of the axes. The first two are always x and y."""
    names = axis_names(max(result.dim, 2))
    coords = result.coords + 0.0  # the sum turns -0.0 into 0.0
    if result.dim == 1:
        return names, np.pad(coords, ((0, 0), (0, 1)))
    if result.dim > 3:  # the names are x1, x2 and so on, so the first two are given twice
        return ["x", "y", *names], np.hstack((coords[:, :2], coords))
    return names, coords


def known_values(
    attributes: Iterable[Attribute], index: int
) -> Iterator[tuple[int, Attribute, Any]]:
    """One node's or edge's values, each with its attribute and that one's number."""
    for number, attribute in enumerate(attributes):
        value = attribute.values[index]
        if value is not None:
            yield number, attribute, value


def _longest_side(points: Array) -> float:
    return float(np.ptp(points, axis=0).max()) if len(points) else 0.0


def _screen(coords: Array, edges: Array | None) -> Array:
    """The coordinates in points, at a scale that leaves room for nodes of NODE_SIZE."""
    side = _longest_side(coords)
    if not side:
        return np.zeros_like(coords)
    coords = coords / side
    wanted_side = ROOM_PER_NODE * math.sqrt(len(coords))
    if edges is None:
        wanted_side *= ROOM_FOR_CLUSTERS
    elif len(edges):
        offsets = coords[edges[:, 0]] - coords[edges[:, 1]]
        median_length = np.median(np.hypot(offsets[:, 0], offsets[:, 1]))
        if median_length:
            wanted_side = max(wanted_side, EDGE_LENGTH / median_length)
    return coords * min(wanted_side, LONGEST_SIDE)


def _attributes(
    columns: Mapping[str, Any], reserved: Collection[str], spell: Callable[[str], str]
) -> list[Attribute]:
    attributes = []
    taken = set(reserved)
    for name, column in columns.items():
        name = spell(legal_text(name))
        while name in taken or name.lower() in reserved:
            name = f"data_{name}"
        taken.add(name)
        values = [None if is_unknown(value) else value for value in as_list(column)]
        type_name, convert = _common_type([value for value in values if value is not None])
        converted = [None if value is None else convert(value) for value in values]
        attributes.append(Attribute(name, type_name, converted))
    return attributes


def _common_type(values: list[Any]) -> tuple[str, Callable[[Any], Any]]:
    """The narrowest type that holds all the values, and the function that converts to it."""
    types = set(map(type, values))
    if not types:
        return "string", legal_text
    if types <= {bool, np.bool_}:
        return "boolean", bool
    are_numbers = all(issubclass(kind, Real) for kind in types)
    if not are_numbers or not all(map(_fits_64_bits, values)):
        return "string", legal_text
    if all(issubclass(kind, Integral) for kind in types):
        return "long", int
    return "double", float


def _fits_64_bits(number: Any) -> bool:
    limit = 2**63 if isinstance(number, Integral) else math.inf
    return abs(number) < limit


def escaped(value: Any) -> str:
    """For content, or for an attribute in double quotes."""
    return escape(value, _ENTITIES) if isinstance(value, str) else str(value).lower()
