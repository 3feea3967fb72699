"""From values to colours: the colours that they name, classes, or a scale."""

import re
from collections import Counter
from numbers import Real
from typing import Any, Literal

import numpy as np
from matplotlib.colors import is_color_like, to_hex, to_rgba, to_rgba_array

from ..arrays import Array
from ..columns.names import names_a_class, names_a_measure
from ..errors import InputError
from ..nodes.classes import classify
from ..nodes.values import Values
from ..problem.nodes import is_unknown
from .classes import contrasting_colors
from .description import Classes, Coloring, ColorScale, Entry, Legend
from .labels import printable, shortened
from .palettes import MOST_CLASSES, SHADES, UNKNOWN, Palette

# A few distinct whole numbers are taken for classes.
MOST_NUMBERED_CLASSES = 10
# More may be classes if they follow each other without a gap. Still more are likely to be a count.
MOST_CONSECUTIVE_CLASSES = 30
# Smaller classes are grey, since no more colours could be told apart.
MOST_COLORS = 250
# In an attribute these are classes, although matplotlib knows them as colours.
_SHORT_COLOR = re.compile(r".|C[0-9]+")


def is_a_color(value: Any) -> bool:
    """matplotlib takes "1" for a shade of grey, but here it is more likely a column or a class."""
    if isinstance(value, str):
        return value[:1] not in "0123456789." and value.lower() != "none" and is_color_like(value)
    return isinstance(value, tuple | list) and len(value) in (3, 4) and is_color_like(value)


def one_color(color: Any, count: int) -> Coloring:
    return Coloring(np.repeat(to_rgba_array(color), count, axis=0))


def color_by(
    values: Values, palette: Palette, *, shades: Array | None = None, points: Array | None = None
) -> Coloring:
    """`shades` are those of a scale, if the palette is the default. `points` place the marks."""
    if palette.is_default and values.order is None and _are_colors(values):
        return _as_named(values)
    numbers = _continuous(values, palette)
    if numbers is None:
        return color_by_class(values, palette, points)
    if shades is None or not palette.is_default:
        shades = palette.shades()
    finite = numbers[np.isfinite(numbers)]
    scale = ColorScale(float(finite.min()), float(finite.max()), shades, numbers)
    # Halved, so that no difference overflows.
    span = scale.high / 2 - scale.low / 2
    shares = (
        (numbers / 2 - scale.low / 2) / span if span else np.where(np.isnan(numbers), np.nan, 0.5)
    )
    steps = np.nan_to_num(np.clip(shares * SHADES, 0, SHADES - 1), nan=SHADES).astype(int)
    return Coloring(np.vstack((shades, to_rgba(UNKNOWN)))[steps], values.title, scale=scale)


def color_by_class(values: Values, palette: Palette, points: Array | None = None) -> Coloring:
    """Given the marks' places, more classes get a colour than the default palette has."""
    names, codes = classify(values)
    counts = np.bincount(codes, minlength=len(names) + 1)
    if points is not None and palette.is_default and len(names) > MOST_CLASSES:
        shown = np.sort(np.argsort(-counts[:-1], kind="stable")[:MOST_COLORS])
        slots = _slots(shown, len(names))
        colors = contrasting_colors(slots[codes], len(shown), points)
    else:
        shown, colors = palette.for_classes(names, counts[:-1])
        slots = _slots(shown, len(names))
    legend = shortened(names[code] for code in shown)
    in_grey = []
    if len(shown) < len(names):
        in_grey.append("other")
    if counts[-1]:
        in_grey.append("unknown")
    if in_grey:
        legend.append(" or ".join(in_grey))
    rgba = np.vstack((colors, to_rgba(UNKNOWN)))
    return Coloring(rgba[slots[codes]], values.title, Classes(names, codes, slots, rgba, legend))


def _slots(shown: Array, count: int) -> Array:
    slots = np.full(count + 1, len(shown))
    slots[shown] = np.arange(len(shown))
    return slots


def legends_of(coloring: Coloring, mark: Literal["disc", "line", "outline"]) -> list[Legend]:
    """Its legend, if it needs one."""
    title = printable(coloring.title)
    if coloring.scale is not None:
        return [Legend(title, scale=coloring.scale)]
    if coloring.classes is None or not coloring.classes.legend:
        return []
    rows = zip(coloring.classes.legend, coloring.classes.palette.tolist(), strict=False)
    return [Legend(title, [Entry(text, mark, tuple(rgba)) for text, rgba in rows])]


def _are_colors(values: Values) -> bool:
    known = [value for value in values.items if not is_unknown(value)]
    if not known or not is_a_color(known[0]):
        return False
    distinct = {repr(value): value for value in known}.values()
    if values.is_attribute and not _names_colors(values.title):
        return all(
            isinstance(value, str) and is_a_color(value) and not _SHORT_COLOR.fullmatch(value)
            for value in distinct
        )
    others = [value for value in distinct if not is_a_color(value)]
    if others and not values.is_attribute and _is_mostly_hex(distinct):
        raise InputError(f"{others[0]!r} is not a colour, although the values beside it are")
    return not others


def _is_mostly_hex(distinct: Any) -> bool:
    kinds = Counter(str(value).startswith("#") and is_a_color(value) for value in distinct)
    return kinds[True] > kinds[False]


def _names_colors(title: str) -> bool:
    """Such as "color" or Graphviz's "fillcolor", but not "eye colour"."""
    return title.lower().removeprefix("fill") in ("color", "colour", "colors", "colours", "")


def _as_named(values: Values) -> Coloring:
    """Values that are colours are drawn as those. An attribute such as "team" keeps its legend."""
    texts = [
        value if isinstance(value, str) or is_unknown(value) else to_hex(value, keep_alpha=True)
        for value in values.items
    ]
    own = Palette(by_class={text: to_rgba(text) for text in set(texts) if isinstance(text, str)})
    coloring = color_by_class(Values(values.title, texts), own)
    assert coloring.classes is not None
    are_words = not any(name.startswith("#") for name in coloring.classes.names)
    if not values.is_attribute or _names_colors(values.title) or not are_words:
        coloring.classes.legend.clear()
    return coloring


def _continuous(values: Values, palette: Palette) -> Array | None:
    """The values, NaN where unknown, if they suit a colour scale and not classes."""
    items = values.items
    if values.order is not None or palette.by_class is not None:
        return None
    if not set(map(type, items)) <= {int, float}:
        items = [np.nan if is_unknown(value) else value for value in items]
        if not all(issubclass(kind, Real) for kind in set(map(type, items))):
            return None
    try:
        numbers = np.array(items, float)
    except OverflowError:
        return None
    finite = numbers[np.isfinite(numbers)]
    distinct = np.unique(finite)
    if not len(distinct):
        return None
    if (distinct % 1).any() or values.title == "degree":
        return numbers
    if len(distinct) <= MOST_NUMBERED_CLASSES or names_a_class(values.title):
        return None
    if palette.qualitative is not None:
        return None
    if palette.listed is not None:
        return None if len(palette.listed) >= len(distinct) else numbers
    if palette.gradient is not None or names_a_measure(values.title):
        return numbers
    is_consecutive = (distinct[1:] == distinct[:-1] + 1).all()
    are_few_and_repeated = len(distinct) <= min(MOST_CONSECUTIVE_CLASSES, len(finite) - 1)
    return None if is_consecutive and are_few_and_repeated else numbers
