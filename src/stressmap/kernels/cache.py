"""A cache of compiled kernels that never runs the wrong code, and whose damage costs only time.

Numba's own cache looks only at the date of a kernel's file, although the machine code also holds
the helpers and constants of other files. It trusts what it reads, and two processes that save at
once can mix up its index. Here each variant of a kernel has one file, with a checksum and no index.
"""

import hashlib
import os
import pickle
import re
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .._version import __version__

CHECKSUM_BYTES = hashlib.sha256().digest_size
# The hexadecimal digits that tell a kernel's variants apart in a file's name. A clash only costs a
# compilation, and a long path fails on Windows.
NAME_DIGITS = 12
_RELATIVE_IMPORT = re.compile(r"^from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class KernelCache(FunctionCache):
    """Numba chooses the folder and serialises the code. It raises RuntimeError without a folder."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stem = Path(self.cache_path, self._impl.filename_base)
        self._cache_file = _Files(stem, sources_digest(function.__module__))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it needs to compile, which slows every short run."""
        rtsys.initialize(context)  # the memory management that compiled code calls
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # such as a full disk; the next run compiles again
            super().save_overload(signature, compiled)


class _Files:
    """Takes the place of Numba's IndexDataCacheFile."""

    def __init__(self, stem: Path, sources: bytes) -> None:
        self.stem = stem
        self.sources = sources

    def load(self, key: Any) -> Any:
        """None unless the file is whole, and was compiled from these sources for this key."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum = content[:CHECKSUM_BYTES]
        payload = content[CHECKSUM_BYTES:]
        if checksum != self._checksum(payload):
            return None
        saved_key, code = pickle.loads(payload)
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        payload = dumps((key, code))
        path = self._path(key)
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(self._checksum(payload) + payload)
            os.replace(draft, path)
        finally:
            with suppress(FileNotFoundError):
                draft.unlink()

    def flush(self) -> None:
        """Numba calls this before it recompiles. No file can be stale, so none is removed."""

    def _path(self, key: Any) -> Path:
        variant = hashlib.sha256(repr(key).encode()).hexdigest()[:NAME_DIGITS]
        return self.stem.with_name(f"{self.stem.name}.{variant}.nbc")

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self.sources + payload).digest()


@cache
def sources_digest(module: str) -> bytes:
    """A hash of a module, of all that it imports from its own package, and of the versions."""
    reached = {module}
    waiting = [module]
    while waiting:
        found = _relative_imports(waiting.pop()) - reached
        reached |= found
        waiting.extend(found)
    texts = [__version__, numba.__version__, *map(_source, sorted(reached))]
    return hashlib.sha256("\0".join(texts).encode()).digest()


@cache
def _source(module: str) -> str:
    """Empty in a frozen program, which has only its version to go by."""
    get_source = getattr(sys.modules[module].__loader__, "get_source", None)
    return (get_source and get_source(module)) or ""


@cache
def _relative_imports(module: str) -> frozenset[str]:
    """Those at the top level, since a kernel cannot use any other.

    `ast.parse` would find them too, but in Python 3.11 it can fail if another thread is in it.
    """
    package = sys.modules[module].__package__
    code = re.sub(r"#.*", "", _source(module))
    names = set()
    for origin, imported in _RELATIVE_IMPORT.findall(code):
        base = resolve_name(origin, package)
        names.add(base)
        names.update(f"{base}.{name}" for name in re.findall(r"\w+", imported))
    return frozenset(name for name in names if name in sys.modules)
