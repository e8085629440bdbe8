"""The operators that choose an interchange material's tile and patches."""

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.base.options import BASE_CHOICES, DEFAULT_LAYOUTS
from ...core.protocol.edits import CurateResult, Curation
from ...core.protocol.tasks import CURATE, Call
from ..data import active, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.datablocks import all_or_nothing
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.material_jobs import ReadsMaterial
from ..materials.group import replace_parts
from ..materials.principled import short_name
from ..ui.properties import incidence_property
from .gallery import gallery, identity_of, interchange_of


class _Curates(ReadsMaterial[CurateResult]):
    bl_options: Options = {"UNDO", "INTERNAL"}

    @classmethod
    def check_context(cls, context: Context) -> None:
        node = active.node(context)
        if stored_recipe.manifest(node.node_tree)["kind"] != "interchange":
            raise PatchfieldError("The material was not made by the Interchange method")
        active.check_editable(context, node)

    def change(self) -> Curation:

        return {}

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[CurateResult]:
        node = active.node(context)
        self._before = stored_recipe.State(node.node_tree)
        change = self.change()
        showing = gallery.identity == identity_of(interchange_of(node.node_tree))
        return CURATE(
            {
                **inputs.from_node(node, job.folder),
                "change": change,
                "thumbnails": showing or not change,
                "drawn": list(gallery.icons or ()) if showing and "base" not in change else [],
            }
        )

    def finish(self, context: Context, result: CurateResult) -> str:
        group = self._before.unchanged_group()
        if parts := result.get("parts"):
            with all_or_nothing():
                replace_parts(group, parts, short_name(parts["name"]))
        tables = interchange_of(group)
        if "thumbnails" in result:
            gallery.take(identity_of(tables), result["thumbnails"])
        return f"{len(tables.patches)} patches, {tables.rejected.sum()} rejected"


class PATCHFIELD_OT_show_patches(_Curates, bpy.types.Operator):
    """Draw thumbnails of the candidate tiles, and of the patches in their places"""

    bl_idname = "patchfield.show_patches"
    bl_label = "Show tiles and patches"
    bl_options = {"INTERNAL"}


class PATCHFIELD_OT_reject_patch(_Curates, bpy.types.Operator):
    """Keep this patch out of the texture, or let it back in"""

    bl_idname = "patchfield.reject_patch"
    bl_label = "Reject patch"

    index: IntProperty(name="Patch", min=0)
    rejected: BoolProperty(name="Rejected", default=True, options={"SKIP_SAVE"})

    def change(self) -> Curation:
        return {"rejected": (self.index, self.rejected)}


class PATCHFIELD_OT_more_patches(_Curates, bpy.types.Operator):
    """Cut more patches for this tile. Rejected ones stay rejected"""

    bl_idname = "patchfield.more_patches"
    bl_label = "More patches"

    count: IntProperty(name="Count", default=150, min=1, options={"SKIP_SAVE"})

    def change(self) -> Curation:
        return {"more_patches": self.count}


class PATCHFIELD_OT_choose_tile(_Curates, bpy.types.Operator):
    """Lay the patches over this tile. They are cut anew to fit it, so rejections are forgotten"""

    bl_idname = "patchfield.choose_tile"
    bl_label = "Choose tile"

    index: IntProperty(name="Tile", min=0, max=BASE_CHOICES - 1)

    def change(self) -> Curation:
        return {"base": self.index}


class PATCHFIELD_OT_set_incidence(_Curates, bpy.types.Operator):
    """Change how thickly patches cover the repeating tile"""

    bl_idname = "patchfield.set_incidence"
    bl_label = "Set incidence"

    incidence: incidence_property()

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.incidence = interchange_of(active.node(context).node_tree).incidence
        return present(context.window_manager).invoke_props_dialog(self)

    def change(self) -> Curation:
        return {"incidence": round(self.incidence, 6)}


class PATCHFIELD_OT_set_layouts(_Curates, bpy.types.Operator):
    """Let every tile work out an arrangement of its own. It needs OSL, and renders more slowly"""

    bl_idname = "patchfield.set_layouts"
    bl_label = "Unlimited layouts"

    unlimited: BoolProperty(name="Unlimited", default=True)

    def change(self) -> Curation:
        return {"layouts": 0 if self.unlimited else DEFAULT_LAYOUTS}


class PATCHFIELD_OT_turn_page(bpy.types.Operator):
    """Show other patches. Those that appear most often come first"""

    bl_idname = "patchfield.turn_page"
    bl_label = "Turn page"
    bl_options = {"INTERNAL"}

    step: IntProperty(name="Pages", default=1)

    def execute(self, context: Context) -> Outcome:
        gallery.page = (gallery.page + self.step) % gallery.page_count
        return {"FINISHED"}


CLASSES = (
    PATCHFIELD_OT_show_patches,
    PATCHFIELD_OT_reject_patch,
    PATCHFIELD_OT_more_patches,
    PATCHFIELD_OT_choose_tile,
    PATCHFIELD_OT_set_incidence,
    PATCHFIELD_OT_set_layouts,
    PATCHFIELD_OT_turn_page,
)
