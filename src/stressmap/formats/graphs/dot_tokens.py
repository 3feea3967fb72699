"""The words and marks of Graphviz's DOT language."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..document import Origin
from ..dot_text import KEYWORDS
from .gml import unescaped

_TOKEN = re.compile(
    r"""(?P<blank> \s+ | //[^\n]* | \#[^\n]* | /\*.*?\*/ )
    | (?P<mark> -- | -> | [{}\[\]=;,:+] )
    | "(?P<quoted> (?:[^"\\]++|\\.)*+ )"
    | (?P<bare> -?[\w.\x80-\U0010ffff]+ )""",
    re.VERBOSE | re.DOTALL,
)
_ANGLE = re.compile("[<>]")


class Token(NamedTuple):
    kind: str
    """A mark or keyword itself, "name", "markup" for an HTML string, or "" at the end."""
    text: str
    line: int
    start: int
    end: int

    @property
    def identity(self) -> str:
        """What Graphviz compares. In an id, a backslash escapes only a quote or a line end."""
        return self.text if self.kind == "markup" else _unescaped(self.text, {'"': '"', "\n": ""})

    def shown(self, *, is_label: bool = False) -> str:
        """The text that Graphviz would show."""
        if self.kind == "markup":
            return " ".join(unescaped(re.sub("<[^<>]*>", " ", self.text)).split())
        escapes = {'"': '"', "\\": "\\", "\n": ""}
        if is_label:
            escapes |= dict.fromkeys("nlr", "\n")
        text = _unescaped(self.text, escapes)
        return unescaped(text) if is_label else text


def _unescaped(text: str, escapes: dict[str, str]) -> str:
    if "\\" not in text:
        return text
    return re.sub(r"(?s)\\(.)", lambda found: escapes.get(found[1], found[0]), text)


def tokens(text: str, origin: Origin) -> Iterator[Token]:
    at = 0
    line = 1
    while at < len(text):
        if found := _TOKEN.match(text, at):
            end = found.end()
            word = found[0]
            if found.lastgroup == "quoted":
                yield Token("name", found["quoted"], line, at, end)
            elif found.lastgroup == "mark" or word.lower() in KEYWORDS:
                yield Token(word.lower(), word, line, at, end)
            elif found.lastgroup == "bare":
                yield Token("name", word, line, at, end)
        elif text[at] == "<" and (end := _markup_end(text, at)):
            yield Token("markup", text[at + 1 : end - 1], line, at, end)
        else:
            raise origin.error(f"{text[at : at + 20]!r} is not DOT, or is never closed", line)
        line += text.count("\n", at, end)
        at = end
    yield Token("", "the end of the file", line - 1, at, at)


def _markup_end(text: str, at: int) -> int:
    """Just past the > that closes the < at `at`, or 0 if none does."""
    depth = 0
    for angle in _ANGLE.finditer(text, at):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return 0
