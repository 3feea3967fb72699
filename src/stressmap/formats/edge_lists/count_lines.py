"""An edge list whose first line gives the numbers of nodes and edges."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ..checks import LARGEST_COUNT
from ..content import Network, check_node_count
from ..tables.cells import Cells
from ..tables.rows import Rows

# A first edge equals both counts by chance only in a list that is about this short.
FEWEST_CONCLUSIVE_EDGES = 10
COUNTS = "a line of counts"


@dataclass
class CountLine:
    nodes: range

    def add_lone_nodes(self, network: Network) -> None:
        known = {int(str(label)) for label in network.labels} if self.nodes else set()
        network.labels += [str(node) for node in self.nodes if node not in known]


def find_count_line(rows: Rows, header: bool | None) -> CountLine | None:
    """`header` is whether the user says that the first line is something other than an edge."""
    first = rows.row(0)
    body = rows[1:]
    if header is False or not len(body) or len(first) not in (2, 3) or not first.is_whole.all():
        return None
    *sizes, edges = first.values
    if len(set(sizes)) > 1 or edges != len(body) or body.used.min() < 2 or body.used.max() > 3:
        return None
    cells = body.cells[body.firsts[:, None] + (0, 1)]
    if not cells.is_whole.all():
        return _above_any_labels(rows, cells, header)
    seen = np.unique(cells.values)
    n = int(min(sizes[0], LARGEST_COUNT))
    lowest = 0 if seen[0] == 0 else 1
    if seen[0] < 0 or seen[-1] >= n + lowest or (header is None and 2 * len(seen) < n):
        return _above_any_labels(rows, cells, header)
    if header is None and len(first) == body.used[0] and not _is_likelier_counts(rows, seen, n):
        return None
    with rows.origin.blamed(rows.lines[0]):
        check_node_count(n)
    return CountLine(range(lowest, n + lowest))


def _above_any_labels(rows: Rows, ends: Cells, header: bool | None) -> CountLine | None:
    """For nodes that are not numbered from 0 or 1. Only the count of edges is known to fit."""
    first = rows.row(0)
    labels = ends.distinct()[0]
    is_apart = set(first[:2].texts()).isdisjoint(labels)
    fits = first.values[0] == len(labels)
    if header or (fits and (is_apart or len(ends) >= FEWEST_CONCLUSIVE_EDGES)):
        return CountLine(range(0))
    if fits or (is_apart and first.values[0] > len(labels)):
        _note_possible_counts(rows)
    return None


def _note_possible_counts(rows: Rows) -> None:
    rows.origin.note(
        f"{rows.origin.unit} {rows.lines[0]} was read as an edge; if it holds the numbers of nodes "
        "and edges, pass --header"
    )


def without_row_count(rows: Rows) -> Rows | None:
    """Without a first line that only counts the rows below it, or those below their header."""
    count = rows.row(0)[0]
    if len(rows) < 3 or rows.used[0] > 1 or rows.used[1:].max() == 1 or not count.is_whole:
        return None
    if count.values not in (len(rows) - 1, len(rows) - 2):
        return None
    rows.origin.leave_out(rows.lines[:1], COUNTS)
    return rows[1:]


def _is_likelier_counts(rows: Rows, seen: Array, n: int) -> bool:
    """For a line that could also be an edge."""
    edges = len(rows) - 1
    place = f"{rows.origin.unit} {rows.lines[0]}"
    is_beyond_nodes = edges > n
    is_counts = is_beyond_nodes or (len(seen) == n and edges >= FEWEST_CONCLUSIVE_EDGES)
    if is_counts and (n in seen or edges in seen):
        rows.origin.note(
            f"{place} was read as the numbers of nodes and edges; if it is an edge, pass "
            "--no-header"
        )
    elif not is_counts and len(seen) == n:
        _note_possible_counts(rows)
    return is_counts
