"""From the options to a Style."""

import numpy as np

from ..errors import InputError, counted, note
from ..nodes.values import Values, node_values
from ..problem import Problem
from ..solving.caveats import is_about_degeneracy
from ..solving.result import Layout
from .classes import class_names
from .description import Coloring, Outline, Style
from .edges import style_edges
from .labels import choose_labels, one_line
from .nodes import node_colors, own_sizes, style_nodes
from .options import StyleOptions
from .outlines import MOST_GROUPS, style_outlines, style_regions
from .overlay import style_overlay
from .palettes import Palette, choose_palette
from .plane import projected, shown_axes
from .rings import outlined_groups, style_rings
from .shapes import node_legends, node_shapes

# A legend of more classes would be larger than the map, so their names stand on the map.
LONGEST_LEGEND = 40


def style_of(result: Layout, options: StyleOptions) -> Style:
    problem = result.problem
    axes = shown_axes(options.axes, result.dim)
    coords = result.coords[:, axes]
    points = projected(coords)
    palette = choose_palette(options.palette)
    by = outlined_groups(result, options.groups)
    groups = None if by is None else node_values(problem, "groups", by)
    colors = node_colors(problem, options.color, palette, groups, points)
    if groups is None and options.groups is not False and options.outline != "hull":
        groups = _as_groups(colors, options.outline)
    nodes, size_legends = style_nodes(problem, coords, options, colors)
    if result.dim == 2 and result.sizes is not None:
        sizes = result.sizes if result.sizes.ndim == 1 else result.sizes[:, axes]
        nodes.sizes = own_sizes(sizes, nodes.diameters, is_sized=options.size is not None)
    has_boxes = result.dim == 2 and result.sizes is not None and result.sizes.ndim == 2
    nodes.shapes, shape_legend = node_shapes(problem, options.shape)
    if nodes.sizes is not None and has_boxes and options.shape is not None:
        note("shape is not used, since the nodes are boxes; give them diameters or a size")
        nodes.shapes = None

    are_named = names_classes(colors, options)
    legends = node_legends(
        Coloring(colors.rgba) if are_named else colors, nodes.shapes, shape_legend
    )
    outlines: list[Outline] = []
    if groups is not None:
        outlines, outline_legends = style_outlines(groups, options.outline, points, nodes, palette)
        if outline_legends and options.legend == "map":
            outlines = [outline._replace(is_named=True) for outline in outlines]
        else:
            legends += outline_legends

    # The palette is for the first of the nodes, the outlines and the edges that has use for it.
    is_palette_free = colors.is_uniform and groups is None
    edges, edge_legends = style_edges(problem, options, palette if is_palette_free else Palette())
    if is_palette_free and not palette.is_default and (edges is None or edges.colors.is_uniform):
        note("the palette is not used, since nothing is coloured by its values; give color too")

    overlay, overlay_legends = style_overlay(result, options.vectors, colors, axes)
    legends += size_legends + edge_legends + overlay_legends
    labels = True if options.labels is None and has_boxes else options.labels
    titles = _axis_titles(result)
    return Style(
        options=options,
        coords=coords,
        nodes=nodes,
        labels=choose_labels(problem, labels),
        edges=edges,
        outlines=outlines + style_regions(result, options.regions, colors, axes),
        overlay=overlay,
        title=_title(options),
        axis_titles=[titles[axis] for axis in axes] if titles else [],
        caption=_caption(result),
        legends=legends if options.legend else [],
        rings=style_rings(result, axes),
        class_names=class_names(colors, coords) if are_named else [],
    )


def names_classes(colors: Coloring, options: StyleOptions) -> bool:
    """Whether the names of these colours' classes stand on the map, and not in a legend."""
    if colors.classes is None or not colors.classes.legend or not options.legend:
        return False
    return options.legend == "map" or len(colors.classes.legend) > LONGEST_LEGEND


def _as_groups(colors: Coloring, outline: str) -> Values | None:
    """An outline other than the default asks for groups, which are then the colours' classes."""
    classes = colors.classes
    if classes is None or len(classes.names) > MOST_GROUPS:
        count = "no" if classes is None else f"over {MOST_GROUPS}"
        note(f"outline={outline!r} is not used, since there are {count} classes; give groups")
        return None
    names = [*classes.names, None]
    items = [names[code] for code in classes.codes.tolist()]
    return Values(colors.title, items, order=classes.names)


def check_options(problem: Problem, options: StyleOptions, dim: int) -> None:
    """Refuse what `style_of` would refuse, before there is a map."""
    style_of(stand_in(problem, dim), options)


def stand_in(problem: Problem, dim: int) -> Layout:
    """A random map, on which options can be tried."""
    return Layout(
        coords=np.random.default_rng(0).normal(size=(problem.n, dim)),
        problem=problem,
        energy=0.0,
        stress=0.0,
        estimated=False,
        runs=[],
        method="given",
        seed=0,
        seconds=0.0,
    )


def _title(options: StyleOptions) -> str:
    """The user's lines, and then one for each term of a test."""
    lines = (options.title or "").splitlines()
    if options.test is not None:
        if not hasattr(options.test, "captions"):
            kind = type(options.test).__name__
            raise InputError(f"test must be what permanova returned, not {kind}")
        lines += options.test.captions
    return "\n".join(map(one_line, lines))


def _axis_titles(result: Layout) -> list[str]:
    if result.problem.kind == "graph":
        return []
    if result.explained is not None:
        return [f"PCoA{axis} ({share:.1%})" for axis, share in enumerate(result.explained, 1)]
    if result.clusters:
        return []
    name = "NMDS" if result.problem.scaling == "ordinal" else "MDS"
    return [f"{name}{axis + 1}" for axis in range(result.dim)]


def _caption(result: Layout) -> str:
    """PCoA does not minimise the stress, and is judged by its axes' percentages."""
    if result.problem.kind == "graph" or result.explained is not None:
        return ""
    return stress_caption(result)


def stress_caption(result: Layout) -> str:
    about = "about " if result.estimated else ""
    warning = ", degenerate" if any(map(is_about_degeneracy, result.notes)) else ""
    if result.clusters:
        warning += ", gaps between clusters widened"
    if result.outliers and "kept_stress" in result.details:
        outliers = counted(len(result.outliers), "outlier")
        return f"stress {result.details['kept_stress']:.3f} without {outliers}{warning}"
    return f"stress {about}{result.stress:.3f}{warning}"
