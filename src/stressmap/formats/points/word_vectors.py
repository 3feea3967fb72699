"""Word vectors as word2vec, fastText and GloVe write them: a word and its numbers on each line.

Any word may occur, such as #, a comma or a lone quote, so this is not read as delimited text.
"""

import re

from ..checks import first_true
from ..document import Document
from ..tables.rows import split_words
from ..tables.table import Table

_COUNTS = re.compile(r" *([0-9]{1,18}) +([0-9]{1,18}) *")
_NUMBER = re.compile(r"[-+]?([0-9]++\.?[0-9]*+|\.[0-9]+)([eE][-+]?[0-9]+)?")
# A table this wide with words and no header is word vectors. A narrower one needs a word such as #,
# which delimited text would misread.
WIDE = 10
# With fewer numbers on each line, it is not word vectors.
NARROWEST = 2
# A few words may be listed twice, or become equal once their accents are normalised.
DISTINCT_WORDS = 0.99


def read_word_vectors(document: Document, *, sample_lines: int = 200) -> Table | None:
    """Nothing, if the text is not in this form."""
    lines = [line for line in document.head.split("\n")[:-1][:sample_lines] if line.strip()]
    if len(lines) < 2:
        return None
    if counts := _COUNTS.fullmatch(lines[0]):
        count, width = map(int, counts.groups())
        return _under_counts(document, count, width) if _follow_counts(lines[1:], width) else None
    width = len(lines[0].split()) - 1
    if not _are_vectors(lines, width) or not _are_words(lines, width):
        return None
    rows = split_words(document)
    could_be_matrix = abs(len(rows) - width) <= 1 and width >= WIDE
    if (rows.lengths != width + 1).any() or could_be_matrix:
        return None
    cells = rows.grid(width + 1)
    if len(cells[:, 0].distinct()[0]) < DISTINCT_WORDS * len(rows):
        return None  # a column of classes
    return Table(document.origin, cells, rows.lines, is_labelled=True)


def _has_numbers(line: str, width: int) -> bool:
    values = line.rstrip().split(" ")[1:]
    return len(values) == width and all(map(_NUMBER.fullmatch, values))


def _has_fraction(line: str) -> bool:
    """Two whole numbers and a fraction are an edge and its weight."""
    values = line.rstrip().split(" ")[1:]
    return "." in values[0] or (len(values) > NARROWEST and any("." in value for value in values))


def _are_vectors(lines: list[str], width: int) -> bool:
    """A first line without a fraction may be a header, unless a mark such as # is a word."""
    if width < NARROWEST or not all(_has_numbers(line, width) for line in lines):
        return False
    count = sum(map(_has_fraction, lines))
    return count == len(lines) or (_has_mark_as_word(lines) and 2 * count > len(lines))


def _follow_counts(lines: list[str], width: int) -> bool:
    """Whether the two numbers above these lines are their count and width, and not an edge."""
    if width == 0 or not _has_numbers(lines[0], width):
        return False
    starts_with_text = not _NUMBER.fullmatch(lines[0].partition(" ")[0])
    if width < NARROWEST:
        return starts_with_text and _has_fraction(lines[0])
    return starts_with_text or _has_fraction(lines[0])


def _has_mark_as_word(lines: list[str]) -> bool:
    return any(line.partition(" ")[0] in ("#", "%", '"') for line in lines)


def _are_words(lines: list[str], width: int) -> bool:
    """And not a column of numbers, R's quoted names, or cells between commas."""
    words = [line.partition(" ")[0] for line in lines]
    is_plain = [
        not _NUMBER.fullmatch(word) and not re.search(r'[",;|\t]|^$', word) for word in words
    ]
    return 2 * sum(is_plain) > len(words) and (width >= WIDE or _has_mark_as_word(lines))


def _under_counts(document: Document, count: int, width: int) -> Table | None:
    rows = split_words(document)
    body = rows[1:]
    if width == 1 and (len(body) != count or (body.lengths != 2).any()):
        return None  # the first line is as wide as the others, so it may be one of them
    row = first_true(body.lengths != width + 1)
    if row is not None:
        raise body.error(f"this word has {body.lengths[row] - 1} values, not {width}", row)
    if len(body) != count:
        raise rows.error(f"the header claims {count:,} words, but there are {len(body):,}", 0)
    return Table(document.origin, body.grid(width + 1), body.lines, is_labelled=True)
