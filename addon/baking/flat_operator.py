"""Bake flat texture, which bakes a piece of the plane in the worker."""

from contextlib import suppress

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, IntVectorProperty
from bpy.types import Context

from ...core.base.errors import PatchfieldError
from ...core.base.options import DEFAULT_SIZE
from ...core.images.packing import PACKED_IMAGES
from ...core.model.hashing import seed_note
from ...core.protocol.bakes import BakeRequest, BakeResult
from ...core.protocol.tasks import BAKE, Call
from ...core.storage.summary import period_of
from ..data import active, stored_recipe
from ..data.blender_types import present
from ..jobs import inputs
from ..jobs.client import Job
from . import destination
from .dialog import BakeOperator
from .flat_material import FlatMaterial

_FORMATS = [
    ("AUTO", "Automatic", "EXR for float maps, and PNG for the rest"),
    ("PNG", "PNG", "8 or 16 bits"),
    ("TIFF", "TIFF", "At the sample's own depth"),
    ("EXR", "OpenEXR", "High dynamic range, with linear colour"),
]


class PATCHFIELD_OT_bake(BakeOperator[BakeResult], bpy.types.Operator):
    """Save a flat piece of the texture as one image for each map, to use on any object"""

    bl_idname = "patchfield.bake"
    bl_label = "Bake flat texture"
    settings = ("seamless", "origin", "file_format", "split", "udim", "make_material")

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
        name="Pack ORM",
        description="Put occlusion, roughness and metallic in one image",
        options={"SKIP_SAVE"},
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
        names = (*stored_recipe.map_images(active.node(context)), *PACKED_IMAGES)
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
        engine, self._normals = self.engine_and_normals()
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
                "normals": self._normals,
                "pack": engine,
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
            self._material.give(result, directx=self._normals == "dx")
        self.falls_short = tuple(result["span"]) != self._size
        done = f"Baked {len(result['maps'])} map(s) into {self.directory}"
        return ". ".join(filter(None, [done, result["note"], *self._notes]))
