"""Place corners: the worker draws the sample, and the artist drags four handles on it."""

from typing import Any

import bpy
import numpy as np
from bpy.props import FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.protocol.photographs import PictureResult
from ...core.protocol.tasks import PICTURE, Call
from ..data.blender_types import Outcome, present
from ..data.settings_types import settings_of
from ..jobs import inputs, viewport
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator
from ..ui import corner_settings
from .corner_handles import Handles
from .corner_overlay import CornerOverlay


class PATCHFIELD_OT_place_corners(JobOperator[PictureResult], bpy.types.Operator):
    """Show the sample with four handles, to drag to the corners of something that is a rectangle"""

    bl_idname = "patchfield.place_corners"
    bl_label = "Place corners"
    bl_options = {"INTERNAL"}

    _picture = 0

    @classmethod
    def check_context(cls, context: Context) -> None:
        if problem := inputs.missing(settings_of(context), context.active_object):
            raise PatchfieldError(problem)
        if bpy.app.background or context.area is None:
            raise PatchfieldError("The handles need a window; a script sets the corners instead")

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[PictureResult]:
        self._picture = corner_settings.chosen_picture(context)
        sample = inputs.from_settings(settings_of(context), context.active_object, job.folder)
        return PICTURE({"sample": sample})

    def finish(self, context: Context, result: PictureResult) -> str:
        if context.area is None or self._picture != corner_settings.chosen_picture(context):
            raise PatchfieldError("The sample or the editor changed meanwhile; click again")
        settings = settings_of(context)
        own = corner_settings.are_placed_on(settings, self._picture)
        operators: Any = bpy.ops
        operators.patchfield.drag_corners(
            "INVOKE_DEFAULT",
            True,
            pixels=result["pixels"],
            corners=settings.corners if own else result["corners"],
            picture=self._picture,
        )
        return ""


class PATCHFIELD_OT_drag_corners(bpy.types.Operator):
    """Drag the four handles"""

    bl_idname = "patchfield.drag_corners"
    bl_label = "Place corners"
    bl_options = {"INTERNAL", "UNDO"}

    pixels: StringProperty()
    corners: FloatVectorProperty(size=8)
    picture: IntProperty()

    def invoke(self, context: Context, event: Event) -> Outcome:
        pixels = np.load(self.pixels)
        self.handles = Handles(self.corners, pixels.shape[1::-1])
        self._overlay = CornerOverlay(context, pixels, self.handles)
        present(context.window_manager).modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if context.area is None or self._overlay.region not in context.area.regions[:]:
            self.cancel(context)
            return {"CANCELLED"}
        region, handles, pressed = self._overlay.region, self.handles, event.value == "PRESS"
        pointer = event.mouse_x - region.x, event.mouse_y - region.y
        outside = not (handles.held or self._overlay.holds(pointer))
        if pressed and event.type in ("RET", "NUMPAD_ENTER"):
            return self._keep(context)
        if pressed and event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if outside and pressed and event.type in ("LEFTMOUSE", "RIGHTMOUSE"):
            return self._keep(context) | {"PASS_THROUGH"}  # such as a click on Synthesize
        if event.type == "MOUSEMOVE":
            handles.move(pointer, fine=event.shift)
        elif event.type == "LEFTMOUSE" and pressed:
            handles.press(pointer)
        elif event.type == "LEFTMOUSE":
            handles.release()
        elif event.type.startswith("TIMER"):
            return {"PASS_THROUGH"}
        region.tag_redraw()
        # Keys would act on a scene that the picture hides. Buttons must see the pointer leave.
        passes = event.type == "MOUSEMOVE" or (outside and "MOUSE" in event.type)
        return {"PASS_THROUGH" if passes else "RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        self._overlay.close()
        if context.area:
            context.area.tag_redraw()

    def _keep(self, context: Context) -> Outcome:
        corner_settings.place(settings_of(context), self.handles.shares.ravel(), self.picture)
        self.cancel(context)
        viewport.show_status(context, None)
        return {"FINISHED"}


CLASSES = (PATCHFIELD_OT_place_corners, PATCHFIELD_OT_drag_corners)
