"""Putting the template, the style, the script and the data into one file."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template
from typing import Any

from ..errors import InputError
from ..problem import Problem
from ..solving.result import Layout
from ..style.building import style_of
from ..style.options import StyleOptions
from ..style.text import one_line, printable
from .content import page_content

# A larger map is refused. benchmarks/page.py gives the file's size and the frame times.
MOST_NODES = 1_000_000
# The same limit for edges.
MOST_EDGES = 5_000_000
# They share one scope, and only the last runs anything.
SCRIPTS = (
    *("dom", "numbers", "data", "theme", "camera", "coloring", "legend", "raster", "edges"),
    *("figure/symbols", "figure/links", "figure/outlines", "figure/markers", "figure/axes"),
    *("scene", "labels", "ruler", "highlight", "card", "search", "shepard", "gestures"),
    *("snapshot", "viewer", "main"),
)


def render_page(result: Layout, name: str, options: StyleOptions) -> str:
    """`name` is the page's title, unless the options give one."""
    require_page_size(result.problem)
    content = page_content(result, style_of(result, options))
    return filled(
        source("template.html"),
        title=page_title(name, options),
        style=source("style.css"),
        scripts=[source(f"script/{name}.js") for name in SCRIPTS],
        content=content,
    )


def page_title(name: str, options: StyleOptions) -> str:
    return one_line(options.title) if options.title else printable(name)


def filled(
    template: str, *, title: str, style: str, scripts: list[str], content: dict[str, Any]
) -> str:
    """A page that may run only these scripts, and load nothing."""
    data = json.dumps(content, allow_nan=False, separators=(",", ":"))
    script = "\n".join(['"use strict";', *scripts])
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    return Template(template).substitute(
        policy=policy,
        title=html.escape(title),
        style=style,
        script=script,
        data=data.replace("<", "\\u003c"),  # nothing else can end a script element
    )


def require_page_size(problem: Problem) -> None:
    if not is_within(problem, MOST_NODES, MOST_EDGES):
        raise InputError(
            f"an interactive map holds at most {MOST_NODES:,} nodes and {MOST_EDGES:,} edges; "
            "write a .png instead"
        )


def is_within(problem: Problem, nodes: int, edges: int) -> bool:
    return problem.n <= nodes and (problem.edges is None or len(problem.edges) <= edges)


def source(name: str, package: str = "stressmap.page") -> str:
    return files(package).joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    """How a Content-Security-Policy names the one script or style that may run."""
    digest = hashlib.sha256(text.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"
