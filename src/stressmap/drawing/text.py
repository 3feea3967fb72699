"""Users' text on a picture: literal, and in a font that has its letters."""

import textwrap
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

# Fonts and marks are measured in typographic points.
POINTS_PER_INCH = 72
# In points. Journals ask for no smaller text.
SMALLEST_FONT = 6.0
INK = "#1a1a1a"
# Fonts to fall back on for letters that matplotlib's own lacks.
WIDE_COVERAGE_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans", "Arial Unicode MS"),
    *("Microsoft YaHei", "Malgun Gothic", "Segoe UI Symbol", "WenQuanYi Zen Hei"),
)


def text_width(text: str, size: float, **properties: Any) -> float:
    """In points. `properties` are those of the font, such as its weight."""
    font = FontProperties(family=literal_style()["fontfamily"], size=size, **properties)
    width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return width


def wrapped(text: str, width: float, size: float, **properties: Any) -> list[str]:
    """The text's lines, broken so that none is wider than `width` points."""
    lines = []
    for line in text.splitlines():
        letters = len(line)
        parts = [line]
        while letters > 1:
            widest = max(text_width(part, size, **properties) for part in parts)
            if widest <= width:
                break
            fitting = int(max(map(len, parts)) * width / widest) + 1
            letters = max(min(letters - 1, fitting), 1)
            parts = textwrap.wrap(line, letters)
        lines += parts
    return lines


def literal_style() -> dict[str, Any]:
    """Properties for a Text under which `$` and backslashes mean themselves."""
    family = [*rcParams["font.family"], *_installed_fallbacks()]
    return {"parse_math": False, "usetex": False, "fontfamily": family}


@cache
def _installed_fallbacks() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [name for name in WIDE_COVERAGE_FONTS if name in installed]
