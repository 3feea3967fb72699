"""Cutting UTF-8 text into cells, reading them as numbers, and finding the distinct ones.

Python strings would take thirty times the memory and time. A cell is data[start:end].
"""

from typing import Any

import numpy as np

from ...arrays import Array
from ...kernels.jit import helper, kernel, lean_kernel

TAB = ord("\t")
NEWLINE = ord("\n")
SPACE = ord(" ")
QUOTE = ord('"')
HASH = ord("#")
PERCENT = ord("%")
APOSTROPHE = ord("'")
PLUS = ord("+")
COMMA = ord(",")
MINUS = ord("-")
POINT = ord(".")
ZERO = ord("0")
NINE = ord("9")
LETTER_A = ord("a")
LETTER_E = ord("e")
LETTER_I = ord("i")
LETTER_N = ord("n")
LETTER_Z = ord("z")
# The bit that makes an ASCII letter lower case.
LOWER_CASE = 32

# What a cell holds. PADDED is a whole number such as 007; UNSETTLED is left to slower code.
EMPTY, MISSING, WHOLE, PADDED, REAL, TEXT, UNSETTLED = range(7)
# Larger powers of ten are left to slower code, since the exact product could leave float64's range.
LARGEST_POWER = 270
# A mantissa below this can take one more digit in an int64.
MANTISSA_LIMIT = 10**17
# 2^27 + 1, with which Dekker's product splits a float64 into two halves.
SPLITTER = 134217729.0
# A number is settled if this relative error in the product's remainder would not change it.
TIE_MARGIN = 1e-9
# 2^64 over the golden ratio: the multiplier of Fibonacci hashing.
GOLDEN = np.uint64(0x9E3779B97F4A7C15)
# The cells whose hash slots are fetched together. More overlap more cache misses, but the slots
# must stay in the cache until they are used. benchmarks/reading.py would show a better value.
BATCH = 64


@helper
def _is_padding(byte: int, delimiter: int) -> bool:
    return byte == SPACE or (byte == TAB and delimiter != TAB)


@helper
def _ends_cell(byte: int, delimiter: int) -> bool:
    return byte in (delimiter, NEWLINE) or (byte == TAB and delimiter == SPACE)


@helper
def _is_comment(data: Array, at: int) -> bool:
    """Whether a line starts with # or %, and then a space, a second mark or its end.

    Before a tab the mark may be a column's name, so then the line must also hold a space.
    """
    while data[at] == SPACE or data[at] == TAB:
        at += 1
    if data[at] != HASH and data[at] != PERCENT:
        return False
    if data[at + 1] != TAB:
        return data[at + 1] == SPACE or data[at + 1] == NEWLINE or data[at + 1] == data[at]
    while data[at] != NEWLINE and data[at] != SPACE:
        at += 1
    return data[at] == SPACE


@helper
def _closing_quote(data: Array, at: int, delimiter: int) -> int:
    """Where the quote at `at` closes: 0 if it does not enclose a cell, and -1 if never."""
    at += 1
    while at < len(data) and (data[at] != QUOTE or data[at + 1] == QUOTE):
        if data[at] == NEWLINE and delimiter == SPACE:
            return 0
        at += 2 if data[at] == QUOTE else 1
    if at >= len(data):
        return -1
    after = at + 1
    while delimiter != SPACE and _is_padding(data[after], delimiter):
        after += 1
    return at if _ends_cell(data[after], delimiter) else 0


