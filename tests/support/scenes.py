"""Ordinary scenes, for Blender. Each function starts afresh, and leaves the object to work on active."""

import math
import tempfile
from functools import cache
from pathlib import Path

import bpy

from patchfield.core.demo import samples
from patchfield.core.images.writing import write_maps
from support import SHARED

WALL = SHARED / "textures" / "Bricks102_1K-JPG" / "Bricks102_1K-JPG_Color.jpg"


@cache
def _stones():
    folder = tempfile.TemporaryDirectory()  # it lasts as long as the cache holds it
    return folder, write_maps(samples.stones(128).maps, Path(folder.name))["color"]


def wall_image():
    """A photographed wall, or the demo's stones where ../shared is absent."""
    return WALL if WALL.is_file() else _stones()[1]


def _start(add, **options):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    add(**options)
    return bpy.context.object


def hand_wired(image=None, repeats=(3, 3, 1), rotation=0.0):
    """A material as an artist wires it: a Mapping node, an image, a tint and a roughness."""
    material = bpy.data.materials.new("Wall")
    material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    mapping, texture, tint = (
        nodes.new(f"ShaderNode{n}") for n in ("Mapping", "TexImage", "MixRGB")
    )
    mapping.inputs["Scale"].default_value = repeats
    mapping.inputs["Rotation"].default_value[2] = rotation
    texture.image = bpy.data.images.load(str(image or wall_image()))
    tint.blend_type = "MULTIPLY"
    tint.inputs[0].default_value, tint.inputs[2].default_value = 1, (1, 0.45, 0.4, 1)
    shader = nodes["Principled BSDF"]
    shader.inputs["Roughness"].default_value = 0.9
    link(nodes.new("ShaderNodeTexCoord").outputs["UV"], mapping.inputs[0])
    link(mapping.outputs[0], texture.inputs[0])
    link(texture.outputs[0], tint.inputs[1])
    link(tint.outputs[0], shader.inputs["Base Color"])
    return material


def shared_material(**options):
    """Made endless, both walls keep their tint, scale and roughness, and only stop repeating."""
    first = _start(bpy.ops.mesh.primitive_plane_add, location=(3, 0, 0))
    bpy.ops.mesh.primitive_plane_add()
    first.active_material = bpy.context.object.active_material = hand_wired(**options)
    return bpy.context.object


def stretched_wall():
    """Its scale is not applied. Stones keep their shape and their size in metres, in level courses."""
    wall = _start(bpy.ops.mesh.primitive_cube_add, size=1)
    wall.scale = (8, 0.4, 2.5)
    return wall


def linked_slabs():
    """Nine copies of one mesh. With one tick, no two show the same stones."""
    slab = _start(bpy.ops.mesh.primitive_plane_add)
    for index in range(1, 9):
        copy = slab.copy()
        copy.location = (2.1 * (index % 3), 2.1 * (index // 3), 0)
        bpy.context.collection.objects.link(copy)
    return slab


def column(**options):
    """Three tiling images go round it with no seam. It must have none once it is endless."""
    cylinder = _start(bpy.ops.mesh.primitive_cylinder_add, vertices=64, depth=2 * math.pi)
    cylinder.active_material = hand_wired(**{"repeats": (3, 12, 1)} | options)
    return cylinder


def remeshed():
    """The base mesh has UVs and the rendered one has none. It gets a texture, not one flat colour."""
    head = _start(bpy.ops.mesh.primitive_monkey_add)
    head.modifiers.new("Remesh", "REMESH").voxel_size = 0.06
    return head


def generated_ground():
    """Geometry Nodes make the mesh. It shows the material, and its bake is not black."""
    ground = _start(bpy.ops.mesh.primitive_plane_add)
    tree = bpy.data.node_groups.new("Ground", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    grid = tree.nodes.new("GeometryNodeMeshGrid")
    grid.inputs[0].default_value = grid.inputs[1].default_value = 4
    tree.links.new(grid.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    ground.modifiers.new("Ground", "NODES").node_group = tree
    return ground


def thick_ground():
    """Solidify stacks two faces on each UV. A terrain's bake shows its top, not its underside."""
    ground = _start(bpy.ops.mesh.primitive_grid_add, size=20)
    ground.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.5
    return ground


def arrayed():
    """An Array stacks three copies on one set of UVs. Each keeps its own stones in a bake."""
    slab = _start(bpy.ops.mesh.primitive_plane_add)
    slab.modifiers.new("Array", "ARRAY").count = 3
    return slab


def painted_ground():
    """Its vertex group "Path" is a band along x. A layer masked by it lies on that band."""
    ground = _start(bpy.ops.mesh.primitive_grid_add, size=20, x_subdivisions=40, y_subdivisions=40)
    band = [vertex.index for vertex in ground.data.vertices if abs(vertex.co.y) < 3]
    ground.vertex_groups.new(name="Path").add(band, 1, "REPLACE")
    return ground


def two_slots():
    """Give each slot a material, then bake the object once. No face is black, also in glTF."""
    cube = _start(bpy.ops.mesh.primitive_cube_add)
    for _ in range(2):
        cube.data.materials.append(None)
    cube.data.polygons[5].material_index = 1
    return cube
