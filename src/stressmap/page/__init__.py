"""The interactive map: one HTML file that needs nothing else."""

from .document import render_page, require_page_size
from .notebook import notebook_html, show

__all__ = ["notebook_html", "render_page", "require_page_size", "show"]
