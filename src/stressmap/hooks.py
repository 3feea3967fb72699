"""The two calls that go up the layers, since Jupyter and pickle ask the object itself.

`stressmap/__init__.py` fills them in.
"""

from collections.abc import Callable
from typing import Any

notebook_html: Callable[[Any], str]
"""The interactive map of a Layout, as Jupyter shows it."""

restore: Callable[[str, int], Any]
"""The one function that our pickles name. It makes an empty object from a stored name."""
