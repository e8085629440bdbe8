"""The texture on roofs, angled walls, and things that bend or move; and in scenes of other units."""

from math import pi, radians, tan

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector

from patchfield.addon.data.poses import CURVED, TILT
from patchfield.addon.data.surface_points import first_surface_point
from patchfield.addon.materials.first_choice import first_choice
from patchfield.addon.materials.projecting import poses_of
from patchfield.addon.materials.texels import reading_at
from patchfield.core.base.depth import linear_to_srgb
from patchfield.core.images.reading import read_image
from support import scenes
from support.rendering import EEVEE, new_scene, render
from support.terrains import add_layers
from support.viewing import FRONT, assert_shows, correlation, slope_agreement, view

ops = bpy.ops.patchfield
ENGINES = ["CYCLES", pytest.param(EEVEE, id="EEVEE")]


def cube(**settings):
    new_scene()
    bpy.ops.object.delete()
    bpy.ops.mesh.primitive_cube_add(**settings)
    return bpy.context.object


def hipped_roof(pitch, heading=0.0):
    roof, rise = cube(), 3 * tan(radians(pitch))
    points = [(-5, -3, 0), (5, -3, 0), (5, 3, 0), (-5, 3, 0), (-2, 0, rise), (2, 0, rise)]
    roof.data.clear_geometry()
    roof.data.from_pydata(points, [], [(0, 1, 5, 4), (1, 2, 5), (2, 3, 4, 5), (3, 0, 4)])
    roof.data.transform(Matrix.Rotation(heading, 4, "Z"))
    roof.data.update()
    return roof


def seen(socket, center, rotation, engine="CYCLES", width=1.5):
    picture = view(socket, center, width, rotation, side=32)
    return picture if engine == "CYCLES" else render(32, engine=engine)


def growth(node, center, normal, engine="CYCLES"):
    """How the texture's two coordinates grow to the right and uphill, for each metre."""
    tree = node.id_data
    small = tree.nodes.new("ShaderNodeVectorMath")  # light is not negative
    small.operation = "MULTIPLY_ADD"
    small.inputs[1].default_value, small.inputs[2].default_value = (0.05,) * 3, (0.5,) * 3
    tree.links.new(node.inputs["Vector"].links[0].from_socket, small.inputs[0])
    rotation = Vector(normal).to_track_quat("Z", "Y").to_euler()
    places = seen(small.outputs[0], center, rotation, engine)[..., :2] * 20
    steps = [places[:, 24:] - places[:, :8], places[24:] - places[:8]]
    return np.array([step.mean(axis=(0, 1)) for step in steps]) / (1.5 * 24 / 32)


@pytest.mark.parametrize(
    ("pitch", "heading", "engine"), [(40, 0, "CYCLES"), (9, 0.61, "CYCLES"), (65, 0.2, EEVEE)]
)
def test_every_slope_has_level_courses_at_true_size(give, recipe, pitch, heading, engine):
    roof = hipped_roof(pitch, heading)
    node = give(recipe)
    assert first_choice(roof).projection == "BOX" and CURVED not in roof
    for face in roof.data.polygons:
        assert growth(node, face.center, face.normal, engine) == pytest.approx(np.eye(2), abs=0.015)


def test_the_triangles_of_a_plane_far_from_the_origin_share_one_frame(give, recipe):
    wall = cube()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=30, y_subdivisions=30, size=3)
    bpy.data.objects.remove(wall)
    place, rotation = Vector((61.3, -47.7, 9.1)), Euler((0.7, 0, 0.9))
    bpy.context.object.data.transform(Matrix.LocRotScale(place, rotation, None))
    node = give(recipe)
    fine = view(node.outputs["Color"], place, 2, rotation)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.dissolve_limited()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert len(bpy.context.object.data.polygons) == 1
    assert np.abs(render(128) - fine).max() < 0.02


def test_normals_light_a_roof_correctly(give, recipe):
    roof = hipped_roof(35, 0.5)
    face = roof.data.polygons[2]
    roof.location, rotation = -face.center, face.normal.to_track_quat("Z", "Y").to_euler()
    assert min(slope_agreement(give(recipe), rotation)) > 0.8


