"""From an option to a value for each edge, in the order in which the edges were given."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError, listing
from ...matching import ABSENT, match
from ...nodes.values import Values
from ...problem import Problem
from ...problem.links import Links
from ...problem.nodes import as_list, is_keyed, is_unknown, keys_and_values

BY_PAIR = "or a mapping such as {(a, b): value}"


def edge_values(
    problem: Problem, links: Links, name: str, option: Any, *, needs_all: bool
) -> Values:
    """`needs_all` refuses a mapping that leaves out an edge."""
    if isinstance(option, str):
        items = _attribute(links, name, option)
    elif is_keyed(option) and not _has_default_index(option):
        items = _by_pair(problem, links, name, option, needs_all=needs_all)
    elif isinstance(option, Iterable):
        items = _in_order(problem, links, name, as_list(option))
    else:
        raise InputError(f"{name} must be an edge attribute's name, a sequence, {BY_PAIR}")
    return Values.of(option, items)


def edge_name(problem: Problem, ends: Array) -> str:
    return f"edge ({problem.labels[ends[0]]!r}, {problem.labels[ends[1]]!r})"


def pair_codes(ends: Array) -> Array:
    """A number that is the same for all edges between two nodes, and rises as `problem.edges`."""
    ends = ends.astype(np.int64, copy=False)
    return np.minimum(ends[:, 0], ends[:, 1]) << 32 | np.maximum(ends[:, 0], ends[:, 1])


def _attribute(links: Links, name: str, attribute: str) -> list[Any]:
    if not len(links.ends):
        return []
    if attribute not in links.attributes:
        raise InputError(
            f"{name}: the edges have no attribute {attribute!r}; "
            f"they have {listing(links.attributes)}"
        )
    items = as_list(links.attributes[attribute])
    if attribute.lower() == "weight":  # as in GEXF, DOT, Pajek and networkx
        return [1 if is_unknown(item) else item for item in items]
    return items


def _has_default_index(option: Any) -> bool:
    """Whether it is a column of a table of edges, whose index names no pairs."""
    return hasattr(option, "iloc") and not any(isinstance(key, tuple) for key in option.index[:1])


def _in_order(problem: Problem, links: Links, name: str, items: list[Any]) -> list[Any]:
    if len(items) == len(links.ends):
        return items
    assert problem.edges is not None
    if len(items) == len(problem.edges) and (links.ends[:, 0] != links.ends[:, 1]).all():
        # One for each pair is beyond doubt if the input lists the pairs as `problem.edges` does.
        _, firsts, rows = np.unique(pair_codes(links.ends), return_index=True, return_inverse=True)
        if (np.diff(firsts) > 0).all():
            return [items[row] for row in rows.tolist()]
    raise InputError(
        f"{name} has {len(items):,} values for {len(links.ends):,} edges. Give one for each edge "
        f"as the input lists them, with its loops and repeats, {BY_PAIR}"
    )


def _by_pair(
    problem: Problem, links: Links, name: str, mapping: Any, *, needs_all: bool
) -> list[Any]:
    keys, entries = keys_and_values(mapping)
    edges_of = defaultdict(list)
    for edge, (tail, head) in enumerate(links.ends.tolist()):
        edges_of[tail, head].append(edge)
    row_of = _rows_of_ends(problem, name, keys)
    pairs = [(row_of.get(key[0]), row_of.get(key[1])) for key in keys]  # type: ignore[index]
    slots = np.full(len(links.ends), ABSENT)
    for slot, (key, pair) in enumerate(zip(keys, pairs, strict=True)):
        edges = edges_of.get(pair, [])
        if not links.directed and pair[0] != pair[1]:
            edges = sorted(edges + edges_of.get(pair[::-1], []))
        edges = _meant(name, key, edges)
        for earlier in set(slots[edges].tolist()) - {ABSENT}:
            if not np.array_equal(entries[earlier], entries[slot]):
                raise InputError(
                    f"{name} has different values for {keys[earlier]!r} and {key!r}, which are "
                    "the same edge"
                )
        slots[edges] = slot
    if needs_all and (slots == ABSENT).any():
        absent = links.ends[(slots == ABSENT).argmax()]
        raise InputError(f"{name} has no value for {edge_name(problem, absent)}")
    entries.append(None)  # for the slot -1
    return [entries[slot] for slot in slots.tolist()]


def _rows_of_ends(problem: Problem, name: str, keys: list[Hashable]) -> dict[Hashable, int]:
    ends: dict[Hashable, None] = {}
    for key in keys:
        if not isinstance(key, tuple) or len(key) not in (2, 3):
            raise InputError(f"{name} has the key {key!r}, which is not a pair of nodes")
        ends.update(dict.fromkeys(key[:2]))
    named = list(ends)
    slots = match(problem.labels, named).tolist()
    return {named[slot]: row for row, slot in enumerate(slots) if slot != ABSENT}


def _meant(name: str, key: Any, edges: list[int]) -> list[int]:
    """A pair means all its edges. A third entry numbers them from 0, as networkx does."""
    if not edges:
        raise InputError(f"{name} has {key!r}, which is not an edge")
    if len(key) == 2:
        return edges
    if key[2] not in range(len(edges)):
        raise InputError(
            f"{name} has {key!r}, but the edges of that pair are numbered 0 to {len(edges) - 1}"
        )
    return [edges[int(key[2])]]
