"""The sample's thumbnail."""

from pathlib import Path

import bpy.utils.previews
from bpy.utils.previews import ImagePreviewCollection

from ...core.base.errors import PatchfieldError
from ...core.base.files import Scratch
from ...core.loading.folders import unpacked, zip_of

BLENDERS_SUFFIXES: frozenset[str] = vars(bpy.path)["extensions_image"]  # the stubs lack it
_MOST_BYTES = 2**26  # of an image in a zip, since the sidebar waits while it is unpacked

_previews: ImagePreviewCollection | None = None
_shown: tuple[str, int] = ("", 0)
_copies: Scratch | None = None


def loadable_file(path: Path) -> Path | None:
    """Return the image as a file that Blender opens, or None. A copy out of a zip lasts until the next."""
    global _copies
    if path.suffix.lower() not in BLENDERS_SUFFIXES:
        return None
    if zip_of(path) is None:
        return path
    try:
        _copies = _copies or Scratch()
        return unpacked(path, _copies.path, _MOST_BYTES)
    except (PatchfieldError, OSError):
        return None


def file_icon(path: Path) -> int:
    """Return the icon of an image file's thumbnail, or 0. Only the latest file's is kept."""
    global _previews, _shown
    try:
        key = f"{path} {(zip_of(path) or path).stat().st_mtime_ns}"
    except OSError:
        return 0
    if key != _shown[0]:
        clear()
        _previews, file = bpy.utils.previews.new(), loadable_file(path)
        _shown = key, _previews.load(key, str(file), "IMAGE").icon_id if file else 0
    return _shown[1]


def clear() -> None:
    global _previews, _shown, _copies
    if _previews is not None:
        bpy.utils.previews.remove(_previews)
    if _copies is not None:
        _copies.remove()
    _previews, _shown, _copies = None, ("", 0), None
