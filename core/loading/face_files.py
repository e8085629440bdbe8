"""Listing the photographs that are to be laid as faces."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..base.errors import PatchfieldError
from ..base.files import PathLike
from .file_names import IMAGE_SUFFIXES
from .folders import contents, exists, is_folder


def face_files(picked: Iterable[PathLike]) -> tuple[list[Path], str]:
    """Return the picked pictures, with those in picked folders and zips, and a name for the floor."""
    places, paths = [Path(one) for one in picked], []
    for place in places:
        if not exists(place):
            raise PatchfieldError(f"{place}: no such file or folder")
        pictures = _pictures_in(place) if is_folder(place) else [place]
        if not pictures:
            raise PatchfieldError(f"{place}: holds no images")
        paths += pictures
    if not paths:
        raise PatchfieldError("no faces were given")
    start = os.path.commonprefix([place.stem for place in places])  # noqa: RUF071
    shared = start.rstrip("0123456789 _-.(")
    return list(dict.fromkeys(paths)), shared or paths[0].absolute().parent.stem or "Faces"


def _pictures_in(folder: Path) -> list[Path]:
    """List a folder's pictures, or else those of its only subfolder, where downloads often have them."""
    files, folders = contents(folder)
    pictures = [path for path in files if path.suffix.lower() in IMAGE_SUFFIXES]
    return _pictures_in(folders[0]) if not pictures and len(folders) == 1 else pictures