@lean_kernel
def split_cells(data: Array, delimiter: int, starts: Array, ends: Array, rows: Array) -> int:
    """Return the number of rows, or minus the line of a quote that is never closed.

    `data` ends in a newline, and doubled quotes in it are undone in place. Each of `rows` gets its
    line, its first cell, its length, and its length without the empty cells at its end.
    """
    at = 0
    line = 1
    cell = 0
    row = 0
    while at < len(data):
        first_line = line
        first = cell
        used = 0
        more = not _is_comment(data, at)
        while more:
            while _is_padding(data[at], delimiter):
                at += 1
            remark = data[at] == HASH and data[at + 1] == SPACE
            if delimiter == SPACE and (data[at] == NEWLINE or remark):
                break
            start = end = at
            close = _closing_quote(data, at, delimiter) if data[at] == QUOTE else 0
            if close < 0:
                return -line
            if close:
                at += 1
                start = end = at
                while at < close:
                    at += data[at] == QUOTE  # skip the first of two quotes
                    line += data[at] == NEWLINE
                    data[end] = data[at]
                    at += 1
                    end += 1
            while not _ends_cell(data[np.uint64(at)], delimiter):
                at += 1
            if not close:
                end = at
            while start < end and data[end - 1] <= SPACE:
                end -= 1
            while start < end and data[start] <= SPACE:
                start += 1
            starts[cell] = start
            ends[cell] = end
            cell += 1
            if start < end:
                used = cell - first
            more = data[at] != NEWLINE
            at += more
        while data[at] != NEWLINE:
            at += 1
        at += 1
        line += 1
        if used:
            rows[row, 0] = first_line
            rows[row, 1] = first
            rows[row, 2] = cell - first
            rows[row, 3] = used
            row += 1
        else:
            cell = first
    return row


@helper
def _is_word(data: Array, start: int, end: int) -> bool:
    """Whether a cell is plainly neither a number nor a word such as NaN, null or Infinity."""
    letter = data[start] | LOWER_CASE
    if not LETTER_A <= letter <= LETTER_Z:
        return False
    return letter not in (LETTER_N, LETTER_I) or end - start > 8 or data[end - 1] <= NINE


@helper
def _starts_group(data: Array, at: int, end: int, decimal: int) -> bool:
    """Whether a thousands separator and exactly three digits come next."""
    if data[at] == decimal or data[at] not in (COMMA, POINT, SPACE, APOSTROPHE):
        return False
    after = at + 1
    while after < end and ZERO <= data[after] <= NINE:
        after += 1
    return after == at + 4


@helper
def _digit(data: Array, at: Any) -> Any:
    return np.int64(data[np.uint64(at)]) - ZERO


def _read_numbers(
    data: Array, starts: Array, ends: Array, decimal: int, tens: Array, values: Array, kinds: Array
) -> Any:
    """`tens` has each power of ten as a sum of two floats. A value is rounded as by `float`."""
    for cell in range(len(starts)):
        at = np.int64(starts[cell])
        end = np.int64(ends[cell])
        values[cell] = np.nan
        if at == end or _is_word(data, at, end):
            kinds[cell] = EMPTY if at == end else TEXT
            continue
        kinds[cell] = UNSETTLED
        sign = -1.0 if data[at] == MINUS else 1.0
        at += data[at] == MINUS or data[at] == PLUS
        first = at
        # The number is (mantissa + tail) * 10^power. The tail has the digits that do not fit.
        mantissa = 0
        power = 0
        digits = 0
        tail = 0.0
        tail_place = 0.1
        past_mark = 0  # 1 after the decimal mark, where each digit lowers the power
        grouped = False
        while at < end:
            run_start = at
            while at < end and mantissa < MANTISSA_LIMIT and ZERO <= data[np.uint64(at)] <= NINE:
                mantissa = 10 * mantissa + _digit(data, at)
                at += 1
            digits += at - run_start
            power -= past_mark * (at - run_start)
            if at == end:
                break
            if ZERO <= data[at] <= NINE:
                tail += _digit(data, at) * tail_place
                tail_place *= 0.1
                digits += 1
                power += 1 - past_mark
            elif data[at] == decimal and not past_mark:
                past_mark = 1
            elif past_mark or not (grouped or (0 < digits <= 3 and data[first] != ZERO)):
                break  # no thousands separator can stand here
            elif _starts_group(data, at, end, decimal):
                grouped = True
            else:
                break
            at += 1
        whole = not (past_mark or grouped) and at == end
        if at + 1 < end <= at + 6 and data[at] | LOWER_CASE == LETTER_E:
            direction = -1 if data[at + 1] == MINUS else 1
            exponent = 0
            at += 2 if at + 2 < end and (data[at + 1] == MINUS or data[at + 1] == PLUS) else 1
            while at < end and ZERO <= data[at] <= NINE:
                exponent = 10 * exponent + _digit(data, at)
                at += 1
            power += direction * exponent
        if at < end or not digits or abs(power) > LARGEST_POWER:
            continue

        # Dekker's exact product gives about 30 digits, which settles all but near ties.
        high = np.float64(mantissa)
        low = (mantissa - np.int64(high)) + tail
        ten = tens[LARGEST_POWER + power, 0]
        # a and b are the upper halves of `high` and `ten`.
        a = high * SPLITTER
        a = a - (a - high)
        b = ten * SPLITTER
        b = b - (b - ten)
        product = high * ten
        rest = ((a * b - product) + a * (ten - b) + (high - a) * b) + (high - a) * (ten - b)
        rest += high * tens[LARGEST_POWER + power, 1] + low * ten
        if product + rest * (1 + TIE_MARGIN) == product + rest * (1 - TIE_MARGIN):
            values[cell] = sign * (product + rest)
            if not whole:
                kinds[cell] = REAL
            elif digits > 1 and data[first] == ZERO:
                kinds[cell] = PADDED
            else:
                kinds[cell] = WHOLE


