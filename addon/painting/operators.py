"""The operators that paint on a stitched material, and drop features into it."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import bpy
from bpy.props import (
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    IntVectorProperty,
    StringProperty,
)
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.protocol.edits import Change, EditResult
from ...core.protocol.recipes import MaterialParts
from ...core.protocol.tasks import ADD_SAMPLE, Call
from ..data import canvas_image, held_tools, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.datablocks import all_or_nothing
from ..data.images import image_file
from ..data.settings_types import settings_of
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.edit_queue import QueuedEdit
from ..jobs.edit_session import Edit
from ..jobs.job_operator import Result, browse
from ..materials.group import replace_parts
from ..materials.principled import short_name
from . import canvas_refresh, tools
from .gestures import Drag, Stroke
from .stitched import stitched_node

_Followed = TypeVar("_Followed", bound="Stroke | Drag")


class _OnStitched(QueuedEdit[Result]):
    bl_options: Options = {"UNDO", "INTERNAL"}
    patience = 0.5

    @classmethod
    def check_context(cls, context: Context) -> None:
        stitched_node(context)


class _Edits(_OnStitched[EditResult]):
    draws = False

    def change(self, context: Context, job: Job) -> Change:
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[EditResult]:
        self._edit = Edit(self.node(), job, self.change(context, job), draw=self.draws)
        return self._edit.call

    def finish(self, context: Context, result: EditResult) -> str:
        self._edit.finish(result)
        return ""

    def given(self, context: Context, name: str) -> Any:
        """Return the operator's property, or the sidebar's brush setting if a script left it out."""
        if self.properties.is_property_set(name):
            return getattr(self, name)
        return getattr(settings_of(context), f"brush_{name}")


class _Gesture(_Edits, Generic[_Followed]):
    """An operator that follows the mouse until its button is released, and then makes the edit."""

    missed = ""  # what to say of a gesture that asks for nothing
    _gesture: _Followed | None = None
    _released = _ended = False

    def begin(self, context: Context, point: tuple[float, float]) -> _Followed:
        raise NotImplementedError

    def take(self, gesture: _Followed) -> bool:
        """Note what the gesture asks for. False if that is nothing."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Outcome:
        def start(context: Context) -> Outcome:
            self._point = event.mouse_region_x, event.mouse_region_y
            self._gesture = self.begin(context, self._point)
            self._gesture.move(context, self._point)
            return self.go_modal(context)

        return self.guarded(context, start)

    def modal(self, context: Context, event: Event) -> Outcome:
        if self._ended:
            return super().modal(context, event)
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in ("MOUSEMOVE", "LEFTMOUSE") and not self._released:
            self._point = event.mouse_region_x, event.mouse_region_y
            self._released = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        elif event.type != "TIMER":
            return {"RUNNING_MODAL"}
        outcome = self.guarded(context, self._follow)
        # An earlier stroke needs the timer too, to finish while this one is drawn.
        shared = event.type == "TIMER" and "RUNNING_MODAL" in outcome
        return {"PASS_THROUGH"} if shared else outcome

    def note(self, context: Context) -> None:
        self.radius = self.given(context, "radius")

    def cancel(self, context: Context) -> None:
        """End the job and remove the gesture's overlay, which stays in sight until its edit is made."""
        if self._gesture is not None:
            self._gesture.close()
            self._gesture = None
            if context.area:
                context.area.tag_redraw()
        super().cancel(context)

    def _follow(self, context: Context) -> Outcome:
        gesture = present(self._gesture)
        gesture.move(context, self._point)
        if not (self._released and gesture.collect_preview()):
            return {"RUNNING_MODAL"}
        self._ended = True
        if self.take(gesture):
            return self.start(context)
        self.report({"WARNING"}, self.missed)
        return {"CANCELLED"}


class PATCHFIELD_OT_paint(_Gesture[Stroke], bpy.types.Operator):
    """Stitch the chosen sample in under a stroke"""

    bl_idname = "patchfield.paint"
    bl_label = "Paint sample"

    stroke: CollectionProperty(type=bpy.types.OperatorMousePath, options={"SKIP_SAVE"})
    sample: IntProperty(name="Sample", min=0, options={"SKIP_SAVE"})
    radius: FloatProperty(name="Radius", min=1, options={"SKIP_SAVE"})
    missed = "Nothing was painted: the stroke did not touch the active object's material"
    _lines: Sequence[Sequence[tuple[float, float]]] = ()

    def begin(self, context: Context, point: tuple[float, float]) -> Stroke:
        if len(stored_recipe.manifest(stitched_node(context).node_tree)["samples"]) == 1:
            raise PatchfieldError("Add a second sample to paint with")
        return Stroke(context, self.given(context, "radius"))

    def take(self, gesture: Stroke) -> bool:
        self._lines = gesture.lines
        return bool(gesture.lines)

    def note(self, context: Context) -> None:
        super().note(context)
        self.sample = self.given(context, "sample")

    def change(self, context: Context, job: Job) -> Change:
        lines = self._lines or [[point.loc[:] for point in self.stroke]]
        return {"paint": (self.sample, lines, self.radius)}


