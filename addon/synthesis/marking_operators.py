"""Placing corners and painting a mask: the worker draws the sample, and the artist marks it."""

from typing import Any

import bpy
import numpy as np
from bpy.props import FloatVectorProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.protocol.photographs import PictureResult
from ...core.protocol.tasks import PICTURE, Call
from ..data import active
from ..data.blender_types import Options, Outcome, present
from ..data.settings_types import Settings
from ..jobs import inputs, viewport
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator
from ..ui import picture_settings
from ..ui.memory import shown_material, shown_settings
from ..ui.picture_settings import CORNERS, MASK
from .corner_handles import Handles
from .corner_overlay import CornerOverlay
from .mask_brush import Brush, MaskOverlay
from .picture_overlay import PictureOverlay
from .remembered_sample import whole_sample

_WHEEL = {
    "WHEELUPMOUSE": 1.2,
    "WHEELDOWNMOUSE": 1 / 1.2,
    "RIGHT_BRACKET": 1.2,
    "LEFT_BRACKET": 1 / 1.2,
}


def _shown_picture(context: Context) -> int:
    """Return a number that identifies the picture that the first panel shows."""
    material = shown_material(context)
    return material.session_uid if material else picture_settings.chosen_picture(context)


class _ShowsPicture(JobOperator[PictureResult]):
    bl_options: Options = {"INTERNAL"}
    _picture = 0

    @classmethod
    def check_context(cls, context: Context) -> None:
        if material := shown_material(context):
            if not active.if_own_recipe(material):
                raise PatchfieldError(
                    "The material is linked from another file; make it local first"
                )
        elif problem := inputs.missing(shown_settings(context), active.material(context)):
            raise PatchfieldError(problem)
        if bpy.app.background or context.area is None:
            raise PatchfieldError("Marking the picture needs a window")

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[PictureResult]:
        self._picture = _shown_picture(context)
        if not shown_material(context):
            picture_settings.drop_stale(context)
        return PICTURE({"sample": whole_sample(context, job.folder)})

    def finish(self, context: Context, result: PictureResult) -> str:
        if context.area is None or self._picture != _shown_picture(context):
            raise PatchfieldError("The sample or the editor changed meanwhile; click again")
        self.hand_over(getattr(bpy.ops, "patchfield"), shown_settings(context), result)  # noqa: B009
        return ""

    def hand_over(self, operators: Any, settings: Settings, result: PictureResult) -> None:
        """Start the operator that follows the pointer."""
        raise NotImplementedError


class PATCHFIELD_OT_place_corners(_ShowsPicture, bpy.types.Operator):
    """Show the sample with four handles, to drag to the corners of something that is a rectangle"""

    bl_idname = "patchfield.place_corners"
    bl_label = "Place corners"

    def hand_over(self, operators: Any, settings: Settings, result: PictureResult) -> None:
        corners = settings.corners if settings.use_corners else result["corners"]
        operators.drag_corners("INVOKE_DEFAULT", True, pixels=result["pixels"], corners=corners)


class PATCHFIELD_OT_paint_mask(_ShowsPicture, bpy.types.Operator):
    """Show the sample, to paint over whatever must not be copied, such as a shadow or a stain"""

    bl_idname = "patchfield.paint_mask"
    bl_label = "Paint mask"

    def hand_over(self, operators: Any, settings: Settings, result: PictureResult) -> None:
        operators.brush_mask("INVOKE_DEFAULT", True, pixels=result["pixels"])


