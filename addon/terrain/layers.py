"""Getting a terrain's layers ready: what to ask of the worker, and what to do with its answer."""

import base64
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Context, Image, Material, NodeTree, Object
from mathutils import Vector

from ...core.base.depth import to_float
from ...core.base.errors import PatchfieldError
from ...core.protocol.tasks import SHARE, Call
from ...core.protocol.terrains import (
    ATTRIBUTE_COLUMN,
    SPLAT_COLUMN,
    UV_COLUMN,
    LayerMask,
    LayerMasks,
    LayerRequest,
    LayerResult,
    ShareRequest,
    ShareResult,
)
from ..data import stored_recipe
from ..data.blender_types import GroupNode, group_nodes, present
from ..data.images import fill_preview, image_file, packed_image, stored_size
from ..data.lengths import metre
from ..data.terrain_types import Layer, Terrain, mask_channel, terrain_settings
from ..jobs import inputs
from ..materials.linked_images import material_images
from ..materials.principled import short_name
from ..nodes.terrain_reader import build_reader
from . import shared_reader
from .building import rule_of, terrain_of
from .ground import Attribute, save_ground
from .shared_reader import set_reader


def source_node(material: Material | None) -> GroupNode:
    if (node := stored_recipe.group_node(material)) is None:
        name = f"{material.name} is not a" if material else "A layer has lost its"
        raise PatchfieldError(f"{name} Patchfield material")
    return node


def can_be_a_layer(material: Material) -> bool:
    return not terrain_of(material) and bool(
        stored_recipe.group_node(material) or material_images(material)
    )


def sample_name(layer: Layer) -> str:
    node = stored_recipe.group_node(layer.material)
    with suppress(PatchfieldError):  # the buttons report a damaged recipe
        if node:
            return short_name(stored_recipe.manifest(node.node_tree)["samples"][0]["name"])
    return ""


def sample_image(layer: Layer) -> Image | None:
    """Return the layer's colour map, or else its first map, or None."""
    node = stored_recipe.group_node(layer.material)
    with suppress(PatchfieldError):
        if node:
            images = stored_recipe.map_images(node)
            return images.get("color") or next(iter(images.values()))
    return None


def give_thumbnail(layer: Layer, result: LayerResult) -> None:
    """Give the layer's image a preview that is saved with it, since Blender's own can stay blank."""
    if (image := sample_image(layer)) and not image.library:
        pixels, preview = np.load(result["thumbnail"]), image.preview_ensure()
        fill_preview(preview, pixels)
        _fill_icon(preview, pixels[::4, ::4])


def world_corners(target: Object) -> np.ndarray:
    return np.array([target.matrix_world @ Vector(corner) for corner in target.bound_box])


def new_layer(terrain: Terrain, target: Object) -> Layer:
    """Add a layer whose sizes and altitudes suit the object. The first also sets the whole terrain's."""
    corners = world_corners(target)
    size = np.clip(np.ptp(corners, axis=0).max() / 8, 0.01 * metre(), 2.5 * metre())
    low, high = corners[:, 2].min(), corners[:, 2].max()
    if not terrain.layers:
        terrain.scale, terrain.noise_size, terrain.variation_size = size, 4 * size, 20 * size
        terrain.splat_place = "UV" if getattr(target.data, "uv_layers", None) else "BOUNDS"
    layer = terrain.layers.add()
    terrain.active = len(terrain.layers) - 1
    layer.scale, layer.use_slope = size, terrain.active > 0
    layer.altitude_min, layer.altitude_max = (
        low + 0.65 * (high - low),
        max(10000 * metre(), 2 * high),
    )
    layer.altitude_fade = max(0.2 * (high - low), 0.001 * metre())
    return layer


def layer_request(source: Material | str | None, folder: Path) -> LayerRequest:
    """Return the request for one layer.

    The source is a Patchfield material, or else is synthesized: a material with images, or a sample's path.
    """
    folder.mkdir()
    if isinstance(source, str):
        return {"folder": folder, "sample": inputs.from_file(source, folder), "stored": False}
    if source and not stored_recipe.group_node(source):
        if terrain_of(source):
            raise PatchfieldError(f"{source.name} is a terrain, which cannot be a layer")
        if not material_images(source):
            raise PatchfieldError(f"{source.name} has no image textures to make a layer from")
        return {"folder": folder, "sample": inputs.from_material(source, folder), "stored": False}
    sample = inputs.from_node(source_node(source), folder)["sample"]
    return {"folder": folder, "sample": sample, "stored": True}


def make_reader(material: Material | None, result: LayerResult) -> NodeTree:
    """Build a layer's reader, which shares the material's lookups and keeps them if that is edited later."""
    group = source_node(material).node_tree
    inner = {node.name: node.node_tree for node in group_nodes(group)}
    lookups: dict[str, NodeTree] = {
        label: inner[label] for label in ("Lookup", "Patches") if label in inner
    }
    name = f".{short_name(present(material).name)} layer"
    return build_reader(
        name, lookups, stored_recipe.manifest(group)["unit_width"], *_packed(result["maps"], name)
    )


