"""What the window shows while a job runs, and when it ends."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Context

from ..data.blender_types import present

_REDRAW = 0.05  # seconds


def show_status(context: Context, status: str | None) -> None:
    if context.workspace:
        context.workspace.status_text_set(status)
    for place in _sidebars(context):
        place["region"].tag_redraw()


def show_materials(context: Context) -> list[str]:
    """Go to Material Preview, unless a view shows materials already. Return a note if it cannot."""
    areas = [a for a in getattr(context.screen, "areas", ()) if a.type == "VIEW_3D"]
    if context.area in areas:
        areas = [context.area]
    views: list[Any] = [a.spaces.active for a in sorted(areas, key=lambda a: -a.width * a.height)]
    if not views:
        return []
    if present(context.scene).render.engine == "BLENDER_WORKBENCH":
        return ["Workbench cannot show it; choose EEVEE or Cycles as the render engine"]
    if all(view.shading.type in ("SOLID", "WIREFRAME") for view in views):
        views[0].shading.type = "MATERIAL"
    return []


def wake_buttons() -> None:
    """Make the sidebar's buttons take a click although the pointer has not moved.

    Blender gives a click only to a button that the pointer has moved over since it was enabled.
    """
    # Timers run ahead of drawing, so only the second is sure to find the new buttons.
    bpy.app.timers.register(lambda: bpy.app.timers.register(_refresh_hover, first_interval=_REDRAW))


def _refresh_hover() -> None:
    # Panning by nothing makes Blender send itself a move, and leaves the real pointer alone.
    for place in _sidebars(bpy.context):
        with bpy.context.temp_override(**place), suppress(RuntimeError):  # a closed one cannot pan
            bpy.ops.view2d.pan(deltax=0, deltay=0)


def _sidebars(context: Context) -> list[dict[str, Any]]:
    return [
        {"window": window, "area": area, "region": region}
        for window in present(context.window_manager).windows
        for area in present(window.screen).areas
        for region in area.regions
        if region.type == "UI"
    ]
