"""Make endless, synthesizing it again, overruling it, and taking it back."""

from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Material

from ...core.base.errors import PatchfieldError
from ...core.model.hashing import MAX_SEED
from ...core.protocol.recipes import EndlessResult
from ...core.protocol.tasks import ENDLESS, Call
from ..data import active
from ..data.blender_types import Options, Outcome, present
from ..data.endless_nodes import endless_nodes
from ..data.settings_types import settings_of
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator, polled
from ..jobs.selection import materials_of_faces
from ..ui.properties import METHOD_ITEMS
from .converting import Lookups, restore
from .deciding import Decision, Requests
from .listing import totals
from .settings import AXES_ITEMS, endless_of, forget, is_local, list_of, show_before
from .surfaces import instanced_materials, rendered_materials, surfaces_of

_NAMED = 3  # materials whose reasons a message gives. The list has them all


def selected_materials(context: Context) -> list[Material]:
    targets = context.selected_objects or filter(None, [context.active_object])
    found = [slot.material for target in targets for slot in target.material_slots]
    return list(dict.fromkeys(filter(None, found)))


def _check_mode(context: Context) -> None:
    if context.mode not in ("OBJECT", "EDIT_MESH"):
        raise PatchfieldError("Switch to Object Mode")


def _chosen_materials(context: Context) -> list[Material]:
    """Return the selection's materials, with those that Geometry Nodes set and those of instances.

    This evaluates the scene, so a poll must not call it.
    """
    if context.mode == "EDIT_MESH" and (of_faces := materials_of_faces(context)):
        return of_faces
    graph, targets = context.evaluated_depsgraph_get(), set(context.selected_objects)
    found = [m for target in context.selected_objects for m in rendered_materials(target, graph)]
    found += instanced_materials(targets, graph)
    return list(dict.fromkeys([*selected_materials(context), *filter(None, found)]))


