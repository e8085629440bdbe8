"""Synthesize texture, which makes a material of the sample that the scene's settings name."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import MaterialParts
from ...core.protocol.tasks import SYNTHESIZE, Call
from ..data import active, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.settings_types import settings_of
from ..jobs import edit_session, inputs
from ..jobs.client import Job
from ..jobs.material_jobs import MakesMaterial
from ..jobs.selection import with_selected_faces
from ..materials.principled import check_target
from ..ui import memory, picture_settings, unit_settings
from ..ui.properties import METHOD_ITEMS
from ..ui.sizes import size_property
from .placing import Placement
from .remembered_sample import keep_sample, steps_of, with_preparation
from .settings import synthesis_settings, what_was_found


class PATCHFIELD_OT_synthesize(MakesMaterial, bpy.types.Operator):
    """Give the selection a new endless material made from the sample. Its old material is kept"""

    bl_idname = "patchfield.synthesize"
    bl_label = "Synthesize texture"
    bl_options: Options = {"UNDO"}

    # Whatever a script leaves out comes from the sidebar.
    filepath: StringProperty(name="Sample", subtype="FILE_PATH", options={"SKIP_SAVE"})
    method: EnumProperty(name="Method", items=METHOD_ITEMS, options={"SKIP_SAVE"})
    seed: IntProperty(name="Seed", options={"SKIP_SAVE"})
    # A script that gives none of these gets a new material on the active object's UVs.
    size: size_property(options={"SKIP_SAVE"})
    selected: BoolProperty(
        name="Selected",
        description="Give the material to all selected objects. By default, only if Size is given",
        options={"SKIP_SAVE"},
    )
    in_place: BoolProperty(
        name="In Place",
        description="If the active material is Patchfield's, replace its recipe and keep the rest",
        options={"SKIP_SAVE"},
    )
    relief: BoolProperty(
        name="Guess Relief",
        description="Guess height and normal maps for a sample that has neither, as the button does",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        if properties.in_place and active.own_recipe_material(context) and context.mode == "OBJECT":
            return "Put this sample into the active material instead. Its nodes and its Size stay"
        return present(cls.__doc__)

    @classmethod
    def check_context(cls, context: Context) -> None:
        check_target(context.active_object)
        if context.mode not in ("OBJECT", "EDIT_MESH"):
            raise PatchfieldError("Switch to Object Mode")
        if context.mode == "EDIT_MESH" and not with_selected_faces(context):
            raise PatchfieldError("Select some faces, or switch to Object Mode")

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[MaterialParts]:
        panel, given = settings_of(context), self.properties.is_property_set
        self._placement = Placement(
            context,
            size=self.size if given("size") else None,
            selected=self.selected if given("selected") else given("size"),
            in_place=given("in_place") and self.in_place,
        )
        edit_session.forget()
        method = self.method if given("method") else panel.method
        seed = self.seed if given("seed") else panel.seed
        own = None if self.filepath else panel  # a script's own file is not the sidebar's picture
        relief = self.relief if given("relief") else bool(own and _has_ticked_relief(own))
        names: tuple[str, ...]
        values: dict[str, object] = {
            "method": method,
            "seed": min(abs(seed), 2**31 - 1),
            "relief": relief,
        }
        if own:
            picture_settings.drop_stale(context)
            self._picture, origin = (
                picture_settings.chosen_picture(context),
                active.material(context),
            )
            sample = inputs.from_settings(own, origin, job.folder)
            names = (*memory.SAMPLE, *memory.PHOTOGRAPH, *memory.UNITS, *memory.METHOD)
            values |= {"picture": self._picture, "origin": origin.name if origin else ""}
        else:
            self._picture, sample, names = 0, inputs.from_path(self.filepath), memory.METHOD
            values |= {"picture": 0, "filepath": str(inputs.absolute(self.filepath))}
        self._snapshot = memory.Snapshot(panel, names, **values)
        self._steps = steps_of(own, relief=relief)
        self._sample = with_preparation(sample, own, self._steps, job.folder)
        settings = synthesis_settings(panel, method, seed, units=own is not None)
        return SYNTHESIZE({"sample": self._sample, "settings": settings})

    def finish(self, context: Context, result: MaterialParts) -> str:
        material, done, remarks = self._placement.place(result)
        panel, remembered = settings_of(context), self._snapshot.give(material)
        edit_session.remember(present(stored_recipe.group_node(material)))
        keep_sample(material, self._steps, result)
        for settings in (panel, remembered):
            inputs.show_kinds(settings, self._sample)
        targets = self._placement.selection.targets()
        notes = [*self.show(context, targets, material), *remarks, *result["notes"]]
        if self._picture:
            picture_settings.stamp(panel, self._picture)
            notes += picture_settings.take_notes(panel)
            panel.tile_sizes = remembered.tile_sizes = unit_settings.tile_sizes(notes)
        memory.leave_notes(context, material, notes)
        return ". ".join([done + what_was_found(material), *notes])

    def failed(self, context: Context, message: str) -> None:
        if not self.filepath and (sizes := unit_settings.tile_sizes([message])):
            settings_of(context).tile_sizes = sizes
        super().failed(context, message)


def _has_ticked_relief(settings: Any) -> bool:
    """Return whether Guess Relief was set to on, and is not merely on by default.

    The default is only for the button, so that older scripts get the maps that they got.
    """
    return bool(settings.is_property_set("relief") and settings.relief)


def click_arguments(context: Context) -> dict[str, object]:
    """Return the arguments that the button and a dropped file pass to `synthesize`."""
    settings = settings_of(context)
    # If the selected faces are all that have a Patchfield material, its recipe is replaced.
    in_place = context.mode == "EDIT_MESH"
    return {
        "size": settings.size,
        "selected": True,
        "in_place": in_place,
        "relief": settings.relief,
    }


CLASSES = (PATCHFIELD_OT_synthesize,)
