"""What the extensions share."""

import re
from pathlib import Path

from myst_parser.mocking import MockRSTParser
from sphinx.util.docutils import SphinxDirective, new_document

DOCS = Path(__file__).resolve().parents[2]
# Pages and pictures that the build writes for itself. Git ignores them.
GENERATED = DOCS / "generated"
PARALLEL_SAFE = {"parallel_read_safe": True, "parallel_write_safe": True}


def parse_rst(directive: SphinxDirective, lines: list[str]) -> list:
    """The nodes of some reStructuredText, for a directive that stands in a Markdown page."""
    page = directive.state.document
    part = new_document(page["source"], page.settings)
    part.reporter = page.reporter
    MockRSTParser().parse("\n".join(lines), part)
    return part.children


def as_text(words: str) -> str:
    """Plain words, escaped so that reStructuredText finds no markup in them."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", words)
