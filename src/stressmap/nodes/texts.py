"""The nodes' ids and shown texts, as a graph file can hold them."""

import json
import re
from collections.abc import Mapping
from typing import Any

from ..problem.nodes import is_unknown

# XML cannot hold these, even escaped.
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legal_text(value: Any) -> str:
    """As text that XML can hold. A list or a dict becomes JSON."""
    if isinstance(value, list | dict):
        try:
            value = json.dumps(value, ensure_ascii=False, default=str)
        except (TypeError, ValueError):
            value = str(value)
    return _ILLEGAL.sub("\ufffd", str(value))


def distinct(texts: list[str]) -> list[str]:
    """A repeat of "a" becomes "a (2)", or the next such name that is free."""
    taken = set(texts)
    seen: dict[str, int] = {}
    ids = []
    for text in texts:
        name = text
        while text in seen and name in taken:
            seen[text] += 1
            name = f"{text} ({seen[text]})"
        seen.setdefault(text, 1)
        taken.add(name)
        ids.append(name)
    return ids


def label_column(attributes: Mapping[str, Any]) -> str | None:
    return next((name for name in attributes if name.lower() == "label"), None)


def shown_texts(labels: list[str], column: Any) -> list[str]:
    """Each node's text in the column, or its label where that has none."""
    pairs = zip(column, labels, strict=True)
    return [label if is_unknown(text) else legal_text(text) for text, label in pairs]
