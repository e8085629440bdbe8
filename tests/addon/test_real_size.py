"""The material in ordinary scenes: its size, its projection and its controls."""

from itertools import combinations
from math import pi
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

from patchfield.addon.data import stored_recipe
from patchfield.addon.data.datablocks import set_aside_names
from patchfield.addon.materials import principled, wiring
from patchfield.addon.materials.first_choice import first_choice
from patchfield.addon.materials.projecting import projection_of
from patchfield.addon.painting.surface import Surface
from patchfield.core import synthesize
from patchfield.core.base.depth import linear_to_srgb, to_float
from patchfield.core.base.roles import ROLES, channel_counts
from patchfield.core.images.reading import read_image
from support import ROOT, noise, scenes, slow, with_maps
from support.floors import units_recipe
from support.rendering import new_scene, render
from support.viewing import FRONT, assert_shows, correlation, slope_agreement, view

ops = bpy.ops.patchfield


def names():
    return sorted(item.name for item in (*bpy.data.node_groups, *bpy.data.images))


def test_a_stretched_wall_has_level_stones_of_their_size_and_so_has_another(give, recipe):
    wall = scenes.stretched_wall()
    node = give(recipe)
    assert principled.size_of(wall.active_material) == 2
    assert_shows(view(node.outputs["Color"], (2, 0, 0), 2, FRONT), recipe, (64, -64))
    other = wall.copy()
    other.location, other.scale, other.rotation_euler = (0, 0, 10), (3, 5, 7), (0, 0, pi / 2)
    bpy.context.collection.objects.link(other)
    principled.set_size(wall.active_material, 1)
    assert_shows(view(node.outputs["Color"], (0, 0, 10), 1, FRONT), recipe, (-64, -64))


@pytest.mark.parametrize(
    ("projection", "space", "origin"),
    [
        ("BOX", "WORLD", (64, 0)),
        ("TRIPLANAR", "OBJECT", (-64, -64)),
        ("TRIPLANAR", "WORLD", (64, 0)),
    ],
)
def test_each_projection_keeps_the_size(give, recipe, projection, space, origin):
    scenes.stretched_wall().location = (2, 0, 1)
    node = give(recipe)
    ops.set_projection(projection=projection, space=space)
    assert_shows(view(node.outputs["Color"], (2, 0, 1), 2, FRONT), recipe, origin)


def test_uvs_keep_the_size_under_uneven_scale(give, recipe):
    slab = scenes.linked_slabs()
    slab.location, slab.scale = (-50, 0, 0), (25, 3, 1)
    node = give(recipe)
    ops.set_projection(projection="UV")
    assert_shows(view(node.outputs["Color"], (-50, 0, 0), 2), recipe, (24 * 64, 2 * 64))


@pytest.mark.parametrize("rotation", [(0, 0, 0.6), (0, 0, pi / 4), (0, pi / 2, 0), (-pi / 2, 0, 0)])
def test_a_wall_has_level_unstretched_courses_however_it_was_modelled(give, recipe, rotation):
    wall = scenes.stretched_wall()
    wall.data.transform(Matrix.Diagonal((*wall.scale, 1)))
    wall.scale, wall.rotation_euler = (1, 1, 1), rotation
    if rotation[2]:
        wall.data.transform(wall.rotation_euler.to_matrix().to_4x4())
        wall.rotation_euler = (0, 0, 0)
    else:
        wall.data.transform(wall.rotation_euler.to_matrix().to_4x4().inverted())
    picture = view(give(recipe).outputs["Color"], (0, 0, 0), 2, (pi / 2, 0, rotation[2]))
    assert_shows(picture, recipe, (-64, -64))


@pytest.mark.parametrize("kind", ["endless", "interchange", "units", *slow("field")])
@pytest.mark.quick("endless", "units")
def test_linked_slabs_differ_with_one_tick(give, of_kind, kind):
    scenes.linked_slabs()
    node, alike = give(of_kind[kind]), []
    for ticked in (False, True):
        node.inputs["Copies Differ"].default_value = ticked
        picture = view(node.outputs["Color"], (2.1, 2.1, 0), 6.3, side=189)
        slabs = [
            picture[y + 3 : y + 60, x + 3 : x + 60] for y in (0, 63, 126) for x in (0, 63, 126)
        ]
        alike.append([correlation(*pair) for pair in combinations(slabs, 2)])
    assert min(alike[0]) > 0.9
    assert max(alike[1]) < 0.5