def test_apply_rotation_and_join_change_nothing_on_a_wall(give, recipe):
    wall = cube(rotation=(0, 0, radians(40)))
    wall.scale = (2, 0.15, 1.5)
    node, towards = give(recipe), (pi / 2, 0, radians(40))
    before = view(node.outputs["Color"], (0, 0, 0), 2, towards)
    bpy.ops.object.transform_apply(location=False)
    assert correlation(render(128), before) > 0.99
    bpy.ops.mesh.primitive_cube_add(size=0.1, rotation=(0, 0, 1))
    wall.select_set(True)
    bpy.ops.object.join()
    assert correlation(render(128), before) > 0.99


@pytest.mark.parametrize("engine", ENGINES)
def test_a_prop_on_its_side_has_level_courses_that_move_with_it(give, recipe, engine):
    prop = cube(rotation=(pi / 2, 0, 0))
    node = give(recipe)
    for normal in ((0, -1, 0), (1, 0, 0)):
        assert growth(node, normal, normal, engine) == pytest.approx(np.eye(2), abs=0.015)
    before = seen(node.outputs["Color"], (0, 0, 0), FRONT, engine)
    prop.location.x, prop.rotation_euler.x = 0.3, 0  # it falls over, and its front is now its top
    assert correlation(seen(node.outputs["Color"], (0.3, 0, 0), (0, 0, 0), engine), before) > 0.99


def test_a_prop_on_its_side_keeps_its_courses_when_its_rotation_is_applied(give, recipe):
    prop = cube(rotation=(pi / 2, 0, 0))
    before = view(give(recipe).outputs["Color"], (0, 0, 0), 2, FRONT)
    bpy.ops.object.transform_apply()
    assert correlation(render(128), before) > 0.99
    assert TILT not in prop


