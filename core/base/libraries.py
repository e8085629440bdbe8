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
import sys
import tempfile
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from .errors import PatchfieldError, reason

_ABANDONED = 3600  # seconds, after which no other worker can still be unpacking into a folder
_log = logging.getLogger(__name__)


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
    """Under the names that they are to have. A wheel's scripts go elsewhere, and are not needed."""
    files = [entry for entry in archive.infolist() if not entry.is_dir()]
    for entry in files:  # on Windows, pillow-heif keeps here the DLLs that must lie beside its module
        entry.filename = re.sub(r"^[^/]+\.data/(platlib|purelib)/", "", entry.filename)
    return [entry for entry in files if not entry.filename.split("/")[0].endswith(".data")]


def copy_name(wheel: Path) -> str:
    """A wheel's own name would take too much of the 259 characters that a Windows path has."""
    return hashlib.sha256(wheel.name.encode()).hexdigest()[:8]


def _holds(folder: Path, files: Sequence[zipfile.ZipInfo]) -> bool:
    """The wheel's version and Python are in the names of some of its files."""
    try:
        return all(os.path.getsize(f"{folder}/{one.filename}") == one.file_size for one in files)
    except OSError:
        return False


def _unpack(archive: zipfile.ZipFile, files: Sequence[zipfile.ZipInfo], folder: Path) -> Path:
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory("", "", folder.parent, True) as draft:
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
    """Those of earlier releases, and what a cancelled worker left."""
    with suppress(OSError):
        for path in copies.iterdir():
            if path.name not in wanted and time.time() - path.stat().st_mtime > _ABANDONED:
                shutil.rmtree(path, ignore_errors=True)


def use_blenders_dlls(blender: Path) -> None:
    """On Windows, let libraries find what only `blender.exe`, in this folder, finds by itself."""
    if sys.platform == "win32":
        folders = [blender / "blender.shared"]  # OpenImageIO's
        try:
            ctypes.WinDLL("msvcp140.dll")
        except OSError:  # only then: Blender's copy may be older, and would be preferred
            _log.info("Windows has no MSVCP140.dll, so Blender's is used")
            folders.append(blender / "blender.crt")
        for folder in filter(Path.is_dir, folders):
            os.add_dll_directory(str(folder))
