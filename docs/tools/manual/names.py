"""The reference of the Python names, from their docstrings.

The directive `names` documents the names in its body. The build warns of any that no page has.
"""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module

from docutils import nodes
from numpydoc.docscrape import NumpyDocString
from sphinx.addnodes import pending_xref
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from .markup import PARALLEL_SAFE, parse_rst

MODULES = ["stressmap", *(f"stressmap.{name}" for name in ("methods", "csp", "theory", "sklearn"))]
# How the solver talks to a method is in docs/development.md, and not for users.
SOLVER_PROTOCOL = {"run", "check", "at_effort", "for_size", "parameters", "energies"}


def public_names() -> dict[str, object]:
    """What each module exports, by its full name."""
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in map(import_module, MODULES)
        for name in module.__all__
    }


def methods_of(value: object) -> Iterator[str]:
    """A class's public methods, without those that it gets from another library."""
    if not inspect.isclass(value):
        return
    hidden = SOLVER_PROTOCOL if issubclass(value, import_module("stressmap.methods").Method) else ()
    for name, member in inspect.getmembers(value, inspect.isroutine):
        is_ours = (getattr(member, "__module__", None) or "").startswith("stressmap")
        if is_ours and not name.startswith("_") and name not in hidden:
            yield name


def attributes_of(value: object) -> list:
    """The attributes that a class's docstring lists, each with its name, type and description."""
    return NumpyDocString(inspect.getdoc(value))["Attributes"] if inspect.isclass(value) else []


class Names(SphinxDirective):
    """A table of the names in the body, and then each in full. The argument is their module."""

    required_arguments = 1
    has_content = True

    def run(self):
        (module,) = self.arguments
        names = " ".join(self.content).split()
        lines = [f".. currentmodule:: {module}", "", ".. autosummary::", "   :nosignatures:", ""]
        lines += [f"   {name}" for name in names]
        for name in names:
            lines += ["", *_entry(name, getattr(import_module(module), name))]
        return parse_rst(self, lines)


def _entry(name: str, value: object) -> Iterator[str]:
    if not inspect.isclass(value):
        yield f".. autofunction:: {name}"
        return
    is_built_by_users = "Parameters" in inspect.getdoc(value)
    yield f".. autoclass:: {name}" if is_built_by_users else f".. autoclass:: {name}()"
    attributes = attributes_of(value)
    if attributes:
        yield from ["", "   .. rubric:: Attributes"]
    for attribute in attributes:
        for own_name in attribute.name.split(", "):
            yield from ["", f"   .. attribute:: {own_name}", f"      :type: {attribute.type}", ""]
            yield from (f"      {_link_pages(line)}" for line in attribute.desc)
    methods = list(methods_of(value))
    if methods:
        yield from ["", "   .. rubric:: Methods"]
    for method in methods:
        yield from ["", f"   .. automethod:: {method}"]


def _link_pages(text: str) -> str:
    return re.sub(r"\bdocs/([\w/-]+)\.md", r":doc:`/\1`", text)


def _prepare_docstring(app, what, name, value, options, lines):
    """Link the pages and classes that a docstring names, before numpydoc reads it."""
    text = "\n".join(lines)
    # `_entry` lists the attributes, so that each can be linked to.
    text = re.sub(r"^Attributes\n-+\n.*?(?=^\w[\w ]+\n---|\Z)", "", text, flags=re.S | re.M)
    # A parameter such as `energy` must not become a link to the function of that name.
    for parameter in NumpyDocString(text)["Parameters"]:
        for own_name in parameter.name.split(", "):
            text = text.replace(f"`{own_name}`", f":code:`{own_name}`")
    # Each docstring numbers its references from 1, so on a shared page they are plain lists.
    text = re.sub(r"^\.\. \[(\d)\] ", r"\1. ", text, flags=re.M)
    text = re.sub(r"(\[\d\])_", r"\1", text)
    public = public_names().items()
    classes = "|".join(name.split(".")[-1] for name, value in public if inspect.isclass(value))
    # A type follows " : " in a parameter's first line, or has a line of its own at the margin.
    text = re.sub(
        r"(?<= : ).*|^(list of )?\w+$",
        lambda found: re.sub(rf"(?<![.`])\b({classes})\b", r"`\1`", found[0]),
        text,
        flags=re.M,
    )
    lines[:] = _link_pages(text).split("\n")


def _link_names_in_pages(app, doctree):
    """Make a link of code such as `sm.layout` or `sm.place(result, new)` in any page."""
    for code in list(doctree.findall(nodes.literal)):
        found = re.fullmatch(r"(?:sm|stressmap)\.([\w.]+)(\(.*\))?", code.astext())
        if found and not isinstance(code.parent, pending_xref | nodes.reference | nodes.title):
            link = pending_xref(refdomain="py", reftype="obj", reftarget=f"stressmap.{found[1]}")
            link["refdoc"] = app.env.docname
            code.replace_self(link)
            link.append(code)


def _find_in_any_module(app, env, link, text):
    """Resolve a name such as `Layout`, `Method` or `sm.layout` from outside its own module."""
    if link["refdomain"] != "py":
        return None
    python = env.get_domain("py")
    for module in MODULES:
        target = f"{module}.{link['reftarget'].removeprefix('sm.')}"
        if target in python.objects:
            return python.resolve_xref(env, link["refdoc"], app.builder, "obj", target, link, text)
    return None


def _warn_of_missing_names(app, env):
    documented = env.get_domain("py").objects
    for name, value in public_names().items():
        for wanted in [name, *(f"{name}.{method}" for method in methods_of(value))]:
            if wanted not in documented:
                logging.getLogger(__name__).warning(f"{wanted} is not in docs/reference/python")


def setup(app):
    app.add_directive("names", Names)
    # numpydoc listens at the default priority, 500, and lower numbers come first.
    app.connect("autodoc-process-docstring", _prepare_docstring, priority=400)
    app.connect("doctree-read", _link_names_in_pages)
    app.connect("missing-reference", _find_in_any_module)
    app.connect("env-check-consistency", _warn_of_missing_names)
    return PARALLEL_SAFE