class _Marks:
    """A mixin for an operator that follows the pointer over the picture until Enter or Esc."""

    bl_options: Options = {"INTERNAL", "UNDO"}
    group: str  # the group of picture settings that it sets
    held = False  # the button is down

    pixels: StringProperty()

    def begin(self, context: Context, pixels: np.ndarray) -> PictureOverlay:
        raise NotImplementedError

    def follow(self, event: Event, pointer: np.ndarray) -> None:
        raise NotImplementedError

    def keep(self, settings: Settings) -> None:
        raise NotImplementedError

    def invoke(self: Any, context: Context, event: Event) -> Outcome:
        self._picture = _shown_picture(context)
        self._overlay = self.begin(context, np.load(self.pixels))
        present(context.window_manager).modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self: Any, context: Context, event: Event) -> Outcome:
        region, pressed = self._overlay.region, event.value == "PRESS"
        gone = context.area is None or region not in context.area.regions[:]
        if gone or self._picture != _shown_picture(context) or (pressed and event.type == "ESC"):
            self.cancel(context)
            return {"CANCELLED"}
        pointer = np.array([event.mouse_x - region.x, event.mouse_y - region.y], float)
        outside = not (self.held or self._overlay.holds(pointer))
        if pressed and event.type in ("RET", "NUMPAD_ENTER"):
            return self._end(context)
        if outside and pressed and event.type in ("LEFTMOUSE", "RIGHTMOUSE"):
            return self._end(context) | {"PASS_THROUGH"}  # such as a click on Synthesize
        if event.type.startswith("TIMER"):
            return {"PASS_THROUGH"}
        if event.type == "LEFTMOUSE":
            self.held = pressed
        self.follow(event, pointer)
        region.tag_redraw()
        # Keys would act on a scene that the picture hides. Buttons must see the pointer leave.
        passes = event.type == "MOUSEMOVE" or (outside and "MOUSE" in event.type)
        return {"PASS_THROUGH" if passes else "RUNNING_MODAL"}

    def cancel(self: Any, context: Context) -> None:
        self._overlay.close()
        if context.area:
            context.area.tag_redraw()

    def _end(self: Any, context: Context) -> Outcome:
        settings = shown_settings(context)
        self.keep(settings)
        if picture_settings.is_the_scenes(settings):
            picture_settings.stamp(settings, self._picture, self.group)
        self.cancel(context)
        viewport.show_status(context, None)
        return {"FINISHED"}


class PATCHFIELD_OT_drag_corners(_Marks, bpy.types.Operator):
    """Drag the four handles"""

    bl_idname = "patchfield.drag_corners"
    bl_label = "Place corners"
    group = CORNERS

    corners: FloatVectorProperty(size=8)

    def begin(self, context: Context, pixels: np.ndarray) -> PictureOverlay:
        self.handles = Handles(self.corners, pixels.shape[1::-1])
        return CornerOverlay(context, pixels, self.handles)

    def follow(self, event: Event, pointer: np.ndarray) -> None:
        if event.type == "MOUSEMOVE":
            self.handles.move(pointer.tolist(), fine=event.shift)
        elif event.type == "LEFTMOUSE" and self.held:
            self.handles.press(pointer.tolist())
        elif event.type == "LEFTMOUSE":
            self.handles.release()

    def keep(self, settings: Settings) -> None:
        settings.use_corners, settings.corners = True, tuple(self.handles.shares.ravel())


class PATCHFIELD_OT_brush_mask(_Marks, bpy.types.Operator):
    """Paint the mask"""

    bl_idname = "patchfield.brush_mask"
    bl_label = "Paint mask"
    group = MASK

    def begin(self, context: Context, pixels: np.ndarray) -> PictureOverlay:
        self._brush = Brush((pixels.shape[1], pixels.shape[0]), shown_settings(context).exclude)
        self.overlay = MaskOverlay(context, pixels, self._brush)
        return self.overlay

    def follow(self, event: Event, pointer: np.ndarray) -> None:
        overlay = self.overlay
        if event.type in _WHEEL and event.value == "PRESS":
            self._brush.resize(_WHEEL[event.type])
        elif self.held and event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            start = overlay.pointer if event.type == "MOUSEMOVE" else pointer
            self._brush.stroke(
                overlay.share_at(start), overlay.share_at(pointer), erases=event.ctrl
            )
        if event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            overlay.pointer = pointer

    def keep(self, settings: Settings) -> None:
        settings.exclude = self._brush.image()


CLASSES = (
    PATCHFIELD_OT_place_corners,
    PATCHFIELD_OT_paint_mask,
    PATCHFIELD_OT_drag_corners,
    PATCHFIELD_OT_brush_mask,
)
