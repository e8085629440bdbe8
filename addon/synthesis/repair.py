"""The operators that repair the sample itself: filling a part of it, and making it tile."""

from pathlib import Path

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import RepairResult
from ...core.protocol.tasks import REPAIR, Call
from ..data import active
from ..data.blender_types import Options, Outcome, present
from ..data.images import image_file
from ..data.settings_types import settings_of
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.material_jobs import ChangesObject
from ..materials.principled import apply_images
from ..ui.memory import leave_notes, shown_settings
from .remembered_sample import whole_sample


class _Repairs(ChangesObject[RepairResult]):
    bl_options: Options = {"UNDO"}
    suffix: str

    # Whatever a script leaves out comes from the sidebar.
    filepath: StringProperty(name="Sample", subtype="FILE_PATH", options={"SKIP_SAVE"})
    seed: IntProperty(name="Seed", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def repair(
        self, context: Context, job: Job, mask: Path | None, band: int | None = None
    ) -> Call[RepairResult]:
        self.remember_target(context)
        panel = settings_of(context)
        if self.filepath:
            sample = inputs.from_path(self.filepath, skip=[mask] if mask else [])
        elif self.options.is_invoke:
            sample = whole_sample(context, job.folder)
        else:
            sample = inputs.from_settings(panel, active.material(context), job.folder)
        seed = self.seed if self.properties.is_property_set("seed") else panel.seed
        return REPAIR({"sample": sample, "mask": mask, "band": band, "seed": seed})

    def finish(self, context: Context, result: RepairResult) -> str:
        material = apply_images(self.target(), result, self.suffix)
        if "excluded" in result:
            inputs.keep_excluded(material, Path(result["excluded"]))
        notes = [*self.show(context, [self.target()], material), *result["notes"]]
        leave_notes(context, material, notes)
        return ". ".join([f"Made the material {material.name}", *notes])


class PATCHFIELD_OT_fill(_Repairs, bpy.types.Operator):
    """Replace what is white in the mask with patches from the rest of the sample, in all its maps. \
The active object gets the new images"""

    bl_idname = "patchfield.fill"
    bl_label = "Fill"
    suffix = "filled"

    mask: StringProperty(name="Mask", subtype="FILE_PATH", options={"SKIP_SAVE"})

    def request(self, context: Context, job: Job) -> Call[RepairResult]:
        # The sidebar has one mask, for excluding and for filling.
        image = shown_settings(context).exclude if self.options.is_invoke else None
        image = image or settings_of(context).mask or settings_of(context).exclude
        if not (self.mask or image):
            raise PatchfieldError("Choose a mask image that is white over what to replace")
        mask = inputs.absolute(self.mask) if self.mask else image_file(present(image), job.folder)
        return self.repair(context, job, mask)


class PATCHFIELD_OT_make_seamless(_Repairs, bpy.types.Operator):
    """Change a band along the sample's borders so that it tiles. The active object gets the new images"""

    bl_idname = "patchfield.make_seamless"
    bl_label = "Make seamless"
    suffix = "seamless"

    def request(self, context: Context, job: Job) -> Call[RepairResult]:
        return self.repair(context, job, None, band=settings_of(context).band or None)


CLASSES = (PATCHFIELD_OT_fill, PATCHFIELD_OT_make_seamless)
