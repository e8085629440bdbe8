"""The scene of the README's picture: a brick wall, a parquet terrace, and stony ground before it.

Lengths are in metres. The wall stands along x, and faces the camera at negative y.
"""

from itertools import pairwise
from math import radians
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from patchfield.addon.nodes.graph import Graph

blender: Any = bpy
Point = tuple[float, float, float]

_TERRACE, _STEP = 2.15, 0.1  # its depth, and its height over the ground
_DOOR, _DOOR_HEIGHT = (1.6, 2.5), 2.05
_BOUGHS = [(-1.15, -4.1, 2.6), (-1.45, -5.1, 2.6), (-1.95, -5.9, 2.6)]
_STONE, _PAINT, _IRON = (0.4, 0.36, 0.29), (0.015, 0.13, 0.17), (0.015, 0.015, 0.017)


def build() -> dict[str, Any]:
    """The three objects that want a texture, by their samples' names."""
    blender.ops.wm.read_factory_settings(use_empty=True)
    surfaces = {
        "wall": box("Wall", (-8, 0, 0), (12, 0.3, 5)),
        "parquet": _terrace(),
        "ground": box("Ground", (-8, -10, -1), (12, 0, -_STEP)),
    }
    stone = _limestone()
    for x in np.arange(-8, 12, 0.8):
        box("Kerb", (x, -_TERRACE - 0.14, -0.2), (x + 0.79, -_TERRACE, 0.012), stone)
    _door(stone)
    _potted_tree(_DOOR[0] - 0.5, -0.36)
    _lantern(_DOOR[0] - 0.5, -0.24, 1.85)
    for bough in _BOUGHS:  # only their shadows show
        _foliage(bough, 0.75, 220, 0.12).visible_camera = False
    light()
    return surfaces


def camera(name: str, place: Point, target: Point, lens: float) -> Any:
    """It stays level and shifts its lens, so that uprights stay upright. The film is 36 mm wide."""
    blender.ops.object.camera_add(location=place)
    made = blender.context.active_object
    made.name, made.data.lens, made.data.sensor_fit = name, lens, "HORIZONTAL"
    towards = Vector(target) - Vector(place)
    made.rotation_euler = towards.xy.to_3d().to_track_quat("-Z", "Y").to_euler()
    made.data.shift_y = lens / 36 * towards.z / towards.xy.length
    return made


def paint(name: str, color: Point, roughness: float) -> Any:
    material = blender.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value, inputs["Roughness"].default_value = (*color, 1), roughness
    return material


def box(name: str, low: Point, high: Point, material: Any = None) -> Any:
    """One that has a material is a prop, and gets worn edges."""
    corners = [
        (x, y, z) for x in (low[0], high[0]) for y in (low[1], high[1]) for z in (low[2], high[2])
    ]
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    made = _mesh(name, corners, faces, material)
    if material:
        made.modifiers.new("Bevel", "BEVEL").width = 0.007
    return made


def _mesh(name: str, points: Any, faces: Any, material: Any) -> Any:
    made = blender.data.objects.new(name, blender.data.meshes.new(name))
    made.data.from_pydata(points, [], faces)
    made.active_material = material
    blender.context.scene.collection.objects.link(made)
    return made


def _lathed(
    name: str, x: float, y: float, profile: list[tuple[float, float]], material: Any
) -> None:
    """`profile` holds radii and heights."""
    made = _mesh(name, [(radius, 0, z) for radius, z in profile], [], material)
    made.data.edges.add(len(profile) - 1)
    made.data.edges.foreach_set("vertices", np.arange(len(profile)).repeat(2)[1:-1].tolist())
    made.location = x, y, 0
    lathe = made.modifiers.new("Lathe", "SCREW")
    lathe.steps = lathe.render_steps = 32
    made.modifiers.new("Creases", "EDGE_SPLIT")


def _limestone() -> Any:
    material = paint("Limestone", _STONE, 0.85)
    graph = Graph(material.node_tree)
    place = graph.result(graph.node("ShaderNodeNewGeometry"), "Position")
    noise = graph.node("ShaderNodeTexNoise", {0: place, "Scale": 7, "Detail": 5, "Roughness": 0.75})
    shader = material.node_tree.nodes["Principled BSDF"]
    graph.feed(shader, {"Base Color": (graph.result(noise) * 1.7 + 0.1) * _STONE})
    return material


