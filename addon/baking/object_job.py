"""In a second Blender, this bakes one object: all of its materials into one set of images."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material, NodeTree, Object

from ...core.base.errors import PatchfieldError
from ...core.base.progress import Progress, part
from ...core.protocol.bakes import (
    ObjectBakeRequest,
    ObjectBakeResult,
    ObjectsBakeRequest,
    ObjectsBakeResult,
)
from ...core.protocol.channel import answer, requests
from ...core.protocol.tasks import BAKE_OBJECT
from ..data.blender_types import group_nodes, has_key, image_nodes, mesh_of, tree_of
from ..data.color_spaces import working_space
from ..data.meshes import read_array, render_uvs
from ..nodes.engines import IN_CYCLES
from ..nodes.rewiring import readers
from ..nodes.terrain import FADE
from ..nodes.terrain_reader import EXACT_HEIGHT
from ..terrain.groups import MARK
from .object_mesh import Prepared, prepare_mesh, save_mesh
from .object_passes import Passes
from .object_shaders import Surface, light_bare_colors, shaders_of

blender: Any = bpy
_NAME = "patchfield_full_name"  # on a material: as the artist's Blender knows it


def bake_all(request: ObjectsBakeRequest, folder: Path, progress: Progress) -> ObjectsBakeResult:
    """Bake each object. Where there are several, one that cannot be baked does not stop the others."""
    results: list[ObjectBakeResult | str] = []
    count = len(request["objects"])
    for done, one in enumerate(request["objects"]):
        try:
            results.append(bake(one, part(progress, done / count, (done + 1) / count)))
        except PatchfieldError as error:
            if count == 1:
                raise
            results.append(str(error))
    return {"objects": results}


def bake(request: ObjectBakeRequest, progress: Progress) -> ObjectBakeResult:
    folder = Path(request["folder"])
    progress(0.02, "Loading the object")
    target = _load(request, folder)
    progress(0.05, "Finding room for each face")
    prepared = prepare_mesh(target, 2 * request["margin"] / min(request["size"]))
    layers = mesh_of(target).uv_layers
    default_uvs = getattr(render_uvs(mesh_of(target)), "name", prepared.uv_map)
    layers.active = layers[prepared.uv_map]
    layers[prepared.uv_map].active_render = True
    surfaces, plain = _surfaces(target, prepared, request["nodes"])
    _blend_exactly(but_terrains=request["coarse_terrain"])

    baking = Passes(request, folder, prepared, surfaces + plain)
    baking.run(part(progress, 0.1, 1))
    names = [m[_NAME] if m else None for m in prepared.rendered.materials]
    result: ObjectBakeResult = {
        "mesh": {"file": str(folder / "mesh.blend"), "materials": names},
        "frozen": prepared.frozen,
        "uv_map": prepared.uv_map,
        "maps": baking.maps,
        "surfaces": {s.material[_NAME]: s.summary(baking.brightest) for s in surfaces},
        "warnings": prepared.warnings + baking.warnings,
    }
    for surface in surfaces:
        if lost := surface.losses():
            name = surface.material.name
            result["warnings"].append(f"The images cannot hold the {', '.join(lost)} of {name}")
    # Cycles bakes the normals against the base mesh.
    if any(surface.has_normals for surface in surfaces) and _has_multires(target):
        result["warnings"].append(
            "The normal map has the Multires modifier's detail too. Switch the modifier off, or "
            "that shows twice"
        )
    if prepared.frozen:
        layers[default_uvs].active_render = True  # for the artist's materials, if it keeps them
    elif prepared.unwrapped:
        result["uvs"] = str(folder / "uvs.npy")
        np.save(result["uvs"], read_array(layers[prepared.uv_map].uv, "vector", 2))
    save_mesh(prepared.rendered.mesh, folder / "mesh.blend")
    return result


def _has_multires(target: Object) -> bool:
    modifiers: list[Any] = target.modifiers[:]
    return any(m.type == "MULTIRES" and m.show_render and m.render_levels for m in modifiers)


def _surfaces(
    target: Object, prepared: Prepared, paths: dict[str, list[str]]
) -> tuple[list[Surface], list[Surface]]:
    """Return the surfaces of the materials that faces show, and plain ones for those without a shader."""
    shown = sorted(prepared.rendered.shown(), key=prepared.rendered.materials.index)
    for material in filter(None, shown):
        light_bare_colors(material)
    shaded = [material for material in shown if material and shaders_of(material)]
    if not shaded:
        raise PatchfieldError(f"No material of {target.name} has a shader linked to its output")
    for material in shaded:
        _check_images(tree_of(material), material)
    plain = {material: _plain(material) for material in shown if material not in shaded}
    for slot in target.material_slots:
        if slot.material not in shaded:  # Cycles wants an image even in a slot that no face uses
            slot.material = plain.get(slot.material, shaded[0])
    surfaces = [Surface(material, paths.get(material[_NAME], ())) for material in shaded]
    return surfaces, [Surface(m) for m in plain.values()]


def _plain(material: Material | None) -> Material:
    """Make a material that looks as Cycles shows an empty slot, or a material without nodes."""
    plain = blender.data.materials.new("Plain")
    if bpy.app.version < (5, 0):
        plain.use_nodes = True
    if material:
        shaders_of(plain)[0].inputs["Base Color"].default_value = material.diffuse_color
    return plain


def _check_images(tree: NodeTree, material: Material) -> None:
    """Raise if an image that the material reads is missing, since it would be baked in pink."""
    for node in image_nodes(tree):
        is_read = any(socket.is_linked for socket in tree.nodes[node.name].outputs)
        if is_read and _is_missing(node.image):
            raise PatchfieldError(f"{material.name}: the file of {node.image.name} is missing")
    for group in {node.node_tree for node in group_nodes(tree)}:
        _check_images(group, material)


def _is_missing(image: Image) -> bool:
    if image.source == "TILED":  # an image may list a tile that it never had
        return not any(tile.size[0] for tile in image.tiles)
    return image.source == "FILE" and not image.size[0]


def _load(request: ObjectBakeRequest, folder: Path) -> Object:
    # Not `read_factory_settings`, which also removes the wheels of every extension that it finds.
    blender.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if request["working_space"] != working_space():  # or appending would convert the colours
        blender.ops.wm.set_working_color_space(working_space=request["working_space"])
    with blender.data.libraries.load(str(folder / "object.blend")) as (_, wanted):
        wanted.objects = [request["object"]]
    target, scene = wanted.objects[0], blender.context.scene
    scene.collection.objects.link(target)
    scene.frame_set(request["frame"])
    target.hide_render = target.hide_viewport = target.hide_select = False
    blender.context.view_layer.pass_alpha_threshold = 0  # a cut-out has normals all over
    for name, path in request["unsaved"].items():
        pixels, image = np.load(path), blender.data.images[name]
        image.scale(*pixels.shape[1::-1])
        image.pixels.foreach_set(pixels.ravel())
        image.pack()
    for material in blender.data.materials:
        material[_NAME] = material.name_full
        # Otherwise Cycles sorts every glowing face into a tree of lights, before each pass.
        material.cycles.emission_sampling = "NONE"
    if bpy.data.libraries:  # Blender finds no image to bake into in a linked material
        blender.ops.object.make_local(type="ALL")
        blender.ops.object.select_all(action="DESELECT")
    target.select_set(True)
    blender.context.view_layer.objects.active = target
    scene.render.engine, scene.cycles.use_denoising = "CYCLES", False
    if hasattr(scene.render, "use_texture_cache"):  # with it, a large material overflows the stack
        scene.render.use_texture_cache = False
    scene.cycles.samples = request["samples"]
    scene.cycles.max_bounces = 0  # a normal's bake would follow each ray on
    scene.cycles.shading_system = any(n.type == "SCRIPT" for t in _trees() for n in t.nodes)
    for tree in _trees():
        for node in group_nodes(tree):
            if has_key(node.node_tree, MARK) and FADE in node.inputs:  # it follows the camera
                for link in node.inputs[FADE].links:
                    tree.links.remove(link)
                node.inputs[FADE].default_value = 0
    return target


def _trees() -> list[NodeTree]:
    return [*(m.node_tree for m in bpy.data.materials if m.node_tree), *bpy.data.node_groups]


def _blend_exactly(*, but_terrains: bool = False) -> None:
    """Make every lookup blend its taps and not draw one, even those that no Exact input leads to.

    With `but_terrains`, terrains go on drawing, and draw their heights too.
    """
    for tree in _trees():
        if but_terrains and has_key(tree, MARK):
            _draw_heights_too(tree)
            continue
        nodes: list[Any] = tree.nodes[:]
        for node in nodes:
            if node.type == "MATH" and node.label == IN_CYCLES:
                node.inputs[0].default_value = 0


def _draw_heights_too(terrain: NodeTree) -> None:
    """Make a terrain use its drawn heights. A blended one would keep all four taps of every layer at work."""
    layers: list[Any] = group_nodes(terrain)
    for reader in layers:
        if EXACT_HEIGHT in reader.outputs:
            for socket in readers(reader.outputs[EXACT_HEIGHT]):
                terrain.links.new(reader.outputs["Height"], socket)


def serve() -> None:
    for request in requests():
        answer(request, BAKE_OBJECT.served_by(bake_all))
