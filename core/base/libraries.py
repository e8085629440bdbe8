"""Giving the worker the libraries of Patchfield's own zip. This runs before any of them is imported.

Blender unpacks the wheels of all extensions into one folder, and keeps only the newest of each name. So
that folder is never on the worker's path. A package is taken from it only while it is the very one that
Patchfield brought, and otherwise from a copy of the wheel in Patchfield's user folder.
"""

import ctypes
import hashlib
import logging
import os
import re
import shutil
import struct
import sys
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from .errors import PatchfieldError, reason
from .files import Scratch

_ABANDONED = 3600  # seconds, after which no other worker can still be unpacking into a folder
_log = logging.getLogger(__name__)
_dll_folders: list[Path] = []  # those of Blender's that Windows was told to search


class _Finder:
    """Imports these packages from their folders, and nothing else that is there."""

    def __init__(self, folders: dict[str, Path]) -> None:
        self._folders = folders

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        folder = self._folders.get(name)
        return PathFinder.find_spec(name, [str(folder)]) if folder else None


def use_wheels(wheels: Sequence[Path], shared: Path, copies: Path) -> None:
    """Import from those of the wheels that are for this Python."""
    tags = {"py3", "cp{}{}".format(*sys.version_info)}
    fitting = [wheel for wheel in wheels if tags & set(wheel.stem.split("-")[-3].split("."))]
    if not fitting:
        version = "{}.{}".format(*sys.version_info)
        raise PatchfieldError(f"this zip has no libraries for Blender's Python {version}")
    folders: dict[str, Path] = {}
    for wheel in fitting:
        with zipfile.ZipFile(wheel) as archive:
            files = _installed_files(archive)
            copy = copies / copy_name(wheel)
            folder = next((one for one in (copy, shared) if _holds(one, files)), None)
            folder = folder or _unpack(archive, files, copy)
        _log.info("%s is in %s", wheel.name, folder)
        folders |= {re.split(r"[/.]", entry.filename)[0]: folder for entry in files}
    sys.meta_path.insert(0, _Finder(folders))
    _remove_others(copies, {copy_name(wheel) for wheel in wheels})


def _installed_files(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """List a wheel's files under the names that they are to have once installed.

    Its scripts go elsewhere, and are not needed. Nor is its list of files, `RECORD`, which Blender rewrites
    when it moves some of them.
    """
    skipped = ("/", ".dist-info/RECORD")
    files = [entry for entry in archive.infolist() if not entry.filename.endswith(skipped)]
    # On Windows, pillow-heif keeps under `.data` the DLLs that must lie beside its module.
    for entry in files:
        entry.filename = re.sub(r"^[^/]+\.data/(platlib|purelib)/", "", entry.filename)
    return [entry for entry in files if not entry.filename.split("/")[0].endswith(".data")]


def copy_name(wheel: Path) -> str:
    """Name a wheel's copy briefly. Its own name would take too much of a Windows path's 259 characters."""
    return hashlib.sha256(wheel.name.encode()).hexdigest()[:8]


def _holds(folder: Path, files: Sequence[zipfile.ZipInfo]) -> bool:
    """Whether a folder has all these files at their sizes. Some names hold the wheel's version and Python."""
    try:
        return all(os.path.getsize(f"{folder}/{one.filename}") == one.file_size for one in files)
    except OSError:
        return False


def _unpack(archive: zipfile.ZipFile, files: Sequence[zipfile.ZipInfo], folder: Path) -> Path:
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with Scratch(folder.parent) as draft:
            archive.extractall(Path(draft, "x"), files)
            if not _holds(folder, files):  # another Blender's worker may have been quicker
                shutil.rmtree(folder, ignore_errors=True)
                Path(draft, "x").rename(folder)
    except OSError as error:
        if not _holds(folder, files):
            name = Path(str(archive.filename)).name.split("-")[0]
            raise PatchfieldError(
                f"Blender's {name} is not Patchfield's, which cannot be unpacked into "
                f"{folder.parent} ({reason(error)})"
            ) from error
    return folder


def _remove_others(copies: Path, wanted: set[str]) -> None:
    """Remove the copies of earlier releases' wheels, and what a cancelled worker left."""
    with suppress(OSError):
        for path in copies.iterdir():
            if path.name not in wanted and time.time() - path.stat().st_mtime > _ABANDONED:
                shutil.rmtree(path, ignore_errors=True)


def use_blenders_dlls(blender: Path) -> None:
    """On Windows, let libraries find what only `blender.exe`, in this folder, finds by itself."""
    if sys.platform == "win32":
        # OpenImageIO's DLLs lie in the first in Blender, and in the second in the `bpy` wheel.
        folders = [blender / "blender.shared", blender]
        try:
            ctypes.WinDLL("msvcp140.dll")
        except OSError:  # only then: Blender's copy may be older, and would be preferred
            _log.info("Windows has no MSVCP140.dll, so Blender's is used")
            folders.append(blender / "blender.crt")
        for folder in filter(Path.is_dir, folders):
            os.add_dll_directory(str(folder))
            _dll_folders.append(folder)


def load_failure(error: BaseException) -> str:
    """Say why a library failed to load, naming any missing DLL, which Windows' own message leaves out."""
    cause: BaseException | None = error
    while cause is not None:
        # Python gives the path of a module that failed, and ctypes quotes that of a DLL.
        quoted = re.match(r"Could not find module '(.+)'", str(cause))
        path = quoted[1] if quoted else getattr(cause, "path", None)
        if path:
            with suppress(OSError, ValueError, struct.error):
                if missing := _missing_dll(Path(path), set()):
                    return missing
        cause = cause.__cause__ or cause.__context__
    return reason(error)


def _missing_dll(library: Path, seen: set[str]) -> str | None:
    """A sentence that names a DLL which this file needs, however indirectly, and Windows lacks."""
    if sys.platform != "win32":
        return None
    for name in [name for name in _needed_dlls(library) if name not in seen]:
        seen.add(name)
        places = [folder / name for folder in (library.parent, *_dll_folders)]
        if found := next(filter(Path.is_file, places), None):
            if missing := _missing_dll(found, seen):
                return missing
            continue
        try:
            ctypes.WinDLL(name)
        except FileNotFoundError:
            return f"Windows cannot find {name}, which {library.name} needs"
    return None


def _needed_dlls(library: Path) -> Iterator[str]:
    """The names in the import table of a 64-bit Windows library. The offsets are the PE format's."""
    data = library.read_bytes()
    (header,) = struct.unpack_from("<I", data, 0x3C)
    count, size, table = struct.unpack_from("<6xH12xH122xI", data, header)
    first = header + 24 + size
    sections = [struct.unpack_from("<12xI4xI", data, first + 40 * i) for i in range(count)]

    def offset(address: int) -> int:
        in_memory, in_file = max(section for section in sections if section[0] <= address)
        return int(in_file + address - in_memory)

    while name := struct.unpack_from("<12xI", data, offset(table))[0]:
        yield data[offset(name) : data.index(0, offset(name))].decode()
        table += 20
