"""The operators that change how a material lies on its objects."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Context, Material, Object

from ...core.base.errors import PatchfieldError
from ..data import active
from ..data.blender_types import Options, Outcome, present
from ..jobs.job_operator import in_context
from ..materials import baked, wiring
from ..materials.control_stage import add_controls
from ..materials.first_choice import first_choice
from ..materials.fitting import fit, users_of
from ..materials.projecting import projection_of, set_projection

PROJECTIONS = [
    ("UV", "UV", "Follow the UVs, at the size that they have on this mesh"),
    (
        "BOX",
        "Box",
        "Level courses at true size on every wall and roof. Ground is covered from above",
    ),
    ("TRIPLANAR", "Triplanar", "Blend three sides, for round things. It renders more slowly"),
]
SPACES = [
    ("OBJECT", "Object", "The texture moves, turns and bends with each object"),
    ("WORLD", "World", "The texture stays in place, and runs on from one object to the next"),
]


class _ChangesMaterial(bpy.types.Operator):
    bl_options: Options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return in_context(cls, cls.check_context, context)

    @classmethod
    def check_context(cls, context: Context) -> None:
        active.check_editable(context, active.node(context))

    def change(self, material: Material, target: Object) -> str:
        """Change the material, and return what the artist still has to do, if anything."""
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        try:
            left = self.change(present(active.material(context)), present(context.active_object))
        except PatchfieldError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if left:
            self.report({"WARNING"}, left)
        return {"FINISHED"}


class PATCHFIELD_OT_add_controls(_ChangesMaterial):
    """Give this older material Rotation, Cloudiness and Copies Differ. Its look does not change"""

    bl_idname = "patchfield.add_controls"
    bl_label = "Add new controls"

    def change(self, material: Material, target: Object) -> str:
        add_controls(active.node(bpy.context).node_tree)
        return ""


class PATCHFIELD_OT_set_projection(_ChangesMaterial):
    bl_idname = "patchfield.set_projection"
    bl_label = "Set projection"

    # What is left out stays as it is.
    projection: EnumProperty(name="Projection", items=PROJECTIONS, options={"SKIP_SAVE"})
    space: EnumProperty(name="Space", items=SPACES, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        chosen = properties.space if properties.is_property_set("space") else properties.projection
        return next(text for name, _, text in (*PROJECTIONS, *SPACES) if name == chosen)

    def change(self, material: Material, target: Object) -> str:
        given, old = self.properties.is_property_set, projection_of(material)
        kept = old if old and old.projection != "UV" else None
        choice = first_choice(target, self.space if given("space") else kept and kept.space)
        if kept and kept.space == choice.space:
            choice = kept
        projection = self.projection if given("projection") else (old or choice).projection
        set_projection(material, target, choice._replace(projection=projection))
        fit(material, users_of(material))
        return ""


class PATCHFIELD_OT_set_displacement(_ChangesMaterial):
    """Let the height move the surface itself. The mesh needs enough faces for it"""

    bl_idname = "patchfield.set_displacement"
    bl_label = "True Displacement"

    enable: BoolProperty(name="Enable", default=True, options={"SKIP_SAVE"})

    @classmethod
    def check_context(cls, context: Context) -> None:
        material = active.material(context)
        if not (material and baked.has_baked_height(material) and not material.library):
            super().check_context(context)
        elif context.mode != "OBJECT":
            raise PatchfieldError("Switch to Object Mode")

    def change(self, material: Material, target: Object) -> str:
        (baked if baked.has_baked_height(material) else wiring).set_displaced(material, self.enable)
        if self.enable and not wiring.displacement_node(material).outputs[0].is_linked:
            return "The material's Displacement comes from other nodes, which were left as they are"
        return ""


CLASSES = (PATCHFIELD_OT_add_controls, PATCHFIELD_OT_set_projection, PATCHFIELD_OT_set_displacement)
