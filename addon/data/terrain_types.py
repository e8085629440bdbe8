"""A terrain's settings as mypy must see them. `terrain/settings.py` registers them."""

import zlib
from collections.abc import Sequence
from typing import Any, Literal, Protocol

from bpy.types import Image, Material, NodeTree

from .settings_types import Editable

# Shaders cannot read weights: a vertex group, or an attribute on edges.
AttributeKind = Literal["COLOR", "NUMBER", "WEIGHTS"]


class Layer(Protocol):
    id_data: Material
    name: str
    material: Material | None
    reader: NodeTree | None
    mean: Sequence[float]
    seed: int
    sidebar_seed: int
    scale: float
    projection: Literal["TOP", "TRIPLANAR", "UV"]
    relief: float
    tint: Sequence[float]
    roughness: float
    normal_strength: float
    rotation: float
    solo: bool
    use_slope: bool
    slope_min: float
    slope_max: float
    slope_fade: float
    use_altitude: bool
    altitude_min: float
    altitude_max: float
    altitude_fade: float
    mask: Literal["NONE", "ATTRIBUTE", "IMAGE"]
    mask_mode: Literal["LIMIT", "ADD"]
    attribute: str
    attribute_kind: AttributeKind
    splat: Image | None
    channel: Literal["R", "G", "B", "A"]
    noise: float
    paint_attribute: str
    paint_image: Image | None


class Terrain(Protocol):
    id_data: Material
    layers: Editable[Layer]
    active: int
    space: Literal["WORLD", "OBJECT"]
    splat_place: Literal["UV", "BOUNDS"]
    blend: float
    noise_size: float
    variation: float
    variation_size: float
    shared: bool
    scale: float
    reader: NodeTree | None
    plan: Image | None
    facts: str
    key: str


def terrain_settings(material: Material) -> Terrain:
    """Return a material's terrain settings. Every material has them, but only a terrain's have layers."""
    holder: Any = material
    return holder.patchfield_terrain


def chosen_layer(terrain: Terrain) -> Layer:
    return terrain.layers[min(terrain.active, len(terrain.layers) - 1)]


def mask_channel(layer: Layer) -> int:
    """Return the index of the channel that a layer's mask reads. An attribute of numbers has only one."""
    is_number = layer.mask == "ATTRIBUTE" and layer.attribute_kind != "COLOR"
    return 0 if is_number else "RGBA".index(layer.channel)


def copy_name(weights: str) -> str:
    """Name the attribute in which shaders find a copy of these weights, within Blender's 63 bytes."""
    return (
        f"{weights.encode()[:40].decode(errors='ignore')} {zlib.crc32(weights.encode()):08x} mask"
    )
