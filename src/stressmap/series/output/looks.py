"""One style for all steps, so that a colour or a size means the same at each.

The steps are styled as one map that holds them all, and each then takes its own rows.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...nodes.clusters import CLUSTER, has_clusters
from ...nodes.values import NodeAttributes, node_values
from ...problem import Problem
from ...problem.links import Links
from ...problem.nodes import as_list
from ...solving.result import Layout
from ...style.building import stand_in, stress_caption, style_of
from ...style.classes import class_names
from ...style.description import Edges, Legend, Nodes, Outline, Style
from ...style.labels import choose_labels, one_line
from ...style.nodes import node_colors
from ...style.options import StyleOptions
from ...style.outlines import corners_around
from ...style.palettes import Palette
from ...style.plane import projected, shown_axes
from ...style.rings import outlined_groups, style_rings
from ...style.sizes import LARGEST_DIAMETER, WIDEST, usual_diameter, usual_width
from ..everyone import everyone_of, graph_of, step_links
from ..node_ids import NodeIds


@dataclass
class Looks:
    node_ids: NodeIds
    whole: Layout
    """All steps as one map, with a row for each node at each step."""
    style: Style
    """Of that map. It has the title and the legends."""
    steps: list[Style]
    """Each has its step's name as its title."""


def series_looks(
    names: Sequence[Hashable], layouts: Sequence[Layout], options: StyleOptions
) -> Looks:
    problems = [layout.problem for layout in layouts]
    node_ids = NodeIds.of([problem.labels for problem in problems], names)
    largest = max(problems, key=lambda problem: problem.n)
    if options.groups is None:
        options = replace(options, groups=_kept_together(layouts))
    if options.color is None and options.groups is None:
        options = replace(options, color=node_colors(largest, None, Palette()).title or False)
    are_labelled = options.labels is not None or choose_labels(largest, None) is not None
    stacked, by_row = _stacked(problems, node_ids, options)
    coords = np.concatenate([layout.coords for layout in layouts])
    whole = replace(
        layouts[0], problem=stacked, coords=coords, sizes=None, explained=None, constraints=()
    )
    style = _sized_for(style_of(whole, replace(by_row, labels=False)), problems, largest)

    steps = []
    for name, layout, span in zip(names, layouts, node_ids.spans, strict=True):
        labels = by_row.labels[span] if isinstance(by_row.labels, list) else by_row.labels
        is_judged = layout.problem.kind != "graph" and layout.problem.n > 0
        nodes = _some_nodes(style.nodes, span)
        coords = style.coords[span]
        step = replace(
            style,
            options=replace(by_row, labels=labels),
            coords=coords,
            nodes=nodes,
            labels=choose_labels(layout.problem, labels) if are_labelled and len(coords) else None,
            edges=None if style.edges is None else _some_edges(style.edges, span),
            outlines=_some_outlines(style, span, projected(coords)),
            title=f"step {name}" if list(names) == list(range(len(names))) else one_line(name),
            caption=stress_caption(layout) if is_judged else "",
            legends=[],
            rings=style_rings(layout, shown_axes(options.axes, layout.dim)),
            class_names=class_names(nodes.colors, coords) if style.class_names else [],
        )
        steps.append(step)
    return Looks(node_ids, whole, style, steps)


def _kept_together(layouts: Sequence[Layout]) -> Any:
    """The classes of the steps' `Groups`: an attribute's name, values by label, or None."""
    classes: dict[Hashable, Any] = {}
    for layout in layouts:
        by = outlined_groups(layout, None)
        if isinstance(by, str):
            return by
        items = (
            [None] * layout.problem.n if by is None else node_values(layout.problem, "by", by).items
        )
        classes |= dict(zip(layout.labels, items, strict=True))
    return classes if any(own is not None for own in classes.values()) else None


def check_series_options(problems: Mapping[str, Problem], options: StyleOptions, dim: int) -> None:
    """Refuse what `series_looks` would refuse, before there are maps."""
    stand_ins = [stand_in(problem, dim) for problem in problems.values()]
    series_looks(list(problems), stand_ins, options)


