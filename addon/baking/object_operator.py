"""Bake onto object, which bakes the selected objects' surfaces in a second Blender."""

import glob
from itertools import count

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Object

from ...core.base.errors import PatchfieldError
from ...core.base.roles import ROLES
from ...core.images.packing import PACKED_IMAGES
from ...core.protocol.bakes import (
    ObjectBakeResult,
    ObjectBakeSettings,
    ObjectsBakeResult,
)
from ...core.protocol.tasks import BAKE_OBJECT, Call
from ..data.blender_types import mesh_of, present
from ..data.meshes import has_linked_data
from ..data.terrain_types import terrain_settings
from ..jobs.client import Job
from ..jobs.material_jobs import MakesMaterial
from ..materials.principled import check_target
from ..terrain.building import terrain_of
from . import destination, object_request, object_result
from .dialog import BakeOperator
from .object_sources import materials_of


class PATCHFIELD_OT_bake_object(BakeOperator[ObjectsBakeResult], bpy.types.Operator):
    """Bake each selected object's materials into images that fit that object alone, for export"""

    bl_idname = "patchfield.bake_object"
    bl_label = "Bake onto object"
    settings = ("samples", "margin", "splat", "make_material")

    samples: IntProperty(
        name="Samples",
        description="More give a smoother bake where the texture is finer than the images",
        default=4,
        min=1,
        max=1024,
    )
    margin: IntProperty(
        name="Margin",
        description="How far colour runs on past each UV island",
        subtype="PIXEL",
        default=16,
        min=0,
        max=256,
    )
    splat: BoolProperty(
        name="Splat Maps",
        description="Also save where each layer of a terrain shows, four layers to an image",
        options={"SKIP_SAVE"},
    )
    make_material: BoolProperty(
        name="Make Material",
        description="Give the object plain materials of the images. Its old ones are kept",
        default=True,
    )
    overwrite: BoolProperty(
        name="Overwrite",
        description="Replace images of the same names in the folder",
        options={"SKIP_SAVE"},
    )
    selected: BoolProperty(
        name="Selected",
        description="Bake all selected objects, as the button does, and not only the active one",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def check_context(cls, context: Context) -> None:
        MakesMaterial.check_context(context)
        _check_bakeable(present(context.active_object))

    def _chosen(self, context: Context) -> tuple[list[Object], list[str]]:
        given = self.properties.is_property_set("selected")
        clicked = self.options.is_invoke or self._from_dialog
        return _targets(context, selected=self.selected if given else clicked)

    def suggest(self, context: Context) -> dict[str, object]:
        targets, _ = self._chosen(context)
        materials = [material for target in targets for material in materials_of(target)]
        name = materials[0].name if len(materials) == 1 else targets[0].name
        prefix = destination.file_name(name) if len(targets) == 1 else ""
        return {"prefix": prefix, "splat": any(map(terrain_of, materials))}

    def maps(self, context: Context) -> list[str]:
        names = [*ROLES, *PACKED_IMAGES]
        if self.splat:
            names.append("splat_[0-9]*")
        targets, _ = self._chosen(context)
        return [glob.escape(own) + name for own in _own_prefixes(targets) for name in names]

    def request(self, context: Context, job: Job) -> Call[ObjectsBakeResult]:
        self._folder = self.output_folder(context, job)
        targets, self._warnings = self._chosen(context)
        self._recipients = [object_result.Recipient(target) for target in targets]
        self._prefixes = _own_prefixes(targets)
        self._warnings += [
            f"Solo is on, so {material.name} was baked with only {layer.name}"
            for material in dict.fromkeys(m for target in targets for m in materials_of(target))
            for layer in terrain_settings(material).layers
            if layer.solo
        ]
        job.in_blender = "addon.baking.object_job"
        engine, self._normals = self.engine_and_normals()
        terrains = [any(map(terrain_of, materials_of(target))) for target in targets]
        requests = []
        for number, target in enumerate(targets):
            settings: ObjectBakeSettings = {
                "size": (self.width, self.height),
                "margin": self.margin,
                "samples": self.samples,
                "normals": self._normals,
                "pack": engine,
                "splat": self.splat and (terrains[number] or not any(terrains)),
            }
            folder = job.folder / str(number)
            requests.append(object_request.prepare(context, target, settings, self._folder, folder))
        return BAKE_OBJECT({"objects": requests})

    def finish(self, context: Context, result: ObjectsBakeResult) -> str:
        parts = list(zip(self._recipients, self._prefixes, result["objects"], strict=True))
        failures = [
            f"{one.name} was not baked: {why}" for one, _, why in parts if isinstance(why, str)
        ]
        baked = [(one, own, made) for one, own, made in parts if not isinstance(made, str)]
        if not baked:
            raise PatchfieldError(". ".join(failures))
        prefix = destination.file_prefix(self.prefix)
        files = [object_result.deliver(made, self._folder, prefix + own) for _, own, made in baked]
        done = f"Baked {sum(map(len, files))} map(s)"
        if len(baked) > 1:
            done += f" of {len(baked)} objects"
        done += f" into {self.directory}"
        notes, warnings = [], [*failures, *self._warnings]
        for (recipient, _, made), own_files in zip(baked, files, strict=True):
            notes += self._give(recipient, made, own_files, warnings)
        self.falls_short = bool(warnings)
        return ". ".join(dict.fromkeys([done, *notes, *warnings]))

    def _give(
        self,
        recipient: object_result.Recipient,
        made: ObjectBakeResult,
        files: dict[str, list[str]],
        warnings: list[str],
    ) -> list[str]:
        """Put one object's images on it, add to `warnings`, and return notes."""
        before = set(bpy.data.objects)
        baked, uv_map, left = recipient.take_mesh(made)
        is_new = baked not in before
        notes = []
        if "uvs" in made:
            notes.append(f"They lie on the new UV map {uv_map} of {baked.name}")
        if is_new and not left:
            notes.append(
                f"They fit the new object {baked.name}, which has the modifiers applied. "
                "Yours is hidden, so export only what is selected"
            )
        if self.make_material:
            object_result.take_materials(
                baked, made, files, uv_map, directx=self._normals == "dx", is_new=is_new
            )
            if mesh_of(baked).users > 1 and not has_linked_data(baked):
                notes.append("The objects that share its mesh share the bake")
        warnings += filter(None, [left, *made["warnings"]])
        return notes


def _check_bakeable(target: Object) -> None:
    check_target(target)
    if target.type != "MESH":
        raise PatchfieldError("Convert the object to a mesh first")
    generates = any(modifier.type == "NODES" for modifier in target.modifiers)
    if not generates and not any(slot.material for slot in target.material_slots):
        raise PatchfieldError(f"{target.name} has no material")


def _targets(context: Context, *, selected: bool) -> tuple[list[Object], list[str]]:
    """The objects to bake, with the active one first; and a warning for those that are left out."""
    first = present(context.active_object)
    others = [o for o in context.selected_objects if o != first and hasattr(o.data, "materials")]
    if not selected:
        warning = f"{len(others)} more selected object(s) were left out; selected=True bakes them"
        return [first], [warning] if others else []
    targets, warnings = {_what_it_shows(first): first}, []
    for target in others:
        try:
            _check_bakeable(target)
            targets.setdefault(_what_it_shows(target), target)
        except PatchfieldError as error:
            warnings.append(f"{target.name} was left out: {error}")
    return list(targets.values()), warnings


def _what_it_shows(target: Object) -> object:
    """Return a key that is equal for linked copies whose mesh holds their materials: one bake serves all."""
    has_own = target.modifiers or any(slot.link == "OBJECT" for slot in target.material_slots)
    return target if has_own else target.data


def _own_prefixes(targets: list[Object]) -> list[str]:
    """What tells each object's files from the others', also where file names ignore case."""
    if len(targets) == 1:
        return [""]
    prefixes: dict[str, str] = {}
    for target in targets:
        name = destination.file_name(target.name) or "object"
        names = (f"{name}_{number}_" if number > 1 else f"{name}_" for number in count(1))
        free = next(one for one in names if one.casefold() not in prefixes)
        prefixes[free.casefold()] = free
    return list(prefixes.values())
