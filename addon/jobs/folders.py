"""Where Patchfield, Blender and their libraries are."""

import sys
from pathlib import Path

import bpy

PACKAGE = __name__.rpartition(".addon.")[0]
ROOT = Path(str(sys.modules[PACKAGE].__file__)).parent
_PYTHON = "python{}.{}".format(*sys.version_info)


def user_folder() -> Path | None:
    """Return the extension's writable folder, which may not exist yet. None if pip installed Patchfield."""
    try:
        folder = bpy.utils.extension_path_user(PACKAGE)
    except ValueError:
        return None
    return Path(folder) if folder else None


def wheels() -> list[Path]:
    return sorted((ROOT / "wheels").glob("*.whl"))


def shared_packages() -> Path:
    """Return the folder where Blender unpacks the wheels of all extensions."""
    return Path(bpy.utils.user_resource("EXTENSIONS"), ".local", "lib", _PYTHON, "site-packages")


def blender_folder() -> Path:
    return Path(bpy.utils.resource_path("LOCAL")).parent


def blenders_packages() -> list[Path]:
    """Return the folders of Blender's OpenImageIO and numpy. The bpy wheel's Python does not look there."""
    library = Path(bpy.utils.resource_path("LOCAL"), "python", "lib")
    found = [library / _PYTHON / "site-packages", library / "site-packages"]
    if blender_folder().name == "bpy":  # the wheel, beside which pip put numpy
        found.append(blender_folder().parent)
    return [folder for folder in found if folder.is_dir()]
