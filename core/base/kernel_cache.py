"""Keeping compiled kernels on disk.

numba's own cache makes paths too long for Windows, fails a call when it cannot write, and keeps a stale
kernel when a helper in another file changes. Here a kernel has one short file for each signature, which
is valid for the sources of its module and of all that this imports from the project.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from .files import whole_files

MAX_BYTES = 256 << 20  # beyond it, the files that were used longest ago go
_SUFFIX = ".nbi"  # numba's, so that whatever clears its caches clears this one
# Every import within the project is relative. Parsing the modules instead would slow each start.
_IMPORT = re.compile(r"^[ \t]*from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_log = logging.getLogger(__name__)


class KernelCache(NullCache):
    """Replaces numba's cache in a dispatcher. Whatever goes wrong in it only costs a compilation."""

    def __init__(self, function: Callable[..., object], options: dict[str, object]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._options = options
        # Read now: by the first call, the files may no longer be the ones that were imported.
        self._stamp = _stamp(Path(function.__code__.co_filename))

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Not `context.refresh()`, which imports the whole compiler, and scipy if that is installed.
        rtsys.initialize(context)
        try:
            path = self._path(signature, context.codegen())
            check, _, content = path.read_bytes().partition(b"\n")
            if check != self._check(content):
                return None
            stored_signature, parts = pickle.loads(content)
            if stored_signature != signature:
                return None
            with suppress(OSError):
                os.utime(path)
            return CompileResult._rebuild(context, *parts)
        except FileNotFoundError:
            return None
        except Exception as error:
            _log.info("The cache of %s cannot be read: %s", self._name, error)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if compiled.library.has_dynamic_globals:  # addresses in this process
                return
            content = dumps((signature, compiled._reduce()))
            with whole_files([self._path(signature, compiled.codegen)]) as (draft,):
                draft.write_bytes(self._check(content) + b"\n" + content)
            _trim_once(cache_folder())
        except Exception as error:
            _log.info("%s cannot be cached: %s", self._name, error)

    def _check(self, content: bytes) -> bytes:
        """Return a checksum that differs if the sources have changed, or the file is damaged."""
        return hashlib.sha256(self._stamp + content).hexdigest().encode()

    def _path(self, signature: Any, codegen: Any) -> Path:
        """Return a kernel's file. Sources are no part of its name, so a new kernel replaces the stale one."""
        versions = (sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__)
        build = (self._options, numba.config.BOUNDSCHECK, codegen.magic_tuple())
        key = repr((self._name, _described(signature), versions, build))
        return cache_folder() / (hashlib.sha256(key.encode()).hexdigest()[:20] + _SUFFIX)


def cache_folder() -> Path:
    """Return the cache's folder: under `NUMBA_CACHE_DIR`, else beside the bytecode, else the user's cache."""
    if numba.config.CACHE_DIR:
        return Path(numba.config.CACHE_DIR, "patchfield")
    here = Path(__file__).parent
    if os.access(here, os.W_OK) and os.name != "nt":  # Windows calls every folder writable
        return here / "__pycache__" / "kernels"
    return Path(AppDirs("numba", appauthor=False).user_cache_dir, "patchfield")


def sources(module: Path) -> set[Path]:
    """A module's file, and those that it imports from its own project, however indirectly."""
    return set(_digests(module))


def _stamp(module: Path) -> bytes:
    return b"".join(sorted(_digests(module).values()))


def _digests(module: Path) -> dict[Path, bytes]:
    digests, waiting = {}, [module]
    while waiting:
        if (path := waiting.pop()) not in digests:
            status = path.stat()
            digests[path], imported = _read(path, status.st_mtime_ns, status.st_size)
            waiting += imported
    return digests


@cache
def _read(path: Path, *edition: int) -> tuple[bytes, set[Path]]:
    text = path.read_text(encoding="utf-8")
    return hashlib.sha256((path.name + text).encode()).digest(), set(_imported(path, text))


def _imported(path: Path, text: str) -> Iterator[Path]:
    for dots, module, names in _IMPORT.findall(re.sub("#.*", "", text)):
        base = path.parents[len(dots) - 1].joinpath(*module.split("."))
        if not base.is_dir():
            names = "*"
        for name in re.findall(r"(\w+|\*)(?:\s+as\s+\w+)?", names):
            # A name is a module of that package, or else something that `base` itself defines.
            places = (base / f"{name}.py", base / name / "__init__.py", base / "__init__.py")
            yield from [p for p in (*places, base.with_suffix(".py")) if os.path.isfile(p)][:1]


def _described(kinds: Any) -> list[object]:
    """Describe numba types with a named tuple's fields, which are not printed though their order matters."""
    return [
        (str(kind), getattr(kind, "fields", ()), _described(getattr(kind, "types", ())))
        for kind in kinds
    ]


@cache
def _trim_once(folder: Path) -> None:
    """Trim the cache to `MAX_BYTES`. Renamed kernels and other numbas leave files that nothing replaces."""
    files = [(path.stat(), path) for path in folder.iterdir() if path.suffix == _SUFFIX]
    total = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        total += status.st_size
        if total > MAX_BYTES:
            with suppress(OSError):
                path.unlink()
