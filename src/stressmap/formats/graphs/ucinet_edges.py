"""The edges of a UCINET DL file, from a list of edges or from lists of neighbours."""

import numpy as np

from ...arrays import Array
from ...problem.links import Links
from ..checks import first_true
from ..content import Network
from ..tables.rows import Rows
from .ucinet_header import Header, side_labels


def read_lists(rows: Rows, header: Header) -> Network:
    rows = _first_matrix(rows)
    is_edge_list = header.format.startswith("edge")
    if is_edge_list:
        row = first_true((rows.lengths < 2) | (rows.lengths > 3))
        if row is not None:
            raise rows.error("expected two nodes, and perhaps a value", row)
        degrees = np.ones(len(rows), np.intp)
    else:
        degrees = rows.lengths - 1
    # A row's first cell is its source, and the next `degrees` cells are its targets.
    row_of = np.repeat(np.arange(len(rows)), degrees)
    first_edges = np.cumsum(degrees) - degrees
    place_in_row = np.arange(len(row_of)) - first_edges[row_of]
    target_slots = rows.firsts[row_of] + 1 + place_in_row
    sources, targets = _sources_and_targets(rows, header, target_slots)
    values = _edge_values(rows) if is_edge_list else np.ones(len(row_of))
    is_edge = abs(values) > 0
    ends = np.column_stack((sources[row_of], targets))
    return network_of(header, ends[is_edge], values[is_edge], rows.lines[row_of][is_edge])


def _first_matrix(rows: Rows) -> Rows:
    """The rows above a lone "!", which starts the next matrix."""
    lone_words = np.flatnonzero(rows.cells[rows.firsts].is_text & (rows.lengths == 1))
    texts = rows.cells[rows.firsts[lone_words]].texts()
    return rows[: lone_words[texts.index("!")]] if "!" in texts else rows


def _sources_and_targets(rows: Rows, header: Header, target_slots: Array) -> tuple[Array, Array]:
    """Each row's source and each edge's target, as numbers from 0."""
    if header.has_two_modes:
        return _nodes(rows, header, "row", rows.firsts), _nodes(rows, header, "col", target_slots)
    # Embedded labels are numbered as they appear, so the cells are taken in the file's order.
    slots = np.concatenate((rows.firsts, target_slots))
    order = np.argsort(slots)
    nodes = _nodes(rows, header, "row", slots[order])[np.argsort(order)]
    return nodes[: len(rows)], nodes[len(rows) :]


def _edge_values(rows: Rows) -> Array:
    """Each row's third cell, or 1 if it has none."""
    has_value = rows.lengths == 3
    last_cells = rows.cells[rows.firsts + rows.lengths - 1]
    row = first_true(has_value & last_cells.is_text)
    if row is not None:
        raise rows.error(f"{last_cells[row].text[:40]!r} is not a number", row)
    return np.where(has_value, last_cells.values, 1)


def _nodes(rows: Rows, header: Header, side: str, slots: Array) -> Array:
    """The number from 0 of the node that each of these cells names."""
    cells = rows.cells[slots]
    count = header.count(side)
    if side in header.embedded and len(slots):
        texts, codes = cells.distinct()
        label_of = _labels_of_spellings(rows, header.labels.get(side, []), texts, count)
        position = {label: k for k, label in enumerate(dict.fromkeys(label_of.values()))}
        header.labels[side] = list(position)[:count]
        numbers = np.array([position[label_of[text]] + 1 for text in texts])[codes]
    else:
        numbers = np.where(cells.is_whole, cells.values, 0)
    unknown_slots = slots[(numbers < 1) | (numbers > count)]
    if len(unknown_slots):
        slot = unknown_slots[0]
        line = rows.line_of(slot - rows.firsts[0])
        raise rows.origin.error(
            f"{rows.cells[slot].text[:40]!r} is not one of the {count:,} nodes", line
        )
    return numbers.astype(np.intp) - 1


def _labels_of_spellings(
    rows: Rows, declared: list[str], texts: list[str], count: int
) -> dict[str, str]:
    """UCINET ignores case, so a label is spelt as it first was, unless the header counts both."""
    spellings = list(dict.fromkeys(declared + texts))
    distinct = spellings if len(spellings) == count else declared
    first_of = {text.casefold(): text for text in reversed(spellings)}
    label_of = {text: first_of[text.casefold()] for text in spellings}
    twins = [text for text in distinct if label_of[text] != text]
    if twins:
        rows.origin.note(
            f"{label_of[twins[0]]!r} and {twins[0]!r} are two nodes, since the header counts "
            "both. UCINET ignores case, and would take them for one"
        )
    return label_of | {text: text for text in twins}


def network_of(header: Header, ends: Array, values: Array, lines: Array | None) -> Network:
    """With two modes, the columns become nodes of their own, after the rows."""
    labels = side_labels(header, "row")
    attributes = {}
    if header.has_two_modes:
        columns = side_labels(header, "col")
        attributes = {"side": ["row"] * len(labels) + ["column"] * len(columns)}
        ends = np.column_stack((ends[:, 0], ends[:, 1] + len(labels)))
        labels = labels + columns
        if len(set(labels)) < len(labels):
            labels = [
                f"{side} {label}" for side, label in zip(attributes["side"], labels, strict=True)
            ]
    weights = {"weight": values} if (values != 1).any() else {}
    links = Links(ends, weights, directed=not header.has_two_modes)
    return Network(list(labels), links, attributes, lines=lines, weights="weight", chosen=values)
