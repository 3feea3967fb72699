"""From the text of the flags to the options of `stressmap.write`."""

import re
from collections.abc import Container
from contextlib import suppress
from typing import Any

from ...columns.choosing import parts_of
from ...errors import InputError, one_of
from ...problem import Problem
from ...style.options import StyleOptions

UNITS_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4}
LEGENDS: dict[str, bool | str] = {
    "beside": True,
    "map": "map",
    "none": False,
    "true": True,
    "false": False,
}
_FIGSIZE = re.compile(r"([0-9.]+) *[x,\u00d7 ] *([0-9.]+) *(in|cm|mm|)")


def style_options(flags: dict[str, Any], problem: Problem) -> StyleOptions:
    # The flag --test names terms, and not a result to draw.
    options = StyleOptions.among(flags | {"test": None, "legend": _legend(flags)})
    links = problem.provenance.links
    if options.edge_labels == "none" and not (links and "none" in links.attributes):
        options.edge_labels = False
    if options.axes is not None:
        options.axes = _axes(options.axes)
    options.size = _name_or_number(options.size, problem.attributes)
    options.edge_width = _name_or_number(options.edge_width, links.attributes if links else ())
    if options.palette is not None:
        options.palette = _palette(options.palette)
    if options.vectors is not None:
        names = parts_of(list(problem.attributes), options.vectors)
        options.vectors = [name.strip() for name in names]
    return options


def figsize_in_inches(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    found = _FIGSIZE.fullmatch(text.strip().lower())
    if found:
        per_inch = UNITS_PER_INCH[found[3]]
        with suppress(ValueError):
            return float(found[1]) / per_inch, float(found[2]) / per_inch
    raise InputError(f"--figsize is {text!r}; give inches such as 3.5x3, or 85x70mm or 8.5x7cm")


def _legend(flags: dict[str, Any]) -> bool | str:
    word = "none" if flags.get("no_legend") else (flags.get("legend") or "beside").lower()
    return LEGENDS[one_of("--legend", word, LEGENDS)]


def _axes(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        raise InputError(f"--axes is {text!r}; give numbers from 1, such as 1,3") from None


def _name_or_number(text: str | None, names: Container[str]) -> str | float | None:
    if text is not None and text not in names:
        with suppress(ValueError):
            return float(text)
    return text


def _palette(text: str) -> str | list[str] | dict[str, str]:
    parts = [part.strip() for part in text.split(",")]
    if "=" not in text:
        return parts if len(parts) > 1 else text
    colors = {}
    for part in parts:
        name, equals, color = part.rpartition("=")
        if not equals:
            raise InputError(f"--palette has {part!r}, but the others are CLASS=COLOUR")
        colors[name.strip()] = color.strip()
    return colors
