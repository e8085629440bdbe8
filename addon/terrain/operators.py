"""The operators that build a terrain. Each acts on the active object."""

from collections.abc import Sequence
from math import radians
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Material, NodeTree, Object

from ...core.base.errors import PatchfieldError
from ...core.protocol.tasks import LAYERS, Call
from ...core.protocol.terrains import LayerResult, LayersResult, ShareResult
from ...core.terrain.rules import MAX_LAYERS
from ..data import active
from ..data.blender_types import Options, Outcome, present
from ..data.color_spaces import from_rec709
from ..data.datablocks import Handle, all_or_nothing, new_material
from ..data.settings_types import settings_of
from ..data.terrain_types import Layer, Terrain, chosen_layer, terrain_settings
from ..jobs.client import Job
from ..jobs.inputs import located
from ..jobs.job_operator import browse, polled
from ..jobs.material_jobs import ChangesObject
from ..materials.principled import assign, make_material, short_name
from ..ui.memory import adopt, leave_notes
from . import attributes, layers
from .appearance import Appearance, appearance_of
from .building import changing, terrain_of
from .shared_reader import set_reader

_PRESET = ("ground", "peak", "cliff")  # in the order of their layers
_CHANGED = "The layers changed while Patchfield worked on them; try again"


def active_terrain(context: Context) -> Material:
    material = active.material(context)
    if material is None or terrain_of(material) is None:
        raise PatchfieldError("The active object has no terrain material")
    if material.library:
        raise PatchfieldError("The material is linked from another file; make it local first")
    return material


class _Made(NamedTuple):
    """What a layer shows."""

    name: str
    material: Material
    reader: NodeTree
    result: LayerResult
    appearance: Appearance

    def give(self, layer: Layer) -> None:
        layer.material, layer.mean = self.material, from_rec709(self.result["mean"])
        layers.give_thumbnail(layer, self.result)
        set_reader(layer, self.reader)
        self.appearance.give(layer)


class _MakesLayers(ChangesObject[LayersResult]):
    bl_options: Options = {"UNDO"}
    _terrain: Handle[Material] | None = None
    keep_look = False

    def ask(
        self, context: Context, job: Job, sources: Sequence[Material | str]
    ) -> Call[LayersResult]:
        self.remember_target(context)
        self._sources = [
            None if isinstance(s, str) else Handle(s, "materials", "material") for s in sources
        ]
        asked = [layers.layer_request(s, job.folder / str(n)) for n, s in enumerate(sources)]
        return LAYERS({"layers": asked})

    def place(self, terrain: Terrain, target: Object, made: list[_Made]) -> str:
        """Add the new layers to the terrain, and return a report."""
        for one in made:
            layer = layers.new_layer(terrain, target)
            layer.name = one.name
            one.give(layer)
            if len(terrain.layers) == 1:
                terrain.scale = layer.scale
        count = len(terrain.layers)
        return f"{terrain.id_data.name} has {count} layer{'s' if count > 1 else ''}"

    def finish(self, context: Context, result: LayersResult) -> str:
        target = self.target()
        with all_or_nothing():
            pairs = zip(self._sources, result["layers"], strict=True)
            made = [self._made(source.get() if source else None, own) for source, own in pairs]
            material = self._terrain.get() if self._terrain else new_material("Terrain")
            with changing(material) as terrain:
                done = self.place(terrain, target, made)
            assign(target, material)
        notes = [f"{one.name}: {note}" for one in made for note in one.appearance.notes]
        leave_notes(context, material, notes)
        if not self._terrain:
            notes = self.show(context, [target], material) + notes
        return ". ".join([done, *notes])

    def _made(self, source: Material | None, result: LayerResult) -> _Made:
        parts = result.get("material")  # if it had to be synthesized
        appearance = (
            appearance_of(source, self.target(), result)
            if source and (parts or self.keep_look)
            else Appearance()
        )
        material = make_material(self.target(), parts) if parts else present(source)
        if parts:
            adopt(material)
            appearance.notes += [n for n in parts["notes"] if not appearance.supersedes(n)]
        name = (source or material).name
        if source and parts:
            material.name = f"{short_name(name)} layer"
        return _Made(name, material, layers.make_reader(material, result), result, appearance)


