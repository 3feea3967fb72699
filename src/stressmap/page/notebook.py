"""A layout as the output of a notebook's cell."""

import html

from ..solving.result import Layout
from ..style.options import StyleOptions
from .document import is_within, render_page

# The output is made on every display and saved with the notebook, so it stays quick and small.
MOST_NODES = 5_000
# The same limit for edges.
MOST_EDGES = 100_000
# Of the frame, in pixels.
HEIGHT = 600


def notebook_html(result: Layout) -> str:
    """The interactive map in a frame that cannot reach the notebook, or a line if it is large."""
    if not is_within(result.problem, MOST_NODES, MOST_EDGES):
        return (
            f"<p><code>{html.escape(repr(result))}</code> is too large to show here. Use "
            '<code>stressmap.plot(result)</code> or <code>stressmap.write(result, "map.html")'
            "</code>.</p>"
        )
    page = render_page(result, name="map", options=StyleOptions())
    return (
        '<iframe title="Interactive map" sandbox="allow-scripts allow-downloads" '
        f'style="width: 100%; height: {HEIGHT}px; border: 1px solid #8884; box-sizing: border-box" '
        f'srcdoc="{html.escape(page)}"></iframe>'
    )