def test_instances_differ_too(give, recipe):
    new_scene()
    node = give(recipe, 1)
    node.inputs["Copies Differ"].default_value = True
    for x in (2, 3):
        copy = bpy.data.objects.new("Copy", None)
        copy.instance_type, copy.location = "COLLECTION", (x, 0, 0)
        copy.instance_collection = bpy.data.collections.get("C") or bpy.data.collections.new("C")
        bpy.context.collection.objects.link(copy)
    bpy.data.collections["C"].objects.link(bpy.context.object)
    picture = view(node.outputs["Color"], (3, 1, 0), 2)[:64]
    assert abs(correlation(picture[:, :64], picture[:, 64:])) < 0.5


@pytest.mark.parametrize("size", [None, 1.0])
def test_a_remeshed_head_gets_a_texture(give, recipe, size):
    scenes.remeshed()
    picture = view(give(recipe, size).outputs["Color"], (0, 0, 0.3), 0.8, FRONT)
    assert (
        picture[..., 1].std() > 0.5 * (to_float(recipe.sample.maps["color"]) ** 2.2)[..., 1].std()
    )


def test_only_round_things_get_three_lookups():
    for scene, wanted in [
        (scenes.stretched_wall, "BOX"),
        (scenes.generated_ground, "BOX"),
        (scenes.column, "TRIPLANAR"),
        (scenes.remeshed, "TRIPLANAR"),
    ]:
        assert first_choice(scene())[:2] == (wanted, "OBJECT")
    wall = scenes.stretched_wall()
    bevel = wall.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.02, 4
    assert first_choice(wall).projection == "BOX"


def test_a_column_has_no_seam_where_a_box_has_one(give, recipe):
    scenes.column()
    bpy.ops.object.shade_smooth()
    node, steps = give(recipe), []
    for _ in range(2):
        picture = view(node.outputs["Color"], (0, 0, 0), 1, (pi / 2, 0, pi / 4))
        step = np.abs(np.diff(picture, axis=1)).mean(axis=(0, 2))
        steps.append(step.max() / np.median(step))
        ops.set_projection(projection="BOX")
    assert steps[0] < 2.5 < steps[1]


@pytest.mark.parametrize("projection", [None, "UV", "BOX", "TRIPLANAR"])
def test_normals_rotate_with_the_texture(give, recipe, projection):
    wall = scenes.stretched_wall()
    wall.scale = (8, 0.4, 2.5) if projection else (4, 4, 4)
    node = give(recipe, projection and 2)
    if projection:
        ops.set_projection(projection=projection)
    else:
        node.inputs["Scale"].default_value = 8
    at_0 = min(slope_agreement(node, FRONT))
    assert at_0 > 0.8
    for angle in (pi / 2, pi, 0.5):
        node.inputs["Rotation"].default_value = angle
        assert min(slope_agreement(node, FRONT)) > at_0 - 0.03


def test_rotation_is_anticlockwise_and_variation_is_broad(give, recipe):
    scenes.stretched_wall()
    node = give(recipe, 0.5)
    plain = view(node.outputs["Color"], (0, 0, 0), 2, FRONT)
    node.inputs["Rotation"].default_value = pi / 2
    rotated = view(node.outputs["Color"], (0, 0, 0), 2, FRONT)
    assert correlation(rotated, np.rot90(plain, -1)) > 0.99  # row 0 is the bottom one
    node.inputs["Variation"].default_value = 0.5
    tone = view(node.outputs["Color"], (0, 0, 0), 2, FRONT)[..., 1] / rotated[..., 1]
    assert tone.std() > 0.05
    assert np.abs(np.diff(tone)).mean() < 0.2 * tone.std()


