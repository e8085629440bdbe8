"""The sidebar's fields for a reader's seed.

A stored file or a script may hold a seed outside the range, and its picture must stay. So the seed
itself has no hard limits, and the sidebar edits it through a field that has.
"""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import IntProperty
from bpy.types import Context, Material, UILayout

from ...core.model.hashing import MAX_SEED, SEED_RANGE, seed_note
from ..data import active, stored_recipe
from ..data.blender_types import NumberSocket, tree_of
from ..data.settings_types import Settings, memory_of, settings_of
from ..data.terrain_types import terrain_settings
from .memory import kind_of
from .sidebar import paragraph


def seed_field(read: Callable[[Any], int], write: Callable[[Any, int], None]) -> object:
    define: Any = IntProperty
    return define(
        name="Seed",
        description=f"Another arrangement of the same patches, {SEED_RANGE}",
        min=-MAX_SEED,
        max=MAX_SEED,
        get=read,
        set=lambda holder, seed: write(holder, min(max(seed, -MAX_SEED), MAX_SEED)),
        options={"HIDDEN"},
    )


def draw_seed(layout: UILayout, context: Context, holder: object, name: str, text: str) -> None:
    layout.prop(holder, name, text=text)
    if note := seed_note(getattr(holder, name)):
        paragraph(layout, context, note, "ERROR")


def draw_material_seed(row: UILayout, below: UILayout, context: Context) -> None:
    """Draw the Seed of the material in hand, if it has one. A warning goes `below` the row."""
    material = active.in_hand(context)
    if not material or (seed := _seed_of(material)) is None:
        return
    # Only the socket's own field shows its keyframes and drivers.
    if (socket := _socket(material)) and (tree_of(material).animation_data or material.library):
        row.prop(socket, "default_value", text="Seed")
    else:
        row.prop(settings_of(context), "material_seed")
    if note := seed_note(seed):
        paragraph(below, context, note, "ERROR")


def material_seed(settings: Settings) -> int:
    material = active.in_hand(bpy.context)
    return (_seed_of(material) if material else None) or 0


def set_material_seed(settings: Settings, seed: int) -> None:
    """Give the seed to the material in hand, and to those of the other selected objects."""
    for material in {active.in_hand(bpy.context), *active.of_selected(bpy.context)}:
        if not material or material.library or (old := _seed_of(material)) is None:
            continue
        if socket := _socket(material):
            socket.default_value = seed
            memory_of(material).seed = abs(seed)  # Synthesize again then chooses other patches too
        elif layers := terrain_settings(material).layers:
            for layer in layers:
                layer.sidebar_seed += seed - old
        else:
            _endless(material).seed = seed


def _seed_of(material: Material) -> int | None:
    """Return the material's seed, or None if it has none or nodes give it.

    A terrain's is that of its first layer.
    """
    terrain, kind = terrain_settings(material), kind_of(material)
    if socket := _socket(material):
        return int(socket.default_value)
    if kind == "terrain" and not terrain.shared:
        return terrain.layers[0].seed
    return int(_endless(material).seed) if kind == "endless" else None


def _socket(material: Material) -> NumberSocket | None:
    node = stored_recipe.group_node(material)
    socket = node.inputs.get("Seed") if node else None
    return socket if socket and not socket.is_linked else None


def _endless(material: Any) -> Any:
    return material.patchfield_endless
