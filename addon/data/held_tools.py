"""Taking up one of Patchfield's toolbar tools, and putting it down again."""

from typing import Any

import bpy
from bpy.types import Area, Context, Window

from .blender_types import present

_OURS = "patchfield."
_USUAL = {"VIEW_3D": "builtin.select_box", "IMAGE_EDITOR": "builtin.sample"}
_before: dict[str, str] = {}  # for each kind of editor, the tool that ours took over from


def tool_in(context: Context, area: Area) -> str:
    """The name of the area's active tool, or nothing."""
    space: Any = area.spaces.active
    tools, tool = present(context.workspace).tools, None
    if area.type == "VIEW_3D":
        tool = tools.from_space_view3d_mode(context.mode)
    elif area.type == "IMAGE_EDITOR":
        tool = tools.from_space_image_mode(space.mode)
    return tool.idname if tool else ""


def holding(context: Context) -> list[Area]:
    """The window's areas whose tool is one of Patchfield's."""
    areas = context.screen.areas if context.screen else ()
    return [area for area in areas if tool_in(context, area).startswith(_OURS)]


def is_held(context: Context, name: str, editor: str) -> bool:
    return any(a.type == editor and tool_in(context, a) == name for a in holding(context))


def take_up(context: Context, area: Area, name: str) -> None:
    """Activate a tool in an area a little later, since an area that was just split off has no size yet."""
    window = present(context.window)

    def choose() -> None:
        manager = present(bpy.context.window_manager)
        if window in manager.windows[:] and area in window.screen.areas[:]:
            with bpy.context.temp_override(**_within(window, area)):
                if (old := tool_in(bpy.context, area)) and not old.startswith(_OURS):
                    _before[area.type] = old
                bpy.ops.wm.tool_set_by_id(name=name)
                if area.type == "IMAGE_EDITOR":
                    bpy.ops.image.view_all(fit_view=True)
                    bpy.ops.image.view_zoom(factor=0.8)  # leaves room for the captions

    bpy.app.timers.register(choose, first_interval=0.1)


def put_down(context: Context) -> None:
    """Go back to the earlier tool in every editor, since a tool's button need not be in its own editor."""
    for kind, area in {area.type: area for area in holding(context)}.items():
        with context.temp_override(**_within(present(context.window), area)):
            bpy.ops.wm.tool_set_by_id(name=_before.pop(kind, _USUAL[kind]))
            if tool_in(context, area).startswith(_OURS):
                bpy.ops.wm.tool_set_by_id(name=_USUAL[kind])  # the earlier tool's add-on has gone
    for area in present(context.screen).areas:
        area.tag_redraw()


def _within(window: Window, area: Area) -> dict[str, Any]:
    region = next(region for region in area.regions if region.type == "WINDOW")
    return {"window": window, "area": area, "region": region}