def test_true_displacement_is_as_deep_as_the_size_says_at_any_scale(give, recipe):
    ground = scenes.painted_ground()
    ground.scale = (0.1, 0.1, 7)
    give(
        with_maps(recipe, **recipe.sample.maps | {"height": np.full((128, 128, 1), 255, np.uint8)})
    )
    material, tree = ground.active_material, ground.active_material.node_tree
    displacement = tree.get_output_node("ALL").inputs["Displacement"]
    assert not displacement.is_linked  # the normal map has the slopes
    position = tree.nodes.new("ShaderNodeNewGeometry").outputs["Position"]
    view(position, (0, 0, 0), 1, side=8)
    ops.set_displacement()
    for size in (2, 5):
        principled.set_size(material, size)
        assert render(8)[..., 2] == pytest.approx(size * wiring.RELIEF / 2, rel=0.01)
    ops.set_displacement(enable=False)
    assert not displacement.is_linked
    assert not render(8)[..., 2].any()


@pytest.mark.parametrize("kind", ["interchange", "units", *slow("endless", "field")])
@pytest.mark.parametrize("normals", [True, False])
@pytest.mark.quick("True-interchange")
def test_a_triplanar_with_all_maps_and_controls_fits_the_stack_of_cycles(
    give, of_kind, kind, normals
):
    size, roles = of_kind[kind].sample.size, [r for r in ROLES if normals or r != "normal"]
    maps = {role: noise(*size, channel_counts(role)[-1]) // 4 + 128 for role in roles}
    new_scene()
    node = give(with_maps(of_kind[kind], **maps))
    ops.set_projection(projection="TRIPLANAR")
    for name in ("Rotation", "Variation", "Copies Differ"):
        node.inputs[name].default_value = True
    assert node.id_data.get_output_node("ALL").inputs["Displacement"].is_linked != normals
    assert render(16, samples=4).mean() > 0.05  # past its stack, a material is black


def test_projections_keep_the_artists_nodes_and_leave_other_materials_alone(give, recipe):
    wall = scenes.stretched_wall()
    node = give(recipe, None)
    material, tree = wall.active_material, node.id_data
    mapping, mine = tree.nodes.new("ShaderNodeMapping"), node.node_tree.nodes.new("ShaderNodeValue")
    tree.links.new(node.inputs["Vector"].links[0].from_socket, mapping.inputs[0])
    tree.links.new(mapping.outputs[0], node.inputs["Vector"])
    twin, before, inner = material.copy(), set(tree.nodes), mine.name
    for projection in ("TRIPLANAR", "UV", "BOX", "TRIPLANAR"):
        ops.set_projection(projection=projection)
        assert projection_of(material).projection == projection
        assert before <= set(tree.nodes)
        assert inner in node.node_tree.nodes
        assert node.inputs["Vector"].links[0].from_node == mapping
        assert mapping.inputs[0].links[0].from_node == wiring.projection_node(material)
    assert "Facing" not in stored_recipe.group_node(twin).inputs
    assert not set_aside_names()


def test_uvs_are_refused_where_the_rendered_mesh_has_none(give, recipe):
    head = scenes.remeshed()
    give(recipe)
    with pytest.raises(RuntimeError, match="has no UVs"):
        ops.set_projection(projection="UV")
    assert projection_of(head.active_material).projection == "TRIPLANAR"


def test_a_first_release_material_gains_the_controls_and_looks_the_same():
    plane = new_scene()
    with bpy.data.libraries.load(str(ROOT / "tests/fixtures/v1-materials.blend")) as (
        found,
        wanted,
    ):
        wanted.materials = found.materials
    material = next(m for m in wanted.materials if stored_recipe.group_node(m))
    plane.active_material, plane.scale = material, (3, 3, 3)
    node = stored_recipe.group_node(material)
    before = view(node.outputs["Color"], (1.5, 1.5, 0), 3)
    assert "Rotation" not in node.inputs
    ops.add_controls()
    assert np.array_equal(render(128), before)
    assert principled.size_of(material) is None
    scale = node.inputs["Scale"].default_value
    ops.set_projection(projection="BOX")
    assert principled.size_of(material) == pytest.approx(3 / scale, rel=1e-4)
    assert correlation(render(128), before) > 0.999
    node.inputs["Rotation"].default_value = 1
    assert correlation(render(128), before) < 0.5


def test_another_recipe_takes_the_place_of_the_old(give, recipe, stones):
    wall = scenes.stretched_wall()
    node = give(recipe)
    ops.set_projection(projection="TRIPLANAR")
    material, shader = wall.active_material, node.id_data.nodes["Principled BSDF"]
    ramp = node.id_data.nodes.new("ShaderNodeValToRGB")
    node.id_data.links.new(node.outputs["Roughness"], ramp.inputs[0])
    node.id_data.links.new(ramp.outputs[0], shader.inputs["Roughness"])
    node.inputs["Variation Size"].default_value = 9
    before, count = names(), len(node.id_data.nodes)

    give(units_recipe("slabs"), again=True)
    assert "Roughness" not in node.outputs
    give(with_maps(recipe, color=recipe.sample.maps["color"]), again=True)
    give(other := synthesize(stones, "quilt", seed=5), again=True)
    assert (wall.active_material, names(), len(node.id_data.nodes)) == (material, before, count)
    assert ramp.inputs[0].links[0].from_socket == node.outputs["Roughness"]
    assert shader.inputs["Roughness"].links[0].from_node == ramp
    assert node.inputs["Variation Size"].default_value == 9
    assert_shows(view(node.outputs["Color"], (0, 0, 0), 2, FRONT), other, (-64, -64))

    twin, group = material.copy(), node.node_tree
    give(with_maps(recipe, **recipe.sample.maps, metallic=noise(128, 128, 1)), again=True)
    assert shader.inputs["Metallic"].links[0].from_socket == node.outputs["Metallic"]
    assert stored_recipe.group_node(twin).node_tree == group != node.node_tree
    node.node_tree.nodes.new("ShaderNodeValue")
    give(recipe, again=True)
    assert len(set_aside_names()) == 1


def test_osl_reaches_every_side_of_a_triplanar(give, recipe):
    scenes.stretched_wall()
    node = give(recipe)
    ops.set_projection(projection="TRIPLANAR")
    ops.set_shader(shader="OSL")
    assert not [image for image in bpy.data.images if image.name.endswith(" table")]
    assert_shows(view(node.outputs["Color"], (0, 0, 0), 2, FRONT), recipe, (-64, -64))


@pytest.mark.parametrize("projection", ["UV", "BOX", "TRIPLANAR"])
def test_the_brush_finds_the_texel_that_is_rendered(give, stitched, projection):
    wall = scenes.stretched_wall()
    wall.location = (1, 0, 0.5)
    node = give(stitched)
    ops.set_projection(projection=projection, space="WORLD")
    node.inputs["Rotation"].default_value, node.inputs["Seed"].default_value = pi, 3
    graph = bpy.context.evaluated_depsgraph_get
    context = SimpleNamespace(active_object=wall, evaluated_depsgraph_get=graph)
    texel = Surface(context, node).texel_along((Vector((3, -5, 0.5)), Vector((0, 1, 0))))
    picture = view(node.outputs["Color"], (3, 0, 0.5), 2, FRONT)
    quarters = 3 if projection == "UV" else 2  # this side of a cube has its UVs upright
    assert_shows(np.rot90(picture, quarters), stitched, [round(t) - 64 for t in texel])


@pytest.mark.parametrize("projection", ["UV", *slow("TRIPLANAR")])
def test_bakes_keep_the_size_and_the_rotation(plane, give, recipe, projection, tmp_path):
    plane.scale = (3, 1.5, 1)
    node = give(recipe)
    ops.set_projection(projection=projection)
    node.inputs["Rotation"].default_value, node.inputs["Copies Differ"].default_value = 0.5, True
    ops.bake_object(directory=str(tmp_path / "a"), width=256, height=128, make_material=False)
    baked = read_image(tmp_path / "a" / "color.png", color=True)[:, :128, :3]
    shown = view(node.outputs["Color"], (0.75, 0.75, 0), 1.5)
    assert correlation(baked, linear_to_srgb(shown)) > 0.95

    node.inputs["Copies Differ"].default_value = False
    shown = view(node.outputs["Color"], (0.75, 0.75, 0), 1.5)
    ops.bake(
        directory=str(tmp_path / "b"),
        width=512,
        height=512,
        origin=(-256, -256),
        make_material=True,
    )
    image = plane.active_material.node_tree.nodes["Principled BSDF"].inputs[0].links[0].from_socket
    assert correlation(view(image, (0.75, 0.75, 0), 1.5), shown) > 0.99
