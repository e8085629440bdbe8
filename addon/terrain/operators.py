"""The operators that build a terrain. Each acts on the active object."""

from collections.abc import Sequence
from math import radians
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Material

from ...core.base.errors import PatchfieldError
from ...core.protocol.tasks import LAYERS, Call
from ...core.protocol.terrains import LayersResult, ShareResult
from ...core.terrain.rules import MAX_LAYERS
from ..data import active
from ..data.blender_types import Options, Outcome
from ..data.datablocks import Handle, all_or_nothing, new_material
from ..data.settings_types import settings_of
from ..data.terrain_types import Terrain, terrain_settings
from ..jobs.client import Job
from ..jobs.job_operator import browse, polled
from ..jobs.material_jobs import ChangesObject
from ..materials.principled import assign, make_material
from . import layers
from .building import changing, terrain_of

_PRESET = ("ground", "peak", "cliff")  # in the order of their layers


def active_terrain(context: Context) -> Material:
    material = active.material(context)
    if material is None or terrain_of(material) is None:
        raise PatchfieldError("The active object has no terrain material")
    if material.library:
        raise PatchfieldError("The material is linked from another file; make it local first")
    return material


class _AddsLayers(ChangesObject[LayersResult]):
    bl_options: Options = {"UNDO"}
    _terrain: Handle[Material] | None = None

    def ask(
        self, context: Context, job: Job, sources: Sequence[Material | str]
    ) -> Call[LayersResult]:
        self.remember_target(context)
        self._sources = [
            None if isinstance(s, str) else Handle(s, "materials", "material") for s in sources
        ]
        asked = [layers.layer_request(s, job.folder / str(n)) for n, s in enumerate(sources)]
        return LAYERS({"layers": asked})

    def arrange(self, terrain: Terrain) -> None:
        """Give the new layers their rules."""

    def finish(self, context: Context, result: LayersResult) -> str:
        target = self.target()
        with all_or_nothing():
            made = [
                source.get() if source else make_material(target, own["material"])
                for source, own in zip(self._sources, result["layers"], strict=True)
            ]
            readers = [
                layers.make_reader(*pair) for pair in zip(made, result["layers"], strict=True)
            ]
            material = self._terrain.get() if self._terrain else new_material("Terrain")
            with changing(material) as terrain:
                for source, reader, own in zip(made, readers, result["layers"], strict=True):
                    layer = layers.new_layer(terrain, target)
                    layer.name, layer.material = source.name, source
                    layer.reader, layer.mean = reader, own["mean"]
                self.arrange(terrain)
            assign(target, material)
        return f"{material.name} has {len(terrain.layers)} layer(s)"


class PATCHFIELD_OT_add_layer(_AddsLayers, bpy.types.Operator):
    """Add a layer to the object's terrain, or start one. It lies on top of the others"""

    bl_idname = "patchfield.add_layer"
    bl_label = "Add layer"

    material: StringProperty(name="Material", options={"SKIP_SAVE", "HIDDEN"})
    filepath: StringProperty(name="Sample", subtype="FILE_PATH", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context) if self.material else browse(self, context, "filepath")

    def request(self, context: Context, job: Job) -> Call[LayersResult]:
        if terrain := terrain_of(active.material(context)):
            if len(terrain.layers) >= MAX_LAYERS:
                raise PatchfieldError(f"A terrain has at most {MAX_LAYERS} layers")
            self._terrain = Handle(active_terrain(context), "materials", "terrain")
        if not (self.filepath or self.material in bpy.data.materials):
            raise PatchfieldError("Choose a Patchfield material or a sample file")
        return self.ask(context, job, [self.filepath or bpy.data.materials[self.material]])