def _terrace() -> Any:
    """Its own axes lie on the diagonal, and so do the boards."""
    corners = [(-8, -_TERRACE, 0), (12, -_TERRACE, 0), (12, 0, 0), (-8, 0, 0)]
    made = _mesh("Terrace", corners, [(0, 1, 2, 3)], None)
    made.matrix_world = Matrix.Rotation(radians(45), 4, "Z")
    made.data.transform(made.matrix_world.inverted())
    return made


def _door(stone: Any) -> None:
    (left, right), top = _DOOR, _DOOR_HEIGHT
    wood, iron = paint("Door", _PAINT, 0.4), paint("Iron", _IRON, 0.35)
    for x in (left - 0.13, right):
        box("Jamb", (x, -0.09, 0), (x + 0.13, 0, top), stone)
    box("Lintel", (left - 0.2, -0.11, top), (right + 0.2, 0, top + 0.2), stone)
    box("Sill", (left - 0.13, -0.26, 0), (right + 0.13, 0, 0.07), stone)
    edges = np.linspace(left, right, 7)
    for start, end in pairwise(edges):
        box("Board", (start, -0.04, 0.08), (end - 0.003, 0, top), wood)
    for z in (0.4, 1.72):
        box("Hinge", (right - 0.55, -0.055, z), (right, 0, z + 0.045), iron)
    box("Handle", (left + 0.08, -0.085, 0.98), (left + 0.11, 0, 1.2), iron)


def _lantern(x: float, y: float, z: float) -> None:
    iron = blender.data.materials["Iron"]
    box("Bracket", (x - 0.012, y, z + 0.36), (x + 0.012, 0, z + 0.385), iron)
    box("Plate", (x - 0.035, -0.015, z + 0.22), (x + 0.035, 0, z + 0.45), iron)
    _lathed("Shade", x, y, [(0.15, z + 0.17), (0.05, z + 0.26), (0.015, z + 0.37)], iron)
    globe = [(0, z), (0.05, z + 0.015), (0.075, z + 0.07), (0.06, z + 0.2)]
    _lathed("Globe", x, y, globe, paint("Milk glass", (0.8, 0.76, 0.62), 0.2))


def _potted_tree(x: float, y: float) -> None:
    pot = [
        (0.14, 0),
        (0.2, 0.2),
        (0.22, 0.38),
        (0.24, 0.38),
        (0.24, 0.43),
        (0.2, 0.43),
        (0.2, 0.38),
    ]
    _lathed("Pot", x, y, pot, paint("Glaze", (0.55, 0.54, 0.48), 0.3))
    stem = [(0.2, 0.38), (0.022, 0.4), (0.015, 1.1)]
    _lathed("Stem", x, y, stem, paint("Bark", (0.06, 0.04, 0.025), 0.9))
    _foliage((x, y, 1.12), 0.3, 2600, 0.04)


def _foliage(centre: Point, radius: float, count: int, leaf: float) -> Any:
    rng = np.random.default_rng(1)
    outwards, along, aside = (
        v / np.linalg.norm(v, axis=1)[:, None] for v in rng.normal(size=(3, count, 3))
    )
    middles = centre + outwards * radius * rng.random((count, 1)) ** 0.25
    aside = np.cross(along, outwards + 0.7 * aside)
    points = middles[:, None] + leaf * np.stack([along, 0.45 * aside, -along, -0.45 * aside], 1)
    faces = np.arange(4 * count).reshape(-1, 4).tolist()
    return _mesh(
        "Leaves", points.reshape(-1, 3).tolist(), faces, paint("Leaf", (0.1, 0.22, 0.035), 0.4)
    )


def light() -> None:
    """An afternoon sun that rakes along the wall, under a blue sky."""
    blender.ops.object.light_add(type="SUN", rotation=(radians(57), 0, radians(-63)))
    sun, scene = blender.context.active_object.data, blender.context.scene
    sun.energy, sun.color, sun.angle = 5.8, (1, 0.91, 0.77), radians(0.9)
    scene.world = blender.data.worlds.new("Sky")
    if bpy.app.version < (5, 0):
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.24, 0.32, 0.47, 1)
    scene.view_settings.view_transform = "Standard"
