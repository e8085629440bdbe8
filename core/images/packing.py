"""Packing several maps into the channels of one image, as game engines read them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..base.depth import convert, full_scale
from ..base.errors import PatchfieldError
from ..base.options import PACKINGS
from ..base.roles import COLOR_ROLES

SMOOTHNESS = "smoothness"  # one minus the roughness
DETAIL = "detail"  # where Unity shows a detail map. Patchfield has no such map, so it is white


class Packing(NamedTuple):
    images: dict[str, tuple[str, ...]]  # the maps in each. Colour and normal take three channels
    normals: str | None = None  # the way that green must point, if that is fixed


ORM = Packing({"orm": ("ao", "roughness", "metallic")})
_ENGINES = {
    "gltf": ORM._replace(normals="gl"),
    "unreal": ORM._replace(normals="dx"),
    "unity": Packing({"mask": ("metallic", "ao", DETAIL, SMOOTHNESS)}, "gl"),
    "terrain3d": Packing(
        {"color_height": ("color", "height"), "normal_roughness": ("normal", "roughness")}, "gl"
    ),
}
PACKED_IMAGES = {name: roles for one in _ENGINES.values() for name, roles in one.images.items()}
COLOR_IMAGES = (*COLOR_ROLES, "color_height")

# What a channel holds if there is no such map.
_FLAT: dict[str, tuple[float, ...]] = {
    **{"ao": (1.0,), "roughness": (0.5,), "metallic": (0.0,), "height": (0.5,), DETAIL: (1.0,)},
    **{"color": (0.8,), "normal": (0.5, 0.5, 1.0)},
}


def packing_for(engine: str | None, *, orm: bool, normals: str) -> Packing:
    """Return an engine's packing, with the normals to write. Raise if the settings contradict each other."""
    if engine is None:
        return Packing(ORM.images if orm else {}, normals)
    if engine not in PACKINGS:
        raise PatchfieldError(f"{engine!r} is not a packing; use {', '.join(PACKINGS)}")
    packing = _ENGINES[engine]
    if orm and packing.images != ORM.images:
        raise PatchfieldError(f"{engine} has its own packing, so leave ORM out")
    if normals == "dx" and packing.normals != "dx":
        raise PatchfieldError(f"{engine} reads OpenGL normals, so leave DirectX out")
    return packing


def packed(
    maps: Mapping[str, np.ndarray],
    packing: Packing,
    flat: Mapping[str, tuple[float, ...]] | None = None,
) -> dict[str, np.ndarray]:
    """Pack maps into the images to write. `flat` has missing maps' values, where known, in linear light."""
    images, shape = dict(maps), next(iter(maps.values())).shape[:2]
    values = {**_FLAT, **(flat or {})}
    for name, channels in packing.images.items():
        roles = ["roughness" if channel == SMOOTHNESS else channel for channel in channels]
        depth = np.result_type(np.uint8, *(maps[role].dtype for role in roles if role in maps))
        planes = []
        for channel, role in zip(channels, roles, strict=True):
            own = images.pop(role) if role in maps else np.array(values[role], np.float32)
            plane = convert(own, depth, color=role in COLOR_ROLES)
            if channel == SMOOTHNESS:
                plane = (full_scale(depth) - plane).astype(depth)
            planes.append(np.broadcast_to(plane[..., : width(role)], (*shape, width(role))))
        images[name] = np.concatenate(planes, axis=2)
    return images


def roles_in(name: str) -> set[str]:
    """The maps that a baked image of this name holds."""
    return {"roughness" if one == SMOOTHNESS else one for one in PACKED_IMAGES.get(name, (name,))}


def width(role: str) -> int:
    """How many channels of a packed image a map of this role takes."""
    return 3 if role in ("color", "normal") else 1
