"""Which two columns of a table could name the items of a pair, and on what evidence."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...columns import names
from ...columns.choosing import find_columns
from ..options import Options
from ..tables.cells import Cells
from ..tables.pair_lists import PairList
from ..tables.table import Table
from .ids import FEWEST_ITEMS, SAMPLE_ROWS, SOME_OVERLAP, Support, holds_pairs, likeliest_ends

# A label's first two characters, and its last two.
AFFIXES = slice(None, 2), slice(-2, None)


class Evidence(Enum):
    """How two columns came to be taken for the ends, from the surest to the weakest."""

    STATED = "named by --ends"
    NAMED = "the header names the ends of an edge"
    PAIRED_NAMES = "their names go together, and their values agree"
    SHARED_IDS = "they draw on one set of ids"
    POSITION = "they are the first two columns"


class Ends(NamedTuple):
    pairs: PairList
    evidence: Evidence
    possible: PairList | None = None
    """Columns that may draw on one set of ids, where the evidence is too weak to read them so."""


def find_ends(table: Table, top: int, options: Options) -> Ends:
    header = table.names(top)
    leading = PairList.leading(table, top)
    if options.ends is not None:
        columns = find_columns(leading.names, options.ends)
        if len(columns) != 2:
            raise table.error(f"--ends needs two columns, such as 1,2, not {options.ends!r}")
        return Ends(PairList(table, top, (columns[0], columns[1])), Evidence.STATED)
    if named := names.end_columns(header):
        return Ends(PairList(table, top, named), Evidence.NAMED)
    if table.width < 2 or table.height == top:
        return Ends(leading, Evidence.POSITION)
    paired = [PairList(table, top, ends) for ends in names.possible_end_columns(header)]
    if agreeing := [pairs for pairs in paired if _values_agree(pairs)]:
        return Ends(max(agreeing, key=lambda pairs: pairs.item_count), Evidence.PAIRED_NAMES)
    if _is_settled_by_position(leading, options):
        return Ends(leading, Evidence.POSITION)
    pairs, support = likeliest_ends(table, top)
    if pairs and support is Support.CLEAR and (options.kind or not _is_open_which_kind(pairs)):
        return Ends(pairs, Evidence.SHARED_IDS)
    if pairs and options.kind == "graph" and pairs.ends != leading.ends:
        table.origin.note(
            "the first two columns were read as the ends of the edges, but two others share their "
            f"values. If those are the ends, pass --ends {pairs.as_choice(*pairs.ends)}"
        )
    return Ends(leading, Evidence.POSITION, possible=pairs)


def _is_open_which_kind(pairs: PairList) -> bool:
    """All pairs of numbered items, behind other numbers, could be a graph, a matrix or a design."""
    if pairs.is_leading or _are_words(pairs) or pairs.named_value is not None:
        return False
    has_absent_edges = (pairs.body.values[:, pairs.values] == 0).all(axis=1).any()
    return pairs.completeness == 1 and not has_absent_edges


def _is_settled_by_position(leading: PairList, options: Options) -> bool:
    """Whether the first two columns would be the ends, whatever the others hold."""
    cells = _sampled_ends(leading)
    if leading.table.width == 2:
        return not leading.top or not cells.is_whole.all()
    if _are_words(leading):
        return leading.table.width == 3 and leading.overlap > 0
    # In a bare list of numbers that is known to be a graph, weights and times follow the ends.
    return options.kind == "graph" and not leading.top and bool(cells.is_whole.all())


def has_fractions(values: Array) -> bool:
    return values.dtype.kind == "f" and bool((values > np.floor(values)).any())


def _sampled_ends(pairs: PairList) -> Cells:
    return pairs.body[:SAMPLE_ROWS, list(pairs.ends)]


def has_gap_mark(pairs: PairList) -> bool:
    """In a narrow table, one word among numbers may as well be a hub's name."""
    cells = _sampled_ends(pairs)
    if pairs.table.width < 3 or all(cells[:, side].lone_text is None for side in (0, 1)):
        return False
    return pairs.table.width > 3 or bool(pairs.top and not pairs.overlap)


def _are_words(pairs: PairList) -> bool:
    cells = _sampled_ends(pairs)
    if has_gap_mark(pairs):
        return False
    return bool(cells.is_text.any(axis=0).all()) and not has_fractions(cells.values)


def _values_agree(pairs: PairList) -> bool:
    """Whether two columns whose names go together hold items, though they may be few."""
    if _are_words(pairs):
        return (pairs.is_leading and len(pairs.others) <= 1) or holds_pairs(pairs, SOME_OVERLAP)
    if not (pairs.is_leading and _sampled_ends(pairs).is_whole.all()):
        return False
    first, second = pairs.first_rows[1].T
    if (first == second).any():
        return False
    header = [pairs.names[end] for end in pairs.ends]
    stem = names.shared_stem(*header)
    if not pairs.others:
        is_node_name = stem is None or stem in names.NODE_NOUNS | names.DEFAULT_STEMS
        return is_node_name and pairs.overlap > 0
    is_node_name = stem is None or stem in names.NODE_NOUNS
    is_series = names.has_third(pairs.names, *header)
    return is_node_name and not is_series and holds_pairs(pairs, SOME_OVERLAP)


def suspected_ends(ends: Ends) -> PairList | None:
    """The columns for which a table that is read as points deserves a note that it lists pairs."""
    if ends.evidence is not Evidence.POSITION or _could_be_two_kinds_of_item(ends.pairs):
        return ends.pairs
    return ends.possible


def _could_be_two_kinds_of_item(pairs: PairList) -> bool:
    """Queries and references need not overlap, but are spelt alike, as in a.fna and b.fna."""
    if pairs.table.width < 3 or len(pairs.body) < FEWEST_ITEMS or not _are_words(pairs):
        return False
    labels, numbered = pairs.first_rows
    first_repeats, second_repeats = (len(np.unique(side)) < len(side) for side in numbered.T)
    if not first_repeats or not pairs.has_distinct_pairs:
        return False
    are_alike = any(len({label[part] for label in labels}) == 1 for part in AFFIXES)
    return are_alike or pairs.shared_items >= FEWEST_ITEMS or (second_repeats and not pairs.top)
