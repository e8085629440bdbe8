"""Baking: a piece of the plane through the worker, and an object's surface through a second Blender."""

from contextlib import suppress

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, IntVectorProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.base.options import DEFAULT_SIZE
from ...core.base.roles import ROLES
from ...core.model.hashing import seed_note
from ...core.protocol.bakes import BakeRequest, BakeResult, ObjectBakeResult, ObjectBakeSettings
from ...core.protocol.tasks import BAKE, BAKE_OBJECT, Call
from ...core.storage.summary import period_of
from ..data import active, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.datablocks import Handle, all_or_nothing
from ..data.meshes import has_uvs, uv_lengths
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator, Result, browse
from ..jobs.material_jobs import MakesMaterial
from ..materials.baked import plain_material
from ..materials.principled import assign, check_target
from ..materials.projecting import projection_of
from ..nodes.controls import ROTATION
from . import object_request

_FORMATS = [
    ("AUTO", "Automatic", "EXR for float maps, and PNG for the rest"),
    ("PNG", "PNG", "8 or 16 bits"),
    ("TIFF", "TIFF", "At the sample's own depth"),
    ("EXR", "OpenEXR", "Floats, with colour in linear light"),
]
_NORMALS = [
    ("GL", "OpenGL", "Green points up, as in Blender, Godot, Unity and glTF"),
    ("DX", "DirectX", "Green points down, as in Unreal"),
]


class _Bakes(JobOperator[Result]):
    bl_options: Options = {"UNDO"}

    directory: StringProperty(name="Folder", subtype="DIR_PATH", options={"SKIP_SAVE"})
    width: IntProperty(
        name="Width", description="Of the images", subtype="PIXEL", default=2048, min=1
    )
    height: IntProperty(
        name="Height", description="Of the images", subtype="PIXEL", default=2048, min=1
    )
    normals: EnumProperty(name="Normals", description="Which way green points", items=_NORMALS)


class PATCHFIELD_OT_bake(_Bakes[BakeResult], bpy.types.Operator):
    """Save a piece of the endless texture as one image for each map"""

    bl_idname = "patchfield.bake"
    bl_label = "Bake to images"

    origin: IntVectorProperty(
        name="Origin", description="The bottom left texel", subtype="XYZ", size=2
    )
    file_format: EnumProperty(name="Format", description="Of the images", items=_FORMATS)
    orm: BoolProperty(
        name="Pack ORM", description="Put occlusion, roughness and metallic in one image"
    )
    split: IntProperty(
        name="Split",
        description="Write several images of this side. 0 writes one",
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

    def invoke(self, context: Context, event: Event) -> Outcome:
        if not self.directory:
            self.overwrite = False
            with suppress(PatchfieldError):  # the job reports a damaged recipe
                period = period_of(stored_recipe.manifest(active.node(context).node_tree))
                self.width, self.height = period or (self.width, self.height)
        return browse(self, context, "directory")

    def request(self, context: Context, job: Job) -> Call[BakeResult]:
        node, given = active.node(context), self.properties.is_property_set
        manifest = stored_recipe.manifest(node.node_tree)
        size = (
            (self.width, self.height)
            if given("width") or given("height")
            else period_of(manifest) or DEFAULT_SIZE
        )
        if self.make_material:
            check_target(context.active_object)
            target, choice = present(context.active_object), projection_of(active.material(context))
            if not has_uvs(target):
                raise PatchfieldError("A plain material needs UVs; Bake object makes them")
            if self.split and not self.udim:
                raise PatchfieldError("A material can read split images only as UDIMs")
            side = self.split or min(*size, 4096)
            spans, unit = (
                (side, side) if self.udim else size,
                manifest["unit_width"] * node.inputs["Scale"].default_value,
            )
            self._mapping = [
                (*(unit / s for s in spans), 1),
                (*(-o / s for o, s in zip(self.origin, spans, strict=True)), 0),
            ]
            self._stretch = (choice and uv_lengths(target, scaled=True)) or (1.0, 1.0)
            self._rotation = node.inputs[ROTATION].default_value if ROTATION in node.inputs else 0.0
            self._projected = choice is not None and choice.projection != "UV"
            self._target = Handle(target, "objects", "object")
        names = [
            f"{name}{more}"
            for name in (*stored_recipe.map_images(node), "orm")
            for more in ("", "_[0-9]*_[0-9]*")
        ]
        folder = inputs.output_folder(job, self.directory, [] if self.overwrite else names)
        request: BakeRequest = {
            **inputs.from_node(node, job.folder),
            "directory": folder,
            "size": size,
            "origin": self.origin[:],
            "seed": stored_recipe.seed(node),
            "output": {
                "file_format": None if self.file_format == "AUTO" else self.file_format.lower(),
                "normals": self.normals.lower(),
                "orm": self.orm,
                "split": self.split or None,
                "udim": self.udim,
            },
        }
        self._note = seed_note(stored_recipe.seed(node))
        return BAKE(request)

    def finish(self, context: Context, result: BakeResult) -> str:
        if self.make_material:
            target = self._target.get()
            with all_or_nothing():
                name = f"{getattr(target.active_material, 'name', '')} baked"
                material = plain_material(
                    name,
                    result["maps"],
                    "",
                    mapping=self._mapping,
                    stretch=self._stretch,
                    rotation=self._rotation,
                    directx=self.normals == "DX",
                    occlude=True,
                )
                assign(target, material)
        done = f"Baked {len(result['maps'])} map(s) into {self.directory}"
        if self.make_material and self._projected:
            done += ". The plain material follows the UVs; Bake object keeps the projection"
        return ". ".join(filter(None, [done, self._note]))


class PATCHFIELD_OT_bake_object(_Bakes[ObjectBakeResult], bpy.types.Operator):
    """Bake the material onto the object's UVs, for export. It is unwrapped first if it must be"""

    bl_idname = "patchfield.bake_object"
    bl_label = "Bake object"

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
    make_material: BoolProperty(
        name="Make Material",
        description="Give the object a plain material of the images. Its old one is kept",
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
        if present(context.active_object).type != "MESH":
            raise PatchfieldError("Convert the object to a mesh first")
        object_request.nodes_to_bake(active.material(context))

    def invoke(self, context: Context, event: Event) -> Outcome:
        return browse(self, context, "directory")

    def request(self, context: Context, job: Job) -> Call[ObjectBakeResult]:
        self._folder = inputs.output_folder(job, self.directory, [] if self.overwrite else ROLES)
        self._target = Handle(present(context.active_object), "objects", "object")
        job.in_blender = "addon.baking.object_job"
        settings: ObjectBakeSettings = {
            "size": (self.width, self.height),
            "margin": self.margin,
            "samples": self.samples,
            "directx": self.normals == "DX",
        }
        return BAKE_OBJECT(object_request.prepare(context, settings, self._folder, job.folder))

    def finish(self, context: Context, result: ObjectBakeResult) -> str:
        target = self._target.get()
        object_request.check_unchanged(target, result)
        files = object_request.deliver(result, self._folder)
        uv_map = object_request.take_uvs(target, result)
        if self.make_material:
            with all_or_nothing():
                old = present(target.active_material)
                material = plain_material(
                    f"{old.name} baked", files, uv_map, directx=self.normals == "DX"
                )
                object_request.copy_constants(old, material)
                assign(target, material)
        return (
            f"Baked {len(files)} map(s) into {self.directory}"
            + f", on the new UV map {uv_map}" * ("uvs" in result)
        )


CLASSES = (PATCHFIELD_OT_bake, PATCHFIELD_OT_bake_object)
