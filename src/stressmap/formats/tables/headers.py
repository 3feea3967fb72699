"""Whether a table's first row is a header."""

import re
from collections.abc import Sequence

import numpy as np

from ...columns import names
from ...errors import listing
from ...problem.partial.signs import BOUND
from ..options import Options
from .table import Table

# The rows with which the first is compared. More are surer, and take longer.
SAMPLE_ROWS = 1000
# Evenly spaced whole numbers in this range are taken for years that name the columns.
EARLIEST_YEAR = 1500
# The end of that range. A wider range would take more rows of data for headers.
LATEST_YEAR = 2200
# In a row of units, these stand for none.
DASHES = {"", "-", "\u2013", "\u2014"}


def header_rows(table: Table, stated: bool | None, wanted: Sequence[str] = ()) -> int:
    """1 or 0. `wanted` are names that the user expects the columns to have."""
    if table.named or stated is not None:
        return int(table.named or bool(stated))
    first = table.cells[0].texts()
    if wanted and set(map(names.plain_name, wanted)) <= set(map(names.plain_name, first)):
        return 1
    if table.width == 2 and names.end_columns(first) and _are_like_the_nodes(table, (0, 1)):
        table.origin.note(
            f"{table.origin.unit} {table.lines[0]} was read as a header, though the nodes have "
            "such names too; if it is an edge, pass --no-header"
        )
    return int(has_header(table))


def without_units(table: Table, options: Options) -> Table:
    """Without the rows of units or types that stand between the header and the data.

    In a transposed table, a row of text says what the items are.
    """
    if options.transpose or options.header is False:
        return table
    count = next((k for k in (2, 1) if _are_further_headers(table, k)), 0)
    if not count:
        return table
    is_header = np.isin(np.arange(table.height), range(1, count + 1))
    lines = " and ".join(f"{table.origin.unit} {line}" for line in table.lines[is_header])
    cells = listing(filter(None, table.cells[1].texts()), 4)
    table.origin.note(f"skipped as units or types below the header: {lines}, which has {cells}")
    return table.without(is_header, "units or types below the header")


def _are_further_headers(table: Table, count: int) -> bool:
    """Whether the rows below the first have words or dashes above numbers, and no word recurs."""
    heads = table.cells[: count + 1]
    body = table.cells[count + 1 : SAMPLE_ROWS]
    if len(body) < 2 or heads[1:].is_number.any():
        return False
    is_numeric = body.is_number.any(axis=0) & ~body.is_text.any(axis=0)
    has_words = np.array(heads[:, is_numeric].is_text.any(axis=1))
    has_words[1:] |= [set(heads[k + 1].texts()) <= DASHES for k in range(count)]
    if not has_words.all():
        return False
    words = heads[1:][heads[1:].is_text].texts()
    below = body[body.is_text].distinct()[0]
    return set(words).isdisjoint(below) and not any(map(BOUND.fullmatch, words))


def has_header(table: Table) -> bool:
    first = table.cells[0]
    body = table.cells[1:SAMPLE_ROWS]
    has_empty_corner = first.is_empty[0] and not first.is_empty[1:].any()
    if names.end_columns(first.texts()) or has_empty_corner:
        return True
    if not len(body):
        return False
    is_mostly_numbers = 2 * body.is_number.sum(axis=0) > len(body)
    if (first.is_text & is_mostly_numbers).any():
        return True
    paired = names.possible_end_columns(first.texts()) if first.is_text.all() else []
    if any(not _are_like_the_nodes(table, ends) for ends in paired):
        return True
    return table.width > 2 and _has_numbers_as_names(table)


def _are_like_the_nodes(table: Table, ends: tuple[int, int]) -> bool:
    """Whether two cells such as gene1 and gene2 stand above themselves, or above gene3."""
    heads = table.cells[0, list(ends)].texts()
    below = table.cells[1:SAMPLE_ROWS, list(ends)].distinct()[0]
    if heads[0][:-1] != heads[1][:-1]:
        return not set(heads).isdisjoint(below)
    sibling = re.compile(re.escape(heads[0][:-1]) + r"(\d+|[A-Z]|(?<![a-z])[a-z])")
    return any(sibling.fullmatch(label) for label in below)


def _has_numbers_as_names(table: Table) -> bool:
    """Whether the first row is like "country,2000,2001", or pandas' "0,1,2" above fractions."""
    first = table.cells[0]
    left = int(first.is_text[0])
    if not first[left:].is_whole.all():
        return False
    if left and names.names_the_rows(first[0].text):
        return True
    numbers = first.values[left:]
    spacing = np.diff(numbers)
    if spacing[0] <= 0 or (spacing != spacing[0]).any():
        return False
    if left and numbers[0] >= EARLIEST_YEAR and numbers[-1] <= LATEST_YEAR:
        return True
    below = table.cells.values[1:SAMPLE_ROWS, left]
    counts_the_columns = numbers[0] in (0, 1) and spacing[0] == 1
    return bool(counts_the_columns and (below > np.floor(below)).mean() > 0.5)
