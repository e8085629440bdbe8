"""What the panels share."""

import textwrap
from collections.abc import Sequence
from typing import Any

from bpy.types import Context, OperatorProperties, UILayout

from ..data.blender_types import Icon, present
from ..jobs import edit_queue
from ..jobs.client import current_job


class Sidebar:
    layout: UILayout
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Patchfield"


def also_in_shader_editor(classes: Sequence[type]) -> tuple[type, ...]:
    return (*classes, *(_in_shader_editor(cls) for cls in classes if issubclass(cls, Sidebar)))


def _in_shader_editor(panel: type) -> type:
    """Copy a panel for the Shader Editor. Blender lets no registered class derive from another."""
    members = {key: value for key, value in vars(panel).items() if not key.startswith("__")}

    def poll(cls: type, context: Context) -> bool:
        if getattr(context.space_data, "tree_type", "") != "ShaderNodeTree":
            return False
        return panel.poll(context) if hasattr(panel, "poll") else True

    members |= {"bl_space_type": "NODE_EDITOR", "poll": classmethod(poll)}
    if parent := getattr(panel, "bl_parent_id", None):
        members["bl_parent_id"] = f"{parent}_in_nodes"
    return type(f"{panel.__name__}_in_nodes", panel.__bases__, members)


def set_properties(button: OperatorProperties, **values: object) -> None:
    for name, value in values.items():
        setattr(button, name, value)


def draw_or_auto(layout: UILayout, settings: object, *names: str) -> None:
    """Draw number fields, each marked "(auto)" while it is 0 and so leaves the choice to Patchfield."""
    for name in names:
        layout.prop(
            settings, name, text=name.title() + ("" if getattr(settings, name) else " (auto)")
        )


def draw_progress(layout: UILayout) -> bool:
    """Draw the running job's progress bar, and return whether one was drawn.

    A queued edit gets none, since the button for the next click on a patch must stay in its place.
    """
    if edit_queue.has_the_job():
        return False
    if job := current_job():
        row = layout.row()
        row.scale_y = 1.6
        row.progress(factor=job.progress[0], text=job.progress[1])
        layout.label(text="Esc cancels")
    return job is not None


def line_length(context: Context) -> int:
    return max(
        12,
        int(present(context.region).width / present(context.preferences).system.ui_scale / 6.3) - 7,
    )


def wrapped(context: Context, text: str, icon: Icon) -> list[str]:
    icon_width = 0 if icon == "NONE" else 3
    return textwrap.wrap(text, line_length(context) - icon_width)


def paragraph(layout: UILayout, context: Context, text: str, icon: Icon) -> None:
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(wrapped(context, text, icon)):
        column.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)
