"""The disk cache of compiled kernels.

numba's own index notices only edits to a kernel's own file, and two processes that compile
different signatures at once can be handed the same slot. Here each signature has its own file,
stamped with a hash of every source that the kernel can inline.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from .files import write_atomically

_SELF_CONTAINED = ("ldpcbp.channels", "ldpcbp.codes", "ldpcbp.engines", "ldpcbp._base")


@functools.cache
def _package_digest(package: str) -> bytes:
    digest = hashlib.sha256()
    for source in sorted(Path(sys.modules[package].__path__[0]).rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _source_stamp(module: str) -> bytes:
    package = ".".join(module.split(".")[:2])
    if package not in _SELF_CONTAINED:
        raise RuntimeError(f"{module} can inline code that no stamp covers")
    return _package_digest(package) + _package_digest("ldpcbp._base")


class _SignatureFiles:
    """The storage behind a numba cache. A file that cannot be used is a miss, never an error."""

    def __init__(self, folder: str, name: str, stamp: bytes) -> None:
        self._folder, self._name, self._stamp = Path(folder), name, stamp

    def _path(self, key: Any) -> Path:
        signature, target = key[:2]
        build = (signature, target, sys.version, numba.__version__, numba.config.BOUNDSCHECK)
        digest = hashlib.sha256(repr(build).encode()).hexdigest()[:24]
        return self._folder / f"{self._name}-{digest}.nbc"

    def _seal(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._stamp + payload).digest()

    def load(self, key: Any) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        seal, payload = content[:32], content[32:]
        return pickle.loads(payload) if seal == self._seal(payload) else None

    def save(self, key: Any, compiled: Any) -> None:
        payload = serialize.dumps(compiled)
        with contextlib.suppress(OSError):
            write_atomically(self._path(key), self._seal(payload) + payload, durable=False)


class KernelCache(caching.FunctionCache):
    """A kernel's cache. Raises RuntimeError when there is nowhere to keep it."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = _source_stamp(function.__module__)
        self._cache_file = _SignatureFiles(self.cache_path, function.__name__, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)
