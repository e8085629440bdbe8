"""The operators that change how a material's recipe is arranged or read, and export it as a shader."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, IntVectorProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import PatchfieldError
from ...core.base.options import DEFAULT_SIZE
from ...core.model.grid import MAX_PERIOD
from ...core.model.hashing import seed_note
from ...core.protocol.edits import Change, EditResult
from ...core.protocol.recipes import ExportResult
from ...core.protocol.tasks import EXPORT_SHADER, Call
from ...core.storage.summary import period_of
from ..data import active, osl_scene, stored_recipe
from ..data.blender_types import Options, Outcome, present
from ..data.datablocks import Handle
from ..jobs import inputs
from ..jobs.client import Job
from ..jobs.edit_session import Edit
from ..jobs.job_operator import browse
from ..jobs.material_jobs import ReadsMaterial
from ..ui.memory import follow_arrangement
from ..ui.properties import SHADER_ITEMS


class _Changes(ReadsMaterial[EditResult]):
    bl_options: Options = {"UNDO"}
    patience = 0.5

    @classmethod
    def check_context(cls, context: Context) -> None:
        active.check_editable(context, active.node(context))

    def change(self, context: Context, manifest: dict[str, Any]) -> Change:
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[EditResult]:
        node = active.node(context)
        self._edit = Edit(node, job, self.change(context, stored_recipe.manifest(node.node_tree)))
        return self._edit.call

    def finish(self, context: Context, result: EditResult) -> str:
        self._edit.finish(result)
        return ""


class _Rearranges(_Changes):
    @classmethod
    def check_context(cls, context: Context) -> None:
        super().check_context(context)
        if stored_recipe.manifest(active.node(context).node_tree)["method"] != "compat":
            raise PatchfieldError("The material was not made by the Compat method")

    def request(self, context: Context, job: Job) -> Call[EditResult]:
        self._material = Handle(present(active.material(context)), "materials", "material")
        return super().request(context, job)

    def finish(self, context: Context, result: EditResult) -> str:
        done = super().finish(context, result)
        with suppress(PatchfieldError):  # the material may be gone, while others share its group
            if node := stored_recipe.group_node(material := self._material.get()):
                follow_arrangement(material, stored_recipe.manifest(node.node_tree))
        return done


class PATCHFIELD_OT_reshuffle(_Rearranges, bpy.types.Operator):
    """Arrange the same blocks another way, at once"""

    bl_idname = "patchfield.reshuffle"
    bl_label = "Reshuffle"

    seed: IntProperty(name="Seed", description="By default, the next one", options={"SKIP_SAVE"})

    def change(self, context: Context, manifest: dict[str, Any]) -> Change:
        seed = self.seed if self.properties.is_property_set("seed") else _seed(manifest) + 1
        return {"reshuffle": (seed, period_of(manifest))}


class PATCHFIELD_OT_resize(_Rearranges, bpy.types.Operator):
    """Make the texture endless, or a repeating tile of another size, at once"""

    bl_idname = "patchfield.resize"
    bl_label = "Resize"

    endless: BoolProperty(name="Endless", description="Never repeat", options={"SKIP_SAVE"})
    size: IntVectorProperty(
        name="Tile",
        description="Where the texture repeats. It is rounded to whole blocks",
        subtype="XYZ",
        size=2,
        default=DEFAULT_SIZE,
        min=1,
        max=MAX_PERIOD,
    )

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.size = period_of(stored_recipe.manifest(active.node(context).node_tree)) or self.size
        return present(context.window_manager).invoke_props_dialog(self)

    def change(self, context: Context, manifest: dict[str, Any]) -> Change:
        return {"reshuffle": (_seed(manifest), None if self.endless else self.size[:])}


class PATCHFIELD_OT_set_shader(_Changes, bpy.types.Operator):
    bl_idname = "patchfield.set_shader"
    bl_label = "Set shader"

    shader: EnumProperty(name="Shader", items=SHADER_ITEMS)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return next(text for name, _, text in SHADER_ITEMS if name == properties.shader)

    def change(self, context: Context, manifest: dict[str, Any]) -> Change:
        if self.shader == "OSL":
            osl_scene.check_available(context)
        return {"shader": self.shader}

    def finish(self, context: Context, result: EditResult) -> str:
        super().finish(context, result)
        return osl_scene.enable(context) if self.shader == "OSL" else ""


class PATCHFIELD_OT_export_shader(ReadsMaterial[ExportResult], bpy.types.Operator):
    """Save the texture as a shader for another program, with its images and a note on its use"""

    bl_idname = "patchfield.export_shader"
    bl_label = "Export shader"

    directory: StringProperty(name="Folder", subtype="DIR_PATH", options={"SKIP_SAVE"})
    language: EnumProperty(
        name="Language",
        description="What the shader is written in",
        items=[
            ("GLSL", "GLSL", "For game engines and the web"),
            ("OSL", "OSL", "For offline renderers"),
        ],
    )
    overwrite: BoolProperty(
        name="Overwrite",
        description="Replace files of the same names in the folder",
        default=True,
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.overwrite = self.overwrite and bool(self.directory)
        return browse(self, context, "directory")

    def request(self, context: Context, job: Job) -> Call[ExportResult]:
        node = active.node(context)
        names = [*stored_recipe.map_images(node), "table", "usage", "orientation", "patchfield"]
        folder = inputs.output_folder(job, self.directory, [] if self.overwrite else names)
        seed, stored = stored_recipe.seed(node), inputs.from_node(node, job.folder)
        self._note = seed_note(seed)
        return EXPORT_SHADER(
            {**stored, "directory": folder, "language": self.language.lower(), "seed": seed}
        )

    def finish(self, context: Context, result: ExportResult) -> str:
        done = f"Wrote {result['paths'][0]}; usage.txt beside it says how to use it"
        return ". ".join(filter(None, [done, self._note]))


def _seed(manifest: dict[str, Any]) -> int:
    seed = manifest["settings"].get("seed")
    return seed if isinstance(seed, int) else 0


CLASSES = (
    PATCHFIELD_OT_reshuffle,
    PATCHFIELD_OT_resize,
    PATCHFIELD_OT_set_shader,
    PATCHFIELD_OT_export_shader,
)
