"""Baking an object in a second Blender, so that this one stays usable and its settings are never touched."""

import math
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Context, Image, Material, Object

from ...core.base.errors import PatchfieldError
from ...core.base.files import check_writable
from ...core.protocol.bakes import ObjectBakeRequest, ObjectBakeSettings
from ...core.protocol.samples import File, Pair
from ..data import stored_recipe
from ..data.blender_types import present
from ..data.color_spaces import working_space
from ..data.images import image_pixels
from ..data.meshes import read_array, rendered_mesh
from ..data.terrain_types import Layer, Terrain
from ..materials.linked_images import material_images
from ..terrain.building import ensure_coverage, terrain_of
from .object_sources import materials_of, patchfield_path, used_by

MAX_SIDE = 16384
# From this many texels to a pixel, a pixel's samples differ so much that drawing a tap adds little noise.
_COARSE = 2


def prepare(
    context: Context, target: Object, settings: ObjectBakeSettings, output: Path, folder: Path
) -> ObjectBakeRequest:
    if max(settings["size"]) > MAX_SIDE:
        raise PatchfieldError(f"An object's bake may be {MAX_SIDE} pixels each way")
    check_writable(output / "color.png")
    if settings["splat"]:
        for material in materials_of(target):
            ensure_coverage(material)
    folder.mkdir()
    used = used_by(target)
    materials = [item for item in used if isinstance(item, Material)]
    unsaved: dict[str, File] = {}
    for image in (item for item in used if isinstance(item, Image) and item.is_dirty):
        unsaved[image.name] = path = folder / f"{image.session_uid}.npy"
        np.save(path, image_pixels(image))
    bpy.data.libraries.write(str(folder / "object.blend"), {target}, path_remap="ABSOLUTE")
    return {
        **settings,
        "folder": folder,
        "object": target.name,
        "frame": present(context.scene).frame_current,
        "working_space": working_space(),
        "nodes": {m.name_full: [node.name for node in patchfield_path(m)] for m in materials},
        "coarse_terrain": _is_coarse_terrain(target, settings["size"]),
        "deep_normals": any(map(_has_deep_normals, materials)),
        "unsaved": unsaved,
    }


def _is_coarse_terrain(target: Object, size: Pair) -> bool:
    """Whether it shows terrains, and a pixel of the bake spans several texels of all their layers."""
    terrains = list(filter(None, map(terrain_of, materials_of(target))))
    with rendered_mesh(target) as mesh:
        if mesh is None or not terrains:
            return False
        area = float(read_array(mesh.polygons, "area", 1).sum())
    pixel = math.sqrt(area / math.prod(size))  # at least, since the faces must fit in the image
    scale = math.sqrt(math.prod(sorted(map(abs, target.matrix_world.to_scale()[:]))[1:]))
    return all(
        pixel * (scale if terrain.space == "WORLD" else 1) >= _COARSE * _texel(terrain, layer)
        for terrain in terrains
        for layer in terrain.layers
    )


def _texel(terrain: Terrain, layer: Layer) -> float:
    """Return the width of a layer's texel on the ground, or infinity if that is not known."""
    node = stored_recipe.group_node(layer.material)
    if node is None or (layer.projection == "UV" and not terrain.shared):
        return math.inf
    width: float = stored_recipe.manifest(node.node_tree)["unit_width"]
    return (terrain if terrain.shared else layer).scale / width


def _has_deep_normals(material: Material) -> bool:
    with suppress(PatchfieldError):  # the images of a terrain's layer may have been removed
        images = material_images(material).items()
        return any(image.is_float for part, image in images if part.role == "normal")
    return False
