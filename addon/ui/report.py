"""A report of versions, paths and the log's end, to go with a bug report."""

import os
import platform
import sys
import tempfile
import tomllib
from contextlib import suppress
from importlib import metadata

import bpy
from bpy.types import Context, Menu, UILayout

from ..data.blender_types import Outcome, present
from ..jobs import folders, logs
from .sidebar import paragraph


def report_text() -> str:
    log = logs.failure.log if logs.failure else logs.latest
    shared = folders.shared_packages()
    facts = {
        "Patchfield": _version(),
        "Blender": bpy.app.version_string,
        "Python": platform.python_version(),
        "System": f"{platform.platform()}, {os.cpu_count()} cores",
        "Installed in": folders.ROOT,
        "Blender's program": bpy.app.binary_path or "the bpy module",
        "Python's program": sys.executable,
        "User folder": folders.user_folder() or "none",
        "Temporary folder": tempfile.tempdir or "none yet",
        "Extensions' wheels": ", ".join(sorted(p.stem for p in shared.glob("*.dist-info")))
        or "none",
        "Last failure": logs.failure.message if logs.failure else "none",
        "Log": log or "none",
    }
    return "\n".join([*(f"{name}: {fact}" for name, fact in facts.items()), "", logs.end_of(log)])


def _version() -> str:
    with suppress(OSError):
        return tomllib.loads((folders.ROOT / "blender_manifest.toml").read_text("utf-8"))["version"]
    with suppress(metadata.PackageNotFoundError):
        return metadata.version("patchfield")
    return "unknown"


class PATCHFIELD_OT_copy_report(bpy.types.Operator):
    """Copy versions, paths and the end of Patchfield's log, to paste into a bug report"""

    bl_idname = "patchfield.copy_report"
    bl_label = "Copy Patchfield Report"

    def execute(self, context: Context) -> Outcome:
        present(context.window_manager).clipboard = report_text()
        self.report({"INFO"}, "Copied the report")
        return {"FINISHED"}


def draw_failure(layout: UILayout, context: Context) -> None:
    """Draw the last failure and its Copy Report button, until a job succeeds."""
    if logs.failure and logs.unresolved:
        box = layout.box()
        paragraph(box, context, logs.failure.message, "ERROR")
        box.operator("patchfield.copy_report", text="Copy Report", icon="COPYDOWN")


def draw_in_menu(menu: Menu, context: Context) -> None:
    present(menu.layout).operator("patchfield.copy_report", icon="COPYDOWN")


CLASSES = (PATCHFIELD_OT_copy_report,)
