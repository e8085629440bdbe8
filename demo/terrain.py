"""A kilometre of terrain in three layers, which `terrain_picture.py` renders and the benchmarks time."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import patchfield

SIDE = 1000  # metres
POINTS = 600  # along a side of the mesh; they crowd round the camera
PICTURE = (900, 560)


def ground_height(x: Any, y: Any) -> Any:
    """A valley floor that rises ahead, with a crag at its side and mountains behind."""
    rng, ridges = np.random.default_rng(4), 0.0
    for length in 420 / 1.3 ** np.arange(17):
        angle, phase = rng.uniform(0, 2 * np.pi, 2)
        wave = (x * np.cos(angle) + y * np.sin(angle)) / length
        bend = 0.5 * np.sin((y * np.cos(angle) - x * np.sin(angle)) * 3 / length + phase)
        ridges += 0.085 * length * (0.6 - np.abs(np.sin(np.pi * wave + phase + bend)))
    mountains = np.clip((np.hypot(0.8 * x, y + 30) - 110) / 330, 0, 1) ** 1.4
    crag = 15 - 15 * np.tanh((np.hypot((x + 62) / 1.1, (y - 85) / 1.6) - 32 + 0.5 * ridges) / 8)
    return (
        0.22 * np.clip(y, 0, 130)
        + (0.12 + mountains + crag / 200) * ridges
        + 125 * mountains
        + crag
    )


def build_scene() -> Any:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene: Any = bpy.context.scene
    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=POINTS, y_subdivisions=POINTS, size=2, calc_uvs=False
    )
    terrain: Any = bpy.context.active_object
    points = np.empty((len(terrain.data.vertices), 3), np.float32)
    terrain.data.vertices.foreach_get("co", points.ravel())
    points[:, :2] *= SIDE / 2 * (0.25 + 0.75 * np.abs(points[:, :2]))
    points[:, 2] = ground_height(points[:, 0], points[:, 1])
    terrain.data.vertices.foreach_set("co", points.ravel())
    terrain.data.shade_smooth()

    bpy.ops.object.camera_add(
        location=(0, 0, ground_height(0, 0) + 1.7), rotation=(radians(99), 0, 0.12)
    )
    scene.camera = bpy.context.active_object
    scene.camera.data.lens, scene.camera.data.clip_end = 30, 2 * SIDE
    bpy.ops.object.light_add(type="SUN", rotation=(0.95, 0, 1.2))
    sun: Any = bpy.context.active_object
    sun.data.energy = 4
    scene.world = bpy.data.worlds.new("Sky")
    if bpy.app.version < (5, 0):
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.3, 0.42, 0.65, 1)

    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.use_denoising = 8, 0, False
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = PICTURE
    scene.view_layers[0].update()
    scene.view_layers[0].objects.active = terrain
    return terrain


def tile_plainly(material: Any) -> None:
    """Read the same layers' images straight, as ordinary repeating textures."""
    for layer in material.patchfield_terrain.layers:
        tree = layer.reader
        for node in tree.nodes:
            if node.type == "TEX_IMAGE":
                tree.links.new(tree.nodes["Group Input"].outputs["Place"], node.inputs[0])


def save_scene(folder: Path, path: Path, low: str = "stones") -> Any:
    """Of the samples in `folder`, with `low` on the valley floor. It returns the terrain's material."""
    terrain = build_scene()
    patchfield.register()
    operators: Any = bpy.ops
    samples = {"ground": low, "cliff": "rock", "peak": "snow"}
    operators.patchfield.terrain_preset(
        **{k: str(folder / v / "sample") for k, v in samples.items()}
    )
    material = terrain.active_material
    ground, peak, cliff = material.patchfield_terrain.layers
    ground.scale, cliff.scale, peak.altitude_min, cliff.slope_min = 4, 7, 95, radians(42)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)
    return material
