"""Make endless, synthesizing it again, and taking it back."""

from itertools import islice

import bpy
from bpy.props import EnumProperty, IntProperty
from bpy.types import Context, Event, Material

from ...core.base.errors import PatchfieldError
from ...core.model.hashing import MAX_SEED
from ...core.protocol.recipes import EndlessResult
from ...core.protocol.tasks import ENDLESS, Call
from ..data import active
from ..data.blender_types import Options, Outcome, present
from ..jobs.client import Job
from ..jobs.job_operator import JobOperator, polled
from ..ui.properties import METHOD_ITEMS
from .conversion import Conversion
from .converting import restore, stand_ins
from .settings import endless_of, keep_report
from .surfaces import rendered_materials, surfaces_of


def selected_materials(context: Context) -> list[Material]:
    targets = context.selected_objects or filter(None, [context.active_object])
    found = [slot.material for target in targets for slot in target.material_slots]
    return list(dict.fromkeys(filter(None, found)))


def _check_mode(context: Context) -> None:
    if context.mode != "OBJECT":  # in other modes, undo would not take the change back
        raise PatchfieldError("Switch to Object Mode")


def _with_generated(context: Context) -> list[Material]:
    """Also those that Geometry Nodes set. A poll must not evaluate the scene."""
    graph = context.evaluated_depsgraph_get()
    found = [m for target in context.selected_objects for m in rendered_materials(target, graph)]
    return list(dict.fromkeys([*selected_materials(context), *filter(None, found)]))


class _Converts(JobOperator[EndlessResult]):
    bl_options: Options = {"UNDO"}
    _conversions: tuple[Conversion, ...] = ()

    method: EnumProperty(name="Method", items=METHOD_ITEMS, options={"SKIP_SAVE"})
    seed: IntProperty(name="Seed", min=-MAX_SEED, max=MAX_SEED, options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def ask(
        self, context: Context, job: Job, materials: list[Material], *, again: bool
    ) -> Call[EndlessResult]:
        given, graph = self.properties.is_property_set, context.evaluated_depsgraph_get()
        for material in materials:
            method, seed = self.method, self.seed
            if converted := bool(stand_ins(material)):
                method = method if given("method") else endless_of(material).method
                seed = seed if given("seed") else endless_of(material).seed
            conversion = Conversion(material, method, seed)
            self._conversions += (conversion,)
            if converted and not again:
                conversion.skip()
            else:
                users = present(context.view_layer).objects
                conversion.prepare(surfaces_of(material, users, graph), job.folder)
        if not (sets := [one for c in self._conversions for one in c.requests]):
            raise PatchfieldError(self._report(context))
        return ENDLESS({"sets": sets})

    def finish(self, context: Context, result: EndlessResult) -> str:
        results = iter(result["sets"])
        for conversion in self._conversions:
            if conversion.requests:
                conversion.finish(islice(results, len(conversion.requests)))
        if not any(conversion.changed for conversion in self._conversions):
            raise PatchfieldError(self._report(context))
        return self._report(context)

    def failed(self, context: Context, message: str) -> None:
        if self._conversions and all(conversion.was_endless for conversion in self._conversions):
            self.report({"WARNING"}, message)
        else:
            super().failed(context, message)

    def _report(self, context: Context) -> str:
        lines = [line for conversion in self._conversions for line in conversion.report()]
        keep_report(context, lines)
        return ". ".join(lines) or "The selected objects have no material"


class PATCHFIELD_OT_make_endless(_Converts, bpy.types.Operator):
    """Stop the image textures of the selected objects' materials from repeating. \
All else in the materials stays"""

    bl_idname = "patchfield.make_endless"
    bl_label = "Make endless"

    @classmethod
    def check_context(cls, context: Context) -> None:
        _check_mode(context)
        if not (context.selected_objects or context.active_object):
            raise PatchfieldError("Select the objects whose materials repeat")

    def request(self, context: Context, job: Job) -> Call[EndlessResult]:
        again = any(map(self.properties.is_property_set, ("method", "seed")))
        return self.ask(context, job, _with_generated(context), again=again)


class PATCHFIELD_OT_make_endless_again(_Converts, bpy.types.Operator):
    """Choose new patches for this material, with this Seed and Method, and from its images and \
meshes as they are now"""

    bl_idname = "patchfield.make_endless_again"
    bl_label = "Synthesize again"

    @classmethod
    def check_context(cls, context: Context) -> None:
        _check_mode(context)
        if not stand_ins(active.material(context)):
            raise PatchfieldError("The active material was not made endless")

    def request(self, context: Context, job: Job) -> Call[EndlessResult]:
        return self.ask(context, job, [present(active.material(context))], again=True)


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
        local = [m for m in _with_generated(context) if not (m.library or m.override_library)]
        if not (names := [material.name for material in local if restore(material)]):
            self.report({"ERROR"}, "No local material of the selected objects was made endless")
            return {"CANCELLED"}
        keep_report(context, [])
        self.report({"INFO"}, f"Restored the tiling of {', '.join(names)}")
        return {"FINISHED"}


CLASSES = (
    PATCHFIELD_OT_make_endless,
    PATCHFIELD_OT_make_endless_again,
    PATCHFIELD_OT_restore_tiling,
)
