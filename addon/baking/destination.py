"""Where a bake's files go, and what they are called."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

from bpy.types import Context, Scene

from ...core.base.errors import PatchfieldError
from ..jobs import inputs

_FOLDER = "patchfield_bake_folder"  # on the scene
_FORBIDDEN = r'<>:"/\\|?*\x00-\x1f'  # in a file's name, on some system


def file_name(name: str) -> str:
    """Turn the name of a material or an object into one that is safe for its files."""
    return re.sub(rf"[{_FORBIDDEN}. ]+", "_", name).strip("_")


def file_prefix(name: str) -> str:
    """What goes before a map's role, for the name that the artist gave."""
    if found := re.search(f"[{_FORBIDDEN}]", name):
        raise PatchfieldError(f"A file's name cannot have {found[0]!r} in it")
    return f"{name.strip()}_" if name.strip() else ""


def patterns(name: str, maps: Iterable[str]) -> list[str]:
    """Return glob patterns for the files that a bake may write, without suffixes.

    `maps` may be patterns too.
    """
    prefix = glob.escape(file_prefix(name))
    return [prefix + role for role in maps]


def clashes(directory: str, stems: Iterable[str]) -> list[Path]:
    folder = inputs.absolute(directory)
    return sorted(path for stem in stems for path in folder.glob(f"{stem}.*")) if directory else []


def last_folder(context: Context) -> str:
    """Return the folder of this scene's last bake from the sidebar, or "" if it is not there."""
    folder = str(context.scene.get(_FOLDER, "")) if context.scene else ""
    return folder if folder and inputs.absolute(folder).is_dir() else ""


def remember(scene: Scene, directory: str) -> None:
    if not scene.library:
        scene[_FOLDER] = directory
