"""An array of cells, each with its text and its value as a number."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from ...arrays import Array, chunks
from ...problem.partial.signs import BOUND
from ...runtime.job import start_job
from . import cell_kernels as kernels
from .cell_kernels import EMPTY, MISSING, PADDED, REAL, TEXT, UNSETTLED, WHOLE
from .interpreting import is_left_to_python
from .numbers import NumberStyle, guess_style

# The cells that are searched for a decimal mark. More would find a late one, and take longer.
STYLE_SAMPLE = 20_000
# The cells in one thread's piece of work. Smaller pieces divide more evenly, and cost more calls.
# benchmarks/reading.py would show a better value for this and the next three.
CELLS_AT_ONCE = 2**19
# The cells that are decoded in one call. More need fewer calls, and a larger array of indices.
TEXTS_AT_ONCE = 2**14
# Up to this size the table grows fourfold, to save rebuilds, and then twofold, to save memory.
MANY_SLOTS = 2**22


@dataclass
class Cells:
    """Indexed like a NumPy array."""

    data: bytearray
    starts: Array
    ends: Array
    values: Array
    """NaN where a cell is not a number."""
    kinds: Array
    doubtful: bool = False
    """Whether the file leaves open if a number such as 1,234 is above a thousand."""
    bound_kinds: Array | None = None
    """As in `Pairs`, if cells such as ">4.5" were read as numbers."""

    @classmethod
    def read(
        cls, data: bytearray, starts: Array, ends: Array, decimal: str | None, delimiter: str = ""
    ) -> "Cells":
        """The cells data[start:end]. Without `decimal`, the decimal mark is worked out."""
        cells = cls(data, starts, ends, np.empty(len(starts)), np.empty(len(starts), np.uint8))
        style = NumberStyle(decimal or ".")
        cells._read_usual(style)
        if not decimal:
            style, cells.doubtful = guess_style(cells._decimal_evidence(), delimiter)
            if style.decimal != ".":
                cells._read_usual(style)
        unsettled = np.flatnonzero(cells.kinds == UNSETTLED)
        if len(unsettled):
            texts, codes = cells[unsettled].distinct()
            values, kinds = np.array(list(map(style.read, texts)))[codes].T
            cells.values[unsettled] = values
            cells.kinds[unsettled] = kinds
        return cells

    @classmethod
    def of(cls, texts: Sequence[str], decimal: str | None) -> "Cells":
        encoded = [text.encode(errors="replace") for text in texts]
        bounds = np.cumsum([0, *map(len, encoded)]).astype(np.uint32)
        return cls.read(bytearray().join([*encoded, b"\n"]), bounds[:-1], bounds[1:], decimal)

    def _read_usual(self, style: NumberStyle) -> None:
        """Read the usual spellings with the kernel, which leaves the others UNSETTLED."""
        # In more cells, those that are left UNSETTLED would change the sample of decimal marks.
        if len(self) <= STYLE_SAMPLE and is_left_to_python(cells=len(self)):
            self.kinds[:] = UNSETTLED
            return None
        data = np.frombuffer(self.data, np.uint8)
        mark = ord(style.decimal)

        def read(part: Cells) -> None:
            kernels.read_numbers(
                data, part.starts, part.ends, mark, _powers_of_ten(), part.values, part.kinds
            )

        if len(self) <= CELLS_AT_ONCE:
            return read(self)
        with start_job() as job:
            job.map(read, [self[k : k + CELLS_AT_ONCE] for k in range(0, len(self), CELLS_AT_ONCE)])

    def _decimal_evidence(self) -> Iterator[str]:
        """The first cells that may show a decimal mark."""
        left = STYLE_SAMPLE
        for start in range(0, len(self), STYLE_SAMPLE):
            part = self[start : start + STYLE_SAMPLE]
            texts = part[(part.kinds == REAL) | (part.kinds == UNSETTLED)].texts()
            yield from texts
            left -= len(texts)
            if left <= 0:
                return

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> "Cells":
        return self._mapped(lambda array: array[index])

    def _mapped(self, change: Callable[[Array], Array]) -> "Cells":
        starts, ends, values, kinds = map(change, (self.starts, self.ends, self.values, self.kinds))
        bound_kinds = None if self.bound_kinds is None else change(self.bound_kinds)
        return Cells(self.data, starts, ends, values, kinds, self.doubtful, bound_kinds)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.starts.shape

    def reshaped(self, *shape: int) -> "Cells":
        return self._mapped(lambda array: array.reshape(shape))

    def clear(self, where: Array) -> None:
        self.starts[where] = self.ends[where] = 0
        self.values[where] = np.nan
        self.kinds[where] = EMPTY
        if self.bound_kinds is not None:
            self.bound_kinds[where] = 0

    def mark_gaps(self, marks: Sequence[str]) -> None:
        """Cells with these texts or numbers become missing. A label keeps its text."""
        if not marks:
            return
        numbers = [NumberStyle().read(mark)[0] for mark in marks]
        is_gap = np.isin(self.values, numbers)
        texts, codes = self[self.is_text].distinct()
        is_gap[self.is_text] = np.array([text in marks for text in texts], bool)[codes]
        self.values[is_gap] = np.nan
        self.kinds[is_gap] = MISSING

    @property
    def lone_text(self) -> str | None:
        """The one text among numbers and bounds, which may mark their gaps."""
        if not self.is_number.any():
            return None
        texts = [text for text in self[self.is_text].distinct()[0] if not BOUND.fullmatch(text)]
        return texts[0] if len(texts) == 1 else None

    @property
    def is_empty(self) -> Array:
        return self.kinds == EMPTY

    @property
    def is_missing(self) -> Array:
        return self.kinds <= MISSING

    @property
    def is_whole(self) -> Array:
        """Written with digits alone."""
        return (self.kinds == WHOLE) | (self.kinds == PADDED)

    @property
    def is_padded(self) -> Array:
        return self.kinds == PADDED

    @property
    def is_number(self) -> Array:
        return (self.kinds > MISSING) & (self.kinds < TEXT)

    @property
    def is_text(self) -> Array:
        return self.kinds == TEXT

    @property
    def text(self) -> str:
        """Of a single cell."""
        return self.texts()[0]

    def texts(self) -> list[str]:
        texts: list[str] = []
        starts = np.ravel(self.starts).astype(np.intp)
        sizes = np.ravel(self.ends) - starts + 1
        # Decoded many at a time, with a byte that UTF-8 never uses after each.
        pieces = zip(chunks(starts, TEXTS_AT_ONCE), chunks(sizes, TEXTS_AT_ONCE), strict=True)
        for start, size in pieces:
            stops = np.cumsum(size)
            index = np.repeat(start - stops + size, size) + np.arange(stops[-1])
            joined = np.frombuffer(self.data, np.uint8)[index]
            joined[stops - 1] = 0xFF
            parts = joined.tobytes().decode(errors="surrogateescape").split("\udcff")
            texts += map(str.strip, parts[:-1])
        return texts

    def distinct(self) -> tuple[list[Any], Array]:
        """The texts in order of appearance, and each cell's position among them."""
        if is_left_to_python(cells=self.starts.size):
            texts, codes = _numbered(self.texts())
            return texts, codes.reshape(self.shape)
        starts = np.ravel(self.starts)
        ends = np.ravel(self.ends)
        codes = _distinct_codes(np.frombuffer(self.data, np.uint8), starts, ends)
        firsts = _first_appearances(codes)
        texts = self[np.unravel_index(firsts, self.shape)].texts()
        # Stripping a no-break space can make two texts equal.
        stored_bytes = (ends[firsts] - starts[firsts]).sum()
        if not all(map(str.isascii, texts)) or sum(map(len, texts)) < stored_bytes:
            texts, merged = _numbered(texts)
            codes = merged[codes]
        return texts, codes.reshape(self.shape)

    def as_attribute(self) -> Array:
        """A column as numbers if nothing typed is lost by that, or else as text."""
        is_too_long = self.is_whole & (abs(self.values) >= 2**53)  # for a float64 to hold exactly
        lossy = self.is_text | self.is_padded | is_too_long
        doubted = self.doubtful and self.in_doubt().any()
        has_bounds = self.bound_kinds is not None and self.bound_kinds.any()
        if doubted or has_bounds or lossy.any() or not self.is_number.any():
            texts, codes = self.distinct()
            return np.array([text or None for text in texts], object)[codes]
        return self.values.astype(np.int64) if self.is_whole.all() else self.values.copy()

    def in_doubt(self) -> Array:
        """Which numbers would be different with a decimal comma."""
        other = Cells.read(self.data, np.ravel(self.starts), np.ravel(self.ends), ",")
        return abs(other.values.reshape(self.shape) - self.values) > 0


