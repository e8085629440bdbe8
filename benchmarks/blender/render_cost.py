"""Time a render of plain images, hex tiling and the button's materials.

render_cost.py FIGURES ROWS FOLDER METHOD...

The folder has color.png, ao.png, roughness.png, normal.png and height.png. Times are the process's
CPU seconds with one render thread. The scene stays loaded between renders, which alternate, so
neither loading nor other work on the machine counts against one material.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np
from stage import blender, line_up, new_plane, report

from patchfield.addon.materials.first_choice import first_choice
from patchfield.addon.materials.projecting import projection_group
from patchfield.addon.materials.wiring import world_normal_map
from patchfield.addon.nodes.graph import Graph, Value, dot, floor, math, mix

SCALE = 4  # sample widths across the plane
_SAMPLES, _ROUNDS = 8, 15
_PIXELS = (
    768  # across it. Fewer would punish each read with cache misses, so only a strip is rendered
)
_APART = 2  # metres between the planes

# Given a place, a way of tiling makes the function that reads any image there.
Reader = Callable[[bpy.types.Image], Value]


def texture(image: bpy.types.Image, place: Value) -> Value:
    return place.graph.result(place.graph.node("ShaderNodeTexImage", {0: place}, image=image))


def plain(place: Value) -> Reader:
    return lambda image: texture(image, place)


def hex_tiled(place: Value) -> Reader:
    """Three randomly shifted copies on a grid of triangles, with weights to the seventh power.

    All maps share the places and weights, so each costs three reads and two mixes.
    """
    graph = place.graph
    skewed = graph.vector(dot(place, (2, -1.155, 0)), dot(place, (0, 2.309, 0)))
    cell = floor(skewed)
    x, y, _ = (skewed - cell).split()
    beyond = x + y - 1
    upper = math("GREATER_THAN", beyond, 0)
    corners = (cell + upper * (1, 1, 0), cell + (1, 0, 0), cell + (0, 1, 0))
    shares = (abs(beyond), math("MINIMUM", x, 1 - y), math("MINIMUM", y, 1 - x))
    weights = [math("POWER", share, 7) for share in shares]
    pair = weights[0] + weights[1]
    second, third = weights[1] / pair, weights[2] / (pair + weights[2])
    hashes = [graph.node("ShaderNodeTexWhiteNoise", {0: c}, noise_dimensions="2D") for c in corners]
    places = [place + graph.result(node, "Color") for node in hashes]

    def read(image: bpy.types.Image) -> Value:
        a, b, c = (texture(image, at) for at in places)
        return mix(mix(a, b, second), c, third)

    return read


def rival(
    folder: Path, tiling: Callable[[Value], Reader], *, on_uvs: bool = False
) -> bpy.types.Material:
    """Colour, occlusion, roughness and normals into a Principled BSDF, and nothing else.

    Unless `on_uvs`, it has the projection that the button would choose, and its normal mapping.
    """
    material = blender.data.materials.new(tiling.__name__)
    if material.node_tree is None:
        material.use_nodes = True
    material.node_tree.nodes.clear()
    graph = Graph(material.node_tree)
    if on_uvs:
        projected = {"Vector": graph.result(graph.node("ShaderNodeTexCoord"), "UV")}
    else:
        group = projection_group(first_choice(blender.context.object))
        projected = graph.call(group, (), "Projection")
    read, maps = tiling(projected["Vector"] * SCALE), {}
    for role in ("color", "ao", "roughness", "normal"):
        image = blender.data.images.load(str(folder / f"{role}.png"), check_existing=True)
        image.colorspace_settings.is_data = role != "color"
        maps[role] = read(image)
    if on_uvs:
        normal = graph.result(graph.node("ShaderNodeNormalMap", {"Color": maps["normal"]}))
    else:
        inputs = projected | {"Color": maps["normal"]}
        normal = graph.call(world_normal_map(), inputs, "Normal Map")["Normal"]
    shader = graph.node(
        "ShaderNodeBsdfPrincipled",
        {
            "Base Color": maps["color"] * maps["ao"],
            "Roughness": maps["roughness"],
            "Normal": normal,
        },
    )
    graph.node("ShaderNodeOutputMaterial", {"Surface": graph.result(shader)})
    material.use_fake_user = True
    return material


def from_the_button(folder: Path, method: str) -> bpy.types.Material:
    blender.ops.patchfield.synthesize(filepath=str(folder), method=method, size=1 / SCALE)
    material = blender.context.active_object.active_material
    material.use_fake_user = True
    blender.context.active_object.active_material = None  # or the next click would replace it
    return material


def made_endless(folder: Path) -> bpy.types.Material:
    target = blender.context.active_object
    material = target.active_material = rival(folder, plain, on_uvs=True)
    blender.ops.patchfield.make_endless()
    target.active_material = None
    return material


def exactly(original: bpy.types.Material) -> bpy.types.Material:
    material = blender.data.materials[original.name].copy()
    material.node_tree.nodes["Patchfield"].inputs["Exact"].default_value = True
    return material


def light_and_frame(pixels: int) -> None:
    scene = blender.context.scene
    blender.ops.object.camera_add(location=(0, 0, 2))
    scene.camera = blender.context.active_object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 1
    blender.ops.object.light_add(type="SUN")
    scene.render.engine, scene.render.threads_mode, scene.render.threads = "CYCLES", "FIXED", 1
    scene.render.resolution_x = scene.render.resolution_y = pixels
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False


def brightness() -> float:
    """Of the last render. A material that fails is black or pink, and quick."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "render.png"))
        blender.data.images["Render Result"].save_render(path)
        return float(np.mean(blender.data.images.load(path).pixels[:][1::4]))


def cpu_seconds() -> float:
    start = time.process_time()
    blender.ops.render.render()
    return time.process_time() - start


def main(rows: int, folder: Path, methods: list[str]) -> None:
    plane = new_plane()
    materials = {"plain images": rival(folder, plain), "hex tiling": rival(folder, hex_tiled)}
    materials["hex tiling on UVs"] = rival(folder, hex_tiled, on_uvs=True)
    materials["Make endless, on UVs"] = made_endless(folder)
    materials |= {method: from_the_button(folder, method) for method in methods}
    materials[f"{methods[0]}, Exact"] = exactly(materials[methods[0]])
    light_and_frame(_PIXELS)
    scene = blender.context.scene
    scene.render.resolution_y = rows
    scene.cycles.samples, scene.render.use_persistent_data = _SAMPLES, True
    line_up(plane, materials.values(), _APART)
    times, shown = np.empty((1 + _ROUNDS, len(materials))), {}
    for repeat_times in times:
        for index in range(len(materials)):
            scene.camera.location.x = index * _APART
            repeat_times[index] = cpu_seconds()
    scene.render.resolution_x = scene.render.resolution_y = 48  # all of each plane
    for index, name in enumerate(materials):
        scene.camera.location.x = index * _APART
        blender.ops.render.render()
        shown[name] = brightness()
    # The first round loads the scene. Each later one is scaled to the usual pace.
    paces = times[1:].sum(axis=1, keepdims=True)
    usual = np.median(times[1:] / paces, axis=0) * np.median(paces)
    seconds = dict(zip(materials, usual.tolist(), strict=True))
    report({"blender": bpy.app.version_string, "seconds": seconds, "brightness": shown})


if __name__ == "__main__":
    main(int(sys.argv[2]), Path(sys.argv[3]), sys.argv[4:])
