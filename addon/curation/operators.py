"""The operators that choose an interchange material's tile and patches."""

import math

import bpy
from bpy.props import BoolProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event
from mathutils import Vector

from ...core.base.errors import PatchfieldError
from ...core.base.options import BASE_CHOICES, DEFAULT_LAYOUTS
from ...core.protocol.edits import CurateResult, Curation
from ...core.protocol.tasks import CURATE, Call
from ..data import active, held_tools, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.datablocks import all_or_nothing
from ..data.surface_points import first_surface_point, ray_through
from ..jobs import inputs, viewport
from ..jobs.client import Job
from ..jobs.edit_queue import QueuedEdit, is_busy
from ..jobs.job_operator import in_context
from ..materials.group import replace_parts
from ..materials.principled import short_name
from ..materials.texels import reading_at
from ..nodes.projection import SIDE_RELIEF
from ..ui.properties import incidence_property
from . import tool
from .gallery import curated_node, gallery, identity_of, interchange_of


class _Curates(QueuedEdit[CurateResult]):
    bl_options: Options = {"UNDO", "INTERNAL"}

    @classmethod
    def check_context(cls, context: Context) -> None:
        curated_node(context)

    def change(self, job: Job) -> Curation:
        return {}

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def note(self, context: Context) -> None:
        self._identity = identity_of(interchange_of(active.node(context).node_tree))

    def request(self, context: Context, job: Job) -> Call[CurateResult]:
        node = self.node()
        self._before = stored_recipe.State(node.node_tree)
        change, identity = self.change(job), identity_of(interchange_of(node.node_tree))
        if identity != self._identity and ("rejected" in change or "clicked" in change):
            raise PatchfieldError("That patch belonged to the tile that was just replaced")
        showing = gallery.identity == identity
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

    _asked: tuple[int, bool] | None = None

    def note(self, context: Context) -> None:
        super().note(context)
        self._asked = self.index, self.rejected
        gallery.asked.append(self._asked)

    def change(self, job: Job) -> Curation:
        return {"rejected": (self.index, self.rejected)}

    def cancel(self, context: Context) -> None:
        gallery.asked = [asked for asked in gallery.asked if asked is not self._asked]
        super().cancel(context)


class PATCHFIELD_OT_reject_at(_Curates, bpy.types.Operator):
    """Keep the patch under the pointer out of the texture, wherever it appears"""

    bl_idname = "patchfield.reject_at"
    bl_label = "Reject patch"

    origin: FloatVectorProperty(name="Origin", subtype="XYZ", options={"SKIP_SAVE"})
    direction: FloatVectorProperty(
        name="Direction", subtype="XYZ", default=(0, 0, -1), options={"SKIP_SAVE"}
    )

    def invoke(self, context: Context, event: Event) -> Outcome:
        if context.region_data and not self.properties.is_property_set("origin"):
            point = event.mouse_region_x, event.mouse_region_y
            self.origin, self.direction = ray_through(context, point)
        return self.execute(context)

    def note(self, context: Context) -> None:
        super().note(context)
        if not is_busy():
            tool.answers.clear()
        group, wanted = active.node(context).node_tree, present(active.material(context)).name
        surface_point = first_surface_point(context, (Vector(self.origin), Vector(self.direction)))
        if surface_point is None:
            raise PatchfieldError(
                f"There is no surface there. Click one with the material {wanted}"
            )
        node = stored_recipe.group_node(surface_point.material)
        if node is None or node.node_tree != group:
            shown = (
                f"another material, {surface_point.material.name}"
                if surface_point.material
                else "no material"
            )
            raise PatchfieldError(
                f"{surface_point.name} has {shown}. Click a surface with {wanted}"
            )
        self._reading, self._seen = reading_at(surface_point, node), stored_recipe.tables(group)

    def change(self, job: Job) -> Curation:
        (job.folder / "seen").write_bytes(self._seen)
        sides, seed = self._reading
        return {
            "clicked": {
                "tables": job.folder / "seen",
                "texels": [(math.floor(side.texel.x), math.floor(side.texel.y)) for side in sides],
                "facings": [side.facing for side in sides],
                "relief": SIDE_RELIEF,
                "seed": seed,
            }
        }

    def finish(self, context: Context, result: CurateResult) -> str:
        if (index := result["clicked"]) is None:
            raise PatchfieldError(
                "That is the repeating tile, not a patch. To cover it, try More patches or a higher "
                "Incidence, or use another tile"
            )
        if "parts" not in result:
            raise PatchfieldError(f"Patch {index} is rejected already")
        super().finish(context, result)
        done = f"Rejected patch {index}"
        tool.answer(context, done)
        return done

    def failed(self, context: Context, message: str) -> None:
        """Report a click's failure as a warning, since an error's pop-up would swallow the next click."""
        tool.answer(context, message)
        self.report({"WARNING" if self.options.is_invoke else "ERROR"}, message)


class PATCHFIELD_OT_start_rejecting(bpy.types.Operator):
    """Click patches that look wrong on the object, to keep them out of the texture. Esc leaves the tool"""

    bl_idname = "patchfield.start_rejecting"
    bl_label = "Reject by clicking"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        in_view = getattr(context.area, "type", "") == "VIEW_3D"
        return in_view and in_context(cls, curated_node, context)

    def execute(self, context: Context) -> Outcome:
        tool.answers.clear()
        tool.answers.extend(viewport.show_materials(context))
        held_tools.take_up(context, present(context.area), tool.NAME)
        return {"FINISHED"}


class PATCHFIELD_OT_more_patches(_Curates, bpy.types.Operator):
    """Cut more patches for this tile. Rejected ones stay rejected"""

    bl_idname = "patchfield.more_patches"
    bl_label = "More patches"

    count: IntProperty(name="Count", default=150, min=1, options={"SKIP_SAVE"})

    def change(self, job: Job) -> Curation:
        return {"more_patches": self.count}


class PATCHFIELD_OT_choose_tile(_Curates, bpy.types.Operator):
    """Lay the patches over this tile. They are cut anew to fit it, so rejections are forgotten"""

    bl_idname = "patchfield.choose_tile"
    bl_label = "Choose tile"

    index: IntProperty(name="Tile", min=0, max=BASE_CHOICES - 1)

    def change(self, job: Job) -> Curation:
        return {"base": self.index}


class PATCHFIELD_OT_set_incidence(_Curates, bpy.types.Operator):
    """Change how thickly patches cover the repeating tile"""

    bl_idname = "patchfield.set_incidence"
    bl_label = "Set incidence"

    incidence: incidence_property()

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.incidence = interchange_of(active.node(context).node_tree).incidence
        return present(context.window_manager).invoke_props_dialog(self)

    def change(self, job: Job) -> Curation:
        return {"incidence": round(self.incidence, 6)}


class PATCHFIELD_OT_set_layouts(_Curates, bpy.types.Operator):
    """Let every tile work out an arrangement of its own. It needs OSL, and renders more slowly"""

    bl_idname = "patchfield.set_layouts"
    bl_label = "Unlimited layouts"

    unlimited: BoolProperty(name="Unlimited", default=True)

    def change(self, job: Job) -> Curation:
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
    PATCHFIELD_OT_reject_at,
    PATCHFIELD_OT_start_rejecting,
    PATCHFIELD_OT_more_patches,
    PATCHFIELD_OT_choose_tile,
    PATCHFIELD_OT_set_incidence,
    PATCHFIELD_OT_set_layouts,
    PATCHFIELD_OT_turn_page,
)
