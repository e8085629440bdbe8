"""Synthesize again, which remakes the material in hand from what it remembers."""

import json
from contextlib import suppress
from typing import Any

import bpy
from bpy.props import IntProperty
from bpy.types import Context, Event, Material

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import MaterialParts
from ...core.protocol.tasks import SYNTHESIZE, Call
from ..data import active, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.datablocks import Handle
from ..data.settings_types import memory_of, settings_of
from ..jobs import edit_session, inputs
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator
from ..ui import memory, picture_settings, unit_settings
from .placing import replace_in_place, sharing_notes
from .remembered_sample import keep_sample, sample_again
from .settings import synthesis_settings, what_was_found


class _Remakes(JobOperator[MaterialParts]):
    bl_options: Options = {"UNDO"}

    @classmethod
    def check_context(cls, context: Context) -> None:
        material = active.in_hand(context)
        if not material or memory.kind_of(material) not in ("recipe", "endless"):
            raise PatchfieldError("The active object has no material that was synthesized")
        if material.library or material.override_library:
            raise PatchfieldError("The material is linked from another file; make it local first")
        if context.mode != "OBJECT":  # in other modes, undo would not take the change back
            raise PatchfieldError("Switch to Object Mode")

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def in_hand(self, context: Context) -> Material:
        material = present(active.in_hand(context))
        self._material = Handle(material, "materials", "material")
        memory.adopt(material)
        edit_session.forget()
        return material

    def replaced(self, material: Material, result: MaterialParts) -> None:
        """React to the material's new recipe, before its notes are gathered. A subclass overrides it."""

    def replace(self, context: Context, result: MaterialParts, changes: dict[str, Any]) -> str:
        """Put the result into the material, which then remembers these changed settings too."""
        material = self._material.get()
        notes = replace_in_place(material, result, None)
        edit_session.remember(present(stored_recipe.group_node(material)))
        self.replaced(material, result)
        remembered = memory_of(material)
        for name, value in changes.items():
            setattr(remembered, name, value)
        notes += sharing_notes(material, [*context.selected_objects, context.active_object])
        notes += [*remembered.sample_notes.splitlines(), *stored_recipe.notes(material)]
        remembered.tile_sizes = unit_settings.tile_sizes(notes)
        memory.leave_notes(context, material, notes)
        return ". ".join([f"Synthesized {material.name} again{what_was_found(material)}", *notes])


class PATCHFIELD_OT_synthesize_again(_Remakes, bpy.types.Operator):
    """Make this material anew from its own sample, with the settings shown here. Your nodes stay"""

    bl_idname = "patchfield.synthesize_again"
    bl_label = "Synthesize again"

    seed: IntProperty(
        name="Seed", description="By default, the material's own", min=0, options={"SKIP_SAVE"}
    )

    def execute(self, context: Context) -> Outcome:
        if memory.kind_of(active.in_hand(context)) != "endless":
            return super().execute(context)
        given = {"seed": self.seed} if self.properties.is_property_set("seed") else {}
        way = "INVOKE_DEFAULT" if self.options.is_invoke else "EXEC_DEFAULT"
        operators: Any = bpy.ops
        try:
            outcome: Outcome = operators.patchfield.make_endless_again(way, True, **given)
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
            return {"CANCELLED"}
        # A job that goes on beside the interface makes its own undo step when it ends.
        return {"CANCELLED"} if "RUNNING_MODAL" in outcome else outcome

    def request(self, context: Context, job: Job) -> Call[MaterialParts]:
        material = self.in_hand(context)
        remembered = memory_of(material)
        self._seed = self.seed if self.properties.is_property_set("seed") else remembered.seed
        self._sample, self._steps = sample_again(material, job.folder)
        settings = synthesis_settings(remembered, remembered.method, self._seed, units=True)
        manifest = stored_recipe.manifest(present(stored_recipe.group_node(material)).node_tree)
        if manifest["kind"] == "interchange":  # the Patches panel sets it on the recipe
            settings["incidence"] = manifest["interchange"]["incidence"]
        return SYNTHESIZE({"sample": self._sample, "settings": settings})

    def finish(self, context: Context, result: MaterialParts) -> str:
        return self.replace(context, result, {"seed": self._seed})

    def replaced(self, material: Material, result: MaterialParts) -> None:
        if "preparation" in self._sample:  # otherwise it holds the same sample as before
            keep_sample(material, self._steps, result)
            inputs.show_kinds(memory_of(material), self._sample)
        memory_of(material).prepared = json.dumps(self._steps)

    def failed(self, context: Context, message: str) -> None:
        if sizes := unit_settings.tile_sizes([message]):
            with suppress(PatchfieldError):  # the material may be gone
                memory_of(self._material.get()).tile_sizes = sizes
        super().failed(context, message)


class PATCHFIELD_OT_synthesize_units(_Remakes, bpy.types.Operator):
    """Lay this material's own sample as units, with the scene's Rows, Columns, Tone, Seed and tile"""

    bl_idname = "patchfield.synthesize_units"
    bl_label = "Synthesize units"
    bl_options: Options = {"UNDO", "INTERNAL"}  # for scripts: the sidebar has Synthesize again

    @classmethod
    def check_context(cls, context: Context) -> None:
        if active.kind(context) != "units":
            raise PatchfieldError("The active object has no material of units")
        super().check_context(context)

    def request(self, context: Context, job: Job) -> Call[MaterialParts]:
        panel, material = settings_of(context), self.in_hand(context)
        names = ("seed", "use_tile", "tile", *memory.UNITS)
        self._changes = memory.Snapshot(panel, names, method="units").values
        settings = synthesis_settings(panel, "units", panel.seed, units=True)
        self._picture = memory_of(material).picture or -1
        sample = inputs.own_sample(active.node(context), job.folder)
        return SYNTHESIZE({"sample": sample, "settings": settings})

    def finish(self, context: Context, result: MaterialParts) -> str:
        picture_settings.stamp(settings_of(context), self._picture, picture_settings.UNITS)
        return self.replace(context, result, self._changes)


CLASSES = (PATCHFIELD_OT_synthesize_again, PATCHFIELD_OT_synthesize_units)