class _TakesSample(_MakesLayers):
    material: StringProperty(name="Material", options={"SKIP_SAVE", "HIDDEN"})
    filepath: StringProperty(name="Sample", subtype="FILE_PATH", options={"SKIP_SAVE"})
    keep_look: BoolProperty(
        name="Keep Look",
        description="Take a Patchfield material's size and tint too, as is done for any other",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    def invoke(self: Any, context: Context, event: Event) -> Outcome:
        return self.execute(context) if self.material else browse(self, context, "filepath")

    def source(self) -> Material | str:
        if not (self.filepath or self.material in bpy.data.materials):
            raise PatchfieldError("Choose a material or a sample file")
        return self.filepath or bpy.data.materials[self.material]


class PATCHFIELD_OT_add_layer(_TakesSample, bpy.types.Operator):
    """Add a layer to the object's terrain, or start one. It lies on top of the others"""

    bl_idname = "patchfield.add_layer"
    bl_label = "Add layer"

    use_slope: BoolProperty(
        name="Slope",
        description="Begin on steep ground only. Otherwise it covers all until you place it",
        default=True,
        options={"SKIP_SAVE", "HIDDEN"},
    )

    def request(self, context: Context, job: Job) -> Call[LayersResult]:
        if terrain := terrain_of(active.material(context)):
            if len(terrain.layers) >= MAX_LAYERS:
                raise PatchfieldError(f"A terrain has at most {MAX_LAYERS} layers")
            self._terrain = Handle(active_terrain(context), "materials", "terrain")
        return self.ask(context, job, [self.source()])

    def place(self, terrain: Terrain, target: Object, made: list[_Made]) -> str:
        done = super().place(terrain, target, made)
        terrain.layers[-1].use_slope &= self.use_slope
        return done


class PATCHFIELD_OT_swap_layer(_TakesSample, bpy.types.Operator):
    """Give the chosen layer another sample. Its rules, its mask and its paint stay"""

    bl_idname = "patchfield.swap_layer"
    bl_label = "Swap sample"

    @classmethod
    def check_context(cls, context: Context) -> None:
        super().check_context(context)
        active_terrain(context)

    def request(self, context: Context, job: Job) -> Call[LayersResult]:
        material = active_terrain(context)
        terrain, self._terrain = (
            terrain_settings(material),
            Handle(material, "materials", "terrain"),
        )
        self._order = _order(terrain)
        self._index = terrain.layers[:].index(chosen_layer(terrain))
        return self.ask(context, job, [self.source()])

    def place(self, terrain: Terrain, target: Object, made: list[_Made]) -> str:
        if _order(terrain) != self._order:
            raise PatchfieldError(_CHANGED)
        layer = terrain.layers[self._index]
        if layer.name in (layers.sample_name(layer), layer.material and layer.material.name):
            layer.name = made[0].name  # the artist gave it no name of its own
        _keep_material(layer)
        made[0].give(layer)
        return f"{layer.name} shows {layers.sample_name(layer)}"


def _order(terrain: Terrain) -> list[tuple[str, int]]:
    return [(x.name, x.reader.session_uid if x.reader else 0) for x in terrain.layers]


def _keep_material(layer: Layer) -> None:
    if layer.material and not layer.material.library:
        layer.material.use_fake_user = True


class PATCHFIELD_OT_terrain_preset(_MakesLayers, bpy.types.Operator):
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
        panel = settings_of(context)
        paths = [getattr(self, name) or getattr(panel, name) for name in _PRESET]
        if not all(paths):
            raise PatchfieldError(f"Choose a sample for the {_PRESET[paths.index('')]}")
        return self.ask(context, job, [str(located(panel, path)) for path in paths])

    def place(self, terrain: Terrain, target: Object, made: list[_Made]) -> str:
        done = super().place(terrain, target, made)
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
        if np.ptp(layers.world_corners(target)[:, 2]) < ground.scale / 1000:
            # All of the ground would lie on Peak's border.
            peak.altitude_min += ground.scale
            peak.altitude_fade = ground.scale / 5
            return f"{done}. The ground is flat, so Cliff and Peak show only where you paint them"
        return done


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
            return "Refresh the layers from their materials. With Shared, also place them anew"
        if properties.shared:
            return (
                "Give each patch one layer, which is fast for many. All lie from above, at one size"
            )
        return "Blend the layers by their heights, each with its own size and projection"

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
        return LAYERS({"layers": layers.stored_requests(terrain, job.folder)})

    def finish(self, context: Context, result: LayersResult | ShareResult) -> str:
        with all_or_nothing(), changing(self._terrain.get()) as terrain:
            if layers.plan_inputs(terrain)["samples"] != self._inputs["samples"]:
                raise PatchfieldError(_CHANGED)
            attributes.connect(terrain.id_data)
            empty = _empty_masks(terrain)
            self.falls_short = bool(empty)
            if "plan" in result:
                layers.take_shared(terrain, result, self._inputs)
                return ". ".join(filter(None, [*empty, layers.pattern_note(terrain)]))
            readers = [
                layers.make_reader(x.material, own)
                for x, own in zip(terrain.layers, result["layers"], strict=True)
            ]
            for layer, reader, own in zip(terrain.layers, readers, result["layers"], strict=True):
                layer.mean = from_rec709(own["mean"])
                layers.give_thumbnail(layer, own)
                set_reader(layer, reader)
            layers.drop_shared(terrain)
        return ". ".join(empty)


def _empty_masks(terrain: Terrain) -> list[str]:
    """Return a note for each layer whose mask is empty on every object."""
    targets = attributes.objects_with(terrain.id_data)
    found = {x: [attributes.mask_problem(x, t) for t in targets] for x in terrain.layers[1:]}
    return [f"{layer.name}: {why[0]}" for layer, why in found.items() if why and all(why)]


class ChangesTerrain:
    """A mixin for an operator that changes the active terrain without a job."""

    bl_options: Options = {"UNDO"}

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        return polled(cls, context)

    @classmethod
    def check_context(cls, context: Context) -> None:
        active_terrain(context)


class _ChangesList(ChangesTerrain):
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
            _keep_material(layer)
            set_reader(layer, None)
            # Removing the layer would not let go of these.
            layer.material = layer.splat = layer.paint_image = None
            terrain.layers.remove(index)
            terrain.active = max(index - 1, 0)
            attributes.connect(terrain.id_data)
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
    PATCHFIELD_OT_swap_layer,
    PATCHFIELD_OT_terrain_preset,
    PATCHFIELD_OT_update_terrain,
    PATCHFIELD_OT_remove_layer,
    PATCHFIELD_OT_move_layer,
)
