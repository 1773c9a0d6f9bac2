"""The cache of compiled kernels on disk, which is keyed on all the code that can go into each one.

Numba's own cache watches only the file that defines a kernel, so after an upgrade it can serve a kernel with an old
copy of a function from another file. This one is keyed on the text of the kernel's module and of every module of ours
that it imports, however indirectly. A cache that is damaged or cannot be written costs a compilation, and no more.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import pickle
import re
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime.nrt import rtsys

_IMPORT = re.compile(
    r"^\s*(?:from ((?:sdp|policies)[\w.]*) import (\([^)]*\)|.*)|import ((?:sdp|policies)[\w.]*))", re.MULTILINE
)


@functools.cache
def sources_digest(module: str) -> str:
    """A digest of the source of `module`, and of all the modules of `sdp` and `policies` that it can reach."""
    reached = {module}
    waiting = [module]
    while waiting:
        new = set(_imports(waiting.pop())) - reached
        reached |= new
        waiting += new
    texts = [(name, text) for name in sorted(reached) if (text := _source(name)) is not None]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


@functools.cache
def _imports(module: str) -> list[str]:
    """What `module` imports from our packages. A name that is imported may be a module, so it is listed too."""
    found = []
    for package, names, plain in _IMPORT.findall(_source(module) or ""):
        found += [plain] if plain else [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return found


@functools.cache
def _source(module: str) -> str | None:
    """The text of `module`, found without importing it, or None if there is no such module."""
    top, *rest = module.split(".")
    spec = importlib.util.find_spec(top)
    for file in _files(spec, rest):
        with contextlib.suppress(OSError), open(file, encoding="utf-8") as opened:
            return opened.read()
    return None


def _files(spec: Any, parts: list[str]) -> Iterator[str]:
    if spec and not parts:
        yield spec.origin
    elif spec:
        for folder in spec.submodule_search_locations or ():
            yield os.path.join(folder, *parts) + ".py"
            yield os.path.join(folder, *parts, "__init__.py")


class _CheckedFiles(caching.IndexDataCacheFile):
    """Numba's files, with a checksum on each kernel: loading damaged machine code could give any answer.

    The checksum covers the key too, since two processes that compile at once can claim the same file.
    """

    def save(self, key: Any, data: Any) -> None:
        packed = serialize.dumps(data)
        super().save(key, (_checksum(key, packed), packed))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None:
            return None
        checksum, packed = entry
        return pickle.loads(packed) if checksum == _checksum(key, packed) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}


def _checksum(key: Any, packed: bytes) -> bytes:
    return hashlib.sha256(repr(key).encode() + packed).digest()


class KernelCache(caching.FunctionCache):
    """One kernel's cache. Making it raises `RuntimeError` if no cache folder can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = sources_digest(function.__module__)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first load all that compiling needs, in 0.4 s. A cached kernel needs only the runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # as above
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)
