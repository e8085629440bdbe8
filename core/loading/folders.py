"""Looking into folders. A zip counts as one, so `wall.zip/textures/wall.png` is a file's path.

Such a path is only a label. A zip is never unpacked under its own names.
"""

import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from ..base.errors import PatchfieldError, reason
from ..base.files import Scratch

MOST_MEMBERS = 10_000
MOST_BYTES = 2**31  # of one image, unpacked; they are unpacked one at a time

_UTF8, _ENCRYPTED = 0x800, 0x1  # flags of a member
_ZIP_ERRORS = (OSError, EOFError, ValueError, NotImplementedError, zipfile.BadZipFile, zlib.error)

_Members = dict[tuple[str, ...], zipfile.ZipInfo]


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def zip_of(path: Path) -> Path | None:
    """The zip that this path is, or is in."""
    return next((place for place in (path, *path.parents) if is_zip(place)), None)


def is_folder(path: Path) -> bool:
    if archive := zip_of(path):
        return path == archive or any(contents(path))
    return path.is_dir()


def exists(path: Path) -> bool:
    if (archive := zip_of(path)) and archive != path:
        return path.relative_to(archive).parts in _members(archive) or is_folder(path)
    return path.exists()


def contents(folder: Path) -> tuple[list[Path], list[Path]]:
    """Return a folder's files and its subfolders, sorted, without the hidden ones."""
    if archive := zip_of(folder):
        inside = folder.relative_to(archive).parts
        below = [name[len(inside) :] for name in _members(archive) if name[: len(inside)] == inside]
        files = {folder / name[0] for name in below if len(name) == 1}
        folders = {folder / name[0] for name in below if len(name) > 1}
    else:
        try:
            paths = list(folder.iterdir())
            files, folders = {p for p in paths if p.is_file()}, {p for p in paths if p.is_dir()}
        except OSError as error:
            raise PatchfieldError(f"{folder}: cannot be read ({reason(error)})") from error
    return (
        sorted(path for path in files if path.name[0] != "."),
        sorted(path for path in folders if path.name[0] != "." and path.name != "__MACOSX"),
    )


@contextmanager
def on_disk(path: Path) -> Iterator[Path]:
    """The file itself, or a temporary copy if it is in a zip. Messages name the file, not the copy."""
    if zip_of(path) is None:
        yield path
        return
    try:
        scratch = Scratch()
    except OSError as error:
        raise PatchfieldError(f"{path}: cannot be unpacked ({reason(error)})") from error
    with scratch as folder:
        copy = unpacked(path, folder)
        try:
            yield copy
        except PatchfieldError as error:
            raise PatchfieldError(str(error).replace(str(copy), str(path))) from error


def unpacked(path: Path, folder: Path, most_bytes: int = MOST_BYTES) -> Path:
    """Copy a zip's member into `folder`, under a name of our own."""
    archive = zip_of(path)
    member = _members(archive).get(path.relative_to(archive).parts) if archive else None
    if archive is None or member is None:
        raise PatchfieldError(f"{path}: no such file or folder")
    if member.flag_bits & _ENCRYPTED:
        raise PatchfieldError(f"{archive}: needs a password; unpack it first")
    # zipfile stops at a member's stated size, but bounds its memory only for these two.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise PatchfieldError(f"{archive}: is compressed in an unusual way; unpack it first")
    if member.file_size > most_bytes:
        raise PatchfieldError(
            f"{path}: unpacks to {member.file_size / 2**30:.1f} GB, and the limit in a zip is "
            f"{most_bytes / 2**30:.3g} GB; unpack it first"
        )
    suffix = path.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", path.suffix) else ""
    copy = folder / f"unpacked{suffix}"
    try:
        with zipfile.ZipFile(archive) as opened, opened.open(member) as source:  # noqa: SIM117
            with copy.open("wb") as target:
                shutil.copyfileobj(source, target)
    except _ZIP_ERRORS as error:
        raise PatchfieldError(f"{path}: cannot be unpacked ({reason(error)})") from error
    return copy


def _members(archive: Path) -> _Members:
    try:
        facts = archive.stat()
        return _listed(archive.absolute(), facts.st_mtime_ns, facts.st_size)
    except PatchfieldError:
        raise
    except OSError as error:
        raise PatchfieldError(f"{archive}: cannot be read ({reason(error)})") from error
    except _ZIP_ERRORS as error:
        raise PatchfieldError(
            f"{archive}: is damaged, or is not a zip; download it again ({reason(error)})"
        ) from error


@lru_cache(maxsize=4)
def _listed(archive: Path, changed: int, size: int) -> _Members:
    with zipfile.ZipFile(archive) as opened:
        members = opened.infolist()
    if len(members) > MOST_MEMBERS:
        raise PatchfieldError(
            f"{archive}: holds {len(members):,} files, and the limit is {MOST_MEMBERS:,}; "
            "unpack it first"
        )
    return {
        label: member
        for member in members
        if (label := _label(member))
        and not member.filename.endswith(("/", "\\"))
        and not stat.S_ISLNK(member.external_attr >> 16)
    }


def _label(member: zipfile.ZipInfo) -> tuple[str, ...]:
    """Split a member's name into path parts, without anything that could lead out of the zip."""
    name = member.filename
    if not member.flag_bits & _UTF8:  # macOS writes UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    parts = re.split(r"[/\\]", re.sub(r"[\x00-\x1f:]", "_", name))
    return tuple(part[-200:] for part in parts if part.strip(". "))
