"""Dropping an image or a recipe on the 3D view. Blender offers a zip to its installer first."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import CollectionProperty, StringProperty
from bpy.types import Context

from ...core.loading.file_names import IMAGE_SUFFIXES
from ..data.blender_types import Outcome, present
from ..jobs.job_operator import polled
from ..ui.choosing import choose_files
from .operators import PATCHFIELD_OT_synthesize, click_arguments


class PATCHFIELD_OT_synthesize_dropped(bpy.types.Operator):
    """Take this image or zip as the sample, and give the selection an endless material made from it"""

    bl_idname = "patchfield.synthesize_dropped"
    bl_label = "Synthesize texture"
    bl_options = {"INTERNAL"}

    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    directory: StringProperty(subtype="DIR_PATH", options={"SKIP_SAVE"})
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"SKIP_SAVE"})
    check_context = PATCHFIELD_OT_synthesize.check_context

    @classmethod
    def poll(cls, context: Context) -> bool:
        return polled(cls, context)

    def execute(self, context: Context) -> Outcome:
        names = [file.name for file in self.files if file.name]
        choose_files(context, self.filepath or str(Path(self.directory, *names[:1])), names)
        operators: Any = bpy.ops
        try:
            operators.patchfield.synthesize("INVOKE_DEFAULT", True, **click_arguments(context))
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
            return {"CANCELLED"}
        return {"FINISHED"}


class _OnViewport:
    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return (
            getattr(context.area, "type", None) == "VIEW_3D"
            and present(context.region).type == "WINDOW"
        )


class PATCHFIELD_FH_sample(_OnViewport, bpy.types.FileHandler):
    bl_label = "Synthesize texture"
    bl_import_operator = "patchfield.synthesize_dropped"
    bl_file_extensions = ";".join(sorted((*IMAGE_SUFFIXES, ".zip")))


class PATCHFIELD_FH_recipe(_OnViewport, bpy.types.FileHandler):
    bl_label = "Import Patchfield recipe"
    bl_import_operator = "patchfield.import_recipe"
    bl_file_extensions = ".patchfield"


CLASSES = (PATCHFIELD_OT_synthesize_dropped, PATCHFIELD_FH_sample, PATCHFIELD_FH_recipe)