class PATCHFIELD_OT_terrain_preset(_AddsLayers, bpy.types.Operator):
    """Give the object a terrain material with ground, cliffs on its steep faces, and peaks"""

    bl_idname = "patchfield.terrain_preset"
    bl_label = "Build terrain"

    # Whatever a script leaves out comes from the sidebar.
    ground: StringProperty(name="Ground", subtype="FILE_PATH", options={"SKIP_SAVE"})
    cliff: StringProperty(name="Cliff", subtype="FILE_PATH", options={"SKIP_SAVE"})
    peak: StringProperty(name="Peak", subtype="FILE_PATH", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[LayersResult]:
        paths = [getattr(self, name) or getattr(settings_of(context), name) for name in _PRESET]
        if not all(paths):
            raise PatchfieldError(f"Choose a sample for the {_PRESET[paths.index('')]}")
        return self.ask(context, job, paths)

    def arrange(self, terrain: Terrain) -> None:
        ground, peak, cliff = terrain.layers
        for layer, name in zip(terrain.layers, _PRESET, strict=True):
            layer.name = name.title()
        peak.use_slope, peak.use_altitude, peak.relief, peak.scale = (
            False,
            True,
            0.5,
            2 * ground.scale,
        )
        cliff.projection, cliff.slope_min, cliff.scale = "TRIPLANAR", radians(36), 4 * ground.scale
        terrain.variation = 0.25


class PATCHFIELD_OT_update_terrain(ChangesObject[LayersResult | ShareResult], bpy.types.Operator):
    bl_idname = "patchfield.update_terrain"
    bl_label = "Update terrain"
    bl_options = {"UNDO"}

    shared: BoolProperty(
        name="Shared Patches", description="By default, as it is", options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        if not properties.is_property_set("shared"):
            return "Read the layers' materials again; and for shared patches, the rules, meshes and masks"
        if properties.shared:
            return (
                "Each patch takes one layer, so all layers cost one lookup: from above, at one size"
            )
        return "Look up every layer, and blend them by height"

    @classmethod
    def check_context(cls, context: Context) -> None:
        super().check_context(context)
        active_terrain(context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context)

    def request(self, context: Context, job: Job) -> Call[LayersResult | ShareResult]:
        material = active_terrain(context)
        terrain, self._terrain = (
            terrain_settings(material),
            Handle(material, "materials", "terrain"),
        )
        self._inputs = layers.plan_inputs(terrain)
        if self.shared if self.properties.is_property_set("shared") else terrain.shared:
            return layers.share_request(context, material, job.folder)
        asked = [
            layers.layer_request(x.material, job.folder / str(n))
            for n, x in enumerate(terrain.layers)
        ]
        return LAYERS({"layers": asked})

    def finish(self, context: Context, result: LayersResult | ShareResult) -> str:
        with all_or_nothing(), changing(self._terrain.get()) as terrain:
            if layers.plan_inputs(terrain)["samples"] != self._inputs["samples"]:
                raise PatchfieldError(
                    "The layers changed while Patchfield worked on them; try again"
                )
            if "plan" in result:
                layers.take_shared(terrain, result, self._inputs)
                return layers.pattern_note(terrain)
            readers = [
                layers.make_reader(x.material, own)
                for x, own in zip(terrain.layers, result["layers"], strict=True)
            ]
            for layer, reader, own in zip(terrain.layers, readers, result["layers"], strict=True):
                layer.mean = own["mean"]
                layers.set_reader(layer, reader)
            layers.drop_shared(terrain)
        return ""


class _ChangesList:
    bl_options: Options = {"UNDO"}

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        return polled(cls, context)

    @classmethod
    def check_context(cls, context: Context) -> None:
        if len(terrain_settings(active_terrain(context)).layers) == 1:
            raise PatchfieldError("The terrain has only this layer")


class PATCHFIELD_OT_remove_layer(_ChangesList, bpy.types.Operator):
    """Take the chosen layer out of the terrain. Its material is kept"""

    bl_idname = "patchfield.remove_layer"
    bl_label = "Remove layer"

    def execute(self, context: Context) -> Outcome:
        with changing(active_terrain(context)) as terrain:
            index = min(terrain.active, len(terrain.layers) - 1)
            layer = terrain.layers[index]
            if layer.material and not layer.material.library:
                layer.material.use_fake_user = True
            layers.set_reader(layer, None)
            layer.material = layer.splat = None  # removing the layer would not let go of these
            terrain.layers.remove(index)
            terrain.active = max(index - 1, 0)
        return {"FINISHED"}


class PATCHFIELD_OT_move_layer(_ChangesList, bpy.types.Operator):
    """Move the chosen layer in the list. Later layers lie on top"""

    bl_idname = "patchfield.move_layer"
    bl_label = "Move layer"

    step: IntProperty(name="Places", default=1)

    def execute(self, context: Context) -> Outcome:
        with changing(active_terrain(context)) as terrain:
            last = len(terrain.layers) - 1
            index, terrain.active = (
                min(terrain.active, last),
                min(max(terrain.active + self.step, 0), last),
            )
            terrain.layers.move(index, terrain.active)
        return {"FINISHED"}


CLASSES = (
    PATCHFIELD_OT_add_layer,
    PATCHFIELD_OT_terrain_preset,
    PATCHFIELD_OT_update_terrain,
    PATCHFIELD_OT_remove_layer,
    PATCHFIELD_OT_move_layer,
)
