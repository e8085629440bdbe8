"""What a material remembers of how it was made, and whose settings the first panel shows.

The scene's settings are for the next new material. Synthesizing copies them onto that material.
"""

from contextlib import suppress
from typing import Any, Literal

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Image, Material

from ...core.base.errors import PatchfieldError
from ...core.base.options import AXES
from ...core.storage.summary import period_of
from ..data import active, stored_recipe
from ..data.blender_types import Handlers
from ..data.endless_nodes import endless_nodes
from ..data.settings_types import Settings, memory_of, settings_of
from ..data.terrain_types import terrain_settings
from ..jobs.inputs import note_home

Kind = Literal["recipe", "endless", "terrain", "baked"]

SAMPLE = ("source", "filepath", "image", "homes", "use_faces", "face_names")
PHOTOGRAPH = (
    *("flatten", "straighten", "use_corners", "corners", "use_crop", "crop", "exclude", "alpha"),
    *("relief", "invert_relief", "bond", "joint", "joint_color"),
)
UNITS = ("rows", "columns", "tone")
METHOD = (
    *("seed", "method", "patch", "overlap", "variety", "search", "along", "blocks", "patches"),
    *("incidence", "radius", "auto_bend", "bend", "use_tile", "tile"),
)


def kind_of(material: Material | None) -> Kind | None:
    """Return which of Patchfield's kinds of material this is, if any."""
    if material is None:
        return None
    if stored_recipe.group_node(material):
        return "recipe"
    if terrain_settings(material).layers:
        return "terrain"
    if memory_of(material).baked_from:
        return "baked"
    return "endless" if endless_nodes(material) else None


def shown_material(context: Context) -> Material | None:
    """The material that the first panel shows, or None while it offers a new one.

    In Edit Mode it always offers a new one, for the selected faces.
    """
    material = active.in_hand(context)
    if not material or context.mode == "EDIT_MESH":
        return None
    return (
        material if settings_of(context).pending_on != material.name and kind_of(material) else None
    )


def shown_settings(context: Context) -> Settings:
    material = shown_material(context)
    return memory_of(material) if material else settings_of(context)


def offer_new(context: Context) -> None:
    """Have the first panel offer a new material, while this one stays in hand."""
    material = active.in_hand(context)
    settings_of(context).pending_on = material.name if material else ""


def start_clean(settings: Settings) -> None:
    """Reset all the settings that were made for the last picture to their defaults."""
    holder: Any = settings
    settings.exclude, settings.dropped = None, ""
    for name in (*PHOTOGRAPH, *UNITS, *METHOD, "use_faces", "face_names"):
        holder.property_unset(name)
    holder.pop("size", None)  # which `sizes.py` stores itself


class Snapshot:
    """Settings as they were at a click. The artist may change them, or undo, while the job runs."""

    def __init__(self, settings: Settings, names: tuple[str, ...], **given: object) -> None:
        self.values = {name: _plain(getattr(settings, name)) for name in names} | given
        listed = settings.files if "filepath" in names else ()
        self._files = [(file.name, file.kind, file.guessed) for file in listed]

    def give(self, material: Material) -> Settings:
        """Store these values in the material's memory, reset the other settings, and return it."""
        memory: Any = memory_of(material)
        memory.image = memory.exclude = None
        for name in (*SAMPLE, *PHOTOGRAPH, *UNITS, *METHOD):
            memory.property_unset(name)
        for name, value in self.values.items():
            if name in ("image", "exclude"):
                value = next((i for i in bpy.data.images if i.session_uid == value), None)
            setattr(memory, name, value)
        memory.files.clear()
        for name, kind, guessed in self._files:
            file = memory.files.add()
            file.name, file.kind, file.guessed = name, kind, guessed
        return memory


def _plain(value: Any) -> object:
    if isinstance(value, Image):
        return value.session_uid
    return value if value is None or isinstance(value, str | int | float) else tuple(value)


def leave_notes(context: Context, material: Material, notes: list[str]) -> None:
    """Store notes on the material, for the sidebar to show, and on the scene, for scripts."""
    scene = settings_of(context)
    scene.notes, scene.pending_on = "\n".join(notes), ""
    if not material.library:
        memory_of(material).notes = scene.notes


def adopt(material: Material) -> None:
    """Read the settings of a material that remembers none, such as an imported one, from its recipe."""
    memory: Any = memory_of(material)
    node = stored_recipe.group_node(material)
    if node is None or memory.prepared or not active.if_own_recipe(material):
        return
    found: dict[str, object] = {"source": "MATERIAL", "relief": False}
    with suppress(PatchfieldError, KeyError):  # the buttons report a damaged recipe
        found |= _settings_in(stored_recipe.manifest(node.node_tree))
    for name, value in found.items():
        if value is not None and not memory.is_property_set(name):
            with suppress(TypeError, ValueError, OverflowError):  # a file's may hold anything
                setattr(memory, name, value)
    memory.prepared = "{}"


def follow_arrangement(material: Material, manifest: dict[str, Any]) -> None:
    """Remember the seed and the tile that Reshuffle or Resize gave, for Synthesize again."""
    memory, period = memory_of(material), period_of(manifest)
    memory.seed = min(abs(manifest["settings"].get("seed", 0)), 2**31 - 1)
    memory.use_tile, memory.tile = period is not None, period or memory.tile[:]


def _settings_in(manifest: dict[str, Any]) -> dict[str, object]:
    settings, method = manifest["settings"], manifest["method"]
    found = {name: settings.get(name) for name in ("seed", "variety", "blocks", *UNITS)}
    found["method"] = "auto" if "grain" in settings else method  # only Automatic lays a long quilt
    if (along := manifest.get("grid", {}).get("along")) in (0, 1):
        found["along"] = AXES[along]
    if period := period_of(manifest):
        found |= {"use_tile": True, "tile": period}
    return found


@persistent
def _loaded(*_: object) -> None:
    for material in bpy.data.materials:
        adopt(material)
    for holder in (*bpy.data.scenes, *bpy.data.materials):
        if not holder.library and holder.is_property_set("patchfield"):
            note_home(getattr(holder, "patchfield"))  # noqa: B009 - the stubs lack it


HANDLERS: Handlers = [
    (getattr(bpy.app.handlers, event), _loaded)
    for event in ("load_post", "blend_import_post")  # Blender 4.2 lacks the last
    if hasattr(bpy.app.handlers, event)
]
