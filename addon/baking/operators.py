"""Baking: a piece of the plane through the worker, and an object's surface through a second Blender."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, IntVectorProperty, StringProperty
from bpy.types import Context, Event, UILayout

from ...core.base.errors import PatchfieldError
from ...core.base.options import DEFAULT_SIZE
from ...core.base.roles import ROLES
from ...core.model.hashing import seed_note
from ...core.protocol.bakes import BakeRequest, BakeResult, ObjectBakeResult, ObjectBakeSettings
from ...core.protocol.tasks import BAKE, BAKE_OBJECT, Call
from ...core.storage.summary import period_of
from ..data import active, stored_recipe
from ..data.blender_types import Options, Outcome, mesh_of, present
from ..data.meshes import has_linked_data
from ..data.terrain_types import terrain_settings
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator, Result
from ..jobs.material_jobs import MakesMaterial
from ..terrain.building import terrain_of
from ..ui.sidebar import paragraph
from . import destination, object_request, object_result
from .flat_material import FlatMaterial
from .object_sources import materials_of

_FORMATS = [
    ("AUTO", "Automatic", "EXR for float maps, and PNG for the rest"),
    ("PNG", "PNG", "8 or 16 bits"),
    ("TIFF", "TIFF", "At the sample's own depth"),
    ("EXR", "OpenEXR", "High dynamic range, with linear colour"),
]
_NORMALS = [
    ("GL", "OpenGL", "Green points up, as in Blender, Godot, Unity and glTF"),
    ("DX", "DirectX", "Green points down, as in Unreal"),
]


class _Bakes(JobOperator[Result]):
    bl_options: Options = {"UNDO"}
    layout: UILayout
    settings: tuple[str, ...]  # its own, as the dialog lists them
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
        """The dialog then draws its settings again whenever the folder changes."""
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
            names = found and found[0].name + f" and {len(found) - 1} more" * (len(found) > 1)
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
        for name in ("width", "height", *self.settings):
            layout.prop(self, name)

    def output_folder(self: Any, context: Context, job: Job) -> Path:
        stems = destination.patterns(self.prefix, self.maps(context))
        if self._from_dialog and self.directory:
            destination.remember(present(context.scene), self.directory)
        return inputs.output_folder(job, self.directory, [] if self.overwrite else stems)


class PATCHFIELD_OT_bake(_Bakes[BakeResult], bpy.types.Operator):
    """Save a flat piece of the texture as one image for each map, to use on any object"""

    bl_idname = "patchfield.bake"
    bl_label = "Bake flat texture"
    settings = (
        *("seamless", "origin", "file_format", "normals"),
        *("orm", "split", "udim", "make_material"),
    )

    seamless: BoolProperty(
        name="Seamless",
        description="Make the images a tile, whose opposite edges meet",
        options={"SKIP_SAVE"},
    )
    origin: IntVectorProperty(
        name="Origin",
        description="Where in the endless texture the images' bottom left corner lies",
        subtype="XYZ",
        size=2,
    )
    file_format: EnumProperty(name="Format", description="The images' file format", items=_FORMATS)
    orm: BoolProperty(
        name="Pack ORM", description="Put occlusion, roughness and metallic in one image"
    )
    split: IntProperty(
        name="Split",
        description="Cut the bake into square images of this width. 0 leaves it whole",
        subtype="PIXEL",
        min=0,
    )
    udim: BoolProperty(name="UDIM", description="Number the split images as UDIM tiles")
    make_material: BoolProperty(
        name="Make Material",
        description="Give the object a plain material of the images. Its old one is kept",
    )
    overwrite: BoolProperty(
        name="Overwrite",
        description="Replace images of the same names in the folder",
        default=True,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def check_context(cls, context: Context) -> None:
        active.node(context)

    def suggest(self, context: Context) -> dict[str, object]:
        name = destination.file_name(present(active.material(context)).name)
        found: dict[str, object] = {"prefix": name, "seamless": True}
        with suppress(PatchfieldError):  # the job reports a damaged recipe
            if period := period_of(stored_recipe.manifest(active.node(context).node_tree)):
                found["width"], found["height"] = period
        return found

    def maps(self, context: Context) -> list[str]:
        names = (*stored_recipe.map_images(active.node(context)), "orm")
        return [name + part for name in names for part in ("", "_[0-9]*_[0-9]*")]

    def request(self, context: Context, job: Job) -> Call[BakeResult]:
        node, given = active.node(context), self.properties.is_property_set
        period = period_of(stored_recipe.manifest(node.node_tree))
        size = (
            (self.width, self.height)
            if self._from_dialog or given("width") or given("height")
            else period or DEFAULT_SIZE
        )
        self._notes = [seed_note(stored_recipe.seed(node))]
        if self.make_material:
            if self.split and not self.udim:
                raise PatchfieldError("A material can read split images only as UDIMs")
            udim_side = (self.split or min(*size, 4096)) if self.udim else None
            self._material = FlatMaterial(context, size, self.origin[:], udim_side)
            self._notes += self._material.notes
            tiles = period and not any(side % p for side, p in zip(size, period, strict=True))
            if not (tiles or self.seamless or self.udim):
                self._notes.append("Seams show where the images repeat; Seamless prevents that")
        folder = self.output_folder(context, job)
        request: BakeRequest = {
            **inputs.from_node(node, job.folder),
            "directory": folder,
            "size": size,
            "origin": self.origin[:],
            "seed": stored_recipe.seed(node),
            "seamless": self.seamless,
            "output": {
                "file_format": None if self.file_format == "AUTO" else self.file_format.lower(),
                "normals": self.normals.lower(),
                "orm": self.orm,
                "split": self.split or None,
                "udim": self.udim,
                "prefix": destination.file_prefix(self.prefix),
            },
        }
        self._size = size
        return BAKE(request)

    def finish(self, context: Context, result: BakeResult) -> str:
        if self.make_material:
            self._material.give(result, directx=self.normals == "DX")
        self.falls_short = tuple(result["span"]) != self._size
        done = f"Baked {len(result['maps'])} map(s) into {self.directory}"
        return ". ".join(filter(None, [done, result["note"], *self._notes]))


class PATCHFIELD_OT_bake_object(_Bakes[ObjectBakeResult], bpy.types.Operator):
    """Bake all of the object's materials into images that fit this object alone, for export"""

    bl_idname = "patchfield.bake_object"
    bl_label = "Bake onto object"
    settings = ("normals", "samples", "margin", "splat", "make_material")

    samples: IntProperty(
        name="Samples",
        description="More give a smoother bake where the texture is finer than the images",
        default=4,
        min=1,
        max=1024,
    )
    margin: IntProperty(
        name="Margin",
        description="How far colour runs on past each UV island",
        subtype="PIXEL",
        default=16,
        min=0,
        max=256,
    )
    splat: BoolProperty(
        name="Splat Maps",
        description="Also save where each layer of a terrain shows, four layers to an image",
        options={"SKIP_SAVE"},
    )
    make_material: BoolProperty(
        name="Make Material",
        description="Give the object plain materials of the images. Its old ones are kept",
        default=True,
    )
    overwrite: BoolProperty(
        name="Overwrite",
        description="Replace images of the same names in the folder",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def check_context(cls, context: Context) -> None:
        MakesMaterial.check_context(context)
        target = present(context.active_object)
        if target.type != "MESH":
            raise PatchfieldError("Convert the object to a mesh first")
        generates = any(modifier.type == "NODES" for modifier in target.modifiers)
        if not generates and not any(slot.material for slot in target.material_slots):
            raise PatchfieldError("The active object has no material")

    def suggest(self, context: Context) -> dict[str, object]:
        target = present(context.active_object)
        materials = materials_of(target)
        name = materials[0].name if len(materials) == 1 else target.name
        return {"prefix": destination.file_name(name), "splat": any(map(terrain_of, materials))}

    def maps(self, context: Context) -> list[str]:
        return [*ROLES, *["splat_[0-9]*"] * self.splat]

    def request(self, context: Context, job: Job) -> Call[ObjectBakeResult]:
        self._folder = self.output_folder(context, job)
        self._recipient = object_result.Recipient(present(context.active_object))
        self._warnings = [
            f"Solo is on, so {material.name} was baked with only {layer.name}"
            for material in materials_of(present(context.active_object))
            for layer in terrain_settings(material).layers
            if layer.solo
        ]
        job.in_blender = "addon.baking.object_job"
        settings: ObjectBakeSettings = {
            "size": (self.width, self.height),
            "margin": self.margin,
            "samples": self.samples,
            "directx": self.normals == "DX",
            "splat": self.splat,
        }
        return BAKE_OBJECT(object_request.prepare(context, settings, self._folder, job.folder))

    def finish(self, context: Context, result: ObjectBakeResult) -> str:
        files = object_result.deliver(result, self._folder, destination.file_prefix(self.prefix))
        before = set(bpy.data.objects)
        baked, uv_map, left = self._recipient.take_mesh(result)
        is_new = baked not in before
        notes = [f"Baked {len(files)} map(s) into {self.directory}"]
        notes[0] += f", on the new UV map {uv_map}" * ("uvs" in result)
        if is_new and not left:
            notes.append(
                f"They fit the new object {baked.name}, which has the modifiers applied. "
                "Yours is hidden, so export only what is selected"
            )
        if self.make_material:
            object_result.take_materials(
                baked, result, files, uv_map, directx=self.normals == "DX", is_new=is_new
            )
            if mesh_of(baked).users > 1 and not has_linked_data(baked):
                notes.append("The objects that share its mesh share the bake")
        warnings = list(filter(None, [left, *self._warnings, *result["warnings"]]))
        self.falls_short = bool(warnings)
        return ". ".join([*notes, *warnings])


CLASSES = (PATCHFIELD_OT_bake, PATCHFIELD_OT_bake_object)
