"""What Cycles needs to run Open Shading Language, and where it cannot."""

from typing import Any

import bpy
from bpy.types import Context

from ...core.base.errors import PatchfieldError
from .blender_types import present


def check_available(context: Context) -> None:
    if not hasattr(context.scene, "cycles"):
        raise PatchfieldError("OSL needs Cycles; turn its add-on on in the preferences")
    if not bpy.app.build_options.cycles_osl:
        raise PatchfieldError("This Blender was built without OSL; use Nodes")


def obstacle(context: Context) -> str | None:
    """Why the scene cannot render an OSL material as it is set, if it cannot."""
    scene = _scene(context)
    if scene.render.engine != "CYCLES":
        return "OSL runs only in Cycles"
    if not scene.cycles.shading_system:
        return "Open Shading Language is off in the render settings"
    return None if _device_runs_it(context) else "OSL runs only on the CPU, or with OptiX"


def enable(context: Context) -> str:
    """Set the scene up, and say what that changed."""
    scene, changes = _scene(context), []
    if scene.render.engine != "CYCLES":
        scene.render.engine = "CYCLES"
        changes.append("Cycles")
    if not scene.cycles.shading_system:
        scene.cycles.shading_system = True
        changes.append("Open Shading Language")
    if not _device_runs_it(context):
        scene.cycles.device = "CPU"
        changes.append("the CPU")
    return f"The scene now renders with {' and '.join(changes)}" if changes else ""


def _device_runs_it(context: Context) -> bool:
    cycles: Any = present(context.preferences).addons["cycles"].preferences
    backend = cycles.compute_device_type
    return _scene(context).cycles.device == "CPU" or backend in ("OPTIX", "NONE")


def _scene(context: Context) -> Any:
    """Return the scene untyped: Cycles is an add-on, so the stubs know neither its name nor its settings."""
    return context.scene
