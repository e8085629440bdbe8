"""Choosing a new sample. A path field's own browser would list every file, by name."""

from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, StringProperty
from bpy.types import Context, Event

from ...core.loading.file_names import IMAGE_SUFFIXES
from ..data.blender_types import Outcome, present
from ..data.settings_types import settings_of
from ..jobs import inputs
from ..ui import memory
from ..ui.choosing import choose_files
from .sample_icon import BLENDERS_SUFFIXES

# Blender's own filter for images leaves these out.
_ALSO_SHOWN = [s for s in (*IMAGE_SUFFIXES, ".zip") if s not in BLENDERS_SUFFIXES]


class PATCHFIELD_OT_browse_sample(bpy.types.Operator):
    """Choose a photograph, any one map of a PBR set, or the set's folder or zip. Several photographs \
are laid as a floor of tiles"""

    bl_idname = "patchfield.browse_sample"
    bl_label = "Choose sample"
    bl_options = {"INTERNAL", "UNDO"}

    # The file browser reads these by name.
    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"}
    )
    filter_image: BoolProperty(default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default=";".join(f"*{s}" for s in _ALSO_SHOWN), options={"HIDDEN"})
    display_type: EnumProperty(
        items=[("THUMBNAIL", "Thumbnails", "", 3)],  # Blender's own number for it
        options={"HIDDEN"},
    )
    relative_path: BoolProperty(name="Relative Path", description="Store it relative to the .blend")

    def invoke(self, context: Context, event: Event) -> Outcome:
        for settings in (settings_of(context), memory.shown_settings(context)):
            if settings.filepath:
                self.filepath = str(inputs.located(settings, settings.filepath))
        self.relative_path = present(context.preferences).filepaths.use_relative_paths
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> Outcome:
        choose_files(context, self.filepath, [file.name for file in self.files])
        return {"FINISHED"}


class PATCHFIELD_OT_offer_new(bpy.types.Operator):
    bl_idname = "patchfield.offer_new"
    bl_label = "New material"
    bl_options = {"INTERNAL"}

    offer: BoolProperty(default=True, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        if properties.offer:
            return "Make a new material, from a file, an image or this material's images"
        return "Go back to the material that the object has"

    def execute(self, context: Context) -> Outcome:
        if self.offer:
            memory.offer_new(context)
        else:
            settings_of(context).pending_on = ""
        return {"FINISHED"}


CLASSES = (PATCHFIELD_OT_browse_sample, PATCHFIELD_OT_offer_new)
