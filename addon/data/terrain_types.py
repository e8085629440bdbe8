"""A terrain's settings as mypy must see them. `terrain/settings.py` registers them."""

from collections.abc import Sequence
from typing import Any, Literal, Protocol

from bpy.types import Image, Material, NodeTree

from .settings_types import Editable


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
    use_slope: bool
    slope_min: float
    slope_max: float
    slope_fade: float
    use_altitude: bool
    altitude_min: float
    altitude_max: float
    altitude_fade: float
    mask: Literal["NONE", "ATTRIBUTE", "IMAGE"]
    attribute: str
    splat: Image | None
    channel: Literal["R", "G", "B", "A"]
    noise: float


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
    """Every material has them. Only a terrain's have layers."""
    holder: Any = material
    return holder.patchfield_terrain
