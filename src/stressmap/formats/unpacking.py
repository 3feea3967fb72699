"""Compressed files and archives, and the limits on how far they may expand."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import Any

from ..errors import InputError, TooLargeError
from ..runtime import memory

SUFFIXES = (".gz", ".bz2", ".xz")
OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# Cells are found by 32-bit offsets.
LARGEST = 4 * 10**9
# A file may unpack to this many times its size. More would admit very repetitive data, and also
# let a small file fill more memory.
MOST_EXPANSION = 200
# Up to this many bytes are unpacked whatever the ratio.
ALWAYS_UNPACKED = 10**8
# For the text, and for the position, kind and value of each short cell.
MEMORY_PER_BYTE = 4


def check_size(name: str, size: int, packed_size: int) -> None:
    if size > max(ALWAYS_UNPACKED, MOST_EXPANSION * packed_size):
        raise TooLargeError(
            f"{name} unpacks to over {ALWAYS_UNPACKED // 10**6} MB and over {MOST_EXPANSION} times "
            "its size. If you trust it, unpack it first, or save it without compression"
        )
    if size > LARGEST:
        raise TooLargeError(f"{name} holds over {LARGEST // 10**9} GB, the most that can be read")
    memory.require(MEMORY_PER_BYTE * size, f"reading {name}")


def unpacked(name: str, data: bytearray, *, chunk_bytes: int = 2**24) -> bytearray:
    """The content, known by its first bytes rather than by its name."""
    opener = next((found for mark, found in OPENERS.items() if re.match(mark, data[:10])), None)
    if opener is None:
        return data
    content = bytearray()
    packed = io.BytesIO(data)
    try:
        with opener(packed) as stream:
            while chunk := stream.read(chunk_bytes):
                content += chunk
                check_size(name, len(content), packed.tell())
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is damaged or cut short: {error}") from None
    return content


def archive_members(name: str, data: bytearray) -> list[str]:
    """The names in a zip archive. `zipfile` reads no member past the size checked here."""
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{name} is damaged or cut short: {error}") from None
    check_size(name, sum(member.file_size for member in members), len(data))
    return [member.filename for member in members]
