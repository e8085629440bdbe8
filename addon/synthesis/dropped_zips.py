"""Getting a zip of maps that is dropped on the 3D view.

Blender offers every dropped zip to its extension installer, which comes before any file handler
and fails on a zip of images. So the installer's `invoke` is wrapped, and passes on just those zips.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.loading.file_names import IMAGE_SUFFIXES
from ...core.loading.folders import is_zip, names_in_zip
from ..data.blender_types import Outcome
from .file_handler import PATCHFIELD_FH_sample

_INSTALLER = "EXTENSIONS_OT_package_install_files"

_Invoke = Callable[[Any, Context, Event], Outcome]
_wrapped: tuple[Any, _Invoke, _Invoke] | None = None  # the installer, its own invoke, and ours


def holds_maps(path: Path) -> bool:
    """Whether it is a zip with images, and nothing that Blender could install."""
    try:
        suffixes = {name.suffix.lower() for name in names_in_zip(path)} if is_zip(path) else set()
    except (PatchfieldError, OSError):
        return False
    return not suffixes & {".py", ".toml"} and bool(suffixes & {*IMAGE_SUFFIXES})


def attach() -> None:
    if not bpy.app.background:  # the installer may be registered after Patchfield
        bpy.app.timers.register(wrap_installer, persistent=True)


def detach() -> None:
    global _wrapped
    if bpy.app.timers.is_registered(wrap_installer):
        bpy.app.timers.unregister(wrap_installer)
    # If another add-on has wrapped ours since, ours stays, and only passes calls through.
    if _wrapped and _wrapped[0].invoke is _wrapped[2]:
        _wrapped[0].invoke = _wrapped[1]
    _wrapped = None


def wrap_installer() -> None:
    global _wrapped
    installer: Any = getattr(bpy.types, _INSTALLER, None)
    if _wrapped or not hasattr(installer, "invoke"):
        return
    own: _Invoke = installer.invoke

    def invoke(self: Any, context: Context, event: Event) -> Outcome:
        url = getattr(self, "url", "")
        if _wrapped and url and PATCHFIELD_FH_sample.poll_drop(context) and holds_maps(Path(url)):
            return _synthesize(self, url)
        return own(self, context, event)

    installer.invoke, _wrapped = invoke, (installer, own, invoke)


def _synthesize(installer: Any, path: str) -> Outcome:
    operators: Any = bpy.ops
    try:
        return set(operators.patchfield.synthesize_dropped(filepath=path))
    except RuntimeError as error:
        message = str(error).rpartition("poll() ")[2].removeprefix("Error: ").strip()
        installer.report({"ERROR"}, message)
        return {"CANCELLED"}
