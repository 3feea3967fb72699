"""MEGA's distances: commands, a #name for each taxon, and a triangle among comments."""

import re

import numpy as np

from ..content import Matrix
from ..document import Document
from ..tables.rows import split_words

SIGNATURE = r"\s*#mega\b"
# Comments may nest once, as in [see [1]]. An old file has its title without the ! and the ;.
_COMMENT = re.compile(r"\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\]")
_COMMAND = re.compile(r"\A\s*+#mega\b[^\n!]*+|^[ \t]*+title\b[^\n]*+|![^;!]*+;", re.I | re.M)
_SETTING = re.compile(r"\b(datatype|dataformat|ntaxa|missingdata)\s*=\s*([^\s;]+)", re.IGNORECASE)
_NAME = re.compile(r"#[ \t]*+([^\s#{]++)[ \t]*+(?:\{([^{}\n]*+)\})?")


def read_mega(document: Document) -> Matrix:
    error = document.origin.error
    text = _blanked(_COMMENT, document.text)
    settings = {key.lower(): value.lower() for key, value in _SETTING.findall(text)}
    text = _blanked(_COMMAND, text)
    if not settings.get("datatype", "distance").startswith("dist"):
        raise error("this MEGA file holds sequences; compute their distances in MEGA first")
    taxa = _NAME.findall(text)
    n = len(taxa)
    if n < 2 or settings.get("ntaxa", str(n)) != str(n):
        raise error(
            f"expected {settings.get('ntaxa', 'two or more')[:20]} #names, but there are {n:,}"
        )
    document.data = bytearray(_blanked(_NAME, text) + "\n", "utf-8")
    rows = split_words(document)
    cells = rows.joined()
    for cell in np.flatnonzero(cells.is_text).tolist():
        if cells[cell].text.lower() not in ("n/c", settings.get("missingdata")):
            raise error(f"{cells[cell].text[:40]!r} is not a distance", rows.line_of(cell))
    if len(cells) != n * (n - 1) // 2:
        message = f"{n:,} taxa have {n * (n - 1) // 2:,} distances, but there are {len(cells):,}"
        raise error(message, rows.lines[-1])
    values = np.full((n, n), np.nan)
    lower = np.tri(n, k=-1, dtype=bool)
    is_upper = settings.get("dataformat", "").startswith("upper")
    values[lower.T if is_upper else lower] = cells.values
    groups = {"group": [group or None for _, group in taxa]} if any(g for _, g in taxa) else {}
    labels = [name.removesuffix("_") if group else name for name, group in taxa]
    return Matrix(values, list(labels), attributes=groups)


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    """Without the matches, but with their line ends."""
    return pattern.sub(lambda found: " " + "\n" * found[0].count("\n"), text)
