"""The operators. Each acts on the active object."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from ..core.errors import PatchfieldError
from . import editing, osl, sources, stored, tries
from .client import Job
from .datablocks import Handle
from .job_operator import JobOperator, Outcome, browse
from .material import apply_recipe, check_target
from .properties import METHOD_ITEMS, SHADER_ITEMS

_SUFFIX = ".patchfield"


class MakesMaterial(JobOperator):
    @classmethod
    def check_context(cls, context: Any) -> None:
        check_target(context.active_object)
        if context.mode != "OBJECT":  # in other modes, undo would not take the material back
            raise PatchfieldError("Switch to Object Mode")

    def remember_target(self, context: Any) -> None:
        self._target = Handle(context.active_object, "objects", "object")
        editing.forget()

    def target(self) -> Any:
        return self._target.get()

    def finish(self, context: Any, result: dict[str, Any]) -> str:
        material = apply_recipe(self.target(), result)
        editing.remember(stored.group_node(material))
        return f"Made the material {material.name}"


class ReadsMaterial(JobOperator):
    @classmethod
    def check_context(cls, context: Any) -> None:
        stored.active_node(context)


class PATCHFIELD_OT_synthesize(MakesMaterial, bpy.types.Operator):
    """Give the active object an endless material made from the sample. Its old material is kept"""

    bl_idname = "patchfield.synthesize"
    bl_label = "Synthesize texture"
    bl_options = {"UNDO"}

    # Whatever a script leaves out comes from the sidebar.
    filepath: StringProperty(name="Sample", subtype="FILE_PATH", options={"SKIP_SAVE"})
    method: EnumProperty(name="Method", items=METHOD_ITEMS, options={"SKIP_SAVE"})
    seed: IntProperty(name="Seed", options={"SKIP_SAVE"})

    def invoke(self, context: Any, event: Any) -> Outcome:
        return self.execute(context)

    def request(self, context: Any, job: Job) -> dict[str, Any]:
        self.remember_target(context)
        panel = context.scene.patchfield
        given = self.properties.is_property_set
        if self.filepath:
            sample = sources.from_path(self.filepath)
        else:
            sample = sources.from_settings(panel, context.active_object, job.folder)
        sample["preparation"] = sources.preparation(None if self.filepath else panel, job.folder)
        method = self.method if given("method") else panel.method
        settings = {
            "method": method,
            "search": panel.search if method in ("auto", "quilt", "feather") else "auto",
            "blocks": panel.blocks,
            "patches": panel.patches,
            "incidence": round(panel.incidence, 6),
            "seed": self.seed if given("seed") else panel.seed,
            "tile": tuple(panel.tile) if panel.use_tile and method != "interchange" else None,
            "patch": panel.patch or None,
            "overlap": panel.overlap or None,
            "radius": panel.radius or None,
            "bend": None if panel.auto_bend else panel.bend,
            "variety": round(panel.variety, 6),  # as typed, without float32's tail
        }
        return {"task": "synthesize", "sample": sample, "settings": settings}

    def finish(self, context: Any, result: dict[str, Any]) -> str:
        done = super().finish(context, result)
        tries.note(self.target().active_material)
        context.scene.patchfield.notes = "\n".join(result["notes"])
        return ". ".join([done, *result["notes"]])


class PATCHFIELD_OT_import_recipe(MakesMaterial, bpy.types.Operator):
    """Give the active object a material from a .patchfield file. Its old material is kept"""

    bl_idname = "patchfield.import_recipe"
    bl_label = "Import recipe"
    bl_options = {"UNDO"}

    filepath: StringProperty(name="Recipe", subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_glob: StringProperty(default=f"*{_SUFFIX}", options={"HIDDEN"})
    shader: EnumProperty(
        name="Shader",
        description="How patches are looked up",
        items=SHADER_ITEMS,
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Any, event: Any) -> Outcome:
        return browse(self, context, "filepath")

    def request(self, context: Any, job: Job) -> dict[str, Any]:
        if not self.filepath:
            raise PatchfieldError("Choose a recipe file")
        if self.shader == "OSL":
            osl.check_available(context)
        self.remember_target(context)
        return {"task": "import", "path": sources.absolute(self.filepath), "shader": self.shader}

    def finish(self, context: Any, result: dict[str, Any]) -> str:
        done = super().finish(context, result)
        return ". ".join(filter(None, [done, self.shader == "OSL" and osl.enable(context)]))


class PATCHFIELD_OT_export_recipe(ReadsMaterial, bpy.types.Operator):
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

    def invoke(self, context: Any, event: Any) -> Outcome:
        if self.filepath or bpy.app.background:
            return self.execute(context)
        self.filepath = bpy.path.clean_name(context.active_object.active_material.name) + _SUFFIX
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Any) -> bool:
        before = self.filepath
        if bpy.path.basename(before):
            self.filepath = bpy.path.ensure_ext(before, _SUFFIX)
        return self.filepath != before

    def request(self, context: Any, job: Job) -> dict[str, Any]:
        if not bpy.path.basename(self.filepath):
            raise PatchfieldError("Give the recipe a file name")
        path = sources.absolute(bpy.path.ensure_ext(self.filepath, _SUFFIX))
        job.output_folder = path.parent
        return {"task": "export", "path": path, "trim": self.trim} | sources.stored_recipe(
            stored.active_node(context), job.folder
        )

    def finish(self, context: Any, result: dict[str, Any]) -> str:
        return f"Wrote {result['paths'][0]}"


CLASSES = (
    PATCHFIELD_OT_synthesize,
    PATCHFIELD_OT_import_recipe,
    PATCHFIELD_OT_export_recipe,
)
