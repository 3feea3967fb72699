"""Which text each node is labelled with, and how users' text is shown: short, and on one line."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import Any

from ..nodes.values import NodeAttributes
from ..problem import Problem
from ..problem.nodes import for_some_nodes, is_unknown, per_node
from .description import Labels

# With more nodes than this, labels are clutter unless they are asked for.
MOST_NAMED = 300
# Labels that are only numbers say less.
MOST_NUMBERED = 50
# A whole number, or several as in the "(3, 4)" of a grid.
_NUMBERS = re.compile(r"\d+|\([-\d(), ]+\)")
# In characters. A longer text is cut, so that it does not cover the map.
LONGEST_TEXT = 40
# The characters that a text keeps of its start, if it is cut in the middle.
KEPT_START = 14
# The characters that are shown before the first one in which two texts differ.
CONTEXT = 10
ELLIPSIS = "\u2026"
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


def choose_labels(problem: Problem, labels: Any) -> Labels | None:
    """`labels` is as in `plot`."""
    forced = labels is True
    if labels is False:
        return None
    if labels is None:
        if problem.n > MOST_NAMED:
            return None
        labels = _display_names(problem)
        if problem.n > most_labelled(labels):
            return None
    elif labels is True:
        labels = _display_names(problem)
    elif isinstance(labels, Mapping):
        labels = for_some_nodes("labels", labels, problem.labels, default=None)
    values = per_node("labels", labels, problem.labels, NodeAttributes(problem))
    texts = ["" if is_unknown(value) else one_line(value) for value in values]
    return Labels(texts, shortened(texts), forced)


def most_labelled(names: list[Any]) -> int:
    """The most nodes that a map with such names may have, and still be labelled by default."""
    are_numbers = all(_NUMBERS.fullmatch(str(name)) for name in names[:MOST_NAMED])
    return MOST_NUMBERED if are_numbers else MOST_NAMED


def _display_names(problem: Problem) -> list[Any]:
    """Graph files and tables of nodes keep the text to show beside an id."""
    if problem.kind == "points":
        return problem.labels
    for name in problem.attributes:
        if name.lower() in ("label", "name"):
            values = problem.attributes[name]
            texts = [value for value in values if isinstance(value, str)]
            # In other formats, a few repeated texts are classes.
            is_dot_label = name == "label" and problem.provenance.dot_text is not None
            if is_dot_label or 2 * len(set(texts)) > len(texts):
                pairs = zip(values, problem.labels, strict=True)
                return [value if isinstance(value, str) else label for value, label in pairs]
    return problem.labels


def one_line(value: object) -> str:
    """Without the characters that XML cannot hold, or that no font draws."""
    return _UNPRINTABLE.sub(" ", str(value)).strip()


def printable(value: object) -> str:
    return _cut(one_line(value), LONGEST_TEXT)


def shortened(values: Iterable[object]) -> list[str]:
    """As `printable`, but texts that differ still do."""
    texts = list(map(one_line, values))
    alike = defaultdict(list)
    for text in dict.fromkeys(texts):
        if len(text) >= LONGEST_TEXT:
            alike[_cut(text, LONGEST_TEXT)].append(text)
    short: dict[str, str] = {}
    for start, group in alike.items():
        forms = [start] if len(group) == 1 else _cut_in_the_middle(group)
        short.update(zip(group, forms, strict=True))
    counts = Counter(short.values())
    numbers: Counter[str] = Counter()
    for text, form in short.items():
        if counts[form] > 1:
            numbers[form] += 1
            short[text] = f"{form} ({numbers[form]})"
    return [short.get(text, text) for text in texts]


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + ELLIPSIS


def _cut_in_the_middle(texts: list[str]) -> list[str]:
    """Their common start, and then their ends or the first place where they differ."""
    start = texts[0][:KEPT_START] + ELLIPSIS
    room = LONGEST_TEXT - len(start)
    same = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    parting = len(list(same)) - CONTEXT
    ends = [start + text[-room:] for text in texts]
    middles = [start + _cut(text[parting:], room) for text in texts]
    return max(ends, middles, key=lambda forms: len(set(forms)))
