"""Importing OpenImageIO. pip installs it and official Blenders bring it, but other Blenders may have none."""

from importlib import import_module
from types import ModuleType

from ..base.errors import PatchfieldError
from ..base.libraries import load_failure


def openimageio(need: str) -> ModuleType:
    """Import OpenImageIO, or raise a message that starts with `need`, which says what cannot be done."""
    try:
        return import_module("OpenImageIO")
    except (ImportError, OSError) as error:
        missing = isinstance(error, ModuleNotFoundError)
        state = "is not installed" if missing else f"does not load ({load_failure(error)})"
        raise PatchfieldError(
            f"{need} without OpenImageIO, which {state}; use a Blender from blender.org, "
            "or install python3-openimageio (with pip, OpenImageIO)"
        ) from error


def has_openimageio() -> bool:
    try:
        openimageio("")
    except PatchfieldError:
        return False
    return True


def openimageio_reads(format_name: str) -> bool:
    """Whether OpenImageIO is there and reads this format. Blender's has decoders that pip's has not."""
    if not has_openimageio():
        return False
    return format_name in openimageio("").get_string_attribute("input_format_list").split(",")
