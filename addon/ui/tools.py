"""What Patchfield's toolbar tools share: Esc leaves them, and the editor says how they are used."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import blf
import bpy
import gpu
from bpy.types import Context, UILayout
from gpu_extras.batch import batch_for_shader

from ...core.base.errors import PatchfieldError
from ..data import held_tools
from ..data.blender_types import Outcome, present
from ..jobs import edit_queue

PRESS = {"type": "LEFTMOUSE", "value": "PRESS"}
_FONT, _PADDING = 0, 5
_BACKING = (0.02, 0.02, 0.02, 0.8)
_KEYMAPS: dict[Any, str] = {"VIEW_3D": "3D View Generic", "IMAGE_EDITOR": "Image Generic"}

_undo: list[Callable[[], None]] = []  # each takes back a step of `register`


class PATCHFIELD_OT_leave_tool(bpy.types.Operator):
    """Go back to the tool that you had before"""

    bl_idname = "patchfield.leave_tool"
    bl_label = "Leave tool"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(held_tools.holding(context))

    def execute(self, context: Context) -> Outcome:
        held_tools.put_down(context)
        return {"FINISHED"}


def tool_button(layout: UILayout, operator: str, held: bool, **button_options: Any) -> Any:
    """Draw a button that takes up a tool, and return it, or None while the tool is held.

    The button then stays down, and a second click leaves the tool.
    """
    button = layout.operator(
        "patchfield.leave_tool" if held else operator, depress=held, **button_options
    )
    return None if held else button


def draw_caption(context: Context, text: str, x: float, y: float) -> None:
    """Draw text on a dark backing, centred on x and with its lower edge at y, in the region's pixels."""
    scale = _set_font(context)
    width, height = blf.dimensions(_FONT, text)[0], blf.dimensions(_FONT, "Hg")[1]
    left, pad = x - width / 2, _PADDING * scale
    corners = [(a, b) for a in (left - pad, left + width + pad) for b in (y, y + height + 2 * pad)]
    draw_flat("TRI_STRIP", corners, _BACKING)
    blf.color(_FONT, 1, 1, 1, 1)
    blf.position(_FONT, left, y + pad + height / 4, 0)
    blf.draw(_FONT, text)


def draw_flat(kind: Any, places: list[tuple[float, float]], color: Sequence[float]) -> None:
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")
    shader.bind()
    shader.uniform_float("color", color)
    batch_for_shader(shader, kind, {"pos": places}).draw(shader)
    gpu.state.blend_set("NONE")


def draw_advice(context: Context, sentences: Sequence[str]) -> None:
    """Draw sentences at the foot of the editor, between its toolbar and its sidebar."""
    scale, left, right = _set_font(context), 0, present(context.region).width
    if present(context.preferences).system.use_region_overlap:
        widths = {region.type: region.width for region in present(context.area).regions}
        left, right = widths["TOOLS"], right - widths["UI"]
    lines = [line for text in sentences for line in _wrapped(text, right - left - 30 * scale)]
    step = blf.dimensions(_FONT, "Hg")[1] + 2 * _PADDING * scale
    for index, line in enumerate(reversed(lines)):
        draw_caption(context, line, (left + right) / 2, 10 * scale + index * step)


def _set_font(context: Context) -> float:
    scale = present(context.preferences).system.ui_scale
    blf.size(_FONT, 12 * scale)
    return scale


def _wrapped(text: str, width: float) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and blf.dimensions(_FONT, f"{lines[-1]} {word}")[0] <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _advise(tools: Sequence[Any]) -> None:
    context = bpy.context
    area = present(context.area)
    held = area.type, held_tools.tool_in(context, area)
    for tool in (tool for tool in tools if (tool.bl_space_type, tool.bl_idname) == held):
        try:
            sentences = tool.advice(context)
        except PatchfieldError as error:
            sentences = [f"{error}."]
        count = edit_queue.waiting()
        more = [f"Changes that are waiting for their turn: {count}."] if count else []
        draw_advice(context, [*more, *sentences, "Esc leaves the tool."])


def register(tools: Sequence[Any]) -> None:
    """Add the tools to the toolbars, with Esc to leave them.

    Each has `advice(context)`, whose sentences its editor shows while it is held. That may draw too.
    """
    if bpy.app.background:
        return
    keymaps = present(present(bpy.context.window_manager).keyconfigs.addon).keymaps
    for editor, keymap in _KEYMAPS.items():
        for index, tool in enumerate(tool for tool in tools if tool.bl_space_type == editor):
            bpy.utils.register_tool(tool, separator=index == 0)
            _undo.append(partial(bpy.utils.unregister_tool, tool))
        # Esc is in the editor's keymap, since a tool's does not reach the sidebar, where the pointer starts.
        items = keymaps.new(keymap, space_type=editor).keymap_items
        _undo.append(partial(items.remove, items.new("patchfield.leave_tool", "ESC", "PRESS")))
    for space in (bpy.types.SpaceView3D, bpy.types.SpaceImageEditor):
        handle = space.draw_handler_add(_advise, (tools,), "WINDOW", "POST_PIXEL")
        _undo.append(partial(space.draw_handler_remove, handle, "WINDOW"))


def unregister() -> None:
    while _undo:
        _undo.pop()()


CLASSES = (PATCHFIELD_OT_leave_tool,)
