"""From a file's content to a Problem."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..columns.choosing import find_column
from ..errors import InputError, listing
from ..problem import Problem
from ..problem.graphs import assemble
from ..problem.matrices import square_or_condensed
from ..problem.nodes import as_list, is_unknown
from ..problem.parsed import Parsed
from ..problem.partial import titres
from ..problem.partial.bounds import parse_bounded
from ..problem.partial.rectangles import parse_rectangle
from ..problem.points import parse_points
from ..problem.similarities import parse_similarities
from ..problem.variants import with_provenance
from .content import Content, Matrix, Network, Points, Rectangle
from .document import Origin
from .node_tables import join_nodes
from .options import Options


def build(origin: Origin, kind: str, content: Content, options: Options) -> Problem:
    if isinstance(content, Rectangle):
        parsed = _parse_rectangle(origin, content, options)
        parsed.attributes |= content.attributes
        labels, attributes = _describe_nodes(origin, parsed, options)
    else:
        labels, attributes = _describe_nodes(origin, content, options)
    weights = options.node_weights
    if isinstance(weights, str):
        weights = _attribute_name(attributes, weights)
    if isinstance(content, Rectangle):
        parsed.labels = labels
    elif isinstance(content, Network):
        parsed = _assemble(origin, content, labels, options)
        parsed.use_model(options.model or "paths")
    elif isinstance(content, Matrix) and kind == "distances":
        parsed = parse_bounded(
            content.values, pair_weights=None, labels=labels, bound_kinds=content.bound_kinds
        )
    elif isinstance(content, Matrix):
        if content.has_bounds:
            raise origin.error("only distances may have bounds, and not similarities")
        conversion = options.conversion or content.conversion
        parsed = parse_similarities(content.values, conversion, pair_weights=None, labels=labels)
    else:
        metric = options.metric or "euclidean"
        parsed = parse_points(
            content.values,
            metric,
            labels,
            standardize=options.standardize,
            columns=content.columns,
            missing=options.missing or "refuse",
            transform=options.transform,
        )
    parsed.attributes = attributes
    problem = Problem(**parsed.finished(kind, options.weighting, weights, attributes=None))
    if isinstance(content, Network) and content.dot_text is not None:
        return with_provenance(problem, dot_text=content.dot_text)
    return problem


def _parse_rectangle(origin: Origin, content: Rectangle, options: Options) -> Parsed:
    if not options.has_titres:
        if titres.resemble_titres(content.values):
            origin.note(
                "the values were read as distances, but they double as titres do. If they are "
                "titres, pass --conversion titres"
            )
        return parse_rectangle(
            content.values, content.bound_kinds, labels=None, names=content.names
        )
    least = titres.least_basis(str(options.conversion))
    values, bound_kinds, bases = titres.from_titres(
        content.values, content.bound_kinds, least, content.names
    )
    origin.roles["bases"] = bases.tolist()
    parsed = parse_rectangle(values, bound_kinds, labels=None, names=content.names)
    parsed.conversion = titres.DESCRIPTION
    return parsed


def _describe_nodes(
    origin: Origin, content: Network | Matrix | Points | Parsed, options: Options
) -> tuple[list[Hashable], dict[str, Any]]:
    """The labels and the attributes, with those of a table of nodes if there is one."""
    attributes = content.attributes
    if isinstance(content, Network | Parsed):
        labels = content.labels
    elif isinstance(content, Matrix):
        labels = content.labels or square_or_condensed(content.values, "the matrix")[1]
    else:
        labels = content.labels or list(range(content.values.shape[0]))
    if options.nodes is not None:
        can_add = isinstance(content, Network)
        labels, columns = join_nodes(labels, options, origin.notes, can_add=can_add)
        for name, values in attributes.items():
            for_added_nodes = [None] * (len(labels) - len(values))
            columns.setdefault(name, as_list(values) + for_added_nodes)
        attributes = columns
    # In a transposed table, a column of labels names the features.
    if options.label_column and (not options.transpose or str(options.label_column) in attributes):
        name = _attribute_name(attributes, options.label_column)
        origin.roles["labels"] = name
        texts = as_list(attributes[name])
        pairs = zip(texts, labels, strict=True)
        labels = [old if is_unknown(new) else str(new) for new, old in pairs]
    return labels, attributes


def _attribute_name(attributes: dict[str, Any], choice: Any) -> str:
    return list(attributes)[find_column(list(attributes), choice)]


def _assemble(origin: Origin, network: Network, labels: list[Hashable], options: Options) -> Parsed:
    def place(edge: int) -> str:
        line = "" if network.lines is None else f", {origin.unit} {network.lines[edge]}"
        return f"{origin.name}{line}: "

    values = None
    if options.directed is not None:
        network.links.directed = bool(options.directed)
        network.links.may_be_directed = False
    if options.edge_column:
        values = _edge_values(network, options.edge_column)
    elif network.has_lengths and options.length is not False:
        values = _edge_values(network, choice=True)
    elif network.weights in network.links.attributes and options.length is not False:
        _note_unused_weights(origin, network, network.weights)
    return assemble(labels, network.links, values, inverted=bool(options.strength), place=place)


def _note_unused_weights(origin: Origin, network: Network, name: str) -> None:
    message = f"column {name!r} is not used, so every edge has length 1"
    try:
        values = np.asarray(_edge_values(network, name), float)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if not (np.isfinite(values) & (values >= 0)).all():
        message += ". It could give lengths only if each edge had a number that is not negative"
    else:
        message += f". Pass --length {name!r} if a larger value means farther"
        if values.all():
            message += f", or --strength {name!r} if it means closer"
    if network.could_be_matrix:
        message += f". To map the pairs' own values and not paths, pass --value {name!r}"
    if network.other_values:
        message += f". The other columns of values are {listing(network.other_values)}"
    origin.note(message)


def _edge_values(network: Network, choice: Any) -> Any:
    """The edge attribute that `choice` names. True stands for the format's own weights."""
    if network.chosen is not None:
        return network.chosen
    columns = network.links.attributes
    if not len(network.links.ends):
        return []
    choice = network.column_numbers.get(str(choice), choice)
    if choice in (True, "weight", "values") and choice not in columns:
        choice = network.weights or next(iter(network.defaults), choice)
    if choice in network.defaults and choice not in columns:
        return [network.defaults[choice]] * len(network.links.ends)
    try:
        name = _attribute_name(columns, choice)
    except InputError:
        raise InputError(
            f"the edges have no attribute {choice!r}; they have {listing(columns)}"
        ) from None
    if name not in network.defaults:
        return columns[name]
    default = network.defaults[name]
    return [
        default if is_unknown(value) or value == "" else value for value in as_list(columns[name])
    ]
