"""`stressmap.write_series`."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Literal

from ...aliases import Legend, Outline, Palette, PerNode
from ...errors import InputError, TooLargeError
from ...matching import escape_formula
from ...page.content import Step, page_content
from ...page.document import filled, with_page_axes
from ...problem import Problem
from ...solving.result import Layout, axis_names
from ...style.options import StyleOptions
from ...writing.coordinates import NEEDS_QUOTES
from ...writing.files import (
    PICTURE_SUFFIXES,
    STANDARD_OUTPUT,
    check_output,
    replace_file,
)
from .looks import series_looks
from .steps import Series, named_steps

DELIMITERS = {".csv": ",", ".tsv": "\t"}
SUFFIXES = (*DELIMITERS, *PICTURE_SUFFIXES)
# Two steps are drawn in each frame while one turns into the other. Larger ones would stall.
MOST_SHAPES = 50_000
# The size of the file limits all steps together.
MOST_SHAPES_IN_ALL = 2_000_000


def write_series(
    results: Series,
    path: str | os.PathLike[str],
    *,
    color: PerNode | Literal[False] | None = None,
    labels: PerNode | bool | None = None,
    size: PerNode | float | None = None,
    edge_width: str | float | None = None,
    edge_color: str | None = None,
    arrows: bool | None = None,
    palette: Palette | None = None,
    groups: PerNode | None = None,
    outline: Outline = "hull",
    title: str | None = None,
    shape: PerNode | None = None,
    axes: Sequence[int] | None = None,
    edge_labels: str | Literal[False] | None = None,
    legend: Legend = True,
    dpi: float | None = None,
    figsize: tuple[float, float] | None = None,
) -> None:
    """Write a series as a table, as panels, or as a page with a slider.

    An existing file is replaced only by a complete one, and never if a step was read from it.

    Parameters
    ----------
    results : list or mapping of Layout
        What `layout_series` returned, or some of it. A mapping's keys name the steps.
    path : str or path-like
        Its extension chooses the format. "-" is standard output, as CSV.

        - A table with a row for each node at each step: .csv or .tsv.
        - A panel for each of up to 100 steps: .svg, .png, .pdf, .eps, .tif or .tiff.
        - A page with a slider, for up to 50,000 nodes and edges in a step: .html.
    color, labels, size, edge_width, edge_color, arrows : optional
        As in `plot_series`.
    palette, groups, outline, title, shape, axes, edge_labels, legend, figsize : optional
        As in `plot_series`.
    dpi : float, default 200
        The dots to the inch of a PNG or TIFF.

    Raises
    ------
    InputError
        If the extension is unknown, the path cannot be written, it is a step's input, or an option
        is bad.

    See Also
    --------
    write : Save one step, also as JSON or as a graph.

    Examples
    --------
    >>> from pathlib import Path
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> results = sm.layout_series({"May": nx.path_graph(6), "June": nx.cycle_graph(6)})
    >>> sm.write_series(results, "months.html", color="degree")
    >>> sm.write_series(results, "months.csv")
    >>> Path("months.csv").read_text().splitlines()[0]
    'step,label,x,y'
    """
    options = StyleOptions.among(locals())
    names, layouts = named_steps(results)
    inputs = {source for layout in layouts for source in layout.problem.provenance.paths}
    suffix = check_series_output(path, inputs)
    if suffix in DELIMITERS:
        content = series_table(names, layouts, DELIMITERS[suffix])
    elif suffix == ".html":
        content = render_slider(names, layouts, Path(path).stem, options).encode()
    else:
        from ...drawing.rendering import checked_paper, render_figure
        from .looks import series_looks
        from .panels import draw_panels, require_panel_count

        require_panel_count(len(layouts))
        paper = checked_paper(dpi, figsize)
        looks = series_looks(names, layouts, options)
        content = render_figure(
            lambda figure: draw_panels(figure, layouts, looks, paper.figsize), suffix[1:], paper
        )
    replace_file(path, content)


def check_series_output(path: str | os.PathLike[str], inputs: Iterable[str]) -> str:
    """Return the extension, or refuse a path that could not be written."""
    if path != STANDARD_OUTPUT and Path(path).suffix.lower() not in SUFFIXES:
        known = ", ".join(SUFFIXES)
        raise InputError(f"cannot write a series to {path}: its name must end in one of {known}")
    return check_output(path, inputs)


def series_table(names: Sequence[Hashable], layouts: Sequence[Layout], delimiter: str) -> bytes:
    """The table of one map, with the step in front of each row."""
    axes = axis_names(layouts[0].dim)
    out = io.StringIO()
    out.write(delimiter.join(["step", "label", *axes]) + "\n")
    plain = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    quoting = csv.writer(out, plain.dialect, quoting=csv.QUOTE_NONNUMERIC)
    for name, layout in zip(names, layouts, strict=True):
        step = escape_formula(name)
        for label, row in zip(layout.labels, (layout.coords + 0.0).tolist(), strict=True):
            cell = escape_formula(label)
            writer = quoting if NEEDS_QUOTES.search(step + cell) else plain
            writer.writerow([step, cell, *row])
    return out.getvalue().encode(errors="backslashreplace")


def render_slider(
    names: Sequence[Hashable], layouts: Sequence[Layout], name: str, options: StyleOptions
) -> str:
    """`name` is the page's title, unless the options give one."""
    require_slider_size([layout.problem for layout in layouts])
    looks = series_looks(names, layouts, with_page_axes(options, layouts[0].dim))
    steps = list(map(Step, layouts, looks.steps))
    content = page_content(Step(looks.whole, looks.style), steps, looks.node_ids.nodes)
    return filled(content, name, options)


def require_slider_size(problems: Sequence[Problem]) -> None:
    shapes = [own.n + (0 if own.edges is None else len(own.edges)) for own in problems]
    if max(shapes) > MOST_SHAPES or sum(shapes) > MOST_SHAPES_IN_ALL:
        raise TooLargeError(
            f"a page with a slider holds at most {MOST_SHAPES:,} nodes and edges in a step, and "
            f"{MOST_SHAPES_IN_ALL:,} in all; write a .png or a .csv instead"
        )
