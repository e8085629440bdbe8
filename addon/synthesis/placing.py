"""Where a new recipe goes: into the material that is there, or into a new one."""

import math
from collections.abc import Iterable
from pathlib import Path

import bpy
from bpy.types import Context, Material, NodeTree, Object

from ...core.base.errors import PatchfieldError
from ...core.base.options import GUESSED_RELIEF
from ...core.protocol.recipes import MaterialParts
from ...core.storage.archive import peek_manifest
from ..data import active, stored_recipe
from ..data.blender_types import present
from ..data.datablocks import Handle, all_or_nothing
from ..data.fingerprints import checksum
from ..jobs.selection import Selection
from ..materials import old_tries
from ..materials.principled import (
    apply_recipe,
    make_material,
    replace_recipe,
    set_size,
    short_name,
    size_of,
)
from ..materials.wiring import roughness_socket

_AS_MADE = "patchfield_as_made"
_WALL_ROUGHNESS = 0.85  # Blender's own 0.5 makes brick and soil look wet


class Placement:
    """Where a new recipe goes, which is decided at the click and carried out when the job ends."""

    def __init__(
        self, context: Context, *, size: float | None, selected: bool, in_place: bool
    ) -> None:
        self.selection, self._size = Selection(context, others=selected), size
        material = active.own_recipe_material(context) if in_place else None
        again = material and self.selection.covers(material)
        self._material = Handle(present(material), "materials", "material") if again else None

    def place(self, parts: MaterialParts) -> tuple[Material, str, list[str]]:
        """Give the selection the recipe, and return its material, what was done, and any notes."""
        targets, notes = self.selection.targets(), list(self.selection.notes)
        if self._material is None:
            if self.selection.is_of_faces:
                with all_or_nothing():
                    material = make_material(targets[0], parts, self._size)
            else:
                material = apply_recipe(targets[0], parts, self._size)
            _mark_as_made(material)
            if _has_guessed_relief(parts) and (socket := roughness_socket(material)):
                socket.default_value = _WALL_ROUGHNESS
            done = f"Made the material {material.name}{self.selection.description()}"
        else:
            material = self._material.get()
            notes += replace_in_place(material, parts, self._size)
            done = f"Synthesized {material.name} again{self.selection.description()}"
            notes += sharing_notes(material, targets)
        self.selection.give(material)
        if self._material is None:
            old_tries.note(material)
        return material, done, notes


def replace_in_place(material: Material, parts: MaterialParts, size: float | None) -> list[str]:
    """Give the material another recipe, and return notes on what that did."""
    if stored_recipe.group_node(material) is None:
        raise PatchfieldError("The material changed while Patchfield worked on it; try again")
    before, named_for, notes = _content(material), _sample_name(material), []
    kept = material.copy() if _may_hold_work(_group(material)) else None
    try:
        replace_recipe(material, parts)
    except BaseException:
        bpy.data.batch_remove([kept] if kept else [])
        raise
    _mark_as_made(material)
    if kept:
        kept.name, kept.use_fake_user = f"{material.name} (edited)", True
        notes.append(f"The recipe that you had edited is kept in {kept.name}")
    if size and (old := size_of(material)) and not math.isclose(size, old, rel_tol=1e-5):
        set_size(material, size)
    if material.name == named_for and _sample_name(material) not in bpy.data.materials:
        material.name = _sample_name(material)
    if _content(material) == before:
        notes.append("It came out the same. For other patches, change Seed")
    return notes


def sharing_notes(material: Material, targets: Iterable[Object | None]) -> list[str]:
    others = set(bpy.data.objects).difference(targets)
    count = sum(any(slot.material == material for slot in o.material_slots) for o in others)
    return [f"Unselected objects that share it changed too: {count}"] if count else []


def _has_guessed_relief(parts: MaterialParts) -> bool:
    is_floor = (
        "faces" in peek_manifest(Path(parts["tables"]).read_bytes(), parts["name"])["settings"]
    )
    return not is_floor and any(note.startswith(GUESSED_RELIEF) for note in parts["notes"])


def _mark_as_made(material: Material) -> None:
    group = _group(material)
    group[_AS_MADE] = checksum([stored_recipe.tables_text(group)])


def _group(material: Material) -> NodeTree:
    return present(stored_recipe.group_node(material)).node_tree


def _content(material: Material) -> tuple[object, ...]:
    node = present(stored_recipe.group_node(material))
    try:
        images = [image.session_uid for image in stored_recipe.map_images(node).values()]
    except PatchfieldError:  # synthesizing again mends that
        images = []
    return stored_recipe.tables_text(node.node_tree), images, size_of(material)


def _sample_name(material: Material) -> str:
    return short_name(stored_recipe.manifest(_group(material))["samples"][0]["name"])


def _may_hold_work(group: NodeTree) -> bool:
    """Return whether the tables may hold strokes or chosen patches, which are stored nowhere else."""
    editable = stored_recipe.manifest(group)["kind"] in ("field", "interchange")
    return editable and group.get(_AS_MADE) != checksum([stored_recipe.tables_text(group)])