def rigged(target, rotation):
    """One bone holds the whole mesh, and is posed at this rotation in the world."""
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.collection.objects.link(rig)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.new("Bone").tail = (0, 1, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.view_layer.objects.active = target
    target.vertex_groups.new(name="Bone").add(range(len(target.data.vertices)), 1, "REPLACE")
    target.modifiers.new("Rig", "ARMATURE").object = rig
    rig.pose.bones[0].rotation_quaternion = rotation.to_quaternion()
    return (rotation.to_matrix() @ Euler(FRONT).to_matrix()).to_euler()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("projection", ["BOX", "TRIPLANAR"])
@pytest.mark.quick("BOX-CYCLES", "BOX-EEVEE", "TRIPLANAR-CYCLES")
def test_the_texture_sticks_to_a_mesh_that_is_rigged_later(give, recipe, projection, engine):
    target = cube()
    target.data.transform(Matrix.Translation((0.2, 0, 0.1)) @ Matrix.Diagonal((1.5, 0.5, 1.2, 1)))
    target.modifiers.new("Longer", "ARRAY").relative_offset_displace = (-1, 0, 0)
    node = give(recipe)
    ops.set_projection(projection=projection)
    assert not any(poses_of(target.active_material))
    before = seen(node.outputs["Color"], (-1, 0, 0), FRONT, engine)
    towards = rigged(target, pose := Euler((0.9, 1.1, 0.4)))
    center = pose.to_matrix() @ Vector((-1, 0, 0))
    assert correlation(seen(node.outputs["Color"], center, towards, engine), before) > 0.99
    if engine == "CYCLES":
        assert min(slope_agreement(node, towards)) > 0.8


def test_eevee_lights_a_posed_mesh_as_cycles_does(give, recipe):
    towards = rigged(target := cube(), Euler((0.9, 1.1, 0.4)))
    tree = give(recipe, 8).id_data
    halved = tree.nodes.new("ShaderNodeVectorMath")
    halved.operation = "MULTIPLY_ADD"
    halved.inputs[1].default_value = halved.inputs[2].default_value = (0.5,) * 3
    tree.links.new(
        tree.nodes["Principled BSDF"].inputs["Normal"].links[0].from_socket, halved.inputs[0]
    )
    one, other = (
        seen(halved.outputs[0], target.location, towards, engine) for engine in ("CYCLES", EEVEE)
    )
    assert min(correlation(one[..., n], other[..., n]) for n in range(3)) > 0.95


def test_a_posed_mesh_bakes_as_it_renders_and_a_click_finds_its_texel(
    plane, give, recipe, tmp_path
):
    node = give(recipe, 1)
    plane.shape_key_add()
    key = plane.shape_key_add()
    key.value = 1
    for point in key.data:
        point.co.x += 0.25
    assert_shows(shown := view(node.outputs["Color"], (0.75, 0.5, 0), 1), recipe, (0, 0))
    surface_point = first_surface_point(bpy.context, (Vector((0.75, 0.25, 5)), Vector((0, 0, -1))))
    assert reading_at(surface_point, node).sides[0].texel[:] == pytest.approx((64, 32), abs=0.01)
    ops.bake_object(directory=str(tmp_path), width=128, height=128, make_material=False)
    baked = read_image(tmp_path / "emission.png", color=True)[..., :3]
    assert correlation(baked, linear_to_srgb(shown)) > 0.98


def test_ground_that_is_shaped_later_is_covered_from_above(give, recipe):
    ground = new_scene()
    ground.scale = (4, 4, 4)
    before = view(give(recipe).outputs["Color"], (2, 2, 0), 2)
    fine = ground.modifiers.new("Fine", "SUBSURF")
    fine.subdivision_type, fine.levels, fine.render_levels = "SIMPLE", 5, 5
    hills = ground.modifiers.new("Hills", "DISPLACE")
    hills.texture, hills.strength = bpy.data.textures.new("Hills", "CLOUDS"), 0.05
    assert correlation(render(128), before) > 0.99
    assert CURVED in ground


def test_true_displacement_leaves_a_roofs_courses_whole(give, recipe):
    roof = hipped_roof(40)
    fine = roof.modifiers.new("Fine", "SUBSURF")
    fine.subdivision_type, fine.levels, fine.render_levels = "SIMPLE", 7, 7
    node, face = give(recipe), roof.data.polygons[1]
    before = view(
        node.outputs["Color"], face.center, 1, face.normal.to_track_quat("Z", "Y").to_euler()
    )
    ops.set_displacement()
    assert correlation(render(128), before) > 0.98


def test_offset_slides_the_texture_and_the_plain_material_follows(plane, give, recipe, tmp_path):
    node = give(recipe, 1)
    node.inputs["Offset"].default_value = (0.25, -0.5, 0)
    assert_shows(view(node.outputs["Color"], (0.5, 0.5, 0), 1), recipe, (-32, 64))
    node.inputs["Rotation"].default_value = 0.5
    shown, node = render(128), give(recipe, again=True)
    surface_point = first_surface_point(bpy.context, (Vector((0.25, 0.5, 5)), Vector((0, 0, -1))))
    assert reading_at(surface_point, node).sides[0].texel.length == pytest.approx(128, abs=0.01)
    ops.bake(
        directory=str(tmp_path), width=512, height=512, origin=(-256, -256), make_material=True
    )
    image = plane.active_material.node_tree.nodes["Principled BSDF"].inputs[0].links[0].from_socket
    assert correlation(view(image, (0.5, 0.5, 0), 1), shown) > 0.99


@pytest.mark.parametrize("unit", [0.001, 1000])
def test_lengths_follow_unit_scale(plane, imported, recipe, unit):
    scene = bpy.context.scene
    scene.unit_settings.scale_length, plane.scale = unit, (40 / unit,) * 3
    bpy.context.view_layer.update()
    assert scene.patchfield.shown_size * unit == pytest.approx(2)
    terrain = add_layers(plane, imported, [recipe])
    lengths = terrain.scale, terrain.noise_size, terrain.layers[0].altitude_max
    assert np.multiply(lengths, unit) == pytest.approx((2.5, 10, 10000))
    scene.patchfield.size = 500 / unit
    assert scene.patchfield.size * unit == pytest.approx(500)
    assert scene.patchfield.bl_rna.properties["shown_size"].soft_max > 500 / unit


def test_a_rounded_mesh_is_triplanar_and_a_house_with_a_gambrel_roof_is_not():
    assert first_choice(scenes.column()).projection == "TRIPLANAR"
    house = hipped_roof(30)
    profile = [(-3, 0), (-2, 2.2), (0, 3.4), (2, 2.2), (3, 0)]
    points = [(x, y, z) for x in (-4, 4) for y, z in profile]
    house.data.clear_geometry()
    house.data.from_pydata(points, [], [(n, n + 5, n + 6, n + 1) for n in range(4)])
    assert first_choice(house).projection == "BOX"