def _stacked(
    problems: Sequence[Problem], node_ids: NodeIds, options: StyleOptions
) -> tuple[Problem, StyleOptions]:
    """A problem with a node for each row, and the options as they apply to it."""
    for name in "edge_width", "edge_color", "edge_labels":
        if not isinstance(getattr(options, name), str | Real | tuple | None):
            raise InputError(f"in a series, {name} must be an edge attribute's name or one value")
    links = _stacked_links(problems, node_ids)
    everyone = everyone_of(problems, node_ids)
    sizes = [problem.n for problem in problems]
    attributes = _joined([problem.attributes for problem in problems], sizes)
    has_edges = any(problem.edges is not None for problem in problems)
    asked = options.color, options.size, options.groups, options.shape
    is_asked = any(isinstance(option, str) and option == "component" for option in asked)
    # The page offers the components as a colour, whether or not an option names them.
    if "component" not in attributes and (is_asked or any(own.components > 1 for own in problems)):
        attributes["component"] = [k for own in problems for k in NodeAttributes(own)["component"]]
    if CLUSTER not in attributes and any(map(has_clusters, problems)):
        clusters = [NodeAttributes(own).get(CLUSTER, [None] * own.n) for own in problems]
        attributes[CLUSTER] = [name for own in clusters for name in own]

    def by_row(items: Sequence[Any]) -> list[Any]:
        return [items[node] for node in node_ids.nodes.tolist()]

    changes: dict[str, Any] = {}
    for name in "color", "size", "groups", "shape":
        option = getattr(options, name)
        is_one_color = name == "color" and isinstance(option, tuple) and len(option) != everyone.n
        if not (isinstance(option, str | Real | None) or is_one_color):
            changes[name] = by_row(node_values(everyone, name, option).items)
        elif option == "community" and has_edges and option not in attributes:
            attributes[option] = by_row(NodeAttributes(everyone)[option])
    if not isinstance(options.labels, str | bool | None):
        chosen = choose_labels(everyone, options.labels)
        assert chosen is not None
        changes["labels"] = by_row(chosen.texts)

    stacked = replace(graph_of(by_row(node_ids.labels), links), attributes=attributes)
    # The scaling names the axes, and a DOT file's attributes label edges and hide things.
    provenance = replace(stacked.provenance, dot_text=problems[0].provenance.dot_text)
    stacked = replace(stacked, scaling=problems[0].scaling, provenance=provenance)
    if not has_edges:
        stacked = replace(stacked, kind=problems[0].kind, edges=None)
    return stacked, replace(options, **changes)


def _stacked_links(problems: Sequence[Problem], node_ids: NodeIds) -> Links:
    parts = list(map(step_links, problems))
    ends = [
        part.ends.astype(np.intp) + span.start
        for part, span in zip(parts, node_ids.spans, strict=True)
    ]
    attributes = _joined([part.attributes for part in parts], list(map(len, ends)))
    return Links(np.concatenate(ends), attributes, any(part.directed for part in parts))


def _joined(tables: Sequence[Mapping[str, Any]], sizes: Sequence[int]) -> dict[str, list[Any]]:
    """One table under another, with None where one lacks a column."""
    columns: dict[str, list[Any]] = {name: [] for table in tables for name in table}
    for table, size in zip(tables, sizes, strict=True):
        for name, values in columns.items():
            values += as_list(table.get(name, [None] * size))
    return columns


def _sized_for(style: Style, problems: Sequence[Problem], largest: Problem) -> Style:
    """Marks shrink as they get more numerous, but only one step's are seen together."""
    nodes = style.nodes
    usual = usual_diameter(largest.n, is_graph=style.edges is not None)
    factors = {"disc": _growth(nodes.diameters, usual / nodes.usual_diameter, LARGEST_DIAMETER)}
    nodes = replace(nodes, diameters=factors["disc"] * nodes.diameters, usual_diameter=usual)
    edges = style.edges
    if edges is not None:
        usual = usual_width(max(len(own.edges) for own in problems if own.edges is not None))
        factors["line"] = _growth(edges.widths, usual / edges.usual_width, WIDEST)
        edges = replace(edges, widths=factors["line"] * edges.widths, usual_width=usual)

    def resized(legend: Legend) -> Legend:
        entries = [
            entry._replace(size=entry.size and factors[entry.mark] * entry.size)
            for entry in legend.entries
        ]
        return replace(legend, entries=entries)

    return replace(style, nodes=nodes, edges=edges, legends=list(map(resized, style.legends)))


def _growth(sizes: Array, wanted: float, limit: float) -> float:
    """The wanted factor, or as much of it as keeps the largest mark within the limit."""
    return float(np.clip(limit / (sizes.max(initial=0) or limit), 1, max(wanted, 1)))


def _within(rows: Array, span: slice) -> Array:
    """Those of one step, counted from its first."""
    return rows[(span.start <= rows) & (rows < span.stop)] - span.start


def _some_nodes(nodes: Nodes, span: slice) -> Nodes:
    return replace(
        nodes,
        colors=nodes.colors.select(span),
        diameters=nodes.diameters[span],
        importance=_within(nodes.importance, span),
        order=_within(nodes.order, span),
        shapes=None if nodes.shapes is None else nodes.shapes[span],
    )


def _some_edges(edges: Edges, span: slice) -> Edges:
    tails = edges.ends[:, 0]
    rows = np.flatnonzero((span.start <= tails) & (tails < span.stop))
    return replace(
        edges,
        ends=edges.ends[rows] - span.start,
        colors=edges.colors.select(rows),
        widths=edges.widths[rows],
        bends=edges.bends[rows],
        of_given=None,
        labels=edges.labels and [edges.labels[row] for row in rows.tolist()],
    )


def _some_outlines(style: Style, span: slice, points: Array) -> list[Outline]:
    return [
        outline._replace(
            members=members, corners=corners_around(points[members], style.options.outline)
        )
        for outline in style.outlines
        if len(members := _within(outline.members, span))
    ]
