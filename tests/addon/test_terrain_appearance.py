"""A material that becomes a terrain's layer keeps its size and tint."""

from math import radians

import bpy
import pytest

from patchfield.addon.data import stored_recipe
from patchfield.addon.materials.first_choice import Choice
from patchfield.addon.materials.principled import set_size
from patchfield.addon.materials.projecting import set_projection
from patchfield.addon.terrain.appearance import appearance_of
from patchfield.addon.terrain.layers import can_be_a_layer, sample_name
from patchfield.core.demo import samples
from patchfield.core.images.writing import write_maps
from support.rendering import emit, render
from support.scenes import hand_wired
from support.terrains import show

ops = bpy.ops.patchfield
MADE = {"mean": [0.2, 0.2, 0.2], "roughness": 0.5}


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    return write_maps(samples.stones(64).maps, tmp_path_factory.mktemp("stones"))["color"]


@pytest.fixture
def wall(plane, image):
    """Four images across two metres."""
    plane.scale = (2, 2, 1)
    plane.active_material = hand_wired(image, repeats=(4, 4, 1))
    return plane.active_material


def test_a_hand_wired_material_becomes_a_layer_that_looks_like_it(plane, wall):
    nodes, links = wall.node_tree.nodes, len(wall.node_tree.links)
    nodes["Mapping"].inputs["Rotation"].default_value[2] = radians(30)
    plane.active_material = plain = wall.copy()
    emit(plain, plain.node_tree.nodes["Principled BSDF"].inputs[0].links[0].from_socket)
    wanted, plane.active_material = render(64).mean(axis=(0, 1)), wall
    ops.add_layer(material=wall.name)
    layer = plane.active_material.patchfield_terrain.layers[0]
    assert (layer.name, sample_name(layer), layer.scale) == ("Wall", "Wall", 0.5)
    assert layer.rotation == pytest.approx(radians(-30), abs=1e-5)
    assert not bpy.context.scene.patchfield.notes
    assert not stored_recipe.notes(layer.material)
    assert len(wall.node_tree.links) == links and wall.use_fake_user
    show(plane, "Color")
    assert render(64).mean(axis=(0, 1)) == pytest.approx(wanted, rel=0.1)
    show(plane, "Roughness")
    assert render(4) == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize("output", ["UV", "Generated", "Object"])
def test_the_size_is_that_on_the_object_that_has_the_material(plane, wall, output):
    tree = wall.node_tree
    source = tree.nodes["Texture Coordinate"].outputs[output]
    tree.links.new(source, tree.nodes["Mapping"].inputs[0])
    bpy.ops.mesh.primitive_plane_add(size=100)
    assert appearance_of(wall, bpy.context.active_object, MADE).settings["scale"] == 0.5


def test_what_cannot_be_kept_is_said(plane, wall):
    tree = wall.node_tree
    tree.nodes["Mapping"].inputs["Scale"].default_value = (4, 8, 1)
    next(node for node in tree.nodes if node.type == "MIX_RGB").blend_type = "SCREEN"
    tint, size = appearance_of(wall, plane, MADE).notes
    assert "only the average" in tint and "stretched" in size
    tree.nodes["Mapping"].inputs["Scale"].default_value, plane.active_material = (1, 1, 1), None
    appearance = appearance_of(wall, plane, MADE)
    assert "scale" not in appearance.settings and "size could not" in appearance.notes[-1]


def test_a_hue_saturation_value_node_counts_as_a_tint(plane, wall):
    tree = wall.node_tree
    node, color = tree.nodes.new("ShaderNodeHueSaturation"), tree.nodes["Principled BSDF"].inputs[0]
    node.inputs["Value"].default_value, node.inputs["Hue"].default_value = 0.5, 0.5 + 1 / 3
    tree.links.new(color.links[0].from_socket, node.inputs["Color"])
    tree.links.new(node.outputs[0], color)
    appearance = appearance_of(wall, plane, MADE)
    assert appearance.settings["tint"] == (0.2, 0.5, 0.225) and not appearance.notes


def test_a_patchfield_material_keeps_its_size_and_strength_if_asked(plane, imported, recipe):
    node, material = imported(recipe), plane.active_material
    set_projection(material, plane, Choice("BOX", "WORLD", 0.0))
    set_size(material, 0.75)
    node.inputs["Rotation"].default_value = 0.5
    material.node_tree.nodes["Principled BSDF"].inputs["Normal"].links[0].from_node.inputs[
        "Strength"
    ].default_value = 2
    ops.add_layer(material=material.name)
    ops.add_layer(material=material.name, keep_look=True, use_slope=False)
    plain, kept = plane.active_material.patchfield_terrain.layers
    assert (plain.scale, plain.rotation, plain.normal_strength) == (0.125, 0, 1)
    assert (kept.scale, kept.rotation, kept.normal_strength) == (0.75, 0.5, 2)
    assert (kept.tint[:], kept.roughness, kept.use_slope) == ((1, 1, 1), 1, False)
    terrain, bare = plane.active_material, bpy.data.materials.new("Bare")
    assert [can_be_a_layer(m) for m in (material, terrain, bare)] == [True, False, False]
    for refused, why in ((terrain, "is a terrain"), (bare, "no image textures")):
        with pytest.raises(RuntimeError, match=why):
            ops.add_layer(material=refused.name)


@pytest.mark.slow
def test_a_material_that_was_made_endless_keeps_its_size_and_tint(plane, wall):
    ops.make_endless()
    appearance = appearance_of(wall, plane, MADE)
    assert can_be_a_layer(wall) and not appearance.notes
    assert (appearance.settings["scale"], appearance.settings["tint"]) == (0.5, (1, 0.45, 0.4))