def _numbered(texts: list[str]) -> tuple[list[str], Array]:
    """The distinct texts in order of appearance, and each text's position among them."""
    position: dict[str, int] = {}
    codes = np.array([position.setdefault(text, len(position)) for text in texts], np.int32)
    return list(position), codes


def _distinct_codes(data: Array, starts: Array, ends: Array, *, first_slots: int = 2**10) -> Array:
    """A code for each cell, equal where the bytes are, in order of appearance.

    The hash table grows as needed. Its seed is secret, so that no file can force collisions.
    """
    codes = np.empty(len(starts), np.int32)
    seed = secrets.randbits(62)
    size = first_slots
    done = 0
    while done < len(starts):
        # Enter the texts that are known into a new table, and go on until that is half full.
        slots = np.zeros((size, 3), np.uint64)
        known = _first_appearances(codes[:done])
        kernels.number_distinct(
            data, starts[known], ends[known], seed, slots, codes[known], count=0
        )
        newly_done, _ = kernels.number_distinct(
            data, starts[done:], ends[done:], seed, slots, codes[done:], count=len(known)
        )
        done += newly_done
        size *= 4 if size < MANY_SLOTS else 2
    return codes


def _first_appearances(codes: Array) -> Array:
    """Where each code first appears."""
    highest = np.maximum.accumulate(codes)
    return np.searchsorted(highest, np.arange(highest.max(initial=-1) + 1, dtype=codes.dtype))


@cache
def _powers_of_ten() -> Array:
    """Each power of ten as its nearest float, and the remainder."""
    most = kernels.LARGEST_POWER
    exact = (Fraction(10) ** power for power in range(-most, most + 1))
    return np.array([(float(ten), float(ten - Fraction(float(ten)))) for ten in exact])