def plan_inputs(terrain: Terrain) -> dict[str, Any]:
    """Return all that a plan of shared patches depends on, except the meshes and the pixels of masks."""
    layers = terrain.layers[1:]
    inputs = {
        "samples": [layer.material and layer.material.name for layer in terrain.layers],
        "rules": [asdict(rule_of(layer)) for layer in layers],
        "masks": [(x.mask, x.attribute, x.splat and x.splat.name, x.channel) for x in layers],
        "scale": terrain.scale,
        "others": (terrain.noise_size, terrain.space, terrain.splat_place),
    }
    by_hand = [
        (x.mask_mode, x.paint_attribute, x.paint_image.name if x.paint_image else "")
        for x in layers
    ]
    if any(own != ("LIMIT", "", "") for own in by_hand):  # earlier releases' plans have no such key
        inputs["by hand"] = by_hand
    return json.loads(json.dumps(inputs))


def is_stale(terrain: Terrain) -> bool:
    return terrain.shared and json.loads(terrain.facts)["inputs"] != plan_inputs(terrain)


def pattern_note(terrain: Terrain) -> str:
    """Return a warning if shared patches, which are a quilt, cut a layer's bricks, tiles or boards."""
    names = [x.name for x in terrain.layers if terrain.shared and _has_units(x.material)]
    if not names:
        return ""
    return f"Shared does not keep the pattern of {', '.join(names)}. Use Blended for whole units"


def _has_units(material: Material | None) -> bool:
    node = stored_recipe.group_node(material)
    try:
        return node is not None and stored_recipe.manifest(node.node_tree)["kind"] == "units"
    except PatchfieldError:  # the buttons report a damaged recipe
        return False


def share_request(context: Context, material: Material, folder: Path) -> Call[ShareResult]:
    terrain = terrain_settings(material)
    attributes: list[Attribute] = []
    masks: list[LayerMasks] = [{"mask": None, "adds": False, "added": None, "erased": None}]
    masks += [_masks(layer, attributes, folder) for layer in terrain.layers[1:]]
    request: ShareRequest = {
        "ground": save_ground(context, material, attributes, folder),
        "rules": [{}, *plan_inputs(terrain)["rules"]],
        "masks": masks,
        "scale": terrain.scale,
        "noise_size": terrain.noise_size,
    }
    if (
        terrain.shared
        and terrain.reader
        and (facts := json.loads(terrain.facts))["samples"] == _samples(terrain)
    ):
        return SHARE({**request, "quilt": facts["quilt"]})
    return SHARE({**request, "layers": stored_requests(terrain, folder)})


def stored_requests(terrain: Terrain, folder: Path) -> list[LayerRequest]:
    for layer in terrain.layers:
        source_node(layer.material)
    return [layer_request(x.material, folder / str(n)) for n, x in enumerate(terrain.layers)]


def _masks(layer: Layer, attributes: list[Attribute], folder: Path) -> LayerMasks:
    """Return a layer's mask and paint for the worker. Those on the mesh are added to `attributes`."""

    def column(name: str | None, channel: int) -> int:
        attributes.append((name, channel))
        return ATTRIBUTE_COLUMN + len(attributes) - 1

    mask: LayerMask = None
    if layer.mask == "IMAGE" and layer.splat:
        mask = (image_file(layer.splat, folder), mask_channel(layer), SPLAT_COLUMN)
    elif layer.mask != "NONE":
        mask = column(layer.attribute if layer.mask == "ATTRIBUTE" else None, mask_channel(layer))
    added: LayerMask = None
    erased: LayerMask = None
    if layer.paint_image:
        path = image_file(layer.paint_image, folder)
        erased, added = (path, 0, UV_COLUMN), (path, 1, UV_COLUMN)
    elif layer.paint_attribute:
        erased, added = column(layer.paint_attribute, 0), column(layer.paint_attribute, 1)
    return {"mask": mask, "adds": layer.mask_mode == "ADD", "added": added, "erased": erased}


def take_shared(terrain: Terrain, result: ShareResult, inputs: dict[str, Any]) -> None:
    name = shared_reader.NAME
    facts: dict[str, Any]
    if parts := result.get("parts"):
        tables = base64.b64encode(Path(parts["tables"]).read_bytes()).decode()
        facts = {
            "quilt": parts["quilt"],
            "size": parts["size"],
            "tables": tables,
            "samples": _samples(terrain),
        }
        images = [
            packed_image(Path(parts["table_image"]), f"{name} table", data=True),
            *_packed(parts["maps"], name),
        ]
    else:
        facts, images = json.loads(terrain.facts), shared_reader.kept_images(terrain)
    facts |= {"plan": result["plan"], "inputs": inputs}
    plan = packed_image(Path(result["plan_image"]), f"{name} plan", data=False)
    reader = shared_reader.build_shared_reader(facts, images, plan)
    terrain.plan, terrain.facts, terrain.shared = plan, json.dumps(facts), True
    set_reader(terrain, reader)


def drop_shared(terrain: Terrain) -> None:
    terrain.plan, terrain.facts, terrain.shared = None, "", False
    set_reader(terrain, None)


def _fill_icon(preview: Any, pixels: np.ndarray) -> None:
    preview.icon_size = pixels.shape[1::-1]
    preview.icon_pixels_float.foreach_set(np.insert(to_float(pixels), 3, 1, axis=2).ravel())


def _samples(terrain: Terrain) -> list[str]:
    """Return a key for each layer, which stays equal as long as the layer's pictures do."""
    return [
        str(
            [
                (i.name, stored_size(i))
                for i in stored_recipe.map_images(source_node(x.material)).values()
            ]
        )
        for x in terrain.layers
    ]


def _packed(maps: dict[str, str], name: str) -> list[Image]:
    return [
        packed_image(Path(maps[role]), f"{name} {role}", data=role == "normal")
        for role in ("color", "normal")
    ]
