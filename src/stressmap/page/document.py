"""Putting the template, the style, the script and the data into one file."""

import base64
import hashlib
import html
import json
from dataclasses import replace
from importlib.resources import files
from string import Template
from typing import Any

from ..errors import TooLargeError
from ..problem import Problem
from ..solving.result import Layout
from ..style.building import style_of
from ..style.labels import one_line, printable
from ..style.options import StyleOptions
from .content import Step, page_content

# A larger map is refused. benchmarks/page.py gives the file's size and the frame times.
MOST_NODES = 1_000_000
MOST_EDGES = 5_000_000
# They share one scope, and only the last runs anything.
SCRIPTS = (
    *("dom", "numbers", "data", "theme", "camera", "coloring", "legend", "raster", "edges"),
    *("figure/symbols", "figure/nodes", "figure/links", "figure/outlines", "figure/markers"),
    *("figure/classes", "figure/axes", "scene", "labels", "placing", "ruler", "highlight"),
    *("card", "search", "shepard", "gestures", "selecting", "moving", "table", "worst"),
    *("timeline", "snapshot", "viewer", "main"),
)


def render_page(result: Layout, name: str, options: StyleOptions) -> str:
    """`name` is the page's title, unless the options give one."""
    require_page_size(result.problem)
    step = Step(result, style_of(result, with_page_axes(options, result.dim)))
    return filled(page_content(step, [step], ids=None), name, options)


def with_page_axes(options: StyleOptions, dim: int) -> StyleOptions:
    """A page can turn a map, so it shows three axes of many where a picture shows two."""
    return replace(options, axes=(1, 2, 3)) if dim > 3 and options.axes is None else options


def filled(content: dict[str, Any], name: str, options: StyleOptions) -> str:
    """A page that may run only our script, and load nothing."""
    title = one_line(options.title) if options.title else printable(name)
    style = _source("style.css")
    scripts = [_source(f"script/{script}.js") for script in SCRIPTS]
    data = json.dumps(content, allow_nan=False, separators=(",", ":"))
    script = "\n".join(['"use strict";', *scripts])
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    return Template(_source("template.html")).substitute(
        policy=policy,
        title=html.escape(title),
        style=style,
        script=script,
        data=data.replace("<", "\\u003c"),  # nothing else can end a script element
    )


def require_page_size(problem: Problem) -> None:
    if not is_within(problem, MOST_NODES, MOST_EDGES):
        raise TooLargeError(
            f"an interactive map holds at most {MOST_NODES:,} nodes and {MOST_EDGES:,} edges; "
            "write a .png instead"
        )


def is_within(problem: Problem, nodes: int, edges: int) -> bool:
    return problem.n <= nodes and (problem.edges is None or len(problem.edges) <= edges)


def _source(name: str) -> str:
    return files("stressmap.page").joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    """How a Content-Security-Policy names the one script or style that may run."""
    digest = hashlib.sha256(text.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"
