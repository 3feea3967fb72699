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
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .._version import __version__

CHECKSUM_BYTES = hashlib.sha256().digest_size
# The hexadecimal digits that tell a kernel's variants apart in a file's name. A clash only costs a
# compilation, and a long path fails on Windows.
NAME_DIGITS = 12
_RELATIVE_IMPORT = re.compile(r"^from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class KernelCache(NullCache):
    """Numba chooses the folder and serialises the code. It raises RuntimeError without a folder.

    None of that is public in Numba. So any failure to load or save is a miss, and the base class
    is the one that keeps nothing: a method that a later Numba adds cannot bring back stale code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.serialiser = CompileResultCacheImpl(function)
        self.stem = Path(self.serialiser.locator.get_cache_path(), self.serialiser.filename_base)
        self.sources = sources_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None unless the file is whole, and was compiled from these sources for this variant."""
        with suppress(Exception):
            key = self._key(signature, context.codegen())
            content = self._path(key).read_bytes()
            checksum = content[:CHECKSUM_BYTES]
            payload = content[CHECKSUM_BYTES:]
            if checksum != self._checksum(payload):
                return None
            saved_key, code = pickle.loads(payload)
            if saved_key == key:
                rtsys.initialize(context)  # the memory management that compiled code calls
                return self.serialiser.rebuild(context, code)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if self.serialiser.check_cachable(compiled):
                key = self._key(signature, compiled.codegen)
                payload = dumps((key, self.serialiser.reduce(compiled)))
                _write_at_once(self._path(key), self._checksum(payload) + payload)

    def _key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        """What tells variants apart: the types, the processor, and the values of a closure."""
        enclosed = tuple(cell.cell_contents for cell in self.function.__closure__ or ())
        digest = hashlib.sha256(self.function.__code__.co_code + dumps(enclosed)).hexdigest()
        return signature, codegen.magic_tuple(), digest

    def _path(self, key: Any) -> Path:
        variant = hashlib.sha256(repr(key).encode()).hexdigest()[:NAME_DIGITS]
        return self.stem.with_name(f"{self.stem.name}.{variant}.nbc")

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(self.sources + payload).digest()


def _write_at_once(path: Path, content: bytes) -> None:
    """No other process sees a part of the file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(4)}")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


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
