"""Baking an object in a second Blender, so that this one stays usable and its settings are never touched."""

from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Context, Image, Material

from ...core.base.errors import PatchfieldError
from ...core.base.files import check_writable
from ...core.protocol.bakes import ObjectBakeRequest, ObjectBakeSettings
from ...core.protocol.samples import File
from ..data.blender_types import present
from ..data.color_spaces import working_space
from ..data.images import image_pixels
from ..materials.linked_images import material_images
from ..terrain.building import ensure_coverage
from .object_sources import materials_of, patchfield_path, used_by

MAX_SIDE = 16384


def prepare(
    context: Context, settings: ObjectBakeSettings, output: Path, folder: Path
) -> ObjectBakeRequest:
    target = present(context.active_object)
    if max(settings["size"]) > MAX_SIDE:
        raise PatchfieldError(f"An object's bake may be {MAX_SIDE} pixels each way")
    check_writable(output / "color.png")
    if settings["splat"]:
        for material in materials_of(target):
            ensure_coverage(material)
    used = used_by(target)
    materials = [item for item in used if isinstance(item, Material)]
    unsaved: dict[str, File] = {}
    for image in (item for item in used if isinstance(item, Image) and item.is_dirty):
        unsaved[image.name] = path = folder / f"{image.session_uid}.npy"
        np.save(path, image_pixels(image))
    bpy.data.libraries.write(str(folder / "object.blend"), {target}, path_remap="ABSOLUTE")
    return {
        **settings,
        "object": target.name,
        "frame": present(context.scene).frame_current,
        "working_space": working_space(),
        "nodes": {m.name_full: [node.name for node in patchfield_path(m)] for m in materials},
        "deep_normals": any(map(_has_deep_normals, materials)),
        "unsaved": unsaved,
    }


def _has_deep_normals(material: Material) -> bool:
    with suppress(PatchfieldError):  # the images of a terrain's layer may have been removed
        images = material_images(material).items()
        return any(image.is_float for part, image in images if part.role == "normal")
    return False
