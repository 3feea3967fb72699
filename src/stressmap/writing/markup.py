"""Text as XML."""

from typing import Any
from xml.sax.saxutils import escape

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
# A parser would turn plain line ends and tabs in an attribute into spaces.
_ENTITIES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


def escaped(value: Any) -> str:
    """For content, or for an attribute in double quotes."""
    return escape(value, _ENTITIES) if isinstance(value, str) else str(value).lower()
