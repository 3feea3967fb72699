"""Which edges are drawn, with their widths, colours and bends."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from ...arrays import Array
from ...errors import InputError, note
from ...nodes.classes import class_name
from ...problem import Problem
from ...problem.links import Links
from ...problem.nodes import is_unknown
from ..colors import color_by, is_a_color, legends_of, one_color
from ..description import Coloring, Edges, Legend
from ..labels import shortened
from ..nodes import are_invisible
from ..options import StyleOptions
from ..palettes import EDGE_SHADES, PLAIN_EDGE, UNKNOWN, Palette
from ..sizes import amounts, as_factor, usual_width, widths_for
from .values import edge_name, edge_values, pair_codes

# The gap between the middles of two edges of one pair, as a share of their length.
BEND_STEP = 0.16
# The outermost of many such edges bends no further, so that they stay one bundle.
LARGEST_BEND = 0.32
# Among more plain undirected edges, repeats and loops could not be seen, so none are looked for.
MOST_TOLD_APART = 100_000


def style_edges(
    problem: Problem, options: StyleOptions, palette: Palette
) -> tuple[Edges | None, list[Legend]]:
    if problem.edges is None:
        _refuse_edge_options(problem, options)
        return None, []
    arrows = _arrows(problem, options.arrows)
    links = problem.provenance.links or Links(problem.edges)
    labels = _labels(problem, links, options.edge_labels)
    is_dot = problem.provenance.dot_text is not None
    is_plain = not (options.style_edges or links.directed or arrows or labels or is_dot)
    if is_plain and len(problem.edges) > MOST_TOLD_APART:
        links = Links(problem.edges)
    usual = usual_width(len(problem.edges))
    widths, width_legends = _widths(problem, links, options.edge_width, usual)
    colors = _colors(problem, links, options.edge_color, palette)
    widths[are_invisible(problem, links.attributes, len(widths))] = 0

    stand_ins = np.arange(len(links.ends))
    has_repeats = len(links.ends) > len(problem.edges)
    if has_repeats and not links.directed and not arrows:
        stand_ins = _without_mirrors(links.ends, _look_codes(widths, colors, labels))
    drawn = np.flatnonzero((stand_ins == np.arange(len(stand_ins))) & (widths > 0))
    if options.style_edges:  # the wide ones on top, and grey ones under all
        is_colored = (colors.rgba[drawn] != to_rgba(UNKNOWN)).any(axis=1)
        drawn = drawn[np.lexsort((widths[drawn], is_colored))]
    row_of = np.full(len(stand_ins), -1)
    row_of[drawn] = np.arange(len(drawn))
    ends = links.ends[drawn]
    edges = Edges(
        ends=ends,
        colors=_some_of(colors, drawn),
        widths=widths[drawn],
        usual_width=usual,
        bends=_bends(ends) if has_repeats else np.zeros(len(ends)),
        arrows=arrows,
        of_given=row_of[stand_ins] if options.style_edges else None,
        labels=[labels[edge] for edge in drawn.tolist()] if labels else None,
    )
    return edges, (legends_of(colors, "line") + width_legends if len(ends) else [])


def _refuse_edge_options(problem: Problem, options: StyleOptions) -> None:
    given = {
        "edge_width": options.edge_width,
        "edge_color": options.edge_color,
        "arrows": options.arrows or None,
        "edge_labels": None if options.edge_labels is False else options.edge_labels,
    }
    for name, value in given.items():
        if value is not None:
            raise InputError(f"{name} applies to the edges of a graph, not to {problem.kind}")


def _arrows(problem: Problem, wanted: bool | None) -> bool | None:
    if problem.directed:
        return wanted
    if wanted:
        note(
            "the graph is not directed, so each arrow points as its edge was listed. "
            "If that is its direction, pass --directed"
        )
    return bool(wanted)


def _widths(
    problem: Problem, links: Links, option: Any, usual: float
) -> tuple[Array, list[Legend]]:
    is_zero = isinstance(option, Real) and option == 0
    factor = 0.0 if is_zero else as_factor("edge_width", option)
    if factor is not None:
        return np.full(len(links.ends), factor * usual), []
    values = edge_values(problem, links, "edge_width", option, needs_all=True)
    numbers = amounts("edge_width", values, lambda edge: edge_name(problem, links.ends[edge]))
    return widths_for(numbers, values.title, usual)


def _colors(problem: Problem, links: Links, option: Any, palette: Palette) -> Coloring:
    count = len(links.ends)
    if option is None:
        return one_color(PLAIN_EDGE, count)
    is_name = isinstance(option, str) and option not in links.attributes
    if (is_name or (isinstance(option, tuple) and len(option) != count)) and is_a_color(option):
        return one_color(option, count)
    values = edge_values(problem, links, "edge_color", option, needs_all=False)
    coloring = color_by(values, palette, shades=EDGE_SHADES)
    return replace(coloring, title=coloring.title or "edges")  # or it could pass for the nodes'


def _labels(problem: Problem, links: Links, option: Any) -> list[str] | None:
    """By default, those that a DOT file gives its edges."""
    if option is None and problem.provenance.dot_text is not None:
        option = next((name for name in ("label", "xlabel") if name in links.attributes), None)
    if option is None or option is False:
        return None
    values = edge_values(problem, links, "edge_labels", option, needs_all=False)
    return shortened("" if is_unknown(value) else _spelt(value) for value in values.items)


def _spelt(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) and value % 1 else class_name(value)


def _some_of(colors: Coloring, rows: Array) -> Coloring:
    if colors.is_uniform:
        return replace(colors, rgba=colors.rgba[: len(rows)])
    return colors.select(rows)


def _look_codes(widths: Array, colors: Coloring, labels: list[str] | None) -> Array:
    """A number that is the same for edges that look alike."""
    kinds = np.unique(widths, return_inverse=True)[1].astype(np.int64)
    if labels:
        texts = np.unique(labels, return_inverse=True)[1]
        kinds = np.unique(kinds << 32 | texts, return_inverse=True)[1].astype(np.int64)
    packed_colors = (255 * colors.rgba).astype(np.uint8).view(np.uint32).ravel()
    return kinds << 32 | packed_colors


def _without_mirrors(ends: Array, looks: Array) -> Array:
    """The edge that is drawn for each: itself, or one like it that is listed from the other end."""
    is_backward = ends[:, 0] > ends[:, 1]
    pairs = pair_codes(ends)
    order = np.lexsort((is_backward, looks, pairs))
    starts, sizes = _runs(pairs[order], looks[order])
    forward = np.repeat(np.add.reduceat((~is_backward[order]).astype(int), starts), sizes)
    places = np.arange(len(order))
    ranks = places - np.repeat(starts, sizes)
    is_mirror = (forward <= ranks) & (ranks < 2 * forward)
    stand_ins = np.empty_like(order)
    stand_ins[order] = order[places - is_mirror * forward]
    return stand_ins


def _bends(ends: Array) -> Array:
    """The edges of a pair fan out evenly, with those of one direction side by side."""
    is_backward = ends[:, 0] > ends[:, 1]
    pairs = pair_codes(ends)
    order = np.lexsort((is_backward, pairs))
    starts, sizes = _runs(pairs[order])
    ranks = np.empty(len(ends))
    counts = np.empty(len(ends))
    ranks[order] = np.arange(len(ends)) - np.repeat(starts, sizes)
    counts[order] = np.repeat(sizes, sizes)
    steps = np.minimum(BEND_STEP, 2 * LARGEST_BEND / np.maximum(counts - 1, 1))
    bends = ((counts - 1) / 2 - ranks) * steps
    bends = np.where(is_backward, -bends, bends)
    return np.where(ends[:, 0] == ends[:, 1], ranks, bends)


def _runs(*columns: Array) -> tuple[Array, Array]:
    """The starts and lengths of the runs in which no column changes."""
    changes = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    starts = np.flatnonzero(np.append(True, changes))
    return starts, np.diff(starts, append=len(columns[0]))