read_numbers = kernel(_read_numbers, fastmath=False, allocates=False)


@helper
def _key(data: Array, start: int, end: int, seed: Any) -> tuple[Any, Any]:
    """Up to 16 bytes are their own key. Longer cells get a hash that no UTF-8 text equals."""
    a = b = np.uint64(0)
    if end - start <= 16:
        for at in range(start, end):
            a = a << np.uint64(8) | b >> np.uint64(56)
            b = b << np.uint64(8) | data[at]
        return a, b
    for at in range(start, end):
        a = (a + b + seed + data[at]) * GOLDEN
        a ^= a >> np.uint64(29)
        b = (b ^ a) * GOLDEN + (b >> np.uint64(31))
    return a | np.uint64(0xFF << 56), b


@kernel
def number_distinct(
    data: Array, starts: Array, ends: Array, seed: int, slots: Array, codes: Array, count: int
) -> tuple[int, Any]:
    """Give equal cells equal codes, in order of appearance, going on from `count`.

    `slots` is a hash table of two keys and a code plus 1, whose length is a power of two. The work
    stops when it is half full. Return the cells done, and a number to ignore.
    """
    mask = np.uint64(len(slots) - 1)
    salt = np.uint64(seed)
    touched = np.uint64(0)
    keys = np.empty((BATCH, 3), np.uint64)
    for done in range(0, len(starts), BATCH):
        if 2 * (count + BATCH) > len(slots):
            return done, touched
        size = min(BATCH, len(starts) - done)
        for k in range(size):
            a, b = _key(data, starts[done + k], ends[done + k], salt)
            mixed = ((a ^ salt) * GOLDEN ^ b) * GOLDEN
            mixed = (mixed ^ mixed >> np.uint64(32)) * GOLDEN
            keys[k, 0] = a
            keys[k, 1] = b
            keys[k, 2] = mixed >> np.uint64(32) & mask
        for k in range(size):  # loads that wait for nothing, so that their cache misses overlap
            touched += slots[keys[k, 2], 0] + slots[keys[k, 2], 2]
        for k in range(size):
            a = keys[k, 0]
            b = keys[k, 1]
            slot = keys[k, 2]
            while slots[slot, 2] and (slots[slot, 0] != a or slots[slot, 1] != b):
                slot = (slot + np.uint64(1)) & mask
            if not slots[slot, 2]:
                count += 1
                slots[slot, 0] = a
                slots[slot, 1] = b
                slots[slot, 2] = count
            codes[done + k] = np.int64(slots[slot, 2]) - 1
    return len(starts), touched
