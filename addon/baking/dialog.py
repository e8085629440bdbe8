"""What both bakes share: their dialog, and the settings that name and pack their files."""

import os
from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, UILayout

from ...core.base.errors import PatchfieldError
from ...core.images.packing import packing_for
from ..data.blender_types import Options, Outcome, present
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator, Result
from ..ui.sidebar import paragraph
from . import destination

_NORMALS = [
    ("GL", "OpenGL", "Green points up, as in Blender, Godot, Unity and glTF"),
    ("DX", "DirectX", "Green points down, as in Unreal"),
]
_PACKINGS = [
    ("NONE", "Separate Maps", "One image for each map"),
    ("GLTF", "glTF", "Occlusion, roughness and metallic in one image (ORM), and OpenGL normals"),
    ("UNREAL", "Unreal", "Occlusion, roughness and metallic in one image, and DirectX normals"),
    ("UNITY", "Unity", "A mask map of metallic, occlusion and smoothness, and OpenGL normals"),
    ("TERRAIN3D", "Terrain3D", "Colour with height, and OpenGL normals with roughness"),
]


class BakeOperator(JobOperator[Result]):
    bl_options: Options = {"UNDO"}
    layout: UILayout
    settings: tuple[str, ...]  # the subclass's own properties, in the dialog's order
    _from_dialog = False

    directory: StringProperty(name="Folder", subtype="DIR_PATH", options={"SKIP_SAVE"})
    prefix: StringProperty(
        name="Name",
        description="The start of each file's name, as in Name_color.png",
        options={"SKIP_SAVE"},
    )
    width: IntProperty(
        name="Width", description="The images' width", subtype="PIXEL", default=2048, min=1
    )
    height: IntProperty(
        name="Height", description="The images' height", subtype="PIXEL", default=2048, min=1
    )
    normals: EnumProperty(
        name="Normals", description="Which way the normal map's green points", items=_NORMALS
    )

    pack: EnumProperty(
        name="Pack For", description="The engine that is to read the images", items=_PACKINGS
    )

    def engine_and_normals(self: Any) -> tuple[str | None, str]:
        """Return the engine and the normals' convention, as `packing_for` names them.

        An engine decides the normals, unless a script says otherwise.
        """
        engine = None if self.pack == "NONE" else self.pack.lower()
        normals = "gl" if engine and self._from_dialog else self.normals.lower()
        return engine, packing_for(engine, orm=False, normals=normals).normals or normals

    def suggest(self, context: Context) -> dict[str, object]:
        """What the dialog starts with, where the caller gave nothing."""
        raise NotImplementedError

    def maps(self, context: Context) -> list[str]:
        """Patterns for the names of all that it may write."""
        raise NotImplementedError

    def invoke(self: Any, context: Context, event: Event) -> Outcome:
        if self.properties.is_property_set("directory") or bpy.app.background:
            return self.execute(context)
        start = {"directory": destination.last_folder(context), "overwrite": False}
        for name, value in (start | self.suggest(context)).items():
            if value != "" and not self.properties.is_property_set(name):
                setattr(self, name, value)
        self._from_dialog = True
        present(context.window_manager).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """Make the dialog draw its settings again whenever the folder changes."""
        return True

    def draw(self: Any, context: Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "prefix")
        layout.prop(self, "overwrite")
        browser = getattr(context.space_data, "params", None)  # `directory` can lag behind it
        try:
            stems = destination.patterns(self.prefix, self.maps(context))
            found = destination.clashes(os.fsdecode(browser.directory) if browser else "", stems)
            names = found[0].name if found else ""
            if len(found) > 1:
                names += f" and {len(found) - 1} more"
            if names and self.overwrite:
                paragraph(layout, context, f"This replaces {names}", "INFO")
            elif names:
                raise PatchfieldError(
                    f"This folder already has {names}. Change the name, or tick Overwrite"
                )
        except PatchfieldError as error:
            box = layout.box()
            box.alert = True
            paragraph(box, context, str(error), "ERROR")
        layout.separator()
        normals = ["normals"] if self.pack == "NONE" else []
        for name in ("width", "height", "pack", *normals, *self.settings):
            layout.prop(self, name)

    def output_folder(self: Any, context: Context, job: Job) -> Path:
        stems = destination.patterns(self.prefix, self.maps(context))
        if self._from_dialog and self.directory:
            destination.remember(present(context.scene), self.directory)
        return inputs.output_folder(job, self.directory, [] if self.overwrite else stems)
