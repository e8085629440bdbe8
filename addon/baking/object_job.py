"""In a second Blender, this bakes one object."""

import math
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.depth import convert
from ...core.base.progress import Progress
from ...core.base.roles import COLOR_ROLES
from ...core.images.writing import write_image
from ...core.protocol.bakes import ObjectBakeRequest, ObjectBakeResult
from ...core.protocol.channel import answer, requests
from ...core.protocol.tasks import BAKE_OBJECT
from ..nodes.engines import IN_CYCLES

blender: Any = bpy
_WIDE = ("normal", *COLOR_ROLES)  # normals come first, while the material is whole


def bake(request: ObjectBakeRequest, folder: Path, progress: Progress) -> ObjectBakeResult:
    progress(0.02, "Loading the object")
    target = _load(request, folder)
    result: ObjectBakeResult = {
        "corners": len(target.data.loops),
        "uv_map": request["uv_map"],
        "maps": {},
    }
    _pin_uvs(target)
    _blend_exactly(target)
    layers = target.data.uv_layers
    if request["uv_map"] is None:
        progress(0.05, "Unwrapping")
        result["uvs"] = str(folder / "uvs.npy")
        np.save(result["uvs"], _unwrap(target, 2 * request["margin"] / min(request["size"])))
    layers.active = layers[request["uv_map"] or len(layers) - 1]
    layers.active.active_render = True

    tree = target.active_material.node_tree
    passes, holder = _passes(tree, request), tree.nodes.new("ShaderNodeTexImage")
    tree.nodes.active, holder.select = holder, True
    for done, sockets in enumerate(passes):
        progress(0.1 + 0.9 * done / len(passes), f"Baking {', '.join(sockets)}")
        if "normal" not in sockets:
            _emit(tree, list(sockets.values()))
        holder.image = image = blender.data.images.new(
            "Bake", *request["size"], float_buffer=True, is_data=True
        )
        green = "NEG_Y" if request["directx"] else "POS_Y"
        kind = "NORMAL" if "normal" in sockets else "EMIT"
        blender.ops.object.bake(type=kind, margin=request["margin"], normal_g=green, use_clear=True)
        pixels = np.empty((*request["size"][::-1], 4), np.float32)
        image.pixels.foreach_get(pixels.ravel())
        blender.data.images.remove(image)
        for index, role in enumerate(sockets):
            result["maps"][role] = path = str(folder / f"{role}.png")
            _save(pixels[..., :3] if role in _WIDE else pixels[..., index, None], role, path)
    return result


def _passes(tree: Any, request: ObjectBakeRequest) -> list[dict[str, Any]]:
    """For each bake, its roles and their sockets. Grey ones go three at a time."""
    shader, outer = tree.nodes[request["shader"]], []
    group = tree.nodes[request["nodes"][0]]
    for name in request["nodes"][1:]:
        outer.append(group)
        group = group.node_tree.nodes[name]
    if request["fade"] in group.inputs:  # it follows the camera
        group.inputs[request["fade"]].default_value = 0
    inputs = {role: shader.inputs[name] for role, name in request["inputs"].items()}
    sockets = {
        role: socket.links[0].from_socket for role, socket in inputs.items() if socket.is_linked
    }
    sockets |= {
        name.lower(): _led_out(group.outputs[name], outer)
        for name in ("Height", "AO")
        if name in group.outputs
    }
    if (
        shader.inputs["Normal"].is_linked
        or tree.get_output_node("CYCLES").inputs["Displacement"].is_linked
    ):
        sockets["normal"] = None
    grey = [role for role in sockets if role not in _WIDE]
    groups = [[role] for role in _WIDE if role in sockets] + [
        grey[n : n + 3] for n in range(0, len(grey), 3)
    ]
    return [{role: sockets[role] for role in roles} for roles in groups]


def _led_out(socket: Any, outer: list[Any]) -> Any:
    """The socket's value in the material's own tree. Each group round it gets an output for it."""
    for node in reversed(outer):
        group = node.node_tree
        item = group.interface.new_socket("Baked", in_out="OUTPUT", socket_type="NodeSocketFloat")
        ends = [end for end in group.nodes if end.type == "GROUP_OUTPUT"]
        for end in ends or [group.nodes.new("NodeGroupOutput")]:
            group.links.new(socket, next(s for s in end.inputs if s.identifier == item.identifier))
        socket = next(s for s in node.outputs if s.identifier == item.identifier)
    return socket


