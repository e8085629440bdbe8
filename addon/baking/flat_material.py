"""The plain material of a flat bake, which lies on the object as the Patchfield material did."""

from contextlib import suppress

from bpy.types import Context
from mathutils import Matrix, Vector

from ...core.base.errors import PatchfieldError
from ...core.protocol.bakes import BakeResult
from ...core.protocol.samples import Pair
from ..data import active, stored_recipe
from ..data.blender_types import present
from ..data.datablocks import Handle, all_or_nothing
from ..data.meshes import has_uvs, uv_lengths
from ..data.settings_types import memory_of
from ..materials.baked import plain_material, relief_of
from ..materials.principled import assign, check_target
from ..materials.projecting import projection_of
from ..materials.wiring import roughness_socket
from ..nodes.controls import OFFSET, ROTATION


class FlatMaterial:
    """A flat bake's plain material. It reads the active one before the bake, and replaces it afterwards."""

    def __init__(self, context: Context, size: Pair, origin: Pair, udim_side: int | None) -> None:
        check_target(context.active_object)
        target, node = present(context.active_object), active.node(context)
        if not has_uvs(target):
            raise PatchfieldError("A plain material needs UVs; Bake onto object makes them")
        material = present(active.material(context))
        choice, scale = projection_of(material), node.inputs["Scale"].default_value
        self._target, self._name = Handle(target, "objects", "object"), f"{material.name} baked"
        self._images = [side / udim_side for side in size] if udim_side else [1, 1]  # along u and v
        self._unit = stored_recipe.manifest(node.node_tree)["unit_width"] * scale
        lengths = uv_lengths(target, scaled=True) if choice else None
        self._stretch = lengths or (1.0, 1.0)
        self._rotation = node.inputs[ROTATION].default_value if ROTATION in node.inputs else 0.0
        x, y, _ = getattr(node.inputs.get(OFFSET), "default_value", (0, 0, 0))
        shift = Matrix.Rotation(-self._rotation, 2) @ Vector((x, y)) * self._unit
        self._origin = (origin[0] + shift.x, origin[1] + shift.y)  # in texels
        self._relief = relief_of(material, scale)
        self._source, rough = Handle(material, "materials", "material"), roughness_socket(material)
        self._values = {"Roughness": rough.default_value} if rough else {}
        self.notes: list[str] = []
        if choice and choice.projection != "UV":
            self.notes.append(
                "The plain material follows the UVs; Bake onto object keeps the projection"
            )

    def give(self, result: BakeResult, *, directx: bool) -> None:
        """Make the material and assign it.

        A tile that was stretched to its size is laid at the size it had.
        """
        target = self._target.get()
        spans = [span / count for span, count in zip(result["span"], self._images, strict=True)]
        mapping = [
            (*(self._unit / span for span in spans), 1),
            (*(-start / span for start, span in zip(self._origin, spans, strict=True)), 0),
        ]
        with all_or_nothing():
            material = plain_material(
                self._name,
                result["maps"],
                "",
                mapping=mapping,
                stretch=self._stretch,
                rotation=self._rotation,
                directx=directx,
                occlude=True,
                relief=self._relief,
                values=self._values,
            )
            with suppress(PatchfieldError):  # it may have been deleted meanwhile
                memory_of(material).baked_from = self._source.get()
            assign(target, material)
