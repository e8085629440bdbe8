"""Synthesize texture, and synthesizing a material's units again."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.protocol.recipes import MaterialParts, SynthesisSettings
from ...core.protocol.samples import Pair, SampleFiles
from ...core.protocol.tasks import SYNTHESIZE, Call
from ..data import active, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.settings_types import Settings, settings_of
from ..jobs import edit_session, inputs
from ..jobs.client import Job
from ..jobs.material_jobs import MakesMaterial
from ..jobs.selection import with_selected_faces
from ..materials.principled import check_target
from ..ui import corner_settings, unit_settings
from ..ui.properties import METHOD_ITEMS
from ..ui.sizes import size_property
from .placing import Placement


class _Synthesizes(MakesMaterial):
    bl_options: Options = {"UNDO"}
    _sample = 0  # as `unit_settings` numbers them
    _of_sidebar = True  # Rows, Columns and Tone apply to this call
    _stale = False  # but they were set for another sample
    _picture = 0  # as `corner_settings` numbers them
    _placement: Placement

    @classmethod
    def check_context(cls, context: Context) -> None:
        check_target(context.active_object)
        if context.mode not in ("OBJECT", "EDIT_MESH"):
            raise PatchfieldError("Switch to Object Mode")
        if context.mode == "EDIT_MESH" and not with_selected_faces(context):
            raise PatchfieldError("Select some faces, or switch to Object Mode")

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def finish(self, context: Context, result: MaterialParts) -> str:
        material, done, remarks = self._placement.place(result)
        panel, node = settings_of(context), present(stored_recipe.group_node(material))
        edit_session.remember(node)
        group, targets = node.node_tree, self._placement.selection.targets()
        notes = [*self.show(context, targets, material), *remarks, *result["notes"]]
        unit_settings.mark_sample(group, self._sample)
        if self._stale:
            unit_settings.reset(panel, context)
            notes = [*notes, "Rows, Columns and Tone were set for another sample, and are now 0"]
        if self._of_sidebar:
            panel.units_sample = self._sample
            panel.tile_sizes = unit_settings.tile_sizes(notes)
        notes += corner_settings.settle(panel, self._picture)
        panel.notes = "\n".join(notes)
        if found := stored_recipe.manifest(group)["settings"].get("found"):
            done += f" from {found}"
        return ". ".join([done, *notes])

    def failed(self, context: Context, message: str) -> None:
        if self._of_sidebar and (sizes := unit_settings.tile_sizes([message])):
            settings_of(context).tile_sizes = sizes
        super().failed(context, message)


class PATCHFIELD_OT_synthesize(_Synthesizes, bpy.types.Operator):
    """Give the selection a new endless material made from the sample. Its old material is kept"""

    bl_idname = "patchfield.synthesize"
    bl_label = "Synthesize texture"
    _source: SampleFiles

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

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        if properties.in_place and active.own_recipe_material(context) and context.mode == "OBJECT":
            return "Synthesize the sample into this material. Your nodes and settings stay"
        return present(cls.__doc__)

    def request(self, context: Context, job: Job) -> Call[MaterialParts]:
        panel, given = settings_of(context), self.properties.is_property_set
        self._placement = Placement(
            context,
            size=self.size if given("size") else None,
            selected=self.selected if given("selected") else given("size"),
            in_place=given("in_place") and self.in_place,
        )
        edit_session.forget()
        if self.filepath:
            sample = inputs.from_path(self.filepath)
        else:
            sample = inputs.from_settings(panel, context.active_object, job.folder)
        sample["preparation"] = inputs.preparation(None if self.filepath else panel, job.folder)
        if not self.filepath:
            self._picture = corner_settings.leave_out_stale(context, sample["preparation"])
        self._source = sample
        method = self.method if given("method") else panel.method
        quilts = method in ("auto", "quilt", "feather")
        settings: SynthesisSettings = {
            "method": method,
            "search": panel.search if quilts else "auto",
            "along": panel.along if quilts and panel.along != "auto" else None,
            "blocks": panel.blocks,
            "patches": panel.patches,
            "incidence": round(panel.incidence, 6),
            "seed": self.seed if given("seed") else panel.seed,
            "tile": None if method == "interchange" else _tile(panel),
            "patch": panel.patch or None,
            "overlap": panel.overlap or None,
            "radius": panel.radius or None,
            "bend": None if panel.auto_bend else panel.bend,
            "variety": round(panel.variety, 6),  # as typed, without float32's tail
        }
        if self.filepath:
            self._sample = unit_settings.file_sample(self.filepath)
        else:
            self._sample = unit_settings.chosen_sample(context)
        self._of_sidebar = not self.filepath and method in unit_settings.UNIT_METHODS
        self._stale = self._of_sidebar and unit_settings.are_for_another(panel, self._sample)
        if self._of_sidebar and not self._stale:
            settings |= unit_settings.arguments(panel)
        return SYNTHESIZE({"sample": sample, "settings": settings})

    def finish(self, context: Context, result: MaterialParts) -> str:
        inputs.show_kinds(settings_of(context), self._source)
        return _Synthesizes.finish(self, context, result)


class PATCHFIELD_OT_synthesize_units(_Synthesizes, bpy.types.Operator):
    """Synthesize this material's own sample again, with these Rows, Columns and Tone, and the \
Seed and Repeating Tile above. Your nodes and settings stay"""

    bl_idname = "patchfield.synthesize_units"
    bl_label = "Synthesize again"

    @classmethod
    def check_context(cls, context: Context) -> None:
        MakesMaterial.check_context(context)
        if active.kind(context) != "units":
            raise PatchfieldError("The active object has no material of units")
        if not active.own_recipe_material(context):
            raise PatchfieldError("The material is linked from another file; make it local first")

    def request(self, context: Context, job: Job) -> Call[MaterialParts]:
        self._placement = Placement(context, size=None, selected=False, in_place=True)
        edit_session.forget()
        panel, node = settings_of(context), active.node(context)
        self._sample = unit_settings.sample_of(node.node_tree)
        settings: SynthesisSettings = {"method": "units", "seed": panel.seed, "tile": _tile(panel)}
        settings |= unit_settings.arguments(panel)
        return SYNTHESIZE({"sample": inputs.own_sample(node, job.folder), "settings": settings})


def click_arguments(context: Context, *, in_place: bool = True) -> dict[str, object]:
    """What the button and a dropped file pass to `synthesize`."""
    return {"size": settings_of(context).shown_size, "selected": True, "in_place": in_place}


def _tile(panel: Settings) -> Pair | None:
    return (panel.tile[0], panel.tile[1]) if panel.use_tile else None


CLASSES = (PATCHFIELD_OT_synthesize, PATCHFIELD_OT_synthesize_units)
