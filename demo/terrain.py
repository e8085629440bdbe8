"""Render the demo's stones on a terrain, beside plain tiling: `terrain.py DIR`, after `patchfield demo`."""

import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from PIL import Image, ImageDraw

import patchfield

SIDE = 160  # metres
SAMPLE_WIDTH = 2.5
PICTURE = (800, 560)


def ground_height(x: Any, y: Any) -> Any:
    hills = 1.1 * np.sin(x / 7 + 1) * np.cos(y / 9) + 0.5 * np.sin(x / 3.7 + y / 5.3)
    return hills + 15 * np.exp(-((x + 12) ** 2 + (y - 60) ** 2) / 1100)


def build_scene() -> Any:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene: Any = bpy.context.scene
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=160, y_subdivisions=160, size=SIDE)
    terrain: Any = bpy.context.active_object
    for vertex in terrain.data.vertices:
        vertex.co.z = ground_height(vertex.co.x, vertex.co.y)
    terrain.data.shade_smooth()

    bpy.ops.object.camera_add(location=(0, -6, ground_height(0, -6) + 5), rotation=(1.36, 0, 0.1))
    scene.camera = bpy.context.active_object
    scene.camera.data.lens = 28
    bpy.ops.object.light_add(type="SUN", rotation=(0.9, 0, 1.2))
    sun: Any = bpy.context.active_object
    sun.data.energy = 5
    scene.world = bpy.data.worlds.new("Sky")
    if bpy.app.version < (5, 0):
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.3, 0.4, 0.6, 1)

    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 12, 1, False
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = PICTURE
    scene.view_layers[0].objects.active = terrain
    return terrain


def tile_plainly(material: Any, sample: Path) -> None:
    """Feed the same shader from ordinary repeating images."""
    tree = material.node_tree
    group = tree.nodes["Patchfield"]
    scale = tree.nodes.new("ShaderNodeMapping")
    scale.inputs["Scale"].default_value = [group.inputs["Scale"].default_value] * 3
    tree.links.new(group.inputs["Vector"].links[0].from_socket, scale.inputs["Vector"])
    for path in sample.glob("*.png"):
        node = tree.nodes.new("ShaderNodeTexImage")
        node.image = bpy.data.images.load(str(path))
        node.image.colorspace_settings.is_data = path.stem != "color"
        tree.links.new(scale.outputs[0], node.inputs[0])
        for link in group.outputs[path.stem.title()].links:
            tree.links.new(node.outputs["Color"], link.to_socket)


def render(path: Path, caption: str) -> Image.Image:
    scene: Any = bpy.context.scene
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    picture = Image.open(path).convert("RGB")
    path.unlink()
    ImageDraw.Draw(picture).text((14, 10), caption, font_size=26, stroke_width=2, stroke_fill=0)
    return picture


def main(folder: Path) -> None:
    terrain = build_scene()
    patchfield.register()
    operators: Any = bpy.ops
    operators.patchfield.import_recipe(filepath=str(folder / "stones" / "stones.patchfield"))
    material = terrain.active_material
    material.node_tree.nodes["Patchfield"].inputs["Scale"].default_value = SIDE / SAMPLE_WIDTH
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "terrain.blend"))

    both = Image.new("RGB", (2 * PICTURE[0] + 8, PICTURE[1]), "white")
    both.paste(render(folder / "half.png", "Patchfield"), (PICTURE[0] + 8, 0))
    tile_plainly(material, folder / "stones" / "sample")
    both.paste(render(folder / "half.png", "Plain tiling"), (0, 0))
    both.save(folder / "terrain.png")
    print(f"\n{folder / 'terrain.png'}: a terrain, with plain tiling and with Patchfield")
    print(f"{folder / 'terrain.blend'}: its scene, which needs no add-on")
    print(f"{folder}/*/comparison.png: the flat textures, side by side")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
