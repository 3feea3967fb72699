"""The settings of the site that `make docs` builds. It needs no network."""

import sys
from pathlib import Path

import stressmap

sys.path.insert(0, str(Path(__file__).parent / "tools"))

project = "stressmap"
release = stressmap.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "myst_parser",
    "numpydoc",
    "sphinx_copybutton",
    "manual.commands",
    "manual.gallery",
    "manual.links",
    "manual.names",
]
exclude_patterns = ["tools"]
# Quotes and dashes stay as typed, so that "fast" and --flow can be copied.
smartquotes = False

myst_enable_extensions = ["html_image"]
# Headings get the anchors that GitHub gives them.
myst_heading_anchors = 4

# In a docstring, `name` is a link if the name is public, and code otherwise.
default_role = "py:obj"
# The docstrings give the types in words, which are easier to read than the annotations.
autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True
copybutton_line_continuation_character = "\\"

html_theme = "furo"
html_title = "stressmap"
html_static_path = ["tools/manual/static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_theme_options = {"top_of_page_buttons": []}
html_scaled_image_link = False