class PATCHFIELD_OT_drop(_Gesture[Drag], bpy.types.Operator):
    """Drag a feature from a sample onto the tile, and stitch it in there"""

    bl_idname = "patchfield.drop"
    bl_label = "Drop feature"

    sample: IntProperty(name="Sample", min=0, options={"SKIP_SAVE"})
    source: IntVectorProperty(name="Source", size=2, options={"SKIP_SAVE"})
    target: IntVectorProperty(name="Target", size=2, options={"SKIP_SAVE"})
    radius: FloatProperty(name="Radius", min=1, options={"SKIP_SAVE"})
    missed = "Nothing was dropped: let go over the tile"

    def begin(self, context: Context, point: tuple[float, float]) -> Drag:
        return Drag(context, point, self.given(context, "radius"))

    def take(self, gesture: Drag) -> bool:
        self.sample, self.source, self.target = (
            gesture.owner,
            gesture.source,
            gesture.target or (0, 0),
        )
        return gesture.target is not None

    def change(self, context: Context, job: Job) -> Change:
        return {"drop": (self.sample, self.source[:], self.target[:], self.radius)}


class PATCHFIELD_OT_apply_guide(_Edits, bpy.types.Operator):
    """Stitch each sample in where the guide image asks for it. The image spans the whole tile"""

    bl_idname = "patchfield.apply_guide"
    bl_label = "Apply guide"

    def change(self, context: Context, job: Job) -> Change:
        if not (guide := settings_of(context).guide):
            raise PatchfieldError("Choose a guide image")
        return {"guide": image_file(guide, job.folder)}


class PATCHFIELD_OT_start_tool(_Edits, bpy.types.Operator):
    bl_idname = "patchfield.start_tool"
    bl_label = "Start tool"

    tool: EnumProperty(items=[(name, name.title(), "") for name in ("PAINT", "DRAG")])
    on_canvas: bpy.props.BoolProperty()

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        if properties.tool == "DRAG":
            return "Show the samples beside the tile in an Image Editor, and drag features onto it"
        where = "on the tile, in an Image Editor" if properties.on_canvas else "on the object"
        return f"Paint the chosen sample {where}"

    def change(self, context: Context, job: Job) -> Change:
        self.draws = self.on_canvas
        return {"warm": True}

    def finish(self, context: Context, result: EditResult) -> str:
        super().finish(context, result)
        if not bpy.app.background:
            area = canvas_image.editor_area(context) if self.on_canvas else present(context.area)
            held_tools.take_up(context, area, tools.name_of(self.tool))
        return ""


class PATCHFIELD_OT_add_sample(_OnStitched[MaterialParts], bpy.types.Operator):
    """Add a photograph or PBR set that can be painted into this material"""

    bl_idname = "patchfield.add_sample"
    bl_label = "Add sample"

    filepath: StringProperty(name="Sample", subtype="FILE_PATH", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        return browse(self, context, "filepath")

    def request(self, context: Context, job: Job) -> Call[MaterialParts]:
        if not self.filepath:
            raise PatchfieldError("Choose a sample file")
        node = self.node()
        self._before = stored_recipe.State(node.node_tree)
        added = inputs.from_file(self.filepath, job.folder)
        return ADD_SAMPLE({**inputs.from_node(node, job.folder), "added": added})

    def finish(self, context: Context, result: MaterialParts) -> str:
        group = self._before.unchanged_group()
        with all_or_nothing():
            replace_parts(group, result, short_name(result["name"]), result["maps"])
        samples = stored_recipe.manifest(group)["samples"]
        settings_of(context).brush_sample = len(samples) - 1
        canvas_refresh.refresh()
        return ". ".join([f"Added {samples[-1]['name']}", *result["notes"]])


class PATCHFIELD_OT_choose_sample(bpy.types.Operator):
    """Paint with this sample. The first one rubs the others out"""

    bl_idname = "patchfield.choose_sample"
    bl_label = "Choose sample"
    bl_options = {"INTERNAL"}

    index: IntProperty(name="Sample", min=0)

    def execute(self, context: Context) -> Outcome:
        settings_of(context).brush_sample = self.index
        return {"FINISHED"}


CLASSES = (
    PATCHFIELD_OT_paint,
    PATCHFIELD_OT_drop,
    PATCHFIELD_OT_apply_guide,
    PATCHFIELD_OT_start_tool,
    PATCHFIELD_OT_add_sample,
    PATCHFIELD_OT_choose_sample,
)
