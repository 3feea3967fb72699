"""A table seen as one row for each edge or pair."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ...columns.choosing import as_choice, find_column
from ...columns.names import distinct_names, end_columns, names_an_id, plain_name, value_kind, words
from ..checks import note_lookalikes
from .cells import Cells
from .table import Table, skip_advice

# The rows by which a list is judged. More see more of a sorted list's items, and take longer.
SAMPLE_ROWS = 100_000
# This share of the rows must be distinct pairs. Less would allow more repeated edges, and take
# more columns of classes for pairs.
DISTINCT_PAIRS = 0.8
STRENGTH_WORDS = {"weight", "score", "value", "strength", "count"}


@dataclass
class PairList:
    table: Table
    top: int
    """The rows of the header."""
    ends: tuple[int, int]

    @classmethod
    def leading(cls, table: Table, top: int) -> "PairList":
        """With its ends in the first two columns, after any row numbers from R or pandas."""
        left = int(not table.names(top)[0] and table.width > 2)
        return cls(table, top, (left, left + 1))

    @cached_property
    def names(self) -> list[str]:
        return distinct_names(self.table.names(self.top))

    @property
    def is_leading(self) -> bool:
        return self.ends == self.leading(self.table, self.top).ends

    @property
    def body(self) -> Cells:
        return self.table.cells[self.top :]

    @cached_property
    def others(self) -> list[int]:
        left = self.leading(self.table, self.top).ends[0]
        return [index for index in range(left, self.table.width) if index not in self.ends]

    @cached_property
    def values(self) -> list[int]:
        """The other columns that hold numbers and are not ids."""
        has_number = np.array(self.body[:SAMPLE_ROWS].is_number.any(axis=0))
        return [k for k in self.others if has_number[k] and not names_an_id(self.names[k])]

    @cached_property
    def named_value(self) -> int | None:
        """A column whose name says that it holds distances or similarities."""
        return next((k for k in self.others if value_kind(self.names[k])), None)

    @property
    def likeliest_value(self) -> int | None:
        """The column to suggest: "weight", or else one named as a value, or one that varies."""

        def rank(index: int) -> tuple[bool, bool, bool]:
            name = self.names[index]
            is_value = bool(value_kind(name) or STRENGTH_WORDS.intersection(words(name)))
            column = self.body.values[:SAMPLE_ROWS, index]
            return plain_name(name) == "weight", is_value, bool((column != column[0]).any())

        return max(self.values, key=rank, default=None)

    def stated_value(self, choice: Any) -> int:
        """The column that `choice` names. A bare list's third column also answers to "weight"."""
        is_bare = self.others == [2] and (self.names[2] == "3" or self.names[0].startswith("#"))
        means_the_spare_column = choice is True or (is_bare and choice in ("weight", "values"))
        if len(self.others) == 1 and means_the_spare_column:
            return self.others[0]
        index = find_column(self.names, "weight" if choice is True else choice)
        if index in self.ends:
            raise self.table.error(
                f"column {choice!r} holds the ends of the edges, not their values"
            )
        return index

    def as_choice(self, *columns: int, quoted: bool = True) -> str:
        return as_choice(self.names, columns, quoted=quoted)

    def could_be_matrix(self, column: int) -> bool:
        """Whether the column has one finite number, or none, for each pair."""
        labels, pairs = self.first_rows
        cells = self.body[: len(pairs), column]
        if "" in labels or cells.is_text.any() or np.isinf(cells.values).any():
            return False
        is_known = cells.is_number
        codes = (pairs @ np.array([len(labels), 1]))[is_known]
        _, firsts, places = np.unique(codes, return_index=True, return_inverse=True)
        values = cells.values[is_known]
        return bool(len(values) and (values == values[firsts][places]).all())

    def note_doubts(self, header: bool | None) -> None:
        """On the items' names. `header` is what the user said of the first row."""
        origin = self.table.origin
        labels = self.numbered[0]
        note_lookalikes(origin, labels)
        heads = [self.table.names(self.top)[end] for end in self.ends]
        if not self.top or header is not None or self.table.named or end_columns(heads):
            return
        # Single letters are common both as names of columns and as nodes.
        if items := [head for head in heads if len(head) > 1 and head in labels[:SAMPLE_ROWS]]:
            origin.note(
                f"{origin.unit} {self.table.lines[0]} was read as a header, though {items[0]!r} is "
                "among the items too. If it is a pair like the others, pass --no-header"
            )

    @cached_property
    def numbered(self) -> tuple[list[Any], Array]:
        """The items in order of appearance, and each row's two positions among them."""
        table = self.table
        if table.width < 2:
            raise table.error("an edge list needs two columns")
        if table.height == self.top:
            raise table.error("there is a header but no data")
        cells = self.body[:, :2] if self.ends == (0, 1) else self.body[:, list(self.ends)]
        if cells.is_empty.any():
            row = self.top + int(cells.is_empty.argmax()) // 2
            advice = skip_advice(table.origin, table.lines[row])
            raise table.error("this edge lacks one of its ends", row, [advice])
        return cells.distinct()

    @cached_property
    def first_rows(self) -> tuple[list[Any], Array]:
        """As `numbered`, for as many rows as it takes to judge by."""
        return self.body[:SAMPLE_ROWS, list(self.ends)].distinct()

    @property
    def item_count(self) -> int:
        return len(self.first_rows[0])

    @cached_property
    def _sides(self) -> list[set[int]]:
        """The items in each of the two columns."""
        labels, pairs = self.first_rows
        empty = {labels.index("")} if "" in labels else set()
        return [set(np.unique(side).tolist()) - empty for side in pairs.T]

    @property
    def shared_items(self) -> int:
        return len(self._sides[0] & self._sides[1])

    @property
    def overlap(self) -> float:
        """The share of its items that the column with fewer has in common with the other."""
        return self.shared_items / max(min(map(len, self._sides)), 1)

    @cached_property
    def has_distinct_pairs(self) -> bool:
        """Whether hardly any pair is listed twice, as two classes of a table of points would be."""
        labels, pairs = self.first_rows
        pair_codes = pairs @ np.array([len(labels), 1])
        return len(np.unique(pair_codes)) >= DISTINCT_PAIRS * len(pairs)

    @cached_property
    def completeness(self) -> float:
        """The share of all pairs of its items that are listed, or 0 if that is far below half."""
        count = len(self.body)
        if len(self.first_rows[0]) > 2 * math.sqrt(count) + 2:
            return 0.0
        if self.body[:, list(self.ends)].is_empty.any():
            return 0.0
        labels, pairs = self.numbered
        n = len(labels)
        if count > n * n:
            return 0.0  # measurements by two factors
        listed = np.sort(pairs[pairs[:, 0] != pairs[:, 1]]) @ np.array([n, 1])
        return len(np.unique(listed)) / max(math.comb(n, 2), 1)
