"""Importing and exporting a `.patchfield` file."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import ExportResult, MaterialParts
from ...core.protocol.tasks import EXPORT, IMPORT, Call
from ..data import active, osl_scene
from ..data.blender_types import Outcome, present
from ..data.settings_types import memory_of
from ..data.stored_pictures import as_text
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.job_operator import browse
from ..jobs.material_jobs import MakesMaterial, ReadsMaterial
from ..ui import memory
from ..ui.properties import SHADER_ITEMS

_SUFFIX = ".patchfield"


class PATCHFIELD_OT_import_recipe(MakesMaterial, bpy.types.Operator):
    """Give the active object a material from a .patchfield file. Its old material is kept"""

    bl_idname = "patchfield.import_recipe"
    bl_label = "Import recipe"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="Recipe", subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_glob: StringProperty(default=f"*{_SUFFIX}", options={"HIDDEN"})
    shader: EnumProperty(
        name="Shader",
        description="Whether nodes or a script draw the texture",
        items=SHADER_ITEMS,
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Event) -> Outcome:
        return browse(self, context, "filepath")

    def request(self, context: Context, job: Job) -> Call[MaterialParts]:
        if not self.filepath:
            raise PatchfieldError("Choose a recipe file")
        if self.shader == "OSL":
            osl_scene.check_available(context)
        self.remember_target(context)
        return IMPORT({"path": inputs.absolute(self.filepath), "shader": self.shader})

    def finish(self, context: Context, result: MaterialParts) -> str:
        done = super().finish(context, result)
        material = present(self.target().active_material)
        memory.adopt(material)
        memory_of(material).thumbnail = as_text(Path(result["thumbnail"]))
        memory.leave_notes(context, material, result["notes"])
        switched = osl_scene.enable(context) if self.shader == "OSL" else ""
        return ". ".join(filter(None, [done, switched, *result["notes"]]))


class PATCHFIELD_OT_export_recipe(ReadsMaterial[ExportResult], bpy.types.Operator):
    """Save the material's sample and patches as one .patchfield file"""

    bl_idname = "patchfield.export_recipe"
    bl_label = "Export recipe"

    filepath: StringProperty(name="Recipe", subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_glob: StringProperty(default=f"*{_SUFFIX}", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    trim: BoolProperty(
        name="Trim",
        description="Store only the part of the sample that is used. The texture stays the same",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Event) -> Outcome:
        if self.filepath or bpy.app.background:
            return self.execute(context)
        self.filepath = bpy.path.clean_name(present(active.material(context)).name) + _SUFFIX
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        before = self.filepath
        if bpy.path.basename(before):
            self.filepath = bpy.path.ensure_ext(before, _SUFFIX)
        return self.filepath != before

    def request(self, context: Context, job: Job) -> Call[ExportResult]:
        if not bpy.path.basename(self.filepath):
            raise PatchfieldError("Give the recipe a file name")
        path = inputs.absolute(bpy.path.ensure_ext(self.filepath, _SUFFIX))
        job.output_folder = path.parent
        stored = inputs.from_node(active.node(context), job.folder)
        return EXPORT({**stored, "path": path, "trim": self.trim})

    def finish(self, context: Context, result: ExportResult) -> str:
        return f"Wrote {result['paths'][0]}"


CLASSES = (PATCHFIELD_OT_import_recipe, PATCHFIELD_OT_export_recipe)
