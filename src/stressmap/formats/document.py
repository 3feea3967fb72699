"""From a path to a file's bytes, and from those to clean UTF-8."""

import codecs
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError, TooLargeError
from .advice import Advice, Refusal
from .unpacking import SUFFIXES, check_size, unpacked

STANDARD_INPUT = "-"
STANDARD_INPUT_NAME = "standard input"
SKIPPED = "named by --skip"
# The bytes at a file's start by which its format is judged. More would see past a longer comment.
HEAD_BYTES = 2**16
# The bytes that are searched for the zeros of UTF-16 without a byte order mark.
UTF16_SAMPLE = 512
# UTF-16 spells ASCII with a zero in each high byte. These must outnumber the zeros in the low bytes
# by this factor, which tells such text from a binary file.
UTF16_ZERO_RATIO = 10
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# As XML and DOT declare it.
_DECLARED = re.compile(
    rb"""(?:<\?xml[^>]{1,60}encoding|\bcharset)\s*=\s*["']?
    ((?:iso|windows|cp|latin|gb|big|shift|euc|koi|mac)[\w-]*)""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass
class Origin:
    """The file that messages are about."""

    name: str
    notes: list[str] = field(default_factory=list)
    unit: str = "line"
    roles: dict[str, Any] = field(default_factory=dict)
    """The columns that were read as the "labels", the "ends" and the "value", for the summary."""
    format: str | None = None
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The lines that are not read as data, by the reason."""
    tables: list[Any] | None = None
    """If it is a list, each table that is judged is added, with its rows of header."""

    @property
    def suffix(self) -> str:
        path = Path(self.name.lower())
        return Path(path.stem).suffix if path.suffix in SUFFIXES else path.suffix

    def error(
        self, message: str, line: int | None = None, advice: Sequence[Advice] = ()
    ) -> Refusal:
        place = "" if line is None else f", {self.unit} {line}"
        return Refusal(f"{self.name}{place}: {message}", advice)

    def too_large(self, message: str, line: int | None = None) -> TooLargeError:
        return TooLargeError(str(self.error(message, line)))

    def leave_out(self, lines: Iterable[int], reason: str) -> None:
        self.left_out[reason] = list(map(int, lines))

    def note(self, message: str) -> None:
        self.notes.append(message)

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Put the file's name on errors that lack it."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(self.name) or f"reading {self.name}" in str(error):
                raise
            raise type(error)(*self.error(str(error), line).args) from None
        except MemoryError:
            raise self.error("there is not enough memory to read it") from None

    @contextmanager
    def read_by_library(self, what: str) -> Iterator[None]:
        """Other libraries raise almost anything on a damaged file."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise self.error(f"cannot be read as {what}: {str(error)[:200]}") from None


@dataclass
class Document:
    """A file's unpacked bytes. A reader may change them in place, to save a copy."""

    origin: Origin
    data: bytearray

    @property
    def text(self) -> str:
        return self.data.decode()

    @property
    def head(self) -> str:
        return self.data[:HEAD_BYTES].decode(errors="ignore")

    def blank(self, spans: Sequence[range]) -> None:
        """Empty these lines of decoded text, so that the others keep their numbers."""
        lines = self.data.split(b"\n", min(max(span.stop for span in spans), len(self.data)))
        numbers = [k for span in spans for k in range(span.start, min(span.stop, len(lines)))]
        for number in numbers:
            lines[number - 1] = bytearray()
        self.origin.leave_out(numbers, SKIPPED)
        self.data = bytearray(b"\n").join(lines)
        if self.data.isspace():
            raise self.origin.error("--skip leaves no data")

    def decode(self, encoding: str | None = None) -> None:
        """Make the data UTF-8, with one spelling of each accent and a newline after each line."""
        if encoding or not self.data.isascii() or b"\0" in self.data[:UTF16_SAMPLE]:
            text = _decoded(self.origin, self.data, encoding).replace("\ufeff", "")
            self.data = bytearray(unicodedata.normalize("NFC", text), "utf-8", "replace")
        if self.data.endswith(b"\x1a"):  # how DOS ends a file
            del self.data[-1]
        if 0x1B in self.data:  # a terminal's colours
            self.data = bytearray(re.sub(rb"\x1b\[[0-9;]*m", b"", self.data))
        if b"\r" in self.data:
            self.data = self.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        control_byte = re.search(rb"[\x00-\x08\x0e-\x19]", self.data[:HEAD_BYTES])
        at = control_byte.start() if control_byte else self.data.find(0)
        if at >= 0:
            raise self.origin.error(
                f"byte {self.data[at]} is not text, so the file is binary or damaged",
                self.data.count(b"\n", 0, at) + 1,
            )
        if not self.data or self.data.isspace():
            raise InputError(f"{self.origin.name} holds no data")
        if not self.data.endswith(b"\n"):
            self.data += b"\n"


def load(path: str | os.PathLike[str]) -> Document:
    name = os.fspath(path)
    if name == STANDARD_INPUT:
        name = STANDARD_INPUT_NAME
        data = bytearray(sys.stdin.buffer.read())
        check_size(name, len(data), len(data))
    else:
        try:
            with open(name, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_size(name, size, size)
                data = bytearray(size)
                filled = file.readinto(data)
                data[filled:] = file.read()  # a pipe has no size
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
    return Document(Origin(name), unpacked(name, data))


def _decoded(origin: Origin, data: bytearray, encoding: str | None) -> str:
    """By the stated encoding, or else as Unicode, as the file declares, or as Windows-1252."""
    encoding = encoding or _unicode_form(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try a name such as cp1251") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise origin.error(f"not valid {encoding} at byte {error.start}") from None
        line = data.count(b"\n", 0, error.start) + 1
    if declared := _DECLARED.search(data[:HEAD_BYTES]):
        with origin.blamed():
            return _decoded(origin, data, declared[1].decode())
    lenient = data.decode(errors="replace")
    non_ascii = len(lenient) - len(lenient.encode("ascii", "ignore"))
    damaged = lenient.count("\ufffd")
    if non_ascii > 2 * damaged:  # most of them are valid UTF-8
        advice = Advice("If the file has another encoding, name it, as in", {"encoding": "cp1252"})
        raise origin.error("a damaged character in a UTF-8 file", line, [advice])
    origin.note(
        f"{origin.name} is not UTF-8 and was read as Windows-1252; if labels look wrong, name its "
        "code page with --encoding"
    )
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _unicode_form(data: bytearray) -> str | None:
    """UTF-16 or UTF-32, if a byte order mark or the pattern of zeros shows it."""
    for mark, codec in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return codec
    sample = data[:UTF16_SAMPLE]
    for codec, low, high in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        high_zeros = sample[high::2].count(0)
        low_zeros = sample[low::2].count(0)
        is_mostly_ascii = 4 * high_zeros > len(sample)
        if is_mostly_ascii and high_zeros > UTF16_ZERO_RATIO * low_zeros:
            return codec
    return None