def _emit(tree: Any, sockets: list[Any]) -> None:
    output, emission = tree.get_output_node("CYCLES"), tree.nodes.new("ShaderNodeEmission")
    for link in output.inputs["Displacement"].links:
        tree.links.remove(link)
    if len(sockets) > 1:
        joined = tree.nodes.new("ShaderNodeCombineColor")
        for socket, channel in zip(sockets, joined.inputs, strict=False):
            tree.links.new(socket, channel)
        sockets = joined.outputs
    tree.links.new(sockets[0], emission.inputs["Color"])
    tree.links.new(emission.outputs[0], output.inputs["Surface"])


def _save(values: np.ndarray, role: str, path: str) -> None:
    """Height gets 16 bits, and the rest 8."""
    depth, stored = np.uint16 if role == "height" else np.uint8, []
    for rows in np.array_split(values, -(-len(values) // 256)):
        stored.append(convert(rows, depth, color=role in COLOR_ROLES))
    write_image(np.concatenate(stored), Path(path), color=False)


def _load(request: ObjectBakeRequest, folder: Path) -> Any:
    # Not `read_factory_settings`, which also removes the wheels of every extension that it finds.
    blender.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with blender.data.libraries.load(str(folder / "object.blend")) as (_, wanted):
        wanted.objects = [request["object"]]
    target, scene = wanted.objects[0], blender.context.scene
    scene.collection.objects.link(target)
    scene.frame_set(request["frame"])
    target.hide_render = target.hide_viewport = target.hide_select = False
    target.select_set(True)
    blender.context.view_layer.objects.active = target
    for index, slot in enumerate(target.material_slots):
        if index != target.active_material_index:
            slot.material = blender.data.materials.new("Not baked")
    for name, path in request["unsaved"].items():
        pixels, image = np.load(path), blender.data.images[name]
        image.scale(*pixels.shape[1::-1])
        image.pixels.foreach_set(pixels.ravel())
        image.pack()
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = (
        "CYCLES",
        request["samples"],
        False,
    )
    scene.cycles.shading_system = any(
        n.type == "SCRIPT" for g in blender.data.node_groups for n in g.nodes
    )
    return target


def _blend_exactly(target: Any) -> None:
    """No lookup draws one tap. Lookups that no Exact leads to, as in a terrain, are included."""
    for tree in (target.active_material.node_tree, *blender.data.node_groups):
        for node in tree.nodes:
            if node.type == "MATH" and node.label == IN_CYCLES:
                node.inputs[0].default_value = 0


def _pin_uvs(target: Any) -> None:
    """Make the material name the UV map that it reads, since the bake's own must become the default."""
    name = next((layer.name for layer in target.data.uv_layers if layer.active_render), "none")
    for tree in (target.active_material.node_tree, *blender.data.node_groups):
        for node in list(tree.nodes):
            readers = (
                [link.to_socket for link in node.outputs["UV"].links]
                if node.type == "TEX_COORD"
                else []
            )
            if node.type == "TEX_IMAGE" and not node.inputs[0].is_linked:
                readers = [node.inputs[0]]
            for socket in readers:
                source = tree.nodes.new("ShaderNodeUVMap")
                source.uv_map = name
                tree.links.new(source.outputs[0], socket)
            if node.type in ("NORMAL_MAP", "UVMAP"):
                node.uv_map = node.uv_map or name


def _unwrap(target: Any, gap: float) -> np.ndarray:
    layers = target.data.uv_layers
    layers.active = layers.new(name="Bake", do_init=False)
    blender.ops.object.mode_set(mode="EDIT")
    blender.ops.mesh.reveal()
    blender.ops.mesh.select_all(action="SELECT")
    blender.ops.uv.smart_project(
        angle_limit=math.radians(66),
        margin_method="FRACTION",
        island_margin=min(gap / 2, 0.02),
        correct_aspect=False,
    )
    blender.ops.object.mode_set(mode="OBJECT")
    uvs = np.empty(2 * len(target.data.loops), np.float32)
    target.data.uv_layers.active.uv.foreach_get("vector", uvs)
    return uvs


def serve() -> None:
    for request in requests():
        answer(request, BAKE_OBJECT.served_by(bake))