class _Converts(JobOperator[EndlessResult]):
    bl_options: Options = {"UNDO"}
    _decisions: tuple[Decision, ...] = ()
    _all_left = False

    method: EnumProperty(name="Method", items=METHOD_ITEMS, options={"SKIP_SAVE"})
    seed: IntProperty(name="Seed", min=-MAX_SEED, max=MAX_SEED, options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def ask(
        self,
        context: Context,
        job: Job,
        materials: list[Material],
        *,
        again: bool,
        axes: str | None = None,
    ) -> Call[EndlessResult]:
        given, requests = self.properties.is_property_set, Requests(job.folder)
        surfaces = surfaces_of(materials, context.evaluated_depsgraph_get())
        for material in materials:
            method, seed, own, settings = self.method, self.seed, axes, endless_of(material)
            if converted := bool(endless_nodes(material)):
                method = method if given("method") else settings.method
                seed = seed if given("seed") else settings.seed
                own = axes or settings.axes
            decision = Decision(material, method, seed, own)
            self._decisions += (decision,)
            if converted and not again:
                decision.skip()
            else:
                decision.prepare(surfaces[material], requests)
        if not requests.sets:
            self._close(context)
        return ENDLESS({"sets": requests.sets})

    def finish(self, context: Context, result: EndlessResult) -> str:
        lookups = Lookups()
        for decision in self._decisions:
            decision.finish(result["sets"], lookups)
        return self._close(context)

    def failed(self, context: Context, message: str) -> None:
        were_endless = self._decisions and all(one.was_endless for one in self._decisions)
        if were_endless or (self._all_left and self.options.is_invoke):
            self.report({"WARNING"}, message)
        else:
            super().failed(context, message)

    def _close(self, context: Context) -> str:
        """Fill the list, and return what was done. Raise if no material was changed."""
        decisions = self._decisions
        for decision in decisions:
            decision.record()
        if isinstance(self, PATCHFIELD_OT_make_endless):
            list_of(context).without_images = sum(one.has_no_images for one in decisions)
            list_of(context).linked = sum(one.is_linked for one in decisions)
        named = [one for one in decisions if not one.has_no_images] or list(decisions)
        lines = [f"{one.name}: {'. '.join(one.lines())}" for one in named[:_NAMED]]
        message = ". ".join(lines) if len(named) <= _NAMED else totals(context)
        if not any(decision.changed for decision in decisions):
            self._all_left = len(named) > _NAMED
            raise PatchfieldError(message or "The selected objects have no material")
        show_before(None, False)
        settings_of(context).pending_on = ""
        return message


class PATCHFIELD_OT_make_endless(_Converts, bpy.types.Operator):
    """Stop the image textures of the selected objects' materials from repeating, where that does \
no harm. All else in the materials stays"""

    bl_idname = "patchfield.make_endless"
    bl_label = "Make endless"

    @classmethod
    def check_context(cls, context: Context) -> None:
        _check_mode(context)
        if not (context.selected_objects or context.active_object):
            raise PatchfieldError("Select the objects whose materials repeat")

    def request(self, context: Context, job: Job) -> Call[EndlessResult]:
        again = any(map(self.properties.is_property_set, ("method", "seed")))
        return self.ask(context, job, _chosen_materials(context), again=again)


class PATCHFIELD_OT_make_endless_again(_Converts, bpy.types.Operator):
    """Choose new patches for this material, with this Seed and Method, and from its images and \
meshes as they are now"""

    bl_idname = "patchfield.make_endless_again"
    bl_label = "Make endless again"
    bl_options: Options = {"UNDO", "INTERNAL"}  # Synthesize again calls it

    @classmethod
    def check_context(cls, context: Context) -> None:
        _check_mode(context)
        if not endless_nodes(active.in_hand(context)):
            raise PatchfieldError("The active material was not made endless")

    def request(self, context: Context, job: Job) -> Call[EndlessResult]:
        return self.ask(context, job, [present(active.in_hand(context))], again=True)


class PATCHFIELD_OT_vary_material(_Converts, bpy.types.Operator):
    """Vary this material's images, whatever Patchfield thinks of them"""

    bl_idname = "patchfield.vary_material"
    bl_label = "Vary material"
    bl_options: Options = {"UNDO", "INTERNAL"}

    material: StringProperty(options={"SKIP_SAVE"})
    axes: EnumProperty(items=AXES_ITEMS, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return next(text for key, _, text in AXES_ITEMS if key == properties.axes)

    @classmethod
    def check_context(cls, context: Context) -> None:
        _check_mode(context)

    def request(self, context: Context, job: Job) -> Call[EndlessResult]:
        found = [m for m in bpy.data.materials if m.name == self.material and not m.library]
        if not found:
            raise PatchfieldError(f"There is no material {self.material}")
        return self.ask(context, job, found, again=True, axes=self.axes)


class PATCHFIELD_OT_restore_tiling(bpy.types.Operator):
    """Take Make endless back in the selected objects' materials. Your other edits stay"""

    bl_idname = "patchfield.restore_tiling"
    bl_label = "Restore tiling"
    bl_options: Options = {"UNDO"}

    @classmethod
    def check_context(cls, context: Context) -> None:
        PATCHFIELD_OT_make_endless.check_context(context)

    @classmethod
    def poll(cls, context: Context) -> bool:
        return polled(cls, context)

    def execute(self, context: Context) -> Outcome:
        local = list(filter(is_local, _chosen_materials(context)))
        if not (names := [material.name for material in local if restore(material)]):
            self.report({"ERROR"}, "No local material of the selected objects was made endless")
            return {"CANCELLED"}
        for material in local:
            forget(material)
        which = ", ".join(names) if len(names) <= _NAMED else f"{len(names)} materials"
        self.report({"INFO"}, f"Restored the tiling of {which}")
        return {"FINISHED"}


CLASSES = (
    PATCHFIELD_OT_make_endless,
    PATCHFIELD_OT_make_endless_again,
    PATCHFIELD_OT_vary_material,
    PATCHFIELD_OT_restore_tiling,
)
