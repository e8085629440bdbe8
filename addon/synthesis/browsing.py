"""Choosing the sample's file. A path field's own browser lists every file, by name."""

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event

from ...core.loading.file_names import IMAGE_SUFFIXES
from ..data.blender_types import Outcome, present
from ..data.settings_types import settings_of
from ..jobs import inputs
from .sample_icon import BLENDERS_SUFFIXES

# Blender's own filter for images leaves these out.
_ALSO_SHOWN = [s for s in (*IMAGE_SUFFIXES, ".zip") if s not in BLENDERS_SUFFIXES]


class PATCHFIELD_OT_browse_sample(bpy.types.Operator):
    """Choose a photograph, any one map of a PBR set, or the set's folder or zip"""

    bl_idname = "patchfield.browse_sample"
    bl_label = "Choose sample"
    bl_options = {"INTERNAL", "UNDO"}

    # The file browser reads these by name.
    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default=";".join(f"*{s}" for s in _ALSO_SHOWN), options={"HIDDEN"})
    display_type: EnumProperty(
        items=[("THUMBNAIL", "Thumbnails", "", 3)],  # Blender's own number for it
        options={"HIDDEN"},
    )
    relative_path: BoolProperty(name="Relative Path", description="Store it relative to the .blend")

    def invoke(self, context: Context, event: Event) -> Outcome:
        if chosen := settings_of(context).filepath:
            self.filepath = str(inputs.absolute(chosen))
        self.relative_path = present(context.preferences).filepaths.use_relative_paths
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> Outcome:
        settings_of(context).filepath = self.filepath
        return {"FINISHED"}


CLASSES = (PATCHFIELD_OT_browse_sample,)
